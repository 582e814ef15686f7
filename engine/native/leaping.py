"""When a run is worth compiling, and how far it may leap without passing a stimulus."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence

from blockwright.engine.native.code import compile_seconds
from blockwright.engine.native.machine import Poll, Uncompilable, wanted
from blockwright.engine.native.runner import FOR_EVER, Runner, Stop
from blockwright.engine.script import Script
from blockwright.engine.steps import Trouble

_WORTHWHILE = 64  # steps; after a shorter leap the interpreter goes on alone for a while
_LONGEST_PAUSE = 4096
_PATIENCE = 0.15  # of the time that compiling would take; so long is a run interpreted first


class Leaper:
    """Skips the steps of a script that nobody wants to see. The run is the same with it and without."""

    def __init__(self, script: Script, muted: Callable[[Trouble], bool], poll: Poll = lambda: None) -> None:
        self._script = script
        self._muted = muted
        self._poll = poll
        self._stops: tuple[Stop, ...] = ()
        self._runner: Runner | None = None
        self._cost = 0.0
        self._began, self._interpreted = time.process_time(), 0
        self._pause = self._waiting = 0
        self._wanted = wanted()
        self.skipped = 0
        self.unheard: Counter[Trouble] = Counter()  # the skipped steps that had each muted incident
        self.remark = ""  # why it is slower than it could be

    def stop_at(self, stops: Sequence[Stop]) -> None:
        if tuple(stops) != self._stops:
            self._stops, self._runner = tuple(stops), None

    def leap(self, limit: int | None, until: int | None, seconds: float = 1.0) -> int:
        """To be called after a step. Gives the number that it skipped; the script then has at least one more."""
        self._interpreted += 1
        self._waiting -= 1
        if self._waiting > 0 or self._wanted is False:
            return 0
        simulator, (most, horizon) = self._script.simulator, self._script.free_run(limit, until)
        most = min(most, FOR_EVER)
        runner = self._ready(most) if most >= (2 if self._wanted else _WORTHWHILE) else None
        if runner is None:
            return 0
        start = simulator.current
        step, unheard = runner.leap(start, int(most), int(min(horizon, FOR_EVER)), seconds, self._muted)
        skipped = step.number - start.number
        if skipped:
            simulator.restore(step)
            self.skipped += skipped
            self.unheard += unheard
        short = skipped < _WORTHWHILE and not self._wanted
        self._waiting = self._pause = min(2 * self._pause + 1, _LONGEST_PAUSE) if short else 0
        return skipped

    def _ready(self, ahead: float) -> Runner | None:
        if self._runner is None and (self._wanted or self._pays(ahead)):
            simulator = self._script.simulator
            try:
                self._runner = Runner(simulator.system, simulator.seed, self._stops, poll=self._poll)
            except Uncompilable as reason:
                self._wanted, self.remark = False, f"The run is interpreted, not compiled: {reason}."
            else:
                reason_for_some = self._runner.refusal
                self.remark = reason_for_some and f"Some steps are interpreted, not compiled: {reason_for_some}."
        return self._runner

    def _pays(self, ahead: float) -> bool:
        self._waiting = _WORTHWHILE
        if self._interpreted < _WORTHWHILE:
            return False
        self._cost = self._cost or compile_seconds(self._script.simulator.system)
        spent = time.process_time() - self._began
        return spent > _PATIENCE * self._cost and ahead * spent / self._interpreted > self._cost
