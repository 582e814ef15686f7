"""Fonts, text measures and small marks that diagrams are painted with."""

from __future__ import annotations

import math
from functools import cache, lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from blockwright.editor.theme import code_font, ui_font

READABLE = 0.4  # below this scale text is a blur, and is not painted
BADGE_RADIUS = 7.0


@cache
def font(size: int, *, bold: bool = False, italic: bool = False, mono: bool = False) -> QFont:
    """A shared font without hinting, so that a text takes the same room at every zoom."""
    result = code_font(size) if mono else ui_font(size, bold=bold)
    result.setItalic(italic)
    result.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return result


@cache
def _metrics(face: QFont) -> QFontMetricsF:
    return QFontMetricsF(face)


@lru_cache(maxsize=8192)
def text_width(text: str, face: QFont) -> float:
    return _metrics(face).horizontalAdvance(text)


def elided(text: str, face: QFont, width: float, mode: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> str:
    """The text on one line, shortened to `width`."""
    line = " ".join(text[:400].splitlines())
    return line if text_width(line, face) <= width else _metrics(face).elidedText(line, mode, width)


def detail(painter: QPainter) -> float:
    """The scale at which the painter draws."""
    return painter.worldTransform().m11()


def pen(color: QColor, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(color, width, style, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)


def hairline(color: QColor, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """A pen one pixel wide at every zoom."""
    result = pen(color, 1.0, style)
    result.setCosmetic(True)
    return result


def draw_badge(painter: QPainter, centre: QPointF, glyph: str, color: QColor) -> None:
    """A disc with a sign in it, so that its colour is not the only signal."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(color)
    painter.drawEllipse(centre, BADGE_RADIUS, BADGE_RADIUS)
    painter.setPen(QColor("black" if color.lightness() > 135 else "white"))
    painter.setFont(font(10, bold=True))
    box = QRectF(centre.x() - BADGE_RADIUS, centre.y() - BADGE_RADIUS, 2 * BADGE_RADIUS, 2 * BADGE_RADIUS)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, glyph)


def arrow_head(tip: QPointF, direction: QPointF, length: float = 9.0) -> QPolygonF:
    along = direction / (math.hypot(direction.x(), direction.y()) or 1.0)
    across = QPointF(-along.y(), along.x()) * (0.42 * length)
    base = tip - along * length
    return QPolygonF([tip, base + across, base - across])
