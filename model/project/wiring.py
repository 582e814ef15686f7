"""One network with its names looked up: the face of each block, and the pins at the ends of each wire."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from blockwright.model.code import Const
from blockwright.model.datatypes import DataType, Structure
from blockwright.model.elements import AdapterPin, BlockKind, Connection, Instance, Network, Parameter, WireKind
from blockwright.model.project.declarations import declared_in, is_generic
from blockwright.model.project.faces import Face, Pin, adapter_block, instance_face, working_face
from blockwright.model.project.generics import Specialiser
from blockwright.model.project.namespace import Namespace
from blockwright.model.st.scope import UNKNOWN, Compiled

RESTART = "E_RESTART"
START = "START"
_START_PINS = ("cold", "warm", "stop")
_FIRST_PINS = ("INIT", "INITO", "REQ", "CNF", "QI", "QO")
_LITERAL = re.compile(r"""[-+\d'"]|\w+#|(?:TRUE|FALSE)$""", re.IGNORECASE)
_KINDS = tuple(WireKind)


class Endpoint(NamedTuple):
    instance: str  # "" for the network's own interface
    pin: Pin
    members: tuple[int, ...] = ()
    type: DataType | None = None
    path: tuple[str, ...] = ()  # the members as they were written; `members` is shorter if their type is not known

    def __str__(self) -> str:
        return ".".join(filter(None, (self.instance, self.pin.name, *self.path)))

    @property
    def key(self) -> tuple[str, str, WireKind]:
        return self.instance, self.pin.name, self.pin.kind

    @property
    def accepts(self) -> DataType | None:
        return self.type if self.path else self.pin.accepts

    def inside(self, whole: DataType) -> DataType | None:
        """The type at this end if its pin had the type `whole`."""
        found = _members(whole, self.path)
        return None if found is None or is_generic(found[1]) else found[1]


class Link(NamedTuple):
    """A connection. An end that names nothing on its side of a block is None."""

    connection: Connection
    source: Endpoint | None
    destination: Endpoint | None


class Wiring:
    def __init__(
        self,
        namespace: Namespace,
        network: Network,
        border: Face,
        guests: Mapping[str, Face] | None = None,
        face_of: Callable[[Instance], Face] | None = None,
    ) -> None:
        """`guests` are blocks of other networks that this one's wires may name, as a resource's name mapped ones."""
        self.namespace = namespace
        self.network = network
        self.border = border
        self.faces: dict[str, Face] = {}
        self.instances: dict[str, Instance] = {}
        self.adapters: dict[str, Pin] = {}  # the border's adapter pins that are drawn as blocks
        self.parameters: dict[str, tuple[Parameter, ...]] = {}
        self.guests: set[str] = set()
        self._names: dict[str, str] = {}
        self._place_adapters()
        for instance in network.instances:
            if instance.name.lower() not in self._names:
                self._place(instance.name, face_of(instance) if face_of else instance_face(namespace, instance))
                self.instances[instance.name] = instance
                self.parameters[instance.name] = instance.parameters
            elif (name := self._names[instance.name.lower()]) in self.adapters:  # some tools list an adapter twice
                self.parameters[name] += instance.parameters
        for name, face in (guests or {}).items():
            if name.lower() not in self._names:
                self._place(name, face)
                self.guests.add(name)
        self._dotted = any("." in name for name in self.faces)
        self._place_start()
        self._wires = [wire for wire in network.connections if not self._take_as_parameter(wire)]
        self._infer_pins()
        self.links = [self._link(wire) for wire in self._wires]
        self._specialise()

    def face(self, name: str) -> Face:
        return self.faces[self._names[name.lower()]]

    def declared_name(self, name: str) -> str | None:
        return self._names.get(name.lower())

    def split(self, text: str) -> tuple[str, str]:
        """The block that an end names, or "" if it names none, and the rest of the end."""
        text = text.strip()
        dot = text.rfind(".") if self._dotted else text.find(".")
        while dot > 0:
            if (name := self._names.get(text[:dot].lower())) is not None:
                return name, text[dot + 1 :]
            dot = text.rfind(".", 0, dot)
        return "", text

    def end(self, text: str, is_source: bool, kind: WireKind | None = None) -> Endpoint | None:
        """What an end names. Seen from inside, the border's inputs are sources."""
        name, rest = self.split(text)
        face, is_input = (self.faces[name], not is_source) if name else (self.border, is_source)
        if (pin := face.pin(rest, is_input, kind)) is not None:
            return Endpoint(name, pin, (), pin.type)
        parts = re.split(r"[.%]", rest)
        for count in (2, 1):  # a pin of an adapter has two parts
            pin = face.pin(".".join(parts[:count]), is_input, WireKind.DATA) if len(parts) > count else None
            if pin is not None and pin.type is not None:
                found = _members(UNKNOWN if pin.accepts == UNKNOWN else pin.type, tuple(parts[count:]))
                return None if found is None else Endpoint(name, pin, *found, tuple(parts[count:]))
        return None

    @cached_property
    def arriving(self) -> dict[tuple[str, str, WireKind], list[Link]]:
        """The links that have both ends, by the `key` of their destination."""
        return self._grouped(2)

    @cached_property
    def leaving(self) -> dict[tuple[str, str, WireKind], list[Link]]:
        return self._grouped(1)

    @property
    def literal_wires(self) -> list[Connection]:
        """Those that stand for parameters, and so are no links."""
        return [wire for wire in self.network.connections if is_literal(wire.source) and wire not in self._wires]

    def joined(self) -> Iterator[tuple[Connection, Endpoint, Endpoint]]:
        return ((wire, source, destination) for wire, source, destination in self.links if source and destination)

    def _grouped(self, side: int) -> dict[tuple[str, str, WireKind], list[Link]]:
        groups: dict[tuple[str, str, WireKind], list[Link]] = {}
        for link in self.links:
            if link.source and link.destination:
                groups.setdefault((link.source if side == 1 else link.destination).key, []).append(link)
        return groups

    def setting(self, name: str, parameter: str) -> Endpoint | None:
        """The input, or the part of one, that a parameter of a block sets."""
        return self.end(f"{name}.{parameter}", False, WireKind.DATA)

    def value(self, name: str, parameter: Parameter, datatype: DataType) -> Compiled[Const]:
        what = f"the parameter {name}.{parameter.name}"
        return declared_in(self.namespace).value(parameter.value, datatype, what, parameter)

    def _place(self, name: str, face: Face) -> None:
        self._names[name.lower()] = name
        self.faces[name] = face

    def _place_adapters(self) -> None:
        """A composite's adapters are always blocks. A subapplication's are only if a wire uses one of their pins."""
        pins = [pin for pin in self.border.pins if pin.kind is WireKind.ADAPTER]
        if pins and self.border.kind is not BlockKind.COMPOSITE:
            ends = (end for wire in self.network.connections for end in (wire.source, wire.destination))
            named = {end.partition(".")[0].lower() for end in ends if "." in end}
            pins = [pin for pin in pins if pin.name.lower() in named]
        for pin in pins:
            bare = pin.type_name.lower()
            same_name = (other for other in self.network.instances if other.name.lower() == pin.name.lower())
            if all(other.type_name.rpartition("::")[2].lower() == bare for other in same_name):
                self._place(pin.name, adapter_block(pin))
                self.adapters[pin.name] = pin
                self.parameters[pin.name] = pin.element.parameters if isinstance(pin.element, AdapterPin) else ()

    def _place_start(self) -> None:
        """Every resource has a START, so files use it without declaring it."""
        if START.lower() in self._names:
            return
        for connection in self.network.connections:
            head, _, pin = connection.source.lower().partition(".")
            if head == START.lower() and pin.removeprefix("$") in _START_PINS:
                self._place(START, start_face(self.namespace))
                return

    def _take_as_parameter(self, wire: Connection) -> bool:
        """The first edition of the standard, and goFB, write a parameter as a wire from a literal."""
        if wire.kind is not WireKind.DATA or not is_literal(wire.source) or self.end(wire.source, True):
            return False
        name, pin = self.split(wire.destination)
        if name not in self.parameters or self.split(wire.source)[0]:
            return False
        self.parameters[name] += (Parameter(pin, wire.source, node=wire.node, line=wire.line),)
        return True

    def _infer_pins(self) -> None:
        wanted: dict[str, dict[tuple[str, bool], Pin]] = {name: {} for name, face in self.faces.items() if face.missing}
        if not wanted:
            return

        def want(name: str, pin: str, kind: WireKind, is_input: bool, adapter: Pin | None = None) -> None:
            if name in wanted and self.faces[name].pin(pin, is_input) is None:
                wanted[name].setdefault((pin.lower(), is_input), _inferred_pin(pin, kind, is_input, adapter))

        for wire in self._wires:
            for text, other, is_input in (
                (wire.source, wire.destination, False),
                (wire.destination, wire.source, True),
            ):
                name, pin = self.split(text)
                far = self.end(other, is_input, wire.kind) if name in wanted else None
                want(name, pin, far.pin.kind if far else wire.kind, is_input, far.pin if far else None)
        for name in wanted:
            for parameter in self.parameters.get(name, ()):
                want(name, parameter.name, WireKind.DATA, True)
        for name, pins in wanted.items():
            self.faces[name] = _with_pins(self.faces[name], [*self.faces[name].pins, *pins.values()])

    def _link(self, wire: Connection) -> Link:
        return Link(wire, self.end(wire.source, True, wire.kind), self.end(wire.destination, False, wire.kind))

    def _specialise(self) -> None:
        generic = {name: face for name, face in self.faces.items() if face.open_pins}
        if not generic:
            return
        specialiser = Specialiser(generic, self.links, self._parameter_text, self.parameter_type)
        for published, subscribed in self._channels(generic):
            specialiser.join(published, subscribed)
        self.faces |= specialiser.specialised()
        for position, (connection, source, destination) in enumerate(self.links):
            if (source and source.instance in generic) or (destination and destination.instance in generic):
                self.links[position] = self._link(connection)

    def _channels(self, faces: Mapping[str, Face]) -> Iterator[tuple[Endpoint, Endpoint]]:
        """Each RD_n of a SUBSCRIBE, and the SD_n of a PUBLISH with the same ID, whose type it is to have."""

        def channel(name: str) -> str:
            pin = faces[name].pin("ID", True)
            return self._parameter_text(name, pin).strip("'\"") if pin else ""

        publishers = {channel(name): name for name, face in faces.items() if face.type_name.startswith("PUBLISH_")}
        for name, face in faces.items():
            if face.type_name.startswith("SUBSCRIBE_") and channel(name) and channel(name) in publishers:
                for pin in face.open_pins:
                    sent = self.end(f"{publishers[channel(name)]}.S{pin.name[1:]}", False)
                    if sent is not None:
                        yield Endpoint(name, pin, (), pin.type), sent

    def _parameter(self, name: str, pin: Pin) -> Parameter | None:
        face = self.faces[name]
        return next((given for given in self.parameters.get(name, ()) if face.pin(given.name, True) is pin), None)

    def _parameter_text(self, name: str, pin: Pin) -> str:
        parameter = self._parameter(name, pin)
        return parameter.value if parameter else ""

    def parameter_type(self, name: str, pin: Pin, datatype: DataType) -> DataType | None:
        """The type of a pin's parameter when it is read as `datatype`, or None if it has none that reads so."""
        parameter = self._parameter(name, pin)
        checked = None if parameter is None else self.value(name, parameter, datatype)
        if checked is None or checked.value is None or checked.diagnostics or is_generic(checked.value.type):
            return None
        return checked.value.type


def is_literal(end: str) -> bool:
    return _LITERAL.match(end) is not None


def start_face(namespace: Namespace) -> Face:
    restart = namespace.standard(RESTART)
    assert restart is not None
    return working_face(restart)


def _members(datatype: DataType, path: tuple[str, ...]) -> tuple[tuple[int, ...], DataType] | None:
    positions: list[int] = []
    for part in path:
        if not isinstance(datatype, Structure):
            return (tuple(positions), UNKNOWN) if is_generic(datatype) else None
        names = [field.name.lower() for field in datatype.fields]
        if part.lower() not in names:
            return None
        positions.append(names.index(part.lower()))
        datatype = datatype.fields[positions[-1]].type
    return tuple(positions), datatype


def _inferred_pin(name: str, kind: WireKind, is_input: bool, far: Pin | None) -> Pin:
    if kind is WireKind.DATA:
        return Pin(name, kind, is_input, "", UNKNOWN, UNKNOWN)
    if kind is WireKind.ADAPTER and far is not None:
        return Pin(name, kind, is_input, far.type_name, adapter=far.adapter)
    return Pin(name, kind, is_input)


def _with_pins(face: Face, pins: list[Pin]) -> Face:
    """In an order that does not depend on the wires'. Each event is taken to carry all the data of its side."""

    def rank(pin: Pin) -> tuple[int, int, list[str]]:
        first = _FIRST_PINS.index(pin.name) if pin.name in _FIRST_PINS else len(_FIRST_PINS)
        return _KINDS.index(pin.kind), first, [part.zfill(9) for part in re.findall(r"\d+|\D", pin.name.lower())]

    pins.sort(key=rank)
    data = {
        side: tuple(p.name for p in pins if p.kind is WireKind.DATA and p.is_input == side) for side in (True, False)
    }
    carrying = (pin._replace(with_=data[pin.is_input]) if pin.kind is WireKind.EVENT else pin for pin in pins)
    return replace(face, pins=tuple(carrying))
