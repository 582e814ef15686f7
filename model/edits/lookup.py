"""From a name to the element that declares it, one step of a path at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.edits.wires import same
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.faces import is_standard
from blockwright.model.project.index import Kind

BLOCKS = (Kind.BLOCK, Kind.SUBAPPLICATION, Kind.FUNCTION, Kind.ADAPTER, Kind.RESOURCE)
VALUES = (Kind.DATA, Kind.FUNCTION, Kind.CONSTANTS)
_Member = e.Event | e.Variable | e.AdapterPin | e.Instance | e.Algorithm | e.Application | e.Device | e.Resource


class Declared(NamedTuple):
    document: Document
    element: e.Element
    is_output: bool | None = None


class Lookup:
    """Good for as long as no document changes."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._members: dict[Node, dict[str, list[Declared]]] = {}

    def member(
        self, scope: Declared | None, name: str, kind: type[e.Element] = e.Variable, is_output: bool | None = None
    ) -> Declared | None:
        """What `scope.name` is. The kind and the side only decide between namesakes."""
        candidates = self._members_of(scope).get(name.lower().lstrip("$"), ()) if scope else ()
        return max(
            candidates, key=lambda found: (isinstance(found.element, kind), found.is_output is is_output), default=None
        )

    def state(self, scope: Declared | None, name: str) -> Declared | None:
        return self._behaviour(scope, name, of_chart=True)

    def algorithm(self, scope: Declared | None, name: str) -> Declared | None:
        return self._behaviour(scope, name, of_chart=False)

    def type(self, document: Document, name: str, kinds: tuple[Kind, ...]) -> Declared | None:
        found = self.project.namespace(document).lookup(name, kinds)
        return None if found is None else Declared(found.document, found.content)

    def constant(self, document: Document, name: str) -> Declared | None:
        home = self.project.namespace(document).home_of_constant(name)
        return self.member(Declared(home.document, home.content) if home else None, name.rpartition("::")[2])

    def _behaviour(self, scope: Declared | None, name: str, *, of_chart: bool) -> Declared | None:
        scope = scope and self.type_of(scope)
        if scope is None or not isinstance(block := scope.element, e.BlockType):
            return None
        states = block.chart.states if block.chart else ()
        items: Iterable[e.State | e.Algorithm] = states if of_chart else block.algorithms
        return next((Declared(scope.document, item) for item in items if same(item.name, name)), None)

    def type_of(self, declared: Declared) -> Declared | None:
        """What declares the members of this element: its type, or itself."""
        match declared.element:
            case e.Instance() as block if is_standard(block):
                found = self.project.type_of(block, declared.document)
                return Declared(found.document, found.definition) if found else None
            case e.Instance(type_name=name) if name:
                return self.type(declared.document, name, BLOCKS)
            case e.AdapterPin(type_name=name):
                return self.type(declared.document, name, (Kind.ADAPTER,))
            case e.Variable(type_name=name):
                return self.type(declared.document, name.split()[-1] if name.strip() else "", (Kind.DATA,))
        return declared

    def _members_of(self, scope: Declared) -> dict[str, list[Declared]]:
        node = scope.element.node
        if node not in self._members:
            members = self._members[node] = {}  # stays empty for an alias of itself
            holder = self.type_of(scope)
            if holder is not None and holder.element.node is not node:
                members = self._members_of(holder)
            elif isinstance(scope.element, e.DataDefinition) and scope.element.base:
                members = self._members_of(Declared(scope.document, scope.element.base))
            else:
                for item, is_output in _listed(scope.document, scope.element):
                    for key in filter(None, (item.name, item.node.get("ID"))):
                        members.setdefault(key.lower(), []).append(Declared(scope.document, item, is_output))
            if isinstance(scope.element, e.Instance) and (structure := _structure_of(scope.element)):
                members = self._joined(members, self.type(scope.document, structure, (Kind.DATA,)))
            elif isinstance(scope.element, e.Resource | e.Device) and scope.element.type_name:
                members = self._joined(
                    members, self.type(scope.document, scope.element.type_name, (Kind.RESOURCE, Kind.DEVICE))
                )
            self._members[node] = members
        return self._members[node]

    def _joined(self, members: dict[str, list[Declared]], other: Declared | None) -> dict[str, list[Declared]]:
        return members if other is None else self._members_of(other) | members


def _structure_of(instance: e.Instance) -> str:
    """4diac's STRUCT_MUX and STRUCT_DEMUX have a pin for each member of a structure."""
    return next((item.value.strip("'") for item in instance.attributes if item.name == "StructuredType"), "")


def _listed(document: Document, owner: e.Element) -> Iterator[tuple[_Member, bool | None]]:
    others: list[_Member] = []
    if isinstance(owner, e.BlockType | e.Instance) and (pins := owner.interface):
        yield from ((pin, False) for side in (pins.event_inputs, pins.inputs, pins.sockets) for pin in side)
        yield from ((pin, True) for side in (pins.event_outputs, pins.outputs, pins.plugs) for pin in side)
        others += pins.in_outs
    if isinstance(owner, e.BlockType | e.Instance | e.Application | e.Device | e.Resource) and owner.network:
        others += owner.network.instances
    match owner:
        case e.BlockType():
            others += (*owner.internals, *owner.constants, *owner.internal_blocks, *owner.methods)
        case e.DataDefinition():
            others += owner.members
        case e.GlobalConstants():
            others += owner.constants
        case e.SystemDefinition():
            others += (*owner.applications, *owner.devices)
        case e.Device():
            others += (*owner.resources, *owner.variables)
        case e.Resource():
            system = document.content
            others += (*owner.variables, *(system.applications if isinstance(system, e.SystemDefinition) else ()))
    yield from ((item, None) for item in others)
