"""The plotted channels' values in every step, and their outlines at any zoom."""

from __future__ import annotations

import math
import time
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blockwright.engine.debug.channels import Channel, quantity, reader
from blockwright.engine.debug.history import History
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.native.leaping import Leaper
from blockwright.engine.steps import Step
from blockwright.model.code import Expr

if TYPE_CHECKING:
    from blockwright.engine.native.runner import Runner

Numbers = NDArray[np.float64]

_SHORT_LEAP = 4096  # steps
_BLOCK = 512  # steps to one entry of a column's summary
_THINNED = 2048  # bins that are kept of a run that is only passing by


class Envelope(NamedTuple):
    """The least and the greatest value in each bin of `width` steps, so that no spike is lost."""

    first: int
    width: int
    low: Numbers
    high: Numbers

    @property
    def edges(self) -> Numbers:
        """A step reaches half way to each neighbour."""
        return self.first - 0.5 + self.width * np.arange(len(self.low) + 1, dtype=np.float64)

    def merged(self, count: int) -> Envelope:
        """It shares no memory with this one."""
        starts = np.arange(0, len(self.low), count)
        return Envelope(
            self.first, self.width * count, np.fmin.reduceat(self.low, starts), np.fmax.reduceat(self.high, starts)
        )


class _Gap(NamedTuple):
    first: int
    end: int
    position: int  # among the values, of the step after it


_NO_GAP = _Gap(0, 0, 0)


class Column:
    """It has a value for each interpreted step. Those of a long leap are summed up, and worked out again to zoom in."""

    def __init__(self, read: Callable[[Step], float], in_leap: Callable[[int, int, int], Envelope]) -> None:
        self.read = read
        self.values = array("d")
        self.count = 0  # steps
        self._in_leap = in_leap
        self._gaps: list[_Gap] = []
        self._low, self._high = array("d"), array("d")  # of each block
        self._summed = 0  # steps

    def add(self, value: float) -> None:
        self.values.append(value)
        self.count += 1

    def add_leap(self, end: int) -> None:
        """The steps from `count` on and before `end` are those of one leap."""
        if end - self.count < _SHORT_LEAP:
            self.values.frombytes(self._in_leap(self.count, end, 1).low.tobytes())
        else:
            self._gaps.append(_Gap(self.count, end, len(self.values)))
        self.count = end
        self._sum_up()

    def cut(self, last: int) -> None:
        self.count = min(self.count, last + 1)
        self._gaps = [it._replace(end=min(it.end, self.count)) for it in self._gaps if it.first < self.count]
        gap = self._gaps[-1] if self._gaps else _NO_GAP
        self._summed = min(self._summed, self.count // _BLOCK * _BLOCK)
        del self.values[gap.position + self.count - gap.end :]
        del self._low[-(-self._summed // _BLOCK) :], self._high[-(-self._summed // _BLOCK) :]

    def envelope(self, first: int, last: int, bins: int) -> Envelope:
        """Of about those steps. Bins start at multiples of their width, so that panning does not make them flicker."""
        width = max(1, -(-(last - first + 1) // bins))
        width += -width % _BLOCK if width > _BLOCK else 0
        first = max(first, 0) // width * width
        end = min(max(last + 1, first) + -(last + 1) % width, self.count)
        if width < _BLOCK:
            return self._fine(first, end, width)
        self._sum_up()
        blocks = slice(first // _BLOCK, -(-end // _BLOCK) if first < end else 0)
        low, high = (np.frombuffer(side)[blocks] for side in (self._low, self._high))
        return Envelope(first, _BLOCK, low, high).merged(width // _BLOCK)

    def _sum_up(self) -> None:
        if self._summed == self.count:
            return
        new = self._fine(self._summed, self.count, _BLOCK)
        for side, values, join in ((self._low, new.low, np.fmin), (self._high, new.high, np.fmax)):
            if self._summed % _BLOCK:
                values[0] = join(values[0], side.pop())
            side.frombytes(values.tobytes())
        self._summed = self.count

    def _fine(self, first: int, end: int, width: int) -> Envelope:
        """Of exactly those steps."""
        start = first // width
        low, high = np.full((2, (end - 1) // width + 1 - start if first < end else 0), np.nan)
        for piece in self._pieces(first, end, width):
            bins = slice(piece.first // width - start, piece.first // width - start + len(piece.low))
            np.fmin(low[bins], piece.low, out=low[bins])
            np.fmax(high[bins], piece.high, out=high[bins])
        return Envelope(start * width, width, low, high)

    def _pieces(self, first: int, end: int, width: int) -> Iterator[Envelope]:
        following = bisect_right(self._gaps, first, key=lambda gap: gap.first)
        while first < end:
            gap = self._gaps[following - 1] if following else _NO_GAP
            if first < gap.end:
                yield self._in_leap(first, stop := min(end, gap.end), width)
            else:
                stop = min(end, self._gaps[following].first) if following < len(self._gaps) else end
                values = np.frombuffer(self.values)[gap.position + first - gap.end : gap.position + stop - gap.end]
                starts = np.maximum(np.arange(-(first % width), len(values), width), 0)
                if first < stop:
                    yield Envelope(first, width, np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts))
                following += 1
            first = stop


class Columns:
    """A column that is asked for late starts empty, and `catch_up` fills it by replaying the run."""

    def __init__(self, interpreter: Interpreter, history: History, leaper: Leaper) -> None:
        self._interpreter = interpreter
        self._history = history
        self._leaper = leaper
        self._columns: dict[Channel, Column] = {}
        self._repeated = lru_cache(maxsize=16)(self._repeat)

    def __getitem__(self, channel: Channel) -> Column:
        return self._columns[channel]

    def keep(self, channels: Iterable[Channel]) -> None:
        quantities = {it: quantity(self._interpreter.system, it) for it in channels}
        self._columns = {
            it: self._columns.get(it) or Column(reader(self._interpreter, it), partial(self._in_leap, expr))
            for it, expr in quantities.items()
        }
        self._leaper.plotted = tuple(quantities.values())

    def take(self, step: Step) -> None:
        for column in self._columns.values():
            if column.count == step.number:
                column.add(column.read(step))

    def take_leap(self, first: int, end: int) -> None:
        """The leaper has a fitting runner."""
        for column in self._columns.values():
            if first <= column.count < end:
                column.add_leap(end)

    def cut(self, last: int) -> None:
        self._repeated.cache_clear()
        for column in self._columns.values():
            column.cut(last)

    def catch_up(self, seconds: float) -> bool:
        """Works for about that long, and tells whether all columns are whole."""
        deadline, history = time.monotonic() + seconds, self._history
        while (first := min((it.count for it in self._columns.values()), default=math.inf)) <= history.last:
            stretch = history.stretch_of(int(first)) if first else None
            if stretch and stretch.is_leap:
                if not self._leaper.fitting(deadline - time.monotonic()):
                    return False
                self.take_leap(int(first), stretch.end + 1)
            else:
                self.take(history[int(first)])
            if time.monotonic() > deadline:
                return False
        return True

    def _in_leap(self, expr: Expr, first: int, end: int, width: int) -> Envelope:
        runner = self._leaper.runner
        assert runner
        bins = self._repeated(runner, first, end, width)[:, runner.plotted.index(expr)]
        return Envelope(first, width, bins[:, 0], bins[:, 1])

    def _repeat(self, runner: Runner, first: int, end: int, width: int) -> Numbers:
        history = self._history
        _, bins = runner.repeat(history.before(first), history.stretch_of(first).seed, end - first, width)
        return np.frombuffer(bins).reshape(-1, len(runner.plotted), 2)


def thinned(
    interpreter: Interpreter, channels: Sequence[Channel], steps: Iterable[Step]
) -> tuple[list[Envelope], Step]:
    """The envelope of each channel over a run from its step 0, in memory that does not grow; and its last step."""
    readers = [reader(interpreter, channel) for channel in channels]
    low, high = np.full((2, _THINNED, len(channels)), np.nan)
    width, step = 1, interpreter.start()
    for step in steps:
        if step.number == _THINNED * width:
            width *= 2
            for bins, join in ((low, np.fmin), (high, np.fmax)):
                bins[: _THINNED // 2], bins[_THINNED // 2 :] = join(bins[::2], bins[1::2]), np.nan
        row, at = np.array([read(step) for read in readers], dtype=np.float64), step.number // width
        np.fmin(low[at], row, out=low[at])
        np.fmax(high[at], row, out=high[at])
    used = step.number // width + 1
    return [Envelope(0, width, low[:used, index], high[:used, index]) for index in range(len(channels))], step
