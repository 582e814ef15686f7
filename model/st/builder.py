"""Makes the tree while the parser reduces: one method for each rule or alias of the grammar."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from blockwright.model.datatypes import BOOL
from blockwright.model.diagnostics import Span
from blockwright.model.literals import INTEGER_LITERAL, read_literal
from blockwright.model.st import syntax as s

if TYPE_CHECKING:
    from lark import Token

# Every token of the rule, and what its inner rules made. Only the grammar knows which stands where.
Children: TypeAlias = Sequence[Any]
_N = TypeVar("_N")

_ST_SPELLING = {
    "||": "OR",
    "|": "OR",
    "&&": "AND",
    "&": "AND",
    "^": "XOR",
    "!": "NOT",
    "~": "NOT",
    "==": "=",
    "!=": "<>",
    "%": "MOD",
}


def span_of(children: Children) -> Span:
    """From the first to the last, which are tokens or nodes."""
    first, last = children[0], children[-1]
    return Span(
        first.span.start if isinstance(first, s.Node) else first.start_pos,
        last.span.end if isinstance(last, s.Node) else last.end_pos,
    )


def name_of(token: Token) -> s.Name:
    return s.Name(str(token), span=span_of([token]))


def literal_of(text: str, span: Span) -> s.Expression:
    """The node for the text of one literal token."""
    if text.upper() in ("TRUE", "FALSE"):
        return s.Literal(BOOL, text.upper() == "TRUE", span=span)
    try:
        read = read_literal(text)
    except ValueError as error:
        raise s.TextError("st-syntax", str(error), span) from None
    return s.Literal(*read, span=span) if read else s.Name(text, span=span)


def _all(kind: type[_N], children: Children) -> tuple[_N, ...]:
    return tuple(child for child in children if isinstance(child, kind))


def _first(kind: type[_N], children: Children) -> _N | None:
    return next(iter(_all(kind, children)), None)


def _operator(token: str) -> str:
    return _ST_SPELLING.get(token, token.upper())


class Builder:
    """Builds expressions. A language that extends the grammar extends this too."""

    def conditional(self, children: Children) -> s.Expression:
        return s.Conditional(*children[::2], span=span_of(children))

    def binary(self, children: Children) -> s.Expression:
        left, op, right = children
        return s.Binary(_operator(op), left, right, op in ("&&", "||"), span=span_of(children))

    def prefix(self, children: Children) -> s.Expression:
        op, operand = children
        return s.Unary(_operator(op), operand, op == "!", span=span_of(children))

    def dot(self, children: Children) -> s.Expression:
        return s.Dot(children[0], name_of(children[2]), span=span_of(children))

    def partial(self, children: Children) -> s.Expression:
        base, _, token, *computed = children
        size, digits = (token[1].upper(), token[2:]) if token.startswith("%") else ("X", str(token))
        if bool(digits) == bool(computed):
            raise s.TextError("st-syntax", f"Expected one position after '%{size}'.", span_of([token]))
        index = computed[1] if computed else literal_of(digits, span_of([token]))
        return s.Partial(base, size, index, span=span_of(children))

    def subscript(self, children: Children) -> s.Expression:
        return s.Subscript(children[0], tuple(children[2::2]), span=span_of(children))

    def call(self, children: Children) -> s.Call:
        return s.Call(children[0], _all(s.Argument, children), span=span_of(children))

    def name(self, children: Children) -> s.Expression:
        return name_of(children[0])

    def literal(self, children: Children) -> s.Expression:
        return literal_of(str(children[0]), span_of(children))

    def parenthesised(self, children: Children) -> s.Expression:
        inner: s.Expression = children[1]
        # A name keeps its own span, which renaming replaces.
        return inner if isinstance(inner, s.Name) else replace(inner, span=span_of(children))

    def array_value(self, children: Children) -> s.Expression:
        return s.ArrayValue(tuple(children[1::2]), span=span_of(children))

    def structure_value(self, children: Children) -> s.Expression:
        return s.StructureValue(tuple(children[1::2]), span=span_of(children))

    def positional_argument(self, children: Children) -> s.Argument:
        return s.Argument(children[0], span=span_of(children))

    def named_argument(self, children: Children) -> s.Argument:
        return s.Argument(children[2], name_of(children[0]), span=span_of(children))

    def output_argument(self, children: Children) -> s.Argument:
        return s.Argument(children[-1], name_of(children[-3]), True, len(children) == 4, span=span_of(children))


class SourceBuilder(Builder):
    """Builds statements and declarations too. A body is a plain tuple."""

    def source(self, children: Children) -> s.Source:
        directives = _all(tuple, children)
        package = next((name for word, name in directives if word == "PACKAGE"), "")
        return s.Source(_all(s.Unit, children), package, tuple(name for word, name in directives if word == "IMPORT"))

    def directive(self, children: Children) -> tuple[str, str]:
        return children[0].upper(), str(children[1])

    def unit(self, children: Children) -> s.Unit:
        content, result = children[-2], _first(s.TypeName, children)
        kind, name = children[0].upper(), name_of(children[1])
        return s.Unit(kind, name, result, content.declarations, content.body, span=span_of(children))

    def content(self, children: Children) -> s.Unit:
        return s.Unit("", None, None, tuple(each for section in children[:-1] for each in section), children[-1])

    def section(self, children: Children) -> list[s.Declaration]:
        word, constant = children[0].upper(), isinstance(children[1], str) and children[1].upper() == "CONSTANT"
        return [replace(each, section=word, constant=constant) for line in _all(list, children) for each in line]

    def declaration(self, children: Children) -> list[s.Declaration]:
        colon = children.index(":")
        datatype, initial = children[colon + 1], _first(s.Expression, children)
        return [s.Declaration(name_of(name), datatype, initial, span=span_of(children)) for name in children[:colon:2]]

    def type_name(self, children: Children) -> s.TypeName:
        return s.TypeName(name_of(children[0]), _first(s.Expression, children), span=span_of(children))

    def array_type(self, children: Children) -> s.TypeName:
        element: s.TypeName = children[-1]
        return replace(element, dimensions=_all(s.Range, children) + element.dimensions, span=span_of(children))

    def range(self, children: Children) -> s.Range:
        return s.Range(*_all(s.Expression, children) or (None,), span=span_of(children))

    def body(self, children: Children) -> s.Statements:
        return _all(s.Statement, children)

    def assignment(self, children: Children) -> s.Statement:
        target, op, value, _ = children
        if op not in (":=", "="):
            value = s.Binary(_operator(op[:-1]), target, value, span=span_of(children[:-1]))
        return s.Assignment(target, value, span=span_of(children))

    def increment(self, children: Children) -> s.Statement:
        target, op, _ = children
        one = s.Literal(INTEGER_LITERAL, 1, span=span_of([op]))
        return s.Assignment(target, s.Binary(op[0], target, one, span=span_of([target, op])), span=span_of(children))

    def invocation(self, children: Children) -> s.Statement:
        return s.Invocation(self.call(children[:-1]), span=span_of(children))

    def alternative(self, children: Children) -> s.Alternative:
        return s.Alternative(children[0], children[2], span=children[0].span)

    def if_then(self, children: Children) -> s.Statement:
        return s.IfThen(_all(s.Alternative, children), _first(tuple, children) or (), span=span_of(children))

    def braces(self, children: Children) -> s.Statements:
        body: s.Statements = children[1]
        return body

    def braced_if(self, children: Children) -> s.Statement:
        first, span = s.Alternative(children[1], children[2], span=children[1].span), span_of(children[:2])
        rest = children[4] if len(children) > 3 else ()
        if isinstance(rest, s.IfThen):
            return s.IfThen((first, *rest.alternatives), rest.otherwise, span=span)
        return s.IfThen((first,), rest, span=span)

    def labels(self, children: Children) -> s.Selection:
        return s.Selection(_all(s.Range, children), span=span_of(children))

    def case(self, children: Children) -> s.Statement:
        groups: list[tuple[s.Selection, list[s.Statement]]] = []
        for child in children:
            if isinstance(child, s.Selection):
                groups.append((child, []))
            elif isinstance(child, s.Statement):
                groups[-1][1].append(child)
        selections = tuple(replace(selection, body=tuple(body)) for selection, body in groups)
        return s.Case(children[1], selections, _first(tuple, children) or (), span=span_of(children))

    def for_loop(self, children: Children) -> s.Statement:
        counter, first, last, *step = _all(s.Expression, children)
        return s.For(counter, first, last, step[0] if step else None, children[-2], span=span_of(children))

    def while_loop(self, children: Children) -> s.Statement:
        return s.While(children[1], _all(tuple, children)[0], span=span_of(children[:2]))

    def repeat_loop(self, children: Children) -> s.Statement:
        return s.Repeat(children[1], children[3], span=span_of(children))

    def jump(self, children: Children) -> s.Statement:
        return s.Jump(children[0].upper(), span=span_of(children))
