"""Terms as z3 expressions, in machine arithmetic: bit-vectors for integers, and IEEE floats for REALs."""

from __future__ import annotations

import math
import operator
import struct
from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeAlias

import z3

from blockwright.engine.passes.terms import Term, below
from blockwright.model.datatypes import BOOL, DataType, Elementary, Enumeration, Family, Value, family_of, limits
from blockwright.model.operators import wrap

Z3: TypeAlias = z3.ExprRef

_NUMBERED_BITS = 32  # of what stands for a string, a character or an enumerated value
_SIGNED_ORDER: dict[str, Callable[..., Z3]] = {op: getattr(operator, op) for op in ("lt", "le", "gt", "ge")}
_UNSIGNED_ORDER = {"lt": z3.ULT, "le": z3.ULE, "gt": z3.UGT, "ge": z3.UGE}
_BITWISE: dict[str, Callable[..., Z3]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "xor")},
    "and": operator.and_,
    "or": operator.or_,
}
_ROUNDED = {"add": z3.fpAdd, "sub": z3.fpSub, "mul": z3.fpMul, "sqrt": z3.fpSqrt}


def _is_signed(datatype: DataType) -> bool:
    span = limits(datatype)
    return span is not None and span[0] < 0


def is_costly(term: Term) -> bool:
    """Whether it becomes a large circuit."""
    if any(family_of(arg.type) is Family.REAL for arg in (term, *term.args)):
        return term.op in (*_ROUNDED, "div", "convert")
    return term.op in ("mul", "div", "mod") and not term.args[1].is_const and (limits(term.type) or (0, 0))[1] >> 16 > 0


class Arithmetic:
    """Translates terms. What z3 cannot compute becomes a value of its own, which is free, and is listed in `free`.

    A string is only a number that tells it from other strings. `rough` leaves free all that `is_costly` too.
    """

    def __init__(self, rough: bool = False) -> None:
        self._rough = rough
        self.context = z3.Context()
        self.free: dict[Term, Z3] = {}
        self.strings = [""]
        self._done: dict[Term, Z3] = {}
        self._nearest = z3.RNE(self.context)

    def sort(self, datatype: DataType) -> z3.SortRef:
        match datatype:
            case Elementary(family=Family.BOOL):
                return z3.BoolSort(self.context)
            case Elementary(family=Family.REAL, bits=bits):
                return (z3.Float32 if bits == 32 else z3.Float64)(self.context)
            case Elementary(bits=bits) if limits(datatype):
                return z3.BitVecSort(bits, self.context)
        return z3.BitVecSort(_NUMBERED_BITS, self.context)

    def constant(self, datatype: DataType, value: Value) -> Z3:
        sort = self.sort(datatype)
        if datatype == BOOL:
            return z3.BoolVal(bool(value), self.context)
        if family_of(datatype) is Family.REAL:
            packed = struct.pack(">f" if sort.sbits() == 24 else ">d", value)
            pattern = z3.BitVecVal(int.from_bytes(packed), 8 * len(packed), self.context)
            return z3.simplify(z3.fpBVToFP(pattern, sort, self.context))
        if isinstance(value, str) and family_of(datatype) is Family.STRING:
            if value not in self.strings:
                self.strings.append(value)
            value = self.strings.index(value)
        return z3.BitVecVal(ord(value) if isinstance(value, str) else value, sort)

    def value(self, datatype: DataType, constant: Z3) -> Value:
        match family_of(datatype):
            case Family.BOOL:
                return bool(z3.is_true(constant))
            case Family.REAL if constant.isNaN():
                return math.nan
            case Family.REAL:
                pattern = z3.simplify(z3.fpToIEEEBV(constant, self.context))
                packed = pattern.as_long().to_bytes(pattern.size() // 8)
                return float(struct.unpack(">f" if len(packed) == 4 else ">d", packed)[0])
            case Family.STRING:
                number = int(constant.as_long())
                return self.strings[number] if number < len(self.strings) else f"{number:x}"[::-1][: _length(datatype)]
            case Family.CHAR:
                return chr(constant.as_long())
        return wrap(constant.as_long(), datatype)

    def within(self, value: Z3, datatype: DataType, bounds: tuple[Value, Value] | None) -> list[Z3]:
        """What holds of every value of the type that lies within the bounds."""
        match datatype:
            case Enumeration() if not bounds:
                bounds = limits(datatype)
            case Elementary(family=Family.CHAR, bits=bits) if not bounds:
                bounds = "\0", chr((1 << bits) - 1)
            case Elementary(family=Family.STRING, length=int(length)):
                return [value != number for number, text in enumerate(self.strings) if len(text) > length]
        if not bounds:
            return []
        low, high = (self.constant(datatype, end) for end in bounds)
        if datatype == BOOL:
            return [z3.Implies(low, value), z3.Implies(value, high)]
        return [self.ordered("le", datatype, low, value), self.ordered("le", datatype, value, high)]

    def of(self, root: Term) -> Z3:
        for term in below([root], self._done):
            known = self._translate(term, [self._done[arg] for arg in term.args])
            if known is None:
                known = self.free[term] = z3.Const(f"free#{term.number}", self.sort(term.type))
            self._done[term] = known
        return self._done[root]

    def ordered(self, op: str, datatype: DataType, left: Z3, right: Z3) -> Z3:
        signed = _is_signed(datatype) or family_of(datatype) is Family.REAL
        return (_SIGNED_ORDER if signed else _UNSIGNED_ORDER)[op](left, right)

    def _translate(self, term: Term, args: Sequence[Z3]) -> Z3 | None:
        operand = term.args[0].type if term.args else term.type
        family = family_of(operand)
        match term.op:
            case _ if self._rough and is_costly(term):
                return None
            case "const":
                return self.constant(term.type, term.value)
            case "var" | "pick":
                return z3.Const(f"{term.op}#{term.number}", self.sort(term.type))
            case "if":
                return z3.If(*args)
            case "eq" | "ne":
                same = z3.fpEQ(*args, self.context) if family is Family.REAL else args[0] == args[1]
                return same if term.op == "eq" else z3.Not(same)
            case "convert":
                return self._converted(args[0], operand, term.type)
            case "and" | "or" | "not" if family is Family.BOOL:
                return {"and": z3.And, "or": z3.Or, "not": z3.Not}[term.op](*args)
            case _ if family in (Family.STRING, Family.BOOL) or not args:
                return None
            case "lt" | "le" | "gt" | "ge":
                return self.ordered(term.op, operand, *args)
            case "min" | "max":
                return z3.If(self.ordered("lt" if term.op == "min" else "gt", operand, *args), *args)
            case "bitcast":  # z3 has one NaN, and so cannot say which bits a REAL has
                return None if family is Family.REAL else z3.fpBVToFP(args[0], self.sort(term.type), self.context)
        return self._on_reals(term, args) if family is Family.REAL else _on_integers(term, args)

    def _on_reals(self, term: Term, args: Sequence[Z3]) -> Z3 | None:
        context = self.context
        match term.op:
            case "add" | "sub" | "mul" | "sqrt":
                return _ROUNDED[term.op](self._nearest, *args, context)
            case "div":
                quotient = z3.fpDiv(self._nearest, *args, context)
                return z3.If(z3.fpIsZero(args[1], context), self.constant(term.type, 0.0), quotient)
            case "neg" | "abs":
                return (z3.fpNeg if term.op == "neg" else z3.fpAbs)(args[0], context)
            case "trunc":
                return z3.fpRoundToIntegral(z3.RTZ(context), args[0], context)
        return None

    def _converted(self, value: Z3, source: DataType, target: DataType) -> Z3 | None:
        families, sort, context = (family_of(source), family_of(target)), self.sort(target), self.context
        match families:
            case Family.STRING, Family.STRING if _length(target) >= _length(source):
                return value
            case Family.REAL, Family.REAL:
                return z3.fpFPToFP(self._nearest, value, sort, context)
            case _ if {Family.STRING, Family.CHAR, Family.BOOL} & set(families) or families == (Family.REAL, None):
                return None
            case Family.REAL, _:
                low, high = self.constant(source, -(2.0**63)), self.constant(source, 2.0**63)
                rounded = z3.fpToSBV(self._nearest, value, z3.BitVecSort(64, context), context)
                whole = z3.If(z3.And(low <= value, value < high), rounded, z3.BitVecVal(1 << 63, 64, context))
                return _resized(whole, sort.size(), signed=True)
            case _, Family.REAL:
                convert = z3.fpSignedToFP if _is_signed(source) else z3.fpUnsignedToFP
                return convert(self._nearest, value, sort, context)
        resized = _resized(value, sort.size(), _is_signed(source))
        if isinstance(target, Enumeration):
            fits = z3.ULT(_resized(value, 64, _is_signed(source)), len(target.values))
            return z3.If(fits, resized, z3.BitVecVal(0, sort))
        return resized


def _length(datatype: DataType) -> int:
    return datatype.length if isinstance(datatype, Elementary) and datatype.length is not None else 1 << 16


def _resized(value: Z3, bits: int, signed: bool) -> Z3:
    if bits <= value.size():
        return z3.Extract(bits - 1, 0, value)
    return (z3.SignExt if signed else z3.ZeroExt)(bits - value.size(), value)


def _on_integers(term: Term, args: Sequence[Z3]) -> Z3 | None:
    first, last, signed = args[0], args[-1], _is_signed(term.type)
    bits, zero = first.size(), z3.BitVecVal(0, first.sort())
    match term.op:
        case op if op in _BITWISE:
            return reduce(_BITWISE[op], args)
        case "neg" | "not":
            return -first if term.op == "neg" else ~first
        case "abs":
            return z3.If(first < 0, -first, first) if signed else first
        case "div":
            return z3.If(last == 0, zero, first / last if signed else z3.UDiv(first, last))
        case "mod":
            return z3.If(last == 0, zero, (z3.SRem if signed else z3.URem)(first, last))
        case "shl" | "shr":
            count = _resized(last, bits, signed=False)
            fits = z3.ULT(_resized(last, 64, _is_signed(term.args[1].type)), bits)
            return z3.If(fits, first << count if term.op == "shl" else z3.LShR(first, count), zero)
        case "rol" | "ror":  # a width is a power of two, so the low bits of a count are its remainder
            count = _resized(last, bits, signed=False) & (bits - 1)
            left = count if term.op == "rol" else -count & (bits - 1)
            return (first << left) | z3.LShR(first, bits - left)
    return None
