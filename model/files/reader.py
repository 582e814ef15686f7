"""Snapshots of an XML tree in any dialect. Nothing is checked here, and what is not understood is passed over."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import wraps
from typing import TypedDict, TypeVar, cast

from lxml.etree import Element as new_node
from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect, without_second_escape
from blockwright.model.files.encodings import plain_line_ends

_E = TypeVar("_E", bound=e.Element)
_GROUP_TITLE = 100  # its height
_DECLARED_NAME = re.compile(r"\b(?:METHOD|ALGORITHM)\s+(\w+)", re.IGNORECASE)


def _remembered(read: Callable[[Reader, Node], _E]) -> Callable[[Reader, Node], _E]:
    @wraps(read)
    def recall(reader: Reader, node: Node) -> _E:
        snapshot = reader.snapshots.get(node)
        if snapshot is None:
            snapshot = reader.snapshots[node] = read(reader, node)
        return cast(_E, snapshot)

    return recall


class Reader:
    """Reads a node again only after its snapshot was forgotten."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self.snapshots: dict[Node, e.Element] = {}
        # A network that the file leaves out is read from a spare node, which the first edit in it puts in place.
        self.spare_networks: dict[Node, Node] = {}
        self._text: Callable[[str], str] = without_second_escape if dialect is Dialect.FBME else str

    @_remembered
    def definition(self, node: Node) -> e.Definition:
        if node.tag in tags.BLOCK_TYPES:
            return self._block_type(node)
        if node.tag == "System":
            return self._system(node)
        if node.tag == "DataType":
            return self._data_type(node)
        if node.tag in ("Device", "DeviceType"):
            return self.device(node)
        if node.tag in ("Resource", "ResourceType"):
            return self.resource(node)
        name, package, imports = node.get("Name", ""), package_of(node), _imports(node)
        if node.tag == "GlobalConstants":
            constants = tuple(map(self.variable, node.iter("VarDeclaration")))
            return e.GlobalConstants(name, constants, package=package, imports=imports, **_common(node))
        return e.Definition(name, package=package, imports=imports, **_common(node))

    def _block_type(self, node: Node) -> e.BlockType:
        body = tags.child(node, "BasicFB", "SimpleFB", "FunctionBody")
        kind = _kind_of(node, body)
        parts = new_node("Nothing") if body is None else body
        chart = tags.child(parts, "ECC")
        if chart is None and tags.child(parts, "ECState") is not None:
            chart = parts
        algorithms = [parts] if parts.tag == "FunctionBody" else parts.iterchildren("Algorithm")
        return e.BlockType(
            node.get("Name", ""),
            kind,
            self._interface(node),
            tuple(map(self.variable, tags.grandchildren(parts, ("InternalVars",), "VarDeclaration"))),
            tuple(map(self.variable, tags.grandchildren(parts, ("InternalConstVars",), "VarDeclaration"))),
            tuple(map(self.instance, tags.grandchildren(parts, ("InternalVars",), "FB"))),
            None if chart is None else self.chart(chart),
            tuple(map(self.algorithm, algorithms)),
            tuple(map(self.algorithm, parts.iterchildren("Method"))),
            self._network_in(node) if kind in (e.BlockKind.COMPOSITE, e.BlockKind.SUBAPPLICATION) else None,
            self._attributes(node),
            package=package_of(node),
            imports=_imports(node),
            **_common(node),
        )

    def _interface(self, owner: Node) -> e.Interface:
        node = tags.child(owner, *tags.INTERFACES)
        if node is None:
            return e.Interface()
        return e.Interface(
            tuple(map(self.event, tags.grandchildren(node, tags.EVENT_INPUTS, *tags.EVENTS))),
            tuple(map(self.event, tags.grandchildren(node, tags.EVENT_OUTPUTS, *tags.EVENTS))),
            tuple(map(self.variable, tags.grandchildren(node, ("InputVars",), "VarDeclaration"))),
            tuple(map(self.variable, tags.grandchildren(node, ("OutputVars",), "VarDeclaration"))),
            tuple(map(self.variable, tags.grandchildren(node, ("InOutVars",), "VarDeclaration"))),
            tuple(map(self.adapter, tags.grandchildren(node, tags.SOCKETS, *tags.ADAPTERS))),
            tuple(map(self.adapter, tags.grandchildren(node, tags.PLUGS, *tags.ADAPTERS))),
        )

    @_remembered
    def event(self, node: Node) -> e.Event:
        carried = tuple(name for child in node if child.tag == "With" and (name := child.get("Var")))
        return e.Event(node.get("Name", ""), carried, node.get("ID", ""), node.get("Type", ""), **_common(node))

    @_remembered
    def variable(self, node: Node) -> e.Variable:
        get = node.get
        size, initial = get("ArraySize", ""), self._text(get("InitialValue", ""))
        return e.Variable(get("Name", ""), get("Type", ""), size, initial, get("ID", ""), **_common(node))

    @_remembered
    def adapter(self, node: Node) -> e.AdapterPin:
        name, type_name, identifier = node.get("Name", ""), node.get("Type", ""), node.get("ID", "")
        return e.AdapterPin(name, type_name, _point(node), identifier, self._parameters(node), **_common(node))

    @_remembered
    def algorithm(self, node: Node) -> e.Algorithm:
        code = tags.child(node, *tags.CODE)
        language, text = "ST", ""
        if code is not None:
            language = code.get("Language", "Other") if code.tag == "Other" else code.tag
            text = plain_line_ends(self._text(code.get("Text") or tags.text_in(code)))
        name = node.get("Name", "")
        if node.tag == "FunctionBody":
            name = node.getroottree().getroot().get("Name", "")
        elif not name and (declared := _DECLARED_NAME.search(text)):
            name = declared[1]
        return e.Algorithm(
            name,
            "ST" if language.strip().upper() in ("ST", "STRUCTURED TEXT") else language,
            text,
            tuple(map(self.variable, node.iterchildren("VarDeclaration"))),
            cast(int, (node if code is None else code).sourceline or 0),
            **_common(node),
        )

    @_remembered
    def chart(self, node: Node) -> e.Chart:
        states = tuple(map(self.state, node.iterchildren("ECState")))
        if self._dialect is Dialect.NXT:  # there the initial state is known by its name
            states = tuple(sorted(states, key=lambda state: state.name != "START"))
        return e.Chart(states, tuple(map(self.transition, node.iterchildren("ECTransition"))), **_common(node))

    @_remembered
    def state(self, node: Node) -> e.State:
        actions = tuple(map(self.action, node.iterchildren("ECAction")))
        return e.State(node.get("Name", ""), actions, _point(node), **_common(node))

    @_remembered
    def action(self, node: Node) -> e.Action:
        return e.Action(node.get("Algorithm", ""), node.get("Output", ""), **_common(node))

    @_remembered
    def transition(self, node: Node) -> e.Transition:
        get = node.get
        condition = plain_line_ends(self._text(get("Condition", "")))
        return e.Transition(get("Source", ""), get("Destination", ""), condition, _point(node), **_common(node))

    def _network_in(self, owner: Node) -> e.Network:
        node = tags.child(owner, *tags.NETWORKS)
        if node is None:
            if owner not in self.spare_networks:
                tag = "SubAppNetwork" if owner.tag in ("SubApp", "SubAppType", "Application") else "FBNetwork"
                self.spare_networks[owner] = new_node(tag)
            node = self.spare_networks[owner]
        return self.network(node)

    @_remembered
    def network(self, node: Node) -> e.Network:
        ends = _Ends(node)
        connections = []
        for section in node.iterchildren(*tags.WIRE_KINDS):
            kind = tags.WIRE_KINDS[section.tag]
            connections += [self._connection(wire, kind, ends) for wire in section.iterchildren("Connection")]
        return e.Network(
            tuple(map(self.instance, node.iterchildren(*tags.INSTANCES))),
            tuple(connections),
            tuple(map(self.frame, node.iterchildren(*tags.FRAMES))),
            **_common(node),
        )

    @_remembered
    def instance(self, node: Node) -> e.Instance:
        type_name = node.get("Type", "")
        inline = node.tag == "SubApp" and not type_name
        return e.Instance(
            node.get("Name", ""),
            type_name,
            self._parameters(node),
            _position(node),
            self._interface(node) if inline else None,
            self._network_in(node) if inline else None,
            tags.attribute(node, "GroupName"),
            self._attributes(node),
            node.get("Namespace", ""),
            **_common(node),
        )

    def _parameters(self, node: Node) -> tuple[e.Parameter, ...]:
        # 4diac writes a parameter with no value to hang a pin's attributes on.
        return tuple(self.parameter(child) for child in node if child.tag == "Parameter" and child.get("Value"))

    def _attributes(self, node: Node) -> tuple[e.Parameter, ...]:
        return tuple(self.parameter(child) for child in node if child.tag == "Attribute")

    @_remembered
    def parameter(self, node: Node) -> e.Parameter:
        value = self._text(node.get("Value") or tags.text_in(node))
        return e.Parameter(node.get("Name", ""), value, **_common(node))

    def _connection(self, node: Node, kind: e.WireKind, ends: _Ends) -> e.Connection:
        snapshot = self.snapshots.get(node)
        if not isinstance(snapshot, e.Connection):
            flags = {flag.name: flag.value.strip("'").lower() for flag in self._attributes(node)} if len(node) else {}
            snapshot = self.snapshots[node] = e.Connection(
                kind,
                ends.named(node.get("Source", "")),
                ends.named(node.get("Destination", "")),
                _bends(node),
                flags.get("Visible") != "false" and flags.get("HiddenConnection") != "true",
                flags.get("Negated") == "true",
                **_common(node),
            )
        return snapshot

    @_remembered
    def frame(self, node: Node) -> e.Frame:
        name = node.get("Name", "") if node.tag == "Group" else ""
        return e.Frame(name, _position(node), _point(node, "width", "height"), **_common(node))

    def _data_type(self, node: Node) -> e.DataDefinition:
        members = tuple(map(self.variable, tags.grandchildren(node, ("StructuredType",), "VarDeclaration")))
        values = tuple(value.get("Name", "") for value in node.iter("EnumeratedValue"))
        derived = tags.child(node, "ArrayType", "DirectlyDerivedType", "SubrangeType")
        return e.DataDefinition(
            node.get("Name", ""),
            members,
            values,
            None if derived is None else self.base(derived),
            package=package_of(node),
            imports=_imports(node),
            **_common(node),
        )

    @_remembered
    def base(self, node: Node) -> e.Variable:
        ranges = node.iterchildren("Subrange") if node.tag == "ArrayType" else ()
        size = ", ".join(f"{bounds.get('LowerLimit', '')}..{bounds.get('UpperLimit', '')}" for bounds in ranges)
        initial = node.get("InitialValue", "") or node.get("InitialValues", "")
        return e.Variable("", node.get("BaseType", ""), size, initial, **_common(node))

    def _system(self, node: Node) -> e.SystemDefinition:
        return e.SystemDefinition(
            node.get("Name", ""),
            tuple(map(self.application, node.iterchildren("Application"))),
            tuple(map(self.device, node.iterchildren("Device"))),
            tuple(map(self.mapping, node.iterchildren("Mapping"))),
            package=package_of(node),
            imports=_imports(node),
            **_common(node),
        )

    @_remembered
    def application(self, node: Node) -> e.Application:
        return e.Application(node.get("Name", ""), self._network_in(node), **_common(node))

    @_remembered
    def device(self, node: Node) -> e.Device:
        network = tags.child(node, *tags.NETWORKS)
        return e.Device(
            node.get("Name", ""),
            node.get("Type", ""),
            tuple(map(self.resource, node.iterchildren("Resource"))),
            None if network is None else self.network(network),
            self._parameters(node),
            _point(node),
            tuple(map(self.variable, node.iterchildren("VarDeclaration"))),
            package=package_of(node) if node.tag == "DeviceType" else "",
            imports=_imports(node),
            **_common(node),
        )

    @_remembered
    def resource(self, node: Node) -> e.Resource:
        return e.Resource(
            node.get("Name", ""),
            node.get("Type", ""),
            self._network_in(node),
            self._parameters(node),
            tuple(map(self.variable, node.iterchildren("VarDeclaration"))),
            package=package_of(node) if node.tag == "ResourceType" else "",
            imports=_imports(node),
            **_common(node),
        )

    @_remembered
    def mapping(self, node: Node) -> e.Mapping:
        return e.Mapping(node.get("From", ""), node.get("To", ""), **_common(node))


class _Ends:
    """Turns EcoStruxure's `$instanceID.pinID` into names, as far as this file holds them."""

    def __init__(self, network: Node) -> None:
        self._network = network
        self._holders: dict[str, Node] | None = None

    def named(self, end: str) -> str:
        if not end.startswith("$"):
            return end
        if self._holders is None:
            self._holders = {
                key: node for kind in ("Name", "ID") for node in self._named_nodes() if (key := node.get(kind))
            }
        first, dot, rest = end[1:].replace(".$", ".").partition(".")
        holder = self._holders.get(first)
        if holder is None:
            return end
        name = holder.get("Name", "")
        pin = next((pin for pin in tags.pins_of(holder) if rest in (pin.get("ID"), pin.get("Name"))), None)
        if not dot:
            return name
        return f"{name}.${rest}" if pin is None else f"{name}.{pin.get('Name', '')}"

    def _named_nodes(self) -> Iterator[Node]:
        owner = self._network.getparent()
        if owner is not None:
            yield from tags.pins_of(owner)
        yield from self._network.iterchildren(*tags.INSTANCES, *tags.BORDER_MARKS)


def package_of(root: Node) -> str:
    info = tags.child(root, "CompilerInfo")
    return "" if info is None else info.get("packageName", "")


def _imports(root: Node) -> tuple[str, ...]:
    return tuple(node.get("declaration", "") for node in tags.grandchildren(root, ("CompilerInfo",), "Import"))


def _kind_of(root: Node, body: Node | None) -> e.BlockKind:
    if root.tag != "FBType":
        return tags.BLOCK_TYPES[root.tag]
    if body is not None:
        return e.BlockKind.SIMPLE if body.tag == "SimpleFB" else e.BlockKind.BASIC
    return e.BlockKind.SERVICE if tags.child(root, *tags.NETWORKS) is None else e.BlockKind.COMPOSITE


class _Common(TypedDict):
    node: Node
    line: int
    comment: str


def _common(node: Node) -> _Common:
    return {"node": node, "line": cast(int, node.sourceline or 0), "comment": node.get("Comment", "")}


def _number(text: str | None) -> float | None:
    """Some tools write their locale's decimal comma. What no canvas could show counts as missing."""
    try:
        number = float(text.replace(",", ".")) if text else math.nan
    except ValueError:
        return None
    return number if abs(number) < 1e9 else None


def _point(node: Node, across: str = "x", down: str = "y") -> e.Point | None:
    x, y = _number(node.get(across)), _number(node.get(down))
    return None if x is None or y is None else e.Point(x, y)


def origin_of(node: Node) -> e.Point:
    """Where a node's coordinates count from: 4diac places a group's members below the group's title."""
    name, network = tags.attribute(node, "GroupName"), node.getparent()
    if name and network is not None:
        for group in network.iterchildren("Group"):
            if group.get("Name") == name and (corner := _point(group)):
                return e.Point(corner.x, corner.y + _GROUP_TITLE)
    return e.Point(0, 0)


def _position(node: Node) -> e.Point | None:
    point = _point(node)
    if point is None or not len(node):
        return point
    origin = origin_of(node)
    return e.Point(round(point.x + origin.x, 6), round(point.y + origin.y, 6))


def _bends(node: Node) -> tuple[float, ...]:
    first, down = _number(node.get("dx1")), _number(node.get("dy"))
    if down:
        return (first or 0.0, down, _number(node.get("dx2")) or 0.0)
    return (first,) if first else ()
