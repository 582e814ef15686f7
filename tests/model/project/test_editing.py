"""What the editor asks between edits."""

import random

from blockwright.model.edits import charts, general, interfaces, networks
from blockwright.model.elements import BlockKind, Point, WireKind
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from blockwright.model.rules.parameters import check_parameter
from support.models import application, composite, network
from support.projects import adapter, inline, step, system, with_adapter


def opened(path):
    project = Project(path)
    return project, project.open(path)


def codes(project, document):
    return [found.code for found in diagnose(project, document)]


def test_an_unsaved_edit_of_a_type_and_its_undo_reach_the_users_of_the_type(tmp_path):
    pump = step(tmp_path, "Pump", "", inputs=["n: INT"])
    project, top = opened(composite(tmp_path, "Top", ["p: Pump n=300"]))
    document = project.open(pump)
    assert codes(project, top) == []
    edit = interfaces.set_variable(document, document.content.interface.inputs[0], type_name="SINT")
    edit.apply()
    assert codes(project, top) == ["bad-value"]
    edit.undo()
    assert codes(project, top) == []
    edit.apply()
    project.close(document)
    assert codes(project, top) == []


def test_an_edit_leaves_what_does_not_depend_on_it_alone(tmp_path):
    other = step(tmp_path, "Other", "")
    project, top = opened(composite(tmp_path, "Top", ["p: E_SR"]))
    before, document = project.wiring(top, top.content.network), project.open(other)
    charts.add_state(document, Point(0, 0)).apply()
    assert project.wiring(top, top.content.network) is before


def test_a_document_with_no_file_is_a_type_before_and_after_it_is_saved(tmp_path):
    project, top = opened(composite(tmp_path, "Top", ["p: Pump"]))
    assert codes(project, top) == ["unknown-type"]
    pump = Document.new(BlockKind.BASIC, "Pump")
    project.add(pump)
    assert codes(project, top) == []
    pump.save(tmp_path / "Pump.fbt")
    project.add(pump)
    assert project.find("Pump", top).document is pump is project.open(tmp_path / "Pump.fbt")


def test_after_random_edits_a_system_has_the_diagnostics_of_a_fresh_look(tmp_path):
    blocks = ["a: E_CTU PV=1", "b: F_ADD", "c: Missing", "d: E_SR"]
    drawn = network(blocks, ["a.CUO -> b.REQ"], ["a.CV -> b.IN1"]) + inline("cell", blocks, ["GO -> a.CU"])
    deployed = network(["e: E_CTU"], ["START.COLD -> App.a.CU", "App.cell.d.EO -> e.CU"], ["App.b.OUT -> e.PV"])
    mappings = ["App.a -> PC.Res", "App.b -> PC.Res", "App.cell.d -> PC.Res"]
    project, document = opened(system(tmp_path, {"App": drawn}, {"PC.Res": deployed}, mappings))
    chance, done, seen = random.Random(7), [], set()
    ends = ["a.CV", "a.Q", "a.PV", "b.IN2", "b.OUT", "c.X", "d.S", "d.Q", "e.PV"]

    def random_edit():
        inside = chance.choice([each for _, each in document.networks() if each.instances])
        instance, (source, destination) = chance.choice(inside.instances), chance.sample(ends, 2)
        if chance.random() < 0.3:
            return networks.set_parameter(
                document, instance, chance.choice(["PV", "IN2"]), chance.choice(["-1", "2.5", "7"])
            )
        if chance.random() < 0.3 or any((w.source, w.destination) == (source, destination) for w in inside.connections):
            return general.delete(
                document, [chance.choice([*inside.instances[1:], *inside.connections, instance][:-1] or [instance])]
            )
        return networks.connect(document, inside, WireKind.DATA, source, destination)

    for _ in range(60):
        if done and chance.random() < 0.4:
            done.pop().undo()
        else:
            done.append(random_edit())
            done[-1].apply()
        kept = [(found.code, found.message) for found in diagnose(project, document)]
        fresh = Project(tmp_path)
        assert kept == [(found.code, found.message) for found in diagnose(fresh, document)]
        assert all(document.holds(found.element.node) for found in diagnose(project, document))
        fresh.close(document)
        seen.update(code for code, _ in kept)
    assert len(seen) > 4


def test_a_face_has_what_the_canvas_draws(tmp_path):
    adapter(tmp_path)
    with_adapter(step(tmp_path, "Pump", "", inputs=["n: INT := 3"], outputs=["q: BOOL"]), "Plugs")
    top = with_adapter(composite(tmp_path, "Top", ["p: pump", "sum: F_ADD IN1=REAL#1"], takes=["GO"]), "Sockets", "up")
    project, document = opened(top)
    wiring = project.wiring(document, document.content.network)
    face = wiring.face("P")
    assert [(pin.name, pin.kind.value, pin.with_, pin.initial) for pin in face.inputs] == [
        ("REQ", "event", ("n",), ""),
        ("n", "data", (), "3"),
    ]
    assert [(pin.name, pin.type_name) for pin in face.outputs] == [("CNF", ""), ("q", "BOOL"), ("link", "Link")]
    assert wiring.face("sum").pin("OUT").type_name == "REAL"
    assert [pin.name for pin in wiring.face("up").outputs] == ["ASK", "question"]
    assert [pin.name for pin in wiring.border.inputs] == ["GO", "up"]


def test_a_parameter_is_checked_before_it_is_committed(tmp_path):
    project, document = opened(application(tmp_path, ["count: E_CTU"]))
    wiring = project.wiring(document, document.content.applications[0].network)
    assert [found.code for found in check_parameter(wiring, "count", "PV", "-1")] == ["bad-value"]
    assert check_parameter(wiring, "count", "PV", "16#FF") == check_parameter(wiring, "count", "PV", "") == []
