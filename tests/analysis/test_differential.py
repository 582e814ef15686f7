"""The engines agree on random networks. BLOCKWRIGHT_NETWORKS says how many, and BLOCKWRIGHT_FIRST_SEED from where."""

import os
from collections import Counter

import pytest

from support.differential import compare
from support.tools import TOOLS

FIRST = int(os.environ.get("BLOCKWRIGHT_FIRST_SEED", "0"))
SEEDS = range(FIRST, FIRST + int(os.environ.get("BLOCKWRIGHT_NETWORKS", "6")))


@pytest.mark.parametrize("engine", ["solver", *TOOLS])
def test_an_engine_agrees_with_the_explicit_checker(tmp_path, engine):
    faults, tally = [], Counter()
    for seed in SEEDS:
        (folder := tmp_path / str(seed)).mkdir()
        for comparison in compare(folder, seed, [engine]).values():
            faults += comparison.faults
            tally += comparison.tally
    print(f"{engine}: {tally['asked']} properties, {tally['true']} true and {tally['false']} false by both")
    assert not faults, "\n".join(faults)
    assert min(tally["true"], tally["false"]) > tally["asked"] // 12
