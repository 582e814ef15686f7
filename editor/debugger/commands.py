"""The Debug menu and the toolbar that moves a run."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox

from blockwright.editor import dialogs
from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.debugger.menus import Menus
from blockwright.editor.debugger.player import SPEEDS
from blockwright.editor.debugger.run import Run
from blockwright.editor.theme import icon
from blockwright.editor.widgets import ElidedLabel, plain_tip
from blockwright.engine.debug.session import Grain
from blockwright.engine.traces.reading import read_recording
from blockwright.model.diagnostics import InputError
from blockwright.model.files.disk import write_atomically
from blockwright.model.study import Semantics
from blockwright.model.values import format_duration

_MODELS = {
    Semantics.EVENT: "One queue of events for each resource, as in 4diac FORTE",
    Semantics.SYNC: "All blocks step at once, tick after tick",
    Semantics.CYCLIC: "Blocks get turns in the order of the file",
    Semantics.INTERLEAVED: "Any enabled block may step next",
}
_TRACES = ["Stimuli and traces (*.csv *.json *.jsonl)", "All files (*)"]


class _Status(ElidedLabel):
    def sizeHint(self) -> QSize:
        """The same for every text, so that the toolbar stands still."""
        return QSize(400, super().sizeHint().height())


class Commands(QObject):
    def __init__(self, debugger: Debugger, menus: Menus) -> None:
        super().__init__(debugger)
        self._debugger = debugger
        self._window = window = debugger.window
        self._menu, self._toolbar = window.menu("&Debug"), window.add_toolbar("Run")
        self._on_model: list[QAction] = []
        self._on_run: list[QAction] = []
        self.semantics = self._choice("Execution model", list(_MODELS), self._choose_semantics)
        for index, tip in enumerate(_MODELS.values()):
            self.semantics.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)
        self._add_stepping()
        self.speed = self._choice("Speed", list(SPEEDS), self._choose_speed)
        self.speed.setCurrentIndex(list(SPEEDS.values()).index(debugger.player.speed))
        self.status = _Status("", "muted")
        self.status.setContentsMargins(10, 0, 4, 0)
        self._toolbar.addWidget(self.status)
        self._menu.addSeparator()
        self._add(self._on_model, "Toggle &Breakpoint", menus.toggle_breakpoint_here, "octagon-outline", "F9")
        self._add(self._on_model, "S&eed…", self._ask_seed, "dice-multiple-outline")
        self._add(self._on_model, "&Load Stimuli or Trace…", self._ask_trace, "tray-arrow-up")
        self._add(self._on_run, "Save Run as Sti&muli…", self._ask_stimuli_file, "tray-arrow-down")
        self._menu.addSeparator()
        for signal in (debugger.status_changed, debugger.actions_changed, window.pages.current_changed):
            signal.connect(self._update)
        window.workspace.document_changed.connect(self._update)
        debugger.moved.connect(self._show_status)
        self._update()

    def _add_stepping(self) -> None:
        debugger, player = self._debugger, self._debugger.player
        start, go_on = partial(self._add, self._on_model, tool=True), partial(self._add, self._on_run, tool=True)
        self._play = start("&Run", self._play_or_pause, "play", "F5")
        self._back = go_on("Step Bac&k", self._step_back, "step-backward", "F7")
        start("&Step", partial(player.step, Grain.TRANSITION), "step-forward", "F8; F10")
        start("Step by &Event", partial(player.step, Grain.EVENT), "debug-step-over", "F6")
        start("Run Until Res&t", partial(player.step, Grain.REST), "skip-next", "Shift+F6")
        go_on("Reset", self._reset, "restart", "Ctrl+Shift+F5")
        self._stop = self._add([], "Stop", debugger.stop, "stop", "Shift+F5", tool=True)

    def _add(
        self,
        group: list[QAction],
        text: str,
        slot: Callable[[], object],
        picture: str,
        keys: str = "",
        tool: bool = False,
    ) -> QAction:
        group.append(self._window.command(self._menu, text, slot, picture, keys, self._toolbar if tool else None))
        return group[-1]

    def _choice(self, name: str, texts: list[str], slot: Callable[[], None]) -> QComboBox:
        choice = QComboBox()
        choice.setToolTip(name)
        choice.setAccessibleName(name)
        choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        choice.addItems([str(text) for text in texts])
        choice.activated.connect(slot)
        self._toolbar.addWidget(choice)
        return choice

    def _update(self) -> None:
        debugger = self._debugger
        model, playing = debugger.model, debugger.player.playing
        self._menu.addActions([action for action in debugger.actions if action not in self._menu.actions()])
        for actions, enabled in (
            (self._on_model, model and not debugger.busy),
            (self._on_run + debugger.actions, debugger.run),
        ):
            for action in actions:
                action.setEnabled(bool(enabled))
        self._stop.setEnabled(debugger.busy or debugger.run is not None)
        self._play.setText("&Pause" if playing else "&Run")
        self._play.setToolTip(f"{self._play.iconText()} (F5)")
        self._play.setIcon(icon("pause") if playing else icon("play", "active"))
        self.semantics.setEnabled(model is not None and not debugger.busy)
        if model:
            with suppress(InputError):
                self.semantics.setCurrentText(debugger.semantics_of(model))
        self._show_status()

    def _show_status(self) -> None:
        debugger, text = self._debugger, ""
        if debugger.busy:
            return
        if run := debugger.run:
            session = run.session
            of = f" of {session.last:,}" if session.step.number < session.last else ""
            time = format_duration(session.simulator.time).removeprefix("T#")
            notice = debugger.stale and f"⚠ Out of date. {debugger.stale}"
            elsewhere = "" if debugger.model is run.model else run.model.title
            step, notice = f"Step {session.step.number:,}{of}", notice or debugger.notice
            text = " · ".join(filter(None, (elsewhere, step, time, notice)))
            if self.status.fontMetrics().horizontalAdvance(text) > self.status.contentsRect().width():
                text = " · ".join(filter(None, (elsewhere, step, notice, time)))  # the end is cut off
            self._back.setEnabled(session.step.number > 0)
        self.status.setText(text)
        self.status.setToolTip(plain_tip(text))

    def _choose_semantics(self) -> None:
        self._debugger.use_semantics(Semantics(self.semantics.currentText()))

    def _choose_speed(self) -> None:
        self._debugger.player.set_speed(SPEEDS[self.speed.currentText()])

    def _play_or_pause(self) -> None:
        player = self._debugger.player
        (player.pause if player.playing else player.play)()

    def _step_back(self) -> None:
        if run := self._debugger.run:
            self._debugger.seek(run.session.step.number - 1)

    def _reset(self) -> None:
        if run := self._debugger.run:
            run.session.reset()
            self._debugger.seek(0)

    def _ask_seed(self) -> None:
        def use(text: str) -> str:
            if not (text.isascii() and text.isdigit() and len(text) < 19):
                return "A seed is a whole number, of at most 18 digits."
            setup.seed = int(text)
            if (run := self._debugger.run) and run.setup is setup:
                run.session.simulator.seed = setup.seed
            return ""

        if model := self._debugger.model:
            setup = self._debugger.setup_of(model)
            hint = "It decides chances, and which block steps where several may. Steps already taken stay."
            dialogs.ask_text(self._window, "Seed", hint, str(setup.seed), "Use", use)

    def _ask_trace(self) -> None:
        dialogs.choose_file(
            self._window, "Load Stimuli or Trace", self._window.opener.working_folder(), _TRACES, self.load_trace
        )

    def load_trace(self, path: Path) -> None:
        debugger = self._debugger

        def load(run: Run) -> None:
            def loaded(_: None) -> None:
                debugger.moved.emit()
                debugger.tell(f"Loaded {path.name}.")

            def play() -> None:
                recording = read_recording(path, run.session.system)
                run.session.play(recording.rows, recording.steps)

            debugger.work("Loading the trace", play, loaded, long=True)

        if debugger.run and debugger.run.session.fixed:
            debugger.stop()
        debugger.player.pause()
        debugger.then(load)

    def _ask_stimuli_file(self) -> None:
        if run := self._debugger.run:
            suggestion = self._window.opener.working_folder() / f"{run.model.content.name}-stimuli.csv"
            dialogs.choose_new_file(self._window, "Save Run as Stimuli", suggestion, self.save_stimuli)

    def save_stimuli(self, path: Path) -> None:
        debugger = self._debugger
        if run := debugger.run:
            debugger.player.pause()
            debugger.work(
                "Saving the stimuli",
                lambda: write_atomically(path, run.session.stimuli()),
                lambda _: debugger.workspace.say(f"Saved {path.name}"),
            )
