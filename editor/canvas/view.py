"""The canvas: it turns the mouse and the keys into gestures on a diagram."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QApplication, QGraphicsItem, QMenu

from blockwright.editor.canvas.arranging import GRID, Alignment, aligned, distributed
from blockwright.editor.canvas.captions import captions_of, paint_captions
from blockwright.editor.canvas.drawing import READABLE, font
from blockwright.editor.canvas.gestures import (
    OVERLAY,
    Gesture,
    MoveNodes,
    Pointer,
    RubberBand,
    Select,
    is_selectable,
    with_followers,
)
from blockwright.editor.canvas.overlays import Accept, Bubble, LineEditor, Minimap, ZoomBar
from blockwright.editor.canvas.scene import Diagram, Node
from blockwright.editor.canvas.surface import Surface
from blockwright.editor.theme import icon, theme

_ARROWS: dict[int, QPointF] = {
    Qt.Key.Key_Left: QPointF(-1, 0),
    Qt.Key.Key_Right: QPointF(1, 0),
    Qt.Key.Key_Up: QPointF(0, -1),
    Qt.Key.Key_Down: QPointF(0, 1),
}
_ALIGNMENT_ICONS = {
    Alignment.LEFT: "align-horizontal-left",
    Alignment.CENTRE: "align-horizontal-center",
    Alignment.RIGHT: "align-horizontal-right",
    Alignment.TOP: "align-vertical-top",
    Alignment.MIDDLE: "align-vertical-center",
    Alignment.BOTTOM: "align-vertical-bottom",
}
_INSET = 12


class Canvas(Surface):
    """Selects, moves and arranges the nodes of a diagram. A subclass adds its own gestures and makes the edits."""

    def __init__(self, diagram: Diagram) -> None:
        super().__init__(diagram)
        self.read_only = False
        self.placeholder = ""  # shown while the diagram is empty
        self.extent = diagram.content_rect()  # as last drawn
        self._empty = not diagram.nodes()
        self.gesture: Gesture | None = None
        self.editor: LineEditor | None = None
        self.menu: QMenu | None = None
        self.bubble = Bubble(self)
        self.minimap = Minimap(self)
        self.zoom_bar = ZoomBar(self)
        self._pressed_at = self._at = QPoint()
        self._modifiers = Qt.KeyboardModifier.NoModifier
        self._dragged = self._panning = self._space_held = False
        self._nudged: list[Node] = []
        self._edge_timer = QTimer(self, interval=16)
        self._edge_timer.timeout.connect(self._scroll_at_edge)
        self.setMouseTracking(True)
        self.moved.connect(self._place_overlays)
        diagram.redrawn.connect(self._follow_diagram)
        theme.changed.connect(self._follow_theme)
        self.zoom_bar.use(diagram.colors)

    # What a subclass overrides

    def gesture_at(self, pointer: Pointer) -> Gesture | None:
        """The gesture that a left press starts; None selects, moves or draws a rubber band."""
        return None

    def commit_move(self, nodes: Sequence[Node]) -> None:
        """Record, as one edit, that these nodes stand where they now are."""

    def hover(self, pointer: Pointer | None) -> None:
        """The pointer moves with no button held; None when it leaves."""

    def double_click(self, pointer: Pointer) -> None:
        """The left button was pressed twice."""

    def fill_menu(self, menu: QMenu, pointer: Pointer) -> None:
        """Add the entries of the context menu. What is under the pointer is selected by now."""

    def item_at(self, point: QPointF) -> QGraphicsItem | None:
        return next((item for item in self.diagram.items(point) if item.topLevelItem().zValue() < OVERLAY), None)

    # What a subclass uses

    def pointer(self, at: QPoint | None = None) -> Pointer:
        """What is at that place of the viewport, by default where the mouse was last seen."""
        point = self.mapToScene(self._at if at is None else at)
        return Pointer(point, self._modifiers, self.item_at(point))

    def insertion_point(self) -> QPointF:
        """Where something new goes: under the mouse if that is on the canvas, else in the middle."""
        return self.mapToScene(self._at) if self.viewport().underMouse() else self.visible_rect().center()

    def start(self, gesture: Gesture) -> None:
        self.cancel_gesture()
        self.gesture = gesture

    def cancel_gesture(self) -> None:
        if gesture := self._end_gesture():
            gesture.cancel()

    def say(self, text: str, point: QPointF | None = None, *, refusal: bool = True, leftwards: bool = False) -> None:
        """Show a sentence beside a point of the scene, by default the pointer."""
        at = self._at if point is None else self.mapFromScene(point)
        self.bubble.say(text, at, self.diagram.colors, refusal=refusal, leftwards=leftwards)

    def hush(self) -> None:
        self.bubble.hide()

    def edit_text(
        self, area: QRectF, text: str, accept: Accept, *, completions: Iterable[str] = (), placeholder: str = ""
    ) -> LineEditor:
        """Edit a text over that part of the scene. `accept` gets a changed text, and returns why not or None."""
        if self.editor:
            self.editor.commit()
        editor = self.editor = LineEditor(self, area, text, accept, completions)
        editor.setPlaceholderText(placeholder)
        editor.place()
        editor.show()
        editor.setFocus()
        return editor

    def select_all(self) -> None:
        self.diagram.select(filter(is_selectable, self.diagram.items()))

    def align(self, alignment: Alignment) -> None:
        if len(nodes := self.diagram.selected_nodes()) > 1:
            self._arrange(nodes, aligned([node.scene_outline() for node in nodes], alignment))

    def distribute(self, orientation: Qt.Orientation) -> None:
        if len(nodes := self.diagram.selected_nodes()) > 2:
            self._arrange(nodes, distributed([node.scene_outline() for node in nodes], orientation))

    def arrange_menu(self, menu: QMenu) -> None:
        """Add the entries that align and distribute the selection, if it is large enough."""
        count = len(self.diagram.selected_nodes())
        if count < 2 or self.read_only:
            return
        arrange = menu.addMenu(icon("align-horizontal-left"), "Arrange")
        for alignment, name in _ALIGNMENT_ICONS.items():
            arrange.addAction(icon(name), f"Align {alignment}", partial(self.align, alignment))
        arrange.addSeparator()
        for orientation, word in ((Qt.Orientation.Horizontal, "Horizontal"), (Qt.Orientation.Vertical, "Vertical")):
            picture = icon(f"distribute-{word.lower()}-center")
            action = arrange.addAction(picture, f"Distribute {word}ly", partial(self.distribute, orientation))
            action.setEnabled(count > 2)

    def _arrange(self, nodes: Sequence[Node], shifts: Sequence[QPointF]) -> None:
        moves = dict(zip(nodes, shifts, strict=True))
        moves |= {follower: moves[node] for node in nodes for follower in node.followers()}
        moves = {node: shift for node, shift in moves.items() if not shift.isNull()}
        if moves and not self.read_only:
            self._shift(moves)
            self.commit_move(list(moves))

    def _shift(self, moves: dict[Node, QPointF]) -> None:
        for node, shift in moves.items():
            node.setPos(node.pos() + shift)
        self.diagram.nodes_moved(list(moves))

    # The mouse

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.gesture or self._panning:
            self.cancel_gesture()  # a second button is a change of mind
            return
        self.hush()
        self._fitted = False
        self._commit_nudge()
        if self.editor:
            self.editor.commit()
        self._track(event)
        self._pressed_at, self._dragged = self._at, False
        if event.button() != Qt.MouseButton.LeftButton or self._space_held:
            self._panning = True
            return
        pointer = self.pointer()
        self.start((None if self.read_only else self.gesture_at(pointer)) or self._plain_gesture(pointer))

    def _plain_gesture(self, pointer: Pointer) -> Gesture:
        item = _selectable(pointer.item)
        if item is None:
            return RubberBand(self, pointer)
        if isinstance(item, Node) and not self.read_only:
            return MoveNodes(self, item, pointer)
        return Select(self, item, pointer)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        before = self._at
        self._track(event)
        if not (self.gesture or self._panning):
            self.hover(self.pointer())
            return
        self._dragged |= (self._at - self._pressed_at).manhattanLength() > QApplication.startDragDistance() // 2
        if self._panning and self._dragged:
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.pan_by(self._at - before)
        elif self.gesture and self._dragged:
            self.gesture.move(self.pointer())
            if not self.viewport().rect().contains(self._at) and not self._edge_timer.isActive():
                self._edge_timer.start()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._track(event)
        if self._panning:
            self._panning = False
            self.viewport().unsetCursor()
            if event.button() == Qt.MouseButton.RightButton and not self._dragged:
                self._open_menu(self._at)
        elif gesture := self._end_gesture():
            (gesture.finish if self._dragged else gesture.click)(self.pointer())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self.mousePressEvent(event)
            return
        self._track(event)
        self.double_click(self.pointer())

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        # The right button opens the menu on release, and only if it did not pan.
        if event.reason() != QContextMenuEvent.Reason.Mouse:
            selected = self.diagram.selected_nodes()
            self._open_menu(self.mapFromScene(selected[0].scene_outline().center()) if selected else event.pos())

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.hover(None)

    def _track(self, event: QMouseEvent) -> None:
        self._at, self._modifiers = event.position().toPoint(), event.modifiers()

    def _end_gesture(self) -> Gesture | None:
        gesture, self.gesture = self.gesture, None
        if gesture:
            self._edge_timer.stop()
            self.hush()
            gesture.clean_up()
        return gesture

    def _scroll_at_edge(self) -> None:
        """A drag that leaves the viewport pulls the sheet along, the faster the further out it is."""
        inside = self.viewport().rect()
        x = min(max(self._at.x(), inside.left()), inside.right()) - self._at.x()
        y = min(max(self._at.y(), inside.top()), inside.bottom()) - self._at.y()
        if self.gesture and (x or y):
            self.pan_by(QPoint(max(-30, min(30, x)), max(-30, min(30, y))))
            self.gesture.move(self.pointer())
        else:
            self._edge_timer.stop()

    def _open_menu(self, at: QPoint) -> None:
        pointer = self.pointer(at)
        item = _selectable(pointer.item)
        if item is None or not item.isSelected():
            self.diagram.select([item] if item else [])
        if self.menu:
            self.menu.deleteLater()
        self.menu = QMenu(self)
        self.fill_menu(self.menu, pointer)
        if not self.menu.isEmpty():
            self.menu.popup(self.viewport().mapToGlobal(at))

    # The keys

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            if not self.gesture:
                self.diagram.clearSelection()
            self.cancel_gesture()
            self.hush()
        elif event.key() == Qt.Key.Key_Space:
            self._space_held = True
            self.viewport().setCursor(Qt.CursorShape.OpenHandCursor)
        elif event.key() in _ARROWS and not self.gesture:
            self._nudge(_ARROWS[event.key()], event.modifiers())
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self._let_go()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._let_go()

    def _let_go(self) -> None:
        if self._space_held:
            self._space_held = False
            self.viewport().unsetCursor()
        self._commit_nudge()

    def _nudge(self, direction: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        """Move the selection by the grid, by five times that with Shift, or by a pixel with Ctrl. Else pan."""
        nodes = with_followers(self.diagram.selected_nodes())
        if not nodes or self.read_only:
            self.pan_by((direction * -4 * GRID).toPoint())
            return
        step = 5 * GRID if modifiers & Qt.KeyboardModifier.ShiftModifier else GRID
        step = 1 if modifiers & Qt.KeyboardModifier.ControlModifier else step
        self._nudged = nodes
        self._shift(dict.fromkeys(nodes, direction * step))

    def _commit_nudge(self) -> None:
        """A key held down makes one edit, when it is let go."""
        nodes, self._nudged = self._nudged, []
        if nodes := [node for node in nodes if node.scene() is self.diagram]:
            self.commit_move(nodes)

    # Overlays

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_overlays()

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        if self.placeholder and self._empty:
            painter.resetTransform()
            painter.setFont(font(14))
            painter.setPen(self.diagram.colors.muted)
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self.placeholder)
        elif self.zoom < READABLE:
            painter.resetTransform()
            paint_captions(painter, self.captions(), self.diagram.colors)

    def captions(self) -> list[tuple[QRectF, str]]:
        """The names that stand in for texts too small to read, with their places in the viewport."""
        in_view = self.diagram.items(self.visible_rect(), Qt.ItemSelectionMode.IntersectsItemBoundingRect)
        return captions_of((item for item in in_view if isinstance(item, Node)), self.viewportTransform())

    def _follow_theme(self) -> None:
        self.diagram.set_colors(theme.colors)
        self.zoom_bar.use(theme.colors)
        self.viewport().update()

    def _follow_diagram(self) -> None:
        extent = self.diagram.content_rect()
        self._fitted &= extent == self.extent
        self.extent = extent
        if self._empty != (not self.diagram.nodes()):
            self._empty = not self._empty
            self.viewport().update()
        self.minimap.invalidate()
        self._place_overlays()

    def _place_overlays(self) -> None:
        # Captions belong to no item, so only a whole repaint moves them.
        modes = self.ViewportUpdateMode
        self.setViewportUpdateMode(modes.FullViewportUpdate if self.zoom < READABLE else modes.MinimalViewportUpdate)
        self.zoom_bar.show_zoom(self.zoom)
        self.zoom_bar.move(_INSET, self.height() - self.zoom_bar.height() - _INSET)
        self.zoom_bar.setVisible(self.width() > 2 * self.zoom_bar.width())
        self.minimap.move(self.width() - self.minimap.width() - _INSET, self.height() - self.minimap.height() - _INSET)
        roomy = self.width() > 3 * self.minimap.width() and self.height() > 2 * self.minimap.height()
        self.minimap.setVisible(roomy and not self._empty and not self.visible_rect().contains(self.extent))
        self.minimap.update()
        if self.editor:
            self.editor.place()
        if self._empty:
            self.viewport().update()  # the placeholder stays put while the sheet scrolls


def _selectable(item: QGraphicsItem | None) -> QGraphicsItem | None:
    """The item itself or the nearest of its parents that can be selected."""
    while item is not None and not is_selectable(item):
        item = None if item.topLevelItem() is item else item.parentItem()
    return item
