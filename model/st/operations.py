"""The types of operations: which operands go together, what they are converted to, and what comes out.

A number with no type name stays an `INTEGER_LITERAL` or a `REAL_LITERAL`, as does an operation on only such
numbers, until it meets a type and is settled.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from blockwright.model.code import FALSE, TRUE, Apply, Body, Const, Expr, Index, Inline, Member, all_of, choice, compare
from blockwright.model.conversions import Fit, common_type, conversion
from blockwright.model.datatypes import (
    BOOL,
    DATE,
    DATE_AND_TIME,
    DINT,
    INT,
    LINT,
    LREAL,
    LWORD,
    REAL,
    SIGNED,
    STRING,
    TIME,
    TIME_OF_DAY,
    ULINT,
    UNSIGNED,
    WHOLE,
    WSTRING,
    DataType,
    Elementary,
    Enumeration,
    Family,
    Generic,
    family_of,
    limits,
)
from blockwright.model.diagnostics import Span
from blockwright.model.literals import INTEGER_LITERAL, REAL_LITERAL, to_single
from blockwright.model.operators import fold
from blockwright.model.st.scope import UNKNOWN
from blockwright.model.st.syntax import TextError
from blockwright.model.values import format_value

NUMERIC = WHOLE | {Family.REAL}
ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div", "MOD": "mod"}
COMPARISONS = {"=": "eq", "<>": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}

_SYMBOLS = {op: symbol for symbol, op in (ARITHMETIC | COMPARISONS).items()}
_TEXT = (Family.STRING, Family.CHAR)


def apply(datatype: DataType, op: str, *args: Expr) -> Expr:
    """An operation, computed at once if it is constant. A division by zero stays, for the simulator to report."""
    expr = Apply(datatype, op, args)
    by_zero = op in ("div", "mod") and args[1] == Const(datatype, 0)
    return expr if by_zero or datatype == REAL_LITERAL or is_unknown(expr, *args) else fold(expr)


def is_unknown(*values: Expr) -> bool:
    return any(isinstance(value.type, Generic) for value in values)


def unknown(*operands: Expr) -> Expr:
    """The result of an operation on something of a generic or unknown type."""
    return Apply(UNKNOWN, "unknown", operands)


def is_untyped(value: Expr) -> bool:
    return value.type is INTEGER_LITERAL or value.type is REAL_LITERAL


def has_call(expr: Expr) -> bool:
    match expr:
        case Index():
            return has_call(expr.base) or has_call(expr.index)
        case Member():
            return has_call(expr.base)
        case Apply():
            return any(map(has_call, expr.args))
    return isinstance(expr, Inline)


def preceded(setup: Body, value: Expr) -> Expr:
    """The value once the statements have run. An untyped one stays an operation on its literals."""
    if not is_untyped(value):
        return Inline(value.type, setup, value)
    return Apply(value.type, "if", (Inline(BOOL, setup, TRUE), value, value))


def _numbers(value: Expr) -> Iterator[int | float]:
    """The literals that an untyped expression is made of."""
    if isinstance(value, Const) and isinstance(value.value, int | float):
        yield value.value
    elif isinstance(value, Apply):
        yield from (number for arg in value.args if is_untyped(arg) for number in _numbers(arg))


def holds(datatype: DataType, value: Expr) -> bool:
    """Whether an untyped expression can be computed in this type without changing a literal."""
    family, bounds = family_of(datatype), limits(datatype)
    if family is Family.REAL:
        return datatype != REAL or all(math.isfinite(to_single(number)) for number in _numbers(value))
    if bounds is None or value.type is not INTEGER_LITERAL:
        return False
    if family in WHOLE or (family is Family.BOOL and _only_chooses(value)):
        return all(bounds[0] <= number <= bounds[1] for number in _numbers(value))
    return family is Family.DURATION and value == Const(INTEGER_LITERAL, 0)


def _only_chooses(value: Expr) -> bool:
    if isinstance(value, Apply):
        return value.op == "if" and all(map(_only_chooses, value.args[1:]))
    return True


def natural_type(value: Expr) -> DataType:
    """The type of an expression where nothing asks for one."""
    if value.type is INTEGER_LITERAL:
        return next((each for each in (DINT, LINT, ULINT) if holds(each, value)), LREAL)
    return LREAL if value.type is REAL_LITERAL else value.type


def cast(value: Expr, datatype: DataType) -> Expr:
    """The value in another type, with no check that it fits."""
    if value.type == datatype or isinstance(datatype, Generic):
        return value
    if is_untyped(value):
        chosen = value.type is REAL_LITERAL or _only_chooses(value) or family_of(datatype) is not Family.REAL
        value = _settle(value, datatype if chosen and holds(datatype, value) else natural_type(value))
    return value if value.type == datatype else apply(datatype, "convert", value)


def settled(value: Expr) -> Expr:
    return cast(value, natural_type(value))


def _settle(value: Expr, datatype: DataType) -> Expr:
    if isinstance(value, Apply) and value.op == "convert":
        return cast(value.args[0], datatype)
    if isinstance(value, Apply):
        args = (_settle(arg, datatype) if arg.type is value.type else arg for arg in value.args)
        return apply(datatype, value.op, *args)
    return fold(Apply(datatype, "convert", (value,)))


def _type_beside(literal: Expr, other: DataType) -> DataType:
    """The type that an untyped expression takes when it meets a value of another."""
    if holds(other, literal):
        return other
    if literal.type is REAL_LITERAL:
        return REAL if conversion(other, REAL) is Fit.WIDENING and holds(REAL, literal) else LREAL
    kin = UNSIGNED if family_of(other) in (Family.UNSIGNED, Family.BITS) else ()
    return next((each for each in (*kin, *SIGNED, ULINT) if holds(each, literal)), LREAL)


@dataclass(frozen=True, slots=True)
class Operations:
    """Checks the operations of one place in a text."""

    span: Span
    warn: Callable[[str, str, Span, str], None]  # code, message, span, hint

    def refuse(self, message: str, hint: str = "") -> TextError:
        return TextError("st-type", message, self.span, hint)

    def coerce(self, value: Expr, target: DataType, role: str) -> Expr:
        """The implicit conversion of a value for `role`, such as "'count'" or "the input IN of SQRT"."""
        if isinstance(target, Generic) or is_unknown(value):
            return settled(value) if isinstance(target, Generic) else cast(value, target)
        if (is_untyped(value) and holds(target, value)) or _survives(value, target):
            return cast(value, target)
        fit = conversion(natural_type(value), target)
        named = isinstance(value.type, Elementary) and isinstance(target, Elementary) and not is_untyped(value)
        hint = f"Write {_bare(value.type)}_TO_{_bare(target)}(...) if that is meant." if named else ""
        if fit is Fit.INCOMPATIBLE:
            raise self.refuse(f"{role[:1].upper()}{role[1:]} is {target}, and cannot take {value.type}.", hint)
        if fit is Fit.NARROWING or (isinstance(value, Const) and family_of(target) is Family.STRING):
            what = format_value(value.value, value.type) if isinstance(value, Const) else f"every {value.type}"
            what = "every value of this expression" if is_untyped(value) and not isinstance(value, Const) else what
            message = f"{role[:1].upper()}{role[1:]} is {target}, which cannot hold {what}."
            self.warn("st-narrowing", message, self.span, hint)
        return cast(value, target)

    def truth(self, value: Expr) -> Expr:
        """A value as a condition. C's habit of testing an integer is allowed, with a warning."""
        if family_of(value.type) in WHOLE and not holds(BOOL, value):
            self.warn("st-suspect", f"This is {value.type}, and is used as a BOOL.", self.span, "Compare it with 0.")
        elif value.type != BOOL and not (is_unknown(value) or holds(BOOL, value)):
            raise self.refuse(f"A BOOL is needed here, and this is {value.type}.", "Compare it with something.")
        return cast(value, BOOL)

    def unify(self, what: str, values: Sequence[Expr]) -> list[Expr]:
        """The values in their common type, which is a literal's if all are untyped."""
        typed = [value for value in values if not is_untyped(value)]
        if not typed:
            real = any(value.type is REAL_LITERAL for value in values)
            return [_as_real_literal(value) if real else value for value in values]
        common = typed[0].type
        for value in (*typed[1:], *filter(is_untyped, values)):
            joined = common_type(common, _type_beside(value, common) if is_untyped(value) else value.type)
            if joined is None:
                raise self.refuse(f"{what} cannot combine {common} with {value.type}.", "Convert one of them.")
            common = joined
        if common != BOOL and any(value.type == BOOL for value in values):
            self.warn("st-suspect", f"{what} mixes BOOL with {common}.", self.span, "TRUE counts as 1.")
        return [cast(value, common) for value in values]

    def need(self, what: str, value: Expr, families: frozenset[Family], wanted: str) -> Expr:
        if family_of(value.type) not in families:
            raise self.refuse(f"{what} needs {wanted}, and this is {value.type}.")
        return value

    def number(self, what: str, value: Expr) -> Expr:
        if value.type == BOOL:
            self.warn("st-suspect", f"{what} computes with a BOOL.", self.span, "TRUE counts as 1.")
            return cast(value, INT)
        return self.need(what, value, NUMERIC, "a number")

    def integer(self, what: str, value: Expr) -> Expr:
        return self.need(what, settled(value), WHOLE, "an integer")

    def real(self, what: str, value: Expr) -> Expr:
        if is_untyped(value):
            return _as_real_literal(value)
        value = self.number(what, value)
        return value if family_of(value.type) is Family.REAL else cast(value, LREAL)

    def arithmetic(self, op: str, left: Expr, right: Expr) -> Expr:
        what, families = f"'{_SYMBOLS[op]}'", {family_of(left.type), family_of(right.type)}
        if families & {Family.DURATION, Family.DATE}:
            return self._on_times(op, left, right)
        if op == "add" and families <= set(_TEXT):
            return self.concatenation(what, [left, right])
        left, right = self.unify(what, [self.number(what, left), self.number(what, right)])
        return apply(left.type, op, left, right)

    def concatenation(self, what: str, parts: Sequence[Expr]) -> Expr:
        result, *rest = self.texts(what, parts)
        for part in rest:
            result = apply(result.type, "concat", result, part)
        return result

    def texts(self, what: str, values: Sequence[Expr]) -> list[Expr]:
        """Strings or characters, as strings of one width and no fixed length."""
        types = [self.need(what, value, frozenset(_TEXT), "a string").type for value in values]
        wide = any(isinstance(each, Elementary) and each.bits == 16 for each in types)
        return [cast(value, WSTRING if wide else STRING) for value in values]

    def _on_times(self, op: str, left: Expr, right: Expr) -> Expr:
        a, b = family_of(left.type), family_of(right.type)
        if op in ("add", "mul") and a is not Family.DATE and (b is Family.DATE or a is not Family.DURATION):
            left, right, a, b = right, left, b, a
        if a is Family.DURATION and b in NUMERIC and op in ("mul", "div"):
            if b is not Family.REAL:
                return apply(left.type, op, left, cast(settled(right), left.type))
            scaled = apply(LREAL, op, cast(left, LREAL), cast(right, LREAL))
            return cast(apply(LREAL, "trunc", scaled), left.type)
        result: DataType | None = None
        if b is Family.DURATION and op in ("add", "sub", "mod") and a in (Family.DURATION, Family.DATE):
            result = left.type
        elif a is b is Family.DURATION and op == "div":
            return cast(apply(left.type, op, left, cast(right, left.type)), LINT)
        elif a is Family.DATE and left.type == right.type and op == "sub":
            result = TIME
        elif a is b is Family.DATE and op == "add" and {left.type, right.type} == {DATE, TIME_OF_DAY}:
            result = DATE_AND_TIME
        if result is None:
            raise self.refuse(f"'{_SYMBOLS[op]}' cannot combine {left.type} with {right.type}.")
        return apply(result, op, cast(left, result), cast(right, result))

    def power(self, base: Expr, exponent: Expr) -> Expr:
        base = self.real("A power", base)
        exponent = self.number("A power", exponent)
        if is_untyped(base) and not is_untyped(exponent):
            base = cast(base, REAL if exponent.type == REAL else LREAL)
        exponent = _as_real_literal(exponent) if is_untyped(base) else cast(exponent, base.type)
        return apply(base.type, "pow", base, exponent)

    def sign(self, op: str, value: Expr) -> Expr:
        """neg or abs."""
        if family_of(value.type) is not Family.DURATION:
            value = self.number("'-'" if op == "neg" else "ABS", value)
        if isinstance(value, Const) and value.type is REAL_LITERAL:
            return fold(Apply(REAL_LITERAL, op, (value,)))
        return apply(value.type, op, value)

    def comparison(self, op: str, left: Expr, right: Expr) -> Expr:
        what = f"'{_SYMBOLS[op]}'"
        if op not in ("eq", "ne") and not isinstance(left.type, Elementary | Enumeration):
            raise self.refuse(f"{what} cannot order values of {left.type}.")
        a, b = self.unify(what, [left, right])
        if is_untyped(a):
            a, b = self.unify(what, [settled(a), settled(b)])
        if a.type == LINT and {natural_type(left), natural_type(right)} & {ULINT, LWORD}:
            return _compare_across_signs(op, settled(left), settled(right))
        return apply(BOOL, op, a, b)

    def bitwise(self, op: str, values: Sequence[Expr]) -> Expr:
        """and, or, xor or not: on BOOLs, or bit by bit."""
        what = op.upper()
        for value in values:
            self.need(what, value, WHOLE | {Family.BOOL}, "BOOLs or bit strings")
        if op != "not" and any(value.type == BOOL for value in values):
            values = [self.truth(value) for value in values]
        elif patterns := [value.type for value in values if family_of(value.type) in (Family.BITS, Family.UNSIGNED)]:
            values = [_as_mask(value, patterns[0]) for value in values]
        values = self.unify(what, values)
        if op == "xor":
            return reduce(lambda a, b: apply(a.type, op, a, b), values)
        return apply(values[0].type, op, *values)

    def shift(self, op: str, value: Expr, count: Expr) -> Expr:
        count = self.integer(op.upper(), count)
        if value.type == BOOL:
            return value if op in ("rol", "ror") else all_of(value, apply(BOOL, "eq", count, Const(count.type, 0)))
        self.need(op.upper(), value, WHOLE, "a bit string")
        value = settled(value) if op in ("rol", "ror") else value
        shifted = apply(value.type, op, value, count)
        if op in ("rol", "ror") and family_of(count.type) is Family.SIGNED:
            return choice(apply(BOOL, "lt", count, Const(count.type, 0)), Const(value.type, 0), shifted)
        return shifted

    def selection(self, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
        return choice(self.truth(condition), *self.unify("A choice", [then, otherwise]))


def _bare(datatype: DataType) -> str:
    return str(datatype).partition("[")[0]


def _as_mask(value: Expr, pattern: DataType) -> Expr:
    """`NOT 16#FF` is negative while it has no type. Beside a bit string it is a mask of that width."""
    if value.type is INTEGER_LITERAL and isinstance(value, Const):
        inverse = apply(INTEGER_LITERAL, "not", value)
        if holds(pattern, inverse):
            return apply(pattern, "not", cast(inverse, pattern))
    return value


def _as_real_literal(value: Expr) -> Expr:
    return value if value.type is REAL_LITERAL else fold(Apply(REAL_LITERAL, "convert", (value,)))


def _survives(value: Expr, target: DataType) -> bool:
    """Whether a constant has the same value in the target type, whatever its own type could hold."""
    if not isinstance(value, Const) or not isinstance(target, Elementary):
        return False
    families = {family_of(value.type), target.family}
    if not (families <= NUMERIC or families <= set(_TEXT)):
        return False
    result = cast(value, target)
    return isinstance(result, Const) and result.value == value.value


def _compare_across_signs(op: str, left: Expr, right: Expr) -> Expr:
    """No type holds both LINT and ULINT, but a negative value is less than every unsigned one."""
    signed_first = family_of(left.type) is Family.SIGNED
    signed = left if signed_first else right
    if_negative = op == "ne" or op in (("lt", "le") if signed_first else ("gt", "ge"))
    unsigned = apply(BOOL, op, cast(left, ULINT), cast(right, ULINT))
    return choice(fold(compare("lt", signed, 0)), TRUE if if_negative else FALSE, unsigned)
