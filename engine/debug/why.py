"""Explanations: why a variable has its value, and why a transition did not fire."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice

from blockwright.engine.debug.causes import REACH, Causes, Reason
from blockwright.engine.flatten import Pin
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.printing import show
from blockwright.engine.steps import Step
from blockwright.engine.system import Edge, Happening, Machine, Note, Part
from blockwright.engine.walk import Rewriter, root_of, walk
from blockwright.model.code import Apply, Assign, Body, Expr, Stmt, Var, conjuncts

_LINKS = 12  # a chain of events can be as long as the run
_REPEATS = 1000  # links that are followed, where a block takes one transition again and again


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


class Explainer(Causes):
    @cached_property
    def _tracing(self) -> Interpreter:
        def traced(parts: tuple[Part, ...]) -> tuple[Part, ...]:
            return tuple(Part(part.name, Rewriter(on_stmt=_noting_writes).body(part.body)) for part in parts)

        commands = tuple(replace(command, parts=traced(command.parts)) for command in self._system.commands)
        return Interpreter(replace(self._system, commands=commands, start=traced(self._system.start), claims=()))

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
        if self._session.was_just_set(path):
            texts = f"{path} is {self._session.text(path)}.", f"A stimulus set {path}."
            return [Reason(now.number, text) for text in texts]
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
        since = "its initial value" if number < REACH else f"the value that it had {REACH:,} steps ago"
        never = number < REACH and variable.name.endswith("#buffer")
        unsent = " The output was never sent with an event." if never else ""
        return [
            *reasons,
            Reason(
                max(0, number - REACH),
                f"{show(variable).partition('#')[0]} still has {since}.{unsent}{self._no_with(variable)}",
            ),
        ]

    def _no_with(self, variable: Var) -> str:
        signal = self._system.signals.get(variable.name)
        if self._sync or not signal or not signal.is_input:
            return ""
        pin, node = Pin(signal.instance, signal.name, True), self._flat.nodes[signal.instance]
        driven = pin in self._flat.feeds or self._flat.is_external(pin)
        latched = node.is_sent_with_event(pin)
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
        lately = f" in the last {REACH:,} steps" if now >= REACH else ""
        waits = (
            f"{name} waits in {source} for {awaited}."
            if state == edge.source
            else f"{name} has taken no step from {source}{lately}."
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
        for part in conjuncts(edge.guard):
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

    def _reads(self, expr: Expr, step: Step) -> str:
        variables = dict.fromkeys(node for node in walk([expr]) if isinstance(node, Var))
        return ", ".join(f"{show(variable)} = {self._value(variable, step)}" for variable in variables)
