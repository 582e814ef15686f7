"""Decides the claims about one enforcer by running it beside the monitor of its contract."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.check import bare_verdicts
from blockwright.analysis.enforcement.agreement import agreement, fill_levels
from blockwright.analysis.enforcement.claims import Claim, overflow_reason
from blockwright.analysis.enforcement.monitor import Breach, Monitor
from blockwright.analysis.enforcement.sampling import refutations
from blockwright.analysis.trust import Referee
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine import formulas as f
from blockwright.engine.lowering import lower
from blockwright.engine.passes.flat import Unencodable
from blockwright.engine.subject import Subject
from blockwright.engine.system import System, join
from blockwright.model.code import FALSE, TRUE, Expr, all_of, any_of, compare, negation
from blockwright.model.contracts import Contract
from blockwright.model.datatypes import USINT

_FOR_INDUCTION = 0.5  # of the time
_FOR_EXAMPLES, _AFTER_A_FAILURE = 60.0, 2.0  # seconds


def has_dropped(system: System, instance: str) -> Expr:
    """What the block's own counter says. It is FALSE for a block that has none."""
    signal = system.signals.get(join(instance, "dropped"))
    return compare("ne", signal.value, 0) if signal and signal.value.type == USINT else FALSE


class Watch:
    """The claims about one enforcer in a subject. Each way of deciding takes what the earlier ones left open.

    With a `depth` below the capacity, a claim is proved only if no more actions than that are ever held.
    """

    def __init__(
        self, contract: Contract, subject: Subject, instance: str, claims: Sequence[Claim], depth: int
    ) -> None:
        self._contract, self._instance, self._claims = contract, instance, claims
        self._monitor = monitor = Monitor(contract, lower(subject), instance, depth)
        self._system = monitor.system()
        self._subject = subject
        self._breaches = {Claim.SOUNDNESS: monitor.unsound, Claim.TRANSPARENCY: monitor.opaque}
        self._is_shallow = depth < contract.capacity
        follows = negation(monitor.overflowed) if self._is_shallow else TRUE
        self._holds = {claim: all_of(compare("eq", it, 0), follows) for claim, it in self._breaches.items()}
        self._holds[Claim.NO_OVERFLOW] = negation(monitor.overflowed)
        self._verdicts: dict[Claim, Verdict] = {}
        self.counts_drops = False  # it is proved that the block's counter goes up at an overflow

    def _open(self) -> dict[Claim, f.Property]:
        claims = (claim for claim in self._claims if claim not in self._verdicts)
        return {claim: f.Property(claim, f.invariant(f.Atom(self._holds[claim]))) for claim in claims}

    def _result(self, claim: Claim) -> bool | float | None:
        return self._verdicts[claim].result if claim in self._verdicts else None

    def verdicts(self, budget: Budget) -> dict[Claim, Verdict]:
        if not self._instance:
            self._by_induction(budget.share(_FOR_INDUCTION))
            # It takes two actions that the guards cannot tell apart to see them come out in the wrong order.
            self._by_examples(1 if self._result(Claim.SOUNDNESS) else 2, budget.share(0.4, _FOR_EXAMPLES))
        self._by_search(budget.share(1, _AFTER_A_FAILURE) if self._result(Claim.SOUNDNESS) is False else budget)
        if self._result(Claim.NO_OVERFLOW) and not self._result(Claim.SOUNDNESS):
            reason = "The buffer is followed only as far as the block is known to be sound."
            self._verdicts[Claim.NO_OVERFLOW] = Verdict(Claim.NO_OVERFLOW, None, EngineName.AUTO, reason=reason)
        return {claim: self._explained(claim, self._verdicts[claim]) for claim in self._claims}

    def _by_induction(self, budget: Budget) -> None:
        """Of a generated block, for all data at once."""
        from blockwright.analysis.enforcement.induction import Induction  # z3 is slow to load
        from blockwright.analysis.solver.unrolling import while_encoding

        monitor, holds = self._monitor, self._holds
        proved: set[Expr] = set()
        counts = any_of(holds[Claim.NO_OVERFLOW], has_dropped(self._system, ""))
        with suppress(Stopped, Unencodable):
            if lemma := agreement(monitor, self._system, while_encoding(budget)):
                levels = fill_levels(monitor) if monitor.slots else []
                facts = [lemma, counts, *holds.values(), *levels]
                induction = Induction(self._system, facts, len(monitor.slots) + 1, budget)
                proved = induction.proves([lemma, holds[Claim.SOUNDNESS]], [holds[Claim.TRANSPARENCY], counts], budget)
                self.counts_drops = counts in proved
                if proved and levels:
                    proved |= induction.proves([holds[Claim.NO_OVERFLOW]], levels, budget.share(0.3))
        self._verdicts |= {it: Verdict(it, True, EngineName.SOLVER) for it in self._claims if holds[it] in proved}

    def _by_examples(self, count: int, budget: Budget) -> None:
        if (asked := self._open()) and budget.remaining and not budget.cancelled():
            answers = refutations(self._contract, self._system, [it.formula for it in asked.values()], count, budget)
            referee = Referee(self._subject, self._system, budget)
            for claim, answer in zip(asked, answers, strict=True):
                if answer and (verdict := referee.verdict(asked[claim], answer, EngineName.EXPLICIT)).trace:
                    self._verdicts[claim] = verdict

    def _by_search(self, budget: Budget) -> None:
        try:
            budget.poll(EngineName.AUTO, "preparing a search")  # which cannot be interrupted
        except Stopped as stop:
            self._verdicts |= {it: Verdict(it, None, EngineName.AUTO, reason=str(stop)) for it in self._open()}
        if asked := self._open():
            found = bare_verdicts(self._subject, self._system, list(asked.values()), False, budget)
            self._verdicts.update(zip(asked, found, strict=True))

    def _explained(self, claim: Claim, verdict: Verdict) -> Verdict:
        reason, monitor = verdict.reason, self._monitor
        state = verdict.trace.steps[-1].state if verdict.trace else ()
        if self._is_shallow and verdict.result is False and (not state or monitor.value_in(monitor.overflowed, state)):
            verdict = Verdict(claim, None, verdict.engine)
            reason = f"The buffer can hold more than {len(monitor.slots)} actions, and no more were followed."
        elif state and claim in self._breaches:
            reason = Breach.of(monitor.value_in(self._breaches[claim], state)).value
        elif state:
            reason = overflow_reason(self._contract)
        elif verdict.result is None and self._result(Claim.SOUNDNESS) is False:
            reason = "The search was cut short, since the block is not sound."
        return replace(verdict, reason=reason)
