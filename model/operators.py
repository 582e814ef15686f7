"""What each operator of checked code computes: FORTE's arithmetic, as the reference for every back end.

Every function here is total. Where C leaves a result undefined, one is chosen and said.
"""

from __future__ import annotations

import math
import operator
import struct
from collections.abc import Callable
from functools import cache, reduce

from blockwright.model.code import Apply, Const, Expr, Index, Member
from blockwright.model.datatypes import (
    Array,
    DataType,
    Elementary,
    Enumeration,
    Family,
    Structure,
    Value,
    default,
    family_of,
    limits,
)
from blockwright.model.literals import PREFIXES, read_as, to_single, write_literal

__all__ = ["convert", "evaluate", "fold", "implementation", "to_single", "wrap"]

Function = Callable[..., Value]

LONGEST_STRING = 65_535  # FORTE's limit; it also keeps a CONCAT in a loop from taking all memory

_COMPARISONS: dict[str, Function] = {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
_FOR_ANY_TYPE: dict[str, Function] = {
    **_COMPARISONS,
    "if": lambda condition, then, otherwise: then if condition else otherwise,
    "min": lambda a, b: a if a < b else b,
    "max": lambda a, b: a if a > b else b,
}
_ON_BOOL: dict[str, Function] = {
    "and": lambda *terms: all(terms),
    "or": lambda *terms: any(terms),
    "xor": operator.ne,
    "not": operator.not_,
}


def implementation(apply: Apply) -> Function:
    """The function from the operands' values to the result. `now` and the queue's operators are the engine's."""
    if apply.op in ("eq", "ne") and isinstance(apply.args[0].type, Array | Structure):
        return _same if apply.op == "eq" else _then(_same, operator.not_)
    if apply.op in _FOR_ANY_TYPE:
        return _FOR_ANY_TYPE[apply.op]
    return _specialised(apply.op, apply.type, apply.args[0].type)


def _same(a: Value, b: Value) -> bool:
    """Python's tuples take a NaN for equal to itself."""
    return all(map(_same, a, b)) if isinstance(a, tuple) and isinstance(b, tuple) else a == b


@cache
def _specialised(op: str, result: DataType, operand: DataType) -> Function:
    if op == "convert":
        return _converter(operand, result)
    if op in _ON_STRINGS:
        return _then(_ON_STRINGS[op], _cutter(result))
    assert isinstance(result, Elementary), f"{op} has no meaning for {result}"
    if op == "bitcast":
        return _bitcast(result)
    if result.family is Family.BOOL:
        return _ON_BOOL[op]
    if result.family is Family.REAL:
        return _then(_ON_REALS[op], to_single) if result.bits == 32 else _ON_REALS[op]
    return _then(_ON_INTEGERS.get(op) or _shift(op, result.bits), _wrapper(result))


def _then(first: Function, second: Function) -> Function:
    return lambda *operands: second(first(*operands))


def wrap(number: int, datatype: DataType) -> int:
    """The value of an integer type that has the same low bits."""
    return _wrapper(datatype)(number)


@cache
def _wrapper(datatype: DataType) -> Callable[[int], int]:
    bounds = limits(datatype)
    assert bounds, f"{datatype} is not held as an integer"
    low, size = bounds[0], bounds[1] - bounds[0] + 1
    return lambda number: (number - low) % size + low


def _divide(a: int, b: int) -> int:
    if b == 0:
        return 0
    return a // b if (a < 0) == (b < 0) else -(-a // b)


def _from_bcd(pattern: int) -> int:
    return sum((pattern >> 4 * place & 15) * int(10**place) for place in range(16))


_ON_INTEGERS: dict[str, Function] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": _divide,
    "mod": lambda a, b: a - b * _divide(a, b) if b else 0,
    "neg": operator.neg,
    "abs": abs,
    "and": lambda *terms: reduce(operator.and_, terms),
    "or": lambda *terms: reduce(operator.or_, terms),
    "xor": operator.xor,
    "not": operator.invert,
    "to_bcd": lambda number: int(str(number), 16),
    "from_bcd": _from_bcd,
}


def _shift(op: str, bits: int) -> Function:
    mask = (1 << bits) - 1

    def rotate_left(value: int, count: int) -> int:
        return (value & mask) << count % bits | (value & mask) >> bits - count % bits

    shifts: dict[str, Function] = {
        "shl": lambda value, count: value << count if 0 <= count < bits else 0,
        "shr": lambda value, count: (value & mask) >> count if 0 <= count < bits else 0,
        "rol": rotate_left,
        "ror": lambda value, count: rotate_left(value, -count),
    }
    return shifts[op]


def _as_in_c(function: Callable[..., float]) -> Callable[..., float]:
    """Python raises where C gives NaN or infinity."""

    def total(*operands: float) -> float:
        try:
            return function(*operands)
        except ValueError:
            return math.nan
        except OverflowError:
            return math.inf

    return total


def _logarithm(function: Callable[[float], float]) -> Callable[..., float]:
    return _as_in_c(lambda number: -math.inf if number == 0 else function(number))


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (ValueError, OverflowError):
        if base < 0 and exponent % 1:
            return math.nan
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf


_ON_REALS: dict[str, Function] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: a / b if b else 0.0,
    "mod": _as_in_c(lambda a, b: math.fmod(a, b) if b else 0.0),
    "neg": operator.neg,
    "abs": abs,
    "pow": _power,
    "trunc": lambda number: math.modf(number)[1],
    "ln": _logarithm(math.log),
    "log": _logarithm(math.log10),
    **{
        name: _as_in_c(getattr(math, name))
        for name in ("sqrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "atan2")
    },
}


def _left(text: str, length: int) -> str:
    return text[:length] if length >= 0 else text


def _right(text: str, length: int) -> str:
    return text[len(text) - length :] if 0 <= length <= len(text) else text


def _replace(text: str, new: str, length: int, position: int) -> str:
    if length < 1 or position < 1 or position + length - 1 > len(text):
        return text
    return text[: position - 1] + new + text[position - 1 + length :]


# Positions count from 1. A length or a position outside the string leaves the string as it is.
_ON_STRINGS: dict[str, Function] = {
    "len": len,
    "left": _left,
    "right": _right,
    "mid": lambda text, length, position: _left(_right(text, len(text) - position + 1), length),
    "concat": operator.add,
    "insert": lambda text, new, after: text[:after] + new + text[after:] if 0 < after <= len(text) else text,
    "delete": lambda text, length, position: _replace(text, "", length, position),
    "replace": _replace,
    "find": lambda text, wanted: text.find(wanted) + 1,
    "upper": lambda text: "".join(letter.upper() if letter.isascii() else letter for letter in text),
    "lower": lambda text: "".join(letter.lower() if letter.isascii() else letter for letter in text),
}


def _cutter(datatype: DataType) -> Function:
    assert isinstance(datatype, Elementary)
    if datatype.family is Family.STRING:
        length = LONGEST_STRING if datatype.length is None else datatype.length
        return lambda text: text[:length]
    if datatype.family is Family.CHAR:
        return lambda text: text[:1] or "\0"
    return _wrapper(datatype)


def _bitcast(result: Elementary) -> Function:
    real, pattern = ("<f", "<I") if result.bits == 32 else ("<d", "<Q")
    source, target = (pattern, real) if result.family is Family.REAL else (real, pattern)
    return lambda value: struct.unpack(target, struct.pack(source, value))[0]


def convert(value: Value, source: DataType, target: DataType) -> Value:
    return _converter(source, target)(value)


@cache
def _converter(source: DataType, target: DataType) -> Function:
    if isinstance(source, Array) and isinstance(target, Array):
        element, filler = _converter(source.element, target.element), default(target.element)
        return lambda items: (*map(element, items[: target.length]), *(filler,) * (target.length - len(items)))
    if isinstance(target, Enumeration):
        return lambda position: int(position) if 0 <= position < len(target.values) else 0
    if source == target or not isinstance(target, Elementary):
        return lambda value: value
    if target.family in (Family.STRING, Family.CHAR):
        return _then(_writer(source, target), _cutter(target))
    if family_of(source) is Family.STRING:
        return lambda text: _read(text, target)
    if family_of(source) is Family.CHAR:
        return _then(ord, _from_number(False, target))
    return _from_number(family_of(source) is Family.REAL, target)


def _from_number(is_real: bool, target: Elementary) -> Function:
    if target.family is Family.BOOL:
        return bool
    if target.family is Family.REAL:
        return float if target.bits == 64 else to_single if is_real else _integer_to_single
    return _then(_rounded, _wrapper(target)) if is_real else _wrapper(target)


def _rounded(number: float) -> int:
    """C's llrint: ties go to even, and what has no 64-bit value gives the least one, as on x86."""
    return round(number) if -(2.0**63) <= number < 2.0**63 else -(1 << 63)


def _integer_to_single(number: int) -> float:
    """Rounding to 53 bits and then to 24 could round a tie the wrong way, so what is cut off stays as a set bit."""
    size = abs(number)
    excess = max(size.bit_length() - 53, 0)
    kept = size >> excess | bool(size & (1 << excess) - 1)
    return to_single(math.copysign(math.ldexp(kept, excess), number))


def _writer(source: DataType, target: Elementary) -> Function:
    if isinstance(source, Enumeration):
        return source.values.__getitem__
    assert isinstance(source, Elementary)
    if source.family in (Family.STRING, Family.CHAR):
        return str
    if target.family is Family.CHAR:
        return lambda code: read_as(str(code % (1 << target.bits)), target)
    if source.family is Family.BITS:
        return str
    if source.family is Family.REAL:
        return lambda number: _real_as_text(number, source.bits)
    return lambda value: write_literal(value, source)


def _real_as_text(number: float, bits: int) -> str:
    text = f"{number:.{9 if bits == 32 else 17}g}"
    return text + ".0" if text.lstrip("-").isdigit() else text


def _read(text: str, target: Elementary) -> Value:
    """A string that is no value of the type gives the type's default."""
    prefix, _, rest = text.strip().partition("#")
    try:
        value = read_as(rest if prefix.upper() in PREFIXES else text.strip(), target)
    except ValueError:
        return default(target)
    if isinstance(value, float):
        return to_single(value) if target.bits == 32 else value
    return value if isinstance(value, int) and wrap(value, target) == value else default(target)


def fold(expr: Expr) -> Expr:
    """A constant in place of an operation whose operands are constants; any other expression as it is."""
    match expr:
        case Apply(args=args) if args:
            values = [arg.value for arg in args if isinstance(arg, Const)]
            if len(values) == len(args):
                return Const(expr.type, implementation(expr)(*values))
        case Member(base=Const(value=tuple(members))):
            return Const(expr.type, members[expr.position])
        case Index(base=Const(type=Array(low=low, high=high), value=tuple(items)), index=Const(value=int(index))):
            return Const(expr.type, items[index - low] if low <= index <= high else default(expr.type))
    return expr


def evaluate(expr: Expr) -> Value:
    """The value of an expression that reads no variable; `ValueError` for any other."""

    def constant(inner: Expr) -> Const:
        return Const(inner.type, evaluate(inner))

    match expr:
        case Apply():
            expr = Apply(expr.type, expr.op, tuple(map(constant, expr.args)))
        case Member():
            expr = Member(expr.type, constant(expr.base), expr.position)
        case Index():
            expr = Index(expr.type, constant(expr.base), constant(expr.index))
    folded = fold(expr)
    if not isinstance(folded, Const):
        raise ValueError("The expression is not constant.")
    return folded.value
