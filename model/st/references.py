"""Names, members and elements: what an expression refers to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace

from blockwright.model.code import Const, Expr, Index, Member, Var
from blockwright.model.conversions import OPEN_ARRAY
from blockwright.model.datatypes import (
    Array,
    DataType,
    Elementary,
    Enumeration,
    Family,
    Generic,
    Structure,
    standard_type,
)
from blockwright.model.diagnostics import Span, did_you_mean
from blockwright.model.operators import fold
from blockwright.model.st import syntax as s
from blockwright.model.st.frame import Frame
from blockwright.model.st.inner import inner_slots
from blockwright.model.st.operations import is_unknown, unknown
from blockwright.model.st.scope import UNKNOWN, UseKind

LONGEST_ARRAY = 1_000_000  # values in all, counting those of inner arrays and structures


class References(Frame, ABC):
    @abstractmethod
    def expression(self, node: s.Expression, expected: DataType | None = None) -> Expr:
        """The checked expression. `expected` only gives literals their meaning: the caller converts the result."""

    def reference(self, node: s.Expression, kind: UseKind, expected: DataType | None = None) -> Expr:
        if names := s.path_of(node):
            return self._path(names, kind, expected)
        if isinstance(node, s.Dot):
            return self.member(self.reference(node.base, kind), node.member)
        if isinstance(node, s.Subscript):
            value = self.reference(node.base, kind)
            for index in node.indices:
                value = self._element(value, index)
            return value
        return self.expression(node)

    def _path(self, names: list[s.Name], kind: UseKind, expected: DataType | None) -> Expr:
        own = len(names) > 1 and names[0].text.upper() == "THIS"
        names = names[own:]
        value, taken = None, 1
        if not own and (local := self.locals.get(names[0].text.lower())):
            self.use(local.name, kind, names[0].span, local=True)
            value = local.value
        else:
            for taken in range(len(names), 0, -1):
                if value := self._variable(s.dotted(names[:taken]), kind):
                    break
        if value is None:
            return self._other_path(names, kind, expected)
        for name in names[taken:]:
            value = self.member(value, name)
        return value

    def _variable(self, name: s.Name, kind: UseKind) -> Expr | None:
        value = self.scope.variable(name.text)
        if value:
            self.use(value.name if isinstance(value, Var) else name.text, kind, name.span)
        return value

    def _other_path(self, names: list[s.Name], kind: UseKind, expected: DataType | None) -> Expr:
        """A pin of an internal block, or an enumerated value."""
        whole = s.dotted(names)
        if len(names) > 1 and (inner := self.scope.block(names[0].text)):
            if inner.block is None:
                return Var(UNKNOWN, whole.text)
            pin, slots = s.dotted(names[:2]), inner_slots(inner)
            slot = next((slot for slot in slots if slot.name.lower() == pin.text.lower()), None)
            if slot is None:
                hint = did_you_mean(pin.text, (slot.name for slot in slots))
                raise s.TextError("unknown-name", f"{inner.block.name} has no pin '{names[1].text}'.", pin.span, hint)
            self.use(slot.name, kind, pin.span)
            value: Expr = Var(slot.type, slot.name)
            for name in names[2:]:
                value = self.member(value, name)
            return value
        if enumerated := self._enumerated(whole, expected):
            return enumerated
        known = [*self.scope.names(), *(local.name for local in self.locals.values())]
        known += expected.values if isinstance(expected, Enumeration) else ()
        raise self.missing(whole, known)

    def missing(self, name: s.Name, known: Iterable[str]) -> s.TextError:
        hint = did_you_mean(name.text, known) or "Declare it, or correct the name."
        return s.TextError("unknown-name", f"There is no variable or constant '{name.text}'.", name.span, hint)

    def _enumerated(self, name: s.Name, expected: DataType | None) -> Expr | None:
        """`Colour#RED`, `Colour::RED`, `Colour.RED`, or a bare `RED` where a Colour is expected."""
        type_name, _, wanted = name.text.replace("#", "::").replace(".", "::").rpartition("::")
        datatype = self.scope.datatype(type_name) if type_name else expected
        if datatype and type_name:
            self.use(str(datatype), UseKind.TYPE, Span(name.span.start, name.span.start + len(type_name)))
        elif isinstance(expected, Enumeration) and f"::{expected.name}".lower().endswith(f"::{type_name}".lower()):
            datatype = expected
        if datatype == UNKNOWN or (expected == UNKNOWN and datatype is None):
            return unknown()
        if not isinstance(datatype, Enumeration):
            return None
        spellings = [value.lower() for value in datatype.values]
        if wanted.lower() in spellings:
            return Const(datatype, spellings.index(wanted.lower()))
        if type_name:
            hint = did_you_mean(wanted, datatype.values)
            raise s.TextError("unknown-name", f"{datatype} has no value '{wanted}'.", name.span, hint)
        return None

    def member(self, base: Expr, name: s.Name) -> Expr:
        if is_unknown(base):
            return Member(UNKNOWN, base, 0)
        position = field_position(base.type, name)
        assert isinstance(base.type, Structure)
        return fold(Member(base.type.fields[position].type, base, position))

    def _element(self, base: Expr, node: s.Expression) -> Expr:
        index = self.expression(node)
        if is_unknown(base):
            return Index(UNKNOWN, base, index)
        if not isinstance(base.type, Array):
            raise self.at(node).refuse(f"Only an array has elements, and this is {base.type}.")
        index = index if is_unknown(index) else self.at(node).integer("An index", index)
        if isinstance(index, Const) and isinstance(index.value, int):
            low, high = base.type.low, base.type.high
            if not low <= index.value <= high:
                self.warn("st-suspect", f"The index {index.value} is outside {low}..{high}.", node.span)
        return fold(Index(base.type.element, base, index))

    def whole_constant(self, node: s.Expression, role: str) -> int:
        value = self.at(node).integer(role, self.expression(node))
        if not (isinstance(value, Const) and isinstance(value.value, int)):
            raise s.TextError("bad-value", f"{role} must be a constant.", node.span)
        return value.value

    def datatype(self, node: s.TypeName) -> DataType:
        name = node.name
        datatype = standard_type(name.text) or self.scope.datatype(name.text)
        if datatype is None:
            raise s.TextError("unknown-type", f"There is no data type '{name.text}'.", name.span, TYPE_HINT)
        self.use(str(datatype), UseKind.TYPE, name.span)
        if node.length and isinstance(datatype, Elementary) and datatype.family is Family.STRING:
            datatype = replace(datatype, length=max(self.whole_constant(node.length, "A string's length"), 0))
        elif node.length:
            datatype = self._array(datatype, s.Range(node.length, span=node.length.span))
        for bounds in reversed(node.dimensions):
            datatype = self._array(datatype, bounds)
        return datatype

    def _array(self, element: DataType, bounds: s.Range) -> DataType:
        if element == UNKNOWN:
            return element
        if bounds.low is None or isinstance(element, Generic):
            return Generic(f"{OPEN_ARRAY}{element}")
        first = self.whole_constant(bounds.low, "An array's bound")
        low, high = (first, self.whole_constant(bounds.high, "An array's bound")) if bounds.high else (0, first - 1)
        if high < low:
            raise s.TextError("bad-value", f"An array from {low} to {high} has no elements.", bounds.span)
        array = Array(element, low, high)
        if _size(array) > LONGEST_ARRAY:
            message = f"The array holds {_size(array):,} values, and the limit is {LONGEST_ARRAY:,}."
            raise s.TextError("st-limit", message, bounds.span)
        return array


TYPE_HINT = "Correct the name, or add the folder that has the type as a library."


def _size(datatype: DataType) -> int:
    if isinstance(datatype, Array):
        return datatype.length * _size(datatype.element)
    return sum(_size(field.type) for field in datatype.fields) or 1 if isinstance(datatype, Structure) else 1


def field_position(datatype: DataType, name: s.Name) -> int:
    names = [field.name for field in datatype.fields] if isinstance(datatype, Structure) else []
    for position, declared in enumerate(names):
        if declared.lower() == name.text.lower():
            return position
    hint = did_you_mean(name.text, names)
    raise s.TextError("unknown-name", f"{datatype} has no member '{name.text}'.", name.span, hint)
