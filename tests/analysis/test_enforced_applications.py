"""Progress and overflow, which depend on the application around an enforcer."""

from pathlib import Path

import pytest

from blockwright.analysis.enforcement import prove
from blockwright.engine.subject import load
from blockwright.exporters import enforced
from blockwright.model.study import Semantics
from support.contracts import contract, passing
from support.models import basic, composite, service

MUTE = ("action Ping", "initial s", "s -> s discard Ping")
ONCE = ("action Ping", "initial s", "s -> t forward Ping", "t -> t discard Ping")
EVERY_OTHER = ("action Ping", "initial s", "s -> t forward Ping", "t -> s discard Ping")


@pytest.fixture(autouse=True)
def types(tmp_path):
    """A Pinger goes on for ever, and so does a Lamp until it is halted."""
    states, links = {"IDLE": [], "SENT": [("", "Ping")]}, ["IDLE -> SENT: Go", "SENT -> IDLE: 1"]
    basic(tmp_path, "Pinger", states, links, takes=["Go"], sends=["Ping"])
    links = ["OFF -> LIT: Flip", "LIT -> OFF: Flip"]
    basic(tmp_path, "Lamp", {"OFF": [], "LIT": []}, links, takes=["Flip"])
    states = {"OPEN": [], "PASS": [("", "Out")], "SHUT": []}
    links = ["OPEN -> SHUT: Halt", "OPEN -> PASS: In", "PASS -> OPEN: 1"]
    basic(tmp_path, "Gate", states, links, takes=["In", "Halt"], sends=["Out"])
    service(tmp_path, "Valve", takes=["REQ"])


def proofs_of(model, source, semantics="event"):
    result = enforced.into([source], load(model).study, None)
    found = prove([source], result.after, before=result.before, semantics=Semantics(semantics))
    return {proof.claim.value: proof.verdict for proof in found.proofs}


def plant(folder, blocks, *wires, sends=()):
    return composite(folder, "Top", ["p: Pinger", *blocks], ["Go -> p.Go", *wires], takes=["Go", "Halt"], sends=sends)


@pytest.mark.parametrize("semantics", Semantics)
@pytest.mark.parametrize(("goal", "words"), [("v.REQ", "v can never get an event"), ("Out", "Out can never be sent")])
def test_an_actuator_or_an_output_that_is_cut_off_is_no_progress(goal, words, semantics, tmp_path):
    model = plant(tmp_path, ["v: Valve"], f"p.Ping -> {goal}", sends=["Out"])
    stopped = proofs_of(model, contract(*ONCE), semantics)["progress"]
    assert (stopped.result, proofs_of(model, contract(*EVERY_OTHER), semantics)["progress"].result) == (False, True)
    assert words in stopped.reason
    assert len(stopped.trace.steps) > 1


@pytest.mark.parametrize("semantics", Semantics)
@pytest.mark.parametrize(("lines", "result"), [(MUTE, False), (ONCE, False), (EVERY_OTHER, True)])
def test_an_emergency_stop_excuses_only_the_stop_that_it_causes(lines, result, semantics, tmp_path):
    model = plant(tmp_path, ["g: Gate", "lamp: Lamp"], "p.Ping -> g.In", "Halt -> g.Halt", "g.Out -> lamp.Flip")
    progress = proofs_of(model, contract(*lines), semantics)["progress"]
    assert progress.result is result
    assert ("not held against it: g, lamp" if result else "After this run lamp can never") in progress.reason
    assert result or progress.trace


@pytest.mark.parametrize(("block", "name"), [("NOT", "TRUE"), ("1st", "THIS"), ("a-b", "Wächter"), ("灯", "AG")])
def test_any_name_of_a_block_or_a_contract_can_be_proved(block, name, tmp_path):
    model = plant(tmp_path, [f"{block}: Lamp"], f"p.Ping -> {block}.Flip")
    verdicts = proofs_of(model, contract("action Ping", "capacity 1", "initial s", "s -> s buffer Ping", name=name))
    assert [it.result for it in verdicts.values()] == [True, True, False, False]
    assert f"{block} can never take a transition" in verdicts["progress"].reason


def test_a_contract_may_have_its_applications_name(tmp_path):
    network = '<FB Name="p" Type="E_CYCLE"><Parameter Name="DT" Value="T#1s"/></FB><FB Name="l" Type="Lamp"/>'
    wires = '<Connection Source="START.COLD" Destination="p.START"/><Connection Source="p.EO" Destination="l.Flip"/>'
    inside = f"<SubAppNetwork>{network}<EventConnections>{wires}</EventConnections></SubAppNetwork>"
    model = Path(tmp_path, "Plant.sys")
    model.write_text(f'<System Name="Plant"><Application Name="App">{inside}</Application></System>')
    assert all(it.result for it in proofs_of(model, contract(*passing("EO"), name="App")).values())


@pytest.mark.parametrize(("again", "result"), [("s -> t", True), ("s -> s", None)])
def test_a_large_buffer_is_proved_in_an_application_that_never_fills_it_far(again, result, tmp_path):
    model = plant(tmp_path, ["lamp: Lamp"], "p.Ping -> lamp.Flip")
    source = contract("action Ping", "capacity 100", "initial s", f"{again} buffer Ping", "t -> s forward Ping")
    verdicts = proofs_of(model, source)
    assert [it.result for it in verdicts.values()] == [result, result, bool(result), bool(result)]
    assert verdicts["soundness"].title == "C is sound in Top"
    assert result or "more than 16 actions" in verdicts["soundness"].reason


@pytest.mark.parametrize(("old", "new"), [("dropped + 1", "dropped"), ("dropped", "lost")])
def test_an_overflow_is_found_though_the_block_does_not_count_it(old, new, tmp_path):
    source = contract("action Ping", "capacity 1", "initial s", "s -> s buffer Ping")
    out = tmp_path / "out"
    enforced.into([source], load(plant(tmp_path, ["lamp: Lamp"], "p.Ping -> lamp.Flip")).study, out).write()
    (out / "C.fbt").write_bytes((out / "C.fbt").read_bytes().replace(old.encode(), new.encode()))
    overflow = prove([source], load(out / "Top.fbt")).proofs[2]
    assert (overflow.claim, overflow.in_application, overflow.verdict.result) == ("no-overflow", True, False)


@pytest.mark.parametrize(("lines", "result"), [(ONCE, False), (EVERY_OTHER, True)])
def test_a_plant_with_no_chart_of_its_own_is_judged_too(lines, result, tmp_path):
    service(tmp_path, "Button", sends=["Ping"])
    model = composite(tmp_path, "Top", ["b: Button", "v: Valve"], ["b.Ping -> v.REQ"])
    assert proofs_of(model, contract(*lines))["progress"].result is result
