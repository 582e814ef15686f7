import re
import shutil

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QSpinBox

from blockwright.editor.checking.panel import Properties
from blockwright.editor.checking.writing import instance_shown
from blockwright.editor.debugger.commands import Commands
from blockwright.editor.debugger.feature import Docks, debugger_of
from blockwright.editor.view import MenuContext
from blockwright.editor.widgets import popup_menu
from blockwright.model.edits import general, networks, texts
from blockwright.model.elements import Point
from support.checking import TWO_ALU, counter, gate, latch
from support.editor import (
    answer,
    click,
    click_row,
    context_menu,
    dialog,
    double_click,
    fill,
    item_centre,
    open_page,
    open_row,
    pick,
    pick_path,
    press_button,
    press_keys,
    row_named,
    tree_items,
    trigger,
    type_text,
)
from support.models import composite, run
from support.tools import needs_prolog, needs_storm

REACHED, SAFE, ALIVE = "AG NOT controller@OPENED", "AG NOT controller@ALARM", "AG NOT deadlock"


def panel_on(window, path):
    open_page(window, path)
    found = window.findChild(Properties)
    window.show_dock(found.parentWidget())
    return found


@pytest.fixture
def panel(window, boiler):
    (boiler / "Boiler.toml").write_text('model = "Boiler.fbt"\nsemantics = "sync"\n')
    return panel_on(window, boiler / "Boiler.fbt")


@pytest.fixture
def alus(window, tmp_path):
    return panel_on(window, shutil.copytree(TWO_ALU.parent, tmp_path / "alus") / "TwoAlu.fbt")


@pytest.fixture
def settled(qtbot, window):
    """Waits for the work in the background, and gives the verdicts."""

    def wait(panel):
        qtbot.waitUntil(lambda: not window.runner.tasks, timeout=120_000)
        return verdicts(panel)

    return wait


@pytest.fixture
def checked(settled):
    def check(panel, button="Check"):
        press_button(panel, button)
        return settled(panel)

    return check


def enter(panel, text):
    click(panel.field)
    type_text(f"{text} ")
    press_keys("Return")


def verdicts(panel):
    shown = [at for at in range(1, panel.list.columnCount()) if not panel.list.isColumnHidden(at)]
    return {item.text(0): " ".join(map(item.text, shown)) for item in tree_items(panel.list)}


def kept(window):
    return window.workspace.studies.study(window.pages.root).properties


def session_of(qtbot, window):
    qtbot.waitUntil(lambda: debugger_of(window).run is not None, timeout=60_000)
    return debugger_of(window).run.session


def choose_template(panel, title):
    """A tool button's menu runs an event loop of its own."""
    QTimer.singleShot(0, lambda: trigger(QApplication.activePopupWidget(), title))
    press_button(panel, "Templates")
    panel.window().activateWindow()


def test_a_typed_property_is_kept_checked_and_shown_in_the_debugger(qtbot, window, panel, checked):
    enter(panel, REACHED)
    enter(panel, SAFE)
    assert kept(window) == (REACHED, SAFE)
    assert checked(panel) == {REACHED: "false", SAFE: "true"}
    open_row(panel.list, REACHED)
    session = session_of(qtbot, window)
    assert session.step.number == 15
    assert session.system.machines["controller"].states[session.state("controller")] == "OPENED"


def test_check_takes_what_is_still_in_the_field(panel, checked):
    fill(panel.field, f"{SAFE} ")
    assert checked(panel) == {SAFE: "true"}


def test_a_template_is_filled_in_gap_by_gap_with_completion(window, panel):
    choose_template(panel, "One Thing Leads to Another")
    type_text("controller@DO_O")
    assert panel.field.completion.names == ["DO_OPEN"]
    press_keys("Tab", "Return")
    assert (kept(window), panel.field.selectedText()) == ((), "…")
    press_keys("Home", "Tab")
    type_text("valve.fl")
    press_keys("Return", "Return")
    assert kept(window) == ("AG ((controller@DO_OPEN) -> AF (valve.flow))",)


def test_properties_are_edited_removed_and_brought_back_by_keys(window, panel):
    enter(panel, REACHED)
    enter(panel, SAFE)
    click_row(panel.list, row_named(panel.list, REACHED))
    press_keys("F2", "Ctrl+A")
    type_text(f"{ALIVE} \n")
    assert kept(window) == (ALIVE, SAFE)
    click_row(panel.list, row_named(panel.list, ALIVE))
    press_keys("F2", "Escape")
    enter(panel, REACHED)
    assert kept(window) == (ALIVE, SAFE, REACHED)
    click_row(panel.list, row_named(panel.list, SAFE))
    press_keys("Del")
    assert list(verdicts(panel)) == [ALIVE, REACHED]
    press_keys("Ctrl+Z")
    assert list(verdicts(panel)) == [ALIVE, SAFE, REACHED]


def test_an_edit_of_the_model_makes_the_verdicts_stale(window, panel, checked):
    enter(panel, REACHED)
    checked(panel)
    root = window.pages.root
    window.workspace.apply(networks.set_parameter(root, root.content.network.instances[-1], "threshold", "500"))
    assert verdicts(panel) == {REACHED: "stale"}
    open_row(panel.list, REACHED)
    assert debugger_of(window).run is None
    press_keys("Escape")
    assert checked(panel) == {REACHED: "true"}


def test_so_does_an_edit_of_the_study_but_not_a_new_property_or_saving(window, panel, checked):
    enter(panel, SAFE)
    checked(panel)
    enter(panel, REACHED)
    press_keys("Ctrl+S")
    assert verdicts(panel) == {SAFE: "true", REACHED: "not checked"}
    window.workspace.apply(texts.set_key(window.workspace.studies.text(window.pages.root), ("fairness",), False))
    assert verdicts(panel)[SAFE] == "stale"


def test_a_verdict_for_a_model_that_changed_meanwhile_arrives_stale(window, panel, settled):
    enter(panel, SAFE)
    panel.check()
    root = window.pages.root
    window.workspace.apply(networks.set_parameter(root, root.content.network.instances[-1], "threshold", "500"))
    assert settled(panel) == {SAFE: "stale"}


def test_a_misspelt_property_is_refused_with_the_nearest_name(panel):
    enter(panel, "AG NOT controller@ALRM")
    assert verdicts(panel) == {}
    assert "ALARM" in panel.details.text.text()
    assert panel.field.selectedText() == "ALRM"


def test_the_health_check_lists_its_findings_and_one_can_be_kept(window, panel, checked):
    found = checked(panel)
    title = "The state controller@ALARM can be reached"
    assert found[title] == "false"
    assert next(iter(found)).startswith("Health check under sync")
    menu = context_menu(panel.list.viewport(), item_centre(panel.list, row_named(panel.list, title)))
    trigger(menu, "Keep as a Property")
    assert kept(window) == ("EF controller@ALARM",)
    assert checked(panel, "Run the Health Check")["EF controller@ALARM"] == "not checked"


def test_the_menu_of_a_state_checks_that_it_is_reachable(window, panel, settled):
    root = window.pages.root
    window.workspace.show_instance(root, ["compFI_2"])
    assert instance_shown(window.workspace.studies.subject(root), window.pages.current.trail) == "compFI_2"
    view = window.pages.view
    state = next(it for it in view.document.content.chart.states if it.name == "REPORT")
    menu = popup_menu(window)
    window.workspace.menu_requested.emit(menu, MenuContext(view, state))
    menu.popup(window.pos())
    trigger(menu, "Check That This Is Reachable")
    assert settled(panel) == {"EF compFI_2@REPORT": "true"}
    assert panel.details.text.text().startswith("A witness has")


def test_the_toolbar_says_under_which_execution_model(window, alus, checked):
    assert checked(alus)[ALIVE] == "true"
    pick(window.findChild(Commands).semantics, "interleaved")
    assert verdicts(alus)[ALIVE] == "true not checked"
    assert checked(alus)[ALIVE] == "true false"
    assert "interleaved (26 states, 3 deadlocks)" in alus.status.text()


def test_each_execution_model_gets_a_column_with_its_own_runs(qtbot, window, alus, checked):
    headings = [alus.list.headerItem().text(at) for at in range(1, 5)]
    found = dict(zip(headings, checked(alus, "Check Under Each Execution Model")[ALIVE].split(), strict=True))
    assert (found["cyclic"], found["interleaved"]) == ("true", "false")
    cell = item_centre(alus.list, row_named(alus.list, ALIVE), headings.index("interleaved") + 1)
    double_click(alus.list.viewport(), cell)
    assert session_of(qtbot, window).subject.semantics == "interleaved"


def test_a_counterexample_saved_as_stimuli_does_the_same_in_the_simulator(window, tmp_path, checked, settled):
    model = gate(tmp_path, "DINT", "x * 3 = 1000002", "n := x;", internals=["n: DINT"])
    panel = panel_on(window, model)
    enter(panel, "AG n = 0")
    assert checked(panel) == {"AG n = 0": "false"}
    press_button(panel, "Save as Stimuli")
    pick_path(window, tmp_path / "found.csv")
    settled(panel)
    assert run(model, stimuli=tmp_path / "found.csv")[-1]["values"]["n"] == 333334


@needs_prolog
def test_the_chosen_engine_decides_and_is_remembered(new_window, alus, checked):
    pick(alus.engine, "prolog")
    assert set(checked(alus).values()) == {"true"}
    assert {it.verdict.engine for book in alus.checker.ledger.asked.values() for it in book.values()} == {"prolog"}
    assert new_window().findChild(Properties).checker.engine == "prolog"


def test_a_limit_gives_undecided_and_names_the_variable_to_blame(window, tmp_path, checked):
    panel = panel_on(window, counter(tmp_path, "DINT"))
    pick(panel.engine, "explicit")
    press_button(panel, "Limits of a Check")
    fill(next(it for it in dialog(window).findChildren(QSpinBox) if it.accessibleName() == "States"), "500")
    answer(window, "Set")
    enter(panel, "AG n >= 0")
    assert checked(panel) == {"AG n >= 0": "undecided"}
    assert "500 states" in panel.details.text.text()
    assert "Most varied: n" in panel.details.text.text()


def test_progress_is_shown_and_stop_keeps_what_is_decided(qtbot, window, tmp_path, checked):
    panel = panel_on(window, counter(tmp_path, "LINT"))
    pick(panel.engine, "explicit")
    enter(panel, "AG n < 5")
    enter(panel, "AG n >= 0")
    press_button(panel, "Check")
    qtbot.waitUntil(
        lambda: re.search(r"(\d,\d{3},|\d{3},)\d{3} states", panel.status.text()) is not None, timeout=60_000
    )
    assert checked(panel, "Stop") == {"AG n < 5": "false", "AG n >= 0": "undecided"}
    assert "cancelled" in panel.details.text.text()


@needs_storm
def test_a_number_comes_with_its_precision_and_an_estimate_with_its_interval(window, tmp_path, checked):
    settings = '[faults.f]\nat = "n"\nstuck = "0"\nprobability = 0.5'
    panel, chance = panel_on(window, counter(tmp_path, code="n := 1;", settings=settings)), "P=? [F<=2 failed(f)]"
    enter(panel, chance)
    assert checked(panel) == {chance: "0.75"}
    assert "relative error" in panel.details.text.text()
    pick(panel.engine, "estimate")
    value, low, _, high = checked(panel)[chance].split()
    assert value.startswith("~0.7") and float(low[1:]) < float(value[1:]) < float(high[:-1])
    assert "95% confidence" in panel.details.text.text()


def test_the_graph_marks_deadlocks_and_a_state_opens_its_run(qtbot, window, alus, checked):
    pick(window.findChild(Commands).semantics, "interleaved")
    checked(alus, "Show Reachable States")
    graph = alus.states.graph
    dead = [box for box in graph.boxes if box.vertex.is_deadlock]
    assert (len(graph.boxes), len(dead), len(tree_items(alus.states.list))) == (26, 3, 26)
    double_click(graph.viewport(), graph.mapFromScene(dead[0].pos()))
    session = session_of(qtbot, window)
    shown = [f"{name}@{it.states[session.state(name)]}" for name, it in session.system.machines.items()]
    assert session.step.number > 0
    assert shown == dead[0].vertex.states.split()


def test_a_query_lists_its_states_until_the_model_changes(window, alus, checked, settled):
    pick(window.findChild(Commands).semantics, "interleaved")
    checked(alus, "Show Reachable States")
    states = dialog(window)
    fill(states.shown, "alu1.d1; alu1.n ")
    fill(states.where, "deadlock \n")
    settled(alus)
    assert states.status.text().startswith("3 of 26 states under interleaved")
    assert [states.list.headerItem().text(at) for at in range(5)] == ["State", "alu1", "alu2", "alu1.d1", "alu1.n"]
    window.workspace.apply(texts.set_key(window.workspace.studies.text(window.pages.root), ("start",), ["alu2.init"]))
    assert (tree_items(states.list), states.graph.boxes) == ([], [])
    fill(states.where, "alu3@s0 \n")
    settled(alus)
    assert "alu3" in states.status.text()


@pytest.fixture
def counting(window, tmp_path):
    """With no study yet, and a property that is false."""
    wires = ["go -> split.EI", "split.EO1 -> count.CU", "split.EO2 -> count.CU"]
    panel = panel_on(window, composite(tmp_path, "Twice", ["split: E_SPLIT", "count: E_CTU"], wires, takes=["go"]))
    enter(panel, "AG count.CV < 2")
    return panel


def test_a_verdict_and_its_run_outlive_all_that_changes_no_behaviour(qtbot, window, counting, checked, tmp_path):
    debugger, root, shown = debugger_of(window), window.pages.root, {"AG count.CV < 2": "false"}
    assert checked(counting) == shown
    press_button(counting, "Show Run")
    session = session_of(qtbot, window)
    window.activateWindow()
    press_keys("Ctrl+S")
    assert (tmp_path / "Twice.toml").exists()
    window.workspace.apply(general.move(root, {root.content.network.instances[0]: Point(40, 400)}))
    window.workspace.close(window.workspace.open(latch(tmp_path)))
    press_keys("F7", "F8")
    assert (verdicts(counting), debugger.run.session) == (shown, session)
    assert debugger.run.title.startswith("AG count.CV < 2 is false. A counterexample has")
    window.workspace.apply(networks.set_parameter(root, root.content.network.instances[1], "PV", "5"))
    assert verdicts(counting) == {"AG count.CV < 2": "stale"}
    qtbot.waitUntil(lambda: debugger.run is not None and not debugger.run.session.fixed)
    press_keys("Ctrl+Z")
    assert verdicts(counting) == shown


def test_a_verdict_on_an_edited_type_is_stale_once_the_edit_is_discarded(window, panel, boiler, checked):
    valve = window.workspace.open(boiler / "Valve.fbt")
    window.workspace.apply(general.delete(valve, [valve.content.chart.transitions[-1]]))
    enter(panel, SAFE)
    assert checked(panel)[SAFE] != "stale"
    window.workspace.close(valve)
    assert verdicts(panel) == {SAFE: "stale"}


def test_a_counterexample_plots_what_its_property_names(qtbot, window, counting, checked):
    debugger = debugger_of(window)
    debugger.setup_of(window.pages.root).plotted = ["split@"]
    checked(counting)
    press_button(counting, "Show Run")
    session_of(qtbot, window)
    assert [lane.channel.name for lane in window.findChild(Docks).plots.plot.sheet.lanes] == ["count.CV", "split@"]


def test_the_first_incident_leaves_the_panel_in_front(qtbot, window, counting):
    debugger = debugger_of(window)
    debugger.then(lambda run: (run.session.give("go"), run.session.run(9)))
    window.show_dock(counting.parentWidget())
    pick(window.findChild(Commands).semantics, "interleaved")
    qtbot.waitUntil(lambda: not window.findChild(Docks).incidents.parentWidget().isHidden())
    qtbot.waitUntil(lambda: not counting.visibleRegion().isEmpty())


def test_a_run_in_which_a_stand_in_does_not_answer_says_so(window, tmp_path, checked):
    model = composite(tmp_path, "Top", ["io: QX", "on: E_SR"], ["go -> io.REQ", "io.CNF -> on.S"], takes=["go"])
    panel = panel_on(window, model)
    enter(panel, "AG (io.REQ -> AF on.Q)")
    checked(panel)
    assert "or nothing at all: here io." in panel.details.text.text()
