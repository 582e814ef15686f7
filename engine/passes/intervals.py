"""The least and the greatest value that a term can have. A BOOL counts as 0 or 1."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from blockwright.engine.passes.terms import OPPOSITE, Term, below
from blockwright.model.datatypes import Enumeration, limits

Interval: TypeAlias = tuple[int, int]
Facts: TypeAlias = dict[Term, Interval]

_ANY_TRUTH: Interval = (0, 1)
_FUEL = 120  # the terms that one branch of an `if` may look at again in the light of its condition
_DEPTH = 60  # of the conditions that are taken apart


def hull(*intervals: Interval) -> Interval:
    return min(low for low, _ in intervals), max(high for _, high in intervals)


def meet(first: Interval, second: Interval) -> Interval | None:
    low, high = max(first[0], second[0]), min(first[1], second[1])
    return (low, high) if low <= high else None


def within(inner: Interval, outer: Interval) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def size(interval: Interval) -> int:
    return interval[1] - interval[0] + 1


def full(term: Term) -> Interval:
    """All that the term's type holds. A type that is not held as an integer gets a stand-in that nothing reads."""
    return limits(term.type) or _ANY_TRUTH


def product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def quotient(a: Interval, b: Interval) -> Interval:
    """Towards zero, and 0 for a divisor of 0."""
    divisors = [y for y in (*b, -1, 1, 0) if b[0] <= y <= b[1]]
    corners = [0 if y == 0 else abs(x) // abs(y) * (1 if (x < 0) == (y < 0) else -1) for x in a for y in divisors]
    return min(corners), max(corners)


def _remainder(a: Interval, b: Interval) -> Interval:
    most = max(abs(b[0]), abs(b[1]), 1) - 1
    return min(0, max(a[0], -most)), max(0, min(a[1], most))


def _bitwise(op: str, operands: Sequence[Interval]) -> Interval | None:
    natural = [high for low, high in operands if low >= 0]
    if op == "and" and natural:
        return 0, min(natural)
    return (0, (1 << max(natural).bit_length()) - 1) if len(natural) == len(operands) else None


def _comparison(op: str, a: Interval, b: Interval) -> Interval:
    match op:
        case "eq":
            return int(a == b and a[0] == a[1]), int(meet(a, b) is not None)
        case "lt":
            return int(a[1] < b[0]), int(a[0] < b[1])
        case "gt":
            return _comparison("lt", b, a)
    low, high = _comparison(OPPOSITE[op], a, b)
    return 1 - high, 1 - low


def unwrapped(term: Term, operands: Sequence[Interval]) -> Interval | None:
    """The interval of an operation's result before it wraps at its type, where that is known."""
    if not limits(term.type) or not limits(term.args[0].type):
        return None
    a, b = operands[0], operands[-1]
    lows, highs = [low for low, _ in operands], [high for _, high in operands]
    if term.op in OPPOSITE:
        return _comparison(term.op, a, b)
    if term.op in ("and", "or", "xor") and not term.is_bool:
        return _bitwise(term.op, operands)
    if term.op in ("shl", "shr"):
        if a[0] < 0 or not within(b, (0, size(full(term)).bit_length() - 2)):
            return (0, a[1]) if term.op == "shr" and a[0] >= 0 else None
        return (a[0] << b[0], a[1] << b[1]) if term.op == "shl" else (a[0] >> b[1], a[1] >> b[0])
    results: dict[str, Callable[[], Interval]] = {
        "add": lambda: (a[0] + b[0], a[1] + b[1]),
        "sub": lambda: (a[0] - b[1], a[1] - b[0]),
        "mul": lambda: product(a, b),
        "div": lambda: quotient(a, b),
        "mod": lambda: _remainder(a, b),
        "neg": lambda: (-a[1], -a[0]),
        "abs": lambda: (max(a[0], -a[1], 0), max(-a[0], a[1])),
        "not": lambda: (sum(full(term)) - a[1], sum(full(term)) - a[0]),
        "min": lambda: (min(lows), min(highs)),
        "and": lambda: (min(lows), min(highs)),
        "max": lambda: (max(lows), max(highs)),
        "or": lambda: (max(lows), max(highs)),
        "convert": lambda: a,
    }
    return results[term.op]() if term.op in results else None


def _wrapped(term: Term, operands: Sequence[Interval]) -> Interval:
    whole, exact = full(term), unwrapped(term, operands)
    if exact is None or (isinstance(term.type, Enumeration) and not within(exact, whole)):
        return whole
    shift = (exact[0] - whole[0]) // size(whole) * size(whole)
    moved = exact[0] - shift, exact[1] - shift
    return moved if within(moved, whole) else whole


class Intervals:
    """The intervals of terms, given those of some: of the cells, the choices, and what a guard says."""

    def __init__(self, facts: Mapping[Term, Interval], more: Facts | None = None) -> None:
        self._facts = facts
        self._more = more or {}
        self._found: Facts = {}
        self._fuel = 0

    def of(self, root: Term) -> Interval:
        if root not in self._found:
            for term in below([root], self._found):
                self._fuel = 2 * _FUEL
                interval = self._compute(term, {}, self._found.__getitem__)
                self._found[term] = meet(interval, self._more.get(term, interval)) or interval
        return self._found[root]

    def wraps(self, term: Term) -> bool:
        """Whether the operation's result can leave its type before it wraps."""
        exact = unwrapped(term, [self.of(arg) for arg in term.args])
        return exact is None or not within(exact, full(term))

    def given(self, condition: Term, truth: bool = True) -> Intervals | None:
        """The intervals in the states where the condition has that truth, or None if it is clear that there is none."""
        self.of(condition)
        facts = dict(self._more)
        if not self._learn(condition, truth, facts, _DEPTH):
            return None
        narrower = Intervals(self._facts, facts)
        return narrower if all(narrower._allows(term, fact) for term, fact in facts.items()) else None

    def _allows(self, term: Term, fact: Interval) -> bool:
        return meet(self.of(term), fact) is not None

    def _compute(self, term: Term, facts: Facts, operand: Callable[[Term], Interval]) -> Interval:
        if term.is_const:
            return (int(term.value),) * 2 if isinstance(term.value, int) else full(term)
        if not term.args:
            return self._facts.get(term) or full(term)
        if term.op != "if":
            return _wrapped(term, [operand(arg) for arg in term.args])
        condition, then, otherwise = term.args
        sides = []
        for truth, side in ((True, then), (False, otherwise)):
            local = dict(facts)
            if meet(operand(condition), (truth, truth)) and self._learn(condition, truth, local, _DEPTH):
                sides.append(self._again(side, local, {}))
        return hull(*sides) if sides else operand(then)

    def _again(self, term: Term, facts: Facts, done: Facts) -> Interval:
        """A term whose interval is known, computed again under more facts for as long as the fuel lasts."""
        if term not in done:
            interval = self._found[term]
            if term.args and self._fuel > 0:
                self._fuel -= 2
                if term.op == "if" or any(self._again(arg, facts, done) != self._found[arg] for arg in term.args):
                    narrower = self._compute(term, facts, lambda arg: self._again(arg, facts, done))
                    interval = meet(interval, narrower) or interval
            done[term] = meet(interval, facts.get(term, interval)) or interval
        return done[term]

    def _now(self, term: Term, facts: Facts) -> Interval:
        return facts.get(term) or self._found[term]

    def _learn(self, condition: Term, truth: bool, facts: Facts, depth: int) -> bool:
        """Adds what follows from the condition to the facts. False if it contradicts them."""
        if not self._restrict(condition, (truth, truth), facts):
            return False
        if depth <= 0:
            return True
        match condition.op:
            case "not":
                return self._learn(condition.args[0], not truth, facts, depth - 1)
            case "and" | "or" if truth == (condition.op == "and"):
                return all(self._learn(arg, truth, facts, depth // 2) for arg in condition.args)
            case "and" | "or":
                return self._learn_either(condition.args, truth, facts, depth // 4)
            case op if op in OPPOSITE and limits(condition.args[0].type):
                return self._learn_order(op if truth else OPPOSITE[op], condition.args[0], condition.args[1], facts)
        return True

    def _learn_either(self, conditions: Sequence[Term], truth: bool, facts: Facts, depth: int) -> bool:
        ways = [way for condition in conditions if self._learn(condition, truth, way := dict(facts), depth)]
        for term in ways[0] if ways else ():
            if all(term in way for way in ways):
                facts[term] = hull(*(way[term] for way in ways))
        return bool(ways)

    def _learn_order(self, op: str, left: Term, right: Term, facts: Facts) -> bool:
        if op in ("gt", "ge"):
            op, left, right = ("lt" if op == "gt" else "le"), right, left
        a, b = self._now(left, facts), self._now(right, facts)
        if op == "eq":
            return self._restrict(left, b, facts) and self._restrict(right, a, facts)
        if op == "ne":
            return self._restrict(left, _without(a, b), facts) and self._restrict(right, _without(b, a), facts)
        gap = op == "lt"
        return self._restrict(left, (a[0], b[1] - gap), facts) and self._restrict(right, (a[0] + gap, b[1]), facts)

    def _restrict(self, term: Term, interval: Interval, facts: Facts) -> bool:
        while True:
            narrower = meet(self._now(term, facts), (int(interval[0]), int(interval[1])))
            if narrower is None:
                return False
            facts[term] = narrower
            if term.op not in ("convert", "add", "sub") or self.wraps(term):
                return True
            low, high = (0, 0) if term.op == "convert" else self._now(term.args[1], facts)
            low, high = (-high, -low) if term.op == "add" else (low, high)
            term, interval = term.args[0], (narrower[0] + low, narrower[1] + high)


def _without(interval: Interval, other: Interval) -> Interval:
    low, high = interval
    return (low + (other == (low, low)), high - (other == (high, high))) if other[0] == other[1] else interval
