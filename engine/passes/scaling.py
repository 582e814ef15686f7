"""Counting durations in their greatest common divisor, since nanoseconds outgrow a checker's integers."""

from __future__ import annotations

import math
from dataclasses import replace

from blockwright.engine.passes.flat import Flat
from blockwright.engine.passes.terms import OPPOSITE, Term, below
from blockwright.model.datatypes import Family, Value, family_of

# Dividing all the operands of these by one number divides the result by it, or leaves a truth as it is.
_PROPORTIONAL = {"const", "var", "if", "add", "sub", "neg", "abs", "min", "max", "mod", "convert", *OPPOSITE}


def scaled(flat: Flat) -> Flat:
    """With each duration divided by `Cell.unit`; unchanged if the model does more than add and compare them."""

    def is_duration(term: Term) -> bool:
        return family_of(term.type) is Family.DURATION

    terms = [term for term in below([*flat.cells, *flat.roots()]) if any(map(is_duration, (term, *term.args)))]
    for term in terms:
        if term.op not in _PROPORTIONAL or (term.op == "convert" and not all(map(is_duration, (term, *term.args)))):
            return flat
    cells = [cell for cell in flat.cells.values() if is_duration(cell.term)]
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
    return flat.rewritten(flat.terms.substitution(constants), {**flat.cells, **smaller})
