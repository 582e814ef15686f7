"""The one run that the window shows: starting it, replaying it after an edit, and giving it stimuli."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QAction

from blockwright.editor.debugger.places import Places, runnable_root
from blockwright.editor.debugger.player import Player
from blockwright.editor.debugger.run import Run, Setup
from blockwright.editor.runner import Task
from blockwright.editor.widgets import make_action
from blockwright.editor.workspace import explain
from blockwright.engine.debug.breakpoints import Breakpoint
from blockwright.engine.debug.channels import named_in, telling_first
from blockwright.engine.debug.outline import Outline
from blockwright.engine.debug.session import Session
from blockwright.engine.flatten import Flat
from blockwright.engine.steps import Move
from blockwright.engine.subject import Subject, subject_of
from blockwright.engine.system import System
from blockwright.model.datatypes import Value
from blockwright.model.diagnostics import InputError
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.study import Semantics
from blockwright.model.values import parse_value

if TYPE_CHECKING:
    from blockwright.editor.window import Window

Result = TypeVar("Result")

_PAUSE_BEFORE_REPLAY_MS = 300
_FIRST_PLOTS = 5
_BUSY = "The run is busy."
_FEW_BLOCKS, _FEW_STEPS = 60, 2000  # up to here work is done at once, and beyond on a thread


class Debugger(QObject):
    opened = Signal()  # a run began where there was none, or another took its place
    stopped = Signal()  # there was a run, and now there is none
    replaced = Signal()  # `run` is another object, or None
    moved = Signal()  # another moment is on show, or the same one was given a stimulus
    setup_changed = Signal()
    status_changed = Signal()
    actions_changed = Signal()

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.window = window
        self.workspace = window.workspace
        self.player = Player(self)
        self.actions: list[QAction] = []
        self.notice = ""  # why the run stopped
        self.stale = ""  # why it does not show the model as that is now
        self._run: Run | None = None
        self._setups: dict[Stored, Setup] = {}
        self._task: Task | None = None
        self._outdated = False
        self._replay_soon = QTimer(self, singleShot=True, interval=_PAUSE_BEFORE_REPLAY_MS)
        self._replay_soon.timeout.connect(self._replay)
        self.workspace.document_changed.connect(self._note_edit)
        self.workspace.project_changed.connect(self._note_edit)
        self.workspace.document_closed.connect(self._forget)
        window.closing.connect(self.stop)

    @property
    def run(self) -> Run | None:
        """None also while a thread works on it, so that nothing here touches it meanwhile."""
        return None if self.busy else self._run

    @property
    def busy(self) -> bool:
        return self._task is not None

    @property
    def model(self) -> Document | None:
        """What the commands apply to: the running model, unless the current page has no part in it."""
        page = self.window.pages.current
        other = runnable_root(page.trail) if page else None
        if self._run and (page is None or other is None or self._run.places.takes_part(page.trail)):
            return self._run.model
        return other

    def setup_of(self, model: Document) -> Setup:
        return self._setups.setdefault(model, Setup())

    def semantics_of(self, model: Document) -> Semantics:
        """The one chosen here, until the study is given another. Raises `InputError` if that cannot be read."""
        written = self.workspace.studies.study(model).semantics
        return self.setup_of(model).semantics.get(written, written or Semantics.EVENT)

    def _prefer(self, model: Document, semantics: Semantics) -> None:
        with suppress(InputError):
            self.setup_of(model).semantics = {self.workspace.studies.study(model).semantics: semantics}
        self.status_changed.emit()

    def tell(self, notice: str) -> None:
        self.notice = notice
        self.status_changed.emit()

    # For other features

    def open_run(
        self,
        model: Document,
        subject: Subject,
        system: System,
        moves: Iterable[Move | None],
        title: str,
        loop: int | None = None,
        about: str = "",
    ) -> None:
        """Shows a run of a checker's system at its last step. A stimulus or an edit replays it in the simulator.

        What the text `about` names is plotted first.
        """

        def show(session: Session) -> None:
            session.seek(session.last)
            self._prefer(model, subject.semantics)
            run = self._adopt(model, session, title, loop)
            named = [channel.name for channel in named_in(system, about)]
            run.setup.plotted = list(dict.fromkeys([*named, *(run.setup.plotted or ())]))
            self.setup_changed.emit()
            self.opened.emit()

        self.stop()
        self._start(subject, lambda: Session.showing(subject, system, moves), show)

    def add_action(self, text: str, icon: str, slot: Callable[[Run], object]) -> QAction:
        """A command on the run, in the Debug menu and above the plots."""
        action = make_action(self, text, lambda: self.run and slot(self.run), icon)
        self.actions.append(action)
        self.actions_changed.emit()
        return action

    # The run's life

    def then(self, command: Callable[[Run], object]) -> None:
        """Does something to the run, once there is one and it has caught up with the model."""
        self.window.commit()
        model = self.model
        if self.busy or model is None:
            return
        if self._run and self._run.model is model:
            self._replay(command)
            return

        def begin(session: Session) -> None:
            run = self._adopt(model, session)
            self.opened.emit()
            self.workspace.say(" ".join(subject.remarks))
            command(run)

        self.stop()
        try:
            subject = self._subject(model)
        except InputError as error:
            self.window.report("The model cannot run", error)
        else:
            self._start(subject, lambda: Session(subject, self.setup_of(model).seed), begin)

    def stop(self) -> None:
        self.player.pause()
        self._replay_soon.stop()
        ran, self._run, self._outdated, self.stale = self._run is not None, None, False, ""
        if task := self._task:
            self._task = None
            task.cancel()
        self.replaced.emit()
        if ran:
            self.stopped.emit()
        self.tell("")

    def use_semantics(self, semantics: Semantics) -> None:
        if model := self.model:
            self._prefer(model, semantics)
            self._outdated = self._run is not None and self._run.model is model
            self._replay()

    def work(
        self, title: str, job: Callable[[], Result], done: Callable[[Result], object], *, long: bool = False
    ) -> None:
        """A job that goes through the run's history: on a thread, with progress and cancel, if that is long."""
        assert self._run
        history = self._run.session.history
        total = history.last

        def reporting(task: Task) -> Result:
            history.report = lambda number: task.report(number, total)
            try:
                return job()
            finally:
                history.report = None

        if long or total > _FEW_STEPS or len(self._run.outline.nodes) > _FEW_BLOCKS:
            self._on_thread(title, reporting, done)
        else:
            self._at_once(title, job, done)

    def _start(self, subject: Subject, job: Callable[[], Session], done: Callable[[Session], object]) -> None:
        if len(Flat(subject.root).nodes) > _FEW_BLOCKS:
            self._on_thread("Starting the run", lambda _: job(), done)
        else:
            self._at_once("Starting the run", job, done)

    def _at_once(self, title: str, job: Callable[[], Result], done: Callable[[Result], object]) -> None:
        try:
            result = job()
        except InputError as error:
            self._fail(title, error)
        else:
            done(result)

    def _on_thread(self, title: str, job: Callable[[Task], Result], done: Callable[[Result], object]) -> None:
        left = Event()

        def work(task: Task) -> Result:
            try:
                return job(task)
            finally:
                left.set()

        def release() -> None:
            # A cancelled task is over at once, but its thread leaves the session only at its next report.
            if self._task is task and not left.is_set():
                QTimer.singleShot(20, self, release)
            elif self._task is task:
                self._task = None
                if task.cancelled and self._outdated:
                    self.stale = self.stale or "The replay was cancelled; a step starts it again."
                self.moved.emit()
                self.status_changed.emit()

        self._task = task = self.window.runner.start(title, work, done, lambda error: self._fail(title, error))
        task.finished.connect(release)
        self.status_changed.emit()

    def _fail(self, title: str, error: InputError) -> None:
        self.player.pause()
        if self._outdated:
            self.stale = explain(error).partition("\n")[0]
            self.status_changed.emit()
        else:
            self.window.report(f"{title} failed", error)

    def _subject(self, model: Document) -> Subject:
        study, page = self.workspace.studies.study(model), self.window.pages.current
        if self._run and self._run.model is model:
            root = self._run.places.application()
        else:
            root = Places.application_on(page.trail) if page else None
        study = replace(study, root=study.root or root, semantics=self.semantics_of(model))
        return subject_of(self.workspace.project, model, study)

    def _adopt(self, model: Document, session: Session, title: str = "", loop: int | None = None) -> Run:
        setup, outline, places = self.setup_of(model), Outline(session), Places(self.workspace, model, session.subject)
        if not any(map(outline.channel_named, setup.plotted or ())):  # another root has other names
            page = self.window.pages.current
            shown = places.instance_at(page.trail) if page else None
            ranked = telling_first(session.system, " ".join(session.subject.study.properties), shown or "")
            setup.plotted = [channel.name for channel in ranked[:_FIRST_PLOTS]]
        self._run = run = Run(model, session, setup, outline, places, title, loop)
        self._outdated, self.stale = False, ""
        self._arm(run)
        self.replaced.emit()
        self.moved.emit()
        self.status_changed.emit()
        return run

    def _note_edit(self) -> None:
        if self._run:
            self._outdated = True
            self._replay_soon.start()

    def _replay(self, command: Callable[[Run], object] | None = None, *, freed: bool = False) -> None:
        """Brings the run up to date with the model. While that has errors, the run stays as it was.

        A checker's run stays too while the model behaves as it did, unless it is to be `freed` for a stimulus.
        """
        self._replay_soon.stop()
        if self.busy:
            self._replay_soon.start()
        if not (old := self.run):
            return
        self._outdated |= freed and old.session.fixed
        if not self._outdated:
            if command:
                command(old)
            return

        def adopt(session: Session) -> None:
            edited_meanwhile = self._replay_soon.isActive()
            run = self._adopt(old.model, session)
            self._outdated = edited_meanwhile
            if session is not old.session:
                shorter = session.last < old.session.last
                self.tell(f"Replayed; the run now ends at step {session.last:,}." if shorter else "Replayed.")
            if command:
                command(run)

        try:
            subject = self._subject(old.model)
        except InputError as error:
            self._fail("Replaying", error)
            if command:
                self.window.report("The model cannot run", error)
            return
        shown = old.session.subject
        if old.session.fixed and not freed and subject.semantics is shown.semantics and subject.behaves_as(shown):
            run = self._adopt(old.model, old.session, old.title, old.loop)
            if command:
                command(run)
        else:
            self.work("Replaying the run", lambda: old.session.replayed_on(subject), adopt)

    def _forget(self, document: Stored) -> None:
        self._setups.pop(document, None)
        if self._run and self._run.model is document:
            self.stop()

    # Time and stimuli

    def seek(self, number: int) -> None:
        if run := self.run:
            self.player.pause()
            run.session.seek(number)
            self.moved.emit()
            self.tell("")

    def freely(self, change: Callable[[Session], object]) -> None:
        """Changes the run from the moment on show. A checker's run is first replayed in the simulator."""

        def apply(run: Run) -> None:
            self.player.catch_up_with_clock(run.session)
            change(run.session)
            self.moved.emit()
            self.tell("")

        if self.run:
            self._replay(apply, freed=True)
        elif self.busy:
            self.workspace.refuse(_BUSY)

    def fire(self, path: str) -> None:
        self.give(path, True)

    def set_value(self, path: str, text: str, *, hold: bool = False) -> str:
        """Returns why the text is no value for it, or ""."""
        if not (run := self.run):
            return _BUSY
        try:
            value = parse_value(text, run.session.settable[path])
        except ValueError as error:
            return str(error)
        self.give(path, value, hold=hold or path in run.session.held)
        return ""

    def give(self, path: str, value: Value, *, hold: bool = False) -> None:
        self.freely(lambda session: path in session.settable and (session.hold if hold else session.give)(path, value))

    def release(self, path: str) -> None:
        if run := self.run:
            run.session.held.pop(path, None)
            self.moved.emit()

    # The setup

    def set_breakpoint(self, point: Breakpoint, enabled: bool | None) -> str:
        """None removes it. Returns why it cannot be set, or ""."""
        if not (run := self.run):
            return _BUSY
        if enabled is None:
            run.setup.breakpoints.pop(point, None)
        else:
            try:
                if point not in run.setup.breakpoints:
                    run.session.add_breakpoint(point)
            except InputError as error:
                return explain(error)
            run.setup.breakpoints[point] = enabled
        self._arm(run)
        self.setup_changed.emit()
        return ""

    def toggle_breakpoint(self, point: Breakpoint) -> None:
        if (run := self.run) and (
            refusal := self.set_breakpoint(point, None if point in run.setup.breakpoints else True)
        ):
            self.workspace.refuse(refusal)

    def _arm(self, run: Run) -> None:
        run.session.breakpoints.clear()
        for point, enabled in run.setup.breakpoints.items():
            with suppress(InputError):
                if enabled:
                    run.session.add_breakpoint(point)

    def toggle_plot(self, name: str) -> None:
        if run := self.run:
            run.setup.plotted = _toggled(run.setup.plotted or [], name)
            self.setup_changed.emit()

    def toggle_watch(self, text: str) -> None:
        if run := self.run:
            run.setup.watches = _toggled(run.setup.watches, text)
            self.setup_changed.emit()


def _toggled(names: list[str], name: str) -> list[str]:
    return [each for each in names if each != name] if name in names else [*names, name]
