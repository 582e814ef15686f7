"""The value of an expression over paths in a step of a run."""

from __future__ import annotations

from collections.abc import Callable

from blockwright.engine.codegen import Context, Generator
from blockwright.engine.formulas import Happened, happenings
from blockwright.engine.steps import Step
from blockwright.engine.system import System
from blockwright.engine.walk import Rewriter
from blockwright.model.code import Expr, Var
from blockwright.model.datatypes import BOOL, Value


def observer(system: System, expr: Expr) -> Callable[[Step], Value]:
    """The expression may ask what happened in the step, as one from `questions.expression` does."""
    asked = happenings([expr])
    flags = {happened: Var(BOOL, f"#happened {number}") for number, happened in enumerate(asked)}
    names = (*(variable.name for variable in system.variables), *(flag.name for flag in flags.values()))
    plain = Rewriter(lambda node: flags[node] if isinstance(node, Happened) else node).expr(expr)
    compiled = Generator({name: position for position, name in enumerate(names)}).value(plain)

    def observe(step: Step) -> Value:
        state = [*step.state, *(any(map(happened.matches, step.notes)) for happened in asked)]
        value: Value = compiled(state, {}, Context())
        return value

    return observe
