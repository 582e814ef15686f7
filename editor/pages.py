"""The tabs in the middle of the window, and the way back and forward through them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QIcon, QMouseEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from blockwright.editor.kinds import look_of_document
from blockwright.editor.navigation import Target, Trail
from blockwright.editor.page import Page, ViewKind
from blockwright.editor.view import View
from blockwright.editor.widgets import plain_caption, plain_tip
from blockwright.editor.workspace import Workspace, is_installed
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.study import SUFFIX as STUDY_SUFFIX

STUDY_VIEW = "Study"
_PLACES_REMEMBERED = 200


class Pages(QTabWidget):
    page_opened = Signal(object)
    view_opened = Signal(object)
    current_changed = Signal()  # another page, another part of it, or another view
    emptied = Signal()
    close_requested = Signal(object)  # a Page; closing it may need a question first

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(documentMode=False, tabsClosable=True, movable=True, usesScrollButtons=True)
        self.workspace = workspace
        self.text_suffixes = {STUDY_SUFFIX}
        self._kinds: list[ViewKind] = []
        self._visited: list[Target] = []
        self._position = -1
        self._travelling = False
        self.tabBar().setObjectName("pages")
        self.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabBar().installEventFilter(self)
        self.currentChanged.connect(self._arrived)
        self.tabCloseRequested.connect(self.request_close)
        workspace.navigation_requested.connect(self.show_target)
        workspace.document_changed.connect(self._update_tabs)
        workspace.document_saved.connect(self._update_tabs)
        workspace.document_closed.connect(self.remove)

    def add_view(self, kind: ViewKind) -> None:
        self._kinds.append(kind)

    @property
    def current(self) -> Page | None:
        page = self.currentWidget()
        return page if isinstance(page, Page) else None

    @property
    def document(self) -> Stored | None:
        return self.current.document if self.current else None

    @property
    def view(self) -> View[Stored] | None:
        return self.current.view if self.current else None

    @property
    def root(self) -> Stored | None:
        """The document from which the user went inside to the current page."""
        return self.current.trail.root if self.current else None

    def all(self) -> list[Page]:
        return [page for page in map(self.widget, range(self.count())) if isinstance(page, Page)]

    def views(self) -> Iterator[View[Stored]]:
        return (view for page in self.all() for view in page.views.values())

    def page_of(self, document: Stored) -> Page | None:
        owner = self.workspace.studies.owner(document)
        return next((page for page in self.all() if page.document is owner), None)

    def show_target(self, target: Target) -> None:
        document = target.trail.end.document
        if isinstance(document, TextDocument) and (model := self.workspace.studies.model_of(document)):
            self.workspace.studies.use(model, document)
            document, target = model, Target(Trail.at(model), None, target.span, STUDY_VIEW)
        self._travelling = True
        try:
            page = self.page_of(document) or self._add_page(document)
            self.setCurrentWidget(page)
            page.show_target(target)
        finally:
            self._travelling = False
        self._arrived()

    def show_tab(self, widget: QWidget, tab_icon: QIcon, title: str) -> None:
        """Brings up a tab that shows no document."""
        if self.indexOf(widget) < 0:
            self.insertTab(0, widget, tab_icon, title)
        self.setCurrentWidget(widget)

    def request_close(self, index: int) -> None:
        if isinstance(page := self.widget(index), Page):
            self.close_requested.emit(page)
        else:
            self.removeTab(index)

    def remove(self, document: Stored) -> None:
        """Takes a document's tab away, with no question asked."""
        self._forget_places(lambda trail: any(stop.document is document for stop in trail.stops))
        for page in self.all():
            if page.document is document:
                self.removeTab(self.indexOf(page))
                page.setParent(None)
                page.deleteLater()
                self._update_tabs()

    def leave_instances_of(self, document: Stored) -> None:
        """Cuts the trails that lead into a document from another, when it is no longer the type that they meant."""

        def leads_into(trail: Trail) -> bool:
            return trail.root is not document and any(stop.document is document for stop in trail.stops)

        self._forget_places(leads_into)
        for page in self.all():
            if leads_into(page.trail):
                page.show_target(Target(Trail.at(page.document)))

    def _forget_places(self, is_gone: Callable[[Trail], bool]) -> None:
        kept = [not is_gone(each.trail) for each in self._visited]
        self._position = sum(kept[: self._position + 1]) - 1
        self._visited = [each for each, keep in zip(self._visited, kept, strict=True) if keep]

    def can_travel(self, steps: int) -> bool:
        return 0 <= self._position + steps < len(self._visited)

    def travel(self, steps: int) -> None:
        """Goes back (-1) or forward (1)."""
        if self.can_travel(steps):
            self._position += steps
            place = self._visited[self._position]
            self._visited[self._position] = place = Target(place.trail.updated(), view=place.view)
            self.workspace.go(place)

    def tabRemoved(self, index: int) -> None:
        if not self.count():
            self.emptied.emit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonRelease:
            index = self.tabBar().tabAt(event.position().toPoint())
            if event.button() == Qt.MouseButton.MiddleButton and index >= 0:
                self.request_close(index)
                return True
        return False

    def _add_page(self, document: Stored) -> Page:
        page = Page(self.workspace, document, self._kinds)
        page.view_opened.connect(self.view_opened)
        page.moved.connect(self._arrived)
        self.addTab(page, look_of_document(document).icon, "")
        self._update_tabs()
        self.page_opened.emit(page)
        return page

    def _arrived(self) -> None:
        if self._travelling:
            return
        page, view = self.current, self.view
        if page and view:
            place = Target(page.trail, view=page.view_title)
            if self._position < 0 or self._visited[self._position] != place:
                self._visited = [*self._visited[: self._position + 1], place][-_PLACES_REMEMBERED:]
                self._position = len(self._visited) - 1
        self.workspace.select(self.document, view.selected if view else ())
        self.current_changed.emit()

    def _update_tabs(self) -> None:
        paths = [page.document.path for page in self.all() if page.document.path]
        for page in self.all():
            document, index = page.document, self.indexOf(page)
            title = _told_apart(document.path, paths) if document.path else document.title
            self.setTabText(index, plain_caption(title) + (" •" if self.workspace.unsaved(document) else ""))
            self.setTabToolTip(index, plain_tip(str(document.path or "")))


def _told_apart(path: Path, among: list[Path]) -> str:
    """A file's name; among namesakes, with the nearest folder that is its own."""
    others = [each for each in among if each.name == path.name and each != path]
    if not others:
        return path.name
    if is_installed(path):
        return f"{path.name} (example)"
    own = (part for part in reversed(path.parent.parts) if all(part not in each.parts for each in others))
    return f"{path.name} ({next(own, path.parent.name)})"
