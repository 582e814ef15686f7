"""The types of generic pins, and of the pins of missing types, as a network's wires and parameters decide them."""

from __future__ import annotations

import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from enum import IntEnum
from typing import TYPE_CHECKING

from blockwright.model import builtin
from blockwright.model.conversions import OPEN_ARRAY, Fit, common_type, conversion
from blockwright.model.datatypes import BOOL, DINT, LREAL, STRING, TIME, UDINT, Array, DataType, Generic, standard_type
from blockwright.model.elements import BlockKind
from blockwright.model.project.declarations import is_generic
from blockwright.model.project.faces import Face, Pin, declared_face
from blockwright.model.st.scope import UNKNOWN

if TYPE_CHECKING:
    from blockwright.model.project.wiring import Endpoint, Link

# The type that an instance's parameter has, given the instance, the pin and the type to try; None if it has none.
Literal = Callable[[str, Pin, DataType], DataType | None]

_PLAIN_NUMBER = re.compile(r"\s*[-+]?\d")
_LAST_RESORTS = (DINT, BOOL, UDINT, LREAL, STRING, TIME, standard_type("DATE"), standard_type("CHAR"))
_MAX_REVISIONS = 12  # of one instance. Types only widen, so a loop of generic blocks settles long before.


class _Evidence(IntEnum):
    """Weaker evidence is heard only where the stronger says nothing."""

    SOURCES = 0
    DESTINATIONS = 1
    LITERALS = 2
    NONE = 3


def _fits(datatype: DataType, pin: Pin) -> bool:
    assert pin.type is not None
    return conversion(datatype, pin.type) is not Fit.INCOMPATIBLE


def last_resort(datatype: DataType) -> DataType:
    """The type of a generic pin about which nothing is known."""
    if isinstance(datatype, Array):
        return replace(datatype, element=last_resort(datatype.element))
    if not isinstance(datatype, Generic):
        return datatype
    if datatype.name.startswith(OPEN_ARRAY):
        return Array(last_resort(standard_type(datatype.name.removeprefix(OPEN_ARRAY)) or DINT), 0, 0)
    return next((kind for kind in _LAST_RESORTS if kind and conversion(kind, datatype) is Fit.SAME), DINT)


def whole_face(face: Face) -> Face:
    """With a type on every pin, and with the pins of a standard block that a project's copy of it leaves out."""
    declared = face if face.home is None else declared_face(face.home)
    if len(declared.pins) > len(face.pins):
        face = replace(face, pins=tuple(face.pin(pin.name, pin.is_input, pin.kind) or pin for pin in declared.pins))
    if not face.open_pins:
        return face
    pins = (pin.retyped(last_resort(pin.type), certain=False) if pin.type and pin.is_open else pin for pin in face.pins)
    return replace(face, pins=tuple(pins))


def _computes(face: Face) -> bool:
    """Whether its outputs follow from its inputs, as F_ADD's do and a SUBSCRIBE's do not."""
    block = face.home.block_type if face.home else None
    return block is not None and block.kind not in (BlockKind.SERVICE, BlockKind.SUBAPPLICATION)


def _widest(types: Iterable[DataType]) -> DataType | None:
    widest = None
    for datatype in types:
        widest = datatype if widest is None else common_type(widest, datatype) or widest
    return widest


def _narrowest(types: list[DataType]) -> DataType | None:
    """The one that all the others can hold, if there is one."""
    lossless = (Fit.SAME, Fit.WIDENING)
    return next((a for a in types if all(conversion(a, b) in lossless for b in types)), types[0] if types else None)


class Specialiser:
    def __init__(
        self,
        faces: Mapping[str, Face],
        links: Iterable[Link],
        parameters: Callable[[str, Pin], str],
        literal: Literal,
    ) -> None:
        self._faces = faces
        self._parameter = parameters
        self._literal = literal
        self._types: dict[str, dict[str, DataType]] = {name: {} for name in faces}
        self._certain: dict[str, dict[str, DataType]] = {}
        self._heard = dict.fromkeys(faces, _Evidence.SOURCES)
        self._sources: dict[tuple[str, str], Endpoint] = {}
        self._destinations: dict[tuple[str, str], list[Endpoint]] = {}
        self._neighbours: dict[str, dict[str, None]] = {name: {} for name in faces}
        for link in links:
            if link.source and link.destination:
                self.join(link.source, link.destination)

    def join(self, source: Endpoint, destination: Endpoint) -> None:
        if source.type is None or destination.type is None:
            return
        if destination.instance in self._faces and not destination.path:
            self._sources.setdefault((destination.instance, destination.pin.name), source)
        if source.instance in self._faces and not source.path:
            self._destinations.setdefault((source.instance, source.pin.name), []).append(destination)
        if source.instance in self._faces and destination.instance in self._faces:
            self._neighbours[source.instance][destination.instance] = None
            self._neighbours[destination.instance][source.instance] = None

    def specialised(self) -> dict[str, Face]:
        self._settle(self._faces)
        self._certain = {name: types for name, types in self._types.items() if _computes(self._faces[name])}
        # Blocks that compute go first: the pins of a service can take whatever they then need.
        order = sorted(self._faces, key=lambda name: not _computes(self._faces[name]))
        self._heard = dict.fromkeys(self._faces, _Evidence.DESTINATIONS)
        self._settle(order)
        for evidence in (_Evidence.LITERALS, _Evidence.NONE):
            for name in order:
                if any(pin.name not in self._types[name] for pin in self._faces[name].open_pins):
                    self._heard[name] = evidence
                    self._settle([name])
        return {name: self._face(name) for name in self._faces}

    def _face(self, name: str) -> Face:
        face, types, certain = self._faces[name], self._types[name], self._certain.get(name, {})
        pins = []
        for pin in face.pins:
            if pin.is_open:
                sure = not pin.is_input and pin.type != UNKNOWN and certain.get(pin.name) == types[pin.name]
                retyped = pin.retyped(types[pin.name], certain=sure)
                pin = retyped._replace(type_name=pin.type_name) if pin.type == UNKNOWN and pin.type_name else retyped
            pins.append(pin)
        return replace(face, pins=tuple(pins))

    def _settle(self, names: Iterable[str]) -> None:
        waiting = deque(names)
        revisions: Counter[str] = Counter()
        while waiting:
            name = waiting.popleft()
            types = self._types[name] | self._decide(name)
            if types != self._types[name] and revisions[name] < _MAX_REVISIONS:
                self._types[name] = types
                revisions[name] += 1
                waiting += self._neighbours[name]

    def _type_at(self, end: Endpoint) -> DataType | None:
        if end.type is not None and not is_generic(end.type):
            return end.type
        whole = self._types.get(end.instance, {}).get(end.pin.name)
        return whole if whole is None or not end.path else end.inside(whole)

    def _decide(self, name: str) -> dict[str, DataType]:
        face, heard = self._faces[name], self._heard[name]
        computes = _computes(face)
        types: dict[str, DataType] = {}
        for pin in face.open_pins:
            if pin.is_input and (given := self._given(name, pin, plain_numbers=not computes)):
                types[pin.name] = given
        if computes:
            self._follow_peers(name, types)
        if heard >= _Evidence.DESTINATIONS:
            for pin in face.open_pins:
                if not pin.is_input and pin.name not in types and (wanted := self._wanted(name, pin)):
                    types[pin.name] = wanted
                    if computes:
                        self._follow_peers(name, types)
        if heard >= _Evidence.LITERALS and computes:
            for pin in face.open_pins:
                if pin.is_input and pin.name not in types and (given := self._given(name, pin, plain_numbers=True)):
                    types[pin.name] = given
            self._follow_peers(name, types)
        if heard is _Evidence.NONE:
            for pin in face.open_pins:
                assert pin.type is not None
                types.setdefault(pin.name, last_resort(pin.type))
        return types

    def _given(self, name: str, pin: Pin, *, plain_numbers: bool) -> DataType | None:
        """A number such as `1` has no type of its own until nothing else gives it one."""
        source = self._sources.get((name, pin.name))
        if source is not None:
            datatype = self._type_at(source)
        else:
            text = self._parameter(name, pin)
            if not text or (not plain_numbers and _PLAIN_NUMBER.match(text)):
                return None
            assert pin.type is not None
            datatype = self._literal(name, pin, pin.type)
        return datatype if datatype is not None and _fits(datatype, pin) else None

    def _wanted(self, name: str, pin: Pin) -> DataType | None:
        wanted = map(self._type_at, self._destinations.get((name, pin.name), ()))
        return _narrowest([datatype for datatype in wanted if datatype is not None and _fits(datatype, pin)])

    def _follow_peers(self, name: str, types: dict[str, DataType]) -> None:
        """Pins that are declared alike compute in one type. Failing those, an output takes what it can hold."""
        pins, home = self._faces[name].open_pins, self._faces[name].home
        for pin in sorted(pins, key=lambda pin: not pin.is_input):
            if pin.name in types or pin.type == UNKNOWN:
                continue
            known = [(other, types[other.name]) for other in pins if other.name in types and other.type != UNKNOWN]
            peer = _widest(datatype for other, datatype in known if other.type == pin.type)
            if not pin.is_input and home is not None and home.built_in:
                inputs = {other.name: datatype for other, datatype in known if other.is_input}
                peer = builtin.output_type(home.content.name, pin.name, inputs)
            elif peer is None and not pin.is_input:
                peer = _widest(datatype for other, datatype in known if other.is_input and _fits(datatype, pin))
            if peer is None:
                continue
            if pin.is_input and (name, pin.name) not in self._sources and self._parameter(name, pin):
                peer = self._literal(name, pin, peer) or self._given(name, pin, plain_numbers=True) or peer
            types[pin.name] = peer
