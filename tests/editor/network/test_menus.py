"""The entries of the context menus, each chosen with the mouse."""

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from support import canvas as on
from support import models
from support.networks import connections, input_, instance, middle, output, segment, wire

EMPTY = QPointF(100, 300)


def names(view):
    return [each.name for each in view.network.instances]


def test_the_sheets_menu_adds_a_block_and_a_subapplication(view):
    on.choose(view.canvas, EMPTY, "Add Subapplication")
    assert view.network.instances[-1].network is not None
    on.choose(view.canvas, EMPTY + QPointF(120, 0), "Add Block…")
    assert view.canvas.search.isVisible()


def test_the_sheets_menu_selects_lays_out_and_fits(view):
    on.choose(view.canvas, EMPTY, "Select All")
    assert len(view.selected) == 6
    view.canvas.zoom_to(2.0, view.canvas.mapFromScene(EMPTY))
    on.choose(view.canvas, EMPTY, "Fit to View")
    assert view.canvas.visible_rect().contains(view.scene.content_rect())
    on.choose(view.canvas, EMPTY, "Lay Out")
    assert view.workspace.history.stack(view.document).undoText() == "Lay Out"


def test_a_blocks_menu_copies_cuts_duplicates_and_deletes(view):
    on.choose(view.canvas, middle(view, "c"), "Cut")
    assert names(view) == ["a", "b"]
    on.choose(view.canvas, EMPTY, "Paste")
    assert (view.scene.block("c").pos() - EMPTY).manhattanLength() < 20
    on.choose(view.canvas, middle(view, "b"), "Copy")
    on.choose(view.canvas, EMPTY + QPointF(250, 0), "Paste")
    on.choose(view.canvas, middle(view, "a"), "Duplicate")
    on.choose(view.canvas, middle(view, "c"), "Delete")
    assert names(view) == ["a", "b", "b_1", "a_1"]


def test_a_pins_menu_sets_and_clears_a_parameter(view):
    on.choose(view.canvas, input_(view, "c.IN"), "Set Parameter")
    on.type_text(view.canvas, "7")
    assert [each.value for each in instance(view, "c").parameters] == ["7"]
    on.choose(view.canvas, input_(view, "c.IN"), "Clear Parameter")
    assert instance(view, "c").parameters == ()


def test_a_pins_menu_makes_and_deletes_a_pin_of_the_interface(view):
    before = connections(view)
    on.choose(view.canvas, output(view, "c.OUT"), "Make Interface Pin")
    assert "c.OUT -> OUT" in connections(view)
    on.choose(view.canvas, input_(view, "OUT"), "Delete Pin")
    assert (view.document.content.interface.outputs, connections(view)) == ((), before)


def test_a_pins_menu_selects_its_wires(view):
    on.choose(view.canvas, output(view, "a.OUT"), "Select Wires")
    assert view.scene.selectedItems() == [wire(view, "a.OUT", "b.IN")]


@pytest.mark.parametrize(("entry", "name"), [("Go to Source", "a"), ("Go to Destination", "b")])
def test_a_wires_menu_goes_to_its_ends(view, entry, name):
    on.choose(view.canvas, segment(wire(view, "a.OUT", "b.IN"), 0), entry)
    assert view.scene.selectedItems() == [view.scene.block(name)]


def test_a_wires_menu_reroutes_it_and_edits_its_comment(view):
    item = wire(view, "a.OUT", "b.IN")
    on.drag(view.canvas, segment(item, 1), segment(item, 1) + QPointF(45, 0))
    assert item.element.bends
    on.choose(view.canvas, segment(item, 1), "Reroute")
    assert not item.element.bends
    on.choose(view.canvas, segment(item, 1), "Edit Comment")
    QTest.keyClick(view.canvas.note_editor, Qt.Key.Key_A, on.CTRL)
    QTest.keyClicks(view.canvas.note_editor, "depth")
    QTest.keyClick(view.canvas.note_editor, Qt.Key.Key_Return)
    assert item.element.comment == "depth"


def test_grouping_and_expanding_from_the_menu_take_the_study_along_in_one_step(view):
    path = models.study(view.document.path, 'properties = ["AG c.OUT >= 0"]')
    on.choose(view.canvas, middle(view, "c"), "Group as Subapplication")
    study = view.workspace.find(path)
    assert "AG SubApp.c.OUT" in study.text
    on.choose(view.canvas, middle(view, "SubApp"), "Expand")
    assert not study.modified
    view.workspace.undo(view.document)
    assert "AG SubApp.c.OUT" in study.text and "SubApp" in names(view)


def test_a_blocks_menu_goes_inside(view, qtbot):
    with qtbot.waitSignal(view.workspace.navigation_requested) as asked:
        on.choose(view.canvas, middle(view, "c"), "Go Inside")
    assert asked.args[0].trail.path == ("c",)
