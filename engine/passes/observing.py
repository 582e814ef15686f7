"""Turning the notes that a property names into variables, for checkers that see only states."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from blockwright.engine.formulas import Happened
from blockwright.engine.system import Note, Part, Role, System, Variable, join
from blockwright.engine.walk import Rewriter, walk
from blockwright.model.code import Body, Expr, Stmt, Var, any_of, assign
from blockwright.model.datatypes import BOOL


def observed(system: System, happenings: Iterable[Happened]) -> tuple[System, dict[Happened, Expr]]:
    """The system with variables of the role NOTE, and for each happening the expression over them that tells it.

    Every step writes them all. A state with no enabled command still has to clear them as it repeats.
    """
    together = any(len(command.parts) > 1 for command in system.commands)
    all_parts = (*system.start, *(part for command in system.commands for part in command.parts))
    watchers: dict[tuple[Happened, str], Variable] = {}
    meanings: dict[Happened, Expr] = {}

    def owner(part: Part) -> str:
        """No two parts of a step may write one variable, so parts that run together each get their own."""
        return part.name if together or len(system.start) > 1 else ""

    for happened in dict.fromkeys(happenings):
        owners = dict.fromkeys(
            owner(part)
            for part in all_parts
            if any(isinstance(node, Note) and happened.matches(node) for node in walk(part.body))
        )
        for name in owners:
            instance = happened.instance or name
            what = "_".join(filter(None, (happened.kind, happened.detail)))
            path = f"{join(instance, '#' + what)}#{len(watchers)}"
            watchers[happened, name] = Variable(path, BOOL, False, Role.NOTE, instance)
        meanings[happened] = any_of(*(watchers[happened, name].var for name in owners))

    def watched(part: Part) -> Part:
        mine = {happened: watcher.var for (happened, name), watcher in watchers.items() if name == owner(part)}

        def mark(node: Stmt) -> Body:
            if not isinstance(node, Note):
                return (node,)
            return node, *(assign(flag, True) for happened, flag in mine.items() if happened.matches(node))

        return Part(part.name, (*_cleared(mine.values()), *Rewriter(on_stmt=mark).body(part.body)))

    def step(parts: tuple[Part, ...]) -> tuple[Part, ...]:
        present = {owner(part) for part in parts}
        others = _cleared(watcher.var for (_, name), watcher in watchers.items() if name not in present)
        first, *rest = tuple(map(watched, parts)) or (Part("", ()),)
        return Part(first.name, (*others, *first.body)), *rest

    if not watchers:
        return system, meanings
    return replace(
        system,
        variables=(*system.variables, *watchers.values()),
        start=tuple(map(watched, system.start)),
        commands=tuple(replace(command, parts=step(command.parts)) for command in system.commands),
    ), meanings


def _cleared(flags: Iterable[Var]) -> Body:
    return tuple(assign(flag, False) for flag in flags)
