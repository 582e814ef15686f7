"""Finds room: for labels among states and curves, and for a state that has no place yet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from blockwright.editor.chart.curves import Box, Curve

Points = NDArray[np.complex128]

GAP = 3.0  # around a label
_HEAD = 16 + 16j  # the room that an arrowhead needs
_COMPASS = np.exp(2j * np.pi * np.arange(16) / 16)
_ELBOW = 8 + 8j  # the room that a label likes to have, beyond the gap that it needs
_ARROW_ROOM = 44.0
_LOOP_GAP = 40.0  # a curve whose ends are nearer than this is a loop or a stub, and no label covers it


def place_labels(
    curves: Sequence[Curve], sizes: Sequence[complex], states: Sequence[Box], settled: Sequence[Box | None] = ()
) -> list[Box]:
    """A box for each curve's label, as near its `via` as can be. No two meet, and none meets a state.

    A label with a box in `settled` stays there.
    """
    placed = dict(enumerate(settled))
    taken = [*states, *(Box.around(curve.end - curve.heading * 5, _HEAD) for curve in curves), *filter(None, settled)]
    lines = [np.array(curve.samples, dtype=np.complex128) for curve in curves]
    # A short curve has the fewest places to choose from, so it chooses first.
    for index in sorted(range(len(curves)), key=lambda index: len(lines[index])):
        if placed.get(index) is None:
            others = np.concatenate([*lines[:index], *lines[index + 1 :], np.empty(0, np.complex128)])
            box = _best_place(curves[index], lines[index], sizes[index], np.array(taken), others)
            placed[index] = box
            taken.append(box)
    return [box for _, box in sorted(placed.items()) if box]


def _best_place(curve: Curve, line: Points, size: complex, taken: NDArray[np.float64], others: Points) -> Box:
    half = size / 2 + complex(GAP, GAP)
    stride = max(1, len(line) // 30)
    anchors = np.append(line[1:-1:stride], curve.via)
    normals = np.append((line[2::stride] - line[:-2:stride]), curve.back.first - curve.out.second) * 1j
    normals /= np.maximum(np.abs(normals), 1e-9)
    beside = _offsets(normals, half)
    centres = np.concatenate([anchors, anchors + beside, anchors - beside])
    along = np.abs(anchors - curve.via) * 0.12
    costs = np.concatenate([along, along + 12, along + 12])
    # A label may sit on its own curve, but must leave enough of it to be seen.
    covered = _inside(line, centres, half)
    hidden = covered.mean(axis=1)
    costs += np.where(hidden > (0.5 if abs(curve.end - curve.start) > _LOOP_GAP else 0.1), 20 + 60 * hidden, 0)
    # A curve that runs along a label's edge looks like a slip of the pen.
    costs += 2.5 * (covered & ~_inside(line, centres, half - 5j)).sum(axis=1)
    distance = 0.0
    while not (free := _is_free(centres, half, taken)).any():
        distance += 16 + distance / 4
        ring = _offsets(_COMPASS, half) + _COMPASS * distance
        spots = anchors[[len(anchors) // 4, -1, 3 * len(anchors) // 4]]
        centres = (spots[:, None] + ring[None, :]).ravel()
        costs = np.abs(centres - curve.via) * 0.05
    centres, costs = centres[free], costs[free]
    near = others[np.abs(others - curve.via) <= np.abs(centres - curve.via).max() + abs(half + _ELBOW)]
    costs += 7 * _inside(near, centres, half).sum(axis=1)
    # Close to another curve or label, it is hard to tell whose label it is.
    costs += 1.5 * _inside(near, centres, half + _ELBOW).sum(axis=1) + 8 * ~_is_free(centres, half + _ELBOW, taken)
    return Box.around(complex(centres[costs.argmin()]), size)


def _offsets(directions: Points, half: complex) -> Points:
    """How far a label goes in each direction until its edge is where its centre was."""
    reach = np.minimum(
        half.real / np.maximum(np.abs(directions.real), 1e-9), half.imag / np.maximum(np.abs(directions.imag), 1e-9)
    )
    return np.asarray(directions * reach, dtype=np.complex128)


def _inside(points: Points, centres: Points, half: complex) -> NDArray[np.bool_]:
    offsets = points[None, :] - centres[:, None]
    return np.asarray((np.abs(offsets.real) < half.real - GAP) & (np.abs(offsets.imag) < half.imag - GAP))


def _is_free(centres: Points, half: complex, taken: NDArray[np.float64]) -> NDArray[np.bool_]:
    x, y = centres.real[:, None], centres.imag[:, None]
    left, top, right, bottom = taken.T
    meets = (x + half.real > left) & (x - half.real < right) & (y + half.imag > top) & (y - half.imag < bottom)
    return np.asarray(~meets.any(axis=1))


def vacancy(wanted: Box, states: Sequence[Box]) -> complex:
    """The shortest shift that takes a box off all the states."""
    taken = np.array([box.grown(_ARROW_ROOM / 2) for box in states]).reshape(-1, 4)
    shifts, distance = np.zeros(1, np.complex128), 0.0
    while not (free := _is_free(wanted.centre + shifts, wanted.size / 2, taken)).any():
        distance += 20
        shifts = _COMPASS * distance
    return complex(shifts[free][0])
