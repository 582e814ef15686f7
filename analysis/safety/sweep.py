"""The results of properties while a probability, a parameter or the horizon varies."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from blockwright.analysis.budget import Limits, Progress
from blockwright.analysis.results import result_text
from blockwright.analysis.safety.knobs import Case
from blockwright.analysis.safety.pool import Job, Pool
from blockwright.analysis.safety.rewording import as_number, with_horizon
from blockwright.analysis.safety.variation import HORIZON, Axis, settings
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine.lowering import lower
from blockwright.engine.subject import Subject
from blockwright.engine.traces.files import as_text
from blockwright.model.diagnostics import refusal


@dataclass(frozen=True, slots=True)
class Point:
    x: float  # seconds, for a time
    text: str
    verdicts: tuple[Verdict, ...]  # one for each property, without traces


@dataclass(frozen=True, slots=True)
class Sweep:
    axis: Axis
    label: str
    properties: tuple[str, ...]
    points: tuple[Point, ...]  # those that are finished, in the order of the axis
    planned: int

    @property
    def complete(self) -> bool:
        return len(self.points) == self.planned


def sweep(
    subject: Subject,
    properties: Sequence[str],
    axis: Axis,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    *,
    engine: EngineName = EngineName.AUTO,
    pool: Pool | None = None,
    on_change: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """The limits hold for each point. A threshold gives the number that it is compared with.

    As each point is finished, `on_change` gets all that there is so far.
    """
    if not properties:
        raise refusal("bad-sweep", "There is no property to sweep.", "Give one with -p, or put one in the study.")
    label, planned = settings(Case(subject, tuple(properties)), axis)
    system = lower(planned[0].case.subject)
    jobs = []
    for setting in planned:
        asked = tuple(as_number(text, system) for text in setting.case.properties)
        jobs.append(Job(replace(setting.case, properties=asked), engine, limits or Limits()))
    rows = (jobs[0].case.properties, *(setting.case.properties for setting in planned))
    titles = tuple(_title(*texts) for texts in zip(properties, *rows, strict=True))
    result, finished = Sweep(axis, label, titles, (), len(planned)), {}
    with Pool() as own, closing((pool or own).outcomes("sweep", jobs, progress, cancelled)) as coming:
        for position, verdicts in coming:
            finished[position] = Point(planned[position].x, planned[position].text, verdicts)
            result = replace(result, points=tuple(finished[at] for at in sorted(finished)))
            if on_change:
                on_change(result)
    return result


def _title(given: str, asked: str, *varied: str) -> str:
    """The question as it was asked, with a name in place of a bound that varies."""
    title = given if set(varied) == {given} else with_horizon(given, HORIZON)
    return title if asked == varied[0] else asked.partition("[")[0] + "".join(title.partition("[")[1:])


def as_csv(result: Sweep) -> str:
    """A column for each property. One with estimates gets two more at the end, for their intervals."""
    columns = range(len(result.properties))
    estimated = [at for at in columns if any(point.verdicts[at].estimate for point in result.points)]
    extra = [f"{end} of the estimate of {result.properties[at]}" for at in estimated for end in ("low", "high")]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(as_text(" ".join(title.split())) for title in (result.label, *result.properties, *extra))
    for point in result.points:
        estimates = (point.verdicts[at].estimate for at in estimated)
        ends = [end for it in estimates for end in ((it.low, it.high) if it else ("", ""))]
        writer.writerow([point.x, *map(_cell, point.verdicts), *ends])
    return text.getvalue()


def _cell(verdict: Verdict) -> object:
    return result_text(verdict.result) if isinstance(verdict.result, bool) else verdict.result
