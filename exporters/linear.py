"""Bounded LTL operators written out with X, for checkers whose LTL has no bounds."""

from __future__ import annotations

from blockwright.engine import formulas as f
from blockwright.engine.formulas import Formula
from blockwright.exporters.encoding import inexpressible, steps_of

MOST_STEPS = 64


def unbounded(path: Formula) -> Formula:
    if f.is_ctl(path):
        return path
    path = f.with_operands(path, unbounded)
    steps = steps_of(path.bound) if isinstance(path, f.Eventually | f.Always | f.Until) else None
    if steps is None:
        return path
    if steps > MOST_STEPS:
        raise inexpressible(f"In LTL a bound of more than {MOST_STEPS} steps cannot be exported.", "Write it in CTL.")
    result = last = f.operands(path)[-1]
    for _ in range(steps):
        match path:
            case f.Always():
                result = f.And(last, f.Next(result))
            case f.Until(left):
                result = f.Or(last, f.And(left, f.Next(result)))
            case _:
                result = f.Or(last, f.Next(result))
    return result
