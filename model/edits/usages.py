"""Finding where something is used, in a project's models, studies and contracts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

from blockwright.model import elements as e
from blockwright.model.contracts import SUFFIX as CONTRACT_SUFFIX
from blockwright.model.diagnostics import Span
from blockwright.model.edits import mapped
from blockwright.model.edits.contract_mentions import ActionUse, ContractFinder
from blockwright.model.edits.lookup import Lookup
from blockwright.model.edits.mentions import Mention, MentionFinder
from blockwright.model.edits.study_mentions import study_mentions
from blockwright.model.edits.wires import same
from blockwright.model.files import tags
from blockwright.model.files.document import Document
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.study import SUFFIX as STUDY_SUFFIX


@dataclass(frozen=True, slots=True)
class Uses:
    in_models: list[Mention]
    in_studies: dict[TextDocument, list[Span]]
    in_contracts: dict[TextDocument, list[ActionUse]]
    in_enforcers: dict[Document, list[ActionUse]]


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
    texts: Iterable[TextDocument],
    among: Iterable[Document] | None = None,
) -> Uses:
    """Of elements that share one name, in models and in `texts`, which are studies and contracts.

    `among` stands for the project's models, and is read one at a time.
    """
    lookup, name = Lookup(project), name_of(elements[0])
    nodes = {element.node for element in elements}
    others = () if is_private(document, elements[0]) else project.documents() if among is None else among
    documents = chain([document], (other for other in others if other is not document))
    candidates = (other for other in documents if other.may_mention(name))
    mentions = (mention for other in candidates for mention in MentionFinder(lookup, other, name))
    in_models = [mention for mention in mentions if mention.declared.element.node in nodes]
    finder = ContractFinder(lookup, [document, *(mention.document for mention in in_models)], nodes, name)
    uses = Uses(in_models, {}, {}, finder.in_enforcers())
    for text in (text for text in texts if name.lower() in text.text.lower()):
        if text.path and text.path.suffix.lower() == CONTRACT_SUFFIX:
            uses.in_contracts[text] = finder.in_file(text)
        elif text.path is None or text.path.suffix.lower() == STUDY_SUFFIX:
            found = study_mentions(lookup, text, document)
            uses.in_studies[text] = [span for span, declared in found if declared.element.node in nodes]
    return uses
