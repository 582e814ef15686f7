"""The solver as an engine: it encodes the system once, and gives each property a share of the time."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.existential import existential, one_run_shows
from blockwright.analysis.solver.arithmetic import is_costly
from blockwright.analysis.solver.prover import Outgrown, Prover, is_supported
from blockwright.analysis.solver.unrolling import Encoding, while_encoding
from blockwright.analysis.verdicts import Answer, Run
from blockwright.engine.formulas import And, Atom, Binary, Formula, Happened, Not, atoms, happenings, with_atoms
from blockwright.engine.passes.flat import Unencodable
from blockwright.engine.passes.flattening import flattened
from blockwright.engine.passes.observing import observed
from blockwright.engine.passes.pruning import pruned
from blockwright.engine.passes.resting import resting
from blockwright.engine.passes.slicing import sliced
from blockwright.engine.passes.terms import below
from blockwright.engine.system import System
from blockwright.engine.walk import Rewriter
from blockwright.model.datatypes import Family, family_of

_SIZES = (4, 16, 64)  # slots of a queue, and turns of a loop
_A_MOMENT = 2.0  # seconds


def solve(system: System, formulas: Sequence[Formula], fairness: bool, needed: int, budget: Budget) -> list[Answer]:
    """An answer for each CTL formula. Those after the first `needed` get only a moment each."""
    try:
        solving = _Solving(system, formulas, fairness, budget)
    except Stopped as stop:
        return [Answer(None, reason=str(stop))] * len(formulas)
    except Unencodable as error:
        return [Answer(None, reason=error.diagnostics[0].message)] * len(formulas)
    answers: dict[int, Answer] = {}
    waiting, had = list(range(needed)), 0.0
    # The time that easy properties leave goes to a second try at the hard ones.
    while waiting and (not answers or (budget.remaining / len(waiting) > 2 * had and not budget.cancelled())):
        had, timed_out = budget.remaining / len(waiting), []
        for position, number in enumerate(waiting):
            share = budget.share(min(1, 2 / (len(waiting) - position + 1)))
            answers[number] = solving.answer(number, share)
            if answers[number].result is None and not share.remaining:
                timed_out.append(number)
        waiting = timed_out
    for number in range(needed, len(formulas)):
        answers[number] = solving.answer(number, budget.share(0.5, _A_MOMENT))
    return [answers[number] for number in range(len(formulas))]


class _Solving:
    def __init__(self, system: System, formulas: Sequence[Formula], fairness: bool, budget: Budget) -> None:
        self._system, meanings = observed(sliced(system, atoms(formulas)), happenings(atoms(formulas)))
        in_state = Rewriter(lambda node: meanings[node] if isinstance(node, Happened) else node)
        self._formulas = [with_atoms(formula, in_state.expr) for formula in formulas]
        self._fairness = fairness
        self._poll = while_encoding(budget)
        self._encode(_SIZES)

    def _encode(self, sizes: Sequence[int]) -> None:
        """If it is stopped, the earlier encoding stays whole."""
        claims = [existential(formula, positive) for formula in self._formulas for positive in (True, False)]
        flat = flattened(self._system, atoms(claims), sizes[0], sizes[0], self._poll)
        flat = resting(pruned(flat, lambda _: False, lambda _: True), flat.terms.false)
        rough = Encoding(flat, self._poll, rough=True) if any(map(is_costly, below(flat.roots()))) else None
        self._encoding, self._sizes = Encoding(flat, self._poll), sizes
        self._rough = rough and Prover(rough, rough.initial, self._fairness, strict=False)
        self._prover = Prover(self._encoding, self._encoding.initial, self._fairness, strict=len(self._sizes) > 1)

    def answer(self, number: int, budget: Budget) -> Answer:
        try:
            result, run = self._roughly_first(existential(self._formulas[number]), budget)
        except Outgrown:
            try:
                self._encode(self._sizes[1:])
            except Stopped as stop:
                return Answer(None, reason=str(stop))
            except Unencodable as error:
                return Answer(None, reason=error.diagnostics[0].message)
            return self.answer(number, budget)
        except _Unsupported:
            return Answer(
                None, reason="The solver cannot take a property of this shape, or one with a time as a bound."
            )
        except Stopped as stop:
            return Answer(None, reason=" ".join((str(stop), *self._how_far())))
        if run is None:
            return Answer(result, Run(()) if not result and isinstance(self._formulas[number], Atom) else None)
        return Answer(result, run, approximations=self._approximations())

    def _roughly_first(self, formula: Formula, budget: Budget) -> tuple[bool, Run | None]:
        """Many proofs need no costly arithmetic, and one that lets it give any value holds all the more."""
        if self._rough:
            with suppress(Stopped):
                result, run = self._judge(self._rough, formula, budget.share(0.3))
                if run is None:
                    return result, None
        return self._judge(self._prover, formula, budget)

    def _judge(self, prover: Prover, formula: Formula, budget: Budget) -> tuple[bool, Run | None]:
        match formula:
            case Atom():
                return prover.holds(formula, budget), None
            case Not(operand):
                result, run = self._judge(prover, operand, budget)
                return not result, run
            case Binary(left, right):
                first, run = self._judge(prover, left, budget)
                if first != isinstance(formula, And):
                    return first, run
                second, other = self._judge(prover, right, budget)
                return second, other or (run if second == first else None)
        if not (one_run_shows(formula) and is_supported(formula)):
            raise _Unsupported
        found = prover.decide(formula, budget)
        return found is not None, found.run if found else None

    def _how_far(self) -> list[str]:
        sentences = [f"The solver tried runs of up to {max(self._prover.steps - 1, 0)} steps, and found no proof."]
        if self._prover.outgrown:
            causes = dict.fromkeys(cell.limit for cell in self._encoding.flat.cells.values() if cell.limit)
            sentences.append(f"It cannot follow a run in which {' or '.join(causes)}.")
        return sentences

    def _approximations(self) -> tuple[str, ...]:
        encoding = self._encoding
        free = dict.fromkeys(term.op.upper() for term in encoding.arithmetic.free)
        if any(family_of(term.type) is Family.STRING for term in encoding.choices):
            free["a STRING input"] = None
        return (f"The solver lets {', '.join(free)} give any value.",) if free else ()


class _Unsupported(Exception):
    pass
