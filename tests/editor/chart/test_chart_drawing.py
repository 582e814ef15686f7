from itertools import pairwise

import pytest

from blockwright.editor.chart.curves import Box, curve_between, free_via, self_loop
from blockwright.editor.chart.ecc import ChartScene
from blockwright.editor.chart.placement import place_labels
from blockwright.editor.pictures import svg_text
from blockwright.editor.theme import DARK, LIGHT
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import charts
from blockwright.model.elements import BlockKind
from blockwright.model.files.document import Document
from support import CORPUS, needs_corpus
from support.charts import arrow, collisions, crowded, door

A, B = Box(0, 0, 100, 40), Box(400, 0, 500, 40)


def on_border(box, point):
    return box.grown(0.5).holds(point) and not box.grown(-0.5).holds(point)


@pytest.mark.parametrize("via", [250 + 20j, 250 - 200j, -150 + 100j, 700 + 20j])
def test_a_curve_runs_from_border_to_border_through_its_point(via):
    curve = curve_between(A, B, via)
    assert on_border(A, curve.start)
    assert on_border(B, curve.end)
    assert curve.via == via


@pytest.mark.parametrize("via", [50 - 40j, 140 + 20j, -30 - 30j, 50 + 300j])
def test_a_self_loop_leaves_and_returns_at_two_places(via):
    curve = self_loop(A, via)
    assert on_border(A, curve.start)
    assert on_border(A, curve.end)
    assert abs(curve.start - curve.end) > 8


def test_a_new_curve_goes_around_a_state_in_its_way():
    between = Box(200, -10, 300, 50)
    curve = curve_between(A, B, free_via(A, B, [A, B, between], []))
    assert not any(map(between.holds, curve.samples))


def test_labels_find_room_even_when_all_curves_coincide():
    boxes = place_labels([curve_between(A, B, 250 + 20j)] * 40, [150 + 20j] * 40, [A, B])
    assert not any(one.meets(other) for index, one in enumerate(boxes) for other in [*boxes[:index], A, B])


def test_the_way_there_and_the_way_back_keep_apart(qapp, tmp_path):
    scene = ChartScene(Document.open(door(tmp_path)), LIGHT)
    assert abs(arrow(scene, "SHUT", "OPEN").curve.via - arrow(scene, "OPEN", "SHUT").curve.via) > 20


@pytest.mark.parametrize("seed", range(3))
def test_48_labels_keep_off_each_other_and_off_the_states(qapp, tmp_path, seed):
    scene = ChartScene(Document.open(crowded(tmp_path, seed)), LIGHT)
    assert len(scene.arrows) == 48
    assert collisions(scene) == []


def test_a_picture_needs_no_window_and_has_every_text(qapp, tmp_path):
    text = svg_text(ChartScene(Document.open(door(tmp_path)), DARK))
    assert all(part in text for part in ("JAMMED", "doOPEN0", "MOVED", "&lt;2&gt;", "[force &gt; 2]"))


@needs_corpus
def test_every_chart_of_the_corpus_draws_with_its_labels_clear(qapp):
    drawn = 0
    for path in sorted(path for path in CORPUS.rglob("*") if path.suffix.lower() == ".fbt"):
        if b"<ECTransition" not in path.read_bytes():
            continue
        try:
            document = Document.open(path)
        except InputError:
            continue
        scene = ChartScene(document, LIGHT)
        assert len(scene.arrows) == len(scene.chart.transitions if scene.chart else ()), path
        assert collisions(scene) == [], path
        assert svg_text(scene)
        drawn += 1
    assert drawn > 500


@pytest.mark.parametrize("name", ["CHASE_DOWN", "COUNT_DOWN", "WARM_UP_MOTOR", "openTheMainValve"])
def test_a_state_has_room_for_the_names_of_its_actions(qapp, tmp_path, name):
    document = Document.new(BlockKind.BASIC, "Flasher")
    charts.add_action(document, document.content.chart.states[0], name, "WARM").apply()
    assert f">{name}<" in (text := svg_text(ChartScene(document, LIGHT))) and ">WARM<" in text


def test_arrows_from_neighbouring_directions_meet_a_state_apart():
    hub = Box(0, 300, 100, 328)
    sources = [Box(x, 0, x + 100, 28) for x in (-120, 0, 120)]
    ends = [curve_between(each, hub, (each.centre + hub.centre) / 2).end for each in sources]
    assert min(abs(one - other) for one, other in pairwise(ends)) > 12
