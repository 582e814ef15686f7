"""What a small job may load, and how a long one ends."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from blockwright.resources import EXAMPLES

COUNTERS = Path(__file__).parents[2] / "benchmarks" / "models" / "counters.sys"
LOADED = """import sys
from blockwright.cli.main import main
try:
    main(sys.argv[1:])
except SystemExit as end:
    print(end.code, sorted({"PySide6", "llvmlite", "z3", "pydantic"} & set(sys.modules)))
"""


@pytest.mark.parametrize(
    "job",
    [
        ("--help",),
        ("simulate", EXAMPLES / "boiler" / "Boiler.fbt", "--steps", "1", "--last"),
        ("check", EXAMPLES / "two_alu" / "TwoAlu.toml"),
    ],
    ids=lambda job: job[0],
)
def test_a_small_job_loads_neither_qt_nor_the_compiler(job):
    done = subprocess.run([sys.executable, "-c", LOADED, *job], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "0 []"


@pytest.mark.skipif(os.name == "nt", reason="it sends a signal")
def test_ctrl_c_ends_a_compiled_run_that_would_never_end():
    script = """import sys
from blockwright.cli.__main__ import start
from blockwright.engine.native.runner import Runner
take = Runner._take
Runner._take = lambda *arguments: (print("compiled", flush=True), take(*arguments))[1]
start()"""
    command = [sys.executable, "-c", script, "simulate", EXAMPLES / "blink" / "Blink.sys", "--steps", "0", "--last"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline() == "compiled\n"
        child.send_signal(signal.SIGINT)
        _, said = child.communicate()
    assert child.returncode == 130 and said.endswith("Interrupted.\n")


def test_the_counters_take_all_their_events():
    command = [sys.executable, "-m", "blockwright.cli", "simulate", COUNTERS, "--fire", "b0.EI", "--steps", "0"]
    done = subprocess.run([*command, "--last", "--json"], capture_output=True, text=True, check=True)
    rounds, each = 2000, 50_000  # two events of two steps for each count, and three more events a round
    assert f'"step": {rounds * (4 * each + 6)},' in done.stdout and '"outer.CV": 2000' in done.stdout
