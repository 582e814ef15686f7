"""Every operator in machine code against `model/operators.py`, at the edges of every width."""

import math
import random
import struct
from array import array
from itertools import product

import pytest

from blockwright.engine.native.code import Writer
from blockwright.engine.native.layout import Layout
from blockwright.engine.native.machine import Library
from blockwright.engine.system import Role, Variable
from blockwright.model import datatypes as t
from blockwright.model.code import Apply, Var, assign
from blockwright.model.operators import implementation, to_single

COLOUR = t.Enumeration("Colour", ("RED", "GREEN", "BLUE"))
NUMBERS = (*t.SIGNED, *t.UNSIGNED, *t.BIT_STRINGS, t.TIME, t.DATE, t.REAL, t.LREAL)
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
FUNCTIONS = ("neg", "abs", "trunc", "ln", "log", "sqrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan")


def edges(datatype):
    draw = random.Random(str(datatype))
    if datatype == t.BOOL:
        return [False, True]
    if bounds := t.limits(datatype):
        low, high = bounds
        near = (
            low,
            low + 1,
            -7,
            -2,
            -1,
            0,
            1,
            2,
            7,
            8,
            15,
            16,
            31,
            32,
            63,
            64,
            high // 2,
            high // 2 + 1,
            high - 1,
            high,
        )
        ties = (2**24 + 1, 2**53 + 1, 2**60 + 2**36 + 1, draw.randint(low, high))
        return [number for number in dict.fromkeys((*near, *ties)) if low <= number <= high]
    sizes = (
        0.0,
        0.5,
        1.0,
        1.5,
        2.5,
        3.0,
        0.1,
        127.5,
        65535.5,
        2.0**31,
        2.0**63,
        1e-40,
        5e-324,
        3.4e38,
        1e308,
        math.inf,
    )
    reals = [math.nan, *(sign * size for size in sizes for sign in (1, -1))]
    return list(map(to_single, reals)) if datatype == t.REAL else reals


def operations(a, b, count):
    datatype = a.type
    yield from (Apply(t.BOOL, op, (a, b)) for op in COMPARISONS)
    yield from (Apply(datatype, op, (a, b)) for op in ("min", "max"))
    yield from (Apply(target, "convert", (a,)) for target in (*NUMBERS, t.BOOL) if target != datatype)
    yield Apply(datatype, "if", (Apply(t.BOOL, "lt", (a, b)), b, a))
    if datatype in (t.REAL, t.LREAL):
        yield from (Apply(datatype, op, (a, b)) for op in ("add", "sub", "mul", "div", "mod", "pow", "atan2"))
        yield from (Apply(datatype, op, (a,)) for op in FUNCTIONS)
        yield Apply(t.DWORD if datatype == t.REAL else t.LWORD, "bitcast", (a,))
    elif datatype != COLOUR:
        yield from (Apply(datatype, op, (a, b)) for op in ("and", "or", "xor"))
        yield from (Apply(datatype, "not", (a,)), Apply(datatype, "and", (a, b, a)), Apply(COLOUR, "convert", (a,)))
    if datatype in NUMBERS and t.limits(datatype):
        yield from (Apply(datatype, op, (a, b)) for op in ("add", "sub", "mul", "div", "mod"))
        yield from (Apply(datatype, op, (a,)) for op in ("neg", "abs"))
        yield from (Apply(datatype, op, (a, by)) for op in ("shl", "shr", "rol", "ror") for by in (b, count))
    if datatype in t.UNSIGNED:
        yield from (Apply(target, "to_bcd", (a,)) for target in t.BIT_STRINGS)
    if datatype in t.BIT_STRINGS:
        yield from (Apply(target, "from_bcd", (a,)) for target in t.UNSIGNED)
    if datatype in (t.DWORD, t.LWORD):
        yield Apply(t.REAL if datatype == t.DWORD else t.LREAL, "bitcast", (a,))


def expected(expr, values):
    if isinstance(expr, Var):
        return values[expr.name]
    return implementation(expr)(*(expected(arg, values) for arg in expr.args))


def exact(value):
    """So that -0.0 differs from 0.0, True from 1, and no NaN from another."""
    if isinstance(value, float):
        return "NaN" if math.isnan(value) else struct.pack("d", value)
    return repr(value)


@pytest.mark.parametrize("datatype", [*NUMBERS, t.BOOL, COLOUR], ids=str)
@pytest.mark.parametrize("packed", [False, True], ids=["in words and in a hurry", "packed and optimised"])
def test_operators_agree_with_the_reference(datatype, packed):
    inputs = [Var(datatype, "a"), Var(datatype, "b"), Var(t.SINT, "count")]
    exprs = list(operations(*inputs))
    results = [Var(expr.type, f"r{number}") for number, expr in enumerate(exprs)]
    variables = [Variable(it.name, it.type, t.default(it.type), Role.DATA) for it in (*inputs, *results)]
    layout = Layout(variables, packed)
    writer = Writer(layout, {}, 0)
    writer.out = writer.module.function("all", ("ptr %state", "ptr %scratch"), exported=True)
    writer.run(tuple(map(assign, results, exprs)))
    library, initial, counts = Library(writer.module, optimised=packed), [it.initial for it in variables], edges(t.SINT)
    for number, (a, b) in enumerate(product(edges(datatype), repeat=2)):
        values = {"a": a, "b": b, "count": counts[number % len(counts)]}
        state = layout.encode([*values.values(), *initial[3:]])
        assert library.call("all", state, array("q", [0] * writer.scratch)) == 0
        for expr, found in zip(exprs, layout.decode(state.tobytes(), initial)[3:], strict=True):
            assert exact(found) == exact(expected(expr, values)), (expr.op, str(expr.type), values)
