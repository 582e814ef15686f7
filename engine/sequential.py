"""Parts that run at once, as one list of statements."""

from __future__ import annotations

from collections.abc import Sequence

from blockwright.engine.system import Part
from blockwright.engine.walk import Rewriter, walk, written
from blockwright.model.code import Assign, Body, Expr, Stmt, Temp, Var


def sequential(parts: Sequence[Part]) -> Body:
    """The parts one after another. What an earlier part overwrites and a later one reads is saved first."""
    if len(parts) == 1:
        return parts[0].body
    saved: dict[Expr, Temp] = {}
    overwritten: set[str] = set()
    body: list[Stmt] = []

    def old(expr: Expr) -> Expr:
        return saved.get(expr, expr) if isinstance(expr, Var) else expr

    for part in parts:
        for node in walk(part.body):
            if isinstance(node, Var) and node.name in overwritten:
                saved[node] = Temp(node.type, f"{node.name}#old")
        body += Rewriter(old).body(part.body)
        overwritten |= written(part.body)
    return *(Assign(temporary, variable) for variable, temporary in saved.items()), *body
