"""What can be varied in a model and its study: faults, chances and parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from blockwright.engine.flatten import Flat, Pin
from blockwright.engine.subject import Subject
from blockwright.model.datatypes import LREAL, REAL, DataType, Elementary, Value, limits
from blockwright.model.resolved import Block, Child
from blockwright.model.values import format_value, parse_value


@dataclass(frozen=True, slots=True)
class Case:
    subject: Subject
    properties: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Knob:
    name: str
    type: DataType
    present: str
    turn: Callable[[Case, str], Case]  # to the value with this text
    unit: str = ""
    span: tuple[float, float] | None = None  # where that is less than the type's


def knobs_of(subject: Subject) -> dict[str, Knob]:
    """By each of their names in lower case. Of two things with one name, the later one has it."""
    study = subject.study
    known = {knob.name.lower(): knob for knob in reversed(list(_parameters(subject)))}
    for name, chance in reversed(list(study.chances.items())):
        knob = Knob(name, LREAL, repr(chance), partial(_set_chance, name), span=(0, 1))
        known |= {name.lower(): knob, f"chances.{name}".lower(): knob}
    for name, fault in reversed(list(study.faults.items())):
        own = "rate" if fault.probability is None else "probability"
        for key in ("repair", "rate", "probability"):
            title = name if key == own else f"{name}.{key}"
            present, turn = getattr(fault, key), partial(_set_fault, name, key)
            unit, span = ("per hour", (0, math.inf)) if key == "rate" else ("", (0, 1))
            knob = Knob(title, LREAL, "" if present is None else repr(present), turn, unit, span)
            known |= {spelling.lower(): knob for spelling in (f"{name}.{key}", f"faults.{name}.{key}")}
        known |= {spelling.lower(): known[f"{name}.{own}".lower()] for spelling in (name, f"faults.{name}")}
    return known


def _parameters(subject: Subject) -> Iterator[Knob]:
    flat = Flat(subject.root)
    for pin in (pin for node in flat.nodes.values() for pin in node.data_pins(True) if pin not in flat.feeds):
        initial = flat.initial(pin)
        if isinstance(initial.type, Elementary) and (limits(initial.type) or initial.type in (REAL, LREAL)):
            turn = partial(_set_parameter, pin, initial.type)
            yield Knob(pin.path, initial.type, format_value(initial.value, initial.type), turn)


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
