"""Contracts: automata that say which actions are forwarded, discarded, replaced or buffered."""

from blockwright.model.contracts.contract import SUFFIX, Action, Contract, Rule, Verb
from blockwright.model.contracts.parser import parse_contract, read_contract

__all__ = [
    "SUFFIX",
    "Action",
    "Contract",
    "Rule",
    "Verb",
    "parse_contract",
    "read_contract",
]
