"""One run of a system, a step at a time."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from random import Random

from blockwright.engine.codegen import Context
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.steps import FORCE, Move, Step
from blockwright.engine.system import Actor, System, fault_chance, within
from blockwright.model.datatypes import Value


def luck_key(seed: int, number: int) -> int:
    """What seeds the step after the one with this number."""
    return seed * 1_000_000_007 + number


def allows(interpreter: Interpreter, step: Step, move: Move) -> bool:
    state = list(step.state)
    for pick in interpreter.system.commands[move.command].picks:
        position = interpreter.position[pick.variable.name]
        value = state[position] = move.picks.get(pick.variable.name, state[position])
        if pick.bounds and not within(value, pick.bounds):
            return False
    return bool(interpreter.guard(move.command)(step.state) and interpreter.assume(move.command)(state))


class Simulator:
    """Stimuli and deadlines take effect at once, and are recorded with the step that follows them.

    Luck depends only on the seed and the step's number, so going back and forward again gives the same run.
    """

    def __init__(self, system: System, seed: int = 0) -> None:
        self.system = system
        self.seed = seed
        self.last_effort = 1  # that of the latest step that it took
        self.interpreter = Interpreter(system)
        self._by_actor = {
            actor: [
                (number, self.interpreter.guard(number))
                for number, it in enumerate(system.commands)
                if it.actor is actor
            ]
            for actor in (Actor.NETWORK, Actor.TIME)
        }
        events = [it.name for control in system.controls.values() if control.is_event for it in control.variables]
        self._events = {name: self.interpreter.position[name] for name in events}
        self.restore(self.interpreter.start())

    def restore(self, step: Step) -> None:
        """Goes on from a step of this run, dropping the stimuli given since."""
        self.current = step
        self.state = list(step.state)
        self._context = Context()
        self._before: list[Move] = []
        self._picks: dict[str, Value] = {}
        self._decided: dict[str, bool] = {}

    @property
    def time(self) -> int:
        time = self.state[self.interpreter.position[self.system.clock.name]] if self.system.clock else self.current.time
        assert isinstance(time, int)
        return time

    @property
    def pending(self) -> bool:
        """Whether stimuli have done something that no step has recorded yet."""
        return bool(self._context.notes) or any(move.command == FORCE for move in self._before)

    @property
    def noted(self) -> bool:
        return bool(self._context.notes)

    def choices(self) -> list[int]:
        """The commands by which the network can step now."""
        return [number for number, guard in self._by_actor[Actor.NETWORK] if guard(self.state)]

    def _deadline_command(self) -> int | None:
        return next((number for number, guard in self._by_actor[Actor.TIME] if guard(self.state)), None)

    def deadline(self) -> int | None:
        """When the next timer expires, if the network is at rest and one is running."""
        command = self._deadline_command()
        gap = None if command is None else self.interpreter.elapses(command)(self.state)
        return self.time + gap if isinstance(gap, int) else None

    def expire(self) -> None:
        """Lets time jump to the deadline, and every timer that has it expire."""
        deadline = self.deadline()
        while (command := self._deadline_command()) is not None and self.deadline() == deadline:
            self._now(Move(command))

    def wait_until(self, time: int) -> None:
        """Lets time pass. No deadline may come first."""
        if self.system.pause is not None and time > self.time:
            pick = self.system.commands[self.system.pause].picks[0]
            self._now(Move(self.system.pause, {pick.variable.name: time - self.time}))

    def fire(self, path: str, present: bool = True) -> None:
        control = self.system.controls[path]
        if control.command is None:
            self._picks.update({variable.name: present for variable in control.variables})
        elif present:
            self._now(Move(control.command))

    def set(self, path: str, value: Value) -> None:
        """Gives a value to a root input or to a stand-in's output."""
        values = {variable.name: value for variable in self.system.controls[path].variables}
        if self.system.semantics == "sync":
            self._picks.update(values)
        else:
            self.force(values)

    def set_fault(self, name: str, failed: bool) -> None:
        """Decides whether a fault is present after the next tick."""
        self._decided.update({fault_chance(name, True): failed, fault_chance(name, False): not failed})

    def _strikes(self, rng: Random | None, name: str, probability: float) -> bool:
        drawn = rng is not None and rng.random() < probability  # always drawn, so that the others' luck stays
        return self._decided.get(name, drawn)

    @property
    def offered(self) -> Mapping[str, Value]:
        """Under sync, what the next tick has been given so far, by variable."""
        return self._picks

    def force(self, values: dict[str, Value]) -> None:
        """Overwrites variables of the system."""
        self._now(Move(FORCE, values))

    def _now(self, move: Move) -> None:
        self._before.append(self.interpreter.apply(self.state, move, self._context))

    def step(self, command: int | None = None) -> Step:
        """Takes `command`, or the one that the seed picks. At rest, the step records only the stimuli."""
        choices = self.choices()
        unsure = len(choices) > 1 or bool(self.system.faults) or self.system.semantics == "sync"
        rng = Random(luck_key(self.seed, self.current.number)) if unsure else None
        if command not in choices:
            command = (rng.choice(choices) if rng else choices[0]) if choices else FORCE
        assert command is not None
        move = Move(
            command, self._chosen(command, rng), None if self.system.faults else frozenset(), tuple(self._before)
        )
        move = self.interpreter.apply(self.state, move, self._context, partial(self._strikes, rng))
        self.current = self.interpreter.finish(self.current, self.state, self._context, move)
        self.last_effort = self._context.effort
        self._context, self._before, self._picks, self._decided = Context(), [], {}, {}
        return self.current

    def _chosen(self, command: int, rng: Random | None) -> dict[str, Value]:
        """Data keeps its value and an event is absent, unless a stimulus or a chance says otherwise."""
        chosen: dict[str, Value] = {name: False for name, position in self._events.items() if self.state[position]}
        if rng and command != FORCE:
            chances = ((it.variable.name, it.chance) for it in self.system.commands[command].picks)
            chosen |= {name: rng.random() < chance for name, chance in chances if chance is not None}
        return chosen | self._picks
