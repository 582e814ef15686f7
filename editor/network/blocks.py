"""A block in the standard's shape: events in the head, a neck with the type, data in the body."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import READABLE, detail, font, hairline, pen, text_width
from blockwright.editor.canvas.scene import Node
from blockwright.editor.network.figures import BlockFigure, PinKey, Role
from blockwright.editor.network.parts import (
    TEXT_SIZE,
    Label,
    Part,
    PinGlyphs,
    Port,
    fitting_font,
    label,
    paint_labels,
    rounded_path,
)
from blockwright.editor.network.routing.obstacles import Box, label_box
from blockwright.editor.network.routing.paths import STUB
from blockwright.editor.network.sheet import Sheet
from blockwright.editor.theme import faded
from blockwright.model.elements import BlockKind, WireKind
from blockwright.model.geometry import LINE, block_shape, parameter_width

_NOTCH = 7.0
_SWELL = 2.0  # the outline stands this far off the first and the last row
_TEXT_INSET = 8.0
_CAPTION = 13.0
_LEFT, _RIGHT, _CENTRE = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight, Qt.AlignmentFlag.AlignHCenter
_NESTING = (BlockKind.COMPOSITE, BlockKind.SUBAPPLICATION)


class _Drawing(NamedTuple):
    body: QPainterPath
    head: QPainterPath
    values: QPainterPath
    pins: PinGlyphs
    labels: list[Label]


class BlockItem(Part, Node):
    def __init__(self, sheet: Sheet, figure: BlockFigure) -> None:
        super().__init__()
        self._sheet = sheet
        self._bounds = QRectF()
        self.set_figure(figure)

    def set_figure(self, figure: BlockFigure) -> None:
        self.prepareGeometryChange()
        self.figure = figure
        self.form = form = block_shape(figure.name, figure.type_name, figure.sides)
        self.ports = []
        rows: Counter[tuple[bool, bool]] = Counter()
        for pin in figure.pins:
            is_event = pin.kind is WireKind.EVENT
            y = (LINE if is_event else form.body_top) + LINE * (rows[is_event, pin.is_input] + 0.5)
            rows[is_event, pin.is_input] += 1
            key = PinKey(figure.name, pin.name, not pin.is_input, pin.kind)  # a preview has no name, yet is no border
            self.ports.append(Port(self, key, pin, QPointF(0 if pin.is_input else form.width, y)))
        self.values = {port: _value_box(port) for port in self.ports if port.figure.parameter and not port.figure.wired}
        self._height = form.height + (_CAPTION if figure.resource else 0)
        left = min((box.left() for box in self.values.values()), default=0)
        self._bounds = QRectF(left, 0, form.width - left, self._height) + QMarginsF(10, 2, 10, 7)
        vars(self).pop("_drawing", None)

    def outline(self) -> QRectF:
        return QRectF(0, 0, self.form.width, self.form.height)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        for box in (self.outline(), *self.values.values()):
            path.addRect(box)
        return path

    def caption(self) -> str:
        return self.figure.name

    def name_box(self) -> QRectF:
        return QRectF(0, 0, self.form.width, LINE)

    def type_box(self) -> QRectF:
        return QRectF(_NOTCH, self.form.neck_top, self.form.width - 2 * _NOTCH, LINE)

    def body_path(self) -> QPainterPath:
        return self._drawing.body

    def obstacles(self) -> Iterator[Box]:
        x, y = round(self.x()), round(self.y())
        yield x - STUB, y - 2, x + self.form.width + STUB, y + self._height + 9
        for port, box in self.values.items():
            yield label_box(x + box.left(), x + box.right(), port.spot[1])

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = self._sheet.colors
        selected = self.isSelected()
        edge = colors.adapter if self.figure.role is Role.ADAPTER else colors.block_border
        edge = colors.selection if selected else colors.error if self.figure.missing else edge
        tint = colors.selection_fill if selected else colors.block_header
        if detail(painter) < READABLE / 2:
            painter.setPen(hairline(self.problem_color(colors) if self.problems and not selected else edge))
            painter.setBrush(tint)
            painter.drawRect(self.outline().adjusted(0, LINE, 0, 0))
            return
        drawing = self._drawing
        if selected:
            painter.strokePath(drawing.body, pen(faded(colors.selection, 0.22), 7))
        painter.fillPath(drawing.body, colors.block)
        painter.fillPath(drawing.head, tint)
        unsure = self.figure.missing or self.figure.role is Role.IMPLIED
        line = Qt.PenStyle.DashLine if unsure else Qt.PenStyle.SolidLine
        fine = detail(painter) < READABLE  # the usual pen would fade away
        painter.strokePath(drawing.body, hairline(edge, line) if fine else pen(edge, 1.7 if selected else 1.2, line))
        if self.figure.kind in _NESTING:
            bottom = self.form.height + _SWELL + 3
            painter.setPen(pen(edge, 1.2))
            painter.drawLine(QPointF(5, bottom), QPointF(self.form.width - 5, bottom))
        if self.values:
            painter.fillPath(drawing.values, colors.hover)
        if detail(painter) >= READABLE:
            drawing.pins.paint(painter, self._sheet)
            paint_labels(painter, drawing.labels, colors)
        self.paint_problems(painter, QPointF(self.form.width + 1, LINE - 3), colors)

    @cached_property
    def _drawing(self) -> _Drawing:
        """Made when first painted, so that a large network opens without measuring every text."""
        width, neck, body, height = self.form.width, self.form.neck_top, self.form.body_top, self.form.height
        right = [(width, LINE - _SWELL), (width, neck + 3), (width - _NOTCH, neck + 3)]
        right += [(width - _NOTCH, body - 3), (width, body - 3), (width, height + _SWELL)]
        corners = [*right, *((width - x, y) for x, y in reversed(right))]
        outline = rounded_path([QPointF(x, y) for x, y in corners], 4, closed=True)
        band = QPainterPath()
        band.addRect(QRectF(0, 0, width, body - 2))
        values = QPainterPath()
        for box in self.values.values():
            values.addRoundedRect(box, 3, 3)
        return _Drawing(outline, outline & band, values, PinGlyphs(self.ports), [*self._titles(), *self._pin_labels()])

    def _titles(self) -> Iterator[Label]:
        figure = self.figure
        box = self.name_box().adjusted(-6, -2, 6, -2)
        yield label(figure.name, fitting_font([figure.name], box.width(), TEXT_SIZE + 1, bold=True), box, _CENTRE)
        box = self.type_box().adjusted(2, 0, -2, 0)
        type_name = figure.type_name.rpartition("::")[2] or ("?" if figure.missing else "subapp")
        face = fitting_font([type_name], box.width(), TEXT_SIZE, italic=True)
        yield label(type_name, face, box, _CENTRE, "error" if figure.missing else "muted")
        if figure.resource:
            box = QRectF(-8, self.form.height + 6, self.form.width + 16, _CAPTION - 2)
            yield label(figure.resource, font(9), box, _CENTRE, "muted")
        for port, box in self.values.items():
            text_box = box.adjusted(3, 0, -3, 0)
            value = port.figure.parameter
            yield label(value, fitting_font([value], text_box.width(), 10), text_box, _CENTRE, "number")

    def _pin_labels(self) -> Iterator[Label]:
        rows: dict[float, list[Port]] = {}
        for port in self.ports:
            rows.setdefault(port.offset.y(), []).append(port)
        for y, ports in rows.items():
            row = QRectF(_TEXT_INSET, y - LINE / 2, self.form.width - 2 * _TEXT_INSET, LINE)
            room = row.width() - 5 * (len(ports) - 1)
            names = [port.figure.name for port in ports]
            face = fitting_font(names, room, TEXT_SIZE)
            needed = sum(text_width(name, face) for name in names) or 1
            for port in ports:
                width = text_width(port.figure.name, face) * max(room / needed, 0) + 0.01
                left = row.right() - width if port.key.is_source else row.left()
                token = "error" if port.figure.stray else "adapter" if port.figure.kind is WireKind.ADAPTER else "text"
                box = QRectF(left, row.top(), width, LINE)
                yield label(port.figure.name, face, box, _RIGHT if port.key.is_source else _LEFT, token)


def _value_box(port: Port) -> QRectF:
    value = port.figure.parameter
    return port.beside(min(parameter_width(value), text_width(value[:200], font(10)) + 8), 14, 6)
