"""In-out variables share one buffer along their wires. Each copies from it and to it by its WITH lists."""

import pytest

from support.checking import results
from support.cli import blockwright
from support.models import application, basic, composite, run, service, study, subapplication

BUFFERED = ["event", "cyclic", "interleaved"]
PINS = {"takes": ["REQ n"], "sends": ["CNF n"], "inputs": ["n: INT"]}


def in_out(path):
    path.write_text(path.read_text(encoding="utf-8").replace("InputVars", "InOutVars"), encoding="utf-8")


@pytest.fixture
def folder(tmp_path):
    states = {"START": [], "ADD": [("n := n + 1;", "CNF")]}
    in_out(basic(tmp_path, "Inc", states, ["START -> ADD: REQ", "ADD -> START: 1"], **PINS))
    return tmp_path


def counts(model, fired, semantics):
    values = run(model, *(f"{name}.REQ" for name in fired.split()), semantics=semantics)[-1]["values"]
    return {name.removesuffix(".n"): value for name, value in values.items()}


@pytest.mark.parametrize("semantics", BUFFERED)
def test_a_write_further_down_the_chain_reaches_the_first(folder, semantics):
    model = application(folder, ["a: Inc n=10", "b: Inc", "c: Inc"], data=["a.n -> b.n", "b.n -> c.n"])
    assert counts(model, "c b a c", semantics) == {"a": 13, "b": 12, "c": 14}


@pytest.mark.parametrize("semantics", BUFFERED)
@pytest.mark.parametrize("kind", [composite, subapplication])
def test_it_is_shared_across_a_boundary(folder, kind, semantics):
    events = ["REQ -> x.REQ", "x.CNF -> y.REQ", "y.CNF -> CNF"]
    in_out(kind(folder, "Twice", ["x: Inc", "y: Inc"], events, ["n -> x.n", "x.n -> y.n", "y.n -> n"], **PINS))
    model = application(folder, ["a: Inc n=10", "t: Twice", "c: Inc"], data=["a.n -> t.n", "t.n -> c.n"])
    found = counts(model, "t a c t", semantics)
    assert [found[name] for name in ("a", "c", "t.x", "t.y")] == [13, 14, 15, 16]


def test_a_ring_shares_one_value(folder):
    model = application(folder, ["a: Inc", "b: Inc"], data=["a.n -> b.n", "b.n -> a.n"])
    assert counts(model, "a a b b a", "event") == {"a": 5, "b": 4}


def test_a_plain_output_is_only_read(folder):
    model = application(folder, ["k: INT2INT IN=5", "a: Inc", "b: Inc"], data=["k.OUT -> a.n", "a.n -> b.n"])
    assert counts(model, "k a b a", "event") == {"k.OUT": 5, "a": 6, "b": 7}


def test_under_sync_each_reads_its_wire(folder):
    model = application(folder, ["a: Inc n=10", "b: Inc"], data=["a.n -> b.n"])
    assert counts(model, "b a", "sync")["a"] == 11


def test_a_plain_output_is_read_through_a_subapplication(folder):
    in_out(subapplication(folder, "Cell", ["x: Inc"], ["REQ -> x.REQ"], ["n -> x.n"], **PINS))
    model = application(folder, ["k: INT2INT IN=5", "t: Cell"], data=["k.OUT -> t.n"])
    assert counts(model, "k t", "event")["t.x"] == 6


@pytest.mark.parametrize("semantics", BUFFERED)
def test_a_check_sees_the_shared_value(folder, semantics):
    model = application(folder, ["a: Inc n=10", "b: Inc"], ["b.CNF -> a.REQ"], ["a.n -> b.n"])
    asked = study(model, 'start = ["b.REQ"]\nproperties = ["AF a.n = 12", "AG a.n <> 11"]')
    assert blockwright("check", asked, "--semantics", semantics).status == 0


@pytest.mark.parametrize("semantics", BUFFERED)
def test_a_check_lets_a_stand_in_write_one_that_has_no_with(folder, semantics):
    in_out(service(folder, "Sensor", sends=["IND"], inputs=["n: INT"]))
    model = composite(folder, "Top", ["io: Sensor", "a: Inc"], ["go -> a.REQ"], ["io.n -> a.n"], takes=["go"])
    assert run(model, stimuli="go,io.n\n1,-3\n", semantics=semantics, steps=20)[-1]["values"]["a.n"] == -2
    study(model, '[ranges]\n"io.n" = [-3, 0]')
    assert results(model, "AG<=8 a.n <> -2", semantics=semantics) == [False]
