"""The management commands that turn one running application into another, in an order that FORTE accepts.

A block is created before its wires and started before an event can reach it. It loses its wires and is stopped before
it is deleted. A data input loses its source before it gets another. All that can be done beside the running blocks
comes first, so that their wires change in one short stretch.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from blockwright.exporters.fboot import Boot, Resource, address, connection, instance, script
from blockwright.model.diagnostics import refusal

_Wire = tuple[str, str]
_Command = tuple[str, str]


def modification(old: Boot, new: Boot, renewed: Collection[str] = ()) -> dict[str, str]:
    """The commands for each device that changes. A block whose type is `renewed` is made anew."""
    if old.resources.keys() != new.resources.keys():
        raise refusal("not-deployable", "The two applications do not run on the same resources.")
    requests: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
    changes = {path: _Change(resource, new.resources[path], renewed) for path, resource in old.resources.items()}
    # Each resource of a device listens before any of them publishes.
    for phase in (_Change.prepare, _Change.switch, _Change.clear_up):
        for path, change in changes.items():
            device, name = address(path)
            for command in phase(change):
                requests[device].append((name, *command))
    return {device: script(own) for device, own in requests.items()}


def _owner(end: str) -> str:
    return end.rpartition(".")[0]


def _on_wires(action: str, wires: Iterable[_Wire]) -> Iterator[_Command]:
    return ((action, connection(*wire)) for wire in wires)


class _Change:
    def __init__(self, old: Resource, new: Resource, renewed: Collection[str]) -> None:
        self._old, self._new = old, new
        kept = {name for name, it in old.blocks.items() if new.blocks.get(name) == it and it not in renewed}
        self._leaving = [name for name in old.blocks if name not in kept]
        self._coming = [name for name in new.blocks if name not in kept]
        lasting = self._lasting_wires({*self._leaving, *self._coming})
        self._cut = [wire for wire in old.wires if wire not in lasting]
        laid = [wire for wire in new.wires if wire not in lasting]
        fed = {wire[1] for wire in self._cut if not old.wires[wire] and _owner(wire[1]) not in self._leaving}
        # A wire does nothing yet if it is an event's from a new block, or brings data to an input that is free.
        self._early = [it for it in laid if (_owner(it[0]) in self._coming if new.wires[it] else it[1] not in fed)]
        self._late = [wire for wire in laid if wire not in self._early]
        self._names_clash = any(name.lower() in map(str.lower, self._leaving) for name in self._coming)

    def _lasting_wires(self, changing: set[str]) -> set[_Wire]:
        """FORTE serves an event's wires in the order of their creation, so only those at the start of it can stay."""
        old, new = self._old.wires, self._new.wires
        lasting = {wire for wire in old if wire in new and changing.isdisjoint(map(_owner, wire))}
        for source in {wire[0] for wire, is_event in new.items() if is_event}:
            staying = [wire for wire in old if wire[0] == source and wire in lasting]
            wanted = [wire for wire in new if wire[0] == source]
            while staying != wanted[: len(staying)]:
                lasting.remove(staying.pop())
        return lasting

    def prepare(self) -> Iterator[_Command]:
        if self._names_clash:
            yield from self._disconnect()
            yield from self._delete()
        old, new = self._old, self._new
        yield from (("CREATE", instance(name, new.blocks[name])) for name in self._coming)
        for pin, value in new.parameters.items():
            if _owner(pin) in self._coming or old.parameters.get(pin) != value:
                yield "WRITE", connection(value, pin)
        yield from _on_wires("CREATE", self._early)
        # An E_RESTART sends COLD when it is started, so what it initialises must run by then.
        for name in sorted(self._coming, key=lambda name: new.blocks[name] == "E_RESTART"):
            yield "START", instance(name, new.blocks[name])

    def switch(self) -> Iterator[_Command]:
        """Events stop first and come back last, so that none travels with half of its data."""
        if not self._names_clash:
            yield from self._disconnect()
        yield from _on_wires("CREATE", sorted(self._late, key=self._new.wires.__getitem__))

    def clear_up(self) -> Iterator[_Command]:
        if not self._names_clash:
            yield from self._delete()

    def _disconnect(self) -> Iterator[_Command]:
        wires = self._old.wires
        return _on_wires("DELETE", sorted(self._cut, key=lambda it: (not wires[it], _owner(it[0]) in self._leaving)))

    def _delete(self) -> Iterator[_Command]:
        for action in ("STOP", "DELETE"):
            yield from ((action, instance(name, self._old.blocks[name])) for name in self._leaving)
