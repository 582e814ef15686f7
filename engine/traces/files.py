"""Traces as CSV and as VCD. Both are written step by step, so a long run needs no memory."""

from __future__ import annotations

import csv
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TextIO

from blockwright.engine.steps import Step
from blockwright.engine.traces.records import Recorder, milliseconds
from blockwright.engine.transcript import cell_of
from blockwright.model.datatypes import BOOL, LREAL, REAL, DataType, Elementary, Value, limits
from blockwright.model.files.disk import writing
from blockwright.model.values import format_value

STIMULI = "(stimuli)"


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_csv(stream: TextIO, recorder: Recorder, steps: Iterable[Step]) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    charts = [f"{it.instance or recorder.system.name}@" for it in recorder.system.machines.values() if not it.simple]
    writer.writerow(map(as_text, ["step", "time_ms", "received", "emitted", *charts, *recorder.signals, STIMULI]))
    types = [signal.value.type for signal in recorder.signals.values()]
    for step in steps:
        texts = [recorder.received(step) or "", " ".join(recorder.emitted(step)), *recorder.states(step).values()]
        values = map(cell_of, recorder.values(step).values(), types)
        stimuli = json.dumps(rows) if (rows := recorder.stimuli(step)) else ""
        writer.writerow([step.number, milliseconds(step.time), *map(as_text, texts), *values, stimuli])


def write_vcd(stream: TextIO, recorder: Recorder, steps: Iterable[Step]) -> None:
    """Time is virtual, in nanoseconds. Steps at one moment stand a nanosecond apart, so that each can be seen."""
    from vcd import VCDWriter

    system = recorder.system
    writer = VCDWriter(stream, timescale="1 ns", date="", version="Blockwright")
    taken: set[tuple[str, str]] = set()

    def register(instance: str, name: str, kind: str, size: int | None = None) -> Callable[[int, Value], None]:
        scope, name = "_".join(f"{system.name}.{instance}".strip(".").split()), "_".join(name.split())
        while (scope, name) in taken:
            name += "_"
        taken.add((scope, name))
        variable = writer.register_var(scope, name, kind, size)
        return lambda time, value: writer.change(variable, time, value)  # type: ignore[arg-type]

    def channel(instance: str, name: str, datatype: DataType) -> Callable[[int, Value], None]:
        if datatype in (REAL, LREAL):
            return register(instance, name, "real")
        if isinstance(datatype, Elementary) and (bounds := limits(datatype)):
            return register(
                instance, name, "integer" if bounds[0] else "wire", 1 if datatype == BOOL else datatype.bits
            )
        text = register(instance, name, "string")
        return lambda time, value: text(time, format_value(value, datatype))

    values = {path: channel(it.instance, it.name, it.value.type) for path, it in recorder.signals.items()}
    states = {path: register(path, "state", "string") for path, it in system.machines.items() if not it.simple}
    events = {path: register(it.instance, it.name, "event") for path, it in system.events.items() if not it.wiring}
    number = register("", "step", "integer", 64)
    time, known = -1, dict[str, Value]()
    for step in steps:
        time = max(time + 1, step.time)
        number(time, step.number)
        for path, value in recorder.values(step).items():
            if path not in known or known[path] != value:
                known[path] = value
                values[path](time, value)
        for path, state in recorder.states(step).items():
            states[path](time, state)
        for event in filter(None, dict.fromkeys([recorder.received(step), *recorder.emitted(step)])):
            events[event](time, True)
    writer.close(time + 1)


WRITERS: dict[str, Callable[[TextIO, Recorder, Iterable[Step]], None]] = {".csv": write_csv, ".vcd": write_vcd}


def write_trace(path: Path, recorder: Recorder, steps: Iterable[Step]) -> None:
    with writing(path) as stream:
        WRITERS[path.suffix.lower()](stream, recorder, steps)
