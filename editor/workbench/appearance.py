"""The choice of theme, and of the panels to show."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication

from blockwright.editor.style import style_sheet
from blockwright.editor.theme import DARK, LIGHT, theme

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_CHOICES = {"light": "&Light Theme", "dark": "&Dark Theme", "system": "Theme of the &System"}


def install(window: Window) -> None:
    Appearance(window)


def install_panels_menu(window: Window) -> None:
    """After every feature has added its docks."""
    menu = window.menu("View").addMenu("&Panels")
    menu.addActions([dock.toggleViewAction() for dock in window.panels.docks])
    menu.addSeparator()
    window.command(menu, "Hide or Show All Panels", window.panels.toggle_all, "arrow-expand-all", "Ctrl+M")
    window.pages.tabBarDoubleClicked.connect(lambda _: window.panels.toggle_all())
    lock = window.command(menu, "Lock Panels", lambda: window.panels.set_locked(lock.isChecked()))
    lock.setCheckable(True)
    lock.setChecked(window.panels.locked)
    window.command(menu, "Reset Panels", window.reset_layout)


class Appearance(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        menu, group = window.menu("View").addMenu("&Theme"), QActionGroup(self)
        for choice, text in _CHOICES.items():
            action = group.addAction(window.command(menu, text, partial(self._choose, choice)))
            action.setCheckable(True)
            action.setChecked(choice == self._choice)
        QApplication.styleHints().colorSchemeChanged.connect(self._use_choice)
        theme.changed.connect(self._dress)
        self._use_choice()

    @property
    def _choice(self) -> str:
        return str(self._window.settings.value("theme", "system"))

    def _choose(self, choice: str) -> None:
        self._window.settings.setValue("theme", choice)
        self._use_choice()

    def _use_choice(self) -> None:
        system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        theme.use(DARK if self._choice == "dark" or (self._choice == "system" and system_is_dark) else LIGHT)

    def _dress(self) -> None:
        self._window.setStyleSheet(style_sheet(theme.colors))
