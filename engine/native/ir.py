"""Writing LLVM's text form. Every function returns an i64, and takes only i64s and pointers."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count

# Processors predict a tree of comparisons far better than a jump through a table.
_ALWAYS = 'nounwind "no-jump-tables"="true"'


def integer(number: int) -> str:
    """The i64 with the same low bits."""
    return str((number + (1 << 63)) % (1 << 64) - (1 << 63))


def double(number: float) -> str:
    return "0x" + struct.pack(">d", number).hex()


class Module:
    def __init__(self) -> None:
        self.functions: dict[str, Function] = {}
        self._declarations: dict[str, str] = {}
        self._data: dict[bytes, str] = {}

    def function(self, name: str, parameters: Sequence[str], attributes: str = "", exported: bool = False) -> Function:
        self.functions[name] = Function(self, name, parameters, attributes, exported)
        return self.functions[name]

    def declare(self, result: str, name: str, parameters: Iterable[str]) -> None:
        self._declarations[name] = f"declare {result} @{name}({', '.join(parameters)})"

    def data(self, content: bytes) -> str:
        """A pointer to constant bytes."""
        return self._data.setdefault(content, f"@data{len(self._data)}")

    def text(self) -> str:
        lines = list(self._declarations.values())
        for content, name in self._data.items():
            escaped = "".join(f"\\{byte:02x}" for byte in content)
            lines.append(f'{name} = private constant [{len(content)} x i8] c"{escaped}", align 8')
        return "\n".join([*lines, *(function.text() for function in self.functions.values())])


class Function:
    """Instructions go to the end of the current block. What follows a jump and has no label is unreachable."""

    def __init__(self, module: Module, name: str, parameters: Sequence[str], attributes: str, exported: bool) -> None:
        self.module = module
        self.name = name
        self.parameters = parameters
        self.exported = exported
        self.attributes = attributes
        self._locals: list[str] = []
        self._lines: list[str] = []
        self._numbers = count()
        self._open = True

    def do(self, instruction: str) -> None:
        if not self._open:
            self.start(self.label())
        self._lines.append(instruction)

    def value(self, instruction: str) -> str:
        name = f"%v{next(self._numbers)}"
        self.do(f"{name} = {instruction}")
        return name

    def op(self, operation: str, left: str | int, right: str | int, kind: str = "i64") -> str:
        return self.value(f"{operation} {kind} {left}, {right}")

    def cast(self, operation: str, value: str, source: str, target: str) -> str:
        return value if source == target else self.value(f"{operation} {source} {value} to {target}")

    def select(self, condition: str, then: str | int, otherwise: str | int, kind: str = "i64") -> str:
        return self.value(f"select i1 {condition}, {kind} {then}, {kind} {otherwise}")

    def at(self, pointer: str, index: str | int, kind: str = "i64") -> str:
        return self.value(f"getelementptr {kind}, ptr {pointer}, i64 {index}") if index else pointer

    def load(self, pointer: str, kind: str = "i64") -> str:
        return self.value(f"load {kind}, ptr {pointer}, align 1")

    def store(self, pointer: str, value: str | int, kind: str = "i64") -> None:
        self.do(f"store {kind} {value}, ptr {pointer}, align 1")

    def local(self, kind: str = "i64") -> str:
        name = f"%l{next(self._numbers)}"
        self._locals.append(f"{name} = alloca {kind}")
        return name

    def call(self, name: str, *arguments: str) -> str:
        """Of a function of the module. Each argument begins with its type."""
        return self.value(f"call i64 @{name}({', '.join(arguments)})")

    def external(self, result: str, name: str, *arguments: str) -> str:
        """Calls an intrinsic or a function of the C library."""
        self.module.declare(result, name, (argument.split()[0] for argument in arguments))
        call = f"call {result} @{name}({', '.join(arguments)})"
        if result != "void":
            return self.value(call)
        self.do(call)
        return ""

    def copy(self, target: str, source: str, size: str | int) -> None:
        self.external("void", "llvm.memmove.p0.p0.i64", f"ptr {target}", f"ptr {source}", f"i64 {size}", "i1 false")

    def label(self) -> str:
        return f"b{next(self._numbers)}"

    def start(self, label: str) -> None:
        """Begins a block, which the current one falls into."""
        self.jump(label)
        self._lines.append(f"{label}:")
        self._open = True

    def _end(self, instruction: str) -> None:
        if self._open:
            self._lines.append(instruction)
        self._open = False

    def jump(self, label: str) -> None:
        self._end(f"br label %{label}")

    def branch(self, condition: str, then: str, otherwise: str) -> None:
        self._end(f"br i1 {condition}, label %{then}, label %{otherwise}")

    def switch(self, value: str, cases: Iterable[tuple[int, str]], otherwise: str) -> None:
        listed = " ".join(f"i64 {number}, label %{label}" for number, label in cases)
        self._end(f"switch i64 {value}, label %{otherwise} [{listed}]")

    def give(self, value: str | int) -> None:
        self._end(f"ret i64 {value}")

    @contextmanager
    def when(self, condition: str, rarely: bool = False) -> Iterator[None]:
        then, after = self.label(), self.label()
        if rarely:
            condition = self.external("i1", "llvm.expect.i1", f"i1 {condition}", "i1 false")
        self.branch(condition, then, after)
        self.start(then)
        yield
        self.start(after)

    def text(self) -> str:
        self.give(0)
        linkage = "" if self.exported else "internal "
        head = f"define {linkage}i64 @{self.name}({', '.join(self.parameters)}) {_ALWAYS} {self.attributes} {{"
        return "\n".join([head, *self._locals, *self._lines, "}"])
