"""Moves a run on: by one step of some grain, at a chosen speed, or in real time."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from blockwright.engine.debug.session import LONGEST_RUN, Grain, Halt, Session
from blockwright.model.diagnostics import InputError

if TYPE_CHECKING:
    from blockwright.editor.debugger.controller import Debugger

REAL_TIME = 0.0
SPEEDS = {
    **{f"{rate:,} step{'s' * (rate > 1)}/s": float(rate) for rate in (1, 2, 5, 10, 30, 100, 1000)},
    "Fastest": math.inf,
    "Real time": REAL_TIME,
}
_FRAME_MS = 16
_SLICE = 0.03  # seconds of stepping before the window gets its turn
_LONGEST_GRAIN = 10_000  # steps; a network may never come to rest
_NANOSECONDS = 1e9


class Player(QObject):
    def __init__(self, debugger: Debugger) -> None:
        super().__init__(debugger)
        self.speed = 5.0
        self._debugger = debugger
        self._grain: Grain | None = None
        self._give_up_at = 0
        self._owed = 0.0  # steps
        self._clock = 0  # the virtual time that the wall clock has reached
        self._last_frame = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._frame)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def travel_time(self) -> int:
        """The milliseconds that an event has for its way along a wire."""
        return round(min(400, 900 / self.speed)) if self.playing and self.speed != REAL_TIME else 400

    def play(self) -> None:
        self._debugger.then(lambda run: self._begin(run.session, None))

    def step(self, grain: Grain) -> None:
        self._debugger.then(lambda run: self._begin(run.session, grain))

    def choose(self, command: int) -> None:
        """One step, by that one of the enabled commands."""
        self.pause()
        if (run := self._debugger.run) and not run.session.fixed:
            with self._stopping_at_errors():
                self._report(run.session, run.session.forward(command))

    def pause(self) -> None:
        if self.playing:
            self._timer.stop()
            self._debugger.tell("")

    def set_speed(self, speed: float) -> None:
        self.speed, self._owed = speed, 0.0
        if run := self._debugger.run:
            self._clock = run.session.simulator.time

    def catch_up_with_clock(self, session: Session) -> None:
        """In real time, a stimulus comes when it is given, not when the last step was."""
        if self.playing and self.speed == REAL_TIME and self._grain is None:
            session.wait_until(self._clock)

    def _begin(self, session: Session, grain: Grain | None) -> None:
        self._grain, self._give_up_at = grain, session.step.number + _LONGEST_GRAIN
        self._owed, self._clock, self._last_frame = 1.0, session.simulator.time, time.monotonic()
        self._timer.start()
        self._debugger.tell("")
        self._frame()

    def _frame(self) -> None:
        now = time.monotonic()
        elapsed, self._last_frame = min(now - self._last_frame, 1.0), now
        if not (run := self._debugger.run):
            return
        with self._stopping_at_errors():
            self._advance(run.session, elapsed)

    @contextmanager
    def _stopping_at_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.pause()
            self._debugger.moved.emit()
            self._debugger.window.report("The run cannot go on", error)

    def _advance(self, session: Session, elapsed: float) -> None:
        before = session.step
        if self._grain:
            halt = session.run(self._give_up_at - before.number, grain=self._grain, seconds=_SLICE)
        elif self.speed == REAL_TIME:
            self._clock = max(self._clock + round(elapsed * _NANOSECONDS), session.simulator.time)
            halt = session.run(sys.maxsize, until=self._clock, seconds=_SLICE)
        else:
            self._owed += elapsed * self.speed if elapsed else 0
            count, self._owed = (sys.maxsize, 0.0) if math.isinf(self._owed) else (int(self._owed), self._owed % 1)
            halt = session.run(count, seconds=_SLICE) if count else None
            if not count:
                return
        self._report(session, halt, moved=session.step is not before)

    def _report(self, session: Session, halt: Halt | None, *, moved: bool = True) -> None:
        debugger, notice = self._debugger, ""
        if halt and halt.breakpoint:
            notice = f"Stopped at the breakpoint on {halt.breakpoint}."
        elif halt and not halt.arrived and session.fixed and session.step.number == session.last:
            notice = "This run ends here."
        elif halt and session.step.number >= LONGEST_RUN:
            notice = f"A run ends after {LONGEST_RUN:,} steps. The simulate command has no such limit."
        elif self._grain and halt is None and session.step.number >= self._give_up_at:
            notice = f"Still not at rest after {_LONGEST_GRAIN:,} steps."
        if notice or (halt and self._grain):
            self._timer.stop()
        if halt and not (notice or halt.arrived) and session.is_idle():
            notice = "At rest: double-click an event pin to fire it."  # a run that plays then goes on by itself
        if self.playing and not notice and math.isinf(self.speed):
            notice = session.leaper.remark
        if moved:
            debugger.moved.emit()
        if notice != debugger.notice or not self.playing:
            debugger.tell(notice)
