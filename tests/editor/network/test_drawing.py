"""What is drawn of awkward files, of problems and of a running model."""

import random
from itertools import combinations

import pytest
from PySide6.QtCore import QEvent, QPointF
from PySide6.QtGui import QHelpEvent, QImage, QPainter
from PySide6.QtTest import QSignalSpy
from PySide6.QtWidgets import QApplication, QToolTip, QTreeView

from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.figures import BlockFigure
from blockwright.editor.network.live import Mark
from blockwright.editor.network.scene import NetworkScene
from blockwright.editor.pictures import svg_text
from blockwright.editor.theme import DARK, LIGHT, theme
from blockwright.model.files.index import is_model_file
from blockwright.model.project import Project
from support import CORPUS, needs_corpus
from support import editor as window_events
from support.canvas import click, double_click, drag
from support.models import application
from support.networks import block, cell, connections, input_, middle, output, segment, wire, wires, write_network

WITH_NETWORKS = ["4diac-compliance", "4diac-library", "4diac-opcua", "4diac-systemtests", "training1", "polysun"]
WITH_NETWORKS += ["slurrytanker-2023", "fbme", "gofb", "aic3-eae", "fb2smv"]


def pins(view, name):
    return [(pin.name, str(pin.kind), pin.is_input) for pin in view.scene.block(name).figure.pins]


def overlapping(view):
    return [pair for pair in combinations(view.scene.blocks.values(), 2) if pair[0].collidesWithItem(pair[1])]


def tip_at(view, point):
    at = view.canvas.mapFromScene(point)
    QApplication.sendEvent(view.canvas.viewport(), QHelpEvent(QEvent.Type.ToolTip, at, view.canvas.mapToGlobal(at)))
    text = QToolTip.text()
    QToolTip.hideText()
    return text


def write_adapter(folder):
    pins = '<EventInputs><Event Name="ASK"/></EventInputs><EventOutputs><Event Name="TELL"/></EventOutputs>'
    (folder / "Link.adp").write_text(f'<AdapterType Name="Link"><InterfaceList>{pins}</InterfaceList></AdapterType>')
    for name, section in (("Plugged", "Plugs"), ("Socketed", "Sockets")):
        interface = f'<{section}><AdapterDeclaration Name="link" Type="Link"/></{section}>'
        write_network(folder / f"{name}.fbt", "", interface, tag="FBType")


def test_a_missing_type_is_drawn_with_the_pins_that_its_wires_name(open_network, tmp_path):
    cell(tmp_path)
    inside = block("a", "Stage", 0, 0) + block("x", "Gone", 2000, 0, '<Parameter Name="K" Value="1"/>')
    inside += wires("Event", "a.CNF -> x.GO") + wires("Data", "x.Y -> a.IN")
    view = open_network(write_network(tmp_path / "Holed.sub", inside))
    assert view.scene.block("x").figure.missing
    assert pins(view, "x") == [("GO", "event", True), ("K", "data", True), ("Y", "data", False)]
    drag(view.canvas, middle(view, "x"), middle(view, "x") + QPointF(0, 90))
    view.document.save()
    assert view.document.path.read_bytes().count(b"<Connection ") == 2


def test_a_wire_to_nothing_is_drawn_and_can_be_mended(open_network, tmp_path):
    cell(tmp_path)
    inside = block("a", "Stage", 0, 0) + block("b", "Stage", 2000, 0)
    inside += wires("Event", "a.CNF -> b.TYPO", "ghost.EO -> a.REQ", "a.REQ -> NOWHERE", " -> .")
    view = open_network(write_network(tmp_path / "Loose.sub", inside))
    assert all(item.path for item in view.scene.wires.values())
    click(view.canvas, segment(wire(view, "a.CNF", "b.TYPO"), -1))
    drag(view.canvas, input_(view, "b.TYPO"), input_(view, "b.REQ"))
    assert connections(view)[0] == "a.CNF -> b.REQ"
    assert not any(pin.stray for pin in view.scene.block("b").figure.pins)


@pytest.mark.parametrize("coordinate", ["", "0", "NaN"])
def test_a_file_with_no_usable_coordinates_is_laid_out_without_being_changed(open_network, tmp_path, coordinate):
    cell(tmp_path)
    inside = "".join(block(name, "Stage", coordinate, coordinate) for name in "cab")
    view = open_network(
        write_network(tmp_path / "Piled.sub", inside + wires("Event", "a.CNF -> b.REQ", "b.CNF -> c.REQ"))
    )
    shown = {name: view.scene.block(name).pos() for name in "abc"}
    assert shown["a"].x() < shown["b"].x() < shown["c"].x()
    assert not view.document.modified
    drag(view.canvas, middle(view, "c"), middle(view, "c") + QPointF(0, 90))
    view.document.save()
    reopened = NetworkScene(view.workspace.project, view.document, view.network, LIGHT)
    assert [reopened.block(name).pos() for name in "abc"] == [shown["a"], shown["b"], shown["c"] + QPointF(0, 90)]
    view.workspace.undo(view.document)
    assert {name: view.scene.block(name).pos() for name in "abc"} == shown


def test_blocks_that_are_nearly_on_one_spot_are_laid_out_too(open_network, tmp_path):
    cell(tmp_path)
    inside = "".join(block(name, "Stage", x, 0) for x, name in enumerate("abc"))
    assert not overlapping(open_network(write_network(tmp_path / "Heap.sub", inside)))


def test_a_block_with_no_name_has_its_inputs_on_the_left(view):
    figure = BlockFigure.of("", view.workspace.project.face("Stage", view.document))
    ports = BlockItem(view.scene, figure).ports
    assert {port.figure.name for port in ports if port.beside(10, 10, 0).left() < 0} == {"REQ", "STOP", "IN", "ON"}


def test_absurd_coordinates_and_twin_names_are_drawn(open_network, tmp_path):
    cell(tmp_path)
    inside = block("a", "Stage", 0, 0) + block("A", "Lean", 2000, 0) + block("far", "Stage", "1e30", "-1e30")
    inside += wires("Event", 'a.CNF -> far.REQ dx1="1e30" dy="-1e30" dx2="5"')
    view = open_network(write_network(tmp_path / "Odd.sub", inside))
    assert [item.figure.type_name for item in view.scene.blocks.values()] == ["Stage", "Lean", "Stage"]
    view.zoom_fit()
    assert not view.grab().isNull()


def test_plugs_and_sockets_are_drawn_and_can_be_joined(open_network, tmp_path):
    write_adapter(tmp_path)
    view = open_network(
        write_network(tmp_path / "Pair.sub", block("p", "Plugged", 0, 0) + block("s", "Socketed", 2000, 0))
    )
    assert (pins(view, "p"), pins(view, "s")) == ([("link", "adapter", False)], [("link", "adapter", True)])
    assert svg_text(view.scene).count(">link<") == 2
    drag(view.canvas, output(view, "p.link"), input_(view, "s.link"))
    assert wire(view, "p.link", "s.link").element.kind == "adapter"


def test_a_composite_shows_its_own_plug_as_a_block_that_can_be_moved_and_wired(open_network, tmp_path):
    write_adapter(tmp_path)
    view = open_network(tmp_path / "Plugged.fbt")
    assert {name for name, _, _ in pins(view, "link")} == {"ASK", "TELL"}
    drag(view.canvas, middle(view, "link"), middle(view, "link") + QPointF(18, 18))
    assert view.document.content.interface.plugs[0].position is not None
    drag(view.canvas, output(view, "link.ASK"), input_(view, "link.TELL"))
    assert connections(view) == ["link.ASK -> link.TELL"]


def test_a_resource_shows_its_start_and_the_blocks_mapped_to_it(window, tmp_path):
    resources = {"R": (["one", "two"], ["START.COLD -> App.one.EI"])}
    window.opener.open(application(tmp_path, ["one: E_SPLIT", "two: E_SPLIT"], resources=resources))
    assert window.pages.view.scene.block("one").figure.resource == "PC.R"
    window.workspace.show_instance(window.pages.document, ["PC", "R"])
    view = window.pages.view
    assert output(view, "START.COLD").x() < input_(view, "App.one.EI").x()
    assert not overlapping(view)


def test_an_edit_keeps_the_items_and_the_selection(view):
    items = set(view.scene.items())
    click(view.canvas, segment(wire(view, "a.CNF", "b.REQ"), 1))
    view.workspace.rename(view.document, view.network.instances[0], "first")
    assert set(view.scene.items()) == items
    assert [each.source for each in view.selected] == ["first.CNF"]


def test_a_click_on_a_problem_leads_to_its_marked_element(window, tmp_path):
    cell(tmp_path)
    inside = block("a", "Stage", 0, 0) + block("far", "Stage", 90000, 0, '<Parameter Name="IN" Value="1.5.2"/>')
    window.opener.open(write_network(tmp_path / "Faulty.sub", inside))
    window.workspace.check_now()
    view = window.pages.view
    assert [bool(item.problems) for item in view.scene.blocks.values()] == [False, True]
    [dock] = [dock for dock in window.children() if getattr(dock, "windowTitle", str)().startswith("Problems")]
    problems = dock.findChild(QTreeView)
    row = problems.model().index(0, 0)
    while problems.model().rowCount(row):
        row = problems.model().index(0, 0, row)
    window_events.click(problems.viewport(), problems.visualRect(row).center())
    assert [each.name for each in view.selected] == ["far"]
    assert view.canvas.zoom >= 0.5
    assert view.canvas.visible_rect().contains(view.scene.block("far").scene_outline())
    assert "Error: " in tip_at(view, middle(view, "far"))


def test_a_tooltip_keeps_the_users_text_as_text(view):
    view.commands.set_comment(view.network.instances[0], "<img src=x>")
    assert "&lt;img src=x&gt;" in tip_at(view, middle(view, "a"))
    assert "a.OUT: INT" in tip_at(view, output(view, "a.OUT"))


def test_a_built_in_network_can_be_looked_at_but_not_changed(window, tmp_path):
    window.opener.open(write_network(tmp_path / "Uses.sub", block("train", "E_TRAIN", 0, 0)))
    double_click(window.pages.view.canvas, middle(window.pages.view, "train"))
    view = window.pages.view
    name = view.network.instances[0].name
    before = view.scene.block(name).pos()
    drag(view.canvas, middle(view, name), middle(view, name) + QPointF(50, 50))
    assert ([each.name for each in view.selected], view.scene.block(name).pos()) == ([name], before)


def test_the_canvas_follows_the_theme(view):
    theme.use(DARK)
    image = view.canvas.viewport().grab().toImage()
    inside = view.canvas.mapFromScene(view.scene.block("c").scene_outline().center() + QPointF(0, 36))
    assert image.pixelColor(inside) == DARK.block


def test_live_values_states_and_marks_come_and_go(view):
    plain = svg_text(view.scene)
    view.live.show_values({"A.out": "1234", "gone.pin": "5"})
    view.live.show_states({"b": "FILLING"})
    view.live.set_active(["b"])
    view.live.set_marks({"a.OUT": Mark.FORCED})
    drawn = svg_text(view.scene)
    assert all(text in drawn for text in (">1234<", ">FILLING<", LIGHT.active.name()))
    assert "Forced" in tip_at(view, output(view, "a.OUT"))
    activated = QSignalSpy(view.pin_activated)
    double_click(view.canvas, input_(view, "c.IN"))
    assert activated.at(0) == ["c.IN"]
    view.scene.clearSelection()
    view.live.clear()
    assert svg_text(view.scene) == plain


def test_live_overlays_outlast_edits_to_their_blocks(view):
    view.live.show_values({"b.IN": "77"})
    view.commands.delete([view.network.instances[1]])
    assert ">77<" not in svg_text(view.scene)
    view.workspace.undo(view.document)
    assert ">77<" in svg_text(view.scene)


def test_an_event_travels_along_its_wire(view, qtbot):
    view.live.send_events(["a.CNF"], 60)
    [(along, dot)] = view.live.travelling
    assert (along, dot.pos()) == (wire(view, "a.CNF", "b.REQ"), output(view, "a.CNF"))
    qtbot.waitUntil(lambda: not view.live.travelling)
    assert dot.pos() == input_(view, "b.REQ")


def draw(project, document, network):
    scene = NetworkScene(project, document, network, LIGHT)
    image = QImage(400, 300, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        scene.render(painter, scene.content_rect(), scene.content_rect())
    assert len(scene.wires) == len(network.connections)
    assert all(item.path or item.tags for item in scene.wires.values())
    return scene


@needs_corpus
@pytest.mark.parametrize("folder", WITH_NETWORKS)
def test_a_share_of_the_corpus_and_its_largest_networks_are_drawn(qapp, folder):
    files = sorted(path for path in (CORPUS / folder).rglob("*") if is_model_file(path) and path.is_file())
    files = [path for path in files if b"<Connection " in path.read_bytes()]
    chosen = {max(files, key=lambda path: path.stat().st_size), *random.Random(1).sample(files, min(8, len(files)))}
    project = Project(CORPUS / folder)
    for path in chosen:
        document = project.open(path)
        for _, network in sorted(document.networks(), key=lambda pair: -len(pair[1].connections))[:2]:
            draw(project, document, network)
        assert not document.modified
