"""Saving and closing, with the questions that keep work from being lost."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from blockwright.editor import dialogs
from blockwright.editor.made_types import has_file, types_used_by
from blockwright.editor.page import Page
from blockwright.editor.workbench.copies import copy_example, example_folder, go_on_in_copy, save_copy
from blockwright.editor.workbench.moving import save_and_move
from blockwright.editor.workbench.new_document import suffix_of
from blockwright.editor.workspace import is_installed
from blockwright.model.diagnostics import InputError
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored

if TYPE_CHECKING:
    from blockwright.editor.window import Window

Then = Callable[[], object]

_NAMES_LISTED = 8


def listed(documents: list[Stored]) -> str:
    titles = [document.title for document in documents[:_NAMES_LISTED]]
    if len(documents) > _NAMES_LISTED:
        titles.append(f"{len(documents) - _NAMES_LISTED} more")
    return " and ".join(filter(None, (", ".join(titles[:-1]), titles[-1])))


class Saver(QObject):
    """Each step may have to ask, so what comes next is passed as `then`, which runs only if all went well."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.outdated: set[Stored] = set()  # recovered work on a file that has changed since
        self._window = window
        self._workspace = window.workspace
        window.pages.close_requested.connect(self.close_page)

    def save(self, documents: Iterable[Stored], then: Then = lambda: None) -> None:
        """Saves these with their studies, and with every file that a rename changed along with them: all or none."""
        self._window.commit()
        documents = list(documents)
        together = self._workspace.history.companions(*documents)
        unsaved = self._unsaved([*together, *self._new_types(together)])
        again = partial(self.save, documents, then)
        if homeless := next((each for each in unsaved if each.path is None), None):
            self._ask_for_file(homeless, lambda path: self._write([homeless], again, path))
        elif example := next((each for each in unsaved if is_installed(each.path)), None):
            self._ask_for_folder(example, again)
        elif changed := [each for each in unsaved if self._in_conflict(each)]:
            dialogs.ask(
                self._window,
                f"{listed(changed)} changed on disk",
                "Another program has written there since it was read here. Saving replaces what that program wrote.",
                {"Overwrite": partial(self._write, unsaved, then), "Cancel": None},
            )
        else:
            self._write(unsaved, then)

    def save_current(self) -> None:
        if document := self._window.pages.document:
            if self._workspace.read_only(document):
                self.save_as()
            elif is_installed(document.path):
                self._window.commit()
                self._ask_for_folder(document, partial(self.save, [document]))
            else:
                self.save([document])

    def save_as(self) -> None:
        self._window.commit()
        document = self._window.pages.document
        if document and is_installed(document.path):
            self.save_current()
        elif document:
            self._ask_for_file(document, partial(self._save_as, document))

    def settle(self, documents: Iterable[Stored], then: Then, discard: Then | None = None) -> None:
        """Asks what is to become of unsaved work, if there is any."""
        self._window.commit()
        unsaved = self._unsaved(documents)
        if not unsaved:
            then()
            return
        dialogs.ask(
            self._window,
            f"Save the changes to {listed(unsaved)}?",
            "They will be lost if you do not save them.",
            {"Save": partial(self.save, unsaved, then), "Don't Save": discard or then, "Cancel": None},
        )

    def close_page(self, page: Page) -> None:
        self.close([page.document])

    def close(self, documents: list[Stored]) -> None:
        self.settle(documents, partial(self._put_away, documents), partial(self._discard, documents))

    def reload(self, document: Stored) -> None:
        """Drops unsaved work, and what could be undone, for what is on disk."""
        try:
            document.reload()
        except InputError as error:
            self._window.report(f"{document.title} cannot be read again", error)
            return
        self.outdated.discard(document)
        self._workspace.history.forget(document)
        self._workspace.announce([document])

    def _unsaved(self, documents: Iterable[Stored]) -> list[Stored]:
        return list(dict.fromkeys(each for document in documents for each in self._workspace.unsaved(document)))

    def _new_types(self, documents: list[Stored]) -> list[Stored]:
        """Types with no file yet that these use: without them, what is saved would not open whole."""
        found = list(documents)
        new = [each for each in self._workspace.models if each.modified and not has_file(each)]
        for document in found:
            if isinstance(document, Document):
                used = types_used_by(document)
                found.extend([each for each in new if each.content.name.lower() in used and each not in found])
        return found[len(documents) :]

    def _in_conflict(self, document: Stored) -> bool:
        on_disk = document.path is not None and document.path.exists()
        return on_disk and (document in self.outdated or document.changed_on_disk())

    def _write(self, documents: list[Stored], then: Then, path: Path | None = None) -> None:
        before = {each.path for each in documents if each.path and each.path.exists()}
        try:
            if path:
                documents[0].save(path)
            else:
                documents = save_and_move(self._workspace, documents)
        except InputError as error:
            self._window.report("Nothing was saved", error)
            return
        self._saved(documents)
        if any(each.path not in before for each in documents):
            self._workspace.refresh_project()
        then()

    def _saved(self, documents: list[Stored]) -> None:
        self._workspace.history.seal()
        for document in documents:
            self.outdated.discard(document)
            self._workspace.studies.saved(document)
            if document in self._workspace.documents:
                self._workspace.document_saved.emit(document)
            if document.path and self._window.pages.page_of(document) and isinstance(document, Document):
                self._window.opener.remember(document.path)
        self._workspace.say(f"Saved {listed(documents)}" if documents else "There is nothing new to save")

    def _ask_for_file(self, document: Stored, then: Callable[[Path], object]) -> None:
        name = document.content.name + suffix_of(document) if isinstance(document, Document) else document.title
        suggestion = document.path or self._window.opener.working_folder() / name
        dialogs.choose_new_file(self._window, "Save As", suggestion, then)

    def _ask_for_folder(self, example: Stored, then: Then) -> None:
        def copy_to(folder: Path) -> None:
            try:
                moved = copy_example(self._workspace, example_folder(example), folder)
            except InputError as error:
                self._window.report("The example was not saved", error)
                return
            then()
            self._saved(moved)
            self._window.pages.current_changed.emit()

        title = "Choose a folder for your copy of the example"
        dialogs.choose_folder(self._window, title, self._window.opener.working_folder(), copy_to)

    def _save_as(self, document: Stored, path: Path) -> None:
        if document.path and path.resolve() == document.path.resolve():
            self.save([document])
            return
        shared = self._workspace.history.companions(document)  # saving one of these would save the original too
        if new_types := [each for each in self._new_types([document]) if each not in shared]:
            self.save(new_types, partial(self._save_copy, document, path))
        else:
            self._save_copy(document, path)

    def _save_copy(self, document: Stored, path: Path) -> None:
        workspace = self._workspace
        try:
            save_copy(workspace, document, path)
        except InputError as error:
            self._window.report("Nothing was saved", error)
            return
        remark = ""
        if left := self._uncopied_work(document):
            remark = f". {document.title} stays open, as its changes reach into {listed(left)}"
        elif workspace.read_only(document) or len(workspace.studies.family(document)) > 2:
            self._discard([document])
        else:
            workspace.history.sever(document)
            self._window.pages.leave_instances_of(document)
            go_on_in_copy(workspace, document, path)
            self._saved([each for each in workspace.studies.family(document) if not workspace.studies.is_blank(each)])
        self._window.opener.open(path)
        workspace.say(f"Saved {path.name}{remark}")

    def _uncopied_work(self, document: Stored) -> list[Stored]:
        """A copy takes only the study in use, and none of the files that a rename changed along with the original."""
        workspace, copied = self._workspace, [document]
        if isinstance(document, Document) and not workspace.read_only(document):
            copied.append(workspace.studies.text(document))
        return [each for each in self._unsaved(workspace.history.companions(document)) if each not in copied]

    def _discard(self, documents: list[Stored]) -> None:
        for document in documents:
            self._take_back_shared_steps(document)
            self._workspace.close(document)
        self._put_away([])

    def _take_back_shared_steps(self, document: Stored) -> None:
        """A rename that is dropped here must not live on, unsaved, in the other files."""
        history = self._workspace.history
        others = history.companions(document)[1:]
        stack = history.stack(document)
        with suppress(InputError):
            while self._unsaved(others) and self._workspace.unsaved(document) and stack.canUndo():
                history.undo(document)
        self._workspace.announce(others)

    def _put_away(self, documents: list[Stored]) -> None:
        """Closes tabs. A document stays open without one while a breadcrumb or an undo step leads to it."""
        pages, workspace = self._window.pages, self._workspace
        for document in documents:
            pages.remove(document)
        in_use = {stop.document for page in pages.all() for stop in page.trail.stops}
        in_use.update(map(workspace.studies.owner, self._unsaved(workspace.documents)))
        needed = set(workspace.history.companions(*in_use))
        if idle := [each for each in workspace.documents if workspace.studies.owner(each) not in needed]:
            workspace.close(*idle)
