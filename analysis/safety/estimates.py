"""A bounded probability, estimated from random runs: the engine for models that are too large to build."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.safety.confidence import interval
from blockwright.analysis.safety.hazards import hazard_of
from blockwright.analysis.safety.sampling import sampler
from blockwright.analysis.safety.thresholds import meets
from blockwright.analysis.verdicts import Answer, EngineName, Estimate
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Atom, Happened, Property
from blockwright.engine.passes.observing import observed
from blockwright.engine.passes.slicing import sliced
from blockwright.engine.questions import open_inputs
from blockwright.engine.system import System
from blockwright.engine.walk import Rewriter

_BATCH = 20_000  # steps, about. Batches do not depend on the clock, so a seed gives the same runs on any machine.
_FEWEST_RUNS = 100  # when time runs out. Short runs finish first, which would bias a handful of them.
_SURE = 1 - 1e-6  # the confidence with which a threshold is judged


def obstacle(system: System, asked: Property) -> str:
    """Why the property cannot be estimated, or "" if it can."""
    hazard = hazard_of(asked) if isinstance(asked.formula, f.Probability) else None
    if system.semantics != "sync":
        return "Estimates are made only under sync."
    if hazard is None or hazard.bound is None:
        return "Only a probability with a bound, such as P=? [F<=100 p], can be estimated."
    if not all(isinstance(operand, Atom) for operand in f.operands(hazard)):
        return "A run cannot tell what could happen later, so a condition such as 'deadlock' cannot be estimated."
    if inputs := open_inputs(system):
        return f"An estimate needs a chance for each input, and these have none: {', '.join(inputs)}."
    return ""


def decide(system: System, properties: Sequence[Property], fairness: bool, budget: Budget) -> list[Answer]:
    answers = []
    for position, asked in enumerate(properties):
        if reason := obstacle(system, asked):
            answers.append(Answer(None, reason=reason))
        else:
            answers.append(_estimated(system, asked, budget.share(1 / (len(properties) - position))))
    return answers


def _estimated(system: System, asked: Property, budget: Budget) -> Answer:
    formula, hazard, limits = asked.formula, hazard_of(asked), budget.limits
    assert isinstance(formula, f.Probability) and hazard
    hits, runs, stopped = _sampled(system, hazard, budget)
    if runs < min(limits.runs, _FEWEST_RUNS):
        return Answer(None, reason=f"{stopped} Too few runs were finished for an estimate.")
    if isinstance(formula.operand, f.Always):
        hits = runs - hits
    confidence = max(limits.confidence, _SURE) if formula.threshold else limits.confidence
    low, high = interval(hits, runs, confidence)
    estimate = Estimate(hits, runs, low, high, confidence, limits.seed)
    told = f"Estimated from {runs:,} random runs with the seed {limits.seed}, of which {hits:,} hit. {stopped}".strip()
    if formula.threshold is None:
        return Answer(high if hits == 0 else low if hits == runs else hits / runs, reason=told, estimate=estimate)
    if (verdict := meets(formula.threshold, low, high)) is None:
        return Answer(None, reason=f"{told} The threshold lies within the interval, {low:.3g} to {high:.3g}.")
    return Answer(verdict, reason=told, estimate=estimate)


def _sampled(system: System, hazard: f.Until, budget: Budget) -> tuple[int, int, str]:
    """The hits, the runs, and what kept the runs few or slow."""
    assert isinstance(hazard.left, Atom) and isinstance(hazard.right, Atom) and hazard.bound
    system, meanings = observed(system, f.happenings(f.atoms([hazard])))
    plain = Rewriter(lambda node: meanings[node] if isinstance(node, Happened) else node)
    hold, goal = plain.expr(hazard.left.expr), plain.expr(hazard.right.expr)
    bound, wanted, seeds = hazard.bound.limit, budget.limits.runs, Random(budget.limits.seed)
    hits = runs = 0

    def poll() -> None:
        budget.poll(EngineName.ESTIMATE, f"{runs:,} of {wanted:,} runs, {hits:,} hit")

    remarks: list[str] = []
    sample = sampler(sliced(system, [hold, goal]), hold, goal, poll, remarks.append)
    try:
        while runs < wanted:
            poll()
            batch = min(wanted - runs, max(1, _BATCH // (bound + 1)))
            hits += sample(bound, batch, seeds.getrandbits(63))
            runs += batch
    except Stopped as stop:
        remarks.insert(0, str(stop))
    return hits, runs, " ".join(remarks)


def as_a_last_resort(
    system: System, properties: Sequence[Property], answers: Sequence[Answer], budget: Budget
) -> dict[str, Answer]:
    """An estimate, by the property's text, for each that a checker found too large or could not encode."""
    failed = {
        asked.text: (asked, answer)
        for asked, answer in zip(properties, answers, strict=True)
        if answer.result is None and answer.too_large and not obstacle(system, asked) and not budget.cancelled()
    }
    estimates = decide(system, [asked for asked, _ in failed.values()], False, budget)
    return {
        text: replace(estimate, reason=f"{answer.reason} {estimate.reason.removeprefix(answer.reason).strip()}")
        for (text, (_, answer)), estimate in zip(failed.items(), estimates, strict=True)
    }
