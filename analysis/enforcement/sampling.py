"""A search with few examples of each kind of action. It finds runs that wide data hides, and proves nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

from blockwright.analysis.budget import Budget
from blockwright.analysis.builtin import Inquiry
from blockwright.analysis.enforcement.monitor import given
from blockwright.analysis.verdicts import Answer, EngineName, Run
from blockwright.engine.formulas import Formula
from blockwright.engine.steps import Move
from blockwright.engine.system import System
from blockwright.engine.walk import walk
from blockwright.model.code import Const, Expr
from blockwright.model.contracts import Action, Contract
from blockwright.model.contracts.pins import IN
from blockwright.model.datatypes import BOOL, DataType, Family, Value, default, family_of, limits
from blockwright.model.operators import evaluate

_MOST_TRIED = 2000  # combinations of one action's data
_MOST_VARIANTS = 64  # of one command


def _values(datatype: DataType, guards: Sequence[Expr]) -> list[Value]:
    """The default comes last, since a block that forgets to copy a value would pass with it."""
    if datatype == BOOL:
        return [True, False]
    constants = [it.value for it in walk(guards) if isinstance(it, Const) and type(it.value) is type(default(datatype))]
    values: list[Value] = list(constants)
    if bounds := limits(datatype):
        near = (it + step for it in (*constants, 1) if isinstance(it, int) for step in (0, 1, -1))
        values = [it for it in near if bounds[0] <= it <= bounds[1]]
    elif family_of(datatype) is Family.REAL:
        small = (it for it in (*constants, 1.0) if isinstance(it, float) and abs(it) < 1e6)
        values = [float(math.floor(it) + step) for it in small for step in (0, 1, -1)]
    return list(dict.fromkeys([*values, default(datatype)]))


def _examples(contract: Contract, action: Action, count: int) -> list[dict[str, Value]]:
    """So many for each set of guards that can hold together."""
    guards = list(dict.fromkeys(rule.guard for rule in contract.rules if rule.action is action))
    examples: dict[tuple[Value, ...], list[dict[str, Value]]] = {}
    for values in islice(product(*(_values(it, guards) for it in action.data.values())), _MOST_TRIED):
        example = dict(zip(action.data, values, strict=True))
        data = {name: Const(action.data[name], value) for name, value in example.items()}
        try:
            examples.setdefault(tuple(evaluate(given(guard, data)) for guard in guards), []).append(example)
        except ValueError:  # a guard that only a run can compute
            examples[values] = [example]
    return [example for alike in examples.values() for example in alike[:count]]


def _variants(contract: Contract, system: System, count: int) -> Iterator[tuple[int, dict[str, Value]]]:
    """Each command's position, with values for the data that it picks."""
    variables = {name: system.controls[name + IN].variables[0].name for name in contract.data}
    examples = {action: _examples(contract, action, count) for action in contract.actions}
    for number, command in enumerate(system.commands):
        picked = {pick.variable.name for pick in command.picks}
        actions = [it for it in contract.actions if command.name == f"fire {it.name}{IN}"]
        actions = actions or [it for it in contract.actions if any(variables[name] in picked for name in it.data)]
        for chosen in islice(product(*(examples[action] for action in actions)), _MOST_VARIANTS):
            yield number, {variables[name]: value for example in chosen for name, value in example.items()}


def refutations(
    contract: Contract, system: System, formulas: Sequence[Formula], count: int, budget: Budget
) -> list[Answer | None]:
    """For each invariant of a system whose root is an enforcer, a run that breaks it, if one is found."""
    variants, commands = list(_variants(contract, system, count)), []
    for number, values in variants:
        command = system.commands[number]
        picks = (
            replace(pick, bounds=(values[name], values[name])) if (name := pick.variable.name) in values else pick
            for pick in command.picks
        )
        commands.append(replace(command, picks=tuple(picks)))
    inquiry = Inquiry(replace(system, commands=tuple(commands)), formulas, False, len(formulas))

    def original(move: Move) -> Move:
        number, values = variants[move.command]
        return Move(number, {**move.picks, **values})

    return [
        Answer(False, Run(tuple(move and original(move) for move in it.run.moves)))
        if it.result is False and it.run
        else None
        for it in inquiry.run(EngineName.EXPLICIT, budget).answers
    ]
