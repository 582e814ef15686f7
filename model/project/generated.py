"""Block types that have no file, because a tool makes them to measure for each instance."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lxml import etree

from blockwright.model.elements import BlockType, Parameter

STRUCTURE_BLOCKS = ("STRUCT_MUX", "STRUCT_DEMUX")

_MAX_INPUTS = 256
_HASHED = re.compile(r"([A-Z]+)_[0-9A-F]{8,}", re.IGNORECASE)
_COUNT = re.compile(r"CNT\s*:=\s*(\d{1,9})")
_PIN_TYPE = re.compile(r"(?:IN|OUT)[\w${}]*\s*:\s*(\w+)")
_OPERATORS = {"ADD": "+", "SUB": "-", "MUL": "*", "DIV": "/", "AND": "AND", "OR": "OR", "XOR": "XOR"}


class Settings(NamedTuple):
    """The attributes of an instance that shape its interface."""

    datatype: str = ""  # 4diac's
    interface: str = ""  # EcoStruxure's, such as "Runtime.Standard#CNT:=2;IN${CNT}:UINT"


NO_SETTINGS = Settings()


def attribute(attributes: Iterable[Parameter], *names: str) -> str:
    """The value of the first attribute with one of these names, in any package."""
    return next((found.value.strip("' ") for found in attributes if found.name.rpartition("::")[2] in names), "")


def settings_of(attributes: Sequence[Parameter]) -> Settings:
    return Settings(
        attribute(attributes, "DataType", "StructuredType"),
        attribute(attributes, "Configuration.GenericFBType.InterfaceParams"),
    )


def generic_class(block: BlockType) -> str:
    """What FORTE builds this type from: "AND" for GEN_AND."""
    return attribute(block.attributes, "GenericClassName").removeprefix("GEN_").removeprefix("FORTE_")


def standard_names(block: BlockType) -> Iterator[str]:
    """The built-in types that a type with no body may be a copy of."""
    yield f"{block.package}::{block.name}" if block.package else block.name
    if family := generic_class(block):
        pins = block.interface
        yield family
        for group in (pins.inputs, pins.event_inputs, pins.event_outputs):
            yield f"{family}_{len(group)}"


def hashed(type_name: str, interface: str) -> bytes | None:
    """EcoStruxure's arithmetic and logic blocks, whose names end in a hash of their interface."""
    name, count, datatype = _HASHED.fullmatch(type_name), _COUNT.search(interface), _PIN_TYPE.search(interface)
    if name is None or count is None or not 0 < int(count[1]) <= _MAX_INPUTS:
        return None
    operation, numbers = name[1].upper(), range(1, int(count[1]) + 1)
    pin_type = datatype[1] if datatype else "ANY"
    inputs = {f"IN{number}": pin_type for number in numbers}
    if operation == "NOT":
        code = "".join(f"OUT{number} := NOT IN{number};" for number in numbers)
        return _simple_block(type_name, inputs, {f"OUT{number}": pin_type for number in numbers}, code)
    if operation in _OPERATORS:
        code = f"OUT := {f' {_OPERATORS[operation]} '.join(inputs)};"
        return _simple_block(type_name, inputs, {"OUT": pin_type}, code)
    return None


def structure_block(name: str, members: Sequence[str]) -> tuple[bytes, str]:
    """STRUCT_MUX or STRUCT_DEMUX with a generic pin for each member, and the name of the pin for the whole."""
    parts = dict.fromkeys(members, "ANY")
    if name == "STRUCT_MUX":
        return _simple_block(name, parts, {"OUT": "ANY"}, "".join(f"OUT.{part} := {part};" for part in parts)), "OUT"
    return _simple_block(name, {"IN": "ANY"}, parts, "".join(f"{part} := IN.{part};" for part in parts)), "IN"


def _simple_block(name: str, inputs: Mapping[str, str], outputs: Mapping[str, str], code: str) -> bytes:
    root = etree.Element("FBType", Name=name)
    interface = etree.SubElement(root, "InterfaceList")
    for section, event_name, pins in (("EventInputs", "REQ", inputs), ("EventOutputs", "CNF", outputs)):
        event = etree.SubElement(etree.SubElement(interface, section), "Event", Name=event_name)
        for pin in pins:
            etree.SubElement(event, "With", Var=pin)
    for section, pins in (("InputVars", inputs), ("OutputVars", outputs)):
        variables = etree.SubElement(interface, section)
        for pin, datatype in pins.items():
            etree.SubElement(variables, "VarDeclaration", Name=pin, Type=datatype)
    algorithm = etree.SubElement(etree.SubElement(root, "SimpleFB"), "Algorithm", Name="REQ")
    etree.SubElement(algorithm, "ST", Text=code)
    return etree.tostring(root)
