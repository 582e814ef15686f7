import pytest
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QLineEdit

from blockwright.editor.debugger.explanations import MomentList
from blockwright.editor.text.algorithms import AlgorithmsView
from blockwright.engine.lowering import lower
from blockwright.engine.steps import Move
from blockwright.model.study import Semantics
from support import canvas
from support.charts import arrow, door, header, label_text, state
from support.debugging import Bench, example, texts
from support.editor import click, dialog, double_click, fill, item_centre, press_keys, trigger, type_text
from support.models import basic, composite, run, service, study


@pytest.fixture
def doors(window, tmp_path):
    """The door alone under event, with a push of force 3 waiting."""
    bench = Bench(window, door(tmp_path))
    bench.step()
    bench.click_signal("force")
    type_text("3\n")
    bench.click_signal("PUSH")
    return bench


def play(bench, qtbot):
    bench.choose(bench.docks.commands.speed, "Fastest")
    press_keys("F5")
    qtbot.waitUntil(lambda: not bench.debugger.player.playing)


def answer_file_dialog(window, path):
    dialog(window).findChild(QLineEdit).setFocus()
    press_keys("Ctrl+A")
    type_text(f"{path}\n")
    window.activateWindow()


def test_a_breakpoint_on_a_state_is_set_before_the_run_and_outlives_it(window, tmp_path, qtbot):
    bench = Bench(window, example(tmp_path, "boiler") / "Boiler.fbt")
    bench.workspace.show_instance(bench.document, ["controller"])
    QApplication.processEvents()
    scene = bench.view.scene
    canvas.click(bench.view.canvas, header(scene, "DO_OPEN"))
    press_keys("F9")
    assert scene.activity.breakpoints == {state(scene, "DO_OPEN").key}
    trigger(window, "Stop")
    play(bench, qtbot)
    assert bench.state("controller") == "DO_OPEN"
    assert "controller@DO_OPEN" in bench.status


def test_a_breakpoint_on_a_transition(doors, qtbot):
    canvas.choose(doors.view.canvas, label_text(arrow(doors.view.scene, "OPEN", "SHUT")), "Add Breakpoint")
    doors.click_signal("PULL")
    doors.click_signal("PUSH")
    play(doors, qtbot)
    assert (doors.state(""), doors.session.value("count")) == ("SHUT", 1)


def test_a_breakpoint_on_an_event(doors, qtbot):
    doors.signal_menu("MOVED", "Add Breakpoint")
    doors.click_signal("PULL")
    play(doors, qtbot)
    assert doors.state("") == "OPEN"


def test_a_condition_stops_the_run_until_it_is_switched_off_or_deleted(window, tmp_path, qtbot):
    bench = Bench(window, example(tmp_path, "boiler") / "Boiler.fbt")
    bench.step()
    points = bench.docks.breakpoints
    bench.open_tab(points)
    fill(points.field, "cylinder.presure > 300\n")
    assert "pressure" in points.refusal.text()
    fill(points.field, "cylinder.pres\n > 300\n")
    play(bench, qtbot)
    assert bench.plotted("cylinder.pressure")[-2] <= 300 < bench.plotted("cylinder.pressure")[-1]
    click(points.list.viewport(), item_centre(points.list, next(points.list.rows())))
    press_keys("Space")
    qtbot.waitUntil(lambda: not bench.session.breakpoints)
    click(points.list.viewport(), item_centre(points.list, next(points.list.rows())))
    press_keys("Delete")
    assert bench.debugger.run.setup.breakpoints == {}
    assert not bench.document.modified


def test_a_watch_follows_the_moment(doors):
    watches = doors.docks.watches
    doors.open_tab(watches)
    fill(watches.field, "count * 10 + 1\n")
    doors.signal_menu("ajar", "Watch")
    doors.step()
    assert texts(watches.list, 0, 1) == [("count * 10 + 1", "11"), ("ajar", "TRUE")]
    press_keys("F7")
    assert texts(watches.list, 1) == [("1",), ("FALSE",)]


def test_why_this_value_leads_to_the_assignment_and_its_step(doors):
    doors.click_signal("PULL")
    doors.step(2)
    doors.signal_menu("count", "Why This Value?")
    reasons = doors.docks.explanations.list
    assert reasons.isVisible()
    assert any("PUSH" in text for (text,) in texts(reasons, 0))
    assignment = next(row for row in reasons.rows() if "count := count + 1" in row.text(0))
    double_click(reasons.viewport(), item_centre(reasons, assignment))
    assert doors.number == 1
    assert isinstance(doors.view, AlgorithmsView)
    assert doors.view.editor.textCursor().selectedText() == "count := count + 1;"


def test_why_not_names_the_transition_that_went_first_or_the_false_guard(doors):
    def reasons(destination):
        place = label_text(arrow(doors.view.scene, "SHUT", destination))
        doors.view.zoom_fit()
        canvas.choose(doors.view.canvas, place, "Why Did This Not Fire?")
        return " ".join(text for (text,) in texts(doors.docks.explanations.list, 0))

    doors.step()
    assert "SHUT -> OPEN" in reasons("JAMMED")
    trigger(doors.window, "Reset")
    doors.click_signal("PUSH")
    doors.step()
    assert "force > 2 was false: force = 0" in reasons("OPEN")


def test_an_incident_is_listed_with_its_step_and_leads_to_its_line(window, tmp_path):
    code = "n := 1;\nn := 10 / d;"
    basic(tmp_path, "Ratio", {"A": [], "B": [(code, "")]}, ["A -> B: GO"], takes=["GO"], internals=["n: INT", "d: INT"])
    bench = Bench(window, composite(tmp_path, "Top", ["r: Ratio"], ["go -> r.GO"], takes=["go"]))
    bench.step()
    bench.click_signal("go")
    press_keys("Shift+F6")
    incidents = bench.docks.incidents
    [(message, step, where)] = texts(incidents, 0, 1, 2)
    assert ("zero" in message, step, where) == (True, "2", "r: algorithm doB0")
    window.show_dock(incidents.parentWidget())
    double_click(incidents.viewport(), item_centre(incidents, next(incidents.rows())))
    assert bench.view.editor.textCursor().selectedText() == "n := 10 / d;"
    trigger(window, "Reset")
    assert texts(incidents, 0) == []


def test_a_stand_ins_outputs_are_among_the_inputs(window, tmp_path):
    door(tmp_path)
    service(tmp_path, "Sensor", sends=["IND level"], outputs=["level: INT"])
    path = composite(tmp_path, "Top", ["s: Sensor", "d: Door"], ["s.IND -> d.PUSH"], ["s.level -> d.force"])
    bench = Bench(window, path)
    bench.step()
    assert texts(bench.docks.signals, 0)[:3] == [("s",), ("IND",), ("level",)]
    bench.click_signal("s.level")
    type_text("1\n")
    bench.click_signal("s.IND")
    press_keys("Shift+F6")
    assert bench.state("d") == "JAMMED"


def test_a_saved_run_gives_the_same_steps_in_simulate_and_when_loaded(doors, tmp_path, qtbot):
    doors.step()
    doors.click_signal("PULL")
    doors.step()
    trigger(doors.window, "Save Run as Stimuli")
    answer_file_dialog(doors.window, tmp_path / "run.csv")
    states = [record["states"][""] for record in run(doors.document.path, stimuli=tmp_path / "run.csv")]
    assert states == ["SHUT", "OPEN", "SHUT"]
    trigger(doors.window, "Stop")
    trigger(doors.window, "Load Stimuli or Trace")
    answer_file_dialog(doors.window, tmp_path / "run.csv")
    qtbot.waitUntil(lambda: "Loaded" in doors.status)
    assert doors.plotted("@") == [0, 1, 0]


def test_a_foreign_trace_is_refused_and_the_run_stays(doors, tmp_path, qtbot):
    doors.step()
    (tmp_path / "other.csv").write_text("nonsense,columns\n1,2\n")
    doors.docks.commands.load_trace(tmp_path / "other.csv")
    qtbot.waitUntil(lambda: doors.debugger.run is not None)
    assert "nonsense" in dialog(doors.window).detail
    assert doors.state("") == "OPEN"


def test_a_long_replay_can_be_cancelled(window, tmp_path, qtbot):
    bench = Bench(window, example(tmp_path, "boiler") / "Boiler.fbt")
    bench.step()
    session = bench.session
    session.run(20_000)
    bench.docks.commands.save_stimuli(tmp_path / "long.csv")
    assert bench.debugger.run is None
    window.runner.cancel_all()
    qtbot.waitUntil(lambda: bench.debugger.run is not None)
    assert not (tmp_path / "long.csv").exists()
    bench.step()
    assert (bench.session, bench.number) == (session, 20_002)


def test_a_run_whose_replay_was_cancelled_is_said_to_be_out_of_date(window, tmp_path, qtbot):
    bench = Bench(window, example(tmp_path, "blink") / "Blink.sys")
    bench.step()
    bench.session.run(5000)
    bench.debugger.use_semantics(Semantics.SYNC)
    window.runner.cancel_all()
    qtbot.waitUntil(lambda: bench.debugger.run is not None)
    assert bench.session.subject.semantics is Semantics.EVENT and "Out of date" in bench.status
    bench.step()
    qtbot.waitUntil(lambda: bench.debugger.run is not None and "Out of date" not in bench.status)
    assert bench.session.subject.semantics is Semantics.SYNC


def test_large_step_numbers_are_shown_whole_and_do_not_hide_why_the_run_stopped(window, tmp_path):
    bench = Bench(window, example(tmp_path, "blink") / "Blink.sys")
    bench.step()
    bench.session.run(3000)
    bench.debugger.tell(notice := "Stopped at the breakpoint on light.Q AND NOT light@START.")
    assert bench.status.startswith(f"Step 3,001 · {notice}")
    moments = MomentList(bench.debugger, "Because", "")
    moments.add_moment(QIcon(), "It did fire.", 1_999_999_999, None)
    moments.show()
    assert moments.columnWidth(1) > moments.fontMetrics().horizontalAdvance("1,999,999,999")
    moments.close()


def test_the_plot_of_a_checkers_long_run_has_the_cursor_in_view(window, tmp_path):
    study(door(tmp_path), 'semantics = "sync"')
    bench = Bench(window, tmp_path / "Door.fbt")
    subject = bench.workspace.studies.subject(bench.document)
    bench.debugger.open_run(bench.document, subject, lower(subject), [Move(0)] * 80, "A long run")
    assert bench.plot.sheet.span[1] >= 80


def test_a_checkers_run_is_shown_and_goes_on_in_the_simulator(window, tmp_path):
    study(door(tmp_path), 'semantics = "sync"')
    bench = Bench(window, tmp_path / "Door.fbt")
    subject = bench.workspace.studies.subject(bench.document)
    system = lower(subject)
    picks = {system.controls[path].variables[0].name: value for path, value in {"PUSH": True, "force": 3}.items()}
    seen = []
    bench.debugger.add_action("Inspect", "magnify", lambda run: seen.append(run.title))
    bench.debugger.open_run(bench.document, subject, system, [Move(0), Move(0, picks)], "AG NOT @OPEN is false")
    assert bench.view.scene.activity.active is state(bench.view.scene, "OPEN").key
    trigger(window, "Inspect")
    assert seen == ["AG NOT @OPEN is false"]
    bench.step()
    assert "ends here" in bench.status
    bench.click_signal("PULL")
    bench.step()
    assert bench.plotted("@") == [0, 0, 1, 0]
