"""Holds the engines against the explicit checker on one random network."""

import time
from collections import Counter
from dataclasses import dataclass, field

from blockwright.analysis.budget import Limits
from blockwright.analysis.check import check
from blockwright.engine.subject import load
from support.random_networks import random_network, random_properties
from support.replaying import replay

ENGINES = ("solver", "nusmv", "prolog", "storm")
_MOST_STATES = 1_000  # the few networks with more would take most of the time
_LIMITS = Limits(seconds=40)
# Most of the solver's time would go on the few proofs that it does not find.
_SOLVER_LIMITS = Limits(seconds=1.5, depth=4, clock=time.process_time)


@dataclass
class Comparison:
    tally: Counter = field(default_factory=Counter)  # asked; true and false by both; traces replayed
    faults: list[str] = field(default_factory=list)


def _faults_of(verdict):
    """A run that fails to replay is turned into "undecided", and here that is a fault too."""
    if "report this" in verdict.reason:
        yield f"{verdict.engine}: {verdict.property}: {verdict.reason}"
    if verdict.trace:
        steps = [step for step in verdict.trace.steps if step.move or not step.number]
        replayed = replay(verdict.trace.system, [step.move for step in steps[1:]])
        if [step.state for step in replayed] != [step.state for step in steps]:
            yield f"{verdict.engine}: {verdict.property}: the trace does not replay"


def compare(folder, seed, engines):
    """A `Comparison` for each engine, or none at all if the network is too large."""
    network = random_network(folder, seed)
    subject, properties = load(network.study), random_properties(network, seed)
    report = check(subject, properties, "explicit", Limits(states=_MOST_STATES), count=True)
    if report.states is None or report.states > _MOST_STATES:
        return {}
    ours = report.verdicts
    comparisons = {}
    for engine in engines:
        theirs = check(subject, properties, engine, _SOLVER_LIMITS if engine == "solver" else _LIMITS).verdicts
        comparisons[engine] = comparison = Comparison()
        for one, other in zip(ours, theirs, strict=True):
            found = [*_faults_of(one), *_faults_of(other)]
            comparison.tally.update(asked=1, traces=bool(other.trace))
            if one.result is not None and one.result == other.result:
                comparison.tally[str(one.result).lower()] += 1
            elif None not in (one.result, other.result):
                found.append(f"{one.property}: explicit says {one.result}, and {engine} {other.result}")
            comparison.faults += (f"seed {seed} ({network.semantics}): {fault}" for fault in found)
    return comparisons
