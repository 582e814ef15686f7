"""Where boxes go when they snap, align or spread out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt

from blockwright.model.geometry import LINE

GRID = LINE / 2  # so that the pins of snapped blocks line up


class Alignment(StrEnum):
    LEFT = "Left"
    CENTRE = "Centre"
    RIGHT = "Right"
    TOP = "Top"
    MIDDLE = "Middle"
    BOTTOM = "Bottom"


class Snap(NamedTuple):
    shift: QPointF
    guides: list[QLineF]


def on_grid(value: float) -> float:
    return round(value / GRID) * GRID


def grid_point(point: QPointF) -> QPointF:
    return QPointF(on_grid(point.x()), on_grid(point.y()))


def united(boxes: Iterable[QRectF]) -> QRectF:
    result = QRectF()
    for box in boxes:
        result = result.united(box)
    return result


def _columns(box: QRectF) -> tuple[float, float, float]:
    return box.left(), box.center().x(), box.right()


def _rows(box: QRectF) -> tuple[float, float, float]:
    return box.top(), box.center().y(), box.bottom()


class Magnets:
    """What a dragged box is drawn to: a straight edge first, then its neighbours' sides and middles, then the grid."""

    def __init__(self, box: QRectF, anchor: QPointF, neighbours: Sequence[QRectF], straight: Iterable[float]) -> None:
        self._box = box
        self._anchor = anchor
        self._straight = list(straight)
        self._across = [(b - a, b, n) for n in neighbours for a, b in zip(_columns(box), _columns(n), strict=True)]
        self._down = [(b - a, b, n) for n in neighbours for a, b in zip(_rows(box), _rows(n), strict=True)]

    def snap(self, shift: QPointF, reach: float) -> Snap:
        dx = _nearest(shift.x(), (pull for pull, _, _ in self._across), reach)
        dy = _nearest(shift.y(), self._straight, reach)
        if dy is None:
            dy = _nearest(shift.y(), (pull for pull, _, _ in self._down), reach)
        gridded = grid_point(self._anchor + shift) - self._anchor
        result = QPointF(gridded.x() if dx is None else dx, gridded.y() if dy is None else dy)
        return Snap(result, self._guides(result))

    def _guides(self, shift: QPointF) -> list[QLineF]:
        """One line for each direction in which the box is level with neighbours."""
        box = self._box.translated(shift)
        lines = []
        if level := [(x, other) for pull, x, other in self._across if abs(pull - shift.x()) < 0.01]:
            x = level[0][0]
            span = united([box, *(other for at, other in level if at == x)])
            lines.append(QLineF(x, span.top() - GRID, x, span.bottom() + GRID))
        if level := [(y, other) for pull, y, other in self._down if abs(pull - shift.y()) < 0.01]:
            y = level[0][0]
            span = united([box, *(other for at, other in level if at == y)])
            lines.append(QLineF(span.left() - GRID, y, span.right() + GRID, y))
        return lines


def _nearest(value: float, pulls: Iterable[float], reach: float) -> float | None:
    return min((pull for pull in pulls if abs(pull - value) <= reach), key=lambda p: abs(p - value), default=None)


def aligned(boxes: Sequence[QRectF], alignment: Alignment) -> list[QPointF]:
    """The shift of each box."""
    whole = united(boxes)
    vertical, side = divmod(list(Alignment).index(alignment), 3)
    if vertical:
        return [QPointF(0, _rows(whole)[side] - _rows(box)[side]) for box in boxes]
    return [QPointF(_columns(whole)[side] - _columns(box)[side], 0) for box in boxes]


def distributed(boxes: Sequence[QRectF], orientation: Qt.Orientation) -> list[QPointF]:
    """The shift of each box that makes the gaps equal, while the outer two stay."""
    horizontal = orientation == Qt.Orientation.Horizontal
    spans = [(box.left(), box.width()) if horizontal else (box.top(), box.height()) for box in boxes]
    order = sorted(range(len(boxes)), key=lambda index: spans[index])
    edge = spans[order[0]][0]
    gap = (sum(spans[order[-1]]) - edge - sum(size for _, size in spans)) / (len(boxes) - 1)
    shifts = [QPointF()] * len(boxes)
    for index in order:
        start, size = spans[index]
        shifts[index] = QPointF(edge - start, 0) if horizontal else QPointF(0, edge - start)
        edge += size + gap
    return shifts
