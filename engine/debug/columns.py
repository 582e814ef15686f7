"""The plotted channels' values in every step, and their outlines at any zoom."""

from __future__ import annotations

import time
from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blockwright.engine.debug.channels import Channel, reader
from blockwright.engine.debug.history import History
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.steps import Step

Numbers = NDArray[np.float64]

_BLOCK = 64  # steps to one entry of a column's summary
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
        if count == 1 or not len(self.low):
            return self
        starts = np.arange(0, len(self.low), count)
        return Envelope(
            self.first, self.width * count, np.fmin.reduceat(self.low, starts), np.fmax.reduceat(self.high, starts)
        )


class Column:
    def __init__(self, interpreter: Interpreter, channel: Channel) -> None:
        self.read = reader(interpreter, channel)
        self.values = array("d")
        self._low, self._high = array("d"), array("d")  # of each whole block

    def cut(self, last: int) -> None:
        del self.values[last + 1 :], self._low[(last + 1) // _BLOCK :], self._high[(last + 1) // _BLOCK :]

    def envelope(self, first: int, last: int, bins: int) -> Envelope:
        """Of about those steps. Bins start at multiples of their width, so that panning does not make them flicker."""
        width = max(1, -(-(last - first + 1) // bins))
        width += -width % _BLOCK if width > _BLOCK else 0
        first = max(first, 0) // width * width
        end = min(max(last + 1, first) + -(last + 1) % width, len(self.values))
        if width < _BLOCK:
            return self._raw(first, end).merged(width)
        whole = self._raw(len(self._low) * _BLOCK, len(self.values) // _BLOCK * _BLOCK).merged(_BLOCK)
        self._low.frombytes(whole.low.tobytes())
        self._high.frombytes(whole.high.tobytes())
        blocks, rest = (
            slice(first // _BLOCK, end // _BLOCK),
            self._raw(max(first, end // _BLOCK * _BLOCK), end).merged(_BLOCK),
        )
        low, high = np.append(self._low[blocks], rest.low), np.append(self._high[blocks], rest.high)
        return Envelope(first, _BLOCK, low, high).merged(width // _BLOCK)

    def _raw(self, first: int, end: int) -> Envelope:
        values = np.asarray(self.values[first:end], dtype=np.float64)
        return Envelope(first, 1, values, values)


class Columns:
    """A column that is asked for late starts empty, and `catch_up` fills it by replaying the run."""

    def __init__(self, interpreter: Interpreter, history: History) -> None:
        self._interpreter = interpreter
        self._history = history
        self._columns: dict[Channel, Column] = {}

    def __getitem__(self, channel: Channel) -> Column:
        return self._columns[channel]

    def keep(self, channels: Iterable[Channel]) -> None:
        self._columns = {it: self._columns.get(it) or Column(self._interpreter, it) for it in channels}

    def take(self, step: Step) -> None:
        for column in self._columns.values():
            if len(column.values) == step.number:
                column.values.append(column.read(step))

    def cut(self, last: int) -> None:
        for column in self._columns.values():
            column.cut(last)

    def catch_up(self, seconds: float) -> bool:
        """Works for about that long, and tells whether all columns are whole."""
        deadline = time.monotonic() + seconds
        first = min((len(column.values) for column in self._columns.values()), default=self._history.last + 1)
        for step in self._history.steps(first):
            self.take(step)
            if time.monotonic() > deadline:
                return False
        return True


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
