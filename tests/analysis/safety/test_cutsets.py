"""Minimal cut sets against trying every subset, and the ranking of faults."""

import random
from itertools import combinations

import pytest

from blockwright.analysis.check import check
from blockwright.analysis.safety.cutsets import cut_sets
from blockwright.analysis.safety.hazards import with_probabilities
from blockwright.engine.observation import observer
from blockwright.engine.questions import condition
from blockwright.engine.subject import load
from support import CASES, ROOT
from support.cli import blockwright
from support.faults import fault, sensors
from support.models import basic, composite, study
from support.replaying import replay
from support.tools import needs_storm

BOILER = ROOT / "resources" / "examples" / "boiler" / "Safety.toml"
DOWN = "P=? [F judge@DOWN]"


def by_every_subset(subject, reaches):
    names, found = list(subject.study.faults), []
    for faults in (it for size in range(len(names) + 1) for it in combinations(names, size)):
        if not any(set(known) <= set(faults) for known in found):
            only = with_probabilities(subject, {name: 0 for name in names if name not in faults})
            if check(only, [reaches]).verdicts[0].result:
                found.append(faults)
    return found


def sets_of(path, text=DOWN, **options):
    return [it.faults for it in cut_sets(load(path), text, **options).sets]


def assert_agrees(subject, hazard, bound=""):
    found = cut_sets(subject, f"Pmax=? [F{bound} {hazard}]")
    assert found.complete and [it.faults for it in found.sets] == by_every_subset(subject, f"EF{bound} ({hazard})")
    for each in found.sets:
        system = each.trace.system
        steps = replay(system, [step.move for step in each.trace.steps[1:]])
        assert observer(system, condition(hazard, system))(steps[-1])
        present = {name: list(map(observer(system, flag), steps)) for name, flag in system.faults.items()}
        first = {name: ticks.index(True) for name, ticks in present.items() if any(ticks)}
        assert first == dict(zip(each.faults, each.strikes, strict=True))
    return found


@pytest.mark.parametrize("seed", range(6))
def test_random_fault_trees_agree_with_every_subset(tmp_path, seed):
    rng = random.Random(seed)

    def term():
        first, *others = rng.sample("abcd", rng.randint(1, 4))
        return " AND ".join([f"NOT {first}", *(rng.choice(["NOT ", "NOT ", "NOT ", ""]) + it for it in others)])

    faults = [fault(name, 0.1, repair=rng.choice([0, 0.5, 1])) for name in "abcd"]
    faults.append(fault("shared", 0.1, at=[f"{name}.ok" for name in rng.sample("abcd", 2)]))
    plant = sensors(tmp_path, "abcd", " OR ".join(term() for _ in range(3)), *faults)
    assert assert_agrees(load(plant), "judge@DOWN").sets


def test_the_boiler_agrees_with_every_subset():
    subject = load(BOILER)
    alarm = assert_agrees(subject, "controller@ALARM")
    assert [it.faults for it in alarm.sets] == [("valve",), ("indicator1", "indicator2")]
    assert alarm.single_points == ("valve",)
    assert [len(sets_of(BOILER, f"EF<={ticks} controller@ALARM")) for ticks in (20, 21)] == [0, 2]
    assert sets_of(BOILER, subject.study.properties[1]) == [("reading",), ("valve",)]


def test_a_fault_counts_though_it_is_repaired_before_the_hazard(tmp_path):
    plant = sensors(tmp_path, "ab", "NOT a", fault("a", 0.1, repair=0.5), fault("b", 0.1))
    found = assert_agrees(load(plant), "fired(judge: DOWN -> UP) AND failed(b)")
    assert [it.faults for it in found.sets] == [("a", "b")]


def test_a_hazard_that_looks_ahead(tmp_path):
    subject = load(sensors(tmp_path, "ab", "NOT a AND NOT b", fault("a", 0.1), fault("b", 0.1)))
    found = cut_sets(subject, "AG NOT stuck(judge)")
    assert [it.faults for it in found.sets] == by_every_subset(subject, "EF stuck(judge)") == [("a", "b")]


def test_each_form_of_property_names_the_same_hazard():
    voter = CASES / "voter" / "OneOutOfTwo.toml"
    forms = "P<=0.1 [F<=2 {}]", "P=? [G NOT {}]", "Tmin=? [F {}]", "S=? [{}]", "AG NOT {}", "EF {}", "G NOT {}"
    assert all(sets_of(voter, form.format("voter@BLIND")) == [("left", "right")] for form in forms)
    assert sets_of(voter, "P=? [F<=1 voter@BLIND]") == sets_of(voter, "P=? [NOT failed(left) U voter@BLIND]") == []


def test_what_never_happens_is_in_no_set_and_what_is_certain_still_counts(tmp_path):
    faults = fault("a", 0), fault("b", 1), fault("c", 0.1)
    down = "NOT a OR NOT b OR NOT c AND d"
    assert sets_of(sensors(tmp_path, "abc", down, *faults, inputs="d", top="[chances]\nd = 0\n")) == [("b",)]
    assert sets_of(sensors(tmp_path, "abc", down, *faults, inputs="d"), "EF judge@DOWN") == [("b",), ("c",)]


def test_a_hazard_that_needs_no_fault(tmp_path):
    found = cut_sets(load(sensors(tmp_path, "a", "NOT a OR d", fault("a", 0.1), inputs="d")), "EF judge@DOWN")
    assert found.without_faults and found.complete and [it.faults for it in found.sets] == [()]


def test_the_hazard_of_an_availability_is_the_time_down(tmp_path):
    plant = load(sensors(tmp_path, "ab", "NOT a AND NOT b", *(fault(name, 0.1, repair=0.5) for name in "ab")))
    for text in ("S=? [judge@UP]", "S>=0.99 [judge@UP]", "S=? [judge@DOWN]", "S<0.01 [judge@DOWN]"):
        found = cut_sets(plant, text)
        assert [it.faults for it in found.sets] == [("a", "b")]
        assert found.opposite == ("UP" in text) == ("the condition fails" in found.summary)


@needs_storm
def test_a_time_to_failure_that_becomes_infinite_is_ranked_in_words(tmp_path):
    plant = sensors(tmp_path, "ab", "NOT a", fault("a", 0.1), fault("b", 0.1))
    lines = blockwright("cutsets", plant, "-p", "Tmin=? [F judge@DOWN]").out.splitlines()
    assert [it.split(maxsplit=2) for it in lines[-2:]] == [["a", "inf", "becomes infinite"], ["b", "11", "no change"]]


def test_many_faults_are_known_to_have_no_larger_set(tmp_path):
    pairs = [(f"a{at}", f"b{at}") for at in range(12)]
    names, down = sum(pairs, ()), " OR ".join(f"NOT {a} AND NOT {b}" for a, b in pairs)
    faults = (fault(name, 1e-3, repair=0.1 * (name in pairs[0])) for name in names)
    found = cut_sets(load(sensors(tmp_path, names, down, *faults)), DOWN)
    assert found.complete and [it.faults for it in found.sets] == pairs


def test_a_search_that_cannot_be_compiled_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always")
    plant = sensors(tmp_path, "a", "LEN(CONCAT(SEL(a, 'down', 'up'), '!')) > 3", fault("a", 0.1))
    done = blockwright("cutsets", plant, "-p", DOWN, "--no-rank")
    assert done.status == 0 and "SINGLE POINT" in done.out and done.err.count("interpreted, not compiled") == 1


def test_a_search_that_is_cut_short_says_what_it_has(tmp_path):
    plant = sensors(tmp_path, "abcd", "NOT a OR NOT b AND NOT c AND NOT d", *(fault(it, 0.1) for it in "abcd"))
    found = cut_sets(load(plant), DOWN, max_order=2)
    assert not found.complete and found.order == 2 and "3 or more faults may be missing" in found.summary
    stopped = cut_sets(load(plant), DOWN, cancelled=lambda: True)
    assert not stopped.complete and not stopped.sets and "No set" not in stopped.summary
    assert blockwright("cutsets", plant, "-p", DOWN, "--no-rank", "--max-seconds", 0).status == 3


def test_lost_events_behind_an_open_input(tmp_path):
    basic(
        tmp_path,
        "Relay",
        {"IDLE": [], "SEND": [("", "EO")]},
        ["IDLE -> SEND: EI", "SEND -> SEND: EI"],
        takes=["EI"],
        sends=["EO"],
    )
    ways = ["IDLE -> WAIT: ask", "WAIT -> IDLE: answer", "WAIT -> LATE: 1"]
    basic(tmp_path, "Watch", {"IDLE": [], "WAIT": [], "LATE": []}, ways, takes=["ask", "answer"])
    blocks = ["a: Relay", "b: Relay", "watch: Watch"]
    wires = ["go -> a.EI", "go -> b.EI", "go -> watch.ask", "a.EO -> watch.answer", "b.EO -> watch.answer"]
    tables = "".join(fault(name, 0.1, at=f"{name}.EO", stuck=None) for name in "ab")
    plant = study(composite(tmp_path, "Top", blocks, wires, takes=["go"]), f'semantics = "sync"\n{tables}')
    assert [it.faults for it in assert_agrees(load(plant), "watch@LATE").sets] == [("a", "b")]


def test_a_trace_says_when_a_fault_strikes():
    done = blockwright("cutsets", CASES / "voter" / "OneOutOfTwo.toml", "--traces", "--no-rank")
    assert done.status == 0 and "1ms  left strikes; right strikes" in done.out


@needs_storm
def test_the_command_ranks_faults_by_how_far_the_result_falls(tmp_path):
    faults = fault("a", 0.1), fault("b", 0.2), fault("c", 0.05), fault("d", 0.5)
    plant = sensors(tmp_path, "abcd", "NOT a AND NOT b OR NOT c", *faults)
    done = blockwright("cutsets", plant, "-p", "P<=0.5 [F<=2 judge@DOWN]", "--json")
    (found,) = done.json["results"]
    assert done.status == 0 and found["single_points"] == ["c"] and found["complete"]
    assert [(it["faults"], it["trace"][-1]["states"]["judge"]) for it in found["cut_sets"]] == [
        (["c"], "DOWN"),
        (["a", "b"], "DOWN"),
    ]
    assert found["baseline"]["result"] == pytest.approx(0.069)
    assert [it["fault"] for it in found["ranking"]] == ["c", "a", "b", "d"]
    assert [it["fall"] for it in found["ranking"]] == pytest.approx([0.049, 0.019, 0.019, 0], abs=0, rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((BOILER.with_name("Boiler.toml"),), "has no faults"),
        ((BOILER, "--semantics", "event"), "only under sync"),
        ((BOILER, "-p", "AF controller@ALARM"), "names no hazard"),
        ((BOILER, "-p", "EF controller@PANIC"), "PANIC"),
    ],
)
def test_what_has_no_cut_sets_is_an_error(arguments, said):
    done = blockwright("cutsets", *arguments)
    assert done.status == 2 and said in done.err
