"""Long work, off the window's thread, with progress and cancel."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from blockwright.analysis.budget import Progress
from blockwright.engine.threads import clear_up_through, in_background
from blockwright.model.diagnostics import InputError

Result = TypeVar("Result")

_SECONDS_BETWEEN_REPORTS = 0.05


class Cancelled(Exception):
    """Raised inside the work when the user no longer wants it."""


class Task(QObject):
    """One piece of work. Its signals arrive on the window's thread."""

    progressed = Signal(float, str)  # the share done, negative when unknown
    finished = Signal()  # done, failed or cancelled
    _ended = Signal(object)

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.cancelled = False
        self._reported = 0.0
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def cancel(self) -> None:
        """Takes effect at once: whatever the work still returns is dropped."""
        if not self.cancelled:
            self.cancelled = True
            self.finished.emit()

    def report(self, done: float = 0, total: float = 0, text: str = "") -> None:
        """For the work to call, as often as it likes."""
        if self.cancelled:
            raise Cancelled
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self.progressed.emit(done / total if total else -1.0, text)

    def watchers(self) -> tuple[Callable[[Progress], None], Callable[[], bool]]:
        """The `progress` and `cancelled` of an analysis, which asks for itself and then stops its child processes."""

        def tell(progress: Progress) -> None:
            with suppress(Cancelled):
                self.report(text=progress.text)

        return tell, lambda: self.cancelled

    def run(
        self, work: Callable[[Task], Result], done: Callable[[Result], object], failed: Callable[[Exception], object]
    ) -> None:
        try:
            result = work(self)
        except Cancelled:
            return
        except Exception as error:
            failure = error
            self._ended.emit(lambda: failed(failure))
        else:
            self._ended.emit(lambda: done(result))

    def _deliver(self, outcome: Callable[[], object]) -> None:
        if not self.cancelled:
            self.finished.emit()
            outcome()


class _WindowThread(QObject):
    """Calls what it is handed, from any thread, on its own."""

    handed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.handed.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def _call(self, function: Callable[[], None]) -> None:
        function()


@cache
def _window_thread() -> _WindowThread:
    return _WindowThread()


class Runner(QObject):
    started = Signal(object)  # Task
    changed = Signal()
    refused = Signal(str, object)  # the task's title, and an InputError that nobody else asked for

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.tasks: list[Task] = []
        clear_up_through(_window_thread().handed.emit)

    def start(
        self,
        title: str,
        work: Callable[[Task], Result],
        done: Callable[[Result], object],
        failed: Callable[[InputError], object] | None = None,
    ) -> Task:
        """Runs `work` on a thread, so it must touch no widget and no open document; then `done` or `failed` here."""

        def fail(error: Exception) -> None:
            if not isinstance(error, InputError):
                raise error
            if failed:
                failed(error)
            else:
                self.refused.emit(title, error)

        task = Task(title)
        task.finished.connect(self._retire)
        self.tasks.append(task)
        self.started.emit(task)
        self.changed.emit()
        in_background(lambda: task.run(work, done, fail))
        return task

    def cancel_all(self) -> None:
        for task in list(self.tasks):
            task.cancel()

    def _retire(self) -> None:
        self.tasks = [task for task in self.tasks if task is not self.sender()]
        self.changed.emit()
