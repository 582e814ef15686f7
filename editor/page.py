"""A document's tab: breadcrumbs, and the views of whichever part of it is shown."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon, QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QTabBar, QToolBar, QWidget

from blockwright.editor.breadcrumbs import Breadcrumbs
from blockwright.editor.navigation import Target, Trail
from blockwright.editor.theme import icon
from blockwright.editor.view import View
from blockwright.editor.widgets import (
    button,
    column,
    label,
    row,
    surface,
)
from blockwright.editor.workspace import Workspace
from blockwright.model.elements import Element
from blockwright.model.files.stored import Stored

if TYPE_CHECKING:
    from lxml.etree import _Element as Node

_NARROW = 720  # pixels, below which the views' icons give their room to the breadcrumbs


@dataclass(frozen=True, slots=True)
class ViewKind:
    """One sub-tab. `applies` gets the document and the part of it that the page shows (None for a text)."""

    title: str
    icon: str
    factory: Callable[..., View[Stored]]  # called with the workspace, the document and the owner
    applies: Callable[[Stored, Element | None], bool]
    elements: tuple[type[Element], ...] = ()  # those that it is the place to reveal
    whole: bool = False  # it shows the whole document, whichever part the page is at


class Page(QWidget):
    view_opened = Signal(object)
    moved = Signal()  # to another part, or to another view of it

    def __init__(self, workspace: Workspace, document: Stored, kinds: Sequence[ViewKind]) -> None:
        super().__init__()
        self.workspace = workspace
        self.document = document
        self.trail = Trail.at(document)
        self.view: View[Stored] | None = None
        self.views: dict[tuple[str, Node | None], View[Stored]] = {}
        self._kinds = kinds
        self._offered: list[ViewKind] = []
        self._notices: dict[str, QWidget] = {}

        self.breadcrumbs = Breadcrumbs(workspace)
        self.switcher = QTabBar(expanding=False, usesScrollButtons=False)
        self.switcher.setObjectName("views")
        self.switcher.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.switcher.currentChanged.connect(self._switch)
        self._tools = QToolBar(iconSize=QSize(18, 18))
        header = row(self.breadcrumbs, self._tools, self.switcher, spacing=10)
        header.setStretch(0, 1)
        header.setContentsMargins(8, 0, 6, 0)
        self._stack = QStackedWidget()
        self._column = column(surface("header", header), self._stack, spacing=0)
        self._column.setStretch(1, 1)
        self.setLayout(self._column)
        workspace.document_changed.connect(self._follow_edit)
        workspace.document_closed.connect(self._forget_closed)

    @property
    def view_title(self) -> str:
        return self._offered[self.switcher.currentIndex()].title if self._offered else ""

    def show_target(self, target: Target) -> None:
        title = target.view or (self.view_title if target.trail.end.owner is self.trail.end.owner else "")
        self.trail = target.trail.updated()
        subject = self.trail.end.subject
        self._offered = [kind for kind in self._kinds if kind.applies(self.document, subject)]
        by_element = [kind for kind in self._offered if isinstance(target.element, kind.elements)]
        by_title = [kind for kind in self._offered if kind.title == title]
        self._show(next(iter(by_element + by_title + self._offered)))
        if self.view and (target.element or target.span):
            self.view.reveal(target.element, target.span)
            if target.element and not self.view.selected:
                self.view.select([target.element])

    def show_notice(
        self, key: str, text: str, answers: Mapping[str, Callable[[], object]], kind: str = "notice"
    ) -> None:
        """A strip above the view, which asks without interrupting."""
        self.hide_notice(key)
        line = row(label(text, wrap=True), *(button(caption, slot) for caption, slot in answers.items()))
        line.setStretch(0, 1)
        line.setContentsMargins(12, 5, 8, 5)
        self._notices[key] = surface(kind, line)
        self._column.insertWidget(1, self._notices[key])

    def hide_notice(self, key: str) -> None:
        if notice := self._notices.pop(key, None):
            notice.hide()
            notice.deleteLater()

    def _switch(self, index: int) -> None:
        self._show(self._offered[index])

    def _show(self, kind: ViewKind) -> None:
        if self.view:
            self.view.commit()
        trail = self.trail
        while kind.whole and trail.end.owner is not None:
            trail = trail.up_to(-1)
        key = (kind.title, trail.end.owner)
        is_new = key not in self.views
        if is_new:
            self.views[key] = kind.factory(self.workspace, self.document, trail.end.owner)
            self._stack.addWidget(self.views[key])
        self.view = view = self.views[key]
        view.set_trail(trail)
        view.catch_up()
        self._stack.setCurrentWidget(view)
        self._show_header(kind, view)
        if is_new:
            view.show_diagnostics()
            self.view_opened.emit(view)
        view.setFocus()
        self.moved.emit()

    def _show_header(self, current: ViewKind, view: View[Stored]) -> None:
        self.breadcrumbs.show_trail(self.trail)
        self._tools.clear()
        self._tools.addActions(view.tools)
        self.switcher.blockSignals(True)
        if [self.switcher.tabText(index) for index in range(self.switcher.count())] != [
            kind.title for kind in self._offered
        ]:
            while self.switcher.count():
                self.switcher.removeTab(0)
            for kind in self._offered:
                self.switcher.addTab(kind.title)
            self._show_icons()
        self.switcher.setCurrentIndex(self._offered.index(current))
        self.switcher.blockSignals(False)

    def _show_icons(self) -> None:
        for index, kind in enumerate(self._offered):
            self.switcher.setTabIcon(index, QIcon() if self.width() < _NARROW else icon(kind.icon, "muted"))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if (event.size().width() < _NARROW) != (event.oldSize().width() < _NARROW) or not event.oldSize().isValid():
            self._show_icons()

    def _follow_edit(self) -> None:
        trail = self.trail.updated()
        offered = [kind for kind in self._kinds if kind.applies(self.document, trail.end.subject)]
        if trail != self.trail or offered != self._offered:
            self.show_target(Target(trail))
        else:
            self.breadcrumbs.show_trail(trail)
        for key, view in list(self.views.items()):
            if view.owner is not None and view.subject is None:
                self.views.pop(key).deleteLater()

    def _forget_closed(self, document: Stored) -> None:
        if document is not self.document and any(stop.document is document for stop in self.trail.stops):
            self.show_target(Target(Trail.at(self.document)))
