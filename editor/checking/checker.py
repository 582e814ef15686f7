"""The checks of the model on show, and what they found. A finding counts only for the model that it was found in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from threading import Event
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from blockwright.analysis.budget import Limits
from blockwright.analysis.verdicts import EngineName, Report, Verdict
from blockwright.editor.checking.writing import vocabulary
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.debugger.places import Places, runnable_root
from blockwright.editor.runner import Task
from blockwright.editor.text.completion import Suggestion
from blockwright.engine.lowering import lower
from blockwright.engine.subject import Subject, subject_of
from blockwright.model.diagnostics import InputError
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.study import Semantics, Study
from blockwright.model.wording import plural

if TYPE_CHECKING:
    from blockwright.editor.window import Window


@dataclass(frozen=True, slots=True)
class Finding:
    verdict: Verdict
    subject: Subject


@dataclass(slots=True)
class Ledger:
    """One model's findings, by property and execution model."""

    asked: dict[str, dict[Semantics, Finding]] = field(default_factory=dict)
    health: dict[str, dict[Semantics, Finding]] = field(default_factory=dict)
    summary: str = ""  # of the last check
    subject: Subject | None = None  # of the same


class Checker(QObject):
    changed = Signal()
    decided = Signal(bool)  # whether it was the health check
    progressed = Signal(str)
    refused = Signal(object)  # an InputError

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.window = window
        self.workspace = workspace = window.workspace
        self.debugger = debugger_of(window)
        self.model: Document | None = None
        self.semantics = Semantics.EVENT  # as the toolbar has it
        self.engine = EngineName.AUTO
        self.limits = Limits()
        self._application: str | None = None
        self._ledgers: dict[Document | None, Ledger] = {}
        self._current: dict[int, tuple[Subject, bool]] = {}  # by id, since the last change
        self._subject: Subject | InputError | None = None
        self._names: list[Suggestion] | None = None
        self._task: Task | None = None
        self._stop = Event()
        window.pages.current_changed.connect(self._follow_page)
        self.debugger.status_changed.connect(self._follow_toolbar)
        workspace.document_changed.connect(self._refresh)
        workspace.project_changed.connect(self._refresh)
        workspace.document_closed.connect(self._forget)

    @property
    def ledger(self) -> Ledger:
        return self._ledgers.setdefault(self.model, Ledger())

    @property
    def busy(self) -> bool:
        return self._task is not None

    def _study(self) -> Study:
        assert self.model
        study = self.workspace.studies.study(self.model)
        return replace(study, root=study.root or self._application, semantics=self.debugger.semantics_of(self.model))

    def subject(self) -> Subject:
        """What the debugger would run. Raises `InputError`."""
        assert self.model
        return subject_of(self.workspace.project, self.model, self._study())

    def is_current(self, subject: Subject) -> bool:
        """Whether what was found in `subject` holds for the model as it is now."""
        if self._subject is None and self.model:
            try:
                self._subject = self.subject()
            except InputError as error:
                self._subject = error
        if id(subject) not in self._current:
            self._current[id(subject)] = subject, isinstance(now := self._subject, Subject) and now.behaves_as(subject)
        return self._current[id(subject)][1]

    def properties(self) -> list[str]:
        try:
            return list(self._study().properties) if self.model else []
        except InputError:
            return []

    def names(self) -> list[Suggestion]:
        if self._names is None:
            self._names = []
            with suppress(InputError):
                self._names = vocabulary(lower(self.subject())) if self.model else []
        return self._names

    # Following the window

    def _follow_page(self) -> None:
        page = self.window.pages.current
        if page and (root := runnable_root(page.trail)):
            application = Places.application_on(page.trail) or (self._application if root is self.model else None)
            if (root, application) != (self.model, self._application):
                self.model, self._application = root, application
                self._refresh()

    def _follow_toolbar(self) -> None:
        with suppress(InputError):
            if self.model and self.debugger.semantics_of(self.model) is not self.semantics:
                self._refresh()

    def _forget(self, closed: Stored) -> None:
        """To close a type without saving it undoes its edits."""
        if isinstance(closed, Document):
            self._ledgers.pop(closed, None)
        if closed is self.model:
            self.model = None
            self._abandon()
            self._follow_page()
        self._refresh()

    def _refresh(self) -> None:
        self._names, self._subject, self._current = None, None, {}
        with suppress(InputError):
            self.semantics = self.debugger.semantics_of(self.model) if self.model else Semantics.EVENT
        self.changed.emit()

    # Checking

    def check(self, properties: Sequence[str], *, everywhere: bool = False) -> None:
        """With no properties, the health check. `everywhere` is under each execution model."""
        self.window.commit()
        self._abandon()
        if self.model is None:
            return
        try:
            subject = self.subject()
        except InputError as error:
            self.refused.emit(error)
            return
        self._stop = stop = Event()
        ledger, engine, limits, own_name = self.ledger, self.engine, self.limits, self.model.content.name

        def work(task: Task) -> Mapping[Semantics, Report]:
            from blockwright.analysis.check import check, check_each_model  # numpy is slow to import

            tell, cancelled = task.watchers()
            arguments = subject, properties, engine, limits, tell, lambda: cancelled() or stop.is_set()
            return check_each_model(*arguments) if everywhere else {subject.semantics: check(*arguments)}

        def take(reports: Mapping[Semantics, Report]) -> None:
            _record(ledger, subject, reports, "" if subject.name == own_name else f" {subject.name}")
            self.changed.emit()
            self.decided.emit(not properties)

        self._task = self.window.runner.start("Checking", work, take, self.refused.emit)
        self._task.progressed.connect(self._pass_on)
        self._task.finished.connect(self._finish)
        self.changed.emit()

    def stop(self) -> None:
        """Ends the search, and keeps what is decided."""
        self._stop.set()
        self.progressed.emit("Stopping")

    def _abandon(self) -> None:
        if self._task:
            self._task.cancel()

    def _pass_on(self, _: float, text: str) -> None:
        self.progressed.emit(f"{'Stopping' if self._stop.is_set() else 'Checking'}: {text}")

    def _finish(self) -> None:
        self._task = None
        self.changed.emit()


def _record(ledger: Ledger, subject: Subject, reports: Mapping[Semantics, Report], root: str) -> None:
    """The `root` is named where it is not the whole model, since another part may be on show."""
    own = reports[subject.semantics]
    if own.verdicts[0].title:
        ledger.health = {}
    for model, report in reports.items():
        under = subject.under(model)
        for verdict in report.verdicts:
            book = ledger.health if verdict.title else ledger.asked
            book.setdefault(verdict.property, {})[model] = Finding(verdict, under)
    counted = ", ".join(_counts(model, report) for model, report in reports.items())
    remarks = (*subject.remarks, *subject.left_out, *own.remarks)
    ledger.summary, ledger.subject = " ".join((f"Checked{root} under {counted}.", *remarks)), subject


def _counts(model: Semantics, report: Report) -> str:
    counts = ((report.states, "state"), (report.deadlocks, "deadlock"))
    known = ", ".join(plural(count, noun) for count, noun in counts if count is not None)
    return f"{model} ({known})" if known else model
