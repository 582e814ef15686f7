import pytest

from blockwright.model.diagnostics import Severity
from blockwright.model.project import Project
from blockwright.model.rules.connections import why_not, why_not_inside
from support.models import application, composite, received, run, service
from support.projects import adapter, adapter_wires, amend, codes, findings, refusals, step, with_adapter

BORDER = {"takes": ["GO n"], "sends": ["DONE m"], "inputs": ["n: INT"], "outputs": ["m: INT"]}


@pytest.fixture
def folder(tmp_path):
    step(tmp_path, "T", "", inputs=["i: INT", "j: INT", "s: STRING"], outputs=["small: SINT", "same: INT", "big: DINT"])
    return tmp_path


def wiring_of(path):
    project = Project(path)
    document = project.open(path)
    return project.wiring(document, document.content.network)


@pytest.mark.parametrize(
    ("wire", "code"),
    [
        ("a.CNF -> b.REQ", None),
        ("A.cnf -> a.req", None),
        ("GO -> DONE", None),
        ("n -> b.i", None),
        ("a.small -> b.i", None),
        ("a.big -> b.i", "narrowing-connection"),
        ("a.same -> b.s", "incompatible-types"),
        ("a.CNF -> b.i", "wrong-kind"),
        ("a.same -> b.REQ", "wrong-kind"),
        ("a.i -> b.i", "wrong-direction"),
        ("a.same -> b.same", "wrong-direction"),
        ("m -> b.i", "wrong-direction"),
        ("a.same -> n", "wrong-direction"),
        ("a.small -> b.j", "multiple-sources"),
        ("a.same -> b.j", "duplicate-connection"),
        ("a.sam -> b.i", "unknown-pin"),
        ("c.same -> b.i", "unknown-pin"),
        ("x -> b.i", "unknown-pin"),
        (" -> b.i", "loose-connection"),
    ],
)
def test_a_dragged_wire_is_judged_as_it_would_be_in_the_file(folder, wire, code):
    blocks, existing = ["a: T", "b: T"], "a.same -> b.j"
    before = why_not(wiring_of(composite(folder, "Top", blocks, data=[existing], **BORDER)), *wire.split(" -> "))
    after = findings(composite(folder, "Top", blocks, data=[existing, wire], **BORDER))
    assert [found.code for found in after] == [code] * bool(code)
    assert (before and before.code) == code
    if code:
        assert after[0].message.endswith(before.message) and after[0].hint
        assert f"{after[0].element.source} -> {after[0].element.destination}" == wire
        assert (before.severity is Severity.WARNING) == (code == "narrowing-connection")


def test_the_wire_that_is_being_moved_is_not_its_own_rival(folder):
    wiring = wiring_of(composite(folder, "Top", ["a: T", "b: T"], data=["a.same -> b.j"]))
    assert why_not(wiring, "a.small", "b.j", wiring.network.connections[0]) is None


def test_events_may_meet_at_one_input_and_a_repeated_wire_fires_once(tmp_path):
    plant = application(tmp_path, ["a: E_SPLIT", "b: E_CTU"], ["a.EO1 -> b.CU", "a.EO2 -> b.CU", "a.EO1 -> b.CU"])
    assert codes(plant) == ["duplicate-connection"]
    assert received(run(plant, "a.EI")) == ["a.EI", "b.CU", "b.CU"]


@pytest.mark.parametrize(
    ("wires", "expected"),
    [
        (["p.link -> s.link"], []),
        (["s.link -> p.link"], ["wrong-direction"]),
        (["p.link -> o.link"], ["incompatible-types"]),
        (["p.link -> s.link", "p.link -> t.link"], ["multiple-sources"]),
        (["p.link -> s.link", "q.link -> s.link"], ["multiple-sources"]),
    ],
)
def test_a_plug_takes_one_socket_of_its_type(tmp_path, wires, expected):
    for name, side, type_name in (
        ("Plug", "Plugs", "Link"),
        ("Socket", "Sockets", "Link"),
        ("Odd", "Sockets", "Other"),
    ):
        adapter(tmp_path, type_name)
        with_adapter(service(tmp_path, name), side, type_name=type_name)
    plant = application(tmp_path, ["p: Plug", "q: Plug", "s: Socket", "t: Socket", "o: Odd"])
    assert codes(adapter_wires(plant, *wires)) == expected


def test_no_type_is_inside_itself(tmp_path):
    outer = composite(tmp_path, "Outer", ["x: Middle"])
    composite(tmp_path, "Middle", ["x: Inner"])
    project = Project(tmp_path)
    inner = project.open(composite(tmp_path, "Inner"))
    assert "Inner > Outer > Middle > Inner" in why_not_inside(project, inner, "Outer").message
    assert why_not_inside(project, inner, "inner").code == "recursive-type"
    assert why_not_inside(project, project.open(outer), "Inner") is None
    composite(tmp_path, "Inner", ["x: Outer"])
    assert codes(outer) == [found.code for found in refusals(outer)] == ["recursive-type"]


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("a: E_CTU PV=65535", []),
        ("a: E_CTU PV=65536", ["bad-value"]),
        ("a: E_CTU PV='x'", ["bad-value"]),
        ("a: E_CTU PV=1 pv=2", ["duplicate-name"]),
        ("a: E_CTU CV=1", ["unknown-parameter"]),
        ("a: F_AND IN1=T#1s", ["bad-value"]),
    ],
)
def test_parameters(tmp_path, block, expected):
    assert codes(application(tmp_path, [block])) == expected


def test_two_blocks_of_one_name_stop_a_run(tmp_path):
    plant = application(tmp_path, ["pump: E_SR", "Pump: E_RS"])
    assert codes(plant) == [found.code for found in refusals(plant)] == ["duplicate-name"]


@pytest.mark.parametrize(
    ("events", "data", "suspect"),
    [
        (["go.EO1 -> latch.S", "go.EO1 -> latch.R"], [], True),
        (["go.EO1 -> latch.S", "go.EO1 -> gate.EI"], ["latch.Q -> gate.G"], True),
        (["go.EO1 -> gate.EI", "go.EO1 -> latch.S"], ["latch.Q -> gate.G"], True),
        (["go.EO1 -> latch.S", "go.EO1 -> gate.EI"], [], False),
        (["go.EO1 -> latch.S", "go.EO2 -> gate.EI"], ["latch.Q -> gate.G"], False),
        (["go.EO1 -> latch.S", "go.EO1 -> gate.EI", "latch.EO -> gate.EI"], ["latch.Q -> gate.G"], False),
        (["go.EO1 -> both.EI1", "go.EO1 -> both.EI2"], [], False),
    ],
)
def test_a_fan_out_is_suspect_only_if_its_order_decides(tmp_path, events, data, suspect):
    plant = application(tmp_path, ["go: E_SPLIT", "latch: E_SR", "gate: E_SWITCH", "both: E_REND"], events, data)
    assert codes(plant) == ["fan-out-order"] * suspect


def test_only_a_bool_can_be_negated(folder):
    top = composite(folder, "Top", ["a: T"], data=["a.same -> a.i"])
    amend(top, 'Destination="a.i"/>', 'Destination="a.i"><Attribute Name="Negated" Value="true"/></Connection>')
    assert codes(top) == ["incompatible-types"]
