"""Slicing again once the variables are split, so that one member or element can go while its neighbours stay."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from blockwright.engine.passes.flat import Cell, Flat
from blockwright.engine.passes.terms import Term, leaves
from blockwright.engine.system import Role
from blockwright.model.graphs import closure


def pruned(flat: Flat, welcome: Callable[[Cell], bool], writable: Callable[[Term], bool]) -> Flat:
    """With the cells that a guard or a watched expression depends on, and with the other welcome ones.

    One that is only welcome goes if it depends on a term that is not writable, or on a cell that is not welcome.
    """
    updates: defaultdict[Term, list[Term]] = defaultdict(list)
    roots = [*flat.watched.values(), *(term for action in flat.actions for term in (action.guard, action.assume))]
    for _, rule in flat.rules():
        roots.append(rule.guard)
        for term, value in rule.updates.items():
            updates[term].append(value)
    roots += (term for term, cell in flat.cells.items() if cell.limit or cell.role is Role.STATE)

    needed = closure(roots, lambda term: (*term.args, *updates.get(term, ())))
    users: defaultdict[Term, list[Term]] = defaultdict(list)
    everything = flat.every_term()
    for term in everything:
        for source in (*term.args, *updates.get(term, ())):
            users[source].append(term)
    flawed = (
        term
        for term in everything
        if term not in needed and (not writable(term) or (term.op == "var" and not welcome(flat.cells[term])))
    )
    dropped = closure(flawed, users.__getitem__)
    result = flat.rewritten(lambda term: term, {term: cell for term, cell in flat.cells.items() if term not in dropped})
    return without_idle_choices(result)


def without_idle_choices(flat: Flat) -> Flat:
    actions = []
    for action in flat.actions:
        read = set(leaves(action.roots(), "pick"))
        actions.append(replace(action, choices=tuple(choice for choice in action.choices if choice.term in read)))
    return replace(flat, actions=tuple(actions))
