"""A run under a debugger: the moment on show, the way on from it, and what can be changed there."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache, partial
from itertools import islice

from blockwright.engine.confirmation import ExactRun
from blockwright.engine.debug.breakpoints import Breakpoint, Test
from blockwright.engine.debug.channels import happens
from blockwright.engine.debug.columns import Columns
from blockwright.engine.debug.history import INCIDENTS_KEPT, History
from blockwright.engine.lowering import Purpose, lower
from blockwright.engine.native.leaping import Leaper
from blockwright.engine.observation import observer
from blockwright.engine.questions import expression
from blockwright.engine.script import DEFAULT_LIMIT, Row, Script, columns, fault_column
from blockwright.engine.simulator import Simulator
from blockwright.engine.steps import FORCE, Move, Step
from blockwright.engine.subject import Subject
from blockwright.engine.system import Edge, Happening, Role, System
from blockwright.engine.transcript import Transcriber, stimuli_text
from blockwright.model.code import Expr
from blockwright.model.datatypes import Value
from blockwright.model.diagnostics import InputError
from blockwright.model.study import Semantics
from blockwright.model.values import format_value

_LEAP = 0.01  # seconds, and so about what it costs to go back into one
LONGEST_RUN = 2_000_000_000  # steps; the timeline counts them in 32 bits


class Grain(Enum):
    TRANSITION = auto()  # one step
    EVENT = auto()  # until the block that took an event has finished with it
    REST = auto()  # until nothing is left but to wait; under sync, until a tick in which no transition fires


@dataclass(frozen=True, slots=True)
class Halt:
    """Why a session stopped short. If it has neither, there was nothing more to do."""

    breakpoint: Breakpoint | None = None
    arrived: bool = False  # at the end of its grain


class Session:
    """Stepping from a moment in the past follows the recorded run. A stimulus there starts a new future."""

    def __init__(self, subject: Subject, seed: int = 0, system: System | None = None) -> None:
        self.subject = subject
        self.system = system or lower(subject, Purpose.RUN)
        self.fixed = system is not None  # it shows a checker's run, and takes no stimuli
        self.simulator = Simulator(self.system, seed)
        self.interpreter = self.simulator.interpreter
        self._script = Script(self.simulator)
        self.leaper = Leaper(self._script, lambda trouble: len(self.history.incidents) >= INCIDENTS_KEPT, waits=False)
        self.history: History = History(self.simulator, self.leaper)
        self.breakpoints: dict[Breakpoint, Test] = {}
        self.held: dict[str, Value] = {}  # forced again before every step
        self._given: list[Row] = []  # since the step on show, which no step has recorded yet
        self.settable = columns(self.system)
        self.columns = Columns(self.interpreter, self.history, self.leaper)
        self._function = cache(self.interpreter.function)
        self._happens = cache(partial(happens, self.interpreter))
        self._sync = subject.semantics is Semantics.SYNC
        self._faults = {fault_column(name): variable for name, variable in self.system.faults.items()}
        events = (control for control in self.system.controls.values() if control.is_event and self._sync)
        self._root_events = {variable.name for control in events for variable in control.variables}

    @classmethod
    def showing(cls, subject: Subject, system: System, moves: Iterable[Move | None]) -> Session:
        """A checker's run, at its step 0. `replayed_on(subject)` gives one that takes stimuli."""
        session = cls(subject, system=system)
        step = session.step
        for move in moves:
            step = session.interpreter.step(step, move or Move(FORCE))
            session.history.append(step)
        return session

    @property
    def step(self) -> Step:
        """The moment on show."""
        return self.simulator.current

    @property
    def last(self) -> int:
        return self.history.last

    def seek(self, number: int) -> None:
        self.simulator.restore(self.history[max(0, min(number, self.last))])
        self._given.clear()

    def reset(self) -> None:
        self.seek(0)
        if not self.fixed:
            self._branch()

    def _branch(self) -> None:
        if self.step.number < self.last:
            self.history.cut(self.step.number)
            self.columns.cut(self.step.number)

    def give(self, path: str, value: Value = True) -> None:
        """Fires an event, or sets an input, a stand-in's output or a variable: anything in `settable`."""
        assert not self.fixed
        self._branch()
        self._script.apply(Row({path: value}))
        self._given.append(Row({path: value}, time=self.simulator.time))

    def hold(self, path: str, value: Value) -> None:
        """Forces a value, now and before every later step, until it is taken out of `held`."""
        self.give(path, value)
        self.held[path] = value

    def wait_until(self, moment: int) -> None:
        """For a run in real time: lets virtual time pass while the network rests and no deadline comes."""
        deadline = self.simulator.deadline()
        if self.step.number == self.last and not self.simulator.choices() and (deadline is None or moment < deadline):
            self.simulator.wait_until(moment)

    def is_idle(self) -> bool:
        """Whether only a stimulus can lead to another step."""
        simulator = self.simulator
        return self.step.number == self.last and not simulator.choices() and simulator.deadline() is None

    def choices(self) -> dict[int, str]:
        """The commands that can take the next step, with their names."""
        return {number: self.system.commands[number].name for number in self.simulator.choices()}

    def forward(self, command: int | None = None, until: int | None = None) -> Halt | None:
        """One step, by `command` or as the seed picks, and not past the virtual time `until`."""
        before = self.step
        if command is not None and not self.fixed:
            self._branch()
        if before.number < self.last:
            if until is not None and self.history[before.number + 1].time > until:
                return Halt()
            self.seek(before.number + 1)
        elif self.fixed or before.number >= LONGEST_RUN or not self._script.prepare(until):
            return Halt()
        else:
            for path, value in self.held.items():
                if self.value(path) != value:
                    self._script.apply(Row({path: value}))
            try:
                self.history.append(self._script.step(command))
            except InputError:  # a loop that does not end has left half a step in the state
                self.seek(before.number)
                raise
            self.columns.take(self.step)
            self._given.clear()
        return next((Halt(point) for point, test in self.breakpoints.items() if test(before, self.step)), None)

    def run(
        self, count: int, until: int | None = None, grain: Grain | None = None, seconds: float = math.inf
    ) -> Halt | None:
        """At most `count` steps, and no longer than `seconds` of the wall clock. None if one of those two ended it."""
        deadline = time.monotonic() + seconds
        end = min(self.step.number + count, LONGEST_RUN + 1)
        self.leaper.stops = tuple(point.stop(self.system) for point in self.breakpoints)
        while self.step.number < end:
            if halt := self.forward(until=until):
                return halt
            if not (grain or self.held or self.fixed) and (halt := self._leap(end, until, min(seconds / 4, _LEAP))):
                return halt
            if grain and self._completes(grain):
                return Halt(arrived=True)
            if time.monotonic() > deadline:
                break
        return None

    def _leap(self, end: int, until: int | None, seconds: float) -> Halt | None:
        """Skips what compiled code can, and takes the step after that."""
        start, is_new, seed = self.step.number, self.step.number == self.last, None
        if not is_new:
            stretch = self.history.stretch_of(start + 1)
            end, seed = min(end, stretch.end) if stretch.is_leap else start, stretch.seed
        if not self.leaper.leap(min(end, LONGEST_RUN), until, seconds, seed):
            return None
        if is_new:
            self.history.append_leap(self.step)
            self.columns.take_leap(start + 1, self.last + 1)
        if any(stop.rising for stop in self.leaper.stops):  # such a one may ask what happened in the step before
            self.seek(self.step.number)
        return self.forward(until=until)

    def _completes(self, grain: Grain) -> bool:
        if grain is Grain.REST:
            return not (self.step.paths(Happening.FIRED) if self._sync else self.simulator.choices())
        if grain is Grain.TRANSITION:
            return True
        if self._sync:
            return bool(self.step.paths(Happening.RECEIVED)) or not self.step.paths(Happening.FIRED)
        pairs = zip(self.system.variables, self.step.state, strict=True)
        busy = any(value for variable, value in pairs if variable.name.endswith("#busy"))
        return not busy and any(note.kind is not Happening.ACTIVE for note in self.step.notes)

    def add_breakpoint(self, point: Breakpoint) -> None:
        self.breakpoints[point] = point.test(self.system)

    def _seen(self) -> list[Value]:
        """The state on show, with the stimuli given since."""
        if not self.simulator.offered:
            return self.simulator.state
        state = list(self.simulator.state)
        for name, value in self.simulator.offered.items():
            state[self.interpreter.position[name]] = value
        return state

    def value(self, path: str) -> Value:
        """A signal's value. For an input of the environment, what it offers, which the block may not have read."""
        return self._function(self._holder(path))(self._seen())

    def was_just_set(self, path: str) -> bool:
        """Whether a stimulus has changed a signal since the step on show."""
        read = self._function(self.system.signals[path].value)
        return repr(read(self._seen())) != repr(read(self.step.state))

    def text(self, path: str) -> str:
        return format_value(self.value(path), self._holder(path).type)

    def _holder(self, path: str) -> Expr:
        control = self.system.controls.get(path)
        if control and not control.is_event:
            return control.variables[0]
        return self.system.signals[path].value if path in self.system.signals else self._faults[path]

    def happened(self, event: str) -> bool:
        return self._happens(event)(self.step)

    def watch(self, text: str) -> Callable[[], str]:
        """What tells an expression's value at the moment on show. Raises `InputError`."""
        expr = expression(text, self.system)
        observe = observer(self.system, expr)
        return lambda: format_value(observe(replace(self.step, state=tuple(self._seen()))), expr.type)

    def takes_next(self, edge: Edge) -> bool:
        """Whether its block's next step takes the transition."""
        state = list(self._seen())
        for name in self._root_events - self.simulator.offered.keys():
            state[self.interpreter.position[name]] = False
        return bool(self._function(edge.enabled)(state))

    def state(self, instance: str) -> int:
        position = self.simulator.state[self.interpreter.position[self.system.machines[instance].state.name]]
        assert isinstance(position, int)
        return position

    def fired(self, instance: str) -> Edge | None:
        """The transition that the block took in the step on show."""
        return self.step.fired(self.system.machines[instance])

    def guards(self, instance: str) -> list[tuple[Edge, bool]]:
        """Each transition out of the block's state, and whether its guard holds, leaving its event aside."""
        state = self.state(instance)
        edges = [edge for edge in self.system.machines[instance].edges if edge.source == state]
        return [(edge, bool(self._function(edge.guard)(self._seen()))) for edge in edges]

    def waiting(self) -> list[tuple[str, str]]:
        """The events that have not been taken yet, each with where it waits, oldest first in a queue."""
        found: list[tuple[str, str]] = []
        several = sum(variable.role is Role.QUEUE for variable in self.system.variables) > 1
        for variable, value in zip(self.system.variables, self._seen(), strict=True):
            name, _, kind = variable.name.partition("#")
            if variable.role is Role.QUEUE and isinstance(value, tuple):
                found += ((variable.labels[it], (several and name) or "queue") for it in value if isinstance(it, int))
            elif variable.role is Role.FLAG and value and kind != "unread" and isinstance(value, int):
                found.append((f"{name}.{variable.labels[value]}".lstrip(".") if variable.labels else name, "flag"))
            elif variable.role is Role.EVENT and value:
                found.append((name, "next tick"))
        controls = ((path, it.variables) for path, it in self.system.controls.items() if it.is_event)
        offered = self.simulator.offered
        return [*found, *((path, "next tick") for path, held in controls if held and offered.get(held[0].name))]

    def rows(self) -> list[Row]:
        """The stimuli that give this run, with those given since its last step."""
        pending = (
            Row(it.values, tick=self.last + 1) if self._sync else replace(it, after=self.last) for it in self._given
        )
        return [*self._transcript(self.last)[0], *pending]

    def _transcript(self, last: int) -> tuple[list[Row], int | None]:
        """The stimuli up to a step, and how many steps a run takes for them, if that is known."""
        system = self.system
        steps: Iterable[Step] = self.history.stimulated(last)
        if self.fixed and self.subject.semantics is Semantics.EVENT and system.approximations:
            exact = ExactRun(self.subject, system)
            moves = (it.move for it in islice(self.history.steps(1), last) if it.move)
            if exact.follow(None if move.command == FORCE else move for move in moves):
                system, steps = exact.system, exact.steps
            else:  # timers that keep time cannot do this, so the stimuli make them expire while time stands still
                steps = (replace(step, time=0) for step in steps)
        transcriber = Transcriber(system)
        rows = list(transcriber.of_run(steps))
        if not self.fixed:
            return rows, last
        return rows, None if self.subject.semantics is Semantics.CYCLIC else transcriber.counted

    def stimuli(self) -> str:
        return stimuli_text(map(Transcriber(self.system).cells, self.rows()))

    def play(self, rows: Iterable[Row], steps: int | None = None) -> None:
        """Starts again with these stimuli, for `steps` steps or until they are used up and the network rests."""
        self.reset()
        self.leaper.script = script = Script(self.simulator, rows)
        self.leaper.stops, self.leaper.waits = (), True
        try:
            for step in script.run(DEFAULT_LIMIT if steps is None else steps, ticks_on=steps is not None):
                self.history.append(step)
                if steps is None and not script.rows and not self.simulator.choices():
                    break
                if steps is not None and self.leaper.leap(steps, None, _LEAP):
                    self.history.append_leap(self.step)
        except BaseException:  # a cancel or an endless loop has left the simulator past the history
            self.simulator.restore(self.history.latest)
            raise
        finally:
            self.leaper.script, self.leaper.waits = self._script, False

    def replayed_on(self, subject: Subject) -> Session:
        """The same stimuli on an edited model or under another execution model, at the same step if it has one."""
        session = Session(subject, self.simulator.seed)
        if session.system == self.system:
            self.subject = subject
            return self
        session.history.report = self.history.report
        (rows, length), same = self._transcript(self.last), subject.semantics is self.subject.semantics
        kept = (replace(row, values=session._fitting(row, self)) for row in rows)
        loose = (replace(row, after=None, choose="") for row in kept if row.values)
        session.play(kept if same else loose, length if same else None if rows else self.last)
        if session._sync and rows and not same:
            session.run(self.last, grain=Grain.REST)  # ticks end with the stimuli, before their effects are seen
        shown = self._transcript(self.step.number)[1] if self.fixed and same else None
        session.seek(session.last if self.step.number == self.last else self.step.number if shown is None else shown)
        # A checker's last steps may be the environment's, which a run records only with the step after them.
        trailing = [it for it in rows if it.after == session.last == shown] if self.step.number == self.last else []
        for row in (*trailing, *self._given):
            for path, value in session._fitting(row, self).items():
                session.wait_until(row.time or 0)
                session.give(path, value)
        session.history.report = None
        session.held = session._fitting(Row(self.held), self)
        for point in self.breakpoints:
            with suppress(InputError):
                session.add_breakpoint(point)
        return session

    def _fitting(self, row: Row, old: Session) -> dict[str, Value]:
        types = self.settable
        return {
            path: it
            for path, it in row.values.items()
            if path in types and types[path] == old.settable.get(path, types[path])
        }
