"""Finding an outside program, and running it within a budget."""

from __future__ import annotations

import mmap
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from blockwright.analysis.budget import CANCELLED, Budget, Stopped
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.files.disk import write_all

_POLL = 0.05  # seconds


@dataclass(frozen=True, slots=True)
class Finished:
    output: str  # all that it wrote, as far as it got
    problem: str  # why some answers may be missing, as a sentence


def missing(title: str, hint: str) -> InputError:
    return refusal("missing-tool", f"{title} is not installed, or not on PATH.", hint)


def find(*names: str, also: Sequence[Path] = ()) -> str | None:
    """Looks on PATH, then beside this Python, then in the other folders."""
    folders = [None, str(Path(sys.executable).parent), *map(str, also)]
    return next((found for folder in folders for name in names if (found := shutil.which(name, path=folder))), None)


@contextmanager
def scratch(files: Mapping[str, str]) -> Iterator[Path]:
    """A folder with these files, which is gone afterwards."""
    with TemporaryDirectory(prefix="blockwright-", ignore_cleanup_errors=True) as name:
        write_all({Path(name, file): text for file, text in files.items()})
        yield Path(name)


def run(title: str, command: Sequence[str], folder: Path, budget: Budget, *, script: bool = False) -> Finished:
    """Waits for the program, or ends it at a limit. A `script` starts others, which must end with it."""
    log, problem = folder / "output.log", ""
    with log.open("wb") as output:
        try:
            child = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=script,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise refusal("missing-tool", f"{title} ({command[0]}) does not start: {error.strerror}.") from None
        try:
            while child.poll() is None:
                budget.poll(title, _status(folder) or f"{title} is running", memory=_memory(child.pid))
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL)
        except Stopped as stopped:
            problem = str(stopped)
        finally:
            _end(child, script)
    if not problem and child.returncode and budget.cancelled():  # a terminal's Ctrl-C can end the program first
        problem = CANCELLED
    text = log.read_text(encoding="utf-8", errors="replace")
    return Finished(text, problem or f"{title} gave no answer (status {child.returncode}): {_complaint(text)}")


def _status(folder: Path) -> str:
    """What a program of our own says that it is doing."""
    try:
        return (folder / "status.txt").read_text(encoding="utf-8")
    except OSError:
        return ""


def _end(child: subprocess.Popen[bytes], with_children: bool) -> None:
    if child.poll() is None and with_children:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(child.pid)], capture_output=True, check=False)
        else:
            with suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def _memory(process: int) -> int:
    """Bytes, where the operating system shows them as a file; else 0."""
    try:
        return int(Path(f"/proc/{process}/statm").read_text(encoding="ascii").split()[1]) * mmap.PAGESIZE
    except (OSError, IndexError):
        return 0


def _complaint(output: str) -> str:
    lines = [line.strip() for line in output.splitlines() if line.strip() and not line.startswith("***")]
    errors = [line for line in lines if "error" in line.lower()]
    return " ".join(errors[:2] or lines[-3:])[:400] or "it wrote nothing."
