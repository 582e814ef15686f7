"""Whether a combination of guards can hold, found by trying the values that can tell them apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from itertools import product

from blockwright.model.code import Apply, Const, Expr, Inline, Var, all_of
from blockwright.model.conversions import Fit, conversion
from blockwright.model.datatypes import BOOL, Value, limits
from blockwright.model.operators import implementation
from blockwright.model.project.behaviour import parts_of
from blockwright.model.st.scope import Condition

_MAX_TRIALS = 2048
_JUNCTIONS = ("and", "or", "xor", "not")
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_OPPOSITES = {"ne": "eq", "ge": "lt", "gt": "le"}

_Trial = Mapping[Expr, Value]


def as_formula(condition: Condition) -> Expr:
    """Events count as independent BOOLs: under some execution models several are present at once."""
    return all_of(*(Var(BOOL, event) for event in condition.events), condition.guard)


def variables_in(guard: Expr) -> set[str] | None:
    """None if its value can change although no variable does."""
    names = set()
    for part in parts_of(guard):
        if isinstance(part, Inline) or (isinstance(part, Apply) and part.op == "now"):
            return None
        if isinstance(part, Var):
            names.add(part.name)
    return names


def never(holding: Iterable[Expr], failing: Iterable[Expr] = ()) -> bool:
    """True only if it is certain that these cannot all hold while those all fail."""
    trials = _Trials()
    try:
        musts, must_nots = [trials.reader(each) for each in holding], [trials.reader(each) for each in failing]
    except RecursionError:
        return False
    if math.prod(map(len, trials.values.values())) > _MAX_TRIALS:
        return False
    for values in product(*trials.values.values()):
        trial = dict(zip(trials.values, values, strict=True))
        if all(read(trial) for read in musts) and not any(read(trial) for read in must_nots):
            return False
    return True


class _Trials:
    """Whatever is not understood becomes a free BOOL, which can only make more combinations possible."""

    def __init__(self) -> None:
        self.values: dict[Expr, set[Value]] = {}

    def reader(self, expr: Expr) -> Callable[[_Trial], Value]:
        if isinstance(expr, Const):
            return lambda trial: expr.value
        if isinstance(expr, Apply) and expr.type == BOOL:
            if expr.op in _JUNCTIONS or (expr.op in _COMPARISONS and expr.args[0].type == BOOL):
                return self._applied(expr, [self.reader(operand) for operand in expr.args])
            if expr.op in _COMPARISONS and (compared := self._against_constant(expr)):
                return compared
            if expr.op in _OPPOSITES:
                opposite = self.reader(Apply(BOOL, _OPPOSITES[expr.op], expr.args))
                return lambda trial: not opposite(trial)
        self.values.setdefault(expr, set()).update((False, True))
        return lambda trial: trial[expr]

    def _applied(self, expr: Apply, operands: list[Callable[[_Trial], Value]]) -> Callable[[_Trial], Value]:
        compute = implementation(expr)
        return lambda trial: compute(*(read(trial) for read in operands))

    def _against_constant(self, expr: Apply) -> Callable[[_Trial], Value] | None:
        """A value that is compared with constants matters only at each of them and on either side."""
        constants = [operand for operand in expr.args if isinstance(operand, Const)]
        if len(constants) != 1 or not isinstance(bound := constants[0].value, int | float):
            return None
        subject = next(operand for operand in expr.args if operand is not constants[0])
        if isinstance(subject, Apply) and subject.op == "convert" and _keeps_whole_numbers(subject):
            subject = subject.args[0]
        if isinstance(bound, float):
            around: set[Value] = {math.nextafter(bound, -math.inf), bound, math.nextafter(bound, math.inf)}
        else:
            low, high = limits(subject.type) or (bound - 1, bound + 1)
            around = {min(max(value, low), high) for value in (bound - 1, bound, bound + 1)}
        self.values.setdefault(subject, set()).update(around)
        readers = [self.reader(each) if each is constants[0] else lambda trial: trial[subject] for each in expr.args]
        return self._applied(expr, readers)


def _keeps_whole_numbers(convert: Apply) -> bool:
    source = convert.args[0].type
    return source != BOOL and limits(convert.type) is not None and conversion(source, convert.type) is Fit.WIDENING
