"""Where a Markov chain is after very many transitions, by squaring its matrix.

Each entry carries a bound on its error. One bound for all would double with each squaring, and say nothing after a year
of milliseconds. An entry's own does so only once the chain is likely to have left its usual course.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blockwright.analysis.safety.elimination import ROUNDING, ROW_ERROR, Number


@dataclass(frozen=True, slots=True)
class Rounded:
    """Rows of probabilities, whose true values add up to 1."""

    values: NDArray[np.float64]
    errors: NDArray[np.float64]  # absolute

    def times(self, other: Rounded) -> Rounded:
        values = self.values @ other.values
        errors = self.errors @ other.values + (self.values + self.errors) @ other.errors
        return _balanced(values, errors + _rounding(self.values)[:, None] * values)

    def total(self, columns: slice) -> Number:
        """Of the first row."""
        value, error = (math.fsum(it[0, columns].tolist()) for it in (self.values, self.errors))
        relative = error / (value - error) if error < value else math.inf if value else 0.0
        return min(value, 1.0), relative + 2 * ROUNDING


def distribution_after(matrix: NDArray[np.float64], first: int, turns: int, poll: Callable[[], None]) -> Rounded:
    start = np.eye(1, len(matrix), first)
    where, power = Rounded(start, 0 * start), _balanced(matrix.copy(), ROW_ERROR * matrix)
    while True:
        poll()
        if turns & 1:
            where = where.times(power)
        if not (turns := turns >> 1):
            return where
        power = power.times(power)


def _rounding(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The relative error of a sum over each row."""
    terms: NDArray[np.float64] = (values > 0).sum(axis=1, dtype=np.float64)
    return (terms + 1) * ROUNDING


def _balanced(values: NDArray[np.float64], errors: NDArray[np.float64]) -> Rounded:
    """Each row's largest entry becomes 1 less the others, or the rounding of a probability near 1 would add up."""
    largest = np.arange(len(values)), values.argmax(axis=1)
    old, old_errors = values[largest], errors[largest]
    values[largest] = errors[largest] = 0
    others = values.sum(axis=1)
    from_others = errors.sum(axis=1) + _rounding(values) * others + np.minimum(others, ROUNDING)
    values[largest] = 1 - others
    errors[largest] = np.minimum(from_others, old_errors + abs(1 - others - old))
    return Rounded(values, np.minimum(errors, 1))
