"""E_TRIG, which fires the unconnected input events of one type in its resource, as wires from its CNF."""

from __future__ import annotations

from collections.abc import Iterator

from blockwright.engine.flatten import Flat, Node, Pin
from blockwright.model.diagnostics import refusal
from blockwright.model.resolved import Nature, Service


def wire_triggers(flat: Flat) -> None:
    """The events that it fires go before those that its CNF is wired to."""
    fired = {node: list(_fired(flat, node)) for node in flat.nodes.values() if node.block.service is Service.TRIGGER}
    for node, targets in fired.items():
        done = Pin(node.path, "CNF", False)
        for target in reversed(targets):
            flat.targets[done].insert(0, target)
            flat.origins[target].append(done)


def _fired(flat: Flat, trigger: Node) -> Iterator[Pin]:
    setting = Pin(trigger.path, "EVENTTYPE", True)
    kinds = flat.constants(setting) if trigger.path else set()
    if kinds is None or len(kinds) > 1:
        message = f"{setting.path} can change during a run, so the events that it fires are not known."
        raise refusal("bad-value", message, "Give it a parameter in place of the wire.")
    for node in _blocks(flat.root):
        for event in node.block.signature.event_inputs if node.resource == trigger.resource else ():
            pin = Pin(node.path, event.name, True)
            if event.type_name in kinds and not flat.is_sent_to(pin):
                yield pin


def _blocks(network: Node) -> Iterator[Node]:
    for child in network.children:
        yield from _blocks(child) if child.nature is Nature.WIRING else (child,)
