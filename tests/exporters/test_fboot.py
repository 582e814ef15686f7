import re
from html import unescape

import pytest

from support import CORPUS, ROOT, needs_corpus
from support.cli import blockwright
from support.models import application, network, study, subapplication


def boot(model, folder, *arguments):
    outcome = blockwright("export", "fboot", model, "-o", folder / "out.fboot", *arguments)
    assert outcome.status == 0, outcome.err
    return (folder / "out.fboot").read_bytes().decode()


def requests(text):
    return sorted(re.sub(r'^\w*;<Request ID="\d+"|Name="(R|EMB_RES)"', "", line) for line in text.splitlines())


def test_the_counters_get_the_commands_of_a_file_that_forte_accepts(tmp_path):
    models = ROOT / "benchmarks" / "models"
    (tmp_path / "counters.sys").write_bytes((models / "counters.sys").read_bytes())
    text = boot(study(tmp_path / "counters.sys", 'start = ["b0.EI"]'), tmp_path)
    assert requests(text) == requests((models / "counters.fboot").read_text(encoding="utf-8"))
    assert text.endswith('Action="START"/>\n')
    assert "\r" not in text


def test_subapplications_vanish_and_parameters_keep_their_types_and_text(tmp_path):
    pins = {"takes": ["I"], "inputs": ["n: INT"]}
    subapplication(tmp_path, "Cell", ["add: F_ADD IN2=INT#1"], ["I -> add.REQ"], ["n -> add.IN1"], **pins)
    model = application(tmp_path, ["s: E_SPLIT", "cell: Cell n=4", "p: PUBLISH_0 ID=a<b"], ["s.EO1 -> cell.I"])
    text = boot(model, tmp_path)
    assert '<FB Name="cell.add" Type="F_ADD" />' in text
    assert 'Source="s.EO1" Destination="cell.add.REQ"' in text
    assert 'Source="INT#4" Destination="cell.add.IN1"' in text
    assert 'Source="&quot;a&lt;b&quot;" Destination="p.ID"' in text


def test_a_wire_between_resources_is_refused(tmp_path):
    resources = {"R1": ("a", []), "R2": ("b", [])}
    model = application(tmp_path, ["a: E_SPLIT", "b: E_SPLIT"], ["a.EO1 -> b.EI"], resources=resources)
    outcome = blockwright("export", "fboot", model, "-o", tmp_path / "out.fboot")
    assert outcome.status == 2
    assert "a.EO1 is on PC.R1 and b.EI on PC.R2" in outcome.err


@needs_corpus
def test_an_adapter_is_one_connection_from_its_plug(tmp_path):
    text = boot(CORPUS / "4diac-compliance" / "ReferenceExamples.sys", tmp_path, "--root", "_05_Adapter.Ex2a")
    assert re.findall("<Connection (.*) />", text) == ['Source="Fb2.adp" Destination="Fb1.adp"']


@needs_corpus
def test_each_device_has_its_own_file(tmp_path):
    boot(CORPUS / "4diac-systemtests" / "SystemTests.sys", tmp_path, "--root", "MultiDevice")
    texts = [path.read_text(encoding="utf-8") for path in tmp_path.glob("out*.fboot")]
    assert len(texts) > 1
    assert all(text.startswith(";<Request") and text.endswith('"START"/>\n') for text in texts)


def on_resource(folder, attributes, wires=()):
    model = application(folder, ["a: E_SPLIT"], resources={"R": ("a", wires)})
    model.write_text(model.read_text(encoding="utf-8").replace('Type="EMB_RES">', attributes), encoding="utf-8")
    return model


@pytest.mark.parametrize(
    ("declared", "created"), [("iec61499::system::EMB_RES",) * 2, ("EMB_RES_ECO", "EMB_RES"), ("", "EMB_RES")]
)
def test_a_resource_keeps_its_type(tmp_path, declared, created):
    assert f'<FB Name="R" Type="{created}" />' in boot(on_resource(tmp_path, f'Type="{declared}">'), tmp_path)


def test_a_resource_gets_its_parameters_and_brings_the_blocks_of_its_type(tmp_path):
    inside = network(["START: E_RESTART", "beat: E_CYCLE DT=T#1s"], ["START.COLD -> beat.START"])
    pins = '<VarDeclaration Name="n" Type="INT"/>'
    text = f'<ResourceType Name="Beating">{pins}<FBNetwork>{inside}</FBNetwork></ResourceType>'
    (tmp_path / "Beating.res").write_text(text, encoding="utf-8")
    model = on_resource(tmp_path, 'Type="Beating"><Parameter Name="n" Value="3"/>', ["beat.EO -> a.EI"])
    assert re.findall("<(?:FB|Connection) (.*) />", boot(model, tmp_path)) == [
        'Name="R" Type="Beating"',
        'Source="3" Destination="R.n"',
        'Name="a" Type="E_SPLIT"',
        'Source="beat.EO" Destination="a.EI"',
    ]


def test_it_says_which_applications_on_the_resource_are_left_out(tmp_path):
    model = on_resource(tmp_path, 'Type="EMB_RES">')
    other = f'<Application Name="Other"><SubAppNetwork>{network(["b: E_SR"])}</SubAppNetwork></Application>'
    text = model.read_text(encoding="utf-8").replace("<Device", f"{other}<Device")
    model.write_text(text.replace("</System>", '<Mapping From="Other.b" To="PC.R"/></System>'), encoding="utf-8")
    said = blockwright("export", "fboot", model, "-o", tmp_path / "out.fboot").err
    assert "Using the first application, 'App'" in said
    assert "The blocks of Other are left out" in said
    assert 'Name="Other.b"' in boot(model, tmp_path, "--root", "PC")


def test_a_mapped_subapplication_as_the_root_keeps_its_resource_and_parameters(tmp_path):
    subapplication(tmp_path, "Cell", ["count: E_CTU"], data=["n -> count.PV"], inputs=["n: UINT"])
    model = application(tmp_path, ["cell: Cell n=4", "other: E_SR"], resources={"R": (["cell"], [])})
    assert re.findall("<(?:FB|Connection) (.*) />", boot(model, tmp_path, "--root", "App.cell")) == [
        'Name="R" Type="EMB_RES"',
        'Name="count" Type="E_CTU"',
        'Source="4" Destination="count.PV"',
    ]


def settings(text):
    return {pin: unescape(it) for it, pin in re.findall(r'"WRITE"><Connection Source="(.*)" Destination="(.*)"', text)}


@pytest.mark.parametrize(
    ("block", "given", "written"),
    [
        ("F_NOT", "TRUE", "BOOL#TRUE"),
        ("F_NOT", "BYTE#3", "BYTE#16#03"),
        ("F_MOVE", "T#1.5s", "T#1s500ms"),
        ("F_LEN", "'Кот$'s<b>&amp;;#'", "STRING#'Кот$'s<b>&amp;;#'"),
        ("F_LEN", '"日本$"$N"', 'WSTRING#"日本$"$N"'),
        ("STRING2STRING", "'$FF$01$$E4ä'", "'$FF$01$$E4ä'"),
        ("Missing", "INT#0", "INT#0"),
        ("Missing", "0", "0"),
    ],
)
def test_a_pin_of_any_type_gets_a_typed_literal_and_text_stays_as_it_is(tmp_path, block, given, written):
    assert settings(boot(application(tmp_path, [f"b: {block} IN={given}"]), tmp_path)) == {"b.IN": written}


def test_a_parameter_is_written_although_the_pin_has_a_wire(tmp_path):
    model = application(tmp_path, ["k: INT2INT", "count: FB_CTU PV=3"], data=["k.OUT -> count.PV"])
    assert settings(boot(model, tmp_path)) == {"count.PV": "3"}


def test_a_parameter_whose_value_is_not_known_is_named(tmp_path):
    model = application(tmp_path, ["io: Missing Input=board::I1"])
    assert "board::I1 is not known" in blockwright("export", "fboot", model, "-o", tmp_path / "out.fboot").err


def test_the_types_are_those_of_the_model_and_not_the_studys_replacements(tmp_path):
    model = application(tmp_path, ["a: iec61499::events::E_CTU", "b: e_split", "io: IX"])
    text = boot(study(model, '[replace]\nIX = "E_SR"'), tmp_path)
    assert re.findall('Type="(.*)"', text) == ["EMB_RES", "iec61499::events::E_CTU", "E_SPLIT", "IX"]
    subapplication(tmp_path, "Cell", ["x: E_SR"])
    outcome = blockwright("export", "fboot", study(model, '[replace]\nIX = "Cell"'), "-o", tmp_path / "out.fboot")
    assert (outcome.status, "The study replaces io" in outcome.err) == (2, True)


def test_a_multiplexer_is_named_after_its_structure(tmp_path):
    members = '<StructuredType><VarDeclaration Name="x" Type="INT"/></StructuredType>'
    (tmp_path / "Point.dtp").write_text(f'<DataType Name="Point">{members}</DataType>', encoding="utf-8")
    model = application(tmp_path, ["mux: STRUCT_MUX x=3", "any: F_MOVE IN=Point#(x:=1)"])
    attribute = '<Attribute Name="StructuredType" Value="Point"/></FB>'
    model.write_text(model.read_text(encoding="utf-8").replace("</FB>", attribute, 1), encoding="utf-8")
    text = boot(model, tmp_path)
    assert 'Type="STRUCT_MUX_1Point"' in text
    assert settings(text) == {"mux.x": "3", "any.IN": "Point#(x := 1)"}


@pytest.mark.parametrize(("block", "resource"), [("Кот", "R"), ("a&quot;b", "R"), ("a", "R;1"), ("a", "R&lt;")])
def test_a_name_that_forte_cannot_read_is_refused(tmp_path, block, resource):
    model = application(tmp_path, [f"{block}: E_SR"], resources={resource: ([block], [])})
    outcome = blockwright("export", "fboot", model, "-o", tmp_path / "out.fboot")
    assert (outcome.status, "Use letters, digits and _." in outcome.err) == (2, True)
    assert not (tmp_path / "out.fboot").exists()
