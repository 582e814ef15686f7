"""Data too wide to list."""

import itertools
import math
import subprocess
import sys

import pytest
import z3

from blockwright.analysis.solver.arithmetic import Arithmetic
from blockwright.engine.passes.terms import Terms
from blockwright.model.code import Apply, Const
from blockwright.model.datatypes import (
    BOOL,
    BYTE,
    DINT,
    DWORD,
    INT,
    LINT,
    LREAL,
    REAL,
    SINT,
    TIME,
    ULINT,
    USINT,
    Enumeration,
    limits,
)
from blockwright.model.operators import evaluate, to_single
from support.checking import TWO_ALU, counter, gate, report, results, verdict
from support.models import basic

INTEGERS = (SINT, USINT, INT, BYTE, DINT, LINT, ULINT)
COLOUR = Enumeration("Colour", ("RED", "GREEN", "BLUE"))


def edges(datatype):
    if span := limits(datatype):
        return [it for it in dict.fromkeys((*span, -7, -1, 0, 1, 3, 8, 2**53 + 1)) if span[0] <= it <= span[1]]
    reals = (0.0, -0.0, 2.5, -3.5, 0.1, 3e38, 2.0**63, 1e-45, math.inf, math.nan)
    return list(map(to_single, reals)) if datatype == REAL else [*reals, 1e300]


def operations():
    for datatype in (*INTEGERS, REAL, LREAL):
        yield from ((op, datatype, (datatype, datatype)) for op in ("add", "sub", "mul", "div", "min", "max"))
        yield from ((op, BOOL, (datatype, datatype)) for op in ("eq", "ne", "lt", "ge"))
        yield from ((op, datatype, (datatype,)) for op in ("neg", "abs"))
        yield from (
            ("convert", other, (datatype,)) for other in (*INTEGERS, REAL, LREAL, BOOL, TIME) if other != datatype
        )
    for datatype in INTEGERS:
        yield from ((op, datatype, (datatype, datatype)) for op in ("mod", "and", "or", "xor"))
        yield from ((op, datatype, (datatype, count)) for op in ("shl", "shr", "rol", "ror") for count in (SINT, ULINT))
        yield from (("not", datatype, (datatype,)), ("convert", COLOUR, (datatype,)), ("convert", datatype, (COLOUR,)))
    yield from ((op, real, (real,)) for op in ("sqrt", "trunc") for real in (REAL, LREAL))
    yield "bitcast", REAL, (DWORD,)


def test_every_operator_computes_what_the_simulator_does_at_the_edges_of_every_type():
    terms, arithmetic = Terms(), Arithmetic()
    for op, result, types in operations():
        operands = [terms.var(datatype, name) for datatype, name in zip(types, "ab", strict=False)]
        symbolic = arithmetic.of(terms.apply(op, result, operands))
        pools = [
            [(value, (arithmetic.of(it), arithmetic.constant(it.type, value))) for value in edges(it.type)]
            for it in operands
        ]
        for chosen in itertools.product(*pools):
            values, pairs = zip(*chosen, strict=True)
            found = arithmetic.value(result, z3.simplify(z3.substitute(symbolic, *pairs)))
            expected = evaluate(Apply(result, op, tuple(map(Const, types, values))))
            assert repr(found) == repr(expected), (op, types, values)
    assert not arithmetic.free


def test_auto_turns_to_the_solver_and_says_so(tmp_path):
    found = report(gate(tmp_path, "DINT", "x > 5 AND y > x"), "AG (@OPEN -> y > 6)")
    assert (found.verdicts[0].result, found.verdicts[0].engine) == (True, "solver")
    assert "solver" in found.remarks[0]


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_it_finds_the_overflow(tmp_path, semantics):
    model = gate(tmp_path, "DINT", "x > 0 AND y > 0", "n := x + y;", internals=["n: DINT"])
    assert results(model, "AG n >= 0", "AG n <> -1", engine="solver", semantics=semantics) == [False, True]


def test_reals_round_and_may_be_nan(tmp_path):
    model = gate(tmp_path, "REAL", "x > 0.0")
    properties = "AG (@OPEN -> x + 1.0 > x)", "AG (@OPEN -> x * 2.0 >= x)", "AG (y < 0.0 OR y >= 0.0)"
    assert results(model, *properties) == [False, True, False]


def test_a_counter_too_long_to_list_is_proved_by_induction(tmp_path):
    model = counter(tmp_path, "DINT", "IF n < 1000000000 THEN n := n + 1; ELSE n := 0; END_IF;")
    found = verdict(model, "AG (n >= 0 AND n <= 1000000000)")
    assert (found.result, found.engine) == (True, "solver")


def test_strings_are_told_apart(tmp_path):
    model = gate(tmp_path, "STRING", "x = 'open' AND y <> x")
    assert results(model, "EF @OPEN", "AG (@OPEN -> y <> 'open')", "AG NOT deadlock", engine="solver") == [True] * 3


def test_a_loop_that_outgrows_the_encoding_proves_nothing(tmp_path):
    code = "n := 0; WHILE n < x DO n := n + 1; END_WHILE;"
    model = gate(tmp_path, "DINT", "x < 1000", code, internals=["n: DINT"])
    assert results(model, "AG n < 500", "AG n < 10", engine="solver", depth=2) == [None, False]


def test_the_health_check_on_wide_inputs(tmp_path):
    states = {"IDLE": [], "HIGH": [], "NEVER": [], "TRAP": []}
    ways = [
        "IDLE -> HIGH: REQ[x * 7 = 700000007]",
        "HIGH -> NEVER: [x < 0]",
        "HIGH -> TRAP: [y = x + 12345]",
        "HIGH -> IDLE: 1",
    ]
    found = report(basic(tmp_path, "Wide", states, ways, takes=["REQ x y"], inputs=["x: DINT", "y: DINT"]))
    failed = {it.property: it.result for it in found.verdicts if it.result is not True}
    assert failed == dict.fromkeys(["AG NOT deadlock", "EF @NEVER", "EF fired(HIGH -> NEVER)"], False)
    assert len(found.verdicts[0].trace.steps) == 3


def test_a_small_model_does_not_load_z3():
    script = (
        "import sys, pathlib; from blockwright.analysis.check import check;"
        "from blockwright.engine.subject import load;"
        "assert check(load(pathlib.Path(sys.argv[1]))).verdicts; assert 'z3' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, TWO_ALU], check=True, timeout=120)
