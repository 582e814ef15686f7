"""Edits of what a type declares: pins, WITH, internal variables and the members of data types."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from itertools import product

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.edits import habits, mapped, wires
from blockwright.model.edits.change import Change, edit, project_edit
from blockwright.model.edits.charts import body_of
from blockwright.model.files import tags
from blockwright.model.files.names import check_name, chosen_name, fresh_name
from blockwright.model.project import Project
from blockwright.model.project.wiring import Endpoint
from blockwright.model.st.scope import UNKNOWN
from blockwright.model.st.tokens import RESERVED


class Section(StrEnum):
    """A list of declarations, by the name of its field."""

    EVENT_INPUTS = "event_inputs"
    EVENT_OUTPUTS = "event_outputs"
    INPUTS = "inputs"
    OUTPUTS = "outputs"
    IN_OUTS = "in_outs"
    SOCKETS = "sockets"
    PLUGS = "plugs"
    INTERNALS = "internals"
    CONSTANTS = "constants"
    INTERNAL_BLOCKS = "internal_blocks"
    MEMBERS = "members"


# The tags of the list and of its items, and the name that a new item starts from.
_FORMS: dict[Section, tuple[tuple[str, ...], tuple[str, ...], str]] = {
    Section.EVENT_INPUTS: (tags.EVENT_INPUTS, tags.EVENTS, "EI1"),
    Section.EVENT_OUTPUTS: (tags.EVENT_OUTPUTS, tags.EVENTS, "EO1"),
    Section.INPUTS: (("InputVars",), ("VarDeclaration",), "DI1"),
    Section.OUTPUTS: (("OutputVars",), ("VarDeclaration",), "DO1"),
    Section.IN_OUTS: (("InOutVars",), ("VarDeclaration",), "IO1"),
    Section.SOCKETS: (tags.SOCKETS, tags.ADAPTERS, "socket1"),
    Section.PLUGS: (tags.PLUGS, tags.ADAPTERS, "plug1"),
    Section.INTERNALS: (("InternalVars",), ("VarDeclaration",), "var1"),
    Section.CONSTANTS: (("InternalConstVars",), ("VarDeclaration",), "CONST1"),
    Section.INTERNAL_BLOCKS: (("InternalVars",), ("FB",), "block1"),
    Section.MEMBERS: (("StructuredType",), ("VarDeclaration",), "member1"),
}
_EVENTS = (Section.EVENT_INPUTS, Section.EVENT_OUTPUTS)
_INNER = (Section.INTERNALS, Section.CONSTANTS, Section.INTERNAL_BLOCKS)
PIN_SECTIONS = {  # outputs, then inputs
    e.WireKind.EVENT: (Section.EVENT_OUTPUTS, Section.EVENT_INPUTS),
    e.WireKind.DATA: (Section.OUTPUTS, Section.INPUTS),
    e.WireKind.ADAPTER: (Section.PLUGS, Section.SOCKETS),
}


def declared_names(owner: e.Element) -> list[str]:
    """All names that share a scope with the owner's pins or members."""
    declared: list[e.Variable | e.Instance | e.Algorithm] = []
    if isinstance(owner, e.BlockType):
        declared += (*owner.internals, *owner.constants, *owner.internal_blocks, *owner.methods)
    elif isinstance(owner, e.DataDefinition):
        declared += owner.members
    elif isinstance(owner, e.GlobalConstants):
        declared += owner.constants
    if isinstance(owner, e.BlockType | e.Instance) and owner.network:
        declared += owner.network.instances
    return [item.name for item in declared] + [pin.get("Name", "") for pin in tags.pins_of(owner.node)]


def check_not_keyword(change: Change, name: str) -> None:
    if name.upper() in RESERVED:
        raise change.refuse(f"'{name}' is a keyword of Structured Text.", "Choose another name.")


@edit("Add Declaration")
def add_pin(
    change: Change,
    owner: e.Definition | e.Instance,
    section: Section,
    name: str = "",
    type_name: str = "",
    index: int | None = None,
) -> None:
    """A variable with no type name is a BOOL."""
    node = change.announce(new_pin(change, owner, section, name, type_name.strip()))
    parent = node.getparent()
    if index is not None and parent is not None:
        change.put_at(node, parent.iterchildren(node.tag), index)
    mapped.repeat_interface(change, owner)


def new_pin(change: Change, owner: e.Element, section: Section, name: str, type_name: str) -> Node:
    owner = change.now(owner)
    lists, items, base = _FORMS[section]
    check_not_keyword(change, name)
    attributes = {"Name": chosen_name(name, base, declared_names(owner))}
    if section in _EVENTS:
        attributes |= {"Type": "Event"} if change.document.dialect.is_fordiac else {}
    elif type_name or items == ("VarDeclaration",):
        attributes["Type"] = type_name or "BOOL"
    else:
        raise change.refuse("An adapter or an internal block needs a type.")
    parent = _list_node(change, owner, section)
    node = change.add(parent, items[lists.index(parent.tag) if parent.tag in lists else 0], attributes)
    habits.identify(change, node)
    if isinstance(owner, e.BlockType | e.Instance) and owner.network:
        is_input = section in (Section.EVENT_INPUTS, Section.INPUTS, Section.SOCKETS)
        habits.mark_border(change, owner.network.node, node, is_input=is_input)
    return node


def _list_node(change: Change, owner: e.Element, section: Section) -> Node:
    lists = _FORMS[section][0]
    if isinstance(owner, e.DataDefinition) and section is Section.MEMBERS:
        if (found := tags.child(owner.node, *lists)) is not None:
            return found
    elif isinstance(owner, e.GlobalConstants) and section is Section.CONSTANTS:
        return change.section(owner.node, "GlobalConstants")
    elif isinstance(owner, e.BlockType) and section in _INNER:
        return change.section(body_of(change), *lists)
    elif isinstance(owner, e.BlockType | e.Instance) and owner.interface and section not in (*_INNER, Section.MEMBERS):
        is_subapplication = owner.node.tag.startswith("SubApp")
        interface = change.section(owner.node, *(tags.INTERFACES[::-1] if is_subapplication else tags.INTERFACES))
        is_prefixed = section in _EVENTS and interface.tag == "SubAppInterfaceList"
        return change.section(interface, *(lists[::-1] if is_prefixed else lists))
    raise change.refuse(f"This kind of type has no {section.replace('_', ' ')}.")


@edit("Edit Declaration")
def set_variable(
    change: Change,
    pin: e.Variable | e.AdapterPin | e.Instance,
    *,
    type_name: str | None = None,
    array_size: str | None = None,
    initial: str | None = None,
) -> None:
    """None leaves a part as it is."""
    node = change.now(pin).node
    if type_name is not None:
        if not type_name.strip():
            raise change.refuse(f"'{pin.name}' needs a type.")
        change.set(node, "BaseType" if "BaseType" in node.attrib else "Type", type_name.strip())
    if array_size is not None:
        change.set_optional(node, "ArraySize", array_size.strip())
    if initial is not None and initial.strip():
        change.set_source_text(node, "InitialValue", initial.strip())
    elif initial is not None:
        change.set_optional(node, "InitialValue", "")
    mapped.repeat_interface(change, change.document.parent(pin))


@edit("Edit WITH")
def set_with(change: Change, event: e.Event, variable_name: str, on: bool) -> None:
    node = change.now(event).node
    links = [link for link in node.iterchildren("With") if wires.same(link.get("Var", ""), variable_name)]
    if on and not links:
        change.add(node, "With", {"Var": variable_name})
    for link in () if on else links:
        change.remove(link)


@edit("Edit Values")
def set_values(change: Change, names: Sequence[str]) -> None:
    """The values of an enumeration. Those that stay keep their comments."""
    enumeration = tags.child(change.document.root, "EnumeratedType")
    if enumeration is None:
        raise change.refuse("This type is not an enumeration.")
    old = list(enumeration.iterchildren("EnumeratedValue"))
    known = {node.get("Name"): node for node in old}
    for index, name in enumerate(names):
        check_name(name, names[:index])
    for node in old:
        if node.get("Name") not in names or known[node.get("Name")] is not node:
            change.remove(node)
    for index, name in enumerate(names):
        node = known[name] if name in known else change.add(enumeration, "EnumeratedValue", {"Name": name})
        change.put_at(node, enumeration.iterchildren("EnumeratedValue"), index)


@project_edit("Add Pin")
def pin_from_wire(
    project: Project, change: Change, network: e.Network, end: str, is_source: bool | None = None
) -> None:
    """Gives the network's own interface a pin like that at `end`, and wires the two."""
    document, network = change.document, change.now(network)
    owner, wiring = document.parent(network), project.wiring(document, network)
    if not isinstance(owner, e.BlockType | e.Instance):
        raise change.refuse("Only a composite or a subapplication has pins of its own.")
    is_source = wiring.end(end, True) is not None if is_source is None else is_source
    found = wiring.end(end, is_source)
    if found is None or not found.instance:
        raise change.refuse(f"'{end}' is not a pin of a block in this network.")
    kind = found.pin.kind
    if not is_source and kind is not e.WireKind.EVENT and found.key in wiring.arriving and not found.path:
        raise change.refuse(f"'{end}' already has a source.", "Delete that wire first.")
    pin = change.announce(pin_like(change, owner, kind, end, found, is_input=not is_source))
    name = pin.get("Name", "")
    source, destination = (end, name) if is_source else (name, end)
    change.announce(wires.add_wire(change, network.node, kind, source, destination, project))
    if isinstance(owner, e.BlockType) and owner.kind is e.BlockKind.COMPOSITE:
        carry_with_every_event(change, only=pin)
    mapped.repeat_interface(change, owner)


def pin_like(
    change: Change, owner: e.Element, kind: e.WireKind, end: str, typed: Endpoint | None, *, is_input: bool
) -> Node:
    """A new pin that is named after a wire's end, with the type and initial value found at `typed`."""
    base = end.rpartition(".")[2].lstrip("$") or "OUT"
    if typed and end.endswith(f".${typed.pin.id}"):
        base = typed.pin.name
    name = fresh_name(base, [*declared_names(change.now(owner)), *RESERVED])
    declared = typed.pin.element if typed and not typed.path else None
    type_name = "ANY"
    if isinstance(declared, e.Variable | e.AdapterPin) and not declared.type_name.upper().startswith("ANY"):
        type_name = declared.type_name
    elif typed and kind is e.WireKind.ADAPTER:
        type_name = typed.pin.type_name or "ANY_ADAPTER"
    elif typed and typed.type is not None and typed.type != UNKNOWN:
        type_name = str(typed.type)
    node = new_pin(change, owner, PIN_SECTIONS[kind][is_input], name, type_name)
    if isinstance(declared, e.Variable) and declared.type_name == type_name:
        change.set_optional(node, "ArraySize", declared.array_size)
        change.set_optional(node, "InitialValue", declared.initial)
    return node


def carry_with_every_event(change: Change, only: Node | None = None) -> None:
    """A composite passes data on only WITH an event, so all of them together behave most like a plain wire."""
    block = change.document.content
    assert isinstance(block, e.BlockType)
    pins = block.interface
    for events, variables in ((pins.event_inputs, pins.inputs), (pins.event_outputs, pins.outputs)):
        for event, variable in product(events, variables):
            if only is None or only is event.node or only is variable.node:
                change.add(event.node, "With", {"Var": variable.name})
