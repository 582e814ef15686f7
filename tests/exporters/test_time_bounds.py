"""A bound in time means the same in every export as in the built-in checker."""

import pytest

from support.checking import latch, race, report, results
from support.cli import blockwright
from support.models import composite
from support.tools import TOOLS, in_storm, needs_storm, said

each_tool = pytest.mark.parametrize("tool", TOOLS)


@each_tool
def test_exact_timers(tool, tmp_path):
    expected = {
        "AF<=T#300ms judge@DONE": True,
        "AF<=T#299ms judge@DONE": False,
        "EF<=T#99ms judge@QUICK": False,
        "AG<=T#299ms NOT judge@DONE": True,
        "AG (judge@QUICK -> AF<=T#200ms judge@DONE)": True,
        "AG (judge@QUICK -> AF<T#200ms judge@DONE)": False,
        "AG (quick.EO -> AG<=T#199ms NOT judge@DONE)": True,
        "AG (quick.EO -> AG<=T#200ms NOT judge@DONE)": False,
        "EF (quick.EO AND EX A[judge@QUICK U<=T#200ms judge@DONE])": True,
        "AG (judge@DONE -> EF<=T#0ms NOT active(judge))": True,
        "AG (judge@WAIT -> AF<=T#100ms (judge@QUICK AND AF<=T#200ms judge@DONE))": True,
    }
    assert said(tool, race(tmp_path, inputs=False), *expected) == list(expected.values())


@each_tool
def test_rounds_under_cyclic(tool, tmp_path):
    latch(tmp_path)
    wires = ["go -> wait.START", "wait.EO -> lamp.S", "off -> lamp.R"]
    top = composite(tmp_path, "Top", ["lamp: Latch", "wait: E_DELAY DT=T#2ms"], wires, takes=["go", "off"])
    shapes = "EF<=T#{}ms lamp@ON", "AG (wait.START -> AF<=T#{}ms wait.EO)", "AG EF<=T#{}ms lamp@ON"
    asked = [shape.format(time) for shape in shapes for time in (1, 2, 4)]
    ours = results(top, *asked, semantics="cyclic")
    assert set(ours) == {True, False}
    assert said(tool, top, *asked, semantics="cyclic") == ours


@each_tool
def test_free_timers_bound_a_response_and_prove_nothing_late(tool, tmp_path):
    latch(tmp_path)
    wires = ["press -> wait.START", "wait.EO -> lamp.S"]
    top = composite(tmp_path, "Top", ["wait: E_DELAY DT=T#200ms", "lamp: Latch"], wires, takes=["press"])
    asked = [f"AG (press -> {it})" for it in ("AF<=T#200ms wait.EO", "AF<=T#199ms wait.EO", "AG<=T#199ms NOT wait.EO")]
    kept, missed, late = report(top, *asked, engine=tool).verdicts
    assert (kept.result, late.result) == (True, None)
    assert missed.result is not True
    assert "not exact" in late.reason


@needs_storm
def test_the_file_says_what_its_clock_counts(tmp_path):
    output = tmp_path / "race.prism"
    asked = "-p", "AF<=T#300ms judge@DONE", "-p", "Pmax=? [F<=T#299ms judge@DONE]"
    assert blockwright("export", "prism", race(tmp_path, inputs=False), "-o", output, *asked).status == 0
    assert "T#100ms" in output.read_text(encoding="ascii")
    assert in_storm(output) == [True, 0]
