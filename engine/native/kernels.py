"""Compiles kernels: the loops around a system's code, written in a small part of Python.

A kernel has 64-bit integers that wrap, arrays, `if`, `while`, `for` over a `range`, and calls of other kernels.
`//`, `%` and `>>` take their operands as unsigned. Nothing checks an index, so its caller answers for the arrays'
sizes. A kernel that needs neither wrapping nor `shifted` also runs as it is, which spares small jobs the compiler.
"""

from __future__ import annotations

import ast
import inspect
from collections.abc import Callable, MutableSequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias, TypeVar

from blockwright.engine.native.ir import Module, integer

Words: TypeAlias = MutableSequence[int]  # int64
Ints: TypeAlias = MutableSequence[int]  # int32
Naturals: TypeAlias = MutableSequence[int]  # uint32
Bytes: TypeAlias = MutableSequence[int]  # uint8, or bool
Kernel = Callable[..., int]
K = TypeVar("K", bound=Kernel)

_ELEMENTS = {"Words": ("i64", ""), "Ints": ("i32", "sext"), "Naturals": ("i32", "zext"), "Bytes": ("i8", "zext")}
_OPERATIONS: dict[type[ast.AST], str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.FloorDiv: "udiv",
    ast.Mod: "urem",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "lshr",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "slt",
    ast.LtE: "sle",
    ast.Gt: "sgt",
    ast.GtE: "sge",
}
_ATTRIBUTES: dict[Kernel, str] = {}


def with_attributes(attributes: str) -> Callable[[K], K]:
    """Gives a kernel LLVM's function attributes, such as `noinline`."""

    def mark(kernel: K) -> K:
        _ATTRIBUTES[kernel] = attributes
        return kernel

    return mark


def shifted(array: MutableSequence[int], start: int) -> MutableSequence[int]:
    """The same memory, from that element on."""
    raise NotImplementedError


def local(count: int) -> Words:
    """A constant number of words, which stay in registers if every index is a constant."""
    raise NotImplementedError


def copy(target: Words, source: Words, count: int) -> None:
    raise NotImplementedError


def prefetch(array: MutableSequence[int], index: int) -> None:
    """Starts to bring an element into the cache."""


def raised(flag: Bytes) -> int:
    """Reads a flag that another thread may set."""
    return flag[0]


def parameters(stub: Kernel) -> list[str]:
    """The parameter list for a function that is written straight in LLVM's text, and that kernels call as `stub`."""
    return [f"{'i64' if kind == 'int' else 'ptr noalias'} %{name}" for name, kind in signature(stub).items()]


def include(module: Module, kernel: Kernel, exported: bool = False, **constants: int) -> None:
    """Adds a kernel to the module, with those that it calls and the module lacks. `constants` override globals."""
    if kernel.__name__ not in module.functions:
        _Translation(module, kernel, exported, constants)


def signature(kernel: Kernel) -> dict[str, str]:
    return {name: kind for name, kind in kernel.__annotations__.items() if name != "return"}


@cache
def _statements(kernel: Kernel) -> list[ast.stmt]:
    definition = ast.parse("".join(inspect.getsourcelines(kernel)[0])).body[0]
    assert isinstance(definition, ast.FunctionDef)
    return definition.body


@dataclass(frozen=True, slots=True)
class _Value:
    text: str
    kind: str = "int"  # or the name of an array's type

    @property
    def type(self) -> str:
        return "i64" if self.kind == "int" else "ptr"


class _Translation:
    def __init__(self, module: Module, kernel: Kernel, exported: bool, constants: dict[str, int]) -> None:
        self._constants = constants
        self._globals: dict[str, Any] = kernel.__globals__ | constants
        self._out = module.function(
            kernel.__name__, parameters(kernel), _ATTRIBUTES.get(kernel, "alwaysinline"), exported
        )
        self._locals: dict[str, _Value] = {}
        self._loops: list[tuple[str, str]] = []  # where `continue` and `break` go
        for name, kind in signature(kernel).items():
            self._set(name, _Value(f"%{name}", kind))
        self._block(_statements(kernel))

    def _set(self, name: str, value: _Value) -> None:
        if name not in self._locals:
            self._locals[name] = _Value(self._out.local(value.type), value.kind)
        self._out.store(self._locals[name].text, value.text, value.type)

    def _block(self, statements: list[ast.stmt]) -> None:
        out = self._out
        for statement in statements:
            match statement:
                case ast.Assign(targets=[ast.Tuple(elts=targets)], value=ast.Tuple(elts=values)):
                    for target, value in zip(targets, list(map(self._value, values)), strict=True):
                        self._assign(target, value)
                case ast.Assign(targets=targets, value=source):
                    value = self._value(source)
                    for target in targets:
                        self._assign(target, value)
                case ast.AugAssign(target=target, op=op, value=source):
                    self._assign(target, self._value(ast.BinOp(target, op, source)))
                case ast.If():
                    self._if(statement)
                case ast.While(test=test, body=body):
                    self._loop(test, body, [])
                case ast.For(target=ast.Name() as name, iter=ast.Call(func=ast.Name(id="range"), args=ends)):
                    self._for(name, ends, statement.body)
                case ast.Continue() | ast.Break():
                    out.jump(self._loops[-1][isinstance(statement, ast.Break)])
                case ast.Return(value=ast.expr() as result):
                    out.give(self._value(result).text)
                case ast.Expr(value=ast.Call() as call):
                    self._call(call)
                case ast.Expr(value=ast.Constant()):
                    pass
                case _:
                    raise SyntaxError(f"not in a kernel: {ast.unparse(statement)}")

    def _if(self, statement: ast.If) -> None:
        then, otherwise, after = (self._out.label() for _ in range(3))
        self._test(statement.test, then, otherwise)
        for label, body in ((then, statement.body), (otherwise, statement.orelse)):
            self._out.start(label)
            self._block(body)
            self._out.jump(after)
        self._out.start(after)

    def _for(self, name: ast.Name, ends: list[ast.expr], body: list[ast.stmt]) -> None:
        first, end = ast.Constant(0) if len(ends) == 1 else ends[0], ast.Name(self._out.label())
        self._assign(end, self._value(ends[-1]))
        self._assign(name, self._value(first))
        self._loop(ast.Compare(name, [ast.Lt()], [end]), body, [ast.AugAssign(name, ast.Add(), ast.Constant(1))])

    def _loop(self, test: ast.expr, body: list[ast.stmt], step: list[ast.stmt]) -> None:
        out = self._out
        head, inside, again, after = (out.label() for _ in range(4))
        out.start(head)
        self._test(test, inside, after)
        out.start(inside)
        self._loops.append((again, after))
        self._block(body)
        self._loops.pop()
        out.start(again)
        self._block(step)
        out.jump(head)
        out.start(after)

    def _test(self, test: ast.expr, yes: str, no: str) -> None:
        out = self._out
        match test:
            case ast.BoolOp(op=op, values=[*firsts, last]):
                for term in firsts:
                    rest = out.label()
                    self._test(term, *((rest, no) if isinstance(op, ast.And) else (yes, rest)))
                    out.start(rest)
                self._test(last, yes, no)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                self._test(operand, no, yes)
            case _:
                out.branch(out.op("icmp ne", self._value(test).text, 0), yes, no)

    def _element(self, array: ast.expr, index: ast.expr) -> tuple[_Value, str, str]:
        """Its address, its type, and how it is widened."""
        base = self._value(array)
        kind, widening = _ELEMENTS[base.kind]
        return _Value(self._out.at(base.text, self._value(index).text, kind), base.kind), kind, widening

    def _assign(self, target: ast.expr, value: _Value) -> None:
        if isinstance(target, ast.Name):
            self._set(target.id, value)
        else:
            assert isinstance(target, ast.Subscript)
            place, kind, _ = self._element(target.value, target.slice)
            self._out.store(place.text, self._out.cast("trunc", value.text, "i64", kind), kind)

    def _value(self, expr: ast.expr) -> _Value:
        out = self._out
        match expr:
            case ast.Constant(value=int(number)):
                return _Value(integer(number))
            case ast.Name(id=name) if known := self._locals.get(name):
                return _Value(out.load(known.text, known.type), known.kind)
            case ast.Name(id=name):
                return _Value(integer(self._globals[name]))
            case ast.Subscript():
                place, kind, widening = self._element(expr.value, expr.slice)
                return _Value(out.cast(widening, out.load(place.text, kind), kind, "i64"))
            case ast.BinOp(left=left, op=op, right=right):
                return _Value(out.op(_OPERATIONS[type(op)], self._value(left).text, self._value(right).text))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return _Value(out.op("sub", 0, self._value(operand).text))
            case ast.Compare(left=left, ops=[op], comparators=[right]):
                truth = out.op(f"icmp {_OPERATIONS[type(op)]}", self._value(left).text, self._value(right).text)
                return _Value(out.cast("zext", truth, "i1", "i64"))
            case ast.Call():
                return self._call(expr)
        raise SyntaxError(f"not in a kernel: {ast.unparse(expr)}")

    def _call(self, call: ast.Call) -> _Value:
        out, name = self._out, ast.unparse(call.func)
        if name == "local":
            return _Value(out.local(f"[{self._value(call.args[0]).text} x i64]"), "Words")
        if name in ("shifted", "prefetch"):
            place, _, _ = self._element(*call.args)
            if name == "prefetch":
                out.external("void", "llvm.prefetch.p0", f"ptr {place.text}", "i32 0", "i32 3", "i32 1")
            return place
        if name == "copy":
            target, source, count = map(self._value, call.args)
            out.copy(target.text, source.text, out.op("mul", count.text, 8))
            return target
        arguments = [f"{value.type} {value.text}" for value in map(self._value, call.args)]
        if name in ("min", "max"):
            return _Value(out.external("i64", f"llvm.s{name}.i64", *arguments))
        if name == "raised":
            return _Value(out.cast("zext", out.value(f"load volatile i8, {arguments[0]}"), "i8", "i64"))
        include(out.module, self._globals[name], False, **self._constants)
        return _Value(out.call(name, *arguments))
