"""A state as a card: its name, and a row for each action."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import READABLE, arrow_head, detail, elided, font, pen, text_width
from blockwright.editor.canvas.scene import Node
from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.marks import box_of, draw_breakpoint, draw_problems, tip
from blockwright.editor.chart.sketch import RowSketch, StateSketch
from blockwright.editor.theme import faded
from blockwright.model.geometry import ACTION_LINE, STATE_LINE

if TYPE_CHECKING:
    from blockwright.editor.chart.scene import MachineScene

RIM = 9.0  # outside the card; a drag from there starts an arrow
_INNER_RIM = 3.0
_RADIUS = 8.0
_PADDING = 8.0
_TYPING_ROOM = 120.0
_ENTRY = QPointF(-19, -15)  # the dot from which the initial state is entered
_BOLT = ((4, -5), (-0.5, 1), (2.5, 1), (1.5, 5), (6, -1), (3, -1))
_MIDDLE_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft


class StateItem(Node):
    def __init__(self, diagram: MachineScene, sketch: StateSketch) -> None:
        super().__init__()
        self.diagram = diagram
        self.sketch = sketch
        self.rows: dict[Hashable, RowItem] = {}
        self.split = 0.0  # where the rows' second cells start
        self.setZValue(1)

    @property
    def key(self) -> Hashable:
        return self.sketch.key

    @property
    def box(self) -> Box:
        return box_of(self.scene_outline())

    def show_sketch(self, sketch: StateSketch) -> None:
        self.prepareGeometryChange()
        self.sketch = sketch
        self.setPos(sketch.box.left, sketch.box.top)
        self.split = _split(sketch.rows, sketch.box.size.real)
        before, self.rows = self.rows, {}
        for index, row in enumerate(sketch.rows):
            item = self.rows[row.key] = before.pop(row.key) if row.key in before else RowItem(self, row)
            item.show_sketch(row, index)
        for item in before.values():
            self.diagram.removeItem(item)

    def describe(self) -> None:
        initial = " (initial)" if self.sketch.initial else ""
        self.setToolTip(tip(self.diagram.problems_of(self.key), self.sketch.name + initial, self.sketch.comment))
        for row in self.rows.values():
            row.setToolTip(tip(self.diagram.problems_of(row.key), " → ".join(filter(None, row.cells))))

    def outline(self) -> QRectF:
        size = self.sketch.box.size
        return QRectF(0, 0, size.real, size.imag)

    def caption(self) -> str:
        return self.sketch.name

    def header(self) -> QRectF:
        return QRectF(0, 0, self.outline().width(), STATE_LINE)

    def add_button(self) -> QRectF:
        return QRectF(self.outline().width() - 20, STATE_LINE / 2 - 8, 16, 16)

    def obstacles(self) -> list[Box]:
        """What labels keep off."""
        entry = QRectF(_ENTRY - QPointF(5, 5), QPointF()).translated(self.pos())
        return [self.box.grown(2), *([box_of(entry)] if self.sketch.initial else [])]

    def on_rim(self, point: QPointF) -> bool:
        return not _grown(self.scene_outline(), -_INNER_RIM).contains(point)

    def boundingRect(self) -> QRectF:
        return _grown(self.outline(), RIM + 3).adjusted(-14 * self.sketch.initial, -10 * self.sketch.initial, 0, 0)

    def shape(self) -> QPainterPath:
        return _rounded(_grown(self.outline(), RIM), _RADIUS)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors, sketch, card = self.diagram.colors, self.sketch, self.outline()
        active = self.diagram.activity.active == self.key
        lit = self.isSelected() or self.diagram.target is self
        edge = colors.selection if lit else colors.active if active else colors.block_border
        if lit or active or self.diagram.hovered is self:
            glow = faded(colors.active if active else colors.selection, 0.24 if lit or active else 0.12)
            painter.fillPath(_rounded(_grown(card, 5), _RADIUS + 5), glow)
        self._paint_card(painter, colors.active_fill if active else colors.state)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        style = Qt.PenStyle.DashLine if sketch.missing else Qt.PenStyle.SolidLine
        painter.setPen(pen(colors.error if sketch.missing else edge, 2.4 if active else 1.8 if lit else 1.2, style))
        painter.drawRoundedRect(card, _RADIUS, _RADIUS)
        if sketch.initial:
            self._paint_entry(painter, edge)
        if detail(painter) >= READABLE:
            self._paint_name(painter)
        draw_problems(painter, card.topRight() + QPointF(-2, 0), self.diagram.problems_of(self.key), colors)
        if self.key in self.diagram.activity.breakpoints:
            draw_breakpoint(painter, QPointF(1, STATE_LINE / 2), colors)

    def _paint_card(self, painter: QPainter, header_fill: QColor) -> None:
        colors, card = self.diagram.colors, _rounded(self.outline(), _RADIUS)
        painter.fillPath(card, colors.canvas if self.sketch.missing else colors.block if self.rows else header_fill)
        if self.rows:
            header = _rounded(self.header(), _RADIUS)
            header.setFillRule(Qt.FillRule.WindingFill)
            header.addRect(self.header().adjusted(0, _RADIUS, 0, 0))
            painter.fillPath(header.simplified(), header_fill)
            painter.setPen(pen(faded(colors.block_border, 0.45)))
            painter.drawLine(self.header().bottomLeft(), self.header().bottomRight())

    def _paint_entry(self, painter: QPainter, edge: QColor) -> None:
        """The standard's double border, and the dot and arrow that everyone knows."""
        painter.setPen(pen(edge, 1.0))
        painter.drawRoundedRect(_grown(self.outline(), 3), _RADIUS + 3, _RADIUS + 3)
        ink, tip_at = self.diagram.colors.text, QPointF(0, 0)
        painter.setPen(pen(ink, 1.4))
        painter.drawLine(_ENTRY, _ENTRY * 0.3)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink)
        painter.drawEllipse(_ENTRY, 4.2, 4.2)
        painter.drawPolygon(arrow_head(tip_at, tip_at - _ENTRY, 8))

    def _paint_name(self, painter: QPainter) -> None:
        colors, face = self.diagram.colors, font(13, bold=True)
        painter.setFont(face)
        painter.setPen(colors.error if self.sketch.missing else colors.text)
        name = elided(self.sketch.name, face, self.header().width() - 2 * _PADDING)
        painter.drawText(self.header(), Qt.AlignmentFlag.AlignCenter, name)
        if self.diagram.hovered is self and self.diagram.takes_rows and not self.sketch.missing:
            _paint_button(painter, self.add_button(), 0, colors.accent, colors.block)


class RowItem(QGraphicsItem):
    def __init__(self, state: StateItem, sketch: RowSketch) -> None:
        self.state = state
        self.sketch = sketch
        self.index = 0
        super().__init__(state)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)

    @property
    def key(self) -> Hashable:
        return self.sketch.key

    @property
    def cells(self) -> tuple[str, str]:
        return self.sketch.left, self.sketch.right

    def show_sketch(self, sketch: RowSketch, index: int) -> None:
        self.prepareGeometryChange()
        self.sketch, self.index = sketch, index
        self.setPos(0, STATE_LINE + 2 + index * ACTION_LINE)

    def outline(self) -> QRectF:
        return QRectF(_INNER_RIM, 0, self.state.outline().width() - 2 * _INNER_RIM, ACTION_LINE)

    def cell(self, column: int) -> QRectF:
        """An empty column keeps some room, so that it can be clicked."""
        whole = self.outline()
        split = min(max(self.state.split, 18.0), whole.right() - 34)
        left, right = (split, whole.right()) if column else (whole.left(), split)
        return QRectF(left, 0, right - left, ACTION_LINE)

    def room_to_type(self, column: int) -> QRectF:
        """It reaches out of the card, away from the other cell, whose text stays readable."""
        border = max(self.cell(1).left(), _PADDING + text_width(self.sketch.left, font(12)) + 3)
        if column:
            return QRectF(border, 0, max(_TYPING_ROOM, self.outline().right() - border), ACTION_LINE)
        if not self.sketch.right:
            return self.outline()
        return QRectF(QPointF(min(0, border - _TYPING_ROOM), 0), QPointF(border, ACTION_LINE))

    def remove_button(self) -> QRectF:
        return QRectF(self.outline().right() - 17, ACTION_LINE / 2 - 8, 16, 16)

    def boundingRect(self) -> QRectF:
        return self.outline().adjusted(0, 0, 12, 0)

    def shape(self) -> QPainterPath:
        return _rounded(self.outline(), 0)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        diagram, area = self.state.diagram, self.outline()
        colors, hovered = diagram.colors, diagram.hovered is self
        if (chosen := self.isSelected() and not self.state.isSelected()) or hovered:
            painter.fillPath(_rounded(area, 5), colors.selection_fill if chosen else colors.hover)
        if detail(painter) >= READABLE:
            self._paint_cells(painter)
        if hovered:
            _paint_button(painter, self.remove_button(), 45, colors.muted, colors.hover)
        draw_problems(painter, QPointF(area.right() + 3, area.center().y()), diagram.problems_of(self.key), colors)

    def _paint_cells(self, painter: QPainter) -> None:
        colors, face, (left, right) = self.state.diagram.colors, font(12), self.cells
        end = self.outline().right() - 2
        first = QRectF(_PADDING, 0, (self.state.split if right else end) - _PADDING, ACTION_LINE)
        second = QRectF(self.state.split + 11, 0, end - self.state.split - 11, ACTION_LINE)
        painter.setFont(face)
        painter.setPen(colors.text if left else colors.muted)
        painter.drawText(first, _MIDDLE_LEFT, elided(left or ("" if right else "empty"), face, first.width()))
        if right:
            painter.setPen(colors.event)
            painter.drawText(second, _MIDDLE_LEFT, elided(right, face, second.width()))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colors.event)
            painter.drawPolygon([QPointF(self.state.split + 2 + x, ACTION_LINE / 2 + y) for x, y in _BOLT])


def _split(rows: Sequence[RowSketch], width: float) -> float:
    """The second cells end at the card's right padding, unless the two columns must share too little room."""
    left = max((text_width(row.left, font(12)) for row in rows if row.right), default=0.0)
    right = max((text_width(row.right, font(12)) for row in rows), default=0.0)
    room = width - 2 * _PADDING - 11
    if not right:
        return width
    return _PADDING + (room - right if left + right + 4 <= room else room * left / (left + right))


def _paint_button(painter: QPainter, area: QRectF, turn: float, ink: QColor, fill: QColor) -> None:
    """A plus, or turned by 45 degrees a cross."""
    painter.fillPath(_rounded(area, 8), fill)
    painter.save()
    painter.translate(area.center())
    painter.rotate(turn)
    painter.setPen(pen(ink, 1.5))
    painter.drawLine(QPointF(-4, 0), QPointF(4, 0))
    painter.drawLine(QPointF(0, -4), QPointF(0, 4))
    painter.restore()


def _grown(area: QRectF, margin: float) -> QRectF:
    return area.adjusted(-margin, -margin, margin, margin)


def _rounded(area: QRectF, radius: float) -> QPainterPath:
    path = QPainterPath()
    path.addRoundedRect(area, radius, radius)
    return path
