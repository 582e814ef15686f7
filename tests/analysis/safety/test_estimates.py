"""Estimates by simulation, and how far their intervals can be trusted."""

import math

import pytest

from blockwright.analysis.budget import Budget, Limits
from blockwright.analysis.safety import estimates
from blockwright.analysis.safety.confidence import interval
from blockwright.engine.lowering import lower
from blockwright.engine.questions import resolve
from blockwright.engine.subject import load
from support.cli import blockwright
from support.faults import fault, sensors, verdicts
from support.tools import needs_storm

BLIND = "P=? [F<=6 judge@DOWN]"
EXACT = (1 - 0.8**5) ** 2


@pytest.fixture
def pair(tmp_path):
    return sensors(tmp_path, "ab", "NOT a AND NOT b", fault("a", 0.2), fault("b", 0.2))


def estimated(path, *properties, **limits):
    return verdicts(path, *properties, engine="estimate", limits=Limits(**{"runs": 1000} | limits))


def test_intervals_cover_the_exact_value_about_as_often_as_they_say(pair):
    system = lower(load(pair))
    asked = [resolve(BLIND, system)]
    limits = (Limits(runs=150, seed=seed, confidence=0.8) for seed in range(300))
    found = [estimates.decide(system, asked, False, Budget(each))[0].estimate for each in limits]
    covered = sum(it.low <= EXACT <= it.high for it in found) / len(found)
    assert 0.76 <= covered <= 0.9  # such an interval covers 0.83 of the time, give or take 0.022 in 300
    assert sum(it.hits for it in found) / (150 * 300) == pytest.approx(EXACT, abs=0.008)


@pytest.mark.parametrize("probability", [1e-3, 0.02, 0.3, 0.5, 0.99])
def test_an_interval_never_covers_less_often_than_it_says(probability):
    def chance(hits):
        return math.comb(80, hits) * probability**hits * (1 - probability) ** (80 - hits)

    spans = [interval(hits, 80, 0.95) for hits in range(81)]
    assert sum(chance(hits) for hits, (low, high) in enumerate(spans) if low <= probability <= high) >= 0.95


def test_the_ends_of_an_interval_have_their_closed_forms():
    assert interval(0, 10**6, 0.95) == pytest.approx((0, 1 - 0.025**1e-6), rel=1e-7, abs=0)
    assert interval(20, 20, 0.9) == pytest.approx((0.05 ** (1 / 20), 1), rel=1e-9)
    assert interval(1, 1000, 0.95)[0] == pytest.approx(1 - 0.975**1e-3, rel=1e-7)


def test_a_seed_gives_the_same_estimate_again(pair):
    first, again, other = (estimated(pair, BLIND, seed=seed)[0].estimate for seed in (1, 1, 2))
    assert first == again and first.hits != other.hits


def test_no_hit_gives_an_upper_bound_and_no_miss_a_lower_one(pair):
    asked = "-p", "P=? [F<=1 judge@DOWN]", "-p", "P=? [G<=1 NOT judge@DOWN]", "--engine", "estimate", "--runs", 1000
    never, always = blockwright("check", pair, *asked, "--json").json["results"]
    assert never["result"] == never["estimate"]["high"] == pytest.approx(1 - 0.025**1e-3)
    assert always["result"] == always["estimate"]["low"] == pytest.approx(0.025**1e-3)
    assert blockwright("check", pair, *asked).out.startswith("<0.00368 ")


def test_until_chances_assumptions_and_happenings(tmp_path):
    top = 'assume = ["NOT (d AND e)"]\n[chances]\nd = 0.5\ne = 0.5\n'
    plant = sensors(tmp_path, "a", "d", fault("a", 0.3), inputs="de", top=top)
    exact = {
        "P=? [F<=1 judge@DOWN]": 1 / 3,
        "P=? [F<=2 fired(judge: DOWN -> UP)]": 2 / 9,
        "P=? [NOT failed(a) U<=2 judge@DOWN]": 1 / 3 + 2 / 3 * 0.7 / 3,
        "P=? [G<=2 NOT failed(a)]": 0.49,
    }
    for found in estimated(plant, *exact, runs=3000, confidence=0.9999):
        assert found.estimate.low < exact[found.property] < found.estimate.high


def test_a_threshold_within_the_interval_is_undecided(pair):
    found = estimated(pair, *(f"P<={limit} [F<=6 judge@DOWN]" for limit in (0.1, EXACT, 0.9)), "P<=0 [F<=1 judge@DOWN]")
    assert [it.result for it in found] == [False, None, True, None]
    assert found[2].estimate.confidence >= 0.999999 and "within the interval" in found[1].reason


def test_what_cannot_be_estimated_says_why(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a AND d", fault("a", 0.2), inputs="d")
    asked = "Pmax=? [F<=5 judge@DOWN]", "Pmax=? [F judge@DOWN]", "Pmax=? [F<=5 deadlock]", "AG NOT judge@DOWN"
    found = estimated(plant, *asked)
    assert all(it.result is None for it in found)
    assert all(word in it.reason for word, it in zip(("none: d", "bound", "deadlock", "bound"), found, strict=True))


@needs_storm
def test_a_model_too_large_to_build_is_estimated(pair):
    done = blockwright("check", pair, "-p", BLIND, "-p", "Tmax=? [F judge@DOWN]", "--max-states", 3, "--json")
    bounded, unbounded = done.json["results"]
    assert bounded["engine"] == "estimate" and "limit of 3 states" in bounded["reason"]
    assert bounded["result"] == pytest.approx(EXACT, abs=0.01)
    assert unbounded["result"] is None and done.status == 3


@needs_storm
def test_a_model_with_too_many_faults_is_estimated_at_once(tmp_path):
    names = [f"s{number}" for number in range(24)]
    plant = sensors(tmp_path, names, f"NOT ({' AND '.join(names)})", *(fault(name, 0.01) for name in names))
    (found,) = verdicts(plant, "P=? [F<=3 judge@DOWN]", limits=Limits(runs=1000, confidence=0.9999))
    assert "24 faults" in found.reason and not found.warnings
    assert found.estimate.low < 1 - 0.99**48 < found.estimate.high


def test_an_estimate_that_is_cancelled_keeps_its_runs(pair):
    told = []
    limits = Limits(runs=10**12)
    (found,) = verdicts(
        pair,
        BLIND,
        engine="estimate",
        limits=limits,
        progress=lambda it: told.append(it.text),
        cancelled=lambda: any("runs" in text and not text.startswith("0 ") for text in told),
    )
    assert 100 <= found.estimate.runs < limits.runs and "cancelled" in found.reason
