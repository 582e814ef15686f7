"""All the rules for one document."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator

from blockwright.model.codes import identity
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import BlockType, DataDefinition, Device, GlobalConstants, Resource, SystemDefinition
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.declarations import declared_in
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.networks import MAX_NESTING
from blockwright.model.project.systems import deployment_of, wiring_of
from blockwright.model.project.wiring import Wiring
from blockwright.model.rules import blocks, nesting, networks
from blockwright.model.rules.names import used_twice


def diagnose(project: Project, document: Document, ignore: Collection[str] = ()) -> list[Diagnostic]:
    """All that is wrong in one document, by line, less the codes in `ignore`."""
    return [found for found in check(project.namespace(document)) if found.code not in ignore]


def check(namespace: Namespace) -> tuple[Diagnostic, ...]:
    def work_out() -> tuple[Diagnostic, ...]:
        distinct: dict[Hashable, Diagnostic] = {}
        for found in sorted(_check(namespace), key=lambda found: found.line or 0):
            distinct.setdefault(identity(found), found)
        return tuple(distinct.values())

    return namespace.remember(check, work_out)


def _check(namespace: Namespace) -> Iterator[Diagnostic]:
    content = namespace.content
    match content:
        case BlockType():
            yield from blocks.check_block_type(namespace)
        case DataDefinition():
            yield from _check_data_type(namespace, content)
        case GlobalConstants(constants=constants):
            for constant in constants:
                declared_in(namespace).constant(constant.name)
            yield from used_twice(namespace, [("constant", constant) for constant in constants])
            yield from blocks.check_variables(namespace, constants)
        case Resource() | Device():
            yield from blocks.check_variables(namespace, content.variables)
    if isinstance(content, SystemDefinition | Device):
        yield from _check_system(namespace)
    for path, network in namespace.document.networks():
        if len(path) > MAX_NESTING:
            yield nesting.too_deep(namespace, network)
            break
        yield from _check_network(wiring_of(namespace, network))
    yield from nesting.check_nesting(namespace)
    yield from declared_in(namespace).faults


def _check_network(wiring: Wiring) -> tuple[Diagnostic, ...]:
    namespace, network = wiring.namespace, wiring.network
    inline = (found for instance in network.instances for found in blocks.check_inline_interface(namespace, instance))
    return namespace.keep((_check_network, network.node), (wiring,), lambda: (*networks.check(wiring), *inline))


def _check_data_type(namespace: Namespace, content: DataDefinition) -> Iterator[Diagnostic]:
    declared_in(namespace).defined_type()
    yield from used_twice(namespace, [("member", member) for member in content.members])
    yield from blocks.check_variables(namespace, (content.base,) if content.base else content.members)
    seen: set[str] = set()
    for value in content.values:
        if value.lower() in seen:
            message = f"The enumeration has the value '{value}' twice."
            yield namespace.report("duplicate-name", content, message, "Rename one of them.")
        seen.add(value.lower())


def _check_system(namespace: Namespace) -> Iterator[Diagnostic]:
    deployment = deployment_of(namespace)
    yield from used_twice(namespace, [("application", each) for each in deployment.applications])
    yield from used_twice(namespace, [("device", device) for device in deployment.devices])
    for device in deployment.devices:
        yield from used_twice(namespace, [("resource", resource) for resource in device.resources])
    yield from deployment.faults
