import csv

import pytest
from PySide6.QtWidgets import QApplication, QToolButton

from blockwright.analysis.safety.variation import Axis
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.safety.feature import show_causes
from blockwright.editor.theme import theme
from blockwright.editor.workbench.status import Progress
from blockwright.model.edits import texts
from support import canvas
from support.editor import (
    answer,
    click,
    dialog,
    fill,
    open_page,
    open_row,
    pick,
    pick_path,
    press_button,
    press_keys,
    switch_view,
    tree_items,
    trigger,
    type_text,
)
from support.networks import output
from support.tools import needs_storm

POWER = '\n[faults.power]\nat = ["left.ok", "right.ok"]\nstuck = "FALSE"\nprobability = 0.001\n'


def blind(left=0.01, power=0.0, ticks=50):
    """The voter sees a fault one tick after it strikes."""
    return 1 - (1 - (1 - (1 - left) ** (ticks - 1)) * (1 - 0.99 ** (ticks - 1))) * (1 - power) ** (ticks - 1)


@pytest.fixture
def settle(window, qtbot):
    def settle():
        qtbot.waitUntil(lambda: not window.runner.tasks, timeout=180_000)
        QApplication.processEvents()

    return settle


def safety_tab(window, model, more=""):
    study = model.with_suffix(".toml")
    study.write_text(study.read_text() + more)
    open_page(window, model)
    return switch_view(window, "Safety")


def show_curves(view):
    click(view.tabs.tabBar(), view.tabs.tabBar().tabRect(1).center())
    return view.curves


def cells(tree):
    return [[item.text(column) for column in range(tree.columnCount())] for item in tree_items(tree)]


@needs_storm
def test_analyse_gives_the_number_the_cut_sets_and_the_ranking_while_they_hold(window, voter, settle):
    view = safety_tab(window, voter, POWER)
    press_button(view, "Analyse")
    settle()
    assert float(view.result.text()) == pytest.approx(blind(power=0.001))
    assert [row[:2] for row in cells(view.causes.sets)] == [
        ["power", "Single point of failure"],
        ["left + right", "2 faults together"],
    ]
    sets = view.causes.sets
    picture = sets.viewport().grab().toImage()
    fills = [picture.pixelColor(sets.visualItemRect(item).bottomRight()) for item in tree_items(sets)]
    assert fills == [theme.colors.error_fill, theme.colors.panel]
    ranks = cells(view.causes.ranks)
    assert [row[0] for row in ranks] == ["left", "right", "power"]
    assert ranks[2][1] == f"{blind():.4g}"
    assert ranks[2][2] == f"{100 * (blind() / blind(power=0.001) - 1):.3g}%"

    study = window.workspace.studies.text(view.document)
    window.workspace.apply(texts.set_text(study, f"# Only a remark\n{study.text}"))
    assert len(cells(view.causes.sets)) == 2
    window.workspace.apply(texts.set_key(study, ("faults", "power", "probability"), 0.5))
    assert (view.result.text(), cells(view.causes.sets), cells(view.causes.ranks)) == ("", [], [])
    assert "changed" in view.remark.text()
    press_keys("Ctrl+Z")
    assert float(view.result.text()) == pytest.approx(blind(power=0.001))


def test_a_typed_hazard_joins_the_study_and_its_cut_set_is_replayed(window, voter, settle):
    view = safety_tab(window, voter)
    fill(view.hazard, "AG NOT (voter@BLIMD)\n")
    assert "BLIND" in view.refusal.text()
    fill(view.hazard, "AG NOT (voter@BLIND)\n")
    settle()
    assert window.workspace.studies.study(view.document).properties[-1] == "AG NOT (voter@BLIND)"
    assert (view.result.text(), view.refusal.isVisible()) == ("false", False)
    assert view.causes.ranks_note.text() == "Only a number can rank the faults."
    open_row(view.causes.sets, "left + right")
    run = debugger_of(window).run
    assert window.pages.current.view_title == "Network"
    assert run.session.system.machines["voter"].states[run.session.state("voter")] == "BLIND"
    assert run.session.value("failed(left)")
    assert run.session.value("failed(right)")

    assert run.setup.plotted[:2] == ["failed(left)", "failed(right)"]
    network = window.pages.view
    canvas.choose(network.canvas, output(network, "left.ok"), "Repair left")
    session = debugger_of(window).run.session
    assert (session.value("failed(left)"), session.value("failed(right)")) == (False, True)

    debugger_of(window).stop()
    show_causes(window, "AG NOT failed(right)")
    settle()
    press_button(view, "Replay")
    assert debugger_of(window).run.title == "Cut set: right"


def test_the_field_offers_the_studys_hazards_templates_and_names(window, boiler):
    view = safety_tab(window, boiler / "Boiler.fbt")
    assert view.hazard.text() == "Pmax=? [F<=100 controller@ALARM]"
    click(view.hazard.findChild(QToolButton))
    trigger(QApplication.activePopupWidget(), "AG NOT controller@ALARM")
    assert view.hazard.text() == "AG NOT controller@ALARM"
    press_keys("Alt+Down")
    trigger(QApplication.activePopupWidget(), "How Likely Within 100 Steps")
    press_keys("Return")
    assert "in place of the dots" in view.refusal.text()
    type_text("controller@AL")
    press_keys("Tab")
    assert view.hazard.text() == "P=? [F<=100 controller@ALARM]"


@needs_storm
def test_a_curve_is_plotted_saved_and_taken_into_the_report(window, voter, settle, tmp_path):
    view = safety_tab(window, voter)
    curves = show_curves(view)
    assert (curves.first.text(), curves.last.text()) == ("0", "50")
    pick(curves.name, "right.repair")
    assert curves.logarithmic.isChecked()
    pick(curves.name, "left")
    assert (curves.first.text(), curves.last.text(), curves.unit.text()) == ("0.0001", "1", "in each tick")
    fill(curves.last, "2\n")
    assert "between 0 and 1" in view.refusal.text()
    fill(curves.count.lineEdit(), "3")
    fill(curves.last, "0.01")
    press_button(view, "Plot")
    settle()
    wanted = [blind(left) for left in (1e-4, 1e-3, 1e-2)]
    places, heights = curves.plot.series[0].marks.getData()
    assert list(places) == pytest.approx([-4, -3, -2])
    assert list(heights / heights[0]) == pytest.approx([each / wanted[0] for each in wanted])

    click(curves.save)
    pick_path(window, tmp_path / "curve.csv")
    rows = list(csv.reader((tmp_path / "curve.csv").read_text().splitlines()))
    assert [float(row[1]) for row in rows[1:]] == pytest.approx(wanted)

    trigger(window, "Safety Report")
    pick_path(window, tmp_path / "report.html")
    settle()
    assert dialog(window).question == "The report is ready"
    answer(window, "Close")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('<table class="points">') == 2
    assert f"{wanted[1]:.9g}" in page


@needs_storm
def test_a_time_to_failure_is_plotted_over_a_fault_since_it_has_no_horizon(window, voter, settle):
    view = safety_tab(window, voter)
    fill(view.hazard, "Tmin=? [F voter@BLIND AND NOT left.ok]\n")
    settle()
    assert view.result.text() == "inf" and "may never come" in view.remark.text() and "error" not in view.remark.text()
    assert show_curves(view).axis == Axis("left", "0.0001", "1", 9, logarithmic=True)


@needs_storm
def test_a_cancelled_sweep_keeps_its_points_and_says_so(window, voter, qtbot):
    view = safety_tab(window, voter)
    curves = show_curves(view)
    fill(curves.last, "5000")
    fill(curves.count.lineEdit(), "500\n")
    qtbot.waitUntil(lambda: curves.curve is not None, timeout=120_000)
    click(window.findChildren(Progress)[-1].cancel)
    assert not window.runner.tasks
    assert curves.note.text() == f"{len(curves.curve.points)} of 500 points are finished."


def test_a_report_of_unsaved_work_says_so(window, voter, settle, tmp_path):
    view = safety_tab(window, voter)
    study = window.workspace.studies.text(view.document)
    window.workspace.apply(texts.set_key(study, ("properties",), ["AG NOT voter@BLIND"]))
    press_button(view, "Report")
    pick_path(window, tmp_path / "report.html")
    settle()
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 'OneOutOfTwo.toml<span class="mark open">unsaved' in page
    assert page.count(">unsaved<") == 1
    assert "left + right" in page
