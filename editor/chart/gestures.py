"""The drags of a state machine's canvas."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import font, pen
from blockwright.editor.canvas.gestures import Pointer, Select
from blockwright.editor.chart.arrows import ArrowItem, draw_arrow, path_of
from blockwright.editor.chart.curves import Box, Curve, curve_between, is_usable
from blockwright.editor.chart.marks import rect_of, spot
from blockwright.editor.chart.states import StateItem
from blockwright.editor.theme import Colors, faded

if TYPE_CHECKING:
    from blockwright.editor.chart.canvas import MachineCanvas

_ROOM_FOR_AN_ARROW = 24.0


class Ghost(QGraphicsItem):
    """What a drag would make: an arrow, a dashed box with a caption, or both."""

    def __init__(self, colors: Colors) -> None:
        super().__init__()
        self._colors = colors
        self.curve: Curve | None = None
        self.box: Box | None = None
        self._caption = ""

    def become(self, curve: Curve | None = None, box: Box | None = None, caption: str = "") -> None:
        self.prepareGeometryChange()
        self.curve, self.box, self._caption = curve, box, caption

    def boundingRect(self) -> QRectF:
        area = path_of(self.curve).boundingRect() if self.curve else QRectF()
        return (area | rect_of(self.box) if self.box else area).adjusted(-12, -12, 12, 12)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        ink = self._colors.selection
        if self.curve:
            draw_arrow(painter, self.curve, ink, 1.8)
        if self.box:
            painter.setPen(pen(ink, 1.3, Qt.PenStyle.DashLine))
            painter.setBrush(faded(self._colors.selection_fill, 0.85))
            painter.drawRoundedRect(rect_of(self.box), 7, 7)
            painter.setFont(font(12))
            painter.drawText(rect_of(self.box), Qt.AlignmentFlag.AlignCenter, self._caption)


class MachineGesture(Select):
    """A drag that starts on a part, which a mere click selects."""

    canvas: MachineCanvas

    def __init__(self, canvas: MachineCanvas, part: QGraphicsItem, pointer: Pointer) -> None:
        super().__init__(canvas, part, pointer)
        self.scene = canvas.machine
        self.ghost = Ghost(self.scene.colors)
        self.preview(self.ghost)

    def clean_up(self) -> None:
        super().clean_up()
        self.scene.reordered = None
        self.scene.point_out()
        self.scene.update()

    def aim(self, pointer: Pointer) -> StateItem | None:
        """The state under the pointer, lit up."""
        state = self.canvas.state_at(pointer.point)
        self.scene.point_out(target=state)
        return state


class DrawArrow(MachineGesture):
    """From a state's rim to a state, to itself, or to empty canvas, where the next state is made too."""

    def __init__(self, canvas: MachineCanvas, source: StateItem, pointer: Pointer) -> None:
        super().__init__(canvas, source, pointer)
        self._source = source
        self._destination: StateItem | None = None

    def move(self, pointer: Pointer) -> None:
        source = self._source.box
        self._destination = self.aim(pointer)
        fresh = self.canvas.new_state_box(pointer.point)
        if self._destination:
            self.ghost.become(self.scene.new_curve(source, self._destination.box))
        elif any(box.meets(fresh.grown(_ROOM_FOR_AN_ARROW)) for box in self.scene.boxes()):
            self.ghost.become(loose_curve(source, tip_box(pointer.point)))
        else:
            self.ghost.become(self.scene.new_curve(source, fresh), fresh, "New state")

    def finish(self, pointer: Pointer) -> None:
        curve, box = self.ghost.curve, self.ghost.box
        if curve and self._destination:
            self.canvas.draw_arrow(self._source, self._destination, curve.via)
        elif curve and box:
            self.canvas.draw_arrow(self._source, box, curve.via)
        else:
            self.canvas.say("Drop the arrow on a state, or further away to make a new one.", refusal=False)


class Reconnect(MachineGesture):
    """Takes one end of an arrow to another state."""

    def __init__(self, canvas: MachineCanvas, arrow: ArrowItem, pointer: Pointer, *, head: bool) -> None:
        super().__init__(canvas, arrow, pointer)
        self._arrow = arrow
        self._head = head
        self._state: StateItem | None = None

    def move(self, pointer: Pointer) -> None:
        self._state = self.aim(pointer)
        self._fade(0.25)
        loose = self._state.box if self._state else tip_box(pointer.point)
        ends = (self._arrow.source.box, loose) if self._head else (loose, self._arrow.destination.box)
        self.ghost.become(self.scene.new_curve(*ends, self._arrow) if self._state else loose_curve(*ends))

    def clean_up(self) -> None:
        super().clean_up()
        self._fade(1.0)

    def finish(self, pointer: Pointer) -> None:
        arrow = self._arrow
        if self._state is None or self.ghost.curve is None:
            self.canvas.say("Drop the end on a state.", refusal=False)
            return
        ends = (arrow.source, self._state) if self._head else (self._state, arrow.destination)
        if ends != (arrow.source, arrow.destination):
            self.canvas.reconnect(arrow, *ends, self.ghost.curve.via)

    def _fade(self, opacity: float) -> None:
        self._arrow.setOpacity(opacity)
        self._arrow.label.setOpacity(opacity)


class Bend(MachineGesture):
    """Pulls a curve by its line or by its label."""

    def __init__(self, canvas: MachineCanvas, arrow: ArrowItem, pointer: Pointer) -> None:
        super().__init__(canvas, arrow, pointer)
        self._arrow = arrow
        self._grip = arrow.curve.via - spot(pointer.point) if arrow.label.box.holds(spot(pointer.point)) else 0

    def move(self, pointer: Pointer) -> None:
        self.scene.bend(self._arrow, spot(pointer.point) + self._grip)

    def finish(self, pointer: Pointer) -> None:
        self.canvas.store_places([], [self._arrow])

    def cancel(self) -> None:
        self.scene.restore()


class Reprioritise(MachineGesture):
    """Drops an arrow's number on another arrow from the same state, whose place it takes."""

    def __init__(self, canvas: MachineCanvas, arrow: ArrowItem, pointer: Pointer) -> None:
        super().__init__(canvas, arrow, pointer)
        self._arrow = arrow
        self._rival: ArrowItem | None = None

    def move(self, pointer: Pointer) -> None:
        self.scene.reordered = self._arrow
        under = self.canvas.part_at(pointer)
        self._rival = under if isinstance(under, ArrowItem) and self.scene.is_rival(under) else None
        self.scene.point_out(target=self._rival)
        number = self._arrow.label.number + (f" → {self._rival.label.number}" if self._rival else "")
        size = complex(76 if self._rival else 34, 20)
        self.ghost.become(box=Box.around(spot(pointer.point) - 22j, size), caption=number)
        self.scene.update()

    def finish(self, pointer: Pointer) -> None:
        if self._rival is None:
            self.canvas.say(f"Drop the number on another arrow from {self._arrow.source.sketch.name}.", refusal=False)
        elif self._rival is not self._arrow:
            self.canvas.set_priority(self._arrow, self._rival.priority)


def tip_box(point: QPointF) -> Box:
    return Box.around(spot(point), 2 + 2j)


def loose_curve(source: Box, destination: Box) -> Curve | None:
    """A straight arrow with one end at the pointer."""
    direction = destination.centre - source.centre
    middle = (source.border(direction) + destination.border(-direction)) / 2
    return curve_between(source, destination, middle) if is_usable(middle, source, destination) else None
