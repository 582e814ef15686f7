"""PRISM: the same questions as Storm's, for where Storm is not built."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from blockwright.analysis.budget import MEGABYTE, Budget
from blockwright.analysis.tools import prism_paths, process
from blockwright.analysis.tools.asking import answers
from blockwright.analysis.tools.prism_runs import Valuation
from blockwright.analysis.tools.probabilistic import TOO_LONG, Question, Result, ask
from blockwright.analysis.verdicts import Answer
from blockwright.engine.formulas import Property
from blockwright.engine.system import System
from blockwright.exporters.prism import PRISM

_HINT = "Install it from prismmodelchecker.org, and put its bin folder on PATH."
_PRECISION = 1e-12
_ITERATION_ERROR = 1e-9  # with the rounding of many rounds; a self-loop that is taken from 1 loses more
_ROUNDING = 2.0**-48  # of one step, with room for sums of 32 terms
_SETTLING = 16  # rounds in which a share settles, for each tick that the rarest chance takes; not a proven bound

_CHECKING = re.compile(r"^Model checking: ", re.MULTILINE)
_RESULT = re.compile(r"^Result: (\S+)(.*)$", re.MULTILINE)
_ERROR = re.compile(r"^Error: (.*)$", re.MULTILINE)


def decide(system: System, properties: Sequence[Property], fairness: bool, budget: Budget) -> list[Answer]:
    found = process.find("prism")
    if found is None:
        raise process.missing("PRISM", _HINT)
    return answers(PRISM, partial(ask, partial(_solve, found)), system, properties, fairness, budget)


def _solve(executable: str, model: str, questions: Sequence[Question], budget: Budget) -> list[Result]:
    goals = list(dict.fromkeys(question.goal for question in questions if question.goal))
    texts = [*(it.text for it in questions if it.text), *(f"filter(exists, {goal})" for goal in goals)]
    with _running(executable, model, texts, (), budget) as (_, sections, problem):
        printed = dict(zip(texts, sections, strict=False))
    reached = [goal for goal in goals if "Result: true" in printed.get(f"filter(exists, {goal})", "")]
    paths = _paths(executable, model, reached, budget) if reached else {}
    return [
        replace(_result(it, printed.get(it.text, ""), problem), path=paths.get(it.goal or ""))
        if it.text
        else Result(None, remark=TOO_LONG)
        for it in questions
    ]


def _paths(executable: str, model: str, goals: Sequence[str], budget: Budget) -> dict[str, list[Valuation] | None]:
    """In a run of its own, since the graph is worth writing out only if there is a path to find in it."""
    texts = list(map(prism_paths.listing, ('"init"', *goals)))
    with _running(executable, model, texts, prism_paths.OPTIONS, budget) as (folder, sections, _):
        if len(sections) < len(texts) or not all(map(_RESULT.search, sections)):
            return {}
        return dict(zip(goals, prism_paths.paths(folder, sections[0], sections[1:]), strict=True))


@contextmanager
def _running(
    executable: str, model: str, properties: Sequence[str], options: Sequence[str], budget: Budget
) -> Iterator[tuple[Path, list[str], str]]:
    """PRISM's folder, what it wrote about each property, and why some may be missing."""
    memory = f"{max(budget.limits.memory // MEGABYTE, 64)}m"
    command = [executable, "model.prism", "model.props", "-explicit", "-javamaxmem", memory, "-javastack", "64m"]
    command += ["-intervaliter", "-epsilon", str(_PRECISION), "-maxiters", "1000000000", *options]
    with process.scratch({"model.prism": model, "model.props": "".join(f"{it};\n" for it in properties)}) as folder:
        finished = process.run("PRISM", command, folder, budget, script=True)
        yield folder, _CHECKING.split(finished.output)[1:], finished.problem


def _result(question: Question, section: str, problem: str) -> Result:
    """From what PRISM writes about one property."""
    result = _RESULT.search(section)
    if result is None:
        failure = _ERROR.search(section)
        return Result(None, remark=f"PRISM failed: {failure[1]}" if failure else problem)
    if not question.is_number:
        return Result(result[1] == "true")
    if question.turns is not None:
        return Result(float(result[1]), question.turns * _ROUNDING, "PRISM computed it step by step.")
    stated = re.search(r"rel err ([\d.E-]+)", result[2])
    error = max(float(stated[1]) if stated else 0, _ITERATION_ERROR) + _ROUNDING / question.rarest
    sound = "estimated" not in result[2]
    if question.sets and question.sets.kind == "share":
        # PRISM stops when a round changes little, and a slow chain is then still far from its limit.
        error, sound = error + _SETTLING * _PRECISION / question.rarest, False
    remark = "PRISM computed it by iteration" + ("." if sound else "; the error is its estimate.")
    return Result(float(result[1]), error, remark, iterated=True)
