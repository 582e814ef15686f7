"""The actions of contracts that name a block or a pin. A contract names no model, so it goes by those that it fits."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.contracts import Action, Contract, parse_contract
from blockwright.model.contracts.pins import contract_in
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.edits.contract_outline import outline_of
from blockwright.model.edits.enforcing.matching import Matcher
from blockwright.model.edits.enforcing.opening import hidden_senders
from blockwright.model.edits.enforcing.plant import Plant
from blockwright.model.edits.enforcing.removing import carriers_in, is_enforcer
from blockwright.model.edits.enforcing.senders import Senders
from blockwright.model.edits.lookup import Declared, Lookup
from blockwright.model.edits.wires import same
from blockwright.model.files.document import Document
from blockwright.model.files.text import TextDocument


class ActionUse(NamedTuple):
    action: Action
    steps: tuple[int, ...]  # which names of its `from` are meant
    outputs: tuple[str, ...]  # which of its own names, for the event and the data, stand for what is meant
    sender: str
    senders: Senders

    def following(self, name: str) -> Action:
        """The action keeps its own names, so that its rules and its enforcer's pins stay as they are."""
        action = self.action
        sender = ".".join(name if at in self.steps else it for at, it in enumerate(action.sender.split(".")))
        if not sender and action.name in self.outputs and not same(name, action.event):
            sender = self.sender if self.senders.candidates(name) else ""
        return replace(action, sender=sender, renamed={**action.renamed, **dict.fromkeys(self.outputs, name)})


def following(text: str, uses: Iterable[ActionUse], name: str) -> str:
    """A contract's text after a rename. Only what comes after an action's data is written anew."""
    statements = {each.line: each for each in outline_of(text).declarations}
    for use in sorted(uses, key=lambda use: -use.action.line):
        tokens = statements[use.action.line].tokens
        has_list = len(tokens) > 2 and tokens[2].text == "("
        last = next(token for token in tokens if token.text == ")") if has_list else tokens[1]
        text = text[: last.end] + use.following(name).origin + text[tokens[-1].end :]
    return text


class ContractFinder:
    """`users` are the models that declare or name the elements, which are given by their nodes."""

    def __init__(self, lookup: Lookup, users: Iterable[Document], nodes: Collection[Node], name: str) -> None:
        self._lookup, self._users, self._nodes, self._name = lookup, list(dict.fromkeys(users)), nodes, name.lower()

    def in_file(self, text: TextDocument) -> list[ActionUse]:
        """The models beside a contract go first: one that fits there has nothing to do with those elsewhere."""
        try:
            contract = parse_contract(text.text)
        except InputError:
            return []
        folder, files = text.path and text.path.parent, self._lookup.project.files()
        beside = self._plants_at(path for path in files if path.parent == folder)
        fitting = [plant for plant in beside if _senders_of(plant, contract)]
        plants = fitting or chain(self._plants, self._plants_at(it for it in files if it.suffix.lower() == ".sys"))
        return next(filter(None, (self._uses(plant, contract) for plant in plants)), [])

    def in_enforcers(self) -> dict[Document, list[ActionUse]]:
        """In the texts that the enforcers of the users carry."""
        found: dict[Document, list[ActionUse]] = {}
        for plant in self._plants:
            faces = (plant.face(block) for block, instance in plant.instances.items() if instance.type_name)
            for carrier in (it for face in faces if is_enforcer(face) for it in carriers_in(plant.project, face.found)):
                contract = contract_in(carrier.definition)
                if contract and self._name in contract.text.lower() and (uses := self._uses(plant, contract)):
                    found[carrier.document] = uses
        return found

    @cached_property
    def _plants(self) -> list[Plant]:
        return [plant for user in self._users for plant in self._plants_of(user)]

    def _plants_of(self, document: Document) -> Iterator[Plant]:
        content = document.content
        roots = [it.name for it in content.applications] if isinstance(content, e.SystemDefinition) else []
        for root in roots or [""]:
            with suppress(InputError):
                yield Plant(self._lookup.project, document, root)

    def _plants_at(self, paths: Iterable[Path]) -> Iterator[Plant]:
        for path in paths:
            with suppress(InputError):
                yield from self._plants_of(self._lookup.project.load(path))

    def _uses(self, plant: Plant, contract: Contract) -> list[ActionUse]:
        uses = []
        for action, path, shown in _senders_of(plant, contract):
            trail = self._trail(plant.document, path)
            names = action.sender.split(".") if action.sender else []
            steps = tuple(at for at in range(len(names)) if self._is_meant(trail, at - len(names)))
            kinds = {action.name: e.Event, **dict.fromkeys(action.data, e.Variable)}
            pins = {own: self._lookup.member(trail[-1], action.pin(own), kind, True) for own, kind in kinds.items()}
            outputs = tuple(own for own, pin in pins.items() if pin and pin.element.node in self._nodes)
            if steps or outputs:
                uses.append(ActionUse(action, steps, outputs, shown, Senders(plant)))
        return uses

    def _trail(self, document: Document, path: str) -> list[Declared | None]:
        trail: list[Declared | None] = [Declared(document, document.content)]
        for name in filter(None, path.split(".")):
            trail.append(self._lookup.member(trail[-1], name, e.Instance))
        return trail

    def _is_meant(self, trail: Sequence[Declared | None], index: int) -> bool:
        step = trail[index] if -index <= len(trail) else None
        return step is not None and step.element.node in self._nodes


def _senders_of(plant: Plant, contract: Contract) -> list[tuple[Action, str, str]]:
    """Each action with its sender's full path and its name in a contract, or nothing if any action does not fit."""
    matcher, senders = Matcher(plant), Senders(plant)
    found = [(it.action, it.sender.path, senders.name(it.sender)) for it in matcher.bind([contract])]
    for action in filter(matcher.is_hidden, contract.actions):
        block, path = hidden_senders(plant, action)[0]
        found.append((action, path, plant.shown(block) + path[len(block.path) :]))
    return [] if any(each.severity is Severity.ERROR for each in matcher.findings) else found
