"""The field that says which hazard is looked at."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLineEdit

from blockwright.editor.checking.writing import TEMPLATES, PropertyField
from blockwright.editor.text.completion import Suggestion
from blockwright.editor.widgets import make_action, plain_caption, popup_menu

EXAMPLE = "P=? [F<=100 controller@ALARM]"


class HazardField(PropertyField):
    """Its menu has the study's hazards, and the templates that ask for a number."""

    def __init__(self, known: Callable[[], list[Suggestion]]) -> None:
        super().__init__("Hazard", f"A property, such as {EXAMPLE}", known)
        self.offered: list[str] = []
        self.chooser = make_action(self, "The study's hazards, and templates", self._choose, "chevron-down", "Alt+Down")
        self.addAction(self.chooser, QLineEdit.ActionPosition.TrailingPosition)

    @property
    def asked(self) -> str:
        return self.text().strip()

    def offer(self, hazards: list[str]) -> None:
        """What is being typed stays. A hazard that has left the study gives way to the first."""
        gone = self.asked in self.offered and self.asked not in hazards
        self.offered = hazards
        if gone or not (self.asked or self.hasFocus()):
            self.setText(next(iter(hazards), ""))

    def _choose(self) -> None:
        menu = popup_menu(self)
        for entries in ({" ".join(text.split()): text for text in self.offered}, TEMPLATES[-1]):
            for caption, text in entries.items():
                menu.addAction(make_action(menu, plain_caption(caption), partial(self.start_with, text)))
            menu.addSeparator()
        menu.setMinimumWidth(self.width())
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))
