"""A child process that does jobs. On a thread, they would take turns with each repaint for Python's lock."""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


class Child:
    """It lives on between jobs, and ends by itself when the window's process does. Starting one may raise OSError."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],  # -P: nothing is imported from the user's working folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def do(self, job: Callable[[], Result]) -> Result | None:
        """Waits for the result of a job that can be pickled. None if the child has ended; an exception ends it."""
        jobs, results = self._process.stdin, self._process.stdout
        assert jobs and results
        try:
            pickle.dump(job, jobs)
            jobs.flush()
            result: Result = pickle.load(results)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        return result

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


if __name__ == "__main__":
    with suppress(EOFError):
        while True:
            pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)
            sys.stdout.buffer.flush()
