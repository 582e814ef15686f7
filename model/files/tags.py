"""The XML elements of IEC 61499-2, under each name that a dialect gives them."""

from __future__ import annotations

from collections.abc import Iterator

from lxml.etree import _Element as Node

from blockwright.model.elements import BlockKind, WireKind

BLOCK_TYPES = {
    "FBType": BlockKind.SERVICE,  # unless it has a body
    "SubAppType": BlockKind.SUBAPPLICATION,
    "AdapterType": BlockKind.ADAPTER,
    "Function": BlockKind.FUNCTION,
}
ROOTS = (
    *BLOCK_TYPES,
    *("System", "DeviceType", "ResourceType", "Device", "Resource", "SegmentType"),
    *("DataType", "GlobalConstants", "AttributeDeclaration"),
)
INTERFACES = ("InterfaceList", "SubAppInterfaceList")
EVENT_INPUTS = ("EventInputs", "SubAppEventInputs")
EVENT_OUTPUTS = ("EventOutputs", "SubAppEventOutputs")
EVENTS = ("Event", "SubAppEvent")
SOCKETS = ("Sockets", "AdapterInputs")
PLUGS = ("Plugs", "AdapterOutputs")
ADAPTERS = ("AdapterDeclaration", "Adapter")
PINS = (*EVENTS, "VarDeclaration", *ADAPTERS)
CODE = ("ST", "Other", "FBD", "LD", "IL")
NETWORKS = ("FBNetwork", "SubAppNetwork")
INSTANCES = ("FB", "SubApp")
FRAMES = ("Group", "Comment")
BORDER_MARKS = ("Input", "Output", "Adapter", "EndpointCoordinate")  # where a network shows a pin of its interface
WIRE_KINDS = {
    "EventConnections": WireKind.EVENT,
    "DataConnections": WireKind.DATA,
    "AdapterConnections": WireKind.ADAPTER,
}
_ORDER = (
    ("Identification", "VersionInfo", "CompilerInfo"),
    INTERFACES,
    EVENT_INPUTS,
    EVENT_OUTPUTS,
    *(("InputVars",), ("OutputVars",), ("InOutVars",)),
    SOCKETS,
    PLUGS,
    *(("SubAppNetwork",), ("With",), ("VarDeclaration",), ("Parameter",), ("Attribute",)),
    *(("InternalVars",), ("InternalConstVars",), ("ECC",), ("ECState",), ("ECTransition",)),
    *(("Algorithm",), ("Method",), ("Resource",), ("FBNetwork",)),
    INSTANCES,
    FRAMES,
    *((tag,) for tag in (*BORDER_MARKS[:2], *WIRE_KINDS, "Application", "Device", "Segment", "Mapping", "Link")),
)
RANKS = {tag: rank for rank, names in enumerate(_ORDER) for tag in names}  # the standard's order among siblings


def child(node: Node, *names: str) -> Node | None:
    return next(node.iterchildren(*names), None)


def grandchildren(node: Node, sections: tuple[str, ...], *names: str) -> list[Node]:
    return [item for section in node if section.tag in sections for item in section if item.tag in names]


def pins_of(owner: Node) -> Iterator[Node]:
    for interface in owner.iterchildren(*INTERFACES):
        yield from interface.iter(*PINS)


def attribute_node(node: Node, name: str) -> Node | None:
    """The `<Attribute>` child of that name."""
    return next((inner for inner in node if inner.tag == "Attribute" and inner.get("Name") == name), None)


def attribute(node: Node, name: str) -> str:
    found = attribute_node(node, name)
    return "" if found is None else found.get("Value", "").strip("'")


def text_in(node: Node) -> str:
    """An element's own text, also where an XML comment splits it."""
    return (node.text or "") + "".join(inner.tail or "" for inner in node)
