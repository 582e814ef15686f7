"""What `assume` leaves of the choices, for checkers that cannot quantify over them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from blockwright.engine.passes.flat import Action, Choice, Flat, unencodable
from blockwright.engine.passes.intervals import Intervals, full
from blockwright.engine.passes.ranges import choice_ranges
from blockwright.engine.passes.terms import Term, Terms, below, conjuncts, leaves
from blockwright.model.code import Place

MOST_COMBINATIONS = 70_000


@dataclass(frozen=True, slots=True)
class Group:
    """Choices that an assumption ties together. No other conjunct of the assumption reads them."""

    choices: tuple[Choice, ...]
    condition: Term


def values_of(choice: Choice) -> range:
    low, high = choice.bounds or full(choice.term)
    assert isinstance(low, int) and isinstance(high, int)
    return range(low, high + 1)


def count_of(choice: Choice) -> int:
    values = values_of(choice)
    return values.stop - values.start  # `len` ends at 63 bits


def groups(terms: Terms, action: Action) -> list[Group]:
    """Each choice is in one group. A condition on the state alone is a group with no choices."""
    found = [Group((choice,), terms.true) for choice in action.choices]
    for conjunct in conjuncts(action.assume):
        read = set(leaves([conjunct], "pick"))
        tied = [group for group in found if any(choice.term in read for choice in group.choices)]
        choices = tuple(choice for group in tied for choice in group.choices)
        found = [group for group in found if group not in tied]
        found.append(Group(choices, terms.all(*(group.condition for group in tied), conjunct)))
    return found


def combinations(terms: Terms, choices: Sequence[Choice], condition: Term) -> Iterator[tuple[dict[Term, Term], Term]]:
    """Each way to give these choices values that the condition can allow, with what is then left of it."""
    if math.prod(map(count_of, choices)) > MOST_COMBINATIONS:
        names = ", ".join(f"'{choice.name}'" for choice in choices)
        construct = f"it ties together more than {MOST_COMBINATIONS:,} combinations of {names}"
        raise unencodable(construct, "Narrow them under [ranges] in the study.", Place("the study's assume"))
    return _tried(terms, choices, [values_of(choice) for choice in choices], condition)


def _tried(
    terms: Terms, choices: Sequence[Choice], values: Sequence[Sequence[int]], condition: Term
) -> Iterator[tuple[dict[Term, Term], Term]]:
    for combination in product(*values):
        picked = {c.term: terms.const(c.term.type, value) for c, value in zip(choices, combination, strict=True)}
        rest = terms.substitution(picked)(condition)
        if rest is not terms.false:
            yield picked, rest


def feasible(terms: Terms, group: Group) -> Term:
    """Over the state: some values of the group's choices satisfy its condition."""
    marks = {term.value for term in below([group.condition]) if term.is_const and isinstance(term.value, int)}
    likely = [
        sorted(n for n in {values[0], values[-1], 0, *(m + d for m in marks for d in (-1, 0, 1))} if n in values)
        for values in map(values_of, group.choices)
    ]
    if math.prod(map(len, likely)) <= MOST_COMBINATIONS and any(
        rest is terms.true for _, rest in _tried(terms, group.choices, likely, group.condition)
    ):
        return terms.true
    return terms.any(*(rest for _, rest in combinations(terms, group.choices, group.condition)))


def assumed(flat: Flat) -> Flat:
    """With each action's guard true just where it can be taken, and with what bounds can say moved into them."""
    return replace(flat, actions=tuple(_assumed(flat, action) for action in flat.actions))


def _assumed(flat: Flat, action: Action) -> Action:
    terms = flat.terms
    if action.assume is terms.true:
        return action
    ranges = choice_ranges(flat)
    allowed = Intervals(ranges).given(action.assume)
    if allowed is None:
        return replace(action, guard=terms.false)
    numbers = {c.term: allowed.of(c.term) for c in action.choices if c.term in ranges and not c.term.is_bool}
    choices = tuple(replace(choice, bounds=numbers.get(choice.term, choice.bounds)) for choice in action.choices)
    narrowed = Intervals(ranges | numbers)
    left = terms.all(*(conjunct for conjunct in conjuncts(action.assume) if narrowed.of(conjunct) != (1, 1)))
    action = replace(action, choices=choices, assume=left)
    possible = (feasible(terms, group) for group in groups(terms, action) if group.condition is not terms.true)
    return replace(action, guard=terms.all(action.guard, *possible))
