"""Numbers of a Markov chain that Storm has built, where Storm's own methods would take too long.

Those are rare events in a chain too large for exact arithmetic, and horizons of millions of ticks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from blockwright.analysis.safety.elimination import EXIT, GAIN, ROUNDING, Number, expected_gain
from blockwright.analysis.safety.squaring import distribution_after
from blockwright.model.graphs import closure


@dataclass(frozen=True, slots=True)
class Chain:
    rows: Sequence[Mapping[int, float]]
    first: int
    steps: frozenset[int]  # the states that end a tick; the others lie between two ticks
    poll: Callable[[], None]

    def until(self, broken: Collection[int], goal: Collection[int]) -> Number:
        """The probability of coming to the goal with no broken state before it."""
        return self._reward_at_end(dict.fromkeys(broken, 0.0) | dict.fromkeys(goal, 1.0))

    def never(self, goal: Collection[int]) -> Number:
        """Not 1 less the opposite, which would lose a small result."""
        return self.until(goal, frozenset(range(len(self.rows))) - self._leading_to(goal, ()))

    def ticks_until(self, goal: Collection[int]) -> Number:
        if self.first in goal:
            return 0.0, 0.0
        before = self._reached(goal)
        if not before <= self._leading_to(goal, ()):
            return math.inf, 0.0
        return self._gain(before, self.first, lambda state: float(state in self.steps))

    def share(self, goal: Collection[int]) -> Number:
        """Of the ticks, in the long run. In each part that is never left, it is that of one round trip."""
        graph = nx.DiGraph((state, to) for state, row in enumerate(self.rows) for to in row)
        shares: dict[int, float] = {}
        worst = 0.0
        for part in nx.attracting_components(graph):
            share, error = self._share_in(part, goal)
            shares |= dict.fromkeys(part, share)
            worst = max(worst, error)
        value, error = self._reward_at_end(shares)
        return value, worst + error

    def within(self, broken: Collection[int], goal: Collection[int], turns: int) -> tuple[Number, Number]:
        """The probabilities of `until` in so many transitions and of its opposite."""
        if self.first in goal or self.first not in self._leading_to(goal, broken):
            return (float(self.first in goal), 0.0), (float(self.first not in goal), 0.0)
        states = sorted(self._reached({*broken, *goal}))
        column = dict.fromkeys(broken, 1) | dict.fromkeys(goal, 0) | {it: at for at, it in enumerate(states, 2)}
        matrix = np.zeros((len(states) + 2, len(states) + 2))
        matrix[0, 0] = matrix[1, 1] = 1
        for state in states:
            for to, probability in self.rows[state].items():
                matrix[column[state], column[to]] += probability
        where = distribution_after(matrix, column[self.first], turns, self.poll)
        return where.total(slice(0, 1)), where.total(slice(1, None))

    def _share_in(self, part: set[int], goal: Collection[int]) -> Number:
        ticks = part & self.steps
        if all(state in goal for state in ticks) or not any(state in goal for state in ticks):
            return float(min(ticks) in goal), 0.0
        home = min(part)
        good, first_error = self._gain(part, home, lambda state: float(state in goal), home)
        every, second_error = self._gain(part, home, lambda state: float(state in ticks), home)
        return good / every, first_error + second_error + ROUNDING

    def _reward_at_end(self, ends: Mapping[int, float]) -> Number:
        """The mean of what the first of these states that a run comes to is worth."""
        if self.first in ends:
            return ends[self.first], 0.0
        before = self._reached(ends)
        hopeful = before & self._leading_to([state for state, worth in ends.items() if worth], ends)
        worths = {ends.get(to, 0.0) for state in hopeful for to in self.rows[state] if to not in hopeful}
        if len(worths) <= 1:
            return max(worths, default=0.0), 0.0

        def gain(state: int) -> float:
            return math.fsum(probability * ends.get(to, 0.0) for to, probability in self.rows[state].items())

        value, error = self._gain(hopeful, self.first, gain)
        return min(value, 1.0), error

    def _gain(self, states: set[int], first: int, gain: Callable[[int], float], home: int | None = None) -> Number:
        """Until the run leaves these states, or comes home."""
        rows = {}
        for state in states:
            row = self.rows[state]
            inside = {to: it for to, it in row.items() if to in states and to != home}
            rows[state] = inside | {EXIT: math.fsum(row[to] for to in row if to not in inside), GAIN: gain(state)}
        return expected_gain(rows, first, self.poll)

    def _reached(self, ends: Collection[int]) -> set[int]:
        """From the first state, before any of the ends."""
        return closure([self.first], lambda state: (to for to in self.rows[state] if to not in ends))

    def _leading_to(self, goal: Iterable[int], ends: Collection[int]) -> set[int]:
        sources: list[list[int]] = [[] for _ in self.rows]
        for state, row in enumerate(self.rows):
            for to in () if state in ends else row:
                sources[to].append(state)
        return closure(goal, sources.__getitem__)
