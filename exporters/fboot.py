"""Boot files for 4diac FORTE: the management commands that build each device's resources and start them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

from blockwright.engine.flatten import Flat, Node, Pin
from blockwright.engine.lowering.terms import Terms
from blockwright.engine.subject import Subject
from blockwright.model.code import Const
from blockwright.model.datatypes import Array, Elementary, default
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.resolved import Block, Child, Host, Nature, Service, Signature, Written
from blockwright.model.values import format_value

SUFFIX = ".fboot"

_EMBEDDED = "EMB_RES"
_DEFAULT_RESOURCE = f"FORTE_PC.{_EMBEDDED}"
_PLAIN_NAMES = "Use letters, digits and _."
_TYPED = re.compile(r"\s*[A-Za-z_][\w:]*#")


@dataclass
class Resource:
    host: Host
    blocks: dict[str, str] = field(default_factory=dict)  # each one's type
    parameters: dict[str, str] = field(default_factory=dict)  # by `block.pin`
    # Whether each is an event's. They are in order, and an adapter's many wires are one, which is no event's.
    wires: dict[tuple[str, str], bool] = field(default_factory=dict)


def _quoted(text: str) -> str:
    return '"' + escape(text, {'"': "&quot;"}) + '"'


def connection(source: str, destination: str) -> str:
    return f"<Connection Source={_quoted(source)} Destination={_quoted(destination)} />"


def instance(name: str, type_name: str) -> str:
    return f"<FB Name={_quoted(name)} Type={_quoted(type_name)} />"


def address(path: str) -> tuple[str, str]:
    """A resource's device, and its name there."""
    device, _, name = path.partition(".")
    return device, name or _EMBEDDED


def _forte_type(host: Host) -> str:
    """EcoStruxure's EMB_RES_ECO and its kin are what FORTE calls EMB_RES."""
    return _EMBEDDED if not host.type_name or host.type_name.upper().startswith(f"{_EMBEDDED}_") else host.type_name


def _type_of(node: Node) -> str:
    written = node.written or Written(node.block.name)
    return f"{written.type_name}_1{written.structure}" if written.structure else written.type_name


def _literal(value: Const, written: str, *, typed: bool) -> str:
    """A pin that can have any type learns it from the literal."""
    text, datatype = format_value(value.value, value.type), value.type
    if text.startswith("'"):  # a byte that was written as an escape is one byte, not a letter in UTF-8
        for code in re.findall(r"\$([89A-Fa-f][0-9A-Fa-f])", written.replace("$$", "")):
            text = text.replace(chr(int(code, 16)), f"${code}")
    name = datatype.name if isinstance(datatype, Elementary) else str(datatype)
    return f"{name}#{text}" if typed and not _TYPED.match(text) else text


class Boot:
    """FORTE knows no subapplications, so their blocks are created under their paths, and wired directly."""

    def __init__(self, subject: Subject, *, without_crossing: bool = False) -> None:
        """A wire between two resources is refused or, `without_crossing`, left out and listed in `crossing`."""
        self.crossing: list[str] = []
        self._without_crossing = without_crossing
        root, self._model, self._replaces = subject.root, subject.study.model, bool(subject.study.replace)
        start = Terms(subject.study, Flat(root)).start
        if root.nature is not Nature.WIRING:
            if any(pin.instance for pin in start):
                raise self._refusal("A boot file cannot fire an event inside a block.", "Start with one of its inputs.")
            name = root.name.rpartition("::")[2]
            start = [pin._replace(instance=name) for pin in start]
            root = Block(root.name, Nature.WIRING, Signature(), children=(Child(name, root),))
        self._flat = Flat(root)
        self._given: dict[str, str] = {}  # the blocks that a resource has from its type, with their names in it
        for node in self._flat.root.children:
            if (host := subject.hosts.get(node.resource)) and node.block.name == host.type_name.rpartition("::")[2]:
                self._given |= {it.path: it.path.removeprefix(f"{node.path}.") for it in self._deployed(node)}
        blocks = list(self._deployed(self._flat.root))
        mapped = any(node.resource for node in blocks)
        self._hosts = {node.path: node.resource or _DEFAULT_RESOURCE for node in blocks if node.resource or not mapped}
        self.resources = {name: Resource(subject.hosts.get(name, Host(""))) for name in self._hosts.values()}
        self.remarks = [
            f"{it.path} is on no resource, so it is left out." for it in blocks if it.path not in self._hosts
        ]
        if others := dict.fromkeys(name for it in self.resources.values() for name in it.host.applications):
            self.remarks.append(
                f"The blocks of {', '.join(others)} are left out. Name a device with --root to have all."
            )
        for path in self.resources:
            if not re.fullmatch(r"[\w. -]+", path):
                raise self._refusal(f"A boot file cannot name the resource '{path}'.", _PLAIN_NAMES)
        for node in blocks:
            if node.path in self._hosts:
                self._add(node)
        for pin in start:
            for target in self._flat.reach(pin) if self._flat.is_wiring(pin) else (pin,):
                if not self._flat.is_wiring(target):
                    self._cold_start(target)
        if not self.resources:
            raise self._refusal(f"{subject.name} has no block to deploy.")

    def _refusal(self, message: str, hint: str = "") -> InputError:
        return refusal("not-deployable", message, hint, self._model)

    def _deployed(self, node: Node) -> Iterator[Node]:
        for child in node.children:
            is_wiring = child.nature is Nature.WIRING
            if child.written and is_wiring == bool(child.written.type_name) and self._replaces:
                message = f"The study replaces {child.path}, and only one of the two is a subapplication."
                raise self._refusal(message, "Export it with a study that has no [replace].")
            yield from self._deployed(child) if is_wiring else (child,)

    def _name(self, node: Node) -> str:
        """A resource's own blocks have short names in it."""
        name = self._given.get(node.path) or node.path.removeprefix(f"{node.resource}.")
        if not re.fullmatch(r"[\w.:]+", name + _type_of(node), re.ASCII):
            raise self._refusal(f"FORTE cannot read the name or the type of '{name}'.", _PLAIN_NAMES)
        return name

    def _end(self, pin: Pin) -> str:
        return f"{self._name(self._flat.nodes[pin.instance])}.{pin.name.partition('.')[0]}"

    def _add(self, node: Node) -> None:
        resource, name = self.resources[self._hosts[node.path]], self._name(node)
        given = node.path in self._given
        if not given and not (node.block.service is Service.RESTART and name.upper() == "START"):  # it brings its own
            resource.blocks[name] = _type_of(node)
        for pin in node.event_pins(False):
            for target in self._flat.reach(pin):
                self._wire(pin, target, is_event=True)
        for pin in node.data_pins(True):
            if source := self._source(pin):
                self._wire(source, pin, is_event=False)
            if not given and (text := self._parameter(node, pin)):
                resource.parameters[f"{name}.{pin.name}"] = text

    def _parameter(self, node: Node, pin: Pin) -> str:
        """Also of a pin that has a wire: it holds until an event copies the wire."""
        value, written = self._setting(pin), node.written or Written()
        text = written.parameters.get(pin.name.lower(), "").strip()
        if pin.name not in node.parameters and value.value == node.slots[pin.name].initial:
            if text:
                self.remarks.append(f"The value of {text} is not known, so {pin.path} is not set.")
            return ""
        is_generic = pin.name in node.block.signature.generic and not written.structure
        typed = bool(_TYPED.match(text)) if written.missing else is_generic
        if typed and isinstance(value.type, Array):
            message = f"A boot file cannot give an array to {pin.path}, which can have any type."
            raise self._refusal(message, "Wire it to a block that holds the array.")
        return _literal(value, text, typed=typed)

    def _setting(self, pin: Pin) -> Const:
        """Nothing drives a subapplication that is the root, so its inputs keep the values that it is given."""
        flat = self._flat

        def given(source: Pin) -> Const | None:
            value = flat.initial(source)
            return value if not source.instance and source.is_input and value.value != default(value.type) else None

        wired = flat.wired(pin, given)
        return wired if isinstance(wired, Const) else flat.initial(pin)

    def _source(self, pin: Pin) -> Pin | None:
        passed = {pin}
        while feeds := self._flat.feeds.get(pin):
            if not feeds[0].is_plain:
                message = f"A boot file cannot say the wire into {pin.path}: it is negated or ends in a structure."
                raise self._refusal(message, "Put a block between its ends.")
            pin = feeds[0].source
            if not self._flat.is_wiring(pin):
                return pin
            if pin in passed:
                break
            passed.add(pin)
        return None

    def _wire(self, source: Pin, destination: Pin, *, is_event: bool) -> None:
        ours, theirs = self._hosts.get(source.instance), self._hosts.get(destination.instance)
        if (
            ours is None
            or theirs is None
            or (ours == theirs and {source.instance, destination.instance} <= self._given.keys())
        ):
            return
        if ours != theirs and self._without_crossing:
            self.crossing.append(f"{source.path} -> {destination.path}")
            return
        if ours != theirs:
            message = f"{source.path} is on {ours} and {destination.path} on {theirs}. No wire can join two resources."
            raise self._refusal(message, "Put a PUBLISH and a SUBSCRIBE block between them.")
        adapter, is_adapter, _ = source.name.partition(".")
        if is_adapter and adapter not in self._flat.nodes[source.instance].block.signature.plugs:
            source, destination = destination, source
        self.resources[ours].wires[self._end(source), self._end(destination)] = is_event and not is_adapter

    def _cold_start(self, pin: Pin) -> None:
        if pin.instance not in self._hosts:
            raise self._refusal(f"A boot file cannot fire {pin.path}.", "Start with an input of a block on a resource.")
        self.resources[self._hosts[pin.instance]].wires["START.COLD", self._end(pin)] = True

    def devices(self) -> dict[str, str]:
        """Each device's boot file. Every resource is built before any starts."""
        builds: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
        starts: dict[str, list[tuple[str, str, str]]] = defaultdict(list)
        for path, resource in self.resources.items():
            device, name = address(path)
            host, forte_type = resource.host, _forte_type(resource.host)
            builds[device].append(("", "CREATE", instance(name, forte_type)))
            settings = host.parameters if forte_type == host.type_name else {}
            builds[device] += (("", "WRITE", connection(it, f"{name}.{pin}")) for pin, it in settings.items() if it)
            builds[device] += ((name, "CREATE", instance(*block)) for block in resource.blocks.items())
            builds[device] += ((name, "WRITE", connection(it, pin)) for pin, it in resource.parameters.items())
            builds[device] += ((name, "CREATE", connection(*wire)) for wire in resource.wires)
            starts[device].append((name, "START", ""))
        return {device: script([*builds[device], *starts[device]]) for device in builds}


def script(requests: Iterable[tuple[str, str, str]]) -> str:
    """Each is a resource, an action and what it acts on."""
    return "".join(_request(number, *request) for number, request in enumerate(requests, 1))


def _request(number: int, resource: str, action: str, body: str) -> str:
    """FORTE reads a request by position, so the order of attributes and each space matter."""
    head = f'{resource};<Request ID="{number}" Action="{action}"'
    return f"{head}>{body}</Request>\n" if body else f"{head}/>\n"
