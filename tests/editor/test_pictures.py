"""SVG, PNG and PDF of networks, charts and interfaces."""

import os
import re
import subprocess
import sys

import pytest
from lxml import etree
from PySide6.QtGui import QImage

from blockwright.editor.pictures import Drawing, export_picture
from blockwright.editor.theme import DARK, LIGHT, theme
from blockwright.model.diagnostics import InputError
from blockwright.resources import EXAMPLES
from support.editor import dialog, trigger
from support.models import application, study
from support.networks import block, cell, write_network

BOILER = EXAMPLES / "boiler"

pytestmark = pytest.mark.usefixtures("qapp")


def texts(path):
    return {node.text for node in etree.parse(path).iter("{*}text")}


def test_each_kind_of_file_gets_its_most_telling_drawing(tmp_path):
    out = tmp_path / "out.svg"
    export_picture(BOILER / "Boiler.toml", out, "svg")
    assert {"flow_1oo2", "Controller", "threshold", "300"} <= texts(out)
    export_picture(BOILER / "Controller.fbt", out, "svg")
    assert any("<0>" in text for text in texts(out))
    export_picture(BOILER / "Controller.fbt", out, "svg", drawing=Drawing.INTERFACE)
    assert {"Event", "INT", "pressure"} <= texts(out)


def test_the_root_picks_a_network_or_an_instance(tmp_path):
    path, out = application(tmp_path, ["count: E_CTU"], resources={"R": (["count"], [])}), tmp_path / "out.svg"
    assert "'App'" in export_picture(path, out, "svg")[0]
    assert {"count", "PC.R"} <= texts(out)
    assert export_picture(study(path, 'root = "app.COUNT"'), out, "svg") == []
    assert "START" in texts(out)


def test_the_users_text_stays_text(tmp_path):
    note = '<Comment Comment="&lt;script&gt;&amp; Größe" x="0" y="0" width="2000" height="400"/>'
    export_picture(write_network(tmp_path / "Noted.sub", note), tmp_path / "out.svg", "svg")
    assert "<script>& Größe" in texts(tmp_path / "out.svg")


def test_png_and_pdf_hold_the_whole_drawing(tmp_path):
    path = cell(tmp_path)
    for name in ("svg", "png", "pdf"):
        export_picture(path, tmp_path / f"out.{name}", name)
    *_, width, height = map(float, etree.parse(tmp_path / "out.svg").getroot().get("viewBox").split())
    image = QImage(tmp_path / "out.png")
    assert (image.width(), image.height()) == (2 * width, 2 * height)
    colors = {image.pixelColor(x, y).name() for x in range(0, image.width(), 3) for y in range(image.height() // 2)}
    assert {LIGHT.event.name(), LIGHT.data.name()} <= colors
    [page] = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "out.pdf").read_bytes())
    assert list(map(float, page)) == pytest.approx([0.75 * width, 0.75 * height], abs=1)


def test_a_vast_drawing_is_scaled_to_what_the_format_can_hold(tmp_path):
    path = write_network(tmp_path / "Vast.sub", block("a", "E_SPLIT", 0, 0) + block("b", "E_SPLIT", 900000, 0))
    export_picture(path, tmp_path / "out.png", "png")
    assert 10000 < QImage(tmp_path / "out.png").width() <= 30000
    export_picture(path, tmp_path / "out.pdf", "pdf")
    assert float(re.search(rb"/MediaBox \[0 0 ([\d.]+)", (tmp_path / "out.pdf").read_bytes())[1]) <= 14400


@pytest.mark.parametrize(
    ("options", "why"),
    [({"root": "contoller"}, "Did you mean 'controller'"), ({"drawing": Drawing.CHART}, "has no chart")],
)
def test_what_cannot_be_drawn_is_refused_and_nothing_is_written(tmp_path, options, why):
    with pytest.raises(InputError, match=why):
        export_picture(BOILER / "Boiler.fbt", tmp_path / "out.png", "png", **options)
    assert not list(tmp_path.iterdir())


def test_the_model_is_never_overwritten(tmp_path):
    path = cell(tmp_path)
    with pytest.raises(InputError, match="input"):
        export_picture(path, path, "svg")


def test_the_command_needs_no_display(tmp_path):
    hidden = {name: value for name, value in os.environ.items() if "DISPLAY" not in name} | {"QT_QPA_PLATFORM": "xcb"}
    command = ["export", "svg", BOILER / "Valve.fbt", "--diagram", "interface", "-o", tmp_path / "out.svg"]
    subprocess.run([sys.executable, "-m", "blockwright.cli", *command], env=hidden, check=True, timeout=120)
    assert {"Valve", "Event"} <= texts(tmp_path / "out.svg")


def test_the_menu_saves_a_light_picture_without_the_selection(window, tmp_path):
    window.opener.open(cell(tmp_path))
    theme.use(DARK)
    window.pages.view.select_all()
    trigger(window, "Picture as SVG")
    dialog(window).accept()
    text = (tmp_path / "Cell.svg").read_text(encoding="utf-8")
    assert LIGHT.event.name() in text
    assert LIGHT.selection.name() not in text
