"""The main window. It is a frame: each feature adds its own commands, docks and views to it."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QMouseEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QToolBar, QWidget

from blockwright.editor import dialogs, features
from blockwright.editor.pages import Pages
from blockwright.editor.panels import Panels
from blockwright.editor.style import use_base_style
from blockwright.editor.widgets import make_action
from blockwright.editor.workbench.journal import Journal
from blockwright.editor.workbench.opening import Opener
from blockwright.editor.workbench.saving import Saver
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import InputError

_FIRST_MENUS = ("&File", "&Edit", "&View", "&Go", "&Model")
_LAST_MENU = "&Help"
_FRAME = QSize(16, 48)  # room for the title bar and borders, whose size is unknown until the window shows


class Window(QMainWindow):
    committing = Signal()  # whatever is being typed must reach the model now
    closing = Signal()

    def __init__(self, settings: QSettings, journals: Path) -> None:
        super().__init__()
        use_base_style()
        self.settings = settings
        self.workspace = Workspace(self)
        self.runner = self.workspace.runner
        self.pages = Pages(self.workspace)
        self.panels = Panels(self)
        self.opener = Opener(self)
        self.saver = Saver(self)
        self.journal = Journal(self.workspace, journals)
        self._menus: dict[str, QMenu] = {}
        self._shut = False
        self.setCentralWidget(self.pages)
        for title in (_LAST_MENU, *_FIRST_MENUS):
            self.menu(title)
        self.toolbar = self.add_toolbar("Main")

        self.runner.refused.connect(self.report)
        for signal in (self.pages.current_changed, self.workspace.document_changed, self.workspace.document_saved):
            signal.connect(self._update_title)
        features.install(self)
        self._update_title()
        self._restore_layout()

    # For features

    def menu(self, title: str) -> QMenu:
        """A menu of the menu bar, made when it is first asked for."""
        key = title.replace("&", "")
        if key not in self._menus:
            menu = QMenu(title, self)
            if last := self._menus.get(_LAST_MENU.replace("&", "")):
                self.menuBar().insertMenu(last.menuAction(), menu)
            else:
                self.menuBar().addMenu(menu)
            self._menus[key] = menu
        return self._menus[key]

    def command(
        self,
        menu: str | QMenu,
        text: str,
        slot: Callable[[], object],
        icon: str = "",
        shortcut: str = "",
        toolbar: QToolBar | None = None,
    ) -> QAction:
        action = make_action(self, text, slot, icon, shortcut)
        (self.menu(menu) if isinstance(menu, str) else menu).addAction(action)
        if toolbar:
            toolbar.addAction(action)
        return action

    def add_toolbar(self, title: str) -> QToolBar:
        toolbar = QToolBar(title, self, movable=False, iconSize=QSize(20, 20))
        toolbar.setObjectName(title)
        self.addToolBar(toolbar)
        return toolbar

    def add_dock(
        self, title: str, widget: QWidget, area: Qt.DockWidgetArea, icon: str, visible: bool = True, tabbed: bool = True
    ) -> QDockWidget:
        dock = self.panels.add(title, widget, area, icon, tabbed=tabbed)
        if not visible:
            dock.hide()
        return dock

    def show_dock(self, dock: QDockWidget) -> None:
        self.panels.bring_back()
        dock.show()
        dock.raise_()

    def report(self, title: str, error: InputError) -> None:
        dialogs.report(self, title, error)

    def commit(self) -> None:
        """Hands what is being typed to the model, before anything reads it."""
        if view := self.pages.view:
            view.commit()
        self.committing.emit()

    def all_commands(self) -> list[QAction]:
        """Those of the menus, and those of the current view."""
        menus = [self._menus[action.text().replace("&", "")] for action in self.menuBar().actions()]
        actions = [action for menu in menus for action in _entries(menu)]
        return actions + (self.pages.view.tools if self.pages.view else [])

    # The window's own life

    def reset_layout(self) -> None:
        self.panels.bring_back()
        self.restoreState(self._first_layout)
        self.panels.take_first_sizes()

    def shut_down(self) -> None:
        """Ends the session, with no question about unsaved work."""
        if not self._shut:
            self._shut = True
            self.panels.bring_back()
            self.closing.emit()  # a run puts its panels away, so the next start does not show them empty
            self.settings.setValue("window/geometry", self.saveGeometry())
            self.settings.setValue("window/layout", self.saveState())
            self.settings.sync()
            self.workspace.checks.close()
            self.runner.cancel_all()
            self.journal.close()
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._shut:
            self.saver.settle(self.workspace.documents, self.shut_down)
        event.setAccepted(self._shut)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        steps = {Qt.MouseButton.BackButton: -1, Qt.MouseButton.ForwardButton: 1}.get(event.button())
        if steps:
            self.pages.travel(steps)
        else:
            super().mousePressEvent(event)

    def _restore_layout(self) -> None:
        self.resize((self.screen().availableSize() - _FRAME).boundedTo(QSize(1500, 950)))
        self.panels.take_first_sizes()
        self._first_layout = self.saveState()
        if isinstance(geometry := self.settings.value("window/geometry"), QByteArray):
            self.restoreGeometry(geometry)
        if isinstance(layout := self.settings.value("window/layout"), QByteArray):
            self.restoreState(layout)

    def _update_title(self) -> None:
        document = self.pages.document
        self.setWindowTitle(f"{document.title}[*] — Blockwright" if document else "Blockwright[*]")
        self.setWindowModified(bool(document and self.workspace.unsaved(document)))


def _entries(menu: QMenu) -> list[QAction]:
    inner = {each.menuAction(): each for each in menu.findChildren(QMenu)}
    return [
        entry
        for action in menu.actions()
        if not action.isSeparator()
        for entry in (_entries(inner[action]) if action in inner else [action])
    ]
