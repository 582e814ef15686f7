"""Contracts written on the spot, and FORTE's rules for management commands."""

import re

from lxml import etree

from blockwright.model.contracts import parse_contract


def contract(*lines, name="C"):
    return parse_contract("\n".join((f"contract {name}", *lines)))


def contract_file(folder, *lines, name="C"):
    path = folder / f"{name}.contract"
    path.write_text("\n".join((f"contract {name}", *lines)), encoding="utf-8")
    return path


def passing(*actions):
    """The lines of a contract that forwards these actions, each as it is declared."""
    rules = [f"s -> s forward {re.match(r'[A-Za-z0-9_]+', action)[0]}" for action in actions]
    return [*(f"action {action}" for action in actions), "initial s", *rules]


class Forte:
    """A device that fails on any command that FORTE would refuse, or that would lose an event on a new wire."""

    def __init__(self, is_event):
        self._is_event = is_event  # of an output's name
        self.blocks, self.parameters, self.wires = {}, {}, []
        self.running, self.resources = set(), {}

    def network(self):
        """With each event's receivers in their order."""
        receivers = {}
        for resource, source, destination in self.wires:
            receivers.setdefault((resource, source), []).append(destination)
        wires = {key: it if self._is_event(key[1]) else sorted(it) for key, it in receivers.items()}
        return dict(self.blocks), dict(self.parameters), wires, set(self.running)

    def run(self, script):
        assert "\r" not in script
        for line in script.splitlines():
            resource, request = line.split(";", 1)
            action = re.match(r'<Request ID="\d{1,7}" Action="([A-Z]+)"', request)[1]
            subject = next(iter(etree.fromstring(request)), None)
            assert not resource or resource in self.resources, line
            if subject is None:
                self._start(resource)
            elif not resource:
                self.resources[subject.get("Name")] = False
            elif subject.tag == "FB":
                self._on_block(action, (resource, subject.get("Name")), subject.get("Type"))
            else:
                self._on_wire(action, resource, subject.get("Source"), subject.get("Destination"))
        return self

    def _start(self, resource):
        self.resources[resource] = True
        self.running |= {block for block in self.blocks if block[0] == resource}

    def _on_block(self, action, block, type_name):
        assert (block in self.blocks) is (action != "CREATE"), (action, block)
        assert (block in self.running) is (action == "STOP"), (action, block)
        wired = [it for it in self.wires if block in (_owner(it[0], it[1]), _owner(it[0], it[2]))]
        if action == "CREATE":
            self.blocks[block] = type_name
        elif action == "DELETE":
            assert not wired, block
            del self.blocks[block]
            self.parameters = {pin: value for pin, value in self.parameters.items() if _owner(*pin) != block}
        elif action == "STOP":
            self.running.remove(block)
        else:
            assert action == "START"
            self.running.add(block)
            reached = (it for it in wired if _owner(it[0], it[1]) == block and type_name == "E_RESTART")
            assert all(_owner(it[0], it[2]) in self.running for it in reached), "COLD is sent to an idle block"

    def _on_wire(self, action, resource, source, destination):
        wire, sender, receiver = (
            (resource, source, destination),
            _owner(resource, source),
            _owner(resource, destination),
        )
        assert receiver in self.blocks, wire
        if action == "WRITE":
            self.parameters[resource, destination] = source
        elif action == "DELETE":
            self.wires.remove(wire)
        else:
            assert action == "CREATE"
            assert sender in self.blocks or sender[1] == "START", wire
            assert wire not in self.wires
            if self._is_event(source):
                assert sender not in self.running or receiver in self.running, f"{wire} leads to an idle block"
            else:
                assert not any((it[0], it[2]) == (resource, destination) for it in self.wires), f"{wire}: two sources"
            self.wires.append(wire)


def _owner(resource, end):
    return resource, end.rpartition(".")[0]
