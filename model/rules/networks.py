"""All the rules for one network."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.model.diagnostics import Diagnostic, did_you_mean
from blockwright.model.elements import Connection, Instance
from blockwright.model.project.behaviour import CODED_KINDS, behaviour_of
from blockwright.model.project.declarations import FIND_IT
from blockwright.model.project.faces import Face
from blockwright.model.project.generics import whole_face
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
        else:
            yield from _check_specialised(wiring, name, instance)
    for name in wiring.parameters:
        yield from check_parameters(wiring, name)
    yield from check_connections(wiring)
    yield from check_fan_outs(wiring)


def missing_type(namespace: Namespace, instance: Instance, face: Face) -> Diagnostic:
    def advice() -> str:
        if (damage := namespace.unreadable(face.absent)) is not None and damage.file:
            return f"Its file {damage.file.name} cannot be read. {damage.message}"
        return f"{_near_name(namespace, face.absent)} {FIND_IT}".strip()

    message = f"The type '{face.absent}' cannot be found, so '{instance.name}' runs as a stand-in."
    return namespace.report("unknown-type", instance, message, namespace.keep((missing_type, face.absent), (), advice))


def _check_specialised(wiring: Wiring, name: str, instance: Instance) -> Iterator[Diagnostic]:
    """Each wire may suit its generic pin while the types do not suit each other, as for F_ADD of a STRING."""
    face = wiring.faces[name]
    generic = [pin for pin in face.inputs if pin.accepts != pin.type]
    if not generic or face.home is None or not face.home.built_in or face.home.block_type is None:
        return
    for pin in generic:
        sources = [link.source for link in wiring.arriving.get((name, pin.name, pin.kind), ()) if link.source]
        is_certain = all(source.accepts == pin.type for source in sources)
        if not is_certain or not (sources or wiring.parameter_type(name, pin, pin.type or UNKNOWN)):
            return
    if face.home.block_type.kind in CODED_KINDS and behaviour_of(face.home, whole_face(face)).errors:
        types = " and ".join(f"{pin.type} on {pin.name}" for pin in generic)
        message = f"'{name}' ({face.type_name}) cannot work with {types}."
        yield wiring.namespace.report("incompatible-types", instance, message, "Convert one of the values first.")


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
