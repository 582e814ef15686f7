"""An orthogonal path, and the bends by which a file describes one.

A path lists the source's x, then each segment's fixed coordinate, then the destination's x. Segment `i` lies at
`path[i]` and runs from `path[i - 1]` to `path[i + 1]`. Odd segments are horizontal, so `i % 2` is the axis of
`path[i]`.
"""

from __future__ import annotations

from collections.abc import Sequence

Spot = tuple[float, float]
Path = tuple[float, ...]

STUB = 12.0  # a wire runs at least this far from its pin before it turns


def corners(path: Path) -> list[Spot]:
    """The points of the path, with both ends."""
    return [(path[i], path[i + 1]) if i % 2 == 0 else (path[i + 1], path[i]) for i in range(len(path) - 1)]


def plain_path(source: Spot, destination: Spot) -> Path:
    """The path that a wire takes when nothing is in its way."""
    (x1, y1), (x2, y2) = source, destination
    if x1 >= x2:
        return jogged_path(source, destination, (y1 + y2) / 2 if abs(y2 - y1) > 2 * STUB else max(y1, y2) + 2 * STUB)
    return (x1, y1, x2) if y1 == y2 else (x1, y1, round((x1 + x2) / 2), y2, x2)


def jogged_path(source: Spot, destination: Spot, y: float) -> Path:
    """The path that turns close to both pins and runs at `y` between."""
    return (*source, source[0] + STUB, round(y), destination[0] - STUB, destination[1], destination[0])


def bent_path(source: Spot, destination: Spot, bends: Sequence[float]) -> Path | None:
    """The path that saved bends describe, or None if they describe none between these pins."""
    (x1, y1), (x2, y2) = source, destination
    dx1, dy, dx2 = (*bends, 0.0, 0.0, 0.0)[:3]
    if dx1 <= 0:
        return None
    first, last = round(x1 + max(dx1, STUB)), round(x2 - max(dx2, STUB))
    if dy:
        path = without_empty_segments((x1, y1, first, round(y1 + dy), last, y2, x2))
        return path if len(path) == 7 or first < last else None
    return without_empty_segments((x1, y1, first, y2, x2)) if first <= x2 - STUB else None


def bends_of(path: Path) -> tuple[float, ...]:
    """The bends that describe a path of at most five segments."""
    if len(path) == 7:
        return path[2] - path[0], path[3] - path[1], path[6] - path[4]
    return (path[2] - path[0],) if len(path) == 5 else ()


def without_empty_segments(path: Path) -> Path:
    for i in range(2, len(path) - 2):
        if path[i - 1] == path[i + 1]:
            return without_empty_segments(path[:i] + path[i + 2 :])
    return path


def with_segment_at(path: Path, index: int, coordinate: float) -> Path:
    """The nearest path that bends can describe, and that has segment `index` at that coordinate."""
    (x1, y1), y2, x2 = path[:2], path[-2], path[-1]
    if index % 2 == 0 and len(path) == 5:
        return x1, y1, min(max(coordinate, x1 + STUB), x2 - STUB), y2, x2
    first, last = (path[2], path[-3]) if len(path) > 3 else (x1 + 2 * STUB, x2 - 2 * STUB)
    if index % 2:
        first = x1 + 2 * STUB if index == 1 or (len(path) > 7 and first > x2) else first
        last = x2 - 2 * STUB if index == len(path) - 2 else last
        return without_empty_segments((x1, y1, first, coordinate, last, y2, x2))
    if index < len(path) / 2:
        return without_empty_segments((x1, y1, max(coordinate, x1 + STUB), path[index + 1], last, y2, x2))
    return without_empty_segments((x1, y1, first, path[index - 1], min(coordinate, x2 - STUB), y2, x2))


def nearest_segment(path: Path, spot: Spot) -> int:
    def distance(i: int) -> float:
        low, high = sorted((path[i - 1], path[i + 1]))
        along = spot[1 - i % 2]
        return abs(spot[i % 2] - path[i]) + max(low - along, along - high, 0)

    return min(range(1, len(path) - 1), key=distance)
