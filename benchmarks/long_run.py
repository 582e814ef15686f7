"""The peak memory of `simulate` over a long run, against one a tenth as long. It may be at most a tenth more.

Each run is the blinking light, in a process of its own, for every kind of output. It needs Linux or macOS.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from blockwright.resources import EXAMPLES

LIMIT = 1.1
STEPS = {"--last": 2_000_000, **dict.fromkeys(("--json", "-o trace.csv", "-o trace.vcd", "-o trace.png"), 200_000)}


def peak_megabytes(steps: int, output: str, folder: str) -> float:
    program = Path(sys.executable).with_name("blockwright")
    command = [str(program), "simulate", str(EXAMPLES / "blink" / "Blink.sys"), "--steps", str(steps), *output.split()]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> int:
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for output, most in STEPS.items():
            short, long = (peak_megabytes(steps, output, folder) for steps in (most // 10, most))
            worst = max(worst, long / short)
            print(f"{output:<14} {short:6.1f} MB {long:6.1f} MB  ratio {long / short:.2f}", flush=True)
    return int(worst > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
