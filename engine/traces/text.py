"""Steps as lines for a person to read."""

from __future__ import annotations

from blockwright.engine.steps import Step
from blockwright.engine.system import Happening, Machine, Note
from blockwright.engine.traces.records import Recorder
from blockwright.model.datatypes import Value
from blockwright.model.values import format_duration, format_value


def transition_name(machine: Machine, fired: Note) -> str:
    edge = next(edge for edge in machine.edges if edge.detail == fired.detail)
    return f"{machine.states[edge.source]} -> {machine.states[edge.destination]}"


class Narrator:
    """The first line that it writes has every value, and each later one what changed."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._known: dict[str, Value] | None = None

    def line(self, step: Step) -> str:
        recorder, system = self._recorder, self._recorder.system
        parts = []
        if received := recorder.received(step):
            parts.append(f"takes {received}")
        if self._known is None:
            parts += (f"{instance}@{state}" for instance, state in recorder.states(step).items())
        else:
            fired = ((system.machines[it.instance], it) for it in step.notes if it.kind is Happening.FIRED)
            parts += (
                f"{it.instance or system.name}: {transition_name(it, note)}" for it, note in fired if not it.simple
            )
        values, known = recorder.values(step), self._known or {}
        changed = ((path, value) for path, value in values.items() if path not in known or known[path] != value)
        parts += (f"{path} = {format_value(value, recorder.signals[path].value.type)}" for path, value in changed)
        if emitted := recorder.emitted(step):
            parts.append(f"emits {', '.join(emitted)}")
        parts += sorted(step.move.chances or ()) if step.move else ()  # such as "valve strikes"
        self._known = values
        time = format_duration(step.time).removeprefix("T#")
        return f"{step.number:>5}  {time:>8}  {'; '.join(parts)}".rstrip()
