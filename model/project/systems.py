"""Which block of an application runs on which resource, and what a resource's network means by its names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from sys import intern
from typing import NamedTuple

from blockwright.model.diagnostics import Diagnostic, did_you_mean
from blockwright.model.elements import (
    Application,
    Device,
    Instance,
    Mapping,
    Network,
    Resource,
    SystemDefinition,
)
from blockwright.model.files.dialects import Dialect
from blockwright.model.project.faces import Face, declared_face, instance_face
from blockwright.model.project.index import Kind
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.networks import NO_BORDER, follow, network_of, plain_wiring
from blockwright.model.project.wiring import RESTART, Wiring


class Placed(NamedTuple):
    """A block of an application, at any depth."""

    application: Application
    path: str
    face: Face

    @property
    def full_path(self) -> str:
        return f"{self.application.name}.{self.path}"


@dataclass(eq=False)
class Site:
    """A resource, or a device that holds blocks itself."""

    name: str  # "Device.Resource"
    device: Device
    holder: Resource | Device
    network: Network
    type: Namespace | None = None
    placed: list[Placed] = field(default_factory=list)
    aliases: dict[str, Placed] = field(default_factory=dict)  # by what its network calls them, in lower case

    @property
    def ends(self) -> Iterator[str]:
        return (end.lower() for wire in self.network.connections for end in (wire.source, wire.destination))

    def type_wiring(self) -> Wiring | None:
        """The blocks that it has from its type."""
        network = network_of(self.type)
        return None if self.type is None or network is None else plain_wiring(self.type, network)


def has_work(site: Site) -> bool:
    return bool(site.placed or site.network.instances or site.network.connections) or has_typed_blocks(site)


def has_typed_blocks(site: Site) -> bool:
    wiring = site.type_wiring()
    return wiring is not None and any(face.type_name != RESTART for face in wiring.faces.values())


def deployment_of(namespace: Namespace) -> Deployment:
    return namespace.remember(Deployment, lambda: Deployment(namespace))


def wiring_of(namespace: Namespace, network: Network) -> Wiring:
    """Of any network of a document."""
    if isinstance(namespace.content, SystemDefinition | Device):
        deployment = deployment_of(namespace)
        if (site := deployment.site_of(network)) is not None:
            device = site.device if site.holder is site.device else None
            faces = (each.face for each in site.aliases.values())
            basis = (network, site.type, device, *map(intern, site.aliases), *faces)
            return namespace.keep((Site, network.node), basis, lambda: deployment.wiring(site))
    return plain_wiring(namespace, network)


class Deployment:
    """Of a system, or of a device type on its own."""

    def __init__(self, namespace: Namespace) -> None:
        content = namespace.content
        assert isinstance(content, SystemDefinition | Device)
        self.namespace = namespace
        self.faults: list[Diagnostic] = []
        self.applications = content.applications if isinstance(content, SystemDefinition) else ()
        self.devices = content.devices if isinstance(content, SystemDefinition) else (content,)
        self.sites = [site for device in self.devices for site in self._sites(device)]
        self.hosts: dict[str, Site] = {}  # by a block's full path in lower case
        self._by_network = {site.network.node: site for site in self.sites}
        self._by_name = {site.name.lower(): site for site in self.sites}
        self._copies = {site: {each.name.lower(): each for each in site.network.instances} for site in self.sites}
        self.wired = {site: {end.partition(".")[0] for end in site.ends} for site in self.sites}
        mappings = content.mappings if isinstance(content, SystemDefinition) else ()
        for mapping in mappings:
            self._map(mapping)
        if not mappings:
            self._map_copies()

    def site_of(self, network: Network) -> Site | None:
        return self._by_network.get(network.node)

    def wiring(self, site: Site) -> Wiring:
        """Its mapped blocks are there whether or not the file repeats them."""
        from_type = site.type_wiring()
        guests = dict(from_type.faces) if from_type else {}
        if site.holder is site.device:
            guests |= {
                other.holder.name: declared_face(other.type)
                for other in self.sites
                if other.device is site.device and other.type
            }
        copied = {site.aliases[name].full_path for name in self._copies[site] if name in site.aliases}
        guests |= {placed.full_path: placed.face for placed in site.placed if placed.full_path not in copied}
        for alias, placed in site.aliases.items():
            if alias.partition(".")[0] in self.wired[site]:
                is_its_name = placed.full_path.lower().endswith(alias)
                guests.setdefault(placed.full_path[-len(alias) :] if is_its_name else alias, placed.face)

        def face_of(instance: Instance) -> Face:
            placed = site.aliases.get(instance.name.lower())
            return instance_face(self.namespace, instance) if placed is None else placed.face

        own = site.holder is self.namespace.content
        border = declared_face(self.namespace) if own else declared_face(site.type) if site.type else NO_BORDER
        return Wiring(self.namespace, site.network, border, guests, face_of)

    def _sites(self, device: Device) -> Iterator[Site]:
        for resource in device.resources:
            assert resource.network is not None
            home = self.namespace.lookup(resource.type_name, (Kind.RESOURCE,)) if resource.type_name else None
            yield Site(f"{device.name}.{resource.name}", device, resource, resource.network, home)
        if device.network is not None:
            yield Site(device.name, device, device, device.network)

    def _map(self, mapping: Mapping) -> None:
        site, alias = self._target(mapping.target)
        blocks = self._sources(mapping.source)
        if site is None or not blocks:
            name, what = (mapping.source, "block") if site else (mapping.target, "resource")
            message = f"'{mapping.source}' is mapped to '{mapping.target}', but there is no {what} '{name}'."
            hint = (
                not site and did_you_mean(name, [site.name for site in self.sites])
            ) or "Map it again, or delete the mapping."
            self.faults.append(self.namespace.report("bad-mapping", mapping, message, hint))
            return
        for placed in blocks:
            if (earlier := self.hosts.get(placed.full_path.lower())) is None:
                self._host(site, placed, alias if len(blocks) == 1 else "")
            elif earlier is not site:
                message = f"'{placed.full_path}' is mapped to both '{earlier.name}' and '{site.name}'."
                self.faults.append(
                    self.namespace.report("bad-mapping", mapping, message, "The first counts; delete one.")
                )

    def _host(self, site: Site, placed: Placed, alias: str) -> None:
        self.hosts[placed.full_path.lower()] = site
        site.placed.append(placed)
        site.aliases[placed.full_path.lower()] = placed
        # 4diac 3 names a mapped block in full, so a resource may have a block of its own with the same short name.
        in_full = self.namespace.document.dialect is Dialect.FORDIAC_3
        in_full = in_full or placed.application.name.lower() in self.wired[site]
        for name in (alias,) if alias else (placed.path, placed.path.rpartition(".")[2]):
            if alias or not (in_full and name.lower() in self._copies[site]):
                site.aliases.setdefault(name.lower(), placed)

    def _map_copies(self) -> None:
        """A file with no mappings at all may still repeat the blocks of an application in a resource."""
        for application in self.applications if self.sites else ():
            for instance in application.network.instances:
                name = instance.name.lower()
                for site in self.sites:
                    copy = self._copies[site].get(name)
                    if copy and copy.type_name == instance.type_name and name not in site.aliases:
                        face = plain_wiring(self.namespace, application.network).face(name)
                        self._host(site, Placed(application, instance.name, face), name)
                        break

    def _target(self, text: str) -> tuple[Site | None, str]:
        parts = text.split(".")
        for count in range(len(parts), 0, -1):
            site = self._by_name.get(".".join(parts[:count]).lower())
            if site is not None and (site.holder is not site.device or len(parts) - count < 2):
                return site, ".".join(parts[count:])
        return None, ""

    def _sources(self, text: str) -> list[Placed]:
        """The block that a mapping names, or the blocks of the group that it names."""
        for application in self.applications:
            prefix = f"{application.name}.".lower()
            if not text.lower().startswith(prefix):
                continue
            top, path = plain_wiring(self.namespace, application.network), text[len(prefix) :]
            if (found := follow(top, path)) is not None:
                return [Placed(application, found[2], found[0].faces[found[1]])]
            members = [
                name for name, each in top.instances.items() if each.group and each.group.lower() == path.lower()
            ]
            if members:
                return [Placed(application, name, top.faces[name]) for name in members]
        return []
