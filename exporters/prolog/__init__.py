"""The export to a self-contained SWI-Prolog program, which builds the reachability graph and decides CTL on it."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from blockwright.engine import formulas as f
from blockwright.engine.formulas import Formula
from blockwright.exporters.encoding import Encoding, inexpressible, steps_of
from blockwright.exporters.output import Output, left_out, translated
from blockwright.exporters.prolog.goals import atom
from blockwright.exporters.prolog.program import PROLOG, Program
from blockwright.exporters.text import comment, printable

__all__ = ["PROLOG", "write"]

_FUNCTORS: dict[type, str] = {
    f.Not: "not",
    f.And: "and",
    f.Or: "or",
    f.ForAll: "a",
    f.Exists: "e",
    f.Next: "x",
    f.Eventually: "f",
    f.Always: "g",
    f.Until: "u",
}

_USAGE = (
    "`swipl FILE` prints the numbers of states and deadlocks, and each property's verdict. `swipl -l FILE` opens a "
    "prompt for your own queries, with state/2, arc/4, value/3, in_state/3, deadlock/1, path/2, holds/1 and "
    "satisfying/2, which are described below."
)

_DIRECTIVES = [
    ":- style_check(-singleton).",
    ":- discontiguous action/2, tran/6, part/4, variable/3, ecc_state/3.",
    ":- dynamic fair/1, variable/3, ecc_state/3, condition/3, property/3.",
    ":- set_prolog_flag(float_overflow, infinity).",
    ":- set_prolog_flag(float_undefined, nan).",
]


def write(encoding: Encoding) -> Output:
    program, request = Program(encoding), encoding.request
    formulas, refused = translated(request.properties, partial(_formula, program))
    facts = [f"fired({_formula(program, f.Atom(f.fired()))}).", f"final({_formula(program, request.final)})."]
    for position, asked in enumerate(request.properties):
        if position in refused:
            facts += comment("%", left_out(asked, refused[position]))
        else:
            facts.append(f"property({position + 1}, {atom(printable(asked.text))},\n    {formulas[position]}).")
    sections = [
        [line for paragraph in (*encoding.preface(), _USAGE) for line in comment("%", paragraph)],
        _DIRECTIVES,
        *program.sections(),
        ["% ---- Properties ----"],
        facts,
    ]
    runtime = Path(__file__).with_name("runtime.pl").read_text(encoding="ascii")
    return Output({".pl": "\n\n".join([*("\n".join(lines) for lines in sections if lines), runtime])}, refused)


def _formula(program: Program, formula: Formula) -> str:
    if isinstance(formula, f.Measure):
        raise inexpressible("The Prolog program has no probabilities.", "Use PRISM or Storm for it.")
    if not f.is_ctl(formula):
        raise inexpressible("The Prolog program decides CTL, and this has no CTL equal.", "Use NuSMV for it.")
    if isinstance(formula, f.Atom):
        return program.condition(program.encoding.atom(formula.expr))
    functor, arguments = _FUNCTORS[type(formula)], []
    if isinstance(formula, f.ForAll | f.Exists):
        formula = formula.operand
        functor += _FUNCTORS[type(formula)]
        steps = steps_of(formula.bound) if isinstance(formula, f.Eventually | f.Always | f.Until) else None
        arguments = [] if steps is None else [str(steps)]
    return f"{functor}({', '.join([*arguments, *(_formula(program, operand) for operand in f.operands(formula))])})"
