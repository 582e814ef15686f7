"""Checks many cases at once, in a child process for each core.

The children are new interpreters that import only Blockwright. `multiprocessing` would fork, or run the user's script
again, and could not stop a check that is under way without leaving its Storm behind.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self, TypeAlias

from blockwright.analysis.budget import Limits, Progress
from blockwright.analysis.safety.knobs import Case
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine.threads import in_background

Outcome: TypeAlias = tuple[Verdict, ...]

_POLL = 0.1  # seconds
_GRACE = 5.0  # seconds in which a child may end by itself


@dataclass(frozen=True, slots=True)
class Job:
    case: Case
    engine: EngineName
    limits: Limits


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """A child takes as long to start as a small check does, so one that is done waits for the next jobs."""

    def __init__(self, processes: int | None = None) -> None:
        self._processes = processes or cores()
        self._idle: list[_Child] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        _end(self._idle)

    def outcomes(
        self,
        title: str,
        jobs: Sequence[Job],
        progress: Callable[[Progress], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Generator[tuple[int, Outcome], None, None]:
        """Each job's position and verdicts, as it finishes, until it is cancelled. Raises what a check raises."""
        waiting, done, began = list(enumerate(jobs))[::-1], 0, time.monotonic()
        busy: dict[Future[Outcome | Exception | None], tuple[int, _Child]] = {}
        try:
            while done < len(jobs):
                stopping = bool(cancelled and cancelled())
                while waiting and len(busy) < self._processes and not stopping:
                    (position, job), child = waiting.pop(), self._idle.pop() if self._idle else _Child()
                    busy[child.give(job)] = position, child
                if progress:
                    progress(Progress(title, f"{done:,} of {len(jobs):,} done", time.monotonic() - began))
                for reply in wait(busy, 0 if stopping else _POLL, FIRST_COMPLETED).done:
                    if isinstance(outcome := reply.result(), Exception):
                        raise outcome
                    (position, child), done = busy.pop(reply), done + 1
                    if outcome is not None:
                        self._idle.append(child)
                    yield position, _lost(jobs[position], child.end()) if outcome is None else outcome
                if stopping:
                    return
        finally:
            _end([child for _, child in busy.values()])


def _end(children: Sequence[_Child]) -> None:
    for child in children:
        child.close()
    for child in children:
        child.end()


def _lost(job: Job, status: int) -> Outcome:
    reason = f"The process that checked it ended with status {status}, perhaps for lack of memory."
    return tuple(Verdict(text, None, job.engine, reason=reason) for text in job.case.properties)


class _Child:
    def __init__(self) -> None:
        # Ctrl-C is for the parent alone, which decides what is kept.
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0) | getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=flags,
        )

    def give(self, job: Job) -> Future[Outcome | Exception | None]:
        subject = replace(job.case.subject, warnings=())  # they hold the document's elements
        job = replace(job, case=replace(job.case, subject=subject))
        return in_background(partial(self._exchange, pickle.dumps(job)))

    def _exchange(self, request: bytes) -> Outcome | Exception | None:
        """None if the child has died."""
        assert self._process.stdin and self._process.stdout
        reply: Outcome | Exception | None = None
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            self._process.stdin.write(request)
            self._process.stdin.flush()
            reply = pickle.load(self._process.stdout)
        return reply

    def close(self) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def end(self) -> int:
        self.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE)
        self._process.kill()
        status = self._process.wait()
        assert self._process.stdout
        self._process.stdout.close()
        return status
