"""Making the transition relation total."""

from __future__ import annotations

from dataclasses import replace

from blockwright.engine.passes.flat import Action, Block, Flat, Rule
from blockwright.engine.passes.terms import Term
from blockwright.engine.system import Role

REST = "rest"


def resting(flat: Flat, halted: Term) -> Flat:
    """With no action enabled where `halted` holds, and a last one for where no other is, in which nothing happens."""
    terms = flat.terms
    idle = terms.any(halted, terms.all(*(terms.negation(action.guard) for action in flat.actions)))
    if idle is terms.false:
        return flat
    running = (replace(action, guard=terms.all(terms.negation(halted), action.guard)) for action in flat.actions)
    cleared = {term: terms.false for term, cell in flat.cells.items() if cell.role is Role.NOTE}
    rest = Action(REST, None, idle, (Block("", (Rule("", terms.true, cleared),)),), (), terms.true)
    return replace(flat, actions=(*running, rest))
