import pytest

from blockwright.model.project import Project
from blockwright.model.resolved import Nature
from support import dialects
from support.models import application, basic, composite, emitted, network, received, run, service
from support.projects import (
    adapter,
    adapter_wires,
    amend,
    children,
    codes,
    declarations,
    inline,
    refusals,
    resolved,
    step,
    system,
    with_adapter,
    write,
)


def without_chart(folder, tag, algorithms, more="", name="Calc"):
    path = service(
        folder, name, takes=["INIT", "REQ x"], sends=["INITO", "CNF y"], inputs=["x: INT"], outputs=["y: INT"]
    )
    code = "".join(f'<Algorithm Name="{key}"><ST Text="{text}"/></Algorithm>' for key, text in algorithms.items())
    return amend(path, "</FBType>", f"<{tag}>{more}{code}</{tag}></FBType>")


@pytest.mark.parametrize("tag", ["SimpleFB", "BasicFB"])
def test_a_block_with_no_chart_answers_each_event_with_its_algorithm(tmp_path, tag):
    records = run(without_chart(tmp_path, tag, {"REQ": "y := y + 1;", "INIT": "y := 10;"}), "INIT", "REQ", "REQ")
    assert (emitted(records), records[-1]["values"]["y"]) == (["INITO", "CNF", "CNF"], 12)


def test_a_simple_block_may_list_its_actions_and_call_an_algorithm(tmp_path):
    states = '<ECState Name="REQ"><ECAction Algorithm="work" Output="INITO"/></ECState>'
    block = without_chart(tmp_path, "SimpleFB", {"work": "THIS.reset(); y := y + 1;", "reset": "y := 5;"}, states)
    records = run(block, "REQ")
    assert (codes(block), emitted(records), records[-1]["values"]["y"]) == (["output-never-sent"], ["INITO"], 6)


def test_an_internal_block_starts_at_its_parameters(tmp_path):
    without_chart(tmp_path, "SimpleFB", {"REQ": "y := y + x;"}, name="Adder")
    inner = '<InternalVars><FB Name="sum" Type="Adder"><Parameter Name="x" Value="4"/></FB></InternalVars>'
    block = without_chart(tmp_path, "SimpleFB", {"REQ": "sum.REQ(); y := sum.y;"}, inner)
    assert run(block, "REQ", "REQ")[-1]["values"]["y"] == 8


def test_an_internal_block_of_its_own_type_is_an_error(tmp_path):
    inner = '<InternalVars><FB Name="again" Type="Calc"/></InternalVars>'
    block = without_chart(tmp_path, "SimpleFB", {"REQ": "again.REQ();"}, inner)
    assert codes(block) == [found.code for found in refusals(block)] == ["recursive-type"]


def test_a_function_is_called_from_code_and_placed_as_a_block(tmp_path):
    events = '<EventInputs><Event Name="REQ"><With Var="x"/></Event></EventInputs>'
    events += '<EventOutputs><Event Name="CNF"/></EventOutputs>'
    pins = f"{events}<InputVars>{declarations('x: INT')}</InputVars><OutputVars>{declarations(': INT')}</OutputVars>"
    text = "FUNCTION Twice : INT VAR_INPUT x : INT; END_VAR Twice := 2 * x; END_FUNCTION"
    body = f"<InterfaceList>{pins}</InterfaceList><FunctionBody><ST>{text}</ST></FunctionBody>"
    assert codes(write(tmp_path / "Twice.fct", f'<Function Name="Twice">{body}</Function>')) == []
    step(tmp_path, "Caller", "y := twice(x);", inputs=["x: INT"], outputs=["y: INT"])
    plant = application(tmp_path, ["f: Twice x=3", "c: Caller"], ["f.CNF -> c.REQ"], ["f. -> c.x"])
    assert run(plant, "f.REQ")[-1]["values"]["c.y"] == 12


@pytest.fixture
def linked(tmp_path):
    """Asker has a plug and Teller a socket."""
    adapter(tmp_path)
    states = {"IDLE": [], "ASK": [("link.question := 20;", "link.ASK")], "HEAR": [("heard := link.answer;", "")]}
    moves = ["IDLE -> ASK: GO", "ASK -> HEAR: link.TELL", "HEAR -> IDLE: 1"]
    with_adapter(basic(tmp_path, "Asker", states, moves, takes=["GO"], internals=["heard: INT"]), "Plugs")
    states = {"IDLE": [], "TELL": [("link.answer := link.question + 1;", "link.TELL")]}
    with_adapter(basic(tmp_path, "Teller", states, ["IDLE -> TELL: link.ASK", "TELL -> IDLE: 1"]), "Sockets")
    return tmp_path


def test_an_adapter_carries_events_and_data_both_ways_through_a_composite(linked):
    adapter_wires(with_adapter(composite(linked, "Shell", ["t: Teller"]), "Sockets", "up"), "up -> t.link")
    plant = adapter_wires(application(linked, ["a: Asker", "s: Shell"]), "a.link -> s.up")
    assert codes(plant) == []
    assert run(plant, "a.GO")[-1]["values"]["a.heard"] == 21


def test_a_parameter_on_an_adapter_sets_what_it_sends(linked):
    fixed = composite(linked, "Fixed", events=["up.ASK -> up.TELL"])
    with_adapter(fixed, "Sockets", "up", inside='<Parameter Name="answer" Value="7"/>')
    plant = adapter_wires(application(linked, ["a: Asker", "f: Fixed"]), "a.link -> f.up")
    assert run(plant, "a.GO")[-1]["values"]["a.heard"] == 7


def test_a_missing_type_gets_the_adapter_of_its_partner(linked):
    plant = adapter_wires(application(linked, ["a: Asker", "m: Missing"]), "a.link -> m.port")
    assert [event.name for event in children(plant)["m"].block.signature.event_inputs] == ["port.ASK"]


def test_a_missing_adapter_type_makes_stand_ins(linked):
    (linked / "Link.adp").unlink()
    plant = adapter_wires(application(linked, ["a: Asker", "t: Teller"]), "a.link -> t.link")
    assert codes(linked / "Asker.fbt") == ["unknown-type"]
    assert {child.block.reason for child in children(plant).values()} == {"its adapter type Link is missing"}


def test_a_generic_adapter_split_hands_on_to_each_plug(linked):
    amend(linked / "Link.adp", '<EventInputs><Event Name="TELL"><With Var="answer"/></Event></EventInputs>', "")
    amend(linked / "Link.adp", declarations("answer: INT"), "")
    with_adapter(
        basic(linked, "Talk", {"A": [], "B": [("link.question := 9;", "link.ASK")]}, ["A -> B: GO"], takes=["GO"]),
        "Plugs",
    )
    with_adapter(
        basic(
            linked, "Hear", {"A": [], "B": [("n := link.question;", "")]}, ["A -> B: link.ASK"], internals=["n: INT"]
        ),
        "Sockets",
    )
    split = with_adapter(with_adapter(service(linked, "Fork"), "Sockets", "IN"), "Plugs", "OUT1")
    amend(split, "</Plugs>", '<AdapterDeclaration Name="OUT2" Type="Link"/></Plugs>')
    amend(split, "</FBType>", """<Attribute Name="GenericClassName" Value="'GEN_Link_SPLIT'"/></FBType>""")
    plant = application(linked, ["t: Talk", "f: Fork", "a: Hear", "b: Hear"])
    values = run(adapter_wires(plant, "t.link -> f.IN", "f.OUT1 -> a.link", "f.OUT2 -> b.link"), "t.GO")[-1]["values"]
    assert (values["a.n"], values["b.n"]) == (9, 9)


@pytest.mark.parametrize(
    ("pin", "parameter", "expected"), [("n: INT", "", 3), ("n: INT := 0", "", 0), ("n: INT := 1", "8", 8)]
)
def test_a_subapplications_pin_sets_the_inputs_behind_it_only_if_it_has_a_value(tmp_path, pin, parameter, expected):
    step(tmp_path, "Copy", "y := x;", inputs=["x: INT := 3"], outputs=["y: INT"])
    given = f'<Parameter Name="n" Value="{parameter}"/>'
    cell = inline("cell", ["c: Copy"], ["GO -> c.REQ"], ["n -> c.x"], inputs=[pin], parameters=given)
    assert run(system(tmp_path, {"App": cell}), "cell.GO")[-1]["values"]["cell.c.y"] == expected


def test_a_wire_from_a_literal_is_a_parameter(tmp_path):
    assert children(application(tmp_path, ["count: E_CTU"], data=["16#10 -> count.PV"]))["count"].parameters == {
        "PV": 16
    }


def test_a_negated_wire_inverts(tmp_path):
    plant = application(tmp_path, ["a: E_SR", "gate: E_SWITCH"], data=["a.Q -> gate.G"])
    amend(plant, 'Destination="gate.G"/>', 'Destination="gate.G"><Attribute Name="Negated" Value="true"/></Connection>')
    assert emitted(run(plant, "gate.EI")) == ["gate.EO1"]


def test_ecostruxures_ids_name_pins_of_other_files(tmp_path):
    write(tmp_path / "Gate.fbt", dialects.ECOSTRUXURE_GATE)
    project = Project(tmp_path)
    document = project.open(write(tmp_path / "Top.fbt", dialects.ECOSTRUXURE))
    links = project.wiring(document, document.content.network).links
    assert links and all(link.source and link.destination for link in links)
    assert not any("$" in f"{link.source}{link.destination}" for link in links)


def test_only_errors_that_bear_on_the_root_stop_it(tmp_path):
    block = step(tmp_path, "Pump", "n := 1;", outputs=["n: INT"])
    amend(block, "</BasicFB>", '<Algorithm Name="spare"><ST Text="n := ;"/></Algorithm></BasicFB>')
    step(tmp_path, "Unused", "n := ;")
    plant = application(tmp_path, ["p: Pump"])
    assert "st-syntax" in codes(block)
    assert [found.code for found in resolved(plant).warnings] == ["unused-algorithm"]
    amend(block, "n := 1;", "m := 1;")
    assert [(found.code, found.file) for found in refusals(plant)] == [("unknown-name", block)]


def test_another_language_is_a_stand_in_and_no_syntax_error(tmp_path):
    block = amend(step(tmp_path, "Pump", "CODE"), '<ST Text="CODE"/>', '<Other Language="C" Text="me->n++;"/>')
    assert codes(block) == ["not-runnable"]
    assert resolved(block).block.reason == "its algorithm doWORK0 is written in C"


def test_a_placeholder_makes_a_stand_in(tmp_path):
    plant = application(tmp_path, ["wait: E_DELAY DT=%delay%", "same: F_EQ IN1=INT#1 IN2=%wanted%"])
    assert codes(plant) == ["placeholder"] * 2
    assert {child.block.nature for child in children(plant).values()} == {Nature.STAND_IN}


def test_a_study_replaces_a_type_or_one_instance(tmp_path):
    step(tmp_path, "Fake", "")
    step(tmp_path, "Special", "")
    composite(tmp_path, "Cell", ["io: Sensor"], ["GO -> io.REQ"], takes=["GO"])
    plant = application(tmp_path, ["one: Cell", "two: Cell", "three: Cell"])
    cells = children(plant, None, {"sensor": "Fake", "two.IO": "Special"})
    assert [cell.block.children[0].block.name for cell in cells.values()] == ["Fake", "Special", "Fake"]
    assert "no such type" in refusals(plant, None, {"Sensor": "Gone"})[0].message
    assert refusals(plant, None, {"Sensr": "Fake"})[0].hint == "Did you mean 'Sensor'?"


def test_a_replacement_may_wrap_the_type_that_it_replaces(tmp_path):
    composite(tmp_path, "Watched", ["real: E_T_FF"], ["CLK -> real.CLK"], takes=["CLK"])
    (inner,) = children(application(tmp_path, ["a: E_T_FF"]), None, {"E_T_FF": "Watched"})["a"].block.children
    assert inner.block.name == "E_T_FF"


def test_an_adapter_type_is_no_root(tmp_path):
    assert "cannot run" in refusals(adapter(tmp_path))[0].message


def test_an_undeclared_start_runs(tmp_path):
    assert received(run(system(tmp_path, {"App": network(["a: E_SR"], ["START.COLD -> a.S"])}))) == ["a.S"]


def test_nesting_is_limited(tmp_path):
    for level in range(70):
        top = composite(tmp_path, f"L{level}", [f"x: L{level - 1}"] if level else [])
    assert codes(top) == [found.code for found in refusals(top)] == ["too-large"]
    assert resolved(tmp_path / "L60.fbt").name == "L60"


def test_the_number_of_blocks_is_limited(tmp_path):
    for level in range(40):
        top = composite(tmp_path, f"L{level}", [f"{name}: L{level - 1}" for name in "xy"] if level else [])
    assert "more than 1,000,000 blocks" in refusals(top)[0].message
