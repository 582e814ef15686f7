import pytest

from blockwright.analysis.drawing import laid_out, reachability
from blockwright.analysis.query import Query
from blockwright.engine.subject import load
from blockwright.model.diagnostics import InputError
from support.checking import gate


def tangled(folder, most):
    settings = f'semantics = "sync"\n[ranges]\nx = [0, {most}]\ny = [0, 0]'
    return Query(load(gate(folder, "INT", "TRUE", "n := (n * 3 + x + 1) MOD 95;", settings, ["n: INT"])), "TRUE")


def test_a_large_graph_has_a_row_for_each_distance_from_the_start(tmp_path):
    query = tangled(tmp_path, 1)
    drawn = reachability(query)
    centres, courses = laid_out(drawn, [(80, 40)] * len(drawn.vertices), [(0, 0)] * len(drawn.arcs))
    rows = sorted({y for _, y in centres})
    assert [rows.index(y) for _, y in centres] == [len(query.way_to(it.number)) for it in drawn.vertices]
    assert len(courses) == len(drawn.arcs) == 380


def test_a_graph_with_too_many_arrows_is_refused(tmp_path):
    with pytest.raises(InputError, match="arrows"):
        reachability(tangled(tmp_path, 30))
