"""The child process that holds Storm. It reads job.json and model.prism, and adds a line to results.json for each
question. It imports nothing of Blockwright's, so Storm's licence and its crashes stay apart.
"""

from __future__ import annotations

import ctypes
import json
import math
import signal
import sys
from collections import deque
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

import stormpy

PRECISION = 1e-13  # relative, of sound iteration
ITERATION_ERROR = 1e-9  # with the rounding of as many rounds as minutes allow, which Storm does not count
LONG_RUN_ERROR = 4e-6  # Storm iterates a share to 1e-6, whatever precision is set
ROUNDING = 2.0**-53
SMALL = 400  # transitions; exact arithmetic is quick up to about here
LARGE = 3_000_000  # transitions; a larger chain is not handed over
MOST_SQUARED = 4000  # states
_SET_PARENT_DEATH_SIGNAL = 1  # PR_SET_PDEATHSIG


class TooLarge(Exception):
    pass


class Sets(TypedDict):
    steps: str
    broken: str
    goal: str


class Question(TypedDict):
    text: str
    is_number: bool
    turns: int | None
    goal: str | None
    sets: Sets | None


class Storm:
    def __init__(self, questions: list[Question], most_states: int, too_long: str) -> None:
        self._most_states = most_states
        self._too_long = too_long
        self._program = stormpy.parse_prism_program("model.prism")
        self._goals = [question["goal"] for question in questions if question["goal"]]
        texts = [*(question["text"] for question in questions if question["text"]), *self._goals]
        texts += (text for question in questions if question["sets"] for text in _conditions(question["sets"]).values())
        self._properties = {text: stormpy.parse_property(text, self._program) for text in texts}
        self._model = cache(self._build)

    def _build(self, exact: bool) -> Any:  # stormpy's classes have no types
        # Given one formula alone, Storm would stop building at its goal, which is wrong for a second use.
        options = stormpy.BuilderOptions([each.get_raw_formula() for each in self._properties.values()] * 2)
        options.set_build_all_labels()
        options.set_build_state_valuations(bool(self._goals))
        options.set_exploration_checks(exact)  # in doubles, sums of probabilities are a rounding error off
        if exact:
            _tell(f"solving a model of {self._model(False).nr_states:,} states exactly")
            return stormpy.build_model[stormpy.Rational](self._program, options=options)
        _tell("building the model")
        exploring = stormpy.developer.ExplicitModelBuilderOptions[float]()
        exploring.exploration_state_limit = min(self._most_states + 1, 2**32 - 1)
        description = stormpy.developer.SymbolicModelDescription(self._program)
        model = stormpy.developer.make_explicit_model_builder[float](description, options, None, exploring).build()
        if model.nr_states > self._most_states:
            raise TooLarge(f"The limit of {self._most_states:,} states was reached.")
        _tell(f"solving a model of {model.nr_states:,} states")
        return model

    def _value(self, text: str, exact: bool) -> Any:
        model = self._model(exact)
        environment = stormpy.environments.default(model)
        if not exact:
            for solver in (environment.solver().native(), environment.solver().min_max()):
                solver.precision, solver.relative_termination_criterion = stormpy.Rational(PRECISION), True
        result = stormpy.model_checking(model, self._properties[text], environment=environment)
        state = model.initial_states[0]
        return result.get_value(state) if result.is_quantitative() else result[state]

    def answer(self, question: Question, method: str) -> dict[str, object]:
        exact = method != "rounded"
        if method != "exact" and question["sets"] and self._is_better_handed_over(question, exact):
            return {"chain": self._chain(question["sets"])}
        if not question["text"]:
            raise TooLarge(self._too_long)
        return self._solved(question, exact)

    def _is_better_handed_over(self, question: Question, exact: bool) -> bool:
        """Exact numbers grow too long in a large chain. A long horizon is quicker squared than stepped through."""
        model, turns = self._model(False), question["turns"]
        if model.transition_matrix.nr_rows != model.nr_states:
            return False
        if turns is None:
            return exact and SMALL < model.nr_transitions <= LARGE
        stepping, squaring = turns * model.nr_transitions, model.nr_states**3 * math.log2(turns) / 16
        return model.nr_states <= MOST_SQUARED and (not question["text"] or stepping > max(squaring, 2e8))

    def _chain(self, sets: Sets) -> dict[str, object]:
        model = self._model(False)
        matrix, states = model.transition_matrix, range(model.nr_states)
        rows = [[(it.column, it.value) for it in matrix.get_row(state) if it.value] for state in states]
        results = {key: stormpy.model_checking(model, self._properties[it]) for key, it in _conditions(sets).items()}
        members = {key: [state for state in states if result[state]] for key, result in results.items()}
        return {"rows": rows, "first": model.initial_states[0], **members}

    def _solved(self, question: Question, exact: bool) -> dict[str, object]:
        value = self._value(question["text"], exact)
        if not question["is_number"]:
            return {"value": bool(value), "path": self._path(question["goal"]) if question["goal"] else None}
        if exact:
            number = math.inf if "inf" in str(value).lower() else Fraction(str(value))
            written = [hex(number.numerator), hex(number.denominator)] if isinstance(number, Fraction) else number
            return {"value": written, "remark": "Storm computed it in exact arithmetic."}
        if question["turns"] is None:
            error = LONG_RUN_ERROR if question["text"].startswith("S") else ITERATION_ERROR
            error += self._longest_stay() * (self._widest_row() + 2) * ROUNDING
            remark = "Storm computed it by sound iteration."
        else:  # sums of products that are not negative: the sum and the probabilities each add a rounding for each term
            error = question["turns"] * 2 * (self._widest_row() + 1) * ROUNDING
            remark = "Storm computed it step by step."
        return {"value": float(value), "error": error, "remark": remark, "iterated": question["turns"] is None}

    def _widest_row(self) -> int:
        matrix = self._model(False).transition_matrix
        return max(len(matrix.get_row(row)) for row in range(matrix.nr_rows))

    def _longest_stay(self) -> float:
        """The mean turns in one state that can be left. Storm takes a self-loop from 1, and loses so many digits."""
        matrix, longest = self._model(False).transition_matrix, 1.0
        for state in range(self._model(False).nr_states):
            for row in range(matrix.get_row_group_start(state), matrix.get_row_group_end(state)):
                if leaving := sum(entry.value for entry in matrix.get_row(row) if entry.column != state):
                    longest = max(longest, 1 / leaving)
        return longest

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


def _conditions(sets: Sets) -> dict[str, str]:
    return {"steps": sets["steps"], "broken": sets["broken"], "goal": sets["goal"]}


def _tell(status: str) -> None:
    Path("status.txt").write_text(status, encoding="utf-8")


def main() -> None:
    if sys.platform == "linux":  # a parent that is killed cannot end this process, which might go on for days
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    sys.set_int_max_str_digits(0)
    job = json.loads(Path("job.json").read_text(encoding="utf-8"))
    storm = Storm(job["questions"], job["states"], job["too_long"])
    with Path("results.json").open("w", encoding="utf-8") as results:
        for question in job["questions"]:
            try:
                answer = storm.answer(question, job["method"])
            except TooLarge as error:
                answer = {"value": None, "remark": str(error)}
            except (RuntimeError, stormpy.exceptions.StormError) as error:
                answer = {"value": None, "remark": f"Storm failed: {error}"}
            print(json.dumps(answer), file=results, flush=True)


if __name__ == "__main__":
    main()
