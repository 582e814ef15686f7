"""Whether any transition can fire, which every verdict rests on, in a study with faults."""

from __future__ import annotations

from blockwright.analysis.budget import Budget
from blockwright.analysis.builtin import Inquiry
from blockwright.analysis.safety.hazards import with_probabilities
from blockwright.analysis.safety.rationing import rationed
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.formulas import can_fire
from blockwright.engine.lowering import lower
from blockwright.engine.lowering.terms import per_tick
from blockwright.engine.subject import Subject
from blockwright.engine.system import System

_MANY = 10


def fires_with_all_faults(subject: Subject, budget: Budget) -> bool:
    """Whether the study has faults with a probability of 0, and a transition could fire if they could strike.

    A model that does nothing until a fault strikes is not empty when that fault is switched off.
    """
    study = subject.study
    dormant = {name: 0.5 for name, fault in study.faults.items() if not per_tick(fault, study.tick)}
    return bool(dormant) and _fires(lower(with_probabilities(subject, dormant)), budget)


def fires_with_few_faults(system: System, budget: Budget) -> bool:
    """A short cut where the faults are many, and the ways in which one tick can go too many to list."""
    names = list(system.faults)
    return len(names) > _MANY and any(_fires(rationed(system, names, most, ()), budget.share(0.1)) for most in range(3))


def _fires(system: System, budget: Budget) -> bool:
    inquiry = Inquiry(system, [can_fire()], False, 1)
    return inquiry.run(EngineName.AUTO, budget.share(0.5)).answers[0].result is True
