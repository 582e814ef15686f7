"""A sweep as curves: on screen, in the report, and in a file. It needs no display."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QRectF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QGraphicsScene

from blockwright.analysis.results import precision_text, value_text
from blockwright.analysis.safety.sweep import Sweep
from blockwright.analysis.safety.wording import curve_remarks
from blockwright.analysis.verdicts import Verdict
from blockwright.editor.canvas.drawing import elided, font, text_width
from blockwright.editor.pictures import ensure_application, save_picture, svg_text
from blockwright.editor.theme import LIGHT, Colors
from blockwright.editor.widgets import plain_tip

_WIDE_RANGE = 100  # the ratio of the largest result to the smallest, from which the scale is logarithmic
_TIME_UNITS = ((2 * 86400, 86400, "days"), (7200, 3600, "h"), (600, 60, "min"), (1, 1, "s"), (0, 1e-3, "ms"))
_FILE_SIZE, _REPORT_SIZE = (900, 520), (440, 270)


class _Scale(NamedTuple):
    """From a value to a place along an axis, whose ends and ticks are round numbers."""

    place: Callable[[float], float]
    low: float
    high: float
    ticks: list[tuple[float, str]]


def _scale(values: Sequence[float], logarithmic: bool) -> _Scale:
    low, high = min(values, default=0), max(values, default=1)
    if logarithmic and low > 0:
        first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
        last = max(last, first + 1)
        powers = range(last, first - 1, -math.ceil((last - first) / 7))
        ticks = [(float(it), f"{10.0**it:g}" if -2 <= it <= 3 else f"1e{it}") for it in powers]
        return _Scale(lambda value: math.log10(value) if value > 0 else first, first, last, ticks)
    if math.isclose(low, high):
        low, high = min(low, 0), max(high, 0) if high else 1
    rough = (high - low) / 6
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(it for it in (1, 2, 5, 10, 20) if it * power >= rough * 0.999) * power
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    # Places count steps, since a view cannot span a range as small as a rare hazard's.
    ticks = [(float(it), f"{it * step:.10g}".replace("e-0", "e-")) for it in range(first, last + 1)]
    return _Scale(lambda value: value / step, first, last, ticks)


def _height(verdict: Verdict) -> float | None:
    result = verdict.result
    return float(result) if result is not None and math.isfinite(result) else None


def _result_scale(curve: Sweep) -> _Scale:
    verdicts = [verdict for point in curve.points for verdict in point.verdicts]
    heights = [height for verdict in verdicts if (height := _height(verdict)) is not None]
    if heights and all(isinstance(verdict.result, bool | None) for verdict in verdicts):
        return _Scale(float, 0, 1, [(0, "false"), (1, "true")])
    ends = [end for it in verdicts if it.estimate for end in (it.estimate.low, it.estimate.high) if end]
    wide = bool(heights) and min(heights) > 0 and max(heights) >= _WIDE_RANGE * min(heights)
    return _scale([*heights, *ends] if wide or not heights else [0, *heights, *ends], wide)


def _result_title(curve: Sweep) -> str:
    kinds = {text.lstrip()[:1].upper() if "=?" in text.replace(" ", "") else "" for text in curve.properties}
    titles = {"P": "Probability", "T": "Expected ticks", "S": "Share of the time"}
    return titles.get(kinds.pop(), "Result") if len(kinds) == 1 else "Result"


def _along(curve: Sweep) -> tuple[str, list[float]]:
    """The title of the axis and the points' values, with a time in a unit that suits it."""
    values = [point.x for point in curve.points]
    if not curve.label.endswith(" (s)"):
        return curve.label, values
    size, unit = next((size, unit) for least, size, unit in _TIME_UNITS if max(map(abs, values), default=1) >= least)
    return f"{curve.label.removesuffix(' (s)')} ({unit})", [value / size for value in values]


class _Series:
    """One property's line, intervals and marks."""

    def __init__(self, plot: pg.PlotItem) -> None:
        self._line, self._intervals = pg.PlotCurveItem(antialias=True), pg.PlotCurveItem()
        self._line.setSegmentedLineMode("off")
        self.marks = pg.ScatterPlotItem(
            size=8, useCache=False, antialias=True, hoverable=True, hoverSize=12, tip=lambda x, y, data: data
        )
        for item in (self._intervals, self._line, self.marks):
            plot.addItem(item)

    def show(self, points: Sequence[tuple[float, str, Verdict]], up: _Scale, ink: QColor, hollow: QColor) -> None:
        """Each point has its place along the axis, and its value there in words."""
        line, ends, spots = [], [], []
        for x, setting, verdict in points:
            height, estimate = _height(verdict), verdict.estimate
            line.append((x, math.nan if height is None else up.place(height)))
            if estimate:
                ends += [(x, up.place(estimate.low)), (x, up.place(estimate.high))]
            if height is not None:
                tip = plain_tip(f"{setting}\n{value_text(verdict)}\n{precision_text(verdict)}".strip())
                symbol = "t" if estimate and not estimate.hits else "o"
                spots.append({"pos": line[-1], "symbol": symbol, "brush": hollow if estimate else ink, "data": tip})
        self._line.setData(*_columns(line if spots else []), connect="finite", pen=pg.mkPen(ink, width=2))
        self._intervals.setData(*_columns(ends), connect="pairs", pen=pg.mkPen(ink, width=1))
        self.marks.setData(spots, pen=pg.mkPen(ink, width=1.5))


def _columns(points: Sequence[tuple[float, float]]) -> NDArray[np.float64]:
    return np.array(points, float).reshape(-1, 2).T


class Plot:
    """It reuses its items and drops none: pyqtgraph's can crash Qt when the cycle collector takes them apart."""

    def __init__(self, *, captioned: bool = False) -> None:
        """`captioned` adds the properties and the remarks, for a picture that stands alone."""
        self.widget = pg.GraphicsLayoutWidget()
        self.widget.setAccessibleName("Curve")
        self.series: list[_Series] = []
        layout = self.widget.ci
        layout.setSpacing(0)
        self._plot = layout.addPlot(row=1, col=0, enableMenu=False)
        self._plot.hideButtons()
        self._plot.setMouseEnabled(False, False)
        self._plot.layout.setContentsMargins(0, 8, 14, 0)
        self._captions = [layout.addLabel(row=at, col=0, justify="left") for at in (0, 2) if captioned]

    def show(self, curve: Sweep, colors: Colors) -> None:
        self.widget.setBackground(colors.panel)
        title, values = _along(curve)
        across, up = _scale(values, curve.axis.logarithmic), _result_scale(curve)
        _dress(self._plot.getAxis("bottom"), title, across, colors)
        _dress(self._plot.getAxis("left"), _result_title(curve), up, colors)
        self._plot.setRange(xRange=(across.low, across.high), yRange=(up.low, up.high), padding=0.04)
        self.series += [_Series(self._plot) for _ in curve.properties[len(self.series) :]]
        inks = [colors.series[at % len(colors.series)] for at in range(len(self.series))]
        for at, series in enumerate(self.series):
            points = zip(values, curve.points, strict=True) if at < len(curve.properties) else ()
            placed = [(across.place(x), f"{curve.axis.name} = {it.text}", it.verdicts[at]) for x, it in points]
            series.show(placed, up, inks[at], colors.panel)
        legend = [(f"● {text}", ink) for text, ink in zip(curve.properties, inks, strict=False)]
        remarks = [(remark, colors.muted) for remark in curve_remarks(curve)]
        for caption, lines in zip(self._captions, (legend, remarks), strict=False):
            caption.item.setFont(font(13))
            caption.setText("<br>".join(self._caption_line(*line) for line in lines), size="13px")

    def _caption_line(self, text: str, ink: QColor) -> str:
        return (
            f'<span style="color:{ink.name()}">{html.escape(elided(text, font(13), self.widget.width() - 40))}</span>'
        )


def _dress(axis: pg.AxisItem, title: str, scale: _Scale, colors: Colors) -> None:
    axis.enableAutoSIPrefix(False)
    axis.setLabel(html.escape(title))
    axis.label.setFont(font(12))
    axis.setPen(colors.border)
    axis.setTextPen(colors.muted)
    axis.setStyle(tickFont=font(11), tickTextOffset=6, hideOverlappingLabels=False)
    axis.setTicks([scale.ticks])
    axis.setGrid(170)
    axis.setZValue(-1000)
    if axis.orientation == "left":
        axis.setWidth(max(text_width(text, font(11)) for _, text in scale.ticks) + 36)


@cache
def _easel(size: tuple[int, int], *, captioned: bool) -> Plot:
    """A plot that is never shown, and lasts as long as the program."""
    ensure_application()
    plot = Plot(captioned=captioned)
    plot.widget.resize(*size)
    return plot


def _scene(curve: Sweep, size: tuple[int, int], *, captioned: bool) -> QGraphicsScene:
    plot = _easel(size, captioned=captioned)
    plot.show(curve, LIGHT)
    plot.widget.ci.setGeometry(QRectF(0, 0, *size))
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    plot.widget.scene().prepareForPaint()
    scene: QGraphicsScene = plot.widget.scene()
    return scene


def curve_svg(curve: Sweep) -> str:
    return svg_text(_scene(curve, _REPORT_SIZE, captioned=False))


def draw_curves(path: Path, curve: Sweep) -> None:
    """As SVG, PNG or PDF, by the suffix."""
    save_picture(_scene(curve, _FILE_SIZE, captioned=True), path)
