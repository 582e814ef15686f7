"""The child process that holds Storm. It reads job.json and model.prism, and adds a line to results.json for each
question. It imports nothing of Blockwright's, so Storm's licence and its crashes stay apart.
"""

from __future__ import annotations

import json
import math
import sys
from collections import deque
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

import stormpy

PRECISION = 1e-13  # relative, of sound iteration
ROUNDING = 2.0**-53


class Question(TypedDict):
    text: str
    is_number: bool
    turns: int | None
    threshold: float | None
    goal: str | None


class Storm:
    def __init__(self, questions: list[Question]) -> None:
        self._program = stormpy.parse_prism_program("model.prism")
        self._goals = [question["goal"] for question in questions if question["goal"]]
        texts = [*(question["text"] for question in questions), *self._goals]
        self._properties = {text: stormpy.parse_property(text, self._program) for text in texts}
        self._model = cache(self._build)

    def _build(self, exact: bool) -> Any:  # stormpy's classes have no types
        # Given one formula alone, Storm would stop building at its goal, which is wrong for a second use.
        options = stormpy.BuilderOptions([each.get_raw_formula() for each in self._properties.values()] * 2)
        options.set_build_all_labels()
        options.set_build_state_valuations(bool(self._goals))
        options.set_exploration_checks(exact)  # in doubles, sums of probabilities are a rounding error off
        return stormpy.build_model[stormpy.Rational if exact else float](self._program, options=options)

    def _value(self, text: str, exact: bool) -> Any:
        model = self._model(exact)
        environment = stormpy.environments.default(model)
        if not exact:
            for solver in (environment.solver().native(), environment.solver().min_max()):
                solver.precision, solver.relative_termination_criterion = stormpy.Rational(PRECISION), True
        result = stormpy.model_checking(model, self._properties[text], environment=environment)
        state = model.initial_states[0]
        return result.get_value(state) if result.is_quantitative() else result[state]

    def answer(self, question: Question, exact: bool) -> dict[str, object]:
        value = self._value(question["text"], exact)
        if not question["is_number"]:
            return {"value": bool(value), "path": self._path(question["goal"]) if question["goal"] else None}
        if exact:
            number = math.inf if "inf" in str(value).lower() else Fraction(str(value))
            written = [hex(number.numerator), hex(number.denominator)] if isinstance(number, Fraction) else number
            return {"value": written, "remark": "Storm computed it in exact arithmetic."}
        if question["turns"] is None:
            error, remark = 4 * PRECISION, "Storm computed it by sound iteration."
        else:  # sums of products that are not negative: each term adds one rounding error at most
            error, remark = question["turns"] * (self._widest_row() + 2) * ROUNDING, "Storm computed it step by step."
        threshold = question["threshold"]
        if threshold is not None and abs(value - threshold) <= error * threshold:
            return self.answer(question, exact=True)
        return {"value": float(value), "error": error, "remark": remark}

    def _widest_row(self) -> int:
        matrix = self._model(False).transition_matrix
        return max(len(matrix.get_row(row)) for row in range(matrix.nr_rows))

    def _path(self, goal: str) -> list[dict[str, int]] | None:
        """A shortest one from the initial state to the goal."""
        model = self._model(False)
        goals = stormpy.model_checking(model, self._properties[goal])
        if not goals.exists_true():
            return None
        matrix, first = model.transition_matrix, model.initial_states[0]
        previous, pending = {first: first}, deque([first])
        while not goals[state := pending.popleft()]:
            for row in range(matrix.get_row_group_start(state), matrix.get_row_group_end(state)):
                for entry in matrix.get_row(row):
                    if entry.column not in previous:
                        previous[entry.column] = state
                        pending.append(entry.column)
        states = [state]
        while states[-1] != first:
            states.append(previous[states[-1]])
        values = model.state_valuations
        variables = values.get_all_variables()
        return [{each.name: int(values.get_value(state, each)) for each in variables} for state in reversed(states)]


def main() -> None:
    sys.set_int_max_str_digits(0)
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    storm = Storm(job["questions"])
    with Path("results.json").open("w", encoding="utf-8") as results:
        for question in job["questions"]:
            try:
                answer = storm.answer(question, job["exact"])
            except (RuntimeError, stormpy.exceptions.StormError) as error:
                answer = {"value": None, "remark": f"Storm failed: {error}"}
            print(json.dumps(answer), file=results, flush=True)


if __name__ == "__main__":
    main()
