"""Visiting and rewriting code, written once for every pass."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from blockwright.engine.system import Chance, Pop, Push, Switch
from blockwright.model.code import (
    Apply,
    Arm,
    Assign,
    Body,
    Expr,
    If,
    Index,
    Inline,
    Loop,
    Member,
    Section,
    Stmt,
    Var,
)


def children(node: Expr | Stmt) -> tuple[Expr | Stmt, ...]:
    match node:
        case Apply():
            return node.args
        case Assign():
            return node.target, node.value
        case Index():
            return node.base, node.index
        case Member():
            return (node.base,)
        case Inline():
            return *node.body, node.result
        case If():
            parts: list[Expr | Stmt] = []
            for arm in node.arms:
                parts += (arm.condition, *arm.body)
            return *parts, *node.otherwise
        case Loop() | Section() | Chance():
            return node.body
        case Switch():
            return node.selector, *(statement for case in node.cases for statement in case)
        case Push():
            return node.queue, *node.overflow
        case Pop():
            return (node.queue,)
    return ()


def walk(nodes: Iterable[Expr | Stmt]) -> Iterator[Expr | Stmt]:
    """The nodes and all inside them, in the order of the text."""
    pending = list(nodes)[::-1]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def root_of(target: Expr) -> Expr:
    """The variable or temporary that an assignment's target lies in."""
    while isinstance(target, Index | Member):
        target = target.base
    return target


def mentioned(nodes: Iterable[Expr | Stmt]) -> set[str]:
    """The names of the variables that the code reads or writes."""
    return {node.name for node in walk(nodes) if isinstance(node, Var)}


def written(nodes: Iterable[Expr | Stmt]) -> set[str]:
    targets = (
        root_of(node.target) if isinstance(node, Assign) else node.queue
        for node in walk(nodes)
        if isinstance(node, Assign | Push | Pop)
    )
    return {target.name for target in targets if isinstance(target, Var)}


class Rewriter:
    """Rebuilds code from the leaves up, passing each rebuilt node to the callback for its kind."""

    def __init__(
        self,
        on_expr: Callable[[Expr], Expr] = lambda expr: expr,
        on_stmt: Callable[[Stmt], Body] = lambda statement: (statement,),
    ) -> None:
        self._on_expr = on_expr
        self._on_stmt = on_stmt

    def expr(self, node: Expr) -> Expr:
        match node:
            case Apply():
                node = Apply(node.type, node.op, tuple(map(self.expr, node.args)))
            case Index():
                node = Index(node.type, self.expr(node.base), self.expr(node.index))
            case Member():
                node = Member(node.type, self.expr(node.base), node.position)
            case Inline():
                node = Inline(node.type, self.body(node.body), self.expr(node.result))
        return self._on_expr(node)

    def body(self, body: Body) -> Body:
        return tuple(new for statement in body for new in self._on_stmt(self._inside(statement)))

    def _inside(self, node: Stmt) -> Stmt:
        match node:
            case Assign():
                return Assign(self.expr(node.target), self.expr(node.value), place=node.place)
            case If():
                arms = tuple(Arm(self.expr(arm.condition), self.body(arm.body), arm.label) for arm in node.arms)
                return If(arms, self.body(node.otherwise), place=node.place)
            case Loop() | Section() | Chance():
                return replace(node, body=self.body(node.body))
            case Switch():
                return replace(node, selector=self.expr(node.selector), cases=tuple(map(self.body, node.cases)))
            case Push():
                return replace(node, overflow=self.body(node.overflow))
        return node
