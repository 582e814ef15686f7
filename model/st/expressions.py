"""Checking expressions."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import prod

from blockwright.model.code import Apply, Assign, Const, Expr, Index, Inline, Member, Stmt
from blockwright.model.datatypes import (
    BIT_STRINGS,
    BOOL,
    DINT,
    REAL,
    WHOLE,
    Array,
    DataType,
    Elementary,
    Enumeration,
    Generic,
    Structure,
    Value,
    default,
    limits,
)
from blockwright.model.literals import INTEGER_LITERAL, to_single
from blockwright.model.st import syntax as s
from blockwright.model.st.operations import (
    ARITHMETIC,
    COMPARISONS,
    apply,
    cast,
    has_call,
    holds,
    is_unknown,
    is_untyped,
    preceded,
    settled,
    unknown,
)
from blockwright.model.st.references import LONGEST_ARRAY, References, field_position
from blockwright.model.st.scope import UNKNOWN, UseKind
from blockwright.model.values import format_value

_PARTS = dict(zip("XBWDL", (BOOL, *BIT_STRINGS), strict=True))


class Expressions(References):
    @abstractmethod
    def call(self, node: s.Call) -> Expr:
        """The value of a call."""

    def expression(self, node: s.Expression, expected: DataType | None = None) -> Expr:
        match node:
            case s.Literal():
                return self._literal(node)
            case s.Name() | s.Dot() | s.Subscript():
                return self.reference(node, UseKind.READ, expected)
            case s.Binary(op="AND" | "OR" | "XOR"):
                return self._logic(node, node.op, s.operands(node), node.logical, expected)
            case s.Unary(op="NOT"):
                return self._logic(node, node.op, [node.operand], node.logical, expected)
            case s.Binary():
                return self.operation(node, *self._pair(node.left, node.right))
            case s.Unary():
                value = self.expression(node.operand)
                return value if node.op == "+" or is_unknown(value) else self.at(node).sign("neg", value)
            case s.Conditional():
                values = self.expression(node.condition, BOOL), *self._pair(node.then, node.otherwise, expected)
                return unknown(*values) if is_unknown(*values) else self.at(node).selection(*values)
            case s.Partial():
                return self._part(node)
            case s.Call():
                return self._typed_structure(node) or self.call(node)
            case s.ArrayValue():
                return self._array_value(node, expected)
            case s.StructureValue():
                return self._structure_value(node, node.members, expected)
        return self.scope.atom(node)

    def value(self, node: s.Expression, datatype: DataType, role: str) -> Expr:
        """An expression converted to the type of what takes it."""
        return self.at(node).coerce(self.expression(node, datatype), datatype, role)

    def condition(self, node: s.Expression) -> Expr:
        return self.at(node).truth(self.expression(node, BOOL))

    def once(self, name: str, value: Expr, setup: list[Stmt]) -> Expr:
        """The value as it is now, whatever later code changes."""
        if isinstance(value, Const):
            return value
        kept = self.temporary(name, settled(value).type)
        setup.append(Assign(kept, settled(value)))
        return kept

    def in_order(self, operands: Sequence[Expr], build: Callable[[list[Expr]], Expr]) -> Expr:
        """Each call among the operands runs once, from the left, however often what is built reads its value."""
        if not any(map(has_call, operands)):
            return build(list(operands))
        setup: list[Stmt] = []

        def kept(value: Expr) -> Expr:
            if is_untyped(value) and isinstance(value, Apply):  # it must stay free to take a type
                return replace(value, args=tuple(map(kept, value.args)))
            return self.once("operand", value, setup)

        result = build([kept(operand) for operand in operands])
        return preceded(tuple(setup), result)

    def _literal(self, node: s.Literal) -> Expr:
        value, bounds = node.value, limits(node.type)
        if node.type is INTEGER_LITERAL:
            bounds = (0, (1 << 200) - 1)
        if bounds and isinstance(value, int) and not bounds[0] <= value <= bounds[1]:
            raise out_of_range(self.text[node.span.start : node.span.end], node.type, node)
        if node.type == REAL and isinstance(value, float):
            if abs(to_single(value)) > 2 * abs(value):
                raise out_of_range(str(value), REAL, node)
            value = to_single(value)
        return Const(node.type, value)

    def _pair(self, first: s.Expression, second: s.Expression, expected: DataType | None = None) -> tuple[Expr, Expr]:
        """Two operands. Either can give the other its meaning, as in `colour = RED` or `RED = colour`."""
        try:
            left = self.expression(first, expected)
        except s.TextError as error:
            if not isinstance(first, s.Name | s.ArrayValue | s.StructureValue):
                raise
            try:
                right = self.expression(second)
            except s.TextError:
                raise error from None
            return self.expression(first, right.type), right
        right = self.expression(second, left.type if isinstance(left.type, _NAMED_BY_TYPE) else expected)
        return self._inverted(first, left, right.type), self._inverted(second, right, left.type)

    def _inverted(self, node: s.Expression, value: Expr, beside: DataType) -> Expr:
        """`NOT 16#0F` has as many bits as the other operand."""
        is_mask = isinstance(node, s.Unary) and node.op == "NOT" and isinstance(value, Const) and is_untyped(value)
        return self.expression(node, beside) if is_mask and limits(beside) else value

    def operation(self, node: s.Binary, left: Expr, right: Expr) -> Expr:
        here = self.at(node)
        if is_unknown(left, right):
            return unknown(left, right)
        if node.op in ("AND", "OR", "XOR"):
            return here.bitwise(node.op.lower(), [left, right])
        if node.op in COMPARISONS:
            return self.in_order((left, right), lambda sides: here.comparison(COMPARISONS[node.op], *sides))
        if node.op in ARITHMETIC:
            return here.arithmetic(ARITHMETIC[node.op], left, right)
        if node.op == "**":
            return here.power(left, right)
        if node.op in ("<<", ">>"):
            return self.in_order((left, right), lambda sides: here.shift("shl" if node.op == "<<" else "shr", *sides))
        return self.scope.atom(node)

    def _logic(
        self, node: s.Expression, op: str, operands: list[s.Expression], logical: bool, expected: DataType | None
    ) -> Expr:
        values = [self.expression(operand, expected) for operand in operands]
        if is_unknown(*values):
            return unknown(*values)
        if logical or (expected == BOOL and all(holds(BOOL, value) for value in values)):
            values = [self.at(operand).truth(value) for operand, value in zip(operands, values, strict=True)]
        elif op == "NOT" and expected and holds(expected, values[0]):
            values = [cast(values[0], expected)]
        return self.at(node).bitwise(op.lower(), values)

    def part_layout(self, node: s.Partial, whole: Expr) -> tuple[Elementary, Expr, Expr]:
        """The type of a part, the whole value as a bit string, and the part's distance from the lowest bit."""
        part, here = _PARTS[node.size], self.at(node)
        datatype = here.need("Access to a part", settled(whole), WHOLE, "a bit string").type
        assert isinstance(datatype, Elementary)
        index = here.integer("The position of a part", self.expression(node.index))
        count = datatype.bits // part.bits
        if not count or (isinstance(index, Const) and index.value not in range(count)):
            raise here.refuse(f"{datatype} has no such part: it holds {count} of {part}.")
        pattern = next(each for each in BIT_STRINGS if each.bits == datatype.bits)
        offset = index if part == BOOL else apply(DINT, "mul", cast(index, DINT), Const(DINT, part.bits))
        return part, cast(whole, pattern), offset

    def _part(self, node: s.Partial) -> Expr:
        whole = self.expression(node.base)
        if is_unknown(whole):
            return unknown(whole)
        return self.part_of(*self.part_layout(node, whole))

    @staticmethod
    def part_of(part: Elementary, pattern: Expr, offset: Expr) -> Expr:
        if part != BOOL:
            return cast(apply(pattern.type, "shr", pattern, offset), part)
        mask = apply(pattern.type, "shl", Const(pattern.type, 1), offset)
        return apply(BOOL, "ne", apply(pattern.type, "and", pattern, mask), Const(pattern.type, 0))

    def _items(self, node: s.ArrayValue) -> Iterator[tuple[int, s.Expression | None]]:
        """Each item with how often it is repeated. `3()` is three defaults."""
        for item in node.items:
            if isinstance(item, s.Call) and isinstance(item.callee, s.Literal):
                count = self.whole_constant(item.callee, "A repetition")
                if len(item.arguments) < 2:
                    yield count, item.arguments[0].value if item.arguments else None
                else:
                    for _ in range(min(count, LONGEST_ARRAY)):
                        yield from ((1, argument.value) for argument in item.arguments)
            else:
                yield 1, item

    def _array_value(self, node: s.ArrayValue, expected: DataType | None) -> Expr:
        element = expected.element if isinstance(expected, Array) else None
        longest = expected.length if isinstance(expected, Array) else LONGEST_ARRAY
        if isinstance(element, Array) and not any(map(_may_be_array, node.items)):
            assert isinstance(expected, Array)
            return self._from_flat_list(node, expected)
        values: list[Expr] = []
        for count, item in self._items(node):
            if len(values) + count > longest:
                raise s.TextError("bad-value", f"There are more than the {longest:,} values that fit.", node.span)
            if item is None:
                values += [Const(element or DINT, default(element or DINT))] * count
            else:
                values += [self.value(item, element, "an element") if element else self.expression(item)] * count
        if is_unknown(*values) or expected == UNKNOWN:
            return unknown(*values)
        if not isinstance(expected, Array):
            if not values:
                raise s.TextError("bad-value", "The array has no elements.", node.span)
            values = self.at(node).unify("An array", [settled(value) for value in values])
            expected = Array(values[0].type, 0, len(values) - 1)
        return self._aggregate(expected, dict(enumerate(values)))

    def _from_flat_list(self, node: s.ArrayValue, datatype: Array) -> Expr:
        """The standard fills an array of several dimensions from one list, row by row."""
        shape = [datatype]
        while isinstance(shape[-1].element, Array):
            shape.append(shape[-1].element)
        flat = self._array_value(node, Array(shape[-1].element, 1, prod(each.length for each in shape)))
        if not (isinstance(flat, Const) and isinstance(flat.value, tuple)):
            raise s.TextError("bad-value", "Put each row of the array in brackets of its own.", node.span)
        items = flat.value
        for row in reversed(shape[1:]):
            items = tuple(items[start : start + row.length] for start in range(0, len(items), row.length))
        return Const(datatype, items)

    def _typed_structure(self, node: s.Call) -> Expr | None:
        """`Point#(x := 1)`."""
        if not (isinstance(node.callee, s.Name) and node.callee.text.endswith("#")):
            return None
        name = s.Name(node.callee.text[:-1], span=node.callee.span._replace(end=node.callee.span.end - 1))
        return self._structure_value(node, node.arguments, self.datatype(s.TypeName(name)))

    def _structure_value(self, node: s.Expression, members: tuple[s.Argument, ...], expected: DataType | None) -> Expr:
        if isinstance(expected, Generic):
            return unknown()
        if not isinstance(expected, Structure):
            raise self.at(node).refuse(f"A structure cannot stand for {expected or 'a value of no known type'}.")
        values: dict[int, Expr] = {}
        for member in members:
            if member.name is None or member.is_output:
                raise self.at(member).refuse("Write each member as name := value.")
            position = field_position(expected, member.name)
            if position in values:
                raise s.TextError("duplicate-name", f"'{member.name.text}' is given twice.", member.name.span)
            values[position] = self.value(member.value, expected.fields[position].type, f"'{member.name.text}'")
        return self._aggregate(expected, values)

    def _aggregate(self, datatype: Array | Structure, parts: dict[int, Expr]) -> Expr:
        """An array or a structure with some parts given, by position, and the others at their defaults."""
        defaults = default(datatype)
        assert isinstance(defaults, tuple)
        known: dict[int, Value] = {at: part.value for at, part in parts.items() if isinstance(part, Const)}
        constant = Const(datatype, tuple(known.get(at, value) for at, value in enumerate(defaults)))
        if len(known) == len(parts):
            return constant
        whole = self.temporary("value", datatype)
        body = [Assign(whole, constant)]
        for at, part in parts.items():
            if at not in known and isinstance(datatype, Array):
                body.append(Assign(Index(part.type, whole, Const(DINT, datatype.low + at)), part))
            elif at not in known:
                body.append(Assign(Member(part.type, whole, at), part))
        return Inline(datatype, tuple(body), whole)


_NAMED_BY_TYPE = (Enumeration, Array, Structure, Generic)


def _may_be_array(item: s.Expression) -> bool:
    if isinstance(item, s.Call) and isinstance(item.callee, s.Literal):
        return any(_may_be_array(argument.value) for argument in item.arguments)
    return not isinstance(item, s.Literal | s.Unary | s.StructureValue)


def out_of_range(text: str, datatype: DataType, node: s.Node) -> s.TextError:
    bounds = limits(datatype) if datatype is not INTEGER_LITERAL else None
    hint = f"It holds {format_value(bounds[0], datatype)} to {format_value(bounds[1], datatype)}." if bounds else ""
    return s.TextError("bad-value", f"{text} is outside the range of {datatype}.", node.span, hint)
