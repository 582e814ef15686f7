"""How many states and deadlocks there are: in the unreduced graph, without what only labels a step."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from blockwright.analysis.budget import Budget, Stopped
from blockwright.analysis.existential import existential
from blockwright.analysis.explicit import picks
from blockwright.analysis.explicit.generator import StateSpace
from blockwright.analysis.explicit.graph import Mask
from blockwright.analysis.explicit.search import Benches
from blockwright.engine.formulas import Formula, atoms, happenings
from blockwright.engine.system import System
from blockwright.engine.walk import written

_IN_PASSING = 4096  # combinations of inputs, beyond which nobody who did not ask wants to wait for a count


def states_where(space: StateSpace, formula: Formula, fairness: bool, budget: Budget) -> tuple[Mask, Mask]:
    """Where a CTL formula surely holds and where it may, after some step that leads there."""
    bench = Benches(space, fairness, budget).of(formula)
    sure, maybe = np.zeros((2, space.size), np.bool_)
    for states, judge in ((sure, bench.sure), (maybe, bench.maybe)):
        states[bench.kripke.states[judge.holds(existential(formula))]] = True
    return sure, maybe


def counted(
    system: System, built: Iterable[StateSpace], deadlock: Formula | None, budget: Budget, effort: float
) -> tuple[int | None, int | None]:
    """The states and the deadlocks, or None for what that much effort does not find out.

    `built` are graphs of slices of the system, which watch what `deadlock` asks. One that lost nothing is used.
    """
    lasting = _lasting(system)
    space = next((each for each in built if each.exhausted and _lasting(each.system) == lasting), None)
    most = picks.MOST_COMBINATIONS if effort == np.inf else _IN_PASSING
    try:
        if space is None or space.edges().unfinished.any():
            if any(picks.combinations(command) > most for command in system.commands):
                return None, None
            space = StateSpace(system, happenings(atoms([deadlock] if deadlock else [])))
            space.grow(budget, effort)
        if not space.exhausted:
            return None, None
        if deadlock is None:
            return space.size, None
        sure, maybe = states_where(space, deadlock, False, budget)
    except Stopped:
        return None, None
    return space.size, int(sure.sum()) if (sure == maybe).all() else None


def _lasting(system: System) -> set[str]:
    """The variables that tell states apart."""
    changing = {pick.variable.name for command in system.commands for pick in command.picks}
    changing |= written(statement for command in system.commands for part in command.parts for statement in part.body)
    return {variable.name for variable in system.variables if not variable.transient and variable.name in changing}
