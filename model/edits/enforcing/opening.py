"""A typed subapplication with a sender in it becomes an inline copy, so that the type stays as it is."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.model.contracts import Action
from blockwright.model.edits.change import Change, clone
from blockwright.model.edits.enforcing.plant import Block, Plant
from blockwright.model.elements import BlockKind, BlockType, WireKind
from blockwright.model.project.networks import MAX_NESTING, inside
from blockwright.model.project.wiring import Wiring


def hiding(plant: Plant, action: Action) -> list[Block]:
    """The typed subapplications that hold a block, at any depth, which could be the action's sender."""
    return list(dict.fromkeys(block for block, _ in hidden_senders(plant, action)))


def hidden_senders(plant: Plant, action: Action) -> list[tuple[Block, str]]:
    """Each with the full path of such a block."""

    def senders(wiring: Wiring, name: str, path: str) -> Iterator[str]:
        is_open = wiring.faces[name].kind is BlockKind.SUBAPPLICATION and path.count(".") < MAX_NESTING
        if is_open and (inner := inside(wiring, name)):
            for own, face in inner.faces.items():
                if face.pin(action.event, False, WireKind.EVENT):
                    yield f"{path}.{own}"
                yield from senders(inner, own, f"{path}.{own}")

    ending = f".{action.sender}".lower() if action.sender else ""
    return [
        (block, path)
        for block, instance in plant.instances.items()
        if instance.type_name and (wiring := plant.wiring(block.network)).instances.get(block.name) is not None
        for path in senders(wiring, block.name, block.path)
        if f".{path}".lower().endswith(ending)
    ]


def make_inline(change: Change, plant: Plant, block: Block) -> None:
    found, old = plant.face(block).found, plant.instances[block].node
    assert found and isinstance(found.definition, BlockType) and found.definition.network
    inner = inside(plant.wiring(block.network), block.name)
    assert inner
    for name, instance in inner.instances.items():
        own, here = inner.faces[name].found, plant.project.find(instance.type_name, plant.document)
        if instance.type_name and own and not own.built_in and (here is None or here.document is not own.document):
            message = (
                f"'{plant.shown(block)}' cannot be copied here, where '{instance.type_name}' means something else."
            )
            raise change.refuse(message, "Put the enforcer into the subapplication's own file.")
    node = clone(old)
    node.tag = "SubApp"
    del node.attrib["Type"]
    for stale in list(node.iterchildren("SubAppInterfaceList", "SubAppNetwork")):
        node.remove(stale)
    interfaces = found.definition.node.iterchildren("SubAppInterfaceList", "InterfaceList")
    parts = [*((it, "SubAppInterfaceList") for it in interfaces), (found.definition.network.node, "SubAppNetwork")]
    for position, (part, tag) in enumerate(parts):
        node.insert(position, copy := clone(part))
        copy.tag = tag
    change.put_beside(node, old, after=True)
    change.remove(old)
