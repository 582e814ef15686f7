"""What the names in a property or a watch stand for in a transition system."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

from blockwright.engine import formulas
from blockwright.engine.system import Edge, Machine, System
from blockwright.model.code import Expr
from blockwright.model.datatypes import Array, DataType, Enumeration, Structure
from blockwright.model.diagnostics import Span, did_you_mean
from blockwright.model.properties import ATOMS, Path, Transition
from blockwright.model.st import syntax as s
from blockwright.model.st.scope import Scope


def spelt(name: str, known: Iterable[str], what: str, span: Span) -> str:
    """The declared spelling of a name. `what` completes "There is no ..." and holds {} for the name."""
    spellings = {candidate.lower(): candidate for candidate in known}
    if name.lower() in spellings:
        return spellings[name.lower()]
    listed = ", ".join(filter(None, spellings.values())) if len(spellings) <= 12 else ""
    hint = did_you_mean(name, spellings.values()) or (f"There are: {listed}." if listed else "")
    raise s.TextError("unknown-name", f"There is no {what.replace('{}', repr(name))}.", span, hint)


class Paths(Scope):
    """A system's pins, variables, blocks and states. `atom` gives the meaning of the property language's own nodes."""

    def __init__(self, system: System, atom: Callable[[s.Expression], Expr]) -> None:
        self._system = system
        self._atom = atom
        self._paths = {path.lower(): path for path in (*system.events, *system.signals)}

    def variable(self, name: str) -> Expr | None:
        path = self._paths.get(name.lower()) or self._paths.get(name.lower().removeprefix("this."))
        if path is None:
            return None
        return (
            self._system.signals[path].value if path in self._system.signals else formulas.emitted(self._system, path)
        )

    def datatype(self, name: str) -> DataType | None:
        types = (inner for signal in self._system.signals.values() for inner in _named_types(signal.value.type))
        bare = name.rpartition("::")[2].lower()
        return next((found for found in types if found.name.rpartition("::")[2].lower() == bare), None)

    def names(self) -> Iterable[str]:
        return (*self._paths.values(), *ATOMS)

    def atom(self, node: s.Expression) -> Expr:
        return self._atom(node)

    @cached_property
    def instances(self) -> list[str]:
        """Every block and all that encloses one, the root too."""
        system = self._system
        owners = (*system.machines, *(pin.instance for pin in system.events.values()))
        splits = [owner.split(".") for owner in (*owners, *(signal.instance for signal in system.signals.values()))]
        return list(dict.fromkeys(".".join(names[:end]) for names in splits for end in range(len(names) + 1)))

    def within(self, path: Path | None) -> list[str]:
        """The block at this path, and those inside it."""
        return self.inside(spelt(path.text, self.instances, "block {}", path.span) if path else "")

    def inside(self, outer: str) -> list[str]:
        """As `within`, for an instance as it is declared."""
        return [inner for inner in self.instances if not outer or inner == outer or inner.startswith(f"{outer}.")]

    def machine(self, path: Path | None, span: Span) -> Machine:
        machines = self._system.machines
        if path is None and "" not in machines:
            example = next((f"Name the block, as in {m.instance}@{m.states[0]}." for m in machines.values()), "")
            raise s.TextError("unknown-name", "The root is no basic block, so it has no states.", span, example)
        if path is None:
            return machines[""]
        if path.text.lower() in {name.lower() for name in self.instances if name not in machines}:
            raise s.TextError("unknown-name", f"'{path.text}' is no basic block, so it has no states.", path.span)
        return machines[spelt(path.text, machines, "basic block {}", path.span)]

    def state(self, machine: Machine, name: s.Name) -> int:
        if name.text in machine.states:
            return machine.states.index(name.text)
        what = f"state {{}} in {machine.instance or machine.type_name}"
        return machine.states.index(spelt(name.text, machine.states, what, name.span))

    def edges(self, machine: Machine, node: Transition) -> list[Edge]:
        ends = self.state(machine, node.source), self.state(machine, node.destination)
        edges = [edge for edge in machine.edges if (edge.source, edge.destination) == ends]
        if isinstance(node.priority, s.Literal):
            edges = [edge for edge in edges if edge.priority == node.priority.value]
        if not edges:
            source = machine.states[ends[0]]
            others = [transition_text(machine, edge) for edge in machine.edges if edge.source == ends[0]]
            hint = f"From {source} there are: {', '.join(others)}." if others else f"None leaves {source}."
            message = f"{machine.instance or machine.type_name} has no such transition."
            raise s.TextError("unknown-name", message, node.span, hint)
        return edges


def _named_types(datatype: DataType) -> Iterator[Enumeration | Structure]:
    match datatype:
        case Array():
            yield from _named_types(datatype.element)
        case Enumeration():
            yield datatype
        case Structure():
            yield datatype
            for field in datatype.fields:
                yield from _named_types(field.type)


def state_text(machine: Machine, state: int) -> str:
    """How a property names a state."""
    return f"{machine.instance}@{quoted(machine.states[state])}"


def transition_text(machine: Machine, edge: Edge) -> str:
    """How a property names a transition: with its priority only where another joins the same states."""
    twins = sum((other.source, other.destination) == (edge.source, edge.destination) for other in machine.edges)
    ends = f"{quoted(machine.states[edge.source])} -> {quoted(machine.states[edge.destination])}"
    return (f"{machine.instance}: " if machine.instance else "") + ends + (f" <{edge.priority}>" if twins > 1 else "")


def quoted(name: str) -> str:
    return name if name.isidentifier() else f"'{name}'"


def names(system: System) -> list[str]:
    """All that a property can name, for completion."""
    machines = [machine for machine in system.machines.values() if not machine.simple]
    return [
        *system.signals,
        *system.events,
        *(state_text(machine, state) for machine in machines for state in range(len(machine.states))),
        *(f"enabled({transition_text(machine, edge)})" for machine in machines for edge in machine.edges),
        *(f"{word}({instance})" for instance in system.machines if instance for word in ("active", "stuck")),
        *(f"{word}({path})" for path, pin in system.events.items() if pin.is_input for word in ATOMS[2:4]),
        *(f"failed({name})" for name in system.faults),
        *ATOMS[:3],
    ]
