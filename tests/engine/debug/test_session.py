import pytest

from blockwright.engine.debug import causes, why
from blockwright.engine.debug.breakpoints import Breakpoint, Trigger
from blockwright.engine.debug.session import Grain, Session
from blockwright.engine.debug.why import Explainer
from blockwright.engine.script import parse_stimuli
from blockwright.engine.subject import load
from blockwright.model.study import Semantics
from support.models import basic, composite


@pytest.fixture(params=Semantics)
def session(request, tmp_path):
    """A doubler that feeds a gate, which opens above 5."""
    double = {"IDLE": [], "BUSY": [("y := 2 * x;", "CNF")]}
    pins = {"takes": ["REQ x"], "inputs": ["x: INT"]}
    basic(
        tmp_path,
        "Double",
        double,
        ["IDLE -> BUSY: REQ", "BUSY -> IDLE: 1"],
        **pins,
        sends=["CNF y"],
        outputs=["y: INT"],
    )
    basic(tmp_path, "Gate", {"SHUT": [], "OPEN": []}, ["SHUT -> OPEN: REQ[x > 5 AND x < 99]"], **pins)
    events, data = ["go -> a.REQ", "a.CNF -> b.REQ"], ["n -> a.x", "a.y -> b.x"]
    path = composite(tmp_path, "Top", ["a: Double", "b: Gate"], events, data, takes=["go n"], inputs=["n: INT"])
    return Session(load(path, semantics=request.param))


def send(session, number):
    session.give("n", number)
    session.give("go")
    return session.run(100, grain=Grain.REST)


def states(session):
    return [step.state for step in session.history.steps()]


def test_why_names_the_assignment_behind_a_copied_value(session):
    send(session, 2)
    texts = [reason.text for reason in Explainer(session).why_value("b.x")]
    assert texts[0] == "b.x is 4."
    assert any(text.startswith("a.y := 2 * ") for text in texts)
    assert any("IDLE -> BUSY" in text for text in texts)


def test_why_not_names_only_the_false_part_of_the_guard(session):
    send(session, 2)
    [edge] = session.system.machines["b"].edges
    text = " ".join(reason.text for reason in Explainer(session).why_not("b", edge))
    assert "> 5 was false" in text
    assert "= 4" in text
    assert "99" not in text


def test_a_breakpoint_stops_again_when_the_recorded_run_is_followed(session):
    point = Breakpoint(Trigger.STATE, "b", "OPEN")
    session.add_breakpoint(point)
    assert send(session, 3).breakpoint == point
    number = session.step.number
    session.seek(0)
    assert (session.run(100).breakpoint, session.step.number) == (point, number)


def test_the_saved_stimuli_give_the_same_states(session):
    send(session, 2)
    session.give("n", 3)
    session.give("go")
    session.run(1)
    send(session, 4)
    again = Session(session.subject)
    again.play(parse_stimuli(session.stimuli(), again.system), session.last)
    assert states(again) == states(session)


@pytest.mark.parametrize("other", Semantics)
def test_the_stimuli_carry_over_to_another_execution_model(session, other):
    send(session, 3)
    replayed = session.replayed_on(session.subject.under(other))
    assert (replayed.value("a.y"), replayed.state("b")) == (6, 1)


def test_a_run_whose_loading_was_cancelled_can_go_on(session):
    def cancel(number):
        raise KeyboardInterrupt

    session.history.report = cancel
    with pytest.raises(KeyboardInterrupt):
        session.play(parse_stimuli("go,n\n1,2\n", session.system))
    session.history.report = None
    send(session, 3)
    assert session.state("b") == 1 and states(session)[-1] == session.step.state


def test_why_knows_of_a_value_that_was_set_since_the_step(session):
    send(session, 2)
    session.give("a.y", 9)
    assert [reason.text for reason in Explainer(session).why_value("a.y")] == ["a.y is 9.", "A stimulus set a.y."]


def test_an_explanation_claims_nothing_of_the_steps_beyond_its_reach(tmp_path, monkeypatch):
    monkeypatch.setattr(causes, "REACH", 20)
    monkeypatch.setattr(why, "REACH", 20)
    states = {"NEW": [], "OLD": [("y := 7;", "CNF")]}
    basic(tmp_path, "Once", states, ["NEW -> OLD: REQ"], takes=["REQ"], sends=["CNF y"], outputs=["y: INT"])
    blocks = ["a: Once", "c: E_CYCLE DT=T#1ms", "n: E_CTU"]
    session = Session(load(composite(tmp_path, "Top", blocks, ["c.EO -> n.CU"], ["a.y -> n.PV"])))
    session.give("a.REQ")
    session.give("c.START")
    session.run(100)
    explainer, [edge] = Explainer(session), session.system.machines["a"].edges
    assert explainer.why_not("a", edge)[-1].text == "a has taken no step from NEW in the last 20 steps."
    assert explainer.why_value("n.PV")[-1].text == "a.y still has the value that it had 20 steps ago."
    assert explainer.why_value("n.CV")[-1].text == "c was started more than 20 steps before that."
