"""Faults, ranked by how far a number moves when each of them never strikes."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from blockwright.analysis.budget import CANCELLED, Limits, Progress
from blockwright.analysis.safety.hazards import numbers_among, require_faults, with_probabilities
from blockwright.analysis.safety.knobs import Case
from blockwright.analysis.safety.pool import Job, Pool
from blockwright.analysis.safety.rewording import as_number
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine.lowering import lower
from blockwright.engine.subject import Subject
from blockwright.model.diagnostics import refusal


@dataclass(frozen=True, slots=True)
class Importance:
    fault: str
    without: Verdict
    fall: float | None  # below 0 if the number rises, as a time to failure does; None if it is not known
    share: float | None  # of the number with all faults; None too if that is 0, or either is infinite


@dataclass(frozen=True, slots=True)
class Ranking:
    property: str
    baseline: Verdict
    faults: tuple[Importance, ...]  # the greatest effect first


def ranking(
    subject: Subject,
    property: str,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    *,
    engine: EngineName = EngineName.AUTO,
    pool: Pool | None = None,
    known: Verdict | None = None,
) -> Ranking:
    """The limits hold for each fault. A threshold is ranked by the number that it is compared with.

    `known` is the property's verdict with all faults, if that is at hand.
    """
    require_faults(subject)
    if not numbers_among(subject, [property]):
        message = f"'{property}' is not a number, so it cannot rank the faults."
        raise refusal("property", message, "Ask for one such as 'P=? [F<=100 hazard]'.")
    text, names = as_number(property, lower(subject)), list(subject.study.faults)
    given = [known] if known and known.property == text else []
    variants = [*([] if given else [subject]), *(with_probabilities(subject, {name: 0}) for name in names)]
    jobs = [Job(Case(variant, (text,)), engine, limits or Limits()) for variant in variants]
    with Pool() as own:
        found = dict((pool or own).outcomes("ranking", jobs, progress, cancelled))
    missing = (Verdict(text, None, engine, reason=CANCELLED),)
    baseline, *others = (*given, *(found.get(position, missing)[0] for position in range(len(jobs))))
    ranked = (_importance(name, baseline, without) for name, without in zip(names, others, strict=True))
    return Ranking(property, baseline, tuple(sorted(ranked, key=_weight, reverse=True)))


def _importance(fault: str, baseline: Verdict, without: Verdict) -> Importance:
    """A difference within the rounding errors is none, and one from a mere bound is not known."""
    before, after = baseline.result, without.result
    if before is None or after is None or (baseline.estimate and not baseline.estimate.hits):
        return Importance(fault, without, None, None)
    same = math.isclose(before, after, rel_tol=(baseline.error or 0) + (without.error or 0))
    fall = 0.0 if same else before - after
    return Importance(fault, without, fall, fall / before if before > 0 and math.isfinite(before + after) else None)


def _weight(importance: Importance) -> float:
    """Rounded, so that twins stay in the study's order."""
    return -1 if importance.fall is None else float(f"{abs(importance.fall):.10g}")
