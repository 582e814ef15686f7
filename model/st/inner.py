"""Internal blocks: their variables live in the block that holds them, and a call of one is inlined."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import TypeVar, cast

from blockwright.model.code import (
    Arm,
    Body,
    Const,
    Expr,
    If,
    Leave,
    Loop,
    Place,
    Section,
    Stmt,
    Temp,
    Var,
    all_of,
    assign,
    compare,
)
from blockwright.model.datatypes import BOOL, UINT
from blockwright.model.resolved import Block, Branch, Nature, Slot
from blockwright.model.st.scope import InnerBlock

_T = TypeVar("_T")
_STATE = "#state"


def is_callable(block: Block) -> bool:
    return block.nature in (Nature.BASIC, Nature.SIMPLE)


def inner_slots(inner: InnerBlock) -> tuple[Slot, ...]:
    """The variables that the holding block needs for it, named `block.variable`."""
    block = inner.block
    if block is None:
        return ()
    slots = {slot.name: slot for slot in (*block.signature.inputs, *block.signature.outputs, *block.internals)}
    if block.nature is Nature.BASIC:
        slots[_STATE] = Slot(_STATE, UINT, 0)
    return tuple(replace(slot, name=f"{inner.name}.{slot.name}") for slot in slots.values())


def run_to_rest(name: str, block: Block, event: str) -> Body:
    """The code of one event: the block takes transitions until none is enabled. Its output events go nowhere."""
    if block.nature is Nature.SIMPLE:
        branch = next((each for each in block.stages[0].branches if each.events == (event,)), None)
        return _Inside(name, block, "").of(_entry(block, branch)) if branch else ()
    state, rest = Var(UINT, f"{name}.{_STATE}"), f"{name}#rest"

    def step(present: str) -> Stmt:
        inside = _Inside(name, block, present)
        arms = tuple(
            Arm(
                all_of(compare("eq", state, source), inside.of(branch.guard)),
                (assign(state, branch.destination), *inside.of(_entry(block, branch))),
            )
            for source, stage in enumerate(block.stages)
            for branch in stage.branches
            if set(branch.events) <= {present}
        )
        return If(arms, (Leave(rest),)) if arms else Leave(rest)

    place = Place(f"ECC of the internal block {name}", str(block.file or ""))
    return (Section(rest, (step(event), Loop((step(""),), place=place))),)


def _entry(block: Block, branch: Branch) -> Body:
    return tuple(statement for deed in block.stages[branch.destination].deeds for statement in deed.body)


class _Inside:
    """Moves a block's code into the block that holds it."""

    def __init__(self, name: str, block: Block, present: str) -> None:
        self._name, self._present = name, present
        self._events = {trigger.name for trigger in block.signature.event_inputs}
        self._events -= {slot.name for slot in (*block.signature.inputs, *block.signature.outputs, *block.internals)}

    def of(self, code: _T) -> _T:
        return cast("_T", self._moved(code))

    def _moved(self, code: object) -> object:
        if isinstance(code, Var) and code.name in self._events:
            return Const(BOOL, code.name == self._present)
        if isinstance(code, Var | Temp):
            return replace(code, name=f"{self._name}.{code.name}")
        if isinstance(code, tuple):
            return tuple(map(self._moved, code))
        if isinstance(code, Expr | Stmt | Arm) and not isinstance(code, Const):
            return replace(code, **{each.name: self.of(getattr(code, each.name)) for each in fields(code)})
        return code
