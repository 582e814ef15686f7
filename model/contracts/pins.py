"""How an enforcer's pins are named, and how a block type is known for an enforcer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from blockwright.model.contracts.contract import Contract
from blockwright.model.contracts.parser import parse_contract
from blockwright.model.diagnostics import InputError
from blockwright.model.elements import BlockKind, BlockType, Definition

IN, OUT = "_I", "_O"


def are_paired(inputs: Sequence[str], outputs: Sequence[str]) -> bool:
    """Whether these are an enforcer's pins: each input X_I has an output X_O, and that is all."""
    twins = {name.removesuffix(IN) + OUT for name in inputs}
    return bool(inputs) and all(name.endswith(IN) for name in inputs) and twins == set(outputs)


def contract_in(definition: Definition) -> Contract | None:
    """An enforcer has its contract's text as its description."""
    if isinstance(definition, BlockType) and definition.kind is BlockKind.BASIC:
        for identification in definition.node.iterchildren("Identification"):
            return _described(identification.get("Description", ""))
    return None


@lru_cache(maxsize=32)
def _described(text: str) -> Contract | None:
    with suppress(InputError):
        return parse_contract(text)
    return None


def type_name_for(contracts: Sequence[Contract], name: str = "") -> str:
    """The block that goes into a network: the enforcer, or for several contracts the composite."""
    return name if name and len(contracts) > 1 else "_".join(contract.name for contract in contracts)


def stems(contracts: Sequence[Contract]) -> list[dict[str, str]]:
    """For each contract, what the block of them all calls its events and data, less `_I` and `_O`.

    A name that several contracts use gets the contract's name in front.
    """
    names = [[*(action.name for action in contract.actions), *contract.data] for contract in contracts]
    uses = Counter(name.lower() for own in names for name in own)
    taken = set(uses)

    def stem(contract: Contract, name: str) -> str:
        if uses[name.lower()] > 1:
            name = f"{contract.name}_{name}"
            while name.lower() in taken:
                name += "_x"
            taken.add(name.lower())
        return name

    return [{name: stem(contract, name) for name in own} for contract, own in zip(contracts, names, strict=True)]
