"""The text of a new file of each kind, as 4diac writes it."""

from __future__ import annotations

from enum import StrEnum

from lxml import etree

from blockwright.model.elements import BlockKind


class OtherKind(StrEnum):
    SYSTEM = "system"
    STRUCTURE = "structure"
    ENUMERATION = "enumeration"
    CONSTANTS = "constants"


Kind = BlockKind | OtherKind

_START = '<ECC><ECState Name="START" x="500" y="500"/></ECC>'
_REQUEST = (
    '<InterfaceList><EventInputs><Event Name="REQ" Type="Event"/></EventInputs>'
    '<EventOutputs><Event Name="CNF" Type="Event"/></EventOutputs></InterfaceList>'
)
_TEMPLATES: dict[Kind, tuple[str, str, str]] = {
    BlockKind.BASIC: (".fbt", "FBType", f"<InterfaceList/><BasicFB>{_START}</BasicFB>"),
    BlockKind.SIMPLE: (".fbt", "FBType", f'{_REQUEST}<SimpleFB><Algorithm Name="REQ"><ST/></Algorithm></SimpleFB>'),
    BlockKind.COMPOSITE: (".fbt", "FBType", "<InterfaceList/><FBNetwork/>"),
    BlockKind.SERVICE: (".fbt", "FBType", "<InterfaceList/>"),
    BlockKind.SUBAPPLICATION: (".sub", "SubAppType", "<SubAppInterfaceList/><SubAppNetwork/>"),
    BlockKind.ADAPTER: (".adp", "AdapterType", "<InterfaceList/>"),
    BlockKind.FUNCTION: (".fct", "Function", f"{_REQUEST}<FunctionBody><ST/></FunctionBody>"),
    OtherKind.SYSTEM: (".sys", "System", '<Application Name="App"><SubAppNetwork/></Application>'),
    OtherKind.STRUCTURE: (".dtp", "DataType", "<StructuredType/>"),
    OtherKind.ENUMERATION: (".dtp", "DataType", "<EnumeratedType/>"),
    OtherKind.CONSTANTS: (".gcf", "GlobalConstants", "<GlobalConstants/>"),
}


def suffix_of(kind: Kind) -> str:
    return _TEMPLATES[kind][0]


def template(kind: Kind, name: str) -> bytes:
    _, tag, body = _TEMPLATES[kind]
    root = etree.fromstring(f'<{tag}><Identification Standard="61499-2"/>{body}</{tag}>')
    root.set("Name", name)
    for code in root.iterfind("FunctionBody/ST"):
        code.text = etree.CDATA(f"FUNCTION {name}\n\nEND_FUNCTION\n")
    etree.indent(root, "\t")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{etree.tostring(root, encoding="unicode")}\n'.encode()
