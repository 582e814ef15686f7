"""The problems list follows the user's work, rests when nothing changes, and always leads somewhere."""

import pytest

from blockwright.editor import workspace as workspace_module
from blockwright.editor.docks.problems import Problems
from blockwright.model.edits import charts
from support import models
from support.editor import (
    click_row,
    context_menu,
    dialog,
    item_centre,
    open_page,
    press_keys,
    switch_view,
    tree_items,
    trigger,
)


@pytest.fixture
def panel(window):
    return window.findChild(Problems)


def codes(panel):
    return [item.text(2) for item in tree_items(panel.list)]


def faulty_chart(folder):
    states = {"START": [("count := missing + 1;", "NOPE")], "LOST": []}
    transitions = ["START -> START: go[count]", "START -> NOWHERE: go"]
    return models.basic(
        folder, "Faulty", states, transitions, takes=["go absent"], internals=["count: INT := 99999", "odd: Unknown"]
    )


def faulty_network(folder):
    blocks = ["ghost: Nowhere", "count: E_CTU PV=banana", "count: E_SR"]
    return models.composite(
        folder, "Wrong", blocks, ["count.CUO -> count.PV", "gone.EO -> count.CU"], ["count.NO -> count.PV"]
    )


def faulty_system(folder):
    resources = {"Main": (["ghost", "absent"], ["START.COLD -> nobody.EI"])}
    return models.application(folder, ["ghost: Nowhere"], resources=resources)


def test_the_list_follows_an_edit_and_its_undo(qtbot, window, panel, boiler):
    document = open_page(window, boiler / "Valve.fbt").document
    window.workspace.check_now()
    assert codes(panel) == []
    window.workspace.apply(charts.set_code(document, document.content.algorithms[0], "flow := ;"))
    qtbot.waitUntil(lambda: "st-syntax" in codes(panel))
    assert panel.summary.text().startswith("1 error")
    press_keys("Ctrl+Z")
    qtbot.waitUntil(lambda: codes(panel) == [])


def test_nothing_is_checked_while_nothing_changes(qtbot, window, panel, tmp_path, monkeypatch):
    document = open_page(window, faulty_chart(tmp_path)).document
    qtbot.waitUntil(lambda: bool(codes(panel)))
    checks, diagnose = [], workspace_module.diagnose
    monkeypatch.setattr(workspace_module, "diagnose", lambda *arguments: checks.append(1) or diagnose(*arguments))

    for title in ("Interface", "Algorithms", "Chart"):
        switch_view(window, title)
    click_row(panel.list, tree_items(panel.list)[0])
    qtbot.wait(900)
    assert checks == []

    window.workspace.apply(charts.set_initial(document, document.content.chart.states[1]))
    qtbot.waitUntil(lambda: checks == [1])


@pytest.mark.parametrize("write", [faulty_chart, faulty_network, faulty_system])
def test_every_problem_leads_to_its_element(window, panel, tmp_path, write):
    document = open_page(window, write(tmp_path)).document
    window.workspace.check_now()
    assert len(codes(panel)) >= 3
    for place in range(len(codes(panel))):
        trigger(window, "Welcome")
        item = tree_items(panel.list)[place]
        diagnostic = item.value.diagnostic
        click_row(panel.list, item)
        element = diagnostic.element
        assert window.pages.document is document
        selected = [each.node for each in window.workspace.selection.elements]
        assert element.node in selected or document.parent(element).node in selected, diagnostic


def test_a_problem_in_code_leads_to_its_very_word(window, panel, tmp_path):
    open_page(window, faulty_chart(tmp_path))
    window.workspace.check_now()
    click_row(panel.list, next(item for item in tree_items(panel.list) if "missing" in item.text(0)))
    assert window.pages.view.editor.textCursor().selectedText() == "missing"


def test_a_name_that_the_model_lacks_leads_to_its_line_of_the_study(window, panel, boiler):
    models.study(boiler / "Boiler.fbt", '[ranges]\n"cylinder.presure" = [0, 400]')
    open_page(window, boiler / "Boiler.fbt")
    window.workspace.check_now()
    press_keys("F4")
    assert window.pages.view.text_view.editor.textCursor().selectedText() == '"cylinder.presure" = [0, 400]'


def test_a_warning_is_switched_off_in_the_study(window, panel, tmp_path):
    path = models.basic(tmp_path, "Idle", {"START": [], "LOST": []}, ["START -> START: go"], takes=["go"])
    document = open_page(window, path).document
    window.workspace.check_now()
    code = codes(panel)[0]
    trigger(
        context_menu(panel.list.viewport(), item_centre(panel.list, tree_items(panel.list)[0])),
        f"Ignore '{code}' in the Study",
    )
    window.workspace.check_now()
    assert code not in codes(panel)
    assert window.workspace.studies.study(document).ignore == (code,)


def test_a_warning_that_is_moot_under_the_folders_study_is_left_out(window, panel, tmp_path):
    spinning = models.basic(tmp_path, "Spin", {"A": [], "B": []}, ["A -> B: 1", "B -> A: 1"])
    open_page(window, spinning)
    window.workspace.check_now()
    assert "endless-cycle" in codes(panel)
    models.study(models.composite(tmp_path, "Top", ["spin: Spin"]), 'semantics = "sync"')
    window.workspace.check_now()
    assert "endless-cycle" not in codes(panel)


def test_checking_the_project_finds_faults_in_files_that_are_not_open(qtbot, window, panel, tmp_path):
    models.composite(tmp_path, "Wrong", ["fine: Pump", "ghost: Nowhere"])
    (tmp_path / "Cut.fbt").write_text("<FBType")
    open_page(window, models.service(tmp_path, "Pump"))
    trigger(window, "Check Whole Project")
    qtbot.waitUntil(lambda: not window.runner.tasks, timeout=60_000)
    assert sorted(codes(panel)) == ["unknown-type", "unreadable"]

    click_row(panel.list, tree_items(panel.list)[codes(panel).index("unknown-type")])
    assert [each.name for each in window.workspace.selection.elements] == ["ghost"]
    window.workspace.check_now()
    assert sorted(codes(panel)) == ["unknown-type", "unreadable"]

    click_row(panel.list, tree_items(panel.list)[codes(panel).index("unreadable")])
    assert "Cut.fbt" in dialog(window).detail
