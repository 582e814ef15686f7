"""`blockwright query`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blockwright.analysis.budget import MEGABYTE, Budget, Stopped
from blockwright.cli.options import File, Json, Libraries, Root, SemanticsOption, open_subject, say
from blockwright.cli.searching import DEFAULT, MaxMemory, MaxSeconds, MaxStates, limits_of, watching
from blockwright.model.diagnostics import refusal
from blockwright.model.files.disk import spare
from blockwright.model.values import format_value, to_json

if TYPE_CHECKING:
    from blockwright.analysis.query import Query

Show = Annotated[list[str] | None, typer.Option("--show", metavar="NAME", help="A value or a block. Repeatable.")]
Graph = Annotated[Path | None, typer.Option("--graph", metavar="OUT", help="Draw the graph: .svg, .png, .pdf or .dot.")]


def query(
    file: File,
    expression: Annotated[str, typer.Argument(help="What the states satisfy; TRUE for all.", show_default=False)],
    show: Show = None,
    graph: Graph = None,
    most: Annotated[int, typer.Option("--most", min=0, metavar="N", help="List at most N; 0 for all.")] = 10_000,
    as_json: Json = False,
    states: MaxStates = DEFAULT.states,
    seconds: MaxSeconds = DEFAULT.seconds,
    memory: MaxMemory = DEFAULT.memory // MEGABYTE,
    root: Root = None,
    semantics: SemanticsOption = None,
    libraries: Libraries = None,
) -> None:
    """List the reachable states that satisfy an expression."""
    from blockwright.analysis.query import Query
    from blockwright.model.wording import plural

    subject = open_subject(file, root, semantics, libraries)
    if graph:
        spare(graph, file)
    try:
        with watching() as (progress, cancelled):
            answer = Query(
                subject, expression, show or (), Budget(limits_of(states, seconds, memory), progress, cancelled)
            )
    except Stopped as stop:
        say(f"undecided: {stop}")
        raise typer.Exit(3) from None
    if graph:
        _draw(answer, graph)
    if as_json:
        print(json.dumps(_as_json(answer, most or None)))
        listed = min(answer.count, most or answer.count) == answer.count
    else:
        lines = _table(answer) if show else _lines(answer)
        for line in islice(lines, most + bool(show) if most else None):
            print(line)
        listed = next(lines, None) is None
        say(f"{answer.count:,} of {plural(answer.states, 'state')} under {subject.semantics}.")
    if answer.space.remark:
        say(answer.space.remark)
    if not listed:
        say(f"Only the first {most:,} are listed; --most 0 lists all.")
    if answer.doubt:
        say(f"undecided: {answer.doubt}")
        raise typer.Exit(3)


def _as_json(answer: Query, most: int | None) -> dict[str, object]:
    matches = [
        {"states": match.states, "values": {name: to_json(it, answer.types[name]) for name, it in match.values.items()}}
        for match in islice(answer.matches(), most)
    ]
    return {"states": answer.states, "count": answer.count, "complete": not answer.doubt, "matches": matches}


def _lines(answer: Query) -> Iterator[str]:
    for match in answer.matches():
        values = (f"{name} = {format_value(value, answer.types[name])}" for name, value in match.values.items())
        yield f"{match.state}: " + "; ".join((*(f"{block}@{state}" for block, state in match.states.items()), *values))


def _table(answer: Query) -> Iterator[str]:
    """Each combination of the shown values once, with the number of states that have it."""
    counts = Counter(tuple(match.values.values()) for match in answer.matches())
    rows = [[*map(format_value, values, answer.types.values()), f"{counts[values]:,}"] for values in sorted(counts)]
    rows.insert(0, [*answer.types, "states"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.rjust, row, widths)) for row in rows)


def _draw(answer: Query, path: Path) -> None:
    from blockwright.analysis.drawing import FORMATS, picture
    from blockwright.model.files.disk import write_atomically

    kind = path.suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise refusal("unwritable", "A graph is drawn as .svg, .png, .pdf or .dot.", file=path)
    write_atomically(path, picture(answer, kind))
