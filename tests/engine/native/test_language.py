"""Structured Text beyond operators, in compiled runs and searches against interpreted ones."""

from xml.sax.saxutils import escape

import pytest

from blockwright.analysis.budget import Budget
from blockwright.analysis.explicit.generator import StateSpace
from blockwright.engine.lowering import lower
from blockwright.engine.subject import load
from support.models import basic, start_run, study
from support.native import compile_always
from support.projects import declarations, structure, write

VARIABLES = (
    *("n: INT", "a: INT", "b: INT", "odd: BOOL", "row: ARRAY[-1..2] OF INT", "grid: ARRAY[0..1, 1..3] OF SINT"),
    *("p: Cell", "q: Cell", "cells: ARRAY[1..2] OF Cell", "c: Colour", "t: TIME", "big: ULINT", "least: LINT"),
    *("s: STRING", "letter: CHAR", "word: LWORD", "rack: Rack", "day: DATE"),
)
METHODS = (
    "METHOD bump : INT a := (a + 1) MOD 7; bump := a; END_METHOD",
    "METHOD swap VAR_IN_OUT x, y: INT; END_VAR VAR_TEMP k: INT; END_VAR k := x; x := y; y := k; END_METHOD",
    "METHOD split VAR_INPUT x: INT; END_VAR VAR_OUTPUT tens: INT; low: BOOL; END_VAR tens := x / 10; low := x.0;"
    " END_METHOD",
    "METHOD total : INT VAR_IN_OUT v: ARRAY[*] OF INT; END_VAR VAR_TEMP k: DINT; END_VAR"
    " FOR k := LOWER_BOUND(v, 1) TO UPPER_BOUND(v, 1) DO IF v[k] > 30 THEN RETURN; END_IF; total := total + v[k];"
    " END_FOR; END_METHOD",
    "METHOD made : Cell VAR_INPUT x: INT; END_VAR made.x := INT_TO_SINT(x); made.on[x MOD 2] := TRUE; END_METHOD",
    "METHOD spoil : INT row[0] := row[0] + 1; spoil := 0; END_METHOD",
)
CODE = {
    "calls": """b := bump() * 10 + Twice(bump()) + a; swap(row[n MOD 4 - 1], b); split(x := n, tens => row[1],
        NOT low => odd); a := total(row) MOD 5; odd := odd AND bump() > 2; b := row[spoil()];""",
    "structures": """q := p; p := made(n); odd := made(n) = made(n + 2) OR p <> q; cells[n MOD 3] := p;
        cells[1].on[n MOD 3] := odd; rack.cells := cells; rack.cells[2].wide := rack.cells[n MOD 4].wide - 1;
        rack.level := rack.level / 2.0 + 0.1; p := (x := cells[2].x, wide := 16#FFFFFFFFFFFFFFFF);
        row := [row[2], n, row[-1], row[0]]; grid[n MOD 2, n MOD 5] := grid[1, 3] - 100; q := odd ? p : cells[2];""",
    "enumerations-times-edges": """CASE c OF RED: c := GREEN; GREEN: c := BLUE; ELSE c := RED; END_CASE;
        p.colour := c; odd := cells[n MOD 3].colour = c; t := t * 3 - T#1h1ns; t := t / (n MOD 4 - 1);
        big := big * 16#FFFFFFFFFFFFFFC5 - 1; least := LINT#-9223372036854775808 / (n MOD 3 - 1);
        a := row[big]; b := row[least]; word := ROL(ULINT_TO_LWORD(big), n); word.%B7 := 16#80; word.%X(n) := odd;
        day := D#2020-02-29;""",
    "strings": """p.name := s; IF p.name = 'on' THEN s := ''; letter := 'x'; ELSE s := 'on'; END_IF;
        cells[n MOD 3] := p; odd := cells[1] = cells[2]; s := SEL(odd, s, cells[2].name);""",
    "indices-that-call": "row[bump() - 1] := n; cells[bump()].on[bump() MOD 2] := TRUE; b := grid[a MOD 2, bump()];",
}


def model(folder, code):
    colours = "".join(f'<EnumeratedValue Name="{it}"/>' for it in ("RED", "GREEN", "BLUE"))
    write(folder / "Colour.dtp", f'<DataType Name="Colour"><EnumeratedType>{colours}</EnumeratedType></DataType>')
    structure(folder, "Cell", "x: SINT", "wide: ULINT", "on: ARRAY[0..1] OF BOOL", "colour: Colour", "name: STRING")
    structure(folder, "Rack", "level: REAL", "cells: ARRAY[1..2] OF Cell")
    pins = f"<InputVars>{declarations('x: INT')}</InputVars><OutputVars>{declarations(': INT')}</OutputVars>"
    body = "<ST>FUNCTION Twice : INT VAR_INPUT x : INT; END_VAR Twice := 2 * x; END_FUNCTION</ST>"
    function = f"<InterfaceList>{pins}</InterfaceList><FunctionBody>{body}</FunctionBody>"
    write(folder / "Twice.fct", f'<Function Name="Twice">{function}</Function>')
    states = {"S": [(f"IF n < 150 THEN n := n + 1; {code} END_IF;", "")]}
    path = basic(folder, "Work", states, ["S -> S: 1"], internals=VARIABLES)
    methods = "".join(f'<Method Name="{it.split()[1]}"><ST>{escape(it)}</ST></Method>' for it in METHODS)
    path.write_text(path.read_text("utf-8").replace("</BasicFB>", f"{methods}</BasicFB>"), "utf-8")
    return study(path, 'semantics = "sync"')


@pytest.mark.parametrize("optimised", [False, True])
@pytest.mark.parametrize("topic", CODE)
def test_runs_and_searches_agree(tmp_path, monkeypatch, topic, optimised):
    path, found = model(tmp_path, CODE[topic]), []
    compile_always(monkeypatch, optimised, large=not optimised)
    for way in ("never", "always"):
        monkeypatch.setenv("BLOCKWRIGHT_NATIVE", way)
        run, said, space = start_run(path, steps=140), [], StateSpace(lower(load(path)))
        steps = list(run.steps(said.append, every=False))
        space.grow(Budget(), float("inf"))
        assert not run.system.stand_ins and not space.remark
        found.append((steps[-1], said, list(map(space.state, range(space.size)))))
    assert found[0] == found[1] and len(steps) < 70 and space.size == 150
