"""The places in a model file that refer to something by name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.diagnostics import Span
from blockwright.model.edits.general import ALGORITHM_ORDER
from blockwright.model.edits.lookup import BLOCKS, Declared, Lookup
from blockwright.model.edits.scanning import ImportScanner, Scanner
from blockwright.model.files import tags
from blockwright.model.files.document import Document
from blockwright.model.files.encodings import plain_line_ends
from blockwright.model.project.faces import is_standard
from blockwright.model.project.index import Kind

_Names = Iterable[tuple[Span, Declared | None]]
_PIN_KINDS: dict[e.WireKind, type[e.Element]] = {
    e.WireKind.EVENT: e.Event,
    e.WireKind.DATA: e.Variable,
    e.WireKind.ADAPTER: e.AdapterPin,
}
_TYPE_KINDS = {
    "FB": BLOCKS,
    "SubApp": BLOCKS,
    "Resource": (Kind.RESOURCE,),
    "Device": (Kind.DEVICE,),
    **dict.fromkeys(tags.ADAPTERS, (Kind.ADAPTER,)),
}
_TYPE_ATTRIBUTES = ("DataType", "StructuredType")
_PART = re.compile(r"[^.\s$][^.\s]*")
CODE = ""  # in place of an attribute's name: an algorithm's text, or an element's own


@dataclass(frozen=True, slots=True)
class Mention:
    document: Document
    node: Node
    attribute: str
    text: str
    span: Span
    declared: Declared


class MentionFinder:
    """Looks only at texts that contain `name`, or that refer by ID."""

    def __init__(self, lookup: Lookup, document: Document, name: str) -> None:
        self._lookup, self._document, self._name = lookup, document, name.lower()
        self._top = Declared(document, document.content)

    def __iter__(self) -> Iterator[Mention]:
        for node in self._document.root.iter("*"):
            for attribute, text in self._texts(node):
                if self._name in text.lower() or (text.startswith("$") and attribute != CODE):
                    for span, declared in self._names(node, attribute, text):
                        if declared is not None:
                            yield Mention(self._document, node, attribute, text, span, declared)

    def _texts(self, node: Node) -> Iterator[tuple[str, str]]:
        if node.tag == "OriginalSource":
            yield CODE, plain_line_ends(tags.text_in(node))
        elif node.tag in ("Algorithm", "Method", "FunctionBody"):
            algorithm = self._document.element(node)
            if isinstance(algorithm, e.Algorithm) and algorithm.language == "ST":
                yield CODE, algorithm.text
        for attribute in map(str, node.keys()):
            yield attribute, self._document.text_of(node, attribute)

    def _names(self, node: Node, attribute: str, text: str) -> _Names:
        match node.tag, attribute:
            case _, "":
                code = self._document.element(node)
                temporaries = code.temporaries if isinstance(code, e.Algorithm) else ()
                return Scanner(self._lookup, self._top, text).with_locals(text, temporaries)
            case "Connection", "Source" | "Destination":
                return self._wire_end(node, text, is_source=attribute == "Source")
            case "Mapping" | "Link", "From" | "To" | "CommResource":
                return self._path(self._top, text, e.Instance)
            case "FB" | "SubApp", "Name" if "." in text:  # a mapped block's copy, named after its application
                return self._path(self._top, text, e.Instance)
            case tag, "Type" if tag in _TYPE_KINDS:
                block = self._document.element(node)
                if isinstance(block, e.Instance) and is_standard(block):
                    return [(Span(0, len(text)), self._lookup.type_of(Declared(self._document, block)))]
                return self._type(text, _TYPE_KINDS[tag])
            case "Import", "declaration":
                return ImportScanner(self._lookup, self._top, text)
            case "FBTypeName" | "ResourceTypeName", "Name":
                return self._type(text, BLOCKS)
        return [*self._in_declarations(node, attribute, text), *self._in_behaviour(node, attribute, text)]

    def _in_declarations(self, node: Node, attribute: str, text: str) -> _Names:
        match node.tag, attribute:
            case ("VarDeclaration", "Type") | (_, "BaseType") | ("VarDeclaration", "ArraySize"):
                return (
                    self._type(text, (Kind.DATA,))
                    if text.isidentifier() and attribute != "ArraySize"
                    else self._code(text)
                )
            case _, "InitialValue":
                return self._code(text, self._around(node, itself=True))
            case "Parameter", "Name":
                return self._path(self._around(node), text, e.Variable, is_output=False)
            case "Parameter", "Value":
                return self._code(text, self._lookup.member(self._around(node), node.get("Name", "")))
            case "With", "Var":
                is_output = any("Output" in above.tag for above in node.iterancestors(*tags.EVENT_OUTPUTS))
                return self._path(self._owner(node), text, e.Variable, is_output=is_output)
            case tag, "Name" if tag in tags.BORDER_MARKS and self._document.element(node) is None:
                kind = e.Event if node.get("Type") == "Event" else e.Variable
                return self._path(self._owner(node), text, kind, is_output=tag == "Output")
            case "Attribute", "Value":
                return self._attribute(node, text)
        return ()

    def _in_behaviour(self, node: Node, attribute: str, text: str) -> _Names:
        whole, lookup, top = Span(0, len(text)), self._lookup, self._top
        match node.tag, attribute:
            case "ECTransition", "Source" | "Destination":
                return [(whole, lookup.state(top, text))]
            case "ECTransition", "Condition":
                return Scanner(lookup, top, text).as_condition()
            case "Rung", "Output" | "Expression":
                return self._code(text)
            case "ECAction", "Algorithm":
                return [(whole, lookup.algorithm(top, text))]
            case "ECAction", "Output":
                return self._path(top, text, e.Event, is_output=True)
            case "ECState", "Name" if next(node.iterancestors()).tag == "SimpleFB":
                return self._path(top, text, e.Event, is_output=False)
            case "InputPrimitive" | "OutputPrimitive", "Event" | "Parameters":
                kind = e.Event if attribute == "Event" else e.Variable
                return [(Span(*word.span()), lookup.member(top, word[0], kind)) for word in re.finditer(r"\w+", text)]
        return ()

    def _attribute(self, node: Node, text: str) -> _Names:
        name, lookup = node.get("Name"), self._lookup
        words = [(Span(*word.span()), word[0]) for word in re.finditer(r"\w+", text)]
        if name in _TYPE_ATTRIBUTES:
            return self._code(text.replace("'", " "))
        if name == ALGORITHM_ORDER:
            return [(span, lookup.algorithm(self._top, word)) for span, word in words]
        if name == "PinComment":
            return [(span, lookup.member(self._around(node), word)) for span, word in words[:1]]
        if name == "GroupName":
            groups = (
                group
                for network in list(node.iterancestors(*tags.NETWORKS))[:1]
                for group in network.iterchildren("Group")
            )
            frames = (self._document.element(group) for group in groups if group.get("Name") == text.strip("'"))
            start = len(text) - len(text.lstrip("'"))
            return [(Span(start, len(text.rstrip("'"))), Declared(self._document, frame)) for frame in frames if frame]
        return ()

    def _wire_end(self, node: Node, text: str, *, is_source: bool) -> _Names:
        wire = self._document.element(node)
        if not isinstance(wire, e.Connection):  # it is part of an algorithm in FBD
            return () if "." in text else self._code(text)
        # Seen from inside, the border's inputs are sources.
        return self._path(self._owner(node), text, _PIN_KINDS[wire.kind], is_output=is_source == ("." in text))

    def _path(self, scope: Declared | None, text: str, kind: type[e.Element], is_output: bool | None = None) -> _Names:
        parts = list(_PART.finditer(text))
        for part in parts:
            scope = self._lookup.member(scope, part[0], kind if part is parts[-1] else e.Instance, is_output)
            yield Span(*part.span()), scope

    def _type(self, text: str, kinds: tuple[Kind, ...]) -> _Names:
        start = len(text) - len(text.rpartition("::")[2])
        return [(Span(start, len(text)), self._lookup.type(self._document, text, kinds))]

    def _code(self, text: str, subject: Declared | None = None) -> _Names:
        return Scanner(self._lookup, self._top, text, subject)

    def _around(self, node: Node, *, itself: bool = False) -> Declared | None:
        elements = (self._document.element(above) for above in (*([node] if itself else []), *node.iterancestors()))
        return next((Declared(self._document, element) for element in elements if element), None)

    def _owner(self, node: Node) -> Declared | None:
        """What owns the network or the interface that a node is in."""
        holder = next(node.iterancestors(*tags.NETWORKS, *tags.INTERFACES), None)
        return None if holder is None else self._around(holder)
