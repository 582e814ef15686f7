"""From a path through the model in PRISM's language, as Storm or PRISM gives it, to a run of the system."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from blockwright.analysis.verdicts import Run
from blockwright.engine.passes.assuming import combinations
from blockwright.engine.passes.flat import Action, Block, Flat
from blockwright.engine.passes.moves import move_of
from blockwright.engine.passes.terms import Term, leaves
from blockwright.engine.steps import Move
from blockwright.exporters.prism.model import Model

Valuation = Mapping[str, int]


def run_along(model: Model, path: Sequence[Valuation]) -> Run | None:
    """The moves between the system's own states, which are those of turn 0."""
    turn = model.turn_variable
    own = [at for at, state in enumerate(path) if (state[turn] == 0 if turn else at >= model.is_sync)]
    flat, moves = model.encoding.flat, []
    for start, end in pairwise(own):
        before, after = (_cells(model, path[at]) for at in (start, end))
        picked = {
            term: flat.terms.const(term.type, it.value(path[start + 1])) for term, it in model.inputs.inputs.items()
        }
        taken = path[start + 1].get(model.action_variable)
        actions = flat.actions[taken - 1 : taken] if taken else flat.actions
        candidates = [move for action in actions for move in _moves(flat, action, before | picked, after)]
        if not candidates:
            return None
        moves.append(candidates[0])
    return Run(tuple(moves))


def _cells(model: Model, state: Valuation) -> dict[Term, Term]:
    const = model.encoding.flat.terms.const
    return {
        term: const(term.type, store.value(state) if store.name in state else store.initial)
        for term, store in model.stores.items()
    }


def _moves(flat: Flat, action: Action, known: dict[Term, Term], after: Mapping[Term, Term]) -> Iterator[Move | None]:
    """The move, if the action can lead from the one state to the other. The states do not show which chances struck."""
    terms, substitute = flat.terms, flat.terms.substitution(known)
    written = {cell for block in action.blocks for cell in block.written}
    if substitute(action.guard) is not terms.true or any(known[c] is not after[c] for c in after if c not in written):
        return

    def arrives(block: Block) -> Term:
        ways = (
            terms.all(rule.guard, *(terms.compare("eq", rule.updates.get(c, c), after[c]) for c in block.written))
            for rule in block.rules
        )
        return substitute(terms.any(*ways))

    values = dict(known)
    for condition in map(arrives, action.blocks):
        coins = [choice for choice in action.choices if choice.term in leaves([condition], "pick")]
        fallen = next(combinations(terms, coins, condition), None)
        if fallen is None:
            return
        values |= fallen[0]
    yield move_of(flat, action, {term: value.value for term, value in values.items()})
