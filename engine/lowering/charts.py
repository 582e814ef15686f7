"""An instance's ECC as code. The rule that it holds is common to all execution models: one step takes one
transition, the first that is enabled, and runs the actions of the state that it enters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

from blockwright.engine.flatten import Node
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.system import Edge, Happening, Machine, Note, Role, Switch, join
from blockwright.engine.walk import Rewriter, mentioned, written
from blockwright.model.code import (
    FALSE,
    TRUE,
    Apply,
    Arm,
    Body,
    Const,
    Expr,
    If,
    Stmt,
    Temp,
    Var,
    all_of,
    any_of,
    assign,
    compare,
    negation,
    when,
)
from blockwright.model.operators import fold
from blockwright.model.resolved import Block, Branch, Nature, Stage

Presence = Mapping[str, Expr]  # whether each input event is present; one that is left out is not


def assigned(block: Block) -> set[str]:
    """The variables that a block's own code writes."""
    code = [statement for stage in block.stages for deed in stage.deeds for statement in deed.body]
    return written([*code, *(branch.guard for stage in block.stages for branch in stage.branches)])


class Chart:
    def __init__(self, builder: Builder, node: Node, values: Mapping[str, Expr]) -> None:
        self._builder = builder
        self._node = node
        self._values = values
        self._simple = node.nature is Nature.SIMPLE
        # A simple block rests in its first stage: the others are only what it does.
        self._stages: tuple[Stage, ...] = node.block.stages[:1] if self._simple else node.block.stages
        self._names = tuple(stage.name for stage in self._stages)
        self.state = builder.selector(f"{node.path}#state", self._names, Role.STATE, node.path)
        self.code = cache(self._code)

    def _bound(self, values: Mapping[str, Expr], present: Presence) -> Rewriter:
        path, clock = self._node.path, self._builder.clock

        def on_expr(expr: Expr) -> Expr:
            if isinstance(expr, Var):
                return values.get(expr.name) or present.get(expr.name, FALSE)
            if isinstance(expr, Temp):
                return Temp(expr.type, join(path, expr.name))
            if isinstance(expr, Apply) and expr.op == "now" and clock:
                return clock if expr.type == clock.type else Apply(expr.type, "convert", (clock,))
            return expr

        def on_stmt(statement: Stmt) -> Body:
            place = statement.place
            return (replace(statement, place=replace(place, instance=path)) if place else statement,)

        return Rewriter(on_expr, on_stmt)

    def _code(self, stage: int, deed: int) -> Body:
        return self._bound(self._values, {}).body(self._node.block.stages[stage].deeds[deed].body)

    def actions(self, stage: int, send: Callable[[str], Body]) -> Body:
        body: list[Stmt] = []
        for position, deed in enumerate(self._node.block.stages[stage].deeds):
            body += self.code(stage, position)
            if deed.output:
                body += send(deed.output)
        return tuple(body)

    def condition(self, branch: Branch, present: Presence, values: Mapping[str, Expr] | None = None) -> Expr:
        events = all_of(*(present.get(event, FALSE) for event in branch.events))
        if events == FALSE or branch.guard == TRUE:
            return events
        guard = self._bound(values or self._values, present).expr(branch.guard)
        return all_of(events, fold(guard))

    def goes_on(self, stage: int) -> Expr:
        """Whether a transition that needs no event is enabled after the block has entered `stage`."""
        return any_of(*(self.condition(branch, {}) for branch in self._node.block.stages[stage].branches))

    def step(
        self,
        present: Presence,
        enter: Callable[[int], Body],
        idle: Body = (),
        values: Mapping[str, Expr] | None = None,
    ) -> Switch:
        """Takes the first enabled transition and runs `enter` for its destination, or else runs `idle`."""
        path = self._node.path

        def ignored(but: tuple[str, ...]) -> Iterator[Stmt]:
            for event, there in present.items():
                if event not in but:
                    yield from when(there, (Note(Happening.IGNORED, path, event),))

        cases: list[Body] = []
        for source, stage in enumerate(self._stages):
            arms: list[Arm] = []
            for priority, branch in enumerate(stage.branches):
                condition = self.condition(branch, present, values)
                if condition == FALSE:
                    continue
                place = replace(branch.place, instance=path)
                move = () if self._simple else (assign(self.state, branch.destination),)
                fired = Note(Happening.FIRED, path, f"{source}:{priority}", place=place)
                body = (*move, fired, *ignored(self._named(branch)), *enter(branch.destination))
                destination = self._node.block.stages[branch.destination].name
                arms.append(Arm(condition, body, f"{stage.name} -> {destination} <{priority}>"))
                if condition == TRUE:
                    break
            stay = () if arms and arms[-1].condition == TRUE else (*ignored(()), *idle)
            cases.append((If(tuple(arms), stay),) if arms else stay)
        return Switch(self.state, tuple(cases), self._names)

    def _named(self, branch: Branch) -> tuple[str, ...]:
        """The events that a transition consumes: its own, and those that its guard asks about."""
        if isinstance(branch.guard, Const):
            return branch.events
        return (*branch.events, *mentioned([branch.guard]))

    def register(self, occasions: list[tuple[Expr, Presence, Mapping[str, Expr] | None]]) -> None:
        """Records the ECC. An occasion is when the block steps next, with the events and the values that it sees."""
        edges = []
        for source, stage in enumerate(self._stages):
            passed_over: list[Expr] = [TRUE] * len(occasions)
            for priority, branch in enumerate(stage.branches):
                ways = []
                for position, (now, present, values) in enumerate(occasions):
                    condition = self.condition(branch, present, values)
                    if condition != FALSE:
                        ways.append(all_of(now, passed_over[position], condition))
                        passed_over[position] = all_of(passed_over[position], negation(condition))
                edges.append(
                    Edge(
                        source=source,
                        priority=priority,
                        destination=0 if self._simple else branch.destination,
                        events=branch.events,
                        guard=self.condition(replace(branch, events=()), {}, occasions[0][2] if occasions else None),
                        enabled=all_of(compare("eq", self.state, source), any_of(*ways)),
                        place=replace(branch.place, instance=self._node.path),
                        text=branch.text,
                    )
                )
        path, name = self._node.path, self._node.block.name
        self._builder.machines[path] = Machine(path, name, self.state, self._names, tuple(edges), self._simple)
