"""A file's content as the user wrote it: names and texts, with nothing looked up or checked.

These are immutable snapshots of a document's XML tree, read again after each edit. An element's `node`
stays the same object through edits and undo, so it is the element's identity.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lxml.etree import _Element as Node


class Point(NamedTuple):
    """In the file's own units."""

    x: float
    y: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Element:
    node: Node = field(compare=False, repr=False)
    line: int = field(default=0, compare=False, repr=False)
    comment: str = ""


@dataclass(frozen=True, slots=True)
class Variable(Element):
    name: str
    type_name: str
    array_size: str = ""
    initial: str = ""
    id: str = ""  # EcoStruxure's, which wires and parameters in other files may use instead of the name


@dataclass(frozen=True, slots=True)
class Event(Element):
    name: str
    with_: tuple[str, ...] = ()
    id: str = ""
    type_name: str = ""  # such as EInit


@dataclass(frozen=True, slots=True)
class AdapterPin(Element):
    name: str
    type_name: str
    position: Point | None = None  # where a composite's network shows it
    id: str = ""
    parameters: tuple[Parameter, ...] = ()


@dataclass(frozen=True, slots=True)
class Interface:
    event_inputs: tuple[Event, ...] = ()
    event_outputs: tuple[Event, ...] = ()
    inputs: tuple[Variable, ...] = ()
    outputs: tuple[Variable, ...] = ()
    in_outs: tuple[Variable, ...] = ()
    sockets: tuple[AdapterPin, ...] = ()
    plugs: tuple[AdapterPin, ...] = ()


@dataclass(frozen=True, slots=True)
class Algorithm(Element):
    """An algorithm, a method or a function's body."""

    name: str
    language: str  # "ST" for Structured Text, however the file marks it
    text: str
    temporaries: tuple[Variable, ...] = ()  # those declared in XML, not in the text
    text_line: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Action(Element):
    algorithm: str = ""
    output: str = ""


@dataclass(frozen=True, slots=True)
class State(Element):
    name: str
    actions: tuple[Action, ...] = ()
    position: Point | None = None


@dataclass(frozen=True, slots=True)
class Transition(Element):
    source: str
    destination: str
    condition: str
    position: Point | None = None


@dataclass(frozen=True, slots=True)
class Chart(Element):
    """An ECC. The first state is the initial one, and the order of transitions is their priority."""

    states: tuple[State, ...] = ()
    transitions: tuple[Transition, ...] = ()


@dataclass(frozen=True, slots=True)
class Parameter(Element):
    name: str
    value: str


@dataclass(frozen=True, slots=True)
class Instance(Element):
    """A block in a network. An inline subapplication has no type name, but an interface and a network.

    The position is in the network's coordinates, also where the file gives it relative to a group.
    """

    name: str
    type_name: str
    parameters: tuple[Parameter, ...] = ()
    position: Point | None = None
    interface: Interface | None = None
    network: Network | None = None
    group: str = ""
    attributes: tuple[Parameter, ...] = ()  # such as the DataType or StructuredType that configures a block
    namespace: str = ""  # of its type, in nxtSTUDIO and EcoStruxure


class WireKind(StrEnum):
    EVENT = "event"
    DATA = "data"
    ADAPTER = "adapter"


@dataclass(frozen=True, slots=True)
class Connection(Element):
    """Ends are `instance.pin` or a bare pin of the enclosing interface, whatever the file's own spelling.

    Only EcoStruxure's reference to another type's pin stays, as `instance.$ID`; a pin with no ID has its name there.
    """

    kind: WireKind
    source: str
    destination: str
    bends: tuple[float, ...] = ()  # 4diac's dx1, dy, dx2
    visible: bool = True  # otherwise it is shown as a pair of labels
    negated: bool = False  # 4diac 3 can invert a BOOL on its way


@dataclass(frozen=True, slots=True)
class Frame(Element):
    """A group, or with no name a free comment."""

    name: str
    position: Point | None = None
    size: Point | None = None


@dataclass(frozen=True, slots=True)
class Network(Element):
    instances: tuple[Instance, ...] = ()
    connections: tuple[Connection, ...] = ()
    frames: tuple[Frame, ...] = ()


@dataclass(frozen=True, slots=True)
class Definition(Element):
    """What one file declares."""

    name: str
    package: str = field(default="", kw_only=True)
    imports: tuple[str, ...] = field(default=(), kw_only=True)


class BlockKind(StrEnum):
    BASIC = "basic"
    SIMPLE = "simple"
    COMPOSITE = "composite"
    SERVICE = "service"  # an interface with no body
    SUBAPPLICATION = "subapplication"
    ADAPTER = "adapter"
    FUNCTION = "function"  # its body is its one algorithm


@dataclass(frozen=True, slots=True)
class BlockType(Definition):
    kind: BlockKind
    interface: Interface
    internals: tuple[Variable, ...] = ()
    constants: tuple[Variable, ...] = ()
    internal_blocks: tuple[Instance, ...] = ()
    chart: Chart | None = None
    algorithms: tuple[Algorithm, ...] = ()
    methods: tuple[Algorithm, ...] = ()
    network: Network | None = None
    attributes: tuple[Parameter, ...] = ()


@dataclass(frozen=True, slots=True)
class DataDefinition(Definition):
    """A structure has members, an enumeration has values, and an array or an alias has a base."""

    members: tuple[Variable, ...] = ()
    values: tuple[str, ...] = ()
    base: Variable | None = None


@dataclass(frozen=True, slots=True)
class GlobalConstants(Definition):
    constants: tuple[Variable, ...] = ()


@dataclass(frozen=True, slots=True)
class Resource(Definition):
    """A resource in a device, or with no type name a resource type."""

    type_name: str
    network: Network | None = None
    parameters: tuple[Parameter, ...] = ()
    variables: tuple[Variable, ...] = ()


@dataclass(frozen=True, slots=True)
class Device(Definition):
    """A device in a system, or with no type name a device type."""

    type_name: str
    resources: tuple[Resource, ...] = ()
    network: Network | None = None
    parameters: tuple[Parameter, ...] = ()
    position: Point | None = None
    variables: tuple[Variable, ...] = ()


@dataclass(frozen=True, slots=True)
class Application(Element):
    name: str
    network: Network


@dataclass(frozen=True, slots=True)
class Mapping(Element):
    source: str  # Application.instance
    target: str  # Device.Resource, with or without an instance's name

    @property
    def resource(self) -> str:
        return ".".join(self.target.split(".")[:2])


@dataclass(frozen=True, slots=True)
class SystemDefinition(Definition):
    applications: tuple[Application, ...] = ()
    devices: tuple[Device, ...] = ()
    mappings: tuple[Mapping, ...] = ()
