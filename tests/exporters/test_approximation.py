"""Where an export is not quite the model: a guard that becomes a free choice, and a range at which it stops."""

import pytest

from blockwright.resources import EXAMPLES
from support.checking import counter, report
from support.cli import blockwright
from support.models import basic
from support.tools import NUSMV, TOOLS, in_storm, needs_storm


def meter(folder):
    """It gets to BUSY whenever it is asked to, and never to ODD."""
    states = {"IDLE": [], "BUSY": [("n := (n + 1) MOD 3; r := x * x;", "")], "ODD": []}
    ways = ["IDLE -> BUSY: REQ[x <= 0.0 OR NOT (x <= 0.0)]", "BUSY -> ODD: [r < -1.0]", "BUSY -> IDLE: 1"]
    return basic(folder, "Meter", states, ways, takes=["REQ x"], inputs=["x: REAL"], internals=["n: INT", "r: REAL"])


@pytest.mark.parametrize(
    ("tool", "semantics"),
    [
        *(pytest.param(*tool.values, "event", marks=tool.marks) for tool in TOOLS),
        *(pytest.param("nusmv", it, marks=NUSMV.marks) for it in ("sync", "cyclic", "interleaved")),
    ],
)
def test_a_free_choice_proves_only_what_holds_on_every_path(tool, semantics, tmp_path):
    expected = {"AG n < 3": True, "EF n = 3": False, "EF @ODD": None, "AG NOT @ODD": None, "AG NOT deadlock": None}
    expected |= {"AG (@IDLE -> EF @ODD)": None, "EF @BUSY": True}
    found = report(meter(tmp_path), *expected, engine=tool, semantics=semantics).verdicts
    assert [it.result for it in found] == list(expected.values())
    assert "free choice" in found[2].reason


@needs_storm
def test_an_export_approximates_only_if_it_is_asked_to(tmp_path):
    output = tmp_path / "m.prism"
    command = "export", "prism", meter(tmp_path), "-o", output, "-p", "AG n < 3", "-p", "EF @ODD"
    refused = blockwright(*command)
    assert (refused.status, "--approximate" in refused.err) == (2, True)
    assert "free choice in transition BUSY -> ODD" in blockwright(*command, "--approximate").err
    assert "Over-approximated" in output.read_text(encoding="ascii")
    assert in_storm(output) == [True, True]


def test_a_property_itself_is_never_a_free_choice(tmp_path):
    outcome = blockwright("export", "smv", meter(tmp_path), "-o", tmp_path / "m", "-p", "AG r < 1.0", "--approximate")
    assert outcome.status == 2


def test_the_range_at_which_a_model_stops_is_remarked_on_only_if_it_may_be_left(tmp_path):
    output = tmp_path / "m.prism"
    assert "out_of_range" not in blockwright("export", "prism", EXAMPLES / "boiler" / "Boiler.toml", "-o", output).err
    leaving = counter(tmp_path, "DINT", settings="[ranges]\nn = [0, 3]")
    assert "out_of_range" in blockwright("export", "prism", leaving, "-o", output).err
