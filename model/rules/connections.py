"""Which pins may be joined. Hovering with a wire, dropping it and `validate` all come to `judge`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from blockwright.model.conversions import Fit, conversion
from blockwright.model.datatypes import BOOL, DataType, Elementary, Generic
from blockwright.model.diagnostics import Diagnostic, Severity, did_you_mean
from blockwright.model.elements import Connection, WireKind
from blockwright.model.project.faces import Pin, type_face
from blockwright.model.project.wiring import Endpoint, Wiring
from blockwright.model.rules import nesting

if TYPE_CHECKING:
    from blockwright.model.files.document import Document
    from blockwright.model.project import Project

_Verdict = tuple[str, str, str]  # a code, why, and what to do
_A = {WireKind.EVENT: "an event", WireKind.DATA: "data", WireKind.ADAPTER: "an adapter"}


def why_not(wiring: Wiring, source: str, destination: str, replacing: Connection | None = None) -> Diagnostic | None:
    """What speaks against a new wire. Only an error forbids it. `replacing` is the wire whose end is being moved."""
    start = wiring.end(source, True)
    finish = wiring.end(destination, False, start.pin.kind if start else None)
    if start is None or finish is None:
        verdict: _Verdict | None = _loose_end(wiring, *((destination, False) if start else (source, True)))
    else:
        start = wiring.end(source, True, finish.pin.kind) or start
        rivals = [
            link for link in _rivals(wiring, start, finish) if not replacing or link[0].node is not replacing.node
        ]
        verdict = _judge(start, finish, rivals)
    if verdict is None:
        return None
    found = wiring.namespace.report(verdict[0], None, *verdict[1:])
    return found if found.code == "narrowing-connection" else replace(found, severity=Severity.ERROR)


def why_not_inside(project: Project, document: Document, type_name: str) -> Diagnostic | None:
    """What speaks against placing a type in a document."""
    namespace = project.namespace(document)
    face = type_face(namespace, type_name)
    return None if face is None or face.home is None else nesting.against_placing(namespace, face.home, None)


def check_connections(wiring: Wiring) -> Iterator[Diagnostic]:
    """Each wire is judged as if it had just been drawn after those before it."""
    earlier: dict[object, list[tuple[Connection, Endpoint, Endpoint]]] = {}
    for connection, source, destination in wiring.links:
        if source is None or destination is None:
            text = connection.destination if source else connection.source
            verdict: _Verdict | None = _loose_end(wiring, text, source is None)
        else:
            # Any number of events may meet at one input, so there only the very same wire is a rival.
            keys: list[object] = [
                (source.key, destination.key) if source.pin.kind is WireKind.EVENT else destination.key
            ]
            keys += [("plug", source.key)] if source.pin.kind is WireKind.ADAPTER else []
            verdict = _judge(source, destination, [link for key in keys for link in earlier.get(key, ())])
            if connection.negated and verdict is None and conversion(source.type or BOOL, BOOL) is not Fit.SAME:
                verdict = (
                    "incompatible-types",
                    f"'{source}' is {source.type}; only a BOOL can be negated.",
                    "Use F_NOT.",
                )
            for key in keys:
                earlier.setdefault(key, []).append((connection, source, destination))
        if verdict is not None:
            code, why, hint = verdict
            where = f"In the connection {connection.source} -> {connection.destination}"
            yield wiring.namespace.report(code, connection, f"{where}: {why}", hint)


def _rivals(wiring: Wiring, source: Endpoint, destination: Endpoint) -> list[tuple[Connection, Endpoint, Endpoint]]:
    links = wiring.arriving.get(destination.key, [])
    if source.pin.kind is WireKind.ADAPTER:
        links = links + wiring.leaving.get(source.key, [])
    return [(wire, start, finish) for wire, start, finish in links if start and finish]


def _judge(
    source: Endpoint, destination: Endpoint, rivals: list[tuple[Connection, Endpoint, Endpoint]]
) -> _Verdict | None:
    kind = source.pin.kind
    if destination.pin.kind is not kind:
        why = f"'{source}' is {_A[kind]}, but '{destination}' is {_A[destination.pin.kind]}."
        return "wrong-kind", why, "Join events to events, data to data and adapters to adapters."
    for _, start, finish in rivals:
        if (start.key, start.path, finish.key, finish.path) == (
            source.key,
            source.path,
            destination.key,
            destination.path,
        ):
            return "duplicate-connection", f"'{source}' is already connected to '{destination}'.", "One wire is enough."
    if kind is WireKind.EVENT:
        return None
    fit = _adapter_fit(source, destination) if kind is WireKind.ADAPTER else _data_fit(source, destination)
    if fit is not None and fit[0] == "incompatible-types":
        return fit
    for _, start, finish in rivals:
        if finish.key != destination.key:
            return "multiple-sources", f"'{source}' is already connected to '{finish}'.", "A plug takes one socket."
        shared = zip(map(str.lower, finish.path), map(str.lower, destination.path), strict=False)
        if all(ours == theirs for ours, theirs in shared):
            hint = "Delete one of the two" + (", or choose with F_SEL." if kind is WireKind.DATA else ".")
            return "multiple-sources", f"'{destination}' already has a source, '{start}'.", hint
    return fit


def _adapter_fit(source: Endpoint, destination: Endpoint) -> _Verdict | None:
    plug, socket = source.pin, destination.pin
    if not plug.type_name or not socket.type_name:
        return None
    if plug.type_name.lower() == socket.type_name.lower() and _same_adapter(plug, socket):
        return None
    why = f"'{source}' has the adapter type {plug.type_name}, but '{destination}' has {socket.type_name}."
    if plug.type_name.lower() == socket.type_name.lower():
        why = f"'{source}' and '{destination}' have two different adapter types that are both called {plug.type_name}."
    return "incompatible-types", why, "Join a plug to a socket of the same type."


def _same_adapter(plug: Pin, socket: Pin) -> bool:
    """Projects carry copies of one adapter type."""
    if plug.adapter is None or socket.adapter is None or plug.adapter is socket.adapter:
        return True
    ours, theirs = (
        {(pin.name, pin.is_input, pin.type) for pin in face.pins} for face in (plug.adapter, socket.adapter)
    )
    return ours == theirs


def _data_fit(source: Endpoint, destination: Endpoint) -> _Verdict | None:
    given, wanted = source.accepts, destination.accepts
    assert given is not None and wanted is not None
    fit = conversion(given, wanted)
    if fit is Fit.INCOMPATIBLE:
        return mismatch(source, given, destination, wanted)
    if fit is Fit.NARROWING:
        why = f"'{source}' is {given}, and not every value of that fits '{destination}', which is {wanted}."
        return "narrowing-connection", why, _advice(given, wanted)
    return None


def mismatch(source: Endpoint, given: DataType, destination: Endpoint, wanted: DataType) -> _Verdict:
    return "incompatible-types", f"'{source}' is {given}, but '{destination}' is {wanted}.", _advice(given, wanted)


def _advice(given: DataType, wanted: DataType) -> str:
    if isinstance(given, Elementary) and isinstance(wanted, Elementary) and given.name != wanted.name:
        return f"Give both one type, or put a block that converts {given.name} to {wanted.name} between them."
    return f"Connect a type that {wanted} admits." if isinstance(wanted, Generic) else "Give both one type."


def _loose_end(wiring: Wiring, text: str, is_source: bool) -> _Verdict:
    if is_source and text.strip() == "1":
        return "unknown-pin", "goFB's event in every tick is no pin.", "Add an input event, or an E_CYCLE, for it."
    if text.strip() in ("", "0"):
        return "loose-connection", f"It has no {'source' if is_source else 'destination'}.", "Delete it."
    name, rest = wiring.split(text)
    if wiring.end(text, not is_source) is not None:
        side = ("an input" if is_source == bool(name) else "an output") + ("" if name else " of the interface")
        why = f"'{text}' is {side}, so a wire cannot {'start' if is_source else 'end'} there."
        return "wrong-direction", why, "Wires run from outputs to inputs; inside a type, its own inputs are sources."
    face = wiring.faces[name] if name else wiring.border
    head, dot, member = rest.partition(".")
    if dot and face.pin(head) is not None:
        return (
            "unknown-pin",
            f"'{text.removesuffix(dot + member)}' has no member '{member}'.",
            "Reconnect the wire, or delete it.",
        )
    if not name and dot:
        return (
            "unknown-pin",
            f"There is no block '{head}'.",
            did_you_mean(head, wiring.faces) or "Add it, or delete the wire.",
        )
    pins = [pin.name for pin in (face.outputs if is_source == bool(name) else face.inputs)]
    owner = f"'{name}'" + (f" ({face.type_name})" if face.type_name else "") if name else "The interface"
    return (
        "unknown-pin",
        f"{owner} has no pin '{rest}'.",
        did_you_mean(rest, pins) or "Reconnect the wire, or delete it.",
    )
