"""What states and arrows share: their marks, their tooltips, and Qt's form of the geometry."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from blockwright.editor.canvas.drawing import BADGE_RADIUS, pen
from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.sketch import Outlook
from blockwright.editor.severities import describe, draw_severity, worst
from blockwright.editor.theme import Colors
from blockwright.editor.widgets import plain_tip
from blockwright.model.diagnostics import Diagnostic

_TICK = (((-3.4, 0.2), (-1.0, 2.8), (3.4, -2.6)),)
_CROSS = (((-2.8, -2.8), (2.8, 2.8)), ((-2.8, 2.8), (2.8, -2.8)))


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


def draw_outlook(painter: QPainter, centre: QPointF, outlook: Outlook, colors: Colors) -> None:
    """A tick where the guard holds, filled if the arrow is the next to be taken; else a cross."""
    ink, filled = colors.error if outlook is Outlook.FAILS else colors.active, outlook is Outlook.NEXT
    painter.setPen(pen(ink, 1.2))
    painter.setBrush(ink if filled else colors.block)
    painter.drawEllipse(centre, BADGE_RADIUS, BADGE_RADIUS)
    painter.setPen(pen(colors.block if filled else ink, 1.6))
    for stroke in _CROSS if outlook is Outlook.FAILS else _TICK:
        painter.drawPolyline([centre + QPointF(x, y) for x, y in stroke])
