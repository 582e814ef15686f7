import pytest

from blockwright.editor.checking.panel import Properties
from blockwright.editor.checking.writing import instance_shown
from blockwright.editor.debugger.feature import debugger_of
from blockwright.model.edits import networks
from support.editor import click, open_page, open_row, press_button, press_keys, tree_items, type_text

REACHED = "AG NOT controller@OPENED"


@pytest.fixture
def panel(window, boiler):
    (boiler / "Boiler.toml").write_text('model = "Boiler.fbt"\nsemantics = "sync"\n')
    open_page(window, boiler / "Boiler.fbt")
    found = window.findChild(Properties)
    window.show_dock(found.parentWidget())
    return found


def enter(panel, text):
    click(panel.field)
    type_text(f"{text} ")
    press_keys("Return")


def checked(qtbot, window, panel):
    press_button(panel, "Check")
    qtbot.waitUntil(lambda: not window.runner.tasks, timeout=60_000)
    return verdicts(panel)


def verdicts(panel):
    return {item.text(0): item.text(1).split(" · ")[0] for item in tree_items(panel.list)}


def test_a_typed_property_is_kept_checked_and_shown_in_the_debugger(qtbot, window, panel):
    enter(panel, REACHED)
    enter(panel, "AG NOT controller@ALARM")
    assert window.workspace.studies.study(window.pages.root).properties == (REACHED, "AG NOT controller@ALARM")
    assert checked(qtbot, window, panel) == {REACHED: "false", "AG NOT controller@ALARM": "true"}
    open_row(panel.list, REACHED)
    qtbot.waitUntil(lambda: debugger_of(window).run is not None, timeout=20_000)
    session = debugger_of(window).run.session
    assert (session.step.number, session.system.machines["controller"].states[session.state("controller")]) == (
        15,
        "OPENED",
    )


def test_an_edit_makes_the_verdicts_stale(qtbot, window, panel):
    enter(panel, REACHED)
    checked(qtbot, window, panel)
    root = window.pages.root
    window.workspace.apply(networks.set_parameter(root, root.content.network.instances[-1], "threshold", "500"))
    assert verdicts(panel) == {REACHED: "stale"}
    assert checked(qtbot, window, panel) == {REACHED: "true"}


def test_a_misspelt_property_is_refused_with_the_nearest_name(panel):
    enter(panel, "AG NOT controller@ALRM")
    assert verdicts(panel) == {}
    assert "ALARM" in panel.detail.text()


def test_with_no_property_the_health_check_lists_its_findings(qtbot, window, panel):
    assert any("ALARM" in title for title in checked(qtbot, window, panel))


def test_a_chart_that_was_entered_belongs_to_its_instance(window, panel):
    root = window.pages.root
    window.workspace.show_instance(root, ["compFI_2"])
    assert instance_shown(window.workspace.studies.subject(root), window.pages.current.trail) == "compFI_2"
