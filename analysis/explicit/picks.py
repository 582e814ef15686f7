"""The values that a command's picks can take: all of them, or a sample where they are too many to list."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterable, Sequence

from blockwright.engine.system import Command, Pick, System
from blockwright.engine.walk import walk
from blockwright.model.code import Const, Expr, Stmt
from blockwright.model.datatypes import BOOL, Array, DataType, Elementary, Family, Structure, Value, default, limits
from blockwright.model.operators import to_single

MOST_COMBINATIONS = 1 << 18  # of one command's picks, in one state
_SAMPLED = 48


def breadth(pick: Pick) -> float:
    """How many values the pick has; infinite for REALs and strings."""
    if pick.chance in (0, 1) or (pick.bounds and pick.bounds[0] == pick.bounds[1]):
        return 1
    return _breadth(pick.variable.type, pick.bounds)


def combinations(command: Command) -> float:
    return math.prod(map(breadth, command.picks), start=1.0)


def every_combination(command: Command) -> list[tuple[Value, ...]]:
    return list(itertools.product(*map(_all_values, command.picks)))


def sampled_combinations(system: System, command: Command, hints: Iterable[Expr]) -> list[tuple[Value, ...]]:
    """A few combinations of values at the edges of the types and beside the constants of the code. Always the same."""
    code: list[Expr | Stmt] = list(hints)
    for other in system.commands:
        code += (other.guard, other.assume, *(statement for part in other.parts for statement in part.body))
    constants = list(dict.fromkeys(node.value for node in walk(code) if isinstance(node, Const)))
    pools = [
        _all_values(pick) if breadth(pick) <= 4 else _notable(pick.variable.type, pick.bounds, constants)
        for pick in command.picks
    ]
    if math.prod(map(len, pools)) <= _SAMPLED:
        return list(itertools.product(*pools))
    draw = random.Random(0)
    drawn = (tuple(draw.choice(pool) for pool in pools) for _ in range(_SAMPLED))
    return list(dict.fromkeys([tuple(pool[0] for pool in pools), *drawn]))


def _span(datatype: DataType, bounds: tuple[Value, Value] | None) -> tuple[int, int] | None:
    low, high = bounds or limits(datatype) or (None, None)
    return (low, high) if limits(datatype) and isinstance(low, int) and isinstance(high, int) else None


def _members(datatype: Array | Structure) -> list[DataType]:
    if isinstance(datatype, Array):
        return [datatype.element] * datatype.length
    return [field.type for field in datatype.fields]


def _breadth(datatype: DataType, bounds: tuple[Value, Value] | None = None) -> float:
    if isinstance(datatype, Array | Structure):
        return math.prod(map(_breadth, _members(datatype)), start=1.0)
    span = _span(datatype, bounds)
    return span[1] - span[0] + 1 if span else math.inf


def _all_values(pick: Pick) -> Sequence[Value]:
    if pick.chance in (0, 1):
        return [bool(pick.chance)]
    if pick.bounds and pick.bounds[0] == pick.bounds[1]:
        return [pick.bounds[0]]
    return _values(pick.variable.type, pick.bounds)


def _values(datatype: DataType, bounds: tuple[Value, Value] | None = None) -> Sequence[Value]:
    if isinstance(datatype, Array | Structure):
        return list(itertools.product(*map(_values, _members(datatype))))
    span = _span(datatype, bounds)
    assert span, f"{datatype} cannot be listed"
    numbers = sorted(range(span[0], span[1] + 1), key=abs)  # so a trace shows small values where any would do
    return list(map(bool, numbers)) if datatype == BOOL else numbers


def _notable(datatype: DataType, bounds: tuple[Value, Value] | None, constants: Sequence[Value]) -> Sequence[Value]:
    numbers = [0, *(value for value in constants if isinstance(value, int | float) and math.isfinite(value))]
    near = [number + step for number in numbers for step in (0, 1, -1)]
    if datatype == BOOL:
        return _values(datatype, bounds)
    if span := _span(datatype, bounds):
        return [number for number in dict.fromkeys([*map(int, near), *span]) if span[0] <= number <= span[1]]
    match datatype:
        case Array() | Structure():
            pools = [_notable(member, None, constants) for member in _members(datatype)]
            draw = random.Random(0)
            return [default(datatype), *(tuple(draw.choice(pool) for pool in pools) for _ in range(_SAMPLED))]
        case Elementary(family=Family.REAL, bits=bits):
            ends = [float(end) for end in bounds or (-1e30, 1e30) if isinstance(end, int | float)]
            reals = dict.fromkeys(to_single(real) if bits == 32 else real for real in map(float, [*near, *ends]))
            return [real for real in reals if not bounds or ends[0] <= real <= ends[1]] or ends
        case Elementary(family=Family.CHAR):
            return ["\0", "a", *(text for text in constants if isinstance(text, str) and len(text) == 1)]
        case Elementary(family=Family.STRING, length=length):
            return list(dict.fromkeys(text[:length] for text in ("", "a", *constants) if isinstance(text, str)))
    return [default(datatype)]
