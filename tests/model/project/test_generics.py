import pytest

from support.models import application, composite, run
from support.projects import amend, children, codes, configure, findings, refusals, step, structure


def types(plant, name):
    signature = children(plant)[name].block.signature
    return {slot.name: str(slot.type) for slot in (*signature.inputs, *signature.outputs)}


@pytest.fixture
def folder(tmp_path):
    step(tmp_path, "Source", "", outputs=["byte: USINT := 200", "real: REAL := 0.5", "text: STRING", "flag: BOOL"])
    step(tmp_path, "Sink", "", inputs=["wide: LINT", "real: LREAL", "text: STRING"])
    return tmp_path


def test_a_plain_number_takes_the_type_of_the_wired_pin_beside_it(folder):
    plant = application(folder, ["s: Source", "sum: F_ADD IN2=100"], data=["s.byte -> sum.IN1"])
    assert types(plant, "sum") == {"IN1": "USINT", "IN2": "USINT", "OUT": "USINT"}
    assert run(plant, "sum.REQ")[-1]["values"]["sum.OUT"] == 44


def test_a_number_that_does_not_fit_that_type_widens_the_result(folder):
    plant = application(folder, ["s: Source", "sum: F_ADD IN2=0.25"], data=["s.byte -> sum.IN1"])
    assert run(plant, "sum.REQ")[-1]["values"]["sum.OUT"] == 200.25


def test_plain_numbers_alone_take_the_type_of_the_destination(folder):
    plant = application(folder, ["half: F_DIV IN1=1 IN2=2", "k: Sink"], data=["half.OUT -> k.real"])
    assert run(plant, "half.REQ")[-1]["values"]["half.OUT"] == 0.5


def test_each_instance_has_its_own_types_whatever_the_order_in_the_file(folder):
    blocks = ["last: F_MOVE", "middle: F_MUL IN2=2", "other: F_MOVE", "s: Source"]
    plant = application(folder, blocks, data=["middle.OUT -> last.IN", "s.real -> middle.IN1", "s.text -> other.IN"])
    assert (types(plant, "last")["OUT"], types(plant, "other")["OUT"]) == ("REAL", "STRING")


def test_a_loop_of_generic_blocks_settles_on_the_widest_type(folder):
    blocks = ["sum: F_ADD IN2=INT#1", "scale: F_MUL IN2=REAL#0.5"]
    plant = application(folder, blocks, data=["sum.OUT -> scale.IN1", "scale.OUT -> sum.IN1"])
    assert types(plant, "sum") == {"IN1": "REAL", "IN2": "INT", "OUT": "REAL"}


def test_a_type_travels_backwards_to_a_source_that_has_none(folder):
    blocks = ["get: SUBSCRIBE_1", "copy: F_MOVE", "k: Sink"]
    plant = application(folder, blocks, data=["get.RD_1 -> copy.IN", "copy.OUT -> k.text"])
    assert types(plant, "get")["RD_1"] == "STRING"


def test_an_unwired_subscriber_has_the_types_of_its_publisher(folder):
    plant = application(
        folder, ["s: Source", "put: PUBLISH_1 ID=loc[a]", "get: SUBSCRIBE_1 ID=loc[a]"], data=["s.real -> put.SD_1"]
    )
    assert types(plant, "get")["RD_1"] == "REAL"


def test_a_generic_pin_refuses_a_type_outside_its_family(folder):
    assert codes(application(folder, ["s: Source", "both: F_AND"], data=["s.real -> both.IN1"])) == [
        "incompatible-types"
    ]


def test_types_that_suit_their_pins_but_not_each_other_are_an_error(folder):
    plant = application(folder, ["s: Source", "same: F_EQ"], data=["s.real -> same.IN1", "s.text -> same.IN2"])
    assert [found.message for found in findings(plant)] == [
        "'same' (F_EQ) cannot work with REAL on IN1 and STRING on IN2."
    ]


def test_an_output_that_is_known_from_its_inputs_is_judged_by_that_type(folder):
    plant = application(
        folder, ["s: Source", "copy: F_MOVE", "k: Sink"], data=["s.real -> copy.IN", "copy.OUT -> k.text"]
    )
    assert codes(plant) == ["incompatible-types"]


def test_a_missing_types_output_cannot_be_two_things_in_a_run(folder):
    plant = application(folder, ["m: Missing", "k: Sink"], data=["m.X -> k.text", "m.X -> k.real"])
    assert [found.code for found in refusals(plant)] == ["incompatible-types"]


def test_a_generic_composite_passes_the_type_inside(folder):
    pins = {"takes": ["REQ x"], "sends": ["CNF y"], "inputs": ["x: ANY_NUM"], "outputs": ["y: ANY_NUM"]}
    wires = ["REQ -> sum.REQ", "sum.CNF -> CNF"], ["x -> sum.IN1", "x -> sum.IN2", "sum.OUT -> y"]
    assert codes(composite(folder, "Twice", ["sum: F_ADD"], *wires, **pins)) == []
    values = run(application(folder, ["a: Twice x=REAL#1.25", "b: Twice x=SINT#100"]), "a.REQ", "b.REQ")[-1]["values"]
    assert (values["a.y"], values["b.y"]) == (2.5, -56)


def test_structures_are_taken_apart_and_put_together(tmp_path):
    structure(tmp_path, "Point", "x: INT := 1", "y: INT := 2")
    blocks = ["join: STRUCT_MUX x=5", "part: STRUCT_DEMUX", "move: F_MOVE IN.x=9", "sum: F_ADD"]
    events = ["join.CNF -> part.REQ", "part.CNF -> move.REQ", "move.CNF -> sum.REQ"]
    plant = application(
        tmp_path,
        blocks,
        events,
        ["join.OUT -> part.IN", "part.x -> move.IN.y", "move.OUT.y -> sum.IN1", "part.y -> sum.IN2"],
    )
    for block, attribute in (("join", "StructuredType"), ("part", "StructuredType"), ("move", "DataType")):
        configure(plant, block, attribute, "Point")
    assert codes(plant) == []
    values = run(plant, "join.REQ")[-1]["values"]
    assert (values["join.OUT"], values["move.OUT"], values["sum.OUT"]) == ({"x": 5, "y": 2}, {"x": 9, "y": 5}, 7)
    assert "has no member 'z'" in findings(amend(plant, "move.OUT.y", "move.OUT.z"))[0].message


def test_a_multiplexer_of_a_missing_structure_is_a_stand_in(tmp_path):
    plant = application(tmp_path, ["part: STRUCT_DEMUX", "count: E_CTU"], data=["part.n -> count.PV"])
    (found,) = findings(configure(plant, "part", "StructuredType", "Gone"))
    assert (found.code, "'Gone'" in found.message) == ("unknown-type", True)
    assert types(plant, "part") == {"n": "UINT"}


def test_ecostruxures_hashed_blocks_are_made_from_their_attribute(tmp_path):
    plant = application(tmp_path, ["less: SUB_0123456789ABCDEF IN1=9 IN2=2 IN3=3", "no: NOT_FEDCBA9876543210"])
    configure(plant, "less", "Configuration.GenericFBType.InterfaceParams", "Runtime.Standard#CNT:=3;IN${CNT}:UINT")
    configure(plant, "no", "Configuration.GenericFBType.InterfaceParams", "Runtime.Standard#CNT:=1;OUT${CNT}:BOOL")
    values = run(plant, "less.REQ", "no.REQ")[-1]["values"]
    assert (values["less.OUT"], values["no.OUT1"]) == (4, True)
