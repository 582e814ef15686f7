"""Probabilities, times and shares against their closed forms."""

import json
import math
import random
import shutil
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest

from blockwright.analysis.budget import Budget, Limits
from blockwright.analysis.check import check
from blockwright.analysis.safety.chains import Chain
from blockwright.analysis.safety.hazards import with_probabilities
from blockwright.analysis.tools import storm
from blockwright.analysis.tools.probabilistic import Question
from blockwright.engine.subject import load
from blockwright.model.diagnostics import InputError
from support import CASES
from support.cli import blockwright
from support.faults import fault, numbers, sensors, verdicts
from support.tools import needs_storm

DOWN = "judge@DOWN"
needs_prism = pytest.mark.skipif(not shutil.which("prism"), reason="PRISM is not on PATH")


def by(ticks, probability):
    """The chance that a fault has struck in so many ticks."""
    return -math.expm1(ticks * math.log1p(-probability))


def close(*values):
    return pytest.approx(list(values), rel=1e-9, abs=0)


@needs_storm
@pytest.mark.parametrize("p", [0.01, 1e-8])
def test_one_out_of_two_down_to_1e_12(tmp_path, p):
    plant = sensors(tmp_path, "ab", "NOT a AND NOT b", fault("a", p), fault("b", p))
    found = verdicts(plant, f"P=? [F<=101 {DOWN}]", f"Tmax=? [F {DOWN}]", "P=? [NOT failed(a) U failed(b)]")
    exact = by(100, p) ** 2, 1 + 2 / p - 1 / (p * (2 - p)), 1 / (2 - p)
    assert [it.result for it in found] == close(*exact)
    assert all(0 < it.error < 1e-12 for it in found)


@needs_storm
def test_two_out_of_three(tmp_path):
    down = "NOT a AND NOT b OR NOT a AND NOT c OR NOT b AND NOT c"
    plant = sensors(tmp_path, "abc", down, *(fault(name, 0.002) for name in "abc"))
    q = by(50, 0.002)
    lost = 3 * q**2 - 2 * q**3
    assert numbers(plant, f"P=? [F<=51 {DOWN}]", f"P=? [G<=51 NOT {DOWN}]") == close(lost, 1 - lost)


@needs_storm
def test_a_common_cause_fails_its_outputs_together(tmp_path):
    faults = fault("a", 1e-3), fault("b", 1e-3), fault("power", 1e-5, at=["a.ok", "b.ok"])
    plant = sensors(tmp_path, "ab", "NOT a AND NOT b", *faults)
    assert numbers(plant, f"P=? [F<=21 {DOWN}]") == close(1 - (1 - by(20, 1e-5)) * (1 - by(20, 1e-3) ** 2))


@needs_storm
def test_availability_with_repair_and_the_mean_time_to_failure(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("a", 1e-12, repair=0.25))
    asked = f"S=? [{DOWN}]", f"S=? [NOT {DOWN}]", "Tmin=? [F failed(a)]", "Tmax=? [F FALSE]"
    assert numbers(plant, *asked) == close(1e-12 / (1e-12 + 0.25), 0.25 / (1e-12 + 0.25), 1e12, math.inf)


@needs_storm
def test_a_chain_too_large_for_exact_arithmetic_keeps_its_digits(tmp_path):
    chances = dict(zip("abcde", (1.234567e-4, 2.345678e-4, 3.456789e-4, 4.567891e-4, 5.678912e-4), strict=True))
    down = " AND ".join(f"NOT {name}" for name in chances)
    plant = sensors(tmp_path, chances, down, *(fault(name, it, repair=0.1234) for name, it in chances.items()))
    asked = f"S=? [{DOWN}]", "Tmax=? [F failed(a)]", "P=? [NOT failed(a) U failed(b)]", f"P=? [G NOT {DOWN}]"
    found, a, b = verdicts(plant, *asked), chances["a"], chances["b"]
    exact = math.prod(it / (it + 0.1234) for it in chances.values()), 1 / a, b / (a + b - a * b), 0
    assert [it.result for it in found] == close(*exact) and exact[0] < 1e-12
    assert all("elimination" in it.reason and it.error < 1e-10 for it in found)


@needs_storm
def test_a_rate_over_a_year_of_short_ticks(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("a", rate=1e-9), top='tick = "10ms"')
    asked = "P=? [F<=T#365d failed(a)]", "P=? [G<=T#365d NOT failed(a)]", "P=? [F<=T#1s failed(a)]"
    assert numbers(plant, *asked) == close(-math.expm1(-8760e-9), math.exp(-8760e-9), 1e-9 / 3600)


@needs_storm
def test_an_input_that_is_held_leaves_a_chain_with_two_turns_to_a_tick(tmp_path):
    names, top = "abcde", "[ranges]\nk = [true, true]\n"
    faults = fault("a", 1e-12, repair=0.5), *(fault(name, 0.1, repair=0.1) for name in names[1:])
    plant = sensors(tmp_path, names, "NOT a AND k AND b AND c AND d AND e", *faults, inputs="k", top=top)
    found = verdicts(plant, "P=? [F<=3000000000 failed(a)]", "Tmax=? [F failed(a)]", "S=? [failed(a)]")
    assert [it.result for it in found] == close(by(3e9, 1e-12), 1e12, 1e-12 / (0.5 + 1e-12))
    assert all("chain" in it.reason for it in found)


@needs_storm
def test_a_lost_event_and_a_chance(tmp_path):
    plant = sensors(
        tmp_path, "a", "d", fault("a", 0.1, at="a.beat", stuck=None), inputs="d", top="[chances]\nd = 0.25\n"
    )
    assert numbers(plant, f"P=? [F<=3 {DOWN}]", "P=? [X failed(a)]", f"S=? [{DOWN}]") == close(by(3, 0.25), 0.1, 0.25)


@needs_storm
def test_a_model_that_waits_for_a_fault_is_not_empty_without_it():
    voter = with_probabilities(load(CASES / "voter" / "OneOutOfTwo.toml"), {"left": 0})
    assert check(voter, voter.study.properties).verdicts[0].result == 0


@needs_storm
def test_open_inputs_need_the_least_or_the_greatest(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a AND d", fault("a", 1e-13), inputs="d")
    asked = f"Pmax=? [F<=11 {DOWN}]", f"Pmin=? [F<=11 {DOWN}]", f"Tmin=? [F {DOWN}]", f"Tmax=? [F {DOWN}]"
    assert numbers(plant, *asked) == close(by(10, 1e-13), 0, 1e13 + 1, math.inf)
    with pytest.raises(InputError, match=r"open inputs \(d\).*Pmin or Pmax"):
        numbers(plant, f"P=? [F<=11 {DOWN}]")


@needs_storm
def test_a_threshold_is_decided_exactly_or_not_at_all(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("a", 0.1))
    assert numbers(plant, "P<=0.19 [F<=2 failed(a)]", "P<0.19 [F<=2 failed(a)]") == [True, False]
    plant = sensors(tmp_path, "a", "NOT a", fault("a", rate=1e-9))
    asked = (f"P<={limit} [F<=T#365d failed(a)]" for limit in (-math.expm1(-8760e-9), "8.75996164e-6", "8.75996162e-6"))
    near, above, below = numbers(plant, *asked)
    assert "too near the threshold" in near and (above, below) == (True, False)


@needs_storm
def test_twenty_years_of_milliseconds_keep_their_digits(tmp_path):
    plant = sensors(tmp_path, "ab", "NOT a AND NOT b", *(fault(name, rate=1e-6) for name in "ab"))
    (found,) = verdicts(plant, f"P=? [F<=T#7300d {DOWN}]")
    assert [found.result] == close(math.expm1(-7300 * 24e-6) ** 2) and found.error < 1e-11


@needs_storm
def test_a_threshold_near_1_is_judged_by_what_is_missing_to_1(tmp_path):
    faults = [fault(name, rate=1e-6, repair=1e-9) for name in "ab"]
    plant = sensors(tmp_path, "ab", "NOT a AND NOT b", *faults)
    claims = {
        f"P>=0.999999999999 [G<=T#1h NOT {DOWN}]": True,
        f"P>=0.9999999999991 [G<=T#1h NOT {DOWN}]": False,
        f"P>=1 [G<=T#1h NOT {DOWN}]": False,
        "P>=1 [G<=T#1h a.ok]": True,
        "P>=1 [G<=T#365d a.ok]": True,
        f"P<=1 [G<=T#365d NOT {DOWN}]": True,
        f"P>0.6 [F<=T#1h {DOWN}]": False,
        f"S>=0.9999999 [NOT {DOWN}]": True,
        f"S>=0.99999999 [NOT {DOWN}]": False,
    }
    assert numbers(plant, *claims) == list(claims.values())
    plant = sensors(tmp_path, "a", "NOT a AND d", fault("a", 0.1), inputs="d")
    asked = (f"{it} [G<=2 NOT {DOWN}]" for it in ("Pmax>=1", "Pmin>=0.9", "Pmin>0.9", "P>=0.95", "P<=0.95"))
    assert numbers(plant, *asked) == [True, True, False, False, False]


@needs_storm
def test_storm_does_not_take_an_underflow_for_zero(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("a", 0.5))
    asked = f"P<=0 [G<=1200 NOT {DOWN}]", f"P>=1 [F<=1200 {DOWN}]", f"P>=1 [F<=3000000000 {DOWN}]"
    *short, long = numbers(plant, *asked)
    assert short == [False, False] and "too near" in long


@needs_storm
@pytest.mark.parametrize(
    ("text", "exact"),
    [("Smax=? [ x=2 ]", 1 / 3), ('R{"t"}max=? [ F x=1 ]', 1 / 3e-11), ('R{"t"}max=? [ F x=3 ]', math.inf)],
)
def test_iteration_states_an_error_that_it_keeps(text, exact):
    stay = "0.3" if text.startswith("S") else "3e-11"
    rules = f"[] x=0 -> {stay}:(x'=1) + 1-{stay}:(x'=0); [] x=1 -> 0.3:(x'=2) + 0.7:(x'=1);"
    rules += " [] x=2 -> 0.3:(x'=0) + 0.7:true;"
    model = f'mdp module m x:[0..3] init 0; {rules} endmodule rewards "t" true:1; endrewards'
    found = storm._child(model, {0: Question(text, True)}, "rounded", Budget())[0]
    assert found.value == pytest.approx(exact, rel=found.error) and found.error < 1e-4


def solved(rows, gains):
    """x = gains + rows x, in fractions."""
    matrix = [[Fraction(at == to) - row.get(to, 0) for to in rows] + [gains[at]] for at, row in rows.items()]
    for at, pivot in enumerate(matrix):
        for row in matrix:
            if row is not pivot:
                row[:] = [a - row[at] / pivot[at] * b for a, b in zip(row, pivot, strict=True)]
    return matrix[0][-1] / matrix[0][0]


@pytest.mark.parametrize("seed", range(12))
def test_elimination_agrees_with_fractions_within_its_stated_error(seed):
    rng, size = random.Random(seed), 5 + 3 * seed
    rows = {}
    for at in range(size):
        weights = {to: 10 ** rng.randrange(13) for to in (at + 1, *rng.sample(range(size + 2), 2))}
        rows[at] = {to: Fraction(weight, sum(weights.values())) for to, weight in weights.items()}
    floats = [{to: float(it) for to, it in row.items()} for row in rows.values()]
    chain = Chain([*floats, {size: 1.0}, {size + 1: 1.0}], 0, frozenset(range(size + 2)), lambda: None)
    reaching = solved(rows, [row.get(size, Fraction(0)) for row in rows.values()])
    for (value, error), exact in (
        (chain.until((), {size}), reaching),
        (chain.share({size}), reaching),
        (chain.never({size}), 1 - reaching),
        (chain.ticks_until({size, size + 1}), solved(rows, [Fraction(1)] * size)),
    ):
        assert abs(Fraction(value) - exact) <= error * exact and error < 1e-11
    where = {0: Fraction(1)}
    for _ in range(11):
        after = {}
        for at, mass in where.items():
            for to, it in rows.get(at, {at: 1}).items():
                after[to] = after.get(to, 0) + mass * it
        where = after
    hit = where.get(size, 0)
    for (value, error), exact in zip(chain.within({size + 1}, {size}, 11), (hit, 1 - hit), strict=True):
        assert abs(Fraction(value) - exact) <= error * exact and error < 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_squaring_agrees_with_long_decimals_within_its_stated_error(seed):
    rng, size = random.Random(seed), 3 + seed // 2
    turns = rng.randrange(10**10, 10**12)
    with localcontext(prec=80):
        matrix = np.full((size + 1, size + 1), Decimal(0))
        matrix[size, size] = Decimal(1)
        for at in range(size):
            for to in (at + 1, rng.randrange(size)):
                matrix[at, to] += Decimal(rng.randint(1, 40)).scaleb(-rng.randint(2 if seed % 2 else 11, 16))
            matrix[at, rng.randrange(at + 1)] += 1 - sum(matrix[at])
        rows = [{to: float(it) for to, it in enumerate(row) if it} for row in matrix]
        exact = np.linalg.matrix_power(matrix, turns)[0, size]
        (value, error), _ = Chain(rows, 0, frozenset(), lambda: None).within((), {size}, turns)
        assert abs(Decimal(value) / exact - 1) <= min(error, 1e-11)
    assert error < (1e-2 if seed % 2 else 1e-9)


@needs_storm
def test_storm_tells_of_its_progress_and_can_be_cancelled(tmp_path):
    names = "abcdefghijklmn"
    plant = sensors(tmp_path, names, " AND ".join(names), *(fault(name, 0.1, repair=0.1) for name in names))
    told = []
    (found,) = verdicts(
        plant,
        f"P=? [F<=9 {DOWN} AND failed(a)]",
        limits=Limits(seconds=120),
        progress=lambda it: told.append(it.text),
        cancelled=lambda: "building the model" in told,
    )
    assert found.result is None and "cancelled" in found.reason


def test_without_storm_the_message_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr(storm, "is_installed", lambda: False)
    monkeypatch.setenv("PATH", "")
    done = blockwright("check", sensors(tmp_path, "a", "NOT a", fault("a", 0.1)), "-p", f"P=? [F<=3 {DOWN}]")
    assert done.status == 3 and all(it in done.out for it in ("pip install", "--engine prism", "--engine estimate"))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (fault("a", 1.5), "probability from 0 to 1"),
        (fault("a", -0.1), "probability from 0 to 1"),
        (fault("a", math.nan), "probability from 0 to 1"),
        (fault("a", 0.1, repair=2), "probability from 0 to 1"),
        (fault("a", rate=-1), "failures per hour"),
        (fault("a", 0.1, rate=1), "either a probability"),
        (fault("a"), "either a probability"),
        (fault("a", 0.1, stuck="7"), "does not fit 'a.ok'"),
        (fault("a", 0.1, stuck=None), "at which value"),
        (fault("a", 0.1, at="a.beat"), "is an event"),
        (fault("a", 0.1, at="a.okay"), "not an output of the model. Did you mean"),
        (fault("a", 0.1, at="judge.a"), "not an output"),
        (fault("a", 0.1) + fault("A", 0.1), "two faults"),
        ("[chances]\nd = 2", "probability from 0 to 1"),
        ("[chances]\ne = 0.5", "not an input event or a BOOL input"),
        ("[chances]\nd = 0.5\nD = 0.25", "two chances"),
    ],
)
def test_a_bad_fault_or_chance_is_an_error_with_its_line(tmp_path, table, said):
    done = blockwright("check", sensors(tmp_path, "a", "NOT a", table, inputs="d"), "-p", f"EF {DOWN}")
    assert done.status == 2 and said in done.err and "Plant.toml:" in done.err


@needs_prism
def test_prism_does_not_take_an_underflow_for_zero(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("a", 0.5))
    asked = f"P<=0 [G<=1200 NOT {DOWN}]", f"P<=0 [F<=1 {DOWN}]", f"P<=1e-9 [G<=1200 NOT {DOWN}]"
    done = blockwright("check", plant, "--engine", "prism", "--json", *(part for it in asked for part in ("-p", it)))
    assert [it["result"] for it in json.loads(done.out)["results"]] == [None, True, True]


@needs_prism
def test_prism_states_an_error_that_covers_a_slowly_settling_share(tmp_path):
    plant = sensors(tmp_path, "a", "NOT a", fault("a", 1e-5, repair=3e-5))
    done = blockwright("check", plant, "--engine", "prism", "--json", "-p", "S=? [failed(a)]")
    (found,) = json.loads(done.out)["results"]
    assert abs(found["result"] / 0.25 - 1) <= found["error"] < 1e-5
    assert "estimate" in found["reason"]
