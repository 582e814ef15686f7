"""Clopper and Pearson's interval for a probability. It keeps its confidence however rare the hits are."""

from __future__ import annotations

import math

_HALVINGS = 100


def interval(hits: int, runs: int, confidence: float) -> tuple[float, float]:
    tail = (1 - confidence) / 2
    return 1 - _upper_end(runs - hits, runs, tail), _upper_end(hits, runs, tail)


def _upper_end(hits: int, runs: int, tail: float) -> float:
    """The probability under which so few hits, or fewer, have the chance `tail`."""
    low, high = hits / runs, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if not low < middle < high:
            break
        low, high = (middle, high) if _at_most(hits, runs, middle) > tail else (low, middle)
    return high


def _at_most(hits: int, runs: int, probability: float) -> float:
    """The binomial distribution function, below its mean: there the terms fall, and most can be left out."""
    ways = math.lgamma(runs + 1) - math.lgamma(hits + 1) - math.lgamma(runs - hits + 1)
    total = term = math.exp(ways + hits * math.log(probability) + (runs - hits) * math.log1p(-probability))
    for count in range(hits, 0, -1):
        term *= count / (runs - count + 1) * (1 - probability) / probability
        if total == (total := total + term):
            break
    return total
