"""Checks many cases at once, in a child process for each core.

The children are new interpreters that import only Blockwright. `multiprocessing` would fork, or run the user's script
again, and could not stop a check that is under way without leaving its Storm behind.
"""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from blockwright.analysis.budget import Limits, Progress
from blockwright.analysis.safety.variation import Case
from blockwright.analysis.verdicts import EngineName, Verdict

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


def outcomes(
    title: str,
    jobs: Sequence[Job],
    progress: Callable[[Progress], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
    processes: int | None = None,
) -> Generator[tuple[int, Outcome], None, None]:
    """Each job's position and verdicts, as it finishes, until it is cancelled. Raises what a check raises."""
    replies: queue.SimpleQueue[tuple[_Child, Outcome | Exception | None]] = queue.SimpleQueue()
    waiting, done, began = list(enumerate(jobs))[::-1], 0, time.monotonic()
    children: list[_Child] = []
    try:
        for _ in range(min(len(jobs), processes or cores())):
            children.append(_Child(replies))
            children[-1].give(*waiting.pop())
        while done < len(jobs) and not (cancelled and cancelled() and replies.empty()):
            if progress:
                progress(Progress(title, f"{done:,} of {len(jobs):,} done", time.monotonic() - began))
            try:
                child, outcome = replies.get(timeout=_POLL)
            except queue.Empty:
                continue
            if isinstance(outcome, Exception):
                raise outcome
            position, done = child.position, done + 1
            if outcome is None:
                outcome = _lost(jobs[position], child.end())
                children.append(child := _Child(replies))
            if waiting:
                child.give(*waiting.pop())
            yield position, outcome
    finally:
        for child in children:
            child.close()
        for child in children:
            child.end()


def _lost(job: Job, status: int) -> Outcome:
    reason = f"The process that checked it ended with status {status}, perhaps for lack of memory."
    return tuple(Verdict(text, None, job.engine, reason=reason) for text in job.case.properties)


class _Child:
    def __init__(self, replies: queue.SimpleQueue[tuple[_Child, Outcome | Exception | None]]) -> None:
        self.position = -1
        self._replies = replies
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

    def give(self, position: int, job: Job) -> None:
        self.position = position
        subject = replace(job.case.subject, warnings=())  # they hold the document's elements
        job = replace(job, case=replace(job.case, subject=subject))
        threading.Thread(target=self._exchange, args=[pickle.dumps(job)], daemon=True).start()

    def _exchange(self, request: bytes) -> None:
        """The reply is None if the child has died."""
        assert self._process.stdin and self._process.stdout
        reply = None
        try:
            with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                self._process.stdin.write(request)
                self._process.stdin.flush()
                reply = pickle.load(self._process.stdout)
        finally:
            self._replies.put((self, reply))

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
