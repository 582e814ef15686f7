"""`blockwright cutsets`."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

import typer

from blockwright.analysis.budget import MEGABYTE
from blockwright.cli.options import File, Json, Libraries, Root, SemanticsOption, open_subject, say
from blockwright.cli.searching import (
    DEFAULT,
    Confidence,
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


def cutsets(
    file: File,
    properties: Properties = None,
    as_json: Json = False,
    traces: Annotated[bool, typer.Option("--traces", help="Show each set's trace. JSON always has them.")] = False,
    no_rank: Annotated[bool, typer.Option("--no-rank", help="Leave out the ranking of the faults.")] = False,
    max_order: Annotated[
        int | None, typer.Option("--max-order", min=0, metavar="N", help="Look for no set of more than N faults.")
    ] = None,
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
    """List a hazard's minimal cut sets, and rank the faults."""
    import json

    from blockwright.analysis.safety import texts
    from blockwright.analysis.safety.cutsets import cut_sets
    from blockwright.analysis.safety.hazards import hazards_among, numbers_among, require_faults
    from blockwright.analysis.safety.pool import Pool
    from blockwright.analysis.safety.ranking import ranking

    subject = open_subject(file, root, semantics, libraries)
    require_faults(subject)
    asked = properties or hazards_among(subject, subject.study.properties)
    if not asked:
        hint = "Give one with -p, such as 'P=? [F<=100 hazard]' or 'AG NOT hazard'."
        raise refusal("property", "No property of the study names a hazard.", hint, subject.study.file)
    numbers = [] if no_rank else numbers_among(subject, asked)
    limits = replace(limits_of(states, seconds, memory), runs=runs, seed=seed, confidence=confidence)
    with watching() as (progress, cancelled), Pool() as pool:
        found = [cut_sets(subject, text, limits, progress, cancelled, max_order=max_order) for text in asked]
        ranked = {text: ranking(subject, text, limits, progress, cancelled, pool=pool) for text in numbers}
    if as_json:
        print(json.dumps({"results": [texts.cut_sets_json(sets, ranked.get(sets.property)) for sets in found]}))
    else:
        print(*("\n".join(texts.cut_sets_lines(sets, ranked.get(sets.property), traces)) for sets in found), sep="\n\n")
    verdicts = [it for each in ranked.values() for it in (each.baseline, *(fault.without for fault in each.faults))]
    doubts = dict.fromkeys(verdict.reason for verdict in verdicts if verdict.result is None)
    say(*dict.fromkeys(remark for sets in found for remark in sets.remarks))
    say(*(f"undecided: {reason}" for reason in doubts))
    cut_short = any(not sets.complete and sets.order != max_order for sets in found)
    raise typer.Exit(3 if doubts or cut_short else 0)
