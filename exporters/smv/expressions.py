"""Terms as SMV expressions.

NuSMV's integers are fast only while their ranges are small, and cannot be turned into words. So a model has either
integers throughout, or words throughout, as wide as the IEC type, whose arithmetic wraps by itself.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import reduce

from blockwright.engine.passes.intervals import Interval, Intervals, full, size, unwrapped, within
from blockwright.engine.passes.terms import OPPOSITE, Term, below
from blockwright.exporters import text
from blockwright.exporters.text import LONGEST_INLINE, Binding, Names, Phrase

_SMALL = 1024  # values of a variable
_SMALL_TABLE = 1 << 14  # pairs of operands of one operation
_SAFE: Interval = (-(1 << 29), 1 << 29)
_SYMBOLS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "mod": "mod", "and": "&", "or": "|", "xor": "xor"}


def integers_suffice(terms: Iterable[Term], intervals: Intervals) -> bool:
    def is_small(term: Term) -> bool:
        if term.is_bool or term.op == "if":
            return True
        if not term.args:
            return size(intervals.of(term)) <= _SMALL and within(intervals.of(term), _SAFE)
        operands = [intervals.of(arg) for arg in term.args]
        exact = unwrapped(term, operands)
        if term.op in ("and", "or", "xor", "shl", "shr") or exact is None or not within(exact, _SAFE):
            return False
        return math.prod(map(size, operands)) <= _SMALL_TABLE and (
            within(exact, full(term)) or size(full(term)) <= 1 << 16
        )

    return all(map(is_small, terms))


class Expressions(ABC):
    def __init__(self, intervals: Intervals, names: Names) -> None:
        self._intervals = intervals
        self._names = names
        self._phrases: dict[Term, Phrase] = {}
        self._symbols: dict[Term, list[str]] = {}
        self.defines: list[str] = []

    def declare(self, term: Term, name: str, symbols: list[str] | None = None) -> str:
        """Gives a cell or a choice its variable, and returns that one's type. With `symbols` it is only compared."""
        self._phrases[term] = Phrase(name)
        if symbols:
            self._symbols[term] = symbols
            return f"{{{', '.join(symbols)}}}"
        if term.is_bool:
            return "boolean"
        declared, self._phrases[term] = self._variable(term, name)
        return declared

    def define(self, name: str, term: Term) -> None:
        self._phrases[term] = Phrase(name)

    def equals(self, cell: Term, variable: str, value: Phrase) -> str:
        """That a variable, or its next value, is this value of the cell."""
        plain = cell.is_bool or cell in self._symbols
        return text.comparison(Phrase(variable) if plain else self._variable(cell, variable)[1], "eq", value).text

    def stored(self, cell: Term, value: Term) -> Phrase:
        return Phrase(self._symbols[cell][value.integer]) if cell in self._symbols else self.phrase(value)

    def phrase(self, root: Term) -> Phrase:
        for term in below([root], self._phrases):
            phrase = self._translated(term, [self._phrases[arg] for arg in term.args])
            if len(phrase.text) > LONGEST_INLINE:
                name = self._names.fresh(f"e{len(self.defines) + 1}")
                self.defines.append(f"{name} := {phrase.text};")
                phrase = Phrase(name)
            self._phrases[term] = phrase
        return self._phrases[root]

    def _translated(self, term: Term, args: list[Phrase]) -> Phrase:
        if term.is_const:
            return Phrase(str(term.value).upper()) if term.is_bool else self._literal(term, term.integer)
        if term.op in OPPOSITE:
            cell, other = term.args
            return text.comparison(args[0], term.op, self.stored(cell, other) if cell in self._symbols else args[1])
        if term.op == "if":
            return text.conditional(*args)
        if term.is_bool:
            return text.negated(args[0]) if term.op == "not" else text.junction(_SYMBOLS[term.op], args)
        a, b, zero = args[0], args[-1], self._literal(term, 0)
        match term.op:
            case "min" | "max":
                return text.conditional(text.comparison(a, "lt" if term.op == "min" else "gt", b), a, b)
            case "add" | "sub" | "mul":
                return self._wrapped(term, text.arithmetic(a, _SYMBOLS[term.op], b))
            case "neg":
                return self._wrapped(term, text.arithmetic(zero, "-", a))
            case "abs":
                opposite = text.arithmetic(zero, "-", a)
                return self._wrapped(term, text.conditional(text.comparison(a, "lt", zero), opposite, a))
            case "div" | "mod":
                return self._wrapped(term, self._division(term, a, b))
        return self._other(term, args)

    def _division(self, term: Term, a: Phrase, b: Phrase) -> Phrase:
        """NuSMV rounds as the product does, but fails on a divisor of 0."""
        if term.args[1].is_const:
            return text.arithmetic(a, _SYMBOLS[term.op], b)
        is_zero = text.comparison(b, "eq", zero := self._literal(term, 0))
        safe = text.arithmetic(a, _SYMBOLS[term.op], text.conditional(is_zero, self._literal(term, 1), b))
        return safe if term.op == "mod" else text.conditional(is_zero, zero, safe)

    @abstractmethod
    def _variable(self, term: Term, name: str) -> tuple[str, Phrase]:
        """The type that holds a number's range, and how a variable of that type is read."""

    @abstractmethod
    def _literal(self, term: Term, value: int) -> Phrase:
        """A number of the term's type."""

    @abstractmethod
    def _wrapped(self, term: Term, exact: Phrase) -> Phrase: ...

    @abstractmethod
    def _other(self, term: Term, args: list[Phrase]) -> Phrase:
        """A conversion, or an operation on bits."""


class Integers(Expressions):
    def _variable(self, term: Term, name: str) -> tuple[str, Phrase]:
        low, high = self._intervals.of(term)
        return f"{low}..{high}", Phrase(name)

    def _literal(self, term: Term, value: int) -> Phrase:
        return text.number(str(value))

    def _wrapped(self, term: Term, exact: Phrase) -> Phrase:
        interval = unwrapped(term, [self._intervals.of(arg) for arg in term.args])
        assert interval is not None
        if within(interval, limits := full(term)):
            return exact
        period = size(limits)
        base = limits[0] + min((interval[0] - limits[0]) // period, 0) * period  # `mod` is to meet nothing negative
        raised = text.arithmetic(exact, "+", Phrase(str(-base))) if base else exact
        rest = text.arithmetic(raised, "mod", Phrase(str(period)))
        return text.arithmetic(rest, "-", Phrase(str(-limits[0]))) if limits[0] else rest

    def _other(self, term: Term, args: list[Phrase]) -> Phrase:
        if term.op == "not":
            return text.arithmetic(text.number(str(sum(full(term)))), "-", args[0])
        return self._wrapped(term, args[0])


class Words(Expressions):
    def _variable(self, term: Term, name: str) -> tuple[str, Phrase]:
        bits = _bits(self._intervals.of(term), _is_signed(term))
        spare = _width(term) - bits
        declared = f"{'signed' if _is_signed(term) else 'unsigned'} word[{bits}]"
        return declared, Phrase(f"extend({name}, {spare})" if spare else name)

    def _literal(self, term: Term, value: int) -> Phrase:
        prefix, bits = "0s" if _is_signed(term) else "0u", _width(term)
        if value == full(term)[0] < 0:  # its digits alone do not fit
            return Phrase(f"{prefix}h{bits}_{-value:x}")
        return text.number(f"{'-' * (value < 0)}{prefix}d{bits}_{abs(value)}")

    def _wrapped(self, term: Term, exact: Phrase) -> Phrase:
        return exact

    def _other(self, term: Term, args: list[Phrase]) -> Phrase:
        source, value = term.args[0], args[0]
        if term.op == "not":
            return text.negated(value)
        if term.op in _SYMBOLS:
            return reduce(lambda a, b: text.junction(_SYMBOLS[term.op], (a, b)), args)
        if term.op == "shl":
            return Phrase(f"{value.at(Binding.ATOM)} << {term.args[1].integer}", Binding.CHOICE)
        if term.op == "shr":  # on a signed word, `>>` would copy the sign
            pattern = _cast(value, _is_signed(term), False).at(Binding.ATOM)
            return _cast(Phrase(f"{pattern} >> {term.args[1].integer}", Binding.CHOICE), False, _is_signed(term))
        spare = _width(term) - _width(source)
        if spare < 0:
            return _cast(Phrase(f"({value.text})[{_width(term) - 1}:0]"), False, _is_signed(term))
        return _cast(Phrase(f"extend({value.text}, {spare})") if spare else value, _is_signed(source), _is_signed(term))


def _is_signed(term: Term) -> bool:
    return full(term)[0] < 0


def _bits(interval: Interval, signed: bool) -> int:
    return max(max(interval[1], ~interval[0], 0).bit_length() + signed, 1 + signed)


def _width(term: Term) -> int:
    return _bits(full(term), _is_signed(term))


def _cast(value: Phrase, is_signed: bool, wanted: bool) -> Phrase:
    return value if is_signed == wanted else Phrase(f"{'signed' if wanted else 'unsigned'}({value.text})")
