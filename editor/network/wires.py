"""A wire: a routed line, or a pair of labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.arranging import united
from blockwright.editor.canvas.drawing import READABLE, detail, font, hairline, pen, text_width
from blockwright.editor.network.figures import WireFigure
from blockwright.editor.network.parts import Part, Port, kind_color, label, paint_labels, rounded_path
from blockwright.editor.network.routing.obstacles import Box, label_box
from blockwright.editor.network.routing.paths import Path, Spot, corners
from blockwright.editor.network.sheet import Sheet
from blockwright.editor.theme import Colors, faded
from blockwright.model.elements import WireKind

GRIP = 5.0  # how near the pointer must be
_LEVEL, _RAISED = -2.0, -1.0
_LONGEST_TAG = 170.0


def curve_of(path: Path) -> QPainterPath:
    return rounded_path([QPointF(x, y) for x, y in corners(path)], 5)


def tag_box(port: Port, text: str) -> QRectF:
    """Where the label of a hidden wire stands, in the coordinates of the port's host."""
    return port.beside(min(text_width(text, font(10)), _LONGEST_TAG) + 16, 14, 9)


def paint_line(painter: QPainter, curve: QPainterPath, kind: WireKind, color: QColor, colors: Colors) -> None:
    """Events are dashed, data is solid, and an adapter, which carries both ways, is a double line."""
    if kind is WireKind.ADAPTER:
        painter.strokePath(curve, pen(color, 4))
        painter.strokePath(curve, pen(colors.canvas, 1.6))
    else:
        painter.strokePath(curve, _dashed(color) if kind is WireKind.EVENT else pen(color, 1.3))


def _dashed(color: QColor) -> QPen:
    result = pen(color, 1.5)
    result.setDashPattern([5, 1.7])
    return result


class WireItem(Part, QGraphicsItem):
    def __init__(self, sheet: Sheet, figure: WireFigure, source: Port, destination: Port) -> None:
        super().__init__()
        self._sheet = sheet
        self.figure, self.source, self.destination = figure, source, destination
        self.path: Path = ()
        self.tags: list[tuple[Port, QRectF, str]] = []
        self.lit = False
        self._junctions: Sequence[Spot] = ()
        self._bounds = QRectF()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setZValue(_LEVEL)

    def show_path(self, path: Path, junctions: Sequence[Spot] = ()) -> None:
        if (path, junctions) != (self.path, self._junctions):
            xs, ys = path[::2], path[1::2]
            self._reshape(QRectF(QPointF(min(xs), min(ys)), QPointF(max(xs), max(ys))))
            self.path, self._junctions, self.tags = path, junctions, []

    def show_tags(self, labels: tuple[str, str]) -> None:
        tags = []
        for port, text in zip((self.source, self.destination), labels, strict=True):
            box = tag_box(port, text)
            tags.append((port, box.translated(port.host.pos()), text))
        self._reshape(united(box for _, box, _ in tags))
        self.path, self._junctions, self.tags = (), (), tags

    def _reshape(self, extent: QRectF) -> None:
        self.prepareGeometryChange()
        self._bounds = extent + QMarginsF(15, 9, 15, 9)
        vars(self).pop("curve", None)

    def set_lit(self, lit: bool) -> None:
        self.lit = lit
        self.setZValue(_RAISED if lit else _LEVEL)
        self.update()

    def obstacles(self) -> Iterator[Box]:
        return (label_box(box.left(), box.right(), port.spot[1]) for port, box, _ in self.tags)

    @cached_property
    def curve(self) -> QPainterPath:
        """The line, or for a pair of labels their outlines."""
        if self.path:
            return curve_of(self.path)
        outlines = QPainterPath()
        for _, box, _ in self.tags:
            tip = QPointF(box.right(), box.center().y())
            back = QPointF(-6, 0)
            outlines.addPolygon(QPolygonF([box.topLeft(), box.topRight() + back, tip, box.bottomRight() + back]))
            outlines.lineTo(box.bottomLeft())
            outlines.closeSubpath()
        return outlines

    def middle(self) -> QPointF:
        """The middle of the longest segment, or the corner of the first label."""
        if not self.path:
            return self.tags[0][1].topRight() + QPointF(4, 7)
        start, end = max(pairwise(self._points()), key=lambda ends: (ends[1] - ends[0]).manhattanLength())
        return (start + end) / 2

    def _points(self) -> list[QPointF]:
        return [QPointF(x, y) for x, y in corners(self.path)]

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.setFillRule(Qt.FillRule.WindingFill)
        for start, end in pairwise(self._points()):
            path.addRect(QRectF(start, end).normalized() + QMarginsF(GRIP, GRIP, GRIP, GRIP))
        for _, box, _ in self.tags:
            path.addRect(box)
        return path

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = self._sheet.colors
        selected = self.isSelected()
        color = kind_color(self.figure.kind, colors)
        if selected or self.lit:
            glow = faded(colors.selection if selected else color, 0.3 if selected else 0.22)
            painter.strokePath(self.curve, pen(glow, max(7, min(14, 3 / detail(painter)))))
        if detail(painter) < READABLE:
            painter.strokePath(self.curve, hairline(faded(color, 0.7)))
        elif self.path:
            self._paint_line(painter, color, selected and self._sheet.has_handles)
        else:
            self._paint_tags(painter, color)
        if self.problems:
            self.paint_problems(painter, self.middle(), colors)

    def _paint_line(self, painter: QPainter, color: QColor, with_handles: bool) -> None:
        colors = self._sheet.colors
        paint_line(painter, self.curve, self.figure.kind, color, colors)
        if self._junctions:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(color)
            for x, y in self._junctions:
                painter.drawEllipse(QPointF(x, y), 3, 3)
        if with_handles:
            painter.setPen(pen(colors.selection, 1.3))
            painter.setBrush(colors.panel)
            for port in (self.source, self.destination):
                painter.drawEllipse(port.point, 7.5, 7.5)
            for start, end in pairwise(self._points()):
                if (end - start).manhattanLength() > 30:
                    painter.drawRoundedRect(
                        QRectF((start + end) / 2 - QPointF(3, 3), QPointF(3, 3) + (start + end) / 2), 1, 1
                    )

    def _paint_tags(self, painter: QPainter, color: QColor) -> None:
        colors = self._sheet.colors
        painter.setPen(pen(color, 1.1))
        for port, box, _ in self.tags:
            painter.drawLine(port.point, box.center())
        painter.setBrush(colors.selection_fill if self.isSelected() else colors.panel)
        painter.drawPath(self.curve)
        side, token = Qt.AlignmentFlag.AlignLeft, self.figure.kind.value
        labels = [label(text, font(10), box.adjusted(5, 0, -10, 0), side, token) for _, box, text in self.tags]
        paint_labels(painter, labels, colors)


class DraftWire(QGraphicsItem):
    """The wire that follows the pointer."""

    def __init__(self, colors: Colors, kind: WireKind) -> None:
        super().__init__()
        self._colors = colors
        self._kind = kind
        self._curve = QPainterPath()
        self._refused = False

    def show_path(self, path: Path, *, refused: bool = False) -> None:
        self.prepareGeometryChange()
        self._curve, self._refused = curve_of(path), refused

    def boundingRect(self) -> QRectF:
        return self._curve.controlPointRect() + QMarginsF(5, 5, 5, 5)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        color = self._colors.error if self._refused else kind_color(self._kind, self._colors)
        painter.strokePath(self._curve, pen(faded(color, 0.18), 7))
        paint_line(painter, self._curve, self._kind, color, self._colors)
