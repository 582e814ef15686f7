"""A step as the JSON record that `simulate` and `check` write."""

from __future__ import annotations

from operator import itemgetter

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.steps import Step
from blockwright.engine.system import Happening, System
from blockwright.engine.transcript import Transcriber
from blockwright.model.code import Var
from blockwright.model.datatypes import MILLISECOND, Value
from blockwright.model.values import to_json


def milliseconds(nanoseconds: int) -> int | float:
    return nanoseconds / MILLISECOND if nanoseconds % MILLISECOND else nanoseconds // MILLISECOND


class Recorder:
    def __init__(self, system: System) -> None:
        self.system = system
        interpreter = Interpreter(system)
        position = interpreter.position
        self._machines = [(it, position[it.state.name]) for it in system.machines.values() if not it.simple]
        self.signals = {path: it for path, it in system.signals.items() if not it.is_input or not it.instance}
        self._readers = {
            path: itemgetter(position[it.value.name]) if isinstance(it.value, Var) else interpreter.function(it.value)
            for path, it in self.signals.items()
        }
        self._hidden = {path for path, pin in system.events.items() if pin.wiring}
        self._transcriber = Transcriber(system)
        self._faults = {name: position[variable.name] for name, variable in system.faults.items()}
        # Under sync a boundary takes no step of its own, so the state tells which events cross it.
        self._crossing = {
            path: interpreter.function(pin.present)
            for path, pin in system.events.items()
            if pin.present and not (pin.is_input or pin.wiring or pin.instance in system.machines)
        }

    def received(self, step: Step) -> str | None:
        if self.system.semantics == "sync":
            return None
        return next((path for path in reversed(step.paths(Happening.RECEIVED)) if path not in self._hidden), None)

    def emitted(self, step: Step) -> list[str]:
        paths = [path for path in step.paths(Happening.EMITTED) if path not in self._hidden]
        if self.system.semantics != "sync":
            return paths
        return list(dict.fromkeys([*paths, *(path for path, read in self._crossing.items() if read(step.state))]))

    def states(self, step: Step) -> dict[str, str]:
        positions = ((machine, step.state[position]) for machine, position in self._machines)
        return {machine.instance: machine.states[at] for machine, at in positions if isinstance(at, int)}

    def values(self, step: Step) -> dict[str, Value]:
        return {path: read(step.state) for path, read in self._readers.items()}

    def stimuli(self, step: Step) -> list[dict[str, str]]:
        """What the environment did in the step, as rows of a stimulus file. With them a trace can be run again."""
        return [self._transcriber.cells(row) for row in self._transcriber.rows(step)]

    def record(self, step: Step) -> dict[str, object]:
        record: dict[str, object] = {
            "step": step.number,
            "time_ms": milliseconds(step.time),
            "received": self.received(step),
            "emitted": self.emitted(step),
            "states": self.states(step),
            "values": {
                path: to_json(value, self.signals[path].value.type) for path, value in self.values(step).items()
            },
        }
        if self.system.faults:
            record["failed"] = [name for name, position in self._faults.items() if step.state[position]]
        if stimuli := self.stimuli(step):
            record["stimuli"] = stimuli
        if lost := step.paths(Happening.LOST):
            record["lost"] = lost
        return record
