"""What a search may spend, how it tells of its progress, and how it is stopped."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

MEGABYTE = 1 << 20
CANCELLED = "The check was cancelled."
OUT_OF_MEMORY = "The computer's memory ran out."
_REPORT_EVERY = 0.1  # seconds
_GRACE = 0.3  # seconds in which a run is traced whatever happens, so that what is decided is kept
_OVERTIME = 0.1  # of the time limit; so long may the run take that was found at the last moment
_BYTES_A_STEP, _BYTES_A_VALUE = 800, 8  # of a trace

Item = TypeVar("Item")


@dataclass(frozen=True, slots=True)
class Limits:
    states: int = 100_000_000
    seconds: float = 300.0
    memory: int = 4096 * MEGABYTE  # bytes
    depth: int = 200  # steps that the solver unrolls
    clock: Callable[[], float] = time.monotonic  # a benchmark on a busy machine counts processor time instead
    runs: int = 100_000  # of an estimate
    seed: int = 0
    confidence: float = 0.95


@dataclass(frozen=True, slots=True)
class Progress:
    engine: str
    text: str  # "1,200 states, 14 steps deep"
    seconds: float
    states: int = 0


class Stopped(Exception):
    """A limit was reached, or the user cancelled. The message is a sentence that says which."""


class TooLong(Stopped):
    """A run was found, but a limit was reached in tracing it."""


class Budget:
    """The limits of one check, counted from when it was made."""

    def __init__(
        self,
        limits: Limits | None = None,
        progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self.limits = limits or Limits()
        self.progress = progress
        self.cancelled = cancelled or (lambda: False)
        self._began = self.limits.clock()
        self._deadline = self._began + self.limits.seconds
        self._reported = self._began

    @property
    def remaining(self) -> float:
        """Seconds."""
        return max(0.0, self._deadline - self.limits.clock())

    def share(self, part: float, seconds: float = math.inf) -> Budget:
        """A budget for one attempt: a part of the time that remains, and at most so many seconds."""
        attempt = Budget(self.limits, self.progress, self.cancelled)
        attempt._began = self._began
        attempt._deadline = self.limits.clock() + min(seconds, self.remaining * part)
        return attempt

    def poll(self, engine: str, text: str, states: int = 0, memory: int = 0) -> None:
        """Tells of the progress, and raises `Stopped` at a limit. An engine calls it several times a second."""
        now = self.limits.clock()
        if self.progress and now - self._reported >= _REPORT_EVERY:
            self._reported = now
            self.progress(Progress(engine, text, now - self._began, states))
        if self.cancelled():
            raise Stopped(CANCELLED)
        if now >= self._deadline:
            raise Stopped(f"The time ran out (the limit is {self.limits.seconds:g} s).")
        if states > self.limits.states:
            raise Stopped(f"The limit of {self.limits.states:,} states was reached.")
        if memory > self.limits.memory:
            raise Stopped(f"The limit of {self.limits.memory // MEGABYTE:,} MB of memory was reached.")

    def tracing(self, steps: Iterable[Item], variables: int) -> Iterator[Item]:
        """Passes on the steps of a run that was found, and raises `Stopped` if it is too long to trace.

        It has the time of the whole check, not of this attempt: a run may be far slower to trace than to find.
        """
        limits, began = self.limits, self.limits.clock()
        whole = self.share(1)
        whole._deadline = max(self._began + limits.seconds, began + _OVERTIME * limits.seconds)
        for number, step in enumerate(steps):
            memory = number * (_BYTES_A_STEP + _BYTES_A_VALUE * variables)
            if memory > limits.memory or limits.clock() > began + _GRACE:
                try:
                    whole.poll("trace", f"{number:,} steps", memory=memory)
                except Stopped as stop:
                    if str(stop) == CANCELLED:
                        raise
                    raise TooLong(f"A run that may decide it was found, but it is too long to trace. {stop}") from None
            yield step
