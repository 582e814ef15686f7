"""Between a run's instance paths and the editor's documents and views."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from blockwright.editor.navigation import Stop, Target, Trail, follow
from blockwright.editor.text.offsets import line_span
from blockwright.editor.workspace import Workspace
from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject
from blockwright.model import elements as e
from blockwright.model.code import Place
from blockwright.model.diagnostics import InputError, Span
from blockwright.model.files.document import Document


def runnable_root(trail: Trail) -> Document | None:
    root = trail.root
    if not isinstance(root, Document):
        return None
    if isinstance(root.content, e.BlockType):
        return None if root.content.kind is e.BlockKind.ADAPTER else root
    return root if isinstance(root.content, e.SystemDefinition | e.Device | e.Resource) else None


class Places:
    def __init__(self, workspace: Workspace, model: Document, subject: Subject) -> None:
        self._workspace = workspace
        self._model = model
        nodes, name = Flat(subject.root).nodes, subject.name
        self._paths = {path.lower(): path for path in nodes}
        self._root = () if name == model.content.name and not self._application_named(name) else tuple(name.split("."))
        self._first = self._application_named(name)
        self._instances: dict[Path, str] = {}  # the first of each type
        for path, node in nodes.items():
            if node.block.file:
                self._instances.setdefault(node.block.file, path)

    @staticmethod
    def application_on(trail: Trail) -> str | None:
        return next((stop.name for stop in trail.stops[1:2] if isinstance(stop.subject, e.Application)), None)

    def application(self) -> str | None:
        """The present name of the application that runs."""
        now = self._first and self._model.element(self._first.node)
        return now.name if isinstance(now, e.Application) else None

    def _applications(self) -> tuple[e.Application, ...]:
        return self._model.content.applications if isinstance(self._model.content, e.SystemDefinition) else ()

    def _application_named(self, name: str) -> e.Application | None:
        return next((each for each in self._applications() if each.name == name), None)

    def takes_part(self, trail: Trail) -> bool:
        return trail.root is self._model or trail.root.path in self._instances

    def instance_at(self, trail: Trail) -> str | None:
        """The instance that a view shows. A type that was opened on its own shows its first instance."""
        if trail.root is not self._model:
            first = self._instances.get(trail.root.path) if trail.root.path else None
            return None if first is None else self._block((*filter(None, [first]), *trail.path))
        depth, path = len(self._root), trail.path
        if [name.lower() for name in path[:depth]] == [name.lower() for name in self._root]:
            return self._block(path[depth + self._resources(trail.stops[depth + 1 :]) :])
        # A resource's network is merged with the application's, and a device runs parts of several applications.
        if self._first and (sites := self._resources(trail.stops[1:])):
            return self._block(path[sites:])
        runs_application = self._application_named(self._root[0]) is not None
        return self._block(path[1:]) if self.application_on(trail) and not runs_application else None

    def _resources(self, stops: tuple[Stop, ...]) -> int:
        return sum(isinstance(stop.subject, e.Device | e.Resource) for stop in stops)

    def _block(self, names: tuple[str, ...]) -> str | None:
        return self._paths.get(".".join(names).lower())

    def _trail(self, instance: str) -> Trail:
        """As far towards the instance as there is an inside to show."""
        names = instance.split(".") if instance else []
        for count in range(len(names), -1, -1):
            for start in self._starts():
                with suppress(InputError):
                    trail = follow(self._workspace.project, self._model, [*start, *names[:count]])
                    if len(trail.path) == len(start) + count:
                        return trail
        return Trail.at(self._model)

    def _starts(self) -> Iterator[tuple[str, ...]]:
        yield self._root
        yield from ((application.name,) for application in self._applications())
        content = self._model.content
        for device in content.devices if isinstance(content, e.SystemDefinition) else ():
            yield from ((device.name, resource.name) for resource in device.resources)

    def show(self, instance: str, place: Place | None = None) -> None:
        """Opens the inside of an instance, at the statement or transition that `place` names."""
        trail = self._trail(instance)
        element, span = _part_at(trail.end.subject, place) if place else (None, None)
        self._workspace.go(Target(trail, element, span))


def _part_at(block: e.Element | None, place: Place) -> tuple[e.Element | None, Span | None]:
    if not isinstance(block, e.BlockType):
        return None, None
    kind, _, name = place.what.lower().partition(" ")
    if kind == "transition" and block.chart:
        twins = [it for it in block.chart.transitions if f"{it.source} -> {it.destination}".lower() == name]
        return next((it for it in twins if it.line == place.line), next(iter(twins), None)), None
    if kind == "event":
        return next((it for it in block.interface.event_inputs if it.name.lower() == name), None), None
    code = next((it for it in (*block.algorithms, *block.methods) if it.name.lower() == name), None)
    return code, line_span(code.text, place.line - (code.text_line or code.line) + 1) if code else None
