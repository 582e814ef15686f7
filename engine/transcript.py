"""From a run back to the stimuli that give it."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import replace

from blockwright.engine.lowering.timers import expiry_column
from blockwright.engine.script import AFTER, CHOOSE, STEP, TIME, Row, columns, fault_column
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
        self._paths |= {it.name: path for path, control in system.controls.items() for it in control.variables}
        self._fired = {it.command: path for path, it in system.controls.items() if it.command is not None}
        position = {variable.name: at for at, variable in enumerate(system.variables)}
        self._faults = {fault_column(name): position[variable.name] for name, variable in system.faults.items()}
        self._has_choice = sum(command.actor is Actor.NETWORK for command in system.commands) > 1

    def rows(self, step: Step) -> list[Row]:
        """The rows behind one step, each tied to that step."""
        if step.move is None:
            return []
        moves = (*step.move.before, step.move)
        if self._system.semantics == "sync":
            values = {path: value for move in moves for path, value in self._values(move).items()}
            values |= {column: step.state[position] for column, position in self._faults.items()}
            return [Row(values, tick=step.number)] if values else []
        rows = [Row(values) for move in moves if (values := self._values(move))]
        if self._has_choice and step.move.command != FORCE:
            command = self._system.commands[step.move.command]
            rows += [Row(choose=command.name)] if command.actor is Actor.NETWORK else []
        ends_round = self._system.semantics == "cyclic" and self._ends_round(step)
        time = step.time - (self._system.tick or 0) * ends_round
        return [replace(row, after=step.number - 1, time=time) for row in rows]

    def _ends_round(self, step: Step) -> bool:
        """Under cyclic, whether the step has itself moved the time on."""
        assert step.move
        if self._system.pause is None:
            return step.move.command != FORCE and self._system.commands[step.move.command].name == "the environment"
        names = [variable.name for variable in self._system.variables]
        alone = len(self._system.variables[names.index("#turn")].labels) == 1
        return alone and step.move.command != FORCE and not ("#busy" in names and step.state[names.index("#busy")])

    def _values(self, move: Move) -> dict[str, Value]:
        values = {self._paths[name]: value for name, value in move.picks.items() if name in self._paths}
        if self._system.semantics != "sync":
            controls = self._system.controls
            values = {
                path: it for path, it in values.items() if it or not (path in controls and controls[path].is_event)
            }
        if move.command in self._fired:
            values[self._fired[move.command]] = True
        elif move.command != FORCE and self._system.semantics == "interleaved":
            command = self._system.commands[move.command]
            if command.name.endswith(("expires", "expires late")):
                values[expiry_column(command.parts[0].name)] = True
        return values

    def of_run(self, steps: Iterable[Step]) -> Iterator[Row]:
        """The rows of a whole run. In a check the environment and the timers have steps, which a run does not count."""
        uncounted, last = 0, None
        in_check = self._system.pause is None and self._system.semantics != "sync"
        for last in steps:
            for row in self.rows(last):
                if in_check and self._system.semantics != "event":
                    row = replace(row, time=row.time if self._system.semantics == "cyclic" else None)
                if in_check and row.after is not None:
                    row = replace(row, after=None if self._system.semantics == "cyclic" else row.after - uncounted)
                yield row
            uncounted += in_check and last.move is not None and not last.paths(Happening.ACTIVE)
        if last and last.number and self._system.semantics == "sync" and not self.rows(last):
            yield Row(tick=last.number)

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
