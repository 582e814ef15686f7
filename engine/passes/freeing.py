"""Free choices in place of the conditions that a checker cannot compute. The result allows more than the model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from blockwright.engine.passes.flat import Action, Choice, Flat
from blockwright.engine.passes.terms import Term, below, leaves
from blockwright.engine.system import join
from blockwright.model.code import Place
from blockwright.model.datatypes import BOOL


def freed(flat: Flat, foreign: Callable[[Term], bool], place_of: Callable[[Term], Place | None]) -> Flat:
    """With a choice, made anew in each step, for each condition on a foreign term or on what one is stored in.

    It is unchanged if such a condition is watched, or says whether an action is enabled: fairness rests on that.
    """
    terms, conditions = flat.terms, _conditions(flat, foreign)
    if not set(conditions).isdisjoint(below([*flat.watched.values(), *(action.guard for action in flat.actions)])):
        return flat
    choices = {}
    for number, condition in enumerate(conditions, 1):
        place = place_of(condition)
        instance, what = (place.instance, place.what) if place else ("", "the code")
        where = f"{what} of '{instance}'" if instance else what
        choices[condition] = Choice(terms.pick(BOOL, join(instance, f"#guess{number}")), "", instance, guesses=where)
    loose = flat.rewritten(terms.substitution({condition: choice.term for condition, choice in choices.items()}))

    def with_choices(action: Action) -> Action:
        read = set(leaves(action.roots(), "pick"))
        return replace(action, choices=(*action.choices, *(it for it in choices.values() if it.term in read)))

    return replace(loose, actions=tuple(map(with_choices, loose.actions)))


def _conditions(flat: Flat, foreign: Callable[[Term], bool]) -> list[Term]:
    """The BOOLs that are computed straight from a foreign value. The spread ends at them."""
    everything = flat.every_term()
    updates = [update for _, rule in flat.rules() for update in rule.updates.items()]
    tainted = {term for term in everything if foreign(term) and not term.is_bool}
    size = -1
    while size < (size := len(tainted)):
        tainted.update(cell for cell, value in updates if value in tainted)
        tainted.update(term for term in everything if not term.is_bool and not tainted.isdisjoint(term.args))
    return [term for term in everything if term.is_bool and not tainted.isdisjoint(term.args)]
