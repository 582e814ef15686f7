"""`blockwright sweep`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blockwright.analysis.budget import MEGABYTE
from blockwright.analysis.verdicts import EngineName
from blockwright.cli.options import File, Json, Libraries, Root, SemanticsOption, open_subject, say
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
from blockwright.model.diagnostics import refusal
from blockwright.model.files.disk import spare, write_atomically

if TYPE_CHECKING:
    from blockwright.analysis.safety.sweep import Sweep

_VARY = "A fault, a chance, a parameter or 'horizon', with its first and last value and the number of points."


def sweep(
    file: File,
    vary: Annotated[list[str], typer.Option("--vary", metavar="NAME=FROM:TO:COUNT", help=_VARY)],
    properties: Properties = None,
    logarithmic: Annotated[bool, typer.Option("--log", help="Space the points on a logarithmic scale.")] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="OUT", help="A .csv table, or a .png or .svg plot.")
    ] = None,
    as_json: Json = False,
    jobs: Annotated[
        int | None, typer.Option("--jobs", min=1, metavar="N", help="Points at a time; by default one for each core.")
    ] = None,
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
    """Vary a probability, a parameter or the horizon."""
    import json

    from blockwright.analysis.safety import texts
    from blockwright.analysis.safety.hazards import numbers_among
    from blockwright.analysis.safety.pool import Pool
    from blockwright.analysis.safety.sweep import as_csv
    from blockwright.analysis.safety.sweep import sweep as run
    from blockwright.analysis.safety.variation import parse_axis

    if len(vary) > 1:
        raise typer.BadParameter("A sweep has one axis. Write a,b=... to vary two together.", param_hint="--vary")
    axis = parse_axis(vary[0], logarithmic)
    subject = open_subject(file, root, semantics, libraries)
    if output:
        spare(output, file, subject.study.model, subject.study.file)
        _require_writable(output)
    is_table = output is not None and output.suffix.lower() == ".csv"
    asked = properties or numbers_among(subject, subject.study.properties)
    limits = replace(limits_of(states, seconds, memory), runs=runs, seed=seed, confidence=confidence)

    def keep(so_far: Sweep) -> None:
        if output and is_table:
            write_atomically(output, as_csv(so_far))

    with watching() as (progress, cancelled), Pool(jobs) as pool:
        result = run(subject, asked, axis, limits, progress, cancelled, engine=engine, pool=pool, on_change=keep)
    print(json.dumps(texts.sweep_json(result)) if as_json else "\n".join(texts.sweep_lines(result)))
    if output and result.points and not is_table:
        from blockwright.editor.safety.plot import draw_curves

        draw_curves(output, result)
    verdicts = [verdict for point in result.points for verdict in point.verdicts]
    say(*dict.fromkeys(f"warning: {warning}" for verdict in verdicts for warning in verdict.warnings))
    say(*dict.fromkeys(f"undecided: {verdict.reason}" for verdict in verdicts if verdict.result is None))
    if not result.complete:
        say(f"Interrupted: {len(result.points)} of {result.planned} points were finished, and are kept.")
    if any(verdict.result is False for verdict in verdicts):
        raise typer.Exit(1)
    raise typer.Exit(0 if result.complete and all(verdict.result is not None for verdict in verdicts) else 3)


def _require_writable(output: Path) -> None:
    """Before the work, not after it."""
    if output.suffix.lower() not in (".csv", ".png", ".svg", ".pdf"):
        raise refusal("unwritable", "A sweep is a table or a plot.", "End the name with .csv, .png or .svg.", output)
