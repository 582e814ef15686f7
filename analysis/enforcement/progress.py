"""Whether an application still makes progress with enforcers in it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from blockwright.analysis.budget import Budget
from blockwright.analysis.check import bare_verdicts, check
from blockwright.analysis.enforcement.claims import Claim
from blockwright.analysis.verdicts import EngineName, Verdict
from blockwright.engine import formulas as f
from blockwright.engine.flatten import Flat
from blockwright.engine.lowering import lower
from blockwright.engine.questions import intended_end
from blockwright.engine.subject import Subject
from blockwright.model.code import any_of, negation
from blockwright.model.contracts.pins import IN, OUT, are_paired
from blockwright.model.resolved import Block, End, Nature, Service, Slot, Trigger, Wire

_WITHOUT = {True: " Without the enforcer that cannot happen.", False: " That can happen without the enforcer too."}
_MOST_NAMED = 6
_MOST_CAUSES = 200  # questions about what it takes for a part to stop
_FOR_CAUSES = 30.0  # seconds

_Cause = tuple[str, str]  # a part, and an input that must come before it stops; "" if it only must not start stopped


def verdicts_on(subject: Subject, properties: Sequence[f.Property], budget: Budget) -> tuple[Verdict, ...]:
    limits = replace(budget.limits, seconds=round(budget.remaining, 1))
    return check(subject, properties, EngineName.AUTO, limits, budget.progress, budget.cancelled).verdicts


def _is_enforcer(block: Block) -> bool:
    pins = block.signature
    inputs = [it.name for side in (pins.event_inputs, pins.inputs) for it in side]
    outputs = [it.name for side in (pins.event_outputs, pins.outputs) for it in side]
    return block.nature is Nature.BASIC and are_paired(inputs, outputs)


def _bridged(block: Block) -> Block:
    """With plain wires in place of each enforcer, however deep it is."""

    def bridges(inputs: Sequence[Trigger | Slot]) -> tuple[Wire, ...]:
        return tuple(Wire(End("", it.name), End("", it.name.removesuffix(IN) + OUT)) for it in inputs)

    pins = block.signature
    if _is_enforcer(block):
        events, data = bridges(pins.event_inputs), bridges(pins.inputs)
        return Block(block.name, Nature.WIRING, pins, block.file, event_wires=events, data_wires=data)
    children = tuple(replace(it, block=_bridged(it.block)) for it in block.children)
    return replace(block, children=children) if children else block


class _Application:
    """Its parts are the blocks with a chart, and the outlets, where events leave the model."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._system, flat = subject, lower(subject), Flat(subject.root)
        self._final = intended_end(subject.study.final, self._system)
        self.charts = [it.path for it in flat.nodes.values() if it.has_chart and not _is_enforcer(it.block)]
        self._outlets = {
            name: own for name, pins in _outlets(flat) if (own := [it for it in pins if it in self._system.events])
        }
        self.parts = [*self.charts, *self._outlets]
        self.inputs = [path for path, it in self._system.controls.items() if it.is_event and it.external]

    def stop_of(self, part: str) -> str:
        if part not in self._outlets:
            return f"{part} can never take a transition again"
        return f"{part} can never {'be sent' if self._outlets[part] == [part] else 'get an event'} again"

    def _stuck(self, part: str) -> tuple[str, f.Formula]:
        if part not in self._outlets:
            return f"stuck({part})", f.stuck([part], self._final)
        pins = self._outlets[part]
        comes = f.reachable(f.Exists(f.Next(f.Atom(any_of(*(f.emitted(self._system, pin) for pin in pins))))))
        return f"(NOT EF EX ({' OR '.join(pins)}))", f.both(f.negated(self._final), f.Not(comes))

    def _goes_on(self, part: str) -> f.Property:
        text, stuck = self._stuck(part)
        return f.Property(f"AG NOT {text}", f.invariant(f.negated(stuck)))

    def _lives(self) -> f.Property:
        text = " AND ".join(f"stuck({name})" for name in self.charts) or "deadlock"
        formula = f.invariant(f.negated(f.stuck(self.charts or [None], self._final)))
        return f.Property(f"AG NOT ({text})" if len(self.charts) > 1 else f"AG NOT {text}", formula)

    def _needs(self, part: str, event: str) -> f.Property:
        text, stuck = self._stuck(part)
        if not event:
            return f.Property(f"NOT {text}", f.negated(stuck))
        absent = f.Atom(negation(f.emitted(self._system, event)))
        # An input can be on its way, and so seal a part's fate, some steps before it shows.
        formula = f.Not(f.Exists(f.Until(absent, f.both(stuck, f.Exists(f.Always(absent))))))
        return f.Property(f"NOT E[NOT {event} U {text} AND EG NOT {event}]", formula)

    def _ask(self, properties: Sequence[f.Property], budget: Budget) -> Sequence[Verdict]:
        """`check` judges no model without a transition, such as a button that is wired straight to a lamp."""
        if self._system.machines:
            return verdicts_on(self._subject, properties, budget)
        return bare_verdicts(self._subject, self._system, properties, self._subject.study.fairness, budget)

    def verdicts(self, parts: Sequence[str], budget: Budget) -> tuple[Verdict, dict[str, Verdict]]:
        """That it never comes to a standstill, and that each of these parts never does."""
        whole, *own = self._ask([self._lives(), *map(self._goes_on, parts)], budget)
        return whole, dict(zip(parts, own, strict=True))

    def causes(self, asked: Sequence[_Cause], budget: Budget) -> dict[_Cause, Verdict]:
        properties = [self._needs(*cause) for cause in asked]
        found = self._ask(properties, budget.share(0.5, _FOR_CAUSES)) if asked else ()
        return dict(zip(asked, found, strict=True))


def _outlets(flat: Flat) -> Iterator[tuple[str, list[str]]]:
    """An actuator is mostly a block that cannot run here, so all that shows of it is the events that it gets."""
    yield from ((pin.path, [pin.path]) for pin in flat.root.event_pins(False) if flat.is_sent_to(pin))
    for node in flat.nodes.values():
        if node.nature is Nature.STAND_IN or node.block.service is Service.PUBLISH:
            yield node.path, [pin.path for pin in node.event_pins(True) if flat.is_sent_to(pin)]


def progress_of(after: Subject, before: Subject, budget: Budget) -> Verdict:
    """An enforcer that goes on discarding is no progress, and nor is a button that still works in a frozen plant.

    Enforcers that `before` still has are bridged, so that none excuses what it has stopped.
    """
    new, old = _Application(after), _Application(replace(before, root=_bridged(before.root)))
    verdict, own = new.verdicts([part for part in new.parts if part in old.parts], budget.share(0.7))
    if verdict.result is False:
        was = old.verdicts([], budget)[0].result
        reason = "After this run no block of the application can take a transition again."
        verdict = replace(verdict, reason=reason + ("" if was is None else _WITHOUT[bool(was)]))
    elif doubtful := {part: it for part, it in own.items() if it.result is not True}:
        verdict = _of_parts(verdict, doubtful, new, old, budget)
    return replace(verdict, title=Claim.PROGRESS.title_for(""))


def _of_parts(
    whole: Verdict, doubtful: Mapping[str, Verdict], new: _Application, old: _Application, budget: Budget
) -> Verdict:
    """Single parts may stop. That is the enforcer's doing if they could not before, or only after a certain input."""
    were = old.verdicts(list(doubtful), budget)[1]
    if stopping := [part for part, it in doubtful.items() if it.result is False and were[part].result]:
        reason = f"After this run {new.stop_of(stopping[0])}.{_WITHOUT[True]}"
        others = f" It can also stop {_listed(stopping[1:])}." if stopping[1:] else ""
        return replace(doubtful[stopping[0]], reason=reason + others)
    excused = [part for part in doubtful if were[part].result is False]
    events = ["", *(event for event in old.inputs if event in new.inputs)]
    asked = [(part, event) for event in events for part in excused][:_MOST_CAUSES]
    needed = [cause for cause, it in old.causes(asked, budget).items() if it.result]
    for (part, event), verdict in new.causes(needed, budget).items():
        if verdict.result is False:
            without = f"that can happen only after {event}" if event else "that is not so from the start"
            reason = f"After this run {new.stop_of(part)}. Without the enforcer {without}."
            return replace(verdict if event else doubtful[part], reason=reason)
    if whole.result and (part := next((it for it in doubtful if it not in excused), "")):
        cause = doubtful[part] if doubtful[part].result is None else were[part]
        reason = f"There is no deadlock, but it is not known whether the enforcer can stop {part}. {cause.reason}"
        return Verdict(cause.property, None, cause.engine, reason=reason)
    reason = f"With no enforcer these can stop for good too, so that is not held against it: {_listed(excused)}."
    return replace(whole, reason=reason) if whole.result else whole


def _listed(parts: Sequence[str]) -> str:
    return ", ".join(parts[:_MOST_NAMED]) + (" and more" if len(parts) > _MOST_NAMED else "")
