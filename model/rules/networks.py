"""All the rules for one network."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.model.diagnostics import Diagnostic, did_you_mean
from blockwright.model.elements import Connection, Instance
from blockwright.model.project.declarations import FIND_IT
from blockwright.model.project.faces import Face
from blockwright.model.project.index import PLACEABLE
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.wiring import Endpoint, Wiring
from blockwright.model.rules.connections import check_connections, mismatch
from blockwright.model.rules.fan_outs import check_fan_outs
from blockwright.model.rules.names import used_twice
from blockwright.model.rules.parameters import check_parameters
from blockwright.model.st.scope import UNKNOWN


def check(wiring: Wiring) -> Iterator[Diagnostic]:
    namespace = wiring.namespace
    yield from used_twice(namespace, [("block", instance) for instance in wiring.network.instances])
    for name, instance in wiring.instances.items():
        if wiring.faces[name].missing:
            yield missing_type(namespace, instance, wiring.faces[name])
    for name in wiring.parameters:
        yield from check_parameters(wiring, name)
    yield from check_connections(wiring)
    yield from check_fan_outs(wiring)


def missing_type(namespace: Namespace, instance: Instance, face: Face) -> Diagnostic:
    """The same for every instance of the type, so that it is reported once."""

    def work_out() -> Diagnostic:
        hint = FIND_IT
        if (damage := namespace.unreadable(face.absent)) is not None and damage.file:
            hint = f"Its file {damage.file.name} cannot be read: {damage.message}"
        elif near := _near_name(namespace, face.absent):
            hint = f"{near} {FIND_IT}"
        message = f"The type '{face.absent}' cannot be found, so '{instance.name}' runs as a stand-in."
        return namespace.report("unknown-type", instance, message, hint)

    return namespace.remember((missing_type, face.absent.lower()), work_out)


def _near_name(namespace: Namespace, name: str) -> str:
    """The same name in another package, or one that differs by a slip of the fingers."""
    bare = name.rpartition("::")[2].lower()
    namesakes = namespace.namesakes(bare, PLACEABLE)
    if namesakes:
        return f"Did you mean '{namesakes[0]}'?"
    alike = (other for other in namespace.neighbours(PLACEABLE) if abs(len(other) - len(bare)) < 2)
    return did_you_mean(bare, (other for other in alike if len(set(other.lower()) ^ set(bare)) < 3))


def cannot_carry(wiring: Wiring, connection: Connection, source: Endpoint, destination: Endpoint) -> list[Diagnostic]:
    """For a wire that a run needs, and that passed only because a type at one of its ends was still open."""
    if UNKNOWN in (source.type, destination.type):
        end = source if source.type == UNKNOWN else destination
        why = f"'{end}' lies inside a value whose type is missing, so the wire cannot be run."
        verdict = "unknown-pin", why, FIND_IT
    elif (source.accepts, destination.accepts) != (source.type, destination.type):
        verdict = mismatch(source, source.type or UNKNOWN, destination, destination.type or UNKNOWN)
    else:
        return []
    return [wiring.namespace.report(verdict[0], connection, *verdict[1:])]
