"""How one signal is drawn in its lane. The cost depends on the lane's width, never on the number of steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath

from blockwright.editor.canvas.drawing import elided, font, hairline, pen, text_width
from blockwright.editor.theme import Colors, faded
from blockwright.engine.debug.channels import Channel, Shape
from blockwright.engine.debug.columns import Envelope, Numbers

_SMOOTH_CORNERS = 400  # a line with more is drawn thin and without antialiasing, which is much faster
_NARROWEST_BAND = 4.0
_MIXED = -1
_ELIDE = Qt.TextElideMode.ElideMiddle  # states' names often start alike


@dataclass(frozen=True, slots=True)
class Lane:
    channel: Channel
    title: str
    envelope: Callable[[int, int, int], Envelope]  # of the steps from one to another, in about so many bins


def paint_lane(
    painter: QPainter, area: QRectF, channel: Channel, envelope: Envelope, xs: Numbers, ink: QColor, colors: Colors
) -> None:
    """`xs` are the edges of the envelope's bins, in pixels."""
    if not len(envelope.low):
        return
    if envelope.width > 1 and xs[1] - xs[0] > 1 and channel.shape is not Shape.STATE:
        envelope, xs = _by_pixel(envelope, xs)
    match channel.shape:
        case Shape.NUMBER:
            _paint_number(painter, area.adjusted(0, 7, 0, -6), envelope, xs, ink)
        case Shape.BOOL:
            _paint_line(painter, area.adjusted(0, 5, 0, -5), envelope.low, envelope.high, xs, ink, 0.22)
        case Shape.STATE:
            _paint_states(painter, area.adjusted(0, 3, 0, -3), channel.labels, envelope, xs, colors)
        case Shape.EVENT:
            _paint_events(
                painter, area.adjusted(0, 6, 0, -4), ((xs[:-1] + xs[1:]) / 2)[envelope.high > 0], colors.event
            )


def _by_pixel(envelope: Envelope, xs: Numbers) -> tuple[Envelope, Numbers]:
    """With one stroke for a bin that is wider than a pixel, a busy signal would seem to have pauses."""
    edges = np.arange(np.ceil(xs[0] - 0.5), np.ceil(xs[-1] - 0.5) + 1)
    bins = np.searchsorted(xs, edges[:-1] + 0.5, side="right") - 1
    return envelope._replace(low=envelope.low[bins], high=envelope.high[bins]), edges


def paint_scale(painter: QPainter, area: QRectF, envelope: Envelope, colors: Colors) -> None:
    """Each number has its own scale, over what is in view."""
    least, greatest = _extremes(envelope)
    painter.setFont(font(10))
    painter.setPen(colors.muted)
    for value, edge in ((greatest, Qt.AlignmentFlag.AlignTop), (least, Qt.AlignmentFlag.AlignBottom)):
        text = f"{value:.0f}" if value.is_integer() and abs(value) < 1e12 else f"{value:.6g}"
        painter.drawText(area.adjusted(0, 2, 0, -1), edge | Qt.AlignmentFlag.AlignRight, text * (greatest > least))


def _extremes(envelope: Envelope) -> tuple[float, float]:
    values = np.concatenate([envelope.low, envelope.high])
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)


def _paint_number(painter: QPainter, area: QRectF, envelope: Envelope, xs: Numbers, ink: QColor) -> None:
    """An infinity lies on the edge, and NaN at the bottom."""
    least, greatest = _extremes(envelope)

    def shares(numbers: Numbers) -> Numbers:
        spread = greatest / 2 - least / 2  # halves, so that the widest LREAL range does not overflow
        scaled = (numbers / 2 - least / 2) / spread if spread else np.where(np.isfinite(numbers), 0.5, numbers)
        return np.asarray(np.clip(np.nan_to_num(scaled), 0.0, 1.0), dtype=np.float64)

    _paint_line(painter, area, shares(envelope.low), shares(envelope.high), xs, ink, 0.08)


def _paint_line(
    painter: QPainter, area: QRectF, low: Numbers, high: Numbers, xs: Numbers, ink: QColor, tint: float
) -> None:
    """Values are shares of the height. Each holds until the next step, and a bin's spread is an upright stroke."""
    starts = np.flatnonzero(np.append(True, (low[1:] != low[:-1]) | (high[1:] != high[:-1]) | (low[1:] != high[1:])))
    left, right = xs[starts], xs[np.append(starts[1:], len(low))]
    bottoms, tops = area.bottom() - low[starts] * area.height(), area.bottom() - high[starts] * area.height()
    line = _path(np.column_stack([left, left, right]).ravel(), np.column_stack([bottoms, tops, tops]).ravel())
    smooth = len(starts) < _SMOOTH_CORNERS and bool((low == high).all())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    if len(starts) < _SMOOTH_CORNERS:
        under = QPainterPath(line)
        under.lineTo(right[-1], area.bottom())
        under.lineTo(left[0], area.bottom())
        painter.fillPath(under, faded(ink, tint))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
    painter.strokePath(line, pen(ink, 1.5) if smooth else hairline(ink))


def _paint_states(
    painter: QPainter, area: QRectF, labels: tuple[str, ...], envelope: Envelope, xs: Numbers, colors: Colors
) -> None:
    """A band for each stay. Stays that are too short to see merge into a hatched one."""
    states = np.where(envelope.low == envelope.high, envelope.low, _MIXED)
    starts = _changes(states)
    states = np.where(np.diff(xs[np.append(starts, len(states))]) < _NARROWEST_BAND, _MIXED, states[starts])
    kept = _changes(states)
    edges = np.clip(xs[np.append(starts[kept], len(envelope.low))], area.left(), area.right()).tolist()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(colors.text)
    for state, left, right in zip(states[kept].astype(int).tolist(), edges, edges[1:], strict=False):
        band = QRectF(round(left), area.top(), max(round(right) - round(left) - 1, 1), area.height())
        if not 0 <= state < len(labels):
            painter.fillRect(band, QBrush(faded(colors.muted, 0.8), Qt.BrushStyle.BDiagPattern))
            continue
        painter.fillRect(band, faded(colors.series[state % len(colors.series)], 0.3))
        if band.width() > min(text_width(labels[state], font(9)) + 3, 30):
            face = font(11 if text_width(labels[state], font(11)) < band.width() - 3 else 9)
            painter.setFont(face)
            painter.drawText(band, Qt.AlignmentFlag.AlignCenter, elided(labels[state], face, band.width() - 3, _ELIDE))


def _paint_events(painter: QPainter, area: QRectF, xs: Numbers, ink: QColor) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.strokePath(_path(np.repeat(xs, 2), np.tile([area.top(), area.bottom()], len(xs)), "pairs"), hairline(ink))
    if len(xs) < 2 or np.diff(xs).min() > 6:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(ink)
        for x in xs.tolist():
            painter.drawEllipse(QPointF(int(x) + 0.5, area.top() + 1), 2.5, 2.5)


def _changes(values: Numbers) -> NDArray[np.intp]:
    return np.flatnonzero(np.append(True, values[1:] != values[:-1]))


def _path(xs: Numbers, ys: Numbers, connect: str = "all") -> QPainterPath:
    path: QPainterPath = pg.arrayToQPath(xs, ys, connect, finiteCheck=False)
    return path
