"""How large blocks and states are drawn, in pixels. The canvases and the automatic layout share these sizes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from blockwright.model.elements import Instance, Interface, Network, State, WireKind

LINE = 18  # from one pin to the next
CHARACTER = 7  # the width allowed for each character of a label
LONGEST_LABEL = 28  # characters; a longer text is elided
LONGEST_PARAMETER = 20
PADDING = 6
STATE_LINE = 28  # the height of a state's name
ACTION_LINE = 20


@dataclass(frozen=True, slots=True)
class Pins:
    """The names along a block's two sides. Adapters come after the data."""

    event_inputs: Sequence[str] = ()
    event_outputs: Sequence[str] = ()
    inputs: Sequence[str] = ()
    outputs: Sequence[str] = ()

    @classmethod
    def of(cls, interface: Interface) -> Pins:
        return cls(
            [pin.name for pin in interface.event_inputs],
            [pin.name for pin in interface.event_outputs],
            [pin.name for pins in (interface.inputs, interface.in_outs, interface.sockets) for pin in pins],
            [pin.name for pins in (interface.outputs, interface.in_outs, interface.plugs) for pin in pins],
        )


@dataclass(frozen=True, slots=True)
class BlockShape:
    """From the top: a line for the instance's name, the events, the neck with the type's name, and the data."""

    width: float
    height: float
    neck_top: float
    body_top: float
    left: dict[str, float]  # the height of each pin
    right: dict[str, float]


@dataclass(frozen=True, slots=True)
class StateShape:
    """A card with the name at the top, and below it a row for each action."""

    width: float
    height: float


def label_width(text: str) -> float:
    return min(len(text), LONGEST_LABEL) * CHARACTER


def parameter_width(value: str) -> float:
    """The most that a parameter takes to the left of its pin."""
    return min(len(value), LONGEST_PARAMETER) * CHARACTER + 2 * PADDING


def block_shape(name: str, type_name: str, interface: Interface | Pins) -> BlockShape:
    pins = Pins.of(interface) if isinstance(interface, Interface) else interface
    events = list(zip_longest(pins.event_inputs, pins.event_outputs, fillvalue=""))
    data = list(zip_longest(pins.inputs, pins.outputs, fillvalue=""))
    rows = [label_width(left) + label_width(right) + 4 * PADDING for left, right in events + data]
    widest = max(3 * LINE, label_width(name), label_width(type_name.rpartition("::")[2]) + 4 * PADDING, *rows)
    neck_top = LINE * (1 + max(len(events), 1))
    body_top = neck_top + LINE

    def heights(head: Sequence[str], body: Sequence[str]) -> dict[str, float]:
        sections = ((LINE, head), (body_top, body))
        return {pin: top + LINE * (row + 0.5) for top, names in sections for row, pin in enumerate(names)}

    return BlockShape(
        _rounded_up(widest, LINE / 2),
        body_top + LINE * max(len(data), 0.5),
        neck_top,
        body_top,
        heights(pins.event_inputs, pins.inputs),
        heights(pins.event_outputs, pins.outputs),
    )


def state_shape(state: State) -> StateShape:
    """Names of states and events are mostly capitals, which are wider."""
    algorithms = max((_action_width(action.algorithm) for action in state.actions), default=0)
    outputs = max((_action_width(action.output) + 16 for action in state.actions if action.output), default=0)
    width = max(80, label_width(state.name) * 1.3 + 36, algorithms + outputs + 18)
    return StateShape(
        _rounded_up(width, 2), STATE_LINE + (ACTION_LINE * len(state.actions) + 4 if state.actions else 0)
    )


def _action_width(name: str) -> float:
    return sum(12 if letter in "MWmw" else 9 if letter.isupper() else 7.3 for letter in name[:LONGEST_LABEL])


def pins_in_use(network: Network) -> dict[str, Pins]:
    """The pins that wires and parameters name, by instance in lower case: all that is known of a missing type."""
    sides: dict[str, tuple[dict[str, None], ...]] = {}

    def note(instance: str, side: int, pin: str) -> None:
        sides.setdefault(instance.lower(), ({}, {}, {}, {}))[side][pin.partition(".")[0]] = None

    for wire in network.connections:
        for end, side in ((wire.destination, 0), (wire.source, 1)):
            instance, dot, pin = end.partition(".")
            if dot:
                note(instance, side if wire.kind is WireKind.EVENT else side + 2, pin)
    for block in network.instances:
        for parameter in block.parameters:
            note(block.name, 2, parameter.name)
    return {instance: Pins(*map(list, names)) for instance, names in sides.items()}


def least_shape(instance: Instance, in_use: dict[str, Pins]) -> BlockShape:
    """A block's shape as far as its own file tells."""
    pins = instance.interface or in_use.get(instance.name.lower(), Pins())
    return block_shape(instance.name, instance.type_name, pins)


def _rounded_up(length: float, step: float) -> float:
    return math.ceil(length / step) * step
