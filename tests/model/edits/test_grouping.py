import random
import shutil

import pytest

from blockwright.model.diagnostics import Severity
from blockwright.model.edits import clipboard, general, grouping, interfaces, networks
from blockwright.model.edits.expanding import expand
from blockwright.model.elements import Point
from blockwright.model.files.stored import save_all
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from support import CASES, dialects, models
from support.dialects import opened
from support.edits import done, made, named, names, refused, wires
from support.networks import write_network


def plant(tmp_path):
    path = models.composite(
        tmp_path,
        "Plant",
        ["a: E_CTU PV=2", "b: E_SWITCH", "c: E_PERMIT", "d: E_SWITCH"],
        ["GO -> a.CU", "a.CUO -> b.EI", "b.EO1 -> d.EI", "b.EO1 -> c.EI", "b.EO1 -> DONE", "c.EO -> a.R"],
        ["a.Q -> b.G", "a.Q -> c.PERMIT", "a.Q -> d.G"],
        takes=["GO"],
        sends=["DONE"],
    )
    project = Project(tmp_path)
    document = project.open(path)
    return project, document, document.content.network


def errors(project, *documents):
    return [str(found) for each in documents for found in diagnose(project, each) if found.severity is Severity.ERROR]


def test_wires_that_cross_the_new_border_survive_in_their_order(tmp_path):
    project, document, network = plant(tmp_path)
    cell = made(grouping.group_as_subapplication(project, document, network, network.instances[1:3], "cell"))
    assert wires(document.content.network) == [
        *("GO -> a.CU", "a.CUO -> cell.EI", "cell.EO1 -> d.EI", "cell.EO2 -> DONE", "cell.EO -> a.R"),
        *("a.Q -> cell.G", "a.Q -> d.G"),
    ]
    assert wires(cell.network) == [
        *("EI -> b.EI", "b.EO1 -> EO1", "b.EO1 -> c.EI", "b.EO1 -> EO2", "c.EO -> EO"),
        *("G -> b.G", "G -> c.PERMIT"),
    ]
    assert errors(project, document) == []
    done(expand(project, document, cell))
    assert sorted(wires(document.content.network)) == sorted(wires(network))
    assert [wire for wire in wires(document.content.network) if wire.startswith("b.EO1")] == wires(network)[2:5]


def test_a_composite_type_is_made_from_a_selection(tmp_path):
    project, document, network = plant(tmp_path)
    edit, composite = grouping.group_as_composite(
        project, document, network, network.instances[:2], "Pair", tmp_path / "Pair.fbt"
    )
    pair = made(edit)
    save_all([*edit.documents, *edit.made])
    assert errors(project, document, composite) == []
    assert composite.content.interface.event_outputs[0].with_ == ("Q",)
    assert "DONE" in models.emitted(models.run(document.path, "GO", "GO"))
    done(expand(project, document, pair))
    assert sorted(wires(document.content.network)) == sorted(wires(network))
    assert named(document.content.network.instances, "a").parameters[0].value == "2"
    again, _ = grouping.group_as_composite(project, document, network, network.instances[2:], "pair", None)
    assert "already a type 'Pair'" in refused(again)


def test_expanding_passes_on_values_and_follows_wires_that_only_pass_through(tmp_path):
    models.subapplication(
        tmp_path,
        "Cell",
        ["a: E_CTU", "b: E_CTU"],
        ["IN -> OUT", "AGAIN -> a.CU"],
        ["first -> a.PV", "second -> b.PV"],
        takes=["IN", "AGAIN"],
        sends=["OUT"],
        inputs=["first: UINT := 1", "second: UINT := 2"],
    )
    project = Project(tmp_path)
    top = project.open(
        models.subapplication(
            tmp_path, "Top", ["a: E_SPLIT", "cell: Cell first=7"], ["a.EO1 -> cell.IN", "cell.OUT -> cell.AGAIN"]
        )
    )
    done(expand(project, top, top.content.network.instances[1]))
    network = top.content.network
    assert wires(network) == ["a.EO1 -> a_1.CU"]
    assert {block.name: block.parameters[0].value for block in network.instances[1:]} == {"a_1": "7", "b": "2"}
    assert "no network" in refused(expand(project, top, network.instances[0]))


def test_mapped_blocks_stay_mapped_and_started(tmp_path):
    resources = {"R1": (["a"], ["START.COLD -> App.a.EI"]), "R2": (["b"], [])}
    project = Project(tmp_path)
    system = project.open(
        models.application(tmp_path, ["a: E_SPLIT", "b: E_SR"], ["a.EO1 -> b.S"], resources=resources)
    )
    network = system.content.applications[0].network
    assert "one resource" in refused(
        grouping.group_as_composite(project, system, network, network.instances, "T", None)[0]
    )
    assert "would be lost" in refused(
        grouping.group_as_composite(project, system, network, network.instances[:1], "T", None)[0]
    )
    cell = made(grouping.group_as_subapplication(project, system, network, network.instances, "cell"))
    system.save()
    assert [mapping.source for mapping in system.content.mappings] == ["App.cell.a", "App.cell.b"]
    assert errors(project, system) == []
    assert models.run(system.path)[-1]["values"]["cell.b.Q"] is True
    done(expand(project, system, cell))
    assert [mapping.source for mapping in system.content.mappings] == ["App.a", "App.b"]
    assert wires(system.content.devices[0].resources[0].network) == ["START.COLD -> App.a.EI"]


def test_a_copy_in_a_resource_is_not_grouped_apart_from_its_original():
    system = opened(dialects.FBDK_SYSTEM)
    resource = system.content.devices[0].resources[0].network
    assert "Group it there" in refused(
        grouping.group_as_subapplication(Project(), system, resource, resource.instances)
    )


@pytest.mark.parametrize("number", range(1, 11))
def test_grouping_and_expanding_do_not_change_what_a_network_does(tmp_path, number):
    path = tmp_path / "net.sys"
    shutil.copy(CASES / "forte" / f"net{number:02}.sys", path)
    project, rng = Project(tmp_path), random.Random(number)
    system = project.open(path)
    network = system.content.applications[0].network
    fired = [wire.destination for wire in network.connections if wire.kind == "event"][:4]

    def received(inside=()):
        system.save()
        events = [f"cell.{end}" if end.partition(".")[0] in inside else end for end in fired]
        return [end.removeprefix("cell.") for end in models.received(models.run(path, *events, steps=300))]

    expected = received()
    members = rng.sample(network.instances, len(network.instances) // 2)
    cell = made(grouping.group_as_subapplication(project, system, network, members, "cell"))
    assert received(names(members)) == expected != []
    done(expand(project, system, cell))
    assert received() == expected


def test_a_type_is_not_expanded_where_the_names_inside_it_mean_other_types(tmp_path):
    models.service(tmp_path, "E_SWITCH", takes=["OTHER"])
    project = Project(tmp_path)
    top = project.open(models.composite(tmp_path, "Top", ["edge: E_R_TRIG"]))
    assert "means another type" in refused(expand(project, top, top.content.network.instances[0]))


STUDY = """model = "Plant.fbt"
properties = ["AG a.CV <= 2 AND d.G = a.Q", "EF b@G0"]  # a.CV stays in a comment
[ranges]
"a.CV" = [0, 3]
"E_CTU.PV" = [0, 3]
[[faults]]
at = "b.EO1"
"""


def test_the_paths_in_a_study_follow_grouping_and_expanding(tmp_path):
    project, document, network = plant(tmp_path)
    study = TextDocument.new(STUDY, tmp_path / "Plant.toml")
    edit, _ = grouping.group_as_composite(
        project, document, network, network.instances[:2], "Pair", tmp_path / "Pair.fbt", [study]
    )
    pair = made(edit)
    assert '"AG Pair.a.CV <= 2 AND d.G = Pair.a.Q", "EF Pair.b@G0"]  # a.CV stays' in study.text
    assert '"Pair.a.CV" = [0, 3]\n"E_CTU.PV"' in study.text and 'at = "Pair.b.EO1"' in study.text
    done(expand(project, document, pair, [study]))
    assert study.text == STUDY


def test_a_study_follows_the_fresh_name_of_an_expanded_block_and_only_that_instance(tmp_path):
    models.subapplication(tmp_path, "Cell", ["a: E_CTU"])
    project = Project(tmp_path)
    top = project.open(models.subapplication(tmp_path, "Top", ["a: E_CTU", "one: Cell", "two: Cell"]))
    study = TextDocument.new('model = "Top.sub"\nproperties = ["AG one.a.Q = two.a.Q OR a.Q"]', tmp_path / "s.toml")
    done(expand(project, top, top.content.network.instances[1], [study]))
    assert '"AG a_1.Q = two.a.Q OR a.Q"' in study.text
    network = top.content.network
    done(grouping.group_as_subapplication(project, top, network, network.instances[1:], "both", [study]))
    assert '"AG both.a_1.Q = both.two.a.Q OR a.Q"' in study.text


def linked(folder):
    """A client counts and sends its count; the server answers whether that was 2."""
    (folder / "Link.adp").write_text(
        '<AdapterType Name="Link"><InterfaceList>'
        '<EventInputs><Event Name="ANSWER"><With Var="hit"/></Event></EventInputs>'
        '<EventOutputs><Event Name="ASK"><With Var="count"/></Event></EventOutputs>'
        '<InputVars><VarDeclaration Name="hit" Type="BOOL"/></InputVars>'
        '<OutputVars><VarDeclaration Name="count" Type="UINT"/></OutputVars>'
        "</InterfaceList></AdapterType>"
    )
    adapter = '<{0}><AdapterDeclaration Name="link" Type="Link"/></{0}>'.format
    events = '<EventInputs><Event Name="GO"/></EventInputs><EventOutputs><Event Name="HIT"/></EventOutputs>'
    client = models.network(
        ["n: E_CTU", "gate: E_PERMIT"],
        ["GO -> n.CU", "n.CUO -> link.ASK", "link.ANSWER -> gate.EI", "gate.EO -> HIT"],
        ["n.CV -> link.count", "link.hit -> gate.PERMIT"],
    )
    server = models.network(
        ["eq: F_EQ IN2=2"],
        ["link.ASK -> eq.REQ", "eq.CNF -> link.ANSWER"],
        ["link.count -> eq.IN1", "eq.OUT -> link.hit"],
    )
    top = models.network(["client: Client", "server: Server"], ["GO -> client.GO", "client.HIT -> HIT"])
    top += '<AdapterConnections><Connection Source="client.link" Destination="server.link"/></AdapterConnections>'
    write_network(folder / "Client.fbt", client, events + adapter("Plugs"), "FBType")
    write_network(folder / "Server.fbt", server, adapter("Sockets"), "FBType")
    return write_network(folder / "Top.fbt", top, events, "FBType")


@pytest.mark.parametrize("semantics", ["event", "interleaved"])
def test_a_composite_that_wires_single_pins_of_an_adapter_is_expanded_and_does_the_same(tmp_path, semantics):
    project = Project(tmp_path)
    top = project.open(linked(tmp_path))

    def hits():
        return [
            models.emitted(models.run(top.path, *["GO"] * count, semantics=semantics)).count("HIT")
            for count in (1, 2, 3)
        ]

    expected = hits()
    assert expected == [0, 1, 1]
    for name, breakout in (("client", "Link_Plug.fbt"), ("server", "Link_Socket.fbt")):
        edit = expand(project, top, named(top.content.network.instances, name))
        edit.apply()
        assert [each.title for each in edit.made] == [breakout]
        save_all([top, *edit.made])
        assert errors(project, top, *edit.made) == []
        assert hits() == expected
    assert "link.plug -> link_1.socket" in wires(top.content.network)


def test_a_breakout_type_is_used_again_and_never_replaces_another_type(tmp_path):
    linked(tmp_path)
    models.service(tmp_path, "Link_Plug")
    project = Project(tmp_path)
    top = project.open(models.composite(tmp_path, "Two", ["one: Client", "two: Client"]))
    first = expand(project, top, top.content.network.instances[0])
    first.apply()
    second = expand(project, top, named(top.content.network.instances, "two"))
    second.apply()
    assert [[each.title for each in edit.made] for edit in (first, second)] == [["Link_Plug_1.fbt"], []]


def echo(folder):
    pins = {"takes": ["REQ x"], "sends": ["CNF y"], "inputs": ["x: INT := 300"], "outputs": ["y: INT := 4"]}
    models.basic(folder, "Echo", {"S": [], "T": [("y := x;", "CNF")]}, ["S -> T: REQ", "T -> S: 1"], **pins)


def before_and_after_expanding(path, signal):
    def value(name):
        values = models.run(path, "GO")[-1]["values"]
        return values.get(f"cell.{name}", values.get(name))

    before, project = value(signal), Project(path)
    top = project.open(path)
    done(expand(project, top, named(top.content.network.instances, "cell")))
    top.save()
    return before, value(signal)


@pytest.mark.parametrize("kind", [models.composite, models.subapplication])
@pytest.mark.parametrize("block", ["e: Echo", "e: Echo x=5"])
@pytest.mark.parametrize("pin", ["v: INT", "v: INT := 9"])
@pytest.mark.parametrize("side", ["input", "output"])
def test_a_block_gets_the_value_that_an_unwired_pin_gave_it(tmp_path, kind, block, pin, side):
    echo(tmp_path)
    if side == "input":
        kind(tmp_path, "Cell", [block], ["I -> e.REQ"], ["v -> e.x"], takes=["I v"], inputs=[pin])
        outside = ["cell: Cell"], ["GO -> cell.I"]
    else:
        kind(tmp_path, "Cell", [], ["I -> O"], takes=["I"], sends=["O v"], outputs=[pin])
        outside = ["cell: Cell", block], ["GO -> cell.I", "cell.O -> e.REQ"], ["cell.v -> e.x"]
    before, after = before_and_after_expanding(models.subapplication(tmp_path, "Top", *outside, takes=["GO"]), "e.y")
    assert after == before != 4


def test_a_generic_block_goes_on_computing_in_the_type_of_the_pin_that_is_gone(tmp_path):
    echo(tmp_path)
    inside = ["d: F_DIV IN2=8"], ["I -> d.REQ"], ["v -> d.IN1"]
    models.composite(tmp_path, "Cell", *inside, takes=["I v"], inputs=["v: REAL"])
    top = models.subapplication(tmp_path, "Top", ["cell: Cell v=4"], ["GO -> cell.I"], takes=["GO"])
    assert before_and_after_expanding(top, "d.OUT") == (0.5, 0.5)

    project = Project(tmp_path)
    wired = project.open(models.subapplication(tmp_path, "Wired", ["cell: Cell", "e: Echo"], [], ["e.y -> cell.v"]))
    assert "d.IN1 would be INT and not REAL" in refused(expand(project, wired, wired.content.network.instances[0]))


def test_every_wire_keeps_its_comment_and_its_labels_through_grouping_and_expanding(tmp_path):
    project, document, network = plant(tmp_path)
    for wire in network.connections:
        done(general.set_comment(document, wire, f"{wire.source} -> {wire.destination}"))
        done(networks.set_visible(document, wire, False))
    cell = made(grouping.group_as_subapplication(project, document, network, network.instances[1:3], "cell"))
    done(expand(project, document, cell))
    after = document.content.network
    assert [(wire.comment, wire.visible) for wire in after.connections] == [(text, False) for text in wires(after)]


def test_a_standard_block_does_not_turn_into_its_namesake(tmp_path):
    project = Project(tmp_path)
    top = project.open(dialects.shadowing(tmp_path))
    network = top.content.network
    edit, _ = grouping.group_as_composite(project, top, network, network.instances, "Pair", tmp_path / "Pair.fbt")
    assert "'standard' is the standard's E_PERMIT" in refused(edit)


@pytest.fixture
def importing(tmp_path):
    """A project whose type Cell gives its block an imported constant."""
    for package in ("low", "high"):
        (tmp_path / f"{package}.gcf").write_text(
            f'<GlobalConstants Name="{package}"><CompilerInfo packageName="plant"/><GlobalConstants>'
            '<VarDeclaration Name="TOP" Type="UINT" InitialValue="9"/></GlobalConstants></GlobalConstants>'
        )
    for name, block, declarations in (
        ("Cell", "n: E_CTU PV=TOP", ["plant::low::TOP", "plant::Unused"]),
        ("Plain", "cell: Cell", ["plant::Other"]),
        ("Rival", "cell: Cell", ["plant::high::TOP"]),
    ):
        lines = "".join(f'<Import declaration="{each}"/>' for each in declarations)
        (tmp_path / f"{name}.sub").write_text(
            f'<SubAppType Name="{name}"><CompilerInfo>{lines}</CompilerInfo><SubAppInterfaceList/>'
            f"<SubAppNetwork>{models.network([block])}</SubAppNetwork></SubAppType>"
        )
    return Project(tmp_path)


@pytest.mark.parametrize("how", ["expanded", "pasted"])
def test_a_block_brings_the_imports_that_it_needs(importing, how):
    cell, plain, rival = (importing.open(importing.folder / f"{name}.sub") for name in ("Cell", "Plain", "Rival"))

    def bring(document):
        network = document.content.network
        if how == "expanded":
            return expand(importing, document, network.instances[0])
        return clipboard.paste(document, network, clipboard.copy(cell, cell.content.network.instances))

    done(bring(plain))
    assert plain.content.imports == ("plant::Other", "plant::low::TOP")
    assert "but plant::high::TOP in Rival.sub" in refused(bring(rival))


@pytest.mark.parametrize("kind", [models.composite, models.subapplication])
def test_the_wires_of_its_resource_follow_an_expanded_block_in_their_order(tmp_path, kind):
    kind(tmp_path, "Cell", ["a: E_SPLIT", "b: E_SR"], ["I -> a.EI", "I -> b.S", "b.EO -> O"], takes=["I"], sends=["O"])
    own = ["START.COLD -> App.cell.I", "START.COLD -> App.z.S", "App.cell.O -> App.z.R"]
    path = models.application(tmp_path, ["cell: Cell", "z: E_SR"], resources={"R": (["cell", "z"], own)})
    project = Project(tmp_path)
    system = project.open(path)
    done(expand(project, system, system.content.applications[0].network.instances[0]))
    assert wires(system.content.devices[0].resources[0].network) == [
        *("START.COLD -> App.a.EI", "START.COLD -> App.b.S", "START.COLD -> App.z.S", "App.b.EO -> App.z.R")
    ]
    assert [mapping.source for mapping in system.content.mappings] == ["App.z", "App.a", "App.b"]
    assert errors(project, system) == []


def test_a_parameter_that_is_written_as_a_wire_goes_where_its_block_goes(tmp_path):
    models.composite(tmp_path, "Cell", ["n: E_CTU"], [], ["7 -> n.PV"])
    project = Project(tmp_path)
    top = project.open(models.composite(tmp_path, "Top", ["cell: Cell"]))
    done(expand(project, top, top.content.network.instances[0]))
    done(clipboard.duplicate(top, top.content.network.instances, Point(0, 900)))
    network = top.content.network
    assert wires(network) == ["7 -> n.PV", "7 -> n_1.PV"]
    cell = made(grouping.group_as_subapplication(project, top, network, network.instances[:1]))
    assert (wires(top.content.network), wires(cell.network)) == (["7 -> n_1.PV"], ["7 -> n.PV"])


def test_grouping_does_not_part_an_in_out_variable(tmp_path):
    path = models.basic(tmp_path, "Share", {"S": []}, inputs=["n: INT"])
    path.write_text(path.read_text().replace("InputVars", "InOutVars"))
    project = Project(tmp_path)
    top = project.open(models.subapplication(tmp_path, "Top", ["a: Share", "b: Share"], [], ["a.n -> b.n"]))
    network = top.content.network
    assert "share an in-out" in refused(grouping.group_as_subapplication(project, top, network, network.instances[:1]))
    done(grouping.group_as_subapplication(project, top, network, network.instances))


def test_blocks_stay_in_their_frame_through_grouping_and_expanding(tmp_path):
    project, document, network = plant(tmp_path)
    members = network.instances[1:3]
    done(networks.add_frame(document, network, Point(1500, -500), Point(4000, 2000), name="frame", members=members))
    cell = made(grouping.group_as_subapplication(project, document, network, members, "cell"))
    assert (cell.group, cell.position) == ("frame", members[0].position)
    done(expand(project, document, cell))
    after = document.content.network.instances[2:]
    assert [(each.group, each.position) for each in after] == [("frame", each.position) for each in members]


def test_the_copy_of_a_mapped_subapplication_follows_its_pins(tmp_path):
    cell = '<SubApp Name="cell"><SubAppInterfaceList><SubAppEventInputs><SubAppEvent Name="I"/></SubAppEventInputs>'
    cell += "</SubAppInterfaceList>{}</SubApp>"
    resource = cell.format("") + models.network(events=["START.COLD -> cell.I"])
    system = opened(
        f'<System Name="S"><Application Name="App"><SubAppNetwork>{cell.format("<SubAppNetwork/>")}</SubAppNetwork>'
        f'</Application><Device Name="PC" Type="FORTE_PC"><Resource Name="R" Type="EMB_RES"><FBNetwork>{resource}'
        '</FBNetwork></Resource></Device><Mapping From="App.cell" To="PC.R.cell"/></System>'
    )
    [original] = system.content.applications[0].network.instances
    level = made(interfaces.add_pin(system, original, interfaces.Section.INPUTS, "level"))
    done(interfaces.set_variable(system, level, type_name="INT"))
    done(general.delete(system, original.interface.event_inputs))
    network = system.content.devices[0].resources[0].network
    assert network.instances[0].interface == system.current(original).interface
    assert ([pin.type_name for pin in network.instances[0].interface.inputs], wires(network)) == (["INT"], [])
