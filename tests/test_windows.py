"""What would work here and fail on Windows. `tools/lint` adds mypy's view of that platform's library."""

import ast
import os
import subprocess
import sys

import pytest

from support.cli import blockwright
from support.models import basic
from support.sources import MODULES, tree_of

POSIX_MODULES = {"fcntl", "grp", "multiprocessing", "pty", "pwd", "resource", "select", "termios", "tty"}
POSIX_CALLS = {"fork", "symlink", "symlink_to", "link", "hardlink_to", "alarm", "setitimer", "NamedTemporaryFile"}
POSIX_ARGUMENTS = {"preexec_fn", "pass_fds", "shell"}
STARTERS = {"subprocess.run", "subprocess.Popen", "subprocess.check_output"}


def opens_text(call):
    name, keywords = ast.unparse(call.func), {it.arg for it in call.keywords}
    method = name.rpartition(".")[2]
    modes = [it.value for it in call.args if isinstance(it, ast.Constant) and isinstance(it.value, str)]
    if name in STARTERS:
        return bool(keywords & {"text", "universal_newlines"})
    if name in ("open", "os.fdopen") or (method == "open" and name != "os.open" and (modes or not call.args)):
        # A dialog also has `open()`, and gives nothing back.
        return not any("b" in mode for mode in modes) and not getattr(call, "is_statement", False)
    return name != method and len(call.args) == {"read_text": 0, "write_text": 1}.get(method)


def faults_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr):
            node.value.is_statement = True
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (f"{node.lineno}: imports {name}" for name in names if name.split(".")[0] in POSIX_MODULES)
        elif isinstance(node, ast.Call):
            name, keywords = ast.unparse(node.func), {it.arg for it in node.keywords}
            is_library = name.startswith(("os.", "signal.", "tempfile.")) or name.endswith(("_to", "File"))
            if (is_library and name.rpartition(".")[2] in POSIX_CALLS) or keywords & POSIX_ARGUMENTS:
                yield f"{node.lineno}: {name} as only POSIX has it"
            if opens_text(node) and "encoding" not in keywords:
                yield f"{node.lineno}: {name} in the default encoding"
            if name.startswith("str(") and "path" in name.lower() and "'/'" in map(ast.unparse, node.args):
                yield f"{node.lineno}: {name} at a path separator"


def test_the_package_assumes_nothing_of_posix():
    assert [f"{MODULES[name]}:{fault}" for name in MODULES for fault in faults_in(tree_of(name))] == []


@pytest.mark.parametrize(
    "code",
    [
        "import fcntl",
        "from multiprocessing.pool import Pool",
        "os.fork()",
        "path.symlink_to(other)",
        "subprocess.Popen(command, preexec_fn=limit)",
        "subprocess.run(command, text=True)",
        "text = path.read_text()",
        "path.write_text(text)",
        "stream = path.open('w')",
        "stream = open(name)",
        "str(path).split('/')",
    ],
)
def test_the_search_finds_each_kind(code):
    assert len(list(faults_in(ast.parse(code)))) == 1


def test_no_file_has_a_name_that_windows_refuses_or_confuses():
    root = MODULES["blockwright.resources"].parents[1]
    folders = {path.relative_to(root).parts[0] for path in MODULES.values()} | {"docs", "tests", "benchmarks"}
    paths = [path.relative_to(root) for folder in folders for path in (root / folder).rglob("*")]
    assert len({str(path).lower() for path in paths}) == len(paths)
    devices = {"aux", "con", "nul", "prn", "com1", "lpt1"}
    assert not [path for path in paths if path.stem.lower() in devices or set(path.name) & set(':*?"<>|')]


def test_a_western_console_and_locale_change_no_file(tmp_path):
    model = basic(tmp_path, "Pump", {"Ожидание": [], "运行": []}, ["Ожидание -> 运行: GO"], takes=["GO"])
    western = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp1252"}
    arguments = ["simulate", model, "--fire", "GO", "--last", "-o"]
    strict = [sys.executable, "-X", "warn_default_encoding", "-W", "error::EncodingWarning", "-m", "blockwright.cli"]
    done = subprocess.run([*strict, *arguments, tmp_path / "a.csv"], env=os.environ | western, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"\u8fd0\u884c" in done.stdout
    blockwright(*arguments, tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_wildcards_work_where_the_shell_leaves_them_alone(tmp_path):
    for name in ("Pump", "Pulse", "Valve"):
        basic(tmp_path, name, {"START": []})
    assert blockwright("validate", tmp_path / "Pu*.fbt", "--json").json["files"] == 2
    assert "does not exist" in blockwright("validate", tmp_path / "X*.fbt").err
