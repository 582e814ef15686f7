import pytest
from PySide6.QtGui import QImage

from blockwright.editor.trace_picture import draw_trace
from blockwright.engine.traces.records import Recorder
from support.debugging import example
from support.models import basic, composite, start_run


def draw(model, output, *fire, **options):
    run = start_run(model, *fire, **options)
    draw_trace(output, Recorder(run.system), run.steps())
    return output


@pytest.mark.parametrize("steps", [1, 80, 5000])
def test_the_boilers_picture_names_its_signals(qapp, tmp_path, steps):
    text = draw(example(tmp_path, "boiler") / "Boiler.fbt", tmp_path / "run.svg", steps=steps).read_text(
        encoding="utf-8"
    )
    assert "cylinder.pressure" in text
    assert f"{steps:,} step" in text
    assert {1: ">1<", 80: ">70<", 5000: ">4,000<"}[steps] in text


def test_among_many_signals_those_that_change_are_drawn_and_the_picture_says_so(qapp, tmp_path):
    model = composite(tmp_path, "Many", [f"b{index}: E_SR" for index in range(30)])
    text = draw(model, tmp_path / "run.svg", "b29.S").read_text(encoding="utf-8")
    assert "b29.Q" in text
    assert "24 of 90 signals" in text


def test_infinities_and_an_empty_block_are_drawn(qapp, tmp_path):
    states = {"A": [], "B": [("x := x * x * x * x + 1.0E30; y := x - x;", "")]}
    wild = basic(tmp_path, "Wild", states, ["A -> B: 1", "B -> B: 1"], outputs=["x: REAL", "y: REAL"])
    assert not QImage(str(draw(wild, tmp_path / "wild.png", semantics="sync", steps=5))).isNull()
    assert not QImage(str(draw(composite(tmp_path, "Void"), tmp_path / "void.png"))).isNull()
