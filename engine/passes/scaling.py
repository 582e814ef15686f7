"""Counting durations in their greatest common divisor, since nanoseconds outgrow a checker's integers."""

from __future__ import annotations

import math
from dataclasses import replace

from blockwright.engine.passes.flat import Flat
from blockwright.engine.passes.intervals import Intervals, full, product, within
from blockwright.engine.passes.terms import OPPOSITE, Term
from blockwright.model.datatypes import Family, Value, family_of

# Dividing all the operands of these by one number divides the result by it, or leaves a truth as it is.
_PROPORTIONAL = {"const", "var", "if", "add", "sub", "neg", "abs", "min", "max", "mod", "convert", *OPPOSITE}


def _is_duration(term: Term) -> bool:
    return family_of(term.type) is Family.DURATION


def scaled(flat: Flat) -> Flat:
    """With each duration divided by `Flat.unit`; unchanged if the model does more than add and compare them."""
    terms = [term for term in flat.every_term() if any(map(_is_duration, (term, *term.args)))]
    for term in terms:
        if term.op not in _PROPORTIONAL or (term.op == "convert" and not all(map(_is_duration, (term, *term.args)))):
            return flat
    cells = [cell for cell in flat.cells.values() if _is_duration(cell.term)]
    values = [*(term.value for term in terms if term.is_const), *(v for c in cells for v in (c.declared, c.initial))]
    unit = math.gcd(*(value for value in values if isinstance(value, int)))
    if unit <= 1:
        return flat

    def divided(value: Value) -> int:
        assert isinstance(value, int)
        return value // unit

    smaller = {
        cell.term: replace(
            cell,
            declared=divided(cell.declared),
            initial=divided(cell.initial),
            bounds=cell.bounds and (-divided(-cell.bounds[0]), divided(cell.bounds[1])),
            unit=unit,
        )
        for cell in cells
    }
    constants = {term: flat.terms.const(term.type, divided(term.value)) for term in terms if term.is_const}
    return replace(flat.rewritten(flat.terms.substitution(constants), {**flat.cells, **smaller}), unit=unit)


def hides_overflow(flat: Flat, intervals: Intervals) -> bool:
    """Whether a duration may wrap in nanoseconds, which in the larger unit it would do only later."""
    return any(
        not within(product(intervals.of(term), (flat.unit, flat.unit)), full(term))
        for term in filter(_is_duration, flat.every_term())
    )
