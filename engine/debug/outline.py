"""A running system as a tree: the blocks, and what there is to see in each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from blockwright.engine.debug.channels import Channel, channels
from blockwright.engine.debug.session import Session
from blockwright.engine.flatten import Flat
from blockwright.engine.script import fault_column


class Kind(Enum):
    BLOCK = auto()
    EVENT = auto()
    DATA = auto()
    FAULT = auto()


@dataclass(frozen=True, slots=True)
class Entry:
    kind: Kind
    path: str
    instance: str  # that holds it
    name: str  # within that
    is_input: bool = False
    type_name: str = ""


class Outline:
    def __init__(self, session: Session) -> None:
        self._session = session
        system = session.system
        self.nodes = Flat(session.subject.root).nodes
        self.root = Entry(Kind.BLOCK, "", "", system.name, type_name=session.subject.root.name)
        self.faults = [Entry(Kind.FAULT, fault_column(name), "", name, type_name="BOOL") for name in system.faults]
        events = (Entry(Kind.EVENT, path, it.instance, it.name, it.is_input) for path, it in system.events.items())
        signals = system.signals.items()
        data = (Entry(Kind.DATA, path, it.instance, it.name, it.is_input, str(it.value.type)) for path, it in signals)
        blocks = [
            Entry(Kind.BLOCK, inner.path, path, inner.path[len(path) :].removeprefix("."), type_name=inner.block.name)
            for path, node in self.nodes.items()
            for inner in node.children
        ]
        self.entries = [*sorted([*events, *data], key=lambda entry: not entry.is_input), *blocks]
        self._inside: dict[str, list[Entry]] = defaultdict(list)
        for entry in self.entries:
            self._inside[entry.instance].append(entry)
        self._named = {entry.path.lower(): entry for entry in (self.root, *self.entries, *self.faults)}
        self._channels = {channel.name: channel for channel in channels(system)}

    def inside(self, instance: str) -> list[Entry]:
        return self._inside.get(instance, [])

    def find(self, path: str) -> Entry | None:
        """In any letter case."""
        return self._named.get(path.lower())

    def search(self, query: str) -> Iterable[Entry]:
        words = query.lower().split()
        return (entry for entry in (*self.entries, *self.faults) if all(word in entry.path.lower() for word in words))

    def environment(self) -> list[Entry]:
        """The root's inputs and the stand-ins' outputs."""
        controls = self._session.system.controls
        return [
            it
            for it in self.entries
            if it.kind is not Kind.BLOCK and it.path in controls and controls[it.path].external
        ]

    def channel_named(self, name: str) -> Channel | None:
        return self._channels.get(name)

    def channel(self, entry: Entry) -> Channel | None:
        """A block's is its state."""
        return self.channel_named(f"{entry.path}@" if entry.kind is Kind.BLOCK else entry.path)

    def can_give(self, entry: Entry) -> bool:
        if entry.kind is Kind.EVENT:
            return entry.path in self._session.system.controls
        return entry.kind is not Kind.BLOCK and entry.path in self._session.settable

    def happened(self, entry: Entry) -> bool:
        """Whether an event was sent or taken in the step on show."""
        return entry.kind is Kind.EVENT and self._session.happened(entry.path)

    def text(self, entry: Entry) -> str:
        """A value, or a block's state. An event has none."""
        if entry.kind in (Kind.DATA, Kind.FAULT):
            return self._session.text(entry.path)
        machine = self._session.system.machines.get(entry.path) if entry.kind is Kind.BLOCK else None
        return machine.states[self._session.state(entry.path)] if machine and not machine.simple else ""
