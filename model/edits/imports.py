"""The imports that go along when elements move to another file, where their names must mean the same."""

from __future__ import annotations

import re
from collections.abc import Iterable

from lxml.etree import _Element as Node

from blockwright.model.edits.change import Change
from blockwright.model.edits.wires import same
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document

_OWN_WORDS = ("Name", "Comment", "Source", "Destination")  # attributes in which no imported name can stand


def needed_by(document: Document, nodes: Iterable[Node]) -> list[str]:
    """Those of the document's imports that these nodes may rely on."""
    parts = [part for node in nodes for part in node.iter("*")] if document.content.imports else []
    texts = [str(value) for part in parts for name, value in part.items() if name not in _OWN_WORDS]
    texts += (part.text or "" for part in parts)
    words = {"*", *re.findall(r"(?<![\w:])\w+", " ".join(texts).lower())}
    return [declaration for declaration in document.content.imports if _name_of(declaration).lower() in words]


def add_imports(change: Change, declarations: Iterable[str]) -> None:
    """A file of a tool that knows no imports gets none."""
    document = change.document
    for declaration in declarations if document.dialect in (Dialect.FORDIAC_2, Dialect.FORDIAC_3) else ():
        name, known = _name_of(declaration), document.content.imports
        if any(same(other, declaration) for other in known):
            continue
        if rival := next((other for other in known if name != "*" and same(_name_of(other), name)), None):
            message = f"'{name}' is {declaration} where it comes from, but {rival} in {document.title}."
            raise change.refuse(message, "Write its full name in one of the two.")
        change.add(change.section(document.root, "CompilerInfo"), "Import", {"declaration": declaration})


def _name_of(declaration: str) -> str:
    return declaration.rpartition("::")[2]
