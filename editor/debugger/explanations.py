"""Lists of things that happened in a run, each of which leads to its step and its place: incidents, and answers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHeaderView, QTreeWidgetItem, QWidget

from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.theme import icon
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import ElidedLabel, Placeholder, column, row, surface
from blockwright.engine.debug.causes import Reason
from blockwright.engine.debug.history import INCIDENTS_KEPT
from blockwright.engine.debug.why import Explainer
from blockwright.engine.steps import Incident
from blockwright.model.code import Place


class Moment(NamedTuple):
    step: int
    place: Place | None


class MomentList(Tree[Moment]):
    """A click goes to the step, and a double click to the place too."""

    def __init__(self, debugger: Debugger, heading: str, empty: str) -> None:
        super().__init__(heading, "Step", "Where")
        self._debugger = debugger
        self.setRootIsDecorated(False)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.setColumnWidth(2, 280)
        Placeholder(self, empty)
        self.itemClicked.connect(self._seek)
        self.opened.connect(self._go)

    def add_moment(self, picture: QIcon, text: str, step: int, place: Place | None) -> None:
        where = ": ".join(filter(None, (place.instance, place.what))) if place else ""
        self.add(None, Moment(step, place), picture, text, f"{step:,}", where, tip=text)

    def _seek(self, item: QTreeWidgetItem) -> None:
        if moment := self.value(item):
            self._debugger.seek(moment.step)

    def _go(self, item: QTreeWidgetItem) -> None:
        self._seek(item)
        moment, run = self.value(item), self._debugger.run
        if run and moment and moment.place:
            run.places.show(moment.place.instance, moment.place)


class Incidents(MomentList):
    counted = Signal(int)

    def __init__(self, debugger: Debugger) -> None:
        super().__init__(debugger, "Incident", "Lost events, divisions by zero and the like are listed here.")
        self._listed: list[tuple[int, Incident]] = []
        debugger.moved.connect(self._update)
        debugger.replaced.connect(self._update)

    def _update(self) -> None:
        run = self._debugger.run
        incidents = run.session.history.incidents if run else []
        if self._debugger.busy or incidents == self._listed:
            return
        if incidents[: len(self._listed)] != self._listed:
            self.clear()
            self._listed = []
        for number, incident in incidents[len(self._listed) :]:
            self.add_moment(icon("alert", "warning"), incident.message, number, incident.place)
        self._listed = list(incidents)
        if len(incidents) >= INCIDENTS_KEPT:
            self.add(None, None, icon("dots-horizontal", "muted"), "Later incidents are not listed.")
        self.counted.emit(len(incidents))


class Explanations(QWidget):
    answered = Signal()

    def __init__(self, debugger: Debugger) -> None:
        super().__init__()
        self._debugger = debugger
        self.question = ElidedLabel("", "heading")
        self.list = MomentList(debugger, "Because", "During a run, right-click a value or a transition and ask why.")
        self._heading = surface("panel", row(self.question, margin=8))
        self.setLayout(column(self._heading, self.list, spacing=0))
        debugger.replaced.connect(self._show)
        self._show()

    def of_value(self, path: str) -> None:
        self._ask(f"Why does {path} have this value?", lambda explainer: explainer.why_value(path))

    def of_transition(self, instance: str, source: str, priority: int) -> None:
        run = self._debugger.run
        machine = run.session.system.machines.get(instance) if run else None
        for edge in machine.edges if machine else ():
            if machine and (machine.states[edge.source], edge.priority) == (source, priority):
                question = f"Why did <{priority}> {source} → {machine.states[edge.destination]} not fire?"
                self._ask(question, partial(Explainer.why_not, instance=instance, edge=edge))

    def _ask(self, question: str, explain: Callable[[Explainer], list[Reason]]) -> None:
        def answer(reasons: list[Reason]) -> None:
            self._show(question, reasons)
            self.answered.emit()

        if run := self._debugger.run:
            self._debugger.player.pause()
            self._debugger.work("Looking back", lambda: explain(Explainer(run.session)), answer)

    def _show(self, question: str = "", reasons: Sequence[Reason] = ()) -> None:
        self.question.setText(question)
        self._heading.setVisible(bool(question))
        self.list.clear()
        for reason in reasons:
            self.list.add_moment(icon("subdirectory-arrow-right", "muted"), reason.text, reason.step, reason.place)
