import pytest

from blockwright.model.edits import charts, general, interfaces, networks
from blockwright.model.edits.renaming import rename
from blockwright.model.elements import BlockKind, Point, WireKind
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document
from blockwright.model.files.index import is_model_file, peek
from blockwright.model.files.templates import OtherKind
from blockwright.model.project import Project
from support import dialects
from support.dialects import opened
from support.edits import changed_lines, done, named, names, refused, wires


@pytest.mark.parametrize("dialect", dialects.GATES)
def test_a_basic_block_reads_alike_in_each_dialect(dialect):
    document = opened(dialects.GATES[dialect])
    gate = document.content
    assert (document.dialect, gate.name, gate.kind) == (dialect, "Gate", BlockKind.BASIC)
    assert [(event.name, event.with_) for event in gate.interface.event_inputs] == [("REQ", ("level",))]
    assert [(action.algorithm, action.output) for action in gate.chart.states[1].actions] == [("decide", "CNF")]
    assert gate.algorithms[0].language == "ST"
    assert "level<5;" in gate.algorithms[0].text.replace(" ", "")


def test_fbme_texts_lose_their_second_escape():
    gate = opened(dialects.FBME).content
    assert gate.algorithms[0].text == "low := level < 5;\nopen := low;\n"
    assert names(gate.algorithms[0].temporaries) == ["low"]
    assert gate.chart.transitions[0].condition == "REQ[level > 0]"


def test_fbdk_has_other_languages_and_blocks_in_resources():
    assert [code.language for code in opened(dialects.FBDK).content.algorithms] == ["ST", "Java", "LD", "FBD"]
    system = opened(dialects.FBDK_SYSTEM)
    assert {path: len(net.instances) for path, net in system.networks()} == {("App",): 3, ("Panel", "View"): 3}


def test_groups_bends_and_hidden_wires_of_4diac():
    document = opened(dialects.FORDIAC_2)
    network = document.content.network
    assert document.dialect is Dialect.FORDIAC_2
    assert (network.instances[0].group, network.instances[0].position) == ("front", (1100, 800))
    assert [(wire.bends, wire.visible) for wire in network.connections] == [((80, 400, 60), True), ((160,), False)]


def test_missing_and_local_coordinates():
    assert opened(dialects.BLOKIDE).content.chart.states[0].position is None
    assert opened(dialects.NXT).content.network.instances[0].position == (500, 300.5)


def test_ecostruxure_ends_are_named_and_follow_a_rename(tmp_path):
    (tmp_path / "Gate.fbt").write_text(dialects.ECOSTRUXURE_GATE, encoding="utf-8")
    (tmp_path / "Line.fbt").write_text(dialects.ECOSTRUXURE, encoding="utf-8")
    project = Project(tmp_path)
    line = project.open(tmp_path / "Line.fbt")
    network = line.content.network
    assert wires(network) == ["GO -> gate.$E001", "split.$EO1 -> DONE"]
    assert str(project.wiring(line, network).links[0].destination) == "gate.REQ"
    assert changed_lines(networks.connect(line, network, WireKind.EVENT, "gate.CNF", "split.EI", project)) == [
        '+      <Connection Source="$F001.E002" Destination="$F002.EI" />\n'
    ]
    assert changed_lines(networks.set_parameter(line, network.instances[0], "level", "4", project))[1:] == [
        '+      <Parameter Name="$D001" Value="4" />\n'
    ]
    done(general.delete(line, [network.instances[0]]))
    assert wires(line.content.network) == ["split.$EO1 -> DONE"]


@pytest.mark.parametrize(
    ("dialect", "code"),
    [
        (Dialect.FORDIAC_1, '      <ST Text="a := b &lt; 1;&#10;c := 2;"/>\r\n'),
        (Dialect.FORDIAC_3, "\t\t\t<ST><![CDATA[ALGORITHM more\na := b < 1;\nc := 2;\nEND_ALGORITHM\n]]></ST>\n"),
        (Dialect.FBDK, '<ST Text="a := b &#60; 1;&#10;c := 2;" />\n'),
        (Dialect.BLOKIDE, '\t\t\t<Other Language="ST" Text="a := b &lt; 1;&#xA;c := 2;"></Other>\n'),
        (Dialect.FBME, '      <ST Text="a := b &lt; 1;&amp;#38;#10;c := 2;" />\n'),
    ],
)
def test_new_code_is_written_in_the_dialect_of_the_file(dialect, code):
    document = opened(dialects.GATES[dialect])
    done(charts.add_algorithm(document, "more", "a := b < 1;\nc := 2;"))
    assert code in document.to_bytes().decode()


@pytest.mark.parametrize(
    ("dialect", "lines"),
    [
        (Dialect.FORDIAC_1, ['+      <ECState Name="S1" x="10.0" y="20.5"/>\r\n']),
        (Dialect.FORDIAC_3, ['+\t\t\t<ECState Name="S1" x="10" y="20.5">\n', "+\t\t\t</ECState>\n"]),
        (Dialect.BLOKIDE, ['+\t\t\t<ECState Name="S1" x="10" y="20.5"></ECState>\n']),
        (Dialect.FBME, ['+      <ECState Name="S1" x="10" y="20.5" />\n']),
    ],
)
def test_a_new_element_looks_like_its_neighbours(dialect, lines):
    assert sorted(changed_lines(charts.add_state(opened(dialects.GATES[dialect]), Point(10, 20.5)))) == sorted(lines)


def test_nxt_blocks_get_ids_and_pins_get_marks():
    document = opened(dialects.NXT)
    assert changed_lines(networks.add_instance(document, document.content.network, "E_SR", Point(5, 6)))[1:] == [
        '+  <Attribute Name="Configuration.FB.IDCounter" Value="2" />\r\n',
        '+    <FB ID="2" Name="E_SR" Type="E_SR" x="5" y="6" Namespace="IEC61499.Standard" />\r\n',
    ]
    done(interfaces.add_pin(document, document.content, interfaces.Section.EVENT_OUTPUTS, "DONE"))
    done(general.delete(document, [named(document.content.interface.inputs, "label")]))
    assert [(mark.tag, mark.get("Name")) for mark in document.root.iter("Input", "Output")] == [
        ("Input", "GO"),
        ("Output", "DONE"),
    ]


def test_data_types_of_each_kind():
    def read(body):
        return opened(f'<DataType Name="T">{body}</DataType>').content

    assert names(read('<StructuredType><VarDeclaration Name="a" Type="INT"/></StructuredType>').members) == ["a"]
    assert read('<EnumeratedType><EnumeratedValue Name="ON"/></EnumeratedType>').values == ("ON",)
    array = read('<ArrayType BaseType="INT"><Subrange LowerLimit="-1" UpperLimit="4"/></ArrayType>').base
    assert (array.type_name, array.array_size) == ("INT", "-1..4")


def test_a_file_is_known_by_what_it_declares(tmp_path):
    path = tmp_path / "other name.FBT"
    path.write_text(dialects.FORDIAC_3, encoding="utf-16")
    assert is_model_file(path)
    assert peek(path) == ("Gate", "plant::doors", "FBType")


@pytest.mark.parametrize("kind", [*BlockKind, *OtherKind])
def test_a_new_document_is_of_its_kind(kind):
    content = Document.new(kind, "Fresh").content
    assert content.name == "Fresh"
    assert getattr(content, "kind", kind) is kind


def test_a_drawing_in_pixels_is_spread_until_its_blocks_are_clear():
    blocks = "".join(f'<FB Name="b{n}" Type="E_SR" x="{n * 120}" y="0"/>' for n in range(4))
    document = opened(f'<FBType Name="T"><FBNetwork>{blocks}</FBNetwork></FBType>')
    assert document.scale.to_pixels(Point(120, 0)).x >= 60
    assert opened(dialects.FBDK_SYSTEM).scale.to_pixels(Point(100, 0)) == (18, 0)


def test_in_nxt_the_state_named_start_is_initial_wherever_it_stands():
    states = '<ECState Name="WAIT"/><ECState Name="START"/>'
    document = opened(f'<FBType Name="T" Namespace="Main"><BasicFB><ECC>{states}</ECC></BasicFB></FBType>')
    start, wait = document.content.chart.states
    assert "named START" in refused(charts.set_initial(document, wait))
    done(rename(Project(), document, start, "IDLE"))
    assert names(document.content.chart.states) == ["IDLE", "WAIT"]
