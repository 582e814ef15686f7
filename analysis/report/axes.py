"""The range over which to vary something, for a user who has not named one."""

from __future__ import annotations

import re

from blockwright.analysis.safety.variation import HORIZON, Axis, variables
from blockwright.analysis.safety.wording import duration_text
from blockwright.engine import formulas as f
from blockwright.engine.subject import Subject
from blockwright.model.values import parse_duration

_SPREAD = 100  # how many times smaller and larger a likelihood is tried
_FIRST_HORIZON = 100  # ticks
_KEYS = ("probability", "rate", "repair")
_TIMED = re.compile(r"<=?\s*L?T(IME)?#", re.IGNORECASE)


def horizon_of(asked: f.Property) -> f.Bound | None:
    path = asked.formula.operand if isinstance(asked.formula, f.Probability) else None
    return path.bound if isinstance(path, f.Eventually | f.Always | f.Until) else None


def suggested_axis(subject: Subject, asked: f.Property, name: str, *, fine: bool = False) -> Axis:
    """Around the present value. `name` is one of `variables`, and `fine` halves the steps."""
    study, present = subject.study, variables(subject)[name]
    linear, logarithmic = (11, 9) if fine else (6, 5)
    if name == HORIZON:
        bound = horizon_of(asked) or f.Bound(_FIRST_HORIZON)
        if bound.timed or _TIMED.search(asked.text):
            return Axis(name, "0s", duration_text(bound.limit * (1 if bound.timed else study.tick)), linear)
        return Axis(name, "0", str(bound.limit), linear)
    owner, _, key = name.rpartition(".")
    if name in study.faults or name in study.chances or (owner in study.faults and key in _KEYS):
        is_rate = key == "rate" if owner in study.faults else name in study.faults and bool(study.faults[name].rate)
        value = float(present or 0) or 1 / _SPREAD**2
        last = value * _SPREAD if is_rate else min(value * _SPREAD, 1)
        return Axis(name, f"{value / _SPREAD:.6g}", f"{last:.6g}", logarithmic, logarithmic=True)
    return Axis(name, *_around(present), linear)


def _around(present: str) -> tuple[str, str]:
    """From half of a parameter to half as much again."""
    try:
        value = float(present)
    except ValueError:
        try:
            time = parse_duration(present)
        except ValueError:
            return present, present
        return duration_text(time // 2), duration_text(time * 3 // 2 or 10**9)
    low, high = sorted((value / 2, value * 1.5)) if value else (0, 10)
    if present.lstrip("-").isdigit():
        return str(int(low)), str(round(high))
    return f"{low:.6g}", f"{high:.6g}"
