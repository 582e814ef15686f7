"""Whether a number that is known to within an error meets a threshold."""

from __future__ import annotations

import math
import operator
from dataclasses import replace
from fractions import Fraction
from typing import Literal

from blockwright.engine import formulas as f

_MIRRORED: dict[str, Literal["lt", "le", "gt", "ge"]] = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_OTHER: dict[str | None, Literal["min", "max"]] = {"min": "max", "max": "min"}


def meets(threshold: f.Threshold, low: float | Fraction, high: float | Fraction) -> bool | None:
    """What holds of every value between the two, or None if the threshold parts them."""
    limit = Fraction(repr(threshold.value)) if math.isfinite(threshold.value) else threshold.value
    verdicts = {bool(getattr(operator, threshold.op)(end, limit)) for end in (low, high)}
    return verdicts.pop() if len(verdicts) == 1 else None


def complement(measure: f.Measure) -> f.Measure | None:
    """For a threshold near 1, the same claim about 1 less the number, which has the digits that decide it."""
    threshold, operand = measure.threshold, measure.operand
    if threshold is None or not 0.5 < threshold.value <= 1:
        return None
    opposite: f.Formula
    match measure, operand:
        case f.LongRun(), _:
            opposite = f.negated(operand)
        case f.Probability(), f.Always(safe, bound):
            opposite = f.Eventually(f.negated(safe), bound)
        case f.Probability(), f.Eventually(goal, f.Bound() as bound):
            opposite = f.Always(f.negated(goal), bound)
        case _:
            return None
    mirrored = f.Threshold(_MIRRORED[threshold.op], float(1 - Fraction(repr(threshold.value))))
    return replace(measure, operand=opposite, optimum=_OTHER.get(measure.optimum), threshold=mirrored)
