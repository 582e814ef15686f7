import math
import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blockwright.model import datatypes as t
from blockwright.model.code import Apply, Const, Var
from blockwright.model.conversions import Fit, common_type, conversion
from blockwright.model.operators import convert, evaluate, implementation
from blockwright.model.st.compiler import compile_type, compile_value
from blockwright.model.values import format_value, parse_duration, parse_value, to_json
from support.st import COLOUR, ORIGIN, POINT, Declared, codes

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)
ROW = t.Array(t.INT, 1, 4)
INTEGERS = [*t.SIGNED, *t.UNSIGNED, *t.BIT_STRINGS]


@pytest.mark.parametrize(
    ("text", "datatype", "value"),
    [
        *((text, t.BOOL, True) for text in ("TRUE", " true ", "1", "BOOL#1")),
        *((text, t.INT, 255) for text in ("255", "+255", "16#ff", "2#1111_1111", "0xFF", "USINT#255", "255.0", "5*51")),
        ("-32768", t.INT, -32768),
        ("INT#-5", t.LREAL, -5.0),
        (".5", t.REAL, 0.5),
        ("1e3", t.REAL, 1000.0),
        ("0.1", t.REAL, 0.10000000149011612),
        *((text, t.TIME, 90 * 10**9) for text in ("T#1m30s", "time#1.5M", "90s", "LT#90_000ms", "1 min 30 s")),
        ("T#-1ns", t.TIME, -1),
        ("DT#1970-01-02-00:00:01.5", t.DATE_AND_TIME, 86_401_500_000_000),
        *((text, t.WSTRING, "a:1 b") for text in ("'a:1 b'", '"a:1 b"', "a:1 b", "STRING#a:1 b")),
        ("opc_ua[READ;/a]", t.STRING, "opc_ua[READ;/a]"),
        ("12", t.STRING, "12"),
        ("", t.STRING, ""),
        ("'x'", t.CHAR, "x"),
        *((text, COLOUR, 2) for text in ("blue", "Colour#BLUE", "paint::Colour::BLUE")),
        *((text, ROW, (1, 7, 7, 0)) for text in ("[1, 2(7)]", "1,7,7")),
        ("[1, 2, 3]", t.Array(t.Array(t.INT, 0, 1), 0, 1), ((1, 2), (3, 0))),
        ("[2([1])]", t.Array(t.Array(t.INT, 0, 1), 0, 1), ((1, 0), (1, 0))),
        ("(FLAGS := [1, 0], y := -2)", POINT, (1, -2.0, (True, False))),
    ],
)
def test_parse_value(text, datatype, value):
    assert repr(parse_value(text, datatype)) == repr(value)


@pytest.mark.parametrize(
    ("text", "datatype", "words"),
    [
        ("256", t.USINT, "256 is outside the range of USINT. It holds 0 to 255."),
        ("-1", t.UINT, "-1 is outside the range of UINT"),
        ("2", t.BOOL, "outside the range of BOOL"),
        ("1.5", t.INT, "not a whole number"),
        ("1e39", t.REAL, "outside the range of REAL"),
        ("maybe", t.BOOL, "'maybe' is not a value of BOOL. Write TRUE, FALSE, 1 or 0."),
        ("500", t.TIME, "T#500ms"),
        ("", t.INT, "missing"),
        ("'abcd'", t.standard_type("STRING[3]"), "longer than"),
        ("[1, 2, 3, 40000]", ROW, "40000 is outside the range of INT"),
        ("[999999999999(1)]", ROW, "more than the 4 values"),
        ("PINK", COLOUR, "RED, GREEN, BLUE"),
        ("(z := 1)", POINT, "no member 'z'"),
    ],
)
def test_a_bad_value_is_explained(text, datatype, words):
    with pytest.raises(ValueError) as error:
        parse_value(text, datatype)
    assert words in str(error.value)


def values_of(datatype):
    if bounds := t.limits(datatype):
        return st.booleans() if datatype == t.BOOL else st.integers(*bounds)
    return st.floats(width=datatype.bits, allow_nan=False) if datatype.family is t.Family.REAL else st.text()


@seeded
@given(st.data(), st.sampled_from([*INTEGERS, t.BOOL, t.REAL, t.LREAL, t.TIME, t.DATE_AND_TIME, t.WSTRING, COLOUR]))
def test_a_formatted_value_reads_back(data, datatype):
    value = data.draw(values_of(datatype))
    assert parse_value(format_value(value, datatype), datatype) == value


def test_formats():
    point = (1, parse_value("0.1", t.REAL), (True, False))
    assert format_value(point, POINT) == "(x := 1, y := 0.1, flags := [TRUE, FALSE])"
    assert to_json(point, POINT) == {"x": 1, "y": 0.1, "flags": [True, False]}
    assert [to_json(*pair) for pair in ((1, COLOUR), (math.inf, t.REAL), (1500 * 10**6, t.TIME))] == [
        "GREEN",
        "inf",
        "T#1s500ms",
    ]
    assert (parse_duration("10ms"), parse_duration("T#2h")) == (10**7, 7200 * 10**9)


@pytest.mark.parametrize(
    ("text", "generic", "datatype"),
    [
        ("5", "ANY", t.INT),
        ("70000", "ANY_NUM", t.DINT),
        ("5", "ANY_REAL", t.LREAL),
        ("5", "ANY_BIT", t.BYTE),
        ("a b", "ANY", t.STRING),
    ],
)
def test_a_generic_pin_takes_its_parameter_s_type(text, generic, datatype):
    assert compile_value(text, t.Generic(generic), Declared(), ORIGIN).value.type == datatype


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [
        ("int", "", "INT"),
        ("STRING[60]", "2", "ARRAY[0..1] OF STRING[60]"),
        ("Point", "5..6, -3..3", "ARRAY[5..6] OF ARRAY[-3..3] OF Point"),
        ("INT", "*", "ARRAY[*] OF INT"),
        ("Missing", "", "unknown-type"),
        ("INT", "@CNT@", "bad-value"),
        ("INT", "3..1", "bad-value"),
        ("INT", "2000, 2000", "st-limit"),
    ],
)
def test_declared_types(name, size, expected):
    compiled = compile_type(name, size, Declared(), ORIGIN)
    assert (codes(compiled) or [str(compiled.value)]) == [expected]


@pytest.mark.parametrize(
    ("fit", "pairs"),
    [
        (
            Fit.WIDENING,
            "INT>DINT UINT>DINT INT>REAL DINT>LREAL REAL>LREAL BYTE>WORD BOOL>BYTE STRING>WSTRING TIME>LTIME",
        ),
        (Fit.NARROWING, "DINT>INT INT>UINT UINT>INT DINT>REAL REAL>LINT BOOL>INT INT>BOOL STRING[9]>STRING[3]"),
        (Fit.INCOMPATIBLE, "STRING>INT TIME>DINT BOOL>REAL DATE>TOD STRING>ANY_NUM ANY_BIT>REAL"),
        (Fit.SAME, "INT>INT TOD>TIME_OF_DAY TIME>ANY_MAGNITUDE ANY>BOOL"),
    ],
)
def test_implicit_conversions(fit, pairs):
    assert {pair: conversion(*map(t.standard_type, pair.split(">"))) for pair in pairs.split()} == dict.fromkeys(
        pairs.split(), fit
    )


def test_the_common_type_holds_both_where_one_can():
    for a in INTEGERS:
        for b in INTEGERS:
            (low, high), ends = t.limits(common_type(a, b)), t.limits(a) + t.limits(b)
            assert (low <= min(ends) and max(ends) <= high) or (min(ends) < 0 and max(ends) >= 2**63)


def machine_type(datatype):
    return np.dtype(f"{'i' if datatype.family is t.Family.SIGNED else 'u'}{datatype.bits // 8}")


def computed(op, datatype, *values):
    return implementation(Apply(datatype, op, (Var(datatype, "x"),) * len(values)))(*values)


@seeded
@given(st.data(), st.sampled_from(INTEGERS), st.sampled_from(INTEGERS))
def test_integer_operators_agree_with_the_machine(data, datatype, other):
    a, b = data.draw(values_of(datatype)), data.draw(values_of(datatype))
    x, y = (np.array([number], machine_type(datatype)) for number in (a, b))
    with np.errstate(all="ignore"):
        remainder = np.fmod(x, y)
        machine = {"add": x + y, "sub": x - y, "mul": x * y, "and": x & y, "xor": x ^ y, "mod": remainder}
        machine["div"] = (x - remainder) // y
    assert {op: computed(op, datatype, a, b) for op in machine} == {
        op: int(result[0]) for op, result in machine.items()
    }
    assert convert(a, datatype, other) == int(x.astype(machine_type(other))[0])
    assert convert(a, datatype, t.REAL) == float(x.astype(np.float32)[0])


@seeded
@given(st.floats(width=32), st.floats(width=32))
def test_real_operators_agree_with_the_machine(a, b):
    x, y = np.float32(a), np.float32(b)
    with np.errstate(all="ignore"):
        machine = {"add": x + y, "sub": x - y, "mul": x * y, "div": x / y if b else 0.0}
        assert repr(computed("pow", t.LREAL, a, b)) == repr(float(np.float64(a) ** np.float64(b)))
    for op, result in machine.items():
        assert repr(computed(op, t.REAL, a, b)) == repr(float(result))
    for op in ("sqrt", "ln", "log", "exp", "sin", "tan", "asin", "trunc"):
        assert isinstance(computed(op, t.REAL, a), float)
    assert -32768 <= convert(a, t.REAL, t.INT) <= 32767


def test_a_wide_integer_is_rounded_to_real_only_once():
    just_over_a_tie = 2**60 + 2**36 + 1
    assert struct.pack("<f", convert(just_over_a_tie, t.LINT, t.REAL)) == struct.pack("<f", 2.0**60 + 2.0**37)


def test_only_constants_evaluate():
    assert evaluate(Apply(t.SINT, "neg", (Apply(t.SINT, "add", (Const(t.SINT, 127), Const(t.SINT, 2))),))) == 127
    with pytest.raises(ValueError, match="not constant"):
        evaluate(Apply(t.INT, "neg", (Var(t.INT, "x"),)))
