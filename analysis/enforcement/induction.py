"""Which of some facts hold in every reachable state, by induction over one step."""

from __future__ import annotations

from collections.abc import Sequence

import z3

from blockwright.analysis.budget import Budget
from blockwright.analysis.solver.unrolling import Encoding, Frame, is_true, model_of, while_encoding
from blockwright.engine.passes.flattening import flattened
from blockwright.engine.passes.slicing import sliced
from blockwright.engine.system import System
from blockwright.model.code import Expr

_TEXT = "induction over one step"


class Induction:
    """Raises `Unencodable` or, at a limit, `Stopped`. `turns` is how often a loop must be able to go round."""

    def __init__(self, system: System, facts: Sequence[Expr], turns: int, budget: Budget) -> None:
        poll = while_encoding(budget)
        flat = flattened(sliced(system, facts), facts, 1, turns, poll)
        self._encoding = encoding = Encoding(flat, poll)
        self._terms = {fact: encoding.arithmetic.of(flat.watched[fact]) for fact in facts}
        cells = zip(flat.cells.items(), encoding.cells, strict=True)
        bounds = (it for (term, cell), own in cells for it in encoding.arithmetic.within(own, term.type, cell.bounds))
        self._fits = z3.Not(encoding.overflow)
        self._known = list(bounds)  # true by construction

    def proves(self, needed: Sequence[Expr], hoped_for: Sequence[Expr], budget: Budget) -> set[Expr]:
        """The most facts that hold at the start and that no step breaks while they all hold.

        It is none if one of `needed` is not among them. What is proved is known from then on.
        """
        encoding = self._encoding
        facts = list(dict.fromkeys((*needed, *hoped_for)))
        now = [self._fits, *(self._terms[fact] for fact in facts)]
        kept, musts = list(range(len(now))), len(set(needed))
        for is_step in (False, True):
            then = Frame(encoding, encoding.after if is_step else encoding.initial).of(now)
            solver = encoding.solver([*self._known, encoding.allowed] if is_step else [])
            while True:
                solver.push()
                solver.add(encoding.all(now[at] for at in kept if is_step))
                solver.add(z3.Not(encoding.all(then[at] for at in kept)))
                model = model_of(solver, budget, _TEXT)
                if model is None:
                    break
                holding = [at for at in kept if is_true(model, then[at])]
                if holding == kept or holding[: musts + 1] != kept[: musts + 1]:
                    return set()
                kept = holding
                solver.pop()
        self._known += (now[at] for at in kept)
        return {facts[at - 1] for at in kept[1:]}
