"""Finding where something is used, and searching a project's text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from itertools import chain

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.diagnostics import Span
from blockwright.model.edits import mapped
from blockwright.model.edits.lookup import Lookup
from blockwright.model.edits.mentions import CODE, Mention, MentionFinder
from blockwright.model.edits.study_mentions import study_mentions
from blockwright.model.edits.wires import same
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


@dataclass(frozen=True, slots=True)
class Uses:
    in_models: list[Mention]
    in_studies: dict[TextDocument, list[Span]]


def name_of(element: e.Element) -> str:
    return str(getattr(element, "name", ""))


def twins_of(document: Document, element: e.Element) -> list[e.Element]:
    """The element, with those that must bear the same name: a mapped block's copy, or an event's algorithm."""
    owner = document.parent(element)
    twins: list[e.Element] = []
    if isinstance(element, e.Instance):
        twins += _with_counterpart(document, element)
    elif isinstance(owner, e.Instance):
        pins = (pin for block in _with_counterpart(document, owner) for pin in tags.pins_of(block.node))
        twins += filter(None, (document.element(pin) for pin in pins if pin.tag == element.node.tag))
    elif isinstance(owner, e.BlockType) and owner.chart is None and element in owner.interface.event_inputs:
        twins += owner.algorithms
    return [
        element,
        *(twin for twin in twins if twin.node is not element.node and same(name_of(twin), name_of(element))),
    ]


def _with_counterpart(document: Document, instance: e.Instance) -> list[e.Instance]:
    mapping = mapped.original_of(document, instance)
    originals = (block for _, network in document.networks() for block in network.instances) if mapping else ()
    original = next(
        (block for block in originals if mapping and same(mapped.path_of(document, block), mapping.source)), instance
    )
    return mapped.with_copy(document, original)


def is_private(document: Document, element: e.Element) -> bool:
    """Whether no other model can name it."""
    return isinstance(element, e.State | e.Algorithm | e.Frame) or isinstance(document.content, e.SystemDefinition)


def uses_of(
    project: Project,
    document: Document,
    elements: list[e.Element],
    studies: Iterable[TextDocument],
    among: Iterable[Document] | None = None,
) -> Uses:
    """Of elements that share one name. `among` stands for the project's models, and is read one at a time."""
    lookup, name = Lookup(project), name_of(elements[0])
    nodes = {element.node for element in elements}
    others = () if is_private(document, elements[0]) else project.documents() if among is None else among
    documents = chain([document], (other for other in others if other is not document))
    candidates = (other for other in documents if other.may_mention(name))
    mentions = (mention for other in candidates for mention in MentionFinder(lookup, other, name))
    return Uses(
        [mention for mention in mentions if mention.declared.element.node in nodes],
        {
            study: [
                span for span, declared in study_mentions(lookup, study, document) if declared.element.node in nodes
            ]
            for study in studies
            if name.lower() in study.text.lower()
        },
    )


def find_usages(
    project: Project,
    document: Document,
    element: e.Element,
    studies: Iterable[TextDocument] = (),
    among: Iterable[Document] | None = None,
) -> list[Hit]:
    element = document.current(element)
    if not name_of(element):
        return []
    uses = uses_of(project, document, twins_of(document, element), studies, among)
    hits = [_model_hit(mention) for mention in uses.in_models]
    return hits + [_text_hit(study, span) for study, spans in uses.in_studies.items() for span in spans]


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
