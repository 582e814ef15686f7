"""The papers' verdicts, and the results of an independent interpreter."""

import json
import time

import pytest

from blockwright.engine.system import Happening
from support import CASES
from support.checking import TWO_ALU, report, results, verdict
from support.tools import needs_nusmv, needs_prolog

NUSMV = pytest.param("nusmv", marks=needs_nusmv)
PROLOG = pytest.param("prolog", marks=needs_prolog)


@pytest.mark.parametrize("engine", ["auto", "explicit", "solver", NUSMV])
def test_the_alus_are_live_under_cyclic(engine):
    properties = "AG EF alu1@s2", "AG (active(alu2) -> AF active(alu1))", "AG NOT deadlock", "AG NOT alu1@s2"
    clock = time.process_time if engine == "solver" else time.monotonic  # its proof needs seconds, busy machine or not
    assert results(TWO_ALU, *properties, engine=engine, semantics="cyclic", clock=clock) == [True, True, True, False]


def test_the_alus_have_26_states_and_three_deadlocks_under_interleaved():
    found = report(TWO_ALU, "AG NOT deadlock", "AG (active(alu1) -> EF event_lost)", semantics="interleaved")
    assert (found.states, found.deadlocks) == (26, 3)


@pytest.mark.parametrize("engine", ["explicit", "solver", PROLOG])
def test_the_alus_lose_an_add_under_interleaved(engine):
    properties = "AG NOT deadlock", "AG NOT event_lost(alu1.add)", "AG NOT event_lost(alu1.sub)"
    assert results(TWO_ALU, *properties, engine=engine, semantics="interleaved") == [False, False, True]


@pytest.mark.parametrize("engine", ["explicit", "solver"])
def test_the_shortest_way_to_a_deadlock_is_the_papers(engine):
    steps = verdict(TWO_ALU, "AG NOT deadlock", engine=engine, semantics="interleaved").trace.steps
    fired = [note.instance for step in steps for note in step.notes if note.kind is Happening.FIRED]
    assert fired[:2] == ["alu1", "alu2"] and sorted(fired[2:]) == ["alu1", "alu2"]
    assert [path for step in steps for path in step.paths(Happening.LOST)] == ["alu1.add"]


@pytest.mark.parametrize("engine", ["explicit", NUSMV])
@pytest.mark.parametrize("case", sorted((CASES / "sync").iterdir()), ids=lambda case: case.name)
def test_the_ctl_results_of_the_sync_cases(case, engine):
    expected = json.loads((case / "expected.json").read_text(encoding="utf-8"))["ctl"]
    assert dict(zip(expected, results(case / "Top.toml", *expected, engine=engine), strict=True)) == expected


@pytest.mark.parametrize("case", sorted((CASES / "sync").iterdir()), ids=lambda case: case.name)
def test_a_bounded_maximum_of_one_is_a_bounded_ef(case):
    bounded = json.loads((case / "expected.json").read_text(encoding="utf-8"))["bounded"]
    expected = {"E" + text.removeprefix("Pmax=? "): value == 1 for text, value in bounded.items()}
    assert dict(zip(expected, results(case / "Top.toml", *expected), strict=True)) == expected
