"""A system in which only some combinations of faults can strike. Each of its runs is a run of the whole system."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from blockwright.engine.system import Chance, Command, Part, Pick, Role, System, Variable, fault_chance
from blockwright.engine.walk import Rewriter, written
from blockwright.model.code import Apply, Body, Const, Stmt, all_of, any_of, assign, compare, negation, when
from blockwright.model.datatypes import BOOL, UINT


def rationed(system: System, faults: Sequence[str], most: int, barred: Collection[Collection[str]]) -> System:
    """At most so many different faults strike in a run, and never all those of a barred set."""
    ever = {name: Variable(f"#struck {name}", BOOL, False, Role.CONTROL) for name in faults}
    # A fault that is present has struck. Saying so lets the solver prove by induction that no set is left.
    struck = {name: any_of(ever[name].var, system.faults[name]) for name in faults}
    count = Variable("#struck", UINT, 0, Role.CONTROL, bounds=(0, most))
    by_chance = {fault_chance(name, True): name for name in faults}

    def ration(statement: Stmt) -> Body:
        if not isinstance(statement, Chance) or statement.name not in by_chance:
            return (statement,)
        name = by_chance[statement.name]
        completes = (all_of(*(struck[other] for other in each if other != name)) for each in barred if name in each)
        allowed = all_of(any_of(ever[name].var, compare("lt", count.var, most)), negation(any_of(*completes)))
        counted = assign(count.var, Apply(UINT, "add", (count.var, Const(UINT, 1))))
        first = when(negation(ever[name].var), (assign(ever[name].var, True), counted))
        return when(allowed, (replace(statement, body=(*statement.body, *first)),))

    def command(old: Command) -> Command:
        """The faults share one part, so that each sees those that have struck before it in the same tick."""
        flags = {flag.name for flag in system.faults.values()}
        failing = [part for part in old.parts if written(part.body) & flags]
        joined = Part("faults", Rewriter(on_stmt=ration).body(tuple(it for part in failing for it in part.body)))
        parts = (*(part for part in old.parts if not any(part is it for it in failing)), joined)
        return replace(old, parts=parts, picks=tuple(map(_possible, old.picks)))

    variables = (*system.variables, *ever.values(), count)
    return replace(system, variables=variables, commands=tuple(map(command, system.commands)))


def _possible(pick: Pick) -> Pick:
    """An input with a chance of 0 or 1 has only one value that counts."""
    if pick.chance not in (0, 1):
        return pick
    return replace(pick, bounds=(pick.chance == 1, pick.chance == 1))
