"""What each dialect expects of an element that is added to its files."""

from __future__ import annotations

import re
import secrets
from typing import TYPE_CHECKING

from lxml.etree import _Element as Node

from blockwright.model.edits.change import Change
from blockwright.model.elements import BlockKind, BlockType, Instance
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document
from blockwright.model.project.faces import is_standard

if TYPE_CHECKING:
    from blockwright.model.project import Project

_ID_COUNTER = "Configuration.FB.IDCounter"
_BORDER_PITCH = 60


def block_type_of(project: Project | None, document: Document, type_name: str) -> BlockType | None:
    found = project.find(type_name, document) if project and type_name else None
    return found.definition if found and isinstance(found.definition, BlockType) else None


def instance_tag(project: Project | None, document: Document, type_name: str) -> str:
    definition = block_type_of(project, document, type_name)
    return "SubApp" if definition and definition.kind is BlockKind.SUBAPPLICATION else "FB"


def identify(change: Change, node: Node) -> None:
    """Gives a new node the ID that nxtSTUDIO and EcoStruxure want, and drops one that it brought along."""
    document = change.document
    change.set(node, "UID", None)
    counter = tags.attribute(document.root, _ID_COUNTER)
    if document.dialect is not Dialect.NXT:
        change.set(node, "ID", None)
    elif node.tag in tags.INSTANCES and counter.isdecimal() and not document.names_by_id:
        used = (other.get("ID", "") for other in document.root.iter(*tags.INSTANCES) if other is not node)
        number = max([int(counter), *(int(text) for text in used if text.isdecimal() and len(text) < 10)]) + 1
        change.set(node, "ID", str(number))
        change.set_attribute(document.root, _ID_COUNTER, str(number))
    elif document.names_by_id or node.tag in tags.INSTANCES or any(n.get("ID") for n in document.root.iter(node.tag)):
        change.set(node, "ID", secrets.token_hex(8).upper())


def set_namespace(change: Change, node: Node, project: Project | None = None) -> None:
    """nxtSTUDIO and EcoStruxure name a type's namespace beside the type."""
    root, type_name = change.document.root, node.get("Type", "")
    if change.document.dialect is not Dialect.NXT or not type_name:
        change.set(node, "Namespace", None)
        return
    definition = block_type_of(project, change.document, type_name)
    examples = [definition.node] if definition else []
    examples += (other for other in root.iter(node.tag) if other is not node and other.get("Type") == type_name)
    usual = "IEC61499.Standard" if type_name.startswith("E_") else root.get("Namespace", "Main")
    change.set(node, "Namespace", next((name for other in examples if (name := other.get("Namespace"))), usual))


def check_not_shadowed(project: Project, change: Change, instance: Instance) -> None:
    """For a block that moves into the changed file, which may have no way to name its namespace."""
    document = change.document
    if document.dialect is Dialect.NXT or not is_standard(instance):
        return
    meant, found = project.type_of(instance, document), project.find(instance.type_name, document)
    if meant and found and meant.document is not found.document:
        message = f"'{instance.name}' is the standard's {instance.type_name}"
        hint = "Rename the project's type first."
        raise change.refuse(f"{message}, and in {document.title} that name would mean the project's own.", hint)


def mark_border(change: Change, network: Node, pin: Node, *, is_input: bool) -> None:
    """nxtSTUDIO and EcoStruxure draw each pin of a composite as an element of its network."""
    if change.document.dialect is not Dialect.NXT or pin.tag in tags.ADAPTERS:
        return
    tag = "Input" if is_input else "Output"
    marks = list(network.iterchildren(tag))
    kind = "Event" if pin.tag in tags.EVENTS else "Data"
    x = marks[-1].get("x", "0") if marks else "0" if is_input else "3000"
    y = str(_BORDER_PITCH * (len(marks) + 1))
    mark = change.add(network, tag, {"Name": pin.get("Name", ""), "x": x, "y": y, "Type": kind})
    if change.document.names_by_id:
        identify(change, mark)


def add_code(change: Change, holder: Node, text: str) -> None:
    """Gives an algorithm or a method its Structured Text, in the form of the file's other algorithms."""
    document = change.document
    examples = [code for code in document.root.iter("ST", "Other") if code.get("Language", "ST").upper() == "ST"]
    example = next((code for code in examples if code.get("Text") or tags.text_in(code).strip()), None)
    if example is not None:
        tag, as_attribute = example.tag, "Text" in example.attrib
    else:
        tag = "Other" if document.dialect is Dialect.BLOKIDE else "ST"
        as_attribute = document.dialect not in (Dialect.FORDIAC_2, Dialect.FORDIAC_3, Dialect.NXT)
    if holder.tag == "Algorithm" and not _is_wrapped(text) and any(_is_wrapped(code.text or "") for code in examples):
        text = f"ALGORITHM {holder.get('Name')}\n{text}\nEND_ALGORITHM\n"
    code = change.add(holder, tag, {"Language": "ST"} if tag == "Other" else {})
    if as_attribute:
        change.set_source_text(code, "Text", text)
    else:
        change.set_text(code, text)


def _is_wrapped(text: str) -> bool:
    return bool(re.search(r"\bEND_ALGORITHM\b", text, re.IGNORECASE))
