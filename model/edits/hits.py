"""Usages and the results of a search, as places to show to the user."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.diagnostics import Span
from blockwright.model.edits.mentions import CODE, Mention
from blockwright.model.edits.usages import name_of, twins_of, uses_of
from blockwright.model.files import tags
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project

_SEARCHED = ("name", "type_name", "source", "destination", "target", "condition", "text", "value", "initial")
_SEARCHED_TOO = ("algorithm", "output", "values", "with_", "imports", "comment")


@dataclass(frozen=True, slots=True)
class Hit:
    document: Stored
    element: e.Element | None
    line: int
    span: Span | None  # in an algorithm, a condition or a text document
    description: str
    text: str  # the line that was hit


def find_usages(
    project: Project,
    document: Document,
    element: e.Element,
    texts: Iterable[TextDocument] = (),
    among: Iterable[Document] | None = None,
) -> list[Hit]:
    element = document.current(element)
    if not name_of(element):
        return []
    uses = uses_of(project, document, twins_of(document, element), texts, among)
    hits = [_model_hit(mention) for mention in uses.in_models]
    hits += (_text_hit(study, span) for study, spans in uses.in_studies.items() for span in spans)
    return hits + [_text_hit(text, use.action.span) for text, own in uses.in_contracts.items() for use in own]


def search(documents: Iterable[Stored], text: str) -> list[Hit]:
    """Where the text stands, in any letter case: in names, types, wires, values, code and comments."""
    pattern = re.compile(re.escape(text), re.IGNORECASE)
    hits: list[Hit] = []
    for document in documents if text else ():
        if isinstance(document, TextDocument):
            hits += (_text_hit(document, Span(*match.span())) for match in pattern.finditer(document.text))
        elif isinstance(document, Document):
            for element in filter(None, map(document.element, document.root.iter("*"))):
                hits += _hits_in(document, element, pattern)
    return hits


def _hits_in(document: Document, element: e.Element, pattern: re.Pattern[str]) -> Iterator[Hit]:
    own = {field.name for field in fields(element)}
    is_listed = False
    for name in (name for name in (*_SEARCHED, *_SEARCHED_TOO) if name in own):
        value = getattr(element, name)
        text = value if isinstance(value, str) else ", ".join(value)
        for match in pattern.finditer(text):
            is_code = name in ("text", "condition")
            if is_code or not is_listed:
                yield _hit(document, element.node, text, Span(*match.span()), is_code=is_code)
            is_listed = is_listed or not is_code


def _model_hit(mention: Mention) -> Hit:
    is_code = mention.attribute in (CODE, "Condition")
    return _hit(mention.document, mention.node, mention.text, mention.span, is_code=is_code)


def _hit(document: Document, node: Node, text: str, span: Span, *, is_code: bool) -> Hit:
    element = next(filter(None, map(document.element, (node, *node.iterancestors()))))
    line = element.line
    if isinstance(element, e.Algorithm) and is_code and line:
        is_on_own_lines = any("Text" not in code.attrib for code in element.node.iterchildren(*tags.CODE))
        line = element.text_line + (text.count("\n", 0, span.start) if is_on_own_lines else 0)
    shown = f"{element.source} → {element.destination}" if isinstance(element, e.Connection) else _line_at(text, span)
    return Hit(document, element, line, span if is_code else None, _describe(document, element), shown)


def _text_hit(document: TextDocument, span: Span) -> Hit:
    line = document.text.count("\n", 0, span.start) + 1
    return Hit(document, None, line, span, f"line {line}", _line_at(document.text, span))


def _line_at(text: str, span: Span) -> str:
    return text[text.rfind("\n", 0, span.start) + 1 :].partition("\n")[0].strip()


def _describe(document: Document, element: e.Element) -> str:
    parent = document.parent(element)
    match element:
        case e.Connection():
            return f"{element.kind} wire"
        case e.Transition():
            return f"transition {element.source} → {element.destination}"
        case e.Action() if parent:
            return f"action of {name_of(parent)}"
        case e.Parameter() if parent:
            return f"{element.node.tag.lower()} {name_of(parent)}.{element.name}"
        case e.Frame():
            return f"group {element.name}" if element.name else "comment"
    words = {e.Instance: "block", e.AdapterPin: "adapter", e.SystemDefinition: "system", e.GlobalConstants: "constants"}
    usual = "type" if parent is None else "method" if element.node.tag == "Method" else type(element).__name__.lower()
    return f"{words.get(type(element), usual)} {name_of(element)}".strip()
