import pytest

from blockwright.model.edits import charts, clipboard, general, interfaces, networks
from blockwright.model.edits.interfaces import Section
from blockwright.model.elements import BlockKind, Point, WireKind
from blockwright.model.files.document import Document
from blockwright.model.files.templates import OtherKind
from support import dialects
from support.dialects import opened
from support.edits import done, made, named, names, refused, wires


@pytest.fixture
def gate():
    return opened(dialects.FORDIAC_3)


def arrows(document):
    return [(arrow.source, arrow.destination, arrow.condition) for arrow in document.content.chart.transitions]


@pytest.mark.parametrize("text", ["1", "", "  "])
def test_a_condition_can_be_set_back_to_one(gate, text):
    done(charts.set_condition(gate, gate.content.chart.transitions[0], text))
    assert arrows(Document.from_bytes(gate.to_bytes()))[0] == ("START", "RUN", "1")


def test_priorities_count_among_the_transitions_of_one_state(gate):
    second = made(charts.add_transition(gate, "start", "START", "REQ"))
    done(charts.set_priority(gate, second, 0))
    assert arrows(gate) == [("START", "START", "REQ"), ("START", "RUN", "REQ[level > 0]"), ("RUN", "START", "1")]
    done(charts.reconnect_transition(gate, second, "RUN", "RUN"))
    assert arrows(gate)[1:] == [("RUN", "START", "1"), ("RUN", "RUN", "REQ")]
    assert "no state 'X'" in refused(charts.add_transition(gate, "X", "RUN"))


def test_the_initial_state_is_the_first_and_a_state_goes_with_its_transitions(gate):
    start, run = gate.content.chart.states
    done(charts.set_initial(gate, run))
    assert names(gate.content.chart.states) == ["RUN", "START"]
    done(general.delete(gate, [start]))
    assert arrows(gate) == []


def test_a_basic_block_with_no_chart_gets_one():
    document = opened('<FBType Name="T"><BasicFB><Algorithm Name="REQ"/></BasicFB></FBType>')
    assert made(charts.add_state(document, Point(0, 0))).name == "START"
    assert [node.tag for node in document.root[0]] == ["ECC", "Algorithm"]
    assert "Only a basic" in refused(charts.add_state(opened(dialects.NXT), Point(0, 0)))


def test_actions_lose_what_is_deleted(gate):
    run = gate.content.chart.states[1]
    first = made(charts.add_action(gate, run, "decide", index=0))
    done(charts.set_action(gate, first, output="CNF", algorithm=""))
    done(general.delete(gate, gate.content.interface.event_outputs))
    assert [(action.algorithm, action.output) for action in gate.current(run).actions] == [("decide", "")]
    done(general.delete(gate, gate.content.algorithms))
    assert gate.current(run).actions == ()


def test_a_ladder_is_not_overwritten_with_text():
    document = opened(dialects.FBDK)
    assert "LD" in refused(charts.set_code(document, named(document.content.algorithms, "rung"), "x := 1;"))


def test_declarations_come_in_the_order_of_the_standard():
    document = Document.new(BlockKind.BASIC, "T")
    done(charts.add_method(document))
    for section in reversed(list(Section)[:-1]):
        done(interfaces.add_pin(document, document.content, section, type_name="T2"))
    assert [node.tag for node in document.root.find("InterfaceList")] == [
        *("EventInputs", "EventOutputs", "InputVars", "OutputVars", "InOutVars", "Sockets", "Plugs")
    ]
    assert [node.tag for node in document.root.find("BasicFB")] == [
        "InternalVars",
        "InternalConstVars",
        "ECC",
        "Method",
    ]
    assert names(document.content.internal_blocks) == ["block1"]


def test_pins_are_checked_retyped_reordered_and_taken_out_of_with(gate):
    owner, request = gate.content, gate.content.interface.event_inputs[0]
    assert "in use" in refused(interfaces.add_pin(gate, owner, Section.INTERNALS, "Level"))
    assert "keyword" in refused(interfaces.add_pin(gate, owner, Section.INPUTS, "not"))
    pin = made(interfaces.add_pin(gate, owner, Section.INPUTS, "limit", index=0))
    done(interfaces.set_variable(gate, pin, type_name="INT", array_size="3", initial="[1, 2, 3]"))
    done(interfaces.set_with(gate, request, "limit", True))
    assert [(v.name, v.type_name, v.array_size) for v in gate.content.interface.inputs] == [
        ("limit", "INT", "3"),
        ("level", "INT", ""),
    ]
    done(general.delete(gate, [gate.content.interface.inputs[1]]))
    assert gate.current(request).with_ == ("limit",)


def test_a_pin_of_an_inline_subapplication_goes_with_its_wires_on_both_sides():
    document = opened(dialects.FORDIAC_2)
    outer = document.content.network
    cell = named(outer.instances, "cell")
    pin = made(interfaces.add_pin(document, cell, Section.EVENT_INPUTS, "IN"))
    assert pin.node.tag == "SubAppEvent"
    done(networks.connect(document, outer, WireKind.EVENT, "GO", "cell.IN"))
    done(networks.connect(document, cell.network, WireKind.EVENT, "IN", "x.EI"))
    done(general.delete(document, [pin]))
    assert wires(document.current(outer)) == wires(outer) and wires(document.current(cell).network) == []


def test_data_types_and_constants_are_edited():
    colours = Document.new(OtherKind.ENUMERATION, "Colour")
    for values in (["RED", "GREEN"], ["BLUE", "GREEN", "RED"], ["RED"]):
        done(interfaces.set_values(colours, values))
        assert list(colours.content.values) == values
    assert "in use" in refused(interfaces.set_values(colours, ["A", "a"]))
    for kind, section in ((OtherKind.STRUCTURE, Section.MEMBERS), (OtherKind.CONSTANTS, Section.CONSTANTS)):
        document = Document.new(kind, "T")
        done(interfaces.add_pin(document, document.content, section, "x", "INT"))
        assert names(getattr(document.content, section)) == ["x"]
        assert "has no inputs" in refused(interfaces.add_pin(document, document.content, Section.INPUTS))


def test_duplicated_states_share_their_algorithms(gate):
    done(clipboard.duplicate(gate, gate.content.chart.states, Point(0, 1000)))
    assert arrows(gate)[2:] == [("START_1", "RUN_1", "REQ[level > 0]"), ("RUN_1", "START_1", "1")]
    assert named(gate.content.chart.states, "RUN_1").position == (1500, 1100)
    assert names(gate.content.algorithms) == ["decide"]


def test_pasted_states_bring_an_algorithm_that_differs(gate):
    target = opened(dialects.FBME)
    text = clipboard.copy(gate, gate.content.chart.states[1:])
    assert clipboard.holds(text) == "states"
    state = made(clipboard.paste(target, None, text))
    assert (state.name, state.actions[0].algorithm) == ("RUN_1", "decide_1")
    assert target.content.algorithms[1].text == "ALGORITHM decide_1\nopen := level < 5;\nEND_ALGORITHM\n"
