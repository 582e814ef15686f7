"""PRISM: the same questions as Storm's, for where Storm is not built."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial

from blockwright.analysis.budget import MEGABYTE, Budget
from blockwright.analysis.tools import process
from blockwright.analysis.tools.asking import answers
from blockwright.analysis.tools.probabilistic import TOO_LONG, Question, Result, ask
from blockwright.analysis.verdicts import Answer
from blockwright.engine.formulas import Property
from blockwright.engine.system import System
from blockwright.exporters.prism import PRISM

_HINT = "Install it from prismmodelchecker.org, and put its bin folder on PATH."
_PRECISION = 1e-12
_ITERATION_ERROR = 1e-9  # with the rounding of many rounds; a self-loop that is taken from 1 loses more
_ROUNDING = 2.0**-48  # of one step, with room for sums of 32 terms

_CHECKING = re.compile(r"^Model checking: ", re.MULTILINE)
_RESULT = re.compile(r"^Result: (\S+)(.*)$", re.MULTILINE)
_ERROR = re.compile(r"^Error: (.*)$", re.MULTILINE)


def decide(system: System, properties: Sequence[Property], fairness: bool, budget: Budget) -> list[Answer]:
    found = process.find("prism")
    if found is None:
        raise process.missing("PRISM", _HINT)
    return answers(PRISM, partial(ask, partial(_solve, found)), system, properties, fairness, budget)


def _solve(executable: str, model: str, questions: Sequence[Question], budget: Budget) -> list[Result]:
    properties = "".join(f"{question.text};\n" for question in questions if question.text)
    memory = f"{max(budget.limits.memory // MEGABYTE, 64)}m"
    command = [executable, "model.prism", "model.props", "-explicit", "-javamaxmem", memory, "-javastack", "64m"]
    command += ["-intervaliter", "-epsilon", str(_PRECISION), "-maxiters", "1000000000"]
    with process.scratch({"model.prism": model, "model.props": properties}) as folder:
        finished = process.run("PRISM", command, folder, budget, script=True)
    sections = iter(_CHECKING.split(finished.output)[1:])
    too_long = Result(None, remark=TOO_LONG)
    return [_result(it, next(sections, ""), finished.problem) if it.text else too_long for it in questions]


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
    remark = "PRISM computed it by iteration" + ("." if sound else "; the error is its estimate.")
    return Result(float(result[1]), error, remark, iterated=True)
