import random

import numpy as np
import pytest

from blockwright.engine.debug.channels import channels
from blockwright.engine.debug.columns import thinned
from blockwright.engine.debug.session import Session
from blockwright.engine.subject import load
from support.models import basic, study

STEPS = 9000


@pytest.fixture
def session(tmp_path):
    states = {"A": [("n := (n * 75 + 74) MOD 65537;", "")]}
    session = Session(
        load(study(basic(tmp_path, "Noise", states, ["A -> A: 1"], outputs=["n: DINT"]), 'semantics = "sync"'))
    )
    session.run(STEPS)
    return session


def noise(session):
    return next(channel for channel in channels(session.system) if channel.name == "n")


def sequence(count):
    values = [74]
    while len(values) < count:
        values.append((values[-1] * 75 + 74) % 65537)
    return values


def assert_outlines(envelope, values):
    for index, (low, high) in enumerate(zip(envelope.low, envelope.high, strict=True)):
        start = envelope.first + index * envelope.width
        held = values[start : start + envelope.width]
        assert (low, high) == (min(held), max(held))


def test_a_late_column_catches_up_in_slices(session):
    session.columns.keep([noise(session)])
    assert not session.columns.catch_up(0)
    assert session.columns.catch_up(60)
    assert list(session.columns[noise(session)].values) == sequence(STEPS + 1)


def test_an_envelope_loses_no_extreme_at_any_zoom_or_after_a_new_future(session):
    session.columns.keep([noise(session)])
    session.columns.catch_up(60)
    column, chance = session.columns[noise(session)], random.Random(4)
    for _ in range(6):
        values = list(column.values)
        for _ in range(25):
            first, last = sorted(chance.sample(range(-50, len(values) + 200), 2))
            bins = chance.choice([7, 40, 900])
            envelope = column.envelope(first, last, bins)
            assert_outlines(envelope, values)
            assert len(envelope.low) <= bins + 2
            if 0 <= first < len(values):
                assert envelope.edges[0] < first <= min(last, len(values) - 1) < envelope.edges[-1]
        session.seek(chance.randrange(session.last))
        session.give("n", chance.randrange(65537))
        session.run(3000)


def test_a_passing_run_is_thinned_without_losing_an_extreme(session):
    [envelope], last = thinned(session.interpreter, [noise(session)], session.history.steps())
    assert (last.number, envelope.width) == (STEPS, 8)
    assert not np.isnan(envelope.low).any()
    assert_outlines(envelope, sequence(STEPS + 1))
