"""Whether a run of an over-approximated system can happen when timers keep time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.lowering import Purpose, lower
from blockwright.engine.lowering.timers import EXPIRED
from blockwright.engine.simulator import allows
from blockwright.engine.steps import Move, Step
from blockwright.engine.subject import Subject
from blockwright.engine.system import Actor, Role, System

Moves = Iterable[Move | None]

_LAPS = 1000  # a loop that has not come round to the same times by then is not confirmed


class ExactRun:
    """Follows the moves of `system`, with None where it stood still, on the same model with exact timers."""

    def __init__(self, subject: Subject, system: System) -> None:
        self._loose = system
        self.system = lower(subject, Purpose.CONFIRM)
        self._interpreter = Interpreter(self.system)
        self._commands = {command.name: number for number, command in enumerate(self.system.commands)}
        self.steps: list[Step] = [self._interpreter.start()]

    def follow(self, moves: Moves) -> bool:
        return all(self._make(move) if move else not self._interpreter.enabled(self.steps[-1].state) for move in moves)

    def _make(self, move: Move) -> bool:
        command, before = self._loose.commands[move.command], self.steps[-1]
        free_timer = command.actor is Actor.TIME and command.name not in self._commands
        if free_timer and command.name.endswith("is overdue"):
            return True
        number = self._commands.get("next deadline" if free_timer else command.name)
        picks = {name: value for name, value in move.picks.items() if name in self._interpreter.position}
        if number is None or not allows(self._interpreter, before, Move(number, picks)):
            return False
        self.steps.append(self._interpreter.step(before, Move(number, picks, move.chances)))
        if not free_timer:
            return True
        status = self._interpreter.position[f"{command.parts[0].name}#timer"]
        return before.state[status] != EXPIRED == self.steps[-1].state[status]

    def confirms(
        self, steps: Sequence[Step], loop: int | None = None, paced: Callable[[Moves], Moves] = iter
    ) -> list[int] | None:
        """The time of each of these steps of the loose system, from step 0; None if the run cannot happen.

        The moves after step `loop` must go round for ever. The moves pass through `paced`, which may raise.
        """
        del self.steps[1:]
        times = [0]
        for step, move in zip(steps[1:], paced(it.move for it in steps[1:]), strict=True):
            if not (self.follow([move]) and self._agrees(step)):
                return None
            times.append(self.steps[-1].time)
        seen = set()
        while loop is not None and self.steps[-1].state not in seen:
            seen.add(self.steps[-1].state)
            if len(seen) >= _LAPS or not self.follow(paced(step.move for step in steps[loop + 1 :])):
                return None
        return times

    def _agrees(self, loose: Step) -> bool:
        """Code that reads the clock can make the same moves with other results."""
        exact, position = self.steps[-1].state, self._interpreter.position
        return all(
            repr(value) == repr(exact[position[variable.name]])
            for variable, value in zip(self._loose.variables, loose.state, strict=True)
            if variable.role in (Role.STATE, Role.DATA, Role.BUFFER)
        )
