"""The long work behind a report: verdicts, and for each hazard its cut sets, its ranking and its curves."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from blockwright.analysis.budget import Limits, Progress
from blockwright.analysis.check import check
from blockwright.analysis.report.axes import horizon_of, suggested_axis
from blockwright.analysis.report.tools import versions
from blockwright.analysis.safety.cutsets import CutSets, cut_sets
from blockwright.analysis.safety.hazards import hazard_of, is_wanted
from blockwright.analysis.safety.knobs import Case
from blockwright.analysis.safety.pool import Pool
from blockwright.analysis.safety.ranking import Ranking, ranking
from blockwright.analysis.safety.sweep import Sweep, sweep
from blockwright.analysis.safety.variation import HORIZON, Axis, settings
from blockwright.analysis.verdicts import EngineName, Report, Verdict
from blockwright.engine.formulas import Logic, Property
from blockwright.engine.lowering import lower
from blockwright.engine.questions import resolve
from blockwright.engine.subject import Subject
from blockwright.engine.system import System
from blockwright.model.diagnostics import InputError, refusal


@dataclass(frozen=True, slots=True)
class Request:
    subject: Subject
    properties: Sequence[str]  # with none, the health check
    axes: Sequence[Axis] | None = None  # None: the horizon, and the fault that matters most
    engine: EngineName = EngineName.AUTO
    limits: Limits | None = None


@dataclass(frozen=True, slots=True)
class Hazard:
    verdict: Verdict
    cut_sets: CutSets | None
    ranking: Ranking | None
    curves: tuple[Sweep, ...]  # each of this property alone

    @property
    def verdicts(self) -> list[Verdict]:
        """All that the ranking and the curves rest on."""
        ranked = (each.without for each in self.ranking.faults) if self.ranking else ()
        return [*ranked, *(point.verdicts[0] for curve in self.curves for point in curve.points)]

    @property
    def complete(self) -> bool:
        decided = all(each.result is not None for each in self.verdicts)
        return decided and all(each.complete for each in (self.cut_sets, *self.curves) if each)


@dataclass(frozen=True, slots=True)
class Findings:
    subject: Subject
    system: System
    report: Report
    hazards: tuple[Hazard, ...]
    tools: Mapping[str, str]  # their versions
    interrupted: bool

    @property
    def status(self) -> int:
        """The exit status of the command."""
        unfinished = self.interrupted or not all(hazard.complete for hazard in self.hazards)
        return self.report.status or (3 if unfinished else 0)


def gather(
    request: Request,
    progress: Callable[[Progress], None] = lambda _: None,
    cancelled: Callable[[], bool] = lambda: False,
    plotted: Mapping[str, Sequence[Sweep]] | None = None,
) -> Findings:
    """The limits hold for each part. `plotted` has the curves that are at hand already, by property."""
    subject = request.subject
    system = lower(subject)
    asked = {text: resolve(text, system, subject.study.final) for text in request.properties}
    numbers = [text for text, each in asked.items() if each.logic is Logic.MEASURE]
    axes = [(axis, _varied_by(axis, subject, numbers)) for axis in request.axes or ()]
    report = check(subject, list(asked), request.engine, request.limits, progress, cancelled)
    hazards = []
    with Pool() as pool:
        for number, verdict in enumerate(report.verdicts if asked else (), 1):
            text, tell = verdict.property, partial(_tell, progress, f"property {number} of {len(asked)}")
            inquest = _Inquest(request, asked[text], verdict, bool(system.faults), pool, tell, cancelled)
            named = None if request.axes is None else [axis for axis, varied in axes if text in varied]
            if hazard := inquest.hazard(named, (plotted or {}).get(text, ())):
                hazards.append(hazard)
    engines = {each.engine for each in (*report.verdicts, *(it for hazard in hazards for it in hazard.verdicts))}
    return Findings(subject, system, report, tuple(hazards), versions(engines), cancelled())


def _tell(progress: Callable[[Progress], None], place: str, told: Progress) -> None:
    progress(replace(told, engine="report", text=f"{place}, {told.engine}: {told.text}"))


def _varied_by(axis: Axis, subject: Subject, numbers: Sequence[str]) -> list[str]:
    """Not every number has a horizon. An axis that fits none is refused, before the work begins."""
    fitting, error = [], refusal("bad-sweep", f"No property is a number, so '{axis.name}' has no curve.")
    for text in numbers:
        try:
            settings(Case(subject, (text,)), axis)
        except InputError as refused:
            error = refused
        else:
            fitting.append(text)
    if not fitting:
        raise error
    return fitting


@dataclass(frozen=True, slots=True)
class _Inquest:
    request: Request
    asked: Property
    verdict: Verdict
    has_faults: bool
    pool: Pool
    progress: Callable[[Progress], None]
    cancelled: Callable[[], bool]

    def hazard(self, axes: Sequence[Axis] | None, plotted: Sequence[Sweep]) -> Hazard | None:
        """An undecided number would only be undecided again, at each point and without each fault."""
        request, sets, ranks, curves = self.request, self._cut_sets(), None, list(plotted)
        if self.asked.logic is Logic.MEASURE and self.verdict.result is not None:
            subject, text, limits, engine = request.subject, self.asked.text, request.limits, request.engine
            watched = limits, self.progress, self.cancelled
            if self.has_faults and not self.cancelled():
                ranks = ranking(subject, text, *watched, engine=engine, pool=self.pool, known=self.verdict)
            for axis in self._telling_axes(ranks) if axes is None else axes:
                if not self.cancelled() and all(axis.name != curve.axis.name for curve in plotted):
                    curves.append(sweep(subject, [text], axis, *watched, engine=engine, pool=self.pool))
        return Hazard(self.verdict, sets, ranks, tuple(curves)) if sets or ranks or curves else None

    def _cut_sets(self) -> CutSets | None:
        """A proved invariant has none, and a state that is meant to be reached is no hazard if that needs no fault."""
        is_number = self.asked.logic is Logic.MEASURE
        if not (self.has_faults and hazard_of(self.asked) and (is_number or self.verdict.trace)) or self.cancelled():
            return None
        found = cut_sets(self.request.subject, self.asked.text, self.request.limits, self.progress, self.cancelled)
        meant = is_wanted(self.asked) if is_number else self.verdict.result
        return None if found.without_faults and meant else found

    def _telling_axes(self, ranks: Ranking | None) -> Iterator[Axis]:
        subject = self.request.subject
        if (bound := horizon_of(self.asked)) and bound.limit:
            yield suggested_axis(subject, self.asked, HORIZON)
        if ranks and ranks.faults[0].fall:
            yield suggested_axis(subject, self.asked, ranks.faults[0].fault)
