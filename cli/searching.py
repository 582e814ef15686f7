"""What the commands that search share: their limits, a line of progress, and Ctrl-C."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Annotated

import typer

from blockwright.analysis.budget import MEGABYTE, Limits, Progress
from blockwright.analysis.verdicts import EngineName
from blockwright.cli.options import choosing

DEFAULT = Limits()


def _confidence(value: float) -> float:
    if not 0 < value < 1:
        raise typer.BadParameter("It lies between 0 and 1, as 0.99 does.")
    return value


Properties = Annotated[
    list[str] | None, typer.Option("-p", "--property", help="A property, in place of the study's. Repeatable.")
]
Engine = Annotated[
    EngineName,
    typer.Option(
        "--engine",
        parser=choosing(EngineName, "engine"),
        metavar="|".join(EngineName),
        help="What decides the properties.",
    ),
]
MaxStates = Annotated[int, typer.Option("--max-states", min=1, metavar="N", help="Give up after N states.")]
MaxSeconds = Annotated[float, typer.Option("--max-seconds", min=0, metavar="S", help="Give up after S seconds.")]
MaxMemory = Annotated[int, typer.Option("--max-memory", min=1, metavar="MB", help="Give up at this much memory.")]
MaxDepth = Annotated[int, typer.Option("--max-depth", min=0, metavar="N", help="The solver's longest run, in steps.")]
Runs = Annotated[int, typer.Option("--runs", min=1, metavar="N", help="The random runs of an estimate.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="The seed of an estimate.")]
Confidence = Annotated[
    float, typer.Option("--confidence", metavar="P", callback=_confidence, help="That of an estimate's interval.")
]


def limits_of(states: int, seconds: float, megabytes: int, depth: int = DEFAULT.depth) -> Limits:
    return Limits(states, seconds, megabytes * MEGABYTE, depth)


@contextmanager
def watching() -> Iterator[tuple[Callable[[Progress], None], Callable[[], bool]]]:
    """Where progress goes, and whether to stop. The first Ctrl-C keeps what is decided, and a second ends it all."""
    interrupted = threading.Event()
    update: Callable[[str], None] | None = None

    def interrupt(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    def progress(report: Progress) -> None:
        nonlocal update
        if not sys.stderr.isatty():
            return
        if update is None:
            from rich.console import Console

            update = stack.enter_context(Console(stderr=True).status("")).update
        update(f"{report.engine}: {report.text} ({report.seconds:.0f} s)")

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt))
        yield progress, interrupted.is_set
