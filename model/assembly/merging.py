"""One network for what runs together: applications, and the blocks and wires of their resources."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from blockwright.model.elements import Application, Connection, Instance, Network, Resource, WireKind
from blockwright.model.project.networks import follow, plain_wiring
from blockwright.model.project.systems import Deployment, Site, has_typed_blocks, has_work
from blockwright.model.project.wiring import RESTART, START


def sites_for(deployment: Deployment, application: Application) -> list[Site]:
    """The resources that run an application. If the system has no other, that is every resource with work to do."""
    alone = len(deployment.applications) == 1
    return [
        site
        for site in deployment.sites
        if any(placed.application is application for placed in site.placed)
        or application.name.lower() in deployment.wired[site]
        or (alone and has_work(site))
    ]


class Merger:
    """With `whole`, an application's blocks all run; otherwise only those that are mapped to these resources."""

    def __init__(
        self, deployment: Deployment, applications: Sequence[Application], sites: Sequence[Site], *, whole: bool
    ) -> None:
        self.resources: dict[str, str] = {}  # by a block's path in lower case, at any depth
        self.nested: set[str] = set()  # the paths of inner blocks that a resource's wires reach
        self.remarks: list[str] = []
        self._deployment = deployment
        self._applications = applications
        self._sites = sites
        self._prefixes = {each.name: f"{each.name}." if len(applications) > 1 else "" for each in applications}
        self._instances: dict[str, Instance] = {}
        self._own: set[str] = set()  # the blocks that only a resource has, less its START
        self._starts: dict[Site, str] = {}
        self._left_out: set[str] = set()
        drawn = [wire for application in applications for wire in self._add_application(application, whole)]
        deployed = [wire for site in sites for wire in self._add_site(site)]
        self._place_start(drawn)
        node = (applications[0].network if applications else deployment.namespace.content).node
        self.network = Network(tuple(self._instances.values()), self._joined(drawn, deployed), node=node)

    def _add_application(self, application: Application, whole: bool) -> list[Connection]:
        prefix = self._prefixes[application.name]
        here = set()
        for site in self._sites:
            for placed in site.placed:
                if placed.application is application:
                    self.resources[f"{prefix}{placed.path}".lower()] = site.name
                    here.add(placed.path.partition(".")[0].lower())
        left_out = set()
        for position, instance in enumerate(application.network.instances):
            name = f"{prefix}{instance.name}"
            if not whole and instance.name.lower() not in here:
                left_out.add(instance.name.lower())
                self._left_out.add(name.lower())
                continue
            key = name.lower() if name.lower() not in self._instances else f"{position} {name}"  # for the rules to find
            self._instances[key] = replace(instance, name=name) if prefix else instance
            if len(self._sites) == 1:
                self.resources[name.lower()] = self._sites[0].name
        declared = {instance.name.lower() for instance in application.network.instances}
        wires = []
        for wire in application.network.connections:
            heads = [end.partition(".")[0].lower() for end in (wire.source, wire.destination)]
            if left_out.isdisjoint(heads):
                source = f"{prefix}{wire.source}" if heads[0] in declared else wire.source
                wires.append(
                    replace(wire, source=source, destination=f"{prefix}{wire.destination}") if prefix else wire
                )
        return wires

    def _add_site(self, site: Site) -> list[Connection]:
        names: dict[str, str | None] = {}  # what each of its names becomes; None for a block that does not run
        for application in self._deployment.applications:
            prefix = self._prefixes.get(application.name)
            names[application.name.lower()] = None if prefix is None else prefix.rstrip(".")
        for alias, placed in site.aliases.items():
            prefix = self._prefixes.get(placed.application.name)
            names[alias] = None if prefix is None else f"{prefix}{placed.path}"
        if site.holder is site.device:
            inner = (other for other in self._sites if other.device is site.device and has_typed_blocks(other))
            names |= {other.holder.name.lower(): self._typed_name(other) for other in inner}
        self._add_typed(site, names)
        for instance in site.network.instances:
            key = instance.name.lower()
            if key not in site.aliases:
                names[key] = self._add_own(site, instance)
            elif (original := self._instances.get((names[key] or "").lower())) is not None:
                given = {parameter.name.lower() for parameter in original.parameters}
                more = tuple(parameter for parameter in instance.parameters if parameter.name.lower() not in given)
                self._instances[original.name.lower()] = replace(original, parameters=original.parameters + more)
        if START.lower() not in names and any(end.startswith(f"{START}.".lower()) for end in site.ends):
            restart = Instance(START, RESTART, node=site.holder.node, line=site.holder.line)
            names[START.lower()] = self._add_own(site, restart)
        wires = []
        for wire in site.network.connections:
            source, destination = self._rename(wire.source, names), self._rename(wire.destination, names)
            if source is not None and destination is not None:
                wires.append(replace(wire, source=source, destination=destination))
        return wires

    def _typed_name(self, site: Site) -> str:
        short = site.holder.name
        return short if len(self._deployment.devices) == 1 and not self._prefixes else site.name

    def _add_typed(self, site: Site, names: dict[str, str | None]) -> None:
        """A resource whose type holds blocks is an instance of that type."""
        wiring, resource = site.type_wiring(), site.holder
        if wiring is None or not isinstance(resource, Resource) or not has_typed_blocks(site):
            return
        name = self._typed_name(site)
        self._instances[name.lower()] = Instance(
            name, resource.type_name, resource.parameters, node=resource.node, line=resource.line
        )
        self.resources[name.lower()] = site.name
        for inner in wiring.faces:
            names[inner.lower()] = f"{name}.{inner}"
            self.nested.add(f"{name}.{inner}")

    def _add_own(self, site: Site, instance: Instance) -> str:
        is_start = instance.type_name.rpartition("::")[2].upper() == RESTART and instance.name.upper() == START
        namesake = self._instances.get(instance.name.lower())
        if is_start and namesake and self.resources.get(START.lower()) == site.name and RESTART in namesake.type_name:
            return namesake.name
        name = instance.name if len(self._sites) == 1 and namesake is None else f"{site.name}.{instance.name}"
        self._instances[name.lower()] = replace(instance, name=name)
        self.resources[name.lower()] = site.name
        if is_start:
            self._starts[site] = name
        else:
            self._own.add(name.lower())
        return name

    def _rename(self, end: str, names: dict[str, str | None]) -> str | None:
        head = end
        while head := head.rpartition(".")[0]:
            if head.lower() in names:
                name = names[head.lower()]
                if name is None:
                    return None
                end = f"{name}{end[len(head) :]}".lstrip(".")
                break
        if any(path in self._left_out for path in _prefixes_of(end)):
            return None
        self._note_nested(end)
        return end

    def _note_nested(self, end: str) -> None:
        for application in self._applications:
            prefix = self._prefixes[application.name]
            if end.startswith(prefix) and end.count(".") > prefix.count(".") + 1:
                top = plain_wiring(self._deployment.namespace, application.network)
                found = next(filter(None, (follow(top, path) for path in _prefixes_of(end[len(prefix) :]))), None)
                if found is not None and found[0] is not top:
                    self.nested.add(f"{prefix}{found[2]}")

    def _place_start(self, drawn: list[Connection]) -> None:
        """An application's own START runs where the first block that it starts does."""
        started = (wire.destination for wire in drawn if wire.source.lower().startswith(f"{START}.".lower()))
        if host := next(filter(None, map(self._host_of, started)), ""):
            self.resources.setdefault(START.lower(), host)

    def _host_of(self, end: str) -> str:
        return next((self.resources[path] for path in _prefixes_of(end) if path in self.resources), "")

    def _joined(self, drawn: list[Connection], deployed: list[Connection]) -> tuple[Connection, ...]:
        starts = {name.lower() for name in self._starts.values()}

        def identity(wire: Connection) -> tuple[str, str]:
            block, _, pin = wire.source.lower().rpartition(".")
            return f"{START}.{pin}".lower() if block in starts else wire.source.lower(), wire.destination.lower()

        def is_own(end: str) -> bool:
            return any(path in self._own for path in _prefixes_of(end))

        known = set(map(identity, drawn))
        extra = [wire for wire in deployed if identity(wire) not in known]
        handed_over = {wire.source.lower() for wire in extra if is_own(wire.destination)}
        taken_over = {wire.destination.lower() for wire in extra if is_own(wire.source)}

        def is_carried(wire: Connection) -> bool:
            """By blocks of the resources, such as a PUBLISH and a SUBSCRIBE, which must not deliver it twice."""
            if wire.destination.lower() not in taken_over or self._host_of(wire.source) == self._host_of(
                wire.destination
            ):
                return False
            return wire.kind is not WireKind.EVENT or wire.source.lower() in handed_over

        kept = [wire for wire in drawn if not is_carried(wire)]
        if len(kept) < len(drawn):
            count = len(drawn) - len(kept)
            self.remarks.append(f"The resources' own blocks carry {count} of the wires between resources.")
        return (*kept, *extra)


def _prefixes_of(end: str) -> list[str]:
    """The paths of the blocks that an end may belong to, in lower case, the longest first."""
    parts = end.lower().split(".")
    return [".".join(parts[:count]) for count in range(len(parts) - 1, 0, -1)]
