"""What is asked of a model when no property is given."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.engine import formulas as f
from blockwright.engine.formulas import Atom, Formula, Property
from blockwright.engine.paths import state_text, transition_text
from blockwright.engine.system import Machine, System
from blockwright.model.code import compare


def health_check(system: System, final: Formula) -> Iterator[tuple[str, Property]]:
    """Each property with its meaning in plain words. Its text can be given to `check` as it is."""
    yield "There is no deadlock", Property("AG NOT deadlock", _never(f.deadlock(final)))
    yield "No event is lost", Property("AG NOT event_lost", _never(Atom(f.event_lost())))
    if system.claims:
        yield "No variable leaves its range", Property("AG NOT out_of_range", _never(Atom(system.out_of_range)))
    for machine in system.machines.values():
        if len(system.machines) > 1:
            name = machine.instance
            yield f"{name} never gets stuck", Property(f"AG NOT stuck({name})", _never(f.stuck([name], final)))
        if not machine.simple and not _is_built_in(machine):
            yield from _coverage(machine)


def _never(formula: Formula) -> Formula:
    return f.invariant(f.negated(formula))


def _is_built_in(machine: Machine) -> bool:
    """A standard block is seldom used in full, and what is left unused is no fault of the model."""
    return bool(machine.instance and machine.edges) and not machine.edges[0].place.file


def _coverage(machine: Machine) -> Iterator[tuple[str, Property]]:
    for state in range(1, len(machine.states)):
        text, there = state_text(machine, state), Atom(compare("eq", machine.state, state))
        yield f"The state {text.removeprefix('@')} can be reached", Property(f"EF {text}", f.reachable(there))
    for edge in machine.edges:
        text, fires = transition_text(machine, edge), Atom(f.fired(machine.instance, edge))
        yield f"The transition {text} can fire", Property(f"EF fired({text})", f.reachable(fires))
