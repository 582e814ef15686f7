"""Selecting, moving, arranging, zooming and panning."""

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from blockwright.editor.network.routing.paths import corners
from support.canvas import ALT, CTRL, LEFT, MIDDLE, NO_BUTTON, PLAIN, RIGHT, SHIFT, choose, click, drag, key, release
from support.models import service
from support.networks import block, instance, middle, plant, wire, wires, write_network


def selected(view):
    return [getattr(each, "name", None) or each.destination for each in view.selected]


def corner(view, name):
    return view.scene.block(name).pos().toTuple()


def turn_wheel(canvas, at, keys):
    place = QPointF(at)
    event = QWheelEvent(place, place, QPoint(), QPoint(0, 120), NO_BUTTON, keys, Qt.ScrollPhase.NoScrollPhase, False)
    QApplication.sendEvent(canvas.viewport(), event)


def test_clicks_select_and_shift_toggles(view):
    click(view.canvas, middle(view, "a"))
    click(view.canvas, middle(view, "c"), keys=SHIFT)
    assert selected(view) == ["a", "c"]
    assert view.workspace.selection.elements == view.selected
    click(view.canvas, middle(view, "a"), keys=SHIFT)
    assert selected(view) == ["c"]
    click(view.canvas, QPointF(50, 300))
    assert selected(view) == []


def test_the_rubber_band_takes_the_blocks_it_touches_and_the_wires_it_holds(view):
    drag(view.canvas, QPointF(30, -25), QPointF(400, 200))
    assert selected(view) == ["a", "b", "b.REQ", "b.IN"]


def test_a_drag_moves_the_selection_in_one_step_and_wires_follow(view):
    click(view.canvas, middle(view, "c"))
    click(view.canvas, middle(view, "b"), keys=SHIFT)
    drag(view.canvas, middle(view, "b"), middle(view, "b") + QPointF(47, 26), drop=False)
    assert not view.document.modified
    assert wire(view, "a.OUT", "b.IN").path[-1] == 405
    release(view.canvas, middle(view, "b"))
    assert (instance(view, "b").position, instance(view, "c").position) == ((2250, 450), (2250, 1650))
    view.workspace.undo(view.document)
    assert corner(view, "b") == (360, 54)
    assert not view.document.modified


def test_escape_puts_the_block_back(view):
    start = middle(view, "b")
    drag(view.canvas, start, start + QPointF(60, 60), drop=False)
    key(view.canvas, Qt.Key.Key_Escape)
    release(view.canvas, start + QPointF(60, 60))
    assert corner(view, "b") == (360, 54)
    assert not view.document.modified


def test_alt_turns_snapping_off_and_guides_catch_a_neighbour_off_the_grid(view):
    drag(view.canvas, middle(view, "c"), middle(view, "c") + QPointF(-148, 2), keys=ALT)
    assert corner(view, "c") == (212, 272)
    drag(view.canvas, middle(view, "b"), middle(view, "b") + QPointF(-144, 90), drop=False)
    assert corner(view, "b") == (212, 144)
    [guide] = [item for item in view.scene.items() if hasattr(item, "line") and item.isVisible()]
    assert guide.line().x1() == guide.line().x2() == 212


def test_a_block_snaps_to_where_its_wire_runs_straight(view):
    drag(view.canvas, middle(view, "a"), middle(view, "a") + QPointF(0, -14), keys=ALT)
    drag(view.canvas, middle(view, "b"), middle(view, "b") + QPointF(0, -63))
    assert len(wire(view, "a.CNF", "b.REQ").path) == 3


@pytest.mark.parametrize(("keys", "step"), [(PLAIN, 9), (SHIFT, 45), (CTRL, 1)])
def test_arrow_keys_move_the_selection(view, keys, step):
    click(view.canvas, middle(view, "c"))
    key(view.canvas, Qt.Key.Key_Right, keys)
    key(view.canvas, Qt.Key.Key_Up, keys)
    assert view.document.scale.to_pixels(instance(view, "c").position) == pytest.approx(
        (360 + step, 270 - step), abs=0.01
    )


def test_align_and_distribute(view):
    view.select_all()
    choose(view.canvas, middle(view, "b"), "Arrange", "Distribute Vertically")
    assert [instance(view, name).position.y for name in "abc"] == [0, 750, 1500]
    choose(view.canvas, middle(view, "b"), "Arrange", "Align Left")
    assert [instance(view, name).position.x for name in "abc"] == [0, 0, 0]


def test_ctrl_wheel_zooms_about_the_pointer_and_the_wheel_scrolls(view):
    at = view.canvas.mapFromScene(middle(view, "c"))
    turn_wheel(view.canvas, at, CTRL)
    assert view.canvas.zoom == 1.25
    assert (view.canvas.mapFromScene(middle(view, "c")) - at).manhattanLength() <= 2
    turn_wheel(view.canvas, at, PLAIN)
    assert view.canvas.mapFromScene(middle(view, "c")).y() > at.y() + 50


@pytest.mark.parametrize("button", [MIDDLE, RIGHT, LEFT])
def test_panning_with_a_button_or_the_space_bar(view, button):
    canvas, start = view.canvas, view.canvas.mapFromScene(middle(view, "a"))
    if button == LEFT:
        QTest.keyPress(canvas, Qt.Key.Key_Space)
    QTest.mousePress(canvas.viewport(), button, PLAIN, start)
    QTest.mouseMove(canvas.viewport(), start + QPoint(70, 40))
    QTest.mouseRelease(canvas.viewport(), button, PLAIN, start + QPoint(70, 40))
    assert canvas.mapFromScene(middle(view, "a")) == start + QPoint(70, 40)
    assert not view.document.modified
    assert canvas.menu is None


def test_a_drag_past_the_edge_pulls_the_sheet_along(view, qtbot):
    before = view.canvas.visible_rect()
    drag(view.canvas, middle(view, "c"), QPointF(before.right() + 40, 300), drop=False)
    qtbot.waitUntil(lambda: view.canvas.visible_rect().left() > before.left() + 50)
    assert view.scene.block("c").x() > before.right()
    key(view.canvas, Qt.Key.Key_Escape)


def test_the_minimap_appears_when_needed_and_a_click_goes_there(open_network, tmp_path):
    view = open_network(plant(tmp_path, 64, 20))
    minimap = view.canvas.minimap
    assert minimap.isVisible()
    minimap.grab()
    QTest.mouseClick(minimap, LEFT, PLAIN, QPoint(minimap.width() // 2 - 55, 14))
    assert view.canvas.visible_rect().contains(middle(view, "u0"))
    QTest.mouseClick(view.canvas.zoom_bar.children()[-1], LEFT)
    assert view.canvas.visible_rect().contains(view.scene.content_rect())
    assert not minimap.isVisible()


def test_a_drag_reroutes_only_the_wires_near_the_block(open_network, tmp_path):
    view = open_network(plant(tmp_path, 100, 200, far=0))
    view.canvas.centerOn(middle(view, "u0"))
    before = {each: each.path for each in view.scene.wires.values()}
    drag(view.canvas, middle(view, "u0"), middle(view, "u0") + QPointF(27, 36))
    changed = [each for each, path in before.items() if each.path != path]
    assert changed
    assert all(each.source.point.manhattanLength() < 1200 for each in changed)


def test_a_pinch_zooms_about_the_fingers(view):
    canvas, spot = view.canvas, middle(view, "b")
    at, device = QPointF(canvas.mapFromScene(spot)), QPointingDevice.primaryPointingDevice()
    pinch = QNativeGestureEvent(Qt.NativeGestureType.ZoomNativeGesture, device, 2, at, at, at, 0.5, QPointF())
    QApplication.sendEvent(canvas.viewport(), pinch)
    assert canvas.zoom == pytest.approx(1.5)
    assert (canvas.mapFromScene(spot) - at.toPoint()).manhattanLength() <= 2


def test_the_frame_shrinks_again_when_the_drag_that_grew_it_is_undone(view):
    first = view.scene.border.whole
    drag(view.canvas, middle(view, "a"), middle(view, "a") - QPointF(0, 120))
    grown = view.scene.border.whole
    assert grown.top() < first.top()
    view.workspace.undo(view.document)
    assert view.scene.border.whole == first
    view.workspace.redo(view.document)
    drag(view.canvas, middle(view, "a"), middle(view, "a") + QPointF(0, 45))
    assert view.scene.border.whole == grown


def test_the_frame_holds_a_bundle_of_wires_that_goes_around_the_blocks(open_network, tmp_path):
    pins = [f"E{number}" for number in range(16)]
    service(tmp_path, "Wide", takes=pins, sends=[f"{pin}O" for pin in pins])
    inside = block("a", "Wide", 0, 0) + wires("Event", *(f"a.{pin}O -> a.{pin}" for pin in pins))
    scene = open_network(write_network(tmp_path / "Loop.sub", inside)).scene
    heights = [y for each in scene.wires.values() for _, y in corners(each.path)]
    assert scene.border.room.top() < min(heights) < max(heights) < scene.border.room.bottom()


def test_a_fitted_diagram_stays_fitted_until_the_user_moves_it(view, qtbot):
    canvas = view.canvas
    canvas.fit()
    view.resize(600, 300)
    qtbot.waitUntil(lambda: canvas.width() == 600)
    assert canvas.visible_rect().contains(view.scene.content_rect())
    drag(canvas, middle(view, "a"), middle(view, "b"), MIDDLE)
    zoom = canvas.zoom
    view.resize(1000, 700)
    qtbot.waitUntil(lambda: canvas.width() == 1000)
    assert canvas.zoom == zoom < 1


def test_blocks_keep_their_names_when_they_are_too_small_for_text(view):
    view.canvas.zoom_to(0.25)
    captions = {text: box for box, text in view.canvas.captions()}
    assert set(captions) == {"a", "b", "c"}
    picture = view.canvas.viewport().grab(captions["b"].toRect()).toImage()
    shades = [picture.pixelColor(x, y).lightness() for x in range(picture.width()) for y in range(picture.height())]
    assert min(shades) < view.scene.colors.block_border.lightness()
    view.canvas.zoom_to(0.02)
    assert len(view.canvas.captions()) < 3


@pytest.mark.parametrize("zoom", [1.0, 2.0])
def test_the_dots_of_the_grid_are_square(view, zoom):
    canvas = view.canvas
    canvas.zoom_to(zoom)
    canvas.centerOn(QPointF(9000, 9000))
    image, grid = canvas.viewport().grab().toImage(), view.scene.colors.grid.rgb()
    inked = {(x, y) for x in range(100, 300) for y in range(20, 120) if image.pixel(x, y) == grid}
    assert inked
    assert not [(x, y) for x, y in inked if (x + 2, y) in inked or (x, y + 2) in inked]
