"""The resolved block for a choice of what to run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from blockwright.model.assembly.blocks import Assembly, Position
from blockwright.model.assembly.merging import Merger, sites_for
from blockwright.model.assembly.settings import parameters
from blockwright.model.diagnostics import Diagnostic, InputError, did_you_mean, refusal
from blockwright.model.elements import Application, BlockKind, Device, Resource, SystemDefinition
from blockwright.model.project.declarations import is_generic
from blockwright.model.project.faces import Face, working_face
from blockwright.model.project.index import kind_of
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.networks import NO_BORDER, follow, network_of, plain_wiring
from blockwright.model.project.roots import names
from blockwright.model.project.systems import Deployment, Site, deployment_of, has_work
from blockwright.model.project.wiring import Wiring
from blockwright.model.resolved import Block, Host, Nature
from blockwright.model.rules import blocks
from blockwright.model.rules.parameters import check_parameters

_SHOWN_CHOICES = 8


@dataclass(frozen=True, slots=True)
class Root:
    block: Block
    name: str
    warnings: tuple[Diagnostic, ...] = ()
    remarks: tuple[str, ...] = ()  # choices that were made for the user
    hosts: Mapping[str, Host] = field(default_factory=dict)  # by "Device.Resource"


def resolve(namespace: Namespace, root: str | None = None, replacements: Mapping[str, str] | None = None) -> Root:
    """`replacements` maps a type's name or an instance's path to another type."""
    assembly = Assembly(namespace, replacements or {})
    content, wanted = namespace.content, (root or "").strip()
    if isinstance(content, SystemDefinition | Device):
        chosen = _of_system(assembly, deployment_of(namespace), wanted)
    else:
        chosen = _of_type(assembly, namespace, wanted)
    if chosen is None:
        choices = names(namespace) or [content.name]
        listed = ", ".join(choices[:_SHOWN_CHOICES]) + (", ..." if len(choices) > _SHOWN_CHOICES else "")
        hint = did_you_mean(wanted, [*choices, *_block_paths(namespace)]) or f"Choose one of: {listed}."
        raise refusal("unknown-root", f"There is nothing called '{wanted}' to run.", hint, namespace.document.path)
    return replace(chosen, warnings=assembly.finish())


def _block_paths(namespace: Namespace) -> list[str]:
    """Those of the blocks in the document itself, any of which can be a root."""
    return [
        ".".join((*path, block.name)) for path, network in namespace.document.networks() for block in network.instances
    ]


def _of_type(assembly: Assembly, namespace: Namespace, wanted: str) -> Root | None:
    content, block_type = namespace.content, namespace.block_type
    if not isinstance(content, Resource) and (block_type is None or block_type.kind is BlockKind.ADAPTER):
        kind = kind_of(content)
        message = f"'{content.name}' cannot run" + (f": it is only this {kind.value}." if kind else ".")
        hint = "Choose a block type, a subapplication or a system."
        raise InputError(namespace.report("unknown-root", content, message, hint))
    network = network_of(namespace)
    top = None if network is None else plain_wiring(namespace, network)
    if wanted.lower() in ("", content.name.lower()):
        face = working_face(namespace)
        return Root(assembly.block(_typed_from_inside(face, top), Position()), content.name)
    if top is None:
        return None
    short = wanted[len(content.name) + 1 :] if wanted.lower().startswith(f"{content.name}.".lower()) else wanted
    found = follow(top, wanted) or follow(top, short)
    return None if found is None else Root(_of_instance(assembly, found[0], found[1]), found[2])


def _typed_from_inside(face: Face, wiring: Wiring | None) -> Face:
    """Nothing outside a root gives its generic pins a type, so the blocks that they are wired to do."""
    if wiring is None or not face.open_pins:
        return face
    types = {}
    for _, source, destination in wiring.joined():
        for border, inner in ((source, destination), (destination, source)):
            if not border.instance and not border.path and inner.type is not None and not is_generic(inner.type):
                types[border.pin.name] = inner.type
    pins = (
        pin.retyped(types[pin.name], certain=False) if pin.is_open and pin.name in types else pin for pin in face.pins
    )
    return replace(face, pins=tuple(pins))


def _of_instance(assembly: Assembly, wiring: Wiring, name: str) -> Block:
    """Its inputs come from the environment, and start at its parameters."""
    face, instance = wiring.faces[name], wiring.instances.get(name)
    if instance is not None and instance.network is not None:
        at = Position(around=(None,))
        assembly.note(blocks.check_inline_interface(wiring.namespace, instance))
        block = assembly.network(assembly.wiring(wiring.namespace, instance.network, face, at), name, at)
    else:
        block = assembly.block(face, Position())
    assembly.note(check_parameters(wiring, name))
    values = parameters(wiring, name)
    inputs = tuple(replace(slot, initial=values.get(slot.name, slot.initial)) for slot in block.signature.inputs)
    return replace(block, signature=replace(block.signature, inputs=inputs))


def _of_system(assembly: Assembly, deployment: Deployment, wanted: str) -> Root | None:
    namespace, applications = deployment.namespace, deployment.applications
    key = wanted.lower()
    for application in applications:
        if key in ("", application.name.lower()):
            root = _merged(assembly, deployment, application.name, [application], sites_for(deployment, application))
            said = () if wanted else (f"Using the first application, '{application.name}'. Choose with --root.",)
            return replace(root, remarks=(*said, *root.remarks))
    for application in applications:
        top = plain_wiring(namespace, application.network)
        if key.startswith(f"{application.name}.".lower()) and (
            found := follow(top, wanted[len(application.name) + 1 :])
        ):
            path = f"{application.name}.{found[2]}"
            below = f"{path}.".lower()
            hosts = deployment.hosts.items()
            assembly.resources = {full.removeprefix(below): site.name for full, site in hosts if full.startswith(below)}
            block = _of_instance(assembly, found[0], found[1])
            if around := max((full for full, _ in hosts if below.startswith(f"{full}.")), key=len, default=""):
                block = _hosted(block, deployment.hosts[around])
            return Root(block, path, hosts=_hosts(deployment.sites, [application]))
    return _of_devices(assembly, deployment, key)


def _hosted(block: Block, site: Site) -> Block:
    """A subapplication's blocks run where it is mapped, unless they have a mapping of their own."""
    if block.nature is not Nature.WIRING:
        return block
    return replace(block, children=tuple(replace(it, resource=it.resource or site.name) for it in block.children))


def _of_devices(assembly: Assembly, deployment: Deployment, key: str) -> Root | None:
    content = deployment.namespace.content
    choices = [(device.name, [s for s in deployment.sites if s.device is device]) for device in deployment.devices]
    choices += [(site.name, [site]) for site in deployment.sites]
    choices += [(site.holder.name, [site]) for site in deployment.sites]
    choices += [(content.name, deployment.sites)]
    name, sites = next((choice for choice in choices if choice[0].lower() == key), choices[-1])
    if key and name.lower() != key:
        return None
    sites = list(filter(has_work, sites))
    if not sites:
        message = f"'{name}' has nothing to run: no application, and no block in a resource."
        raise InputError(deployment.namespace.report("unknown-root", content, message, "Add an application."))
    hosted = {placed.application.name for site in sites for placed in site.placed}
    applications = [application for application in deployment.applications if application.name in hosted]
    return _merged(assembly, deployment, name, applications, sites, whole=False)


def _merged(
    assembly: Assembly,
    deployment: Deployment,
    name: str,
    applications: Sequence[Application],
    sites: Sequence[Site],
    *,
    whole: bool = True,
) -> Root:
    namespace, at = deployment.namespace, Position()
    merger = Merger(deployment, applications, sites, whole=whole)
    border = working_face(namespace) if isinstance(namespace.content, Device) else NO_BORDER
    wiring = assembly.wiring(namespace, merger.network, border, at)
    if merger.nested:
        guests = {path: found[0].faces[found[1]] for path in sorted(merger.nested) if (found := follow(wiring, path))}
        wiring = assembly.wiring(namespace, merger.network, border, at, guests)
        assembly.fed = {str(end).lower() for _, _, end in wiring.joined() if end.instance in guests}
    assembly.resources = merger.resources
    block = assembly.network(wiring, name, at)
    return Root(block, name, remarks=tuple(merger.remarks), hosts=_hosts(sites, applications))


def _hosts(sites: Sequence[Site], running: Sequence[Application]) -> dict[str, Host]:
    names = {application.name for application in running}
    return {
        site.name: Host(
            site.holder.type_name,
            {parameter.name: parameter.value for parameter in site.holder.parameters},
            tuple(dict.fromkeys(it.application.name for it in site.placed if it.application.name not in names)),
        )
        for site in sites
        if isinstance(site.holder, Resource)
    }
