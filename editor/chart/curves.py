"""The curve of an arrow between two boxes. A point is a complex number, with y downwards."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

CLEARANCE = 14.0  # between a box and a curve that passes it
LOOP_REACH = 38.0  # from a box to the far side of its first self-loop
_SAMPLE_GAP = 9.0  # less than a label's height, so that no label fits between two samples
_BEND_STEP = 26.0


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: complex, size: complex) -> Box:
        low, high = centre - size / 2, centre + size / 2
        return cls(low.real, low.imag, high.real, high.imag)

    @property
    def centre(self) -> complex:
        return complex(self.left + self.right, self.top + self.bottom) / 2

    @property
    def size(self) -> complex:
        return complex(self.right - self.left, self.bottom - self.top)

    def grown(self, margin: float) -> Box:
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def holds(self, point: complex) -> bool:
        return self.left <= point.real <= self.right and self.top <= point.imag <= self.bottom

    def meets(self, other: Box) -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def nearest(self, point: complex) -> complex:
        return complex(min(max(point.real, self.left), self.right), min(max(point.imag, self.top), self.bottom))

    def border(self, direction: complex) -> complex:
        """Where a ray from the centre leaves the box."""
        half = self.size / 2
        spans = ((half.real, direction.real), (half.imag, direction.imag))
        return self.centre + direction * min((room / abs(pace) for room, pace in spans if pace), default=0.0)


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1 + 0j


class Arc(NamedTuple):
    """A cubic Bézier curve."""

    start: complex
    first: complex
    second: complex
    end: complex

    @classmethod
    def through_control(cls, start: complex, control: complex, end: complex) -> Arc:
        return cls(start, (start + 2 * control) / 3, (end + 2 * control) / 3, end)

    def at(self, t: float) -> complex:
        s = 1 - t
        return s**3 * self.start + 3 * s * t * (s * self.first + t * self.second) + t**3 * self.end

    def reversed(self) -> Arc:
        return Arc(self.end, self.second, self.first, self.start)

    def outside(self, box: Box) -> Arc:
        """What is left of an arc that starts in the box."""
        low, high = 0.0, 1.0
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (middle, high) if box.holds(self.at(middle)) else (low, middle)
        inner = self.first + (self.second - self.first) * high
        last = self.second + (self.end - self.second) * high
        return Arc(self.at(high), inner + (last - inner) * high, last, self.end)


@dataclass(frozen=True)
class Curve:
    """Two arcs that meet smoothly at `via`, the one point of a transition that a file stores."""

    out: Arc
    back: Arc

    @property
    def start(self) -> complex:
        return self.out.start

    @property
    def via(self) -> complex:
        return self.out.end

    @property
    def end(self) -> complex:
        return self.back.end

    @cached_property
    def samples(self) -> tuple[complex, ...]:
        points = [self.start]
        for arc in (self.out, self.back):
            length = abs(arc.first - arc.start) + abs(arc.second - arc.first) + abs(arc.end - arc.second)
            count = min(200, max(3, math.ceil(length / _SAMPLE_GAP)))
            points += [arc.at(index / count) for index in range(1, count + 1)]
        return tuple(points)

    @property
    def heading(self) -> complex:
        """The direction of the arrowhead: that of the stretch it covers, not of the very tip."""
        behind = next((point for point in reversed(self.samples) if abs(point - self.end) >= 7), self.start)
        return unit(self.end - behind)


def curve_between(source: Box, destination: Box, via: complex) -> Curve:
    start, end = _root(source, via), _root(destination, via)
    turn = unit(via - start) + unit(end - via)
    tangent = unit(turn) if abs(turn) > 1e-6 else unit(via - start) * 1j
    out = Arc.through_control(start, via - tangent * abs(via - start) * 0.45, via)
    back = Arc.through_control(end, via + tangent * abs(end - via) * 0.45, via)
    return Curve(out.outside(source), back.outside(destination).reversed())


def _root(box: Box, via: complex) -> complex:
    """The point inside a box that a curve aims at. Those from different sides then meet its border far apart."""
    return box.centre + unit(via - box.centre).real * max(box.size.real - box.size.imag, 0) / 2


def self_loop(box: Box, via: complex) -> Curve:
    """A drop that stands on the nearest side or corner of the box."""
    foot = box.nearest(via)
    outward, reach = unit(via - foot), abs(via - foot)
    across = outward * 1j
    root = box.grown(-min(12.0, box.size.imag / 2)).nearest(via)
    width = min(16 + reach * 0.22, 46.0)

    def half(side: float) -> Arc:
        start = box.grown(-1).nearest(root + across * side * width * 0.3)
        return Arc(start, foot + outward * reach * 0.3 + across * side * width, via + across * side * width, via)

    return Curve(half(-1).outside(box), half(1).outside(box).reversed())


def curve_of(source: Box, destination: Box, via: complex) -> Curve:
    return self_loop(source, via) if source == destination else curve_between(source, destination, via)


def is_usable(via: complex, source: Box, destination: Box) -> bool:
    """Whether a curve through this point can be seen."""
    margin = 18 if source == destination else 3
    return not (source.grown(margin).holds(via) or destination.grown(margin).holds(via))


def carried(via: complex, before: tuple[complex, complex], after: tuple[complex, complex]) -> complex:
    """Where a curve's point goes when its ends move: as far along the chord, and about as far beside it."""
    old, new = before[1] - before[0], after[1] - after[0]
    if abs(old) < 1 or abs(new) < 1:
        return via + after[0] - before[0]
    relative = (via - before[0]) / old
    return after[0] + new * complex(relative.real, relative.imag * min(1.0, math.sqrt(abs(old) / abs(new))))


def free_via(source: Box, destination: Box, states: Sequence[Box], curves: Sequence[Curve]) -> complex:
    """A point for a new curve, which then keeps off the other states and curves as far as it can."""
    others = [box.grown(CLEARANCE) for box in states if box not in (source, destination)]
    if source == destination:
        return _free_loop(source, others, curves)
    best, least = source.centre, math.inf
    for rank, via in enumerate(_bends(source, destination)):
        if rank >= least:
            break
        crowding = sum(abs(curve.via - via) < _BEND_STEP - 2 for curve in curves)
        cost = rank + 40 * crowding + 100 * (not is_usable(via, source, destination))
        if cost < least:
            cost += 12 * _boxes_crossed(curve_between(source, destination, via).samples, others)
        if cost < least:
            best, least = via, cost
    return best


def _bends(source: Box, destination: Box) -> Iterator[complex]:
    """Curves bow to their own left first, so the way there and the way back part by themselves."""
    direction = unit(destination.centre - source.centre)
    start, end = source.border(direction), destination.border(-direction)
    slight = min(max(abs(end - start) * 0.1, 15.0), 30.0)
    for step in range(12):
        for side in (-1j, 1j):
            yield (start + end) / 2 + direction * side * (slight + step * _BEND_STEP * 1.2)


def _boxes_crossed(points: Sequence[complex], boxes: Iterable[Box]) -> int:
    xs, ys = [point.real for point in points], [point.imag for point in points]
    hull = Box(min(xs), min(ys), max(xs), max(ys)).grown(1)
    return sum(box.meets(hull) and any(map(box.holds, points)) for box in boxes)


def _free_loop(box: Box, others: Sequence[Box], curves: Sequence[Curve]) -> complex:
    surroundings = box.grown(4 * LOOP_REACH)
    near = [point for curve in curves for point in curve.samples if surroundings.holds(point)]
    half = box.size / 2
    options: list[tuple[float, int, complex]] = []
    for reach in (LOOP_REACH, 2 * LOOP_REACH):
        for eighth in (6, 2, 0, 4, 7, 5, 1, 3):
            direction = cmath.rect(1, eighth * math.pi / 4)
            foot = box.centre + complex(half.real * round(direction.real), half.imag * round(direction.imag))
            via = foot + direction * reach
            room = Box.around(via - direction * 8, 64 + 64j)
            cost = sum(map(room.holds, near)) + 30 * sum(map(room.meets, others)) + len(options) * 0.4
            options.append((cost, len(options), via))
    return min(options)[2]
