"""What states and arrows share: their marks, their tooltips, and Qt's form of the geometry."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from blockwright.editor.canvas.drawing import pen
from blockwright.editor.chart.curves import Box
from blockwright.editor.severities import describe, draw_severity, worst
from blockwright.editor.theme import Colors
from blockwright.editor.widgets import plain_tip
from blockwright.model.diagnostics import Diagnostic


def spot(point: QPointF) -> complex:
    return complex(point.x(), point.y())


def point_at(place: complex) -> QPointF:
    return QPointF(place.real, place.imag)


def box_of(area: QRectF) -> Box:
    return Box(area.left(), area.top(), area.right(), area.bottom())


def rect_of(box: Box) -> QRectF:
    return QRectF(QPointF(box.left, box.top), QPointF(box.right, box.bottom))


def tip(problems: Sequence[Diagnostic], *lines: str) -> str:
    return plain_tip("\n".join(filter(None, (*lines, describe(problems)))))


def draw_problems(painter: QPainter, centre: QPointF, problems: Sequence[Diagnostic], colors: Colors) -> None:
    if problems:
        draw_severity(painter, centre, worst(problems), colors)


def draw_breakpoint(painter: QPainter, centre: QPointF, colors: Colors) -> None:
    painter.setPen(pen(colors.canvas, 1.5))
    painter.setBrush(colors.error)
    painter.drawEllipse(centre, 5.5, 5.5)
