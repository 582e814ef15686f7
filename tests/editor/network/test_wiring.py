"""Drawing, moving and bending wires with the mouse."""

import pytest
from PySide6.QtCore import QPointF, Qt

from blockwright.editor.network.routing.paths import corners
from support.canvas import choose, click, double_click, drag, hover, key, move, release
from support.editor import press_keys, type_text
from support.networks import (
    block,
    connections,
    input_,
    instance,
    middle,
    output,
    segment,
    wire,
    wires,
    write_network,
)


def test_a_drag_from_pin_to_pin_makes_a_wire_in_one_undo_step(view):
    before = view.document.to_bytes()
    drag(view.canvas, output(view, "a.OK"), input_(view, "c.ON"))
    assert corners(wire(view, "a.OK", "c.ON").path)[-1] == view.scene.port("c.ON", False).spot
    view.workspace.undo(view.document)
    assert view.document.to_bytes() == before
    assert len(view.scene.wires) == 3


def test_a_wire_can_be_drawn_backwards_from_the_input(view):
    drag(view.canvas, input_(view, "c.REQ"), output(view, "b.CNF"))
    assert wire(view, "b.CNF", "c.REQ").element.kind == "event"


def test_a_wire_dropped_on_a_block_takes_the_pin_that_fits(view):
    drag(view.canvas, output(view, "a.OK"), middle(view, "c"))
    assert "a.OK -> c.ON" in connections(view)


def test_the_pins_that_fit_light_up_during_the_drag(view):
    drag(view.canvas, output(view, "a.OUT"), QPointF(200, 300), drop=False)
    assert {port.key.end for port in view.scene.ports.values() if not view.scene.verdict(port)} == {"a.IN", "c.IN"}
    key(view.canvas, Qt.Key.Key_Escape)
    assert view.scene.verdict is None


@pytest.mark.parametrize(
    ("source", "target", "is_output", "why"),
    [
        ("a.OUT", "c.REQ", False, "is an event"),
        ("a.OUT", "c.ON", False, "is STRING"),
        ("c.OUT", "b.IN", False, "already has a source"),
        ("a.OUT", "c.OUT", True, "is an output"),
        ("a.CNF", "b.REQ", False, "already connected"),
    ],
)
def test_a_pin_that_does_not_fit_says_why(view, source, target, is_output, why):
    end = view.scene.port(target, is_output).point
    drag(view.canvas, output(view, source), end, drop=False)
    assert view.canvas.bubble.isVisible()
    assert why in view.canvas.bubble.text()
    release(view.canvas, end)
    assert not view.document.modified
    assert view.canvas.bubble.isVisible()


def test_escape_drops_the_wire_and_leaves_nothing_behind(view):
    items = len(view.scene.items())
    drag(view.canvas, output(view, "a.OK"), input_(view, "c.ON"), drop=False)
    key(view.canvas, Qt.Key.Key_Escape)
    release(view.canvas, input_(view, "c.ON"))
    assert not view.document.modified
    assert len(view.scene.items()) == items


def test_an_undo_in_mid_drag_ends_the_drag(view):
    drag(view.canvas, output(view, "a.OK"), input_(view, "c.ON"))
    drag(view.canvas, input_(view, "c.ON"), input_(view, "b.ON"), drop=False)
    view.workspace.undo(view.document)
    release(view.canvas, input_(view, "b.ON"))
    assert not view.document.modified


def test_a_data_wire_is_picked_up_at_its_input_and_keeps_its_comment(view):
    drag(view.canvas, input_(view, "b.IN"), input_(view, "c.IN"))
    assert wire(view, "a.OUT", "c.IN").element.comment == "level"
    assert "a.OUT -> b.IN" not in connections(view)


@pytest.mark.parametrize(
    ("is_source", "old", "new", "result"),
    [(True, "a.CNF", "c.CNF", "c.CNF -> b.REQ"), (False, "b.REQ", "b.STOP", "a.CNF -> b.STOP")],
)
def test_a_selected_wire_is_reconnected_by_either_end(view, is_source, old, new, result):
    click(view.canvas, segment(wire(view, "a.CNF", "b.REQ"), 1))
    drag(view.canvas, view.scene.port(old, is_source).point, view.scene.port(new, is_source).point)
    assert connections(view) == ["GO -> a.REQ", result, "a.OUT -> b.IN"]


def test_a_wire_picked_up_and_dropped_on_nothing_stays(view):
    drag(view.canvas, input_(view, "b.IN"), QPointF(100, 300))
    assert not view.document.modified
    assert wire(view, "a.OUT", "b.IN").opacity() == 1


def test_a_wire_dropped_on_the_border_makes_a_pin(view):
    drag(view.canvas, output(view, "b.OUT"), view.scene.border.rail(False).center())
    drag(view.canvas, input_(view, "c.STOP"), view.scene.border.rail(True).center())
    interface = view.document.content.interface
    assert [(pin.name, pin.type_name) for pin in interface.outputs] == [("OUT", "INT")]
    assert [pin.name for pin in interface.event_inputs] == ["GO", "STOP"]
    assert len(wire(view, "b.OUT", "OUT").path) == 3, "the new pin stands level with its source"
    assert "STOP -> c.STOP" in connections(view)


def test_a_wire_dropped_on_empty_canvas_offers_only_blocks_that_fit(view):
    spot = QPointF(180, 279)
    drag(view.canvas, output(view, "a.OUT"), spot)
    offered = [entry.name for entry in view.canvas.search.shown]
    assert "Stage" in offered
    assert "Lean" not in offered
    type_text("stag\n")
    [added] = view.selected
    assert f"a.OUT -> {added.name}.IN" in connections(view)
    assert (input_(view, f"{added.name}.IN") - spot).manhattanLength() < 10
    view.workspace.undo(view.document)
    assert not view.document.modified


def test_a_segment_is_dragged_and_saved_as_one_bend(view):
    item = wire(view, "a.OUT", "b.IN")
    start = segment(item, 1)
    drag(view.canvas, start, QPointF(297, start.y()))
    assert item.path[2] == 297
    assert item.element.bends == pytest.approx(
        [(297 - output(view, "a.OUT").x()) / view.document.scale.factor], abs=0.01
    )
    assert b"dx1=" in view.document.to_bytes()


def test_a_level_segment_is_dragged_and_saved_as_three_bends(view, open_network):
    item = wire(view, "a.OUT", "b.IN")
    start = segment(item, 0)
    drag(view.canvas, start, QPointF(start.x(), 225))
    assert (len(item.path), item.path[3]) == (7, 225)
    assert item.element.bends[1] == pytest.approx((225 - output(view, "a.OUT").y()) / view.document.scale.factor)
    view.document.save()
    assert wire(open_network(view.document.path), "a.OUT", "b.IN").path == item.path
    double_click(view.canvas, segment(item, 2))
    assert item.element.bends == ()


def test_a_segment_stops_short_of_a_block(open_network, tmp_path, view):
    inside = block("a", "Stage", 0, 0) + block("b", "Stage", 4000, 0) + block("c", "Stage", 2000, 1000)
    view = open_network(write_network(tmp_path / "Row.sub", inside + wires("Event", "a.CNF -> b.REQ")))
    item = wire(view, "a.CNF", "b.REQ")
    drag(view.canvas, segment(item, 0), QPointF(400, 144), drop=False)
    move(view.canvas, middle(view, "c"))
    release(view.canvas, middle(view, "c"))
    assert item.path[3] == 144


def test_a_wire_gives_way_to_a_block_and_returns(view):
    item = wire(view, "a.CNF", "b.REQ")
    before, start = item.path, middle(view, "c")
    drag(view.canvas, start, segment(item, 1), drop=False)
    assert item.path != before
    assert view.scene.router.is_clear(item.path)
    key(view.canvas, Qt.Key.Key_Escape)
    assert len(item.path) == len(before)


def test_a_wire_is_shown_as_labels_and_as_a_line_again(view):
    item = wire(view, "a.OUT", "b.IN")
    choose(view.canvas, segment(item, 1), "Show as Labels")
    assert not item.element.visible
    assert (item.path, [text for _, _, text in item.tags]) == ((), ["b.IN", "a.OUT"])
    drag(view.canvas, middle(view, "b"), middle(view, "b") + QPointF(45, 0))
    assert 0 < input_(view, "b.IN").x() - item.tags[1][1].right() < 12
    choose(view.canvas, item.tags[0][1].center(), "Show as Line")
    assert item.path


def test_hovering_lights_the_whole_net(view):
    drag(view.canvas, output(view, "a.OUT"), input_(view, "c.IN"))
    hover(view.canvas, segment(wire(view, "a.OUT", "b.IN"), 2))
    assert {each.element.destination for each in view.scene.wires.values() if each.lit} == {"b.IN", "c.IN"}
    hover(view.canvas, QPointF(50, 300))
    assert not any(each.lit for each in view.scene.wires.values())


def test_a_pin_is_disconnected_from_its_menu(view):
    choose(view.canvas, output(view, "a.CNF"), "Disconnect")
    assert connections(view) == ["GO -> a.REQ", "a.OUT -> b.IN"]


def test_a_change_of_type_keeps_the_wires_that_still_fit(view):
    choose(view.canvas, middle(view, "b"), "Change Type…")
    view.activateWindow()
    type_text("lean")
    press_keys("Return")
    assert instance(view, "b").type_name == "Lean"
    assert connections(view) == ["GO -> a.REQ", "a.CNF -> b.REQ"]
