"""The Properties panel: the study's properties, their verdicts, and the commands that check them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QMenu, QProgressBar, QSplitter, QToolButton, QWidget

from blockwright.analysis.results import value_text
from blockwright.editor.checking.checker import Checker, Finding
from blockwright.editor.checking.details import Details, run_told
from blockwright.editor.checking.options import ask_limits, engine_choice, remembered_limits
from blockwright.editor.checking.table import Entry, VerdictTable
from blockwright.editor.checking.writing import TEMPLATES, PropertyField, instance_shown
from blockwright.editor.dialogs import choose_new_file, sentences
from blockwright.editor.safety.feature import show_causes
from blockwright.editor.text.offsets import qt_position
from blockwright.editor.trees import Row
from blockwright.editor.view import MenuContext
from blockwright.editor.widgets import (
    ElidedLabel,
    Placeholder,
    button,
    column,
    make_action,
    plain_tip,
    row,
    surface,
    tool_button,
)
from blockwright.engine.debug.session import Session
from blockwright.engine.lowering import lower
from blockwright.engine.paths import quoted
from blockwright.engine.questions import resolve
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import texts
from blockwright.model.elements import State
from blockwright.model.files.disk import write_atomically

if TYPE_CHECKING:
    from blockwright.editor.checking.states import StatesWindow
    from blockwright.editor.window import Window

_SHIELD = "shield-check-outline"
_ERROR = "alert-circle-outline", "error"
_HEIGHT = 260


def install(window: Window) -> None:
    Properties(window)


class Properties(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self.checker = checker = Checker(window)
        checker.limits = remembered_limits(window.settings)
        self.states: StatesWindow | None = None
        self._editing = ""  # the property that the field's text will replace

        self.field = PropertyField("Property", "Type a property, such as AG NOT valve@OPEN", checker.names)
        self.field.returnPressed.connect(self._enter)
        self.field.abandoned.connect(partial(self._start_with, ""))
        self.engine = engine_choice(checker)
        self._go, self._stop = button("Check", self.check, _SHIELD, primary=True), button("Stop", checker.stop, "stop")
        self._stop.setToolTip("End the search, and keep what is decided")
        self.list = self._table()
        self.details = Details(self._show_run, self._ask_stimuli_file)
        self.status, self._bar = ElidedLabel("", "muted"), QProgressBar(textVisible=False, maximum=0)
        self._bar.setFixedWidth(90)
        self.setLayout(column(surface("header", row(*self._tools(), margin=6, spacing=4)), self._body(), spacing=0))

        self._dock = window.add_dock("Properties", self, Qt.DockWidgetArea.BottomDockWidgetArea, _SHIELD)
        checker.changed.connect(self._show)
        checker.decided.connect(self._show_news)
        checker.progressed.connect(self.status.setText)
        checker.refused.connect(self._refuse_check)
        window.workspace.menu_requested.connect(self._extend)
        self._show()

    # Building

    def _tools(self) -> list[QWidget]:
        command = partial(self._window.command, "Model")
        self._commands = [
            command("Check P&roperties", self.check, _SHIELD, "Ctrl+Shift+K"),
            command("Run the Health Check", partial(self._check, []), "heart-pulse"),
            command("Check Under Each Execution Model", self._compare, "compare-horizontal"),
            command("Show Reachable States…", self._show_states, "state-machine"),
        ]
        limits = command("Limits of a Check…", partial(ask_limits, self.checker), "timer-cog-outline")
        extras = [_button_for(action) for action in (*self._commands[1:], limits)]
        return [self.field, self._templates(), *extras, self.engine, self._go, self._stop]

    def _templates(self) -> QToolButton:
        menu = QMenu(self)
        for group in TEMPLATES:
            menu.addSeparator()
            for title, text in group.items():
                menu.addAction(make_action(menu, title, partial(self._start_with, text)))
        result = tool_button("text-box-plus-outline", "Templates", lambda: None, text=True)
        result.setMenu(menu)
        result.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return result

    def _table(self) -> VerdictTable:
        table = VerdictTable()
        table.opened.connect(self._open)
        table.edit_requested.connect(self._edit)
        table.removal_requested.connect(self._remove)
        table.menu_requested.connect(self._offer)
        table.selectionModel().currentChanged.connect(self._explain)
        table.clicked.connect(self._explain)
        Placeholder(table, "No properties yet. Type one above, or start from a template.")
        return table

    def _body(self) -> QSplitter:
        footer = row(self._bar, self.status, spacing=8)
        footer.setContentsMargins(8, 2, 8, 4)
        footer.setStretch(1, 1)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(surface("panel", column(self.list, footer, spacing=0)))
        splitter.addWidget(self.details)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([640, 320])
        return splitter

    # The list of properties

    def _start_with(self, text: str, replacing: str = "") -> None:
        self._editing = replacing
        self.field.start_with(text)
        self._explain()

    def _enter(self) -> bool:
        """Whether nothing is left in the field."""
        text = self.field.text().strip()
        if self.field.select_gap() or (text and not self.add(text, self._editing)):
            self.field.setFocus()
            return False
        if text:
            self._start_with("")
        return True

    def add(self, text: str, replacing: str = "") -> bool:
        if self.checker.model is None:
            return False
        try:
            subject = self.checker.subject()
            system = lower(subject)
        except InputError as error:
            self._refuse_check(error)
            return False
        try:
            resolve(text, system, subject.study.final)
        except InputError as error:
            self.details.tell("This is no property yet", sentences(error), _ERROR)
            self._mark_fault(error, text)
            return False
        properties = [text if each == replacing else each for each in self.checker.properties()]
        stored = self._store(list(dict.fromkeys([*properties, text])))
        self.list.choose(Entry(text))
        return stored

    def _mark_fault(self, error: InputError, text: str) -> None:
        span, typed = error.diagnostics[0].span, self.field.text()
        if span and text in typed:
            start, end = (qt_position(typed, typed.index(text) + at) for at in (span.start, span.end))
            self.field.setSelection(start, end - start)

    def _store(self, properties: list[str]) -> bool:
        assert self.checker.model
        study = self._window.workspace.studies.text(self.checker.model)
        return self._window.workspace.apply(lambda: texts.set_key(study, ("properties",), properties))

    def _edit(self) -> None:
        if entry := self.list.entry:
            self._start_with(entry.property, "" if entry.of_health else entry.property)

    def _remove(self) -> None:
        if (entry := self.list.entry) and not entry.of_health:
            self._store([each for each in self.checker.properties() if each != entry.property])

    def _offer(self, menu: QMenu, item: Row[Entry] | None) -> None:
        if not (item and (entry := item.value)):
            return
        if item is not self.list.currentItem():
            self.list.setCurrentItem(item)
        text, finding = entry.property, self._finding()
        entries: list[tuple[str, Callable[[], object], str]] = []
        if finding and finding.verdict.trace:
            entries += [("Show Run", self._show_run, "bug-play-outline")]
            entries += [("Save as Stimuli…", self._ask_stimuli_file, "tray-arrow-down")]
        if self._has_causes(text):
            entries += [("Find the Causes", partial(show_causes, self._window, text), "flash-outline")]
        if entry.of_health:
            entries += [("Keep as a Property", partial(self.add, text), "plus")]
        else:
            entries += [("Check Only This", partial(self._check, [text]), _SHIELD)]
            entries += [("Edit", self._edit, "pencil-outline"), ("Remove", self._remove, "delete-outline")]
        entries += [("Copy", partial(QApplication.clipboard().setText, text), "content-copy")]
        menu.addActions([make_action(menu, *each) for each in entries])

    def _has_causes(self, text: str) -> bool:
        from blockwright.analysis.safety.hazards import hazards_among

        try:
            subject = self.checker.subject()
            return bool(subject.study.faults and hazards_among(subject, [text]))
        except InputError:
            return False

    # Checking

    def check(self) -> None:
        """What is still in the field counts as entered. With no property at all, it is the health check."""
        self._window.commit()
        if self._enter():
            self._check(self.checker.properties())

    def _compare(self) -> None:
        if not self._enter():
            return
        if properties := self.checker.properties():
            self._check(properties, everywhere=True)
        else:
            self._come_forward()
            self.details.tell("There is nothing to compare", "Add a property first.")

    def _check(self, properties: list[str], *, everywhere: bool = False) -> None:
        self._come_forward()
        self.checker.check(properties, everywhere=everywhere)

    def _come_forward(self) -> None:
        self._window.show_dock(self._dock)
        height = max(self._dock.height(), min(_HEIGHT, self._window.height() // 3))
        self._window.resizeDocks([self._dock], [height], Qt.Orientation.Vertical)

    def _refuse_check(self, error: InputError) -> None:
        self._come_forward()
        self.details.tell("It cannot be checked", sentences(error), _ERROR)

    def _show_states(self) -> None:
        from blockwright.editor.checking.states import StatesWindow  # numpy is slow to import

        self.states = self.states or StatesWindow(self.checker)
        self.states.come_forward()

    def _extend(self, menu: QMenu, context: MenuContext) -> None:
        if isinstance(state := context.element, State):
            reach = partial(self._check_reachable, context, state.name)
            menu.addAction(make_action(menu, "Check That This Is Reachable", reach, _SHIELD))

    def _check_reachable(self, context: MenuContext, state: str) -> None:
        try:
            instance = instance_shown(self.checker.subject(), context.view.trail) if self.checker.model else None
        except InputError as error:
            self._refuse_check(error)
            return
        if instance is None:
            self._window.workspace.refuse("This block is not in the root that runs.")
        elif self.add(text := f"EF {instance}@{quoted(state)}"):
            self._check([text])

    # Verdicts

    def _show(self) -> None:
        checker, ledger = self.checker, self.checker.ledger
        self.list.fill(checker.properties(), ledger, checker.is_current, checker.semantics)
        self.setEnabled(checker.model is not None)
        for command in self._commands:
            command.setEnabled(checker.model is not None)
        self._go.setVisible(not checker.busy)
        self._stop.setVisible(checker.busy)
        self._bar.setVisible(checker.busy)
        stale = ledger.subject and not checker.is_current(ledger.subject)
        summary = "The model has changed since it was checked." if stale else ledger.summary
        self.status.setText("Checking" if checker.busy else summary)
        self.status.setToolTip(plain_tip(self.status.text()))
        self._explain()

    def _show_news(self, of_health: bool) -> None:
        """Goes to the first verdict that is not true, unless the current one is such."""
        entries = [entry for entry in (self.list.entry, *(it.value for it in self.list.rows())) if entry]
        fresh = [entry for entry in entries if entry.of_health == of_health and self._finding(entry)]
        news = (entry for entry in fresh if (it := self._finding(entry)) and it.verdict.result is not True)
        self.list.choose(next(news, next(iter(fresh), None)), max(self.list.currentColumn(), 0))
        self._explain()

    def _recorded(self, entry: Entry | None) -> Finding | None:
        book = self.checker.ledger.health if entry and entry.of_health else self.checker.ledger.asked
        return book.get(entry.property, {}).get(self.list.semantics) if entry else None

    def _finding(self, entry: Entry | None = None) -> Finding | None:
        """By default that of the current cell. None if it is stale."""
        finding = self._recorded(entry or self.list.entry)
        return finding if finding and self.checker.is_current(finding.subject) else None

    def _explain(self) -> None:
        if finding := self._finding():
            self.details.explain(finding)
        elif old := self._recorded(self.list.entry):
            text = f"It was {value_text(old.verdict)} before the model changed. Check it again."
            self.details.tell("Stale", text, ("history", "muted"))
        elif self.list.entry:
            self.details.tell(f"Not checked under {self.list.semantics}", "Press Check to decide it.")
        elif self.checker.properties() or self.checker.ledger.health:
            self.details.tell("Verdicts", "Select one to see what it rests on, and the run that shows it.")
        else:
            text = "With no property, Check looks for deadlocks, lost events, and states that cannot be reached."
            self.details.tell("Health check", text, ("heart-pulse", "muted"))

    def _open(self) -> None:
        finding = self._finding()
        if finding and finding.verdict.trace:
            self._show_run()
        else:
            self._edit()

    def _show_run(self) -> None:
        finding, model = self._finding(), self.checker.model
        if finding and model and (trace := finding.verdict.trace):
            moves, asked = [step.move for step in trace.steps[1:]], finding.verdict.property
            title = f"{asked} is {value_text(finding.verdict)}. {run_told(finding.verdict, trace)}"
            self.checker.debugger.open_run(model, finding.subject, trace.system, moves, title, trace.loop, about=asked)

    def _ask_stimuli_file(self) -> None:
        if finding := self._finding():
            model = finding.subject.study.model
            kind = "witness" if finding.verdict.result is True else "counterexample"
            suggestion = self._window.opener.working_folder() / f"{model.stem}-{kind}.csv"
            choose_new_file(self._window, "Save as Stimuli", suggestion, partial(self._save_stimuli, finding))

    def _save_stimuli(self, finding: Finding, path: Path) -> None:
        trace = finding.verdict.trace
        assert trace

        def save(_: object) -> None:
            session = Session.showing(finding.subject, trace.system, [step.move for step in trace.steps[1:]])
            write_atomically(path, session.stimuli())

        self._window.runner.start(
            "Saving the stimuli", save, lambda _: self._window.workspace.say(f"Saved {path.name}")
        )


def _button_for(action: QAction) -> QToolButton:
    result = QToolButton(autoRaise=True)
    result.setDefaultAction(action)
    result.setAccessibleName(action.iconText())
    return result
