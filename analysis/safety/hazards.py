"""The hazard that a property is about, and the number that it asks for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from blockwright.analysis.existential import existential
from blockwright.engine import formulas as f
from blockwright.engine.formulas import Atom, Logic, Property
from blockwright.engine.lowering import lower
from blockwright.engine.questions import resolve
from blockwright.engine.subject import Subject
from blockwright.model.code import TRUE
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.study import Semantics


def hazard_of(asked: Property) -> f.Until | None:
    """The runs that come to the hazard. Of `G p` and `AG p`, which ask for safety, they are those that break p."""
    if isinstance(asked.formula, f.Measure):
        return runs_of(asked.formula)
    for positive in (True, False) if asked.logic is Logic.CTL else ():
        claim = existential(asked.formula, positive)
        if isinstance(claim, f.Exists) and isinstance(claim.operand, f.Until):
            return claim.operand
    return None


def is_wanted(asked: Property) -> bool:
    """Whether a threshold asks for more of what `hazard_of` gives, or for it sooner."""
    measure = asked.formula
    if not (isinstance(measure, f.Measure) and measure.threshold):
        return False
    inverse = isinstance(measure, f.ExpectedTicks) or isinstance(measure.operand, f.Always)
    return (measure.threshold.op in ("gt", "ge")) != inverse


def runs_of(measure: f.Measure) -> f.Until | None:
    """The runs that come to what a number is about, or that break its `G`. There are none for `X`."""
    match measure.operand:
        case goal if not isinstance(measure, f.Probability):
            return f.Until(Atom(TRUE), goal)
        case f.Eventually(goal, bound):
            return f.Until(Atom(TRUE), goal, bound)
        case f.Always(safe, bound):
            return f.Until(Atom(TRUE), f.negated(safe), bound)
    return measure.operand if isinstance(measure.operand, f.Until) else None


def hazards_among(subject: Subject, properties: Sequence[str]) -> list[str]:
    """Those that have cut sets."""
    return _among(subject, properties, lambda asked: hazard_of(asked) is not None)


def numbers_among(subject: Subject, properties: Sequence[str]) -> list[str]:
    """Those that are a number, or compare one with a threshold."""
    return _among(subject, properties, lambda asked: asked.logic is Logic.MEASURE)


def _among(subject: Subject, properties: Sequence[str], wanted: Callable[[Property], bool]) -> list[str]:
    system = lower(subject)
    return [text for text in properties if wanted(resolve(text, system, subject.study.final))]


def require_faults(subject: Subject) -> None:
    if not subject.study.faults:
        hint = "Add a [faults.NAME] table to the study."
        raise refusal("bad-study", "The study has no faults.", hint, subject.study.file)
    if subject.semantics is not Semantics.SYNC:
        raise only_under_sync(subject)


def only_under_sync(subject: Subject) -> InputError:
    message = f"Faults and chances apply only under sync, not under {subject.semantics}."
    return subject.study.refusal("semantics", message, 'Write semantics = "sync" in the study.')


def with_probabilities(subject: Subject, probabilities: dict[str, float]) -> Subject:
    """A fault with a probability of 0 stays in the study, since a property may name it."""
    faults = dict(subject.study.faults)
    faults |= {name: replace(faults[name], probability=it, rate=None) for name, it in probabilities.items()}
    return replace(subject, study=replace(subject.study, faults=faults))
