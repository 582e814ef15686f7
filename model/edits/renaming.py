"""Renaming anything, everywhere that it is used."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.diagnostics import Span
from blockwright.model.edits import charts, texts
from blockwright.model.edits.change import Change, edit, project_edit
from blockwright.model.edits.contract_mentions import following
from blockwright.model.edits.edit import Log
from blockwright.model.edits.interfaces import check_not_keyword, declared_names
from blockwright.model.edits.lookup import Lookup
from blockwright.model.edits.mentions import CODE, Mention, MentionFinder
from blockwright.model.edits.networks import names_in
from blockwright.model.edits.scanning import local_names
from blockwright.model.edits.systems import top_names
from blockwright.model.edits.usages import Uses, name_of, twins_of, uses_of
from blockwright.model.edits.wires import same
from blockwright.model.files.document import Document
from blockwright.model.files.names import check_name
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.st.tokens import Kind, tokenize


def check_rename(project: Project, document: Document, element: e.Element, name: str) -> list[e.Element]:
    """The element and its twins, or none if it has that name already. Raises what can be told without a search."""
    element = document.content if element.node.tag == "FunctionBody" else document.current(element)
    old = name_of(element)
    if name == old:
        return []
    twins = twins_of(document, element)
    _check_possible(project, Change(document, Log()), element, name)
    for twin in twins:
        taken = _neighbours(document, twin)
        if old in taken:
            taken.remove(old)
        check_name(name, taken)
    return twins


@project_edit("Rename")
def rename(
    project: Project,
    change: Change,
    element: e.Element,
    name: str,
    text_files: Iterable[TextDocument] = (),
    among: Iterable[Document] | None = None,
) -> None:
    """Wires, WITH, code, mappings, other files, studies and contracts follow. Comments and strings are left alone.

    `text_files` are the studies and the contracts. `among` saves reading the whole project, for a caller that knows
    which models use the element.
    """
    document, name = change.document, name.strip()
    if not (twins := check_rename(project, document, element, name)):
        return
    element, old = twins[0], name_of(twins[0])
    if isinstance(element, e.State) and charts.states_of(change)[0].node is element.node:
        change.run(charts.set_initial(document, element))  # it may have been initial by its name alone
    uses = uses_of(project, document, twins, text_files, among)
    rivals = _rivals(project, document, twins, uses.in_models, name)
    _follow_in_contracts(change, uses, name)
    places: dict[tuple[Node, str], list[Mention]] = {}
    for mention in uses.in_models:
        places.setdefault((mention.node, mention.attribute), []).append(mention)
    for mentions in places.values():
        _rewrite(change.on(mentions[0].document), mentions, old, name)
    for study, spans in uses.in_studies.items():
        texts.write(change.log, study, _replaced(study.text, spans, old, name))
    for twin in twins:
        change.set(twin.node, "Name", name)
    _check_meanings(project, change, rivals, name)


@edit("Rename")
def set_declared_name(change: Change, name: str) -> None:
    """Renames a type in its own file only, as for a copy of it. A function's text bears its name too."""
    content = change.document.content
    for body in content.algorithms if isinstance(content, e.BlockType) and content.kind is e.BlockKind.FUNCTION else ():
        spans = [Span(token.start, token.end) for token in tokenize(body.text) if token.kind is Kind.NAME]
        change.run(charts.set_code(change.document, body, _replaced(body.text, spans, content.name, name)))
    change.set(content.node, "Name", name)


def duplicate_type(document: Document, name: str, path: Path | None = None) -> Document:
    """A new, unsaved document that differs only in its name, also where its own code repeats that."""
    check_name(name)
    twin = Document.from_bytes(document.to_bytes(), path)
    set_declared_name(twin, name).apply()
    twin.restore(twin.to_bytes())
    return twin


def _check_possible(project: Project, change: Change, element: e.Element, name: str) -> None:
    document = change.document
    block, old = document.content, name_of(element)
    if not old or isinstance(element, e.Parameter):
        raise change.refuse("That has no name of its own.")
    if not isinstance(element, e.State):
        check_not_keyword(change, name)
    if element is block and not isinstance(block, e.SystemDefinition):
        found = project.find(f"{block.package}::{name}" if block.package else name, document)
        if found and found.document is not document:
            raise change.refuse(f"There is already a type '{found.definition.name}'.", "Choose another name.")
    if isinstance(block, e.BlockType) and any(same(event.name, old) for event in block.interface.event_inputs):
        by_state = isinstance(element, e.State) and block.kind is e.BlockKind.SIMPLE
        if by_state or (element in block.algorithms and block.chart is None):
            raise change.refuse(f"'{old}' is tied by its name to the event that it answers.", "Rename that event.")


def _rivals(
    project: Project, document: Document, twins: list[e.Element], uses: list[Mention], name: str
) -> dict[Document, Counter[Node]]:
    """For each file of the rename that may know the new name already, how often it has to mean each declaration."""
    if not isinstance(twins[0], e.Variable | e.Definition | e.Algorithm):
        return {}
    lookup, own = Lookup(project), {twin.node for twin in twins}
    expected: dict[Document, Counter[Node]] = {}
    for user in dict.fromkeys(use.document for use in uses) | {document: None}:
        if user.may_mention(name):
            meanings = _meanings(lookup, user, name)
            expected[user] = Counter({node: count for node, count in meanings.items() if node not in own})
    for use in uses:
        if use.document in expected and same(use.text[slice(*use.span)], name_of(twins[0])):
            expected[use.document][use.declared.element.node] += 1
    return expected


def _check_meanings(project: Project, change: Change, expected: dict[Document, Counter[Node]], name: str) -> None:
    """A variable hides a constant or a function of its name, so code could go on compiling and do something else."""
    change.document.notify()  # the project must know the new name by now
    lookup = Lookup(project)
    for user, counts in expected.items():
        if counts - _meanings(lookup, user, name):
            message = f"In {user.title}, '{name}' means something else already, and one would hide the other."
            raise change.refuse(message, "Choose another name.")


def _meanings(lookup: Lookup, document: Document, name: str) -> Counter[Node]:
    mentions = (each for each in MentionFinder(lookup, document, name) if same(each.text[slice(*each.span)], name))
    return Counter(mention.declared.element.node for mention in mentions)


def _neighbours(document: Document, element: e.Element) -> list[str]:
    """The names in the element's scope."""
    match parent := document.parent(element):
        case e.Network():
            return names_in(document, parent)
        case e.Chart():
            return [state.name for state in parent.states]
        case e.SystemDefinition():
            return top_names(parent)
        case e.Device() | e.Resource():
            return [node.get("Name", "") for node in parent.node.iterchildren(element.node.tag)]
        case e.Algorithm():
            return [temporary.name for temporary in parent.temporaries] + declared_names(document.content)
        case e.BlockType() if element.node.tag == "Algorithm":
            return [routine.name for routine in (*parent.algorithms, *parent.methods)]
    return [] if parent is None else declared_names(parent)


def _follow_in_contracts(change: Change, uses: Uses, name: str) -> None:
    """An enforcer's copy of its contract follows too, or it would count as made from an earlier version."""
    written = {text: following(text.text, own, name) for text, own in uses.in_contracts.items()}
    carried = [
        (block, node, following(node.get("Description", ""), own, name))
        for block, own in uses.in_enforcers.items()
        for node in block.root.findall("Identification")[:1]
    ]
    for contract, text in written.items():
        texts.write(change.log, contract, text)
    for block, node, text in carried:
        change.on(block).set(node, "Description", text)


def _rewrite(change: Change, mentions: list[Mention], old: str, new: str) -> None:
    """All mentions in one text."""
    first = mentions[0]
    text = _replaced(first.text, [mention.span for mention in mentions], old, new)
    algorithm = change.document.element(first.node)
    if first.attribute != CODE:
        change.set_source_text(first.node, first.attribute, text)
    elif isinstance(algorithm, e.Algorithm):
        own = [*local_names(first.text), *(temporary.name.lower() for temporary in algorithm.temporaries)]
        is_bare = any(not first.text[: mention.span.start].rstrip().endswith(".") for mention in mentions)
        if is_bare and new.lower() in own and not same(old, new) and first.declared.element.node.tag != "Algorithm":
            message = (
                f"'{algorithm.name}' in {change.document.title} has a '{new}' of its own, which would hide this one."
            )
            raise change.refuse(message, "Choose another name.")
        change.run(charts.set_code(change.document, algorithm, text))
    else:
        change.set_text(first.node, text)


def _replaced(text: str, spans: Iterable[Span], old: str, new: str) -> str:
    """A span that holds an ID in place of the name is right as it is."""
    for start, end in sorted(set(spans), reverse=True):
        if same(text[start:end], old):
            text = text[:start] + new + text[end:]
    return text
