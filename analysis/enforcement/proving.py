"""Decides the claims about enforcers: first of each block alone, then what is left in the application."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from blockwright.analysis.budget import Budget, Limits, Progress
from blockwright.analysis.enforcement.claims import Claim, Proof, Proofs, overflow_reason
from blockwright.analysis.enforcement.progress import progress_of, verdicts_on
from blockwright.analysis.enforcement.watching import Watch, has_dropped
from blockwright.analysis.trust import without_fairness
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine import formulas as f
from blockwright.engine.flatten import Flat
from blockwright.engine.lowering import lower
from blockwright.engine.lowering.charts import assigned
from blockwright.engine.subject import Subject, subject_of
from blockwright.exporters.enforcer import enforcer_documents
from blockwright.model.code import negation
from blockwright.model.contracts import Contract, Verb
from blockwright.model.contracts.pins import IN, OUT
from blockwright.model.diagnostics import refusal
from blockwright.model.project import Project
from blockwright.model.resolved import Block, Nature
from blockwright.model.study import Semantics, Study
from blockwright.model.wording import plural

# Beyond these, encoding a step takes longer than any usual limit.
_MOST_FOLLOWED = 64  # actions in a buffer
_MOST_RELEASES = 512  # ways to release one: a slot and a rule
_USUALLY_HELD = 16  # so many of a larger buffer are followed in the application

_AS_TAKEN = "An action is judged with the data that the enforcer reads when it takes it from the queue."
_AS_NEVER_SENT = "For soundness, an action that is lost before the enforcer takes it counts as never sent."
_AS_COUNTED = "The enforcer counts the actions that it drops."


def prove(
    contracts: Sequence[Contract],
    application: Subject | None = None,
    *,
    semantics: Semantics | None = None,
    before: Subject | None = None,
    blocks: Sequence[Block] = (),
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Proofs:
    """`application` has the enforcers in it, and `before` is the same without them and their channels.

    A contract's block is the one of its name in the application or among `blocks`, or else a newly generated one.
    """
    semantics = semantics or (application.semantics if application else Semantics.EVENT)
    application, before = (it and it.under(semantics) for it in (application, before))
    if application and application.root.nature is Nature.BASIC:  # the enforcer is all there is
        blocks = [application.root]
        application = None
    budget = Budget(limits, progress, cancelled)
    nodes = (
        [it for it in Flat(application.root).nodes.values() if it.nature is not Nature.WIRING] if application else []
    )
    proofs: list[Proof] = []
    for position, contract in enumerate(contracts):
        own = [node for node in nodes if _is_named(node.block, contract)]
        if application and not own:
            raise refusal("unknown-root", f"{application.name} has no enforcer of the type {contract.name}.")
        candidates = (*(node.block for node in own), *blocks)
        block = next((it for it in candidates if _is_named(it, contract)), None) or _generated(contract)
        share = budget.share(1 / (len(contracts) - position + bool(application)))
        prover = _Prover(contract, block, semantics)
        alone = prover.alone(share.share(0.6 if application else 1))
        proofs += prover.inside(alone, application, [it.path for it in own], share) if application else alone
    if application:
        verdict = progress_of(application, before or application, budget)
        proofs.append(Proof(Claim.PROGRESS, "", verdict, application, True))
    return Proofs(tuple(proofs), semantics)


def _is_named(block: Block, contract: Contract) -> bool:
    return block.name.lower() == contract.name.lower()


def _generated(contract: Contract) -> Block:
    project, (document,) = Project(), enforcer_documents([contract], None)
    project.add(document)
    return subject_of(project, document, Study(Path(f"{contract.name}.fbt"))).root


def _require_interface(contract: Contract, block: Block) -> None:
    """The monitor reads the block's pins, so it cannot see what a wrong WITH or a changed input would hide."""
    pins = block.signature
    for side, events, slots in ((IN, pins.event_inputs, pins.inputs), (OUT, pins.event_outputs, pins.outputs)):
        actions = {action.name + side: {name + side for name in action.data} for action in contract.actions}
        data = {name + side: datatype for name, datatype in contract.data.items()}
        if actions != {it.name: set(it.with_) for it in events} or data != {it.name: it.type for it in slots}:
            message = f"The {'inputs' if side == IN else 'outputs'} of {block.name} are not those of the contract."
            raise refusal("bad-contract", message, f"Each action needs its X{side} pins, joined by WITH.", block.file)
    if block.nature is not Nature.BASIC or assigned(block) & {slot.name for slot in pins.inputs}:
        message = f"{block.name} is no basic block that runs here and leaves its inputs alone, so it is no enforcer."
        raise refusal("bad-contract", message, file=block.file)


class _Prover:
    def __init__(self, contract: Contract, block: Block, semantics: Semantics) -> None:
        _require_interface(contract, block)
        self._contract, self._semantics = contract, semantics
        study = Study(block.file or Path(f"{contract.name}.fbt"), semantics=semantics, fairness=False)
        self._subject = Subject(study, block, block.name)
        stored = {rule.action for rule in contract.buffering}
        self._releasing = sum(rule.verb is Verb.FORWARD and rule.action in stored for rule in contract.rules)
        most = min(_MOST_FOLLOWED, _MOST_RELEASES // max(self._releasing, 1))
        self._depth = contract.capacity if contract.capacity <= most or not stored else min(most, _USUALLY_HELD)
        self._counts_drops = False

    def alone(self, budget: Budget) -> list[Proof]:
        """For any actions in any order."""
        contract = self._contract
        claims = [Claim.SOUNDNESS, Claim.TRANSPARENCY, *([Claim.NO_OVERFLOW] if contract.buffering else [])]
        if self._depth == contract.capacity:
            watch = Watch(contract, self._subject, "", claims, self._depth)
            verdicts, self._counts_drops = watch.verdicts(budget), watch.counts_drops
        else:
            reason = (
                f"A buffer of {contract.capacity} actions with {plural(self._releasing, 'rule')} to forward them is "
                f"too large to follow without its application. The capacity can be {_MOST_FOLLOWED} at most, and "
                f"{_MOST_RELEASES} divided by the number of those rules."
            )
            verdicts = {claim: Verdict(claim, None, EngineName.AUTO, reason=reason) for claim in claims}
        return [self._proof(claim, replace(it, assumptions=()), self._subject) for claim, it in verdicts.items()]

    def inside(self, alone: list[Proof], application: Subject, instances: list[str], budget: Budget) -> list[Proof]:
        """The same claims. What is open, or is up to the senders, is asked of each instance in the application."""
        again = [it.claim for it in alone if it.verdict.result is None or self._is_up_to_senders(it)]
        found = [self._of_instance(again, application, instance, budget.share(0.5)) for instance in instances]

        def worst(proof: Proof) -> Proof:
            verdict = min((it[proof.claim] for it in found), key=lambda it: (it.result is not False, bool(it.result)))
            if verdict.result is None and proof.verdict.result is None:
                verdict = replace(verdict, reason=" ".join(dict.fromkeys((proof.verdict.reason, verdict.reason))))
            return self._proof(proof.claim, verdict, application)

        return [worst(proof) if proof.claim in again else proof for proof in alone]

    def _is_up_to_senders(self, proof: Proof) -> bool:
        """Whether actions come too many or too fast."""
        can_be_lost = proof.claim is Claim.TRANSPARENCY and self._semantics is not Semantics.EVENT
        return proof.verdict.result is False and (can_be_lost or proof.claim is Claim.NO_OVERFLOW)

    def _of_instance(
        self, claims: list[Claim], application: Subject, instance: str, budget: Budget
    ) -> dict[Claim, Verdict]:
        """The block's counter shows an overflow at any capacity, but its silence is worth only what is known of it."""
        counted: dict[Claim, Verdict] = {}
        if Claim.NO_OVERFLOW in claims:
            counted[Claim.NO_OVERFLOW] = verdict = self._by_counter(application, instance, budget.share(0.6))
            if self._counts_drops or not verdict.result:
                claims = [claim for claim in claims if claim is not Claim.NO_OVERFLOW]
        if not claims:
            return counted
        asked = list(dict.fromkeys([Claim.SOUNDNESS, *claims])) if Claim.NO_OVERFLOW in claims else claims
        watched = Watch(self._contract, without_fairness(application), instance, asked, self._depth).verdicts(budget)
        if Claim.NO_OVERFLOW in claims and watched[Claim.SOUNDNESS].result is None:
            verdict = counted[Claim.NO_OVERFLOW]
            watched[Claim.NO_OVERFLOW] = replace(verdict, assumptions=(*verdict.assumptions, _AS_COUNTED))
        return counted | watched

    def _by_counter(self, application: Subject, instance: str, budget: Budget) -> Verdict:
        formula = f.invariant(f.Atom(negation(has_dropped(lower(application), instance))))
        (verdict,) = verdicts_on(application, [f.Property(f"AG {instance}.dropped = 0", formula)], budget)
        return replace(verdict, reason=overflow_reason(self._contract)) if verdict.result is False else verdict

    def _proof(self, claim: Claim, verdict: Verdict, subject: Subject) -> Proof:
        name, is_inside = self._contract.name, subject is not self._subject
        if verdict.result and claim is not Claim.NO_OVERFLOW:
            assumed = _AS_TAKEN if self._semantics is Semantics.EVENT else _AS_NEVER_SENT
            verdict = replace(verdict, assumptions=(assumed, *verdict.assumptions))
        title = claim.title_for(name) + (f" in {subject.name}" if is_inside else "")
        return Proof(claim, name, replace(verdict, title=title), subject, is_inside)
