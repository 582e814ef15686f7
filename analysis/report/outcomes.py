"""The parts of the report that hold results. What is not certain says so wherever it stands."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from blockwright.analysis.report.findings import Findings, Hazard
from blockwright.analysis.report.markup import Content, Markup, line, picture, table, tag
from blockwright.analysis.report.runs import Runs
from blockwright.analysis.results import precision_text, value_text
from blockwright.analysis.safety.cutsets import CutSet, CutSets
from blockwright.analysis.safety.ranking import Importance, Ranking
from blockwright.analysis.safety.sweep import Point, Sweep
from blockwright.analysis.safety.wording import (
    curve_remarks,
    duration_text,
    gloss_text,
    kind_text,
    members_text,
    rounded_text,
    share_text,
)
from blockwright.analysis.verdicts import Verdict
from blockwright.model.study import Semantics
from blockwright.model.wording import plural

_MOST_RUNS = 20  # of one hazard's cut sets


class Outcomes:
    def __init__(self, findings: Findings, plot: Callable[[Sweep], str]) -> None:
        self._findings = findings
        self._plot = plot
        self._numbers = {verdict.property: number for number, verdict in enumerate(findings.report.verdicts, 1)}
        self._hazards = {hazard.verdict.property: hazard for hazard in findings.hazards}
        self.runs = Runs()  # filled as the verdicts and the hazards are written

    def summary(self) -> Iterator[Content]:
        if cautions := list(self._cautions()):
            yield tag("ul.notice", (tag("li", caution) for caution in cautions))
        rows = (
            line(
                self._label(verdict),
                [_question(verdict), self._causes(verdict)],
                [_value(verdict), tag("small", gloss_text(verdict, self._findings.system.tick))],
            )
            for verdict in self._findings.report.verdicts
        )
        yield table(["", "Property", "Result"], rows, "summary")

    def _cautions(self) -> Iterator[str]:
        findings, study = self._findings, self._findings.subject.study
        verdicts = findings.report.verdicts
        if findings.interrupted:
            yield "The work was interrupted, so parts of this report are missing."
        if (study.faults or study.chances) and findings.subject.semantics is not Semantics.SYNC:
            yield f"The study's faults and chances are left out: they do not apply under {findings.subject.semantics}."
        if verdicts[0].title:
            yield "No property was given, so these are the results of the health check."
        for words, chosen in (
            ("Shown to be false", [each for each in verdicts if each.result is False]),
            ("Undecided, which shows nothing either way", [each for each in verdicts if each.result is None]),
            ("Estimated from random runs, not computed", [each for each in verdicts if each.estimate]),
            ("With a warning", [each for each in verdicts if each.warnings]),
            ("Not analysed to the end", [each.verdict for each in findings.hazards if not each.complete]),
        ):
            if chosen:
                yield f"{words}: {', '.join(f'P{self._numbers[each.property]}' for each in chosen)}."

    def _label(self, verdict: Verdict) -> Markup:
        number = self._numbers[verdict.property]
        target = "hazard" if verdict.property in self._hazards else "verdict"
        return tag("a.label", f"P{number}", href=f"#{target}-{number}")

    def _causes(self, verdict: Verdict) -> Content:
        hazard = self._hazards.get(verdict.property)
        if hazard is None or (sets := hazard.cut_sets) is None:
            return None
        if singles := sets.single_points:
            return tag("small.grave", f"Single point{'s' * (len(singles) > 1)} of failure: {', '.join(singles)}")
        return tag("small.grave" if sets.without_faults else "small", sets.summary)

    def verdicts(self) -> Iterator[Content]:
        report = self._findings.report
        for number, verdict in enumerate(report.verdicts, 1):
            engine = "" if verdict.engine in verdict.reason.lower() else f"Engine: {verdict.engine}."
            method = " ".join(filter(None, [verdict.reason, precision_text(verdict), engine]))
            use = f"A {'counterexample' if verdict.result is False else 'witness'} of P{number}"
            run = tag("p.note", self.runs.link(verdict.trace, use), " shows it.") if verdict.trace else None
            warnings = (tag("p.notice", warning) for warning in verdict.warnings)
            heading = tag(
                "div.claim",
                tag("span.label", f"P{number}"),
                tag("div", _question(verdict)),
                _value(verdict, value_text),
            )
            yield tag("div.verdict", heading, tag("p.note", method), warnings, run, id=f"verdict-{number}")
        if report.states is not None:
            yield tag("p.note", f"The model has {plural(report.states, 'reachable state')}.")

    def hazards(self) -> Iterator[Content]:
        for hazard in self._findings.hazards:
            number, verdict = self._numbers[hazard.verdict.property], hazard.verdict
            heading = tag("h3.claim", tag("span.label", f"P{number}"), tag("span", _question(verdict)), _value(verdict))
            yield tag("div.hazard", heading, self._hazard(hazard, number), id=f"hazard-{number}")

    def _hazard(self, hazard: Hazard, number: int) -> Iterator[Content]:
        if hazard.cut_sets:
            yield self._cut_sets(hazard.cut_sets, number)
        if hazard.ranking:
            yield _ranking(hazard.ranking)
        if hazard.curves:
            figures = (self._curve(curve, f"c{number}-{at}") for at, curve in enumerate(hazard.curves))
            yield [tag("h4", "Curves"), tag("div.curves", figures)]

    def _cut_sets(self, found: CutSets, number: int) -> Iterator[Content]:
        yield tag("h4", "Minimal cut sets")
        yield tag("p.note" if found.complete else "p.notice", found.summary)
        if found.sets:
            rows = (self._cut_set(each, number, with_run=at < _MOST_RUNS) for at, each in enumerate(found.sets))
            yield table(["Faults", "Kind", "Strikes in tick", "Hazard in tick", ""], rows)
        if len(found.sets) > _MOST_RUNS:
            yield tag("p.note", f"The runs of the first {_MOST_RUNS} are in this report. The editor replays them all.")

    def _cut_set(self, cut_set: CutSet, number: int, *, with_run: bool) -> Markup:
        members, last = members_text(cut_set), cut_set.trace.steps[-1].number
        return line(
            tag("b", members),
            kind_text(cut_set),
            "; ".join(f"{at:,}" for at in cut_set.strikes),
            f"{last:,}, after {duration_text(last * self._findings.subject.study.tick)}",
            self.runs.link(cut_set.trace, f"{members} leads to the hazard of P{number}") if with_run else None,
            style="grave" if len(cut_set.faults) <= 1 else "",
        )

    def _curve(self, curve: Sweep, key: str) -> Markup:
        remarks = " ".join(curve_remarks(curve))
        values = (line(_setting(point), _value(point.verdicts[0])) for point in curve.points)
        listed = table([curve.label.removesuffix(" (s)"), "Result"], values, "points")
        return tag("figure", picture(self._plot(curve), key), remarks and tag("p.notice", remarks), listed)


def _setting(point: Point) -> str:
    return point.text.removeprefix("T#").removesuffix(".0").replace("e-0", "e-")


def _question(verdict: Verdict) -> Content:
    return [verdict.title and tag("div", verdict.title), tag("code", verdict.property)]


def _value(verdict: Verdict, spell: Callable[[Verdict], str] = rounded_text) -> Markup:
    result, text = verdict.result, spell(verdict)
    if verdict.estimate:
        kind = "estimate" if verdict.estimate.hits or isinstance(result, bool) else "estimated upper bound"
        return tag("span.value", text, tag("span.mark.open", kind), title=precision_text(verdict))
    if result is None or isinstance(result, bool):
        style = {None: "open", True: "true", False: "false"}[result]
        return tag("span.value", tag(f"span.mark.{style}", text), title=verdict.reason)
    digits, _, power = text.partition("e-")
    shown = (
        [digits, " \N{MULTIPLICATION SIGN} 10", tag("sup", f"\N{MINUS SIGN}{power}")]
        if power and spell is rounded_text
        else text
    )
    return tag("span.value", shown, title=f"{value_text(verdict)}. {precision_text(verdict)}".strip())


def _ranking(found: Ranking) -> Iterator[Content]:
    yield tag("h4", "Ranking")
    yield tag("p.note", "The result again, with each fault in turn taken out.")
    rows = (line(tag("b", each.fault), _value(each.without), share_text(each), _bar(each)) for each in found.faults)
    yield table(["Fault", "Result without it", "Change", ""], rows, "ranking")
    for reason in dict.fromkeys(each.without.reason for each in found.faults if each.without.result is None):
        yield tag("p.notice", f"Undecided: {reason}")


def _bar(importance: Importance) -> Content:
    if importance.share is None:
        return None
    width = f"width:{100 * min(abs(importance.share), 1):.1f}%"
    return tag("div.track", tag("div.bar" if importance.share >= 0 else "div.bar.rise", style=width))
