"""Stimuli: what the environment does and when, and the run that follows from them."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from blockwright.engine.simulator import Simulator
from blockwright.engine.steps import Step
from blockwright.engine.system import System
from blockwright.model.code import Var
from blockwright.model.datatypes import BOOL, LREAL, MILLISECOND, REAL, ULINT, DataType, Value, limits
from blockwright.model.diagnostics import did_you_mean, refusal
from blockwright.model.files.disk import read_text
from blockwright.model.stimuli import Records, parse_table, table_of
from blockwright.model.values import parse_duration, parse_value

STEP, TIME, AFTER, CHOOSE = "step", "time", "after", "choose"
TURN = "#turn"  # the variable of the cyclic dispatcher
DEFAULT_LIMIT = 100_000
END_OF_TIME = 290 * 365 * 86_400_000 * MILLISECOND  # a run stops here, shortly before its clock would wrap


@dataclass(frozen=True, slots=True)
class Row:
    values: Mapping[str, Value] = field(default_factory=dict)  # by path; an event is True or False
    tick: int | None = None
    time: int | None = None
    after: int | None = None  # it does not wait for rest, but comes after the step with this number
    choose: str = ""  # the command of the next step, where several are enabled


def fault_column(name: str) -> str:
    return f"failed({name})"


def columns(system: System) -> dict[str, DataType]:
    """What a stimulus can set: the environment's pins, any event, and by force any variable or fault."""
    found: dict[str, DataType] = {fault_column(name): BOOL for name in system.faults}
    found |= {path: signal.value.type for path, signal in system.signals.items() if isinstance(signal.value, Var)}
    return found | {path: BOOL if it.is_event else it.variables[0].type for path, it in system.controls.items()}


def firing(system: System, name: str) -> Row:
    """The row that fires one event, named in any letter case."""
    events = [path for path, control in system.controls.items() if control.is_event]
    path = next((path for path in events if path.lower() == name.lower()), None)
    if path is None:
        raise refusal("unknown-name", f"'{name}' is not an input event of {system.name}.", did_you_mean(name, events))
    return Row({path: True})


def read_stimuli(source: Path | Records, system: System) -> list[Row]:
    return (
        parse_stimuli(read_text(source), system, source) if isinstance(source, Path) else parse_stimuli(source, system)
    )


def parse_stimuli(text: str | Records, system: System, file: Path | None = None) -> list[Row]:
    types = columns(system)
    # An input goes before a column of our own with its name, which can then be written in parentheses.
    own = (STEP, TIME, "time_ms", AFTER, CHOOSE)
    known = [*own, *(f"({name})" for name in own), *types]
    table = parse_table(text, known, file) if isinstance(text, str) else table_of(text, known)
    rows: list[Row] = []
    latest: dict[str, int] = {}
    for line, cells in table.rows:
        values: dict[str, Value] = {}
        when: dict[str, int] = {}
        choose = ""
        for name, cell in zip(table.columns, cells, strict=True):
            try:
                if cell and name in types:
                    values[name] = _value(cell, types[name])
                elif (key := name.strip("()").removesuffix("_ms")) == CHOOSE:
                    choose = cell
                elif cell:
                    when[key] = latest[key] = _moment(key, cell, latest.get(key, 0), system)
            except ValueError as error:
                raise refusal(
                    "bad-stimuli", f"'{cell}' does not fit the column '{name}'.", str(error), file, line
                ) from None
        rows.append(Row(values, when.get(STEP), when.get(TIME), when.get(AFTER), choose))
    return rows


def _value(cell: str, datatype: DataType) -> Value:
    """Also as spreadsheets write numbers: with a decimal comma, an exponent or a typographic minus."""
    number = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    if re.fullmatch(r"[-+]?\d*\.?\d+([eE][-+]?\d\d?)?", number):
        if datatype in (REAL, LREAL):
            cell = number
        elif limits(datatype) and Decimal(number) == int(Decimal(number)) and not number.endswith(".000"):
            cell = str(int(Decimal(number)))  # but 1.000 might be a thousand
    return parse_value(cell, datatype)


def _moment(column: str, cell: str, latest: int, system: System) -> int:
    if column == TIME:
        cell = cell.replace(",", ".")
        moment = round(Decimal(cell) * MILLISECOND) if re.fullmatch(r"\d+(\.\d*)?", cell) else parse_duration(cell)
    else:
        try:
            moment = int(str(_value(cell, ULINT)))
        except ValueError:
            raise ValueError("A step is a whole number.") from None
    if column == STEP and moment == 0 and system.semantics == "sync":
        raise ValueError("Inputs are free from step 1 on.")
    if moment < latest:
        raise ValueError("The rows must be in order, and an earlier row has a later one.")
    return moment


def _ending(until: int | None) -> int:
    return END_OF_TIME if until is None else min(until, END_OF_TIME)


class Script:
    """Feeds rows to a simulator, each when its moment has come."""

    def __init__(self, simulator: Simulator, rows: Iterable[Row] = ()) -> None:
        self.simulator = simulator
        self.rows = deque(rows)
        self._system = system = simulator.system
        self._order = {path: position for position, path in enumerate(system.events)}
        self._commands = {command.name: number for number, command in enumerate(system.commands)}
        self._faults = {fault_column(name): name for name in system.faults}
        self._chosen: int | None = None
        self._between_rounds = True
        self._turns = next((it.labels for it in system.variables if it.name == TURN), ())

    def run(
        self, limit: int | None = DEFAULT_LIMIT, until: int | None = None, ticks_on: bool = False
    ) -> Iterator[Step]:
        """The steps after the current one. Under `sync` they end with the rows, unless it `ticks_on`."""
        while limit is None or self.simulator.current.number < limit:
            if self._system.semantics == "sync" and not (self.rows or ticks_on):
                return
            if not self.prepare(until):
                return
            yield self.step()

    def step(self, command: int | None = None) -> Step:
        before, chosen, self._chosen = self.simulator.time, self._chosen, None
        step = self.simulator.step(chosen if command is None else command)
        self._between_rounds = self._system.semantics == "cyclic" and step.time > before
        return step

    def prepare(self, until: int | None = None) -> bool:
        """Applies the rows that are due and lets time pass, until the network can step. False if it never will."""
        simulator, until = self.simulator, _ending(until)
        if self._system.semantics == "sync":
            return self._prepare_tick(until)
        while simulator.time <= until:
            busy, row = bool(simulator.choices()), self.rows[0] if self.rows else None
            if row and self._interrupts(row) and self._chosen is None:
                self.apply(self.rows.popleft())
                continue
            if busy or simulator.noted:
                return True
            deadline = simulator.deadline()
            if row and (row.time is None or deadline is None or row.time < deadline):
                if (row.time or 0) > until or (simulator.pending and (row.after or 0) > simulator.current.number):
                    break  # values that were set at rest have a step of their own, if the row counts on one
                simulator.wait_until(row.time or 0)
                self.apply(self.rows.popleft())
            elif deadline is not None and deadline <= until:
                simulator.expire()
            else:
                break
        return simulator.pending

    def free_run(self, limit: int | None, until: int | None) -> tuple[float, float]:
        """A number of steps and a time, short of both of which `run` needs no row, if it ticks on."""
        number, row = self.simulator.current.number, self.rows[0] if self.rows else None
        last, horizon = math.inf if limit is None else limit, _ending(until) + 1
        if self._system.semantics == "sync":
            ticks = _ending(until) // (self._system.tick or 1)
            return min(last, ticks, (self._tick_of(row) or 0) - 1 if row else math.inf) - number, math.inf
        if self.simulator.time >= horizon or (row and (self._interrupts(row) or row.choose in self._turns)):
            return 0, horizon
        if row:
            last, horizon = min(last, math.inf if row.after is None else row.after), min(horizon, row.time or 0)
        return last - number, horizon

    def _tick_of(self, row: Row) -> int | None:
        return row.tick if row.tick is not None or row.time is None else -(-row.time // (self._system.tick or 1))

    def _interrupts(self, row: Row) -> bool:
        """Whether a row is due although the network may not be at rest."""
        on_time = (row.time or 0) <= self.simulator.time
        if row.after is not None:
            return on_time and row.after <= self.simulator.current.number
        if row.choose in self._turns:
            return on_time and self._turn() == row.choose
        return on_time and row.time is not None and self._system.semantics == "cyclic" and self._between_rounds

    def _turn(self) -> str:
        return self._turns[int(str(self.simulator.state[self.simulator.interpreter.position[TURN]]))]

    def _prepare_tick(self, until: int) -> bool:
        number, length = self.simulator.current.number + 1, self._system.tick or 1
        if number * length > until:
            return False
        first = True
        while self.rows:
            row = self.rows[0]
            tick = self._tick_of(row)
            if (tick > number if tick is not None else not first) or (row.tick is None and not first):
                break
            self.apply(self.rows.popleft())
            first = False
        return True

    def apply(self, row: Row) -> None:
        """Data first, and then the events in interface order."""
        system, simulator = self._system, self.simulator
        if row.choose in self._turns and self._turn() != row.choose and not simulator.choices():
            simulator.force({TURN: self._turns.index(row.choose)})  # the turns before it have nothing to do
            self._between_rounds = False
        events = [path for path in row.values if path in system.controls and system.controls[path].is_event]
        for path, value in row.values.items():
            if path in events:
                continue
            if path in system.controls:
                simulator.set(path, value)
            elif path in self._faults:
                simulator.set_fault(self._faults[path], bool(value))
            else:
                variable = system.signals[path].value
                assert isinstance(variable, Var)
                simulator.force({variable.name: value})
        for path in sorted(events, key=lambda path: self._order.get(path, -1)):
            simulator.fire(path, bool(row.values[path]))
        self._chosen = self._commands.get(row.choose)
