import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.network.tips import tip_for
from blockwright.editor.safety.dialog import PER_HOUR
from blockwright.editor.safety.table import REPAIR
from blockwright.model.study import Fault, Semantics
from support import canvas
from support.editor import (
    answer,
    back_to,
    caption,
    click_row,
    context_menu,
    dialog,
    dialogs,
    double_click,
    fill,
    item_centre,
    open_page,
    open_row,
    pick,
    press_button,
    press_keys,
    row_named,
    switch_view,
    tree_items,
    trigger,
    type_text,
)
from support.models import application, basic, composite
from support.networks import input_, middle, output


def study_of(window):
    return window.workspace.studies.study(window.pages.root)


def text_of(window):
    return window.workspace.studies.text(window.pages.root).text


def marks(view, end):
    QApplication.processEvents()
    port = view.scene.port(end, True) if "." in end else None
    facts = view.live.facts_at(port.host if port else view.scene.block(end), port)
    return [fact for fact in facts if fact in ("Can fail", "Has failed")]


def entries(view, point):
    canvas.click(view.canvas, point, canvas.RIGHT)
    found = [caption(each) for each in view.canvas.menu.actions()]
    view.canvas.menu.close()
    return found


def finish(window, text):
    """Types into the dialog on top, where it has put the focus."""
    form = dialog(window)
    type_text(text)
    back_to(window)
    return form


def cells(tree):
    return [[item.text(column) for column in range(tree.columnCount())] for item in tree_items(tree)]


def test_a_right_click_on_an_output_adds_a_fault_with_a_badge_and_undo_takes_both_back(window, boiler):
    view = open_page(window, boiler / "Boiler.fbt").view
    before, model = text_of(window), (boiler / "Boiler.fbt").read_bytes()
    assert "Add Fault" not in entries(view, input_(view, "valve.open"))
    canvas.choose(view.canvas, output(view, "valve.flow"), "Add Fault…")
    finish(window, "1e-3\n")
    assert text_of(window) == f'{before}\n[faults.valve]\nat = "valve.flow"\nstuck = "FALSE"\nprobability = 0.001\n'
    assert marks(view, "valve.flow") == ["Can fail"]
    press_keys("Ctrl+S")
    assert (boiler / "Boiler.toml").read_text() == text_of(window)
    assert (boiler / "Boiler.fbt").read_bytes() == model
    press_keys("Ctrl+Z")
    assert (text_of(window), marks(view, "valve.flow")) == (before, [])


def test_the_form_stays_open_and_says_what_is_wrong(window, boiler):
    view = open_page(window, boiler / "Boiler.fbt").view
    canvas.choose(view.canvas, middle(view, "cylinder"), "Add Fault", "pressure…")
    form = dialog(window)
    for field, wrong, reason, right in (
        (form.likelihood, "1.5", "from 0 to 1", "0,5"),
        (form.repair, "nan", "repair", "0.25"),
        (form.stuck, "TRUE or so", "INT", "200"),
        (form.at, "cylinder.presure ", "cylinder.pressure", "CYLINDER.pressure "),
        (form.name, "my fault", "cannot be the name", "reading"),
    ):
        fill(field, wrong)
        press_button(form, "Add")
        assert form.refusal.isVisible()
        assert reason in form.refusal.text()
        assert not study_of(window).faults
        fill(field, right)
    answer(window, "Add")
    assert study_of(window).faults == {"reading": Fault(("CYLINDER.pressure",), "200", 0.5, repair=0.25)}
    assert marks(view, "cylinder.pressure") == ["Can fail"]


def test_an_event_is_lost_at_a_rate_and_the_study_turns_to_sync_in_the_same_step(window, boiler):
    (boiler / "Boiler.toml").unlink()
    view = open_page(window, boiler / "Boiler.fbt").view
    canvas.choose(view.canvas, output(view, "valve.moved"), "Add Fault…")
    form = dialog(window)
    assert not form.stuck.isEnabled()
    pick(form.unit, PER_HOUR)
    fill(form.likelihood, "2.5\n")
    back_to(window)
    assert study_of(window).faults == {"valve": Fault(("valve.moved",), rate=2.5)}
    assert study_of(window).semantics is Semantics.SYNC
    press_keys("Ctrl+Z")
    assert (study_of(window).faults, study_of(window).semantics) == ({}, None)


def test_a_fault_is_edited_into_a_common_cause_and_removed_from_its_badge(window, voter):
    view = open_page(window, voter).view
    badge = output(view, "left.ok") + QPointF(17, 0)
    port = view.scene.port("left.ok", True)
    assert "left: Stuck at FALSE, 0.01 in each tick" in tip_for(port.host, port, view.live)
    canvas.choose(view.canvas, badge, "Edit Fault left…")
    form = dialog(window)
    fill(form.at, "left.ok, right.ok")
    fill(form.name, "power\n")
    back_to(window)
    assert study_of(window).faults["power"] == Fault(("left.ok", "right.ok"), "FALSE", 0.01)
    canvas.choose(view.canvas, output(view, "right.ok"), "Remove Fault power")
    assert list(study_of(window).faults) == ["right"]
    assert (marks(view, "left.ok"), marks(view, "right.ok")) == ([], ["Can fail"])


def test_a_fault_inside_one_instance_shows_there_and_on_the_block_around_it(window, tmp_path):
    basic(tmp_path, "Probe", {"RUN": ""}, outputs=["ok: BOOL"])
    composite(tmp_path, "Cell", ["probe: Probe"])
    page = open_page(window, application(tmp_path, ["one: Cell", "two: Cell"]))
    model = page.document
    window.workspace.show_instance(model, ["App", "two"])
    inside = window.pages.view
    canvas.choose(inside.canvas, output(inside, "probe.ok"), "Add Fault…")
    finish(window, "0.1\n")
    assert window.workspace.studies.study(model).faults["two_probe"].at == ("two.probe.ok",)
    assert marks(inside, "probe.ok") == ["Can fail"]
    window.workspace.show_instance(model, ["App", "one"])
    assert marks(window.pages.view, "probe.ok") == []
    window.workspace.show_instance(model, ["App"])
    assert [marks(window.pages.view, name) for name in ("one", "two")] == [[], ["Can fail"]]

    table = switch_view(window, "Safety").table
    trigger(context_menu(table.viewport(), item_centre(table, row_named(table, "two_probe"))), "Show in the Network")
    assert window.pages.current.trail.path == ("App", "two")
    assert [each.name for each in window.pages.view.selected] == ["probe"]


def test_the_table_lists_edits_and_removes_faults(window, voter):
    open_page(window, voter)
    press_keys("Ctrl+Shift+H")
    table = window.pages.view.table
    assert cells(table)[0] == ["left", "left.ok", "Stuck at FALSE", "0.01 in each tick", "Never"]
    double_click(table.viewport(), item_centre(table, row_named(table, "right"), REPAIR))
    finish(window, "0.5\n")
    assert cells(table)[1][REPAIR] == "0.5 in each tick"
    click_row(table, row_named(table, "left"))
    press_keys("Delete")
    assert list(study_of(window).faults) == ["right"]
    press_button(window.pages.view, "Add Fault")
    form = finish(window, "left.ok ")
    fill(form.likelihood, "1e-9\n")
    assert study_of(window).faults["left"] == Fault(("left.ok",), "FALSE", 1e-9)


def test_an_open_input_is_given_a_chance_in_the_table(window, tmp_path):
    open_page(window, basic(tmp_path, "Pump", {"RUN": ""}, takes=["demand"], inputs=["wet: BOOL", "level: INT"]))
    view = switch_view(window, "Safety")
    assert [row[0] for row in cells(view.table)] == ["demand", "wet"]
    open_row(view.table, "wet")
    form = finish(window, "2\n")
    assert "from 0 to 1" in form.refusal.text()
    press_keys("Backspace")
    finish(window, "0.2\n")
    assert not dialogs(window)
    assert study_of(window).chances == {"wet": 0.2}
    press_button(view, "Use sync")
    assert study_of(window).semantics is Semantics.SYNC
    assert not view.notice_text.isVisible()


def test_a_study_with_an_error_is_explained_in_the_tab_and_at_the_pin(window, voter):
    voter.with_suffix(".toml").write_text('model = "OneOutOfTwo.fbt"\n[faults.left]\nat = "left.ok"\nprobability = 7\n')
    view = open_page(window, voter).view
    canvas.choose(view.canvas, output(view, "left.ok"), "Add Fault…")
    assert "from 0 to 1" in dialog(window).detail
    answer(window, "OK")
    safety = switch_view(window, "Safety")
    assert "from 0 to 1" in safety.notice_text.text()
    press_button(safety, "Analyse")
    assert "from 0 to 1" in safety.refusal.text()


@pytest.fixture
def running(window, voter):
    study = voter.with_suffix(".toml")
    study.write_text(study.read_text().replace("0.01", "0"))
    view = open_page(window, voter).view
    trigger(window, "Step")
    return view


def failed(window):
    session = debugger_of(window).run.session
    return [name for name in ("left", "right") if session.value(f"failed({name})")]


def test_a_fault_is_struck_and_repaired_at_its_pin(window, running):
    canvas.choose(running.canvas, output(running, "left.ok"), "Strike left")
    assert (failed(window), marks(running, "left.ok")) == (["left"], ["Has failed"])
    trigger(window, "Step")
    assert debugger_of(window).run.session.value("voter.first") is False
    canvas.choose(running.canvas, output(running, "left.ok"), "Repair left")
    assert (failed(window), marks(running, "left.ok")) == ([], ["Can fail"])


def test_the_debug_menu_strikes_any_fault(window, running):
    for name in ("right", "left"):
        trigger(window, "Strike or Repair a Fault")
        trigger(QApplication.activePopupWidget(), f"Strike {name}")
    trigger(window, "Step")
    session = debugger_of(window).run.session
    assert session.system.machines["voter"].states[session.state("voter")] == "BLIND"
