"""`model/operators.py` in machine code.

Whatever is held as an integer is an i64 with its value, or for the 64-bit unsigned types with its bits. A REAL is a
double that a float can hold. No operation here can trap, and none has a result that LLVM calls undefined.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

from blockwright.engine.native.ir import Function, double, integer
from blockwright.engine.native.layout import codes, is_compound, is_real, is_signed, is_text, size
from blockwright.engine.native.machine import Uncompilable
from blockwright.model.code import Apply
from blockwright.model.datatypes import BOOL, REAL, Array, DataType, Elementary, Enumeration

COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_C_NAMES = {"ln": "log", "log": "log10", "mod": "fmod"}


def kind(datatype: DataType) -> str:
    """The type of its values in LLVM."""
    return "ptr" if is_compound(datatype) else "double" if is_real(datatype) else "i64"


def require(expr: Apply) -> None:
    """Raises `Uncompilable` for an operation that only the interpreter has."""
    source, target = expr.args[0].type if expr.args else expr.type, expr.type
    if expr.op in ("if", "queue_length", "queue_head") or (expr.op == "convert" and _holds_all(target, source)):
        return
    if expr.op in ("eq", "ne") and not (is_compound(source) and set(codes(source)) & set("fd")):
        return
    if is_text(source) or is_text(target):
        raise Uncompilable("it computes with strings")
    if is_compound(source) or is_compound(target):
        raise Uncompilable("it converts whole arrays, or compares whole ones that hold REALs")


def _holds_all(target: DataType, source: DataType) -> bool:
    if isinstance(target, Array) and isinstance(source, Array):
        return target.length == source.length and _holds_all(target.element, source.element)
    if isinstance(target, Elementary) and isinstance(source, Elementary) and is_text(target):
        return target.family is source.family and (source.length or math.inf) <= (target.length or math.inf)
    return target == source


def compared(out: Function, op: str, datatype: DataType, a: str, b: str) -> str:
    """An i1."""
    if is_compound(datatype):
        difference = out.external("i32", "memcmp", f"ptr {a}", f"ptr {b}", f"i64 {size(datatype)}")
        return out.op(f"icmp {op}", difference, 0, "i32")
    if is_real(datatype):
        return out.op("fcmp une" if op == "ne" else f"fcmp o{op}", a, b, "double")
    return out.op(f"icmp {'' if op in ('eq', 'ne') else 's' if is_signed(datatype) else 'u'}{op}", a, b)


def applied(out: Function, expr: Apply, args: Sequence[str]) -> str:
    op, datatype, operand = expr.op, expr.type, expr.args[0].type
    if op == "convert":
        return _converted(out, args[0], operand, datatype)
    if op in ("min", "max"):
        first = compared(out, "lt" if op == "min" else "gt", datatype, args[0], args[1])
        return out.select(first, args[0], args[1], kind(datatype))
    if op == "bitcast":
        return real_of(out, args[0], datatype) if is_real(datatype) else bits_of(out, args[0], operand)
    if is_real(datatype):
        return _rounded(out, _on_reals(out, op, args), datatype)
    assert isinstance(datatype, Elementary)
    if op in ("shl", "shr", "rol", "ror"):
        return _wrapped(out, _shifted(out, op, args[0], args[1], datatype.bits), datatype)
    return _wrapped(out, _on_integers(out, op, args, datatype), datatype)


def bits_of(out: Function, value: str, datatype: DataType) -> str:
    """A REAL's or an LREAL's pattern, as an i64."""
    if datatype != REAL:
        return out.cast("bitcast", value, "double", "i64")
    single = out.cast("fptrunc", value, "double", "float")
    return out.cast("zext", out.cast("bitcast", single, "float", "i32"), "i32", "i64")


def real_of(out: Function, bits: str, datatype: DataType) -> str:
    if datatype != REAL:
        return out.cast("bitcast", bits, "i64", "double")
    single = out.cast("bitcast", out.cast("trunc", bits, "i64", "i32"), "i32", "float")
    return out.cast("fpext", single, "float", "double")


def _wrapped(out: Function, value: str, datatype: Elementary) -> str:
    narrow = f"i{datatype.bits}"
    return out.cast("sext" if is_signed(datatype) else "zext", out.cast("trunc", value, "i64", narrow), narrow, "i64")


def _rounded(out: Function, value: str, datatype: DataType) -> str:
    narrow = "float" if datatype == REAL else "double"
    return out.cast("fpext", out.cast("fptrunc", value, "double", narrow), narrow, "double")


def _on_integers(out: Function, op: str, args: Sequence[str], datatype: Elementary) -> str:
    a = args[0]
    match op:
        case "div" | "mod":
            return _divided(out, op, a, args[1], datatype)
        case "neg":
            return out.op("sub", 0, a)
        case "abs":
            return out.external("i64", "llvm.abs.i64", f"i64 {a}", "i1 false") if is_signed(datatype) else a
        case "not":
            return out.op("xor", a, -1)
        case "to_bcd" | "from_bcd":
            old, new = (10, 16) if op == "to_bcd" else (16, 10)
            digits = (out.op("urem", out.op("udiv", a, old**place), old) for place in range(16))
            terms = [out.op("mul", digit, new**place) for place, digit in enumerate(digits)]
            return reduce(lambda total, term: out.op("add", total, term), terms)
    return reduce(lambda left, right: out.op(op, left, right), args)


def _divided(out: Function, op: str, a: str, b: str, datatype: Elementary) -> str:
    """The processor traps on a divisor of 0, and on the least value over -1, so it is given neither."""
    signed, narrow = is_signed(datatype), f"i{max(32, datatype.bits)}"
    zero, minus_one = out.op("icmp eq", b, 0), out.op("icmp eq", b, -1) if signed else "false"
    safe = out.select(out.op("or", zero, minus_one, "i1"), 1, b)
    left, right = (out.cast("trunc", operand, "i64", narrow) for operand in (a, safe))
    result = out.op(("s" if signed else "u") + ("div" if op == "div" else "rem"), left, right, narrow)
    result = out.cast("sext", result, narrow, "i64")
    return result if op == "mod" else out.select(zero, 0, out.select(minus_one, out.op("sub", 0, a), result))


def _shifted(out: Function, op: str, value: str, count: str, bits: int) -> str:
    narrow = f"i{bits}"
    pattern, places = (out.cast("trunc", operand, "i64", narrow) for operand in (value, count))
    if op in ("rol", "ror"):
        operands = (f"{narrow} {operand}" for operand in (pattern, pattern, places))
        return out.cast("zext", out.external(narrow, f"llvm.fsh{op[-1]}.{narrow}", *operands), narrow, "i64")
    moved = out.op("shl" if op == "shl" else "lshr", pattern, out.op("and", places, bits - 1, narrow), narrow)
    return out.select(out.op("icmp ult", count, bits), out.cast("zext", moved, narrow, "i64"), 0)


def _on_reals(out: Function, op: str, args: Sequence[str]) -> str:
    typed = [f"double {arg}" for arg in args]
    if op == "neg":
        return out.value(f"fneg {typed[0]}")
    if op in ("abs", "trunc"):
        return out.external("double", f"llvm.{'fabs' if op == 'abs' else op}.f64", *typed)
    if op in ("add", "sub", "mul", "div"):
        result = out.op(f"f{op}", args[0], args[1], "double")
    else:
        # LLVM would rewrite a call that it knows, such as a power of 0.5 to a root, and the last bit could differ.
        out.module.declare("double", name := _C_NAMES.get(op, op), ["double"] * len(args))
        result = out.value(f"call double @{name}({', '.join(typed)}) nobuiltin")
        invalid = out.op("fcmp uno", result, result, "double")
        invalid = out.op("and", invalid, out.op("fcmp ord", args[0], args[-1], "double"), "i1")
        result = out.select(invalid, double(math.nan), result, "double")
    if op in ("div", "mod"):
        return out.select(out.op("fcmp oeq", args[1], "0.0", "double"), "0.0", result, "double")
    return result


def _converted(out: Function, value: str, source: DataType, target: DataType) -> str:
    if isinstance(target, Enumeration):
        return out.select(out.op("icmp ult", value, len(target.values)), value, 0)
    if _holds_all(target, source):
        return value
    assert isinstance(target, Elementary)
    if target == BOOL:
        return out.cast("zext", compared(out, "ne", source, value, "0.0" if is_real(source) else "0"), "i1", "i64")
    if is_real(target) and is_real(source):
        return _rounded(out, value, target)
    if is_real(target):
        narrow = "float" if target == REAL else "double"
        return out.cast(
            "fpext", out.cast("sitofp" if is_signed(source) else "uitofp", value, "i64", narrow), narrow, "double"
        )
    if is_real(source):
        fits = out.op("fcmp olt", _on_reals(out, "abs", [value]), double(2.0**63), "double")
        whole = out.cast("fptosi", out.external("double", "llvm.rint.f64", f"double {value}"), "double", "i64")
        value = out.select(fits, whole, integer(1 << 63))
    return _wrapped(out, value, target)
