"""Takes an enforcer out, and joins what it stood between."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.model.contracts import Contract
from blockwright.model.contracts.pins import IN, OUT, are_paired, contract_in
from blockwright.model.edits import general
from blockwright.model.edits.change import Change
from blockwright.model.edits.enforcing.additions import Wirer, is_addition, mark_of
from blockwright.model.edits.enforcing.plant import Block, End, Link, Plant
from blockwright.model.elements import BlockKind, BlockType
from blockwright.model.project import Project
from blockwright.model.project.faces import Face
from blockwright.model.project.namespace import Found


def contracts_in(project: Project, found: Found | None) -> tuple[Contract, ...]:
    """Those that a type enforces: none, unless it is an enforcer or a composite of nothing else."""
    return tuple(filter(None, (contract_in(each.definition) for each in carriers_in(project, found))))


def carriers_in(project: Project, found: Found | None) -> list[Found]:
    """The basic blocks that carry those contracts."""
    if found is None or not isinstance(definition := found.definition, BlockType):
        return []
    if contract_in(definition):
        return [found]
    carriers = []
    for instance in (
        definition.network.instances if definition.network and definition.kind is BlockKind.COMPOSITE else ()
    ):
        inner = project.find(instance.type_name, found.document)
        if inner is None or not contract_in(inner.definition):
            return []
        carriers.append(inner)
    return carriers


def is_enforcer(face: Face) -> bool:
    """Also one that does not carry its contract."""
    return are_paired([pin.name for pin in face.inputs], [pin.name for pin in face.outputs])


class Removal:
    def __init__(self, change: Change, plant: Plant, enforcer: Block) -> None:
        self._change, self._plant, self._enforcer = change, plant, enforcer
        instance = plant.instances[enforcer]
        mark = instance.comment if is_addition(instance) else mark_of(enforcer.name)
        helpers = (it for it, own in plant.instances.items() if own.comment == mark and not is_enforcer(plant.face(it)))
        self._doomed = [enforcer, *helpers]
        self._links = list(plant.links())

    def run(self) -> None:
        change, plant = self._change, self._plant
        wirer = Wirer(change, plant)
        for link in self._links:
            inward = link.destination and link.destination.block in self._doomed
            if link.source and link.source.block in self._doomed and not inward:
                self._rejoin(wirer, link, list(dict.fromkeys(self._origins(link.source, ()))))
        for block in self._doomed:
            copy = plant.copy_of(block)
            change.run(general.delete(plant.document, [plant.instances[block], *(copy[1:] if copy else ())]))
        for link in self._links:  # a resource may name a block that is not mapped itself
            ends = (link.destination, None if link.wire.node.get("Source") != link.wire.source else link.source)
            if link.site and any(end and end.block in self._doomed for end in ends):
                change.remove_with_section(link.wire.node)

    def _rejoin(self, wirer: Wirer, link: Link, origins: list[End]) -> None:
        assert link.source
        for origin in origins:
            if link.site is None and origin.block.network != link.source.block.network:
                sender = f"{self._plant.shown(origin.block)}.{origin.pin}"
                message = f"'{link.wire.destination}' gets {sender} from another network, and no wire can join them."
                raise self._change.refuse(message, "Delete that wire first.")
        if origins:
            wirer.feed(link, origins[0])
        for origin in origins[1:] if link.destination and link.site is None else ():
            assert link.destination
            wirer.connect(link.wire.kind, origin, link.destination)

    def _origins(self, end: End, passed: tuple[End, ...]) -> Iterator[End]:
        """The outputs that reach this one through the enforcer and its channels."""
        if end.block not in self._doomed:
            yield end
        elif end not in passed:
            inputs = set(self._behind(end))
            for link in self._links:
                if link.source and link.destination in inputs:
                    yield from self._origins(link.source, (*passed, end))

    def _behind(self, end: End) -> Iterator[End]:
        if end.block == self._enforcer:
            yield End(end.block, end.pin.removesuffix(OUT) + IN)
        elif end.pin == "IND" or end.pin.startswith("RD_"):
            pin = "REQ" if end.pin == "IND" else end.pin.replace("RD_", "SD_")
            yield from (End(it, pin) for it in self._doomed if self._channel(it) == self._channel(end.block))

    def _channel(self, block: Block) -> str:
        return next((it.value for it in self._plant.instances[block].parameters if it.name.lstrip("$") == "ID"), "")
