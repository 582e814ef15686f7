"""The wiring of each network of a document, and the way down from one network into another."""

from __future__ import annotations

from blockwright.model.elements import BlockKind, BlockType, Instance, Network, Resource
from blockwright.model.project.faces import Face, declared_face, instance_face
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.wiring import Wiring

MAX_NESTING = 64  # networks inside each other

NO_BORDER = Face("", (), BlockKind.SUBAPPLICATION)


def network_of(home: Namespace | None) -> Network | None:
    """The network that is the body of a type."""
    content = None if home is None else home.content
    return content.network if isinstance(content, BlockType | Resource) else None


def plain_wiring(namespace: Namespace, network: Network) -> Wiring:
    """Of a network that is no resource's in a device: its wires name only what it holds."""

    def work_out() -> Wiring:
        owner = namespace.document.parent(network)
        if isinstance(owner, Instance):
            border = instance_face(namespace, owner)
        else:
            border = declared_face(namespace) if owner is namespace.content else NO_BORDER
        return namespace.keep((Wiring, network.node), (network, border), lambda: Wiring(namespace, network, border))

    return namespace.remember((Wiring, network.node), work_out)


def inside(wiring: Wiring, name: str) -> Wiring | None:
    """The wiring in a block of a network, if the block has one."""
    instance, home = wiring.instances.get(name), wiring.faces[name].home
    if instance is not None and instance.network is not None:
        return plain_wiring(wiring.namespace, instance.network)
    network = network_of(home)
    return None if home is None or network is None else plain_wiring(home, network)


def follow(wiring: Wiring, path: str) -> tuple[Wiring, str, str] | None:
    """The wiring that holds the block at a dotted path, the block's name there, and the path as it is declared."""
    declared: list[str] = []
    while (name := wiring.declared_name(path)) is None:
        outer, path = wiring.split(path)
        inner = inside(wiring, outer) if outer else None
        if inner is None:
            return None
        declared.append(outer)
        wiring = inner
    return wiring, name, ".".join((*declared, name))
