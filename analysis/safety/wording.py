"""Faults and their effects in words, the same on the command line, in the report and in the editor."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from blockwright.model.study import Fault
from blockwright.model.values import format_duration

if TYPE_CHECKING:
    from blockwright.analysis.safety.cutsets import CutSet
    from blockwright.analysis.safety.ranking import Importance
    from blockwright.analysis.safety.sweep import Sweep
    from blockwright.analysis.verdicts import Verdict

_UNITS = (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1), ("ms", 1e-3))


def duration_text(nanoseconds: int) -> str:
    return format_duration(nanoseconds).removeprefix("T#")


def effect_text(fault: Fault) -> str:
    return "The event is lost" if fault.stuck is None else f"Stuck at {fault.stuck}"


def likelihood_text(fault: Fault) -> str:
    return f"{fault.rate:.9g} per hour" if fault.probability is None else chance_text(fault.probability)


def repair_text(fault: Fault) -> str:
    return chance_text(fault.repair) if fault.repair else "Never"


def chance_text(probability: float) -> str:
    return f"{probability:.9g} in each tick"


def rounded_text(verdict: Verdict) -> str:
    """A computed number in four digits, with small ones in one form so that they compare at a glance."""
    from blockwright.analysis.results import value_text

    number = verdict.result
    if verdict.estimate or not isinstance(number, float) or not 0 < number < 0.999:
        return value_text(verdict)
    return f"{number:.3e}".replace("e-0", "e-") if number < 0.01 else f"{number:#.4g}"


def gloss_text(verdict: Verdict, tick: int | None) -> str:
    """A small probability as odds, and a number of ticks as a time."""
    number, kind = verdict.result, verdict.property.lstrip()[:1].upper()
    if not isinstance(number, float) or verdict.estimate:
        return ""
    if kind == "P" and 1e-15 < number <= 0.1:
        return f"about 1 in {_three_digits(1 / number)}"
    if kind == "T" and tick and 0 < number < 1e30:
        seconds = number * tick / 1e9
        unit, size = next(((unit, size) for unit, size in _UNITS if seconds >= 2 * size), _UNITS[-1])
        return f"in ticks, which is about {_three_digits(seconds / size)} {unit}"
    return ""


def _three_digits(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.0f}" if number >= 100 else f"{number:.3g}"


def members_text(cut_set: CutSet) -> str:
    return " + ".join(cut_set.faults) or "No fault"


def kind_text(cut_set: CutSet) -> str:
    size = len(cut_set.faults)
    return {0: "Needs no fault", 1: "Single point of failure"}.get(size, f"{size} faults together")


def share_text(importance: Importance) -> str:
    """How the result changes without the fault. Only all of it is 100%, and only none of it is 0%."""
    if importance.fall is None:
        return "unknown"
    if math.isinf(importance.fall):
        return "becomes infinite" if importance.fall < 0 else "becomes finite"
    if importance.share is None:
        return f"{-importance.fall:+.3g}" if importance.fall else "no change"
    percent, mark = 100 * abs(importance.share), "~" if importance.without.estimate else ""
    if not percent:
        return f"{mark}no change"
    figure = f"{percent:,.0f}" if percent >= 100 else "99.9" if percent > 99.9 else f"{percent:.3g}"
    return f"{mark}{'-' if importance.share > 0 else '+'}{figure}%"


def curve_remarks(curve: Sweep) -> Iterator[str]:
    """What a reader could not tell from the line alone."""
    verdicts = [verdict for point in curve.points for verdict in point.verdicts]
    if not curve.complete:
        yield f"{len(curve.points)} of {curve.planned} points are finished."
    if undecided := [verdict for verdict in verdicts if verdict.result is None]:
        yield f"Undecided and left out: {len(undecided)} of {len(verdicts)} values. {undecided[0].reason}"
    if endless := sum(verdict.result == float("inf") for verdict in verdicts):
        yield f"Infinite and left out: {endless} of {len(verdicts)} values."
    if estimates := [verdict.estimate for verdict in verdicts if verdict.estimate]:
        yield f"Hollow marks are estimates, with their {100 * estimates[0].confidence:.10g}% intervals."
    if any(not estimate.hits for estimate in estimates):
        yield "A triangle is only an upper bound: no run came to the hazard."
