"""The pins that a block shows to a network."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from blockwright.model.datatypes import GENERIC, DataType, Structure, Value, default
from blockwright.model.elements import (
    AdapterPin,
    BlockKind,
    BlockType,
    Device,
    Element,
    Event,
    Instance,
    Interface,
    Resource,
    Variable,
    WireKind,
)
from blockwright.model.project import generated
from blockwright.model.project.declarations import declared_in, is_generic
from blockwright.model.project.index import PLACEABLE, Kind
from blockwright.model.project.namespace import Found, Namespace
from blockwright.model.resolved import Signature, Slot, Trigger

_INSTANCE_KINDS = (*PLACEABLE, Kind.RESOURCE)


class Pin(NamedTuple):
    """A socket is an input and a plug an output. An in-out variable is two pins, one on each side."""

    name: str
    kind: WireKind
    is_input: bool
    type_name: str = ""
    type: DataType | None = None  # of a data pin, as its instance specialises it
    accepts: DataType | None = None  # what a wire is judged by: the declared type, unless `type` is certain
    value: Value = 0
    with_: tuple[str, ...] = ()
    in_out: bool = False
    initial: str = ""
    comment: str = ""
    id: str = ""
    adapter: Face | None = None  # the adapter type's own interface, if it was found
    element: Element | None = None

    @property
    def is_open(self) -> bool:
        """Whether wires and parameters have yet to give it a type."""
        return self.type is not None and is_generic(self.type)

    def retyped(self, datatype: DataType, *, certain: bool, value: Value | None = None) -> Pin:
        return self._replace(
            type=datatype,
            type_name=str(datatype),
            accepts=datatype if certain else self.accepts,
            value=default(datatype) if value is None else value,
        )


@dataclass(frozen=True, eq=False)
class Face:
    type_name: str
    pins: tuple[Pin, ...]
    kind: BlockKind | None = None
    found: Found | None = None
    home: Namespace | None = None  # where its behaviour is defined
    absent: str = ""  # the type that could not be found; the pins are then inferred from the wires

    @property
    def missing(self) -> bool:
        return bool(self.absent)

    @cached_property
    def inputs(self) -> tuple[Pin, ...]:
        return tuple(pin for pin in self.pins if pin.is_input)

    @cached_property
    def outputs(self) -> tuple[Pin, ...]:
        return tuple(pin for pin in self.pins if not pin.is_input)

    @cached_property
    def open_pins(self) -> tuple[Pin, ...]:
        return tuple(pin for pin in self.pins if pin.is_open)

    @cached_property
    def expanded(self) -> tuple[Pin, ...]:
        """The event and data pins, with those of each adapter as `adapter.PIN`."""
        plain = [pin for pin in self.pins if pin.kind is not WireKind.ADAPTER]
        return (*plain, *(inner for pin in self.pins for inner in _through(pin)))

    @cached_property
    def _by_name(self) -> dict[str, list[Pin]]:
        by_name: dict[str, list[Pin]] = {}
        for pin in (*self.pins, *(pin for pin in self.expanded if "." in pin.name)):
            by_name.setdefault(pin.name.lower(), []).append(pin)
        for pin in self.pins:
            if pin.id:
                by_name.setdefault(f"${pin.id.lower()}", []).append(pin)
        return by_name

    def pin(self, name: str, is_input: bool | None = None, kind: WireKind | None = None) -> Pin | None:
        """By name in any letter case, or by `$ID`. `kind` decides between pins that share a name."""
        name = name.lower()
        named = self._by_name.get(name) or self._by_name.get(name.removeprefix("$")) or ()
        found = None
        for pin in named:
            if is_input is None or pin.is_input == is_input:
                if kind is None or pin.kind is kind:
                    return pin
                found = found or pin
        return found

    def name_in_code(self, pin: Pin) -> str:
        """A function's result has no name on the canvas. Everywhere else it bears the function's."""
        return pin.name or self.type_name

    @cached_property
    def signature(self) -> Signature:
        def triggers(is_input: bool) -> Iterator[Trigger]:
            for pin in self.expanded:
                if pin.kind is WireKind.EVENT and pin.is_input == is_input:
                    carried = (self.pin(name, is_input, WireKind.DATA) for name in pin.with_)
                    names = (self.name_in_code(data) for data in carried if data and data.kind is WireKind.DATA)
                    type_name = pin.element.type_name if isinstance(pin.element, Event) else ""
                    yield Trigger(pin.name, tuple(dict.fromkeys(names)), type_name)

        def slots(is_input: bool) -> Iterator[Slot]:
            for pin in self.expanded:
                if pin.type is not None and pin.is_input == is_input:
                    yield Slot(self.name_in_code(pin), pin.type, pin.value)

        plugs = tuple(pin.name for pin in self.pins if pin.kind is WireKind.ADAPTER and not pin.is_input)
        declared = ((pin.name, pin.element.type_name) for pin in self.pins if isinstance(pin.element, Variable))
        generic = tuple(name for name, type_name in declared if type_name.upper() in GENERIC)
        events = tuple(triggers(True)), tuple(triggers(False))
        return Signature(*events, tuple(slots(True)), tuple(slots(False)), plugs, generic)


def _through(pin: Pin) -> Iterator[Pin]:
    """An adapter type is declared as its plug sees it, so a socket has each pin on the other side."""
    for inner in pin.adapter.pins if pin.adapter else ():
        yield inner._replace(
            name=f"{pin.name}.{inner.name}",
            is_input=inner.is_input != pin.is_input,
            with_=tuple(f"{pin.name}.{name}" for name in inner.with_),
        )


def adapter_block(pin: Pin) -> Face:
    """An adapter pin as the network inside its block sees it."""
    if pin.adapter is None:
        return replace(missing_face(pin.type_name), kind=BlockKind.ADAPTER)
    pins = tuple(inner._replace(is_input=inner.is_input == pin.is_input) for inner in pin.adapter.pins)
    return replace(pin.adapter, pins=pins)


def missing_face(type_name: str, absent: str = "") -> Face:
    return Face(type_name, (), absent=absent or type_name or "?")


def interface_pins(namespace: Namespace, interface: Interface, *, adapters: bool = True) -> tuple[Pin, ...]:
    pins = [
        Pin(event.name, WireKind.EVENT, side, with_=event.with_, comment=event.comment, id=event.id, element=event)
        for side, events in ((True, interface.event_inputs), (False, interface.event_outputs))
        for event in events
    ]
    for side, variables in ((True, interface.inputs), (False, interface.outputs)):
        pins += [_data_pin(namespace, variable, side) for variable in variables]
        pins += [_data_pin(namespace, variable, side, in_out=True) for variable in interface.in_outs]
    if adapters:
        pins += [_adapter_pin(namespace, socket, True) for socket in interface.sockets]
        pins += [_adapter_pin(namespace, plug, False) for plug in interface.plugs]
    return tuple(pins)


def _data_pin(namespace: Namespace, variable: Variable, is_input: bool, *, in_out: bool = False) -> Pin:
    slot = declared_in(namespace).of(variable).slot
    shown = variable.type_name.rpartition("::")[2]
    return Pin(
        variable.name,
        WireKind.DATA,
        is_input,
        f"ARRAY[{variable.array_size}] OF {shown}" if variable.array_size else shown,
        slot.type,
        slot.type,
        slot.initial,
        in_out=in_out,
        initial=variable.initial,
        comment=variable.comment,
        id=variable.id,
        element=variable,
    )


def _adapter_pin(namespace: Namespace, pin: AdapterPin, is_input: bool) -> Pin:
    home = namespace.lookup(pin.type_name, (Kind.ADAPTER,))
    adapter = None if home is None else declared_face(home)
    shown = pin.type_name.rpartition("::")[2]
    return Pin(
        pin.name, WireKind.ADAPTER, is_input, shown, comment=pin.comment, id=pin.id, adapter=adapter, element=pin
    )


def declared_face(home: Namespace) -> Face:
    """The interface of the type that a document defines, just as it is written."""
    return home.remember(declared_face, lambda: _declared_face(home))


def _declared_face(home: Namespace) -> Face:
    content = home.content
    if isinstance(content, Resource | Device):
        pins = interface_pins(home, Interface(inputs=content.variables))
        return Face(content.name, pins, BlockKind.SUBAPPLICATION, home.found, home)
    if not isinstance(content, BlockType):
        return Face(content.name, ())
    pins = interface_pins(home, content.interface, adapters=content.kind is not BlockKind.ADAPTER)
    if content.kind is BlockKind.FUNCTION:  # its result has no name, so no WITH can be written for it
        results = tuple(pin.name for pin in pins if pin.kind is WireKind.DATA and not pin.is_input)
        pins = tuple(
            pin._replace(with_=results) if pin.kind is WireKind.EVENT and not pin.is_input else pin for pin in pins
        )
    return Face(content.name, pins, content.kind, home.found, home)


def working_face(home: Namespace) -> Face:
    """Like `declared_face`, but a copy of a standard block with no body to run has the built-in's behaviour."""
    return home.remember(working_face, lambda: _working_face(home))


def _working_face(home: Namespace) -> Face:
    copy, block = declared_face(home), home.block_type
    if block is None or home.built_in or _has_own_body(block):
        return copy
    for name in generated.standard_names(block):
        standard = home.standard(name)
        if standard is not None and (grafted := _graft(copy, declared_face(standard))) is not None:
            return grafted
    return copy


def _has_own_body(block: BlockType) -> bool:
    if block.kind is BlockKind.COMPOSITE:
        return block.network is not None and bool(block.network.instances or block.network.connections)
    if block.kind in (BlockKind.SUBAPPLICATION, BlockKind.ADAPTER):
        return True
    if any(algorithm.language != "ST" for algorithm in block.algorithms):
        return False
    return any(algorithm.text.strip() for algorithm in block.algorithms) or bool(block.chart and block.chart.states)


def _graft(copy: Face, standard: Face) -> Face | None:
    """The copy's pins keep the types that it gives them. With a pin that the standard lacks, it is another block."""
    pins = []
    for pin in copy.pins:
        model = standard.pin(pin.name, pin.is_input, pin.kind)
        if model is None or model.kind is not pin.kind:
            return None
        if pin.type is not None and not pin.is_open:
            model = model.retyped(pin.type, certain=True, value=pin.value)
        elif model.is_open:
            model = model._replace(accepts=pin.accepts, type_name=pin.type_name)
        pins.append(model._replace(comment=pin.comment, id=pin.id, initial=pin.initial, element=pin.element))
    return replace(copy, pins=tuple(pins), home=standard.home) if pins else None


def type_face(namespace: Namespace, type_name: str) -> Face | None:
    home = namespace.lookup(type_name, _INSTANCE_KINDS)
    return None if home is None else working_face(home)


def is_standard(instance: Instance) -> bool:
    return instance.namespace.upper().startswith("IEC61499.")


def instance_face(namespace: Namespace, instance: Instance) -> Face:
    """An instance's pins before its wires specialise them."""
    if instance.interface is not None:
        return namespace.keep(
            (instance_face, instance.node),
            (instance,),
            lambda: Face("", interface_pins(namespace, instance.interface or Interface()), BlockKind.SUBAPPLICATION),
        )
    if is_standard(instance) and (standard := namespace.standard(instance.type_name)):
        return declared_face(standard)  # a project may have a type of the same name in a namespace of its own
    settings = generated.settings_of(instance.attributes) if instance.attributes else generated.NO_SETTINGS
    key = (instance_face, instance.type_name, settings)
    return namespace.keep(key, (), lambda: _configured_face(namespace, instance.type_name, settings))


def _configured_face(namespace: Namespace, type_name: str, settings: generated.Settings) -> Face:
    face = type_face(namespace, type_name)
    if (face is None or face.kind is BlockKind.SERVICE) and (source := generated.hashed(type_name, settings.interface)):
        return replace(declared_face(namespace.project.generated(source)), type_name=type_name)
    bare = type_name.rpartition("::")[2].upper()
    multiplexes = bare in generated.STRUCTURE_BLOCKS and (face is None or bool(face.open_pins))
    if face is None and not multiplexes:
        return missing_face(type_name)
    if not settings.datatype:
        return face if face is not None and not multiplexes else missing_face(type_name, f"{bare}'s StructuredType")
    datatype = declared_in(namespace).type_named(settings.datatype)
    if datatype is None or is_generic(datatype):
        known = face is not None and not multiplexes and (datatype is not None or not face.open_pins)
        return face if face is not None and known else missing_face(type_name, settings.datatype)
    if multiplexes and isinstance(datatype, Structure):
        return _structure_face(namespace, bare, datatype)
    if face is None:
        return missing_face(type_name)
    return _bound(face, [Slot(pin.name, datatype, default(datatype)) for pin in face.open_pins])


def _structure_face(namespace: Namespace, name: str, structure: Structure) -> Face:
    source, whole = generated.structure_block(name, [field.name for field in structure.fields])
    slots = [Slot(field.name, field.type, field.initial) for field in structure.fields]
    face = declared_face(namespace.project.generated(source))
    return _bound(face, [*slots, Slot(whole, structure, default(structure))])


def _bound(face: Face, slots: Iterable[Slot]) -> Face:
    given = {slot.name: slot for slot in slots}
    pins = (
        pin.retyped(slot.type, certain=True, value=slot.initial)
        if pin.is_open and (slot := given.get(pin.name))
        else pin
        for pin in face.pins
    )
    return replace(face, pins=tuple(pins))
