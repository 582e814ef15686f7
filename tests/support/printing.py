"""Any tree of Structured Text as text, to test the parser with. Parsing the text gives the same tree."""

from itertools import groupby

from blockwright.model.st import printer
from blockwright.model.st import syntax as s

_INDENT = "    "


def show(node):
    match node:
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
    return printer.show(node)


def _listed(nodes):
    return ", ".join(map(show, nodes))


def _indented(body):
    return (_INDENT + line for statement in body for line in _statement(statement))


def _otherwise(body):
    return ["ELSE", *_indented(body)] if body else []


def _statement(node):
    lines = []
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


def _unit(node):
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
