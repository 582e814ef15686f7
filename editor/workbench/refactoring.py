"""The commands that reach across files: rename, duplicate a type, find usages and search."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from blockwright.editor import dialogs
from blockwright.editor.docks.search import Search
from blockwright.editor.kinds import look_of, name_of
from blockwright.editor.page import Page
from blockwright.editor.view import MenuContext
from blockwright.editor.widgets import make_action
from blockwright.editor.workbench.copies import study_for_copy
from blockwright.editor.workbench.new_document import suffix_of, why_not_new
from blockwright.editor.workspace import explain
from blockwright.model.diagnostics import InputError
from blockwright.model.edits.renaming import duplicate_type
from blockwright.model.elements import Element
from blockwright.model.files.document import Document
from blockwright.model.files.names import fresh_name
from blockwright.model.files.text import TextDocument

if TYPE_CHECKING:
    from blockwright.editor.window import Window


def install(window: Window) -> None:
    Refactoring(window)


def ask_rename(window: Window, document: Document, element: Element | None = None) -> None:
    """With no element, it is the type itself."""
    renamed = element or document.content
    title = f"Rename {look_of(renamed).noun.lower()} {name_of(renamed)}"
    hint = "Wires, code, WITH lists, other files, studies and contracts follow. One Undo takes it all back."
    dialogs.ask_text(
        window, title, hint, name_of(renamed), "Rename", partial(window.workspace.rename, document, renamed)
    )


def ask_duplicate(window: Window, document: Document) -> None:
    workspace = window.workspace
    folder = document.path.parent if document.path else workspace.project.folder or window.opener.working_folder()

    def duplicate(name: str) -> str:
        path = folder / f"{name}{suffix_of(document)}"
        if reason := why_not_new(workspace, name, path):
            return reason
        try:
            copy = duplicate_type(document, name, path)
            study = study_for_copy(workspace, document, path)
        except InputError as error:
            return explain(error)
        workspace.add(copy)
        if study and study.path and not study.path.exists():
            workspace.studies.use(copy, TextDocument.new(study.text, study.path))
        else:
            workspace.studies.create(copy)
        window.opener.show(copy)
        return ""

    original = document.content.name
    name = fresh_name(original, (entry.name for entry in workspace.project.catalogue()))
    hint = f"The copy gets this name, inside and as a file in {folder.name}."
    dialogs.ask_text(window, f"Duplicate {original}", hint, name, "Duplicate", duplicate)


class Refactoring(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._workspace = workspace = window.workspace
        self._search = Search(window)
        window.command("Edit", "&Search the Project…", self._search.start, "text-search", "Ctrl+Shift+F")
        self._actions = [
            window.command("Model", "&Rename…", self._rename, "form-textbox", "F2"),
            window.command("Model", "Find &Usages", self._find_usages, "file-search-outline", "Shift+F12"),
            window.command("Model", "&Duplicate Type…", self._duplicate, "content-duplicate"),
        ]
        window.menu("Model").addSeparator()
        window.pages.current_changed.connect(self._update)
        window.pages.page_opened.connect(self._offer_copy)
        workspace.menu_requested.connect(self._extend)
        self._update()

    def _update(self) -> None:
        for action in self._actions:
            action.setEnabled(isinstance(self._window.pages.document, Document))

    def _subject(self) -> tuple[Document, Element] | None:
        """The one selected element, or else what the page shows; None after a message, if that has no name."""
        self._window.commit()
        view, selected = self._window.pages.view, self._workspace.selection.elements
        if view is None or not isinstance(document := view.document, Document):
            return None
        element = document.element(selected[0].node) if selected else view.subject
        if element is None or len(selected) > 1 or not name_of(element):
            self._workspace.refuse("Select one thing that has a name.")
            return None
        return document, element

    def _rename(self) -> None:
        if subject := self._subject():
            ask_rename(self._window, *subject)

    def _find_usages(self) -> None:
        if subject := self._subject():
            self._search.show_usages(*subject)

    def _duplicate(self) -> None:
        self._window.commit()
        if isinstance(document := self._window.pages.document, Document):
            ask_duplicate(self._window, document)

    def _offer_copy(self, page: Page) -> None:
        if self._workspace.read_only(page.document) and isinstance(page.document, Document):
            duplicate = partial(ask_duplicate, self._window, page.document)
            page.show_notice(
                "built in", "This type is built in, so it cannot be changed.", {"Duplicate Type…": duplicate}
            )

    def _extend(self, menu: QMenu, context: MenuContext) -> None:
        document, element = context.view.document, context.element
        if not (isinstance(document, Document) and element and name_of(element)):
            return
        menu.addSeparator()
        if not context.view.read_only:
            menu.addAction(
                make_action(menu, "Rename…", partial(ask_rename, self._window, document, element), "form-textbox")
            )
        usages = partial(self._search.show_usages, document, element)
        menu.addAction(make_action(menu, "Find Usages", usages, "file-search-outline"))
