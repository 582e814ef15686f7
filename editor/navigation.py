"""Places in a project, and the way by which the user came to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

from blockwright.model.diagnostics import Span, refusal
from blockwright.model.elements import (
    Application,
    BlockType,
    Device,
    Element,
    Instance,
    Network,
    Resource,
    SystemDefinition,
)
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.project import Project

if TYPE_CHECKING:
    from lxml.etree import _Element as Node

Part = Application | Device | Resource | Instance


@dataclass(frozen=True, slots=True)
class Stop:
    """Something with an inside: a whole document, or the part of it at the node `owner`."""

    document: Stored
    owner: Node | None = None
    name: str = ""  # what the stop before it calls it
    instance: Node | None = None  # for a type, its instance in the stop before

    @property
    def subject(self) -> Element | None:
        """None for a text, and for a part that has been deleted."""
        if not isinstance(self.document, Document):
            return None
        return self.document.content if self.owner is None else self.document.element(self.owner)


@dataclass(frozen=True, slots=True)
class Trail:
    """The stops from a root document down to what is shown. A type looks alike in all instances; this tells which."""

    stops: tuple[Stop, ...]

    @classmethod
    def at(cls, document: Stored) -> Trail:
        return cls((Stop(document),))

    @property
    def root(self) -> Stored:
        return self.stops[0].document

    @property
    def end(self) -> Stop:
        return self.stops[-1]

    @property
    def path(self) -> tuple[str, ...]:
        return tuple(stop.name for stop in self.stops[1:])

    def up_to(self, count: int) -> Trail:
        return Trail(self.stops[:count])

    def updated(self) -> Trail:
        """After edits: with the new names, and without what was deleted. It still ends in the same document."""
        stops = [self.stops[0]]
        for stop in self.stops[1:]:
            part = Stop(stops[-1].document, stop.owner if stop.instance is None else stop.instance).subject
            if isinstance(part, Part):
                stops.append(replace(stop, name=part.name))
            elif stop.instance is not None or stop.document is not self.end.document:
                last_type = max(index for index, each in enumerate(self.stops) if each.owner is None)
                return Trail((Stop(self.end.document), *self.stops[last_type + 1 :])).updated()
            else:
                break
        return Trail(tuple(stops))


@dataclass(frozen=True, slots=True)
class Target:
    """Where to take the user. `view` is a view's title, for when no element decides it."""

    trail: Trail
    element: Element | None = None
    span: Span | None = None
    view: str = ""


@dataclass(frozen=True, slots=True)
class Selection:
    document: Stored | None = None
    elements: tuple[Element, ...] = ()


def network_of(subject: Element | None) -> Network | None:
    return subject.network if isinstance(subject, BlockType | Part) else None


def parts_of(subject: Element | None) -> Iterator[Part]:
    """What one can go inside from there."""
    if isinstance(subject, SystemDefinition):
        yield from subject.applications
        yield from subject.devices
    if isinstance(subject, Device):
        yield from subject.resources
    if network := network_of(subject):
        yield from network.instances


def inside(project: Project, trail: Trail, part: Part) -> Trail:
    """The trail that goes on into `part`, an element of its last document."""
    document = trail.end.document
    if isinstance(part, Instance) and part.network is None and isinstance(document, Document):
        found = project.type_of(part, document)
        if found is None:
            hint = "Add its folder to the study's libraries."
            raise refusal("unknown-type", f"There is no file for the type '{part.type_name}' of '{part.name}'.", hint)
        return Trail((*trail.stops, Stop(found.document, None, part.name, part.node)))
    return Trail((*trail.stops, Stop(document, part.node, part.name)))


def follow(project: Project, root: Stored, path: Iterable[str]) -> Trail:
    """The trail along as much of `path` as exists."""
    trail = Trail.at(root)
    for name in path:
        part = next((part for part in parts_of(trail.end.subject) if part.name.lower() == name.lower()), None)
        if part is None:
            break
        trail = inside(project, trail, part)
    return trail


def ancestors(document: Document, element: Element) -> list[Element]:
    """What holds an element, the nearest first."""
    found: list[Element] = []
    while parent := document.parent(found[-1] if found else element):
        found.append(parent)
    return found


def trail_to(document: Stored, element: Element | None) -> Trail:
    """The trail from the top of a document to the diagram that shows `element`."""
    if element is None or not isinstance(document, Document):
        return Trail.at(document)
    stops = [Stop(document)]
    holders = [*reversed(ancestors(document, element)), element]
    for holder, held in pairwise(holders[1:]):
        if isinstance(holder, Part) and _shows(holder, held):
            stops.append(Stop(document, holder.node, holder.name))
    return Trail(tuple(stops))


def _shows(part: Part, held: Element) -> bool:
    """Whether `held` is seen from inside `part`; a parameter is seen from outside."""
    return not (isinstance(part, Instance | Device | Resource) and held in part.parameters)


def counterpart(document: Document, element: Element) -> Element | None:
    """The element as it is now. One that was read from another copy of the file is found by its place in the XML."""
    root = document.content.node
    tree = element.node.getroottree()
    if tree.getroot() is root:
        return document.element(element.node)
    if tree.getroot().tag != root.tag:
        return None
    twin = root.getroottree().find(tree.getelementpath(element.node))
    return None if twin is None else document.element(twin)
