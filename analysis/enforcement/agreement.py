"""That a generated enforcer and the monitor hold the same state and buffer.

Data of many values is proved by induction, which needs this stronger claim. It is proved like any other and never
assumed, so a mistake here can cost a proof but cannot make one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from blockwright.analysis.enforcement.monitor import Monitor, same
from blockwright.engine.system import Role, System
from blockwright.exporters.enforcer import Enforcer
from blockwright.model.code import FALSE, TRUE, Const, Expr, Index, all_of, any_of, compare, converted, negation
from blockwright.model.datatypes import BOOL, INT, Array, default

_MOST_LEVELS = 4


def _implies(premise: Expr, *conclusions: Expr) -> Expr:
    return any_of(negation(premise), all_of(*conclusions))


def agreement(monitor: Monitor, system: System, poll: Callable[[], object]) -> Expr | None:
    """For an enforcer that is the root. None if its states and variables are not those of a generated one."""
    contract, machine, enforcer = monitor.contract, system.machines[""], Enforcer(monitor.contract)
    needed = ["held", "release", "slot", "kind"] if monitor.slots else []
    arrays = [f"{name}_B" for name in monitor.slots[0][1]] if monitor.slots else []
    if set(machine.states) != {*contract.states, *enforcer.stages} or {*needed, *arrays} - system.signals.keys():
        return None
    if not all(isinstance(system.signals[name].value.type, Array) for name in (*needed[3:], *arrays)):
        return None
    facts = [compare("eq", monitor.due, 0), negation(monitor.due_as_it_came), compare("le", monitor.silent, 1)]
    for number, name in enumerate(machine.states):
        rule = enforcer.stages[name][0] if name in enforcer.stages else None
        own = [compare("eq", monitor.state, monitor.states[rule.destination if rule else name])]
        own += [compare("eq", monitor.silent, 0)] if rule else _next_release(monitor, system, name, poll)
        facts.append(_implies(compare("eq", machine.state, number), *own))
    for variable in system.variables:
        if variable.role is Role.CONTROL and variable.name.endswith("#busy"):
            is_set = variable.var if variable.type == BOOL else compare("ne", variable.var, 0)
            facts.append(compare("eq", is_set, monitor.busy))
    return all_of(*facts, *_buffers(monitor, system, enforcer))


def _buffers(monitor: Monitor, system: System, enforcer: Enforcer) -> Iterator[Expr]:
    def item(array: str, at: int) -> Expr:
        base = system.signals[array].value
        assert isinstance(base.type, Array)
        return Index(base.type.element, base, Const(INT, at))

    if monitor.slots:
        held = system.signals["held"].value
        yield compare("eq", held, converted(monitor.held, held.type))
    for at, (kind, data) in enumerate(monitor.slots):
        ways = []
        for action in monitor.stored:
            rules = (rule for rule in monitor.contract.buffering if rule.action is action)
            copies = (same(converted(item(f"{name}_B", at), data[name].type), data[name]) for name in action.data)
            kinds = compare("eq", kind, monitor.kinds[action]), compare("eq", item("kind", at), enforcer.kinds[action])
            ways.append(all_of(*kinds, any_of(*(monitor.meets(rule, data) for rule in rules)), *copies))
        yield _implies(compare("gt", monitor.held, at), any_of(*ways))
        yield _implies(compare("le", monitor.held, at), compare("eq", kind, default(kind.type)))


def _next_release(monitor: Monitor, system: System, state: str, poll: Callable[[], object]) -> list[Expr]:
    """In a state of the contract, the block has found the oldest action that can be released, or that there is none."""
    if not monitor.slots:
        return []
    if not any(rule in monitor.contract.releases for rule in monitor.contract.leaving[state]):
        return []
    release, slot = system.signals["release"].value, system.signals["slot"].value
    facts: list[Expr] = []
    older: Expr = FALSE
    for at in range(len(monitor.slots)):
        poll()
        ways = [(rule, it) for rule, it in monitor.releases(at, monitor.state) if rule.source == state]
        for rule, way in ways:
            found = compare("eq", release, rule.line), compare("eq", slot, at)
            facts.append(_implies(all_of(way, negation(older)), *found))
        older = any_of(older, *(way for _, way in ways))
    return [*facts, any_of(older, compare("eq", release, 0))]


def fill_levels(monitor: Monitor) -> list[Expr]:
    """Guesses at how full the buffer can be in each state, at any time and at rest."""
    return [
        _implies(all_of(compare("eq", monitor.state, state), when), compare("le", monitor.held, level))
        for state in monitor.states.values()
        for when in (TRUE, negation(monitor.busy))
        for level in range(min(len(monitor.slots), _MOST_LEVELS) + 1)
    ]
