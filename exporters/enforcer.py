"""A contract as a basic block.

The ECC has a state for each of the contract's, and one for each rule, which does what the rule says and moves on.
A forward rule that a buffered action might meet has a second one, which releases that action.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lxml import etree
from lxml.etree import _Element as Node

from blockwright.model.code import Var
from blockwright.model.contracts import Action, Contract, Rule, Verb
from blockwright.model.contracts.pins import IN, OUT, contract_in, stems, type_name_for
from blockwright.model.datatypes import Value, default
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.elements import BlockType, Definition
from blockwright.model.files.document import Document
from blockwright.model.files.names import check_name, fresh_name
from blockwright.model.layout import lay_out_chart
from blockwright.model.st.parser import parse_expression
from blockwright.model.st.printer import show
from blockwright.model.st.tokens import Kind, tokenize
from blockwright.model.values import format_value

_MOST_LAID_OUT = 150  # states; a larger chart stays in rows
_ENFORCES = "Enforces the contracts "  # starts a composite's comment
_PIN_PITCH = 100  # in a composite's network, in the file's units


class Held(NamedTuple):
    action: Action
    values: dict[str, Value]


class Standing(NamedTuple):
    """Where a running enforcer is in its contract."""

    state: str
    rule: Rule | None  # the one that it has just taken, and whose destination `state` is
    releasing: bool  # that was for a buffered action
    buffer: tuple[Held, ...]  # the oldest first
    dropped: int


def enforcer_documents(contracts: Sequence[Contract], folder: Path | None, name: str = "") -> list[Document]:
    """Each contract's block, not saved yet. For several contracts, their composite comes last."""
    sources: dict[str, bytes] = {}
    for contract in contracts:
        if contract.name.lower() in map(str.lower, sources):
            message = f"Another contract is also called '{contract.name}'."
            raise InputError(
                contract.finding(Severity.ERROR, "bad-contract", contract.name_span, message, "Rename one.")
            )
        sources[contract.name] = Enforcer(contract).xml()
    if len(contracts) > 1:
        if name:
            check_name(name, sources)
        sources[type_name_for(contracts, name)] = _composite(contracts, type_name_for(contracts, name))
    return [Document.from_bytes(source, folder and folder / f"{own}.fbt") for own, source in sources.items()]


def is_generated(definition: Definition) -> bool:
    """Whether `enforcer_documents` made it, so that it can be made again."""
    is_composite = isinstance(definition, BlockType) and definition.network is not None
    return definition.comment.startswith(_ENFORCES) if is_composite else contract_in(definition) is not None


def _storable(text: str) -> str:
    """XML has no way to hold the other control characters."""
    return re.sub(r"[^\t\n -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", " ", text)


def _written(root: Node) -> bytes:
    etree.indent(root, "\t")
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="utf-8") + b"\n"


def _interface(root: Node, contracts: Sequence[Contract]) -> None:
    interface = etree.SubElement(root, "InterfaceList")
    named: list[tuple[Contract, Mapping[str, str]]] = list(zip(contracts, stems(contracts), strict=True))
    for tag, suffix in (("EventInputs", IN), ("EventOutputs", OUT)):
        events = etree.SubElement(interface, tag)
        for action, stem in ((action, stem) for contract, stem in named for action in contract.actions):
            event = etree.SubElement(events, "Event", Name=stem[action.name] + suffix, Type="Event")
            for name in action.data:
                etree.SubElement(event, "With", Var=stem[name] + suffix)
    data = {stem[name]: datatype for contract, stem in named for name, datatype in contract.data.items()}
    for tag, suffix in (("InputVars", IN), ("OutputVars", OUT)) if data else ():
        variables = etree.SubElement(interface, tag)
        for name, datatype in data.items():
            etree.SubElement(variables, "VarDeclaration", Name=name + suffix, Type=str(datatype))


def _composite(contracts: Sequence[Contract], name: str) -> bytes:
    """The enforcers side by side, with no wire between them."""
    root = etree.Element("FBType", Name=name, Comment=_ENFORCES + ", ".join(it.name for it in contracts))
    _interface(root, contracts)
    network, y = etree.SubElement(root, "FBNetwork"), 0
    events, data = etree.Element("EventConnections"), etree.Element("DataConnections")
    pins = {f"{it}{side}".lower() for stem in stems(contracts) for it in stem.values() for side in (IN, OUT)}
    for contract, stem in zip(contracts, stems(contracts), strict=True):
        block = fresh_name(contract.name, pins)
        pins.add(block.lower())
        etree.SubElement(network, "FB", Name=block, Type=contract.name, x="1500", y=str(y))
        y += _PIN_PITCH * (len(stem) + 6)
        for own, outer in stem.items():
            wires = data if own in contract.data else events
            etree.SubElement(wires, "Connection", Source=outer + IN, Destination=f"{block}.{own}{IN}")
            etree.SubElement(wires, "Connection", Source=f"{block}.{own}{OUT}", Destination=outer + OUT)
    network.extend(wires for wires in (events, data) if len(wires))
    return _written(root)


def _plain(text: str, action: Action, rename: Callable[[str], str]) -> str:
    """The text as standard Structured Text, with the action's data renamed."""
    text = show(parse_expression(text))
    for token in reversed(tokenize(text)):
        datum = action.variable(token.text) if token.kind in (Kind.NAME, Kind.KEYWORD) else None
        if isinstance(datum, Var) and not text.startswith(("(", " :=", ":="), token.end):
            text = text[: token.start] + rename(datum.name) + text[token.end :]
    return text


class Enforcer:
    def __init__(self, contract: Contract) -> None:
        self._contract = contract
        stored = dict.fromkeys(rule.action for rule in contract.buffering)
        self.kinds = {action: number for number, action in enumerate(stored, 1)}  # what `kind` holds for each
        self._buffered = {name: datatype for action in stored for name, datatype in action.data.items()}
        self._releasing = {rule.line: rule for rule in contract.rules if rule in contract.releases}
        self.stages: dict[str, tuple[Rule, bool]] = {}  # each rule's ECC state, and whether it releases
        taken = {state.lower() for state in contract.states}
        # Releases stand first, so that they go before a new action.
        for releases, rules in ((True, self._releasing.values()), (False, contract.rules)):
            for rule in rules:
                name = f"{'release' if releases else rule.verb}{rule.line}_{rule.action.name}"
                while name.lower() in taken:
                    name += "_x"
                self.stages[name] = rule, releases

    def standing(self, ecc_state: str, value_of: Callable[[str], Value]) -> Standing:
        """`value_of` reads one of the block's internal variables."""

        def number(name: str) -> int:
            value = value_of(name) if self.kinds else 0
            return value if isinstance(value, int) else 0

        def item(array: str, slot: int) -> Value:
            values = value_of(array)
            assert isinstance(values, Sequence)
            return values[slot]

        actions: dict[Value, Action] = {kind: action for action, kind in self.kinds.items()}
        slots = range(min(number("held"), self._contract.capacity))
        held = ((slot, action) for slot in slots if (action := actions.get(item("kind", slot))))
        buffer = tuple(Held(action, {it: item(f"{it}_B", slot) for it in action.data}) for slot, action in held)
        rule, releasing = self.stages.get(ecc_state, (None, False))
        return Standing(rule.destination if rule else ecc_state, rule, releasing, buffer, number("dropped"))

    def xml(self) -> bytes:
        root = etree.Element("FBType", Name=self._contract.name, Comment="Enforces the contract of this name")
        etree.SubElement(root, "Identification", Standard="61499-2", Description=_storable(self._contract.text))
        _interface(root, [self._contract])
        body = etree.SubElement(root, "BasicFB")
        if self.kinds:
            self._internals(etree.SubElement(body, "InternalVars"))
        states = self._chart(body)
        document = Document.from_bytes(_written(root))
        if states <= _MOST_LAID_OUT:
            lay_out_chart(document).apply()
        return document.to_bytes()

    def _internals(self, internals: Node) -> None:
        for name, type_name, comment in (
            ("held", "INT", "Actions in the buffer, oldest first"),
            ("dropped", "USINT", "Actions that found the buffer full, up to 255"),
            ("release", "DINT", "The contract's line that releases an action next, or 0"),
            ("slot", "INT", "Where that action is"),
        ):
            etree.SubElement(internals, "VarDeclaration", Name=name, Type=type_name, Comment=comment)
        size = str(self._contract.capacity)
        for name, type_name in {"kind": "INT", **{f"{name}_B": str(it) for name, it in self._buffered.items()}}.items():
            etree.SubElement(internals, "VarDeclaration", Name=name, Type=type_name, ArraySize=size)

    def _chart(self, body: Node) -> int:
        chart = etree.SubElement(body, "ECC")
        links: list[tuple[str, str, str]] = []
        rows = {state: row for row, state in enumerate(self._contract.states)}
        columns = dict.fromkeys(rows, 0)

        def add_state(name: str, beside: str, code: str, output: Action | None) -> None:
            place = {"x": str(2400 * columns[beside]), "y": str(1200 * rows[beside])}
            columns[beside] += 1
            state = etree.SubElement(chart, "ECState", {"Name": name} | place)
            deed = ({"Algorithm": f"in_{name}_do"} if code else {}) | ({"Output": f"{output.name}_O"} if output else {})
            if deed:
                etree.SubElement(state, "ECAction", deed)
            if code:
                algorithm = etree.SubElement(body, "Algorithm", Name=deed["Algorithm"])
                etree.SubElement(algorithm, "ST").text = etree.CDATA(code) if "]]>" not in code else code

        for state in rows:
            add_state(state, state, self._search(state), None)
        for name, (rule, releases) in self.stages.items():
            guard = rule.guard_text and f"[{_plain(rule.guard_text, rule.action, '{}_I'.format)}]"
            condition = f"[release = {rule.line}]" if releases else f"{rule.action.name}_I{guard}"
            add_state(name, rule.source, self._release(rule.action) if releases else self._deed(rule), rule.sent)
            links += ((rule.source, name, condition), (name, rule.destination, "1"))
        for source, destination, condition in links:
            etree.SubElement(chart, "ECTransition", Source=source, Destination=destination, Condition=condition)
        return sum(columns.values())

    def _deed(self, rule: Rule) -> str:
        action = rule.action
        if rule.verb is Verb.BUFFER:
            stores = [f"kind[held] := {self.kinds[action]};", *(f"{it}_B[held] := {it}_I;" for it in action.data)]
            lines = [f"IF held < {self._contract.capacity} THEN", *_indented([*stores, "held := held + 1;"])]
            return "\n".join([*lines, "ELSIF dropped < 255 THEN", "    dropped := dropped + 1;", "END_IF;"])
        values = {name: name for name in action.data} if rule.verb is Verb.FORWARD else rule.values
        return "\n".join(f"{name}_O := {_plain(text, action, '{}_I'.format)};" for name, text in values.items())

    def _search(self, state: str) -> str:
        """Finds the oldest buffered action whose first matching rule in this state forwards it."""
        if not any(rule.line in self._releasing for rule in self._contract.leaving[state]):
            return ""
        arms: list[str] = []
        for rule in self._contract.leaving[state]:
            if rule.action in self.kinds:
                guard = rule.guard_text and f" AND ({_plain(rule.guard_text, rule.action, '{}_B[slot]'.format)})"
                arms.append(f"{'ELSIF' if arms else 'IF'} kind[slot] = {self.kinds[rule.action]}{guard} THEN")
                arms += _indented(
                    [f"release := {rule.line};", "EXIT;"] if rule.line in self._releasing else ["release := 0;"]
                )
        loop = _indented([*arms, "END_IF;", "slot := slot + 1;"])
        head = f"WHILE slot < {self._contract.capacity} AND slot < held DO"
        return "\n".join(["release := 0;", "slot := 0;", head, *loop, "END_WHILE;"])

    def _release(self, action: Action) -> str:
        arrays = ["kind", *(f"{name}_B" for name in self._buffered)]
        shift = _indented([*(f"{array}[slot] := {array}[slot + 1];" for array in arrays), "slot := slot + 1;"])
        head = f"WHILE slot < {self._contract.capacity - 1} AND slot < held - 1 DO"
        outputs = (f"{name}_O := {name}_B[slot];" for name in action.data)
        # Nothing stays behind, so that two runs which hold the same actions are in the same state.
        blanks = (f"{name}_B[slot] := {format_value(default(it), it)};" for name, it in self._buffered.items())
        return "\n".join([*outputs, head, *shift, "END_WHILE;", "kind[slot] := 0;", *blanks, "held := held - 1;"])


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
