"""An open model file."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

from lxml.etree import _Element as Node

from blockwright.model.diagnostics import refusal
from blockwright.model.elements import (
    BlockType,
    Definition,
    Device,
    Element,
    Network,
    Resource,
    SystemDefinition,
)
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect, dialect_of, without_second_escape
from blockwright.model.files.encodings import plain_line_ends
from blockwright.model.files.index import model_root
from blockwright.model.files.markup import Source
from blockwright.model.files.names import check_name
from blockwright.model.files.reader import Reader
from blockwright.model.files.scale import Scale, chart_scale, network_scale
from blockwright.model.files.stored import Stored
from blockwright.model.files.templates import Kind, template
from blockwright.model.files.writer import Writer

_E = TypeVar("_E", bound=Element)
_NodeState = tuple[frozenset[object], str, tuple[Node, ...]]


class Document(Stored):
    """The XML tree is the truth. `content` is a snapshot of it, and the bytes are spliced from the first text."""

    @classmethod
    def new(cls, kind: Kind, name: str, path: Path | None = None) -> Document:
        check_name(name)
        document = cls(template(kind, name), path)
        document._unsaved = path is not None
        return document

    def _load(self, data: bytes) -> None:
        source = Source.of(data, self.path)
        self.root = model_root(source)
        self.dialect = dialect_of(source)
        self.names_by_id = self.dialect is Dialect.NXT and ('Source="$' in source.text or "Format=" in source.text)
        self._source = source
        self._saved_name = self.root.get("Name")
        self._reader = Reader(self.dialect)
        self._writer: Writer | None = None
        self._as_saved: dict[Node, _NodeState] = {}
        self._scales: tuple[Scale, Scale] | None = None

    @property
    def title(self) -> str:
        return self.path.name if self.path else self.root.get("Name") or super().title

    @property
    def fitting_path(self) -> Path | None:
        """Where the file belongs if it bore its type's name until a rename. 4diac finds a type by its file's name."""
        name = self.root.get("Name", "")
        if (
            self.path
            and self.path.stem == self._saved_name
            and name.isidentifier()
            and name.lower() != self.path.stem.lower()
        ):
            return self.path.with_stem(name)
        return None

    @property
    def content(self) -> Definition:
        """Elements that an edit left alone are the same objects as before it."""
        return self._reader.definition(self.root)

    @property
    def scale(self) -> Scale:
        """Between the coordinates of this file's networks and pixels."""
        return self._fixed_scales()[0]

    @property
    def chart_scale(self) -> Scale:
        return self._fixed_scales()[1]

    def _fixed_scales(self) -> tuple[Scale, Scale]:
        if self._scales is None:
            content = self.content
            chart = content.chart if isinstance(content, BlockType) else None
            networks = [network for _, network in self.networks()]
            self._scales = network_scale(self.dialect, networks), chart_scale(self.dialect, chart)
        return self._scales

    def element(self, node: Node) -> Element | None:
        """What a node is now, or None once it is no longer in the document."""
        content = self.content
        if node is self.root:
            return content
        return self._reader.snapshots.get(node) if self.holds(node) else None

    def current(self, element: _E) -> _E:
        """The newest snapshot of an element, which must still be there."""
        now = self.element(element.node)
        if not isinstance(now, type(element)):
            raise refusal("edit", "That element is no longer in the document.", file=self.path)
        return now

    def parent(self, element: Element) -> Element | None:
        """The nearest element around it: a wire's network, a network's owner, a pin's type."""
        node = self.parent_node(element.node)
        while node is not None and (found := self.element(node)) is None:
            node = self.parent_node(node)
        return None if node is None else found

    def parent_node(self, node: Node) -> Node | None:
        """A network that the file leaves out has its owner for a parent all the same."""
        parent = node.getparent()
        if parent is None and node.tag in tags.NETWORKS:
            return next((owner for owner, spare in self._reader.spare_networks.items() if spare is node), None)
        return parent

    def holds(self, node: Node) -> bool:
        while (parent := self.parent_node(node)) is not None:
            node = parent
        return node is self.root

    def text_of(self, node: Node, attribute: str) -> str:
        """An attribute's value as its author meant it."""
        text = node.get(attribute, "")
        return plain_line_ends(without_second_escape(text) if self.dialect is Dialect.FBME else text)

    def may_mention(self, name: str) -> bool:
        """A quick test that is false for most files which do not."""
        return self._writer is not None or self.names_by_id or name.lower() in self._source.text.lower()

    def networks(self) -> Iterator[tuple[tuple[str, ...], Network]]:
        """Every network, outer ones first, with the names that lead to it."""
        return _networks_in(self.content, ())

    def touch(self, node: Node) -> None:
        """Edits call this just before they change a node's attributes, text or children."""
        if self._writer is None:
            self._fixed_scales()
            self._writer = Writer(self._source, self.root)
        if node not in self._as_saved:
            self._as_saved[node] = _state_of(node)
        line = (node, *node.iterancestors())
        self._writer.touched.update(line)
        stale = list(line)
        if node is self.root:
            stale += node.iterchildren("FunctionBody")  # it takes its name from the root
        if node.tag == "Group" and len(line) > 1:
            stale += line[1]  # its members are placed relative to it
        if self.names_by_id and node.get("ID"):
            stale += (
                part for network in self.root.iter(*tags.NETWORKS) for part in (network, *network.iterancestors())
            )
            stale += self.root.iter("Connection")
        for part in stale:
            self._reader.snapshots.pop(part, None)
        self.revision += 1

    def _edited(self) -> bool:
        return any(_state_of(node) != state and self.holds(node) for node, state in reversed(self._as_saved.items()))

    def _settle(self) -> None:
        self._as_saved.clear()
        self._saved_name = self.root.get("Name")

    def to_bytes(self) -> bytes:
        return self._source.data if self._writer is None else self._writer.to_bytes()


def _state_of(node: Node) -> _NodeState:
    return frozenset(node.items()), node.text or "", tuple(node)


def _networks_in(owner: Element, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Network]]:
    if isinstance(owner, Network):
        yield path, owner
        for instance in owner.instances:
            if instance.network is not None:
                yield from _networks_in(instance.network, (*path, instance.name))
    elif isinstance(owner, SystemDefinition):
        for application in owner.applications:
            yield from _networks_in(application.network, (application.name,))
        for device in owner.devices:
            yield from _networks_in(device, (device.name,))
    elif isinstance(owner, BlockType | Resource | Device):
        if owner.network is not None:
            yield from _networks_in(owner.network, path)
        for resource in owner.resources if isinstance(owner, Device) else ():
            yield from _networks_in(resource, (*path, resource.name))
