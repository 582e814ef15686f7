"""Checked code as Python functions.

The user's text never enters the source: variables are positions, and every other value is a generated name.
A function takes the state `s`, the temporaries `t` and the step's `Context` `c`. One that runs statements
returns the number of the `Section` that it is leaving, if any.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from blockwright.engine.steps import Incident
from blockwright.engine.system import Chance, Happening, Note, Pop, Push, Switch
from blockwright.engine.walk import walk
from blockwright.model.code import (
    Apply,
    Arm,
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
from blockwright.model.datatypes import BOOL, Array, Structure, Value, default, limits
from blockwright.model.diagnostics import refusal
from blockwright.model.operators import implementation

LOOP_LIMIT = 1_000_000  # rounds of all loops together, in one step
_ROUNDS_A_STEP = 32  # so many take the interpreter about as long as a step with no loop

# Python refuses source that nests deeper or branches wider than it expects, so such code gets its own function.
_DEEPEST = 12
_WIDEST = 40

_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ARITHMETIC = {"add": "+", "sub": "-", "mul": "*"}


@dataclass(slots=True)
class Context:
    """What a step reports, and where it gets its luck."""

    strikes: Callable[[str, float], bool] = lambda name, probability: False
    notes: list[Note] = field(default_factory=list)
    incidents: list[Incident] = field(default_factory=list)
    rounds: int = 0

    @property
    def effort(self) -> int:
        """What the step cost, in steps with no loop."""
        return 1 + self.rounds // _ROUNDS_A_STEP

    def report(self, code: str, message: str, place: Place | None) -> None:
        """Only the first of its kind at a place, since a loop may run past thousands of indices."""
        if not any(it.code == code and it.place == place for it in self.incidents):
            self.incidents.append(Incident(code, message, place))


Function = Callable[[Any, dict[int, Value], Context], Any]


def _divisor(value: float, context: Context, place: Place | None) -> float:
    if value == 0:
        context.report("division-by-zero", "Division by zero gives 0.", place)
    return value


def _within(index: int, array: Array, context: Context, place: Place | None) -> bool:
    inside = array.low <= index <= array.high
    if not inside:
        context.report("index-out-of-bounds", f"The index {index} is outside {array.low}..{array.high}.", place)
    return inside


def _element(values: tuple[Value, ...], index: int, array: Array, context: Context, place: Place | None) -> Value:
    return values[index - array.low] if _within(index, array, context, place) else default(array.element)


def _with(values: tuple[Value, ...], position: int, value: Value) -> tuple[Value, ...]:
    return (*values[:position], value, *values[position + 1 :])


def _endless(place: Place | None) -> Exception:
    place = place or Place("loop")
    where = f"{place.what} of '{place.instance}'" if place.instance else place.what
    message = f"The {where} did not end within {LOOP_LIMIT:,} rounds."
    return refusal(
        "endless-loop", message, "Check its condition.", Path(place.file) if place.file else None, place.line
    )


def guard_place(arm: Arm, otherwise: Place | None) -> Place | None:
    """The guard of an ECC transition has the place of the note which says that it fired."""
    return next((it.place for it in arm.body if isinstance(it, Note) and it.kind is Happening.FIRED), otherwise)


class Generator:
    def __init__(self, position: Mapping[str, int]) -> None:
        self._position = position
        self._globals: dict[str, Any] = {}
        self._numbers = count(1)
        self._known: dict[object, int] = {}
        self._place: Place | None = None

    def value(self, expr: Expr) -> Function:
        return self._define([f" return {self._expr(expr, 0)}"])

    def body(self, body: Body) -> Function:
        return self._define(list(self._block(body, 1)))

    def _define(self, lines: list[str]) -> Function:
        exec("\n".join(["def defined(s, t, c):", *lines]), self._globals)
        function: Function = self._globals.pop("defined")
        return function

    def _name(self, thing: object) -> str:
        name = f"g{next(self._numbers)}"
        self._globals[name] = thing
        return name

    def _number(self, key: object) -> int:
        return self._known.setdefault(key, len(self._known) + 1)

    def _call(self, body: Body) -> str:
        return f"{self._name(self.body(body))}(s, t, c)"

    def _expr(self, expr: Expr, depth: int) -> str:
        match expr:
            case Var():
                return f"s[{self._position[expr.name]}]"
            case Const(value=int()):
                return repr(expr.value)
            case Const():
                return self._name(expr.value)
            case Temp():
                return f"t[{self._number(expr)}]"
            case _ if depth > _DEEPEST:
                return f"{self._name(self.value(expr))}(s, t, c)"
            case Member():
                return f"{self._expr(expr.base, depth + 1)}[{expr.position}]"
            case Index():
                operands = f"{self._expr(expr.base, depth + 1)}, {self._expr(expr.index, depth + 1)}"
                return f"{self._name(_element)}({operands}, {self._name(expr.base.type)}, c, {self._name(self._place)})"
            case Inline():
                place, call = self._place, self._call(expr.body)
                self._place = place
                return f"({call}, {self._expr(expr.result, depth + 1)})[1]"
        assert isinstance(expr, Apply), expr
        return self._apply(expr, [self._expr(arg, depth + 1) for arg in expr.args])

    def _apply(self, expr: Apply, args: list[str]) -> str:
        op, bounds = expr.op, limits(expr.type)
        if op in _COMPARISONS and not isinstance(expr.args[0].type, Array | Structure):
            return f"({args[0]} {_COMPARISONS[op]} {args[1]})"
        if op in ("and", "or") and expr.type == BOOL:
            # Structured Text evaluates every operand, which shows only if one of them calls something.
            calls = any(isinstance(node, Inline) for node in walk(expr.args[1:]))
            return f"{'all' if op == 'and' else 'any'}([{', '.join(args)}])" if calls else f"({f' {op} '.join(args)})"
        if op in _ARITHMETIC and bounds and expr.type != BOOL:
            low, high = bounds
            return f"((({args[0]} {_ARITHMETIC[op]} {args[1]}) - {low} & {high - low}) + {low})"
        if op in ("div", "mod") and not (isinstance(expr.args[1], Const) and expr.args[1].value):
            args[1] = f"{self._name(_divisor)}({args[1]}, c, {self._name(self._place)})"
        match op:
            case "not" if expr.type == BOOL:
                return f"(not {args[0]})"
            case "if":
                return f"({args[1]} if {args[0]} else {args[2]})"
            case "queue_length":
                return f"len({args[0]})"
            case "queue_head":
                return f"({args[0]} or (0,))[0]"
        return f"{self._name(implementation(expr))}({', '.join(args)})"

    def _block(self, body: Body, depth: int) -> Iterator[str]:
        pad = " " * depth
        if not body:
            yield f"{pad}pass"
        elif depth > _DEEPEST:
            yield f"{pad}if r := {self._call(body)}: return r"
        else:
            for statement in body:
                self._place = statement.place or self._place
                yield from self._statement(statement, depth, pad)

    def _statement(self, statement: Stmt, depth: int, pad: str) -> Iterator[str]:
        match statement:
            case Assign():
                yield f"{pad}v = {self._expr(statement.value, 0)}"
                yield from self._store(statement.target, "v", pad)
            case Note():
                yield f"{pad}c.notes.append({self._name(statement)})"
            case If():
                yield from self._if(statement.arms, statement.otherwise, depth, pad)
            case Switch():
                yield from self._switch(statement, depth, pad)
            case Loop():
                yield f"{pad}while True:"
                yield f"{pad} c.rounds += 1"
                yield f"{pad} if c.rounds > {LOOP_LIMIT}: raise {self._name(_endless)}({self._name(self._place)})"
                yield from self._block(statement.body, depth + 1)
            case Section():
                yield f"{pad}if (r := {self._call(statement.body)}) and r != {self._number(statement.label)}: return r"
            case Leave():
                yield f"{pad}return {self._number(statement.label)}"
            case Chance():
                yield f"{pad}if c.strikes({self._name(statement.name)}, {statement.probability!r}):"
                yield from self._block(statement.body, depth + 1)
            case Push(queue=Var(type=Array() as array)):
                queue = self._expr(statement.queue, 0)
                yield f"{pad}if len({queue}) < {array.length}: {queue} += ({statement.entry},)"
                yield f"{pad}else:"
                yield from self._block(statement.overflow, depth + 1)
            case Pop():
                queue = self._expr(statement.queue, 0)
                yield f"{pad}{queue} = {queue}[1:]"
            case _:
                raise TypeError(statement)

    def _store(self, target: Expr, value: str, pad: str) -> Iterator[str]:
        match target:
            case Member():
                whole = f"{self._name(_with)}({self._expr(target.base, 0)}, {target.position}, {value})"
                yield from self._store(target.base, whole, pad)
            case Index(base=Expr(type=Array() as array)):
                index = f"i{next(self._numbers)}"
                yield f"{pad}{index} = {self._expr(target.index, 0)}"
                yield f"{pad}if {self._name(_within)}({index}, {self._name(array)}, c, {self._name(self._place)}):"
                whole = f"{self._name(_with)}({self._expr(target.base, 0)}, {index} - {array.low}, {value})"
                yield from self._store(target.base, whole, pad + " ")
            case _:
                yield f"{pad}{self._expr(target, 0)} = {value}"

    def _if(self, arms: tuple[Arm, ...], otherwise: Body, depth: int, pad: str) -> Iterator[str]:
        place = self._place
        for position, arm in enumerate(arms[:_WIDEST]):
            self._place = guard_place(arm, place)
            yield f"{pad}{'elif' if position else 'if'} {self._expr(arm.condition, 0)}:"
            yield from self._block(arm.body, depth + 1)
        if len(arms) > _WIDEST:
            yield f"{pad}elif r := {self._call((If(arms[_WIDEST:], otherwise),))}: return r"
        elif otherwise:
            yield f"{pad}else:"
            yield from self._block(otherwise, depth + 1)

    def _switch(self, switch: Switch, depth: int, pad: str) -> Iterator[str]:
        selector = self._expr(switch.selector, 0)
        if len(switch.cases) > 4:
            yield f"{pad}if r := {self._name(self.on_first_use(switch.cases))}[{selector}](s, t, c): return r"
            return
        yield f"{pad}k = {selector}"
        for value, case in enumerate(switch.cases):
            yield f"{pad}{'elif' if value else 'if'} k == {value}:"
            yield from self._block(case, depth + 1)

    def on_first_use(self, bodies: tuple[Body, ...]) -> list[Function]:
        """A large network runs few of its cases, so each is compiled when it is first reached."""

        def later(position: int) -> Function:
            def compile_and_run(state: object, temporaries: dict[int, Value], context: Context) -> object:
                self._place = None
                functions[position] = self.body(bodies[position])
                return functions[position](state, temporaries, context)

            return compile_and_run

        functions = [later(position) for position in range(len(bodies))]
        return functions
