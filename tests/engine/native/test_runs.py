"""A run that leaps is the run that the interpreter takes step by step."""

import math
import os
import random

import pytest

from blockwright.engine.native.leaping import Leaper
from blockwright.engine.native.runner import Runner
from support.cli import blockwright
from support.models import application, basic, composite, service, start_run, study
from support.native import compile_always
from support.random_networks import random_network

NETWORKS = int(os.environ.get("BLOCKWRIGHT_NETWORKS", "24"))


@pytest.fixture(autouse=True)
def always(monkeypatch):
    compile_always(monkeypatch)


def compared(path, *fire, **options):
    """The share of the steps that was skipped, and what was said. Leaps are short, so many steps are compared."""
    said, told = [], []
    steps = list(start_run(path, *fire, **options).steps(said.append))
    found = list(start_run(path, *fire, **options).steps(told.append, every=False))
    assert found == [steps[step.number] for step in found] and found[-1] == steps[-1]
    assert [line for line in told if "interpreted" not in line] == said
    run, draw = start_run(path, *fire, **options), random.Random(0)
    leaper = Leaper(run.script, lambda trouble: True)
    for step in run.script.run(len(steps) - 1, run.plan.until, True):
        assert step == steps[step.number]
        leaper.leap(min(len(steps) - 1, step.number + draw.randint(2, 9)), run.plan.until)
    return 1 - len(found) / len(steps), told


def stimuli(draw, semantics):
    clock = draw.choice((None, "step" if semantics == "sync" else "time", "after"))
    lines, moment = [",".join(filter(None, ("go,stop,level", clock)))], 0
    for _ in range(12):
        moment += draw.randint(1, 30)
        lines.append(f"{draw.choice((1, 1, 0))},{draw.randint(0, 1)},{draw.randint(0, 1)}" + f",{moment}" * bool(clock))
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(NETWORKS))
def test_random_networks(tmp_path, seed, monkeypatch):
    compile_always(monkeypatch, optimised=seed % 5 == 0, large=seed % 3 > 0)
    network, draw = random_network(tmp_path, seed), random.Random(seed)
    rows = stimuli(draw, network.semantics) if network.open_inputs else None
    compared(network.study, stimuli=rows, steps=400, until=draw.choice((None, "150ms")), seed=seed - 3)


def looping(folder, code, *internals):
    states = {"IDLE": [], "RUN": [(code, "EO")]}
    basic(
        folder, "Work", states, ["IDLE -> RUN: EI", "RUN -> IDLE: 1"], takes=["EI"], sends=["EO"], internals=internals
    )
    return composite(folder, "Top", ["w: Work"], ["w.EO -> w.EI"])


def test_arrays_loops_reals_and_incidents(tmp_path):
    code = """n := n + 1; r := r * 0.99 + SIN(INT_TO_REAL(n));
        FOR i := -1 TO 2 DO IF i = n MOD 5 THEN EXIT; END_IF; a[i] := a[i] + 100 / (n MOD 7); END_FOR;
        grid[n MOD 3, n MOD 2] := a[n MOD 4]; same := a = b; IF n MOD 9 = 0 THEN b := a; END_IF;
        IF same THEN s := 'same'; ELSIF s = 'same' THEN s := 'not'; END_IF;"""
    arrays = "a: ARRAY[-1..2] OF SINT", "b: ARRAY[-1..2] OF SINT", "grid: ARRAY[0..1, 0..1] OF SINT"
    model = looping(tmp_path, code, "n: INT", "i: INT", "r: REAL", "same: BOOL", "s: STRING", *arrays)
    skipped, told = compared(study(model, '[ranges]\n"w.r" = [-0.5, 9.0]'), "w.EI", steps=2000)
    assert skipped > 0.9
    for code in ("division-by-zero", "index-out-of-bounds", "out-of-range"):
        assert any(line.endswith(f"left out. [{code}]") for line in told)


def test_a_queue_that_fills_and_overflows(tmp_path):
    names = [f"b{number}" for number in range(9)]
    wires = [f"{name}.EO{side} -> {names[(at * side + 1) % 9]}.EI" for at, name in enumerate(names) for side in (1, 2)]
    model = composite(tmp_path, "Top", [f"{name}: E_SPLIT" for name in names], wires)
    skipped, told = compared(model, "b0.EI", steps=3000)
    assert skipped > 0.9 and any("left out. [event-lost]" in line for line in told)


@pytest.mark.parametrize("seed", [0, 5, -2, 10**9])
def test_resources_and_timers_take_turns_by_the_seed(tmp_path, seed):
    blocks = ["a: E_CYCLE DT=T#2ms", "b: E_CYCLE DT=T#3ms", "x: E_CTU", "y: E_CTU", "z: E_CTU"]
    resources = {"R1": (["a", "x"], []), "R2": (["b", "y"], []), "R3": (["z"], [])}
    model = application(tmp_path, blocks, ["a.EO -> x.CU", "b.EO -> y.CU", "a.EO -> z.CU"], resources=resources)
    assert compared(model, "a.START", "b.START", until="300ms", seed=seed)[0] > 0.9


def test_faults_and_chances_strike_in_the_same_ticks(tmp_path):
    pins = {"takes": ["go"], "outputs": ["n: UINT"]}
    model = composite(tmp_path, "Top", ["c: E_CTU", "d: E_CTU"], ["go -> c.CU", "c.CUO -> d.CU"], ["d.CV -> n"], **pins)
    text = 'semantics = "sync"\n[chances]\ngo = 0.4\n[faults.f]\nat = "c.CUO"\nprobability = 0.1\nrepair = 0.3'
    assert compared(study(model, text), steps=1000, seed=7)[0] > 0.9


def test_steps_with_strings_are_interpreted_and_that_is_said(tmp_path):
    model = looping(tmp_path, "n := n + 1; IF n MOD 50 = 0 THEN s := CONCAT(s, 'x'); END_IF;", "n: INT", "s: STRING")
    skipped, told = compared(model, "w.EI", steps=1000)
    assert skipped > 0.9 and told == ["Some steps are interpreted, not compiled: it computes with strings."]


def test_an_endless_loop_is_the_same_error(tmp_path):
    model = looping(tmp_path, "n := n + 1; WHILE n = 40 DO m := m + 1; END_WHILE;", "n: INT", "m: INT")
    result = blockwright("simulate", model, "--fire", "w.EI", "--last")
    assert result.status == 2 and "did not end within" in result.err


@pytest.mark.parametrize("semantics", ["sync", "cyclic", "event", "interleaved"])
def test_a_run_of_more_nanoseconds_than_64_bits_hold(tmp_path, semantics):
    model = composite(tmp_path, "Top", ["c: E_CYCLE DT=T#3000d", "n: E_CTU"], ["c.EO -> n.CU"])
    compared(study(model, f'semantics = "{semantics}"\ntick = "1000d"'), "c.START", steps=600)


def test_two_queues_that_both_grow_long_beside_a_stand_in(tmp_path):
    service(tmp_path, "Probe", takes=["REQ"], sends=["CNF"])
    blocks = [*(f"{name}: E_SPLIT" for name in "abcd"), "p: Probe"]
    wires = ["a.EO1 -> b.EI", "a.EO2 -> c.EI", "b.EO1 -> a.EI", "b.EO2 -> p.REQ", "p.CNF -> d.EI"]
    wires += ["c.EO1 -> d.EI", "c.EO2 -> a.EI", "d.EO1 -> c.EI"]
    model = application(tmp_path, blocks, wires, resources={"R1": (["a", "b", "p"], []), "R2": (["c", "d"], [])})
    assert compared(model, "a.EI", steps=900, seed=2)[0] > 0.9
    *_, last = (run := start_run(model, "a.EI", steps=900, seed=2)).steps(every=False)
    assert run.system.stand_ins and min(len(it) for it in last.state if isinstance(it, tuple)) > 33


def test_machine_code_comes_back_soon_when_steps_turn_heavy(tmp_path):
    loop = f"FOR i := 1 TO 5000 DO {'m := m * 3 + i; ' * 100} END_FOR;"
    run = start_run(
        looping(tmp_path, f"n := n + 1; IF n > 9 THEN {loop} END_IF;", "n: INT", "i: INT", "m: INT"), "w.EI"
    )
    start = next(run.script.run())
    step, _ = Runner(run.system, (), ()).leap(start, 0, math.inf, math.inf, 0, lambda trouble: True)
    assert 20 < step.number < 100


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_a_run_ends_before_its_clock_wraps(tmp_path, semantics):
    model = composite(tmp_path, "Top", ["c: E_CYCLE DT=T#365d", "n: E_CTU"], ["c.EO -> n.CU"])
    path = study(model, f'semantics = "{semantics}"\ntick = "365d"\nstart = ["c.START"]')
    result = blockwright("simulate", path, "--steps", 0, "--last", "--json")
    assert 289 <= result.json["time_ms"] / (365 * 86_400_000) <= 291 and "cannot pass 290 years" in result.err


def test_a_run_of_few_steps_is_compiled_if_their_loops_are_long(tmp_path, monkeypatch):
    monkeypatch.delenv("BLOCKWRIGHT_NATIVE")
    model = looping(tmp_path, "FOR i := 1 TO 40000 DO m := m * 3 + i; END_FOR;", "i: DINT", "m: DINT")
    steps = list(start_run(model, "w.EI", steps=1500).steps(every=False))
    assert steps[-1].number == 1500 and len(steps) < 750
