"""Blocks, parameters, comments, groups and the clipboard, through the real window where its shortcuts matter."""

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QDrag
from PySide6.QtTest import QTest

from blockwright.editor.docks import library
from support import canvas as on
from support.editor import dialog, drag, drop, drop_type, item_centre, press_keys, row_named, type_text
from support.networks import cell, connections, input_, instance, middle, output, segment, wire, write_network


@pytest.fixture
def view(window, tmp_path):
    window.opener.open(cell(tmp_path))
    view = window.pages.view
    view.canvas.zoom_to(1.0)
    view.canvas.setFocus()
    return view


def select(view, *names):
    for index, name in enumerate(names):
        on.click(view.canvas, middle(view, name), keys=on.SHIFT if index else on.PLAIN)


def choose(view, point, *labels):
    on.choose(view.canvas, point, *labels)
    view.window().activateWindow()


def names(view):
    return [each.name for each in view.network.instances]


def parameters(view, name):
    return {each.name: each.value for each in instance(view, name).parameters}


def test_a_type_is_dropped_from_the_library(view):
    spot = QPointF(100, 300)
    drop_type(view.canvas.viewport(), view.canvas.mapFromScene(spot), "E_SWITCH")
    [added] = view.selected
    assert added.type_name == "E_SWITCH"
    assert (view.scene.block(added.name).scene_outline().center() - spot).manhattanLength() < 10
    assert view.canvas.ghost is None


def test_a_type_is_dragged_out_of_the_library(view, window, monkeypatch):
    class Carried(QDrag):
        def exec(self, action):
            drop(view.canvas.viewport(), view.canvas.mapFromScene(QPointF(100, 300)), self.mimeData())
            return action

    monkeypatch.setattr(library, "QDrag", Carried)  # Qt's own drag loop needs a window system
    panel = window.findChild(library.Library)
    panel.search.setText("E_S")
    start = item_centre(panel.tree, row_named(panel.tree, "E_SWITCH"))
    before = len(view.document.content.network.instances)
    drag(panel.tree.viewport(), start, start + QPoint(80, 0))
    assert [each.type_name for each in view.document.content.network.instances[before:]] == ["E_SWITCH"]


def test_a_type_cannot_be_dropped_into_itself(view):
    drop_type(view.canvas.viewport(), view.canvas.mapFromScene(QPointF(100, 300)), "Cell")
    assert not view.document.modified
    assert "Cell" in view.canvas.bubble.text()


def test_typing_searches_for_a_block(view):
    type_text("ctu")
    assert view.canvas.search.shown[0].name.endswith("CTU")
    second = view.canvas.search.shown[1].name
    press_keys("Down", "Return")
    assert view.network.instances[-1].type_name == second
    assert view.canvas.hasFocus()


def test_a_double_click_on_nothing_searches_and_escape_closes(view):
    on.double_click(view.canvas, QPointF(100, 300))
    type_text("no such block\n")
    assert view.canvas.search.isVisible()
    press_keys("Backspace", "Escape")
    assert not view.canvas.search.isVisible()
    assert not view.document.modified


def test_inserted_blocks_do_not_cover_each_other(view):
    for _ in range(3):
        view.insert_type("Stage")
    boxes = [block.scene_outline() for block in view.scene.blocks.values()]
    assert len(boxes) == 6
    assert not any(one.intersects(other) for index, one in enumerate(boxes) for other in boxes[:index])


def test_a_parameter_is_set_changed_and_cleared_in_place(view):
    on.double_click(view.canvas, input_(view, "c.IN"))
    type_text("42\n")
    assert parameters(view, "c") == {"IN": "42"}
    item = view.scene.block("c")
    [box] = item.values.values()
    on.double_click(view.canvas, item.pos() + box.center())
    assert view.canvas.editor.text() == "42"
    press_keys("Backspace", "Return")
    assert parameters(view, "c") == {}


def test_a_wrong_parameter_is_refused_with_its_reason_and_can_be_mended(view):
    on.double_click(view.canvas, input_(view, "c.IN"))
    type_text("70000\n")
    assert "INT" in view.canvas.bubble.text()
    assert not view.document.modified
    press_keys("Backspace", "Return")
    assert parameters(view, "c") == {"IN": "7000"}


def test_what_is_being_typed_is_saved_and_escape_drops_it(view):
    on.double_click(view.canvas, input_(view, "c.IN"))
    type_text("7")
    press_keys("Escape")
    assert parameters(view, "c") == {}
    on.double_click(view.canvas, input_(view, "c.IN"))
    type_text("8")
    press_keys("Ctrl+S")
    assert b'Value="8"' in view.document.path.read_bytes()


def test_a_block_is_renamed_in_place_and_keeps_its_wires(view):
    select(view, "b")
    press_keys("F2")
    type_text("a\n")
    assert view.canvas.bubble.isVisible()
    type_text("2\n")
    assert connections(view) == ["GO -> a.REQ", "a.CNF -> a2.REQ", "a.OUT -> a2.IN"]


def test_renaming_a_pin_keeps_its_wire_with_its_bends_and_comment(view):
    on.drag(view.canvas, input_(view, "c.IN"), view.scene.border.rail(True).center())
    item = wire(view, "IN", "c.IN")
    on.drag(view.canvas, segment(item, 0), segment(item, 0) + QPointF(0, -90))
    view.commands.set_comment(item.element, "feed")
    bends = item.element.bends
    on.double_click(view.canvas, output(view, "IN") - QPointF(20, 0))
    type_text("LEVEL\n")
    assert wire(view, "LEVEL", "c.IN") is item
    assert bends
    assert (item.element.bends, item.element.comment) == (bends, "feed")


def test_delete_takes_a_block_with_its_wires_and_undo_brings_them_back(view):
    select(view, "b")
    press_keys("Del")
    assert (names(view), len(view.scene.wires)) == (["a", "c"], 1)
    press_keys("Ctrl+Z")
    assert (names(view), len(view.scene.wires)) == (["a", "b", "c"], 3)


def test_clearing_a_network_leaves_its_interface(view):
    on.drag(view.canvas, view.scene.border.whole.topLeft(), view.scene.border.whole.bottomRight())
    press_keys("Del")
    assert names(view) == []
    assert [pin.name for pin in view.document.content.interface.event_inputs] == ["GO"]


def test_duplicate_gives_fresh_names_and_inner_wires(view):
    select(view, "a", "b")
    press_keys("Ctrl+D")
    first, second = (each.name for each in view.selected)
    assert len(set(names(view))) == 5
    assert {f"{first}.CNF -> {second}.REQ", f"{first}.OUT -> {second}.IN"} < set(connections(view))
    assert len(connections(view)) == 5


def test_cut_and_paste_into_another_document(view, window, tmp_path):
    select(view, "a", "b")
    press_keys("Ctrl+X")
    assert names(view) == ["c"]
    window.opener.open(write_network(tmp_path / "Other.fbt", "", tag="FBType"))
    other = window.pages.view
    other.canvas.setFocus()
    press_keys("Ctrl+V", "Ctrl+V")
    assert len({each.position for each in other.network.instances}) == 4
    assert {"a.CNF -> b.REQ", "a.OUT -> b.IN"} < set(connections(other))


def test_grouping_keeps_the_wires_that_cross_the_new_border_and_expand_undoes_it(view, window):
    before = sorted(connections(view))
    select(view, "b", "c")
    press_keys("Ctrl+G")
    [group] = view.selected
    assert names(view) == ["a", group.name]
    assert all(item.path and not item.destination.figure.stray for item in view.scene.wires.values())
    on.double_click(view.canvas, middle(view, group.name))
    inside = window.pages.view
    assert {each.destination for each in inside.network.connections} == {"b.REQ", "b.IN"}
    assert len(inside.scene.border_pins) == 2
    press_keys("Alt+Up")
    choose(view, middle(view, group.name), "Expand")
    assert sorted(connections(view)) == before


def test_grouping_into_a_composite_type(view, window):
    select(view, "a", "b")
    choose(view, middle(view, "a"), "Group as Composite Type…")
    form = dialog(window)
    type_text("../x\n")
    assert form.refusal.isVisible()
    press_keys("Ctrl+A")
    type_text("Pair\n")
    [made] = view.selected
    assert made.type_name == "Pair"
    assert not view.scene.block(made.name).figure.missing
    assert connections(view) == [f"GO -> {made.name}.REQ"]


def test_a_comment_is_written_resized_and_edited(view):
    choose(view, QPointF(9, 252), "Add Comment")
    type_text("<b>one</b>")
    QTest.keyClick(view.canvas.note_editor, Qt.Key.Key_Return, on.SHIFT)
    type_text("two\n")
    [note] = view.scene.frames.values()
    assert note.element.comment == "<b>one</b>\ntwo"
    size, grip = note.outline().size(), note.pos() + note.handle().center()
    on.drag(view.canvas, grip, grip + QPointF(36, 18))
    assert view.document.scale.to_pixels(note.element.size) == pytest.approx((size.width() + 36, size.height() + 18))
    on.double_click(view.canvas, note.scene_outline().center())
    type_text("three\n")
    assert note.element.comment == "three"


def test_a_group_carries_its_blocks_and_blocks_are_dragged_in_and_out(view):
    select(view, "b", "c")
    choose(view, middle(view, "b"), "Frame as Group")
    [group] = view.scene.frames.values()
    title = group.pos() + group.title_box().center()
    before = view.scene.block("c").pos()
    on.drag(view.canvas, title, title + QPointF(45, 0), keys=on.ALT)
    assert view.scene.block("c").pos() == before + QPointF(45, 0)
    on.click(view.canvas, QPointF(100, 200))
    on.drag(view.canvas, middle(view, "c"), QPointF(100, 300))
    assert [each.group for each in view.network.instances] == ["", group.name, ""]
    on.drag(view.canvas, middle(view, "a"), before + QPointF(90, 40))
    assert [each.group for each in view.network.instances] == [group.name, group.name, ""]


def test_enter_goes_inside(view, window):
    select(view, "a")
    press_keys("Return")
    assert window.pages.view.document.content.name == "Stage"


def test_the_automatic_layout_is_one_undo_step(view):
    press_keys("Ctrl+L")
    assert instance(view, "a").position.y == instance(view, "b").position.y
    press_keys("Ctrl+Z")
    assert not view.document.modified
