"""Where contracts and their enforcers are: in the project's files, in a network, and in what runs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from blockwright.editor.contract.reading import says_the_same
from blockwright.editor.debugger.places import Places
from blockwright.editor.navigation import Trail, network_of
from blockwright.editor.workspace import Workspace, is_contract
from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject
from blockwright.model.contracts import Contract, parse_contract
from blockwright.model.contracts.pins import contract_in
from blockwright.model.diagnostics import InputError
from blockwright.model.edits.contract_outline import outline_of
from blockwright.model.edits.enforcing import Placed, enforcers_in
from blockwright.model.elements import SystemDefinition
from blockwright.model.files.document import Document
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.resolved import Nature


@dataclass(frozen=True, slots=True)
class Site:
    """A network that can take an enforcer: a type's own, or an application."""

    document: Document
    root: str | None = None

    def __str__(self) -> str:
        return " › ".join(filter(None, (self.document.title, self.root)))

    def enforcers(self, project: Project) -> list[Placed]:
        try:
            return enforcers_in(project, self.document, self.root)
        except InputError:
            return []


def sites_in(document: Document) -> list[Site]:
    if isinstance(document.content, SystemDefinition):
        return [Site(document, application.name) for application in document.content.applications]
    return [Site(document)] if network_of(document.content) else []


def site_at(workspace: Workspace, trail: Trail) -> Site | None:
    """The innermost one on the way to a page."""
    for stop in reversed(trail.stops):
        if isinstance(stop.document, Document) and not workspace.read_only(stop.document):
            sites = sites_in(stop.document)
            if sites:
                return next((site for site in sites if site.root == Places.application_on(trail)), sites[0])
    return None


def sites_near(workspace: Workspace, folder: Path | None) -> list[Site]:
    """Those of the open models, of the models in a folder, and of the project's systems."""
    documents = [each for each in workspace.models if not workspace.read_only(each)]
    for path in workspace.project.files():
        if path.parent == folder or path.suffix.lower() == ".sys":
            with suppress(InputError):
                documents.append(workspace.project.load(path))
    return [site for document in dict.fromkeys(documents) for site in sites_in(document)]


def contract_files(workspace: Workspace) -> list[Path]:
    """The project's, and the open ones, saved or not."""
    opened = (each.path for each in workspace.documents if is_contract(each) and each.path)
    return sorted(
        {*filter(Path.exists, workspace.project.contracts()), *opened}, key=lambda path: (path.name.lower(), path)
    )


def contract_at(workspace: Workspace, path: Path) -> Contract:
    """As it is now, saved or not. Raises `InputError`."""
    return parse_contract(_text_at(workspace, path), path)


def _text_at(workspace: Workspace, path: Path) -> str:
    document = workspace.find(path)
    return (document if isinstance(document, TextDocument) else TextDocument.open(path)).text


def source_of(workspace: Workspace, contract: Contract) -> tuple[Path, str] | None:
    """The file that now holds a contract of that name, and its text. One that says the same goes first."""
    found: list[tuple[Path, str]] = []
    for path in contract_files(workspace):
        with suppress(InputError):
            if outline_of(text := _text_at(workspace, path)).name.lower() == contract.name.lower():
                found.append((path, text))
    return min(found, key=lambda each: not says_the_same(each[1], contract), default=None)


def enforcer_type(project: Project, model: Document, name: str) -> tuple[Document, Contract] | None:
    """The type that a name means in a model, and its contract, if it is an enforcer."""
    found = project.find(name, model)
    document = model if model.content.name == name else found and found.document
    contract = document and contract_in(document.content)
    return (document, contract) if document and contract else None


def running_enforcers(project: Project, model: Document, subject: Subject) -> dict[str, Contract]:
    """By their instances' paths, however deep. A contract goes by the name of its type, which may have been copied."""
    types = {path: node.block.name for path, node in Flat(subject.root).nodes.items() if node.nature is Nature.BASIC}
    found = {name: enforcer_type(project, model, name) for name in set(types.values())}
    return {path: replace(enforcer[1], name=name) for path, name in types.items() if (enforcer := found[name])}
