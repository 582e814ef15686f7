"""Explanations: why a variable has its value, and why a transition did not fire."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice

from blockwright.engine.debug.session import Session
from blockwright.engine.flatten import Flat, Pin
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.lowering.timers import TIMERS
from blockwright.engine.lowering.triggers import wire_triggers
from blockwright.engine.printing import show
from blockwright.engine.steps import Step
from blockwright.engine.system import Edge, Happening, Machine, Note, Part, Role, join
from blockwright.engine.walk import Rewriter, root_of, walk
from blockwright.model.code import Apply, Assign, Body, Expr, Place, Stmt, Var
from blockwright.model.resolved import Service
from blockwright.model.values import format_value

_LINKS = 12  # a chain of events can be as long as the run
_REPEATS = 1000  # links that are followed, where a block takes one transition again and again
_REACH = 200_000  # steps that an explanation looks back


@dataclass(frozen=True, slots=True)
class Reason:
    step: int
    text: str
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class _Wrote(Note):
    assignment: Assign | None = None


def _noting_writes(statement: Stmt) -> Body:
    if isinstance(statement, Assign) and isinstance(target := root_of(statement.target), Var):
        return statement, _Wrote(Happening.ACTIVE, "", target.name, assignment=statement)
    return (statement,)


def _copied(expr: Expr) -> Var | None:
    while isinstance(expr, Apply) and expr.op == "convert":
        expr = expr.args[0]
    return expr if isinstance(expr, Var) else None


class Explainer:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._system = session.system
        self._history = session.history
        self._flat = Flat(session.subject.root)
        wire_triggers(self._flat)
        self._sync = self._system.semantics == "sync"

    @cached_property
    def _tracing(self) -> Interpreter:
        def traced(parts: tuple[Part, ...]) -> tuple[Part, ...]:
            return tuple(Part(part.name, Rewriter(on_stmt=_noting_writes).body(part.body)) for part in parts)

        commands = tuple(replace(command, parts=traced(command.parts)) for command in self._system.commands)
        return Interpreter(replace(self._system, commands=commands, start=traced(self._system.start), claims=()))

    def _backwards(self, start: int) -> Iterator[Step]:
        return islice(self._history.backwards(start), _REACH)

    def _last_write(self, name: str, start: int) -> tuple[Step, Assign | None] | None:
        """The latest step that wrote the variable, and the assignment unless a stimulus did it."""
        for step in self._backwards(start):
            again = (
                self._tracing.step(self._history[step.number - 1], step.move) if step.move else self._tracing.start()
            )
            if writes := [it.assignment for it in again.notes if isinstance(it, _Wrote) and it.detail == name]:
                return step, writes[-1]
            if step.move and any(name in move.picks for move in (*step.move.before, step.move)):
                return step, None
        return None

    def why_value(self, path: str) -> list[Reason]:
        """From the moment on show backwards: the copies, the assignment, and the events that led to it."""
        now = self._session.step
        value = self._system.signals[path].value
        reasons = [Reason(now.number, f"{path} is {self._value(value, now)}.")]
        variable, number = _copied(value), now.number
        if variable is None:
            how = f"It follows from {self._reads(value, now)}." if self._reads(value, now) else "It is a constant here."
            return [*reasons, Reason(number, how)]
        if variable.name != path:
            reasons.append(Reason(number, f"It is wired to {variable.name.partition('#')[0]}."))
        while found := self._last_write(variable.name, number):
            step, assignment = found
            if assignment is None:
                return [*reasons, Reason(step.number, f"A stimulus set {variable.name.partition('#')[0]}.")]
            source = _copied(assignment.value)
            if assignment.place or source is None or len(reasons) > _LINKS:
                return [*reasons, *self._assigned(step, assignment, variable)]
            if not variable.name.endswith("#buffer"):
                reasons.append(
                    Reason(
                        step.number, f"{variable.name} was copied from {show(source).partition('#')[0]} with its event."
                    )
                )
            variable, number = source, step.number
        since = "its initial value" if number < _REACH else f"the value that it had {_REACH:,} steps ago"
        unsent = " The output was never sent with an event." if variable.name.endswith("#buffer") else ""
        return [
            *reasons,
            Reason(0, f"{show(variable).partition('#')[0]} still has {since}.{unsent}{self._no_with(variable)}"),
        ]

    def _no_with(self, variable: Var) -> str:
        signal = self._system.signals.get(variable.name)
        if self._sync or not signal or not signal.is_input:
            return ""
        pin, node = Pin(signal.instance, signal.name, True), self._flat.nodes[signal.instance]
        driven = pin in self._flat.feeds or self._flat.is_external(pin)
        latched = any(signal.name in names for names in node.events(True).values())
        return " No input event has it in its WITH list, so it is never copied." if driven and not latched else ""

    def _assigned(self, step: Step, assignment: Assign, variable: Var) -> Iterator[Reason]:
        instance = self._system.variables[self._session.interpreter.position[variable.name]].instance
        author = assignment.place.what if assignment.place else "the block itself"
        yield Reason(
            step.number, f"{show(assignment.target)} := {show(assignment.value)}, in {author}.", assignment.place
        )
        repeats = groupby(islice(self._chain(step, instance), _REPEATS), key=lambda reason: reason.text)
        for _, (latest, *earlier) in islice(repeats, _LINKS):
            since = (
                f" It did so {len(earlier):,} more time{'s' * (len(earlier) > 1)}, back to step {earlier[-1].step:,}."
                if earlier
                else ""
            )
            yield replace(latest, text=latest.text + since)

    def _chain(self, step: Step, instance: str) -> Iterator[Reason]:
        """Why the block stepped, then why the block that sent it the event did, and so on."""
        while step.number:
            edge = self._edge(step, instance)
            if edge:
                yield Reason(
                    step.number, f"{self._name(instance)} took {self._transition(instance, edge)}.", edge.place
                )
            taken = [it.detail for it in step.notes if it.kind is Happening.RECEIVED and it.instance == instance]
            if self._sync and edge:
                taken = [event for event in taken if event in edge.events]
            if not taken:
                earlier = (it for it in self._backwards(step.number - 1) if self._edge(it, instance))
                if not edge or not (previous := next(earlier, None)):
                    return
                step = previous
                continue
            cause = self._sender(step, Pin(instance, taken[0], True))
            while cause and self._flat.nodes[cause[1].instance].has_network and cause[1] in self._flat.origins:
                cause = self._sender(*cause)
            if cause is None or self._flat.is_external(cause[1]):
                yield Reason((cause or (step,))[0].number, f"{join(instance, taken[0])} came from outside.")
                return
            yield Reason(cause[0].number, f"{cause[1].path} sent the event to {join(instance, taken[0])}.")
            step, instance = cause[0], cause[1].instance
            if prompt := self._prompt(step, cause[1]):
                step, taker = prompt
                how = "received what {} published" if taker != instance else "was started, and later expired"
                yield Reason(step.number, f"{instance} {how.format(taker)}.")
                instance = taker

    def _prompt(self, step: Step, sent: Pin) -> tuple[Step, str] | None:
        """Where an event with no wire behind it began: the step that started a timer, or in which a block published."""
        nodes, service = self._flat.nodes, self._flat.nodes[sent.instance].block.service

        def channel(instance: str, at: Step) -> str:
            return self._value(self._system.signals[join(instance, "ID")].value, at)

        def prompts(note: Note, at: Step) -> bool:
            if service in TIMERS:
                return note.path == join(sent.instance, "START") and note.path not in at.paths(Happening.IGNORED)
            publishes = nodes[note.instance].block.service is Service.PUBLISH and note.detail == "REQ"
            return publishes and channel(note.instance, at) == channel(sent.instance, step)

        if not step.number or not (service in TIMERS or (service, sent.name) == (Service.SUBSCRIBE, "IND")):
            return None
        taken = (
            (at, it) for at in self._backwards(step.number - 1) for it in at.notes if it.kind is Happening.RECEIVED
        )
        return next(((at, note.instance) for at, note in taken if prompts(note, at)), None)

    def _origins(self, pin: Pin, passed: tuple[Pin, ...] = ()) -> Iterator[Pin]:
        for origin in self._flat.origins.get(pin, ()):
            passes = self._flat.nodes[origin.instance].has_network if self._sync else self._flat.is_wiring(origin)
            if not passes or self._flat.is_external(origin):
                yield origin
            elif origin not in passed:
                yield from self._origins(origin, (*passed, origin))

    def _sender(self, step: Step, pin: Pin) -> tuple[Step, Pin] | None:
        """A queue holds its entries in order, so the one taken is the oldest of those that waited."""
        origins = {(Happening.RECEIVED if it.is_input else Happening.EMITTED, it.path): it for it in self._origins(pin)}
        queues = zip(self._system.variables, self._history[step.number - 1].state, strict=True)
        waited = sum(
            entries.count(queue.labels.index(pin.path))
            for queue, entries in queues
            if queue.role is Role.QUEUE and pin.path in queue.labels and isinstance(entries, tuple)
        )
        if self._system.semantics == "event" and not waited:
            return None
        earlier = islice(self._backwards(step.number - 1), 1 if self._sync else None)
        sendings = (
            (it, origins[key])
            for it in earlier
            for note in reversed(it.notes)
            if (key := (note.kind, note.path)) in origins
        )
        return next(islice(sendings, max(waited - 1, 0), None), None)

    def why_not(self, instance: str, edge: Edge) -> list[Reason]:
        """About the latest step, up to the one on show, that the block began in the transition's source state."""
        machine, now = self._system.machines[instance], self._session.step.number
        source, name = machine.states[edge.source], self._name(instance)
        reasons = []
        if (state := self._session.state(instance)) != edge.source and not self._session.fired(instance):
            reasons.append(Reason(now, f"{name} is in {machine.states[state]}, not in {source}."))
        for step in self._backwards(now):
            stepped = any(
                it.instance == instance and it.kind in (Happening.RECEIVED, Happening.FIRED) for it in step.notes
            )
            if step.number and (self._sync or stepped) and self._was_in(machine, step) == edge.source:
                return [*reasons, *self._obstacles(step, machine, edge)]
        awaited = " and ".join(edge.events) or "an event, before which it tries no transition"
        waits = (
            f"{name} waits in {source} for {awaited}."
            if state == edge.source
            else f"{name} has taken no step from {source}."
        )
        return [*reasons, Reason(now, waits)]

    def _was_in(self, machine: Machine, step: Step) -> object:
        return self._history[step.number - 1].state[self._session.interpreter.position[machine.state.name]]

    def _obstacles(self, step: Step, machine: Machine, edge: Edge) -> Iterator[Reason]:
        instance = machine.instance
        taken = self._edge(step, instance)
        if taken == edge:
            yield Reason(step.number, "It did fire.", edge.place)
            return
        received = {it.detail for it in step.notes if it.kind is Happening.RECEIVED and it.instance == instance}
        texts = [f"The event {event} was not there." for event in edge.events if event not in received]
        seen = self._as_guards_saw(step, instance)
        parts = edge.guard.args if isinstance(edge.guard, Apply) and edge.guard.op == "and" else (edge.guard,)
        for part in parts:
            if not self._session.interpreter.function(part)(seen.state):
                texts.append(f"{show(part)} was false" + (f": {reads}." if (reads := self._reads(part, seen)) else "."))
        if taken and taken.priority < edge.priority:
            texts.append(f"{self._transition(instance, taken)} has a higher priority, and went first.")
        yield from (Reason(step.number, text, edge.place) for text in texts)

    def _as_guards_saw(self, step: Step, instance: str) -> Step:
        """The state before the step, with the stimuli and the inputs that the step copied."""
        state, position = list(self._history[step.number - 1].state), self._session.interpreter.position
        for move in (*step.move.before, step.move) if step.move else ():
            for name, value in move.picks.items():
                state[position[name]] = value
        for signal in () if self._sync else self._system.signals.values():
            if signal.instance == instance and signal.is_input and isinstance(signal.value, Var):
                state[position[signal.value.name]] = step.state[position[signal.value.name]]
        return replace(step, state=tuple(state))

    def _edge(self, step: Step, instance: str) -> Edge | None:
        detail = next((it.detail for it in step.notes if it.kind is Happening.FIRED and it.instance == instance), None)
        return (detail and next(it for it in self._system.machines[instance].edges if it.detail == detail)) or None

    def _transition(self, instance: str, edge: Edge) -> str:
        states = self._system.machines[instance].states
        return f"<{edge.priority}> {states[edge.source]} -> {states[edge.destination]}" + (
            edge.text and f" on {edge.text}"
        )

    def _name(self, instance: str) -> str:
        return instance or self._system.name

    def _value(self, expr: Expr, step: Step) -> str:
        return format_value(self._session.interpreter.function(expr)(step.state), expr.type)

    def _reads(self, expr: Expr, step: Step) -> str:
        variables = dict.fromkeys(node for node in walk([expr]) if isinstance(node, Var))
        return ", ".join(f"{show(variable)} = {self._value(variable, step)}" for variable in variables)
