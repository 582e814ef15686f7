"""What a contract allows but probably does not mean."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

from blockwright.model.contracts.contract import Contract, Rule
from blockwright.model.contracts.parser import parse_contract
from blockwright.model.datatypes import ELEMENTARY
from blockwright.model.diagnostics import Diagnostic, InputError, Severity
from blockwright.model.rules.guards import never
from blockwright.model.st.tokens import KEYWORDS

_IDENTIFIER = re.compile(r"_?[A-Za-z0-9]+(_[A-Za-z0-9]+)*")  # as IEC 61131-3 has it


def diagnose_text(text: str, file: Path | None = None) -> list[Diagnostic]:
    """The errors, or if there are none the warnings."""
    try:
        return warnings_of(parse_contract(text, file))
    except InputError as error:
        return list(error.diagnostics)


def warnings_of(contract: Contract) -> list[Diagnostic]:
    review = _Review(contract)
    found = (*review.guards(), *review.states(), *review.buffers(), *review.repeats(), *review.names())
    return sorted(found, key=lambda warning: warning.line or 0)


class _Review:
    def __init__(self, contract: Contract) -> None:
        self._contract = contract
        self._warning = partial(contract.finding, Severity.WARNING)
        self._live = {it for it in contract.rules if not never([it.guard], [by.guard for by in contract.rivals(it)])}
        self._reachable = {contract.initial, *(it.destination for it in self._after(contract.initial, self._is_live))}

    def _is_live(self, rule: Rule) -> bool:
        return rule in self._live

    def _after(self, start: str, follows: Callable[[Rule], bool]) -> Iterator[Rule]:
        """The rules that can be taken from a state on, the nearest first."""
        seen, states = {start}, [start]
        for state in states:
            for rule in filter(follows, self._contract.leaving[state]):
                yield rule
                if rule.destination not in seen:
                    seen.add(rule.destination)
                    states.append(rule.destination)

    def guards(self) -> Iterator[Diagnostic]:
        for rule in self._contract.rules:
            rival = next((it for it in self._contract.rivals(rule) if not never([rule.guard, it.guard])), None)
            if rule in self._live and rival and rule.guard_text:  # a last rule with no guard means "otherwise"
                message = f"The guard can hold together with that of line {rival.line}, which goes first."
                yield self._warning("overlapping-guards", rule, message, "Narrow one of them if that is not meant.")
            elif rule not in self._live and rival:
                message = f"An earlier rule always takes this {rule.action.name} first, as in line {rival.line}."
                yield self._warning("hidden-transition", rule, message, "Move this rule up, or delete it.")
            elif rule not in self._live:
                message = f"The guard '{rule.guard_text}' can never hold."
                yield self._warning("hidden-transition", rule, message, "Correct it, or delete the rule.")

    def states(self) -> Iterator[Diagnostic]:
        contract = self._contract
        for state, leaving in contract.leaving.items():
            at = leaving[0].source_span if leaving else contract.mentions[state][0]
            if state not in self._reachable:
                message = f"No rule can lead to the state '{state}'."
                yield self._warning("unreachable-state", at, message, "Add one that does, or delete the state.")
                continue
            unmatched = []
            for action in contract.actions:
                guards = [rule.guard for rule in leaving if rule.action is action]
                if not never([], guards):
                    unmatched.append(f"{'some' if guards else 'every'} {action.name}")
            if unmatched:
                message = f"The state '{state}' discards without a rule: {', '.join(unmatched)}."
                yield self._warning("silent-discard", at, message, "Add a discard rule if that is meant.")

    def buffers(self) -> Iterator[Diagnostic]:
        for stored in filter(self._is_live, self._contract.buffering):
            later = self._after(stored.destination, self._is_live)
            if not any(self._contract.may_release(rule, stored) for rule in later):
                message = f"No later rule forwards this buffered {stored.action.name}, so it stays for ever."
                yield self._warning("never-released", stored, message, "Add a forward rule, or discard it here.")

    def names(self) -> Iterator[Diagnostic]:
        """The contract's name and its states' go into the block as they are, and the others with an ending."""
        contract = self._contract
        whole = {contract.name: contract.name_span, **{it: spans[0] for it, spans in contract.mentions.items()}}
        stems = {name: action.span for action in reversed(contract.actions) for name in (action.name, *action.data)}
        for name, at in (stems | whole).items():
            if not _IDENTIFIER.fullmatch(name):
                hint = "Use the letters A to Z and digits, with single underscores between them."
                yield self._warning("unportable-name", at, f"4diac does not accept the name '{name}'.", hint)
            elif name in whole and name.upper() in (*KEYWORDS, *ELEMENTARY):
                message = f"'{name}' is a keyword, which 4diac does not accept as a name."
                yield self._warning("unportable-name", at, message, "Choose another.")

    def repeats(self) -> Iterator[Diagnostic]:
        """The block ends its releases before a receiver runs, and an event carries no data of its own."""
        releases = cache(lambda state: list(self._after(state, self._contract.releases.__contains__)))
        for rule in self._contract.rules:
            if not (rule.sent and rule.sent.data and rule in self._live and rule.source in self._reachable):
                continue
            for later in releases(rule.destination):
                if shared := [f"{name}_O" for name in later.action.data if name in rule.sent.data]:
                    second = "again" if later.action is rule.sent else f"{later.action.name}_O"
                    message = (
                        f"One input can send {rule.sent.name}_O here and {second} by a release in line {later.line}. "
                        f"On FORTE the receiver then reads only the second value of {', '.join(shared)}."
                    )
                    yield self._warning("repeated-event", rule, message, "")
                    break
