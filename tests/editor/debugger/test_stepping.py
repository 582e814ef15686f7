import re
import time

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from blockwright.editor.chart.sketch import Outlook
from blockwright.editor.debugger.signals import PLOT, VALUE
from blockwright.model.edits import charts, general
from blockwright.model.edits.texts import set_key
from blockwright.model.elements import Point
from support import canvas
from support.charts import arrow, door, state
from support.debugging import Bench, example, texts
from support.editor import click, dialog, dialogs, drag, item_centre, press_keys, trigger, type_text
from support.models import application, basic, composite, run, study, subapplication


@pytest.fixture
def boiler(window, tmp_path):
    return Bench(window, example(tmp_path, "boiler") / "Boiler.fbt")


@pytest.fixture
def doors(window, tmp_path):
    """The door alone, under sync, after one idle tick."""
    study(door(tmp_path), 'semantics = "sync"')
    bench = Bench(window, tmp_path / "Door.fbt")
    bench.step()
    return bench


@pytest.fixture
def hall(window, tmp_path):
    """The door in a network, under event, with nothing fired yet."""
    door(tmp_path)
    wires = ["go -> door.PUSH", "door.MOVED -> moved"]
    path = composite(tmp_path, "Hall", ["door: Door force=5"], wires, takes=["go"], sends=["moved"])
    bench = Bench(window, path)
    bench.step()
    return bench


def push(bench, force):
    bench.click_signal("force")
    type_text(f"{force}\n")
    bench.click_signal("PUSH")


def port(bench, name):
    return next(it for key, it in bench.view.scene.ports.items() if key.end == name)


def test_the_plots_hold_what_simulate_gives(boiler):
    boiler.step(40)
    expected = [record["values"]["cylinder.pressure"] for record in run(boiler.document.path, steps=40)]
    assert boiler.plotted("cylinder.pressure") == expected
    assert len(set(expected)) > 5
    assert "controller" in [lane.title for lane in boiler.plot.sheet.lanes]
    assert boiler.plot.isVisible()
    assert not boiler.document.modified


def test_back_keeps_the_future_and_reset_drops_it(boiler):
    boiler.step(5)
    press_keys("F7", "F7")
    assert (boiler.number, boiler.session.last) == (3, 5)
    assert boiler.status.startswith("Step 3 of 5 · 3s")
    trigger(boiler.window, "Reset")
    assert (boiler.number, boiler.session.last, len(boiler.plotted("cylinder.pressure"))) == (0, 0, 1)


def test_run_goes_on_until_paused(boiler, qtbot):
    boiler.choose(boiler.docks.commands.speed, "Fastest")
    press_keys("F5")
    qtbot.waitUntil(lambda: boiler.number > 300)
    press_keys("F5")
    paused = boiler.number
    qtbot.wait(60)
    assert boiler.number == paused
    first, last = boiler.plot.sheet.span
    assert 0 < first < paused <= last


def test_the_chart_shows_the_state_the_fired_transition_and_each_guard(doors):
    scene = doors.view.scene
    ways = [arrow(scene, "SHUT", name).key for name in ("OPEN", "JAMMED", "SHUT")]
    assert scene.activity.active is state(scene, "SHUT").key
    assert [scene.activity.outlooks[key] for key in ways] == [Outlook.FAILS, Outlook.FAILS, Outlook.HOLDS]
    push(doors, 3)
    assert [scene.activity.outlooks[key] for key in ways] == [Outlook.NEXT, Outlook.HOLDS, Outlook.HOLDS]
    doors.step()
    assert (scene.activity.active, scene.activity.fired) == (state(scene, "OPEN").key, {ways[0]})
    trigger(doors.window, "Stop")
    assert scene.activity.active is None


def test_an_event_that_was_taken_is_not_shown_as_about_to_fire_again(doors):
    doors.click_signal("PULL")
    doors.step()
    scene = doors.view.scene
    assert scene.activity.outlooks[arrow(scene, "SHUT", "SHUT").key] is Outlook.HOLDS


def test_a_bad_value_is_refused_and_can_be_mended(doors):
    refusals = []
    doors.workspace.refused.connect(refusals.append)
    doors.click_signal("force")
    type_text("99999\n")
    assert refusals
    assert doors.session.value("force") == 0
    press_keys("Ctrl+A")
    type_text("7\n")
    assert doors.row("force").text(VALUE) == "7"


def test_a_forced_value_holds_until_released(doors):
    doors.signal_menu("count", "Force Value")
    dialog(doors.window)
    type_text("40\n")
    doors.window.activateWindow()
    push(doors, 3)
    doors.step(2)
    assert doors.session.value("count") == 40
    doors.signal_menu("count", "Release")
    assert not doors.session.held


def test_a_double_click_fires_a_pin_and_the_event_travels_along_its_wire(hall):
    assert "At rest" in hall.status
    canvas.double_click(hall.view.canvas, port(hall, "go").point)
    assert texts(hall.docks.next, 0) == [("go",)]
    hall.step()
    assert len(hall.view.live.travelling) == 1
    hall.step()
    pin = port(hall, "door.count")
    assert hall.view.live.facts_at(pin.host, pin) == ["Now: 1"]
    assert "State: OPEN" in hall.view.live.facts_at(pin.host, None)


@pytest.mark.parametrize("semantics", ["event", "sync", "cyclic", "interleaved"])
def test_every_execution_model_runs_until_rest(hall, semantics):
    hall.choose(hall.docks.commands.semantics, semantics)
    hall.click_signal("go")
    press_keys("Shift+F6")
    assert (hall.session.system.semantics, hall.state("door")) == (semantics, "OPEN")
    assert not hall.debugger.player.playing


def test_the_toolbars_choice_gives_way_to_a_later_one_in_the_study(doors):
    doors.choose(doors.docks.commands.semantics, "cyclic")
    text = doors.workspace.studies.text(doors.document)
    assert not text.modified
    doors.workspace.apply(set_key(text, ("semantics",), "event"))
    doors.step()
    assert doors.session.system.semantics == doors.docks.commands.semantics.currentText() == "event"


def test_a_step_by_event_lasts_until_the_block_has_finished_with_it(window, tmp_path):
    path = composite(tmp_path, "Tally", ["n: E_CTU PV=5", "m: E_CTU PV=5"], ["n.CUO -> m.CU"])
    bench = Bench(window, path)
    bench.step()
    bench.click_signal("n.CU")
    press_keys("F6")
    assert (bench.state("n"), bench.session.value("n.CV"), bench.session.value("m.CV")) == ("START", 1, 0)
    assert bench.number == 2


def test_one_of_several_enabled_blocks_is_picked(window, tmp_path):
    path = composite(tmp_path, "Pair", ["a: E_SR", "b: E_SR"])
    study(path, 'semantics = "interleaved"')
    bench = Bench(window, path)
    bench.step()
    for name in ("a.S", "b.S"):
        bench.click_signal(name)
    choices = bench.docks.next
    for name in ("b", "a"):
        click(choices.viewport(), item_centre(choices, next(row for row in choices.rows() if row.text(0) == name)))
        assert {it: bench.session.value(f"{it}.Q") for it in "ab"} == {"a": name == "a", "b": name == "b"}
        bench.debugger.run.session.seek(0)
        for again in ("a.S", "b.S"):
            bench.click_signal(again)


def test_real_time_keeps_to_the_wall_clock(window, tmp_path, qtbot):
    bench = Bench(window, example(tmp_path, "blink") / "Blink.sys")
    bench.choose(bench.docks.commands.speed, "Real time")
    started = time.monotonic()
    press_keys("F5")
    qtbot.waitUntil(lambda: bench.session.value("light.Q"))
    assert bench.session.step.time / 1e9 <= time.monotonic() - started
    bench.debugger.player.pause()
    bench.workspace.show_instance(bench.document, [bench.document.content.applications[0].name])
    pin = port(bench, "light.Q")
    assert "Now: TRUE" in bench.view.live.facts_at(pin.host, pin)


def test_an_inner_chart_is_watched_at_any_depth(window, tmp_path):
    door(tmp_path)
    composite(
        tmp_path,
        "Pair",
        ["left: Door force=5", "right: Door force=1"],
        ["go -> left.PUSH", "go -> right.PUSH"],
        takes=["go"],
    )
    bench = Bench(window, composite(tmp_path, "House", ["porch: Pair"], ["go -> porch.go"], takes=["go"]))
    bench.step()
    bench.click_signal("go")
    press_keys("Shift+F6")
    for instance, name in (("porch.left", "OPEN"), ("porch.right", "JAMMED")):
        bench.click_signal(instance)
        assert bench.view.scene.activity.active is state(bench.view.scene, name).key


def test_a_system_runs_the_application_on_show_and_lights_no_other(window, tmp_path):
    path = application(tmp_path, ["latch: E_SR"])
    second = path.read_text().partition("<Application")[2].partition("</Application>")[0].replace('"App"', '"Other"')
    path.write_text(path.read_text().replace("</System>", f"<Application{second}</Application></System>"))
    bench = Bench(window, path)
    bench.workspace.show_instance(bench.document, ["Other"])
    bench.step()
    assert (bench.session.subject.name, bench.view.live.running) == ("Other", True)
    bench.workspace.show_instance(bench.document, ["App"])
    assert not bench.view.live.running
    bench.click_signal("latch")
    assert bench.view.trail.path == ("Other", "latch")
    assert bench.view.scene.activity.active is not None


def test_a_click_on_the_plot_or_the_timeline_takes_every_view_there(boiler):
    boiler.step(20)
    click(boiler.plot.viewport(), boiler.on_plot(7))
    pressure, pin = boiler.plotted("cylinder.pressure")[7], port(boiler, "cylinder.pressure")
    assert boiler.number == 7
    assert boiler.view.live.facts_at(pin.host, pin) == [f"Now: {pressure:.0f}"]
    assert boiler.row("cylinder.pressure").text(VALUE) in boiler.plot.sheet.readings
    timeline = boiler.docks.plots.timeline
    drag(timeline, QPoint(round(timeline.x_of(7)), 12), QPoint(round(timeline.x_of(15)), 12))
    assert (boiler.number, boiler.plot.sheet.moment) == (15, 15)
    press_keys("Left")
    assert boiler.number == 14


def test_the_wheel_zooms_about_the_pointer(boiler):
    boiler.step(60)
    at, (first, last) = QPointF(boiler.on_plot(30)), boiler.plot.sheet.span
    wheel = QWheelEvent(
        at, at, QPoint(), QPoint(0, 360), Qt.MouseButton.NoButton, canvas.PLAIN, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(boiler.plot.viewport(), wheel)
    assert boiler.plot.sheet.span[1] - boiler.plot.sheet.span[0] < (last - first) / 2
    assert boiler.plot.sheet.step_at(at.x()) == pytest.approx(30, abs=0.2)


def test_a_signal_plotted_late_has_its_past_and_its_cross_removes_it(boiler, qtbot):
    boiler.step(12)
    name = next(it.path for it in boiler.debugger.run.outline.inside("cylinder") if it.is_input and it.type_name)
    boiler.click_signal(name, PLOT)
    qtbot.waitUntil(lambda: len(boiler.plotted(name)) == 13)
    sheet = boiler.plot.sheet
    first = sheet.lanes[0].channel.name
    click(boiler.plot.viewport(), sheet.remove_button(next(sheet.rows())).center().toPoint())
    assert first not in [lane.channel.name for lane in sheet.lanes]


def test_an_input_changed_in_the_past_starts_another_future(doors):
    push(doors, 3)
    doors.step(4)
    click(doors.plot.viewport(), doors.on_plot(1))
    push(doors, 1)
    doors.step()
    assert (doors.session.last, doors.state("")) == (2, "JAMMED")
    assert doors.plotted("@") == [0, 0, 2]


def test_an_edit_replays_the_run_and_a_move_leaves_it_alone(doors, qtbot):
    push(doors, 3)
    doors.step(3)
    chart, session = doors.document.content.chart, doors.session
    doors.workspace.apply(general.move(doors.document, {chart.states[2]: Point(4000, 900)}))
    doors.step()
    assert doors.session is session
    doors.workspace.apply(charts.set_condition(doors.document, chart.transitions[0], "PUSH[force > 5]"))
    qtbot.waitUntil(lambda: doors.session is not session)
    assert (doors.number, doors.state("")) == (5, "JAMMED")


def test_while_the_model_has_an_error_the_run_says_that_it_is_old(doors, qtbot):
    doors.workspace.apply(
        charts.set_condition(doors.document, doors.document.content.chart.transitions[0], "PUSH[frce]")
    )
    qtbot.waitUntil(lambda: "frce" in doors.status)
    doors.workspace.undo(doors.document)
    doors.step()
    assert doors.number == 2
    assert "frce" not in doors.status


def test_a_model_with_an_error_does_not_start_and_says_why(window, tmp_path):
    path = door(tmp_path)
    path.write_text(path.read_text().replace("count + 1", "count + nothing"))
    bench = Bench(window, path)
    bench.step()
    assert bench.debugger.run is None
    assert "nothing" in dialog(window).detail


def test_a_large_model_starts_off_the_windows_thread(window, tmp_path, qtbot):
    bench = Bench(window, composite(tmp_path, "Many", [f"b{index}: E_SR" for index in range(70)]))
    bench.debugger.player.play()
    assert bench.debugger.busy
    qtbot.waitUntil(lambda: bench.debugger.run is not None, timeout=20000)
    bench.click_signal("b69.S")
    qtbot.waitUntil(lambda: bench.session.value("b69.Q"))


def test_closing_the_model_ends_its_run(doors):
    doors.workspace.close(doors.document)
    assert doors.debugger.run is None
    assert not doors.docks.plots.isVisible()


def test_a_state_badge_stays_inside_its_block(boiler):
    boiler.step()
    [block] = [it for it in boiler.view.scene.blocks.values() if it.figure.name == "flow_1oo2"]
    pills = (pill for child in block.childItems() for pill in getattr(child, "pills", ()))
    [box] = [box for box, text in pills if text == boiler.state("flow_1oo2")]
    assert block.outline().contains(box)


def test_the_axis_leaves_out_the_number_under_the_cursor(boiler):
    boiler.step(20)
    assert [boiler.plot.sheet.tick_text(step) for step in (10, 20)] == ["10", ""]


def test_after_stop_the_panels_of_before_are_in_front_again(boiler):
    def in_front():
        QApplication.processEvents()
        return {dock.objectName() for dock in boiler.window.panels.docks if not dock.visibleRegion().isEmpty()}

    before = in_front()
    boiler.step()
    assert {"Run", "Plots"} <= in_front() - before
    trigger(boiler.window, "Stop")
    assert in_front() == before


def test_a_short_wire_shows_its_value_once(window, tmp_path):
    bench = Bench(window, example(tmp_path, "race") / "Race.fbt")
    bench.step()
    pills = (pill for item in bench.view.scene.items() for pill in getattr(item, "pills", ()))
    assert [text for _, text in pills].count("FALSE") == 1


def test_a_loop_that_does_not_end_stops_the_run_once(window, tmp_path, qtbot):
    code = "n := n + 1; WHILE n >= 3 DO m := m + 1; END_WHILE;"
    model = basic(tmp_path, "Stuck", {"S": [(code, "")]}, ["S -> S: 1"], outputs=["n: INT", "m: INT"])
    study(model, 'semantics = "sync"')
    bench = Bench(window, model)
    bench.choose(bench.docks.commands.speed, "Fastest")
    press_keys("F5")
    qtbot.waitUntil(lambda: bool(dialogs(window)))
    assert not bench.debugger.player.playing and len(dialogs(window)) == 1
    assert (bench.session.value("n"), bench.session.value("m")) == (2, 0)


def test_the_first_plots_are_of_the_place_on_show_and_another_root_gets_its_own(window, tmp_path, qtbot):
    subapplication(tmp_path, "Cell", ["count: E_CTU", "latch: E_SR"])
    bench = Bench(window, application(tmp_path, ["first: Cell", "second: Cell"]))
    bench.workspace.show_instance(bench.document, ["App", "second"])
    bench.step()
    assert {lane.channel.name.partition(".")[0] for lane in bench.plot.sheet.lanes} == {"second"}
    bench.workspace.apply(set_key(bench.workspace.studies.text(bench.document), ("root",), "App.second"))
    bench.step()
    assert {re.split("[.@]", lane.channel.name)[0] for lane in bench.plot.sheet.lanes} == {"count", "latch"}


def test_the_toolbar_names_a_run_in_which_the_page_has_no_part(doors, tmp_path):
    other = doors.workspace.open(composite(tmp_path, "Other", ["latch: E_SR"]))
    doors.workspace.reveal(other)
    assert doors.status.startswith("Door.fbt · Step 1")
