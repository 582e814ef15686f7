"""The system while it is being lowered: what all four execution models declare in the same way."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from enum import Enum, auto

from blockwright.engine.flatten import Flat, Node, Pin
from blockwright.engine.lowering.terms import Terms
from blockwright.engine.lowering.triggers import wire_triggers
from blockwright.engine.questions import condition
from blockwright.engine.subject import Subject
from blockwright.engine.system import (
    Claim,
    Command,
    Control,
    EventPin,
    Machine,
    Part,
    Pick,
    Role,
    Signal,
    System,
    Variable,
    join,
)
from blockwright.engine.walk import walk
from blockwright.model.code import TRUE, Apply, Body, Expr, Var, all_of, any_of, assign, compare, negation
from blockwright.model.datatypes import BOOL, TIME, UINT, DataType, Value
from blockwright.model.diagnostics import InputError
from blockwright.model.resolved import Nature


def silence_column(instance: str) -> str:
    return f"silent({instance})"


class Purpose(Enum):
    RUN = auto()  # exact timers, a clock, default answers from stand-ins, and a way to fire every event
    CHECK = auto()  # stand-ins are free, and so are timers if the system has inputs
    CONFIRM = auto()  # as CHECK but with exact timers, to tell whether a run of it can really happen


class Builder:
    def __init__(self, subject: Subject, purpose: Purpose) -> None:
        self.subject = subject
        self.study = subject.study
        self.purpose = purpose
        self.running = purpose is Purpose.RUN
        self.flat = Flat(subject.root)
        wire_triggers(self.flat)
        self.nodes = list(self.flat.nodes.values())
        self.terms = Terms(self.study, self.flat)
        self.variables: dict[str, Variable] = {}
        self.commands: list[Command] = []
        self.machines: dict[str, Machine] = {}
        self.signals: dict[str, Signal] = {}
        self.events: dict[str, EventPin] = {}
        self.controls: dict[str, Control] = {}
        self.faults: dict[str, Var] = {}
        self.pause: int | None = None
        self.approximations: list[str] = []
        self.assumptions: list[str] = []
        self.clock = self.declare("#clock", TIME, 0, Role.CLOCK) if self.running or self._reads_time() else None
        self.silenced = {it: self._silencer(it) for it in self.nodes if self.running and it.nature is Nature.STAND_IN}

    def _silencer(self, stand_in: Node) -> Var:
        """Lets a stimulus switch the default answers off."""
        silent = self.flag(f"{stand_in.path}#silent", Role.INPUT, stand_in.path)
        self.controls[silence_column(stand_in.path)] = Control(False, (silent,))
        return silent

    def _reads_time(self) -> bool:
        stages = [stage for block in {node.block for node in self.nodes} for stage in block.stages]
        code = [statement for stage in stages for deed in stage.deeds for statement in deed.body]
        guards = [branch.guard for stage in stages for branch in stage.branches]
        return any(isinstance(node, Apply) and node.op == "now" for node in walk([*code, *guards]))

    def declare(
        self,
        name: str,
        datatype: DataType,
        initial: Value,
        role: Role,
        instance: str = "",
        *,
        bounds: tuple[int, int] | None = None,
        labels: tuple[str, ...] = (),
        transient: bool = False,
    ) -> Var:
        assert name not in self.variables, name
        self.variables[name] = Variable(name, datatype, initial, role, instance, bounds, labels, transient)
        return Var(datatype, name)

    def flag(self, name: str, role: Role, instance: str = "", *, transient: bool = False) -> Var:
        return self.declare(name, BOOL, False, role, instance, transient=transient)

    def selector(self, name: str, labels: tuple[str, ...], role: Role, instance: str = "") -> Var:
        """A variable that stands for one of `labels`, and starts at the first."""
        return self.declare(name, UINT, 0, role, instance, bounds=(0, len(labels) - 1), labels=labels)

    def hold(self, pin: Pin, role: Role = Role.DATA, suffix: str = "", *, transient: bool = False) -> Var:
        """A variable for a data pin, or for a copy of it."""
        initial = self.flat.initial(pin)
        return self.declare(pin.path + suffix, initial.type, initial.value, role, pin.instance, transient=transient)

    def make_transient(self, variable: Var) -> None:
        self.variables[variable.name] = replace(self.variables[variable.name], transient=True)

    def add(self, command: Command) -> int:
        self.commands.append(command)
        return len(self.commands) - 1

    def show(self, node: Node, values: Mapping[str, Expr]) -> None:
        """Makes a block's pins and variables known to traces and properties."""
        only_inputs = {pin.name for pin in node.data_pins(True)} - {pin.name for pin in node.data_pins(False)}
        for name in node.slots:
            self.signals[join(node.path, name)] = Signal(node.path, name, values[name], name in only_inputs)

    def show_event(self, pin: Pin, present: Expr | None = None) -> None:
        wiring = bool(pin.instance) and self.flat.is_wiring(pin)
        self.events[pin.path] = EventPin(pin.instance, pin.name, pin.is_input, present, wiring)

    def control(self, pin: Pin, *variables: Var, is_event: bool = False, command: int | None = None) -> None:
        bounds = None if is_event else self.terms.ranges.get(pin.path)
        self.controls[pin.path] = Control(is_event, variables, command, self.flat.is_external(pin), bounds)

    def pick(self, pin: Pin, variable: Var, chance: float | None = None) -> Pick:
        return Pick(variable, self.terms.ranges.get(pin.path), chance)

    def advance_clock(self, nanoseconds: Expr) -> Body:
        return (assign(self.clock, Apply(TIME, "add", (self.clock, nanoseconds))),) if self.clock else ()

    def assumed(self, values: Mapping[Pin, Expr], events: Mapping[Pin, Expr]) -> Expr:
        """The study's `assume`, given what the environment offers on each of its pins."""
        if not self.study.assume:
            return TRUE
        signals = {pin.path: Signal(pin.instance, pin.name, value, pin.is_input) for pin, value in values.items()}
        pins = {pin.path: EventPin(pin.instance, pin.name, pin.is_input, present) for pin, present in events.items()}
        inputs = System(self.subject.name, self.subject.semantics, (), (), (), signals=signals, events=pins)
        terms = []
        for text in self.study.assume:
            try:
                terms.append(condition(text, inputs))
            except InputError as error:
                cause = error.diagnostics[0]
                message = f"The assumption '{text}' may speak only of the root's inputs and stand-ins' outputs."
                raise self.study.refusal("assume", f"{message} {cause.message}", cause.hint) from None
        return all_of(*terms)

    def finish(self, start: tuple[Part, ...], tick: int | None = None) -> System:
        free = {path for path, control in self.controls.items() if control.external}
        claims = tuple(
            Claim(path, self.signals[path].value, low, high)
            for path, (low, high) in self.terms.ranges.items()
            if path not in free
        )
        inside = (all_of(compare("ge", it.value, it.low), compare("le", it.value, it.high)) for it in claims)
        if self.running:
            self.commands = [replace(command, assume=TRUE) for command in self.commands]
        return System(
            name=self.subject.name,
            semantics=self.subject.semantics,
            variables=tuple(self.variables.values()),
            start=start,
            commands=tuple(self.commands),
            machines=self.machines,
            signals=self.signals,
            events=self.events,
            controls=self.controls,
            faults=self.faults,
            claims=claims,
            out_of_range=any_of(*map(negation, inside)),
            clock=self.clock,
            pause=self.pause,
            tick=tick,
            stand_ins={node.path: node.block.reason for node in self.nodes if node.nature is Nature.STAND_IN},
            approximations=tuple(self.approximations),
            assumptions=(*self.assumptions, *(f"In every step, {text}." for text in self.study.assume)),
        )
