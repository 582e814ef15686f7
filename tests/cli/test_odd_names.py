"""Names with quotes, markup, a leading `=` or other scripts stay text in all that is written."""

import csv
from xml.sax.saxutils import escape

import pytest
from lxml import etree, html

from support.cli import blockwright
from support.models import basic, composite, study
from support.tools import TOOLS, needs_storm

NAMES = {
    "BLOCK1": "=SUM(A1)",
    "BLOCK2": "<b>Насос</b>",
    "STATE1": 'it\'s "x" & <script>',
    "STATE2": "@运行;--*/ %",
    "EVENT1": "+Störung",
    "COUNT1": "-größe",
    "FAULT1": '=1+1 <img src=x> "阀"',
}
RISK = "P=? [F<=3 plain@ON]"


@pytest.fixture
def plant(tmp_path):
    """`plain` switches on in tick 3 unless the fault strikes in tick 1, and only if each odd block works."""
    states = {"STATE1": [], "STATE2": [("text := '=HYPERLINK(\"<i>é</i>\")';", "EVENT1")]}
    pins = {"takes": ["GO"], "sends": ["EVENT1"], "outputs": ["COUNT1: INT", "text: STRING"]}
    basic(tmp_path, "Odd", states, ["STATE1 -> STATE2: GO"], **pins)
    basic(tmp_path, "Lamp", {"OFF": [], "ON": []}, ["OFF -> ON: GO"], takes=["GO"])
    wires = ["GO -> BLOCK1.GO", "BLOCK1.EVENT1 -> BLOCK2.GO", "BLOCK2.EVENT1 -> plain.GO"]
    model = composite(tmp_path, "Plant", ["BLOCK1: Odd", "BLOCK2: Odd", "plain: Lamp"], wires, takes=["GO"])
    study(model, "semantics = 'sync'\n[chances]\nGO = 1\n[faults.'FAULT1']\nat = 'BLOCK1.EVENT1'\nprobability = 0.25")
    for file in tmp_path.iterdir():
        text = file.read_text(encoding="utf-8")
        for key, name in NAMES.items():
            text = text.replace(key, escape(name, {'"': "&quot;"}) if file.suffix == ".fbt" else name)
        file.write_text(text, encoding="utf-8")
    return model


def written(*arguments, status=0):
    outcome = blockwright(*arguments)
    assert outcome.status == status, outcome
    return arguments[-1]


def cells_of(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return [cell for row in csv.reader(stream) for cell in row]


def assert_is_text(page, *keys):
    assert not page.xpath("//*[local-name()='script' or @src='x' or (local-name()='b' and .='Насос')]")
    text = "".join(piece.strip("\n") for piece in page.itertext())  # an SVG has a piece for each script
    for key in keys:
        assert NAMES[key] in text


def test_json(plant):
    step = blockwright("simulate", plant, "--steps", 1, "--last", "--json").json
    assert step["states"][NAMES["BLOCK1"]] == NAMES["STATE2"]
    assert step["emitted"] == [f"{NAMES['BLOCK1']}.{NAMES['EVENT1']}"]


def test_a_csv_trace_has_no_formula(plant):
    cells = cells_of(written("simulate", plant, "--steps", 3, "-o", plant.with_name("run.csv")))
    assert f"'{NAMES['STATE2']}" in cells and NAMES["STATE1"] in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


def test_a_vcd_trace_keeps_each_name_one_word(plant):
    lines = written("simulate", plant, "--steps", 3, "-o", plant.with_name("run.vcd")).read_text(encoding="utf-8")
    assert {len(line.split()) for line in lines.splitlines() if line.startswith("$var")} == {6}
    assert {len(line.split()) for line in lines.splitlines() if line.startswith("s")} == {2}


def test_pictures(plant):
    picture = plant.with_name("picture.svg")
    assert_is_text(etree.parse(written("export", "svg", plant, "-o", picture)).getroot(), "BLOCK1", "BLOCK2")
    assert_is_text(etree.parse(written("export", "svg", plant.with_stem("Odd"), "-o", picture)).getroot(), "STATE1")
    assert_is_text(etree.parse(written("simulate", plant, "--steps", 3, "-o", picture)).getroot(), "BLOCK2")
    assert_is_text(etree.parse(written("query", plant, "TRUE", "--graph", picture)).getroot(), "BLOCK2", "STATE1")


def test_junit(plant):
    report = written("check", plant, "-p", "AG plain@OFF", "--junit", plant.with_name("report.xml"), status=1)
    assert_is_text(etree.parse(report).getroot(), "BLOCK2", "STATE2")


@pytest.mark.parametrize("tool", TOOLS)
def test_an_outside_checker_reads_the_export(plant, tool):
    outcome = blockwright("check", plant, "--engine", tool, "-p", "AG plain@OFF", "-p", "EF plain@ON", "--json")
    assert [(it["result"], it["engine"]) for it in outcome.json["results"]] == [(False, tool), (True, tool)]


@needs_storm
def test_a_sweep_and_the_report(plant):
    vary = ["-p", RISK, "--vary", "GO=0.5:1:2"]
    cells = cells_of(written("sweep", plant, *vary, "--jobs", 1, "-o", plant.with_name("curve.csv")))
    assert float(cells[-1]) == pytest.approx(0.75)
    page = written("report", plant, "-p", RISK, "--no-curves", "-o", plant.with_name("report.html"))
    assert_is_text(html.fromstring(page.read_bytes()), "BLOCK1", "BLOCK2", "FAULT1")
