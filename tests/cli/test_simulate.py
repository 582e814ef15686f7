import csv
import subprocess
import sys

import pytest
from vcd.reader import TokenKind, tokenize

from blockwright.resources import EXAMPLES
from support.cli import blockwright
from support.models import application, basic

BLINK = EXAMPLES / "blink" / "Blink.sys"
BOILER = EXAMPLES / "boiler" / "Boiler.fbt"


@pytest.fixture
def scale(tmp_path):
    states = {"IDLE": [], "RUN": [("total := total + weight; shown := label;", "EO")]}
    pins = {"inputs": ["weight: REAL", "label: STRING"], "outputs": ["total: REAL", "shown: STRING"]}
    return basic(
        tmp_path,
        "Scale",
        states,
        ["IDLE -> RUN: EI", "RUN -> RUN: EI"],
        takes=["EI weight label"],
        sends=["EO"],
        **pins,
    )


def stimulate(model, content, *arguments):
    path = model.parent / "in.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return blockwright("simulate", model, "--stimuli", path, *arguments)


def test_a_json_step_has_the_promised_keys(tmp_path):
    outcome = blockwright("simulate", application(tmp_path, ["count: E_CTU PV=2"]), "--fire", "COUNT.cu", "--json")
    assert outcome.status == 0
    assert outcome.records[0]["received"] is None
    promised = {key: outcome.records[1][key] for key in ("step", "time_ms", "received", "emitted", "states", "values")}
    assert promised == {
        "step": 1,
        "time_ms": 0,
        "received": "count.CU",
        "emitted": ["count.CUO"],
        "states": {"count": "CU"},
        "values": {"count.CV": 1, "count.Q": False},
    }


def test_an_hour_of_plant_time_takes_no_waiting():
    [last] = blockwright("simulate", BLINK, "--until", "1h", "--last", "--json").records
    assert (last["time_ms"], last["values"]["light.Q"]) == (3_600_000, False)


def test_the_default_limit_is_said_and_is_no_error():
    outcome = blockwright("simulate", BLINK, "--last", "--json")
    assert (outcome.status, outcome.json["step"]) == (0, 100_000)
    assert "limit of 100,000 steps" in outcome.err


def test_under_sync_a_run_ends_with_its_stimuli_unless_a_limit_is_given(scale):
    options = ("--semantics", "sync", "--last", "--json")
    assert stimulate(scale, "EI\n1\n0\n", *options).json["step"] == 2
    assert stimulate(scale, "EI\n1\n0\n", *options, "--steps", 7).json["step"] == 7
    assert stimulate(scale, "EI\n1\n0\n", *options, "--until", "5ms").json["step"] == 5


CLEAN = "EI,weight,label\n1,1.5,Müller\n1,,\n0,9,x\n1,0.25,\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("1,1.5", "1E+00,15E-01").replace(",9", ",\N{MINUS SIGN}9"),
        CLEAN.replace("1.5", '"1,5"'),
        CLEAN.replace("EI,weight", " ei , WEIGHT"),
        CLEAN.replace("\n", ",\n\n,,,\n"),
        "#first shift\n" + CLEAN.replace("0,9", "# a pause, then x\n#\n0,9"),
        "sep=;\nWeighing, second shift\n\n" + CLEAN.replace(",", ";"),
    ],
)
def test_stimuli_give_the_same_result_however_they_were_saved(scale, content):
    values = stimulate(scale, content, "--last", "--json").json["values"]
    assert (values["total"], values["shown"]) == (3.25, "x")
    assert stimulate(scale, content, "--json").records[1]["values"]["shown"] == "Müller"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "The file is empty"),
        ("EI,wieght\n1,2\n", "in.csv:1: error: 'wieght' is not an input. Did you mean 'weight'?"),
        ("EI,weight\n1,2\n1,heavy\n", "in.csv:3: error: 'heavy' does not fit the column 'weight'"),
        ("EI,weight\n1,2,5\n", "in.csv:2: error: The cell '5' is in no named column"),
        ("weight,EI\n#DIV/0!,1\n", "in.csv:2: error: '#DIV/0!' does not fit the column 'weight'"),
        ("weight\n1\n####\n", "in.csv:3: error: '####' does not fit the column 'weight'"),
        ("EI,ei\n1,1\n", "'EI' is there twice"),
        ("time,EI\n5,1\n2,1\n", "in.csv:3: error: '2' does not fit the column 'time'. The rows must be in order"),
    ],
)
def test_faulty_stimuli_are_refused_with_the_line_and_the_cause(scale, content, words):
    outcome = stimulate(scale, content)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize("content", [None, "", '<FBType Name="A"><Interf', "<html/>", "\x89PNG\0\0"])
def test_a_file_that_is_no_model_gives_one_line_and_status_2(tmp_path, content):
    path = tmp_path / "A.fbt"
    if content is not None:
        path.write_text(content, encoding="latin-1")
    outcome = blockwright("simulate", path)
    assert (outcome.status, outcome.out, len(outcome.err.splitlines())) == (2, "", 1)
    assert str(path) in outcome.err


def test_a_csv_trace_has_a_row_for_each_step_and_text_stays_text(scale):
    stimulate(scale, "EI,weight,label\n1,-2,'=1+1'\n", "-o", scale.parent / "out.csv")
    with (scale.parent / "out.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [(row["step"], row["Scale@"], row["emitted"], row["total"]) for row in rows] == [
        ("0", "IDLE", "", "0.0"),
        ("1", "RUN", "EO", "-2.0"),
    ]
    assert rows[1]["shown"] == "'=1+1'"


def test_a_vcd_trace_has_each_change_at_its_virtual_time(tmp_path):
    blockwright("simulate", BLINK, "--until", "1s", "-o", tmp_path / "out.vcd")
    with (tmp_path / "out.vcd").open("rb") as stream:
        tokens = list(tokenize(stream))
    [light] = [token.data.id_code for token in tokens if token.kind is TokenKind.VAR and token.data.reference == "Q"]
    time, changes = 0, []
    for token in tokens:
        time = token.data if token.kind is TokenKind.CHANGE_TIME else time
        if token.kind is TokenKind.CHANGE_SCALAR and token.data.id_code == light:
            changes.append((time // 10**6, token.data.value))
    assert changes == [(0, "0"), (500, "1"), (1000, "0")]


def test_a_trace_never_replaces_its_own_stimuli(scale):
    assert stimulate(scale, CLEAN, "-o", scale.parent / "in.csv").status == 2
    assert (scale.parent / "in.csv").read_text(encoding="utf-8") == CLEAN


def test_a_closed_pipe_ends_the_command_quietly():
    command = [sys.executable, "-m", "blockwright.cli", "simulate", BOILER, "--steps", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_examples_are_copied_and_a_changed_copy_is_kept(tmp_path):
    assert blockwright("examples", tmp_path).status == 0
    assert (tmp_path / "two_alu" / "TwoAlu.toml").is_file()
    (tmp_path / "boiler" / "Boiler.fbt").write_text("mine")
    assert "Kept" in blockwright("examples", tmp_path).err
    assert (tmp_path / "boiler" / "Boiler.fbt").read_text() == "mine"


def test_compare_names_the_first_point_at_which_the_models_differ():
    runs = blockwright("compare", EXAMPLES / "race" / "Race.toml", "--json").json["runs"]
    assert runs["event"]["difference"] is None
    cyclic, interleaved = runs["cyclic"]["difference"], runs["interleaved"]["difference"]
    assert (cyclic["instance"], cyclic["position"], cyclic["theirs"]) == ("latch", 1, None)
    assert (interleaved["instance"], interleaved["position"], interleaved["theirs"]) == ("latch", 0, None)
