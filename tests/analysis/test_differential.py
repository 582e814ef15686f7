"""The engines agree on random networks. BLOCKWRIGHT_NETWORKS says how many, and BLOCKWRIGHT_FIRST_SEED from where."""

import os
from collections import Counter

import pytest

from blockwright.analysis.budget import Limits
from blockwright.analysis.check import check
from blockwright.engine.simulator import replay
from blockwright.engine.subject import load
from support.random_networks import random_network, random_properties
from support.tools import needs_nusmv, needs_prolog, needs_storm

FIRST = int(os.environ.get("BLOCKWRIGHT_FIRST_SEED", "0"))
SEEDS = range(FIRST, FIRST + int(os.environ.get("BLOCKWRIGHT_NETWORKS", "6")))
LIMITS = Limits(states=50_000, seconds=30, depth=4)
ENGINES = [
    "solver",
    pytest.param("nusmv", marks=needs_nusmv),
    pytest.param("prolog", marks=needs_prolog),
    pytest.param("storm", marks=needs_storm),
]


def faults_of(verdict):
    """A run that fails to replay is turned into "undecided", and here that is a fault too."""
    if "report this" in verdict.reason:
        yield f"{verdict.engine}: {verdict.property}: {verdict.reason}"
    if verdict.trace:
        steps = [step for step in verdict.trace.steps if step.move or not step.number]
        if [it.state for it in replay(verdict.trace.system, [it.move for it in steps[1:]])] != [
            it.state for it in steps
        ]:
            yield f"{verdict.engine}: {verdict.property}: the trace does not replay"


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_agrees_with_the_explicit_checker(tmp_path, engine):
    faults, tally = [], Counter()
    for seed in SEEDS:
        (folder := tmp_path / str(seed)).mkdir()
        network = random_network(folder, seed)
        subject, properties = load(network.study), random_properties(network, seed)
        ours, theirs = (check(subject, properties, name, LIMITS).verdicts for name in ("explicit", engine))
        for one, other in zip(ours, theirs, strict=True):
            found = [*faults_of(one), *faults_of(other)]
            if None not in (one.result, other.result):
                tally[one.result] += 1
                if one.result != other.result:
                    found.append(f"{one.property}: explicit says {one.result}, and {engine} {other.result}")
            tally["asked"] += 1
            faults += (f"seed {seed} ({network.semantics}): {fault}" for fault in found)
    print(f"{engine}: {tally['asked']} properties, {tally[True]} true and {tally[False]} false by both")
    assert not faults, "\n".join(faults)
    assert min(tally[True], tally[False]) >= tally["asked"] // 12
