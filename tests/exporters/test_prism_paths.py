import pytest

from blockwright.analysis.tools import process
from blockwright.analysis.tools.prism_paths import paths
from support.checking import TWO_ALU, gate, report


@pytest.mark.parametrize(
    "moves",
    [
        "4 5\n2 3 0.5\n2 1 0.5\n3 1 1\n1 0 1\n0 0 1\n",
        "# Transitions\n4 5 5\n2 0 3 1 a\n2 1 1 1 b\n3 0 1 1\n1 0 0 1\n0 0 0 1\n",
    ],
)
def test_a_shortest_path_is_found_in_a_chain_and_in_a_model_with_choices(tmp_path, moves):
    (tmp_path / "graph.tra").write_text(moves)
    (tmp_path / "graph.sta").write_text("(on,n)\n0:(true,-1)\n1:(true,0)\n2:(false,0)\n3:(false,7)\n")
    found = paths(tmp_path, "2:(false,0)\n", ["States: 1\n0:(true,-1)\n", "States: 0\n"])
    assert found == [[{"on": 0, "n": 0}, {"on": 1, "n": 0}, {"on": 1, "n": -1}], None]


@pytest.mark.skipif(not process.find("prism"), reason="PRISM is not installed")
def test_prism_s_traces_are_as_short_as_the_built_in_checker_s(tmp_path):
    model = gate(tmp_path, "SINT", "x > y", settings="[ranges]\nx = [0, 2]\ny = [1, 2]")
    for path, semantics, asked in (
        (TWO_ALU, "interleaved", ("AG NOT deadlock", "AG NOT alu1@s3", "EF alu2@s3")),
        (TWO_ALU, "sync", ("AG NOT alu2@s3",)),
        (model, "sync", ("AG NOT @OPEN",)),
    ):
        ours, theirs = (report(path, *asked, semantics=semantics, engine=it, seconds=200) for it in ("auto", "prism"))
        lengths = [[(it.result, it.trace and len(it.trace.steps)) for it in each.verdicts] for each in (ours, theirs)]
        assert lengths[0] == lengths[1]
