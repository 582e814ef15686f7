"""The compiled search against the interpreted one."""

import os
import re
from itertools import count, pairwise
from pathlib import Path
from weakref import WeakSet

import pytest

from blockwright.analysis.budget import MEGABYTE, Budget, Limits
from blockwright.analysis.check import check
from blockwright.analysis.explicit import compiled
from blockwright.analysis.explicit.generator import StateSpace
from blockwright.analysis.explicit.kripke import Snapshot
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.formulas import Happened
from blockwright.engine.lowering import lower
from blockwright.engine.subject import load
from blockwright.engine.system import Happening
from blockwright.engine.threads import uncollected
from blockwright.model.datatypes import BOOL
from support.cli import blockwright
from support.models import basic, composite, study
from support.native import compile_always
from support.random_networks import random_network, random_properties

NETWORKS = int(os.environ.get("BLOCKWRIGHT_NETWORKS", "16"))
RING = Path(__file__).parents[2] / "benchmarks" / "models" / "mixer" / "Ring5.toml"


@pytest.fixture
def both(monkeypatch):
    def results(work):
        for way in ("never", "always"):
            monkeypatch.setenv("BLOCKWRIGHT_NATIVE", way)
            yield work()

    return results


def graph(path):
    """All states in their order, each with its edges."""
    system = lower(load(path))
    watched = [
        Happened(BOOL, Happening.FIRED, it.instance, edge.detail)
        for it in system.machines.values()
        for edge in it.edges
    ]
    space = StateSpace(system, [*watched, Happened(BOOL, Happening.LOST)])
    space.grow(Budget(), float("inf"))
    assert not space.remark
    edges = space.edges()
    ends = list(zip(edges.targets.tolist(), (edges.table[it] for it in edges.labels), strict=True))
    return [
        (
            repr(space.state(number)),
            set(ends[edges.offsets[number] : edges.offsets[number + 1]]),
            edges.unfinished[number],
        )
        for number in range(space.size)
    ]


@pytest.mark.parametrize("seed", range(NETWORKS))
def test_random_networks_have_the_same_states_verdicts_and_traces(tmp_path, seed, both, monkeypatch):
    compile_always(monkeypatch, optimised=seed % 5 == 0, large=seed % 3 == 0)
    network = random_network(tmp_path, seed)
    interpreted, native = both(lambda: graph(network.study))
    assert native == interpreted

    def verdicts():
        report = check(load(network.study), random_properties(network, seed, 3), EngineName.EXPLICIT, count=True)
        return report.states, report.deadlocks, [(it.result, it.trace and it.trace.steps) for it in report.verdicts]

    interpreted, native = both(verdicts)
    assert native == interpreted


def counter(folder, code, *internals, inputs=(), text=""):
    pins = {"takes": [" ".join(("go", *(it.split(":")[0] for it in inputs)))], "inputs": inputs}
    model = basic(folder, "Count", {"S": [(code, "")]}, ["S -> S: go"], internals=internals, **pins)
    return study(model, text)


def test_queues_that_grow_long_and_overflow(tmp_path, both):
    wires = ["a.EO1 -> b.EI", "a.EO2 -> a.EI", "b.EO1 -> a.EI", "b.EO2 -> b.EI"]
    path = study(composite(tmp_path, "Top", ["a: E_SPLIT", "b: E_SPLIT"], wires), 'start = ["a.EI"]')
    interpreted, native = both(lambda: graph(path))
    assert native == interpreted
    assert max(state.count(",") for state, _, _ in native) > 255


def test_faults_sampled_inputs_arrays_and_reals(tmp_path, both):
    code = "IF x > 5 THEN a[n] := 1 - a[n]; END_IF; n := (n + 1) MOD 3; r := -r;"
    path = counter(
        tmp_path, code, "n: INT", "r: REAL", "a: ARRAY[0..2] OF INT", inputs=["x: DINT"], text='semantics = "sync"'
    )
    interpreted, native = both(lambda: graph(path))
    assert native == interpreted and len(native) > 24 and all(unfinished for _, _, unfinished in native)
    blocks, wires = ["a: E_T_FF", "b: E_T_FF"], ["go -> a.CLK", "a.EO -> b.CLK"]
    faults = "".join(f'[faults.{it}]\nat = "{it}.EO"\nprobability = 0.1\nrepair = 0.2\n' for it in "ab")
    path = study(composite(tmp_path, "Top", blocks, wires, takes=["go"]), f'semantics = "sync"\n{faults}')
    interpreted, native = both(lambda: graph(path))
    assert native == interpreted and len(native) > 24


def test_two_cores_small_batches_and_many_labels(tmp_path, both, monkeypatch):
    monkeypatch.setattr(compiled, "_MANY", 2)
    monkeypatch.setattr(compiled, "_BATCH_WORDS", 64)
    events = [f"e{number}" for number in range(9)]
    system = lower(load(study(basic(tmp_path, "Many", {"S": []}, ["S -> S: e0"], takes=events), 'semantics = "sync"')))

    def labels():
        space = StateSpace(system, [Happened(BOOL, Happening.RECEIVED, "", event) for event in events])
        space.grow(Budget(), float("inf"))
        edges = space.edges()
        return [edges.table[label] for label in edges.labels]

    interpreted, native = both(labels)
    assert native == interpreted and len(set(native)) == 512
    interpreted, native = both(lambda: graph(random_network(tmp_path, 4).study))
    assert native == interpreted


def test_the_ring_has_all_its_states_and_its_property():
    report = check(load(RING), ["AG EF m0.x = 0", "AG AF m0.x = 0", "AG m4.x < 13"])
    assert (report.states, [it.result for it in report.verdicts]) == (13**5, [True, False, True])


@pytest.mark.parametrize("megabytes", [3, 20])
def test_the_memory_limit_leaves_it_undecided(megabytes):
    limits = Limits(memory=megabytes * MEGABYTE)
    (verdict,) = check(load(RING), ["AG EF m0.x = 0"], EngineName.EXPLICIT, limits).verdicts
    assert verdict.result is None and f"{megabytes} MB of memory" in verdict.reason


def test_cancel_is_heard_in_the_middle_of_a_compiled_search():
    seen = []
    report = check(load(RING), ["AG EF m0.x = 0"], progress=seen.append, cancelled=lambda: bool(seen))
    assert report.verdicts[0].result is None and "cancelled" in report.verdicts[0].reason
    assert "Most varied" not in report.verdicts[0].reason and not report.remarks  # nothing more was begun


def test_strings_fall_back_to_the_interpreter_and_that_is_said(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    path = counter(tmp_path, "IF LEN(s) < 3 THEN s := CONCAT(s, 'x'); END_IF;", "s: STRING")
    report = check(load(path), ["EF s = 'xxx'", "EF s = 'xxxx'"])
    assert [it.result for it in report.verdicts] == [True, False]
    assert "The search is interpreted, not compiled: it computes with strings." in report.remarks


def test_an_endless_loop_leaves_it_undecided(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    path = counter(tmp_path, "n := n + 1; WHILE n = 40 DO m := m + 1; END_WHILE;", "n: INT", "m: INT")
    (verdict,) = check(load(path), ["AG n < 50"], EngineName.EXPLICIT).verdicts
    assert verdict.result is None and "did not end within" in verdict.reason


def test_estimates_are_the_same(tmp_path, both):
    model = composite(
        tmp_path, "Top", ["c: E_CTU", "d: E_CTU"], ["a -> c.CU", "b -> c.R", "c.CUO -> d.CU"], takes=["a", "b"]
    )
    fault = '[faults.f]\nat = "c.CUO"\nprobability = 0.1\nrepair = 0.3'
    path = study(model, f'semantics = "sync"\nassume = ["NOT (a AND b)"]\n[chances]\na = 0.6\nb = 0.2\n{fault}')
    asked = ["P=? [c.CV < 4 U<=20 d.CV = 5]"]
    interpreted, native = both(
        lambda: check(load(path), asked, EngineName.ESTIMATE, Limits(runs=2000)).verdicts[0].result
    )
    assert native == interpreted and 0.05 < native < 0.95


@pytest.mark.parametrize("count", [16, 24])
def test_a_queue_that_is_long_from_the_start(tmp_path, both, count):
    names = [f"b{number}" for number in range(count)]
    model = composite(tmp_path, "Top", [f"{name}: E_T_FF" for name in names])
    interpreted, native = both(lambda: graph(study(model, f"start = {[f'{it}.CLK' for it in (*names, names[0])]}")))
    assert native == interpreted and len(native) > count


def test_a_property_that_computes_with_strings_is_interpreted_and_that_is_said(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    report = check(load(counter(tmp_path, "s := 'abc';", "s: STRING")), ["AG LEN(s) < 3"])
    assert report.verdicts[0].result is False
    assert "A condition is interpreted, not compiled: it computes with strings." in report.remarks


def test_the_graphs_of_earlier_stages_and_properties_are_freed_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    names, most = "abcd", []
    path = counter(tmp_path, "".join(f"{it} := {it} + 1;" for it in names), *(f"{it}: DINT" for it in names))
    alive, begin = WeakSet(), Snapshot.__init__

    def watched(snapshot, space, meter):
        begin(snapshot, space, meter)
        alive.update((snapshot, space))
        most.append(len(alive))

    monkeypatch.setattr(Snapshot, "__init__", watched)
    with uncollected():
        report = check(load(path), [f"AG {it} >= 0" for it in names], EngineName.EXPLICIT, Limits(states=200_000))
    assert [it.result for it in report.verdicts] == [None] * 4
    assert len(most) > 8 and max(most) == 3  # the joint space, and one property's with its latest snapshot


def test_a_query_says_that_it_was_interpreted(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    path = counter(tmp_path, "IF LEN(s) < 3 THEN s := CONCAT(s, 'x'); END_IF;", "s: STRING")
    assert "interpreted, not compiled: it computes with strings" in blockwright("query", path, "TRUE").err


def test_what_is_enabled_can_be_asked_together_with_an_event_while_the_queue_is_empty(tmp_path, both):
    basic(tmp_path, "Once", {"A": [], "B": [("", "EO")]}, ["A -> B: EI"], takes=["EI"], sends=["EO"])
    model = composite(tmp_path, "Top", ["a: Once", "b: Once"], ["a.EO -> b.EI"])
    subject, asked = load(study(model, 'start = ["a.EI"]')), [f"EF (a.EO AND enabled({it}: A -> B))" for it in "ab"]
    for results in both(lambda: [verdict.result for verdict in check(subject, asked).verdicts]):
        assert results == [False, True]


def test_a_run_that_is_too_long_to_trace_leaves_only_its_own_property_undecided(tmp_path):
    path = counter(tmp_path, "n := (n + 1) MOD 30000;", "n: INT")
    limits = Limits(memory=12 * MEGABYTE)
    long, short = check(load(path), ["AG n < 29999", "AG n < 9000"], EngineName.EXPLICIT, limits).verdicts
    assert long.result is None and "too long to trace. The limit of 12 MB" in long.reason
    assert short.result is False and len(short.trace.steps) > 9000


@pytest.mark.parametrize("passes", [0, 1, 2])
def test_cancel_is_heard_in_each_pass_over_a_long_run(tmp_path, passes):
    """The way through the graph, its moves, and their replay."""
    path, moments, numbers = counter(tmp_path, "n := (n + 1) MOD 3000;", "n: INT"), count(), []

    def progress(report):
        if report.engine == "trace":
            numbers.append(int(report.text.split()[0].replace(",", "")))

    def cancelled():
        return bool(numbers) and sum(late < early for early, late in pairwise(numbers)) >= passes

    limits = Limits(clock=lambda: next(moments) / 1000)
    (verdict,) = check(load(path), ["AG n < 2999"], EngineName.EXPLICIT, limits, progress, cancelled).verdicts
    assert verdict.result is None and "cancelled" in verdict.reason and numbers[-1] < 1000


def test_the_memory_limit_counts_the_rows_of_an_array(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "never")
    path = counter(tmp_path, "n := n + 1; a[1, 5] := n;", "n: INT", "a: ARRAY[0..1, 0..1999] OF INT")
    limits = Limits(states=1000, memory=4 * MEGABYTE)  # the rows of 260 states
    (verdict,) = check(load(path), ["AG a[1, 5] >= 0"], EngineName.EXPLICIT, limits).verdicts
    assert "4 MB of memory" in verdict.reason


def test_few_states_are_read_to_say_how_far_a_search_got_if_they_are_large(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    path = counter(tmp_path, "n := n + 1; a[5] := n MOD 2;", "n: INT", "a: ARRAY[0..49999] OF INT")
    (verdict,) = check(load(path), ["AG a[5] >= 0"], EngineName.EXPLICIT, Limits(states=200)).verdicts
    assert 2 < int(re.search(r"n \((\d+) values or more", verdict.reason)[1]) < 50


HEAVY = "n := (n + 1) MOD 40; FOR i := 1 TO 40000 DO m := m + 1; END_FOR; m := m MOD 1;", "n: INT", "i: DINT", "m: DINT"


def test_a_search_of_few_steps_is_compiled_if_their_loops_are_long(tmp_path, monkeypatch):
    monkeypatch.delenv("BLOCKWRIGHT_NATIVE", raising=False)
    space = StateSpace(lower(load(counter(tmp_path, *HEAVY))))
    space.grow(Budget(), float("inf"))
    assert isinstance(space._source, compiled.Compiled) and space.size == 41


@pytest.mark.parametrize(
    ("engine", "asked"), [(EngineName.EXPLICIT, "AG m < n + 1"), (EngineName.ESTIMATE, "P=? [F<=30 m > n]")]
)
def test_the_interpreter_looks_at_the_limits_after_each_step_with_long_loops(tmp_path, monkeypatch, engine, asked):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "never")
    path, moments, seen = counter(tmp_path, *HEAVY, text='semantics = "sync"\n[chances]\ngo = 1.0'), count(), []
    check(load(path), [asked], engine, Limits(seconds=1e9, clock=lambda: next(moments), runs=1), seen.append)
    assert sum(it.engine == engine and "judging" not in it.text for it in seen) >= 30
