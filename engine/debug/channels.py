"""What can be plotted, as one number for each step."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.steps import Step
from blockwright.engine.system import Happening, System
from blockwright.model.datatypes import BOOL, LREAL, MILLISECOND, REAL, Elementary, Enumeration, Family, limits


class Shape(StrEnum):
    NUMBER = "number"  # a duration is in milliseconds
    BOOL = "bool"
    STATE = "state"  # a position among `labels`: an ECC's state, or an enumerated value
    EVENT = "event"  # 1 in the steps in which it happens


@dataclass(frozen=True, slots=True)
class Channel:
    name: str  # a path; `block@` for a block's state; `failed(name)` for a fault
    shape: Shape
    instance: str = ""
    labels: tuple[str, ...] = ()


def channels(system: System) -> list[Channel]:
    found = [Channel(f"{path}@", Shape.STATE, path, it.states) for path, it in system.machines.items() if not it.simple]
    for path, signal in system.signals.items():
        datatype = signal.value.type
        if isinstance(datatype, Enumeration):
            found.append(Channel(path, Shape.STATE, signal.instance, datatype.values))
        elif limits(datatype) or datatype in (REAL, LREAL):
            found.append(Channel(path, Shape.BOOL if datatype == BOOL else Shape.NUMBER, signal.instance))
    found += (Channel(path, Shape.EVENT, pin.instance) for path, pin in system.events.items())
    return [*found, *(Channel(f"failed({name})", Shape.BOOL) for name in system.faults)]


def happens(interpreter: Interpreter, path: str) -> Callable[[Step], bool]:
    """Whether an event is sent or taken in a step."""
    pin = interpreter.system.events[path]
    if pin.present:
        present = interpreter.function(pin.present)
        return lambda step: bool(present(step.state))
    kind = Happening.RECEIVED if pin.is_input else Happening.EMITTED
    return lambda step: any(
        it.kind is kind and it.detail == pin.name and it.instance == pin.instance for it in step.notes
    )


def reader(interpreter: Interpreter, channel: Channel) -> Callable[[Step], float]:
    system = interpreter.system
    if channel.shape is Shape.EVENT:
        return happens(interpreter, channel.name)
    if channel.name in system.signals:
        expr = system.signals[channel.name].value
    elif channel.shape is Shape.STATE:
        expr = system.machines[channel.instance].state
    else:
        expr = system.faults[channel.name.removeprefix("failed(")[:-1]]
    unit = MILLISECOND if isinstance(expr.type, Elementary) and expr.type.family is Family.DURATION else 1
    value = interpreter.function(expr)

    def read(step: Step) -> float:
        number = value(step.state)
        assert isinstance(number, int | float)
        return number / unit

    return read
