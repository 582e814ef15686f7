"""The chain of events behind a step: who sent the event that a block took, and why that one stepped."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from blockwright.engine.debug.session import Session
from blockwright.engine.flatten import Flat, Pin
from blockwright.engine.lowering.timers import TIMERS
from blockwright.engine.lowering.triggers import wire_triggers
from blockwright.engine.steps import Step
from blockwright.engine.system import Edge, Happening, Note, Role, join
from blockwright.model.code import Expr, Place
from blockwright.model.resolved import Service
from blockwright.model.values import format_value

REACH = 200_000  # steps that an explanation looks back


@dataclass(frozen=True, slots=True)
class Reason:
    step: int
    text: str
    place: Place | None = None


class Causes:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._system = session.system
        self._history = session.history
        self._flat = Flat(session.subject.root)
        wire_triggers(self._flat)
        self._sync = self._system.semantics == "sync"

    def _backwards(self, start: int) -> Iterator[Step]:
        return islice(self._history.backwards(start), REACH)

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
            elif step.number > REACH and self._flat.nodes[instance].block.service in TIMERS:
                yield Reason(step.number - REACH, f"{instance} was started more than {REACH:,} steps before that.")
                return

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

    def _edge(self, step: Step, instance: str) -> Edge | None:
        machine = self._system.machines.get(instance)
        return step.fired(machine) if machine else None

    def _transition(self, instance: str, edge: Edge) -> str:
        states = self._system.machines[instance].states
        return f"<{edge.priority}> {states[edge.source]} -> {states[edge.destination]}" + (
            edge.text and f" on {edge.text}"
        )

    def _name(self, instance: str) -> str:
        return instance or self._system.name

    def _value(self, expr: Expr, step: Step) -> str:
        return format_value(self._session.interpreter.function(expr)(step.state), expr.type)
