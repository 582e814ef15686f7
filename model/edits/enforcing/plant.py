"""The networks that an enforcer can go into: a root and its inline subapplications, with their resources.

A path here is a full one, from the top of the document: `App.cell.valve`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from blockwright.model import elements as e
from blockwright.model.diagnostics import did_you_mean, refusal
from blockwright.model.edits.wires import same, within
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.faces import Face
from blockwright.model.project.systems import Site, deployment_of
from blockwright.model.project.wiring import Wiring


def joined(*names: str) -> str:
    return ".".join(filter(None, names))


class Block(NamedTuple):
    network: str
    name: str  # "" for the network's own interface, whose inputs are sources inside it

    @property
    def path(self) -> str:
        return joined(self.network, self.name)


class End(NamedTuple):
    block: Block
    pin: str


class Place(NamedTuple):
    """A wire can join two blocks only if they have the same."""

    network: str
    resource: str


class Link(NamedTuple):
    """A wire. An end that is None is outside the plant, as a resource's own blocks are."""

    wire: e.Connection
    source: End | None
    destination: End | None
    site: Site | None  # the resource in whose network it is
    member: str = ""  # what follows the source's pin, such as `.%X1`


class Plant:
    """Good for as long as the document does not change."""

    def __init__(self, project: Project, document: Document, root: str | None) -> None:
        self.project, self.document, self.root = project, document, root
        is_system = isinstance(document.content, e.SystemDefinition)
        self._deployment = deployment_of(project.namespace(document)) if is_system else None
        everywhere = {".".join(path): network for path, network in document.networks()}
        self._tops = self._chosen(everywhere, (root or "").strip())
        self.networks = {
            path: network
            for path, network in everywhere.items()
            if any(not top or within(path, top) for top in self._tops)
        }
        self.sites = [
            site for site in (self._deployment.sites if self._deployment else ()) if site.name not in self.networks
        ]
        self.instances = {
            Block(path, instance.name): instance for path, it in self.networks.items() for instance in it.instances
        }
        self._by_path = {block.path.lower(): block for block in self.instances}

    def anew(self) -> Plant:
        return Plant(self.project, self.document, self.root)

    def _chosen(self, networks: dict[str, e.Network], root: str) -> list[str]:
        content, deployment = self.document.content, self._deployment
        applications = [application.name for application in deployment.applications] if deployment else []
        spelt = {path.lower(): path for path in networks}
        if deployment is None:
            inner = root[len(content.name) + 1 :] if within(root, content.name) else root
            tops = [spelt[name] for name in (root.lower(), inner.lower()) if name in spelt][:1]
        elif any(within(root, name) for name in applications):
            tops = [spelt[root.lower()]] if root.lower() in spelt else []
        elif applications and not root:
            tops = applications[:1]
        else:
            sites = [site for site in deployment.sites if not root or same(root, content.name) or _is_at(site, root)]
            tops = list(dict.fromkeys(placed.application.name for site in sites for placed in site.placed))
            tops = tops or [site.name for site in sites if site.network.instances]
        if not tops:
            hint = did_you_mean(root, filter(None, networks)) if root else ""
            hint = hint or "Name an application, an inline subapplication, or the file of a composite."
            message = f"'{root or content.name}' has no network in this file for an enforcer to go into."
            raise refusal("unknown-root", message, hint, self.document.path)
        return tops

    def wiring(self, network: str) -> Wiring:
        return self.project.wiring(self.document, self.networks[network])

    def face(self, block: Block) -> Face:
        wiring = self.wiring(block.network)
        return wiring.face(block.name) if block.name else wiring.border

    def blocks(self) -> Iterator[Block]:
        """All that can send an event, each network's own interface too."""
        for network in self.networks:
            yield from (Block(network, name) for name in self.wiring(network).faces)
        yield from (Block(network, "") for network in self.networks)

    def is_inner_border(self, block: Block) -> bool:
        return not block.name and block.network not in self._tops

    def shown(self, block: Block) -> str:
        """Its path from the root, as traces and properties have it."""
        return block.path[len(self._tops[0]) :].lstrip(".") if len(self._tops) == 1 else block.path

    def place(self, block: Block) -> Place:
        return Place(block.network, self.resource(block.path))

    def resource(self, path: str) -> str:
        """That of the block, or of the nearest mapped subapplication around it. It is "" if there is none."""
        while self._deployment and path:
            if site := self._deployment.hosts.get(path.lower()):
                return site.name
            if any(site.name == path for site in self._deployment.sites):
                return path
            path = path.rpartition(".")[0]
        return ""

    def links(self) -> Iterator[Link]:
        for path, network in self.networks.items():
            wiring = self.wiring(path)
            for wire in network.connections:
                (first, output), (second, input_) = wiring.split(wire.source), wiring.split(wire.destination)
                source, member = self._end(Block(path, first), output, wire.kind, is_source=True)
                yield Link(wire, source, self._end(Block(path, second), input_, wire.kind, False)[0], None, member)
        for site in self.sites:
            for wire in site.network.connections:
                source, member = self._end_in(site, wire.source, wire.kind, is_source=True)
                yield Link(wire, source, self._end_in(site, wire.destination, wire.kind, False)[0], site, member)

    def _end(self, block: Block, text: str, kind: e.WireKind, is_source: bool) -> tuple[End | None, str]:
        face, is_input = self.face(block), is_source != bool(block.name)
        if pin := face.pin(text, is_input, kind):
            return End(block, pin.name), ""
        name = text.partition(".")[0]
        pin = face.pin(name, is_input, kind)
        return (End(block, pin.name), text[len(name) :]) if pin else (None, "")

    def _end_in(self, site: Site, text: str, kind: e.WireKind, is_source: bool) -> tuple[End | None, str]:
        head, _, rest = text.partition(".")
        prefixes = (text.rsplit(".", count)[0] for count in range(1, text.count(".") + 1))
        if alias := next((prefix for prefix in prefixes if prefix.lower() in site.aliases), None):
            text = site.aliases[alias.lower()].full_path + text[len(alias) :]
        elif not rest or any(same(head, own.name) for own in site.network.instances):
            return None, ""
        for count in range(1, text.count(".") + 1):
            path = text.rsplit(".", count)[0]
            if block := self._by_path.get(path.lower()):
                return self._end(block, text[len(path) + 1 :], kind, is_source)
        return None, ""

    def copy_of(self, block: Block) -> tuple[Site, e.Instance] | None:
        """Most tools repeat a mapped block inside its resource."""
        for site in self.sites:
            for instance in site.network.instances:
                placed = site.aliases.get(instance.name.lower())
                if placed and same(placed.full_path, block.path):
                    return site, instance
        return None

    def spelt_in_resource(self, end: End, like: str) -> str:
        """An end as a resource's network names it. It has the application's name if the end `like` has."""
        parts = end.block.path.split(".")
        for count in range(len(parts), 1, -1):
            if copy := self.copy_of(Block(".".join(parts[: count - 1]), parts[count - 1])):
                return joined(copy[1].name, *parts[count:], end.pin)
        is_short = not within(like, parts[0]) and self.resource(end.block.path)
        return joined(*parts[bool(is_short) :], end.pin)


def _is_at(site: Site, name: str) -> bool:
    return within(site.name, name) or same(site.holder.name, name)
