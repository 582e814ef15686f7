"""SWI-Prolog: it runs the exported program, whose report has the verdicts and their runs."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from functools import partial

from blockwright.analysis.budget import MEGABYTE, Budget
from blockwright.analysis.tools import process
from blockwright.analysis.tools.asking import answers
from blockwright.analysis.verdicts import Answer, Run
from blockwright.engine.formulas import Property
from blockwright.engine.passes.flat import Flat
from blockwright.engine.passes.moves import move_of
from blockwright.engine.system import System
from blockwright.exporters.encoding import Encoding
from blockwright.exporters.output import reason
from blockwright.exporters.prolog import PROLOG, write

_HINT = "Install it from swi-prolog.org; on Debian, apt-get install swi-prolog-nox."
_VERDICT = re.compile(r"^property (\d+) is (true|false): .*$", re.MULTILINE)
_STEP = re.compile(r"^  step \d+: (\d+) (\[.*?\]) -- ", re.MULTILINE)
_LOOP = re.compile(r"^  and again from after step (\d+)$", re.MULTILINE)


def program() -> str | None:
    return process.find("swipl")


def decide(system: System, properties: Sequence[Property], fairness: bool, budget: Budget) -> list[Answer]:
    found = program()
    if found is None:
        raise process.missing("SWI-Prolog", _HINT)
    return answers(PROLOG, partial(_ask, found), system, properties, fairness, budget)


def _ask(executable: str, encoding: Encoding, budget: Budget) -> list[Answer]:
    output = write(encoding)
    stacks = f"--stack-limit={max(budget.limits.memory // MEGABYTE, 16)}m"
    with process.scratch({"model.pl": output.files[".pl"]}) as folder:
        finished = process.run("SWI-Prolog", [executable, "-f", "none", stacks, "model.pl"], folder, budget)
    found = {position: Answer(None, reason=reason(error)) for position, error in output.refused.items()}
    before, *pieces = _VERDICT.split(finished.output)
    if "ERROR" not in before:  # Prolog goes on without a clause that it cannot read
        for number, verdict, details in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
            found[int(number) - 1] = Answer(verdict == "true", _run(encoding.flat, details))
    count = len(encoding.request.properties)
    return [found.get(position, Answer(None, reason=finished.problem)) for position in range(count)]


def _run(flat: Flat, details: str) -> Run | None:
    if "  run:" not in details:
        return None
    moves = []
    for position, picks in _STEP.findall(details):
        action = flat.actions[int(position)]
        values = zip((choice.term for choice in action.choices), json.loads(picks), strict=True)
        moves.append(move_of(flat, action, dict(values)))
    loop = _LOOP.search(details)
    return Run(tuple(moves), int(loop[1]) if loop else None)
