"""Lanes one above the other, over one axis of steps and under one cursor."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QGraphicsItem, QGraphicsWidget, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import elided, font, hairline, pen, text_width
from blockwright.editor.debugger.plots.lanes import Lane, paint_lane, paint_scale
from blockwright.editor.theme import Colors, faded
from blockwright.engine.debug.channels import Shape

NAMES_WIDTH = 230
AXIS_HEIGHT = 22
LANE_HEIGHT, NUMBER_HEIGHT, _TALLEST_NUMBER = 24, 56, 240
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_RIGHT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight


class Sheet(QGraphicsWidget):
    """pyqtgraph keeps the range of steps and draws the axis; the lanes paint their own envelopes."""

    def __init__(self, colors: Colors) -> None:
        super().__init__()
        self.colors = colors
        self.lanes: Sequence[Lane] = ()
        self.readings: Sequence[str] = ()  # each lane's value under the cursor
        self.hovered: int | None = None
        self.scrolled = 0
        self.last = 0
        self.moment: int | None = None  # the step under the cursor
        self.loop: int | None = None
        self.box = pg.ViewBox(self, enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()
        self.axis = pg.AxisItem("bottom", linkView=self.box, parent=self, maxTickLength=4)
        self.axis.setStyle(tickFont=font(11), maxTickLevel=0, hideOverlappingLabels=True)
        self.axis.tickStrings = lambda values, _scale, _spacing: list(map(self.tick_text, values))
        self.axis.setFlag(QGraphicsItem.GraphicsItemFlag.ItemStacksBehindParent)
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self.geometryChanged.connect(self._arrange)
        self.use(colors)

    def use(self, colors: Colors) -> None:
        self.colors = colors
        self.axis.setPen(hairline(colors.border))
        self.axis.setTickPen(hairline(colors.muted))
        self.axis.setTextPen(hairline(colors.muted))
        self.update()

    # Geometry

    @property
    def span(self) -> tuple[float, float]:
        first, last = self.box.viewRange()[0]
        return first, last

    def show_span(self, first: float, last: float) -> None:
        self.box.setXRange(first, last, padding=0)
        rough = (last - first) * 90 / max(self.field().width(), 90)
        power = 10 ** max(0, math.floor(math.log10(rough)))
        self.axis.setTickSpacing(levels=[(next(power * it for it in (1, 2, 5, 10) if power * it >= rough), 0)])
        self.update()

    def field(self) -> QRectF:
        """Where the signals are drawn."""
        return self.rect().adjusted(min(NAMES_WIDTH, self.rect().width() / 2), 0, -10, -AXIS_HEIGHT)

    def x_of(self, step: float) -> float:
        (first, last), field = self.span, self.field()
        return field.left() + (step - first) / (last - first) * field.width()

    def step_at(self, x: float) -> float:
        (first, last), field = self.span, self.field()
        return first + (x - field.left()) / field.width() * (last - first)

    def least_height(self) -> int:
        return sum(NUMBER_HEIGHT if lane.channel.shape is Shape.NUMBER else LANE_HEIGHT for lane in self.lanes)

    def rows(self) -> Iterator[QRectF]:
        """Each lane's, with its name. The numbers share whatever height is to spare."""
        numbers = [lane.channel.shape is Shape.NUMBER for lane in self.lanes]
        spare = max(0, self.field().height() - self.least_height()) // max(sum(numbers), 1)
        top = -float(self.scrolled)
        for is_number in numbers:
            height = min(NUMBER_HEIGHT + spare, _TALLEST_NUMBER) if is_number else LANE_HEIGHT
            yield QRectF(0, top, self.rect().width(), height)
            top += height

    def lane_at(self, point: QPointF) -> int | None:
        rows = enumerate(self.rows()) if point.y() < self.field().bottom() else ()
        return next((index for index, row in rows if row.contains(point)), None)

    def remove_button(self, row: QRectF) -> QRectF:
        return QRectF(2, row.center().y() - 9, 18, 18)

    def _flag(self, moment: int) -> QRectF:
        """The cursor's number, on the axis."""
        width = text_width(f"{moment:,}", font(11, bold=True)) + 14
        left = min(round(self.x_of(moment)) - width / 2, self.rect().right() - width)
        return QRectF(left, self.field().bottom() + 3, width, AXIS_HEIGHT - 5)

    def tick_text(self, step: float) -> str:
        """A number that the cursor's would cut into is left out."""
        text, (first, last) = f"{step:,.0f}", self.span
        if self.moment is None or not first <= self.moment <= last:
            return text
        flag = self._flag(self.moment)
        clear = abs(self.x_of(step) - flag.center().x()) > (flag.width() + text_width(text, font(11))) / 2 + 2
        return text if clear else ""

    def _arrange(self) -> None:
        field = self.field()
        self.box.setGeometry(field)
        self.axis.setGeometry(QRectF(field.left(), field.bottom(), field.width(), AXIS_HEIGHT))
        self.show_span(*self.span)

    # Painting

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors, field, (first, last) = self.colors, self.field(), self.span
        painter.setFont(font(11))
        painter.setPen(colors.muted)
        painter.drawText(QRectF(0, field.bottom() + 2, field.left() - 24, AXIS_HEIGHT), _RIGHT, "step")
        painter.save()
        for index, (lane, row) in enumerate(zip(self.lanes, self.rows(), strict=True)):
            if row.bottom() < 0 or row.top() > field.bottom():
                continue
            ink, area = colors.series[index % len(colors.series)], QRectF(row)
            painter.setClipRect(self.rect().adjusted(0, 0, 0, -AXIS_HEIGHT))
            self._paint_name(painter, index, row, ink)
            area.setLeft(field.left())
            area.setRight(field.right())
            envelope = lane.envelope(math.floor(first), math.ceil(last), max(1, round(field.width())))
            if lane.channel.shape is Shape.NUMBER:
                paint_scale(painter, QRectF(0, row.top(), field.left() - 8, row.height()), envelope, colors)
            painter.setClipRect(area & field)
            edges = envelope.edges.clip(max=self.last + 0.5)
            xs = field.left() + (edges - first) * (field.width() / (last - first))
            paint_lane(painter, area, lane.channel, envelope, xs, ink, colors)
        painter.restore()
        self._paint_stretches(painter, field)
        painter.setPen(hairline(colors.border))
        painter.drawLine(field.topLeft(), field.bottomLeft())
        if self.moment is not None and first <= self.moment <= last:
            self._paint_cursor(painter, self.moment)

    def _paint_cursor(self, painter: QPainter, moment: int) -> None:
        x, bottom, flag = round(self.x_of(moment)), self.field().bottom(), self._flag(moment)
        painter.setPen(hairline(self.colors.accent))
        painter.drawLine(QPointF(x, 0), QPointF(x, bottom + 4))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(self.colors.panel, 2))
        painter.setBrush(self.colors.accent)
        painter.drawRoundedRect(flag, 5, 5)
        painter.setPen(self.colors.on_accent)
        painter.setFont(font(11, bold=True))
        painter.drawText(flag, Qt.AlignmentFlag.AlignCenter, f"{moment:,}")

    def _paint_name(self, painter: QPainter, index: int, row: QRectF, ink: QColor) -> None:
        colors, lane, width = self.colors, self.lanes[index], self.field().left()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(hairline(colors.hover))
        painter.drawLine(row.bottomLeft(), row.bottomRight())
        if index == self.hovered:
            painter.setFont(font(14))
            painter.setPen(colors.muted)
            painter.drawText(self.remove_button(row), Qt.AlignmentFlag.AlignCenter, "×")
        else:
            swatch = {Shape.EVENT: colors.event, Shape.STATE: colors.block_border}.get(lane.channel.shape, ink)
            painter.fillRect(QRectF(10, row.top() + 6, 3, row.height() - 12), swatch)
        reading = elided(self.readings[index], font(12, bold=True), width * 0.42) if self.readings else ""
        text = QRectF(22, row.top(), width - 30, row.height())
        room = text.width() - text_width(reading, font(12, bold=True)) - 6
        painter.setPen(colors.text)
        painter.setFont(font(12))
        painter.drawText(text, _LEFT, elided(lane.title, font(12), room, Qt.TextElideMode.ElideMiddle))
        painter.setFont(font(12, bold=True))
        painter.drawText(text, _RIGHT, reading)

    def _paint_stretches(self, painter: QPainter, field: QRectF) -> None:
        """What lies after the cursor is pale, and what repeats for ever is tinted."""
        if self.moment is not None and self.moment < self.last:
            left = max(self.x_of(self.moment + 0.5), field.left())
            painter.fillRect(field & QRectF(left, 0, field.width(), field.height()), faded(self.colors.panel, 0.5))
        if self.loop is not None:
            left, right = self.x_of(self.loop - 0.5), self.x_of(self.last + 0.5)
            stretch = field & QRectF(left, 0, right - left, field.height())
            painter.fillRect(stretch, faded(self.colors.warning, 0.1))
            painter.setFont(font(11, italic=True))
            painter.setPen(self.colors.warning)
            text = "stays for ever" if self.loop == self.last else "repeats for ever"
            room = stretch.adjusted(4, 0, -4, -2)
            if room.width() < painter.fontMetrics().horizontalAdvance(text) and not stretch.isEmpty():
                room.setCoords(stretch.right() + 4, room.top(), field.right(), room.bottom())
            painter.drawText(room, Qt.AlignmentFlag.AlignBottom, text)
