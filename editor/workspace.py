"""What all views share: the project, its open documents, and the one way to change them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from itertools import accumulate, chain
from pathlib import Path
from typing import TypeGuard

from PySide6.QtCore import QObject, Signal

from blockwright.editor.background.checks import Checks
from blockwright.editor.background.uses import Uses
from blockwright.editor.history import History
from blockwright.editor.made_types import MadeTypes
from blockwright.editor.navigation import Selection, Target, counterpart, follow, trail_to
from blockwright.editor.runner import Runner
from blockwright.editor.studies import Studies, diagnose_study, is_study_file
from blockwright.model.contracts import SUFFIX as CONTRACT_SUFFIX
from blockwright.model.contracts.warnings import diagnose_text
from blockwright.model.diagnostics import Diagnostic, InputError, Span, refusal
from blockwright.model.edits.edit import Edit
from blockwright.model.elements import Element
from blockwright.model.files.document import Document
from blockwright.model.files.index import is_model_file
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from blockwright.resources import EXAMPLES

INSTALLATION = EXAMPLES.resolve().parent

Change = Edit | Callable[[], Edit]


def is_installed(path: Path | None) -> bool:
    """Whether a file came with the program, and so must never be written."""
    return path is not None and path.resolve().is_relative_to(INSTALLATION)


def is_contract(document: Stored | None) -> TypeGuard[TextDocument]:
    path = document.path if isinstance(document, TextDocument) else None
    return path is not None and path.suffix.lower() == CONTRACT_SUFFIX


def explain(error: InputError) -> str:
    """An error for a place on screen that already tells where it is."""
    return "\n".join(each.wording for each in error.diagnostics)


class Workspace(QObject):
    document_opened = Signal(object)
    document_changed = Signal(object)
    document_saved = Signal(object)
    document_closed = Signal(object)
    diagnostics_changed = Signal(object)
    project_changed = Signal()  # another folder, other libraries, or other files on disk
    selection_changed = Signal(object)
    navigation_requested = Signal(object)
    menu_requested = Signal(object, object)
    said = Signal(str)
    refused = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = Project()
        self.documents: list[Stored] = []
        self.studies = Studies(self)
        self.history = History(self.studies.owner, self)
        self.selection = Selection()
        self.announcements = 0  # one edit may change a hundred documents, and a view need look only once
        self._built_in: set[Stored] = set()
        self.runner = Runner(self)
        self.checks = Checks(self)
        self.uses = Uses(self)
        self.made_types = MadeTypes(self)

    # Documents

    def open_project(self, path: Path) -> None:
        """Makes a folder, or the project around a file, the current one."""
        self.use_project(Project(path))

    def use_project(self, project: Project) -> None:
        """Open documents stay open, with their unsaved edits."""
        self.project = project
        for document in self.models:
            if not self.read_only(document):
                project.add(document)
        self.studies.update_libraries()
        self.announce_project()

    def set_libraries(self, folders: Iterable[Path]) -> None:
        before = self.project.libraries
        libraries = tuple(dict.fromkeys(folder.resolve() for folder in folders if folder.is_dir()))
        if libraries != before:
            self.project.libraries = libraries
            self.announce_project()

    def refresh_project(self) -> None:
        self.project.refresh()
        self.announce_project()

    def announce_project(self) -> None:
        self.project_changed.emit()

    def outweighs(self, size: int) -> bool:
        """Whether the models of the project, with those that are open, come to more than so many bytes."""
        opened = [each for each in self.own_documents if isinstance(each, Document)]
        unopened = set(self.project.files()).difference(each.path for each in opened)
        return exceed(size, chain(map(size_of, unopened), (len(each.to_bytes()) for each in opened)))

    @property
    def own_documents(self) -> list[Stored]:
        """The open ones that are not built in."""
        return [document for document in self.documents if not self.read_only(document)]

    @property
    def models(self) -> list[Document]:
        return [document for document in self.documents if isinstance(document, Document)]

    def find(self, path: Path) -> Stored | None:
        wanted = path.resolve()
        return next((each for each in self.documents if each.path and each.path.resolve() == wanted), None)

    def open(self, path: Path) -> Stored:
        if is_study_file(path):
            return self.studies.open(path)
        document = self.find(path) or (self.project.open(path) if is_model_file(path) else TextDocument.open(path))
        self.keep(document)
        return document

    def add(self, document: Stored) -> None:
        """Takes in a document that was made in memory."""
        if isinstance(document, Document):
            self.project.add(document)
        self.keep(document)
        self.announce_project()

    def create(self, document: Document) -> None:
        """Takes in a new model, and gives it a study."""
        self.add(document)
        self.studies.create(document)

    def keep(self, document: Stored) -> None:
        """Counts a document of the project among the open ones, which are checked, journalled and saved."""
        if document not in self.documents:
            self.documents.append(document)
            if isinstance(document, Document) and document.path:
                with suppress(InputError):
                    self.project.open(document.path)  # from now on, only the user decides when it is read again
                self.studies.look_beside(document)
            self.document_opened.emit(document)

    def close(self, *documents: Stored) -> None:
        """Forgets documents, their studies and their unsaved edits."""
        owners = list(dict.fromkeys(map(self.studies.owner, documents)))
        self.project.close(*(each for each in owners if isinstance(each, Document) and not self.read_only(each)))
        for owner in owners:
            self.history.forget(owner)
            for member in self.studies.family(owner):
                self.documents.remove(member)
                self.checks.found.pop(member, None)
                self.document_closed.emit(member)
            self.studies.forget(owner)
        if self.selection.document not in self.documents:
            self.select(None, ())
        self.announce_project()

    def unsaved(self, document: Stored) -> list[Stored]:
        """Those of a model and its studies that hold work which is not on disk."""
        return [each for each in self.studies.family(document) if each.modified and not self.studies.is_blank(each)]

    def read_only(self, document: Stored) -> bool:
        """Whether it is a built-in type. An example can be edited, though not saved where it is."""
        return document in self._built_in

    # Edits

    def apply(self, change: Change, merge: Hashable = None) -> bool:
        """Runs an edit as one undo step, or tells the user why not."""
        if reason := self.attempt(change, merge):
            self.refuse(reason)
        return not reason

    def attempt(self, change: Change, merge: Hashable = None) -> str:
        """Runs an edit as one undo step, or returns why not. Consecutive edits with one `merge` key share a step."""
        try:
            edit = change if isinstance(change, Edit) else change()
            edit.apply()
            self._refuse_read_only(edit)
        except InputError as error:
            return explain(error)
        if edit.changed:
            for document in edit.documents:
                self.keep(document)
            self.made_types.note(edit)
            self.history.record(edit, merge)
            self.announce(edit.documents)
        return ""

    def _refuse_read_only(self, edit: Edit) -> None:
        # Which documents an edit touches is known only once it has run.
        if locked := next(filter(self.read_only, edit.documents), None):
            edit.undo()
            raise refusal("read-only", f"{locked.title} is built in.", "Use Duplicate Type to get a copy to change.")

    def rename(self, document: Document, element: Element, name: str) -> str:
        """Renames in every file of the project, or returns why not. In a large one, that follows later."""
        try:
            return self.uses.rename(document, element, name)
        except InputError as error:
            return explain(error)

    def undo(self, document: Stored) -> None:
        self._travel(self.history.undo, document)

    def redo(self, document: Stored) -> None:
        self._travel(self.history.redo, document)

    def _travel(self, move: Callable[[Stored], None], document: Stored) -> None:
        before = {each: each.revision for each in self.documents}
        try:
            move(document)
        except InputError as error:
            self.refuse(explain(error))
        self.announce([each for each, revision in before.items() if each.revision != revision])

    def announce(self, changed: Iterable[Stored]) -> None:
        """Tells the views of changes, once all documents are consistent again."""
        self.made_types.follow_history()
        self.announcements += 1
        for document in changed:
            if isinstance(document, TextDocument):
                self.studies.update_libraries()
            self.document_changed.emit(document)

    # Diagnostics

    def diagnostics(self, document: Stored) -> list[Diagnostic]:
        """As of the last check, which follows each change after a short pause."""
        return self.checks.found.get(document, [])

    def check_now(self) -> None:
        """Waits for the check, which otherwise runs by itself."""
        self.checks.run_here()

    def diagnose(self, document: Stored) -> list[Diagnostic]:
        if isinstance(document, Document):
            return list(diagnose(self.project, document, self.studies.ignored(document)))
        if is_contract(document):
            return diagnose_text(document.text, document.path)
        return diagnose_study(self.project, document, self.studies.model_of(document))

    # The user's attention

    def select(self, document: Stored | None, elements: Iterable[Element]) -> None:
        self.selection = Selection(document, tuple(elements))
        self.selection_changed.emit(self.selection)

    def reveal(self, document: Stored, element: Element | None = None, span: Span | None = None) -> None:
        if element and isinstance(document, Document):
            element = counterpart(document, element)
        self.go(Target(trail_to(document, element), element, span))

    def show_instance(self, root: Stored, path: Iterable[str], element: Element | None = None) -> None:
        """Opens the inside of the instance at `path` below `root`."""
        try:
            self.go(Target(follow(self.project, root, path), element))
        except InputError as error:
            self.refuse(explain(error))

    def go(self, target: Target) -> None:
        for stop in target.trail.stops:
            if stop.document.path is None and stop.document not in self.documents:
                self._built_in.add(stop.document)  # the project made it, and not from a file
            self.keep(stop.document)
        self.navigation_requested.emit(target)

    def say(self, text: str) -> None:
        self.said.emit(text)

    def refuse(self, text: str) -> None:
        self.refused.emit(text)


def exceed(limit: int, sizes: Iterable[int]) -> bool:
    """It looks at no more of them than it must."""
    return any(total > limit for total in accumulate(sizes))


def size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
