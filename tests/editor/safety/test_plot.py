import gc
import math
from dataclasses import replace

import pytest
from lxml import etree
from PySide6.QtWidgets import QWidget

from blockwright.analysis.safety.sweep import Point, Sweep
from blockwright.analysis.safety.variation import Axis
from blockwright.analysis.verdicts import Estimate, Verdict
from blockwright.editor.safety.plot import Plot, draw_curves
from blockwright.editor.theme import LIGHT

pytestmark = pytest.mark.usefixtures("qapp")

ASKED = "P=? [F<=10 <b>a</b> & b]"


@pytest.fixture
def plot(qtbot):
    holder, plot = QWidget(), Plot()
    qtbot.addWidget(holder)
    plot.widget.setParent(holder)
    yield plot


def curve(*results, label="n", step=1):
    verdicts = (it if isinstance(it, Verdict) else Verdict(ASKED, it, "storm", reason="Too large.") for it in results)
    points = tuple(Point(at * step, str(at), (verdict,)) for at, verdict in enumerate(verdicts, 1))
    return Sweep(Axis("n", "1", str(len(points)), len(points)), label, (ASKED,), points, len(points))


def words(tmp_path, sweep):
    draw_curves(tmp_path / "curve.svg", sweep)
    return [(element.text or "").strip() for element in etree.parse(tmp_path / "curve.svg").iter("{*}text")]


@pytest.mark.parametrize(
    ("results", "ticks"),
    [
        ((1e-12, 3e-12), ["0", "1e-12", "3e-12"]),
        ((1e-12, 1e-9, 2e-7), ["1e-12", "1e-9", "1e-6"]),
        ((0.0, 0.0), ["0", "0.2"]),
        ((0.25,), ["0", "0.25"]),
        ((True, False), ["true", "false"]),
    ],
)
def test_the_scale_suits_the_results(tmp_path, results, ticks):
    assert set(ticks) <= set(words(tmp_path, curve(*results)))


def test_a_long_time_is_in_hours(tmp_path):
    assert {"horizon (h)", "24"} <= set(words(tmp_path, curve(0.1, 0.2, label="horizon (s)", step=43200)))


def test_what_is_no_number_leaves_a_gap_that_is_explained(tmp_path, plot):
    sweep = curve(0.5, None, math.inf, 0.25)
    plot.show(sweep, LIGHT)
    assert len(plot.series[0].marks.points()) == 2
    said = " ".join(words(tmp_path, sweep))
    assert "Undecided and left out: 1 of 4 values. Too large." in said
    assert "Infinite and left out: 1 of 4 values." in said
    assert ASKED in said
    assert "Undecided and left out: 2 of 2" in " ".join(words(tmp_path, curve(None, None)))


def test_an_estimate_is_hollow_and_a_bound_is_a_triangle(plot):
    bound = Verdict(ASKED, 0.01, "estimate", estimate=Estimate(0, 300, 0, 0.01, 0.95, 0))
    guess = Verdict(ASKED, 0.5, "estimate", estimate=Estimate(150, 300, 0.44, 0.56, 0.95, 0))
    plot.show(curve(bound, guess, 0.7), LIGHT)
    looks = [(spot.symbol(), spot.brush().color() == LIGHT.panel) for spot in plot.series[0].marks.points()]
    assert looks == [("t", True), ("o", True), ("o", False)]


def test_a_picture_keeps_nothing_of_the_one_before(tmp_path):
    wide = curve(1e-9, None, 0.5)
    twice = replace(
        wide, properties=(ASKED, "other"), points=tuple(replace(it, verdicts=it.verdicts * 2) for it in wide.points)
    )
    pictures = []
    for sweep in (curve(0.1, 0.2), twice, curve(0.1, 0.2)):
        draw_curves(tmp_path / "curve.png", sweep)
        pictures.append((tmp_path / "curve.png").read_bytes())
        gc.collect()
    assert pictures[0] == pictures[2] != pictures[1]
