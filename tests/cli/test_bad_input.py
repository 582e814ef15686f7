"""Every command with every kind of bad file: one clear line, the documented status, and no file changed."""

import io
import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import pytest

from blockwright.cli.main import COMMANDS, main
from support.cli import blockwright
from support.models import basic, composite, study
from support.tools import needs_storm

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs signals, or limits on a process")

# A word in braces is an input. `out` is the output.
LINES = [
    "validate {model} --junit out.xml",
    "simulate {model} --stimuli {stimuli} -o out.csv",
    "simulate {model} --steps 3 -o out.vcd",
    "simulate {model} --steps 3 -o out.png",
    "check {model} --junit out.xml",
    "query {model} TRUE --graph out.dot",
    "compare {model} --stimuli {stimuli}",
    "cutsets {model} -p 'P=? [F<=3 lamp.Q]'",
    "sweep {model} -p 'P=? [F<=3 lamp.Q]' --vary press=0.1:0.2:2 --jobs 1 -o out.csv",
    "sweep {model} -p 'P=? [F<=3 lamp.Q]' --vary press=0.1:0.2:2 --jobs 1 -o out.svg",
    "report {model} --no-curves -o out.html",
    "export prism {model} -o out.prism",
    "export smv {model} -o out.smv",
    "export prolog {model} -o out.pl",
    "export fboot {model} -o out.fboot",
    "export svg {model} -o out.svg",
    "export pdf {model} -o out.pdf",
    "enforce {contract} -o out",
    "enforce {contract} --into {model} -o out",
    "validate {contract}",
    "layout {model} -o out.fbt",
    "examples out",
]
FILES = {"model": "Plant.fbt", "study": "Plant.toml", "stimuli": "presses.csv", "contract": "Guard.contract"}
INSIDE_OUT = {"enforce": "out/Guard.fbt", "examples": "out/race/Race.fbt"}  # where the output is a folder
STUDY = """semantics = "sync"
properties = ["EF lamp.Q", "P=? [F<=3 lamp.Q]"]
[chances]
press = 0.5
[faults.relay]
at = "button.down"
probability = 0.1"""
PICTURE = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))


@pytest.fixture(autouse=True)
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    states = {"UP": [], "DOWN": [("", "down")]}
    basic(tmp_path, "Button", states, ["UP -> DOWN: press", "DOWN -> UP: 1"], takes=["press"], sends=["down"])
    wires = ["press -> button.press", "button.down -> lamp.S"]
    study(composite(tmp_path, "Plant", ["button: Button", "lamp: E_SR"], wires, takes=["press"]), STUDY)
    Path("presses.csv").write_text("step,press\n1,TRUE\n2,FALSE\n", encoding="utf-8")
    Path("Guard.contract").write_text("contract Guard\naction down\ninitial s\ns -> s forward down\n", encoding="utf-8")


def words(line, **files):
    return shlex.split(line.format(**FILES | files))


def output_of(line):
    return next((Path(INSIDE_OUT.get(line.split()[0], word)) for word in words(line) if word.startswith("out")), None)


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def case(line, *more):
    marks = [needs_storm] if line.split()[0] in ("sweep", "report", "cutsets", "check", "compare") else []
    return pytest.param(line, *more, marks=marks, id=" ".join((*line.split()[:2], line.split()[-1], *more)))


def assert_refused(arguments, naming, saying, status=2):
    before = everything()
    outcome = blockwright(*arguments)
    errors = [line for line in outcome.err.splitlines() if "error" in line.lower()]
    assert (outcome.status, len(errors)) == (status, 1), outcome
    assert str(naming) in errors[0] and saying in errors[0] and len(errors[0]) < 600
    assert everything() == before


def test_the_table_has_every_command():
    assert {line.split()[0] for line in LINES} == {command.__name__ for command in COMMANDS} - {"edit"}


@pytest.mark.parametrize("line", [case(line) for line in LINES])
def test_with_good_files_each_line_works(line):
    outcome = blockwright(*words(line))
    assert outcome.status in ((0, 3) if line.startswith("compare") else (0,)), outcome
    assert not output_of(line) or output_of(line).stat().st_size


def cut_off(path):
    """In the middle of a word: a text that is cut at the end of a line is only a shorter text."""
    path.write_bytes(path.read_bytes().rstrip()[: {".toml": -14}.get(path.suffix, -3)])


def of_another_kind(path):
    path.write_bytes(Path("Guard.contract" if path.suffix == ".fbt" else "Button.fbt").read_bytes())


DEFECTS = {
    "missing": (Path.unlink, "does not exist"),
    "empty": (lambda path: path.write_bytes(b""), "is empty"),
    "cut off": (cut_off, ""),
    "folder": (lambda path: (path.unlink(), path.mkdir()), "folder"),
    "picture": (lambda path: path.write_bytes(PICTURE), "not"),
    "another kind": (of_another_kind, ""),
}
# Lines of one command read their files alike, but for a picture.
DISTINCT = [*{line.split()[0]: line for line in LINES[::-1]}.values(), "export svg {model} -o out.svg"]
DISTINCT += [line for line in LINES if "--into" in line or line == "validate {contract}"]
READERS = [
    case(line, kind)
    for line in LINES
    for kind in FILES
    if f"{{{kind.replace('study', 'model')}}}" in line and line in DISTINCT
]


@pytest.mark.parametrize("defect", DEFECTS)
@pytest.mark.parametrize(("line", "kind"), READERS)
def test_a_bad_input(line, kind, defect):
    spoil, saying = DEFECTS[defect]
    spoil(Path(FILES[kind]))
    arguments = words(line, model=FILES["study" if kind == "study" else "model"])
    if line.startswith("validate"):
        arguments = arguments[:2]  # its report of a bad file is no half-written file
    if line == "validate {contract}" and not saying:  # it could be read, so this is a finding
        outcome = blockwright(*arguments)
        assert (outcome.status, outcome.out.splitlines()[-1]) == (1, "1 file: 1 error, 0 warnings")
    else:
        assert_refused(arguments, FILES[kind], saying)


USERS = [case(line) for line in DISTINCT if "{model}" in line]


@pytest.mark.parametrize("line", USERS)
def test_a_name_that_no_file_can_have(line):
    for suffix in (".fbt", ".toml"):
        arguments = words(line, model="n" * 300 + suffix)
        assert_refused(arguments[:2] if line.startswith("validate") else arguments, "nnn", "")


@pytest.mark.parametrize("line", USERS)
def test_a_missing_library(line):
    assert_refused([*words(line), "--lib", "types"], "types", "does not exist")


@pytest.mark.parametrize("line", [it for it in USERS if not it.id.startswith(("validate", "layout", "export svg"))])
def test_a_damaged_type_is_never_run_as_a_stand_in(line):
    cut_off(Path("Button.fbt"))
    assert_refused(words(line), "Button.fbt", "")


WRITERS = [case(line) for line in LINES if " out" in line]


def existing(line):
    output = output_of(line)
    output.parent.mkdir(parents=True, exist_ok=True)
    if line.startswith("enforce"):  # it replaces nothing but an enforcer
        Path("Older.contract").write_text("contract Guard\naction up\ninitial s\ns -> s forward up\n", encoding="utf-8")
        assert blockwright("enforce", "Older.contract", "-o", output.parent).status == 0
    else:
        output.write_bytes(b"yesterday's")
    return output


@pytest.mark.parametrize("line", [it for it in WRITERS if not it.id.startswith("examples")])  # it replaces no file
def test_a_read_only_output(line):
    existing(line).chmod(0o444)
    assert_refused(words(line), output_of(line), "read-only")


@pytest.mark.parametrize("line", WRITERS)
def test_a_folder_in_place_of_the_output(line):
    output_of(line).mkdir(parents=True)
    assert_refused(words(line), output_of(line), "folder")


@pytest.mark.parametrize("line", WRITERS)
def test_a_file_in_place_of_the_outputs_folder(line):
    assert_refused(words(line.replace(" out", " presses.csv/out")), "presses.csv", "is a file")


@pytest.mark.parametrize("line", [it for it in WRITERS if it.id.split()[0] not in (*INSIDE_OUT, "layout")])
def test_an_output_never_replaces_an_input(line):
    for name in ("Plant.fbt", "Plant.toml", "Button.fbt"):
        assert_refused([*words(line)[:-1], name], name, "")


@contextmanager
def full_disk(monkeypatch):
    """The system really refuses to write: no file may grow beyond a few bytes."""
    import resource

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@posix_only
@pytest.mark.parametrize("line", WRITERS)
def test_a_full_disk(line, monkeypatch):
    existing(line)
    with full_disk(monkeypatch):
        assert_refused(words(line), "", "[unwritable]")


@pytest.mark.parametrize("line", WRITERS)
def test_ctrl_c_in_the_middle_of_writing(line, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    existing(line)
    before = everything()
    monkeypatch.setattr(os, "fsync", interrupt)
    outcome = blockwright(*words(line))
    assert (outcome.status, outcome.err.splitlines()[-1]) == (130, "Interrupted.")
    assert everything() == before


def status_and_errors(arguments, stream):
    errors = io.StringIO()
    with redirect_stdout(stream), redirect_stderr(errors), pytest.raises(SystemExit) as end:
        main(arguments)
    with suppress(OSError):
        stream.close()
    return end.value.code, [line for line in errors.getvalue().splitlines() if "error" in line.lower()]


PRINTERS = [
    *(it for it in USERS if it.id.startswith(("validate", "check", "query", "compare", "cutsets", "sweep"))),
    *map(case, ["simulate {model} --steps 3", "enforce {contract} -o out", "examples out", "--help", "check --help"]),
]


@pytest.mark.parametrize("line", PRINTERS)
def test_a_closed_pipe(line):
    reader, writer = os.pipe()
    os.close(reader)
    assert status_and_errors(words(line), os.fdopen(writer, "w", encoding="utf-8")) == (141, [])


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs /dev/full")
@pytest.mark.parametrize("line", PRINTERS)
def test_standard_output_on_a_full_disk(line):
    expected = (2, ["standard output: error: No space left on device."])
    assert (
        status_and_errors(words(line), os.fdopen(os.open("/dev/full", os.O_WRONLY), "w", encoding="utf-8")) == expected
    )


def test_a_picture_on_a_server_that_lacks_qts_libraries(monkeypatch):
    class Bare:
        def find_spec(self, name, *_):
            raise ImportError("libEGL.so.1: cannot open shared object file: No such file or directory")

    assert blockwright(*words("layout {model} -o out.fbt")).status == 0  # all but the editor is now imported
    monkeypatch.delitem(sys.modules, "blockwright.editor.pictures", raising=False)
    monkeypatch.setattr(sys, "meta_path", [Bare(), *sys.meta_path])
    assert_refused(words("export svg {model} -o out.svg"), "libEGL", "system library is missing")


@posix_only
def test_a_real_ctrl_c_leaves_no_trace_file():
    before = everything()
    command = [sys.executable, "-m", "blockwright.cli", *words("simulate {model} --steps 0 --json -o out.csv")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.strip()) == (130, b"Interrupted.")
    assert everything() == before


@pytest.mark.parametrize(
    ("line", "nearest"),
    [
        ("simulat {model}", "simulate"),
        ("simulate {model} --stepz 3", "--steps"),
        ("simulate {model} --semantics snyc", "sync"),
        ("simulate Plnat.fbt", "Plant.fbt"),
        ("simulate {model} --fire pres", "press"),
        ("simulate {model} --root buton", "button"),
        ("simulate {model} --stimuli presse.csv", "presses.csv"),
        ("check {model} -p 'AG lampp.Q'", "lamp"),
        ("check {model} -p 'AG button@DWON'", "DOWN"),
        ("check {model} -p 'AG failed(realy)'", "relay"),
        ("check {model} -p 'AG NOT deadlok'", "deadlock"),
        ("query {model} TRUE --show lamp.QQ", "Q"),
        ("sweep {model} -p 'P=? [F<=3 lamp.Q]' --vary realy=0:1:2", "relay"),
        ("check {model} --engine strom", "storm"),
        ("export prsim {model} -o out", "prism"),
        ("export svg {model} --root buton -o out", "button"),
        ("validate {model} --ignore unknown-typ", "unknown-type"),
    ],
)
def test_a_misspelt_name_suggests_the_nearest(line, nearest):
    outcome = blockwright(*words(line))
    assert outcome.status == 2
    assert nearest in outcome.err.replace("Possible options", "Did you mean").partition("Did you mean")[2], outcome.err


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("semantics", "semantcs"),
        ("sync", "snyc"),
        ("chances", "chance"),
        ("probability", "probabilty"),
        ("press", "pres"),
        ("button.down", "button.dwon"),
        ("Plant.fbt", "Plnat.fbt"),
    ],
)
def test_a_misspelling_in_a_study_suggests_the_nearest(right, wrong):
    file = Path("Plant.toml")
    file.write_text(file.read_text(encoding="utf-8").replace(right, wrong), encoding="utf-8")
    assert_refused(["simulate", file], "Plant.toml:", f"Did you mean '{right}'?")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("check", "Missing argument 'FILE'. See 'blockwright check --help'."),
        ("chekc A.fbt", "Did you mean 'check'? See 'blockwright --help'."),
        ("check A.fbt --engin solver", "--engine"),
        ("check A.fbt --engine solvr", "Did you mean 'solver'?"),
        ("simulate A.fbt --steps many", "'--steps': 'many'"),
        ("simulate A.fbt --steps", "'--steps' requires an argument."),
    ],
)
def test_bad_usage_gets_one_line(line, said):
    done = blockwright(*line.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith("error: ") and said in done.err
