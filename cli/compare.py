"""`blockwright compare`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from blockwright.analysis.budget import MEGABYTE, Limits
from blockwright.analysis.verdicts import EngineName, Report
from blockwright.cli.options import File, Json, Libraries, Root, SemanticsOption, open_subject, say
from blockwright.cli.searching import DEFAULT, Engine, MaxMemory, MaxSeconds, MaxStates, Properties, limits_of, watching
from blockwright.cli.simulate import Fire, Seed, Steps, Stimuli, Until
from blockwright.model.study import Semantics

if TYPE_CHECKING:
    from blockwright.engine.comparison import Conduct, Deed, Difference
    from blockwright.engine.subject import Subject


def compare(
    file: File,
    properties: Properties = None,
    fire: Fire = None,
    stimuli: Stimuli = None,
    steps: Steps = None,
    until: Until = None,
    seed: Seed = 0,
    as_json: Json = False,
    engine: Engine = EngineName.AUTO,
    states: MaxStates = DEFAULT.states,
    seconds: MaxSeconds = DEFAULT.seconds,
    memory: MaxMemory = DEFAULT.memory // MEGABYTE,
    root: Root = None,
    semantics: SemanticsOption = None,
    libraries: Libraries = None,
) -> None:
    """Run the same stimuli and properties under each execution model."""
    from blockwright.analysis.results import as_json as report_as_json
    from blockwright.engine.comparison import conduct, first_difference
    from blockwright.engine.run import Plan

    subject = open_subject(file, root, semantics, libraries)
    plan = Plan.parsed(fire or (), stimuli, steps, until, seed)
    runs = {model: conduct(subject.under(model), plan) for model in Semantics}
    reference = runs[subject.semantics]
    differences = {model: first_difference(reference, run) for model, run in runs.items()}
    reports = _reports(subject, properties or subject.study.properties, engine, limits_of(states, seconds, memory))
    if as_json:
        results = {
            model: {
                "steps": run.steps,
                "at_rest": run.complete,
                "difference": (it := differences[model]) and asdict(it),
            }
            for model, run in runs.items()
        }
        checks = {model: report_as_json(report) for model, report in reports.items()}
        print(json.dumps({"reference": subject.semantics, "runs": results, "checks": checks}))
    else:
        for model, run in runs.items():
            print(f"{model:<12} {_summary(reference, run, differences[model], subject.name)}")
        if reports:
            print("", *_table(reports), sep="\n")
    statuses = {report.status for report in reports.values()}
    raise typer.Exit(min(statuses - {0}, default=0))


def _reports(subject: Subject, asked: Sequence[str], engine: EngineName, limits: Limits) -> dict[Semantics, Report]:
    from blockwright.analysis.check import check_each_model

    if not asked:
        return {}
    with watching() as (progress, cancelled):
        reports = check_each_model(subject, asked, engine, limits, progress, cancelled)
    for model, report in reports.items():
        say(*dict.fromkeys(f"undecided under {model}: {it.reason}" for it in report.verdicts if it.result is None))
    return reports


def _table(reports: Mapping[Semantics, Report]) -> Iterator[str]:
    from blockwright.analysis.results import result_text

    rows = [[*reports, ""]]
    for verdicts in zip(*(report.verdicts for report in reports.values()), strict=True):
        rows.append([*(result_text(verdict.result) for verdict in verdicts), " ".join(verdicts[0].property.split())])
    rows.append([*("-" if it.states is None else f"{it.states:,}" for it in reports.values()), "states"])
    return ("".join(f"{cell:<14} " for cell in row).rstrip() for row in rows)


def _summary(reference: Conduct, run: Conduct, difference: Difference | None, root: str) -> str:
    length = f"{'at rest after' if run.complete else 'stopped after'} {run.steps:,} steps"
    if run is reference:
        return f"{length}; the others are compared with this"
    if difference is None:
        return f"{length}; every block does the same" + ("" if run.complete and reference.complete else " so far")

    def told(model: Semantics, deed: Deed | None) -> str:
        return f"\n{'':<14} under {model}: " + (
            f"in step {deed.step} it {deed.text}" if deed else "it does nothing more"
        )

    lines = told(reference.semantics, difference.ours) + told(run.semantics, difference.theirs)
    return f"{length}; first differs at {difference.instance or root}{lines}"
