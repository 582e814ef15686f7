"""Sweeps, cut sets and rankings as JSON, and as lines for a person to read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from blockwright.analysis.results import (
    json_number,
    precision_text,
    trace_json,
    trace_lines,
    value_text,
    verdict_json,
)
from blockwright.analysis.safety.cutsets import CutSet, CutSets
from blockwright.analysis.safety.ranking import Importance, Ranking
from blockwright.analysis.safety.sweep import Sweep
from blockwright.analysis.safety.wording import members_text, share_text


def sweep_json(sweep: Sweep) -> dict[str, object]:
    points = [{"x": it.x, "value": it.text, "results": list(map(verdict_json, it.verdicts))} for it in sweep.points]
    return {
        "vary": sweep.label,
        "logarithmic": sweep.axis.logarithmic,
        "properties": sweep.properties,
        "complete": sweep.complete,
        "points": points,
    }


def sweep_lines(sweep: Sweep) -> Iterator[str]:
    rows = [[point.text, *map(value_text, point.verdicts)] for point in sweep.points]
    yield from _table([[sweep.label.removesuffix(" (s)"), *(" ".join(it.split()) for it in sweep.properties)], *rows])
    verdicts = [verdict for point in sweep.points for verdict in point.verdicts]
    if computed := [verdict for verdict in verdicts if verdict.error]:
        yield precision_text(max(computed, key=lambda verdict: verdict.error or 0))
    if any(verdict.estimate for verdict in verdicts):
        yield "~ marks an estimate, and < or > a bound. A CSV file and --json have their intervals."


def cut_sets_json(sets: CutSets, ranking: Ranking | None) -> dict[str, object]:
    return {
        "property": sets.property,
        "complete": sets.complete,
        "order": sets.order,
        "reason": sets.reason,
        "opposite": sets.opposite,
        "single_points": sets.single_points,
        "cut_sets": [{"faults": it.faults, "strikes": it.strikes, "trace": trace_json(it.trace)} for it in sets.sets],
        "baseline": ranking and verdict_json(ranking.baseline),
        "ranking": ranking and list(map(_importance_json, ranking.faults)),
    }


def _importance_json(it: Importance) -> dict[str, object]:
    fall, share = json_number(it.fall), json_number(it.share)
    return {"fault": it.fault, "without": verdict_json(it.without), "fall": fall, "share": share}


def cut_sets_lines(sets: CutSets, ranking: Ranking | None, traces: bool) -> Iterator[str]:
    yield " ".join(sets.property.split())
    yield f"  {sets.summary}"
    for each, line in zip(sets.sets, _table(list(map(_cut_set_row, sets.sets))), strict=True):
        yield f"    {line}"
        yield from (f"    {step}" for step in (trace_lines(each.trace) if traces else ()))
    if ranking and ranking.baseline.result is not None:
        yield f"  With all faults it is {value_text(ranking.baseline)}. {precision_text(ranking.baseline)}"
        rows = [[it.fault, value_text(it.without), share_text(it)] for it in ranking.faults]
        yield from (f"    {line}" for line in _table([["without", "it is", "change"], *rows]))


def _cut_set_row(cut: CutSet) -> list[str]:
    strikes = ", ".join(f"{fault} in tick {tick}" for fault, tick in zip(cut.faults, cut.strikes, strict=True))
    story = f"{strikes and strikes + '; '}hazard in tick {cut.trace.steps[-1].number}"
    return [members_text(cut), "SINGLE POINT" if len(cut.faults) == 1 else "", story]


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width).rstrip()
