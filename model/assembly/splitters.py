"""FORTE's generic GEN_..._SPLIT blocks hand each event of one socket, with its data, on to all their plugs."""

from __future__ import annotations

from blockwright.model.code import TRUE, Assign, Place, Var
from blockwright.model.project import generated
from blockwright.model.project.faces import Face
from blockwright.model.project.namespace import Namespace
from blockwright.model.resolved import Block, Branch, Deed, Nature, Stage


def adapter_split(face: Face, home: Namespace) -> Block | None:
    """None for any other type."""
    sockets, plugs = face.inputs, face.outputs
    if home.block_type is None or not generated.generic_class(home.block_type).endswith("_SPLIT") or len(sockets) != 1:
        return None
    adapter = sockets[0].adapter
    if adapter is None or adapter.inputs or any(plug.adapter is not adapter for plug in plugs):
        return None
    socket, events = sockets[0].name, adapter.signature.event_outputs
    place = Place("adapter split", str(home.document.path or ""), home.content.line)
    branches = tuple(Branch(n, (f"{socket}.{event.name}",), TRUE, place) for n, event in enumerate(events, 1))
    stages = [Stage("START", (), branches)]
    for event in events:
        carried = [slot for slot in adapter.signature.outputs if slot.name in event.with_]
        deeds = (
            Deed(
                tuple(Assign(Var(s.type, f"{plug.name}.{s.name}"), Var(s.type, f"{socket}.{s.name}")) for s in carried),
                f"{plug.name}.{event.name}",
            )
            for plug in plugs
        )
        stages.append(Stage(f"{socket}_{event.name}", tuple(deeds), branches))
    return Block(face.type_name, Nature.SIMPLE, face.signature, home.document.path, stages=tuple(stages))
