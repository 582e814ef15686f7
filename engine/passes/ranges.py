"""Inferring the range of each cell, by interval analysis that heeds the guards."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from blockwright.engine.passes.flat import Flat
from blockwright.engine.passes.intervals import Facts, Interval, Intervals, full, hull, meet
from blockwright.engine.passes.terms import Term, below, leaves
from blockwright.model.datatypes import limits

_PATIENCE = 4  # a range is widened each time that it has grown so often
_GIVE_UP = 60  # and after so often, it is widened to its type's
_NARROWINGS = 3
_BRANCHES = 6  # how deep an update's `if`s are followed


def inferred(flat: Flat, stops: Mapping[Term, Interval] | None = None) -> Facts:
    """An interval for each cell and choice that is held as an integer or a BOOL, which no reachable state leaves.

    `stops` has ranges outside which the model takes no further step.
    """
    return _Analysis(flat, stops or {}).ranges()


def first_raised(flat: Flat, stops: Mapping[Term, Interval], flags: Sequence[Term]) -> Term | None:
    """One of these flags, which no step lowers, that the ranges do not show to stay false."""
    boxes = _Analysis(flat, stops).boxes()
    return next((flag for box in boxes for flag in flags if box[flag] != (0, 0)), None)


def choice_ranges(flat: Flat) -> Facts:
    ranges: Facts = {}
    for choice in (choice for action in flat.actions for choice in action.choices):
        low, high = choice.bounds or full(choice.term)
        if limits(choice.term.type) and isinstance(low, int) and isinstance(high, int):
            interval = int(low), int(high)
            ranges[choice.term] = hull(interval, ranges.get(choice.term, interval))
    return ranges


class _Analysis:
    def __init__(self, flat: Flat, stops: Mapping[Term, Interval]) -> None:
        self._stops = {term: stop for term, stop in stops.items() if term in flat.cells}
        self._poll = flat.terms.poll
        self._choices = choice_ranges(flat)
        self._start: Facts = {}
        self._bounds: Facts = {}
        for term, cell in flat.cells.items():
            if limits(term.type) and isinstance(cell.initial, int):
                self._start[term] = int(cell.initial), int(cell.initial)
                self._bounds[term] = hull(cell.bounds or full(term), self._start[term])
        self._rules = [
            (guard, rule, leaves([guard, *rule.updates.values()], "var"))
            for action, rule in flat.rules()
            for guard in [flat.terms.all(action.guard, action.assume, rule.guard)]
        ]
        self._images: dict[int, _Image] = {}
        constants = (term.value for term in below(flat.roots()) if term.is_const)
        self._thresholds = sorted({0, *(value for value in constants if isinstance(value, int))})

    def boxes(self) -> Iterator[Facts]:
        """Ever wider ones, until no step leaves the last."""
        box = dict(self._start)
        growths: Counter[Term] = Counter()
        yield box
        while grown := {term: new for term, new in self._step(box, box).items() if new != box[term]}:
            growths.update(grown.keys())
            box = box | {term: self._widened(term, box[term], new, growths[term]) for term, new in grown.items()}
            yield box

    def ranges(self) -> Facts:
        box = deque(self.boxes(), maxlen=1).pop()
        for _ in range(_NARROWINGS):
            box = {term: meet(new, box[term]) or box[term] for term, new in self._step(box, self._start).items()}
        return box | self._choices

    def _widened(self, term: Term, old: Interval, new: Interval, growths: int) -> Interval:
        if growths % _PATIENCE:
            return new
        least, most = self._bounds[term]
        marks = [least, *(mark for mark in self._thresholds if least < mark < most and growths < _GIVE_UP), most]
        low = marks[bisect_right(marks, new[0]) - 1] if new[0] < old[0] else new[0]
        high = marks[bisect_left(marks, new[1])] if new[1] > old[1] else new[1]
        return low, high

    def _step(self, box: Facts, base: Facts) -> Facts:
        """The base, with all that one step from within the box can store."""
        sources = box | self._choices
        sources.update({term: meet(box[term], stop) or box[term] for term, stop in self._stops.items()})
        result = dict(base)
        for position, (guard, rule, reads) in enumerate(self._rules):
            # A range that is as wide as it can be needs no more of its updates, and those can be costly.
            growing = [cell for cell in rule.updates if cell in self._bounds and result[cell] != self._bounds[cell]]
            if not growing:
                continue
            seen = [sources.get(term) for term in reads]
            if position not in self._images or self._images[position].seen != seen:
                self._images[position] = _Image(seen, Intervals(sources).given(guard))
            image = self._images[position]
            for cell in growing:
                if self._poll:
                    self._poll()
                result[cell] = hull(result[cell], *image.stored(cell, rule.updates[cell], self._bounds[cell]))
        return result


@dataclass(slots=True)
class _Image:
    """What one rule can store, for as long as the ranges of the cells that it reads are as `seen`."""

    seen: list[Interval | None]
    intervals: Intervals | None  # None if its guard cannot hold
    found: dict[Term, list[Interval]] = field(default_factory=dict)

    def stored(self, cell: Term, value: Term, bounds: Interval) -> list[Interval]:
        if cell not in self.found:
            values = _stored(self.intervals, cell, value, _BRANCHES) if self.intervals else ()
            self.found[cell] = [inside for each in values if (inside := meet(each, bounds))]
        return self.found[cell]


def _stored(intervals: Intervals, cell: Term, value: Term, depth: int) -> Iterator[Interval]:
    """The new values of an update. A branch that keeps the old value adds none, which is what lets a range shrink."""
    if value is cell:
        return
    if value.op != "if" or not depth or not _keeps(cell, value, depth):
        yield intervals.of(value)
        return
    condition, then, otherwise = value.args
    for truth, side in ((True, then), (False, otherwise)):
        if side is not cell and (narrower := intervals.given(condition, truth)):
            yield from _stored(narrower, cell, side, depth - 1)


def _keeps(cell: Term, value: Term, depth: int) -> bool:
    return value is cell or (
        value.op == "if" and depth > 0 and any(_keeps(cell, side, depth - 1) for side in value.args[1:])
    )
