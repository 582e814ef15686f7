"""What the editor calls each kind of element and file, and the icon that stands for it."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QIcon

from blockwright.editor.theme import icon
from blockwright.model import elements
from blockwright.model.diagnostics import Severity
from blockwright.model.edits import usages
from blockwright.model.elements import BlockKind, Element
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored


class Look(NamedTuple):
    noun: str
    icon_name: str
    token: str = "muted"

    @property
    def icon(self) -> QIcon:
        return icon(self.icon_name, self.token)


BLOCK = Look("Block", "cube-outline", "data")
FOLDER = Look("Folder", "folder-outline")
STUDY = Look("Study", "flask-outline", "success")
SYSTEM = Look("System", "sitemap-outline", "accent")
DATA_TYPE = Look("Data type", "code-braces", "type_name")
CONSTANTS = Look("Global constants", "pi", "type_name")
DEVICE = Look("Device", "server", "accent")
RESOURCE = Look("Resource", "cpu-64-bit", "data")
APPLICATION = Look("Application", "application-outline", "accent")
CONTRACT = Look("Contract", "shield-check-outline", "adapter")
TEXT = Look("Text", "file-document-outline")
SEVERITIES = {
    Severity.ERROR: Look("Error", "close-circle", "error"),
    Severity.WARNING: Look("Warning", "alert", "warning"),
}
BLOCK_KINDS = {
    BlockKind.COMPOSITE: Look("Composite block", "graph-outline", "data"),
    BlockKind.BASIC: Look("Basic block", "state-machine", "data"),
    BlockKind.SIMPLE: Look("Simple block", "code-tags", "data"),
    BlockKind.SERVICE: Look("Service block", "power-plug-outline", "data"),
    BlockKind.SUBAPPLICATION: Look("Subapplication", "group", "accent"),
    BlockKind.ADAPTER: Look("Adapter", "connection", "adapter"),
    BlockKind.FUNCTION: Look("Function", "function-variant", "keyword"),
}
_ELEMENTS: dict[type[Element], Look] = {
    elements.Variable: Look("Variable", "variable", "data"),
    elements.Event: Look("Event", "flash", "event"),
    elements.AdapterPin: Look("Adapter pin", "connection", "adapter"),
    elements.Algorithm: Look("Algorithm", "code-braces", "keyword"),
    elements.Action: Look("Action", "play-box-outline", "keyword"),
    elements.State: Look("State", "checkbox-blank-circle-outline", "accent"),
    elements.Transition: Look("Transition", "arrow-right-top", "accent"),
    elements.Chart: Look("Chart", "state-machine", "accent"),
    elements.Parameter: Look("Parameter", "tune-variant", "data"),
    elements.Instance: BLOCK,
    elements.Connection: Look("Wire", "vector-polyline", "data"),
    elements.Frame: Look("Group", "select-group"),
    elements.Network: Look("Network", "graph-outline", "data"),
    elements.DataDefinition: DATA_TYPE,
    elements.GlobalConstants: CONSTANTS,
    elements.Resource: RESOURCE,
    elements.Device: DEVICE,
    elements.Application: APPLICATION,
    elements.Mapping: Look("Mapping", "map-marker-outline"),
    elements.SystemDefinition: SYSTEM,
}
_SUFFIXES = {
    ".fbt": BLOCK,
    ".sub": BLOCK_KINDS[BlockKind.SUBAPPLICATION],
    ".adp": BLOCK_KINDS[BlockKind.ADAPTER],
    ".fct": BLOCK_KINDS[BlockKind.FUNCTION],
    ".dtp": DATA_TYPE,
    ".dt": DATA_TYPE,
    ".gcf": CONSTANTS,
    ".sys": SYSTEM,
    ".dev": DEVICE,
    ".res": RESOURCE,
    ".toml": STUDY,
    ".contract": CONTRACT,
}


def look_of(element: Element) -> Look:
    if isinstance(element, elements.BlockType):
        return BLOCK_KINDS[element.kind]
    if isinstance(element, elements.Instance) and element.network is not None:
        return BLOCK_KINDS[BlockKind.SUBAPPLICATION]
    if isinstance(element, elements.Frame) and not element.name:
        return Look("Comment", "note-text-outline")
    return _ELEMENTS.get(type(element), Look("Type", TEXT.icon_name))


def look_of_file(path: Path | None) -> Look:
    return _SUFFIXES.get(path.suffix.lower(), TEXT) if path else TEXT


def look_of_document(document: Stored) -> Look:
    return look_of(document.content) if isinstance(document, Document) else look_of_file(document.path)


def name_of(element: Element | None) -> str:
    """The name that can be renamed and searched for; "" for what has none of its own."""
    return "" if element is None or isinstance(element, elements.Parameter) else usages.name_of(element)


def caption_of(element: Element) -> str:
    match element:
        case elements.Transition() | elements.Connection():
            return f"{element.source} → {element.destination}"
        case elements.Mapping():
            return f"{element.source} → {element.target}"
        case elements.Action():
            return " / ".join(filter(None, (element.algorithm, element.output))) or "Action"
    return getattr(element, "name", "") or look_of(element).noun
