"""What a network shows, as plain values: an item is redrawn only when its figure changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from blockwright.model.elements import BlockKind, Connection, Element, Parameter, WireKind
from blockwright.model.geometry import Pins
from blockwright.model.project.faces import Face, Pin, instance_face
from blockwright.model.project.wiring import Endpoint, Wiring

BORDER = ""  # the block that the enclosing interface's pins belong to


class PinKey(NamedTuple):
    block: str
    pin: str
    is_source: bool
    kind: WireKind  # an event and a variable may share a name

    @property
    def end(self) -> str:
        """As a connection spells it."""
        return f"{self.block}.{self.pin}" if self.block else self.pin


class PinFigure(NamedTuple):
    name: str
    kind: WireKind
    is_input: bool
    type_name: str = ""
    comment: str = ""
    initial: str = ""
    with_: tuple[str, ...] = ()
    parameter: str = ""
    wired: bool = False
    stray: bool = False  # a wire or a parameter names it, but the block has no such pin

    @classmethod
    def of(cls, pin: Pin) -> PinFigure:
        return cls(pin.name, pin.kind, pin.is_input, pin.type_name, pin.comment, pin.initial, pin.with_)

    def key(self, block: str) -> PinKey:
        return PinKey(block, self.name, self.is_input == (block == BORDER), self.kind)


class Role(Enum):
    INSTANCE = auto()
    ADAPTER = auto()  # a plug or a socket of the enclosing composite, seen from inside
    IMPLIED = auto()  # only wires name it


@dataclass(frozen=True, slots=True)
class BlockFigure:
    name: str
    type_name: str
    pins: tuple[PinFigure, ...]
    kind: BlockKind | None = None
    missing: bool = False
    role: Role = Role.INSTANCE
    resource: str = ""

    @classmethod
    def of(cls, name: str, face: Face) -> BlockFigure:
        return cls(name, face.type_name, tuple(map(PinFigure.of, face.pins)), face.kind, face.missing)

    @property
    def sides(self) -> Pins:
        def names(is_event: bool, is_input: bool) -> list[str]:
            return [p.name for p in self.pins if (p.kind is WireKind.EVENT, p.is_input) == (is_event, is_input)]

        return Pins(names(True, True), names(True, False), names(False, True), names(False, False))


class WireFigure(NamedTuple):
    kind: WireKind
    source: PinKey
    destination: PinKey
    net: PinKey  # the source, or the destination where several lone sources meet
    bends: tuple[float, ...]  # in pixels
    labels: tuple[str, str] | None  # what stands at each end in place of the line


class Figures:
    """The figures of a network. Every wire has both its pins, even one that names what does not exist."""

    def __init__(self, wiring: Wiring, factor: float, resources: Mapping[str, str]) -> None:
        """`resources` tells, by name in lower case, where the blocks are mapped."""
        self._wiring = wiring
        self._unknown: dict[str, str] = {}
        self._extra: defaultdict[str, dict[PinKey, PinFigure]] = defaultdict(dict)
        ends = [
            (wire, self._key(wire, source, True), self._key(wire, destination, False))
            for wire, source, destination in wiring.links
        ]
        self._wired = {key for _, source, destination in ends for key in (source, destination)}
        self.wires = list(_wire_figures(ends, factor))
        self.border = self._pins(BORDER, wiring.border.pins, ())
        self.blocks: dict[Hashable, tuple[Element | None, BlockFigure]] = {}
        for instance in wiring.network.instances:
            if wiring.instances.get(instance.name) is instance:
                figure = self._block(instance.name, Role.INSTANCE)
            elif wiring.declared_name(instance.name) in wiring.adapters:
                continue
            else:  # the wires go to the first of that name
                figure = BlockFigure.of(instance.name, instance_face(wiring.namespace, instance))
            resource = resources.get(instance.name.lower(), "")
            self.blocks[instance.node] = instance, replace(figure, type_name=instance.type_name, resource=resource)
        for name in wiring.faces:
            if name not in wiring.instances:
                element = wiring.adapters[name].element if name in wiring.adapters else None
                figure = self._block(name, Role.ADAPTER if element else Role.IMPLIED)
                self.blocks[element.node if element else name] = element, figure
        for name in self._unknown.values():
            self.blocks[name] = None, BlockFigure(name, "", self._pins(name, (), ()), missing=True, role=Role.IMPLIED)

    def _key(self, wire: Connection, end: Endpoint | None, is_source: bool) -> PinKey:
        if end is not None:
            key = PinKey(end.instance, end.pin.name, is_source, end.pin.kind)
            if "." in end.pin.name:  # one pin of an adapter gets a row of its own
                self._extra[key.block][key] = PinFigure.of(end.pin)
            return key
        block, pin = self._wiring.split(wire.source if is_source else wire.destination)
        head, dot, rest = pin.partition(".")
        if not block and head and dot and self._wiring.border.pin(head) is None:
            block, pin = self._unknown.setdefault(head.lower(), head), rest
        key = PinKey(block, pin, is_source, wire.kind)
        self._extra[block][key] = PinFigure(pin, wire.kind, is_source == (block == BORDER), stray=True)
        return key

    def _block(self, name: str, role: Role) -> BlockFigure:
        face = self._wiring.faces[name]
        pins = self._pins(name, face.pins, self._wiring.parameters.get(name, ()))
        return BlockFigure(name, face.type_name, pins, face.kind, face.missing, role)

    def _pins(self, block: str, declared: Iterable[Pin], parameters: Iterable[Parameter]) -> tuple[PinFigure, ...]:
        pins = {pin.key(block): pin for pin in map(PinFigure.of, declared)} | self._extra.get(block, {})
        for parameter in parameters:
            end = self._wiring.setting(block, parameter.name)
            whole = end is not None and not end.path
            name = end.pin.name if end and whole else parameter.name
            key = PinKey(block, name, False, end.pin.kind if end else WireKind.DATA)
            pin = pins.get(key) or PinFigure(name, key.kind, True, stray=end is None)
            pins[key] = pin._replace(parameter=parameter.value)
        return tuple(pin._replace(wired=True) if key in self._wired else pin for key, pin in pins.items())


def _wire_figures(
    ends: list[tuple[Connection, PinKey, PinKey]], factor: float
) -> Iterator[tuple[Connection, WireFigure]]:
    fan_out: defaultdict[PinKey, int] = defaultdict(int)
    labelled: defaultdict[PinKey, list[str]] = defaultdict(list)
    for wire, source, destination in ends:
        fan_out[source] += wire.visible
        if not wire.visible:
            labelled[source].append(wire.destination)
            labelled[destination].append(wire.source)
    for wire, source, destination in ends:
        labels = None if wire.visible else (_label(labelled[source]), _label(labelled[destination]))
        net = source if fan_out[source] > 1 else destination
        yield wire, WireFigure(wire.kind, source, destination, net, tuple(b * factor for b in wire.bends), labels)


def _label(far_ends: list[str]) -> str:
    return far_ends[0] if len(far_ends) == 1 else f"{far_ends[0]} +{len(far_ends) - 1}"
