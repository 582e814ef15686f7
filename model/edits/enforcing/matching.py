"""Which block sends each action of a contract, and what is wrong or suspect in that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from blockwright.model import elements as e
from blockwright.model.contracts import Action, Contract, Verb
from blockwright.model.datatypes import default
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, did_you_mean
from blockwright.model.edits.enforcing.opening import hiding
from blockwright.model.edits.enforcing.plant import Block, Plant
from blockwright.model.edits.enforcing.senders import Senders
from blockwright.model.edits.wires import same
from blockwright.model.project.faces import Pin
from blockwright.model.project.wiring import START
from blockwright.model.st.scope import UNKNOWN

_EVENT, _DATA = e.WireKind.EVENT, e.WireKind.DATA
_MOST_LISTED = 12


class Binding(NamedTuple):
    contract: Contract
    action: Action
    sender: Block
    event: Pin
    data: Mapping[str, Pin]  # by the action's names


class Matcher:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._senders = plant, Senders(plant)
        self._name, self._readers = self._senders.name, self._senders.readers
        self.findings: list[Diagnostic] = []

    def is_hidden(self, action: Action) -> bool:
        """Whether a typed subapplication must be opened to reach the action's sender."""
        senders = self._senders.named(action.sender) if action.sender else self._senders.candidates(action.event)
        return not senders and bool(hiding(self._plant, action))

    def bind(self, contracts: Sequence[Contract]) -> list[Binding]:
        """Those of the actions that have no error."""
        bindings = []
        for contract in contracts:
            for action in contract.actions:
                if self.is_hidden(action):  # it is judged once it is reached
                    continue
                try:
                    bindings.append(self._binding(contract, action))
                except InputError as error:
                    self.findings += error.diagnostics
        self.findings += self._clashes(bindings)
        for binding in bindings:
            self.findings += (
                binding.contract.finding(Severity.WARNING, "contract-pins", binding.action, *doubt)
                for doubt in self._doubts(binding, bindings)
            )
        return bindings

    def _binding(self, contract: Contract, action: Action) -> Binding:
        def error(message: str, hint: str) -> InputError:
            return InputError(contract.finding(Severity.ERROR, "unmatched-action", action, message, hint))

        senders = self._senders.named(action.sender) if action.sender else self._senders.candidates(action.event)
        if not senders and action.sender:
            hint = did_you_mean(action.sender, map(self._name, self._senders.all)) or self._who_sends(action.event)
            raise error(f"There is no block '{action.sender}' in the network or its subapplications.", hint)
        having = [(block, event) for block in senders if (event := self._senders.output(block, action.event, _EVENT))]
        if not having:
            events = (pin.name for it in senders or self._senders.all for pin in self._senders.outputs(it, _EVENT))
            who = f"'{self._name(senders[0])}' has no" if senders else "No block has an"
            hint = did_you_mean(action.event, events) or self._who_sends(action.event)
            raise error(f"{who} output event '{action.event}'.", hint)
        if len(having) > 1:
            message = f"Several blocks send '{action.event}': {self._listed(block for block, _ in having)}."
            raise error(message, f"Name one, as in 'from {self._name(having[0][0])}'.")
        (sender, event), data = having[0], {}
        for name, datatype in action.data.items():
            if (pin := self._senders.output(sender, wanted := action.pin(name), _DATA)) is None:
                hint = did_you_mean(wanted, (it.name for it in self._senders.outputs(sender, _DATA)))
                raise error(f"'{self._name(sender)}' sends {event.name}, but has no data output '{wanted}'.", hint)
            if pin.type not in (None, UNKNOWN, datatype) and not pin.is_open and not self._plant.face(sender).missing:
                message = f"'{name}' is {datatype} here, but {self._name(sender)}.{pin.name} is {pin.type}."
                raise error(message, "An enforcer hands values on unchanged, so the types must be the same.")
            data[name] = pin
        return Binding(contract, action, sender, event, data)

    def _listed(self, blocks: Iterable[Block]) -> str:
        names = list(map(self._name, blocks))
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        return ", ".join(names[:_MOST_LISTED]) + more

    def _who_sends(self, event: str) -> str:
        if candidates := self._senders.candidates(event):
            return f"It is sent by {self._listed(candidates)}."
        return "For a block inside a composite, put the enforcer into that type's file."

    def _clashes(self, bindings: Sequence[Binding]) -> Iterator[Diagnostic]:
        """A data input has one source. Two contracts can stand one behind the other only on the very same action."""
        by_datum: dict[tuple[str, str], Binding] = {}
        names: dict[tuple[str, Block, str, e.WireKind], str] = {}
        by_pin: dict[tuple[Block, str], Binding] = {}
        for binding in bindings:
            contract, action, sender = binding.contract, binding.action, binding.sender
            problems = []
            for name in action.data:
                first = by_datum.setdefault((contract.name, name), binding)
                one, other = (f"{self._name(it.sender)}.{it.data[name].name}" for it in (first, binding))
                if one != other:
                    message = f"'{name}' would come from both {one} and {other}, but {name}_I can have only one source."
                    pins = ", ".join(map(action.pin, action.data))
                    problems.append((message, f"Give it another name here, and add 'as {action.event}({pins})'."))
            for name, pin in ((action.name, binding.event), *binding.data.items()):
                if (earlier := names.setdefault((contract.name, sender, pin.name, pin.kind), name)) != name:
                    message = f"{self._name(sender)}.{pin.name} is both '{earlier}' and '{name}'."
                    problems.append((message, "Give each output one name."))
                first = by_pin.setdefault((sender, pin.name), binding)
                if self._carriers(first, pin, bindings) != self._carriers(binding, pin, bindings):
                    message = f"{first.contract.name} takes {self._name(sender)}.{pin.name} too, in another action."
                    problems.append((message, "Declare the actions alike in both contracts."))
            for problem in problems[:1]:
                yield contract.finding(Severity.ERROR, "unmatched-action", action, *problem)

    def _carriers(self, binding: Binding, pin: Pin, bindings: Sequence[Binding]) -> set[tuple[str, frozenset[str]]]:
        """The actions of the binding's contract that have this pin."""
        own = (it for it in bindings if it.contract is binding.contract and it.sender == binding.sender)
        return {
            (it.event.name, frozenset(datum.name for datum in it.data.values()))
            for it in own
            if pin is it.event or any(pin is datum for datum in it.data.values())
        }

    def _doubts(self, binding: Binding, bindings: Sequence[Binding]) -> Iterator[tuple[str, str]]:
        contract, action, sender, event, data = binding
        name, carried = f"{self._name(sender)}.{event.name}", {pin.lower() for pin in event.with_}
        if not self._readers(sender, event.name, _EVENT):
            yield f"{name} is wired to nothing, so no block will get {action.name}_O.", ""
        foreign = (link.wire.source for link in self._plant.links() if link.site and not link.source)
        if same(sender.name, START) and any(same(source, name) for source in foreign):
            yield f"A resource has its own wires from {name}, and they pass the enforcer by.", "Delete them there."
        for own, pin in data.items():
            if pin.value != default(action.data[own]) and pin.initial and self._readers(sender, pin.name, _DATA):
                message = f"{self._name(sender)}.{pin.name} starts as {pin.initial}, but {own}_O does not."
                yield message, f"Its receivers read the type's default until the first {action.name} has passed."
        face = self._plant.face(sender)
        if face.missing or face.kind is e.BlockKind.SUBAPPLICATION:
            return
        declared = {it.event.name: it.data.values() for it in bindings if it.sender == sender}
        for pin in data.values():
            if pin.name.lower() not in carried:
                yield f"{name} is not sent WITH {pin.name}.", "The enforcer sees the value that was sent last."
            for other in self._senders.outputs(sender, _EVENT):
                both = self._readers(sender, other.name, _EVENT) & self._readers(sender, pin.name, _DATA)
                if both and pin not in declared.get(other.name, ()) and any(same(pin.name, it) for it in other.with_):
                    but = "its action leaves that out" if other.name in declared else "passes the enforcer by"
                    message = f"{other.name} is sent WITH {pin.name} too, but {but}."
                    hint = f"Its receivers now read the last {pin.name} that passed. Declare it with {pin.name}."
                    yield message, hint
        changed = any(it.action is action for it in contract.buffering) or any(
            rule.verb is Verb.REPLACE and rule.replacement is action for rule in contract.rules
        )
        for left_out in event.with_ if changed else ():
            if not any(same(left_out, pin.name) for pin in data.values()) and self._readers(sender, left_out, _DATA):
                message = f"{name} is sent WITH {left_out}, which the action leaves out."
                yield message, f"A released or replaced {action.name} comes with the newest {left_out}, not its own."
