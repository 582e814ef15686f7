"""From a run back to the stimuli that give it."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import replace

from blockwright.engine.lowering.builder import silence_column
from blockwright.engine.lowering.timers import expiry_column
from blockwright.engine.script import AFTER, CHOOSE, STEP, TIME, TURN, Row, columns, fault_column
from blockwright.engine.steps import FORCE, Move, Step
from blockwright.engine.system import Actor, Happening, System
from blockwright.model.code import Var
from blockwright.model.datatypes import BOOL, DataType, Elementary, Family, Value
from blockwright.model.values import format_duration, format_value


def cell_of(value: Value, datatype: DataType) -> str:
    """Numbers stay bare for a spreadsheet; all else is a Structured Text literal, which starts like no formula."""
    if isinstance(datatype, Elementary) and datatype.family in (Family.BOOL, Family.BITS) and isinstance(value, int):
        return str(int(value))
    return format_value(value, datatype)


class Transcriber:
    def __init__(self, system: System) -> None:
        self._system = system
        self._types = columns(system)
        self._paths = {it.value.name: path for path, it in system.signals.items() if isinstance(it.value, Var)}
        self._paths |= {it.variables[0].name: path for path, it in system.controls.items() if it.variables}
        self._fired = {it.command: path for path, it in system.controls.items() if it.command is not None}
        position = {variable.name: at for at, variable in enumerate(system.variables)}
        self._faults = {fault_column(name): position[variable.name] for name, variable in system.faults.items()}
        self._has_choice = sum(command.actor is Actor.NETWORK for command in system.commands) > 1
        controls = system.controls.items()
        self._buffers = {path: position[it.variables[-1].name] for path, it in controls if len(it.variables) > 1}
        self._sync = system.semantics == "sync"
        self._in_check = system.pause is None and not any(
            silence_column(it) in system.controls for it in system.stand_ins
        )
        self._turns = system.variables[position[TURN]].labels if TURN in position else ()
        self._progress = [position[name] for name in (TURN, "#busy") if name in position]  # all 0 between rounds
        self.counted = 0  # the steps that a run takes for a checker's steps so far; not known under cyclic
        self._time, self._unrecorded = 0, False

    def rows(self, step: Step) -> list[Row]:
        """The rows behind one step, each tied to that step. A checker's steps must come in order, from step 0."""
        if step.move is None:
            self.counted, self._time, self._unrecorded = 0, step.time, False
            silence = {silence_column(path): True for path in self._system.stand_ins} if self._in_check else {}
            return [Row(silence, tick=1) if self._sync else Row(silence, after=0)] if silence else []
        moves = (*step.move.before, step.move)
        if self._sync:
            self.counted = step.number
            values = {path: value for move in moves for path, value in self._values(move).items()}
            values |= {column: step.state[position] for column, position in self._faults.items()}
            return [Row(values, tick=step.number)] if values else []
        rows = [row for move in moves if (row := Row(self._values(move), choose=self._turn(move))).values or row.choose]
        if self._in_check:  # a stimulus puts a stand-in's value on its wire at once, so give what has got there
            rows = [replace(row, values=self._on_wires(row, step)) for row in rows]
        if self._has_choice and step.move.command != FORCE:
            command = self._system.commands[step.move.command]
            rows += [Row(choose=command.name)] if command.actor is Actor.NETWORK else []
        after, time = self._moment(step) if self._in_check else (step.number - 1, self._start_of(step))
        return [replace(row, after=after, time=time) for row in rows]

    def _on_wires(self, row: Row, step: Step) -> dict[str, Value]:
        return {
            path: step.state[self._buffers[path]] if path in self._buffers else it for path, it in row.values.items()
        }

    def _turn(self, move: Move) -> str:
        """Under cyclic, the block in whose turn a stimulus comes, where that is not between rounds."""
        if TURN in move.picks:
            return self._turns[int(str(move.picks[TURN]))]
        name = "" if move.command == FORCE else self._system.commands[move.command].name
        return name if self._turns and name in self._system.stand_ins and self._values(move) else ""

    def _start_of(self, step: Step) -> int:
        """Under cyclic a step may itself move the time on: the last of a round, or with no clock the first."""
        if not self._turns or not step.move or step.move.command == FORCE:
            return step.time
        ended = not any(step.state[at] for at in self._progress)
        return step.time - (self._system.tick or 0) * (ended or self._system.clock is None)

    def _moment(self, step: Step) -> tuple[int | None, int | None]:
        """When a checker's step comes in a run, where the environment and the timers take no steps of their own."""
        if self._turns:
            return None, self._start_of(step)
        if self._unrecorded and step.time > self._time:  # a run takes a step for stimuli that reached no block
            self.counted, self._unrecorded = self.counted + 1, False
        after, self._time = self.counted, step.time
        unasked = step.move and step.move.command in self._fired
        if any(not (unasked and it in self._system.stand_ins) for it in step.paths(Happening.ACTIVE)):
            self.counted, self._unrecorded = self.counted + 1, False
        else:
            self._unrecorded |= bool(step.notes)
        return after, step.time if self._system.semantics == "event" else None

    def _values(self, move: Move) -> dict[str, Value]:
        values = {self._paths[name]: value for name, value in move.picks.items() if name in self._paths}
        if not self._sync:
            controls = self._system.controls
            values = {
                path: it for path, it in values.items() if it or not (path in controls and controls[path].is_event)
            }
        if move.command in self._fired:
            values[self._fired[move.command]] = True
        elif move.command != FORCE:
            command = self._system.commands[move.command]
            if command.name.endswith(("expires", "expires late")):
                values[expiry_column(command.parts[0].name)] = True
        return values

    def of_run(self, steps: Iterable[Step]) -> Iterator[Row]:
        """The rows of a whole run. An empty one at the end makes it last as long, where only time would pass."""
        last, rows = None, []
        for last in steps:
            rows = self.rows(last)
            yield from rows
        if last and last.number and not rows:
            if self._sync:
                yield Row(tick=last.number)
            elif self._turns and self._in_check:
                yield Row(time=self._start_of(last))

    def cells(self, row: Row) -> dict[str, str]:
        time = None if row.time is None else format_duration(row.time)
        moments = {STEP: row.tick, TIME: time, AFTER: row.after, CHOOSE: row.choose or None}
        cells = {self._moment_column(name): str(value) for name, value in moments.items() if value is not None}
        return cells | {path: cell_of(value, self._types.get(path, BOOL)) for path, value in row.values.items()}

    def _moment_column(self, name: str) -> str:
        return f"({name})" if any(path.lower() == name for path in self._types) else name


def stimuli_text(rows: Iterable[dict[str, str]]) -> str:
    """A stimulus file from rows of cells."""
    rows = list(rows)
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(name for row in rows for name in row)) or [STEP], lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
