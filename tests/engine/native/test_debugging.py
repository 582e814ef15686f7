"""The debugger on a run that leaps, against the same run taken step by step."""

import random

import numpy as np
import pytest

from blockwright.engine.debug import columns, history
from blockwright.engine.debug.breakpoints import Breakpoint, Trigger
from blockwright.engine.debug.channels import channels
from blockwright.engine.debug.session import Session
from blockwright.engine.native import machine
from blockwright.engine.subject import load
from support.models import basic, composite, study

STEPS = 6000


def model(folder, factor=75):
    code = f"n := (n * {factor} + 74) MOD 65537; count := count + 1; t := t + T#1500us;"
    states = {"IDLE": [], "RUN": [(code, "EO")], "RARE": [("", "ALT")]}
    transitions = ["IDLE -> RUN: EI", "RUN -> RARE: [count MOD 500 = 0]", "RUN -> IDLE: 1", "RARE -> IDLE: 1"]
    outputs = ["n: DINT", "count: DINT", "t: TIME"]
    basic(folder, "Noise", states, transitions, takes=["EI"], sends=["EO", "ALT"], outputs=outputs)
    return load(composite(folder, "Top", ["c: E_CYCLE DT=T#1ms", "w: Noise"], ["c.EO -> w.EI"]))


def started(subject):
    session = Session(subject)
    session.leaper.waits = True
    session.give("c.START")
    return session


@pytest.fixture
def pair(tmp_path, monkeypatch):
    """Small sizes, so that a short run has anchors, gaps and many blocks."""
    monkeypatch.setattr(history, "_ANCHOR", 512)
    monkeypatch.setattr(columns, "_SHORT_LEAP", 200)
    monkeypatch.setattr(columns, "_BLOCK", 32)
    sessions = []
    for way in ("never", "always"):
        monkeypatch.setenv("BLOCKWRIGHT_NATIVE", way)
        sessions.append(started(model(tmp_path)))
    return sessions


def leapt(session):
    return sum(it.end - it.base.number for it in session.history.stretches(1, session.last + 1) if it.is_leap)


def test_any_moment_can_be_revisited_and_changed(pair):
    plain, leaping = pair
    draw = random.Random(1)
    for _ in range(4):
        moments, count, value = draw.sample(range(plain.last + 1500), 12), draw.randint(1500, 2500), draw.randrange(99)
        for session in pair:
            session.run(count)
        for moment in moments:
            for session in pair:
                session.seek(moment)
                session.seek(session.step.number - 1)
            assert leaping.step == plain.step
        for session in pair:
            session.give("w.n", value)
            session.run(300)
    assert list(leaping.history.steps()) == list(plain.history.steps())
    assert leaping.stimuli() == plain.stimuli()
    assert leapt(leaping) > 0.9 * leaping.last and not leapt(plain)


@pytest.mark.parametrize(
    "point",
    [
        Breakpoint(Trigger.STATE, "w", "RARE"),
        Breakpoint(Trigger.TRANSITION, "w", "RUN", 0),
        Breakpoint(Trigger.EVENT, "w", "ALT"),
        Breakpoint(Trigger.CONDITION, "", "w.count MOD 400 > 200"),
        Breakpoint(Trigger.CONDITION, "", "w.EO AND w.n < 200"),
    ],
    ids=str,
)
def test_breakpoints_stop_at_the_same_steps_the_second_time_too(pair, point):
    found = []
    for session in pair:
        session.add_breakpoint(point)
        halts = [(session.run(STEPS).breakpoint, session.step.number) for _ in range(3)]
        session.seek(1)
        found.append([*halts, *((session.run(STEPS).breakpoint, session.step.number) for _ in range(3))])
    assert found[0] == found[1] and found[1][:3] == found[1][3:] and found[1][0][0] == point
    assert leapt(pair[1]) > 0.9 * pair[1].last


def test_plots_are_the_same_at_any_zoom(pair):
    shown = [it for it in channels(pair[0].system) if it.name in ("w.n", "w.t", "w@", "w.ALT")]
    draw = random.Random(2)
    for count, moment, kept in ((STEPS, 4000, shown[:2]), (150, 4100, shown), (3000, 777, shown), (900, 0, shown[1:])):
        for session in pair:
            session.columns.keep(kept)
            session.run(count)
            assert session.columns.catch_up(60)
        for _ in range(30):
            first, last = sorted(draw.sample(range(-50, pair[0].last + 200), 2))
            channel, bins = draw.choice(kept), draw.choice((7, 40, 900, 9000))
            expected, found = (session.columns[channel].envelope(first, last, bins) for session in pair)
            assert all(map(np.array_equal, expected, found))
        for session in pair:
            session.seek(moment)
            session.give("w.n", 5)


def test_a_run_of_millions_is_replayed_after_an_edit(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    session = started(model(tmp_path))
    session.run(3_000_000)
    replayed = session.replayed_on(model(tmp_path, 1))
    assert replayed.step.number == 3_000_000 and replayed.value("w.count") == session.value("w.count")
    assert replayed.value("w.n") == 74 * replayed.value("w.count") % 65537


def test_steps_already_taken_stay_when_the_seed_changes(tmp_path, monkeypatch):
    counters = composite(tmp_path, "Top", ["c: E_CTU"], ["go -> c.CU"], takes=["go"])
    subject, found = load(study(counters, 'semantics = "sync"\n[chances]\ngo = 0.5')), []
    for way in ("never", "always"):
        monkeypatch.setenv("BLOCKWRIGHT_NATIVE", way)
        session = Session(subject)
        session.leaper.waits = True
        for session.simulator.seed in (1, 2, 10**17, 3):
            session.run(700)
        (count,) = (it for it in channels(session.system) if it.name == "c.CV")
        session.columns.keep([count])
        assert session.columns.catch_up(60)
        session.add_breakpoint(Breakpoint(Trigger.CONDITION, "", "c.CV = 200"))
        session.seek(1)
        assert session.run(2000).breakpoint
        found.append((session.step, list(session.history.steps()), session.columns[count].values))
    assert found[0] == found[1] and leapt(session) > 2000 and not session.leaper.remark


def test_code_that_was_compiled_for_plots_of_a_while_ago_is_not_used(pair):
    session, shown = pair[1], channels(pair[1].system)[:3]
    session.columns.keep(shown[:2])
    session.run(STEPS)
    session.leaper.waits = False
    with machine._compiling:  # so that the next code is still on its way when the plots change again
        session.columns.keep(shown[2:])
        assert not session.columns.catch_up(0.05)
        wanted = session.leaper._coming
    wanted.result()
    session.columns.keep(shown[:2])
    assert session.columns.catch_up(60)
    with machine._compiling:
        session.columns.keep(shown)
        assert not session.columns.catch_up(0.05)
        assert len(session.columns[shown[0]].envelope(1000, 1099, 100).low) == 100
