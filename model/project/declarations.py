"""The types and initial values of a document's variables, and the data type or function that it defines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from blockwright.model.code import Const, Expr
from blockwright.model.datatypes import (
    Array,
    DataType,
    Elementary,
    Enumeration,
    Family,
    Field,
    Generic,
    Structure,
    default,
    family_of,
    standard_type,
)
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import DataDefinition, Element, GlobalConstants, Variable
from blockwright.model.resolved import Signature, Slot
from blockwright.model.st.compiler import compile_type, compile_value
from blockwright.model.st.scope import UNKNOWN, Compiled, Origin, Routine, Scope

if TYPE_CHECKING:
    from blockwright.model.project.namespace import Namespace

MAX_DEFINITION_DEPTH = 32  # of data types, constants and internal blocks that are defined through each other
MAX_VALUES = 1_000_000  # elementary values in one structure

FIND_IT = "Put its file in the project, or name its folder with --lib or in the study's libraries."
STAND_IN = "The block runs as a stand-in. Rewrite the code in Structured Text, or name a replacement in the study."

_PLACEHOLDER = re.compile(r"%\w+%")
_NAME = re.compile(r"[A-Za-z_][\w:]*")
_PLAIN = re.compile(r"""'[^']*'|"[^"]*"|[-\d.]+|TRUE|FALSE|(?:T|16)#\w+""")
_open_definitions: list[Element] = []  # those being worked out, outermost first


@dataclass(frozen=True, slots=True)
class Declared:
    """A variable. One whose type cannot be found has the type `UNKNOWN`, and a bad initial value is the default."""

    slot: Slot
    diagnostics: tuple[Diagnostic, ...] = ()
    has_value: bool = True  # false if its initial value could not be worked out


def declared_in(namespace: Namespace) -> Declarations:
    return namespace.remember(Declarations, lambda: Declarations(namespace))


class Declarations(Scope):
    """As a scope, it has the names that an initial value may use: the document's constants, then global ones."""

    def __init__(self, namespace: Namespace) -> None:
        self.namespace = namespace
        self.faults: list[Diagnostic] = []  # of definitions that go round in a circle or are too large
        self._declared: dict[object, Declared] = {}
        self._values: dict[tuple[str, DataType], Compiled[Const]] = {}

    @cached_property
    def constants(self) -> dict[str, Variable]:
        content = self.namespace.content
        holder = content if isinstance(content, GlobalConstants) else self.namespace.block_type
        return {constant.name.lower(): constant for constant in holder.constants} if holder else {}

    def of(self, variable: Variable) -> Declared:
        if variable.node not in self._declared:
            self._declared[variable.node] = self.check(variable)
        return self._declared[variable.node]

    def check(self, variable: Variable) -> Declared:
        """Works out a variable afresh, so it may be one that is not in the document yet."""
        datatype = None if variable.array_size else standard_type(variable.type_name)
        if datatype is not None and not variable.initial:
            return Declared(Slot(variable.name, datatype, default(datatype)))
        namespace = self.namespace
        diagnostics: tuple[Diagnostic, ...] = ()
        if datatype is None:
            origin = namespace.origin(f"the type of '{variable.name}'", variable)
            typed = compile_type(variable.type_name, variable.array_size, self, origin)
            datatype, diagnostics = typed.value or UNKNOWN, namespace.adopt(typed.diagnostics, "")
        if variable.initial.strip() and not is_generic(datatype):
            initial = self.value(variable.initial, datatype, f"the initial value of '{variable.name}'", variable)
            value = default(datatype) if initial.value is None else initial.value.value
            slot = Slot(variable.name, datatype, value)
            return Declared(slot, diagnostics + initial.diagnostics, initial.value is not None)
        return Declared(Slot(variable.name, datatype, default(datatype)), diagnostics)

    def value(self, text: str, datatype: DataType, what: str, element: Element) -> Compiled[Const]:
        """An initial value or a parameter. It is None with no error if it needs something that is not here."""
        known = self._values.get((text, datatype)) or _literal(text, datatype)
        if known is not None:
            return known
        named = self.variable(text) if _NAME.fullmatch(text) else None
        if isinstance(named, Const) and named.type == datatype != UNKNOWN:
            return Compiled(named)
        namespace, scope = self.namespace, _Watched(self)
        checked = compile_value(text, datatype, scope, namespace.origin(what, element))
        if scope.met_unknown:
            return Compiled(None)
        if (checked.value is None or (is_generic(datatype) and text.startswith("%"))) and (
            placeholder := _PLACEHOLDER.search(text)
        ):
            message = f"{placeholder[0]} is filled in when 4diac deploys, so its block runs as a stand-in here."
            return Compiled(None, (namespace.report("placeholder", element, message, "Write the value itself."),))
        # A name that means nothing would pass as a string with no quotes.
        if checked.value is None or family_of(checked.value.type) is Family.STRING:
            for name in scope.unanswered:
                if namespace.is_absent(name, surely=checked.value is not None):
                    return Compiled(None, (namespace.absent(element, name),))
        if checked.diagnostics:
            return replace(checked, diagnostics=namespace.adopt(checked.diagnostics, text))
        self._values[text, datatype] = checked
        return checked

    def type_named(self, name: str) -> DataType | None:
        return compile_type(name, "", self, Origin("a type")).value

    def constant(self, name: str) -> Slot | None:
        variable = self.constants.get(name.lower())
        if variable is None:
            return None
        with self.defining(variable, variable.name) as sound:
            declared = self.of(variable) if sound else None
        if declared is None or not declared.has_value:
            return Slot(variable.name, UNKNOWN, 0)
        return declared.slot

    def variable(self, name: str) -> Expr | None:
        slot = self.constant(name)
        return self.namespace.variable(name) if slot is None else Const(slot.type, slot.initial)

    def datatype(self, name: str) -> DataType | None:
        return self.namespace.datatype(name)

    def routine(self, name: str) -> Routine | None:
        return self.namespace.routine(name)

    def defined_type(self) -> DataType:
        """The data type that the document defines."""
        content = self.namespace.content
        assert isinstance(content, DataDefinition)
        with self.defining(content, content.name) as sound:
            return self.namespace.remember(DataDefinition, lambda: self._define(content)) if sound else UNKNOWN

    def _define(self, content: DataDefinition) -> DataType:
        if content.values:
            return Enumeration(content.name, content.values)
        if content.base is not None:
            return self.of(content.base).slot.type
        members = [self.of(member) for member in content.members]
        if not all(member.has_value for member in members):
            return UNKNOWN
        slots = [member.slot for member in members]
        structure = Structure(content.name, tuple(Field(slot.name, slot.type, slot.initial) for slot in slots))
        if any(is_generic(slot.type) for slot in slots):
            return UNKNOWN
        if _size(structure, {}) > MAX_VALUES:
            message = f"The structure '{content.name}' holds more than {MAX_VALUES:,} values."
            self.faults.append(self.namespace.report("too-large", content, message, "Make its arrays shorter."))
            return UNKNOWN
        return structure

    @contextmanager
    def defining(self, element: Element, name: str) -> Iterator[bool]:
        """Yields False, and notes a fault, if working out this element would never end."""
        if any(element is other for other in _open_definitions):
            message = f"'{name}' is defined through itself."
            self.faults.append(self.namespace.report("recursive-type", element, message, "Break the circle."))
            yield False
        elif len(_open_definitions) >= MAX_DEFINITION_DEPTH:
            message = f"'{name}' lies more than {MAX_DEFINITION_DEPTH} definitions deep."
            self.faults.append(self.namespace.report("too-large", element, message, "Use fewer levels."))
            yield False
        else:
            _open_definitions.append(element)
            try:
                yield True
            finally:
                _open_definitions.pop()

    def function(self) -> Routine | None:
        """The function that the document defines, if it is written in Structured Text."""
        return self.namespace.remember(Routine, self._function)

    def _function(self) -> Routine | None:
        function = self.namespace.block_type
        assert function is not None
        if not function.algorithms or function.algorithms[0].language != "ST":
            return None
        body, pins = function.algorithms[0], function.interface
        signature = Signature(
            inputs=tuple(self.of(variable).slot for variable in (*pins.inputs, *pins.in_outs)),
            outputs=tuple(self.of(variable).slot for variable in (*pins.outputs, *pins.in_outs)),
        )
        origin = self.namespace.origin(f"function {function.name}", body, body.text_line)
        return Routine(function.name, body.text, self.namespace, origin, signature)


@lru_cache(maxsize=4096)
def _literal(text: str, datatype: DataType) -> Compiled[Const] | None:
    """A faultless value that names nothing, and so is the same in every document."""
    if not _PLAIN.fullmatch(text) or not isinstance(datatype, Elementary | Generic):
        return None
    checked = compile_value(text, datatype, Scope(), Origin(""))
    return None if checked.diagnostics else checked


class _Watched(Scope):
    """Notes the names in a value that lead nowhere."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self.unanswered: list[str] = []
        self.met_unknown = False

    def variable(self, name: str) -> Expr | None:
        found = self._scope.variable(name)
        if found is None:
            self.unanswered.append(name.partition(".")[0])
        self.met_unknown |= found is not None and found.type == UNKNOWN
        return found

    def datatype(self, name: str) -> DataType | None:
        return self._scope.datatype(name)

    def routine(self, name: str) -> Routine | None:
        return self._scope.routine(name)


def is_generic(datatype: DataType) -> bool:
    """Whether a type is still open: ANY and its kin, an unknown type, or an array of those. A structure never is."""
    return is_generic(datatype.element) if isinstance(datatype, Array) else isinstance(datatype, Generic)


def _size(datatype: DataType, known: dict[int, int]) -> int:
    """`known` goes by identity, since hashing a structure takes as long as counting it."""
    if isinstance(datatype, Array):
        return datatype.length * _size(datatype.element, known)
    if isinstance(datatype, Structure) and id(datatype) not in known:
        known[id(datatype)] = sum(_size(field.type, known) for field in datatype.fields)
    return known.get(id(datatype), 1)
