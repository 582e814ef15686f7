"""`blockwright report`."""

from __future__ import annotations

import gc
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from blockwright.analysis.budget import MEGABYTE
from blockwright.analysis.verdicts import EngineName
from blockwright.cli.options import File, Libraries, Root, SemanticsOption, say
from blockwright.cli.searching import (
    DEFAULT,
    Confidence,
    Engine,
    MaxMemory,
    MaxSeconds,
    MaxStates,
    Properties,
    Runs,
    Seed,
    limits_of,
    watching,
)

_VARY = "A curve, as in sweep, in place of the usual ones. End it with :log for a logarithmic scale. Repeatable."


def report(
    file: File,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT.html", help="The file to write.")],
    properties: Properties = None,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=FROM:TO:COUNT", help=_VARY)] = None,
    no_curves: Annotated[bool, typer.Option("--no-curves", help="Leave the curves out, which is faster.")] = False,
    engine: Engine = EngineName.AUTO,
    states: MaxStates = DEFAULT.states,
    seconds: MaxSeconds = DEFAULT.seconds,
    memory: MaxMemory = DEFAULT.memory // MEGABYTE,
    runs: Runs = DEFAULT.runs,
    seed: Seed = DEFAULT.seed,
    confidence: Confidence = DEFAULT.confidence,
    root: Root = None,
    semantics: SemanticsOption = None,
    libraries: Libraries = None,
) -> None:
    """Write the safety report, as one HTML file."""
    from blockwright.analysis.report.findings import Request, gather
    from blockwright.analysis.results import verdict_lines
    from blockwright.analysis.safety.variation import parse_axis
    from blockwright.editor.safety.report_file import materials_of, require_writable, write_report
    from blockwright.engine.subject import open_model, subject_of
    from blockwright.model.files.text import TextDocument

    if vary and no_curves:
        raise typer.BadParameter("It cannot go with --vary.", param_hint="--no-curves")
    axes = [parse_axis(text) for text in vary or ()] if vary or no_curves else None
    project, model, study = open_model(file, root, semantics, libraries or ())
    subject = subject_of(project, model, study)
    say(*subject.remarks, *subject.left_out)
    materials = materials_of(project, model, TextDocument.open(study.file) if study.file else None, subject)
    gc.collect()  # the scenes must be freed on this thread, before the work starts others
    require_writable(output, materials)
    limits = replace(limits_of(states, seconds, memory), runs=runs, seed=seed, confidence=confidence)
    with watching() as (progress, cancelled):
        findings = gather(Request(subject, properties or study.properties, axes, engine, limits), progress, cancelled)
    write_report(output, findings, materials)
    print(*(next(verdict_lines(verdict)) for verdict in findings.report.verdicts), sep="\n")
    if findings.interrupted:
        say(f"Interrupted: {output} has what was finished, and says that parts are missing.")
    else:
        say(f"Wrote {output}." + " It says what is undecided or missing." * (findings.status == 3))
    raise typer.Exit(findings.status)
