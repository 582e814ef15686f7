"""Data crosses a block's border only WITH an event: inputs that never come in, and outputs that never go out."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import BlockKind, Interface
from blockwright.model.project.behaviour import Behaviour
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.wiring import Wiring
from blockwright.model.st.scope import UseKind


def check_code(behaviour: Behaviour) -> Iterator[Diagnostic]:
    if behaviour.type.kind is BlockKind.FUNCTION:
        return
    uses = [use for checked in behaviour.running_texts() for use in checked.uses if not use.local]
    read, written = ({use.name for use in uses if use.kind is kind} for kind in (UseKind.READ, UseKind.WRITE))
    sent = {behaviour.output_named(action.output) or "" for plan in behaviour.plans for action in plan.actions}
    yield from _check(behaviour.namespace, behaviour.type.interface, read, written, sent)


def check_composite(wiring: Wiring) -> Iterator[Diagnostic]:
    block = wiring.namespace.block_type
    assert block is not None
    read = {pin for instance, pin, _ in wiring.leaving if not instance}
    written = {pin for instance, pin, _ in wiring.arriving if not instance}
    yield from _check(wiring.namespace, block.interface, read, written, written)


def _check(
    namespace: Namespace, pins: Interface, read: Collection[str], written: Collection[str], sent: Collection[str]
) -> Iterator[Diagnostic]:
    if namespace.in_lock_step:
        return
    sampled = {name.lower() for event in pins.event_inputs for name in event.with_}
    for variable in pins.inputs:
        if variable.name in read and variable.name.lower() not in sampled:
            message = f"The input '{variable.name}' is read, but no event is WITH it, so a wire can never change it."
            hint = "Add it to an input event's WITH, unless only a parameter is to set it."
            yield namespace.report("input-without-with", variable, message, hint)
    for variable in pins.outputs:
        if variable.name not in written:
            continue
        carriers = [event.name for event in pins.event_outputs if variable.name.lower() in map(str.lower, event.with_)]
        if not carriers:
            message = f"The output '{variable.name}' is written, but no event is WITH it, so it is never sent."
            yield namespace.report("output-never-sent", variable, message, "Add it to an output event's WITH.")
        elif not any(event in sent for event in carriers):
            events = " or ".join(carriers)
            message = (
                f"The output '{variable.name}' is written, but it goes out only with {events}, which is never sent."
            )
            yield namespace.report(
                "output-never-sent", variable, message, f"Send {carriers[0]}, or add it to another event's WITH."
            )
