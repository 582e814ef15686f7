"""`blockwright check`."""

from __future__ import annotations

import json
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from blockwright.analysis.budget import MEGABYTE
from blockwright.analysis.verdicts import EngineName, Report
from blockwright.cli.junit import Case, outdating, write_junit
from blockwright.cli.options import File, Json, Libraries, Root, SemanticsOption, open_subject, say
from blockwright.cli.searching import (
    DEFAULT,
    Confidence,
    Engine,
    MaxDepth,
    MaxMemory,
    MaxSeconds,
    MaxStates,
    Properties,
    Runs,
    Seed,
    limits_of,
    watching,
)
from blockwright.model.files.disk import spare


def check(
    file: File,
    properties: Properties = None,
    engine: Engine = EngineName.AUTO,
    as_json: Json = False,
    junit: Annotated[Path | None, typer.Option("--junit", metavar="XML", help="Also write a JUnit report.")] = None,
    health: Annotated[
        bool, typer.Option("--health", help="Run the health check, though there are properties.")
    ] = False,
    count: Annotated[bool, typer.Option("--count", help="Count all the states, however long it takes.")] = False,
    states: MaxStates = DEFAULT.states,
    seconds: MaxSeconds = DEFAULT.seconds,
    memory: MaxMemory = DEFAULT.memory // MEGABYTE,
    depth: MaxDepth = DEFAULT.depth,
    runs: Runs = DEFAULT.runs,
    seed: Seed = DEFAULT.seed,
    confidence: Confidence = DEFAULT.confidence,
    root: Root = None,
    semantics: SemanticsOption = None,
    libraries: Libraries = None,
) -> None:
    """Prove or refute properties. With none, run a health check."""
    from blockwright.analysis import results
    from blockwright.analysis.check import check as decide

    if health and properties:
        raise typer.BadParameter("It asks its own questions, so it cannot go with -p.", param_hint="--health")
    limits = replace(limits_of(states, seconds, memory, depth), runs=runs, seed=seed, confidence=confidence)
    with outdating(junit, file.stem) if junit else nullcontext():
        subject = open_subject(file, root, semantics, libraries)
        if junit:
            spare(junit, file, subject.study.model, subject.study.file)
        asked = () if health else properties or subject.study.properties
        with watching() as (progress, cancelled):
            report = decide(subject, asked, engine, limits, progress, cancelled, count=count)
    say(*report.remarks)
    if as_json:
        print(json.dumps({"semantics": subject.semantics} | results.as_json(report)))
        say(*(f"warning: {it.property}: {warning}" for it in report.verdicts for warning in it.warnings))
        say(*dict.fromkeys(f"undecided: {it.reason}" for it in report.verdicts if it.result is None))
    else:
        print(*results.report_lines(report, subject.semantics), sep="\n")
    if junit:
        _write_junit(junit, subject.name, subject.semantics, report)
    raise typer.Exit(report.status)


def _write_junit(path: Path, name: str, semantics: str, report: Report) -> None:
    from blockwright.analysis.results import verdict_lines

    cases = []
    for verdict in report.verdicts:
        text = "\n".join(verdict_lines(verdict))
        failure, error = (text if verdict.result is result else "" for result in (False, None))
        cases.append(
            Case(verdict.property, f"{name}.{semantics}", failure, error, output="" if failure or error else text)
        )
    write_junit(path, name, cases)
