"""Runs whose results come from FORTE, or from an independent interpreter."""

import json

import pytest

from support import CASES
from support.models import received, run


@pytest.mark.parametrize("case", sorted((CASES / "sync").iterdir()), ids=lambda path: path.name)
def test_a_sync_case_gives_its_trace(case):
    expected = json.loads((case / "expected.json").read_text(encoding="utf-8"))["trace"]
    records = run(case / "Top.toml", stimuli=case / "stimuli.csv")
    assert len(records) == len(expected)
    for record, tick in zip(records, expected, strict=True):
        assert record["states"] == tick["states"]
        assert sorted(it for it in record["emitted"] if it.rpartition(".")[0] in tick["states"]) == tick["emitted"]
        assert {path: record["values"][path] for path in tick["values"]} == tick["values"]


@pytest.mark.parametrize("network", sorted((CASES / "forte").glob("*.sys")), ids=lambda path: path.stem)
def test_a_network_runs_as_it_did_on_forte(network):
    expected = json.loads(network.with_suffix(".json").read_text(encoding="utf-8"))
    records = run(network, expected["fire"])
    assert [event for event in received(records) if event.count(".") == 1] == expected["received"]
    assert {path: records[-1]["values"][path] for path in expected["values"]} == expected["values"]
