"""The interface that encloses a network: a frame, with its inputs on the left and its outputs on the right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median_low

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import READABLE, detail, font, pen, text_width
from blockwright.editor.network.figures import BORDER, PinFigure
from blockwright.editor.network.parts import TEXT_SIZE, Part, PinGlyphs, Port, label, paint_labels
from blockwright.editor.network.routing.obstacles import Box
from blockwright.editor.network.routing.paths import STUB
from blockwright.editor.network.sheet import Sheet
from blockwright.editor.theme import faded
from blockwright.model.geometry import LINE

TITLE = 26.0
_NARROWEST, _WIDEST = 36.0, 220.0
_EDGE = 10.0  # of the top and the bottom, where a wire can be dropped too


def rail_width(pins: Sequence[PinFigure]) -> float:
    widest = max((text_width(pin.name, font(TEXT_SIZE)) for pin in pins), default=0)
    return round(min(max(widest + 24, _NARROWEST), _WIDEST))


def rows_near(wishes: Sequence[float | None], top: float) -> list[float]:
    """Heights in the given order, a line apart and not above `top`, as near to the wished ones as that allows."""
    pools: list[list[float]] = []  # each holds, for pins that stand shoulder to shoulder, their wishes for row 0
    sizes: list[int] = []
    for row, wish in enumerate(wishes):
        if wish is None and pools:
            sizes[-1] += 1
            continue
        pools.append([] if wish is None else [wish - row * LINE])
        sizes.append(1)
        while len(pools) > 1 and pools[-1] and (not pools[-2] or median_low(pools[-2]) > median_low(pools[-1])):
            pools[-2:] = [pools[-2] + pools[-1]]
            sizes[-2:] = [sizes[-2] + sizes[-1]]
    bases = [max(median_low(pool or [top]), top) for pool, size in zip(pools, sizes, strict=True) for _ in range(size)]
    return [base + row * LINE for row, base in enumerate(bases)]


class BorderPin(Part, QGraphicsItem):
    """One pin of the interface. Its position is the point that wires reach."""

    def __init__(self, sheet: Sheet, figure: PinFigure) -> None:
        super().__init__()
        self._sheet = sheet
        self._box = QRectF()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.set_figure(figure, _NARROWEST)

    def set_figure(self, figure: PinFigure, width: float) -> None:
        self.prepareGeometryChange()
        self.figure = figure
        self.ports = [Port(self, figure.key(BORDER), figure, QPointF())]
        self._box = QRectF(3 - width if figure.is_input else 0, -LINE / 2, width - 3, LINE)
        self._glyphs = PinGlyphs(self.ports)

    def name_box(self) -> QRectF:
        return self._box

    def boundingRect(self) -> QRectF:
        return self._box + QMarginsF(10, 0, 10, 0)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = self._sheet.colors
        if self.isSelected():
            painter.setPen(pen(colors.selection))
            painter.setBrush(colors.selection_fill)
            painter.drawRoundedRect(self._box.adjusted(0, 1, 0, -1), 3, 3)
        if detail(painter) >= READABLE:
            self._glyphs.paint(painter, self._sheet)
            side = Qt.AlignmentFlag.AlignRight if self.figure.is_input else Qt.AlignmentFlag.AlignLeft
            token = "error" if self.figure.stray else "text"
            name = label(self.figure.name, font(TEXT_SIZE), self._box.adjusted(9, 0, -9, 0), side, token)
            paint_labels(painter, [name], colors)
        outer = self._box.left() - 2 if self.figure.is_input else self._box.right() + 2
        self.paint_problems(painter, QPointF(outer, 0), colors)


class BorderItem(QGraphicsItem):
    """The frame and its two rails. `room` is the space between the rails."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self._sheet = sheet
        self._title = ""
        self.room = QRectF()
        self.whole = QRectF()
        self._inviting: bool | None = None
        self.setZValue(-10)

    def set_frame(self, title: str, room: QRectF, left: float, right: float) -> None:
        whole = room + QMarginsF(left, TITLE, right, 0)
        if (title, room, whole) != (self._title, self.room, self.whole):
            self.prepareGeometryChange()
            self._title, self.room, self.whole = title, room, whole

    def enclose(self, heights: Sequence[float]) -> None:
        """Grow to hold wires that found their way only above or below the room."""
        above = max(0.0, self.room.top() + LINE / 2 - min(heights, default=self.room.bottom()))
        below = max(0.0, max(heights, default=self.room.top()) + LINE / 2 - self.room.bottom())
        if above or below:
            self.prepareGeometryChange()
            margins = QMarginsF(0, above, 0, below)
            self.room, self.whole = self.room + margins, self.whole + margins

    def invite(self, inputs: bool | None) -> None:
        """Light the rail of the inputs or of the outputs, where a dragged wire can make a pin; None for neither."""
        self._inviting = inputs
        self.update()

    def rail(self, inputs: bool) -> QRectF:
        rail = QRectF(self.room)
        if inputs:
            rail.setCoords(self.whole.left(), rail.top(), rail.left(), rail.bottom())
        else:
            rail.setCoords(rail.right(), rail.top(), self.whole.right(), rail.bottom())
        return rail

    def is_under(self, point: QPointF) -> bool:
        reach = QMarginsF(_EDGE, _EDGE, _EDGE, _EDGE)
        return (self.whole + reach).contains(point) and not (self.room - reach).contains(point)

    def obstacles(self) -> Iterator[Box]:
        for inputs in (True, False):
            rail = self.rail(inputs)
            yield rail.left() - STUB, self.whole.top(), rail.right() + STUB, rail.bottom()

    def boundingRect(self) -> QRectF:
        return self.whole + QMarginsF(2, 2, 2, 2)

    def shape(self) -> QPainterPath:
        return QPainterPath()

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = self._sheet.colors
        title = QRectF(self.whole.topLeft(), QPointF(self.whole.right(), self.room.top()))
        painter.fillRect(title, colors.block_header)
        for inputs in (True, False):
            painter.fillRect(
                self.rail(inputs), colors.success_fill if inputs == self._inviting else colors.block_header
            )
        painter.setPen(pen(faded(colors.block_border, 0.45)))
        for box in (self.whole, self.room):
            # Four lines, since a rectangle this large is rasterised whole for every small repaint.
            painter.drawLines([box.topLeft(), box.topRight(), box.bottomLeft(), box.bottomRight()])
            painter.drawLines([box.topLeft(), box.bottomLeft(), box.topRight(), box.bottomRight()])
        if detail(painter) >= READABLE:
            name = label(
                self._title, font(12, bold=True), title.adjusted(12, 0, -12, 0), Qt.AlignmentFlag.AlignLeft, "muted"
            )
            paint_labels(painter, [name], colors)
