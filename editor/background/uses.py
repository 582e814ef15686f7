"""Finding usages and renaming. Both read the whole project, which for a large one happens on another thread."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from blockwright.editor.background.mirror import Mirror, Place, Snapshot, nodes_of, place_of
from blockwright.editor.runner import Task
from blockwright.model.diagnostics import InputError
from blockwright.model.edits.edit import Edit
from blockwright.model.edits.hits import Hit, find_usages
from blockwright.model.edits.renaming import check_rename, rename
from blockwright.model.edits.usages import is_private, name_of
from blockwright.model.elements import Element
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument

if TYPE_CHECKING:
    from blockwright.editor.workspace import Workspace

_LIGHT = 250_000  # bytes of models, which are read before the user would notice


class Uses:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def find(self, document: Document, element: Element, done: Callable[[list[Hit]], object]) -> Task | None:
        """`done` is called at once, or at the end of the task. Raises InputError."""
        workspace = self._workspace
        if workspace.outweighs(_LIGHT):
            return self._search(f"Finding usages of {name_of(element)}", document, element, done)
        done(find_usages(workspace.project, document, element, workspace.studies.with_contracts()))
        return None

    def rename(self, document: Document, element: Element, name: str) -> str:
        """The refusal, if it is known by now. Cancelling the search leaves everything as it was."""
        workspace, project = self._workspace, self._workspace.project
        twins = check_rename(project, document, element, name.strip())
        if not twins or is_private(document, element) or not workspace.outweighs(_LIGHT):
            return self._apply(rename(project, document, element, name, workspace.studies.with_contracts()))

        def finish(hits: list[Hit]) -> None:
            paths = [hit.document.path for hit in hits if isinstance(hit.document, Document) and hit.document.path]
            if document not in workspace.documents or workspace.project is not project:
                workspace.refuse(f"'{name_of(element)}' was not renamed, since its file or its project was left.")
            elif reason := self._apply(self._renaming(document, element, name, paths)):
                workspace.refuse(reason)

        self._search(f"Renaming {name_of(element)}", document, twins[0], finish)
        return ""

    def _renaming(self, document: Document, element: Element, name: str, users: list[Path]) -> Edit:
        """Whatever was edited during the search is open, and so is looked at again."""
        workspace = self._workspace
        opened = [each for each in workspace.own_documents if isinstance(each, Document)]
        unopened = (each for each in map(workspace.project.load, dict.fromkeys(users)) if each not in opened)
        among = chain(opened, unopened)  # read as part of the edit, which a file that is gone by now makes refuse
        return rename(workspace.project, document, element, name, workspace.studies.with_contracts(), among)

    def _apply(self, edit: Edit) -> str:
        reason = self._workspace.attempt(edit)
        if not reason and len(edit.documents) > 1:
            self._workspace.say(f"Renamed in {len(edit.documents)} files, which will be saved together")
        return reason

    def _search(self, title: str, document: Document, element: Element, done: Callable[[list[Hit]], object]) -> Task:
        workspace = self._workspace
        originals: list[Stored] = list(dict.fromkeys([*workspace.own_documents, *workspace.studies.with_contracts()]))
        snapshot = Snapshot.of(workspace.project, originals)
        address = nodes_of(document).index(document.current(element).node)
        work = partial(_find_in_mirror, snapshot, place_of(document, originals), address, originals)
        return workspace.runner.start(title, work, done)


def _find_in_mirror(snapshot: Snapshot, place: Place, address: int, originals: list[Stored], task: Task) -> list[Hit]:
    mirror = Mirror(snapshot)
    document = mirror.model(place)
    element = document.element(nodes_of(document)[address])
    assert element is not None
    texts = [each for each in mirror.documents if isinstance(each, TextDocument)]
    hits = find_usages(mirror.project, document, element, texts, _models(mirror, task))
    # One with no file yet cannot be found again by its path.
    homeless = {copy: own for copy, own in zip(mirror.documents, originals, strict=True) if copy.path is None}
    return [replace(hit, document=homeless.get(hit.document, hit.document)) for hit in hits]


def _models(mirror: Mirror, task: Task) -> Iterator[Document]:
    opened = [each for each in mirror.documents if isinstance(each, Document)]
    yield from opened
    files = mirror.project.files()
    for number, path in enumerate(files):
        task.report(number, len(files), path.name)
        with suppress(InputError):
            if (document := mirror.project.load(path)) not in opened:
                yield document
