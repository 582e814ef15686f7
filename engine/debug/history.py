"""A run that can be revisited. It keeps every move but few states, and replays the rest."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.steps import Incident, Move, Step

INCIDENTS_KEPT = 1000


class History:
    def __init__(self, interpreter: Interpreter, first: Step) -> None:
        self._interpreter = interpreter
        self._stride = max(256, len(first.state) // 8)
        self._checkpoints = [first]
        self._moves: list[Move] = []
        self._plain: dict[int, Move] = {}
        self._window = [first]
        self.report: Callable[[int], None] | None = None  # hears of each checkpoint passed, and may raise to cancel
        self.times = array("q", [first.time])
        self.incidents: list[tuple[int, Incident]] = [(0, incident) for incident in first.incidents]

    @property
    def last(self) -> int:
        return len(self._moves)

    def append(self, step: Step) -> None:
        move = step.move
        assert move and step.number == self.last + 1
        plain = not (move.picks or move.chances or move.before)
        self._moves.append(self._plain.setdefault(move.command, move) if plain else move)
        self.times.append(step.time)
        if step.number % self._stride == 0:
            self._checkpoints.append(step)
            self._window = [step]
        elif self._window[-1].number == step.number - 1:
            self._window.append(step)
        if step.incidents and len(self.incidents) < INCIDENTS_KEPT:
            self.incidents += ((step.number, incident) for incident in step.incidents)
        if self.report and step.number % self._stride == 0:
            self.report(step.number)

    def cut(self, last: int) -> None:
        """Forgets what came after step `last`."""
        del self._moves[last:], self.times[last + 1 :], self._checkpoints[last // self._stride + 1 :]
        self._window = [step for step in self._window if step.number <= last] or [self._checkpoints[-1]]
        self.incidents = [entry for entry in self.incidents if entry[0] <= last]

    def __getitem__(self, number: int) -> Step:
        block, offset = divmod(number, self._stride)
        if self._window[0] is not self._checkpoints[block]:
            self._window = [self._checkpoints[block]]
            if self.report:
                self.report(number)
        while len(self._window) <= offset:
            previous = self._window[-1]
            self._window.append(self._interpreter.step(previous, self._moves[previous.number]))
        return self._window[offset]

    def steps(self, first: int = 0) -> Iterator[Step]:
        return (self[number] for number in range(first, self.last + 1))

    def backwards(self, start: int) -> Iterator[Step]:
        return (self[number] for number in range(start, -1, -1))
