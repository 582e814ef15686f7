"""A tree as Structured Text. Parsing the text gives the same tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby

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
_INDENT = "    "


def show(node: s.Node) -> str:
    match node:
        case s.Expression():
            return _expression(node)
        case s.Statement():
            return "\n".join(_statement(node))
        case s.Source():
            directives = [f"PACKAGE {node.package};"] * bool(node.package) + [f"IMPORT {i};" for i in node.imports]
            return "\n".join([*directives, *map(show, node.units)])
        case s.Unit():
            return "\n".join(_unit(node))
        case s.Declaration():
            return f"{node.name.text} : {show(node.type)}{f' := {show(node.initial)}' if node.initial else ''};"
        case s.TypeName():
            element = node.name.text + (f"[{show(node.length)}]" if node.length else "")
            return f"ARRAY[{_listed(node.dimensions)}] OF {element}" if node.dimensions else element
        case s.Range():
            return "..".join(show(end) for end in (node.low, node.high) if end) or "*"
        case s.Argument(name=s.Name(text=name)):
            return f"{'NOT ' * node.negated}{name} {'=>' if node.is_output else ':='} {show(node.value)}"
    assert isinstance(node, s.Argument), node
    return show(node.value)


def _listed(nodes: Iterable[s.Node]) -> str:
    return ", ".join(map(show, nodes))


def _literal(node: s.Literal) -> str:
    text = write_real(node.value, 64) if isinstance(node.value, float) else write_literal(node.value, node.type)
    plain = node.type.family in (Family.BOOL, Family.STRING, Family.DURATION, Family.DATE)
    return text if plain or node.type in (INTEGER_LITERAL, REAL_LITERAL) else f"{node.type}#{text}"


def _binding(node: s.Expression) -> int:
    if isinstance(node, s.Binary):
        return _BINDING[node.op]
    return 0 if isinstance(node, s.Conditional) else _UNARY if isinstance(node, s.Unary) else _POSTFIX


def _inside(node: s.Expression, level: int) -> str:
    return _expression(node) if _binding(node) >= level else f"({_expression(node)})"


def _before_dot(node: s.Expression) -> str:
    """The dot must not become part of a number."""
    return f"({_literal(node)})" if isinstance(node, s.Literal) else _inside(node, _POSTFIX)


def _expression(node: s.Expression) -> str:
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


def _indented(body: s.Statements) -> Iterator[str]:
    return (_INDENT + line for statement in body for line in _statement(statement))


def _otherwise(body: s.Statements) -> list[str]:
    return ["ELSE", *_indented(body)] if body else []


def _statement(node: s.Statement) -> list[str]:
    lines: list[str] = []
    match node:
        case s.Assignment():
            return [f"{show(node.target)} := {show(node.value)};"]
        case s.Invocation():
            return [f"{show(node.call)};"]
        case s.IfThen():
            for each in node.alternatives:
                lines += [f"{'ELSIF' if lines else 'IF'} {show(each.condition)} THEN", *_indented(each.body)]
            return [*lines, *_otherwise(node.otherwise), "END_IF;"]
        case s.Case():
            for selection in node.selections:
                lines += [f"{_listed(selection.labels)}:", *_indented(selection.body)]
            return [f"CASE {show(node.selector)} OF", *lines, *_otherwise(node.otherwise), "END_CASE;"]
        case s.For():
            step = f" BY {show(node.step)}" if node.step else ""
            heading = f"FOR {show(node.counter)} := {show(node.first)} TO {show(node.last)}{step} DO"
            return [heading, *_indented(node.body), "END_FOR;"]
        case s.While():
            return [f"WHILE {show(node.condition)} DO", *_indented(node.body), "END_WHILE;"]
        case s.Repeat():
            return ["REPEAT", *_indented(node.body), f"UNTIL {show(node.until)}", "END_REPEAT;"]
    assert isinstance(node, s.Jump), node
    return [f"{node.word};"]


def _unit(node: s.Unit) -> Iterator[str]:
    if node.name:
        yield f"{node.kind} {node.name.text}" + (f" : {show(node.result)}" if node.result else "")
    for (section, constant), declarations in groupby(node.declarations, lambda each: (each.section, each.constant)):
        yield section + " CONSTANT" * constant
        yield from (_INDENT + show(declaration) for declaration in declarations)
        yield "END_VAR"
    for statement in node.body:
        yield from _statement(statement)
    if node.name:
        yield f"END_{node.kind}"
