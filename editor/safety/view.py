"""A model's Safety tab: what can fail above, and what that leads to below."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QSplitter, QTabWidget, QWidget

from blockwright.analysis.report.axes import suggested_axis
from blockwright.analysis.results import precision_text, value_text
from blockwright.analysis.safety.cutsets import CutSet
from blockwright.analysis.safety.hazards import hazard_of
from blockwright.analysis.safety.knobs import knobs_of
from blockwright.analysis.safety.sweep import Sweep
from blockwright.analysis.safety.variation import HORIZON, variables
from blockwright.analysis.safety.wording import gloss_text, members_text
from blockwright.editor.checking.writing import vocabulary
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.debugger.places import Places
from blockwright.editor.dialogs import choose_new_file
from blockwright.editor.navigation import Target, network_of
from blockwright.editor.safety.assessment import Assessment, Results
from blockwright.editor.safety.causes import Causes
from blockwright.editor.safety.curves import Curves, save_curve
from blockwright.editor.safety.faults import Faults
from blockwright.editor.safety.hazard import EXAMPLE, HazardField
from blockwright.editor.safety.reporting import ask_for_report, folder_for
from blockwright.editor.safety.table import FaultTable
from blockwright.editor.text.completion import Suggestion
from blockwright.editor.view import View
from blockwright.editor.widgets import (
    ElidedLabel,
    button,
    column,
    label,
    plain_tip,
    row,
    scrolling,
    surface,
    tool_button,
)
from blockwright.editor.workspace import explain
from blockwright.engine.debug.channels import telling_first
from blockwright.engine.formulas import ExpectedTicks, Logic, LongRun
from blockwright.engine.script import fault_column
from blockwright.engine.subject import Subject
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.edits import texts
from blockwright.model.edits.faults import keys_in
from blockwright.model.files.document import Document
from blockwright.model.study import Semantics, Study

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_FIRST_PLOTS = 3  # beside a cut set's faults


class SafetyView(View[Document]):
    def __init__(self, window: Window, faults: Faults, document: Document) -> None:
        super().__init__(window.workspace, document)
        self._window = window
        self._subject: Subject | None = None
        self._suggested: object = None
        self.assessment = Assessment(window, self)
        self.assessment.changed.connect(self._show_results)
        self.table = FaultTable(self.workspace, document, faults)
        self.hazard = HazardField(self._vocabulary)
        self.result, self.remark = label(role="title"), label(role="muted", wrap=True)
        self.refusal = label(role="error", wrap=True)
        self.causes, self.curves = Causes(), Curves(self.plot, self._save_curve)
        self.causes.replay_requested.connect(self._replay)
        self.curves.name_chosen.connect(self._suggest_axis)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.causes, "Causes")
        self.tabs.addTab(self.curves, "Curves")
        self._file = ElidedLabel(role="muted")
        self.notice_text, self._use_sync = label(wrap=True), button("Use sync", self._switch_to_sync)
        line = row(self.notice_text, self._use_sync, margin=6)
        line.setStretch(0, 1)
        line.setContentsMargins(16, 6, 16, 6)
        self._notice = surface("warning", line)

        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self._upper(faults))
        splitter.addWidget(self._lower())
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([205, 420])
        self.setLayout(column(self._notice, scrolling(splitter), spacing=0))
        self.setFocusProxy(self.table)
        self.workspace.document_closed.connect(self._note_closed)
        self.refresh()

    def _upper(self, faults: Faults) -> QWidget:
        add = button("Add Fault…", partial(faults.ask, self.document), "flash-outline")
        remove = tool_button("trash-can-outline", "Remove the selected faults and chances", self.table.remove_selected)
        heading = row(label("Faults and chances", "heading"), self._file, None, remove, add, spacing=10)
        return _padded(heading, self.table)

    def _lower(self) -> QWidget:
        self.hazard.returnPressed.connect(self.analyse)
        self.hazard.textChanged.connect(self._follow_hazard)
        analyse = button("Analyse", self.analyse, "magnify", primary=True)
        report = button("Report…", partial(ask_for_report, self._window, self.document), "file-chart-outline")
        asking = row(label("Hazard", "heading"), self.hazard, analyse, report, spacing=10)
        asking.setStretch(1, 1)
        self.result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.remark.setMinimumHeight(38)
        answer = row(self.result, self.remark, spacing=14)
        answer.setStretch(1, 1)
        return _padded(asking, self.refusal, answer, self.tabs)

    # Showing

    def refresh(self) -> None:
        studies, study, self._subject, problem = self.workspace.studies, Study(Path()), None, ""
        try:
            study = studies.study(self.document)
            self._subject = studies.subject(self.document)
        except InputError as error:
            problem = explain(error).partition("\n")[0]
        ignored = bool(study.faults or study.chances) and study.semantics is not Semantics.SYNC
        self.notice_text.setText(problem or "Faults and chances apply only under sync, and the study does not use it.")
        self._use_sync.setVisible(not problem)
        self._notice.setVisible(bool(problem) or ignored)
        self._file.setText(f"in {studies.text(self.document).title}")
        self.table.show_study(study, self._subject)
        self.assessment.follow(self._subject)
        if self._subject:
            knobs = reversed(knobs_of(self._subject).values())
            self.curves.offer({HORIZON: ""} | {it.name: it.unit or "in each tick" * bool(it.span) for it in knobs})
            self._offer_hazards(study)
        self._follow_hazard()

    def _offer_hazards(self, study: Study) -> None:
        """Numbers first."""
        asked = []
        for text in study.properties:
            with suppress(InputError):
                asked.append(self.assessment.resolved(text))
        ranked = sorted(filter(hazard_of, asked), key=lambda each: each.logic is not Logic.MEASURE)
        self.hazard.offer([each.text for each in ranked])

    def _vocabulary(self) -> list[Suggestion]:
        with suppress(InputError):
            return vocabulary(self.assessment.system()) if self._subject else []
        return []

    def _follow_hazard(self) -> None:
        """A range stays from one hazard to the next, but for the horizon, which is each one's own."""
        self.refusal.hide()
        if self.hazard.asked in self.hazard.offered and self._suggested != self.hazard.asked:
            self._suggested, axis = self.hazard.asked, self.curves.axis
            if axis.name == HORIZON and self._lacks_a_horizon() and self.curves.name.count() > 1:
                self.curves.name.setCurrentIndex(1)
            if axis.name == HORIZON or not axis.first or self._curve():
                self._suggest_axis()
        self._show_results()

    def _lacks_a_horizon(self) -> bool:
        with suppress(InputError):
            return bool(self._subject) and isinstance(
                self.assessment.resolved(self.hazard.asked).formula, ExpectedTicks | LongRun
            )
        return False

    def _curve(self) -> Sweep | None:
        results = self.assessment.results(self.hazard.asked)
        return results.curves.get(self.curves.axis.name) if results else None

    def _suggest_axis(self) -> None:
        """A curve that was plotted before comes back with its own range."""
        name = self.curves.axis.name
        with suppress(InputError):
            if curve := self._curve():
                self.curves.show_axis(curve.axis)
            elif self._subject and name in variables(self._subject):
                asked = self.assessment.resolved(self.hazard.asked)
                self.curves.show_axis(suggested_axis(self._subject, asked, name, fine=True))
        self._show_results()

    def _show_results(self) -> None:
        assessment, results = self.assessment, self.assessment.results(self.hazard.asked)
        analysing, sweeping = (bool(job and job[0] is results) for job in (assessment.analysing, assessment.sweeping))
        verdict = results.verdict if results else None
        if results and verdict:
            sentences = [
                (gloss := gloss_text(verdict, results.system.tick)) and f"{gloss.capitalize()}.",
                precision_text(verdict),
                verdict.reason,
                *verdict.warnings,
            ]
            self.remark.setText(" ".join(filter(None, sentences)) or f"Engine: {verdict.engine}.")
        elif assessment.is_stale(self.hazard.asked):
            self.remark.setText("The model or its faults have changed. Press Analyse for results that hold now.")
        else:
            self.remark.setText("Checking…" if analysing else "Press Analyse for the result and what drives it.")
        self.result.setText(value_text(verdict) if verdict else "")
        self.result.setVisible(verdict is not None)
        self.result.setToolTip(plain_tip("\n".join(verdict.assumptions)) if verdict else "")
        if results and results.error:
            self._refuse(results.error)
        waiting = "Searching…" if analysing else _why_none(results)
        sets_note = waiting or "The smallest sets of faults that can lead to the hazard."
        self.causes.show_cut_sets(results.cut_sets if results else None, sets_note)
        self.causes.show_ranking(results.ranking if results else None, waiting or "How much each fault adds.")
        self.curves.show_curve(self._curve(), "Computing…" if sweeping else "Choose what to vary, and press Plot.")

    def _refuse(self, text: str) -> None:
        self.refusal.setText(text)
        self.refusal.show()

    # Commands

    def analyse(self) -> None:
        try:
            self.assessment.analyse(self._adopt_hazard())
        except InputError as error:
            self._refuse(explain(error))

    def plot(self) -> None:
        axis = self.curves.axis
        try:
            text = self._adopt_hazard()
            if not (axis.first or axis.last):
                self._suggest_axis()
                axis = self.curves.axis
            self.curves.show_axis(axis)
            self.assessment.sweep(text, axis)
        except InputError as error:
            self._refuse(explain(error))

    def _adopt_hazard(self) -> str:
        """One that was typed here joins the study's properties, and so the report."""
        text = self.hazard.asked
        self.refusal.hide()
        if self._subject is None:
            raise refusal("bad-study", self.notice_text.text())
        if self.hazard.select_gap():
            raise refusal("property", "Type the hazard's condition in place of the dots.")
        if not text:
            raise refusal("property", f"Type a property first, such as {EXAMPLE}.")
        if not hazard_of(self.assessment.resolved(text)):
            raise refusal("property", "This property names no hazard to be reached.", f"Ask for one such as {EXAMPLE}.")
        properties, study = self._subject.study.properties, self.workspace.studies.text(self.document)
        if text not in properties and self.apply(
            texts.set_key(study, keys_in(study, "properties"), [*properties, text])
        ):
            self.workspace.say(f"Added to the properties in {study.title}")
        return text

    def _switch_to_sync(self) -> None:
        study = self.workspace.studies.text(self.document)
        self.apply(texts.set_key(study, keys_in(study, "semantics"), str(Semantics.SYNC)))

    def _replay(self, cut_set: CutSet) -> None:
        if results := self.assessment.results(self.hazard.asked):
            moves, title = [step.move for step in cut_set.trace.steps[1:]], f"Cut set: {members_text(cut_set)}"
            Places(self.workspace, self.document, results.subject).show("")
            if page := self._window.pages.current:
                self.workspace.go(Target(page.trail, view="Network" if network_of(page.trail.end.subject) else "Chart"))
            debugger = debugger_of(self._window)
            setup = debugger.setup_of(self.document)
            telling = [channel.name for channel in telling_first(cut_set.trace.system, results.asked.text)]
            others = [name for name in setup.plotted or telling[:_FIRST_PLOTS] if not name.startswith("failed(")]
            setup.plotted = [*map(fault_column, cut_set.faults), *others]
            debugger.open_run(self.document, results.subject, cut_set.trace.system, moves, title)

    def _save_curve(self) -> None:
        def write(path: Path) -> None:
            assert curve
            try:
                save_curve(path, curve)
            except InputError as error:
                self._window.report("The curve was not saved", error)
            else:
                self.workspace.say(f"Saved {path.name}")

        curve = self.curves.curve
        choose_new_file(
            self._window, "Save the Curve as CSV, PNG, SVG or PDF", folder_for(self.document) / "curve.csv", write
        )

    def delete(self) -> None:
        if self.table.hasFocus():
            self.table.remove_selected()

    def _note_closed(self, document: object) -> None:
        if document is self.document:
            self.assessment.cancel()


def _padded(*parts: QWidget | QLayout) -> QWidget:
    layout = column(*parts)
    layout.setContentsMargins(16, 10, 16, 8)
    return surface("panel", layout)


def _why_none(results: Results | None) -> str:
    """Why an analysis that is over has left a list empty."""
    if results is None or results.verdict is None:
        return ""
    if not results.system.faults:
        return "Nothing can fail: there is no fault that applies."
    if results.cut_sets and (results.asked.logic is not Logic.MEASURE or results.verdict.result is None):
        return "Only a number can rank the faults."
    return "The analysis was stopped before this."
