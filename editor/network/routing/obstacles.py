"""The boxes that wires go around, filed in strips so that a question looks at few of them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection

from blockwright.editor.network.routing.paths import STUB, Path, Spot

Box = tuple[float, float, float, float]  # left, top, right, bottom; a wire may run along its edge

_STRIP = 96


def _strips(low: float, high: float) -> range:
    return range(int(low // _STRIP), int(high // _STRIP) + 1)


class Obstacles:
    def __init__(self) -> None:
        self._by_axis: tuple[defaultdict[int, list[Box]], ...] = (defaultdict(list), defaultdict(list))

    def add(self, box: Box) -> None:
        for axis, strips in enumerate(self._by_axis):
            for strip in _strips(box[axis], box[axis + 2]):
                strips[strip].append(box)

    def remove(self, box: Box) -> None:
        for axis, strips in enumerate(self._by_axis):
            for strip in _strips(box[axis], box[axis + 2]):
                strips[strip].remove(box)

    def within(self, area: Box) -> set[Box]:
        left, top, right, bottom = area
        axis = int(bottom - top < right - left)
        return {
            box
            for strip in _strips(area[axis], area[axis + 2])
            for box in self._by_axis[axis].get(strip, ())
            if box[0] < right and left < box[2] and box[1] < bottom and top < box[3]
        }

    def on_line(self, axis: int, coordinate: float) -> list[Box]:
        far = axis + 2
        return [
            box for box in self._by_axis[axis].get(int(coordinate // _STRIP), ()) if box[axis] < coordinate < box[far]
        ]


class Space:
    """The room that one wire has. A box that covers one of its ends cannot be avoided, so it does not count."""

    def __init__(self, obstacles: Obstacles, source: Spot, destination: Spot) -> None:
        self.start = source[0] + STUB, source[1]
        self.goal = destination[0] - STUB, destination[1]
        self._obstacles = obstacles
        self._ignored: Collection[Box] = [
            box for x, y in (self.start, self.goal) for box in obstacles.on_line(1, y) if box[0] < x < box[2]
        ]

    def within(self, area: Box) -> set[Box]:
        return self._obstacles.within(area).difference(self._ignored)

    def run(self, axis: int, coordinate: float, through: float) -> tuple[float, float, list[Box]]:
        """How far the line at `coordinate` is free on both sides of `through`, and the boxes that end it."""
        low, high = -math.inf, math.inf
        before = after = None
        near, far = 1 - axis, 3 - axis
        for box in self._obstacles.on_line(axis, coordinate):
            if low < box[far] <= through and box not in self._ignored:
                low, before = box[far], box
            elif through <= box[near] < high and box not in self._ignored:
                high, after = box[near], box
        return low, high, [box for box in (before, after) if box]

    def slack(self, axis: int, coordinate: float, span: Spot, limits: Spot) -> Spot:
        """Between which coordinates, inside `limits`, a free segment can slide sideways."""
        low, high = limits
        for box in self.within((span[0], low, span[1], high) if axis else (low, span[0], high, span[1])):
            if box[axis + 2] <= coordinate:
                low = max(low, box[axis + 2])
            elif box[axis] >= coordinate:
                high = min(high, box[axis])
        return low, high

    def blockers(self, path: Path) -> list[Box]:
        """The boxes that a path runs through."""
        inner = (self.start[0], *path[1:-1], self.goal[0])
        found = []
        for i in range(1, len(inner) - 1):
            axis = i % 2
            low, high = sorted((inner[i - 1], inner[i + 1]))
            on_line = self._obstacles.on_line(axis, inner[i])
            found += [box for box in on_line if box[1 - axis] < high and low < box[3 - axis]]
        return [box for box in found if box not in self._ignored]


def label_box(left: float, right: float, y: float) -> Box:
    """The obstacle of a label beside a pin. It leaves the rows above and below free."""
    return math.floor(left) - 6, y - 10, math.ceil(right) + 6, y + 10
