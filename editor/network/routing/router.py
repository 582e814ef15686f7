"""Keeps every wire of a network routed, and after a change routes only those that it touches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Generic, NamedTuple

from blockwright.editor.network.routing.lanes import PITCH, Key, Lanes
from blockwright.editor.network.routing.obstacles import Box, Obstacles, Space
from blockwright.editor.network.routing.paths import STUB, Path, Spot, bent_path, jogged_path, plain_path
from blockwright.editor.network.routing.search import find_path

_HUGGING = 3 * PITCH  # a wire this near a box may be going around it
_DETOURS = 3  # further searches for a wire that finds its lanes full
_FULL_LANE = 2000.0  # the detour that avoiding one is worth


class Request(NamedTuple):
    source: Spot
    destination: Spot
    net: Hashable  # wires of one net may run together
    bends: tuple[float, ...] = ()  # followed as long as they keep clear of the obstacles


class Router(Generic[Key]):
    """Tell it what changed, then call `solve`."""

    def __init__(self) -> None:
        self.paths: dict[Key, Path] = {}
        self._obstacles = Obstacles()
        self._lanes: Lanes[Key] = Lanes()
        self._boxes: dict[Hashable, tuple[Box, ...]] = {}
        self._requests: dict[Key, Request] = {}
        self._nets: defaultdict[Hashable, set[Key]] = defaultdict(set)
        self._displaced: defaultdict[Box, set[Key]] = defaultdict(set)  # the wires that each box pushed aside
        self._pending: set[Key] = set()
        self._touched_nets: set[Hashable] = set()

    def set_obstacle(self, owner: Hashable, boxes: Iterable[Box]) -> None:
        """Replace the boxes of `owner`. No boxes remove it."""
        new, old = tuple(boxes), self._boxes.pop(owner, ())
        if new:
            self._boxes[owner] = new
        if new == old:
            return
        for box in old:
            self._obstacles.remove(box)
            around = box[0] - _HUGGING, box[1] - _HUGGING, box[2] + _HUGGING, box[3] + _HUGGING
            self._pending.update(key for key in self._lanes.through(around) if len(self.paths[key]) > 5)
            self._pending.update(self._displaced.pop(box, ()))
        for box in new:
            self._obstacles.add(box)
            if self.paths and (hit := self._lanes.through(box)):
                self._displaced[box] |= hit
                self._pending |= hit

    def set_wire(self, key: Key, request: Request | None) -> None:
        """Add or change a wire. None removes it."""
        old = self._requests.get(key)
        if request == old:
            return
        self._lift(key)
        if old:
            del self._requests[key]
            self._nets[old.net].discard(key)
            self._touched_nets.add(old.net)
        if request:
            self._requests[key] = request
            self._nets[request.net].add(key)
            self._pending.add(key)

    def solve(self) -> set[Key]:
        """Route what is pending. Returns the wires whose path or junctions may have changed."""
        for request in [self._requests[key] for key in self._pending if key in self._requests]:
            if saved := bent_path(request.source, request.destination, request.bends):  # it has the right of way
                self._pending.update(
                    key for key in self._lanes.under(saved, request.net) if not self._requests[key].bends
                )
        # Those with the least freedom go first, in an order that depends on the drawing alone.
        pending = sorted((key for key in self._pending if key in self._requests), key=self._urgency)
        for key in pending:
            self._lift(key)
        offsets = self._bundle_offsets(pending)
        for key in pending:
            request = self._requests[key]
            path = self.paths[key] = self._route(key, request, offsets[key])
            self._lanes.add(key, path, request.net)
            self._touched_nets.add(request.net)
        changed = {key for net in self._touched_nets for key in self._nets[net]}
        self._pending, self._touched_nets = set(), set()
        return changed

    def junctions(self, key: Key) -> tuple[Spot, ...]:
        return self._lanes.junctions(self.paths[key], self._requests[key].net)

    def sketch(self, source: Spot, destination: Spot) -> Path:
        """The path that a new wire would take."""
        return next(self._ways(Request(source, destination, source), Space(self._obstacles, source, destination), 0))

    def is_clear(self, path: Path) -> bool:
        return not Space(self._obstacles, (path[0], path[1]), (path[-1], path[-2])).blockers(path)

    def _lift(self, key: Key) -> None:
        if path := self.paths.pop(key, None):
            self._lanes.remove(key, path)

    def _urgency(self, key: Key) -> tuple[bool, float, Spot, Spot]:
        source, destination, _, bends = self._requests[key]
        distance = abs(destination[0] - source[0]) + abs(destination[1] - source[1])
        return not bends and source[1] != destination[1], distance, source, destination

    def _bundle_offsets(self, keys: list[Key]) -> dict[Key, float]:
        """Wires that step the same way across the same gap spread evenly about its middle, without crossing."""
        bundles = defaultdict(list)
        for key in keys:
            source, destination, _, _ = self._requests[key]
            bundles[source[0], destination[0], destination[1] > source[1], source[1] // 400].append(key)
        offsets = {}
        for (_, _, falling, _), members in bundles.items():
            rows = sorted({self._requests[key].source[1] for key in members}, reverse=falling)
            for key in members:
                offsets[key] = (rows.index(self._requests[key].source[1]) - (len(rows) - 1) / 2) * PITCH
        return offsets

    def _route(self, key: Key, request: Request, offset: float) -> Path:
        """The first way that lies on no other wire, or else the one that does so least."""
        space = Space(self._obstacles, request.source, request.destination)
        if saved := bent_path(request.source, request.destination, request.bends):
            blockers = space.blockers(saved)
            for box in blockers:
                self._displaced[box].add(key)
            if not blockers:
                path = self._lanes.settle(saved, request.net, space, None)
                if not self._lanes.overlaps(path, request.net):
                    return path
        tried = []
        for path in self._ways(request, space, offset):
            overlaps = self._lanes.overlaps(path, request.net)
            if not overlaps:
                return path
            tried.append((sum(length for _, length in overlaps), len(path), path))
        return min(tried)[2]

    def _ways(self, request: Request, space: Space, offset: float) -> Iterator[Path]:
        """At least one settled path, the most direct first."""
        source, destination, net, _ = request
        plain = plain_path(source, destination)
        if 0 < destination[0] - source[0] < 2 * STUB and not space.blockers(plain):
            yield plain
            return
        found = plain if len(plain) < 7 and not space.blockers(plain) else find_path(space)
        if found is None:
            yield plain
            return
        full: list[tuple[int, float, float, float]] = []

        def toll(axis: int, at: float, start: float, end: float) -> float:
            low, high = sorted((start, end))
            return _FULL_LANE * any(a == axis and abs(c - at) <= STUB and s < high and low < e for a, c, s, e in full)

        for _ in range(_DETOURS):
            yield (path := self._lanes.settle(found, net, space, offset))
            if len(path) > 5:  # sliding one segment has lengthened the one before it
                yield (path := self._lanes.settle(path, net, space, offset))
            for jogged in _jogs(path, space):
                yield self._lanes.settle(jogged, net, space, 0)
            for i, _ in self._lanes.overlaps(path, net):
                full.append((i % 2, path[i], min(path[i - 1], path[i + 1]), max(path[i - 1], path[i + 1])))
            detour = find_path(space, toll)
            if detour is None or detour == found:
                return
            found = detour


def _jogs(path: Path, space: Space) -> Iterator[Path]:
    """Variants that leave the rows of the two pins at once, for a wire that finds them taken."""
    source, destination = (path[0], path[1]), (path[-1], path[-2])
    variants = []
    for side in (PITCH, -PITCH):
        if len(path) <= 5:
            variants += [jogged_path(source, destination, y + side) for y in dict.fromkeys((path[1], path[-2]))]
        if len(path) >= 5:
            variants.append((*source, space.start[0], source[1] + side, *path[2:]))
            variants.append((*path[:-2], destination[1] + side, space.goal[0], *path[-2:]))
    return (variant for variant in variants if not space.blockers(variant))
