"""The names that a block's texts can use: what completion offers, and where each is declared."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from blockwright.editor.kinds import look_of
from blockwright.editor.text.completion import Suggestion
from blockwright.model.datatypes import ELEMENTARY, Array, DataType, Structure
from blockwright.model.diagnostics import Span
from blockwright.model.elements import (
    AdapterPin,
    Algorithm,
    BlockType,
    DataDefinition,
    Element,
    Event,
    Instance,
    Variable,
)
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.index import Kind
from blockwright.model.st.functions import FUNCTION_NAMES
from blockwright.model.st.tokens import KEYWORDS

_DECLARATIONS = re.compile(r"\bVAR(?:_\w+)?\b(.*?)\bEND_VAR\b", re.IGNORECASE | re.DOTALL)
_DECLARED = re.compile(r"([^\W\d]\w*)(?=(?:\s*,\s*\w+)*\s*:(?![=:])\s*([^;:]*))")
_INDEX = re.compile(r"\[[^\]]*\]")
_OPERATORS = ("AND", "OR", "NOT", "XOR", "MOD", "TRUE", "FALSE")

Named = Variable | Event | AdapterPin | Instance | Algorithm


class Declaration(NamedTuple):
    document: Document
    element: Element | None
    span: Span | None = None


class Names:
    """A snapshot for one revision of a document; `code` is the algorithm being edited, for its temporaries."""

    def __init__(self, project: Project, document: Document, code: Algorithm | None = None) -> None:
        assert isinstance(document.content, BlockType)
        self._project = project
        self._document = document
        self._block = document.content
        self._code = code

    # Vocabularies

    def in_code(self, owner: str) -> list[Suggestion]:
        return self._members(owner) if owner else self._code_words

    def in_conditions(self, owner: str) -> list[Suggestion]:
        if owner:
            return self._members(owner)
        events = map(_suggestion, self._block.interface.event_inputs)
        return [*events, *map(_suggestion, self._values), *_keywords(_OPERATORS), *self._functions]

    def algorithms(self, _owner: str) -> list[Suggestion]:
        return [_suggestion(algorithm) for algorithm in self._block.algorithms]

    def output_events(self, owner: str) -> list[Suggestion]:
        interface = self._block.interface
        if not owner:
            return [
                _suggestion(pin)
                for pins in (interface.event_outputs, interface.plugs, interface.sockets)
                for pin in pins
            ]
        adapter = self._own(owner.removesuffix("."))
        kind = self._type_of(adapter)
        if kind is None:
            return []
        events = kind.interface.event_inputs if adapter in interface.plugs else kind.interface.event_outputs
        return [_suggestion(event) for event in events]

    # Look-up

    def algorithm(self, name: str) -> Algorithm | None:
        return next((each for each in self._block.algorithms if each.name.lower() == name.lower()), None)

    def declaration(self, path: str) -> Declaration | None:
        first, *rest = re.sub(r"(?i)^THIS\.", "", path).split(".")
        if local := self._locals.get(first.lower()):
            return Declaration(self._document, self._code, local[1])
        element = self._own(first)
        if element is None:
            found = self._project.find(first, self._document)
            return Declaration(found.document, None) if found else None
        type_name = element.type_name if isinstance(element, Variable | AdapterPin | Instance) else ""
        if rest and (found := self._project.find(type_name, self._document)):
            members = (each for each in _declared_by(found.definition) if each.name.lower() == rest[0].lower())
            return Declaration(found.document, next(members, None))
        return Declaration(self._document, element)

    @cached_property
    def _values(self) -> list[Named]:
        block, interface = self._block, self._block.interface
        data = (*interface.inputs, *interface.outputs, *interface.in_outs, *block.internals, *block.constants)
        temporaries = self._code.temporaries if self._code else ()
        named: list[Named] = [*temporaries, *data, *interface.sockets, *interface.plugs, *block.internal_blocks]
        return [each for each in (*named, *block.methods) if each.name]

    @cached_property
    def _locals(self) -> dict[str, tuple[Suggestion, Span]]:
        """Those declared in the text. They are found by pattern, as a text being typed seldom parses."""
        text = self._code.text if self._code else ""
        return {
            found[1].lower(): (Suggestion(found[1], found[2].strip()), Span(*found.span()))
            for section in _DECLARATIONS.finditer(text)
            for found in _DECLARED.finditer(text, *section.span(1))
        }

    @cached_property
    def _functions(self) -> list[Suggestion]:
        own = [entry.name for entry in self._project.catalogue(self._document) if entry.kind is Kind.FUNCTION]
        return [
            Suggestion(name, "function", "function-variant", "function") for name in (*own, *sorted(FUNCTION_NAMES))
        ]

    @cached_property
    def _code_words(self) -> list[Suggestion]:
        own = [*(suggestion for suggestion, _ in self._locals.values()), *map(_suggestion, self._values)]
        return [*own, *_keywords(tuple(sorted(KEYWORDS))), *type_names(self._project, self._document), *self._functions]

    def _own(self, name: str) -> Named | None:
        interface = self._block.interface
        named = (*self._values, *interface.event_inputs, *interface.event_outputs, *self._block.algorithms)
        return next((each for each in named if each.name.lower() == name.lower()), None)

    def _type_of(self, holder: Named | None) -> BlockType | None:
        found = (
            self._project.find(holder.type_name, self._document) if isinstance(holder, AdapterPin | Instance) else None
        )
        return found.definition if found and isinstance(found.definition, BlockType) else None

    def _members(self, owner: str) -> list[Suggestion]:
        path = _INDEX.sub("", owner).removesuffix(".").split(".")
        if [step.upper() for step in path] == ["THIS"]:
            return [_suggestion(method) for method in self._block.methods]
        if len(path) == 1 and (kind := self._type_of(self._own(path[0]))):
            return [_suggestion(pin) for pin in _declared_by(kind)]
        datatype = self._datatype(path)
        fields = datatype.fields if isinstance(datatype, Structure) else ()
        return [Suggestion(field.name, str(field.type)) for field in fields]

    def _datatype(self, path: list[str]) -> DataType | None:
        """Of a variable or a member of one; for an array, that of its elements."""
        scope, found = self._project.scope(self._document), None
        if len(path) == 1 and (local := self._locals.get(path[0].lower())):
            found = scope.datatype(local[0].detail)
        elif variable := scope.variable(".".join(path)):
            found = variable.type
        elif len(path) > 1 and isinstance(holder := self._datatype(path[:-1]), Structure):
            found = next((field.type for field in holder.fields if field.name.lower() == path[-1].lower()), None)
        while isinstance(found, Array):
            found = found.element
        return found


def type_names(project: Project, document: Document, kind: Kind = Kind.DATA) -> list[Suggestion]:
    own = sorted(entry.name for entry in project.catalogue(document) if entry.kind is kind)
    standard = ELEMENTARY if kind is Kind.DATA else ()
    return [Suggestion(name, "type", "code-braces", "type_name") for name in dict.fromkeys((*standard, *own))]


def _declared_by(definition: Element) -> Iterator[Named]:
    if isinstance(definition, BlockType):
        pins = definition.interface
        yield from (*pins.event_inputs, *pins.event_outputs)
        yield from (*pins.inputs, *pins.outputs, *pins.in_outs)
    elif isinstance(definition, DataDefinition):
        yield from definition.members


def _suggestion(element: Named) -> Suggestion:
    look = look_of(element)
    detail = look.noun.lower() if isinstance(element, Event | Algorithm) else element.type_name
    return Suggestion(element.name, detail, look.icon_name, look.token)


def _keywords(words: tuple[str, ...]) -> list[Suggestion]:
    return [Suggestion(word, "", "key-outline", "keyword") for word in words]
