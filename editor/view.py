"""The base of everything that shows a document in a page."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QHideEvent, QShowEvent
from PySide6.QtWidgets import QGraphicsScene, QMenu, QWidget

from blockwright.editor.navigation import Part, Stop, Target, Trail, inside, trail_to
from blockwright.editor.theme import theme
from blockwright.editor.widgets import make_action
from blockwright.editor.workspace import Change, Workspace, explain
from blockwright.model.diagnostics import Diagnostic, InputError, Span
from blockwright.model.elements import Element
from blockwright.model.files.stored import Stored

if TYPE_CHECKING:
    from lxml.etree import _Element as Node

TYPE_MIME = "application/x-blockwright-type"  # a type's name, as UTF-8

Shown_co = TypeVar("Shown_co", bound=Stored, covariant=True)


@dataclass(frozen=True, slots=True)
class MenuContext:
    """What a context menu was opened on. `name` is the pin or instance there, as the view's network spells it."""

    view: View[Stored]
    element: Element | None
    name: str = ""


class View(QWidget, Generic[Shown_co]):
    """Shows a document, or its part at the node `owner`. A subclass ends its constructor with `refresh()`."""

    trail_changed = Signal()

    def __init__(self, workspace: Workspace, document: Shown_co, owner: Node | None = None) -> None:
        super().__init__()
        self.workspace = workspace
        self.document = document
        self.owner = owner
        self.tools: list[QAction] = []
        self.selected: tuple[Element, ...] = ()
        self.trail = self._own_trail()
        self._hidden = False
        self._stale = False
        self._heard = -1
        workspace.document_changed.connect(self._hear_of_edit)
        workspace.project_changed.connect(self._invalidate)
        workspace.diagnostics_changed.connect(self._diagnostics_changed)
        theme.changed.connect(self._invalidate)

    @property
    def subject(self) -> Element | None:
        """The current snapshot of what is shown; None for a text."""
        return Stop(self.document, self.owner).subject

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return self.workspace.diagnostics(self.document)

    @property
    def read_only(self) -> bool:
        return self.workspace.read_only(self.document)

    # For a subclass to call

    def apply(self, change: Change, merge: Hashable = None) -> bool:
        return self.workspace.apply(change, merge)

    def select(self, elements: Iterable[Element]) -> None:
        self.selected = tuple(elements)
        if not self._hidden:
            self.workspace.select(self.document, self.selected)

    def go_inside(self, part: Part) -> None:
        try:
            self.workspace.go(Target(inside(self.workspace.project, self.trail, part)))
        except InputError as error:
            self.workspace.refuse(explain(error))

    def extend_menu(self, menu: QMenu, element: Element | None, name: str = "") -> None:
        self.workspace.menu_requested.emit(menu, MenuContext(self, element, name))

    def add_tool(self, text: str, icon: str, slot: Callable[[], object], shortcut: str = "") -> QAction:
        """An action for the page's header and the command palette."""
        action = make_action(self, text, slot, icon, shortcut)
        action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self.addAction(action)
        self.tools.append(action)
        return action

    # For a subclass to override. The window offers a command only in the views that override it.

    def refresh(self) -> None:
        """Shows the document as it is now, in the current theme."""

    def show_diagnostics(self) -> None:
        """Marks `self.diagnostics`."""

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        """Selects an element, or a span of its text, and scrolls to it."""

    def commit(self) -> None:
        """Hands what is being typed to the model."""

    def picture(self) -> QGraphicsScene | None:
        """The diagram to export."""
        return None

    def insert_type(self, name: str) -> None: ...

    def cut(self) -> None: ...

    def copy(self) -> None: ...

    def paste(self) -> None: ...

    def duplicate(self) -> None: ...

    def delete(self) -> None: ...

    def select_all(self) -> None: ...

    def zoom_in(self) -> None: ...

    def zoom_out(self) -> None: ...

    def zoom_reset(self) -> None: ...

    def zoom_fit(self) -> None: ...

    def lay_out(self) -> None: ...

    def find_text(self) -> None: ...

    # For the window

    def supports(self, command: str) -> bool:
        return getattr(type(self), command) is not getattr(View, command)

    def set_trail(self, trail: Trail) -> None:
        if trail != self.trail:
            self.trail = trail
            self.trail_changed.emit()

    def catch_up(self) -> None:
        """Does the refresh that was put off while the view was hidden."""
        if self._stale and (self.owner is None or self.subject is not None):
            self._stale = False
            self.refresh()
            self.show_diagnostics()

    def showEvent(self, event: QShowEvent) -> None:
        self._hidden = False
        self.catch_up()
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self._hidden = True
        super().hideEvent(event)

    def _hear_of_edit(self) -> None:
        if self._heard != self.workspace.announcements:
            self._heard = self.workspace.announcements
            self._invalidate()

    def _invalidate(self) -> None:
        self._stale = True
        if not self._hidden:
            self.catch_up()

    def _diagnostics_changed(self, document: Stored) -> None:
        if document is self.document and not self._stale:
            self.show_diagnostics()

    def _own_trail(self) -> Trail:
        subject = self.subject
        if self.owner is None or not isinstance(subject, Part):
            return Trail.at(self.document)
        return Trail((*trail_to(self.document, subject).stops, Stop(self.document, self.owner, subject.name)))
