"""Checked expressions as Structured Text, for messages."""

from __future__ import annotations

from blockwright.model.code import Apply, Const, Expr, Index, Member, Temp, Var
from blockwright.model.datatypes import Structure
from blockwright.model.values import format_value

_INFIX = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "mod": "MOD",
    "and": "AND",
    "or": "OR",
    "xor": "XOR",
    "eq": "=",
    "ne": "<>",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
}


def show(expr: Expr, inner: bool = False) -> str:
    match expr:
        case Const():
            return format_value(expr.value, expr.type)
        case Var() | Temp():
            return expr.name.removesuffix("#buffer")
        case Index():
            return f"{show(expr.base, True)}[{show(expr.index)}]"
        case Member(base=Expr(type=Structure(fields=fields))):
            return f"{show(expr.base, True)}.{fields[expr.position].name}"
        case Apply(op="convert"):
            return show(expr.args[0], inner)
        case Apply(op="not" | "neg"):
            return ("NOT " if expr.op == "not" else "-") + show(expr.args[0], True)
        case Apply(op=op) if op in _INFIX:
            text = f" {_INFIX[op]} ".join(show(arg, True) for arg in expr.args)
            return f"({text})" if inner else text
        case Apply(op="if", args=(condition, then, otherwise)):
            return f"SEL({show(condition)}, {show(otherwise)}, {show(then)})"
        case Apply():
            return f"{expr.op.upper()}({', '.join(map(show, expr.args))})"
    return "(a call)"
