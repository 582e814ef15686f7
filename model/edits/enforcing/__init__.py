"""Edits that put an enforcer into a network, replace it, or take it out again."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from blockwright.model import elements as e
from blockwright.model.contracts import Action, Contract
from blockwright.model.contracts.pins import type_name_for
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, did_you_mean, refusal
from blockwright.model.edits.change import Change
from blockwright.model.edits.edit import Edit, Log
from blockwright.model.edits.enforcing.inserting import Insertion
from blockwright.model.edits.enforcing.matching import Matcher
from blockwright.model.edits.enforcing.opening import hiding, make_inline
from blockwright.model.edits.enforcing.plant import Block, Plant
from blockwright.model.edits.enforcing.removing import Removal, contracts_in, is_enforcer
from blockwright.model.edits.enforcing.rewiring import Rewiring, Survey
from blockwright.model.edits.enforcing.senders import Senders
from blockwright.model.edits.wires import same
from blockwright.model.files.document import Document
from blockwright.model.project import Project

__all__ = [
    "Integration",
    "Placed",
    "Rewiring",
    "actions_at",
    "check_pins",
    "enforcers_in",
    "integrate",
    "take_out",
]


class Placed(NamedTuple):
    path: str
    type_name: str
    contracts: tuple[Contract, ...]  # none if the type does not carry its contract

    def is_called(self, name: str) -> bool:
        return any(same(name, own) for own in (self.path, self.type_name, *(it.name for it in self.contracts)))


class Integration:
    """`rewiring` says what `edit` did, once that is applied."""

    def __init__(
        self,
        project: Project,
        document: Document,
        root: str | None,
        contracts: Sequence[Contract],
        name: str,
        replacing: Sequence[str],
        provide: Callable[[], object] | None = None,
    ) -> None:
        self._project, self._document, self._root, self._provide = project, document, root, provide
        self._contracts, self._type_name, self._replacing = contracts, type_name_for(contracts, name), replacing
        label = "Take Out Enforcer" if not contracts else "Replace Enforcer" if replacing else "Add Enforcer"
        self.edit = Edit(label, self._plan, [document])
        self.rewiring = Rewiring()

    def _plan(self, log: Log) -> None:
        change, plant = Change(self._document, log), Plant(self._project, self._document, self._root)
        before = Survey.of(plant)
        for block in dict.fromkeys([self._called(plant, name) for name in self._replacing]):
            Removal(change, plant, block).run()
            plant = plant.anew()
        if self._provide and self._contracts:
            _check_shared_types(self._project, self._document, self._contracts, self._type_name)
            self._provide()
            plant = plant.anew()
        plant, warnings = self._opened(change, plant)
        before = Survey.of(plant) if warnings and not self._replacing else before
        matcher, enforcer = Matcher(plant), ""
        if self._contracts:
            self._check_new(plant)
            bindings = matcher.bind(self._contracts)
            if errors := [found for found in matcher.findings if found.severity is Severity.ERROR]:
                raise InputError(*errors)
            enforcer = plant.shown(Insertion(change, plant, self._contracts, bindings).run(self._type_name))
        self.rewiring = Rewiring.between(before, Survey.of(plant.anew()), enforcer, [*warnings, *matcher.findings])

    def _opened(self, change: Change, plant: Plant) -> tuple[Plant, list[Diagnostic]]:
        """All that could hold a hidden sender are opened, so that a second candidate is not overlooked."""
        warnings = []
        for contract, action in [(it, own) for it in self._contracts for own in it.actions]:
            is_hidden = Matcher(plant).is_hidden(action)
            while is_hidden and (block := next(iter(hiding(plant, action)), None)):
                message = f"'{plant.shown(block)}' holds the sender, so it becomes an inline copy of its type."
                hint = f"Later changes to {plant.instances[block].type_name} will not reach it."
                warnings.append(contract.finding(Severity.WARNING, "contract-pins", action, message, hint))
                make_inline(change, plant, block)
                plant = plant.anew()
        return plant, warnings

    def _called(self, plant: Plant, name: str) -> Block:
        enforcers = _enforcers(plant)
        found = [block for block, it in enforcers.items() if same(it.path, name)]
        found = found or [block for block, it in enforcers.items() if it.is_called(name) or same(block.name, name)]
        paths = [enforcers[block].path for block in found or enforcers]
        if len(found) > 1:
            message, hint = f"Several enforcers are called '{name}': {', '.join(paths)}.", "Name one by its path."
        elif not found:
            message = f"There is no enforcer '{name}' in the network."
            hint = did_you_mean(name, paths) or (f"It has {', '.join(paths)}." if paths else "It has none.")
        elif others := self._left_behind(enforcers[found[0]], name):
            message = f"'{name}' is part of the composite '{paths[0]}', with {', '.join(others)}."
            hint = "Name the composite, and give the contracts that are to stay."
        else:
            return found[0]
        raise refusal("edit", message, hint, self._document.path)

    def _left_behind(self, placed: Placed, name: str) -> list[str]:
        """The contracts that would no longer be enforced although nobody named them."""
        if not any(same(name, contract.name) for contract in placed.contracts):
            return []
        named = [*self._replacing, *(contract.name for contract in self._contracts)]
        return [it.name for it in placed.contracts if not any(same(it.name, other) for other in named)]

    def _check_new(self, plant: Plant) -> None:
        for placed in _enforcers(plant).values():
            for contract in self._contracts:
                if same(placed.type_name, contract.name) or any(
                    same(it.name, contract.name) for it in placed.contracts
                ):
                    message = f"The network has an enforcer for {contract.name} already: '{placed.path}'."
                    raise refusal("edit", message, "Replace it, or take it out first.", self._document.path)


def integrate(
    project: Project,
    document: Document,
    contracts: Sequence[Contract],
    root: str | None = None,
    name: str = "",
    replacing: Sequence[str] = (),
    provide: Callable[[], object] | None = None,
) -> Integration:
    """`name` is that of the composite, if there are several contracts.

    The project must know the enforcer's type, or get it from `provide`. That is called once the old enforcers are out,
    since their wires can be followed only while their types have the old pins.
    """
    return Integration(project, document, root, contracts, name, replacing, provide)


def _check_shared_types(project: Project, document: Document, contracts: Sequence[Contract], type_name: str) -> None:
    """Refuses to give a type other pins while a block in the document is still wired by the old ones."""

    def pins(own: Iterable[Contract]) -> list[tuple[str, dict[str, object]]]:
        return [(it.name, {action.name: action.data for action in it.actions}) for it in own]

    new = {it.name.lower(): pins([it]) for it in contracts} | {type_name.lower(): pins(contracts)}
    for path, network in document.networks():
        for instance in (it for it in network.instances if it.type_name):
            old = contracts_in(project, project.find(instance.type_name, document))
            types = {it.name.lower(): pins([it]) for it in old} | {instance.type_name.lower(): pins(old)}
            if old and any(new.get(name, own) != own for name, own in types.items()):
                message = f"'{'.'.join((*path, instance.name))}' is wired for other actions than {type_name} has now."
                hint = "Replace that enforcer or take it out, or give the contract another name."
                raise refusal("edit", message, hint, document.path)


def take_out(project: Project, document: Document, names: Sequence[str], root: str | None = None) -> Integration:
    """Each name is an enforcer's path, its type or its contract."""
    return Integration(project, document, root, (), "", names)


def _enforcers(plant: Plant) -> dict[Block, Placed]:
    return {
        block: Placed(plant.shown(block), instance.type_name, contracts_in(plant.project, plant.face(block).found))
        for block, instance in plant.instances.items()
        if instance.type_name and is_enforcer(plant.face(block))
    }


def enforcers_in(project: Project, document: Document, root: str | None = None) -> list[Placed]:
    return list(_enforcers(Plant(project, document, root)).values())


def check_pins(project: Project, document: Document, contract: Contract, root: str | None = None) -> list[Diagnostic]:
    """What is wrong or suspect in a contract's actions, given the pins of a network."""
    try:
        matcher = Matcher(Plant(project, document, root))
    except InputError as error:
        return list(error.diagnostics)
    matcher.bind([contract])
    return matcher.findings


def actions_at(
    project: Project, document: Document, network: e.Network, wires: Iterable[e.Connection], root: str | None = None
) -> list[Action]:
    """The actions that wires of a network carry. The root is by default the application that holds the network."""
    path = next((path for path, found in document.networks() if found.node is network.node), ())
    top = path[0] if path and isinstance(document.content, e.SystemDefinition) else None
    return Senders(Plant(project, document, root or top)).actions_on(wires)
