"""The expected gain until a Markov chain is left, by taking its states away one after another.

Nothing is subtracted (Grassmann, Taksar and Heyman's way), so a rare exit costs neither digits nor time, where
iteration would need as many rounds as the chain takes steps. By the matrix-tree theorem, a relative error e in one row
moves the result by at most 2e. That gives the bound on the error.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Mapping

import numpy as np

ROUNDING = 2.0**-53
ROW_ERROR = 64 * ROUNDING  # of a probability as it is given: a sum of products of the study's numbers
EXIT, GAIN = -1, -2  # columns beside those of the states
MOST_DENSE = 4000  # states

Number = tuple[float, float]  # with its relative error
Rows = dict[int, dict[int, float]]

_MOST_WORK = 30_000_000  # updates of single entries
_DENSE_SPEED = 200  # entries of an array that are updated in the time that one of a dictionary takes


class TooLarge(Exception):
    pass


def expected_gain(given: Mapping[int, Mapping[int, float]], first: int, poll: Callable[[], None]) -> Number:
    """The gain from the state `first`, and its relative error. Each state must be able to come to the exit.

    A row has the probability of each successor and of the exit, and what each visit gains.
    """
    rows = {state: {to: it for to, it in row.items() if to != state} for state, row in given.items()}
    changed = _thin_out(rows, first, poll)
    gain, more = _finish(rows, first, poll)
    return gain, 2 * len(given) * ROW_ERROR + (10 * (changed + more) + 1) * ROUNDING


def _thin_out(rows: Rows, first: int, poll: Callable[[], None]) -> int:
    """Takes the cheapest states away for as long as that beats an array. Gives the number of changes of a row."""
    sources: dict[int, set[int]] = {state: set() for state in (*rows, EXIT, GAIN)}
    for state, row in rows.items():
        for to in row:
            sources[to].add(state)

    def cost(state: int) -> int:
        return len(sources[state]) * len(rows[state])

    queue = sorted((cost(state), state) for state in rows if state != first)
    changed = work = 0
    while queue:
        poll()
        known, state = heapq.heappop(queue)
        if cost(state) > known:
            heapq.heappush(queue, (cost(state), state))
            continue
        if len(rows) <= MOST_DENSE and cost(state) * _DENSE_SPEED > len(rows) ** 2:
            break
        if (work := work + cost(state)) > _MOST_WORK:
            raise TooLarge
        changed += len(sources[state])
        _take_away(state, rows, sources)
    return changed


def _take_away(state: int, rows: Rows, sources: dict[int, set[int]]) -> None:
    row, before = rows.pop(state), sources.pop(state)
    leaving = math.fsum(it for to, it in row.items() if to != GAIN)
    for source in before:
        into = rows[source]
        share = into.pop(state) / leaving
        for to, it in row.items():
            into[to] = into.get(to, 0.0) + share * it
        into.pop(source, None)
    for to in row:
        sources[to].discard(state)
        sources[to] |= before - {to}


def _finish(rows: Rows, first: int, poll: Callable[[], None]) -> tuple[float, int]:
    states = [first, *(state for state in rows if state != first)]
    column = {state: at for at, state in enumerate((GAIN, EXIT, *states))}
    matrix, changed = np.zeros((len(states), len(column))), 0
    for at, state in enumerate(states):
        matrix[at, [column[to] for to in rows[state]]] = list(rows[state].values())
    for last in range(len(states) - 1, 0, -1):
        poll()
        row, into = matrix[last, : last + 2], matrix[:last, last + 2]
        changed += int(np.count_nonzero(into))
        matrix[:last, : last + 2] += np.outer(into / math.fsum(row[1:].tolist()), row)
    return float(matrix[0, 0]) / float(matrix[0, 1]), changed
