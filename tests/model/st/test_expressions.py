"""Expected values are worked out from IEC 61131-3 and C's arithmetic, not taken from a run."""

import itertools
import math

import pytest

from blockwright.model.st.compiler import compile_expression
from blockwright.model.st.functions import FUNCTION_NAMES, standard_function
from support.st import ORIGIN, Declared, checked, codes, execute, value_of

VARIABLES = """
    yes: BOOL := TRUE; no: BOOL; s: SINT := -128; i: INT := 32767; m: INT := -7; zero: INT; d: DINT := 100000;
    us: USINT := 200; u: UINT := 65535; big: ULINT := 18446744073709551615; l: LINT := -1;
    b: BYTE := 16#81; w: WORD := 16#1234; r: REAL := 0.1; lr: LREAL := 2.5; t: TIME := T#1500ms;
    text: STRING := 'ASTRING'; c: Colour := GREEN; p: Point; row: ARRAY[-1..1] OF INT := [10, 20, 30];
    stamp: DT := DT#1970-01-02-01:00:00
"""
SECOND = 10**9


@pytest.mark.parametrize(
    ("text", "datatype", "value"),
    [
        ("i + 1", "INT", -32768),
        ("us + 100", "USINT", 44),
        ("us + 300", "UINT", 500),
        ("us - 201", "USINT", 255),
        ("u * -1", "DINT", -65535),
        ("i + u", "DINT", 98302),
        ("i + d", "DINT", 132767),
        ("-s", "SINT", -128),
        ("ABS(s)", "SINT", -128),
        ("m / 2", "INT", -3),
        ("m MOD 2", "INT", -1),
        ("7 MOD -2", "DINT", 1),
        ("m / zero", "INT", 0),
        ("m MOD zero", "INT", 0),
        ("lr / 0", "LREAL", 0.0),
        ("r + 0.2", "REAL", 0.30000001192092896),
        ("m * 0.5", "REAL", -3.5),
        ("d * 0.5", "LREAL", 50000.0),
        ("lr + 1 / 2", "LREAL", 2.5),
        ("lr + (yes ? 1 : 3) / 2", "LREAL", 2.5),
        ("lr + 1 / 2.0", "LREAL", 3.0),
        ("2 ** 10", "LREAL", 1024.0),
        ("SQRT(REAL#2.25)", "REAL", 1.5),
        ("us < 300 AND us > -1", "BOOL", True),
        ("big > l AND l < big AND big <> l AND big > -1", "BOOL", True),
        ("yes = 1", "BOOL", True),
        ("c = GREEN AND BLUE > c AND c <> Colour#RED AND c = paint::Colour::GREEN", "BOOL", True),
        ("NOT b", "BYTE", 0x7E),
        ("b AND 16#F0 OR w", "WORD", 0x12B4),
        ("w AND NOT 16#FF", "WORD", 0x1200),
        ("XOR(yes, yes, yes)", "BOOL", True),
        ("!m", "BOOL", False),
        ("m && 2", "BOOL", True),
        ("SHL(b, 1)", "BYTE", 2),
        ("SHR(b, 8)", "BYTE", 0),
        ("ROL(b, 1)", "BYTE", 3),
        ("ROR(IN := b, N := 1)", "BYTE", 0xC0),
        ("ROL(b, m)", "BYTE", 0),
        ("w.%B1", "BYTE", 0x12),
        ("w.%X2 AND NOT w.0 AND m.15", "BOOL", True),
        ("LIMIT(0, m, 10)", "INT", 0),
        ("MAX(m, 3, d)", "DINT", 100000),
        ("SEL(yes, 1, m)", "INT", -7),
        ("MUX(2, m, i, zero + 5)", "INT", 5),
        ("GT(3, 2, 2)", "BOOL", False),
        ("LREAL_TO_INT(lr)", "INT", 2),
        ("LREAL_TO_INT(lr + 1.0)", "INT", 4),
        ("TO_DINT(-lr)", "DINT", -2),
        ("TRUNC(-lr)", "LINT", -2),
        ("DINT_TO_INT(d)", "INT", -31072),
        ("SINT_TO_WORD(s)", "WORD", 0x80),
        ("SINT_TO_UINT(s)", "UINT", 0xFF80),
        ("WORD_TO_BOOL(w)", "BOOL", False),
        ("INT_TO_BOOL(2)", "BOOL", True),
        ("REAL_TO_DWORD(1.0)", "DWORD", 0x3F800000),
        ("DWORD_TO_REAL(16#C0000000)", "REAL", -2.0),
        ("WORD_BCD_TO_UINT(w)", "UINT", 1234),
        ("UINT_TO_BCD_WORD(987)", "WORD", 0x987),
        ("t * 2 + T#1m", "TIME", 63 * SECOND),
        ("0.5 * t", "TIME", 750_000_000),
        ("t / 3", "TIME", SECOND // 2),
        ("t > 0", "BOOL", True),
        ("TIME_IN_S_TO_DINT(t)", "DINT", 1),
        ("TIME_IN_S_TO_LREAL(t)", "LREAL", 1.5),
        ("TIME_TO_UDINT(t)", "UDINT", 1500),
        ("DINT_TO_TIME(d)", "TIME", 100 * SECOND),
        ("DT_TO_TOD(stamp + t)", "TIME_OF_DAY", 3601 * SECOND + SECOND // 2),
        ("DT_TO_DATE(stamp) - D#1970-01-01", "TIME", 86400 * SECOND),
        ("LEN(text)", "DINT", 7),
        ("CONCAT(LEFT(text, 2), '-', RIGHT(text, 2))", "STRING", "AS-NG"),
        ("MID(text, 3, 2)", "STRING", "STR"),
        ("INSERT('ABC', 'XY', 2)", "STRING", "ABXYC"),
        ("DELETE('ABXYC', 2, 3)", "STRING", "ABC"),
        ("REPLACE('ABCDE', 'X', 2, 3)", "STRING", "ABXE"),
        ("FIND('ABCBC', 'BC')", "DINT", 2),
        ("INT_TO_STRING(m) + BOOL_AS_STRING(yes)", "STRING", "-7TRUE"),
        ("REAL_AS_STRING(2.0)", "STRING", "2.0"),
        ("STRING_AS_INT('16#FF') + STRING_TO_INT('nonsense')", "INT", 255),
        ("'it$'s $$1$0A'", "STRING", "it's $1\n"),
        ("row[-1] + row[zero] + p.x", "INT", 31),
        ("row[m]", "INT", 0),
        ("UPPER_BOUND(row, 1) - LOWER_BOUND(row, 1)", "DINT", 2),
        ("row = [10, 20, 30] AND p = (x := 1)", "BOOL", True),
    ],
)
def test_value_and_type(text, datatype, value):
    assert value_of(text, VARIABLES) == (datatype, value)


def test_literals_are_computed_in_the_type_that_takes_them():
    after = execute("r := 16777216.0 + 1.0 + 1.0; lr := 16777216.0 + 1.0 + 1.0; d := 30000 + 30000;", VARIABLES)
    assert (after["r"], after["lr"], after["d"]) == (16777216.0, 16777218.0, 60000)


def test_real_operations_never_raise():
    assert math.isnan(value_of("SQRT(-lr)", VARIABLES)[1])
    assert value_of("LN(lr - lr)", VARIABLES)[1] == -math.inf
    assert value_of("EXP(r + 1000.0)", VARIABLES)[1] == math.inf


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("d := i; lr := r; r := i; w := b; w := yes; us := INT#5; yes := 1; t := 0; yes := m > 0 ? 1 : 0;", []),
        ("i := d;", ["st-narrowing"]),
        ("i := lr;", ["st-narrowing"]),
        ("us := 300;", ["st-narrowing"]),
        ("i := yes;", ["st-narrowing"]),
        ("IF i THEN i := 0; END_IF;", ["st-suspect"]),
        ("i := i + yes;", ["st-suspect"]),
        ("i := row[2];", ["st-suspect"]),
        ("i := text;", ["st-type"]),
        ("t := 5;", ["st-type"]),
        ("yes := r AND r;", ["st-type"]),
        ("IF r THEN i := nothing; END_IF;", ["st-type", "unknown-name"]),
        ("i := i[0]; i := p.z;", ["st-type", "unknown-name"]),
        ("c := Colour#PINK;", ["unknown-name"]),
        ("c := our#RED;", ["unknown-name"]),
        ("yes := b.%X8;", ["st-type"]),
        ("s := SINT#200;", ["bad-value"]),
        ("row := [1, 2, 3, 4];", ["bad-value"]),
        ("i := ABS(1, 2); i := LIMIT(LOW := 1);", ["st-call", "st-call"]),
        ("i := nothing(1);", ["unknown-function"]),
        ("Colour#RED := c; EXIT;", ["st-type", "st-type"]),
        ("VAR_TEMP k: INT; K: BOOL; z: Missing; END_VAR z.a[1] := z + 1;", ["duplicate-name", "unknown-type"]),
    ],
)
def test_diagnostics(text, expected):
    assert codes(checked(text, VARIABLES)) == expected


def test_a_misspelt_name_gets_a_suggestion():
    assert checked("i := stamps;", VARIABLES).diagnostics[0].hint == "Did you mean 'stamp'?"


def test_every_operation_on_every_type_is_either_refused_or_runs():
    scope, operands = Declared(VARIABLES), ["yes", "m", "big", "b", "r", "t", "text", "c", "row", "stamp", "1", "0.5"]
    texts = [f"{a} {op} {b}" for op in ("+", "/", "MOD", "**", "<", "AND", "<<") for a in operands for b in operands]
    for name in FUNCTION_NAMES:
        count = len(standard_function(name).inputs)
        if "_TO_" not in name and count:
            texts += [f"{name}({', '.join([a, *[b] * (count - 1)])})" for a, b in itertools.product(operands, ["m"])]
    accepted = {text: compile_expression(text, scope, ORIGIN).value for text in texts}
    accepted = {text: value.type for text, value in accepted.items() if value}
    assert len(texts) > len(accepted) > 500
    results = "; ".join(
        f"v{number}: {datatype}".replace("paint::", "") for number, datatype in enumerate(accepted.values())
    )
    execute("".join(f"v{number} := {text};" for number, text in enumerate(accepted)), f"{VARIABLES}; {results}")
