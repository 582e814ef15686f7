"""A contract as a basic block.

The ECC has a state for each of the contract's, and one for each rule, which does what the rule says and moves on.
A forward rule that a buffered action might meet has a second one, which releases that action.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product

from lxml import etree
from lxml.etree import _Element as Node

from blockwright.engine.walk import Rewriter, mentioned
from blockwright.model.code import Const, Var, all_of
from blockwright.model.contracts import Action, Contract, Rule, Verb
from blockwright.model.datatypes import BOOL
from blockwright.model.files.document import Document
from blockwright.model.layout import lay_out_chart
from blockwright.model.operators import evaluate
from blockwright.model.st.parser import parse_expression
from blockwright.model.st.printer import show
from blockwright.model.st.tokens import Kind, tokenize

_MOST_TRIED = 10  # BOOLs in two guards
_MOST_LAID_OUT = 150  # states; a larger chart stays in rows


def may_meet(one: Rule, other: Rule) -> bool:
    """Whether one action can satisfy both rules. It is sure to be right when it says no."""
    both = all_of(one.guard, other.guard)
    names = sorted(mentioned([both]))
    if one.action is not other.action:
        return False
    if len(names) > _MOST_TRIED or any(one.action.data[name] != BOOL for name in names):
        return True

    def holds(values: dict[str, bool]) -> bool:
        given = Rewriter(lambda it: Const(BOOL, values[it.name]) if isinstance(it, Var) else it).expr(both)
        try:
            return bool(evaluate(given))
        except ValueError:
            return True

    return any(holds(dict(zip(names, bits, strict=True))) for bits in product((False, True), repeat=len(names)))


def _plain(text: str, action: Action, rename: Callable[[str], str]) -> str:
    """The text as standard Structured Text, with the action's data renamed."""
    text = show(parse_expression(text))
    for token in reversed(tokenize(text)):
        datum = action.variable(token.text) if token.kind in (Kind.NAME, Kind.KEYWORD) else None
        if isinstance(datum, Var) and not text.startswith("(", token.end):
            text = text[: token.start] + rename(datum.name) + text[token.end :]
    return text


class Enforcer:
    def __init__(self, contract: Contract) -> None:
        self._contract = contract
        buffering = [rule for rule in contract.rules if rule.verb is Verb.BUFFER]
        self._kinds = {action: number for number, action in enumerate(dict.fromkeys(it.action for it in buffering), 1)}
        self._buffered = {name: datatype for action in self._kinds for name, datatype in action.data.items()}
        forwarding = [rule for rule in contract.rules if rule.verb is Verb.FORWARD]
        self._releasing = {rule.line: rule for rule in forwarding if any(may_meet(rule, it) for it in buffering)}
        self._taken = {state.lower() for state in contract.states}

    def remarks(self) -> Iterator[str]:
        """A release can follow at once on a rule that has sent the same event."""
        for rule in self._contract.rules:
            sent = rule.action if rule.verb is Verb.FORWARD else rule.replacement
            for later in self._releasing.values():
                if sent and sent.data and later.source == rule.destination and later.action is sent:
                    yield (
                        f"{self._contract.file or self._contract.name}:{rule.line}: warning: One input can send "
                        f"{sent.name}_O here and again by a release in line {later.line}. "
                        "On FORTE the receiver then reads only the second value."
                    )

    def xml(self) -> bytes:
        root = etree.Element("FBType", Name=self._contract.name, Comment="Enforces the contract of this name")
        self._interface(etree.SubElement(root, "InterfaceList"))
        body = etree.SubElement(root, "BasicFB")
        if self._kinds:
            self._internals(etree.SubElement(body, "InternalVars"))
        states = self._chart(body)
        etree.indent(root, "\t")
        document = Document.from_bytes(
            b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(root, encoding="utf-8") + b"\n"
        )
        if states <= _MOST_LAID_OUT:
            lay_out_chart(document).apply()
        return document.to_bytes()

    def _interface(self, interface: Node) -> None:
        actions = self._contract.actions
        for tag, suffix in (("EventInputs", "_I"), ("EventOutputs", "_O")):
            events = etree.SubElement(interface, tag)
            for action in actions:
                event = etree.SubElement(events, "Event", Name=action.name + suffix, Type="Event")
                for name in action.data:
                    etree.SubElement(event, "With", Var=name + suffix)
        data = {name: datatype for action in actions for name, datatype in action.data.items()}
        for tag, suffix in (("InputVars", "_I"), ("OutputVars", "_O")) if data else ():
            variables = etree.SubElement(interface, tag)
            for name, datatype in data.items():
                etree.SubElement(variables, "VarDeclaration", Name=name + suffix, Type=str(datatype))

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

        def add_rule(rule: Rule, verb: str, condition: str, code: str, output: Action | None) -> None:
            name = f"{verb}{rule.line}_{rule.action.name}"
            while name.lower() in self._taken:
                name += "_x"
            add_state(name, rule.source, code, output)
            links.extend([(rule.source, name, condition), (name, rule.destination, "1")])

        for state in rows:
            add_state(state, state, self._search(state), None)
        for rule in self._releasing.values():  # first, so that releases go before a new action
            add_rule(rule, "release", f"[release = {rule.line}]", self._release(rule.action), rule.action)
        for rule in self._contract.rules:
            guard = rule.guard_text and f"[{_plain(rule.guard_text, rule.action, '{}_I'.format)}]"
            output = rule.action if rule.verb is Verb.FORWARD else rule.replacement
            add_rule(rule, rule.verb, f"{rule.action.name}_I{guard}", self._deed(rule), output)
        for source, destination, condition in links:
            etree.SubElement(chart, "ECTransition", Source=source, Destination=destination, Condition=condition)
        return sum(columns.values())

    def _deed(self, rule: Rule) -> str:
        action = rule.action
        if rule.verb is Verb.BUFFER:
            stores = [f"kind[held] := {self._kinds[action]};", *(f"{it}_B[held] := {it}_I;" for it in action.data)]
            lines = [f"IF held < {self._contract.capacity} THEN", *_indented([*stores, "held := held + 1;"])]
            return "\n".join([*lines, "ELSIF dropped < 255 THEN", "    dropped := dropped + 1;", "END_IF;"])
        values = {name: name for name in action.data} if rule.verb is Verb.FORWARD else rule.values
        return "\n".join(f"{name}_O := {_plain(text, action, '{}_I'.format)};" for name, text in values.items())

    def _search(self, state: str) -> str:
        """Finds the oldest buffered action whose first matching rule in this state forwards it."""
        if not any(rule.source == state for rule in self._releasing.values()):
            return ""
        arms: list[str] = []
        for rule in self._contract.rules:
            if rule.source == state and rule.action in self._kinds:
                guard = rule.guard_text and f" AND ({_plain(rule.guard_text, rule.action, '{}_B[slot]'.format)})"
                arms.append(f"{'ELSIF' if arms else 'IF'} kind[slot] = {self._kinds[rule.action]}{guard} THEN")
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
        return "\n".join([*outputs, head, *shift, "END_WHILE;", "held := held - 1;"])


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
