"""An atom that can never be true would prove every "never" about it."""

import random

import pytest

from blockwright.analysis.check import check
from blockwright.engine.lowering import lower
from blockwright.engine.subject import load
from blockwright.model.study import Semantics
from support.checking import gate, report, results, verdict
from support.models import basic, composite, emitted, run, service, study, subapplication
from support.random_networks import SEMANTICS, random_network

each_model = pytest.mark.parametrize("semantics", SEMANTICS)


def nested(folder):
    """An event passes a subapplication and a composite on its way in and out."""
    pins = {"takes": ["EI"], "sends": ["EO"]}
    basic(folder, "Echo", {"A": [], "B": [("", "EO")]}, ["A -> B: EI", "B -> A: 1"], **pins)
    composite(folder, "Box", ["echo: Echo"], ["EI -> echo.EI", "echo.EO -> EO"], **pins)
    subapplication(folder, "Group", ["box: Box"], ["EI -> box.EI", "box.EO -> EO"], **pins)
    wires = ["EI -> first.EI", "first.EO -> group.EI", "group.EO -> EO"]
    return composite(folder, "Top", ["first: Echo", "group: Group"], wires, **pins)


@each_model
def test_an_event_shows_at_every_boundary_that_it_passes(tmp_path, semantics):
    model = nested(tmp_path)
    pins = list(lower(load(model, semantics=Semantics(semantics))).events)
    assert {"group.EI", "group.box.EI", "group.box.EO", "EO"} < set(pins)
    assert results(model, *(f"AG NOT {pin}" for pin in pins), semantics=semantics) == [False] * len(pins)


@each_model
def test_what_can_fire_next_is_enabled(tmp_path, semantics):
    model = gate(tmp_path, "SINT", "x > 3", settings="[ranges]\nx = [2, 4]\ny = [0, 0]")
    asked = [f"AG ((EX fired({way})) = enabled({way}))" for way in ("SHUT -> OPEN", "OPEN -> SHUT")]
    assert results(model, "AG NOT enabled(SHUT -> OPEN)", *asked, semantics=semantics) == [False, True, True]


@each_model
def test_a_start_event_shows_at_the_root(tmp_path, semantics):
    model = nested(tmp_path)
    for root in (model, tmp_path / "Echo.fbt"):
        study(root, 'start = ["EI"]\nassume = ["NOT EI"]')
        assert results(root, "AG NOT EI", "AG (EI -> AX AG NOT EI)", semantics=semantics) == [False, True]


@each_model
def test_an_output_of_a_stand_in_with_no_with_reaches_its_reader(tmp_path, semantics):
    service(tmp_path, "Sensor", sends=["IND"], outputs=["v: BOOL"])
    model = composite(tmp_path, "Top", ["io: Sensor", "s: E_SWITCH"], ["go -> s.EI"], ["io.v -> s.G"], takes=["go"])
    assert "s.EO1" in emitted(run(model, stimuli="go,io.v\n1,1\n", semantics=semantics))
    assert results(model, "AG NOT s.EO1", semantics=semantics) == [False]


def test_an_atom_that_cannot_mean_what_it_says_gets_a_warning(tmp_path):
    assert "only passes events on" in verdict(nested(tmp_path), "AG NOT event_lost(group.EI)").warnings[0]
    asked = ("event_ignored(EI)", "event_ignored(group.box.EI)", "event_ignored(first.EI)", "event_lost(group.box.EI)")
    found = report(nested(tmp_path), *(f"AG NOT {atom}" for atom in asked)).verdicts
    assert [len(each.warnings) for each in found] == [1, 1, 0, 0]
    model = gate(tmp_path, "BOOL", "x", "t[1] := 1;", internals=["t: ARRAY[0..1] OF INT"])
    outside, inside = report(model, "AG t[2] = 0", "AG t[0] = 0").verdicts
    assert (outside.warnings, inside.warnings) == (("The index 2 is outside 0..1.",), ())


def seen_in(record, names):
    """A step of a simulation, as an atom."""
    states = [f"{name}@{record['states'][name]}" for name in names]
    values = [f"{name}.{it} = {str(record['values'][f'{name}.{it}']).upper()}" for name in names for it in "xb"]
    return " AND ".join((*states, *values, *record["emitted"]))


@pytest.mark.parametrize("seed", range(8))
def test_no_step_of_a_simulation_is_proved_impossible(tmp_path, seed):
    """A run and a check are lowered apart, so engines that agree with each other could still miss a real run."""
    network, draw = random_network(tmp_path, seed), random.Random(seed)
    rows = [draw.choice(("1,0,0", "1,0,0", "0,1,0")) for _ in range(12)]
    if not load(network.study).study.assume:
        rows = [draw.choice((row, "1,0,1", "0,1,1")) for row in rows]
    stimuli = "\n".join(("go,stop,level", *rows)) if network.open_inputs else None
    records = run(network.study, stimuli=stimuli, steps=60, seed=seed)
    asked = list(dict.fromkeys(f"EF ({seen_in(record, records[0]['states'])})" for record in records))
    assert [it.property for it in check(load(network.study), asked, "explicit").verdicts if it.result is False] == []
