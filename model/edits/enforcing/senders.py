"""The blocks of a plant that can send an action, how a contract names them, and the actions that their wires carry."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from blockwright.model.contracts import Action
from blockwright.model.datatypes import Elementary
from blockwright.model.edits.enforcing.additions import is_addition
from blockwright.model.edits.enforcing.plant import Block, End, Link, Plant
from blockwright.model.edits.wires import same
from blockwright.model.elements import Connection, WireKind
from blockwright.model.files.names import fresh_name
from blockwright.model.project.faces import Pin
from blockwright.model.st.tokens import RESERVED

_EVENT, _DATA = WireKind.EVENT, WireKind.DATA


class Senders:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    @cached_property
    def all(self) -> list[Block]:
        plant = self._plant
        return [it for it in plant.blocks() if it not in plant.instances or not is_addition(plant.instances[it])]

    @cached_property
    def _leaving(self) -> dict[tuple[End | None, WireKind], list[Link]]:
        leaving: dict[tuple[End | None, WireKind], list[Link]] = {}
        for link in self._plant.links():
            leaving.setdefault((link.source, link.wire.kind), []).append(link)
        return leaving

    def outputs(self, block: Block, kind: WireKind) -> list[Pin]:
        face = self._plant.face(block)
        return [pin for pin in (face.outputs if block.name else face.inputs) if pin.kind is kind]

    def output(self, block: Block, name: str, kind: WireKind) -> Pin | None:
        return next((pin for pin in self.outputs(block, kind) if same(pin.name, name)), None)

    def readers(self, sender: Block, pin: str, kind: WireKind) -> set[Block | None]:
        links = self._leaving.get((End(sender, pin), kind), ())
        return {link.destination and link.destination.block for link in links}

    def name(self, block: Block) -> str:
        return self._plant.shown(block) or block.network.rpartition(".")[2] or self._plant.document.content.name

    def candidates(self, event: str) -> list[Block]:
        """An inline subapplication and the root only hand events on, so they count where no block has the event.

        An input of an inline subapplication counts only where a contract names it.
        """
        having = [it for it in self.all if self.output(it, event, _EVENT) and not self._plant.is_inner_border(it)]
        return [block for block in having if block.name and block.path not in self._plant.networks] or having

    def named(self, path: str) -> list[Block]:
        """By its whole path if there is such a block, and otherwise by the path's end."""
        exact = [it for it in self.all if same(self.name(it), path) or (it.name and same(it.path, path))]
        inner = (it for it in self.all if it.name or self._plant.is_inner_border(it))
        return exact or [it for it in inner if it.path.lower().endswith(f".{path}".lower())]

    def actions_on(self, wires: Iterable[Connection]) -> list[Action]:
        """A data wire stands for the events that send it, unless an event of its sender is among the wires."""
        nodes = {wire.node for wire in wires}
        chosen = [(it.source, it.wire.kind) for it in self._plant.links() if it.source and it.wire.node in nodes]
        events = dict.fromkeys(end for end, kind in chosen if kind is _EVENT)
        senders, data = {end.block for end in events}, [end for end, kind in chosen if kind is _DATA]
        for end in (end for end in data if end.block not in senders):
            sending = (it for it in self.outputs(end.block, _EVENT) if any(same(end.pin, w) for w in it.with_))
            events.update(dict.fromkeys(End(end.block, it.name) for it in sending))
        carried: dict[End, dict[End, Elementary]] = {}
        for sender, name in events:
            if event := self.output(sender, name, _EVENT):
                with_ = event.with_ or [end.pin for end in data if end.block == sender]
                pins = filter(None, (self.output(sender, it, _DATA) for it in with_))
                types = {End(sender, pin.name): pin.type for pin in pins if isinstance(pin.type, Elementary)}
                carried[End(sender, name)] = types
        names = self._names(list(dict.fromkeys(end for event, own in carried.items() for end in (event, *own))))
        return [
            Action(
                names[event],
                {names[end]: datatype for end, datatype in own.items()},
                "" if self.candidates(event.pin) == [event.block] else self.name(event.block),
                renamed={names[end]: end.pin for end in (event, *own)},
            )
            for event, own in carried.items()
        ]

    def _names(self, ends: list[End]) -> dict[End, str]:
        """Outputs that have the same name get their blocks' names in front."""
        pins = [end.pin.upper() for end in ends]
        names: dict[End, str] = {}
        for end in ends:
            name = end.pin
            if pins.count(name.upper()) > 1 or name.upper() in RESERVED:
                name = fresh_name(f"{self.name(end.block).rpartition('.')[2]}_{name}", [*pins, *names.values()])
            names[end] = name
        return names
