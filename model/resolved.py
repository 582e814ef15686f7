"""A model with every name looked up and every text checked: what the engine reads.

Names have their declared spelling. An adapter is expanded into pins named `adapter.PIN`, and an adapter
connection into their wires. Generic pins have the types that their instance's wires give them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from pathlib import Path

from blockwright.model.code import Body, Expr, Place
from blockwright.model.datatypes import DataType, Value


@dataclass(frozen=True, slots=True)
class Slot:
    """A data pin or an internal variable."""

    name: str
    type: DataType
    initial: Value


@dataclass(frozen=True, slots=True)
class Trigger:
    """An event pin."""

    name: str
    with_: tuple[str, ...] = ()
    type_name: str = ""


@dataclass(frozen=True, slots=True)
class Signature:
    """An in-out variable is among both the inputs and the outputs."""

    event_inputs: tuple[Trigger, ...] = ()
    event_outputs: tuple[Trigger, ...] = ()
    inputs: tuple[Slot, ...] = ()
    outputs: tuple[Slot, ...] = ()
    plugs: tuple[str, ...] = ()
    generic: tuple[str, ...] = ()  # the pins that are declared as ANY or one of its kin


@dataclass(frozen=True, slots=True)
class Deed:
    """An action: the code, then the output event if it has one."""

    body: Body
    output: str = ""


@dataclass(frozen=True, slots=True)
class Branch:
    """A transition. It needs all of its events, which are none or one in most dialects."""

    destination: int
    events: tuple[str, ...]
    guard: Expr
    place: Place
    text: str = ""


@dataclass(frozen=True, slots=True)
class Stage:
    """An ECC state, with its outgoing transitions by priority."""

    name: str
    deeds: tuple[Deed, ...] = ()
    branches: tuple[Branch, ...] = ()


@dataclass(frozen=True, slots=True)
class End:
    instance: str  # a path inside the network, or "" for its own interface
    pin: str
    members: tuple[int, ...] = ()  # positions of fields, for an end inside a structure


@dataclass(frozen=True, slots=True)
class Wire:
    source: End
    destination: End
    negated: bool = False  # the destination reads NOT of a BOOL source


@dataclass(frozen=True, slots=True)
class Written:
    """What the file says of an instance, for a deployment: the block that runs may only stand in for it."""

    type_name: str = ""  # with its package, if the instance names one; "" for a subapplication
    structure: str = ""  # that of a STRUCT_MUX or a STRUCT_DEMUX
    parameters: Mapping[str, str] = field(default_factory=dict)  # by pin, in lower case
    missing: bool = False  # its type is, so the types of its pins are guesses


@dataclass(frozen=True, slots=True)
class Child:
    name: str
    block: Block
    parameters: Mapping[str, Value] = field(default_factory=dict)  # each of its pin's type
    resource: str = ""  # "Device.Resource", or "" for that of the enclosing block
    written: Written | None = None


class Nature(StrEnum):
    BASIC = "basic"
    SIMPLE = "simple"  # stage 0 is idle; each input event leads from every stage to the stage that answers it
    COMPOSITE = "composite"
    WIRING = "wiring"  # a subapplication or an application
    SERVICE = "service"  # the engine has its behaviour; `service` says which
    STAND_IN = "stand-in"  # nothing can run it; `reason` says why


class Service(StrEnum):
    DELAY = "E_DELAY"
    RESTARTABLE_DELAY = "E_RDELAY"
    CYCLE = "E_CYCLE"
    RESTART = "E_RESTART"
    TRIGGER = "E_TRIG"  # a simple block, whose CNF the engine also takes to the inputs that it fires
    PUBLISH = "PUBLISH"
    SUBSCRIBE = "SUBSCRIBE"


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    name: str
    nature: Nature
    signature: Signature
    file: Path | None = None
    internals: tuple[Slot, ...] = ()  # with those of internal blocks, as `block.variable`
    stages: tuple[Stage, ...] = ()  # the first is the initial one
    children: tuple[Child, ...] = ()
    event_wires: tuple[Wire, ...] = ()  # in file order
    data_wires: tuple[Wire, ...] = ()
    service: Service | None = None
    reason: str = ""


def alike(one: Block, other: Block) -> bool:
    """Whether two blocks say the same, to any depth. `==` asks only whether they are one object."""
    seen, pairs = set(), [(one, other)]
    own = [it.name for it in fields(Block) if it.name != "children"]
    while pairs:
        ours, theirs = pair = pairs.pop()
        if ours is theirs or pair in seen:
            continue
        seen.add(pair)
        if len(ours.children) != len(theirs.children) or any(getattr(ours, it) != getattr(theirs, it) for it in own):
            return False
        for child, twin in zip(ours.children, theirs.children, strict=True):
            if child != replace(twin, block=child.block):
                return False
            pairs.append((child.block, twin.block))
    return True


@dataclass(frozen=True, slots=True)
class Host:
    """A resource of the system, as a deployment needs it."""

    type_name: str
    parameters: Mapping[str, str] = field(default_factory=dict)  # as written
    applications: tuple[str, ...] = ()  # those with blocks on it that are no part of the root
