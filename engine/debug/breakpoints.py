"""Where a run stops by itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from blockwright.engine.formulas import emitted, fired
from blockwright.engine.observation import observer
from blockwright.engine.questions import condition
from blockwright.engine.steps import Step, Stop
from blockwright.engine.system import System, join
from blockwright.model.code import any_of
from blockwright.model.diagnostics import refusal

Test = Callable[[Step, Step], bool]  # the step before, and the step


class Trigger(StrEnum):
    STATE = "state"  # the block enters it
    TRANSITION = "transition"
    EVENT = "event"
    CONDITION = "condition"  # it becomes true


@dataclass(frozen=True, slots=True)
class Breakpoint:
    """It holds only names, so it outlives an edit of the model."""

    trigger: Trigger
    instance: str
    name: str  # a state, a transition's source state, an event pin, or the text of a condition
    priority: int = 0  # of a transition

    def __str__(self) -> str:
        if self.trigger is Trigger.EVENT:
            return join(self.instance, self.name)
        if self.trigger is Trigger.CONDITION:
            return self.name
        return f"{self.instance}@{self.name}" + (f" <{self.priority}>" if self.trigger is Trigger.TRANSITION else "")

    def stop(self, system: System) -> Stop:
        """Raises `InputError` if the system has no such thing."""
        if self.trigger is Trigger.CONDITION:
            return Stop(condition(self.name, system), rising=True)
        if self.trigger is Trigger.EVENT and str(self) in system.events:
            return Stop(emitted(system, str(self)))
        machine = system.machines.get(self.instance)
        if self.trigger is Trigger.EVENT or machine is None or self.name not in machine.states:
            raise refusal("unknown-name", f"The model has no {self.trigger} {self}.")
        state = machine.states.index(self.name)
        if self.trigger is Trigger.STATE:
            edges = [edge for edge in machine.edges if edge.destination == state]
        else:
            edges = [edge for edge in machine.edges if (edge.source, edge.priority) == (state, self.priority)]
        return Stop(any_of(*(fired(self.instance, edge) for edge in edges)))

    def test(self, system: System) -> Test:
        stop = self.stop(system)
        holds = observer(system, stop.condition)
        return lambda before, step: bool(holds(step)) and not (stop.rising and holds(before))
