"""Finds a way around the obstacles: a best-first search whose steps are whole free lines, not grid cells."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable
from heapq import heappop, heappush

from blockwright.editor.network.routing.obstacles import Box, Space
from blockwright.editor.network.routing.paths import STUB, Path, without_empty_segments

_BEND = 100.0  # the length that a wire would rather run than turn
_GREED = 1.15  # above 1, the search gives up a little length for much speed
_TURNS_TRIED = 5  # on each side of where a line is entered, and of where it is nearest the goal
_PATIENCE = 400  # lines

Toll = Callable[[int, float, float, float], float]  # what it costs to use (axis, coordinate, from, to)


def find_path(space: Space, toll: Toll | None = None) -> Path | None:
    """A short path with few bends from the source to the destination, or None if the search finds none."""
    start, goal = space.start, space.goal
    turns = _turning_places(space)
    approach = space.run(1, goal[1], goal[0])[0]  # from this x on, the goal is in sight
    seen: set[tuple[int, float, float]] = set()
    queue: list[tuple[float, float, Path, bool]] = [(0.0, 0.0, start, True)]
    while queue and len(seen) < _PATIENCE:
        estimate, cost, path, paid = heappop(queue)
        if not paid and toll and (price := toll(len(path) % 2, path[-2], path[-3], path[-1])):
            heappush(queue, (estimate + price, cost + price, path, True))
            continue
        axis, entry, line = (len(path) - 1) % 2, path[-2], path[-1]
        if axis and line == goal[1] and approach <= entry <= goal[0]:
            return without_empty_segments((start[0] - STUB, *path[1:], goal[0] + STUB))
        low, high, ends = space.run(axis, line, entry)
        if (axis, line, low) in seen:
            continue
        seen.add((axis, line, low))
        for box in ends:
            _add_edges(turns, box)
        aim = goal[1 - axis]
        across = abs(goal[axis] - line)
        for turn in _worth_trying(turns[1 - axis], entry if len(path) == 2 else low, high, entry, aim):
            if turn == entry and len(path) > 2:
                continue
            if axis:
                bends = 1 if approach <= turn <= aim else 3
            else:
                bends = 0 if turn == aim and approach <= line <= goal[0] else 2
            spent = cost + abs(turn - entry) + _BEND
            heappush(queue, (spent + _GREED * (abs(aim - turn) + across + bends * _BEND), spent, (*path, turn), False))
    return None


def _turning_places(space: Space) -> tuple[list[float], list[float]]:
    """On each axis, the sorted coordinates of the two ends and of the edges of the boxes around them."""
    (left, right), (top, bottom) = (sorted(pair) for pair in zip(space.start, space.goal, strict=True))
    boxes = space.within((left - 4 * STUB, top - 4 * STUB, right + 4 * STUB, bottom + 4 * STUB))
    xs = {left, right, *(box[0] for box in boxes), *(box[2] for box in boxes)}
    ys = {top, bottom, *(box[1] for box in boxes), *(box[3] for box in boxes)}
    return sorted(xs), sorted(ys)


def _add_edges(turns: tuple[list[float], list[float]], box: Box) -> None:
    for side, edge in enumerate(box):
        known = turns[side % 2]
        place = bisect_left(known, edge)
        if place == len(known) or known[place] != edge:
            insort(known, edge)


def _worth_trying(places: list[float], low: float, high: float, entry: float, aim: float) -> set[float]:
    first, last = bisect_left(places, low), bisect_right(places, high)
    found = {end for end in (low, high) if math.isfinite(end)}
    for centre in (entry, min(max(aim, low), high)):
        middle = bisect_left(places, centre)
        found.update(places[max(first, middle - _TURNS_TRIED) : min(last, middle + _TURNS_TRIED + 1)])
    return found
