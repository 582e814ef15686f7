import pytest

from blockwright.editor.interface.pins import Column
from blockwright.editor.interface.view import ADAPTERS, INPUTS, INTERNALS, OUTPUTS, InterfaceView
from blockwright.editor.pictures import svg_text
from blockwright.model.edits.interfaces import Section
from support.charts import door
from support.editor import click, double_click, drag, open_page, press_keys, switch_view, type_text
from support.models import subapplication


@pytest.fixture
def view(workspace, show, tmp_path):
    return show(InterfaceView(workspace, workspace.open(door(tmp_path))), 1300, 800)


def cell(view, group, name, column):
    """`column` is one of the fixed ones, or an event's name."""
    table = view.tables[group]
    row = [each.pin.name for each in table.pins.rows].index(name)
    place = [getattr(each, "value", None) if isinstance(each, Column) else each.name for each in table.pins.columns]
    return table.viewport(), table.visualRect(table.pins.index(row, place.index(column))).center()


def pins(view):
    return view.document.content.interface


def test_a_pin_is_added_and_named_and_the_picture_follows(view):
    click(view.buttons[INPUTS, Section.EVENT_INPUTS])
    type_text("KNOCK\n")
    assert [event.name for event in pins(view).event_inputs] == ["PUSH", "PULL", "KNOCK"]
    assert "KNOCK" in svg_text(view.preview.diagram)


def test_tab_goes_on_to_the_type_which_is_completed(view):
    click(view.buttons[INTERNALS, Section.INTERNALS])
    type_text("wear")
    press_keys("Tab")
    type_text("lre\n\n")
    [variable] = view.document.content.internals
    assert (variable.name, variable.type_name) == ("wear", "LREAL")


def test_tab_leaves_a_type_that_is_whole_though_others_are_listed(view):
    click(view.buttons[INTERNALS, Section.INTERNALS])
    for text, keys in (("wear", ["Tab"]), ("INT", ["Tab", "Tab"]), ("200", ["Return"])):
        type_text(text)
        press_keys(*keys)
    [variable] = view.document.content.internals
    assert (variable.type_name, variable.array_size, variable.initial) == ("INT", "", "200")


def test_the_matrix_sets_and_clears_with_by_mouse_and_by_key(view):
    click(*cell(view, INPUTS, "force", "PULL"))
    click(*cell(view, OUTPUTS, "ajar", "MOVED"))
    assert pins(view).event_inputs[1].with_ == ("force",)
    assert pins(view).event_outputs[0].with_ == ("count",)
    press_keys("Space")
    assert pins(view).event_outputs[0].with_ == ("count", "ajar")


def test_a_rename_follows_into_with_code_and_conditions(view):
    for group, old, new in ((OUTPUTS, "count", "total"), (INPUTS, "PULL", "TUG")):
        double_click(*cell(view, group, old, Column.NAME))
        type_text(f"{new}\n")
    block = view.document.content
    assert block.interface.event_outputs[0].with_ == ("total", "ajar")
    assert block.algorithms[0].text == "total := total + 1;"
    assert block.chart.transitions[-1].condition == "TUG"


def test_a_taken_name_is_refused_aloud(view, workspace):
    refusals = []
    workspace.refused.connect(refusals.append)
    double_click(*cell(view, OUTPUTS, "count", Column.NAME))
    type_text("ajar\n")
    assert not view.document.modified
    assert "ajar" in refusals[0]


def test_size_initial_value_and_comment_are_edited(view):
    for column, text in ((Column.ARRAY, "2"), (Column.INITIAL, "[1, 2]"), (Column.COMMENT, "<N>")):
        double_click(*cell(view, INPUTS, "force", column))
        type_text(f"{text}\n")
    [force] = pins(view).inputs
    assert (force.array_size, force.initial, force.comment) == ("2", "[1, 2]", "<N>")


def test_pins_are_reordered_among_their_own_kind(view):
    viewport, start = cell(view, OUTPUTS, "ajar", Column.KIND)
    drag(viewport, start, cell(view, OUTPUTS, "MOVED", Column.KIND)[1])
    assert [each.name for each in pins(view).outputs] == ["ajar", "count"]
    press_keys("Alt+Down")
    assert [each.name for each in pins(view).outputs] == ["count", "ajar"]


def test_a_deleted_pin_leaves_its_with_and_undo_brings_both_back(view, workspace):
    click(*cell(view, INPUTS, "force", Column.NAME))
    view.delete()
    assert (pins(view).inputs, pins(view).event_inputs[0].with_) == ((), ())
    workspace.undo(view.document)
    assert not view.document.modified
    assert len(view.tables[INPUTS].pins.rows) == 3


def test_a_plug_is_added_with_a_real_type_and_drawn(view):
    click(view.buttons[ADAPTERS, Section.PLUGS])
    type_text("timer\n")
    [plug] = pins(view).plugs
    assert view.workspace.project.find(plug.type_name, view.document)
    assert "timer" in svg_text(view.preview.diagram)


def test_a_problem_leads_to_its_row(view, workspace):
    double_click(*cell(view, OUTPUTS, "ajar", Column.TYPE))
    type_text("Nonesuch\n")
    click(*cell(view, INPUTS, "PUSH", Column.NAME))
    workspace.check_now()
    view.reveal(next(each.element for each in view.diagnostics if each.code == "unknown-type"))
    assert [pin.name for table in view.tables.values() for pin in table.chosen()] == ["ajar"]


def test_a_subapplication_has_no_matrix(workspace, show, tmp_path):
    view = show(
        InterfaceView(workspace, workspace.open(subapplication(tmp_path, "Cell", takes=["GO"], inputs=["n: INT"])))
    )
    assert all(isinstance(column, Column) for column in view.tables[INPUTS].pins.columns)
    assert INTERNALS not in view.tables


def test_an_events_heading_has_room_for_its_icon_and_name(window, boiler):
    open_page(window, boiler / "Controller.fbt")
    table = switch_view(window, "Interface").tables[INPUTS]
    place = [getattr(each, "name", "") for each in table.pins.columns].index("pChange")
    icon, gap, padding = 16, 8, 10
    text = table.horizontalHeader().fontMetrics().horizontalAdvance("pChange")
    assert table.columnWidth(place) >= icon + gap + text + padding
