"""A run that can be revisited. It keeps few states, and replays the rest."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from blockwright.engine.native.leaping import Leaper
from blockwright.engine.script import Script
from blockwright.engine.simulator import Simulator
from blockwright.engine.steps import Incident, Move, Step

INCIDENTS_KEPT = 1000

_WINDOW = 256  # steps
_ANCHOR = 256 * _WINDOW  # so many steps apart are the states that are kept of the leap last looked into


@dataclass(slots=True)
class Stretch:
    """The steps after `base`, up to `end`. Those of a leap had no stimuli, so the seed alone gives their moves."""

    base: Step
    end: int
    seed: int
    moves: list[Move] = field(default_factory=list)

    @property
    def is_leap(self) -> bool:
        return not self.moves


class History:
    def __init__(self, simulator: Simulator, leaper: Leaper) -> None:
        self._simulator = simulator
        self._leaper = leaper
        self._first = first = simulator.current
        self._stride = max(_WINDOW, len(first.state) // 8)
        self._stretches: list[Stretch] = []
        self._latest = first
        self._plain: dict[int, Move] = {}
        self._window = [first]  # consecutive steps; the first may have only its state
        self._anchor = first
        self._free: Script | None = None
        self.report: Callable[[int], None] | None = None  # hears of each checkpoint passed, and may raise to cancel
        self.incidents: list[tuple[int, Incident]] = [(0, incident) for incident in first.incidents]

    @property
    def last(self) -> int:
        return self._latest.number

    @property
    def latest(self) -> Step:
        """That of a leap has only its state."""
        return self._latest

    def append(self, step: Step) -> None:
        move, stretches = step.move, self._stretches
        assert move and step.number == self.last + 1
        if not stretches or len(stretches[-1].moves) in (0, self._stride):
            self._tell(step.number)
            stretches.append(Stretch(self._latest, self.last, self._simulator.seed))
            self._window = [self._latest]
        plain = not (move.picks or move.chances or move.before)
        stretches[-1].moves.append(self._plain.setdefault(move.command, move) if plain else move)
        stretches[-1].end, self._latest = step.number, step
        if self._window[-1].number == step.number - 1:
            self._window.append(step)
        if step.incidents and len(self.incidents) < INCIDENTS_KEPT:
            self.incidents += ((step.number, incident) for incident in step.incidents)

    def append_leap(self, landing: Step) -> None:
        self._stretches.append(Stretch(self._latest, landing.number, self._simulator.seed))
        self._latest = landing

    def cut(self, last: int) -> None:
        """Forgets what came after step `last`."""
        self._latest = self._anchor = self[last]
        del self._stretches[self._position(last) + 1 if last else 0 :]
        if last:
            stretch = self._stretches[-1]
            stretch.end = last
            del stretch.moves[last - stretch.base.number :]
        self._window = [self._latest]
        self.incidents = [entry for entry in self.incidents if entry[0] <= last]

    def _tell(self, number: int) -> None:
        if self.report:
            self.report(number)

    def _position(self, number: int) -> int:
        return bisect_left(self._stretches, number, key=lambda stretch: stretch.end)

    def stretch_of(self, number: int) -> Stretch:
        """Of a step from 1 on."""
        return self._stretches[self._position(number)]

    def stretches(self, first: int, end: int) -> list[Stretch]:
        """Those that have a step from `first` on and before `end`."""
        return self._stretches[self._position(first) : self._position(end - 1) + 1] if max(first, 1) < end else []

    def before(self, number: int) -> Step:
        """The state from which a step of a leap is taken."""
        stretch, anchor = self.stretch_of(number), self._anchor
        start = anchor if stretch.base.number <= anchor.number < number else stretch.base
        if number - 1 - start.number > _ANCHOR:
            steps = (number - 1 - start.number) // _ANCHOR * _ANCHOR
            self._anchor = start = self._leaper.repeat(start, stretch.seed, steps)
        return self._leaper.repeat(start, stretch.seed, number - 1 - start.number)

    def __getitem__(self, number: int) -> Step:
        if number == 0:
            return self._first
        stretch, window = self.stretch_of(number), self._window
        if not stretch.base.number <= window[0].number < number <= window[0].number + self._stride:
            self._tell(number)
            skipped = (number - 1 - stretch.base.number) // _WINDOW * _WINDOW
            self._window = window = [
                self.before(stretch.base.number + skipped + 1) if stretch.is_leap else stretch.base
            ]
        while window[-1].number < number:
            window.append(self._after(window[-1], stretch))
        return window[number - window[0].number]

    def _after(self, step: Step, stretch: Stretch) -> Step:
        if not stretch.is_leap:
            return self._simulator.interpreter.step(step, stretch.moves[step.number - stretch.base.number])
        self._free = self._free or Script(Simulator(self._simulator.system))
        self._free.simulator.seed = stretch.seed
        self._free.simulator.restore(step)
        self._free.prepare()
        return self._free.step()

    def steps(self, first: int = 0) -> Iterator[Step]:
        return (self[number] for number in range(first, self.last + 1))

    def stimulated(self, last: int) -> Iterator[Step]:
        """The steps up to `last`, but for those inside leaps."""
        yield self._first
        for stretch in self.stretches(1, last + 1):
            end = min(stretch.end, last)
            yield from map(self.__getitem__, range(end if stretch.is_leap else stretch.base.number + 1, end + 1))

    def backwards(self, start: int) -> Iterator[Step]:
        return (self[number] for number in range(start, -1, -1))
