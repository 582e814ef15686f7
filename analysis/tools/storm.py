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
from typing import Literal, TypedDict

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.tools import process
from blockwright.analysis.tools.asking import answers
from blockwright.analysis.tools.probabilistic import TOO_LONG, Question, Result, Sets, ask
from blockwright.analysis.verdicts import Answer
from blockwright.engine.formulas import Property
from blockwright.engine.system import System
from blockwright.exporters.prism import PRISM

_HINT = (
    "Install it with: pip install 'stormpy>=2'. Where stormpy is not built, put PRISM on PATH and use --engine prism, "
    "or estimate a bounded probability with --engine estimate."
)

# "direct" is exact too, but hands a large chain over for elimination.
Method = Literal["rounded", "direct", "exact"]

_GLANCES: tuple[tuple[Method, float], ...] = (("direct", 5.0), ("rounded", 15.0))  # seconds
_GOOD_ENOUGH = 1e-8


class _Built(TypedDict):
    rows: list[list[tuple[int, float]]]
    first: int
    steps: list[int]
    broken: list[int]
    goal: list[int]


def is_installed() -> bool:
    return find_spec("stormpy") is not None


def decide(system: System, properties: Sequence[Property], fairness: bool, budget: Budget) -> list[Answer]:
    if not is_installed():
        raise process.missing("Storm (the Python package stormpy)", _HINT)
    return answers(PRISM, partial(ask, solve, exactly=_exactly), system, properties, fairness, budget)


def solve(model: str, questions: Sequence[Question], budget: Budget) -> list[Result]:
    """Unbounded numbers are tried exactly or by elimination first, and by sound iteration if that takes too long."""
    unbounded = {at: it for at, it in enumerate(questions) if it.is_number and it.turns is None}
    found = _at_a_glance(model, {at: it for at, it in unbounded.items() if it.has_choices}, budget)
    found |= _child(model, {at: it for at, it in unbounded.items() if at not in found}, "direct", budget.share(0.5))
    rest = {at: it for at, it in enumerate(questions) if at not in found or found[at].value is None}
    # Iteration may never end, so those whose work is known go first.
    found |= _child(model, dict(sorted(rest.items(), key=lambda item: item[0] in unbounded)), "rounded", budget)
    return [found[position] for position in range(len(questions))]


def _at_a_glance(model: str, questions: dict[int, Question], budget: Budget) -> dict[int, Result]:
    """With choices, fractions are slow in a large model, and iteration with rare faults. Each gets a short try."""
    found: dict[int, Result] = {}
    for method, seconds in _GLANCES:
        rest = {at: it for at, it in questions.items() if at not in found}
        results = _child(model, rest, method, budget.share(0.1, seconds))
        found |= {at: it for at, it in results.items() if it.value is not None and it.error <= _GOOD_ENOUGH}
    return found


def _exactly(model: str, questions: Sequence[Question], budget: Budget) -> list[Result]:
    return list(_child(model, dict(enumerate(questions)), "exact", budget).values())


def _child(model: str, questions: dict[int, Question], method: Method, budget: Budget) -> dict[int, Result]:
    if not questions:
        return {}
    asked = [asdict(question) for question in questions.values()]
    job = json.dumps({"method": method, "states": budget.limits.states, "too_long": TOO_LONG, "questions": asked})
    with process.scratch({"model.prism": model, "job.json": job, "results.json": ""}) as folder:
        # -P keeps this folder, whose modules have the names of checkers, off the child's path.
        command = [sys.executable, "-P", str(Path(__file__).with_name("storm_child.py"))]
        finished = process.run("Storm", command, folder, budget)
        lines = (folder / "results.json").read_text(encoding="utf-8").split("\n")[:-1]
    results = dict.fromkeys(questions, Result(None, remark=finished.problem))
    for position, line in zip(questions, lines, strict=False):
        fields = json.loads(line)
        if "chain" in fields and (sets := questions[position].sets):
            results[position] = _from_chain(sets, fields["chain"], budget)
            continue
        if isinstance(fields["value"], list):
            fields["value"] = Fraction(*(int(part, 16) for part in fields["value"]))
        results[position] = Result(**fields)
    return results


def _from_chain(sets: Sets, built: _Built, budget: Budget) -> Result:
    from blockwright.analysis.safety.chains import Chain  # numpy and networkx are slow to load
    from blockwright.analysis.safety.elimination import TooLarge

    size = len(built["rows"])
    poll = partial(budget.poll, "Storm", f"solving a chain of {size:,} states")
    chain = Chain(list(map(dict, built["rows"])), built["first"], frozenset(built["steps"]), poll)
    broken, goal = frozenset(built["broken"]), frozenset(built["goal"])
    try:
        if sets.turns is not None:
            hit, missed = chain.within(broken, goal, sets.turns)
            (value, error), method = (hit if sets.kind == "until" else missed), "repeated squaring"
        else:
            solvers = {"never": chain.never, "ticks": chain.ticks_until, "share": chain.share}
            value, error = chain.until(broken, goal) if sets.kind == "until" else solvers[sets.kind](goal)
            method = "state elimination"
    except Stopped as stop:
        return Result(None, remark=str(stop))
    except TooLarge:
        return Result(None, remark=f"The chain of {size:,} states is too large to solve.")
    return Result(value, error, f"Storm built a chain of {size:,} states, which was solved by {method}.")
