"""What has been found out about one model's hazards, and the work that finds it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from blockwright.analysis.check import check
from blockwright.analysis.safety.cutsets import CutSets, cut_sets
from blockwright.analysis.safety.hazards import hazard_of
from blockwright.analysis.safety.knobs import Case
from blockwright.analysis.safety.ranking import Ranking, ranking
from blockwright.analysis.safety.sweep import Sweep, sweep
from blockwright.analysis.safety.variation import Axis, settings
from blockwright.analysis.verdicts import Report, Verdict
from blockwright.editor.checking.options import remembered_limits
from blockwright.editor.runner import Task
from blockwright.editor.workspace import explain
from blockwright.engine.formulas import Logic, Property
from blockwright.engine.lowering import lower
from blockwright.engine.questions import resolve
from blockwright.engine.subject import Subject
from blockwright.engine.system import System
from blockwright.model.diagnostics import InputError

if TYPE_CHECKING:
    from blockwright.editor.window import Window

Result = TypeVar("Result")


@dataclass(slots=True)
class Results:
    """Of one property. They hold for as long as the model lowers to `system`, whatever else is edited."""

    subject: Subject
    system: System
    asked: Property
    verdict: Verdict | None = None
    cut_sets: CutSets | None = None
    ranking: Ranking | None = None
    curves: dict[str, Sweep] = field(default_factory=dict)  # by what is varied
    error: str = ""


class Assessment(QObject):
    changed = Signal()
    _grown = Signal(object, object, object)  # from the worker: its task, the results, and the curve so far

    def __init__(self, window: Window, parent: QObject) -> None:
        super().__init__(parent)
        self._window = window
        self._results: dict[str, Results] = {}
        self._now: tuple[Subject, System | None] | None = None
        self.analysing: tuple[Results, Task] | None = None
        self.sweeping: tuple[Results, Task] | None = None
        self._grown.connect(self._take_curve, Qt.ConnectionType.QueuedConnection)

    def follow(self, subject: Subject | None) -> None:
        self._now = (subject, None) if subject else None

    def system(self) -> System:
        """Lowered only when it is needed. Raises `InputError`."""
        assert self._now
        subject, system = self._now
        self._now = subject, (system := system or lower(subject))
        return system

    def resolved(self, text: str) -> Property:
        assert self._now
        return resolve(text, self.system(), self._now[0].study.final)

    def results(self, text: str) -> Results | None:
        """None unless they hold for the model as it is now."""
        with suppress(InputError):
            if self._now and (found := self._results.get(text)):
                return found if (found.system, found.asked) == (self.system(), self.resolved(text)) else None
        return None

    def is_stale(self, text: str) -> bool:
        return text in self._results and self.results(text) is None

    def curves(self) -> dict[str, list[Sweep]]:
        """Those that are finished and still hold, by property."""
        fresh = filter(None, map(self.results, self._results))
        return {each.asked.text: [curve for curve in each.curves.values() if curve.complete] for each in fresh}

    def cancel(self) -> None:
        for _, task in filter(None, (self.analysing, self.sweeping)):
            task.cancel()

    def _open(self, text: str) -> Results:
        assert self._now
        self._results[text] = self.results(text) or Results(self._now[0], self.system(), self.resolved(text))
        return self._results[text]

    def analyse(self, text: str) -> None:
        """The result, the cut sets and the ranking, each shown as it comes. Raises `InputError`."""
        results = self._open(text)
        if self.analysing:
            self.analysing[1].cancel()
        results.verdict = results.cut_sets = results.ranking = None
        results.error, subject = "", results.subject
        has_faults, limits = bool(results.system.faults), remembered_limits(self._window.settings)

        def take_verdict(report: Report) -> None:
            results.verdict = report.verdicts[0]
            if has_faults and hazard_of(results.asked):
                self._stage(
                    results, "Cut sets", lambda task: cut_sets(subject, text, limits, *task.watchers()), take_sets
                )

        def take_sets(found: CutSets) -> None:
            results.cut_sets = found
            if results.asked.logic is Logic.MEASURE and results.verdict and results.verdict.result is not None:
                self._stage(results, "Ranking", rank, partial(setattr, results, "ranking"))

        def rank(task: Task) -> Ranking:
            return ranking(subject, text, limits, *task.watchers(), known=results.verdict)

        def decide(task: Task) -> Report:
            progress, cancelled = task.watchers()
            return check(subject, [text], limits=limits, progress=progress, cancelled=cancelled)

        self._stage(results, "Checking", decide, take_verdict)

    def _stage(
        self, results: Results, title: str, work: Callable[[Task], Result], done: Callable[[Result], object]
    ) -> None:
        self.analysing = results, self._start(results, title, work, done)
        self.changed.emit()

    def sweep(self, text: str, axis: Axis) -> None:
        """Points are shown as they come, and stay if it is cancelled. Raises `InputError`."""
        results = self._open(text)
        settings(Case(results.subject, (text,)), axis)
        if self.sweeping:
            self.sweeping[1].cancel()
        results.error = ""
        results.curves.pop(axis.name, None)
        limits = remembered_limits(self._window.settings)

        def work(task: Task) -> Sweep:
            def grown(curve: Sweep) -> None:
                if not task.cancelled:
                    self._grown.emit(task, results, curve)

            return sweep(results.subject, [text], axis, limits, *task.watchers(), on_change=grown)

        self.sweeping = results, self._start(results, "Sweep", work, lambda curve: _keep(results, curve))
        self.changed.emit()

    def _start(
        self, results: Results, title: str, work: Callable[[Task], Result], done: Callable[[Result], object]
    ) -> Task:
        def succeed(result: Result) -> None:
            done(result)
            self.changed.emit()

        def fail(error: InputError) -> None:
            results.error = explain(error)
            self.changed.emit()

        task = self._window.runner.start(title, work, succeed, fail)
        task.finished.connect(self._retire)
        return task

    def _retire(self) -> None:
        task = self.sender()
        self.analysing = None if self.analysing and self.analysing[1] is task else self.analysing
        self.sweeping = None if self.sweeping and self.sweeping[1] is task else self.sweeping
        self.changed.emit()

    def _take_curve(self, task: Task, results: Results, curve: Sweep) -> None:
        if not task.cancelled:
            _keep(results, curve)
            self.changed.emit()


def _keep(results: Results, curve: Sweep) -> None:
    results.curves[curve.axis.name] = curve
