"""One object for each gesture: it previews in the scene, and commits once when the button is released."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtWidgets import QGraphicsItem, QGraphicsLineItem, QGraphicsRectItem

from blockwright.editor.canvas.arranging import Magnets, united
from blockwright.editor.canvas.drawing import hairline
from blockwright.editor.canvas.scene import Node
from blockwright.editor.theme import faded

if TYPE_CHECKING:
    from blockwright.editor.canvas.view import Canvas

OVERLAY = 1000.0  # the height of previews; the pointer sees through whatever is this high
SNAP_REACH = 6.0  # on the screen


@dataclass(frozen=True, slots=True)
class Pointer:
    point: QPointF  # in the scene
    modifiers: Qt.KeyboardModifier
    item: QGraphicsItem | None  # the topmost

    @property
    def extends(self) -> bool:
        """Whether a key is held that adds to the selection."""
        return bool(self.modifiers & (Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier))

    @property
    def snaps(self) -> bool:
        return not self.modifiers & Qt.KeyboardModifier.AltModifier


class Gesture:
    """It gets any number of `move`s, then `clean_up`, then exactly one of `finish`, `click` and `cancel`."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self._previews: list[QGraphicsItem] = []

    def preview(self, item: QGraphicsItem) -> None:
        """Show an item above the diagram until the gesture ends."""
        item.setZValue(OVERLAY)
        self.canvas.diagram.addItem(item)
        self._previews.append(item)

    def move(self, pointer: Pointer) -> None:
        """The pointer has moved further than a click allows."""

    def clean_up(self) -> None:
        while self._previews:
            self.canvas.diagram.removeItem(self._previews.pop())

    def finish(self, pointer: Pointer) -> None:
        """The button was released after a drag."""

    def click(self, pointer: Pointer) -> None:
        """The button was released where it was pressed."""

    def cancel(self) -> None:
        """Escape was pressed, or the diagram changed meanwhile."""


class RubberBand(Gesture):
    """Selects the nodes that it touches, and the other items that it holds whole."""

    def __init__(self, canvas: Canvas, pointer: Pointer) -> None:
        super().__init__(canvas)
        self._origin = pointer.point
        self._before = canvas.diagram.selectedItems()
        self._kept = self._before if pointer.extends else []
        self._band = QGraphicsRectItem(QRectF(self._origin, self._origin))
        self._band.setPen(hairline(canvas.diagram.colors.selection))
        self._band.setBrush(faded(canvas.diagram.colors.selection, 0.1))
        self.preview(self._band)

    def move(self, pointer: Pointer) -> None:
        area = QRectF(self._origin, pointer.point).normalized()
        self._band.setRect(area)
        diagram = self.canvas.diagram
        touched = [item for item in diagram.items(area) if isinstance(item, Node)]
        held = diagram.items(area, Qt.ItemSelectionMode.ContainsItemBoundingRect)
        diagram.select(filter(is_selectable, [*self._kept, *touched, *held]))

    def click(self, pointer: Pointer) -> None:
        self.canvas.diagram.select(self._kept)

    def cancel(self) -> None:
        self.canvas.diagram.select(self._before)


class Select(Gesture):
    """A press on an item selects it; with Shift or Ctrl, a click adds it or takes it away."""

    def __init__(self, canvas: Canvas, item: QGraphicsItem, pointer: Pointer) -> None:
        super().__init__(canvas)
        self._item = item
        self._was_selected = item.isSelected()
        if not self._was_selected:
            canvas.diagram.select([item, *(canvas.diagram.selectedItems() if pointer.extends else ())])

    def click(self, pointer: Pointer) -> None:
        if not pointer.extends:
            self.canvas.diagram.select([self._item])
        elif self._was_selected:
            self._item.setSelected(False)


class MoveNodes(Select):
    """Drags the selected nodes. Shift keeps to one direction, and Alt turns snapping off."""

    def __init__(self, canvas: Canvas, node: Node, pointer: Pointer) -> None:
        super().__init__(canvas, node, pointer)
        self._origin = pointer.point
        self._shift = QPointF()
        self._starts = {each: each.pos() for each in with_followers(canvas.diagram.selected_nodes())}
        around = canvas.diagram.items(canvas.visible_rect(), Qt.ItemSelectionMode.IntersectsItemBoundingRect)
        self._magnets = Magnets(
            united(each.scene_outline() for each in self._starts),
            node.pos(),
            [item.scene_outline() for item in around if isinstance(item, Node) and item not in self._starts],
            canvas.diagram.straightening(list(self._starts)),
        )
        self._guides = [QGraphicsLineItem(), QGraphicsLineItem()]
        for guide in self._guides:
            guide.setPen(hairline(canvas.diagram.colors.guide, Qt.PenStyle.DashLine))
            guide.hide()
            self.preview(guide)

    def move(self, pointer: Pointer) -> None:
        wanted = pointer.point - self._origin
        shift, lines = self._magnets.snap(wanted, SNAP_REACH / self.canvas.zoom) if pointer.snaps else (wanted, [])
        if pointer.modifiers & Qt.KeyboardModifier.ShiftModifier:
            shift = QPointF(shift.x(), 0) if abs(wanted.x()) > abs(wanted.y()) else QPointF(0, shift.y())
            lines = []
        for index, guide in enumerate(self._guides):
            guide.setVisible(index < len(lines))
            if index < len(lines):
                guide.setLine(lines[index])
        self._place(shift)

    def finish(self, pointer: Pointer) -> None:
        if not self._shift.isNull():
            self.canvas.commit_move(list(self._starts))

    def cancel(self) -> None:
        self._place(QPointF())

    def _place(self, shift: QPointF) -> None:
        if shift != self._shift:
            self._shift = shift
            for node, start in self._starts.items():
                node.setPos(start + shift)
            self.canvas.diagram.nodes_moved(list(self._starts))


def is_selectable(item: QGraphicsItem) -> bool:
    return bool(item.flags() & QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)


def with_followers(nodes: Iterable[Node]) -> list[Node]:
    return list(dict.fromkeys(each for node in nodes for each in (node, *node.followers())))
