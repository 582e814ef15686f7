"""A sweep as curves: on screen, in the report, and in a file. It needs no display."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QGraphicsScene

from blockwright.analysis.report.wording import curve_remarks
from blockwright.analysis.results import precision_text, value_text
from blockwright.analysis.safety.sweep import Sweep
from blockwright.analysis.verdicts import Verdict
from blockwright.editor.canvas.drawing import elided, font, text_width
from blockwright.editor.pictures import ensure_application, save_picture, svg_text
from blockwright.editor.theme import LIGHT, Colors
from blockwright.editor.widgets import plain_tip

Result = TypeVar("Result")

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


class Plot:
    def __init__(self) -> None:
        self.widget = pg.GraphicsLayoutWidget()
        self.widget.setAccessibleName("Curve")
        self.marks: list[pg.ScatterPlotItem] = []

    def show(self, curve: Sweep, colors: Colors, *, captioned: bool = False) -> None:
        """`captioned` adds the properties and the remarks, for a picture that stands alone."""
        layout, self.marks = self.widget.ci, []
        layout.clear()
        layout.setSpacing(0)
        self.widget.setBackground(colors.panel)
        inks = [colors.series[at % len(colors.series)] for at in range(len(curve.properties))]
        for text, ink in zip(curve.properties, inks, strict=True) if captioned else ():
            self._caption(f"● {text}", ink)
        plot = layout.addPlot(enableMenu=False)
        layout.nextRow()
        plot.hideButtons()
        plot.setMouseEnabled(False, False)
        plot.layout.setContentsMargins(0, 8, 14, 0)
        title, values = _along(curve)
        across, up = _scale(values, curve.axis.logarithmic), _result_scale(curve)
        _dress(plot.getAxis("bottom"), title, across, colors)
        _dress(plot.getAxis("left"), _result_title(curve), up, colors)
        plot.setRange(xRange=(across.low, across.high), yRange=(up.low, up.high), padding=0.04)
        for at, ink in enumerate(inks):
            self._add_line(plot, curve, at, [across.place(value) for value in values], up, ink, colors)
        for remark in curve_remarks(curve) if captioned else ():
            self._caption(remark, colors.muted)

    def _caption(self, text: str, ink: QColor) -> None:
        shown = html.escape(elided(text, font(13), self.widget.width() - 40))
        self.widget.ci.addLabel(shown, color=ink, size="13px", justify="left").item.setFont(font(13))
        self.widget.ci.nextRow()

    def _add_line(
        self, plot: pg.PlotItem, curve: Sweep, at: int, places: list[float], up: _Scale, ink: QColor, colors: Colors
    ) -> None:
        heights, spots = [], []
        for x, point in zip(places, curve.points, strict=True):
            verdict = point.verdicts[at]
            height, estimate = _height(verdict), verdict.estimate
            heights.append(math.nan if height is None else up.place(height))
            if estimate:
                span = np.array([up.place(estimate.low), up.place(estimate.high)], float)
                plot.addItem(pg.PlotCurveItem(np.array([x, x]), span, pen=pg.mkPen(ink, width=1)))
            if height is not None:
                tip = f"{curve.axis.name} = {point.text}\n{value_text(verdict)}\n{precision_text(verdict)}".strip()
                symbol = "t" if estimate and not estimate.hits else "o"
                brush = colors.panel if estimate else ink
                spots.append({"pos": (x, heights[-1]), "symbol": symbol, "brush": brush, "data": plain_tip(tip)})
        if spots:
            line = pg.PlotCurveItem(np.array(places), np.array(heights), connect="finite", antialias=True)
            line.setPen(pg.mkPen(ink, width=2))
            line.setSegmentedLineMode("off")
            plot.addItem(line)
        marks = pg.ScatterPlotItem(size=8, pen=pg.mkPen(ink, width=1.5), useCache=False, antialias=True)
        marks.addPoints(spots, hoverable=True, hoverSize=12, tip=lambda x, y, data: data)
        plot.addItem(marks)
        self.marks.append(marks)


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


def _rendered(curve: Sweep, size: tuple[int, int], use: Callable[[QGraphicsScene], Result], captioned: bool) -> Result:
    ensure_application()
    plot = Plot()
    plot.widget.resize(*size)
    plot.show(curve, LIGHT, captioned=captioned)
    plot.widget.ci.setGeometry(QRectF(0, 0, *size))
    plot.widget.scene().prepareForPaint()
    try:
        return use(plot.widget.scene())
    finally:
        plot.widget.close()


def curve_svg(curve: Sweep) -> str:
    return _rendered(curve, _REPORT_SIZE, svg_text, captioned=False)


def draw_curves(path: Path, curve: Sweep) -> None:
    """As SVG, PNG or PDF, by the suffix."""
    _rendered(curve, _FILE_SIZE, lambda scene: save_picture(scene, path), captioned=True)
