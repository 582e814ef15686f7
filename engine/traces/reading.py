"""Reading a run back from a file: stimuli, or a trace that `simulate` or `check` wrote."""

from __future__ import annotations

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path

from blockwright.engine.script import Row, parse_stimuli
from blockwright.engine.system import System
from blockwright.engine.traces.files import STIMULI
from blockwright.engine.transcript import stimuli_text
from blockwright.model.diagnostics import refusal
from blockwright.model.files.disk import read_text


@dataclass(frozen=True, slots=True)
class Recording:
    rows: list[Row]
    steps: int | None = None  # how many the trace has after step 0; stimuli do not say


def read_recording(path: Path, system: System) -> Recording:
    """A trace carries the stimuli of each step, so loading it is running them again."""
    text = read_text(path)
    try:
        if text.lstrip().startswith("{"):
            steps = [record.get("stimuli", []) for record in _records(text)]
        elif STIMULI in text.partition("\n")[0]:
            steps = [json.loads(row[STIMULI] or "[]") for row in csv.DictReader(io.StringIO(text))]
        else:
            return Recording(parse_stimuli(text, system, path))
        stimuli = stimuli_text(row for step in steps for row in step)
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration, csv.Error):
        hint = "Load what `simulate --json`, `simulate -o FILE.csv` or `check --json` wrote, or stimuli."
        raise refusal("bad-stimuli", "This is not a whole trace.", hint, path) from None
    return Recording(parse_stimuli(stimuli, system, path), len(steps) - 1)


def _records(text: str) -> list[dict[str, list[dict[str, str]]]]:
    first, _ = json.JSONDecoder().raw_decode(text.lstrip())
    if "results" in first:
        return list(next(result["trace"] for result in first["results"] if result["trace"]))
    return [json.loads(line) for line in text.splitlines() if line.strip()]
