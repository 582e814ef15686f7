"""Where blocks stand, in pixels, also when their file does not say."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF

from blockwright.editor.canvas.arranging import grid_point, united
from blockwright.editor.network.blocks import BlockItem
from blockwright.model.elements import AdapterPin, Element, Instance, Interface, Network, Point
from blockwright.model.files.scale import Scale
from blockwright.model.geometry import LINE, Pins
from blockwright.model.layout import is_heap, needs_layout, network_positions

_FURTHEST = 2e6  # pixels; no drawing is that large, so a coordinate beyond is a slip
_GAP = 5 * LINE


class _Guess(NamedTuple):
    written: Point | None  # what the file said when the guess was made; the guess lapses when that changes
    point: QPointF


def to_scene(scale: Scale, point: Point) -> QPointF:
    x, y = (round(min(max(value, -_FURTHEST), _FURTHEST)) for value in scale.to_pixels(point))
    return QPointF(x, y)


def _written(element: Element | None) -> Point | None:
    return element.position if isinstance(element, Instance | AdapterPin) else None


class Placement:
    """It guesses for display only. The guesses reach the file with the first edit that places something."""

    def __init__(self, scale: Scale) -> None:
        self._scale = scale
        self._guesses: dict[Hashable, _Guess] = {}
        self._known: set[Hashable] = set()

    def place(self, network: Network, blocks: Mapping[Hashable, BlockItem]) -> dict[Hashable, QPointF]:
        if self._known.isdisjoint(blocks):
            self._guess_at_first_sight(network, blocks)
        self._known = set(blocks)
        points = {}
        for key, block in blocks.items():
            written = _written(block.element)
            if self._is_guessed(key, block):
                points[key] = self._guesses[key].point
            elif written is not None:
                points[key] = to_scene(self._scale, written)
        if len(points) < len(blocks):
            self._put_aside(blocks, points)
        return points

    def remember(self, key: Hashable, block: BlockItem) -> None:
        """Keep a block that has no element where the user has put it."""
        self._guesses[key] = _Guess(None, block.pos())

    def unwritten(self, blocks: Mapping[Hashable, BlockItem]) -> list[BlockItem]:
        return [block for key, block in blocks.items() if block.element and self._is_guessed(key, block)]

    def forget(self) -> None:
        """Guess afresh at the next sight."""
        self._guesses.clear()
        self._known.clear()

    def _is_guessed(self, key: Hashable, block: BlockItem) -> bool:
        return key in self._guesses and self._guesses[key].written == _written(block.element)

    def _guess_at_first_sight(self, network: Network, blocks: Mapping[Hashable, BlockItem]) -> None:
        def sides(instance: Instance) -> Interface | Pins | None:
            return blocks[instance.node].figure.sides if instance.node in blocks else None

        adapters = {key: block.element for key, block in blocks.items() if isinstance(block.element, AdapterPin)}
        if needs_layout(network.instances) or is_heap(network.instances, self._scale):
            for node, point in network_positions(network, sides, adapters.values()).items():
                if node in blocks:
                    self._guesses[node] = _Guess(_written(blocks[node].element), grid_point(QPointF(*point)))
        # Tools that do not draw a composite's adapters leave them all at one point.
        spots = [_written(block.element) for block in blocks.values()]
        piled = {key for key, pin in adapters.items() if spots.count(pin.position) > 1}
        if piled := piled.difference(self._guesses):
            self._known = set(blocks)
            points = self.place(network, {key: block for key, block in blocks.items() if key not in piled})
            self._put_aside(blocks, points)

    def _put_aside(self, blocks: Mapping[Hashable, BlockItem], points: dict[Hashable, QPointF]) -> None:
        """Stack the blocks that have no point in columns beside the others: what mostly receives goes to the right."""
        taken = united(blocks[key].boundingRect().translated(point) for key, point in points.items())
        tallest = max(taken.height(), 40 * LINE)
        for on_right in (False, True):
            waiting = [key for key, block in blocks.items() if key not in points and _receives(block) == on_right]
            while waiting:
                width = max(blocks[key].boundingRect().width() for key in waiting)
                edge = taken.right() + _GAP + width if on_right else taken.left() - _GAP
                y = taken.top()
                while waiting and y < taken.top() + tallest:
                    key = waiting.pop(0)
                    points[key] = grid_point(QPointF(edge - blocks[key].form.width, y))
                    self._guesses[key] = _Guess(_written(blocks[key].element), points[key])
                    y += blocks[key].form.height + LINE
                taken |= QRectF(edge - width, taken.top(), width, 1)


def _receives(block: BlockItem) -> bool:
    pins = [pin for pin in block.figure.pins if pin.wired] or block.figure.pins
    return 2 * sum(pin.is_input for pin in pins) > len(pins)
