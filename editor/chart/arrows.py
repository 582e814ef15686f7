"""An arrow between two states, and the label that carries its priority and condition."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPainterPathStroker
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import READABLE, arrow_head, detail, font, pen, text_width
from blockwright.editor.chart.curves import Box, Curve
from blockwright.editor.chart.marks import draw_breakpoint, draw_outlook, draw_problems, point_at, rect_of, tip
from blockwright.editor.chart.sketch import ArrowSketch
from blockwright.editor.chart.states import StateItem
from blockwright.editor.theme import Colors, faded

if TYPE_CHECKING:
    from blockwright.editor.chart.scene import MachineScene

_LINE = 15.0
_PADDING = 5.0
_LETTERS_IN_A_LINE = 30
_MOST_LINES = 4
_HEAD = 10.0


def path_of(curve: Curve) -> QPainterPath:
    """It stops short of the tip, which the arrowhead draws sharp."""
    path = QPainterPath(point_at(curve.start))
    path.cubicTo(*map(point_at, curve.out[1:]))
    path.cubicTo(*map(point_at, (curve.back.first, curve.back.second, curve.end - curve.heading * 3)))
    return path


def draw_arrow(painter: QPainter, curve: Curve, ink: QColor, width: float) -> None:
    painter.strokePath(path_of(curve), pen(ink, width))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawPolygon(arrow_head(point_at(curve.end), point_at(curve.heading), _HEAD + width - 1))


class ArrowItem(QGraphicsItem):
    """`MachineScene.show_sketch` sets its ends, and routes it."""

    source: StateItem
    destination: StateItem
    curve: Curve

    def __init__(self, diagram: MachineScene, sketch: ArrowSketch) -> None:
        super().__init__()
        self.diagram = diagram
        self.sketch = sketch
        self.priority = 0
        self.label = LabelItem(self)
        self._shape = QPainterPath()
        self._bounds = QRectF()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)

    @property
    def key(self) -> Hashable:
        return self.sketch.key

    def follow(self, curve: Curve) -> None:
        self.prepareGeometryChange()
        self.curve = curve
        stroker = QPainterPathStroker()
        stroker.setWidth(12)
        self._shape = stroker.createStroke(path_of(curve))
        self._bounds = self._shape.boundingRect().adjusted(-5, -5, 5, 5)

    def describe(self) -> None:
        sketch, outlook = self.sketch, self.diagram.activity.outlooks.get(self.key)
        ends = f"<{self.priority}> {self.source.sketch.name} → {self.destination.sketch.name}"
        text = tip(
            self.diagram.problems_of(self.key), ends, sketch.text, sketch.comment, outlook.value if outlook else ""
        )
        self.setToolTip(text)
        self.label.setToolTip(text)

    def emphasis(self) -> tuple[QColor, float] | None:
        """The ink and width that make it stand out, if anything does."""
        diagram = self.diagram
        if self.key in diagram.activity.fired:
            return diagram.colors.active, 3.0
        if self.isSelected() or diagram.target is self:
            return diagram.colors.selection, 2.2
        if diagram.hovered is self or self.source.isSelected() or diagram.is_rival(self):
            return diagram.colors.selection, 1.4
        return None

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        return self._shape

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        ink, width = self.emphasis() or (self.diagram.colors.block_border, 1.3)
        draw_arrow(painter, self.curve, ink, max(width, 1 / detail(painter)))  # never thinner than a pixel


class LabelItem(QGraphicsItem):
    """It is no child of its arrow, as it must lie above every arrow and state."""

    def __init__(self, arrow: ArrowItem) -> None:
        super().__init__()
        self.arrow = arrow
        self.box = Box(0, 0, 0, 0)
        self.size = 0j
        self._lines: list[str] = []
        self._tether: QPointF | None = None  # on the curve, if the label had to go far from it
        self.setZValue(2)

    @property
    def number(self) -> str:
        return f"<{self.arrow.priority}>"

    def measure(self) -> None:
        self._lines = wrapped(self.arrow.sketch.text, self.arrow.sketch.event)
        width = max(text_width(line, font(12)) for line in self._lines)
        self.size = complex(self._number_width() + width + 2 * _PADDING, len(self._lines) * _LINE + 4)

    def place(self, box: Box) -> None:
        self.prepareGeometryChange()
        self.box = box
        nearest = min(self.arrow.curve.samples, key=lambda point: abs(box.nearest(point) - point))
        self._tether = point_at(nearest) if abs(box.nearest(nearest) - nearest) > 9 else None

    def number_rect(self) -> QRectF:
        return QRectF(self.box.left, self.box.top, self._number_width(), self.size.imag)

    def _number_width(self) -> float:
        return text_width(self.number, font(11)) + 8

    def boundingRect(self) -> QRectF:
        area = rect_of(self.box.grown(10))
        return (
            area if self._tether is None else area | QRectF(self._tether - QPointF(3, 3), self._tether + QPointF(3, 3))
        )

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.addRect(rect_of(self.box))
        return path

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        arrow, area = self.arrow, rect_of(self.box)
        colors, activity, emphasis = arrow.diagram.colors, arrow.diagram.activity, arrow.emphasis()
        edge, width = emphasis or (faded(colors.block_border, 0.45), 1.0)
        if self._tether is not None:
            painter.setPen(pen(edge if emphasis else colors.muted, 1.0, Qt.PenStyle.DotLine))
            painter.drawLine(self._tether, area.center())
        painter.setPen(pen(edge, min(width, 1.6)))
        painter.setBrush(colors.active_fill if arrow.key in activity.fired else colors.block)
        painter.drawRoundedRect(area, 5, 5)
        if detail(painter) >= READABLE:
            self.paint_text(painter, colors, edge if emphasis else colors.muted)
        draw_problems(painter, area.topRight() + QPointF(1, -1), arrow.diagram.problems_of(arrow.key), colors)
        if outlook := activity.outlooks.get(arrow.key):
            draw_outlook(painter, area.bottomRight() + QPointF(3, -2), outlook, colors)
        if arrow.key in activity.breakpoints:
            draw_breakpoint(painter, area.topLeft(), colors)

    def paint_text(self, painter: QPainter, colors: Colors, number_ink: QColor) -> None:
        number = self.number_rect()
        painter.setPen(pen(faded(colors.block_border, 0.3)))
        painter.drawLine(number.topRight(), number.bottomRight())
        painter.setFont(font(11))
        painter.setPen(number_ink)
        painter.drawText(number, Qt.AlignmentFlag.AlignCenter, self.number)
        painter.setFont(font(12))
        for index, line in enumerate(self._lines):
            at = QPointF(number.right() + _PADDING, self.box.top + 13.5 + index * _LINE)
            event = self.arrow.sketch.event if index == 0 and line.startswith(self.arrow.sketch.event) else ""
            for part, ink in ((event, colors.event), (line[len(event) :], colors.text)):
                painter.setPen(ink)
                painter.drawText(at, part)
                at += QPointF(text_width(part, font(12)), 0)


def wrapped(text: str, event: str) -> list[str]:
    """A long condition breaks after its event first. The tooltip has what does not fit."""
    flat = " ".join(text[:1000].split())
    if len(flat) <= _LETTERS_IN_A_LINE:
        return [flat]
    head = [event] if event and flat.startswith(event) else []
    rest = flat.removeprefix(event).strip()
    wrapper = textwrap.TextWrapper(_LETTERS_IN_A_LINE + 4, max_lines=_MOST_LINES - len(head), placeholder=" …")
    return head + wrapper.wrap(rest)
