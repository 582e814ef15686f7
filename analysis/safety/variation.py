"""What a sweep varies: the values along an axis, and the model and properties at each."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from blockwright.analysis.safety.hazards import only_under_sync
from blockwright.analysis.safety.knobs import Case, Knob, knobs_of
from blockwright.analysis.safety.rewording import has_placeholder, with_horizon, with_placeholder
from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject
from blockwright.model.datatypes import LREAL, REAL, TIME, ULINT, DataType, Elementary, Family, limits
from blockwright.model.diagnostics import InputError, did_you_mean, refusal
from blockwright.model.study import Semantics
from blockwright.model.values import format_duration, parse_duration, parse_value

HORIZON = "horizon"
MOST_POINTS = 10_000
_SECOND = 10**9
_AXIS = re.compile(r"([^=]+)=([^:]+):([^:]+):\s*(\d{1,9})\s*(?::\s*(log|lin|linear)\s*)?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Axis:
    name: str  # several, with commas between them, are varied together
    first: str
    last: str
    count: int
    logarithmic: bool = False


@dataclass(frozen=True, slots=True)
class Setting:
    x: float  # seconds, for a time
    text: str
    case: Case


def parse_axis(text: str, logarithmic: bool = False) -> Axis:
    match = _AXIS.fullmatch(text)
    if match is None:
        raise _bad(f"'{text}' is not of the form NAME=FROM:TO:COUNT.", "Write one such as sensor=0.001:0.1:5.")
    name, first, last = (part.strip() for part in match.groups()[:3])
    return Axis(name, first, last, int(match[4]), logarithmic or (match[5] or "").lower() == "log")


def variables(subject: Subject) -> dict[str, str]:
    """What can be varied, with its present value."""
    return {knob.name: knob.present for knob in reversed(knobs_of(subject).values())} | {HORIZON: ""}


def settings(case: Case, axis: Axis) -> tuple[str, list[Setting]]:
    """The axis' title, and its points. Whole numbers that round to the same value make one point."""
    known = knobs_of(case.subject)
    names = [axis.name] if axis.name.lower() in known else [name.strip() for name in axis.name.split(",")]
    knobs = [_knob(name, known, case, axis) for name in names]
    found = []
    for text, x in _values(knobs[0], axis).items():
        varied = case
        for knob in knobs:
            _number(knob, text)
            varied = knob.turn(varied, text)
        found.append(Setting(x, text, varied))
    unit = "s" if _is_time(knobs[0].type) else knobs[0].unit
    return ", ".join(knob.name for knob in knobs) + (f" ({unit})" if unit else ""), found


def _bad(message: str, hint: str = "") -> InputError:
    return refusal("bad-sweep", message, hint)


def _is_time(datatype: DataType) -> bool:
    return isinstance(datatype, Elementary) and datatype.family is Family.DURATION


def _values(knob: Knob, axis: Axis) -> dict[str, float]:
    first, last = _number(knob, axis.first), _number(knob, axis.last)
    if not (1 if first == last else 2) <= axis.count <= MOST_POINTS:
        raise _bad(f"A sweep from {axis.first} to {axis.last} has 2 to {MOST_POINTS:,} points, not {axis.count:,}.")
    if axis.logarithmic and min(first, last) <= 0:
        raise _bad(f"A logarithmic scale cannot go from {axis.first} to {axis.last}.", "Both must be above 0.")
    shares = (position / (axis.count - 1) for position in range(1, axis.count - 1))
    inner = (first * (last / first) ** at if axis.logarithmic else first + (last - first) * at for at in shares)
    numbers = [first, *(round(it) if limits(knob.type) else float(f"{it:.12g}") for it in inner), last]
    if _is_time(knob.type):
        return {format_duration(int(number)): number / _SECOND for number in numbers}
    return {repr(number): number for number in numbers}


def _number(knob: Knob, text: str) -> float:
    """REAL is read as LREAL, so that 0.1 stays 0.1 on the axis."""
    try:
        value = parse_duration(text) if _is_time(knob.type) else parse_value(text, knob.type)
        value = parse_value(text, LREAL) if knob.type == REAL else value
    except ValueError as error:
        whole = _whole(text, knob.type)
        if whole is None:
            raise _bad(f"'{knob.name}' cannot be {text}.", str(error)) from None
        value = whole
    assert isinstance(value, int | float)
    low, high = knob.span or (-math.inf, math.inf)
    if not (math.isfinite(value) and low <= value <= high):
        allowed = f"It lies between {low:g} and {high:g}." if high < math.inf else f"It is {low:g} or more."
        raise _bad(f"'{knob.name}' cannot be {text}.", allowed if knob.span else "")
    return value + 0  # not a BOOL


def _whole(text: str, datatype: DataType) -> int | None:
    """A whole number that is written as 1e3."""
    try:
        number, bounds = float(text), limits(datatype)
    except ValueError:
        return None
    fits = bounds and not _is_time(datatype) and number.is_integer() and bounds[0] <= number <= bounds[1]
    return int(number) if fits else None


def _knob(name: str, known: dict[str, Knob], case: Case, axis: Axis) -> Knob:
    in_ticks = all(re.fullmatch(r"[-+\d._eE]+", end) for end in (axis.first, axis.last))
    kind, unit = (ULINT, "ticks") if in_ticks else (TIME, "")

    def bound(reword: Callable[[str, str], str]) -> Knob:
        def turn(old: Case, text: str) -> Case:
            return replace(old, properties=tuple(reword(each, text) for each in old.properties))

        return Knob(name, kind, "", turn, unit, (0, math.inf))

    if any(has_placeholder(text, name) for text in case.properties):
        return bound(partial(with_placeholder, name))
    if knob := known.get(name.lower()):
        if knob.span and case.subject.semantics is not Semantics.SYNC:
            raise only_under_sync(case.subject)
        return knob
    if name.lower() == HORIZON:
        return bound(with_horizon)
    flat = Flat(case.subject.root)
    if any(pin.is_input and pin.path.lower() == name.lower() for pin in flat.feeds):
        raise _bad(f"'{name}' gets its value from a connection, so it has no parameter to vary.")
    names = list(variables(case.subject))
    hint = did_you_mean(name, names) or f"There is {', '.join(names[:12])}{' and more' * (len(names) > 12)}."
    raise _bad(f"'{name}' is not a fault, a chance, a numeric parameter or the horizon.", hint)
