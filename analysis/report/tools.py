"""The versions of what computed a report."""

from __future__ import annotations

import platform
import re
from collections.abc import Collection
from importlib.metadata import version

from blockwright.analysis.budget import Budget, Limits
from blockwright.analysis.tools import nusmv, process, prolog
from blockwright.analysis.verdicts import EngineName

_PATIENCE = Limits(seconds=20)


def versions(engines: Collection[str]) -> dict[str, str]:
    """Of Blockwright's own parts, and of those outside checkers that were asked and are there."""
    found = {
        "Blockwright": version("blockwright"),
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}",
        "Z3": version("z3-solver"),
        "llvmlite": version("llvmlite"),
    }
    if EngineName.STORM in engines:
        from blockwright.analysis.tools import storm

        if storm.is_installed():
            found["Storm (stormpy)"] = version("stormpy")
    for engine, title, program, flag in (
        (EngineName.PRISM, "PRISM", process.find("prism"), "-version"),
        (EngineName.NUSMV, "NuSMV", nusmv.program(), "-h"),
        (EngineName.PROLOG, "SWI-Prolog", prolog.program(), "--version"),
    ):
        if engine in engines and program:
            found[title] = _told_by(title, program, flag)
    return found


def _told_by(title: str, program: str, flag: str) -> str:
    with process.scratch({}) as folder:
        output = process.run(title, [program, flag], folder, Budget(_PATIENCE), script=True).output
    number = re.search(rf"{title}(?: version)? (\d+(?:\.\w+)+)", output, re.IGNORECASE)
    return number[1] if number else "It does not tell its version."
