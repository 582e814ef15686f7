"""Checking declarations and statements."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from blockwright.model.code import (
    FALSE,
    Apply,
    Arm,
    Assign,
    Body,
    Const,
    Expr,
    If,
    Index,
    Leave,
    Loop,
    Member,
    Section,
    Stmt,
    Temp,
    Var,
    all_of,
    any_of,
    choice,
    negation,
    when,
)
from blockwright.model.datatypes import DataType, default, limits
from blockwright.model.literals import INTEGER_LITERAL
from blockwright.model.st import syntax as s
from blockwright.model.st.expressions import Expressions
from blockwright.model.st.frame import Local
from blockwright.model.st.operations import NUMERIC, apply, cast, has_call, is_unknown, unknown
from blockwright.model.st.printer import show
from blockwright.model.st.scope import UNKNOWN, UseKind


@dataclass(slots=True)
class _Exit:
    """The end of a piece of code, which gets a `Section` only if something jumps there."""

    label: str
    used: bool = False

    def around(self, body: Body) -> Body:
        return (Section(self.label, body),) if self.used else body

    def leave(self) -> Body:
        self.used = True
        return (Leave(self.label),)


@dataclass(frozen=True, slots=True)
class Target:
    """What can be assigned: its present value, and the statement that gives it another."""

    value: Expr
    store: Callable[[Expr], Stmt]


@dataclass
class Statements(Expressions):
    _exits: dict[str, _Exit] = field(default_factory=dict)  # where EXIT, CONTINUE and RETURN go from here

    @abstractmethod
    def invocation(self, node: s.Call) -> Body:
        """A call whose value, if it has one, is not used."""

    def bind(self, name: s.Name, value: Expr) -> None:
        if name.text.lower() in self.locals:
            raise s.TextError("duplicate-name", f"'{name.text}' is declared twice.", name.span, "Rename one of them.")
        self.locals[name.text.lower()] = Local(name.text, value)

    def declared_type(self, node: s.TypeName) -> DataType:
        with self.recovering():
            return self.datatype(node)
        return UNKNOWN

    def initial_value(self, node: s.Declaration, datatype: DataType) -> Expr:
        if node.initial:
            with self.recovering():
                return self.value(node.initial, datatype, f"'{node.name.text}'")
        return Const(datatype, default(datatype))

    def declare(self, node: s.Declaration, datatype: DataType, value: Expr | None = None) -> Body:
        """A temporary or a constant, with the code that gives it its first value."""
        value = value or self.initial_value(node, datatype)
        constant = node.constant and isinstance(value, Const)
        local = value if constant else self.temporary(node.name.text, datatype)
        with self.recovering():
            self.bind(node.name, local)
        return () if constant else (Assign(local, value, place=self.place(node)),)

    def declare_slot(self, name: str, value: Expr) -> Body:
        """A temporary or a parameter that is declared outside the text."""
        return self.declare(s.Declaration(s.Name(name), s.TypeName(s.Name(str(value.type)))), value.type, value)

    def returning(self, body: s.Statements) -> Body:
        """The statements of a whole algorithm, method or function."""
        with self._exit("RETURN") as end:
            code = self._body(body)
        return end.around(code)

    @contextmanager
    def _exit(self, word: str) -> Iterator[_Exit]:
        outer, end = self._exits, _Exit(self.fresh(word.lower()))
        self._exits = {**outer, word: end}
        try:
            yield end
        finally:
            self._exits = outer

    def _body(self, body: s.Statements) -> Body:
        code: list[Stmt] = []
        for node in body:
            with self.recovering():
                place = self.place(node)
                code += (each if each.place else replace(each, place=place) for each in self._statement(node))
        return tuple(code)

    def _statement(self, node: s.Statement) -> Body:
        match node:
            case s.Assignment():
                return self._assignment(node)
            case s.Invocation():
                return self.invocation(node.call)
            case s.IfThen():
                arms = tuple(Arm(self._test(each.condition), self._body(each.body)) for each in node.alternatives)
                return (If(arms, self._body(node.otherwise)),)
            case s.Case():
                return self._case(node)
            case s.For():
                return self._for(node)
            case s.While():
                test = self._test(node.condition)
                return self._loop(node, lambda body, leave: (*when(negation(test), leave), *body))
            case s.Repeat():
                return self._loop(node, lambda body, leave: (*body, *when(self._test(node.until), leave)))
        assert isinstance(node, s.Jump), node
        if node.word not in self._exits:
            raise self.at(node).refuse(f"{node.word} can stand only inside a loop.", "RETURN leaves the algorithm.")
        return self._exits[node.word].leave()

    def _test(self, node: s.Expression) -> Expr:
        """A condition. After an error in it, the statements that it governs are still checked."""
        with self.recovering():
            return self.condition(node)
        return FALSE

    def _assignment(self, node: s.Assignment) -> Body:
        indices, role = list[Stmt](), f"'{show(node.target)}'"
        target = self.target(node.target, indices)
        if indices and isinstance(node.value, s.Binary) and node.value.left is node.target:
            # `a[f()] += 1` is read as `a[f()] := a[f()] + 1`, but calls once.
            value = self.operation(node.value, target.value, self.expression(node.value.right))
            return *indices, target.store(self.at(node.value).coerce(value, target.value.type, role))
        return self._stored(node.target, target, indices, self.value(node.value, target.value.type, role))

    def stored(self, node: s.Expression, value_of: Callable[[DataType], Expr]) -> Body:
        indices: list[Stmt] = []
        target = self.target(node, indices)
        return self._stored(node, target, indices, value_of(target.value.type))

    def _stored(self, node: s.Expression, target: Target, indices: list[Stmt], value: Expr) -> Body:
        """The value comes first, then each index that calls something, and then the bits beside a part."""
        first: list[Stmt] = []
        if indices or (isinstance(node, s.Partial) and has_call(value)):
            value = self.once("value", value, first)
        return *first, *indices, target.store(value)

    def target(self, node: s.Expression, indices: list[Stmt] | None = None) -> Target:
        """`indices` takes the code that works them out, if one of them calls something."""
        if isinstance(node, s.Partial):
            return self._part_target(node, indices)
        place = self.reference(node, UseKind.WRITE)
        if not is_assignable(place):
            what = "a constant" if isinstance(place, Const) else "not a variable"
            raise self.at(node).refuse(f"'{show(node)}' is {what}, and cannot be assigned.")
        if indices is not None and has_call(place):
            place = self.pinned(place, indices)
        return Target(place, lambda value: Assign(place, value))

    def pinned(self, variable: Expr, setup: list[Stmt]) -> Expr:
        """The element that it names now, even if later code changes its index."""
        if isinstance(variable, Index):
            return Index(variable.type, self.pinned(variable.base, setup), self.once("index", variable.index, setup))
        return replace(variable, base=self.pinned(variable.base, setup)) if isinstance(variable, Member) else variable

    def _part_target(self, node: s.Partial, indices: list[Stmt] | None) -> Target:
        whole = self.target(node.base, indices)
        if is_unknown(whole.value):
            return whole
        part, pattern, offset = self.part_layout(node, whole.value)
        if indices is not None and has_call(offset):
            offset = self.once("index", offset, indices)
        bits = pattern.type
        mask = apply(bits, "shl", Const(bits, (1 << part.bits) - 1), offset)
        others = apply(bits, "and", pattern, apply(bits, "not", mask))

        def store(value: Expr) -> Stmt:
            merged = apply(bits, "or", others, apply(bits, "shl", cast(value, bits), offset))
            return whole.store(cast(merged, whole.value.type))

        return Target(self.part_of(part, pattern, offset), store)

    def _compare(self, op: str, left: Expr, right: Expr, node: s.Node) -> Expr:
        return unknown(left, right) if is_unknown(left, right) else self.at(node).comparison(op, left, right)

    def _case(self, node: s.Case) -> Body:
        setup: list[Stmt] = []
        selector = unknown()
        with self.recovering():
            selector = self.expression(node.selector)
        if not isinstance(selector, Var | Temp):
            selector = self.once("case", selector, setup)
        arms = tuple(
            Arm(any_of(*(self._matches(selector, label) for label in selection.labels)), self._body(selection.body))
            for selection in node.selections
        )
        otherwise = self._body(node.otherwise)
        return (*setup, If(arms, otherwise)) if arms else (*setup, *otherwise)

    def _matches(self, selector: Expr, label: s.Range) -> Expr:
        with self.recovering():
            ends = [self.expression(end, selector.type) for end in (label.low, label.high) if end]
            ops = ("ge", "le") if label.high else ("eq",)
            return all_of(*(self._compare(op, selector, end, label) for op, end in zip(ops, ends, strict=True)))
        return FALSE

    def _loop(
        self, node: s.For | s.While | s.Repeat, one_round: Callable[[Body, Body], Body], counted: bool = False
    ) -> Body:
        """`one_round` puts the loop's own code around the body, given the code that leaves the loop."""
        with self._exit("EXIT") as end, self._exit("CONTINUE") as next_round:
            body = self._body(node.body)
        place = replace(self.place(node), what=f"{type(node).__name__.upper()} loop of {self.origin.what}")
        loop = Loop(one_round(next_round.around(body), end.leave()), counted, place=place)
        return end.around((loop,))

    def _for(self, node: s.For) -> Body:
        """The last value and the step are computed once, before the first round."""
        with self.recovering():
            setup: list[Stmt] = []
            target = self.target(node.counter, setup)
            counter, role = target.value, f"'{show(node.counter)}'"
            self.expression(node.counter)
            first = self.value(node.first, counter.type, role)
            last = self.once("last", self.expression(node.last), setup)
            step = self.once("step", self.expression(node.step), setup) if node.step else Const(INTEGER_LITERAL, 1)
            if not is_unknown(counter, last, step):
                self.at(node.counter).need("FOR", counter, NUMERIC, "a number to count with")
                counted = self._passes_the_end(node, counter.type, last, step)
                rising = self._compare("ge", step, Const(INTEGER_LITERAL, 0), node)
                done = choice(rising, *(self._compare(op, counter, last, node.last) for op in ("gt", "lt")))
                advance = target.store(Apply(counter.type, "add", (counter, cast(step, counter.type))))
                loop = self._loop(node, lambda body, leave: (*when(done, leave), *body, advance), counted)
                return (*setup, target.store(first), *loop)
        return self._loop(node, lambda body, leave: (*when(unknown(), leave), *body))

    def _passes_the_end(self, node: s.For, counter: DataType, last: Expr, step: Expr) -> bool:
        """Whether the counter surely gets beyond the last value. It warns where it surely does not."""
        if step == Const(step.type, 0):
            self.warn("st-suspect", "The step is 0, so the loop does not end.", node.span)
            return False
        held, ends, steps = limits(counter), _values(last), _values(step)
        if not (held and ends and steps) or steps[0] <= 0 <= steps[1]:
            return False
        rising = steps[0] > 0
        if isinstance(last, Const) and (ends[0] >= held[1] if rising else ends[0] <= held[0]):
            message = f"{counter} holds nothing {'above' if rising else 'below'} {ends[0]}, so the loop does not end."
            self.warn("st-suspect", message, node.last.span, "Count with a wider type.")
        return ends[1] + steps[1] <= held[1] if rising else ends[0] + steps[0] >= held[0]


def _values(value: Expr) -> tuple[int, int] | None:
    """The least and the greatest that a whole number can be."""
    if isinstance(value, Const) and isinstance(value.value, int):
        return value.value, value.value
    return limits(value.type)


def is_assignable(value: Expr) -> bool:
    while isinstance(value, Index | Member):
        value = value.base
    return isinstance(value, Var | Temp) or is_unknown(value)
