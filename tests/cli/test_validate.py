import subprocess
import sys
from collections import Counter

import pytest
from lxml import etree

from support import CASES, CORPUS, needs_corpus
from support.cli import blockwright
from support.models import application, composite, study
from support.projects import amend, step, write


@pytest.fixture
def pump(tmp_path):
    return step(tmp_path, "Pump", "y := x;", inputs=["x: INT"], outputs=["y: INT"])


def codes(*arguments):
    return [found["code"] for found in blockwright("validate", "--json", *arguments).json["diagnostics"]]


def test_a_sound_file(pump):
    outcome = blockwright("validate", pump)
    assert (outcome.status, outcome.out, outcome.err) == (0, "1 file: 0 errors, 0 warnings\n", "")
    assert blockwright("validate", pump, "--json").json == {"files": 1, "diagnostics": []}


def test_an_error_has_its_place_as_the_user_spelt_it(pump, monkeypatch):
    amend(pump, "y := x;", "y := ;")
    monkeypatch.chdir(pump.parent)
    outcome = blockwright("validate", ".", "Pump.fbt", "--json")
    (found,) = outcome.json["diagnostics"]
    assert (outcome.status, outcome.json["files"]) == (1, 1)
    assert (found["severity"], found["code"], found["file"]) == ("error", "st-syntax", "Pump.fbt")
    assert "y := ;" in pump.read_text().splitlines()[found["line"] - 1]


@pytest.mark.parametrize("content", [None, "", '<FBType Name="A"><Inter', "<html/>", "\x89PNG\0\0"])
def test_an_unreadable_file_is_unusable_alone_and_an_error_among_others(pump, content):
    bad = pump.with_name("Bad.fbt")
    if content is not None:
        write(bad, content)
    alone = blockwright("validate", bad)
    assert (alone.status, alone.out, alone.err.count("\n")) == (2, "", 1) and "Bad.fbt" in alone.err
    assert blockwright("validate", pump, bad).status == 1
    assert codes(bad) == codes(pump, bad) == ["unreadable"]


def test_an_empty_folder_or_a_missing_library_is_bad_usage(pump, tmp_path):
    (tmp_path / "empty").mkdir()
    assert blockwright("validate", tmp_path / "empty").status == 2
    assert blockwright("validate", pump, "--lib", tmp_path / "nowhere").status == 2


def test_a_named_file_gets_the_errors_of_the_types_that_it_runs_once(pump, tmp_path):
    amend(pump, "y := x;", "y := z;")
    top, plant = composite(tmp_path, "Top", ["p: Pump"]), application(tmp_path, ["p: Pump"])
    assert codes(top) == codes(top, plant) == codes(top, pump) == codes(tmp_path) == ["unknown-name"]


def test_libraries_come_from_the_option_or_the_study(tmp_path):
    step(tmp_path / "types", "Pump", "")
    (tmp_path / "plant").mkdir()
    top = composite(tmp_path / "plant", "Top", ["p: Pump"])
    assert (codes(top), blockwright("validate", top).status) == (["unknown-type"], 0)
    assert codes(top, "--lib", tmp_path / "types") == []
    assert codes(study(top, 'libraries = ["../types"]')) == codes(top) == codes(top.parent) == []


def test_codes_are_switched_off_one_by_one(pump):
    amend(amend(pump, '<With Var="x"/>', ""), '<With Var="y"/>', "")
    assert codes(pump, "--ignore", "input-without-with") == ["output-never-sent"]
    misspelt = blockwright("validate", pump, "--ignore", "output-never-send")
    assert misspelt.status == 2 and "Did you mean 'output-never-sent'?" in misspelt.err
    assert codes(study(pump, 'ignore = ["output-never-sent"]')) == codes(pump) == ["input-without-with"]
    assert codes(study(pump, 'semantics = "sync"')) == codes(pump.parent) == []


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ('semantics = "fast"', "bad-study"),
        ('root = "Nothing"', "unknown-root"),
        ('properties = ["AG z > 0"]', "unknown-name"),
        ('start = ["NOPE"]', "bad-study"),
        ("ranges = { nope = [0, 1] }", "bad-study"),
        ("ranges = { y = [1, 5] }", "bad-study"),
        ('ignore = ["nonsense"]', "bad-study"),
        ('replace = { Nothing = "E_SR" }', "bad-study"),
    ],
)
def test_a_study_is_checked_against_its_model(pump, text, code):
    file = study(pump, text)
    for path in (file, pump, pump.parent):
        outcome = blockwright("validate", path, "--json")
        (found,) = outcome.json["diagnostics"]
        assert outcome.status in ((1, 2) if path == file else (1,))
        assert (found["file"], found["line"]) == (str(file), 2)
        assert found["code"] == code


def test_other_toml_files_in_a_folder_are_left_alone(pump):
    write(pump.with_name("pyproject.toml"), "[project]\nname = 'x'\n")
    assert blockwright("validate", pump.parent, "--json").json == {"files": 1, "diagnostics": []}


def test_junit_has_a_case_for_each_file(pump, tmp_path):
    step(tmp_path, "Broken", "a := 1 < & ;")
    assert blockwright("validate", tmp_path, "--junit", tmp_path / "out" / "report.xml").status == 1
    suite = etree.parse(tmp_path / "out" / "report.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    assert suite.find("testcase/failure/..").get("name").endswith("Broken.fbt")
    before = pump.read_bytes()
    assert blockwright("validate", pump, "--junit", pump).status == 2 and pump.read_bytes() == before


def test_it_imports_no_heavy_library():
    script = (
        "import sys\nfrom blockwright.cli.main import main\ntry:\n    main(['validate', sys.argv[1]])\n"
        "except SystemExit as end:\n    print(end.code, {'PySide6', 'numpy', 'llvmlite'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, CASES / "sync" / "case01"], capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines()[-1] == "0 set()"


@needs_corpus
@pytest.mark.parametrize("folder", ["4diac-compliance", "aic3-eae", "polysun"])
def test_working_projects_have_no_errors(folder):
    diagnostics = blockwright("validate", CORPUS / folder, "--json").json["diagnostics"]
    assert Counter(found["code"] for found in diagnostics if found["severity"] == "error") == {}
