"""Where a run stops by itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from blockwright.engine.debug.channels import happens
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.observation import observer
from blockwright.engine.questions import condition
from blockwright.engine.steps import Step
from blockwright.engine.system import Happening, join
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

    def test(self, interpreter: Interpreter) -> Test:
        """Raises `InputError` if the system has no such thing."""
        system = interpreter.system
        if self.trigger is Trigger.CONDITION:
            holds = observer(system, condition(self.name, system))
            return lambda before, step: bool(holds(step)) and not holds(before)
        if self.trigger is Trigger.EVENT and str(self) in system.events:
            happened = happens(interpreter, str(self))
            return lambda before, step: happened(step)
        machine = system.machines.get(self.instance)
        if self.trigger is Trigger.EVENT or machine is None or self.name not in machine.states:
            raise refusal("unknown-name", f"The model has no {self.trigger} {self}.")
        state = machine.states.index(self.name)
        into = {edge.detail for edge in machine.edges if edge.destination == state}
        details = into if self.trigger is Trigger.STATE else {f"{state}:{self.priority}"}
        return lambda before, step: any(
            note.kind is Happening.FIRED and note.instance == self.instance and note.detail in details
            for note in step.notes
        )
