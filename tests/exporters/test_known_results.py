"""The exports, in the real checkers, on models whose results are known."""

import json
import re
import subprocess

import pytest

from blockwright.analysis.tools import prolog
from support import CASES, ROOT
from support.checking import TWO_ALU, report
from support.cli import blockwright
from support.tools import TOOLS, in_storm, needs_nusmv, needs_prolog, needs_storm, said

BOILER = ROOT / "resources" / "examples" / "boiler" / "Boiler.toml"
each_case = pytest.mark.parametrize("case", sorted((CASES / "sync").iterdir()), ids=lambda case: case.name)


def expected(case, kind):
    return json.loads((case / "expected.json").read_text(encoding="utf-8"))[kind]


def export(kind, model, output, *properties, options=()):
    outcome = blockwright("export", kind, model, "-o", output, *options, *(f"-p{text}" for text in properties))
    assert outcome.status == 0, outcome.err
    return output


@needs_storm
@each_case
@pytest.mark.parametrize(("kind", "study"), [("bounded", "Top.toml"), ("chances", "random.toml"), ("ctl", "Top.toml")])
def test_storm_gives_the_results_of_a_case(case, kind, study, tmp_path):
    results = expected(case, kind)
    found = in_storm(export("prism", case / study, tmp_path / "m.prism", *results, "AG NOT out_of_range"))
    assert found == pytest.approx([*results.values(), True], abs=1e-11)


@needs_nusmv
@each_case
def test_nusmv_gives_the_results_of_a_case(case):
    results = expected(case, "ctl")
    assert said("nusmv", case / "Top.toml", *results) == list(results.values())


@needs_storm
def test_the_voter_has_its_closed_form():
    voter = CASES / "voter" / "OneOutOfTwo.toml"
    asked = "P=? [F<=50 voter@BLIND]", "Tmin=? [F voter@BLIND]", "S=? [voter@BLIND]", "P<=0.1 [F<=50 voter@BLIND]"
    *numbers, truth = said("storm", voter, *asked)
    assert numbers == pytest.approx([(1 - 0.99**49) ** 2, 2 / 0.01 - 1 / (1 - 0.99**2) + 1, 1], rel=1e-12)
    assert truth is False
    # The sensors fail with probability 1, but not on every path.
    assert said("storm", voter, "AF voter@BLIND", "EF voter@BLIND") == [False, True]


def test_the_controller_has_the_twelve_commands_of_the_paper(tmp_path):
    text = export("prism", BOILER, tmp_path / "m.prism").read_text(encoding="ascii")
    controller = re.search(r"^module controller$(.*?)^endmodule", text, re.DOTALL | re.MULTILINE)[1]
    assert controller.count("[t]") == 12
    assert "s_controller : [-1..4] init -1;" in controller
    assert "counter_controller : [0..10] init 0;" in controller


@needs_storm
def test_the_boiler_loads_in_storm_with_no_deadlock(tmp_path):
    asked = "AG NOT controller@ALARM", "AG EF cylinder.pressure > 300", "AG NOT out_of_range"
    assert in_storm(export("prism", BOILER, tmp_path / "m.prism", *asked)) == [True] * 3


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize(("semantics", "holds"), [("cyclic", True), ("interleaved", False)])
def test_the_two_alus(tool, semantics, holds):
    asked = "AG EF alu1@s2", "AG (active(alu2) -> AF active(alu1))", "AG NOT deadlock"
    verdicts = report(TWO_ALU, *asked, engine=tool, semantics=semantics).verdicts
    assert [it.result for it in verdicts] == [holds] * 3
    assert (verdicts[2].trace is None) == holds


@needs_prolog
def test_the_prolog_program_counts_states_and_answers_queries(tmp_path):
    program = export("prolog", TWO_ALU, tmp_path / "m.pl", options=["--semantics", "interleaved"])

    def swipl(*options):
        return subprocess.run([prolog.program(), *options], capture_output=True, text=True, timeout=60, input="")

    plain = swipl(program)
    assert plain.stdout.startswith("states: 26\ndeadlocks: 3\n")
    assert not plain.stderr
    query = "setof(V, N^value(N, 'alu1.n', V), Vs), once(in_state(_, alu1, s2)), print(Vs), halt"
    assert swipl("-q", "-l", program, "-g", query).stdout == "[0,13]"
