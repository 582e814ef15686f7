"""What is claimed of an enforcer, and the answers, as plain data and as text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from blockwright.analysis.results import verdict_json, verdict_lines
from blockwright.analysis.verdicts import Report, Verdict
from blockwright.engine.subject import Subject
from blockwright.model.contracts import Contract
from blockwright.model.study import Semantics
from blockwright.model.wording import plural


class Claim(StrEnum):
    SOUNDNESS = "soundness"
    TRANSPARENCY = "transparency"
    PROGRESS = "progress"
    NO_OVERFLOW = "no-overflow"

    def title_for(self, contract: str) -> str:
        return _TITLES[self].format(contract)


_TITLES = {
    Claim.SOUNDNESS: "{} is sound",
    Claim.TRANSPARENCY: "{} is transparent",
    Claim.PROGRESS: "The application makes progress",
    Claim.NO_OVERFLOW: "The buffer of {} cannot overflow",
}


def overflow_reason(contract: Contract) -> str:
    return f"An action is dropped, because the buffer holds {plural(contract.capacity, 'action')} already."


@dataclass(frozen=True, slots=True)
class Proof:
    claim: Claim
    contract: str  # "" for progress
    verdict: Verdict
    subject: Subject  # what its trace is a run of
    in_application: bool  # or else of the block alone, with any inputs


@dataclass(frozen=True, slots=True)
class Proofs:
    proofs: tuple[Proof, ...]
    semantics: Semantics

    @property
    def status(self) -> int:
        """The exit status. The rules say what a full buffer does, so an overflow is no failure."""
        return Report(tuple(it.verdict for it in self.proofs if it.claim is not Claim.NO_OVERFLOW)).status

    def as_json(self) -> dict[str, object]:
        def entries(overflow: bool) -> list[dict[str, object]]:
            return [
                {"claim": it.claim, "contract": it.contract, "in_application": it.in_application}
                | verdict_json(it.verdict)
                for it in self.proofs
                if (it.claim is Claim.NO_OVERFLOW) is overflow
            ]

        return {"semantics": self.semantics, "results": entries(False), "buffers": entries(True)}

    def lines(self) -> Iterator[str]:
        for proof in self.proofs:
            verdict = proof.verdict
            if proof.claim is Claim.NO_OVERFLOW and verdict.result is False:
                heading = f"{'warning':<10} The buffer of {proof.contract} can overflow  [{verdict.engine}]"
                yield from (heading, *list(verdict_lines(verdict))[1:])
            else:
                yield from verdict_lines(replace(verdict, property=verdict.title, title=""))
        assumptions = dict.fromkeys(each for proof in self.proofs for each in proof.verdict.assumptions)
        yield from (f"Assumed: {assumption}" for assumption in assumptions)
        yield f"Under {self.semantics}."
