"""Puts an enforcer between the senders of its actions and all that they were wired to.

A wire stays in its network and only gets another source. Where the enforcer is in another subapplication or on
another resource, a PUBLISH and a SUBSCRIBE take an action there, and another pair brings it back.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from blockwright.model.contracts import Contract
from blockwright.model.contracts.pins import IN, OUT, stems
from blockwright.model.edits.change import Change
from blockwright.model.edits.enforcing.additions import Additions, Wirer
from blockwright.model.edits.enforcing.matching import Binding
from blockwright.model.edits.enforcing.plant import Block, End, Link, Place, Plant
from blockwright.model.elements import WireKind
from blockwright.model.files.names import fresh_name

_STARTERS, _SUBSCRIBERS, _ENFORCER, _PUBLISHERS = range(4)  # the columns
_GROUP, _FIRST_PORT = "239.0.0.1", 61100  # UDP multicast, which needs no device's address


class Lane(NamedTuple):
    """An output that is enforced."""

    sender: Block
    pin: str
    kind: WireKind

    @property
    def end(self) -> End:
        return End(self.sender, self.pin)


class Bundle(NamedTuple):
    """What travels in one publication: an event with its own data, or the data that several events share."""

    events: tuple[Lane, ...]
    data: tuple[Lane, ...]

    @property
    def delivered(self) -> tuple[Lane, ...]:
        return (*self.events, *self.data) if len(self.events) == 1 else self.data


class Insertion:
    def __init__(self, change: Change, plant: Plant, contracts: Sequence[Contract], bindings: list[Binding]) -> None:
        self._change, self._plant = change, plant
        self._stems: dict[Lane, dict[str, None]] = {}  # the enforcer's pins, in the order that the lane passes them
        self._carriers: dict[Lane, dict[Lane, None]] = {}  # the events of each data lane
        named = {contract.name: stem for contract, stem in zip(contracts, stems(contracts), strict=True)}
        for binding in bindings:
            stem, event = named[binding.contract.name], Lane(binding.sender, binding.event.name, WireKind.EVENT)
            self._stems.setdefault(event, {})[stem[binding.action.name]] = None
            for name, pin in binding.data.items():
                lane = Lane(binding.sender, pin.name, WireKind.DATA)
                self._stems.setdefault(lane, {})[stem[name]] = None
                self._carriers.setdefault(lane, {})[event] = None
        places = [plant.place(binding.sender) for binding in bindings]
        networks = Counter(place.network for place in places)
        self._home = max(places, key=lambda it: (networks[it.network], bool(it.resource), places.count(it)))
        self._wires: list[tuple[WireKind, End, End]] = []
        self._starters: dict[Place, Block] = {}
        given = (it.value for _, net in plant.document.networks() for own in net.instances for it in own.parameters)
        self._ids = {re.sub(r"^\w+#|[\"']", "", value).lower() for value in given}

    def run(self, type_name: str) -> Block:
        plant = self._plant
        readers = self._readers(list(plant.links()))
        if not self._home.resource:  # on none it would not be deployed, and its receivers would get nothing
            ends = (link.destination for it in readers.values() for link, _ in it if link.destination)
            hosts = (plant.resource(end.block.path) for end in ends if end.block.network == self._home.network)
            self._home = self._home._replace(resource=next(filter(None, hosts), ""))
            readers = self._readers(list(plant.links()))
        senders = {lane.sender: self._settled(plant.place(lane.sender)) for lane in self._stems}
        self._name = fresh_name(type_name, (it.name for _, net in plant.document.networks() for it in net.instances))
        self._additions = Additions(self._change, plant, self._name)
        alone = {*senders.values(), *(place for it in readers.values() for _, place in it)} == {self._home}
        if alone:
            receivers = (link.destination.block for it in readers.values() for link, _ in it if link.destination)
            self._additions.start_amid(self._home.network, [*senders, *receivers])
        rows = sum(map(len, self._stems.values()))
        enforcer = self._additions.add(self._home, self._name, type_name, 0 if alone else _ENFORCER, rows, {})
        outputs = {lane: End(enforcer, list(passed)[-1] + OUT) for lane, passed in self._stems.items()}
        arriving = self._bring_in(senders)
        leaving = self._take_out(outputs, {lane: [place for _, place in it] for lane, it in readers.items()})
        for lane, passed in self._stems.items():
            self._wires.append((lane.kind, arriving[lane], End(enforcer, next(iter(passed)) + IN)))
            self._wires += ((lane.kind, End(enforcer, a + OUT), End(enforcer, b + IN)) for a, b in pairwise(passed))
        wirer = Wirer(self._change, plant.anew())
        for lane, links in readers.items():
            for link, place in links:
                wirer.feed(link, leaving[place][lane])
        for wire in self._wires:
            wirer.connect(*wire)
        return enforcer

    def _direct(self, places: Iterable[Place]) -> Place | None:
        """The place that needs no channel.

        There is none if a channel would end on the enforcer's own resource: an action on a plain wire would overtake
        an earlier one in that channel.
        """
        home = self._home
        beside = any(it != home and len({it.resource, home.resource} - {""}) < 2 for it in places)
        return None if beside else home

    def _bring_in(self, senders: dict[Block, Place]) -> dict[Lane, End]:
        """What feeds each input of the enforcer."""
        own = {lane: lane.end for lane in self._stems}
        arriving, direct = dict(own), self._direct(senders.values())
        for bundle in self._bundles():
            if (start := senders[bundle.events[0].sender]) != direct:
                arriving |= self._channel(bundle, start, own, [self._home], IN)[self._home]
        return arriving

    def _take_out(self, outputs: dict[Lane, End], goals: dict[Lane, list[Place]]) -> dict[Place, dict[Lane, End]]:
        """Where each output of the enforcer is to be had in each place that reads it."""
        leaving, direct = {self._home: dict(outputs)}, self._direct(it for places in goals.values() for it in places)
        for bundle in self._bundles():
            if places := list(dict.fromkeys(it for lane in bundle.delivered for it in goals[lane] if it != direct)):
                for place, ends in self._channel(bundle, self._home, outputs, places, OUT).items():
                    leaving.setdefault(place, {}).update(ends)
        return leaving

    def _settled(self, place: Place) -> Place:
        """A block that is mapped nowhere needs no way across resources."""
        return place if place.resource or place.network != self._home.network else self._home

    def _readers(self, links: list[Link]) -> dict[Lane, list[tuple[Link, Place]]]:
        """Each lane's wires, with the place where they must now start."""
        readers: dict[Lane, list[tuple[Link, Place]]] = {lane: [] for lane in self._stems}
        handed_over = {link.source for link in links if link.site and not link.destination}
        taken_over = {link.destination for link in links if link.site and not link.source}
        for link in links:
            if link.source and (lane := Lane(*link.source, link.wire.kind)) in readers:
                place = self._settled(self._plant.place(lane.sender))
                # A wire that the resources' own blocks carry already stays with them.
                carried = link.destination in taken_over and (lane.kind is WireKind.DATA or link.source in handed_over)
                if link.destination and link.destination.block.name and place.resource and not carried:
                    place = Place(place.network, self._plant.resource(link.destination.block.path) or place.resource)
                readers[lane].append((link, place))
        return readers

    def _bundles(self) -> Iterator[Bundle]:
        """Shared data comes first, so that it has arrived when its event does."""
        groups: dict[tuple[Lane, ...], list[Lane]] = {(it,): [] for it in self._stems if it.kind is WireKind.EVENT}
        for lane, carriers in self._carriers.items():
            groups.setdefault(tuple(carriers), []).append(lane)
        for events in sorted(groups, key=lambda events: len(events) == 1):
            yield Bundle(events, tuple(groups[events]))

    def _channel(
        self, bundle: Bundle, start: Place, sources: dict[Lane, End], goals: Sequence[Place], suffix: str
    ) -> dict[Place, dict[Lane, End]]:
        """Publishes a bundle, and returns where its lanes come out in each of the goals."""
        stem, size = next(iter(self._stems[bundle.delivered[0]])) + suffix, len(bundle.data)
        identifier = self._identifier(stem, (start, *goals))
        publisher = self._service(start, f"send_{stem}", f"PUBLISH_{size}", _PUBLISHERS, identifier)
        self._wires += ((WireKind.EVENT, sources[lane], End(publisher, "REQ")) for lane in bundle.events)
        self._wires += ((WireKind.DATA, sources[it], End(publisher, f"SD_{n}")) for n, it in enumerate(bundle.data, 1))
        ends = {}
        for goal in goals:
            subscriber = self._service(goal, f"receive_{stem}", f"SUBSCRIBE_{size}", _SUBSCRIBERS, identifier)
            pins = {lane: f"RD_{number}" for number, lane in enumerate(bundle.data, 1)}
            ends[goal] = {lane: End(subscriber, pins.get(lane, "IND")) for lane in bundle.delivered}
        return ends

    def _identifier(self, stem: str, places: Iterable[Place]) -> str:
        if len({place.resource.partition(".")[0] for place in places} - {""}) > 1:
            choices = (f"{_GROUP}:{port}" for port in count(_FIRST_PORT))
        else:
            choices = (f"loc[{self._name}_{stem}{number or ''}]" for number in count())
        identifier = next(choice for choice in choices if choice.lower() not in self._ids)
        self._ids.add(identifier.lower())
        return identifier

    def _service(self, place: Place, name: str, type_name: str, column: int, identifier: str) -> Block:
        """An E_RESTART of its own initialises it, which also works where it is added to a running resource."""
        if place not in self._starters:
            self._starters[place] = self._additions.add(place, f"start_{self._name}", "E_RESTART", _STARTERS, 3, {})
        rows = 4 + int(type_name.rpartition("_")[2])
        block = self._additions.add(place, name, type_name, column, rows, {"QI": "TRUE", "ID": f'"{identifier}"'})
        self._wires.append((WireKind.EVENT, End(self._starters[place], "COLD"), End(block, "INIT")))
        return block
