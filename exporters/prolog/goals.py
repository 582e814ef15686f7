"""Terms as the goals of one Prolog clause. Every operator is total, so a goal may run before its value is needed."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import reduce

from blockwright.engine.passes.intervals import Interval, Intervals, full, size
from blockwright.engine.passes.terms import OPPOSITE, Term, below, conjuncts
from blockwright.exporters import text
from blockwright.exporters.encoding import INTEGER_OPERATORS
from blockwright.exporters.text import LONGEST_INLINE, Binding, Names, Phrase, words
from blockwright.model.datatypes import REAL, Family, Value, family_of, limits

_REAL_OPERATORS = words("""const var if add sub mul div neg abs min max sqrt convert""")
_OPERATORS = words(  # SWI-Prolog reads these as plain atoms only in quotes
    """as discontiguous div divmod dynamic initialization is meta_predicate mod module_transparent multifile public
    rdiv rem table tdiv thread_initialization thread_local tnot volatile xor"""
)
_COMPARISONS = {"eq": "=:=", "ne": "=\\=", "lt": "<", "le": "=<", "gt": ">", "ge": ">="}
_SYMBOLS = {"add": "+", "sub": "-", "mul": "*", "and": "/\\", "or": "\\/", "xor": "xor", "shl": "<<"}


def _is_real(term: Term) -> bool:
    return family_of(term.type) is Family.REAL


def writable(term: Term, interval: Interval) -> bool:
    if not _is_real(term):
        return term.op in INTEGER_OPERATORS and limits(term.type) is not None
    rounds_twice = term.op == "convert" and size(full(term.args[0])) > 1 << 53
    return term.op in _REAL_OPERATORS and not rounds_twice


def atom(name: str) -> str:
    if re.fullmatch(r"[a-z][A-Za-z0-9_]*", name) and name not in _OPERATORS:
        return name
    plain = "".join(c if " " <= c <= "~" and c not in "'\\" else f"\\x{ord(c):x}\\" for c in name)
    return f"'{plain}'"


def literal(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return "1.5NaN" if math.isnan(value) else "1.0Inf" if value > 0 else "-1.0Inf"
    digits, mark, exponent = repr(value).partition("e")
    return f"{digits if '.' in digits else digits + '.0'}{mark}{exponent}"


class Clause:
    """`variables` names the leaves. A BOOL is the atom true or false, and one of `symbols` is the name of a state."""

    def __init__(
        self, variables: Mapping[Term, str], symbols: Mapping[Term, Sequence[str]], intervals: Intervals
    ) -> None:
        self._variables = variables
        self._symbols = symbols
        self._intervals = intervals
        self._names = Names(())
        self._phrases: dict[Term, Phrase] = {}  # an evaluable expression, or for a BOOL a goal
        self._bound: dict[Term, str] = {}
        self.read: set[Term] = set()
        self.goals: list[str] = []

    def require(self, condition: Term) -> None:
        for term in conjuncts(condition):
            self.goals.append(self._phrase(term).at(Binding.COMPARISON))

    def stored(self, cell: Term, value: Term) -> str:
        return atom(self._symbols[cell][value.integer]) if cell in self._symbols else self.value(value)

    def value(self, term: Term) -> str:
        """A constant, or a variable that the goals so far have bound to the term's value."""
        if term.is_const:
            return literal(term.value)
        phrase = self._phrase(term)
        if term not in self._bound:
            self._bind(term, phrase)
        return self._bound[term]

    def _temporary(self) -> str:
        return self._names.fresh(f"T{len(self.goals) + 1}")

    def _bind(self, term: Term, phrase: Phrase) -> None:
        name = self._temporary()
        self.goals.append(
            f"( {phrase.at(Binding.JUNCTION)} -> {name} = true ; {name} = false )"
            if term.is_bool
            else f"{name} is {phrase.text}"
        )
        self._named(term, name)

    def _named(self, term: Term, name: str) -> Phrase:
        self._bound[term] = name
        self._phrases[term] = Phrase(f"{name} == true", Binding.COMPARISON) if term.is_bool else Phrase(name)
        return self._phrases[term]

    def _phrase(self, root: Term) -> Phrase:
        for term in below([root], self._phrases):
            self._phrases[term] = phrase = self._translated(term, [self._phrases[arg] for arg in term.args])
            if len(phrase.text) > LONGEST_INLINE:
                self._bind(term, phrase)
        return self._phrases[root]

    def _call(self, predicate: str, *arguments: str) -> Phrase:
        name = self._temporary()
        self.goals.append(f"{predicate}({', '.join(arguments)}, {name})")
        return Phrase(name)

    def _conditional(self, condition: Phrase, then: Phrase, otherwise: Phrase) -> Phrase:
        name = self._temporary()
        self.goals.append(f"( {condition.at(Binding.JUNCTION)} -> {name} is {then.text} ; {name} is {otherwise.text} )")
        return Phrase(name)

    def _translated(self, term: Term, args: list[Phrase]) -> Phrase:
        if term.is_const:
            return text.number(literal(term.value))
        if not term.args:
            self.read.add(term)
            return self._named(term, self._variables[term])
        if term.is_bool:
            return self._goal(term, args)
        if term.op == "if":
            result = self._conditional(*args)
        else:
            result = self._real(term, args) if _is_real(term) else self._integer(term, args)
        return self._named(term, result.text) if re.fullmatch(r"T\d+", result.text) else result

    def _goal(self, term: Term, args: list[Phrase]) -> Phrase:
        """It succeeds at most once, so no rule applies twice."""
        first, last = term.args[0], term.args[-1]
        if term.op in OPPOSITE and (first.is_bool or first in self._symbols):
            left, right = self.value(first), self.stored(first, last)
            test = "==" if term.op == "eq" else "\\=="
            return Phrase(f"{left} {test} {right}", Binding.COMPARISON)
        if term.op in OPPOSITE:
            return _comparison(args[0], term.op, args[1])
        if term.op == "not" and first in self._bound:
            return Phrase(f"{self._bound[first]} == false", Binding.COMPARISON)
        if term.op == "not":
            return Phrase(f"\\+ {args[0].at(Binding.COMPARISON)}", Binding.COMPARISON)
        if term.op == "and":
            return Phrase(", ".join(arg.text for arg in args), Binding.JUNCTION)
        if term.op == "or":
            return Phrase(f"( {' -> true ; '.join(arg.text for arg in args)} )")
        return Phrase(f"( {args[0].text} -> {args[1].text} ; {args[2].text} )")

    def _integer(self, term: Term, args: list[Phrase]) -> Phrase:
        a, b = args[0], args[-1]
        low, high = full(term)
        match term.op:
            case "min" | "max":
                return Phrase(f"{term.op}({a.text}, {b.text})")
            case "mod":
                return self._call("remainder", a.text, b.text)
            case "div":
                exact = self._call("quotient", a.text, b.text)
            case "neg" | "abs":
                exact = Phrase(f"{'-' if term.op == 'neg' else 'abs'}({a.text})")
            case "not":
                exact = text.arithmetic(text.number(str(low + high)), "-", a)
            case "convert":
                exact = self._call("nearest", a.text) if _is_real(term.args[0]) else a
            case "shr":
                pattern = _bitwise(a, "/\\", Phrase(str(high - low))) if low else a
                exact = _bitwise(pattern, ">>", b)
            case "add" | "sub" | "mul":
                exact = text.arithmetic(a, _SYMBOLS[term.op], b)
            case _:
                exact = reduce(lambda left, right: _bitwise(left, _SYMBOLS[term.op], right), args)
        return self._call("wrap", str(low), str(high), exact.text) if self._intervals.wraps(term) else exact

    def _real(self, term: Term, args: list[Phrase]) -> Phrase:
        a, b = args[0], args[-1]
        match term.op:
            case "min" | "max":
                return self._conditional(_comparison(a, "lt" if term.op == "min" else "gt", b), a, b)
            case "neg" | "abs":
                return Phrase(f"{'-' if term.op == 'neg' else 'abs'}({a.text})")
            case "div":
                exact = self._conditional(_comparison(b, "eq", Phrase("0")), Phrase("0.0"), text.arithmetic(a, "/", b))
            case "sqrt" | "convert":
                exact = Phrase(f"{'sqrt' if term.op == 'sqrt' else 'float'}({a.text})")
            case _:
                exact = text.arithmetic(a, _SYMBOLS[term.op], b)
        return self._call("single", exact.text) if term.type == REAL else exact


def _comparison(left: Phrase, op: str, right: Phrase) -> Phrase:
    return Phrase(f"{left.text} {_COMPARISONS[op]} {right.text}", Binding.COMPARISON)


def _bitwise(left: Phrase, operator: str, right: Phrase) -> Phrase:
    return Phrase(f"({left.at(Binding.ATOM)} {operator} {right.at(Binding.ATOM)})")
