"""Scalar expressions as a shared graph, with constants folded as it is built.

Equal terms are one object, so a term compares and hashes by identity, and n statements make O(n) terms.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from blockwright.model import operators
from blockwright.model.code import Apply, Const, Place
from blockwright.model.datatypes import BOOL, DataType, Family, Value, family_of, limits

Poll: TypeAlias = Callable[[], object]

OPPOSITE = {"eq": "ne", "ne": "eq", "lt": "ge", "ge": "lt", "gt": "le", "le": "gt"}
_POLL_EVERY = 256  # terms


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Term:
    """`op` is an operator of `Apply`, "const", "var" (a cell before the step) or "pick" (a choice of the step).

    On BOOL there are only and, or, not, eq, ne and if, and no conversion leads from BOOL, or from a number to it.
    """

    op: str
    type: DataType
    args: tuple[Term, ...]
    value: Value  # a constant's value, or the name of a cell or a choice
    number: int  # greater than those of its operands
    place: Place | None  # where it was first computed

    def __repr__(self) -> str:
        return f"{self.op}#{self.number}" if self.args else repr(self.value)

    @property
    def name(self) -> str:
        return str(self.value)

    @property
    def integer(self) -> int:
        assert isinstance(self.value, int)
        return int(self.value)

    @property
    def is_const(self) -> bool:
        return self.op == "const"

    @property
    def is_bool(self) -> bool:
        return self.type == BOOL


def below(roots: Iterable[Term], known: Container[Term] = ()) -> list[Term]:
    """The roots and all that they are computed from, each once and operands first, short of what is known."""
    seen: set[Term] = set()
    pending = list(roots)
    while pending:
        term = pending.pop()
        if term not in seen and term not in known:
            seen.add(term)
            pending += term.args
    return sorted(seen, key=lambda term: term.number)


def leaves(roots: Iterable[Term], op: str) -> list[Term]:
    return [term for term in below(roots) if term.op == op]


def conjuncts(term: Term) -> tuple[Term, ...]:
    if term.is_const and term.value:
        return ()
    return term.args if term.op == "and" else (term,)


class Terms:
    """Makes terms. `place` is given to each new one, and `poll` is called now and then, and may raise to stop."""

    def __init__(self) -> None:
        self._made: dict[tuple[object, ...], Term] = {}
        self.place: Place | None = None
        self.poll: Poll | None = None
        self._asked = 0
        self.true = self.const(BOOL, True)
        self.false = self.const(BOOL, False)

    def __len__(self) -> int:
        return len(self._made)

    def _make(self, op: str, datatype: DataType, args: tuple[Term, ...], value: Value = 0) -> Term:
        self._asked += 1
        if self.poll and not self._asked % _POLL_EVERY:
            self.poll()
        key = (op, datatype, args, repr(value) if isinstance(value, float) else value)  # -0.0 is not 0.0
        term = self._made.get(key)
        if term is None:
            term = self._made[key] = Term(op, datatype, args, value, len(self._made), self.place)
        return term

    def const(self, datatype: DataType, value: Value) -> Term:
        return self._make("const", datatype, (), bool(value) if datatype == BOOL else value)

    def var(self, datatype: DataType, name: str) -> Term:
        return self._make("var", datatype, (), name)

    def pick(self, datatype: DataType, name: str) -> Term:
        return self._make("pick", datatype, (), name)

    def all(self, *terms: Term) -> Term:
        return self._junction("and", self.true, self.false, terms)

    def any(self, *terms: Term) -> Term:
        return self._junction("or", self.false, self.true, terms)

    def _junction(self, op: str, neutral: Term, decisive: Term, terms: Sequence[Term]) -> Term:
        kept = dict.fromkeys(inner for term in terms for inner in (term.args if term.op == op else (term,)))
        kept.pop(neutral, None)
        if decisive in kept:
            return decisive
        # The operands of one junction are known to agree. Without this, a loop's path costs the square of its length.
        longest = max((term for term in terms if term.op == op), key=lambda term: len(term.args), default=neutral)
        settled = set(longest.args)
        for term in [it for it in kept if it not in settled or (it.op == "not" and it.args[0].op == op)]:
            contrary = self._contrary(term)
            if contrary is not None and (
                contrary in kept or (contrary.op == op and all(inner in kept for inner in contrary.args))
            ):
                return decisive
        return self._make(op, BOOL, tuple(kept)) if len(kept) > 1 else next(iter(kept), neutral)

    def _contrary(self, term: Term) -> Term | None:
        """The negation of a term, where that needs no `not`."""
        if term.op == "not":
            return term.args[0]
        # With NaN, `a >= b` is not the negation of `a < b`.
        if term.op in OPPOSITE and (term.op in ("eq", "ne") or limits(term.args[0].type)):
            return self._make(OPPOSITE[term.op], BOOL, term.args)
        return None

    def negation(self, term: Term) -> Term:
        if term.is_const:
            return self.const(BOOL, not term.value)
        return self._contrary(term) or self._make("not", BOOL, (term,))

    def choice(self, condition: Term, then: Term, otherwise: Term) -> Term:
        if condition.is_const:
            return then if condition.value else otherwise
        if condition.op == "not":
            return self.choice(condition.args[0], otherwise, then)
        if then.op == "if" and then.args[0] is condition:
            then = then.args[1]
        if otherwise.op == "if" and otherwise.args[0] is condition:
            otherwise = otherwise.args[2]
        if then is otherwise:
            return then
        if then.is_bool and then.is_const:
            return self.any(condition, otherwise) if then.value else self.all(self.negation(condition), otherwise)
        if then.is_bool and otherwise.is_const:
            return self.any(self.negation(condition), then) if otherwise.value else self.all(condition, then)
        return self._make("if", then.type, (condition, then, otherwise))

    def compare(self, op: str, left: Term, right: Term | Value) -> Term:
        return self.apply(op, BOOL, (left, right if isinstance(right, Term) else self.const(left.type, right)))

    def apply(self, op: str, datatype: DataType, args: Sequence[Term]) -> Term:
        if op == "if":
            return self.choice(*args)
        if args and all(arg.is_const for arg in args):
            operands = tuple(Const(arg.type, arg.value) for arg in args)
            return self.const(datatype, operators.evaluate(Apply(datatype, op, operands)))
        simpler = None
        if args and args[0].is_bool:
            simpler = self._logic(op, datatype, args)
        elif args and limits(args[0].type):
            simpler = self._arithmetic(op, datatype, args)
        elif op == "convert" and datatype == BOOL and family_of(args[0].type) is Family.REAL:
            simpler = self.compare("ne", args[0], 0.0)
        return simpler or self._make(op, datatype, tuple(args))

    def _logic(self, op: str, datatype: DataType, args: Sequence[Term]) -> Term | None:
        first, last = args[0], args[-1]
        match op:
            case "and" | "min":
                return self.all(*args)
            case "or" | "max":
                return self.any(*args)
            case "not":
                return self.negation(first)
            case "xor":
                return self.compare("ne", first, last)
            case "lt" | "gt" | "le" | "ge":
                low, high = (first, last) if op in ("lt", "le") else (last, first)
                return (self.all if op in ("lt", "gt") else self.any)(self.negation(low), high)
            case "eq" | "ne" if first.is_const or last.is_const:
                known, other = (first, last) if first.is_const else (last, first)
                return other if known.value == (op == "eq") else self.negation(other)
        if all(arg.is_const for arg in args[1:]):
            then, otherwise = (self.apply(op, datatype, (truth, *args[1:])) for truth in (self.true, self.false))
            return self.choice(first, then, otherwise)
        return None

    def _arithmetic(self, op: str, datatype: DataType, args: Sequence[Term]) -> Term | None:
        first, last = args[0], args[-1]
        if op == "convert" and datatype in (BOOL, first.type):
            return self.compare("ne", first, 0) if datatype == BOOL else first
        if op in OPPOSITE and first is last:
            return self.const(BOOL, op in ("eq", "le", "ge"))
        if op == "sub" and first is last:
            return self.const(datatype, 0)
        if op in OPPOSITE and last.is_const and first.op == "if" and first.args[1].is_const and first.args[2].is_const:
            return self.choice(first.args[0], *(self.compare(op, branch, last) for branch in first.args[1:]))
        if last.is_const and (op, last.value) in (("add", 0), ("sub", 0), ("mul", 1), ("div", 1)):
            return first
        if last.is_const and (op, last.value) in (("mul", 0), ("div", 0), ("mod", 0), ("mod", 1), ("mod", -1)):
            return self.const(datatype, 0)
        if first.is_const and (op, first.value) in (("add", 0), ("mul", 1)):
            return last
        return None

    def rebuilt(self, term: Term, args: Sequence[Term]) -> Term:
        """The same operator on other operands."""
        if all(new is old for new, old in zip(args, term.args, strict=True)):
            return term
        self.place = term.place
        return self.apply(term.op, term.type, args)

    def substitution(self, replacements: Mapping[Term, Term]) -> Callable[[Term], Term]:
        """A function that replaces those terms wherever they occur. Its calls share their work."""
        done = dict(replacements)

        def substitute(root: Term) -> Term:
            for term in below([root], done):
                done[term] = self.rebuilt(term, [done[arg] for arg in term.args])
            return done[root]

        return substitute
