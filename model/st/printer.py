"""An expression as Structured Text. Parsing the text gives the same tree."""

from __future__ import annotations

from collections.abc import Iterable

from blockwright.model.datatypes import Family
from blockwright.model.literals import INTEGER_LITERAL, REAL_LITERAL, write_literal, write_real
from blockwright.model.st import syntax as s

_LEVELS = (
    ("OR",),
    ("XOR",),
    ("AND",),
    ("=", "<>"),
    ("<", "<=", ">", ">="),
    ("<<", ">>"),
    ("+", "-"),
    ("*", "/", "MOD"),
    ("**",),
)
_BINDING = {op: level for level, ops in enumerate(_LEVELS, 1) for op in ops}
_UNARY = len(_LEVELS) + 1
_POSTFIX = _UNARY + 1
_C_SPELLING = {"AND": "&&", "OR": "||", "NOT": "!"}


def _listed(nodes: Iterable[s.Expression | s.Argument]) -> str:
    return ", ".join(_argument(node) if isinstance(node, s.Argument) else show(node) for node in nodes)


def _argument(node: s.Argument) -> str:
    if node.name is None:
        return show(node.value)
    return f"{'NOT ' * node.negated}{node.name.text} {'=>' if node.is_output else ':='} {show(node.value)}"


def _literal(node: s.Literal) -> str:
    text = write_real(node.value, 64) if isinstance(node.value, float) else write_literal(node.value, node.type)
    plain = node.type.family in (Family.BOOL, Family.STRING, Family.DURATION, Family.DATE)
    return text if plain or node.type in (INTEGER_LITERAL, REAL_LITERAL) else f"{node.type}#{text}"


def _binding(node: s.Expression) -> int:
    if isinstance(node, s.Binary):
        return _BINDING[node.op]
    return 0 if isinstance(node, s.Conditional) else _UNARY if isinstance(node, s.Unary) else _POSTFIX


def _inside(node: s.Expression, level: int) -> str:
    return show(node) if _binding(node) >= level else f"({show(node)})"


def _before_dot(node: s.Expression) -> str:
    """The dot must not become part of a number."""
    return f"({_literal(node)})" if isinstance(node, s.Literal) else _inside(node, _POSTFIX)


def show(node: s.Expression) -> str:
    match node:
        case s.Literal():
            return _literal(node)
        case s.Name():
            return node.text
        case s.Dot():
            return f"{_before_dot(node.base)}.{node.member.text}"
        case s.Partial():
            return f"{_before_dot(node.base)}.%{node.size}({show(node.index)})"
        case s.Subscript():
            return f"{_inside(node.base, _POSTFIX)}[{_listed(node.indices)}]"
        case s.Call():
            return f"{_inside(node.callee, _POSTFIX)}({_listed(node.arguments)})"
        case s.Unary():
            op = "!" if node.logical else "NOT " if node.op == "NOT" else node.op
            return op + _inside(node.operand, _POSTFIX)
        case s.Binary():
            first, *rest = s.operands(node)
            level, op = _BINDING[node.op], _C_SPELLING[node.op] if node.logical else node.op
            return f" {op} ".join([_inside(first, level), *(_inside(each, level + 1) for each in rest)])
        case s.Conditional():
            return f"{_inside(node.condition, 1)} ? {show(node.then)} : {show(node.otherwise)}"
        case s.ArrayValue():
            return f"[{_listed(node.items)}]"
        case s.StructureValue():
            return f"({_listed(node.members)})"
    return str(node)  # an atom of a language that extends the grammar
