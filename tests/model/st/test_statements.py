import pytest

from blockwright.model.code import TRUE, Var, any_of
from blockwright.model.datatypes import BOOL
from blockwright.model.diagnostics import InputError
from blockwright.model.st.compiler import check_routine, compile_condition, compile_expression
from blockwright.model.st.scope import UseKind
from support.st import ORIGIN, Declared, checked, codes, execute, step_of

NUMBERS = "a, b, i, j: INT"


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        ("a := 1; b := a + 1; a := b * 5;", 10, 2),
        ("FOR i := 1 TO 10 DO a += i; END_FOR; b := i;", 55, 11),
        ("FOR i := 10 TO 1 BY -3 DO a += i; END_FOR;", 22, 0),
        ("j := -2; b := 1; FOR i := 5 TO b BY j DO a += i; b := 100; j := 1; END_FOR;", 9, 100),
        ("FOR i := 1 TO 0 DO a := 1; END_FOR;", 0, 0),
        ("FOR i := 1 TO 5 DO IF i = 2 THEN CONTINUE; ELSIF i = 4 THEN EXIT; END_IF; a += i; END_FOR;", 4, 0),
        ("FOR i := 1 TO 3 DO FOR j := 1 TO 3 DO IF j > i THEN EXIT; END_IF; a++; END_FOR; b++; END_FOR;", 6, 3),
        ("b := 27; WHILE b > 1 DO b := b MOD 2 = 0 ? b / 2 : 3 * b + 1; a++; END_WHILE;", 111, 1),
        ("REPEAT a++; IF a < 3 THEN CONTINUE; END_IF; b++; UNTIL a >= 2 END_REPEAT;", 2, 0),
        ("WHILE TRUE DO a++; IF a = 3 THEN RETURN; END_IF; END_WHILE; b := 1;", 3, 0),
        (
            "FOR i := -1 TO 5 DO CASE i OF -1: a += 100; 1, 3..4: a += 1; b := i; ELSE a += 10; END_CASE; END_FOR;",
            133,
            4,
        ),
        (
            "ALGORITHM x VAR_TEMP a: DINT := 70000; END_VAR b := DINT_TO_INT(a / 10); THIS.a := 1; END_ALGORITHM",
            1,
            7000,
        ),
        (
            "ALGORITHM x IN ST : VAR CONSTANT n: INT := 3; END_VAR "
            "VAR v: ARRAY[1..n] OF INT := [3(4)]; END_VAR a := v[n]; END_ALGORITHM",
            4,
            0,
        ),
        ("a := -1; a.%B1 := 16#12; a.0 := FALSE; i := 3; b.%X(i) := TRUE;", 0x12FE, 8),
    ],
)
def test_statements(text, a, b):
    after = execute(text, NUMBERS)
    assert (after["a"], after["b"]) == (a, b)


def test_arrays_structures_and_strings_are_values():
    text = """
        grid[1, 0] := 7; copy := grid; grid[1][1] := 8; row := [grid[1, 1], 2];
        p := (y := 0.5, x := copy[1, 0]); p.flags[0] := TRUE; q := Point#(x := 2);
        short := CONCAT('ab', 'cd');
        CASE c OF RED: c := BLUE; Colour#BLUE: c := RED; END_CASE;
    """
    after = execute(text, "grid, copy: ARRAY[0..1, 0..1] OF INT; row: INT[3]; p, q: Point; short: STRING[3]; c: Colour")
    assert after == {
        "grid": ((0, 0), (7, 8)),
        "copy": ((0, 0), (7, 0)),
        "row": (8, 2, 0),
        "p": (7, 0.5, (True, True)),
        "q": (2, 0.0, (False, True)),
        "short": "abc",
        "c": 2,
    }


def test_a_loop_that_does_not_end_is_stopped_and_named():
    with pytest.raises(InputError, match="WHILE loop of algorithm test"):
        execute("WHILE a = 0 DO b := 1; END_WHILE;", NUMBERS)


ROUTINES = [
    "METHOD twice : INT VAR_INPUT x: INT := 21; END_VAR x := x * 2; twice := x; END_METHOD",
    "METHOD bump : INT a := a + 1; bump := a; END_METHOD",
    "METHOD swap VAR_IN_OUT x, y: INT; END_VAR VAR_TEMP t: INT; END_VAR t := x; x := y; y := t; END_METHOD",
    """METHOD split VAR_INPUT n: INT; END_VAR VAR_OUTPUT tens: INT; odd: BOOL; END_VAR
       tens := n / 10; odd := n.0; END_METHOD""",
    "METHOD sign : INT VAR_INPUT n: INT; END_VAR IF n < 0 THEN sign := -1; RETURN; END_IF; sign := 1; END_METHOD",
    """METHOD total : INT VAR_IN_OUT v: ARRAY[*] OF INT; END_VAR VAR_TEMP k: DINT; END_VAR
       FOR k := LOWER_BOUND(v, 1) TO UPPER_BOUND(v, 1) DO total := total + v[k]; END_FOR; END_METHOD""",
    "METHOD set VAR_IN_OUT x: INT; END_VAR i := 0; x := 9; END_METHOD",
    "METHOD ping pong(); END_METHOD",
    "METHOD pong ping(); END_METHOD",
    "METHOD broken a := ; END_METHOD",
]
WITH_ARRAY = f"{NUMBERS}; even: BOOL; row: ARRAY[0..2] OF INT := [1, 2, 3]"


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        ("a := 3; b := twice(a) + THIS.twice(x := twice(1));", 3, 10),
        ("a := twice();", 42, 0),
        ("b := bump() * 10 + bump(); bump();", 3, 12),
        ("a := 1; b := 2; swap(a, b);", 2, 1),
        ("split(n := 42, tens => a, NOT odd => even); b := even ? 1 : 0;", 4, 1),
        ("a := sign(-5); b := sign(5);", -1, 1),
        ("a := total(row); b := total(row);", 6, 6),
        ("i := 2; set(row[i]); a := row[2]; b := row[0];", 9, 1),
        ("row[bump()] := a + 10; b := row[1];", 1, 10),
        ("row[bump()].2 := TRUE; b := row[1];", 1, 6),
        ("VAR_TEMP g: ARRAY[0..2, 0..2] OF INT; END_VAR g[bump(), bump()] := 7; b := g[1, 2];", 2, 7),
        ("VAR_TEMP g: ARRAY[0..2, 0..2] OF INT; END_VAR split(n := 42, tens => g[bump(), 0]); b := g[1, 0];", 1, 4),
        ("CASE bump() OF 0: b := 5; 1: b := 6; END_CASE;", 1, 6),
        ("IF a = 1 THEN b := 1; ELSIF bump() = 1 THEN b := 2; ELSIF bump() = 2 THEN b := 3; END_IF;", 1, 2),
    ],
)
def test_calls(text, a, b):
    after = execute(text, WITH_ARRAY, ROUTINES)
    assert (after["a"], after["b"]) == (a, b)


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("ping();", "st-recursion", "ping -> pong -> ping"),
        ("broken();", "st-call", "'broken' cannot be called"),
        ("a := swap(a, b);", "st-call", "gives no value"),
        ("swap(a);", "st-call", "'y' needs a variable"),
        ("swap(a, even);", "st-call", "is INT, and this is BOOL"),
        ("split(tens := a);", "st-call", "passed with =>"),
        ("a := twice(1, 2);", "st-call", "one more"),
    ],
)
def test_bad_calls(text, code, words):
    (found,) = checked(text, WITH_ARRAY, ROUTINES).diagnostics
    assert found.code == code
    assert words in found.message


def test_a_routine_is_checked_on_its_own():
    scope = Declared(WITH_ARRAY, ROUTINES)
    found = {name: codes(check_routine(scope.routine(name))) for name in scope.routines}
    faulty = {"ping": ["st-recursion"], "pong": ["st-recursion"], "broken": ["st-syntax"]}
    assert {name: listed for name, listed in found.items() if listed} == faulty


def test_calls_that_multiply_are_refused():
    routines = ["METHOD m0 a++; END_METHOD", *(f"METHOD m{n + 1} m{n}(); m{n}(); END_METHOD" for n in range(40))]
    assert codes(checked("m40();", NUMBERS, routines)) == ["st-limit"]


def test_uses_have_the_declared_spelling_and_the_written_span():
    text = "VAR_TEMP t: INT; END_VAR t := PORT.level; ROW[I] := bump();"
    uses = checked(text, f"{WITH_ARRAY}; port.Level: INT", ROUTINES).uses
    direct = {(use.name, use.kind, text[slice(*use.span)]) for use in uses if not (use.local or use.indirect)}
    assert direct == {
        *(("INT", UseKind.TYPE, "INT"), ("port.Level", UseKind.READ, "PORT.level")),
        *(("row", UseKind.WRITE, "ROW"), ("i", UseKind.READ, "I"), ("bump", UseKind.CALL, "bump")),
    }
    assert ("a", UseKind.WRITE) in {(use.name, use.kind) for use in uses if use.indirect}
    assert [use.name for use in uses if use.local] == ["t"]


def test_statements_know_their_lines():
    assert [statement.place.line for statement in checked("a := 1;\n\nb := 2;", NUMBERS).value] == [10, 12]


SCOPE = Declared("g, h, SET: BOOL; n: INT; flags: ARRAY[0..1] OF BOOL")


def condition(text):
    return compile_condition(text, ["EI", "Other", "port.REQ", "SET", "FLAGS"], SCOPE, ORIGIN)


@pytest.mark.parametrize(
    ("text", "events", "guard"),
    [
        *((always, (), "TRUE") for always in ("1", "TRUE", "true", "[1]")),
        ("0", (), "FALSE"),
        ("ei", ("EI",), "TRUE"),
        ("PORT.req[g]", ("port.REQ",), "g"),
        *(
            (text, ("EI",), "g")
            for text in ("EI[g]", "EI [ g ]", "EI&g", "EI AND g", "EI && (g)", "g and EI", "[EI AND g]")
        ),
        ("EI&g OR h", ("EI",), "g OR h"),
        ("EI&!g", ("EI",), "NOT g"),
        ("EI && !g && n > 1", ("EI",), "NOT g AND n > 1"),
        ("EI && Other", ("EI", "Other"), "TRUE"),
        ("EI&Other&g", ("EI", "Other"), "g"),
        ("[n = 1]", (), "n = 1"),
        ("flags[1]", (), "flags[1]"),
        ("EI[flags[n]]", ("EI",), "flags[n]"),
        ("SET[SET]", ("SET",), "SET"),
        ("[FLAGS AND flags[0]]", ("FLAGS",), "flags[0]"),
        ("EI[SET]", ("EI",), "SET"),
    ],
)
def test_spellings_of_a_condition(text, events, guard):
    compiled = condition(text)
    assert compiled.diagnostics == ()
    assert (compiled.value.events, compiled.value.guard) == (events, compile_expression(guard, SCOPE, ORIGIN).value)


def test_an_event_that_is_no_conjunct_stays_in_the_guard():
    value = condition("EI || other").value
    assert (value.events, value.guard) == ((), any_of(Var(BOOL, "EI"), Var(BOOL, "Other")))


def test_faulty_conditions():
    assert codes(condition("EI[n + 1]")) == codes(condition("n")) == ["guard-type"]
    assert codes(condition("EI[")) == ["st-syntax"]
    assert condition("Othr[g]").diagnostics[0].hint == "Did you mean 'Other'?"
    assert (codes(condition("")), condition("").value.guard) == (["st-suspect"], TRUE)


@pytest.mark.parametrize(
    ("heading", "warned"),
    [("0 TO 255", True), ("0 TO 300", True), ("9 TO 0 BY -1", True), ("0 TO 9 BY 0", True), ("0 TO 254", False)],
)
def test_a_counter_that_cannot_pass_its_last_value_gets_a_warning(heading, warned):
    assert codes(checked(f"FOR i := {heading} DO END_FOR;", "i: USINT")) == ["st-suspect"] * warned


NEXT = "METHOD next : INT n := n + 1; w.%X7 := TRUE; next := n; END_METHOD"


@pytest.mark.parametrize(
    ("code", "result"),
    [
        ("y := MUX(next(), 10, 20, 30);", 20),
        ("y := MUX(0, 5, next());", 5),
        ("y := SEL(TRUE, next(), n);", 1),
        ("y := SEL(next() > 0, 3, 4);", 4),
        ("y := MAX(n, next() - 2);", 0),
        ("y := SHL(1, next()) + MAX(SHL(1, n), 0);", 4),
        ("y := TO_INT(LT(0, next(), 2));", 1),
        ("y := TO_INT(next() < ULINT#2);", 1),
        ("y := TO_INT(IS_VALID(TO_REAL(next())));", 1),
        ("y := ROL(INT#1, next());", 2),
        ("a[next()] += 5; y := a[1];", 5),
        ("a[next()] |= 5; y := a[1];", 5),
        ("y.%X(next()) := TRUE;", 2),
        ("w.%X0 := next() > 0; y := TO_INT(w);", 129),
        ("FOR a[next()] := 0 TO 1 DO y := y + 1; END_FOR;", 2),
    ],
)
def test_a_call_runs_once_wherever_it_stands(code, result):
    after = execute(code, "n, y: INT; w: WORD; a: ARRAY[0..3] OF INT", [NEXT])
    assert (after["n"], after["y"]) == (1, result)


@pytest.mark.parametrize(
    "test", ["w = NOT 16#0F", "NOT 16#0F = w", "TRUE = NOT 0", "p <> p", "NOT (p = p)", "[p.y] <> [p.y]"]
)
def test_equality_of_masks_and_of_what_holds_a_nan(test):
    assert execute(f"p.y := SQRT(-1.0); b := {test};", "b: BOOL; w: WORD := 16#FFF0; p: Point")["b"]


def test_a_loop_that_runs_off_an_array_is_reported_once():
    step = step_of("FOR i := 0 TO 99 DO a[i] := 1; END_FOR;", Declared("a: ARRAY[0..3] OF INT; i: INT"))
    assert [it.message for it in step.incidents] == ["The index 4 is outside 0..3."]
