"""Which block sends each action of a contract, and what is wrong or suspect in that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from blockwright.model import elements as e
from blockwright.model.contracts import Action, Contract, Verb
from blockwright.model.datatypes import Elementary
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, did_you_mean
from blockwright.model.edits.enforcing.additions import is_addition
from blockwright.model.edits.enforcing.opening import hiding
from blockwright.model.edits.enforcing.plant import Block, End, Link, Plant
from blockwright.model.edits.wires import same
from blockwright.model.project.faces import Pin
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
        self._plant = plant
        self.findings: list[Diagnostic] = []

    @cached_property
    def _senders(self) -> list[Block]:
        plant = self._plant
        return [it for it in plant.blocks() if it not in plant.instances or not is_addition(plant.instances[it])]

    @cached_property
    def _leaving(self) -> dict[tuple[End | None, e.WireKind], list[Link]]:
        leaving: dict[tuple[End | None, e.WireKind], list[Link]] = {}
        for link in self._plant.links():
            leaving.setdefault((link.source, link.wire.kind), []).append(link)
        return leaving

    def _outputs(self, block: Block, kind: e.WireKind) -> list[Pin]:
        face = self._plant.face(block)
        return [pin for pin in (face.outputs if block.name else face.inputs) if pin.kind is kind]

    def _output(self, block: Block, name: str, kind: e.WireKind) -> Pin | None:
        return next((pin for pin in self._outputs(block, kind) if same(pin.name, name)), None)

    def _name(self, block: Block) -> str:
        return self._plant.shown(block) or block.network.rpartition(".")[2] or self._plant.document.content.name

    def _candidates(self, event: str) -> list[Block]:
        """An inline subapplication and the root only hand events on, so they count where no block has the event."""
        having = [block for block in self._senders if self._output(block, event, _EVENT)]
        return [block for block in having if block.name and block.path not in self._plant.networks] or having

    def is_hidden(self, action: Action) -> bool:
        """Whether a typed subapplication must be opened to reach the action's sender."""
        senders = self._named(action.sender) if action.sender else self._candidates(action.name)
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

        senders = self._named(action.sender) if action.sender else self._candidates(action.name)
        if not senders and action.sender:
            hint = did_you_mean(action.sender, map(self._name, self._senders)) or self._who_sends(action.name)
            raise error(f"There is no block '{action.sender}' in the network or its subapplications.", hint)
        having = [(block, event) for block in senders if (event := self._output(block, action.name, _EVENT))]
        if not having:
            events = (pin.name for block in senders or self._senders for pin in self._outputs(block, _EVENT))
            who = f"'{self._name(senders[0])}' has no" if senders else "No block has an"
            hint = did_you_mean(action.name, events) or self._who_sends(action.name)
            raise error(f"{who} output event '{action.name}'.", hint)
        if len(having) > 1:
            message = f"Several blocks send '{action.name}': {self._listed(block for block, _ in having)}."
            raise error(message, f"Name one, as in 'from {self._name(having[0][0])}'.")
        (sender, event), data = having[0], {}
        for name, datatype in action.data.items():
            if (pin := self._output(sender, name, _DATA)) is None:
                hint = did_you_mean(name, (it.name for it in self._outputs(sender, _DATA)))
                raise error(f"'{self._name(sender)}' sends {event.name}, but has no data output '{name}'.", hint)
            if pin.type not in (None, UNKNOWN, datatype) and not pin.is_open and not self._plant.face(sender).missing:
                message = f"'{name}' is {datatype} here, but {self._name(sender)}.{pin.name} is {pin.type}."
                raise error(message, "An enforcer hands values on unchanged, so the types must be the same.")
            data[name] = pin
        return Binding(contract, action, sender, event, data)

    def _named(self, path: str) -> list[Block]:
        """By its whole path if there is such a block, and otherwise by the path's end."""
        exact = [it for it in self._senders if same(self._name(it), path) or (it.name and same(it.path, path))]
        return exact or [it for it in self._senders if it.name and it.path.lower().endswith(f".{path}".lower())]

    def _listed(self, blocks: Iterable[Block]) -> str:
        names = list(map(self._name, blocks))
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        return ", ".join(names[:_MOST_LISTED]) + more

    def _who_sends(self, event: str) -> str:
        if candidates := self._candidates(event):
            return f"It is sent by {self._listed(candidates)}."
        return "For a block inside a composite, put the enforcer into that type's file."

    def _clashes(self, bindings: Sequence[Binding]) -> Iterator[Diagnostic]:
        """A data input has one source. Two contracts can stand one behind the other only on the very same action."""
        by_datum: dict[tuple[str, str], Binding] = {}
        by_pin: dict[tuple[Block, str], Binding] = {}
        for binding in bindings:
            contract, action, sender = binding.contract, binding.action, binding.sender
            problems = []
            for name in action.data:
                first = by_datum.setdefault((contract.name, name), binding)
                if first.sender != sender:
                    senders = f"{self._name(first.sender)} and {self._name(sender)}"
                    message = f"'{name}' would come from both {senders}, but {name}_I can have only one source."
                    problems.append((message, "Leave it out of one action, or give each sender a contract."))
            for pin in (binding.event, *binding.data.values()):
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

    def _readers(self, sender: Block, pin: str, kind: e.WireKind) -> set[Block | None]:
        links = self._leaving.get((End(sender, pin), kind), ())
        return {link.destination and link.destination.block for link in links}

    def _doubts(self, binding: Binding, bindings: Sequence[Binding]) -> Iterator[tuple[str, str]]:
        contract, action, sender, event, data = binding
        name, carried = f"{self._name(sender)}.{event.name}", {pin.lower() for pin in event.with_}
        if not self._readers(sender, event.name, _EVENT):
            yield f"{name} is wired to nothing, so no block will get {action.name}_O.", ""
        face = self._plant.face(sender)
        if face.missing or face.kind is e.BlockKind.SUBAPPLICATION:
            return
        declared = {it.event.name: it.data.values() for it in bindings if it.sender == sender}
        for pin in data.values():
            if pin.name.lower() not in carried:
                yield f"{name} is not sent WITH {pin.name}.", "The enforcer sees the value that was sent last."
            for other in self._outputs(sender, _EVENT):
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
            if action.variable(left_out) is None and self._readers(sender, left_out, _DATA):
                message = f"{name} is sent WITH {left_out}, which the action leaves out."
                yield message, f"A released or replaced {action.name} comes with the newest {left_out}, not its own."

    def actions_on(self, wires: Iterable[e.Connection]) -> list[Action]:
        """A data wire stands for the events that send it, unless an event of its sender is among the wires."""
        nodes = {wire.node for wire in wires}
        chosen = [(it.source, it.wire.kind) for it in self._plant.links() if it.source and it.wire.node in nodes]
        events = dict.fromkeys(end for end, kind in chosen if kind is _EVENT)
        senders, data = {end.block for end in events}, [end for end, kind in chosen if kind is _DATA]
        for end in (end for end in data if end.block not in senders):
            sending = (it for it in self._outputs(end.block, _EVENT) if any(same(end.pin, w) for w in it.with_))
            events.update(dict.fromkeys(End(end.block, it.name) for it in sending))
        actions: dict[str, Action] = {}
        for sender, name in events:
            if "." in name or (event := self._output(sender, name, _EVENT)) is None:
                continue
            names = event.with_ or [end.pin for end in data if end.block == sender]
            pins = filter(None, (self._output(sender, it, _DATA) for it in names))
            types = {pin.name: pin.type for pin in pins if isinstance(pin.type, Elementary)}
            origin = "" if self._candidates(name) == [sender] else self._name(sender)
            actions.setdefault(name.lower(), Action(name, types, origin))
        return list(actions.values())
