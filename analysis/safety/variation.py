"""What a sweep varies: the values along an axis, and the model and properties at each."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from blockwright.analysis.safety.hazards import only_under_sync
from blockwright.analysis.safety.rewording import has_placeholder, with_horizon, with_placeholder
from blockwright.engine.flatten import Flat, Pin
from blockwright.engine.subject import Subject
from blockwright.model.datatypes import LREAL, REAL, TIME, ULINT, DataType, Elementary, Family, Value, limits
from blockwright.model.diagnostics import InputError, did_you_mean, refusal
from blockwright.model.resolved import Block, Child
from blockwright.model.study import Semantics
from blockwright.model.values import format_duration, format_value, parse_duration, parse_value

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
class Case:
    subject: Subject
    properties: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Setting:
    x: float  # seconds, for a time
    text: str
    case: Case


@dataclass(frozen=True, slots=True)
class _Knob:
    name: str
    type: DataType
    present: str
    turn: Callable[[Case, str], Case]  # to the value with this text
    unit: str = ""
    span: tuple[float, float] | None = None  # where that is less than the type's


def parse_axis(text: str, logarithmic: bool = False) -> Axis:
    match = _AXIS.fullmatch(text)
    if match is None:
        raise _bad(f"'{text}' is not of the form NAME=FROM:TO:COUNT.", "Write one such as sensor=0.001:0.1:5.")
    name, first, last = (part.strip() for part in match.groups()[:3])
    return Axis(name, first, last, int(match[4]), logarithmic or (match[5] or "").lower() == "log")


def variables(subject: Subject) -> dict[str, str]:
    """What can be varied, with its present value."""
    return {knob.name: knob.present for knob in reversed(_knobs(subject).values())} | {HORIZON: ""}


def settings(case: Case, axis: Axis) -> tuple[str, list[Setting]]:
    """The axis' title, and its points. Whole numbers that round to the same value make one point."""
    known = _knobs(case.subject)
    knobs = [_knob(name.strip(), known, case, axis) for name in axis.name.split(",")]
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


def _values(knob: _Knob, axis: Axis) -> dict[str, float]:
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


def _number(knob: _Knob, text: str) -> float:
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


def _knob(name: str, known: dict[str, _Knob], case: Case, axis: Axis) -> _Knob:
    in_ticks = all(re.fullmatch(r"[-+\d._eE]+", end) for end in (axis.first, axis.last))
    kind, unit = (ULINT, "ticks") if in_ticks else (TIME, "")

    def bound(reword: Callable[[str, str], str]) -> _Knob:
        def turn(old: Case, text: str) -> Case:
            return replace(old, properties=tuple(reword(each, text) for each in old.properties))

        return _Knob(name, kind, "", turn, unit, (0, math.inf))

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


def _knobs(subject: Subject) -> dict[str, _Knob]:
    """By each of their names in lower case. Of two things with one name, the later one has it."""
    study = subject.study
    known = {knob.name.lower(): knob for knob in reversed(list(_parameters(subject)))}
    for name, chance in reversed(list(study.chances.items())):
        knob = _Knob(name, LREAL, repr(chance), partial(_set_chance, name), span=(0, 1))
        known |= {name.lower(): knob, f"chances.{name}".lower(): knob}
    for name, fault in reversed(list(study.faults.items())):
        own = "rate" if fault.probability is None else "probability"
        for key in ("repair", "rate", "probability"):
            title = name if key == own else f"{name}.{key}"
            present, turn = getattr(fault, key), partial(_set_fault, name, key)
            unit, span = ("per hour", (0, math.inf)) if key == "rate" else ("", (0, 1))
            knob = _Knob(title, LREAL, "" if present is None else repr(present), turn, unit, span)
            known |= {spelling.lower(): knob for spelling in (f"{name}.{key}", f"faults.{name}.{key}")}
        known |= {spelling.lower(): known[f"{name}.{own}".lower()] for spelling in (name, f"faults.{name}")}
    return known


def _parameters(subject: Subject) -> Iterator[_Knob]:
    flat = Flat(subject.root)
    for pin in (pin for node in flat.nodes.values() for pin in node.data_pins(True) if pin not in flat.feeds):
        initial = flat.initial(pin)
        if isinstance(initial.type, Elementary) and (limits(initial.type) or initial.type in (REAL, LREAL)):
            turn = partial(_set_parameter, pin, initial.type)
            yield _Knob(pin.path, initial.type, format_value(initial.value, initial.type), turn)


def _set_chance(name: str, case: Case, text: str) -> Case:
    study = case.subject.study
    study = replace(study, chances={**study.chances, name: float(text)})
    return replace(case, subject=replace(case.subject, study=study))


def _set_fault(name: str, key: str, case: Case, text: str) -> Case:
    study, value = case.subject.study, float(text)
    old = study.faults[name]
    if key == "repair":
        new = replace(old, repair=value)
    else:
        new = (
            replace(old, probability=None, rate=value) if key == "rate" else replace(old, probability=value, rate=None)
        )
    return replace(case, subject=replace(case.subject, study=replace(study, faults={**study.faults, name: new})))


def _set_parameter(pin: Pin, datatype: DataType, case: Case, text: str) -> Case:
    """An input of the root is the environment's, so it starts at the value and is held there by its range."""
    subject, value = case.subject, parse_value(text, datatype)
    if pin.instance:
        return replace(case, subject=replace(subject, root=_given(subject.root, pin.instance, pin.name, value)))
    signature = subject.root.signature
    inputs = tuple(replace(slot, initial=value) if slot.name == pin.name else slot for slot in signature.inputs)
    root = replace(subject.root, signature=replace(signature, inputs=inputs))
    ranges = {path: ends for path, ends in subject.study.ranges.items() if path.lower() != pin.name.lower()}
    study = replace(subject.study, ranges={**ranges, pin.name: (text, text)})
    return replace(case, subject=replace(subject, root=root, study=study))


def _given(block: Block, instance: str, pin: str, value: Value) -> Block:
    """A child's own name can have dots in it."""

    def children() -> Iterator[Child]:
        for child in block.children:
            if child.name == instance:
                yield replace(child, parameters={**child.parameters, pin: value})
            elif instance.startswith(f"{child.name}."):
                yield replace(child, block=_given(child.block, instance[len(child.name) + 1 :], pin, value))
            else:
                yield child

    return replace(block, children=tuple(children()))
