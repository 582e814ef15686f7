"""Checked code as machine code.

The user's text never enters it: variables are positions, and strings are numbers. Every function has `%state` for
the scalars, `%whole` for the rest of the state, and `%scratch`. The first two may be the same memory. One that runs
a command has `%tape` too, for its luck.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from blockwright.engine.codegen import LOOP_LIMIT, guard_place
from blockwright.engine.native import arithmetic, storage
from blockwright.engine.native.ir import Function, Module
from blockwright.engine.native.kernels import Kernel, parameters
from blockwright.engine.native.layout import Field, Layout, is_compound, is_real, is_signed, members, size, words
from blockwright.engine.native.machine import Uncompilable
from blockwright.engine.native.storage import ROUNDS, TROUBLE
from blockwright.engine.sequential import sequential
from blockwright.engine.system import Chance, Note, Part, Pop, Push, Switch, System
from blockwright.engine.walk import root_of, walk, written
from blockwright.model.code import (
    Apply,
    Assign,
    Body,
    Const,
    Expr,
    If,
    Index,
    Inline,
    Leave,
    Loop,
    Member,
    Place,
    Section,
    Stmt,
    Temp,
    Var,
)
from blockwright.model.datatypes import BOOL, Array, DataType, Value, default

RESERVED = 32  # words of scratch memory that a kernel may give a meaning to
_SMALL = 3000  # nodes; LLVM's time grows faster than a function's size, so a larger system gets many functions
_TOGETHER = 24  # statements in one of those
_MEMORY = "ptr %state", "ptr %whole", "ptr %scratch", "ptr %tape"


def weight(system: System) -> int:
    """How much code the system has, in nodes."""
    code: list[Expr | Stmt] = [command.guard for command in system.commands]
    code += (statement for command in system.commands for part in command.parts for statement in part.body)
    return sum(1 for _ in walk(code))


def compile_seconds(system: System) -> float:
    """Roughly, with loading the compiler."""
    return 0.2 + weight(system) / 30_000


def _calls(exprs: Iterable[Expr]) -> bool:
    return any(isinstance(node, Inline) for node in walk(exprs))


def _may_be_zero(expr: Apply) -> bool:
    return expr.op in ("div", "mod") and not (isinstance(expr.args[1], Const) and expr.args[1].value)


def _is_quiet(exprs: Iterable[Expr]) -> bool:
    """Whether evaluating them needlessly can never show."""
    return not any(
        isinstance(node, Inline | Index) or (isinstance(node, Apply) and _may_be_zero(node)) for node in walk(exprs)
    )


class Writer:
    """Writes a system's functions. A subclass says what a note, a chance and an incident do.

    A variable that the layout leaves out has its value in `constants`, or else lives in the scratch memory.
    """

    def __init__(self, layout: Layout, constants: Mapping[str, Value], nodes: int) -> None:
        self.module = Module()
        self.layout = layout
        self.constants = constants
        self.is_small = nodes <= _SMALL
        self.scratch = RESERVED  # words
        self.longest_round = 0  # nodes in a loop
        self.refusal = ""  # why some code gives TROUBLE whenever it is reached
        self.out: Function
        self._spare: dict[Expr, Field] = {}
        self._sections: list[tuple[str, str]] = []
        self._place: Place | None = None
        self._heard = True

    def note(self, note: Note) -> None:
        pass

    def strikes(self, chance: Chance) -> str:
        """An i1."""
        raise NotImplementedError

    def incident(self, code: str, place: Place | None) -> None:
        pass

    def reserve(self, count: int) -> int:
        self.scratch += count
        return self.scratch - count

    def begin(self, stub: Kernel) -> Function:
        """Starts the function that kernels know as `stub`."""
        listed = [parameter.replace(" noalias", "") for parameter in parameters(stub)]
        self.out = self.module.function(stub.__name__, listed, "alwaysinline" if self.is_small else "")
        return self.out

    def give_up(self, condition: str) -> None:
        with self.out.when(condition, rarely=True):
            self.out.give(TROUBLE)

    @contextmanager
    def apart(self) -> Iterator[None]:
        """In a large system, the code becomes a function of its own. It may use nothing but the memory."""
        if self.is_small or self._sections or not self._heard:
            yield
            return
        caller = self.out
        self.out = part = self.module.function(f"part{len(self.module.functions)}", _MEMORY, "noinline")
        yield
        self.out = caller
        status = caller.call(part.name, *_MEMORY)
        with caller.when(caller.op("icmp ne", status, 0)):
            caller.give(status)

    def cases(self, selector: str, numbers: Iterable[int]) -> Iterator[int]:
        """Yields each number while its code is to be written. Any other value is TROUBLE."""
        out = self.out
        labels, other, after = [(number, out.label()) for number in numbers], out.label(), out.label()
        out.switch(selector, labels, other)
        for number, label in labels:
            out.start(label)
            yield number
            out.jump(after)
        out.start(other)
        out.give(TROUBLE)
        out.start(after)

    def first_holding(self, guards: Sequence[Expr], start: str) -> None:
        """Returns the position of the first guard from `start` on that holds, or the number of guards."""
        out = self.out
        labels = [out.label() for _ in range(len(guards) + 1)]
        out.switch(start, enumerate(labels[:-1]), labels[-1])
        for position, guard in enumerate(guards):
            out.start(labels[position])
            with out.when(self.seen(guard, self.truth)):
                out.give(position)
        out.start(labels[-1])
        out.give(len(guards))

    def seen(self, expr: Expr, evaluate: Callable[[Expr], str]) -> str:
        """Looking at a state is no step: it changes nothing, and nothing is reported of it."""
        if written([expr]):
            self._refuse("a guard or a property calls a method that writes to its block")
        self._heard = False
        result = evaluate(expr)
        self._heard = True
        return result

    def _refuse(self, reason: str) -> None:
        self.refusal = self.refusal or reason
        self.out.give(TROUBLE)

    def _report(self, condition: str, code: str) -> None:
        if self._heard:
            with self.out.when(condition, rarely=True):
                self.incident(code, self._place)

    def truth(self, expr: Expr) -> str:
        """A BOOL as an i1."""
        out = self.out
        match expr:
            case Apply(op=op) if op in arithmetic.COMPARISONS and self._accepts(expr):
                return arithmetic.compared(out, op, expr.args[0].type, *self._operands(expr.args))
            case Apply(op="not", args=(operand,)):
                return out.op("xor", self.truth(operand), "true", "i1")
            case Apply(op="and" | "or" as op, args=(first, *rest)):
                result = self.truth(first)
                if _calls(rest) or _is_quiet(rest):
                    for term in rest:
                        result = out.op(op, result, self.truth(term), "i1")
                    return result
                holder = out.local("i1")
                out.store(holder, result, "i1")
                for term in rest:
                    with out.when(out.op("icmp eq", out.load(holder, "i1"), int(op == "and"), "i1")):
                        out.store(holder, self.truth(term), "i1")
                return out.load(holder, "i1")
            case Apply(op=op) if op in arithmetic.COMPARISONS:
                return "false"
        return out.op("icmp ne", self.value(expr), 0)

    def _accepts(self, expr: Apply) -> bool:
        try:
            arithmetic.require(expr)
        except Uncompilable as reason:
            self._refuse(str(reason))
            return False
        return True

    def value(self, expr: Expr) -> str:
        out = self.out
        match expr:
            case Const():
                return storage.constant(out, self.layout, expr.value, expr.type)
            case Var(name=name) if name in self.constants:
                return storage.constant(out, self.layout, self.constants[name], expr.type)
            case Var() | Temp():
                return storage.read(out, *self._field(expr))
            case Member() | Index():
                return storage.read_member(out, self._address(expr, False), expr.type)
            case Inline():
                place = self._place
                self.run(expr.body)
                self._place = place
                return self.value(expr.result)
        assert isinstance(expr, Apply), expr
        return self._apply(expr)

    def _apply(self, expr: Apply) -> str:
        out = self.out
        match expr:
            case Apply(op=op) if expr.type == BOOL and op in (*arithmetic.COMPARISONS, "and", "or", "not"):
                return out.cast("zext", self.truth(expr), "i1", "i64")
            case Apply(op="if", args=(condition, then, otherwise)):
                return self._choose(self.truth(condition), then, otherwise)
            case Apply(op="queue_length", args=(Var(name=name),)):
                return storage.read(out, "%state", self.layout.queues[name].length)
            case Apply(op="queue_head", args=(Var(name=name),)):
                return storage.head(out, self.layout.queues[name])
        if not self._accepts(expr):
            return "poison"
        args = self._operands(expr.args)
        if _may_be_zero(expr):
            zero = "0.0" if is_real(expr.type) else "0"
            self._report(arithmetic.compared(out, "eq", expr.type, args[1], zero), "division-by-zero")
        return arithmetic.applied(out, expr, args)

    def _choose(self, condition: str, then: Expr, otherwise: Expr) -> str:
        out, kind = self.out, arithmetic.kind(then.type)
        if _is_quiet((then, otherwise)):
            return out.select(condition, self.value(then), self.value(otherwise), kind)
        holder = out.local(kind)
        for side, taken in ((then, condition), (otherwise, out.op("xor", condition, "true", "i1"))):
            with out.when(taken):
                out.store(holder, self.value(side), kind)
        return out.load(holder, kind)

    def _operands(self, exprs: Sequence[Expr]) -> list[str]:
        """A compound value is a pointer, so it is copied if a later call could change what that points to."""
        values = []
        for position, expr in enumerate(exprs):
            values.append(self.value(expr))
            if is_compound(expr.type) and _calls(exprs[position + 1 :]):
                copy = self._room_for(expr.type)
                self.out.copy(copy, values[-1], size(expr.type))
                values[-1] = copy
        return values

    def _room_for(self, datatype: DataType) -> str:
        return self.out.at("%scratch", self.reserve(words(datatype)))

    def _field(self, expr: Var | Temp) -> tuple[str, Field]:
        if isinstance(expr, Var) and (field := self.layout.fields.get(expr.name)):
            return "%whole" if is_compound(field.type) else "%state", field
        if expr not in self._spare:
            self._spare[expr] = Field(expr.type, self.reserve(words(expr.type)))
        return "%scratch", self._spare[expr]

    def _address(self, expr: Expr, writing: bool) -> str:
        """Of a member or an element. Outside an array it is that of a default, or of memory that nothing reads."""
        out = self.out
        match expr:
            case Member(base=base):
                start = self._address(base, writing) if writing else self.value(base)
                return out.at(start, sum(map(size, members(base.type)[: expr.position])), "i8")
            case Index(base=Expr(type=Array() as array) as base, index=index):
                start, number = (
                    (self._address(base, True), self.value(index)) if writing else self._operands((base, index))
                )
                offset = out.op("sub", number, array.low)
                outside = out.op("icmp uge", offset, array.length)
                if not is_signed(index.type):
                    outside = out.op("or", outside, out.op("icmp slt", number, 0), "i1")
                self._report(outside, "index-out-of-bounds")
                blank = self.layout.to_bytes(default(expr.type), expr.type)
                elsewhere = self._room_for(expr.type) if writing else self.module.data(blank)
                return out.select(outside, elsewhere, out.at(start, out.op("mul", offset, len(blank)), "i8"), "ptr")
        return self.value(expr)

    def assign(self, target: Expr, value: str) -> None:
        if isinstance(target, Var | Temp):
            storage.write(self.out, *self._field(target), value)
        elif _calls([target]) or not isinstance(root_of(target), Var | Temp):
            self._refuse("it assigns to an element whose index calls a function")
        else:
            storage.write_member(self.out, self._address(target, True), target.type, value)

    def run_parts(self, parts: Sequence[Part]) -> None:
        body = sequential(parts)
        for start in range(0, len(body), _TOGETHER):
            with self.apart():
                self.run(body[start : start + _TOGETHER])

    def run(self, body: Body) -> None:
        for statement in body:
            self._place = statement.place or self._place
            self._statement(statement)

    def _statement(self, statement: Stmt) -> None:
        out = self.out
        match statement:
            case Assign():
                self.assign(statement.target, self.value(statement.value))
            case Note():
                self.note(statement)
            case If():
                self._if(statement)
            case Switch(cases=cases):
                for number in self.cases(self.value(statement.selector), range(len(cases))):
                    self._case(cases[number], len(cases))
            case Loop():
                self._loop(statement)
            case Section():
                self._sections.append((statement.label, out.label()))
                self.run(statement.body)
                out.start(self._sections.pop()[1])
            case Leave():
                out.jump(next(end for label, end in reversed(self._sections) if label == statement.label))
            case Chance():
                with out.when(self.strikes(statement)):
                    self.run(statement.body)
            case Push():
                self._push(statement)
            case Pop():
                storage.pop(out, self.layout, self.layout.queues[statement.queue.name])
            case _:
                raise TypeError(statement)

    def _case(self, body: Body, among: int) -> None:
        if among > 8:
            with self.apart():
                self.run(body)
        else:
            self.run(body)

    def _if(self, statement: If) -> None:
        out, place, after = self.out, self._place, self.out.label()
        for arm in statement.arms:
            self._place = guard_place(arm, place)
            with out.when(self.truth(arm.condition)):
                self.run(arm.body)
                out.jump(after)
        self.run(statement.otherwise)
        out.start(after)

    def _loop(self, loop: Loop) -> None:
        out, head = self.out, self.out.label()
        self.longest_round = max(self.longest_round, sum(1 for _ in walk([loop])))
        out.start(head)
        counter = out.at("%scratch", ROUNDS)
        out.store(counter, rounds := out.op("add", out.load(counter), 1))
        self.give_up(out.op("icmp sgt", rounds, LOOP_LIMIT))
        self.run(loop.body)
        out.jump(head)

    def _push(self, push: Push) -> None:
        out, queue, after = self.out, self.layout.queues[push.queue.name], self.out.label()
        length = storage.read(out, "%state", queue.length)
        with out.when(out.op("icmp uge", length, queue.capacity), rarely=True):
            self.run(push.overflow)
            out.jump(after)
        storage.push(out, self.layout, queue, length, push.entry)
        out.start(after)
