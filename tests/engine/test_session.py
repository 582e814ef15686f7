"""The debugger's logic: going back, changing the past, breakpoints, explanations and saved runs."""

import pytest

from blockwright.engine.comparison import conduct
from blockwright.engine.debug.breakpoints import Breakpoint, Trigger
from blockwright.engine.debug.session import Grain, Session
from blockwright.engine.debug.why import Explainer
from blockwright.engine.run import Plan
from blockwright.engine.script import parse_stimuli
from blockwright.engine.subject import load
from blockwright.engine.traces.reading import read_recording
from blockwright.engine.traces.records import Recorder
from blockwright.model.study import Semantics
from blockwright.resources import EXAMPLES
from support.checking import verdict
from support.cli import blockwright
from support.models import application, basic, composite, run, study, subapplication

BOILER = EXAMPLES / "boiler" / "Boiler.fbt"


def texts(reasons):
    return [(reason.step, reason.text) for reason in reasons]


def states(session):
    return [step.state for step in session.history.steps()]


def test_every_earlier_step_comes_back_as_it_was(folder):
    study(
        folder / "Relay.fbt",
        'semantics = "sync"\n[chances]\nEI = 0.5\n[faults.f]\nat = "EO"\nprobability = 0.1\nrepair = 0.5',
    )
    session, seen = Session(load(folder / "Relay.fbt"), seed=3), []
    for _ in range(700):
        seen.append(session.step)
        session.forward()
    for number in (699, 0, 256, 255, 513):
        session.seek(number)
        assert session.step == seen[number]
    session.seek(session.step.number - 1)
    session.forward()
    assert (session.step, session.last) == (seen[513], 700)


def test_an_input_in_the_past_starts_a_new_future(folder):
    session = Session(load(folder / "Relay.fbt", semantics=Semantics.SYNC))
    session.run(5)
    session.seek(2)
    session.give("x", 7)
    session.give("EI")
    session.forward()
    assert [Recorder(session.system).values(step)["y"] for step in session.history.steps()] == [0, 0, 0, 7]


def test_stepping_by_event_and_until_rest(folder):
    session = Session(load(application(folder, ["t: Twice", "r: Relay"], ["t.EO -> r.EI"])))
    session.give("t.EI")
    session.run(100, grain=Grain.EVENT)
    assert (session.step.number, session.waiting()) == (3, [("r.EI", "queue")] * 2)
    session.run(100, grain=Grain.REST)
    assert (session.step.number, session.waiting()) == (5, [])
    assert session.forward().breakpoint is None


@pytest.mark.parametrize(
    ("point", "step"),
    [
        (Breakpoint(Trigger.STATE, "controller", "OPENED"), 15),
        (Breakpoint(Trigger.TRANSITION, "controller", "DO_OPEN", 1), 12),
        (Breakpoint(Trigger.EVENT, "controller", "trigger"), 11),
        (Breakpoint(Trigger.CONDITION, "", "cylinder.pressure > 245"), 5),
    ],
)
def test_a_run_stops_at_a_breakpoint(point, step):
    session = Session(load(BOILER))
    session.add_breakpoint(point)
    assert (session.run(100).breakpoint, session.step.number) == (point, step)


def test_why_a_value_leads_back_through_the_copy_the_assignment_and_the_events(folder):
    blocks = ["f: Fork", "a: Relay x=4", "b: Relay"]
    session = Session(load(application(folder, blocks, ["f.B -> a.EI", "a.EO -> b.EI"], ["a.y -> b.x"])))
    session.give("f.EI")
    session.run(100, grain=Grain.REST)
    assert texts(Explainer(session).why_value("b.x")) == [
        (3, "b.x is 4."),
        (3, "b.x was copied from a.y with its event."),
        (2, "a.y := a.x, in algorithm doRUN0."),
        (2, "a took <0> RUN -> RUN on EI."),
        (1, "f.B sent the event to a.EI."),
        (1, "f took <0> IDLE -> GO on EI."),
        (1, "f.EI came from outside."),
    ]


def test_an_input_with_no_with_is_explained(folder):
    basic(folder, "Deaf", {"S": []}, ["S -> S: EI"], takes=["EI"], inputs=["x: INT"])
    session = Session(load(application(folder, ["a: Relay x=4", "d: Deaf"], ["a.EO -> d.EI"], ["a.y -> d.x"])))
    session.give("a.EI")
    session.run(100, grain=Grain.REST)
    assert "No input event has it in its WITH list" in Explainer(session).why_value("d.x")[-1].text


def test_why_not_names_the_false_part_or_the_transition_that_went_first(folder):
    transitions = ["S -> A: EI[x > 0 AND x < 3]", "S -> B: EI", "S -> C: EI", "S -> C: OTHER"]
    model = basic(
        folder, "Pick", {name: [] for name in "SABC"}, transitions, takes=["EI x", "OTHER"], inputs=["x: INT"]
    )
    session = Session(load(model))
    session.give("x", 5)
    session.give("EI")
    session.forward()
    answers = [Explainer(session).why_not("", edge)[0].text for edge in session.system.machines[""].edges]
    assert answers == [
        "x < 3 was false: x = 5.",
        "It did fire.",
        "<1> S -> B on EI has a higher priority, and went first.",
        "The event OTHER was not there.",
    ]


def busy_plant(folder):
    blocks = ["t: Twice", "r: Relay", "c: E_CYCLE DT=T#7ms", "l: Last"]
    wires = ["go -> t.EI", "t.EO -> r.EI", "c.EO -> l.P", "r.EO -> l.Q"]
    return composite(folder, "Top", blocks, wires, ["time -> r.x"], takes=["go time"], inputs=["time: INT"])


@pytest.mark.parametrize("semantics", Semantics)
def test_a_run_saved_as_stimuli_plays_again_whatever_the_seed(folder, semantics):
    subject = load(busy_plant(folder), semantics=semantics)
    session = Session(subject, seed=1)
    for path, value, steps in [("c.START", True, 2), ("time", 3, 0), ("go", True, 3), ("go", True, 25), ("r.n", 50, 4)]:
        session.give(path, value)
        session.run(steps)
    again = Session(subject, seed=2)
    again.play(parse_stimuli(session.stimuli(), again.system), session.last)
    assert states(again) == states(session)


@pytest.mark.parametrize("semantics", Semantics)
@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_a_written_trace_loads(folder, semantics, suffix):
    model, trace = busy_plant(folder), folder / f"trace{suffix}"
    (folder / "in.csv").write_text("(time),go,time,c.START\n0,0,1,1\n9,1,4,0\n20,1,5,0\n")
    arguments = ["--semantics", semantics, "--stimuli", folder / "in.csv", "--until", "30ms", "--seed", 4, "--json"]
    outcome = blockwright("simulate", model, *arguments, "-o", folder / "trace.csv")
    (folder / "trace.json").write_text(outcome.out)
    session = Session(load(model, semantics=semantics))
    recording = read_recording(trace, session.system)
    session.play(recording.rows, recording.steps)
    assert [Recorder(session.system).record(step) for step in session.history.steps()] == outcome.records


def test_after_an_edit_the_run_is_replayed_on_the_new_model(folder):
    session = Session(load(application(folder, ["a: Relay x=1", "gone: Relay"])))
    for path in ("a.EI", "gone.EI", "a.EI"):
        session.give(path)
        session.forward()
    edited = session.replayed_on(load(application(folder, ["a: Relay x=2"])))
    assert (edited.value("a.y"), edited.value("a.n")) == (2, 2)


@pytest.mark.parametrize("semantics", Semantics)
def test_stimuli_given_since_the_last_step_outlive_an_edit(folder, semantics):
    session = Session(load(application(folder, ["a: Relay x=1"]), semantics=semantics))
    session.give("a.EI")
    session.forward()
    session.give("a.n", 40)
    session.give("a.EI")
    edited = session.replayed_on(load(application(folder, ["a: Relay x=2"]), semantics=semantics))
    assert (edited.step.number, edited.value("a.n")) == (1, 40)
    edited.forward()
    assert edited.value("a.n") == 41


def test_why_names_the_e_trig_that_fired_an_event(folder):
    session = Session(load(application(folder, ["t: E_TRIG", "p: PUBLISH_0 QI=TRUE"])))
    session.give("t.REQ")
    session.run(10, grain=Grain.REST)
    assert (1, "t.CNF sent the event to p.INIT.") in texts(Explainer(session).why_value("p.QO"))


def test_compare_runs_as_long_as_until_asks_however_short_a_tick_is(folder):
    model = study(application(folder, ["d: E_DELAY DT=T#3s", "r: Relay"], ["d.EO -> r.EI"]), 'start = ["d.START"]')
    ticks = conduct(load(model, semantics=Semantics.SYNC), Plan(until=4 * 10**9))
    assert [deed.step for deed in ticks.deeds["d"]] == [3001]


def test_why_tells_a_repeated_transition_once():
    session = Session(load(BOILER))
    session.run(11)
    heating = [it for it in texts(Explainer(session).why_value("controller.valveCtl")) if "HEATING -> HEATING" in it[1]]
    assert heating == [(10, "cylinder took <1> HEATING -> HEATING on 1. It did so 8 more times, back to step 2.")]


@pytest.mark.parametrize("semantics", list(Semantics))
def test_stimuli_given_since_the_last_step_are_saved_too(folder, semantics):
    model = application(folder, ["a: Relay"])
    session = Session(load(model, semantics=semantics))
    session.give("a.EI")
    session.forward()
    session.give("a.n", 40)
    session.give("a.EI")
    assert run(model, stimuli=session.stimuli(), semantics=semantics)[-1]["values"]["a.n"] == 41


@pytest.mark.parametrize("semantics", list(Semantics))
def test_why_goes_on_through_a_message_and_a_timer(folder, semantics):
    blocks = ["go: E_SPLIT", "d: E_DELAY DT=T#5ms", "tx: PUBLISH_0 QI=1 ID=a", "rx: SUBSCRIBE_0 QI=1 ID=a", "r: Relay"]
    wires = ["go.EO1 -> d.START", "go.EO2 -> tx.INIT", "go.EO2 -> rx.INIT", "d.EO -> tx.REQ", "rx.IND -> r.EI"]
    session = Session(load(application(folder, blocks, wires), semantics=semantics))
    session.give("go.EI")
    session.run(60)
    told = [it.text for it in Explainer(session).why_value("r.n")]
    assert [it for it in told if " took " not in it][2:] == [
        "rx.IND sent the event to r.EI.",
        "rx received what tx published.",
        "d.EO sent the event to tx.REQ.",
        "d was started, and later expired.",
        "go.EO1 sent the event to d.START.",
        "go.EI came from outside.",
    ]


@pytest.mark.parametrize("semantics", ["event", "cyclic", "interleaved"])
def test_a_step_that_only_set_a_value_keeps_its_place_in_the_saved_run(folder, semantics):
    model = application(folder, ["a: Relay"])
    session = Session(load(model, semantics=Semantics(semantics)))
    for path, value in (("a.n", 40), ("a.EI", True), ("a.n", 7), ("a.x", 3), ("a.EI", True)):
        session.give(path, value)
        session.forward()
    records = run(model, stimuli=session.stimuli(), semantics=semantics, steps=session.last)
    assert records == list(map(Recorder(session.system).record, session.history.steps()))


def test_a_value_set_on_a_wire_is_not_saved_as_that_of_the_stand_in_behind_it(folder):
    model = subapplication(folder, "Cell", ["io: IX"], data=["io.IN -> on"], outputs=["on: BOOL"])
    session = Session(load(model))
    session.give("on", True)
    session.forward()
    values = run(model, stimuli=session.stimuli())[-1]["values"]
    assert (values["on"], values["io.IN"]) == (True, False)


@pytest.mark.parametrize("semantics", ["event", "interleaved"])
def test_a_checkers_run_that_ends_with_a_stimulus_goes_on_from_it(folder, semantics):
    model = application(folder, ["io: IX", "r: Relay"], ["io.IND -> r.EI"])
    subject, trace = (
        load(model, semantics=Semantics(semantics)),
        verdict(model, "AG NOT io.IND", semantics=semantics).trace,
    )
    shown = Session.showing(subject, trace.system, [step.move for step in trace.steps[1:]])
    shown.seek(shown.last)
    session = shown.replayed_on(subject)
    session.run(9)
    assert session.value("r.n") == 1
