"""The list of the study's properties. A verdict is shown only while the model is the one that it was found for."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QLineEdit, QMenu, QToolButton, QWidget

from blockwright.analysis.verdicts import Report, Verdict
from blockwright.editor.checking.writing import GAP, TEMPLATES, following, instance_shown
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.dialogs import sentences
from blockwright.editor.runner import Cancelled, Task
from blockwright.editor.text.completion import Completion, Suggestion
from blockwright.editor.theme import icon
from blockwright.editor.trees import Row, Tree
from blockwright.editor.view import MenuContext
from blockwright.editor.widgets import Placeholder, button, column, label, make_action, row, surface, tool_button
from blockwright.engine.lowering import lower
from blockwright.engine.paths import names
from blockwright.engine.questions import resolve
from blockwright.engine.subject import Subject
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import texts
from blockwright.model.elements import State
from blockwright.model.files.document import Document

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_MARKS = {True: ("check-circle-outline", "success"), False: ("close-circle-outline", "error")}


def install(window: Window) -> None:
    Properties(window)


class Properties(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self._workspace = workspace = window.workspace
        self._model: Document | None = None
        self._checked: Subject | None = None  # None once an edit has made the verdicts stale
        self._verdicts: dict[str, Verdict] = {}
        self._task: Task | None = None
        self._names: list[str] | None = None
        self._editing = ""

        self.field = QLineEdit(placeholderText="Type a property and press Enter, such as AG NOT controller@ALARM")
        self.field.setAccessibleName("Property")
        self.field.returnPressed.connect(self._enter)
        Completion(self.field, self._vocabulary)
        self.list: Tree[str] = Tree("Property", "Verdict")
        self.list.setRootIsDecorated(False)
        self.list.setHeaderHidden(True)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.list.opened.connect(self._open)
        self.list.menu_requested.connect(self._offer)
        self.list.currentItemChanged.connect(self._explain)
        Placeholder(self.list, "No properties yet. With none, Check runs a health check.")
        self.detail = label("", "muted", wrap=True)
        self.detail.setMargin(6)
        bar = row(
            self.field, self._templates(), button("Check", self.check, "shield-check-outline", primary=True), margin=6
        )
        self.setLayout(column(surface("panel", column(bar, self.list, self.detail, spacing=0))))

        self._dock = window.add_dock("Properties", self, Qt.DockWidgetArea.BottomDockWidgetArea, "shield-check-outline")
        window.command("Model", "Check P&roperties", self.check, "shield-check-outline", "Ctrl+Shift+K")
        window.pages.current_changed.connect(self._follow)
        workspace.document_changed.connect(self._go_stale)
        workspace.project_changed.connect(self._go_stale)
        workspace.document_closed.connect(self._forget)
        workspace.menu_requested.connect(self._extend)

    def _templates(self) -> QToolButton:
        menu = QMenu(self)
        for title, text in TEMPLATES.items():
            menu.addAction(make_action(menu, title, partial(self._start_with, text)))
        result = tool_button("text-box-plus-outline", "Templates", lambda: None, text=True)
        result.setMenu(menu)
        result.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return result

    def _start_with(self, text: str, replacing: str = "") -> None:
        self._editing = replacing
        self.field.setText(text)
        self.field.setFocus()
        if GAP in text:
            self.field.setSelection(text.index(GAP), len(GAP))

    def _vocabulary(self, before: str) -> list[Suggestion]:
        if self._names is None and self._model:
            try:
                self._names = names(lower(self._workspace.studies.subject(self._model)))
            except InputError:
                self._names = []
        return following(self._names or [], before)

    def _properties(self) -> list[str]:
        try:
            return list(self._workspace.studies.study(self._model).properties) if self._model else []
        except InputError:
            return []

    def _store(self, properties: list[str]) -> bool:
        assert self._model
        study = self._workspace.studies.text(self._model)
        return self._workspace.apply(lambda: texts.set_key(study, ("properties",), properties))

    def _enter(self) -> None:
        text = self.field.text().strip()
        if GAP in text:
            self._start_with(text, self._editing)
        elif text and self.add(text, self._editing):
            self._start_with("")

    def add(self, text: str, replacing: str = "") -> bool:
        if self._model is None:
            return False
        try:
            subject = self._workspace.studies.subject(self._model)
            resolve(text, lower(subject), subject.study.final)
        except InputError as error:
            self.detail.setText(sentences(error))
            return False
        properties = [text if each == replacing else each for each in self._properties()]
        return self._store(list(dict.fromkeys([*properties, text])))

    def _follow(self) -> None:
        root = self._window.pages.root
        if isinstance(root, Document) and root is not self._model:
            self._model, self._verdicts = root, {}
            self._go_stale()

    def _forget(self, closed: object) -> None:
        if closed is self._model:
            self._model, self._verdicts = None, {}
            self._go_stale()

    def _go_stale(self) -> None:
        if self._task:
            self._task.cancel()
        self._checked = self._names = self._task = None
        self._show()

    def check(self) -> None:
        if self._model is None:
            return
        for view in self._window.pages.views():
            view.commit()
        self._window.show_dock(self._dock)
        self._go_stale()
        try:
            subject = self._workspace.studies.subject(self._model)
        except InputError as error:
            self._window.report("The model cannot be checked", error)
            return
        self._task = self._window.runner.start("Checking", partial(_decide, subject), partial(self._take, subject))

    def _take(self, subject: Subject, report: Report) -> None:
        self._checked, self._task = subject, None
        # Of a health check, only what is not in order is listed.
        self._verdicts = {it.property: it for it in report.verdicts if not (it.title and it.result is True)}
        self._show()
        passed = len(report.verdicts) - len(self._verdicts)
        health = f" Health check: {passed} of {len(report.verdicts)} passed." if report.verdicts[0].title else ""
        states = "" if report.states is None else f", in {report.states:,} states"
        self.detail.setText(f"Checked under {subject.semantics}{states}.{health}")

    def _show(self) -> None:
        from blockwright.analysis.results import result_text

        self.list.clear()
        self.detail.clear()
        findings = [text for text, verdict in self._verdicts.items() if verdict.title]
        for text in dict.fromkeys([*self._properties(), *findings]):
            verdict = self._verdicts.get(text)
            if verdict is None or self._checked is None:
                said, mark = "stale" if verdict else "not checked", ("circle-outline", "muted")
            else:
                said = result_text(verdict.result) + (" · double-click for the run" if verdict.trace else "")
                mark = _MARKS[verdict.result] if isinstance(verdict.result, bool) else ("circle-medium", "muted")
            item = Row(text, [verdict.title if verdict and verdict.title else text, said])
            item.setIcon(0, icon(*mark))
            self.list.addTopLevelItem(item)

    def _verdict(self, item: object) -> Verdict | None:
        return self._verdicts.get(item.value or "") if isinstance(item, Row) and self._checked else None

    def _explain(self) -> None:
        if verdict := self._verdict(self.list.currentItem()):
            assumed = (f"Assumed: {assumption}" for assumption in verdict.assumptions)
            self.detail.setText(" ".join([f"Engine: {verdict.engine}.", verdict.reason, *verdict.warnings, *assumed]))

    def _open(self, item: Row[str]) -> None:
        verdict = self._verdict(item)
        if verdict and (trace := verdict.trace) and self._model and self._checked:
            moves = [step.move for step in trace.steps[1:]]
            debugger = debugger_of(self._window)
            debugger.open_run(self._model, self._checked, trace.system, moves, verdict.property, trace.loop)
        elif item.value:
            self._start_with(item.value, item.value)

    def _offer(self, menu: QMenu, item: Row[str] | None) -> None:
        if item and (text := item.value) and text in self._properties():
            others = [each for each in self._properties() if each != text]
            menu.addAction(make_action(menu, "Edit", partial(self._start_with, text, text), "pencil-outline"))
            menu.addAction(make_action(menu, "Remove", partial(self._store, others), "delete-outline"))

    def _extend(self, menu: QMenu, context: MenuContext) -> None:
        if isinstance(state := context.element, State):
            reach = partial(self._check_reachable, context, state.name)
            menu.addAction(make_action(menu, "Check That This Is Reachable", reach, "shield-check-outline"))

    def _check_reachable(self, context: MenuContext, state: str) -> None:
        try:
            subject = self._model and self._workspace.studies.subject(self._model)
        except InputError as error:
            self._window.report("The model cannot be checked", error)
            return
        instance = instance_shown(subject, context.view.trail) if subject else None
        if instance is None:
            self._workspace.refuse("This block is not in the root that runs.")
        elif self.add(f"EF {instance}@{state}"):
            self.check()


def _decide(subject: Subject, task: Task) -> Report:
    from blockwright.analysis.budget import Progress
    from blockwright.analysis.check import check

    def tell(progress: Progress) -> None:
        with suppress(Cancelled):  # the check asks for itself, and then stops its child processes
            task.report(text=progress.text)

    return check(subject, subject.study.properties, progress=tell, cancelled=lambda: task.cancelled)
