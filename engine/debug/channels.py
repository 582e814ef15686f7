"""What can be plotted, as one number for each step."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from itertools import count

from blockwright.engine.formulas import Happened, emitted
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.steps import Step
from blockwright.engine.system import System
from blockwright.model.code import Apply, Const, Expr, converted
from blockwright.model.datatypes import BOOL, LREAL, MILLISECOND, REAL, Enumeration, Family, family_of, limits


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
    condition = emitted(interpreter.system, path)
    if isinstance(condition, Happened):
        return lambda step: any(map(condition.matches, step.notes))
    present = interpreter.function(condition)
    return lambda step: bool(present(step.state))


def quantity(system: System, channel: Channel) -> Expr:
    """What the channel shows, as an LREAL."""
    if channel.shape is Shape.EVENT:
        expr = emitted(system, channel.name)
    elif channel.name in system.signals:
        expr = system.signals[channel.name].value
    elif channel.shape is Shape.STATE:
        expr = system.machines[channel.instance].state
    else:
        expr = system.faults[channel.name.removeprefix("failed(")[:-1]]
    number = converted(expr, LREAL)
    is_duration = family_of(expr.type) is Family.DURATION
    return Apply(LREAL, "div", (number, Const(LREAL, float(MILLISECOND)))) if is_duration else number


def reader(interpreter: Interpreter, channel: Channel) -> Callable[[Step], float]:
    if channel.shape is Shape.EVENT:
        return happens(interpreter, channel.name)
    value = interpreter.function(quantity(interpreter.system, channel))

    def read(step: Step) -> float:
        number = value(step.state)
        assert isinstance(number, float)
        return number

    return read


def title_of(channel: Channel, system: System) -> str:
    return channel.name.removesuffix("@") or system.name


def is_inner_input(channel: Channel, system: System) -> bool:
    """Such a pin mostly repeats some output."""
    pin = system.signals.get(channel.name) or system.events.get(channel.name)
    return bool(pin and pin.is_input and pin.instance)


def named_in(system: System, text: str) -> list[Channel]:
    words = set(re.findall(r"[\w.]*\w@?|@", text.lower()))
    return [channel for channel in channels(system) if channel.name.lower() in words]


def telling_first(system: System, mentioned: str = "", inside: str = "") -> list[Channel]:
    """All channels: those that a text such as the study's properties names, their blocks' others, the outermost.

    Where it names none, those `inside` an instance come first.
    """
    found, named = channels(system), set(named_in(system, mentioned))
    near = {it.instance for it in named or found if named or (inside and f"{it.instance}.".startswith(f"{inside}."))}
    counts: defaultdict[tuple[Shape, bool], count[int]] = defaultdict(count)
    # Among equals the shapes take turns, so that the first few are not all of a kind.
    turns = {it: next(counts[it.shape, it.instance in near]) for it in found if not is_inner_input(it, system)}

    def rank(channel: Channel) -> tuple[bool, bool, bool, int, int]:
        depth = channel.instance.count(".") + bool(channel.instance)
        return (
            channel not in named,
            is_inner_input(channel, system),
            channel.instance not in near,
            depth,
            turns.get(channel, 0),
        )

    return sorted(found, key=rank)
