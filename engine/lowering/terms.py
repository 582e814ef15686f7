"""The names in a study, looked up in the model: ranges, chances, faults and start events."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from blockwright.engine.flatten import Flat, Pin
from blockwright.engine.system import join
from blockwright.model.code import Const
from blockwright.model.datatypes import BOOL, LREAL, REAL, DataType, Value, default, limits
from blockwright.model.diagnostics import did_you_mean
from blockwright.model.study import Fault, Limit, Study
from blockwright.model.values import format_value, parse_value

HOUR = 3600 * 10**9

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Failure:
    name: str
    probability: float  # in each tick
    repair: float
    stuck: Mapping[Pin, Const]
    silenced: tuple[Pin, ...]


def per_tick(fault: Fault, tick: int) -> float:
    """The probability that the fault strikes in one tick. A rate is that of an exponential lifetime."""
    return -math.expm1(-(fault.rate or 0) * tick / HOUR) if fault.probability is None else fault.probability


class Terms:
    def __init__(self, study: Study, flat: Flat) -> None:
        self._study = study
        self._flat = flat
        self.ranges = self._ranges()
        self.start = [self._find(name, self._events(True), "an input event") for name in study.start]
        self._require_distinct(study.chances, "chances for")
        self._require_distinct(study.faults, "faults called")
        self.chances = {self._chance(name): probability for name, probability in study.chances.items()}
        self.failures = [self._failure(name, fault) for name, fault in study.faults.items()]

    def _require_distinct(self, names: Iterable[str], what: str) -> None:
        seen: dict[str, str] = {}
        for name in names:
            if seen.setdefault(name.lower(), name) != name:
                raise self._study.refusal(name, f"There are two {what} '{name}'.", "Letter case does not matter.")

    @cached_property
    def _variables(self) -> dict[str, Pin]:
        """Every data pin and internal variable. An internal one counts as an output."""
        variables: dict[str, Pin] = {}
        for node in self._flat.nodes.values():
            inputs = {slot.name for slot in node.block.signature.inputs}
            variables.update({join(node.path, name): Pin(node.path, name, name in inputs) for name in node.slots})
        return variables

    def _events(self, is_input: bool) -> dict[str, Pin]:
        return {pin.path: pin for node in self._flat.nodes.values() for pin in node.event_pins(is_input)}

    def _find(self, name: str, known: Mapping[str, T], what: str) -> T:
        for spelling, found in known.items():
            if spelling.lower() == name.lower():
                return found
        raise self._study.refusal(name, f"'{name}' is not {what} of the model.", did_you_mean(name, known))

    def _value(self, about: str, text: Limit, datatype: DataType) -> Value:
        try:
            return parse_value(str(text), datatype)
        except ValueError as error:
            raise self._study.refusal(
                about, f"{text} does not fit '{about}', which is {datatype}.", str(error)
            ) from None

    def _ranges(self) -> dict[str, tuple[Value, Value]]:
        """By path. A range on an instance goes before one on its type."""
        if not self._study.ranges:
            return {}
        known: dict[str, list[Pin]] = {}
        for pin in self._variables.values():
            type_name = self._flat.nodes[pin.instance].block.name.rpartition("::")[2]
            known.setdefault(f"{type_name}.{pin.name}", []).append(pin)
        paths = {path.lower() for path in self._variables}
        known = {name: pins for name, pins in known.items() if name.lower() not in paths}
        known.update({path: [pin] for path, pin in self._variables.items()})
        ranges = {}
        for name, ends in sorted(self._study.ranges.items(), key=lambda item: item[0].lower() in paths):
            for pin in self._find(name, known, "a variable"):
                ranges[pin.path] = self._range(name, pin, ends)
        return ranges

    def _range(self, name: str, pin: Pin, ends: Iterable[Limit]) -> tuple[Value, Value]:
        datatype = self._flat.slot(pin).type
        if limits(datatype) is None and datatype not in (REAL, LREAL):
            raise self._study.refusal(name, f"'{name}' is {datatype}, which cannot have a range.")
        low, high = (self._value(name, end, datatype) for end in ends)
        initial = self._flat.initial(pin).value
        assert isinstance(low, int | float) and isinstance(high, int | float) and isinstance(initial, int | float)
        if not low <= high:
            raise self._study.refusal(name, f"The range of '{name}' is empty.", "Write the lower end first.")
        driven = self._flat.is_external(pin) or pin in self._flat.feeds
        if not low <= initial <= high and not (driven and initial == default(datatype)):
            message = f"'{pin.path}' starts at {format_value(initial, datatype)}, outside its range."
            raise self._study.refusal(name, message, "Widen the range, or change the initial value or the parameter.")
        return low, high

    def _chance(self, name: str) -> str:
        pins = {path: pin for path, pin in self._variables.items() if self._flat.slot(pin).type == BOOL}
        pins |= self._events(False) | self._events(True)
        known = {path: pin for path, pin in pins.items() if self._flat.is_external(pin)}
        return self._find(name, known, "an input event or a BOOL input of the root").path

    def _failure(self, name: str, fault: Fault) -> Failure:
        events = self._events(False)
        data = {pin.path: pin for node in self._flat.nodes.values() for pin in node.data_pins(False)}
        pins = [self._find(path, events | data, "an output") for path in fault.at]
        values = [pin for pin in pins if pin.path in data]
        if values and fault.stuck is None:
            message = f"The fault '{name}' does not say at which value '{values[0].path}' sticks."
            raise self._study.refusal(f"faults.{name}", message, 'Add a line such as stuck = "FALSE".')
        if not values and fault.stuck is not None:
            message = f"The fault '{name}' has a stuck value, but '{pins[0].path}' is an event."
            raise self._study.refusal(f"faults.{name}", message, "Leave 'stuck' out: the event is then lost.")
        types = {pin: self._flat.slot(pin).type for pin in values}
        stuck = {pin: Const(kind, self._value(pin.path, fault.stuck or "", kind)) for pin, kind in types.items()}
        probability = per_tick(fault, self._study.tick)
        return Failure(name, probability, fault.repair, stuck, tuple(pin for pin in pins if pin not in stuck))
