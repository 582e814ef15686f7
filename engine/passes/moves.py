"""From a step of the flat form back to a move of the system."""

from __future__ import annotations

from collections.abc import Mapping

from blockwright.engine.passes.clocking import RESTART
from blockwright.engine.passes.flat import Action, Flat
from blockwright.engine.passes.slicing import completed
from blockwright.engine.passes.splitting import with_value_at
from blockwright.engine.passes.terms import Term
from blockwright.engine.steps import Move
from blockwright.model.datatypes import Value


def move_of(flat: Flat, action: Action, values: Mapping[Term, Value]) -> Move | None:
    """The move in which the action's choices have these values. None for the step of a state that has no other."""
    if action.command is None:
        return None
    picks = dict(completed(flat.system, Move(action.command)).picks)
    chosen = [
        (choice, values[choice.term]) for choice in action.choices if choice.term in values and not choice.guesses
    ]
    for choice, value in chosen:
        if choice.variable:
            picks[choice.variable] = with_value_at(picks[choice.variable], choice.position, value)
    picks.pop(RESTART.name, None)
    return Move(action.command, picks, frozenset(c.name for c, value in chosen if value and not c.variable))
