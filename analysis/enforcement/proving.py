"""Decides the claims about enforcers with the built-in checker."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from blockwright.analysis.budget import Budget, Limits, Progress, Stopped
from blockwright.analysis.builtin import Inquiry
from blockwright.analysis.enforcement.agreement import agreement, fill_levels
from blockwright.analysis.enforcement.claims import Claim, Proof, Proofs
from blockwright.analysis.enforcement.monitor import Monitor
from blockwright.analysis.enforcement.progress import progress_of, verdicts_on
from blockwright.analysis.enforcement.sampling import refutations
from blockwright.analysis.trust import Referee, without_fairness
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine import formulas as f
from blockwright.engine.flatten import Flat
from blockwright.engine.lowering import lower
from blockwright.engine.lowering.charts import assigned
from blockwright.engine.passes.flat import Unencodable
from blockwright.engine.subject import Subject, subject_of
from blockwright.exporters.enforcer import enforcer_documents
from blockwright.model.code import Expr, compare, negation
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

_AS_TAKEN = "An action is judged with the data that the enforcer reads when it takes it from the queue."
_AS_NEVER_SENT = "For soundness, an action that is lost before the enforcer takes it counts as never sent."
_FOR_INDUCTION = 0.5  # of the time
_FOR_EXAMPLES, _AFTER_A_FAILURE = 60.0, 2.0  # seconds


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
    budget = Budget(limits, progress, cancelled)
    nodes = list(Flat(application.root).nodes.values()) if application else []
    proofs: list[Proof] = []
    for position, contract in enumerate(contracts):
        own = [node for node in nodes if _is_named(node.block, contract)]
        if application and not own:
            raise refusal("unknown-root", f"{application.name} has no enforcer of the type {contract.name}.")
        candidates = (*(node.block for node in own), *blocks)
        block = next((it for it in candidates if _is_named(it, contract)), None) or _generated(contract)
        share = budget.share(1 / (len(contracts) - position + bool(application)))
        for proof in _of_block(contract, block, semantics, share.share(0.6 if application else 1)):
            if application and proof.verdict.result is not True and _depends_on_senders(proof.claim, semantics):
                inside = [_in_application(proof.claim, contract, application, it.path, share) for it in own]
                proof = min(inside, key=lambda it: (it.verdict.result is not False, bool(it.verdict.result)))
            proofs.append(proof)
    if application:
        verdict = progress_of(application, before or application, budget)
        proofs.append(Proof(Claim.PROGRESS, "", verdict, application, True))
    return Proofs(tuple(proofs), semantics)


def _is_named(block: Block, contract: Contract) -> bool:
    return block.name.lower() == contract.name.lower()


def _depends_on_senders(claim: Claim, semantics: Semantics) -> bool:
    """Whether actions come too many or too fast is up to the application."""
    return claim is Claim.NO_OVERFLOW or (claim is Claim.TRANSPARENCY and semantics is not Semantics.EVENT)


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


def _of_block(contract: Contract, block: Block, semantics: Semantics, budget: Budget) -> list[Proof]:
    """For any actions in any order."""
    _require_interface(contract, block)
    study = Study(block.file or Path(f"{contract.name}.fbt"), semantics=semantics, fairness=False)
    subject = Subject(study, block, block.name)
    claims = [Claim.SOUNDNESS, Claim.TRANSPARENCY, *([Claim.NO_OVERFLOW] if contract.buffering else [])]
    assumed = (_AS_TAKEN,) if semantics is Semantics.EVENT else (_AS_NEVER_SENT,)
    proofs = []
    for claim, verdict in _watched(contract, subject, "", claims, budget).items():
        rests_on = assumed if verdict.result and claim is not Claim.NO_OVERFLOW else ()
        proofs.append(Proof(claim, contract.name, replace(verdict, assumptions=rests_on), subject, False))
    return proofs


class _Watch:
    """The claims about one enforcer in a subject. Each way of deciding takes what the earlier ones left open."""

    def __init__(self, contract: Contract, subject: Subject, instance: str, claims: Sequence[Claim]) -> None:
        self._contract, self._instance, self._claims = contract, instance, claims
        self._monitor = monitor = Monitor(contract, lower(subject), instance)
        self._system = monitor.system()
        self._referee = Referee(subject, self._system)
        self._breaches = {Claim.SOUNDNESS: monitor.unsound, Claim.TRANSPARENCY: monitor.opaque}
        self._holds = {claim: compare("eq", it, 0) for claim, it in self._breaches.items()}
        self._holds[Claim.NO_OVERFLOW] = negation(monitor.overflowed)
        self._verdicts: dict[Claim, Verdict] = {}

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
        with suppress(Stopped, Unencodable):
            if lemma := agreement(monitor, self._system, while_encoding(budget)):
                levels = fill_levels(monitor) if monitor.slots else []
                induction = Induction(self._system, [lemma, *holds.values(), *levels], len(monitor.slots) + 1, budget)
                proved = induction.proves([lemma, holds[Claim.SOUNDNESS]], [holds[Claim.TRANSPARENCY]], budget)
                if proved and levels:
                    proved |= induction.proves([holds[Claim.NO_OVERFLOW]], levels, budget.share(0.3))
        self._verdicts |= {it: Verdict(it, True, EngineName.SOLVER) for it in self._claims if holds[it] in proved}

    def _by_examples(self, count: int, budget: Budget) -> None:
        if (asked := self._open()) and budget.remaining and not budget.cancelled():
            answers = refutations(self._contract, self._system, [it.formula for it in asked.values()], count, budget)
            for claim, answer in zip(asked, answers, strict=True):
                if answer and (verdict := self._referee.verdict(asked[claim], answer, EngineName.EXPLICIT)).trace:
                    self._verdicts[claim] = verdict

    def _by_search(self, budget: Budget) -> None:
        try:
            budget.poll(EngineName.AUTO, "preparing a search")  # which cannot be interrupted
        except Stopped as stop:
            self._verdicts |= {it: Verdict(it, None, EngineName.AUTO, reason=str(stop)) for it in self._open()}
        if asked := self._open():
            inquiry = Inquiry(self._system, [it.formula for it in asked.values()], False, len(asked))
            inquiry.run(EngineName.AUTO, budget)
            for claim, answer, engine in zip(asked, inquiry.answers, inquiry.engines, strict=True):
                self._verdicts[claim] = self._referee.verdict(asked[claim], answer, engine)

    def _explained(self, claim: Claim, verdict: Verdict) -> Verdict:
        reason = verdict.reason
        if verdict.trace and claim in self._breaches:
            reason = self._monitor.breach_in(self._breaches[claim], verdict.trace.steps[-1].state).value
        elif verdict.trace:
            reason = _overflow_reason(self._contract)
        elif verdict.result is None and self._result(Claim.SOUNDNESS) is False:
            reason = "The search was cut short, since the block is not sound."
        return replace(verdict, reason=reason, title=claim.title_for(self._contract.name))


def _watched(
    contract: Contract, subject: Subject, instance: str, claims: Sequence[Claim], budget: Budget
) -> dict[Claim, Verdict]:
    stored = {rule.action for rule in contract.buffering}
    rules = sum(rule.verb is Verb.FORWARD and rule.action in stored for rule in contract.rules)
    if not stored or (contract.capacity <= _MOST_FOLLOWED and contract.capacity * rules <= _MOST_RELEASES):
        return _Watch(contract, subject, instance, claims).verdicts(budget)
    reason = (
        f"A buffer of {contract.capacity} actions with {plural(rules, 'rule')} to forward them is too large to follow. "
        f"The capacity can be {_MOST_FOLLOWED} at most, and {_MOST_RELEASES} divided by the number of those rules."
    )
    return {it: Verdict(it, None, EngineName.AUTO, reason=reason, title=it.title_for(contract.name)) for it in claims}


def _overflow_reason(contract: Contract) -> str:
    return f"An action is dropped, because {contract.capacity} are held already."


def _in_application(claim: Claim, contract: Contract, application: Subject, instance: str, budget: Budget) -> Proof:
    budget = budget.share(0.5)
    if claim is Claim.NO_OVERFLOW:
        (verdict,) = verdicts_on(application, [f"AG {instance}.dropped = 0"], budget)
        reason = _overflow_reason(contract) if verdict.result is False else verdict.reason
        verdict = replace(verdict, reason=reason, title=claim.title_for(contract.name))
    else:
        application = without_fairness(application)
        verdict = _watched(contract, application, instance, [claim], budget)[claim]
    return Proof(
        claim, contract.name, replace(verdict, title=f"{verdict.title} in {application.name}"), application, True
    )
