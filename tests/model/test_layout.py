import random
import re
from itertools import combinations

import pytest
from typer.testing import CliRunner

from blockwright.cli.main import app
from blockwright.model import geometry
from blockwright.model.dot import Box
from blockwright.model.files.document import Document
from blockwright.model.layout import chart_positions, lay_out, needs_layout, network_positions, pins_from
from blockwright.model.project import Project
from support import dialects, models
from support.dialects import opened
from support.edits import done, named


def overlapping(boxes):
    return [
        (a, b)
        for a, b in combinations(boxes, 2)
        if a.x < b.x + b.width and b.x < a.x + a.width and a.y < b.y + b.height and b.y < a.y + a.height
    ]


def laid_out(path):
    """The box of each block, as it is shown once the file has been laid out, saved and opened again."""
    project = Project(path)
    document = project.open(path)
    lay_out(document, pins_from(project, document)).apply()
    document.save()
    project = Project(path)
    document = project.open(path)
    pins, boxes = pins_from(project, document), {}
    for block in document.content.network.instances:
        shape = geometry.block_shape(block.name, block.type_name, pins(block))
        boxes[block.name] = Box(*document.scale.to_pixels(block.position), shape.width, shape.height)
    return boxes


def test_events_flow_left_to_right_from_the_border_and_feedback_gives_way(tmp_path):
    events = ["c.EO1 -> a.EI", "b.EO1 -> c.EI", "a.EO1 -> b.EI", "GO -> a.EI"]
    boxes = laid_out(models.composite(tmp_path, "Ring", [f"{name}: E_SPLIT" for name in "cba"], events, takes=["GO"]))
    assert sorted(boxes, key=lambda name: boxes[name].x) == ["a", "b", "c"]


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 0, 3, 1]])
def test_the_order_of_pins_decides_so_that_wires_do_not_cross(tmp_path, order):
    blocks = ["demux: E_DEMUX", *(f"b{number}: E_SPLIT" for number in range(4))]
    events = sorted((f"demux.EO{pin} -> b{number}.EI" for pin, number in enumerate(order)), key=lambda wire: wire[-4])
    boxes = laid_out(models.composite(tmp_path, "Fan", blocks, events))
    assert sorted(range(4), key=lambda number: boxes[f"b{number}"].y) == order


@pytest.mark.parametrize(("blocks", "wires"), [(40, 0), (30, 45), (362, 852)])
def test_no_blocks_overlap(tmp_path, blocks, wires):
    rng = random.Random(blocks)
    types = [f"b{number}: {rng.choice(['E_CTU PV=100', 'E_CTUD', 'Absent'])}" for number in range(blocks)]
    events = [
        f"b{rng.randrange(blocks)}.RO -> b{rng.randrange(blocks)}.{rng.choice(['CU', 'R'])}" for _ in range(wires)
    ]
    assert overlapping(laid_out(models.composite(tmp_path, "Net", types, events)).values()) == []


def test_a_group_is_drawn_around_its_members_alone():
    document = opened(dialects.FORDIAC_2)
    done(lay_out(document, pins_from(Project(), document)))
    network = document.content.network
    frame = Box(*network.frames[0].position, *network.frames[0].size)
    inside = [block.name for block in network.instances if overlapping([frame, Box(*block.position, 1, 1)])]
    assert inside == ["split"]
    assert all(not wire.bends for wire in network.connections)


def test_states_and_labels_keep_apart(tmp_path):
    rng, states = random.Random(1), {f"S{number}": [("x := 1;", "CNF")] * (number % 3) for number in range(16)}
    transitions = [f"S{rng.randrange(16)} -> S{rng.randrange(16)}: REQ[level > {number}]" for number in range(48)]
    chart = Document.open(models.basic(tmp_path, "Chart", states, [*transitions, "S0 -> Absent: 1"])).content.chart
    positions = chart_positions(chart)
    boxes = [Box(*positions[state.node], (s := geometry.state_shape(state)).width, s.height) for state in chart.states]
    for transition in chart.transitions[:48]:
        width, (x, y) = geometry.label_width(transition.condition), positions[transition.node]
        boxes.append(Box(x - width / 2, y - 9, width, 18))
    assert overlapping(boxes) == []


def test_a_file_with_no_coordinates_is_laid_out_for_display_only(tmp_path):
    document = opened(dialects.BLOKIDE)
    chart = document.content.chart
    assert needs_layout(chart.states) and not needs_layout(opened(dialects.FBME).content.chart.states)
    assert len(set(chart_positions(chart).values())) == 4
    assert document.to_bytes() == dialects.BLOKIDE.encode()
    piled = opened('<FBType><FBNetwork><FB Name="a" x="0" y="0"/><FB Name="b" x="0" y="0"/></FBNetwork></FBType>')
    assert needs_layout(piled.content.network.instances)
    assert len(set(network_positions(piled.content.network, lambda _: None).values())) == 2


def test_the_command_changes_only_coordinates_and_a_second_run_nothing(tmp_path):
    source, first, second = (tmp_path / name for name in ("Gate.fbt", "first.fbt", "second.fbt"))
    source.write_bytes(dialects.BLOKIDE.encode())
    for file, output in ((models.study(source), first), (first, second)):
        assert CliRunner().invoke(app, ["layout", str(file), "-o", str(output)]).exit_code == 0
    result = Document.open(first)
    assert named(result.content.chart.states, "RUN").position is not None
    assert first.read_bytes() == second.read_bytes() != source.read_bytes() == dialects.BLOKIDE.encode()
    assert re.sub(r' ([xy])="[^"]*"', r' \1=""', first.read_bytes().decode()) == dialects.BLOKIDE
