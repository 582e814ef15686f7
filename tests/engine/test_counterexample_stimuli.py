"""Any run of a checker's system, saved as stimuli, makes the blocks do the same in the simulator."""

import json
import random

import pytest

from blockwright.engine.debug.session import Session
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.lowering import lower
from blockwright.engine.script import parse_stimuli
from blockwright.engine.steps import Move
from blockwright.engine.subject import load
from blockwright.engine.system import Happening
from blockwright.engine.traces.reading import read_recording
from blockwright.engine.traces.records import Recorder
from blockwright.model.datatypes import BOOL
from blockwright.model.study import Semantics
from support.cli import blockwright
from support.models import application, composite, emitted, run, service, study

SEEDS = 10


def plant(folder, environment):
    service(folder, "Io", takes=["REQ"], sends=["CNF v", "IND"], outputs=["v: INT"])
    blocks = ["l: Last", "t: Twice", "io: Io", "r: Relay", "c: E_CYCLE DT=T#3ms", "d: E_DELAY DT=T#2ms"]
    wires = ["go -> t.EI", "go -> c.START", "t.EO -> io.REQ", "io.CNF -> r.EI", "io.CNF -> l.P", "c.EO -> l.Q"]
    wires += ["r.EO -> d.START", "d.EO -> t.EI"]
    model = composite(folder, "Top", blocks, wires, ["io.v -> r.x"], takes=["go"])
    return study(model, f'environment = "{environment}"')


def wander(system, rng, length):
    interpreter = Interpreter(system)
    step, moves = interpreter.start(), []
    for _ in range(length):
        command = rng.choice(interpreter.enabled(step.state))
        picks = (pick.variable for pick in system.commands[command].picks)
        moves.append(
            Move(command, {it.name: rng.random() < 0.2 if it.type == BOOL else rng.randrange(9) for it in picks})
        )
        step = interpreter.step(step, moves[-1])
    return moves


def deeds(session):
    recorder = Recorder(session.system)
    fired = (step for step in session.history.steps() if step.paths(Happening.FIRED))
    return [(step.paths(Happening.FIRED), recorder.values(step)["r.y"]) for step in fired]


@pytest.mark.parametrize(
    ("semantics", "environment"), [*((it, "calm") for it in Semantics), (Semantics.EVENT, "eager")]
)
def test_with_stand_ins_and_timers(folder, semantics, environment):
    subject = load(plant(folder, environment), semantics=semantics)
    system, again, total = lower(subject), Session(subject), 0
    for seed in range(SEEDS):
        shown = Session.showing(subject, system, wander(system, random.Random(seed), 10 + 4 * seed))
        expected = deeds(shown)
        again.play(parse_stimuli(shown.stimuli(), again.system), 2 * shown.last)
        assert deeds(again)[: len(expected)] == expected, seed
        total += len(expected)
    assert total > 2 * SEEDS
    replayed = shown.replayed_on(subject)
    assert deeds(replayed)[: None if semantics is not Semantics.CYCLIC else len(expected)] == expected
    again.play(parse_stimuli(replayed.stimuli(), again.system), replayed.last)
    assert deeds(again) == deeds(replayed)


@pytest.mark.parametrize("semantics", Semantics)
def test_a_stand_in_can_be_silenced(folder, semantics):
    service(folder, "Io", takes=["REQ"], sends=["CNF"])
    stimuli = "silent(io),io.REQ\n1,1\n,1\n0,1\n"
    assert emitted(run(application(folder, ["io: Io"]), stimuli=stimuli, semantics=semantics)) == ["io.CNF"]


@pytest.mark.parametrize("semantics", Semantics)
def test_the_json_of_a_check_loads_and_reaches_what_was_refuted(folder, semantics):
    service(folder, "Io", takes=["REQ"], sends=["CNF v"], outputs=["v: BOOL"])
    blocks = ["io: Io", "d: E_DELAY DT=T#3ms", "s: E_SWITCH", "l: Last"]
    wires = ["go -> io.REQ", "go -> d.START", "d.EO -> s.EI", "s.EO1 -> l.P", "io.CNF -> l.Q"]
    model = composite(folder, "Top", blocks, wires, ["io.v -> s.G"], takes=["go"])
    found = blockwright("check", model, "-p", "AG NOT l@GOT_P", "--semantics", semantics, "--json")
    (folder / "found.json").write_text(found.out, encoding="utf-8")
    trace = json.loads(found.out)["results"][0]["trace"]
    session = Session(load(model, semantics=semantics))
    recording = read_recording(folder / "found.json", session.system)
    session.play(recording.rows, recording.steps)
    again = map(Recorder(session.system).record, session.history.steps())
    assert emitted(again)[: len(emitted(trace))] == emitted(trace)
    assert session.system.machines["l"].states[session.state("l")] == "GOT_P"
