"""The standard functions of IEC 61131-3, and those that 4diac adds."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial, reduce
from itertools import pairwise

from blockwright.model.code import Apply, Const, Expr, all_of, choice
from blockwright.model.datatypes import (
    BIT_STRINGS,
    BOOL,
    DATE,
    DATE_AND_TIME,
    DINT,
    ELEMENTARY,
    LINT,
    LREAL,
    MILLISECOND,
    REAL,
    TIME,
    TIME_OF_DAY,
    UNSIGNED,
    WHOLE,
    Array,
    DataType,
    Elementary,
    Enumeration,
    Family,
    default,
)
from blockwright.model.literals import DAY, INTEGER_LITERAL, UNITS
from blockwright.model.st.operations import NUMERIC, Operations, apply, cast, is_untyped, settled

Arguments = list[Expr]
Build = Callable[[Operations, Arguments], Expr]


@dataclass(frozen=True, slots=True)
class StandardFunction:
    inputs: tuple[str, ...]
    build: Build
    extensible: bool = False  # it takes more inputs, numbered on from its last

    def position(self, name: str) -> int | None:
        """Of an input named in a call."""
        if name.upper() in self.inputs:
            return self.inputs.index(name.upper())
        numbered = re.fullmatch("IN([0-9]{1,3})", name.upper())
        if self.extensible and numbered and int(numbered[1]) > int(self.inputs[-1][2:]):
            return len(self.inputs) - 1 + int(numbered[1]) - int(self.inputs[-1][2:])
        return None


_ONE, _TWO = ("IN",), ("IN1", "IN2")


def _arithmetic(op: str, o: Operations, args: Arguments) -> Expr:
    return reduce(partial(o.arithmetic, op), args)


def _chain(op: str, o: Operations, args: Arguments) -> Expr:
    return all_of(*(o.comparison(op, a, b) for a, b in pairwise(args)))


def _bitwise(op: str, o: Operations, args: Arguments) -> Expr:
    return o.bitwise(op, args)


def _shift(op: str, o: Operations, args: Arguments) -> Expr:
    return o.shift(op, *args)


def _extreme(op: str, o: Operations, args: Arguments) -> Expr:
    args = o.unify(op.upper(), args)
    if not isinstance(args[0].type, Elementary | Enumeration):
        raise o.refuse(f"{op.upper()} cannot order values of {args[0].type}.")
    return reduce(lambda a, b: apply(a.type, op, a, b), args)


def _limit(o: Operations, args: Arguments) -> Expr:
    low, value, high = o.unify("LIMIT", args)
    return _extreme("min", o, [_extreme("max", o, [value, low]), high])


def _multiplex(o: Operations, args: Arguments) -> Expr:
    """A selector out of range gives the type's default."""
    selector, options = o.integer("MUX", args[0]), o.unify("MUX", args[1:])
    result: Expr = Const(options[0].type, default(options[0].type))
    for position, option in reversed(list(enumerate(options))):
        result = choice(o.comparison("eq", selector, Const(INTEGER_LITERAL, position)), option, result)
    return result


def _numerical(op: str, o: Operations, args: Arguments) -> Expr:
    args = o.unify(op.upper(), [o.real(op.upper(), arg) for arg in args])
    return apply(args[0].type, op, *args)


def _on_text(op: str, strings: int, o: Operations, args: Arguments) -> Expr:
    texts = o.texts(op.upper(), args[:strings])
    numbers = [o.integer(op.upper(), arg) for arg in args[strings:]]
    return apply(DINT if op in ("len", "find") else texts[0].type, op, *texts, *numbers)


def _bound(upper: bool, o: Operations, args: Arguments) -> Expr:
    """Dimensions count from 1. One that is computed and does not exist gives 0."""
    (array, dimension), bounds = args, [0]
    datatype = array.type
    while isinstance(datatype, Array):
        bounds.append(datatype.high if upper else datatype.low)
        datatype = datatype.element
    if len(bounds) == 1 or (isinstance(dimension, Const) and dimension.value not in range(1, len(bounds))):
        raise o.refuse(f"{array.type} has no such dimension.")
    return _multiplex(o, [dimension, *(Const(INTEGER_LITERAL, bound) for bound in bounds)])


def _truncate(target: DataType | None, o: Operations, args: Arguments) -> Expr:
    value = settled(o.real("TRUNC", args[0]))
    return cast(apply(value.type, "trunc", value), target or (DINT if value.type == REAL else LINT))


def _of_width(kind: tuple[Elementary, ...], datatype: Elementary) -> Elementary:
    return next(each for each in kind if each.bits == datatype.bits)


def _explicit(o: Operations, value: Expr, target: Elementary) -> Expr:
    """What X_TO_Y computes. A time counts as milliseconds, and a bit string is copied bit by bit."""
    value = cast(value, target) if is_untyped(value) and target.family is Family.REAL else settled(value)
    source = value.type
    if isinstance(source, Enumeration) and target.family in WHOLE | {Family.STRING}:
        return cast(value, target)
    if not isinstance(source, Elementary):
        raise o.refuse(f"There is no conversion from {source} to {target}.")
    families = {source.family, target.family}
    if source.family is Family.SIGNED and target.family is Family.BITS and target.bits > source.bits:
        return cast(cast(value, _of_width(BIT_STRINGS, source)), target)
    if source.family is Family.BITS and target == BOOL:
        return cast(apply(source, "and", value, Const(source, 1)), BOOL)
    if families == {Family.BITS, Family.REAL} and source.bits == target.bits:
        return apply(target, "bitcast", value)
    if source == DATE_AND_TIME and target in (DATE, TIME_OF_DAY):
        daytime = apply(source, "mod", value, Const(source, DAY))
        return cast(daytime if target == TIME_OF_DAY else apply(source, "sub", value, daytime), target)
    if source.family is Family.DURATION and target.family in NUMERIC:
        return _count(MILLISECOND, target, o, [value])
    if source.family in NUMERIC and target.family is Family.DURATION:
        return o.arithmetic("mul", Const(target, MILLISECOND), value)
    plain = families <= NUMERIC | {Family.BOOL} or families <= WHOLE | {Family.CHAR} or len(families) == 1
    if plain or Family.STRING in families:
        return cast(value, target)
    raise o.refuse(f"There is no conversion from {source} to {target}.")


def _count(unit: int, target: Elementary, o: Operations, args: Arguments) -> Expr:
    """How many units a duration has. An integer type counts the whole ones."""
    duration = o.coerce(args[0], TIME, "the input")
    if target.family is Family.REAL:
        return cast(apply(LREAL, "div", cast(duration, LREAL), Const(LREAL, float(unit))), target)
    return cast(apply(TIME, "div", duration, Const(TIME, unit)) if unit > 1 else duration, target)


def _conversion(name: str, source: Elementary | None, target: Elementary, o: Operations, args: Arguments) -> Expr:
    return _explicit(o, o.coerce(args[0], source, f"the input of {name}") if source else args[0], target)


def _bcd(op: str, source: Elementary | None, target: Elementary, o: Operations, args: Arguments) -> Expr:
    value = o.coerce(args[0], source, "the input") if source else o.integer("A BCD conversion", args[0])
    assert isinstance(value.type, Elementary)
    return apply(target, op, cast(value, _of_width(UNSIGNED, value.type)))


_FUNCTIONS: dict[str, StandardFunction] = {
    **{op.upper(): StandardFunction(_TWO, partial(_arithmetic, op), True) for op in ("add", "mul")},
    **{op.upper(): StandardFunction(_TWO, partial(_arithmetic, op)) for op in ("sub", "div", "mod")},
    **{
        op.upper(): StandardFunction(_TWO, partial(_chain, op), op != "ne")
        for op in ("eq", "ne", "lt", "le", "gt", "ge")
    },
    **{op.upper(): StandardFunction(_TWO, partial(_bitwise, op), True) for op in ("and", "or", "xor")},
    **{op.upper(): StandardFunction(("IN", "N"), partial(_shift, op)) for op in ("shl", "shr", "rol", "ror")},
    **{op.upper(): StandardFunction(_TWO, partial(_extreme, op), True) for op in ("min", "max")},
    **{
        op.upper(): StandardFunction(_ONE, partial(_numerical, op))
        for op in ("sqrt", "ln", "log", "exp", "sin", "cos", "tan", "asin", "acos", "atan")
    },
    "ATAN2": StandardFunction(("Y", "X"), partial(_numerical, "atan2")),
    "ABS": StandardFunction(_ONE, lambda o, args: o.sign("abs", args[0])),
    "EXPT": StandardFunction(_TWO, lambda o, args: o.power(*args)),
    "MOVE": StandardFunction(_ONE, lambda o, args: args[0]),
    "TRUNC": StandardFunction(_ONE, partial(_truncate, None)),
    "SEL": StandardFunction(("G", "IN0", "IN1"), lambda o, args: o.selection(args[0], args[2], args[1])),
    "MUX": StandardFunction(("K", "IN0", "IN1"), _multiplex, True),
    "LIMIT": StandardFunction(("MN", "IN", "MX"), _limit),
    "LEN": StandardFunction(_ONE, partial(_on_text, "len", 1)),
    "LEFT": StandardFunction(("IN", "L"), partial(_on_text, "left", 1)),
    "RIGHT": StandardFunction(("IN", "L"), partial(_on_text, "right", 1)),
    "MID": StandardFunction(("IN", "L", "P"), partial(_on_text, "mid", 1)),
    "INSERT": StandardFunction((*_TWO, "P"), partial(_on_text, "insert", 2)),
    "DELETE": StandardFunction(("IN", "L", "P"), partial(_on_text, "delete", 1)),
    "REPLACE": StandardFunction((*_TWO, "L", "P"), partial(_on_text, "replace", 2)),
    "FIND": StandardFunction(_TWO, partial(_on_text, "find", 2)),
    "TOUPPER": StandardFunction(_ONE, partial(_on_text, "upper", 1)),
    "TOLOWER": StandardFunction(_ONE, partial(_on_text, "lower", 1)),
    "CONCAT": StandardFunction(_TWO, lambda o, args: o.concatenation("CONCAT", args), True),
    "CONCAT_DATE_TOD": StandardFunction(_TWO, partial(_arithmetic, "add")),
    "LOWER_BOUND": StandardFunction(("ARR", "DIM"), partial(_bound, False)),
    "UPPER_BOUND": StandardFunction(("ARR", "DIM"), partial(_bound, True)),
    "IS_VALID": StandardFunction(_ONE, lambda o, args: _is_finite(o, settled(o.real("IS_VALID", args[0])))),
    "NOW_MONOTONIC": StandardFunction((), lambda o, args: Apply(TIME, "now", ())),
    "NOW": StandardFunction((), lambda o, args: Apply(DATE_AND_TIME, "convert", (Apply(TIME, "now", ()),))),
}


def _is_finite(o: Operations, value: Expr) -> Expr:
    """Infinity less itself is NaN, which equals nothing."""
    return o.comparison("eq", o.arithmetic("sub", value, value), Const(value.type, 0.0))


_TYPE = "|".join(sorted(ELEMENTARY, key=len, reverse=True))
_ON_TIMES = re.compile(r"(ADD|SUB|MUL|DIV)(?:_?L?TIME|_L?(?:TOD|DT|DATE)_L?(?:TIME|TOD|DT|DATE))")
_CONVERSION = re.compile(rf"(?:(?:({_TYPE})_)?(?:TO|AS)_)?({_TYPE})")
_COUNT = re.compile(rf"L?TIME_IN_(S|MS|US|NS)_TO_({_TYPE})")
_TRUNCATION = re.compile(r"(?:L?REAL_)?TRUNC_(U?[SDL]?INT)")
_INTEGER = "U?[SDL]?INT|BYTE|[DL]?WORD"
_BCD = re.compile(rf"(?:({_INTEGER})_)?(TO_BCD|BCD_TO)_({_INTEGER})")

# For completion. Conversions are offered between the types that people mostly use.
FUNCTION_NAMES = (
    *_FUNCTIONS,
    *(f"TO_{name}" for name, datatype in ELEMENTARY.items() if name == datatype.name),
    *(
        f"{source}_TO_{target}"
        for common in [("BOOL", "INT", "DINT", "UINT", "UDINT", "REAL", "LREAL", "STRING")]
        for source in common
        for target in common
        if source != target
    ),
    *(f"TIME_IN_{unit}_TO_{target}" for unit in ("S", "MS") for target in (DINT, LINT, LREAL)),
)


@cache
def standard_function(name: str) -> StandardFunction | None:
    """By its name in upper case."""
    if name in _FUNCTIONS:
        return _FUNCTIONS[name]
    if found := _ON_TIMES.fullmatch(name):
        return StandardFunction(_TWO, partial(_arithmetic, found[1].lower()))
    if found := _CONVERSION.fullmatch(name):
        return StandardFunction(_ONE, partial(_conversion, name, ELEMENTARY.get(found[1]), ELEMENTARY[found[2]]))
    if (found := _COUNT.fullmatch(name)) and ELEMENTARY[found[2]].family in NUMERIC:
        return StandardFunction(_ONE, partial(_count, UNITS[found[1].lower()], ELEMENTARY[found[2]]))
    if found := _TRUNCATION.fullmatch(name):
        return StandardFunction(_ONE, partial(_truncate, ELEMENTARY[found[1]]))
    if found := _BCD.fullmatch(name):
        op = "to_bcd" if found[2] == "TO_BCD" else "from_bcd"
        return StandardFunction(_ONE, partial(_bcd, op, ELEMENTARY.get(found[1]), ELEMENTARY[found[3]]))
    return None
