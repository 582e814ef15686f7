"""When a run is worth compiling, and how far it may leap without passing a stimulus."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from functools import partial
from typing import TYPE_CHECKING

from blockwright.engine.native.machine import Uncompilable, wanted
from blockwright.engine.script import Script
from blockwright.engine.simulator import luck_key
from blockwright.engine.steps import Step, Stop, Trouble
from blockwright.engine.threads import in_background
from blockwright.model.code import Expr

if TYPE_CHECKING:
    from blockwright.engine.native.runner import Runner

_WORTHWHILE = 64  # steps; after a shorter leap the interpreter goes on alone for a while
_LONGEST_PAUSE = 4096
_FEW, _FEW_WATCHED = 2000, 20_000  # steps with no loop, which are always interpreted
_LONGEST_STEP = 0.001  # seconds, with no loop; a longer wait between two was not the interpreter's
_PATIENCE = 0.1  # of the time that compiling would take; so long is a run interpreted first


class Leaper:
    """Skips the steps of a script that nobody wants to see. The run is the same with it and without.

    Without `waits`, the interpreter goes on while the compiler works.
    """

    def __init__(self, script: Script, muted: Callable[[Trouble], bool], waits: bool = True) -> None:
        self.script = script
        self.waits = waits
        self.unheard: Counter[Trouble] = Counter()  # the skipped steps that had each muted incident
        self.remark = ""  # why it is slower than it could be
        self.stops: tuple[Stop, ...] = ()
        self.plotted: tuple[Expr, ...] = ()
        self.runner: Runner | None = None  # the latest, which may be for other stops and plots
        self._muted = muted
        self._coming: Future[Runner] | None = None
        self._cost = self._spent = self._last_call = 0.0
        self._interpreted = self._effort = self._pause = self._waiting = 0
        self._wanted = wanted()

    def leap(self, limit: int | None, until: int | None, seconds: float = 1.0, seed: int | None = None) -> int:
        """To be called after a step. Gives the number that it skipped; the script then has at least one more.

        `seed` is for steps that were first taken with another one than the simulator has now.
        """
        now, effort = time.monotonic(), self.script.simulator.last_effort
        self._spent, self._last_call = self._spent + min(now - self._last_call, effort * _LONGEST_STEP), now
        self._interpreted += 1
        self._effort += effort
        self._waiting -= effort
        if self._waiting > 0 or self._wanted is False:
            return 0
        simulator, (most, horizon) = self.script.simulator, self.script.free_run(limit, until)
        worthwhile = 2 if self._wanted else max(2, _WORTHWHILE // effort)
        if most < worthwhile or not (self.runner or self._wanted or self._pays(most)):
            return 0
        seed = simulator.seed if seed is None else seed
        if abs(luck_key(seed, 0)) >> 62:
            self.remark = "The run is interpreted, not compiled: the seed is too large."
            return 0
        if (runner := self.fitting()) is None:
            return 0
        self.remark = runner.refusal and f"Some steps are interpreted, not compiled: {runner.refusal}."
        start = simulator.current
        step, unheard = runner.leap(start, seed, most, horizon, seconds, self._muted)
        skipped = step.number - start.number
        if skipped:
            simulator.restore(step)
            self.unheard += unheard
        short = skipped < worthwhile and not self._wanted
        self._waiting = self._pause = min(2 * self._pause + 1, _LONGEST_PAUSE) if short else 0
        return skipped

    def repeat(self, start: Step, seed: int, steps: int) -> Step:
        """Takes steps again that a leap has skipped."""
        assert self.runner
        return self.runner.repeat(start, seed, steps)[0] if steps else start

    def fitting(self, seconds: float = 0) -> Runner | None:
        """The runner for the stops and plots of now, if it is ready within that time. Otherwise it is on its way."""
        while not (self.runner and self.runner.fits(self.stops, self.plotted)):
            if self._wanted is False:
                return None
            self._coming = self._coming or in_background(partial(self._compiled, self.stops, self.plotted))
            while self.waits and not wait([self._coming], 0.05).done:
                continue  # in short waits, since on Windows a long one is deaf to Ctrl-C
            if not wait([self._coming], seconds).done:
                return None
            coming, self._coming = self._coming, None
            try:
                runner = coming.result()
            except Uncompilable as reason:
                self._wanted, self.remark = False, f"The run is interpreted, not compiled: {reason}."
            else:
                if runner.fits(self.stops, self.plotted):  # else the plots on show still need the one before
                    self.runner = runner
        return self.runner

    def _compiled(self, stops: Sequence[Stop], plotted: Sequence[Expr]) -> Runner:
        from blockwright.engine.native.runner import Runner

        return Runner(self.script.simulator.system, stops, plotted)

    def _pays(self, ahead: float) -> bool:
        self._waiting = _WORTHWHILE
        if self._effort < (_FEW if self.waits else _FEW_WATCHED):
            return False
        from blockwright.engine.native.code import compile_seconds

        self._cost = self._cost or compile_seconds(self.script.simulator.system)
        return self._spent > _PATIENCE * self._cost and ahead * self._spent / self._interpreted > self._cost
