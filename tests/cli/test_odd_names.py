"""Names with quotes, markup, a leading `=` or other scripts stay text in all that is written."""

import csv

import pytest
from lxml import etree, html

from support.cli import blockwright
from support.odd_names import NAMES, odd_plant
from support.tools import TOOLS, needs_storm

RISK = "P=? [F<=3 plain@ON]"


@pytest.fixture
def plant(tmp_path):
    return odd_plant(tmp_path)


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
