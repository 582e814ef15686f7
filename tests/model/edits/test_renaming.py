import pytest

from blockwright.model.diagnostics import InputError
from blockwright.model.edits.hits import find_usages, search
from blockwright.model.edits.renaming import rename
from blockwright.model.files.stored import save_all
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from support import dialects
from support.dialects import opened
from support.edits import done, named, refused

# Each file marks with «» where a name stands for the thing that a test renames. Its namesakes are left unmarked.
FILES = {
    "Reading.dtp": """<DataType Name="«Reading»"><CompilerInfo packageName="plant"/><StructuredType>
        <VarDeclaration Name="«raw»" Type="INT"/><VarDeclaration Name="level" Type="INT"/>
          </StructuredType></DataType>""",
    "Limits.gcf": """<GlobalConstants Name="«Limits»"><CompilerInfo packageName="plant"/><GlobalConstants>
        <VarDeclaration Name="«TOP»" Type="INT" InitialValue="9"/></GlobalConstants>
        <OriginalSource><![CDATA[VAR_GLOBAL CONSTANT «TOP» : INT := 9; END_VAR]]></OriginalSource></GlobalConstants>""",
    "Twice.fct": """<Function Name="«Twice»"><InterfaceList><InputVars>
          <VarDeclaration Name="«n»" Type="INT"/></InputVars>
        </InterfaceList><FunctionBody><ST><![CDATA[FUNCTION «Twice» : INT VAR_INPUT «n» : INT; END_VAR
        «Twice» := «n» * 2; END_FUNCTION]]></ST></FunctionBody></Function>""",
    "Link.adp": """<AdapterType Name="«Link»"><InterfaceList><EventOutputs><Event Name="«PING»"/></EventOutputs>
        </InterfaceList></AdapterType>""",
    "Tank.fbt": """<FBType Name="«Tank»"><CompilerInfo><Import declaration="plant::«Limits»::«TOP»"/></CompilerInfo>
      <InterfaceList>
        <EventInputs><Event Name="«FILL»"><With Var="«level»"/></Event></EventInputs>
        <EventOutputs><Event Name="«FULL»"/></EventOutputs>
        <InputVars><VarDeclaration Name="«level»" Type="INT" Comment="the level"/></InputVars>
        <OutputVars><VarDeclaration Name="last" Type="plant::«Reading»" InitialValue="(«raw» := «TOP»)"/></OutputVars>
        <Sockets><AdapterDeclaration Name="«link»" Type="«Link»"/></Sockets></InterfaceList>
      <BasicFB><InternalVars><VarDeclaration Name="all" Type="«Reading»" ArraySize="«TOP»"/>
        <VarDeclaration Name="«F»" Type="BOOL"/></InternalVars><ECC>
        <ECState Name="START"/><ECState Name="«Busy»"><ECAction Algorithm="«work»" Output="«FULL»"/></ECState>
        <ECTransition Source="START" Destination="«Busy»" Condition="«FILL»[«level» &gt; «TOP»]"/>
        <ECTransition Source="«Busy»" Destination="START" Condition="«link».«PING»"/></ECC>
        <Algorithm Name="«work»"><ST><![CDATA[ALGORITHM «work» // level, work
          last.level := «Twice»(«n» := «level») + all[«level»].«raw» + LEN('level') + plant::«Limits»::«TOP»;
          last := («raw» := 1, level := «level»); THIS.«help»(); END_ALGORITHM]]></ST></Algorithm>
        <Method Name="«help»"><ST><![CDATA[METHOD «help» VAR_TEMP level, spare : INT; r : «Reading»; END_VAR
          level := r.«raw» + THIS.«level»; END_METHOD]]></ST></Method>
        <Algorithm Name="own">
          <ST Text="VAR_TEMP mine : INT; END_VAR mine := «level»; THIS.«work»(); «work»();"/></Algorithm>
      </BasicFB></FBType>""",
    "Other.fbt": """<FBType Name="Other"><InterfaceList><EventInputs><Event Name="FILL"/></EventInputs>
        <InputVars><VarDeclaration Name="level" Type="INT"/></InputVars></InterfaceList>
        <BasicFB><InternalVars><FB Name="inner" Type="«Tank»"/></InternalVars><Algorithm Name="work">
        <ST Text="inner.«FILL»(«level» := level); level := inner.last.«raw»;"/></Algorithm></BasicFB></FBType>""",
    "Plant.sys": """<System Name="Plant"><Application Name="«App»"><SubAppNetwork>
        <FB Name="«tank»" Type="«Tank»"><Parameter Name="«level»" Value="plant::«Limits»::«TOP»"/></FB>
        <FB Name="other" Type="Other"><Parameter Name="level" Value="1"/></FB>
        <SubApp Name="cell"><SubAppInterfaceList><SubAppEventInputs><SubAppEvent Name="«IN»"/></SubAppEventInputs>
          </SubAppInterfaceList><SubAppNetwork><FB Name="tank" Type="«Tank»"/>
          <EventConnections><Connection Source="«IN»" Destination="tank.«FILL»"/></EventConnections>
          </SubAppNetwork></SubApp>
        <EventConnections><Connection Source="«tank».«FULL»" Destination="other.FILL" dx1="7" Comment="kept">
          <Attribute Name="Visible" Value="false"/></Connection>
          <Connection Source="«tank».«FULL»" Destination="cell.«IN»"/>
        </EventConnections><DataConnections>
          <Connection Source="«tank».last.«raw»" Destination="other.level"/></DataConnections>
      </SubAppNetwork></Application>
      <Device Name="«PC»" Type="FORTE_PC"><Resource Name="«Fast»" Type="EMB_RES"><FBNetwork><EventConnections>
        <Connection Source="START.COLD" Destination="«App».«tank».«FILL»"/></EventConnections>
          </FBNetwork></Resource></Device>
      <Mapping From="«App».«tank»" To="«PC».«Fast»"/><Link SegmentName="Net" CommResource="«PC»"/></System>""",
    "Plant.toml": '''model = "Plant.sys"  # tank.level
root = "«App»"
start = ["«tank».«FILL»", 'cell.tank.«FILL»']
final = "«tank»@«Busy»"
properties = [
  "AG («tank».«level» < other.level)",  # tank
  """EF enabled(«tank»: START -> «Busy») AND NOT failed(tank)""",
]
chances = { "«tank».«FILL»" = 0.5 }
[ranges]
"«Tank».«level»" = [0, 3]
«tank».«level» = [0, 1]
[ranges.«tank»]
«F» = [0, 1]
[faults.tank]
at = ["«tank».«FULL»"]
[replace]
other = "«Tank»"
''',
    "Tank.toml": """model = "Tank.fbt"
properties = ["P=? [F<=3 «F»]", "G F («F» AND @«Busy»)", "F «F»", "AG enabled(«Busy» -> START)"]
ranges.«level» = [0, 3]
""",
}


def filled(text, old="", new=""):
    return text.replace(f"«{old}»", new).replace("«", "").replace("»", "")


@pytest.fixture
def project(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(filled(text).encode())
    return Project(tmp_path)


def studies(project):
    return [TextDocument.open(path) for path in sorted(project.folder.glob("*.toml"))]


def declared(project, file, name):
    document = project.open(project.folder / file)
    elements = (document.element(node) for node in document.root.iter() if node.get("Name") == name)
    return document, next(filter(None, elements))


@pytest.mark.parametrize(
    ("file", "old"),
    [
        *(("Tank.fbt", name) for name in ("Tank", "level", "FILL", "FULL", "link", "Busy", "work", "help", "F")),
        *(("Plant.sys", name) for name in ("App", "tank", "IN", "PC", "Fast")),
        *(("Reading.dtp", "Reading"), ("Reading.dtp", "raw"), ("Limits.gcf", "Limits"), ("Limits.gcf", "TOP")),
        *(("Twice.fct", "Twice"), ("Twice.fct", "n"), ("Link.adp", "Link"), ("Link.adp", "PING")),
    ],
)
def test_a_rename_changes_every_use_and_nothing_else(project, file, old):
    edit = done(rename(project, *declared(project, file, old), "Renamed", studies(project)))
    save_all(edit.documents)
    for name, text in FILES.items():
        assert (project.folder / name).read_bytes().decode() == filled(text, old, "Renamed")
    edit.undo()
    assert all(each.to_bytes() == filled(FILES[each.path.name]).encode() for each in edit.documents)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("level", "LAST", "already in use"),
        ("level", "mine", "'own' in Tank.fbt has a 'mine'"),
        ("level", "TOP", "one would hide the other"),
        ("F", "Twice", "one would hide the other"),
        ("level", "if", "keyword"),
        ("level", "two words", "not a valid name"),
        ("Busy", "start", "already in use"),
        ("Tank", "other", "already a type 'Other'"),
        ("Tank", "E_SR", "already a type 'E_SR'"),
    ],
)
def test_a_name_that_would_change_the_meaning_is_refused(project, old, new, cause):
    assert cause in refused(rename(project, *declared(project, "Tank.fbt", old), new))
    assert not any(document.modified for document in project.documents())


def test_a_constant_is_not_renamed_to_what_a_variable_would_hide(project):
    assert "In Tank.fbt, 'last' means" in refused(rename(project, *declared(project, "Limits.gcf", "TOP"), "last"))


def test_only_the_letter_case_may_change(project):
    document, pin = declared(project, "Tank.fbt", "level")
    done(rename(project, document, pin, "Level"))
    assert document.to_bytes().decode() == filled(FILES["Tank.fbt"], "level", "Level")


def test_a_rename_rewrites_all_files_or_none(project):
    (project.folder / "Plant.toml").chmod(0o444)
    edit = done(rename(project, *declared(project, "Tank.fbt", "level"), "height", studies(project)))
    with pytest.raises(InputError, match=r"Plant\.toml.*read-only"):
        save_all(edit.documents)
    assert {path.name: path.read_bytes().decode() for path in project.folder.iterdir()} == {
        name: filled(text) for name, text in FILES.items()
    }


@pytest.mark.parametrize("text", dialects.GATES.values(), ids=[dialect.name for dialect in dialects.GATES])
def test_a_rename_keeps_the_spelling_of_each_dialect(text):
    document = opened(text)
    done(rename(Project(), document, document.content.interface.inputs[0], "height"))
    expected = text.replace("level", "height")
    for untouched in ("(* level *)", "println(level)"):
        expected = expected.replace(untouched.replace("level", "height"), untouched)
    assert document.to_bytes().decode() == expected


def test_a_mapped_block_and_its_copy_are_renamed_together():
    for index in (0, 1):
        system = opened(dialects.FBDK_SYSTEM)
        done(rename(Project(), system, named(list(system.networks())[index][1].instances, "b"), "count"))
        expected = dialects.FBDK_SYSTEM.replace('"b"', '"count"').replace('"b.', '"count.').replace('.b"', '.count"')
        assert system.to_bytes().decode() == expected


def test_wires_by_id_need_no_rewriting():
    line = opened(dialects.ECOSTRUXURE)
    done(rename(Project(), line, line.content.network.instances[0], "door"))
    assert line.to_bytes().decode() == dialects.ECOSTRUXURE.replace('"gate"', '"door"')
    assert line.content.network.connections[0].destination == "door.$E001"


def test_the_algorithm_of_a_simple_block_follows_its_event():
    text = """<FBType Name="T"><InterfaceList><EventInputs><Event Name="REQ"/></EventInputs></InterfaceList>
        <SimpleFB><Algorithm Name="REQ"><ST>ALGORITHM REQ END_ALGORITHM</ST></Algorithm></SimpleFB></FBType>"""
    document = opened(text)
    assert "Rename that event" in refused(rename(Project(), document, document.content.algorithms[0], "GO"))
    done(rename(Project(), document, document.content.interface.event_inputs[0], "GO"))
    assert document.to_bytes().decode() == text.replace("REQ", "GO")


def test_usages_lead_to_their_elements(project):
    hits = find_usages(project, *declared(project, "Tank.fbt", "FULL"), studies(project))
    assert [(hit.document.title, hit.description, hit.text) for hit in hits] == [
        ("Tank.fbt", "action of Busy", "FULL"),
        ("Plant.sys", "event wire", "tank.FULL → other.FILL"),
        ("Plant.sys", "event wire", "tank.FULL → cell.IN"),
        ("Plant.toml", "line 16", 'at = ["tank.FULL"]'),
    ]


def test_a_search_finds_code_and_comments_in_any_case(project):
    hits = search([*project.documents(), *studies(project)], "LEN(")
    assert [(hit.element.name, hit.line, hit.element.text[slice(*hit.span)]) for hit in hits] == [("work", 14, "LEN(")]
    assert [hit.description for hit in search(project.documents(), "THE LEVEL")] == ["variable level"]


def test_the_file_of_a_renamed_type_can_move_as_it_is_saved(project):
    document, tank = declared(project, "Tank.fbt", "Tank")
    assert document.fitting_path is None
    edit = done(rename(project, document, tank, "Vat"))
    with pytest.raises(InputError, match="already exists"):
        save_all(edit.documents, {document: project.folder / "Other.fbt"})
    save_all(edit.documents, {document: document.fitting_path})
    assert sorted(path.name for path in project.folder.glob("*.fbt")) == ["Other.fbt", "Vat.fbt"]
    assert not document.modified and not document.changed_on_disk()


def test_a_block_and_a_constant_of_one_name_are_renamed_apart(project):
    path = project.folder / "Panel.sub"
    path.write_text(
        '<SubAppType Name="Panel"><CompilerInfo><Import declaration="plant::Limits::TOP"/></CompilerInfo>'
        '<SubAppNetwork><FB Name="TOP" Type="Tank"><Parameter Name="level" Value="TOP"/></FB></SubAppNetwork>'
        "</SubAppType>"
    )
    project.refresh()
    panel = project.open(path)
    for file, expected in (("Panel.sub", ("Renamed", "TOP")), ("Limits.gcf", ("TOP", "Renamed"))):
        edit = done(rename(project, *declared(project, file, "TOP"), "Renamed"))
        [block] = panel.content.network.instances
        assert (block.name, block.parameters[0].value) == expected
        edit.undo()


def test_a_type_that_is_named_like_a_standard_one_is_renamed_without_it(tmp_path):
    project = Project(tmp_path)
    top = project.open(dialects.shadowing(tmp_path))
    done(rename(project, *declared(project, "E_PERMIT.fbt", "EI"), "GO"))
    done(rename(project, *declared(project, "E_PERMIT.fbt", "E_PERMIT"), "Mine"))
    assert [block.type_name for block in top.content.network.instances] == ["E_PERMIT", "Mine"]
    assert [wire.destination for wire in top.content.network.connections] == ["standard.EI", "own.GO"]
