"""Saying the rarer integer operators with simpler ones, once for every writer.

Afterwards there is no rotation, a shift's count is a constant from 1 to below the width, and a conversion to an
enumeration only meets positions that it has.
"""

from __future__ import annotations

from collections.abc import Sequence

from blockwright.engine.passes.flat import Flat
from blockwright.engine.passes.intervals import full
from blockwright.engine.passes.terms import Term, Terms, below
from blockwright.model.datatypes import USINT, Elementary, Enumeration, limits


def reduced(flat: Flat) -> Flat:
    simpler: dict[Term, Term] = {}
    for term in below(flat.roots()):
        args = [simpler[arg] for arg in term.args]
        flat.terms.place = term.place
        simpler[term] = _reduced(flat.terms, term, args) or flat.terms.rebuilt(term, args)
    return flat.rewritten(simpler.__getitem__)


def _reduced(terms: Terms, term: Term, args: Sequence[Term]) -> Term | None:
    if term.op in ("shl", "shr", "rol", "ror") and isinstance(term.type, Elementary):
        value, count = args
        bits = term.type.bits
        if term.op in ("rol", "ror"):
            count = terms.apply("and", count.type, (count, terms.const(count.type, bits - 1)))
        result = terms.const(term.type, 0)
        for places in reversed(range(bits)):
            result = terms.choice(
                terms.compare("eq", count, places), _moved(terms, term.op, value, places, bits), result
            )
        return result
    if term.op == "convert" and isinstance(term.type, Enumeration) and limits(args[0].type):
        (value,) = args
        last = min(len(term.type.values) - 1, full(value)[1])
        named = terms.all(terms.compare("ge", value, 0), terms.compare("le", value, last))
        return terms.choice(named, terms.rebuilt(term, args), terms.const(term.type, 0))
    return None


def _moved(terms: Terms, op: str, value: Term, places: int, bits: int) -> Term:
    if places == 0:
        return value
    if op in ("shl", "shr"):
        return terms.apply(op, value.type, (value, terms.const(USINT, places)))
    left = places if op == "rol" else bits - places
    halves = _moved(terms, "shl", value, left, bits), _moved(terms, "shr", value, bits - left, bits)
    return terms.apply("or", value.type, halves)
