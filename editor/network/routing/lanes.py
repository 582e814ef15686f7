"""Keeps wires apart: each segment slides sideways to a lane of its own, on the side where it crosses least."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from blockwright.editor.network.routing.obstacles import Box, Space
from blockwright.editor.network.routing.paths import Path, Spot, corners, without_empty_segments

Key = TypeVar("Key", bound=Hashable)

PITCH = 8.0
_TOUCHING = 3.0  # nearer than this, two wires read as one
_REACH = 12 * PITCH  # how far a segment slides
_STRIP = 32
# What a lane costs, in pixels of distance from where the segment would like to be
_OVERLAP, _CROWDING, _CROSSING, _SHARING = 5000.0, 600.0, 70.0, -150.0


class Segment(NamedTuple):
    at: float
    low: float
    high: float
    low_arm: float  # where the segment that joins at `low` ends; `at` if a pin is there
    high_arm: float
    net: Hashable
    destination: Spot


def _segment(path: Path | list[float], i: int, net: Hashable) -> Segment:
    before = path[i - 2] if i > 1 else path[i]
    after = path[i + 2] if i < len(path) - 2 else path[i]
    if path[i - 1] <= path[i + 1]:
        return Segment(path[i], path[i - 1], path[i + 1], before, after, net, (path[-1], path[-2]))
    return Segment(path[i], path[i + 1], path[i - 1], after, before, net, (path[-1], path[-2]))


class Lanes(Generic[Key]):
    """The segments of all wires that are laid. Wires of one net may share a lane."""

    def __init__(self) -> None:
        self._by_axis: tuple[defaultdict[int, dict[tuple[Key, int], Segment]], ...] = (
            defaultdict(dict),
            defaultdict(dict),
        )

    def add(self, key: Key, path: Path, net: Hashable) -> None:
        for i in range(1, len(path) - 1):
            self._by_axis[i % 2][int(path[i] // _STRIP)][key, i] = _segment(path, i, net)

    def remove(self, key: Key, path: Path) -> None:
        for i in range(1, len(path) - 1):
            del self._by_axis[i % 2][int(path[i] // _STRIP)][key, i]

    def _strips(self, axis: int, low: float, high: float) -> Iterator[dict[tuple[Key, int], Segment]]:
        strips = self._by_axis[axis]
        return (strips[strip] for strip in range(int(low // _STRIP), int(high // _STRIP) + 1) if strip in strips)

    def _beside(self, axis: int, least: float, most: float, low: float, high: float) -> list[Segment]:
        """The segments that lie between `least` and `most` and reach into the span from `low` to `high`."""
        return [
            other
            for strip in self._strips(axis, least, most)
            for other in strip.values()
            if other.low <= high and low <= other.high and least <= other.at <= most
        ]

    def through(self, box: Box) -> set[Key]:
        """The wires that run through a box."""
        return {
            key
            for axis in (0, 1)
            for strip in self._strips(axis, box[axis], box[axis + 2])
            for (key, _), each in strip.items()
            if box[axis] < each.at < box[axis + 2] and each.low < box[3 - axis] and box[1 - axis] < each.high
        }

    def overlaps(self, path: Path, net: Hashable) -> list[tuple[int, float]]:
        """Each segment of a path that runs on top of another net, with the length for which it does."""
        found = []
        for i in range(1, len(path) - 1):
            own = _segment(path, i, net)
            near = self._beside(i % 2, own.at - _TOUCHING + 1, own.at + _TOUCHING - 1, own.low, own.high)
            shared = [min(own.high, each.high) - max(own.low, each.low) for each in near if not _joined(own, each)]
            if shared:
                found.append((i, max(shared) + 1))
        return found

    def under(self, path: Path, net: Hashable) -> set[Key]:
        """The wires of other nets that a path would run on top of."""
        return {
            key
            for i in range(1, len(path) - 1)
            for own in [_segment(path, i, net)]
            for strip in self._strips(i % 2, own.at - _TOUCHING, own.at + _TOUCHING)
            for (key, _), each in strip.items()
            if abs(each.at - own.at) < _TOUCHING and each.low <= own.high and own.low <= each.high
            if not _joined(own, each)
        }

    def junctions(self, path: Path, net: Hashable) -> tuple[Spot, ...]:
        """The corners of a laid path at which its net branches."""
        found = []
        for corner in corners(path)[1:-1]:
            ways = set()
            for axis in (0, 1):
                along = corner[1 - axis]
                for other in self._beside(axis, corner[axis], corner[axis], along, along):
                    if other.net == net or other.destination == (path[-1], path[-2]):
                        ways |= {(axis, side) for side, end in enumerate((other.low, other.high)) if end != along}
            if len(ways) > 2:
                found.append(corner)
        return tuple(found)

    def settle(self, path: Path, net: Hashable, space: Space, offset: float | None) -> Path:
        """Slide the inner segments to free lanes.

        A lone upright aims for `offset` from the middle of its gap. With None, a segment moves only to get off a wire.
        """
        settled = list(path)
        for i in range(2, len(path) - 2):
            own = _segment(settled, i, net)
            low, high = space.slack(i % 2, own.at, (own.low, own.high), _limits(settled, i, space))
            if low > high:
                continue
            if offset is None:
                wish = own.at
            elif len(path) == 5:
                wish = round((low + high) / 2 + offset)
            else:
                margin = min(PITCH, (high - low) // 2)
                wish = min(max(own.at, low + margin), high - margin)
            wish = min(max(wish, low), high)
            low, high = max(low, wish - _REACH), min(high, wish + _REACH)
            others = self._beside(i % 2, low - PITCH, high + PITCH, own.low - _TOUCHING, own.high + _TOUCHING)
            settled[i] = _best_lane(own, others, wish, (low, high), tidy=offset is not None) if others else wish
        return without_empty_segments(tuple(settled))


def _joined(one: Segment, other: Segment) -> bool:
    """Whether two segments may lie on each other: they carry one net, or enter one pin."""
    return one.net == other.net or (one.destination == other.destination and one.at == other.at == one.destination[1])


def _limits(path: list[float], i: int, space: Space) -> Spot:
    """How far segment `i` can slide before a segment next to it turns round or a stub gets too short."""
    if len(path) == 5:
        return space.start[0], space.goal[0]
    at = path[i]
    low, high = at - _REACH, at + _REACH
    for neighbour in (path[i - 2], path[i + 2]):
        if neighbour < at:
            low = max(low, min(at, neighbour + _TOUCHING))
        else:
            high = min(high, max(at, neighbour - _TOUCHING))
    return max(low, space.start[0]) if i == 2 else low, min(high, space.goal[0]) if i == len(path) - 3 else high


def _best_lane(own: Segment, others: list[Segment], wish: float, room: Spot, *, tidy: bool) -> float:
    shared = {other.at for other in others if other.net == own.net} if tidy else set()
    rivals = {other.at: (0.0, 0.0) for other in others if other.net != own.net}
    for other in others:
        if other.net != own.net:
            before, after = rivals[other.at]
            rivals[other.at] = before + _conflict(own, other, tidy), after + _conflict(other, own, tidy)
    taken = sorted(rivals)
    lanes = {wish, *room, *shared, *(at + side for at in taken for side in (-PITCH, PITCH))}
    lanes.update((a + b) // 2 for a, b in pairwise(taken) if b - a < 2 * PITCH)
    apart = PITCH if tidy else PITCH - 2

    def cost(lane: float) -> tuple[float, float]:
        total = abs(lane - wish) + (_SHARING if lane in shared else 0.0)
        for at, (before, after) in rivals.items():
            total += before if lane < at else after
            if (gap := abs(lane - at)) < apart:
                total += _OVERLAP if gap < _TOUCHING else _CROWDING * (1 - gap / apart)
        return total, lane

    return min((lane for lane in lanes if room[0] <= lane <= room[1]), key=cost)


def _conflict(first: Segment, second: Segment, count_crossings: bool) -> float:
    """What it costs to have `first` on the lower side of `second`: the arms that reach across the other."""
    reaching = [end for end, arm in ((first.low, first.low_arm), (first.high, first.high_arm)) if arm > first.at]
    meeting = [end for end, arm in ((second.low, second.low_arm), (second.high, second.high_arm)) if arm < second.at]
    total = 0.0
    for end in reaching:
        if any(abs(end - other) < _TOUCHING for other in meeting):
            total += _OVERLAP
        elif count_crossings and second.low < end < second.high:
            total += _CROSSING
    return total + (_CROSSING * sum(first.low < end < first.high for end in meeting) if count_crossings else 0.0)
