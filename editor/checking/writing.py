"""Help with writing a property: templates in plain words, and a field that completes names and steps through gaps."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit

from blockwright.editor.navigation import Trail
from blockwright.editor.text.completion import Completion, Suggestion
from blockwright.editor.text.offsets import qt_position
from blockwright.editor.theme import code_font
from blockwright.engine.flatten import Flat
from blockwright.engine.paths import names
from blockwright.engine.subject import Subject
from blockwright.engine.system import System

GAP = "…"  # where a condition goes

TEMPLATES = (
    {
        "Never…": f"AG NOT ({GAP})",
        "Always…": f"AG ({GAP})",
        "One Thing Leads to Another…": f"AG (({GAP}) -> AF ({GAP}))",
        "Leads to Another Within 10 Steps…": f"AG (({GAP}) -> AF<=10 ({GAP}))",
        "Can Always Return To…": f"AG EF ({GAP})",
        "Can Reach…": f"EF ({GAP})",
    },
    {
        "Never Deadlocks": "AG NOT deadlock",
        "Loses No Event": "AG NOT event_lost",
        "Keeps Its Ranges": "AG NOT out_of_range",
    },
    {
        "How Likely Within 100 Steps…": f"P=? [F<=100 {GAP}]",
        "How Likely at Worst…": f"Pmax=? [F<=100 {GAP}]",
        "No More Likely Than…": f"P<=1e-6 [F<=100 {GAP}]",
        "Expected Steps Until…": f"Tmin=? [F {GAP}]",
        "Share of the Time…": f"S=? [{GAP}]",
    },
)


def vocabulary(system: System) -> list[Suggestion]:
    """All that a property can name, with its kind."""

    def described(name: str) -> Suggestion:
        if name in system.signals:
            return Suggestion(name, str(system.signals[name].value.type))
        if name in system.events:
            return Suggestion(name, "event", "lightning-bolt-outline", "event")
        if "@" in name:
            return Suggestion(name, "state", "circle-outline", "accent")
        return Suggestion(name, "", "function", "function")

    return sorted(map(described, names(system)), key=lambda it: it.detail != "state")


class PropertyField(QLineEdit):
    """Tab goes to a template's next gap."""

    abandoned = Signal()  # by Escape

    def __init__(self, title: str, placeholder: str, known: Callable[[], list[Suggestion]]) -> None:
        super().__init__(placeholderText=placeholder)
        self.setAccessibleName(title)
        self.setFont(code_font(12))
        self._known = known
        self.completion = Completion(self, self._following)

    def _following(self, before: str) -> list[Suggestion]:
        """The rest of each name that starts with what stands before the word."""
        fitting = (it for it in self._known() if it.name.lower().startswith(before.lower()))
        return [it._replace(name=it.name[len(before) :]) for it in fitting]

    def start_with(self, text: str) -> None:
        self.setText(text)
        self.setFocus()
        self.select_gap()

    def select_gap(self) -> bool:
        text = self.text()
        if GAP in text:
            self.setSelection(qt_position(text, text.index(GAP)), len(GAP))
        return GAP in text

    def event(self, event: QEvent) -> bool:
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key()
        if pressed == Qt.Key.Key_Tab and self.selectedText() != GAP and self.select_gap():
            return True
        if pressed == Qt.Key.Key_Escape:
            self.abandoned.emit()
        return super().event(event)


def instance_shown(subject: Subject, trail: Trail) -> str | None:
    """The running block whose chart is at the end of the trail. A system's trail starts above its root."""
    charts = {path.lower(): path for path, node in Flat(subject.root).nodes.items() if node.has_chart}
    endings = (".".join(trail.path[start:]).lower() for start in range(max(len(trail.path), 1)))
    return next((charts[ending] for ending in endings if ending in charts), None)
