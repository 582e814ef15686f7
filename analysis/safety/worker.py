"""A child process that checks one case after another. It stops, and ends what it started, when its input closes."""

from __future__ import annotations

import os
import pickle
import queue
import threading
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

from blockwright.analysis.check import check
from blockwright.analysis.safety.pool import Job, Outcome
from blockwright.model.diagnostics import InputError


def _taken(descriptor: int) -> int:
    """A stream that nothing else can use: a library may print, and Windows loads none while input is being read."""
    own, nothing = os.dup(descriptor), os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, descriptor)
    os.close(nothing)
    return own


def _serve(requests: BinaryIO, replies: BinaryIO) -> None:
    jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
    closed = threading.Event()

    def listen() -> None:
        try:
            with suppress(EOFError):
                while True:
                    jobs.put(pickle.load(requests))
        finally:
            closed.set()
            jobs.put(None)

    threading.Thread(target=listen, daemon=True).start()
    while job := jobs.get():
        outcome: Outcome | Exception
        try:
            report = check(job.case.subject, job.case.properties, job.engine, job.limits, None, closed.is_set)
            outcome = tuple(replace(verdict, trace=None) for verdict in report.verdicts)
        except (InputError, OSError, MemoryError) as error:
            outcome = error
        except Exception as error:
            outcome = RuntimeError(repr(error))
        if not closed.is_set():
            pickle.dump(outcome, replies)
            replies.flush()


if __name__ == "__main__":
    _serve(os.fdopen(_taken(0), "rb"), os.fdopen(_taken(1), "wb"))
