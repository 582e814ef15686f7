"""Whole numbers in the arithmetic that PRISM and Storm have in common.

PRISM's integers have 32 bits and fail on overflow, but its doubles are exact up to 2^53. So each expression carries
its interval, and is computed as a double just where that leaves 32 bits. No `mod` of a negative number
counts, and nothing is divided by 0, in the branch that is not taken either.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from blockwright.engine.passes.intervals import Interval, hull, meet, product, size, within
from blockwright.exporters import text
from blockwright.exporters.text import Binding, Phrase

INTEGERS: Interval = (-(1 << 31), (1 << 31) - 1)
EXACT: Interval = (-(1 << 52), 1 << 52)
TRUTHS: Interval = (0, 1)
UNIT, UNIT_VARIABLE = "one", "unit"  # a formula whose value is 1.0, and the variable that it reads


class TooLarge(Exception):
    """A value that neither PRISM's integers nor its doubles hold exactly."""


@dataclass(frozen=True, slots=True)
class Value:
    """An expression: a whole number, or a truth."""

    phrase: Phrase
    interval: Interval = TRUTHS
    is_double: bool = False
    weight: int = 1  # its size once the checker has expanded the formulas in it
    stage: int = 0  # how many turns of computing helper variables must come before it is read

    @property
    def low(self) -> int:
        return self.interval[0]

    @property
    def high(self) -> int:
        return self.interval[1]


def literal(value: int) -> Value:
    if not within((value, value), EXACT):
        raise TooLarge
    if value == INTEGERS[0]:  # its digits alone would overflow
        return Value(text.number(f"{value + 1} - 1"), (value, value))
    if within((value, value), INTEGERS):
        return Value(text.number(str(value)), (value, value))
    # Storm rounds a long decimal literal as it reads it, and folds constants into one. It cannot fold `UNIT`.
    upper, lower = divmod(value, 1 << 24)
    phrase = Phrase(f"{UNIT} * {text.number(str(upper)).at(Binding.ATOM)} * {1 << 24}", Binding.PRODUCT)
    return Value(text.arithmetic(phrase, "+", Phrase(str(lower))) if lower else phrase, (value, value), True)


ZERO, ONE = literal(0), literal(1)


class Arithmetic:
    """Builds expressions. `shorten` may put a name in place of each."""

    def __init__(self, shorten: Callable[[Value], Value]) -> None:
        self._shorten = shorten
        self.used_doubles = False

    def made(self, phrase: Phrase, *operands: Value, interval: Interval = TRUTHS, is_double: bool = False) -> Value:
        if not within(interval, EXACT if is_double else INTEGERS):
            raise TooLarge
        self.used_doubles |= is_double or any(each.is_double for each in operands)
        weight, stage = 1 + sum(each.weight for each in operands), max(each.stage for each in operands)
        return self._shorten(Value(phrase, interval, is_double, weight, stage))

    def _call(self, function: str, *operands: Value, interval: Interval, is_double: bool = False) -> Value:
        phrase = Phrase(f"{function}({', '.join(each.phrase.text for each in operands)})")
        return self.made(phrase, *operands, interval=interval, is_double=is_double)

    def _operate(self, a: Value, symbol: str, b: Value, interval: Interval) -> Value:
        if size(interval) == 1:
            return literal(interval[0])
        left, is_double = a.phrase, a.is_double or b.is_double
        if not is_double and not within(interval, INTEGERS):
            left, is_double = text.arithmetic(Phrase(UNIT), "*", left), True
        return self.made(text.arithmetic(left, symbol, b.phrase), a, b, interval=interval, is_double=is_double)

    def add(self, a: Value, b: Value) -> Value:
        if (0, 0) in (a.interval, b.interval):
            return b if a.interval == (0, 0) else a
        if b.low == b.high < 0:
            return self.subtract(a, literal(-b.low))
        return self._operate(a, "+", b, (a.low + b.low, a.high + b.high))

    def subtract(self, a: Value, b: Value) -> Value:
        if b.low == b.high <= 0:
            return self.add(a, literal(-b.low))
        return self._operate(a, "-", b, (a.low - b.high, a.high - b.low))

    def multiply(self, a: Value, b: Value) -> Value:
        if (1, 1) in (a.interval, b.interval):
            return b if a.interval == (1, 1) else a
        return self._operate(a, "*", b, product(a.interval, b.interval))

    def minus(self, a: Value) -> Value:
        if size(a.interval) == 1 or a.is_double or a.low == INTEGERS[0]:
            return self._operate(ZERO, "-", a, (-a.high, -a.low))
        return self.made(Phrase(f"-{a.phrase.at(Binding.ATOM)}", Binding.SUM), a, interval=(-a.high, -a.low))

    def extreme(self, op: str, a: Value, b: Value) -> Value:
        """`op` is min or max."""
        if a.high <= b.low or b.high <= a.low:
            return a if (a.high <= b.low) == (op == "min") else b
        pick = min if op == "min" else max
        interval = pick(a.low, b.low), pick(a.high, b.high)
        return self._call(op, a, b, interval=interval, is_double=a.is_double or b.is_double)

    def absolute(self, a: Value) -> Value:
        return a if a.low >= 0 else self.known(self.extreme("max", a, self.minus(a)), (0, EXACT[1]))

    def known(self, a: Value, interval: Interval) -> Value:
        """The same value, which is known to lie in the interval: an integer again if it can be."""
        a = replace(a, interval=meet(a.interval, interval) or a.interval)
        return self._call("floor", a, interval=a.interval) if a.is_double and within(a.interval, INTEGERS) else a

    def compare(self, a: Value, op: str, b: Value) -> Value:
        gap = " " if op == "lt" and b.phrase.text.startswith("-") else ""  # `<-` is a word of PRISM's
        return self.made(text.comparison(a.phrase, op, b.phrase, gap), a, b)

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        phrase = text.conditional(condition.phrase, then.phrase, otherwise.phrase)
        interval, is_double = hull(then.interval, otherwise.interval), then.is_double or otherwise.is_double
        return self.made(phrase, condition, then, otherwise, interval=interval, is_double=is_double)

    def signed_as(self, sign: Value, size: Value) -> Value:
        """`size`, negated where `sign` is negative. Where `sign` is 0 it may be either."""
        if sign.low >= 0 or size.interval == (0, 0):
            return size
        if sign.high <= 0:
            return self.minus(size)
        return self.choose(self.compare(sign, "lt", ZERO), self.minus(size), size)

    def floor_divide(self, a: Value, b: Value) -> Value:
        """For `a` not negative and `b` positive."""
        interval = a.low // b.high, a.high // b.low
        if b.interval == (1, 1) or size(interval) == 1:
            return a if b.interval == (1, 1) else literal(interval[0])
        if b.low == 1 and not within(interval, INTEGERS):  # `floor` gives an integer, which half of `a` fits
            return self.choose(self.compare(b, "eq", ONE), a, self.floor_divide(a, self.extreme("max", b, literal(2))))
        return self.made(Phrase(f"floor({text.arithmetic(a.phrase, '/', b.phrase).text})"), a, b, interval=interval)

    def modulo(self, a: Value, b: Value) -> Value:
        """For `a` not negative and `b` positive."""
        if a.high < b.low:
            return a
        interval = 0, min(a.high, b.high - 1)
        if interval == (0, 0):
            return ZERO
        if not (a.is_double or b.is_double):
            return self._call("mod", a, b, interval=interval)
        # The product is at most `a`, though its operands' intervals do not show it.
        whole = self._operate(self.floor_divide(a, b), "*", b, (0, a.high))
        return self.known(self.subtract(a, whole), interval)

    def wrapped(self, a: Value, limits: Interval) -> Value:
        """The value within the limits that differs from `a` by a multiple of their size."""
        period = size(limits)
        first = (a.low - limits[0]) // period
        if first == (a.high - limits[0]) // period:
            return self.subtract(a, literal(first * period))
        raised = self.known(self.subtract(a, literal(limits[0] + first * period)), EXACT)
        return self.add(self.modulo(raised, literal(period)), literal(limits[0]))

    def wrapped_product(self, a: Value, b: Value, limits: Interval) -> Value:
        if within(product(a.interval, b.interval), (-(1 << 50), 1 << 50)) or size(limits) != 1 << 32:
            return self.wrapped(self.multiply(a, b), limits)
        # Of the upper half of `b` times `a`, only the lower 16 bits are left after the wrap.
        half, pattern = literal(1 << 16), self.wrapped(b, (0, (1 << 32) - 1))
        upper = self.multiply(self.wrapped(a, (0, 65535)), self.floor_divide(pattern, half))
        lower = self.multiply(a, self.modulo(pattern, half))
        return self.wrapped(self.add(lower, self.multiply(self.modulo(upper, half), half)), limits)

    def quotient(self, a: Value, b: Value) -> Value:
        """Towards zero, and 0 for a divisor of 0."""
        size = self.floor_divide(self.absolute(a), self.extreme("max", self.absolute(b), ONE))
        signed = self.signed_as(b, self.signed_as(a, size))
        return self.choose(self.compare(b, "eq", ZERO), ZERO, signed) if b.low <= 0 <= b.high else signed

    def remainder(self, a: Value, b: Value) -> Value:
        """With the sign of the dividend. A divisor of 0 counts as 1, which gives 0."""
        divisor = self.extreme("max", self.absolute(b), ONE)
        if not INTEGERS[0] < a.low < 0 < a.high or a.is_double or divisor.is_double:
            return self.signed_as(a, self.modulo(self.absolute(a), divisor))
        most = divisor.high - 1
        above = self._call("mod", a, divisor, interval=(0, most))
        below = self._call("mod", self.minus(a), divisor, interval=(0, most))
        return self.choose(self.compare(a, "lt", ZERO), self.minus(below), above)

    def common_bits(self, a: Value, b: Value) -> Value:
        """AND, bit by bit, of two numbers that are not negative."""
        if size(a.interval) == 1:
            a, b = b, a
        result, place, width = ZERO, 0, min(a.high, b.high).bit_length()
        while place < width:
            run = 1
            if size(b.interval) > 1:
                bits = self.extreme("min", self._bits(a, place, 1), self._bits(b, place, 1))
            elif b.low >> place & 1:
                while b.low >> place + run & 1:
                    run += 1
                bits = self._bits(a, place, run)
            else:
                bits = ZERO
            result = self.add(result, self.multiply(bits, literal(1 << place)))
            place += run
        return result

    def _bits(self, a: Value, place: int, count: int) -> Value:
        shifted = self.floor_divide(a, literal(1 << place))
        return shifted if shifted.high < 1 << count else self.modulo(shifted, literal(1 << count))
