"""What the data pins of an expanded block did for those behind them: they gave values, and types."""

from __future__ import annotations

import re
from collections.abc import Mapping

from blockwright.model import elements as e
from blockwright.model.datatypes import DataType
from blockwright.model.edits import imports, mapped, wires
from blockwright.model.edits.change import Change
from blockwright.model.edits.networks import write_parameter
from blockwright.model.edits.passages import Passages
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.declarations import is_generic
from blockwright.model.project.faces import Pin
from blockwright.model.project.wiring import Wiring
from blockwright.model.values import format_value

_NUMBER = re.compile(r"[-+]?\d[\w.#+-]*")  # a literal that names no type


def pass_values(
    project: Project, change: Change, network: e.Network, instance: e.Instance, home: Document, passages: Passages
) -> None:
    """A pin with no wire gave its parameter or initial value to the blocks behind it. `home` declares the pins."""
    given = {passages.pin_named(each.name, is_source=False).lower(): each.value for each in instance.parameters}
    wiring, holds_value = (
        project.wiring(change.document, change.now(network)),
        passages.face.kind is e.BlockKind.COMPOSITE,
    )
    for pin in (pin for pin in passages.face.pins if pin.kind is e.WireKind.DATA):
        parameter = given.get(pin.name.lower(), "") if pin.is_input else ""
        for route in passages.routes_of_value(pin):
            if pin.element and pin.initial and not parameter:
                imports.add_imports(change, imports.needed_by(home, [pin.element.node]))
            if value := _value_for(wiring, route.destination, pin, parameter or pin.initial, holds_value=holds_value):
                _give(project, change, wiring, route.destination, f"NOT {value}" if route.negated else value)


def check_types(change: Change, name: str, outer: Wiring, inner: Wiring, names: Mapping[str, str], now: Wiring) -> None:
    """A generic block takes its type from its wires, and a pin of the block `name` may have widened one."""
    before = _generic_types(outer)
    if not any(map(_is_generic, inner.border.pins)):  # or else the types inside are only guesses
        before |= {(names.get(block.lower(), block), pin): it for (block, pin), it in _generic_types(inner).items()}
    for (block, pin), datatype in _generic_types(now).items():
        if (old := before.get((block, pin), datatype)) != datatype:
            message = f"Without the pins of '{name}', {block}.{pin} would be {datatype} and not {old}."
            raise change.refuse(message, "Put a conversion block on that wire first.")


def _give(project: Project, change: Change, wiring: Wiring, destination: str, value: str) -> None:
    name, input_ = wiring.split(destination)
    if block := wiring.instances.get(name):
        for holder in mapped.with_copy(change.document, change.now(block)):
            write_parameter(change, holder.node, input_, value, project)
    elif not name and (end := wiring.end(destination, False)) and end.pin.element and not end.path:
        change.set_source_text(end.pin.element.node, "InitialValue", value)


def _value_for(wiring: Wiring, destination: str, pin: Pin, value: str, *, holds_value: bool) -> str:
    """What a destination must be given to get what it got from `pin`, or "" if it needs nothing."""
    end = wiring.end(destination, False)
    if end is None or pin.type is None or is_generic(pin.type):
        return value
    if not value and holds_value:  # a composite's pin passes on even its type's default
        is_set = any(wires.same(each.name, end.pin.name) for each in wiring.parameters.get(end.instance, ()))
        value = format_value(pin.value, pin.type) if is_set or end.pin.initial or _is_generic(end.pin) else ""
    return f"{pin.type}#{value}" if _is_generic(end.pin) and _NUMBER.fullmatch(value) else value


def _is_generic(pin: Pin) -> bool:
    return isinstance(pin.element, e.Variable) and pin.element.type_name.upper().startswith("ANY")


def _generic_types(wiring: Wiring) -> dict[tuple[str, str], DataType]:
    """What the generic inputs of its blocks have become, as far as that is known."""
    return {
        (name, pin.name): pin.type
        for name, face in wiring.faces.items()
        for pin in face.inputs
        if _is_generic(pin) and pin.type is not None and not is_generic(pin.type)
    }
