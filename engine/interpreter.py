"""Runs the commands of a transition system on states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from random import Random

from blockwright.engine.codegen import Context, Generator
from blockwright.engine.sequential import sequential
from blockwright.engine.steps import FORCE, Incident, Move, Step, lost_place
from blockwright.engine.system import Happening, System, within
from blockwright.engine.walk import walk
from blockwright.model.code import Const, Expr, Inline, Place
from blockwright.model.datatypes import TIME, Value
from blockwright.model.values import format_value

State = Sequence[Value]
Luck = Callable[[str, float], bool]  # whether the chance with this name and probability strikes


class _Unheard(Context):
    """Looking at a state is no step, so a division by zero in the looking is not reported."""

    def report(self, code: str, message: str, place: Place | None) -> None:
        pass


_UNHEARD = _Unheard()


class Interpreter:
    def __init__(self, system: System) -> None:
        self.system = system
        self.position = {variable.name: position for position, variable in enumerate(system.variables)}
        self.initial = tuple(variable.initial for variable in system.variables)
        self._generator = Generator(self.position)
        self.body = cache(self._body)
        self.guard = cache(lambda command: self.function(system.commands[command].guard))
        self.assume = cache(lambda command: self.function(system.commands[command].assume))
        self.elapses = cache(lambda command: self.function(system.commands[command].elapses or Const(TIME, 0)))
        self._clock = self.position[system.clock.name] if system.clock else None
        self._claims = [(claim, self.function(claim.value)) for claim in system.claims]

    def function(self, expr: Expr) -> Callable[[State], Value]:
        compiled = self._generator.value(expr)
        if any(isinstance(node, Inline) for node in walk([expr])):  # a method may write to its block
            return lambda state: compiled(list(state), {}, Context())
        return lambda state: compiled(state, {}, _UNHEARD)

    def _body(self, command: int) -> Callable[[list[Value], Context], None]:
        """The command's parts, run in place on a state that already holds the picks."""
        compiled = self._generator.body(sequential(self.system.commands[command].parts))
        return lambda state, context: compiled(state, {}, context)

    def enabled(self, state: State) -> list[int]:
        return [command for command in range(len(self.system.commands)) if self.guard(command)(state)]

    def start(self) -> Step:
        state, context = list(self.initial), Context()
        self._generator.body(sequential(self.system.start))(state, {}, context)
        return self.finish(None, state, context, None)

    def step(self, previous: Step, move: Move, rng: Random | None = None) -> Step:
        """The step after `previous`. Its move is `move` with the chances that struck filled in."""
        state, context = list(previous.state), Context()
        for earlier in move.before:
            self.apply(state, earlier, context)
        luck: Luck | None = (lambda name, probability: rng.random() < probability) if rng else None
        return self.finish(previous, state, context, self.apply(state, move, context, luck))

    def apply(self, state: list[Value], move: Move, context: Context, luck: Luck | None = None) -> Move:
        """Makes a move in place. `luck` decides the chances that the move leaves open."""
        for name, value in move.picks.items():
            state[self.position[name]] = value
        if move.command == FORCE:
            return move
        given = move.chances
        struck: set[str] = set()

        def strikes(name: str, probability: float) -> bool:
            if name in given if given is not None else luck and luck(name, probability):
                struck.add(name)
            return name in struck

        context.strikes = strikes
        self.body(move.command)(state, context)
        return move if given is not None else Move(move.command, move.picks, frozenset(struck), move.before)

    def finish(self, previous: Step | None, state: list[Value], context: Context, move: Move | None) -> Step:
        incidents = context.incidents
        for note in context.notes:
            if note.kind is Happening.LOST:
                message = f"The event {note.path} was lost: {note.reason}."
                incidents.append(Incident("event-lost", message, lost_place(note)))
        for claim, read in self._claims:
            bounds = claim.low, claim.high
            if not within(read(state), bounds) and (previous is None or within(read(previous.state), bounds)):
                low, high, value = (format_value(it, claim.value.type) for it in (claim.low, claim.high, read(state)))
                incidents.append(Incident("out-of-range", f"{claim.path} is {value}, outside its range {low}..{high}."))
        number = previous.number + 1 if previous else 0
        return Step(
            number, self._time(previous, state, move), tuple(state), tuple(context.notes), tuple(incidents), move
        )

    def _time(self, previous: Step | None, state: State, move: Move | None) -> int:
        time: Value = 0
        if self._clock is not None:
            time = state[self._clock]
        elif previous and move:
            passed = self.elapses(move.command)(previous.state) if move.command != FORCE else 0
            assert isinstance(passed, int)
            time = previous.time + passed
        assert isinstance(time, int)
        return time
