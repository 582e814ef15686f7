"""The few reversible operations on a document's tree, from which every edit is built."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial, wraps
from typing import TYPE_CHECKING, Concatenate, ParamSpec, TypeVar

from lxml import etree
from lxml.etree import _Element as Node

from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.edits.edit import Edit, Log
from blockwright.model.elements import Element, Point
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect, with_second_escape
from blockwright.model.files.document import Document
from blockwright.model.files.encodings import line_end_of, plain_line_ends
from blockwright.model.files.markup import DEPTH_LIMIT
from blockwright.model.files.reader import origin_of

if TYPE_CHECKING:
    from blockwright.model.project import Project

_P = ParamSpec("_P")
_E = TypeVar("_E", bound=Element)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Change:
    """Changes one document, and writes in the log how to take each change back."""

    def __init__(self, document: Document, log: Log) -> None:
        self.document = document
        self.log = log

    def on(self, document: Document) -> Change:
        return Change(document, self.log)

    def run(self, edit: Edit) -> list[Node]:
        """Does another edit as part of this one, and returns what that created."""
        log = Log(self.log.steps, made=self.log.made)
        edit.plan(log)
        return log.created

    def now(self, element: _E) -> _E:
        return self.document.current(element)

    def refuse(self, message: str, hint: str = "") -> InputError:
        return refusal("edit", message, hint)

    def announce(self, node: Node) -> Node:
        """Counts a node among those that the edit created for the user."""
        self.log.created.append(node)
        return node

    def add_type(self, project: Project, document: Document) -> None:
        project.add(document)
        self.log.made.append(document)

    # Values

    def set(self, node: Node, name: str, value: str | None) -> None:
        """None removes the attribute."""
        old = node.get(name)
        if value != old:
            self._check(value or "")
            self._step(node, partial(_set, node, name, value), partial(_set, node, name, old))

    def set_optional(self, node: Node, name: str, value: str) -> None:
        """An empty value removes the attribute, unless it is empty already."""
        if value != node.get(name, ""):
            self.set(node, name, value or None)

    def set_source_text(self, node: Node, name: str, text: str) -> None:
        """Code in an attribute keeps the line ends and the escapes that it had."""
        old, text = node.get(name, ""), plain_line_ends(text)
        if name in node.attrib and text == self.document.text_of(node, name):
            return
        if self.document.dialect is Dialect.FBME and "\n" not in old:
            self.set(node, name, with_second_escape(text, old))
        else:
            self.set(node, name, _with_line_ends_of(old, text))

    def set_text(self, node: Node, text: str) -> None:
        if text == plain_line_ends(tags.text_in(node)):
            return
        self._check(text)
        for inner in list(node):
            self.remove(inner)
        self._step(node, partial(setattr, node, "text", text), partial(setattr, node, "text", node.text))

    def set_number(self, node: Node, name: str, number: float) -> None:
        if not abs(number) < 1e9:
            raise self.refuse("That position is too far out.")
        text = f"{number + 0.0:.2f}".rstrip("0")
        old = node.get(name, "")
        has_fraction = old.endswith(".0") if old else self.document.dialect is Dialect.FORDIAC_1
        text = f"{text}0" if has_fraction and text.endswith(".") else text.rstrip(".")
        try:
            same = abs(float(old) - number) < 0.006
        except ValueError:
            same = False
        if not same:
            self.set(node, name, text)

    def set_position(self, node: Node, position: Point) -> None:
        origin = origin_of(node)
        self.set_number(node, "x", position.x - origin.x)
        self.set_number(node, "y", position.y - origin.y)

    def set_attribute(self, node: Node, name: str, value: str) -> None:
        """Sets an `<Attribute>` child, which an empty value removes."""
        found = tags.attribute_node(node, name)
        if found is not None and not value:
            self.remove(found)
        elif found is not None:
            self.set(found, "Value", value)
        elif value:
            is_typed = self.document.dialect is not Dialect.NXT and (
                self.document.dialect is not Dialect.FORDIAC_3 or name == "GroupName"
            )
            self.add(node, "Attribute", {"Name": name, "Value": value} | ({"Type": "STRING"} if is_typed else {}))

    # Structure

    def add(self, parent: Node, tag: str, attributes: Mapping[str, str] | None = None) -> Node:
        """A new element, after the last of its kind."""
        for value in (attributes or {}).values():
            self._check(value)
        return self.put(parent, etree.Element(tag, dict(attributes or {})))

    def section(self, parent: Node, *names: str) -> Node:
        """The child with one of these tags, made with the first of them if there is none."""
        found = next(parent.iterchildren(*names, reversed=True), None)
        return self.add(parent, names[0]) if found is None else found

    def put(self, parent: Node, node: Node) -> Node:
        """Adds or moves a node to where the standard's order wants it."""
        self.remove(node)
        owner = self.document.parent_node(parent)
        if owner is not None and parent.getparent() is None:
            self.put(owner, parent)
        rank = tags.RANKS.get(node.tag)
        ranked = (other for other in reversed(parent) if other.tag in tags.RANKS)
        later = None
        for other in ranked if rank is not None else ():
            if tags.RANKS[other.tag] <= (rank or 0):
                return self._insert(parent, node, _end_of_line(other))
            later = other
        if later is not None:
            return self._insert(parent, node, later.getprevious())
        return self._insert(parent, node, parent[-1] if len(parent) else None)

    def put_beside(self, node: Node, neighbour: Node, *, after: bool) -> Node:
        parent = neighbour.getparent()
        assert parent is not None
        self.remove(node)
        return self._insert(parent, node, neighbour if after else neighbour.getprevious())

    def put_at(self, node: Node, peers: Iterable[Node], index: int) -> None:
        """Moves a node so that it has that index among its peers, of which it is one."""
        order = list(peers)
        index, old = max(0, min(index, len(order) - 1)), order.index(node)
        if index != old:
            self.put_beside(node, order[index], after=index > old)

    def remove(self, node: Node) -> None:
        parent = node.getparent()
        if parent is not None:
            self._step(parent, partial(_detach, node), partial(_attach, parent, node, node.getprevious()))
            if not len(parent) and parent.text and parent.text.isspace():  # it was only that child's indent
                self._step(
                    parent, partial(setattr, parent, "text", None), partial(setattr, parent, "text", parent.text)
                )

    def remove_with_section(self, node: Node) -> None:
        """The standard allows no empty list of pins or wires."""
        section = node.getparent()
        self.remove(node)
        if section is not None and not len(section):
            self.remove(section)

    def _insert(self, parent: Node, node: Node, previous: Node | None) -> Node:
        if sum(1 for _ in parent.iterancestors()) + 1 + _height(node) > DEPTH_LIMIT:
            raise self.refuse(f"That would nest the file's elements more than {DEPTH_LIMIT} deep, which is the limit.")
        self._step(parent, partial(_attach, parent, node, previous), partial(_detach, node))
        self._step(node, _nothing, _nothing)  # in a new place it may read differently
        return node

    def _step(self, node: Node, forward: Callable[[], object], backward: Callable[[], object]) -> None:
        document = self.document

        def touching(action: Callable[[], object]) -> None:
            document.touch(node)
            action()

        self.log.do(document, partial(touching, forward), partial(touching, backward))

    def _check(self, text: str) -> None:
        if found := _NOT_XML.search(text):
            raise self.refuse(f"The text holds the control character U+{ord(found[0]):04X}, which XML cannot store.")


def edit(
    label: str,
) -> Callable[[Callable[Concatenate[Change, _P], object]], Callable[Concatenate[Document, _P], Edit]]:
    """Turns a plan, which takes a `Change`, into a function that takes a document and returns an `Edit`."""

    def decorate(plan: Callable[Concatenate[Change, _P], object]) -> Callable[Concatenate[Document, _P], Edit]:
        @wraps(plan)
        def build(document: Document, /, *args: _P.args, **kwargs: _P.kwargs) -> Edit:
            return Edit(label, lambda log: plan(Change(document, log), *args, **kwargs), [document])

        return build

    return decorate


def project_edit(
    label: str,
) -> Callable[[Callable[Concatenate[Project, Change, _P], object]], Callable[Concatenate[Project, Document, _P], Edit]]:
    """Like `edit`, for a plan that must look up types."""

    def decorate(
        plan: Callable[Concatenate[Project, Change, _P], object],
    ) -> Callable[Concatenate[Project, Document, _P], Edit]:
        @wraps(plan)
        def build(project: Project, document: Document, /, *args: _P.args, **kwargs: _P.kwargs) -> Edit:
            return Edit(label, lambda log: plan(project, Change(document, log), *args, **kwargs), [document])

        return build

    return decorate


def clone(node: Node) -> Node:
    """A deep copy that belongs to no document, without the white space between its elements."""
    if not isinstance(node.tag, str):
        return etree.Comment(node.text or "")
    copy = etree.Element(node.tag, {str(name): str(value) for name, value in node.items() if "{" not in str(name)})
    if (text := tags.text_in(node)).strip():
        copy.text = text
    copy.extend(clone(inner) for inner in node if not isinstance(inner, etree._ProcessingInstruction))
    return copy


def _with_line_ends_of(old: str, text: str) -> str:
    ends = re.findall(r"\r\n|\r|\n", old)
    lines = text.split("\n")
    if len(ends) != len(lines) - 1:
        ends = [line_end_of(old)] * (len(lines) - 1)
    return "".join(line + end for line, end in zip(lines, [*ends, ""], strict=True))


def _end_of_line(node: Node) -> Node:
    """A comment on an element's own line stays with it."""
    following = node.getnext()
    is_remark = isinstance(following, etree._Comment) and node.sourceline and "\n" not in (node.tail or "")
    return following if following is not None and is_remark else node


def _height(node: Node) -> int:
    return 1 + max(map(_height, node), default=0)


def _set(node: Node, name: str, value: str | None) -> None:
    if value is not None:
        node.set(name, value)
    elif name in node.attrib:
        del node.attrib[name]


def _attach(parent: Node, node: Node, previous: Node | None) -> None:
    if previous is None:
        parent.insert(0, node)
    else:
        parent.insert(parent.index(previous) + 1 if previous.getparent() is parent else len(parent), node)


def _detach(node: Node) -> None:
    parent = node.getparent()
    if parent is not None:
        parent.remove(node)


def _nothing() -> None:
    pass
