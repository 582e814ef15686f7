"""The declarations and the code of a block type."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from blockwright.model.diagnostics import Diagnostic, Severity, did_you_mean
from blockwright.model.elements import Algorithm, BlockKind, BlockType, Instance, Interface, Variable
from blockwright.model.project.behaviour import CODED_KINDS, Behaviour, behaviour_of
from blockwright.model.project.declarations import FIND_IT, STAND_IN, declared_in
from blockwright.model.project.faces import instance_face
from blockwright.model.project.index import Kind
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.networks import plain_wiring
from blockwright.model.rules import charts, sampling
from blockwright.model.rules.names import Named, used_twice
from blockwright.model.rules.networks import missing_type
from blockwright.model.st.scope import UseKind


def check_block_type(namespace: Namespace) -> tuple[Diagnostic, ...]:
    """All but the rules for its network."""
    return namespace.remember(check_block_type, lambda: tuple(_check_block_type(namespace)))


def bearing_on_a_run(namespace: Namespace) -> Iterator[Diagnostic]:
    """Code that no action runs cannot spoil a run. The faults of a method that is called show at the call."""
    if namespace.block_type is None:
        return
    running = {each.node for each in behaviour_of(namespace).used}
    for found in check_block_type(namespace):
        is_idle = isinstance(found.element, Algorithm) and found.element.node not in running
        if found.severity is Severity.WARNING or found.code == "duplicate-name" or not is_idle:
            yield found


def check_inline_interface(namespace: Namespace, instance: Instance) -> Iterator[Diagnostic]:
    if instance.interface is not None:
        yield from _check_interface(namespace, instance.interface)


def check_variables(namespace: Namespace, variables: Iterable[Variable]) -> Iterator[Diagnostic]:
    declarations = declared_in(namespace)
    for variable in variables:
        yield from declarations.of(variable).diagnostics


def _check_block_type(namespace: Namespace) -> Iterator[Diagnostic]:
    block = namespace.block_type
    assert block is not None
    own: list[tuple[str, Named]] = [("internal variable", variable) for variable in block.internals]
    own += [("constant", constant) for constant in block.constants]
    own += [("internal block", instance) for instance in block.internal_blocks]
    yield from _check_interface(namespace, block.interface, own)
    yield from check_variables(namespace, (*block.internals, *block.constants))
    for instance in block.internal_blocks:
        if (face := instance_face(namespace, instance)).missing:
            yield missing_type(namespace, instance, face)
    if block.kind in CODED_KINDS:
        behaviour = behaviour_of(namespace)
        yield from _check_code(behaviour, block)
        yield from charts.check_chart(behaviour)
        yield from sampling.check_code(behaviour)
    elif block.kind is BlockKind.COMPOSITE and block.network is not None:
        yield from sampling.check_composite(plain_wiring(namespace, block.network))


def _check_interface(
    namespace: Namespace, interface: Interface, others: Iterable[tuple[str, Named]] = ()
) -> Iterator[Diagnostic]:
    variables: list[tuple[str, Named]] = [("input", variable) for variable in interface.inputs]
    variables += [("output", variable) for variable in interface.outputs]
    variables += [("in-out variable", variable) for variable in interface.in_outs]
    variables += [("socket", pin) for pin in interface.sockets] + [("plug", pin) for pin in interface.plugs]
    events: list[tuple[str, Named]] = [("input event", event) for event in interface.event_inputs]
    events += [("output event", event) for event in interface.event_outputs]
    yield from used_twice(namespace, (*events, *variables, *others))
    yield from check_variables(namespace, (*interface.inputs, *interface.outputs, *interface.in_outs))
    for pin in (*interface.sockets, *interface.plugs):
        if namespace.lookup(pin.type_name, (Kind.ADAPTER,)) is None:
            yield namespace.report("unknown-type", pin, f"The adapter type '{pin.type_name}' cannot be found.", FIND_IT)
    sides = ("input", interface.event_inputs, interface.inputs), ("output", interface.event_outputs, interface.outputs)
    for side, side_events, side_variables in sides:
        known = {variable.name.lower(): variable.name for variable in (*side_variables, *interface.in_outs)}
        for event in side_events:
            for name in event.with_:
                if name.lower() not in known:
                    message = f"The event '{event.name}' is WITH '{name}', which is no data {side}."
                    hint = did_you_mean(name, known.values()) or "Delete that WITH."
                    yield namespace.report("bad-with", event, message, hint)


def _check_code(behaviour: Behaviour, block: BlockType) -> Iterator[Diagnostic]:
    namespace = behaviour.namespace
    yield from used_twice(namespace, [("algorithm", algorithm) for algorithm in block.algorithms])
    yield from used_twice(namespace, [("method", method) for method in block.methods])
    running = {algorithm.node for algorithm in behaviour.used}
    for algorithm in (*block.algorithms, *block.methods):
        yield from check_variables(namespace, algorithm.temporaries)
        yield from behaviour.code(algorithm).diagnostics
        if algorithm.language != "ST":
            message = f"The algorithm '{algorithm.name}' is written in {algorithm.language}, which cannot be run."
            yield namespace.report("not-runnable", algorithm, message, STAND_IN)
    called = {use.name for checked in behaviour.running_texts() for use in checked.uses if use.kind is UseKind.CALL}
    for algorithm in block.algorithms:
        if algorithm.node not in running and algorithm.name not in called:
            hint = "Add it to a state, or delete it." if behaviour.has_chart else "Name it after an input event."
            yield namespace.report(
                "unused-algorithm", algorithm, f"Nothing runs the algorithm '{algorithm.name}'.", hint
            )
