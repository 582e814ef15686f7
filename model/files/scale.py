"""Between a file's coordinates and pixels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from blockwright.model.elements import Chart, Network, Point
from blockwright.model.files.dialects import Dialect
from blockwright.model.geometry import LINE, least_shape, pins_in_use, state_shape

# IEC 61499-2 measures in hundredths of a line of text, and so do 4diac and FBDK.
_STANDARD = LINE / 100
_USUAL = {Dialect.NXT: LINE / 60}  # its pins are 60 units apart
_CLEARANCE = 6  # pixels
_ARROW = 40  # the least room for a transition between two states
_NEIGHBOURS = 12
_GREATEST_FACTOR = 2.0


@dataclass(frozen=True, slots=True)
class Scale:
    factor: float = _STANDARD  # pixels for each unit of the file

    def to_pixels(self, point: Point) -> Point:
        return Point(point.x * self.factor, point.y * self.factor)

    def to_file(self, x: float, y: float) -> Point:
        return Point(round(x / self.factor, 2), round(y / self.factor, 2))


class _Box(NamedTuple):
    position: Point  # in the file's units
    width: float  # in pixels
    height: float


def usual_scale(dialect: Dialect) -> Scale:
    return Scale(_USUAL.get(dialect, _STANDARD))


def network_scale(dialect: Dialect, networks: Iterable[Network]) -> Scale:
    """The dialect's usual scale, or a larger one where the file was drawn with smaller blocks than ours."""
    diagrams = []
    for network in networks:
        in_use = pins_in_use(network)
        shapes = ((block.position, least_shape(block, in_use)) for block in network.instances if not block.group)
        diagrams.append([_Box(position, shape.width, shape.height) for position, shape in shapes if position])
    return _spread(dialect, diagrams)


def chart_scale(dialect: Dialect, chart: Chart | None) -> Scale:
    shapes = ((state.position, state_shape(state)) for state in (chart.states if chart else ()))
    boxes = [_Box(at, shape.width + _ARROW, shape.height + _ARROW) for at, shape in shapes if at]
    return _spread(dialect, [boxes])


def _spread(dialect: Dialect, diagrams: list[list[_Box]]) -> Scale:
    usual = usual_scale(dialect).factor
    copies = Counter(map(tuple, diagrams))  # a large file is mostly a few diagrams, pasted many times
    needs = sorted(need for boxes, count in copies.items() for need in list(_needed_factors(boxes)) * count)
    if not needs:
        return Scale(usual)
    # A few blocks that were dropped on top of others must not tear the whole drawing apart.
    limit = max(usual, needs[(len(needs) - 1) // 2]) * 1.6
    return Scale(round(max([usual, *(need for need in needs if need <= limit)]), 3))


def _needed_factors(boxes: Sequence[_Box]) -> Iterator[float]:
    """For each box, the least factor at which it is clear of the boxes near it."""
    needs = [0.0] * len(boxes)
    for axis in (0, 1):
        order = sorted(range(len(boxes)), key=lambda index: (boxes[index].position[axis], boxes[index].position))
        for rank, first in enumerate(order):
            for second in order[rank + 1 : rank + 1 + _NEIGHBOURS]:
                need = _parting_factor(boxes[first], boxes[second])
                if need <= _GREATEST_FACTOR:
                    needs[first], needs[second] = max(needs[first], need), max(needs[second], need)
    return (need for need in needs if need)


def _parting_factor(one: _Box, other: _Box) -> float:
    across, down = other.position.x - one.position.x, other.position.y - one.position.y
    width, height = (one if across > 0 else other).width, (one if down > 0 else other).height
    return min((width + _CLEARANCE) / max(abs(across), 1e-9), (height + _CLEARANCE) / max(abs(down), 1e-9))
