"""`blockwright simulate`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blockwright.cli.options import File, Json, Libraries, Root, SemanticsOption, open_subject, say
from blockwright.model.diagnostics import refusal
from blockwright.model.files.disk import spare

if TYPE_CHECKING:
    from blockwright.engine.steps import Step
    from blockwright.engine.traces.records import Recorder

Fire = Annotated[list[str] | None, typer.Option("--fire", metavar="PIN", help="Fire an input event. Repeatable.")]
Stimuli = Annotated[Path | None, typer.Option("--stimuli", metavar="CSV", help="Inputs, one row after another.")]
Steps = Annotated[int | None, typer.Option("--steps", min=0, metavar="N", help="Stop after N steps; 0 for no limit.")]
Until = Annotated[str | None, typer.Option("--until", metavar="TIME", help="Stop at this virtual time, such as 2h.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Decides chances, and the order where it is free.")]


def simulate(
    file: File,
    fire: Fire = None,
    stimuli: Stimuli = None,
    steps: Steps = None,
    until: Until = None,
    seed: Seed = 0,
    as_json: Json = False,
    last: Annotated[bool, typer.Option("--last", help="Write only the final step.")] = False,
    output: Annotated[Path | None, typer.Option("-o", "--output", help="A trace: .csv, .vcd, .png or .svg.")] = None,
    root: Root = None,
    semantics: SemanticsOption = None,
    libraries: Libraries = None,
) -> None:
    """Run a model, and write its steps."""
    from blockwright.engine.run import Plan, Run
    from blockwright.engine.traces.records import Recorder
    from blockwright.engine.traces.text import Narrator

    subject = open_subject(file, root, semantics, libraries)
    run = Run(subject, Plan.parsed(fire or (), stimuli, steps, until, seed))
    say(*run.remarks)
    recorder = Recorder(run.system)
    describe = (lambda step: json.dumps(recorder.record(step))) if as_json else Narrator(recorder).line

    def shown(all_steps: Iterable[Step]) -> Iterator[Step]:
        for step in all_steps:
            if not last and (as_json or not output):
                print(describe(step))
            yield step

    trace = shown(run.steps(say, every=not last or output is not None))
    if output:
        spare(output, subject.study.model, subject.study.file, stimuli)
        _write(output, recorder, trace)
    for _ in trace:
        pass
    if last:
        print(describe(run.simulator.current))
    say(*run.closing_remarks())


def _write(output: Path, recorder: Recorder, steps: Iterable[Step]) -> None:
    from blockwright.engine.traces.files import WRITERS, write_trace

    suffix = output.suffix.lower()
    if suffix in (".png", ".svg"):
        from blockwright.editor.trace_picture import draw_trace

        draw_trace(output, recorder, steps)
    elif suffix in WRITERS:
        write_trace(output, recorder, steps)
    else:
        raise refusal("unwritable", "A trace is written as .csv, .vcd, .png or .svg.", file=output)
