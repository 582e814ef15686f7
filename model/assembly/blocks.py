"""Builds the resolved blocks of one root, and collects the diagnostics that bear on it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from blockwright.model import builtin
from blockwright.model.assembly.settings import as_written, lacking_parameter, parameters
from blockwright.model.assembly.splitters import adapter_split
from blockwright.model.codes import identity
from blockwright.model.conversions import Fit, conversion
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, did_you_mean, refusal
from blockwright.model.elements import BlockKind, Connection, Instance, Network, WireKind
from blockwright.model.project.behaviour import CODED_KINDS, behaviour_of
from blockwright.model.project.declarations import FIND_IT, declared_in, is_generic
from blockwright.model.project.faces import Face, Pin, instance_face, type_face
from blockwright.model.project.generics import whole_face
from blockwright.model.project.namespace import Namespace
from blockwright.model.project.networks import MAX_NESTING, network_of
from blockwright.model.project.wiring import Endpoint, Wiring
from blockwright.model.resolved import Block, Child, End, Nature, Wire
from blockwright.model.rules import blocks, nesting, networks
from blockwright.model.st.scope import UNKNOWN

MAX_BLOCKS = 1_000_000  # in a root, at all depths


@dataclass(frozen=True, slots=True)
class Position:
    """Where a block stands in the root."""

    path: str = ""  # in lower case, with a dot after each name
    around: tuple[Namespace | None, ...] = ()  # the types that enclose it; None for an inline subapplication
    replaced: frozenset[str] = frozenset()  # types whose replacements enclose it, and may well use them


class Assembly:
    def __init__(self, namespace: Namespace, replacements: Mapping[str, str]) -> None:
        self.diagnostics: dict[Hashable, Diagnostic] = {}
        self.resources: Mapping[str, str] = {}  # by a block's path in lower case
        self.fed: set[str] = set()  # inputs, by path in lower case, that a wire reaches from further out
        self._namespace = namespace
        self._replacements = {name.lower(): (name, self._replacement(name, by)) for name, by in replacements.items()}
        self._replaced: set[str] = set()
        self._seen: set[str] = set()
        self._blocks: dict[Hashable, Block] = {}
        self._sizes: dict[Block, int] = {}

    def _replacement(self, name: str, type_name: str) -> Face:
        face = type_face(self._namespace, type_name)
        if face is None:
            raise refusal(
                "bad-study", f"'{name}' is to be replaced by '{type_name}', but there is no such type.", FIND_IT
            )
        return face

    def finish(self) -> tuple[Diagnostic, ...]:
        """The warnings, if there is no error."""
        errors = [found for found in self.diagnostics.values() if found.severity is Severity.ERROR]
        if errors:
            raise InputError(*errors)
        for key, (name, _) in self._replacements.items():
            if key not in self._replaced:
                hint = did_you_mean(name, self._seen) or "Name a type or the path of an instance."
                raise refusal("bad-study", f"'{name}' is to be replaced, but nothing of that name runs here.", hint)
        return tuple(self.diagnostics.values())

    def note(self, diagnostics: Iterable[Diagnostic]) -> None:
        for found in diagnostics:
            self.diagnostics.setdefault(identity(found), found)

    def wiring(
        self,
        namespace: Namespace,
        network: Network,
        border: Face,
        at: Position,
        guests: Mapping[str, Face] | None = None,
    ) -> Wiring:
        def face_of(instance: Instance) -> Face:
            key = self._replacement_key(instance, at)
            return instance_face(namespace, instance) if key is None else self._replacements[key][1]

        return Wiring(namespace, network, border, guests, face_of if self._replacements else None)

    def _replacement_key(self, instance: Instance, at: Position) -> str | None:
        names = (f"{at.path}{instance.name}", instance.type_name, instance.type_name.rpartition("::")[2])
        self._seen.update(names)
        keys = [key for key in map(str.lower, names) if key in self._replacements]
        self._replaced.update(keys)
        return next((key for key in keys if key not in at.replaced), None)

    def block(self, face: Face, at: Position, idle: frozenset[str] = frozenset()) -> Block:
        """Of a type. `idle` are the inputs of a subapplication that nothing sets."""
        face = whole_face(face)
        if face.home is None:
            return _stand_in(face, f"its type {face.absent} is missing" if face.missing else "it has no body")
        special = (*self._replacements, *self.resources, *self.fed) if network_of(face.home) else ()
        if any(path.startswith(at.path) and "." in path for path in special):
            return self._typed(face, face.home, at, idle)
        key = face.home, face.signature, idle, at.replaced
        if key not in self._blocks:
            self._blocks[key] = self._typed(face, face.home, at, idle)
        return self._blocks[key]

    def _typed(self, face: Face, home: Namespace, at: Position, idle: frozenset[str]) -> Block:
        if home in at.around:
            raise InputError(*(list(nesting.check_nesting(home)) or [nesting.too_deep(home, home.content)]))
        block_type, network = home.block_type, network_of(home)
        if block_type is not None and block_type.kind in CODED_KINDS:
            return self._coded(face, home)
        if network is not None:
            self.note(() if home.built_in else blocks.bearing_on_a_run(home))
            inner = replace(at, around=(*at.around, home))
            return self.network(self.wiring(home, network, face, inner), face.type_name, inner, idle)
        service = builtin.service(home.content.name) if home.built_in else None
        if service is not None:
            return Block(home.content.name, Nature.SERVICE, face.signature, service=service)
        return adapter_split(face, home) or _stand_in(face, "it has no body")

    def _coded(self, face: Face, home: Namespace) -> Block:
        behaviour = behaviour_of(home, face)
        if behaviour.obstacle:
            self.note(
                found for found in blocks.bearing_on_a_run(home) if found.code in ("unknown-type", "not-runnable")
            )
            self.note(declared_in(home).faults)
            return _stand_in(face, behaviour.obstacle)
        if not home.built_in:
            self.note((*blocks.bearing_on_a_run(home), *behaviour.errors))
        if behaviour.errors:
            types = ", ".join(f"{slot.name}: {slot.type}" for slot in (*face.signature.inputs, *face.signature.outputs))
            return _stand_in(face, f"it does not work on these types ({types})")
        service = builtin.service(home.content.name) if home.built_in else None
        return replace(behaviour.resolved, service=service) if service else behaviour.resolved

    def network(self, wiring: Wiring, name: str, at: Position, idle: frozenset[str] = frozenset()) -> Block:
        namespace = wiring.namespace
        if len(at.around) > MAX_NESTING:
            raise InputError(nesting.too_deep(namespace, wiring.network))
        children = [self._child(wiring, child, at, idle) for child in wiring.faces if _is_child(wiring, child)]
        self._judge(wiring, {child.name for child in children if child.block.nature is Nature.STAND_IN})
        wires: dict[WireKind, dict[Wire, None]] = {WireKind.EVENT: {}, WireKind.DATA: {}}
        for connection, source, destination in wiring.joined():
            if source.instance or source.pin.name not in idle:
                for kind, wire in self._wires(wiring, connection, source, destination):
                    wires[kind][wire] = None
        given = {
            f"{adapter}.{pin}": value
            for adapter in wiring.adapters
            for pin, value in parameters(wiring, adapter).items()
        }
        signature = wiring.border.signature
        outputs = tuple(replace(slot, initial=given.get(slot.name, slot.initial)) for slot in signature.outputs)
        block = Block(
            name,
            Nature.COMPOSITE if wiring.border.kind is BlockKind.COMPOSITE else Nature.WIRING,
            replace(signature, outputs=outputs),
            namespace.document.path,
            children=tuple(children),
            event_wires=tuple(wires[WireKind.EVENT]),
            data_wires=tuple(wires[WireKind.DATA]),
        )
        self._sizes[block] = sum(1 + self._sizes.get(child.block, 0) for child in children)
        if self._sizes[block] > MAX_BLOCKS:
            message = f"'{name}' holds more than {MAX_BLOCKS:,} blocks at all its depths."
            raise InputError(namespace.report("too-large", wiring.network, message, "Run a part of it with --root."))
        return block

    def _judge(self, wiring: Wiring, stand_ins: set[str]) -> None:
        """A stand-in reads no parameter, so a bad one does not matter."""
        unread = {parameter.node for name in stand_ins for parameter in wiring.parameters.get(name, ())}
        for found in networks.check(wiring):
            if wiring.namespace.built_in:
                break
            harmless = found.element is not None and found.element.node in unread
            self.note([replace(found, severity=Severity.WARNING) if harmless else found])
        for face in wiring.faces.values():
            if face.missing and (damage := wiring.namespace.unreadable(face.absent)) is not None:
                self.note([damage])

    def _child(self, wiring: Wiring, name: str, at: Position, idle: frozenset[str]) -> Child:
        face, instance = wiring.faces[name], wiring.instances.get(name)
        path = f"{at.path}{name}".lower()
        key = self._replacement_key(instance, at) if instance and self._replacements else None
        inner = Position(f"{path}.", at.around, at.replaced if key is None else at.replaced | {key})
        values = parameters(wiring, name)
        if face.kind is BlockKind.SUBAPPLICATION:
            data = (pin for pin in face.inputs if pin.type is not None and pin.name not in values)
            unset = [pin for pin in data if not self._is_fed(wiring, name, pin, path, idle)]
            values |= {pin.name: pin.value for pin in unset if pin.initial}
            idle = frozenset(pin.name for pin in unset if not pin.initial)
        else:
            idle = frozenset()
        if key is None and instance is not None and instance.network is not None:
            inner = replace(inner, around=(*at.around, None))
            self.note(blocks.check_inline_interface(wiring.namespace, instance))
            block = self.network(self.wiring(wiring.namespace, instance.network, face, inner), name, inner, idle)
        else:
            block = self.block(face, inner, idle)
        if block.nature is not Nature.STAND_IN and (lacking := lacking_parameter(wiring, name)):
            block = _stand_in(whole_face(face), f"the value of its parameter {lacking} is not known")
        written = as_written(wiring, instance) if instance else None
        return Child(name, block, values, self.resources.get(path, ""), written)

    def _is_fed(self, wiring: Wiring, name: str, pin: Pin, path: str, idle: frozenset[str]) -> bool:
        sources = (link.source for link in wiring.arriving.get((name, pin.name, pin.kind), ()) if link.source)
        fed = any(source.instance or source.pin.name not in idle for source in sources)
        return fed or f"{path}.{pin.name}".lower() in self.fed

    def _wires(
        self, wiring: Wiring, connection: Connection, source: Endpoint, destination: Endpoint
    ) -> Iterator[tuple[WireKind, Wire]]:
        if source.pin.kind is not destination.pin.kind:
            return
        start, finish = _end(wiring, source), _end(wiring, destination)
        if source.pin.kind is WireKind.ADAPTER:
            if source.pin.adapter and destination.pin.adapter:
                for pin in source.pin.adapter.pins:
                    plug, socket = (replace(end, pin=f"{end.pin}.{pin.name}") for end in (start, finish))
                    yield pin.kind, Wire(socket, plug) if pin.is_input else Wire(plug, socket)
        elif source.type is None or destination.type is None:
            yield WireKind.EVENT, Wire(start, finish)
        elif not (is_generic(source.type) or is_generic(destination.type)) and (
            conversion(source.type, destination.type) is not Fit.INCOMPATIBLE
        ):
            yield WireKind.DATA, Wire(start, finish, connection.negated)
        elif destination.accepts != UNKNOWN:  # whoever reads a value of an unknown type is a stand-in
            self.note(networks.cannot_carry(wiring, connection, source, destination))


def _is_child(wiring: Wiring, name: str) -> bool:
    """An adapter is a part of the border, unless its type is missing. A guest is some other network's child."""
    if name in wiring.adapters:
        return wiring.faces[name].missing
    return name not in wiring.guests


def _end(wiring: Wiring, end: Endpoint) -> End:
    if not end.instance:
        return End("", end.pin.name, end.members)
    if end.instance in wiring.adapters and not _is_child(wiring, end.instance):
        return End("", f"{end.instance}.{end.pin.name}", end.members)
    return End(end.instance, wiring.faces[end.instance].name_in_code(end.pin), end.members)


def _stand_in(face: Face, reason: str) -> Block:
    file = face.found.document.path if face.found else None
    return Block(face.type_name.rpartition("::")[2], Nature.STAND_IN, face.signature, file, reason=reason)
