"""Replacing a subapplication or a composite by the blocks in it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.datatypes import DataType
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import habits, imports, mapped, systems, wires
from blockwright.model.edits.breakouts import with_breakouts
from blockwright.model.edits.change import Change, clone, project_edit
from blockwright.model.edits.clipboard import top_left
from blockwright.model.edits.networks import names_in, write_parameter
from blockwright.model.edits.study_paths import StudyPaths
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document
from blockwright.model.files.names import fresh_name
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.project.declarations import is_generic
from blockwright.model.project.faces import Pin, is_standard
from blockwright.model.project.wiring import Wiring
from blockwright.model.values import format_value

_NUMBER = re.compile(r"[-+]?\d[\w.#+-]*")  # a literal that names no type


@project_edit("Expand")
def expand(project: Project, change: Change, instance: e.Instance, studies: Iterable[TextDocument] = ()) -> None:
    """Wires and parameters that went through its pins go straight to their blocks, in the same order.

    An adapter whose single pins were wired leaves a block behind, whose type the edit may have to make.
    """
    try:
        _expand(project, change, change.now(instance), studies)
    except InputError:
        for made in change.log.made:
            project.close(made)
        raise


def _expand(project: Project, change: Change, instance: e.Instance, studies: Iterable[TextDocument]) -> None:
    document = change.document
    network = document.parent(instance)
    home, interface, inner = _inside_of(project, change, instance)
    if not isinstance(network, e.Network) or mapped.original_of(document, instance):
        raise change.refuse(f"'{instance.name}' cannot be expanded here.", "Expand it in its application.")
    path = mapped.path_of(document, instance)
    mapped.check_no_wires_in_resources(change, network, path)
    paths = StudyPaths(project, change, studies)
    inner_wiring = project.wiring(home, inner)
    inner = with_breakouts(project, change, home, interface, inner)
    target = mapped.resource_of(document, path)
    if target:
        change.run(systems.set_mapping(document, path, ""))
    expansion = _Expansion(project, change, change.now(network), instance, home, inner)
    expansion.place_blocks()
    expansion.join_wires()
    change.remove(instance.node)
    expansion.pass_values()
    expansion.check_types(inner_wiring)
    paths.release(instance, expansion.names)
    for block in inner.instances if path else ():
        new_path = f"{path.rpartition('.')[0]}.{expansion.names[block.name.lower()]}"
        mapped.repath(change, f"{path}.{block.name}", new_path)
        if target and not mapped.resource_of(document, new_path):
            change.run(systems.set_mapping(document, new_path, target))


def _inside_of(project: Project, change: Change, instance: e.Instance) -> tuple[Document, e.Interface, e.Network]:
    if instance.interface is not None and instance.network is not None:
        return change.document, instance.interface, instance.network
    found = project.type_of(instance, change.document)
    if found and isinstance(found.definition, e.BlockType) and found.definition.network is not None:
        return found.document, found.definition.interface, found.definition.network
    raise change.refuse(
        f"'{instance.name}' has no network inside.", "Only a subapplication or a composite can be expanded."
    )


def _pin_names(definition: e.Definition) -> set[str]:
    return {pin.get("Name", "").lower() for pin in tags.pins_of(definition.node)}


@dataclass(frozen=True, slots=True)
class _Hop:
    """A wire of either network. An end at the border is a pin, with no block's name before it."""

    wire: e.Connection
    is_inner: bool
    source: str
    destination: str
    from_border: bool
    to_border: bool


class _Expansion:
    def __init__(
        self,
        project: Project,
        change: Change,
        network: e.Network,
        instance: e.Instance,
        home: Document,
        inner: e.Network,
    ) -> None:
        self._project, self._change, self._network, self._instance = project, change, network, instance
        self._home = home
        self.names: dict[str, str] = {}
        taken = names_in(change.document, network)
        self._items: list[e.Frame | e.Instance] = [*inner.frames, *inner.instances]
        old = [item.name for item in self._items if item.name]
        for name in old:
            # A block that can keep its name must not lose it to another that could not.
            clashes = any(wires.same(name, other) for other in taken)
            self.names[name.lower()] = fresh_name(name, taken + old) if clashes else name
            taken.append(self.names[name.lower()])
        self._outer_wiring = project.wiring(change.document, network)
        self._hops = [self._outer_hop(wire) for wire in network.connections] + list(
            map(self._inner_hop, inner.connections)
        )

    def place_blocks(self) -> None:
        change, items = self._change, self._items
        corner, anchor = top_left(item.position for item in items), self._instance.position or e.Point(0, 0)
        ratio = self._home.scale.factor / change.document.scale.factor
        imports.add_imports(change, imports.needed_by(self._home, (item.node for item in items)))
        for item in items:
            node = change.announce(change.put(self._network.node, clone(item.node)))
            if item.name:
                change.set(node, "Name", self.names[item.name.lower()])
            if isinstance(item, e.Instance):
                self._adapt(node, item)
            if at := item.position:
                change.set_position(
                    node, e.Point(anchor.x + (at.x - corner.x) * ratio, anchor.y + (at.y - corner.y) * ratio)
                )

    def _adapt(self, node: Node, block: e.Instance) -> None:
        change = self._change
        change.set_attribute(node, "GroupName", self.names.get(block.group.lower(), ""))
        if self._home is change.document:
            return
        habits.identify(change, node)
        habits.check_not_shadowed(self._project, change, block)
        if change.document.dialect is Dialect.NXT and is_standard(block):
            return
        named_in = self._home if self._home.holds(block.node) else change.document  # a breakout is from here
        meant, here = (self._project.find(block.type_name, document) for document in (named_in, change.document))
        if meant and meant.definition.package and (here is None or here.document is not meant.document):
            change.set(node, "Type", f"{meant.definition.package}::{meant.definition.name}")
        elif meant and not (here and _pin_names(meant.definition) <= _pin_names(here.definition)):
            message = f"'{self._instance.name}' holds a block of the type '{block.type_name}'"
            raise change.refuse(f"{message}, and in this file that name means another type, or none.")
        habits.set_namespace(change, node, self._project)

    def join_wires(self) -> None:
        change = self._change
        for hop in self._hops:
            if hop.from_border or not (hop.is_inner or hop.to_border):
                continue
            for source, last, destination, negated in self._routes(hop, hop.source, False, ()):
                if hop.wire.kind is e.WireKind.EVENT or not self._has_wire(hop.wire.kind, source, destination):
                    node = wires.put_wire(change, self._network.node, hop.wire.kind, clone(last.wire.node))
                    if not hop.is_inner:
                        change.put_beside(node, hop.wire.node, after=False)
                    wires.set_ends(change, node, source, destination, self._project)
                    if last is not hop:
                        wires.straighten(change, node)
                        _merge_notes(change, node, hop.wire)
                    change.set_attribute(node, "Negated", "true" if negated else "")
        wires.remove_wires_at(change, self._network, self._instance.name)

    def pass_values(self) -> None:
        """A pin with no wire gave its parameter or initial value to the blocks behind it."""
        face = self._outer_wiring.face(self._instance.name)
        given = {
            self._outer_pin(f"{self._instance.name}.{p.name}", False).lower(): p.value
            for p in self._instance.parameters
        }
        unset = [pin.element.node for pin in face.pins if pin.element and pin.initial and pin.name.lower() not in given]
        imports.add_imports(self._change, imports.needed_by(self._home, unset))
        wiring = self._wiring_now()
        hops = [hop for hop in self._hops if hop.wire.kind is e.WireKind.DATA]
        for pin in (pin for pin in face.pins if pin.kind is e.WireKind.DATA):
            feeders = (hop for hop in hops if hop.to_border and (pin.in_out or hop.is_inner != pin.is_input))
            if any(wires.within(hop.destination, pin.name) for hop in feeders):
                continue
            value = (pin.is_input and given.get(pin.name.lower())) or pin.initial
            for start in hops:
                if start.from_border and start.is_inner == pin.is_input and wires.same(start.source, pin.name):
                    for _, _, destination, negated in self._routes(start, "", False, ()):
                        text = _value_for(
                            wiring, destination, pin, value, holds_value=face.kind is e.BlockKind.COMPOSITE
                        )
                        self._give(wiring, destination, f"NOT {text}" if negated and text else text)

    def _give(self, wiring: Wiring, destination: str, value: str) -> None:
        name, input_ = wiring.split(destination)
        if value and (block := wiring.instances.get(name)):
            for holder in mapped.with_copy(self._change.document, self._change.now(block)):
                write_parameter(self._change, holder.node, input_, value, self._project)
        elif value and not name and (end := wiring.end(destination, False)) and end.pin.element and not end.path:
            self._change.set_source_text(end.pin.element.node, "InitialValue", value)

    def check_types(self, inner: Wiring) -> None:
        """A generic block takes its type from its wires, and the pin that is gone may have widened one."""
        before = _generic_types(self._outer_wiring)
        if not any(map(_is_generic, inner.border.pins)):  # or else the types inside are only guesses
            inside = _generic_types(inner).items()
            before |= {(self.names.get(name.lower(), name), pin): datatype for (name, pin), datatype in inside}
        for (name, pin), datatype in _generic_types(self._wiring_now()).items():
            if (old := before.get((name, pin), datatype)) != datatype:
                message = (
                    f"Without the pins of '{self._instance.name}', {name}.{pin} would be {datatype} and not {old}."
                )
                raise self._change.refuse(message, "Put a conversion block on that wire first.")

    def _wiring_now(self) -> Wiring:
        return self._project.wiring(self._change.document, self._change.now(self._network))

    def _routes(
        self, hop: _Hop, source: str, negated: bool, seen: tuple[_Hop, ...]
    ) -> Iterator[tuple[str, _Hop, str, bool]]:
        """Each way on from a wire to a block: its source, its last wire, its destination, and whether it inverts."""
        negated ^= hop.wire.negated
        if not hop.to_border:
            yield source, hop, hop.destination, negated
            return
        for after in self._hops:
            is_next = after.from_border and after.is_inner != hop.is_inner and after.wire.kind is hop.wire.kind
            if not is_next or any(after is earlier for earlier in seen):
                continue
            # Either wire may take only a member of the structure at the pin.
            if wires.within(after.source, hop.destination):
                yield from self._routes(after, source + after.source[len(hop.destination) :], negated, (*seen, after))
            elif wires.within(hop.destination, after.source):
                for first, last, end, inverts in self._routes(after, source, negated, (*seen, after)):
                    yield first, last, end + hop.destination[len(after.source) :], inverts

    def _has_wire(self, kind: e.WireKind, source: str, destination: str) -> bool:
        return wires.find_wire(self._change.now(self._network), kind, source, destination) is not None

    def _outer_pin(self, end: str, is_source: bool) -> str:
        found = self._outer_wiring.end(end, is_source)
        return str(found or end).partition(".")[2]

    def _outer_hop(self, wire: e.Connection) -> _Hop:
        starts, ends = (
            "." in end and wires.within(end, self._instance.name) for end in (wire.source, wire.destination)
        )
        source = self._outer_pin(wire.source, True) if starts else wire.source
        return _Hop(
            wire, False, source, self._outer_pin(wire.destination, False) if ends else wire.destination, starts, ends
        )

    def _inner_hop(self, wire: e.Connection) -> _Hop:
        (source, from_border), (destination, to_border) = (
            self._inner_end(wire.source),
            self._inner_end(wire.destination),
        )
        return _Hop(wire, True, source, destination, from_border, to_border)

    def _inner_end(self, end: str) -> tuple[str, bool]:
        name, dot, pin = end.partition(".")
        if dot and name.lower() in self.names:
            return f"{self.names[name.lower()]}.{pin}", False
        return end, not (dot and wires.same(name, "START"))


def _value_for(wiring: Wiring, destination: str, pin: Pin, value: str, *, holds_value: bool) -> str:
    """What a destination must be given to get what it got from `pin`, or "" if it needs nothing."""
    end = wiring.end(destination, False)
    if end is None or pin.type is None or is_generic(pin.type):
        return value
    if not value and holds_value:  # a composite's pin passes on even its type's default
        is_set = any(wires.same(each.name, end.pin.name) for each in wiring.parameters.get(end.instance, ()))
        value = format_value(pin.value, pin.type) if is_set or end.pin.initial or _is_generic(end.pin) else ""
    return f"{pin.type}#{value}" if _is_generic(end.pin) and _NUMBER.fullmatch(value) else value


def _is_generic(pin: Pin) -> bool:
    return isinstance(pin.element, e.Variable) and pin.element.type_name.upper().startswith("ANY")


def _generic_types(wiring: Wiring) -> dict[tuple[str, str], DataType]:
    """What the generic inputs of its blocks have become, as far as that is known."""
    return {
        (name, pin.name): pin.type
        for name, face in wiring.faces.items()
        for pin in face.inputs
        if _is_generic(pin) and pin.type is not None and not is_generic(pin.type)
    }


def _merge_notes(change: Change, node: Node, first: e.Connection) -> None:
    """Two wires become one, which keeps the comments and attributes of both."""
    comments = dict.fromkeys(filter(None, (first.node.get("Comment"), node.get("Comment"))))
    change.set_optional(node, "Comment", "; ".join(comments))
    for attribute in first.node.iterchildren("Attribute"):
        if tags.attribute_node(node, attribute.get("Name", "")) is None:
            change.put(node, clone(attribute))
