"""Terms as expressions in the PRISM language, and the variables that hold values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

from blockwright.engine.passes.flat import unencodable
from blockwright.engine.passes.intervals import Interval, Intervals, full, size, within
from blockwright.engine.passes.terms import OPPOSITE, Term, below
from blockwright.exporters import text
from blockwright.exporters.prism.numbers import INTEGERS, Arithmetic, TooLarge, Value, literal
from blockwright.exporters.text import LONGEST_INLINE, Binding, Names, Phrase

HEAVY = 1500  # an expression that expands to more nodes is kept in a helper variable, where it can be
TOO_HEAVY = 300_000

TRUE, FALSE = Value(Phrase("true"), (1, 1)), Value(Phrase("false"), (0, 0))


@dataclass(frozen=True, slots=True)
class Store:
    """A variable of the PRISM model. A range that lies outside the 32-bit integers is moved into them."""

    name: str
    interval: Interval
    initial: int
    is_bool: bool = False
    stage: int = 0

    @property
    def offset(self) -> int:
        return 0 if within(self.interval, INTEGERS) else self.interval[0] - INTEGERS[0]

    def declaration(self) -> str:
        if self.is_bool:
            return f"{self.name} : bool init {'true' if self.initial else 'false'};"
        low, high = (end - self.offset for end in self.interval)
        low, high = (low, high) if low < high else (low - 1, high) if low > 0 else (low, high + 1)  # PRISM wants two
        first, last, initial = (literal(n).phrase.text for n in (low, high, self.initial - self.offset))
        span = f"[{first}..{last}]" if high - low < INTEGERS[1] else "int"  # PRISM counts a range's values in 32 bits
        return f"{self.name} : {span} init {initial};"

    def read(self, arithmetic: Arithmetic) -> Value:
        held = self.interval[0] - self.offset, self.interval[1] - self.offset
        return arithmetic.add(Value(Phrase(self.name), held, stage=self.stage), literal(self.offset))

    def update(self, arithmetic: Arithmetic, value: Value) -> str:
        if not self.is_bool:
            value = arithmetic.known(arithmetic.subtract(value, literal(self.offset)), INTEGERS)
        return f"({self.name}'={value.phrase.at(Binding.SUM)})"

    def set_to(self, value: int) -> str:
        constant = (TRUE if value else FALSE) if self.is_bool else literal(value - self.offset)
        return f"({self.name}'={constant.phrase.text})"

    def value(self, state: Mapping[str, int]) -> int:
        """From a state as a checker shows it."""
        return int(state[self.name]) + self.offset


class Formulas:
    """The `formula` lines, each defined before it is used."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._by_text: dict[str, str] = {}
        self.lines: list[str] = []

    def define(self, name: str, value: Value) -> Value:
        self.lines.append(f"formula {name} = {value.phrase.text};")
        return replace(value, phrase=Phrase(name))

    def shorten(self, value: Value) -> Value:
        body = value.phrase.text
        if len(body) <= LONGEST_INLINE:
            return value
        if body not in self._by_text:
            self._by_text[body] = self._names.fresh(f"e{len(self._by_text) + 1}")
            self.define(self._by_text[body], value)
        return replace(value, phrase=Phrase(self._by_text[body]))


class Expressions:
    """Writes terms. With `helpers` it may add variables there, each with the value that it is to be given."""

    def __init__(
        self,
        leaves: Mapping[Term, Value],
        intervals: Intervals,
        arithmetic: Arithmetic,
        names: Names,
        helpers: list[tuple[Store, Value]] | None = None,
    ) -> None:
        self._values = dict(leaves)
        self._intervals = intervals
        self._math = arithmetic
        self._names = names
        self._helpers = helpers

    def value(self, root: Term) -> Value:
        for term in below([root], self._values):
            try:
                self._values[term] = self._lightened(term, self._translated(term))
            except TooLarge:
                construct = f"'{term.op}' on {term.type} can outgrow the integers of PRISM"
                hint = "Give the variables a range under [ranges] in the study."
                raise unencodable(construct, hint, term.place) from None
        return self._values[root]

    def _lightened(self, term: Term, value: Value) -> Value:
        if value.weight > HEAVY and self._helpers is not None and size(value.interval) <= size(INTEGERS):
            name = self._names.fresh(f"h{len(self._helpers) + 1}")
            interval = (0, 1) if term.is_bool else value.interval
            store = Store(name, interval, interval[0], term.is_bool, value.stage + 1)
            self._helpers.append((store, value))
            return store.read(self._math)
        if value.weight > TOO_HEAVY:
            construct = "a condition is too large once PRISM has expanded its formulas"
            raise unencodable(construct, "Compute it in an algorithm, and test the result.", term.place)
        return value

    def _translated(self, term: Term) -> Value:
        math, args = self._math, [self._values[arg] for arg in term.args]
        if term.is_const:
            return (TRUE if term.value else FALSE) if term.is_bool else literal(term.integer)
        if term.op in OPPOSITE:
            return math.compare(args[0], term.op, args[1])
        if term.op == "if":
            return math.choose(*args) if term.is_bool else math.known(math.choose(*args), self._intervals.of(term))
        if term.is_bool and term.op == "not":
            return math.made(text.negated(args[0].phrase), *args)
        if term.is_bool:
            return math.made(text.junction("&" if term.op == "and" else "|", (arg.phrase for arg in args)), *args)
        return math.known(math.wrapped(self._number(term, args), full(term)), self._intervals.of(term))

    def _number(self, term: Term, args: list[Value]) -> Value:
        """The result of an integer operator, or a number that wraps to it."""
        math, a, b = self._math, args[0], args[-1]
        patterns = 0, size(full(term)) - 1
        match term.op:
            case "convert":
                return a
            case "add":
                return math.add(a, b)
            case "sub":
                return math.subtract(a, b)
            case "mul":
                return math.wrapped_product(a, b, full(term))
            case "div":
                return math.quotient(a, b)
            case "mod":
                return math.remainder(a, b)
            case "neg":
                return math.minus(a)
            case "abs":
                return math.absolute(a)
            case "min" | "max":
                return math.extreme(term.op, a, b)
            case "not":
                return math.subtract(literal(sum(full(term))), a)
            case "shl":
                return math.wrapped_product(a, literal(1 << b.low), full(term))
            case "shr":
                return math.floor_divide(math.wrapped(a, patterns), literal(1 << b.low))

        def bitwise(left: Value, right: Value) -> Value:
            both = math.common_bits(left, right)
            if term.op == "and":
                return both
            either = math.subtract(math.add(left, right), math.multiply(both, literal(1 if term.op == "or" else 2)))
            return math.known(either, patterns)

        return reduce(bitwise, (math.wrapped(arg, patterns) for arg in args))
