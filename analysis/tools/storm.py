"""Storm, through stormpy in a child process: probabilities, expectations, and CTL and LTL as well."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from blockwright.analysis.budget import Budget
from blockwright.analysis.tools import process
from blockwright.analysis.tools.asking import answers
from blockwright.analysis.tools.probabilistic import Question, Result, ask
from blockwright.analysis.verdicts import Answer
from blockwright.engine.formulas import Property
from blockwright.engine.system import System
from blockwright.exporters.prism import PRISM

_HINT = "Install it with: pip install 'stormpy>=2'. Where stormpy is not built, use PRISM."
_EXACT_SECONDS = 30.0


def is_installed() -> bool:
    return find_spec("stormpy") is not None


def decide(system: System, properties: Sequence[Property], fairness: bool, budget: Budget) -> list[Answer]:
    if not is_installed():
        raise process.missing("Storm (the Python package stormpy)", _HINT)
    return answers(PRISM, partial(ask, solve), system, properties, fairness, budget)


def solve(model: str, questions: Sequence[Question], budget: Budget) -> list[Result]:
    """Unbounded numbers are tried in exact arithmetic first, and with sound iteration if that takes too long."""
    unbounded = {at: it for at, it in enumerate(questions) if it.is_number and it.turns is None}
    found = _child(model, unbounded, True, budget.share(0.5, _EXACT_SECONDS))
    rest = {at: it for at, it in enumerate(questions) if at not in found or found[at].value is None}
    found |= _child(model, rest, False, budget)
    return [found[position] for position in range(len(questions))]


def _child(model: str, questions: dict[int, Question], exact: bool, budget: Budget) -> dict[int, Result]:
    if not questions:
        return {}
    job = json.dumps({"exact": exact, "questions": [asdict(question) for question in questions.values()]})
    with process.scratch({"model.prism": model, "job.json": job, "results.json": ""}) as folder:
        # -P keeps this folder, whose modules have the names of checkers, off the child's path.
        command = [sys.executable, "-P", str(Path(__file__).with_name("storm_child.py"))]
        finished = process.run("Storm", command, folder, budget)
        lines = (folder / "results.json").read_text(encoding="utf-8").split("\n")[:-1]
    results = dict.fromkeys(questions, Result(None, remark=finished.problem))
    for position, line in zip(questions, lines, strict=False):
        fields = json.loads(line)
        if isinstance(fields["value"], list):
            fields["value"] = Fraction(*(int(part, 16) for part in fields["value"]))
        results[position] = Result(**fields)
    return results
