"""A state machine as plain data, in pixels: all that the scene knows of what it draws."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from enum import Enum

from blockwright.editor.chart.curves import Box


@dataclass(frozen=True, slots=True)
class RowSketch:
    """A line of two cells under a state's name."""

    key: Hashable
    left: str
    right: str


@dataclass(frozen=True, slots=True)
class StateSketch:
    key: Hashable  # stays the same through edits
    name: str
    box: Box
    initial: bool = False
    rows: tuple[RowSketch, ...] = ()
    missing: bool = False  # an arrow names it, but nothing declares it
    comment: str = ""


@dataclass(frozen=True, slots=True)
class ArrowSketch:
    """Its priority is its place among the arrows from the same state."""

    key: Hashable
    source: Hashable
    destination: Hashable
    text: str
    event: str = ""  # the start of `text` that names an event
    via: complex | None = None
    comment: str = ""


@dataclass(frozen=True, slots=True)
class Sketch:
    states: tuple[StateSketch, ...] = ()
    arrows: tuple[ArrowSketch, ...] = ()


class Outlook(Enum):
    """What stands between an arrow and its being taken."""

    NEXT = "Its guard holds, and the block's next step takes it."
    HOLDS = "Its guard holds, but it waits for its event or for its turn."
    FAILS = "Its guard is false."


@dataclass(frozen=True, slots=True)
class Activity:
    """A moment of a run, by the keys of the sketch."""

    active: Hashable = None
    fired: frozenset[Hashable] = frozenset()
    outlooks: Mapping[Hashable, Outlook] = field(default_factory=dict)
    breakpoints: frozenset[Hashable] = frozenset()
