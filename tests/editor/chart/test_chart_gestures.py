import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from blockwright.editor.canvas.drawing import font, text_width
from blockwright.editor.chart.marks import point_at, spot
from blockwright.editor.chart.view import ChartView
from blockwright.model.elements import BlockKind
from blockwright.model.files.document import Document
from support import editor
from support.canvas import ALT, SHIFT, choose, click, double_click, drag, hover, key, release, type_text
from support.charts import action_cell, action_row, arrow, door, header, label_text, rim, state

Key = Qt.Key


@pytest.fixture
def view(workspace, show, tmp_path):
    return show(ChartView(workspace, workspace.open(door(tmp_path))))


def transitions(view):
    return [(each.source, each.destination, each.condition) for each in view.document.content.chart.transitions]


def leaving(view, name):
    return [destination for source, destination, _ in transitions(view) if source == name]


def names(view):
    return [each.name for each in view.document.content.chart.states]


def actions(view, name):
    found = next(each for each in view.document.content.chart.states if each.name == name)
    return [(action.algorithm, action.output) for action in found.actions]


def below(view, name):
    return header(view.scene, name) + QPointF(0, 220)


def test_a_double_click_on_the_canvas_adds_a_state_there_and_asks_its_name(view):
    place = below(view, "OPEN")
    double_click(view.canvas, place)
    type_text(view.canvas, "LOCKED")
    assert names(view) == ["SHUT", "OPEN", "JAMMED", "LOCKED"]
    assert state(view.scene, "LOCKED").box.holds(spot(place))


def test_a_new_block_is_drawn_from_its_one_state(workspace, show):
    document = Document.new(BlockKind.BASIC, "Fresh")
    workspace.add(document)
    view = show(ChartView(workspace, document))
    drag(view.canvas, rim(view.scene, "START"), below(view, "START"))
    type_text(view.canvas, "RUN")
    assert transitions(view) == [("START", "RUN", "1")]


def test_a_drag_from_the_rim_draws_a_transition_and_asks_its_condition(view):
    drag(view.canvas, rim(view.scene, "JAMMED"), header(view.scene, "OPEN"))
    type_text(view.canvas, "PULL")
    assert transitions(view)[-1] == ("JAMMED", "OPEN", "PULL")


def test_the_way_back_can_be_drawn_from_the_head_of_a_new_transition(view):
    drag(view.canvas, rim(view.scene, "JAMMED"), header(view.scene, "OPEN"))
    type_text(view.canvas, "PULL")
    drag(view.canvas, point_at(arrow(view.scene, "JAMMED", "OPEN").curve.end), header(view.scene, "JAMMED"))
    type_text(view.canvas, "PUSH")
    assert transitions(view)[-2:] == [("JAMMED", "OPEN", "PULL"), ("OPEN", "JAMMED", "PUSH")]

    item = arrow(view.scene, "OPEN", "JAMMED")
    click(view.canvas, label_text(item))
    drag(view.canvas, point_at(item.curve.end), header(view.scene, "SHUT"))
    assert transitions(view)[-1] == ("OPEN", "SHUT", "PUSH")


def test_the_algorithm_stays_readable_while_its_event_is_typed(view):
    click(view.canvas, header(view.scene, "SHUT"))
    editor.press_keys("A")
    editor.type_text("settle")
    editor.press_keys("Tab")
    card = view.canvas.mapFromScene(state(view.scene, "SHUT").scene_outline().topLeft())
    assert view.canvas.editor.x() - card.x() > text_width("settle", font(12)) * view.canvas.zoom


def test_a_drag_back_to_the_same_state_draws_a_self_loop(view):
    drag(view.canvas, rim(view.scene, "OPEN"), header(view.scene, "OPEN"))
    assert transitions(view)[-1] == ("OPEN", "OPEN", "1")
    loop = arrow(view.scene, "OPEN", "OPEN")
    assert not loop.source.box.grown(15).holds(loop.curve.via)


def test_a_drag_to_empty_canvas_makes_the_state_too_in_one_undo_step(view, workspace):
    before = view.document.to_bytes()
    drag(view.canvas, rim(view.scene, "OPEN"), below(view, "OPEN"))
    editor.press_keys("Esc")
    assert transitions(view)[-1] == ("OPEN", names(view)[3], "1")
    workspace.undo(view.document)
    assert view.document.to_bytes() == before
    assert len(view.scene.states) == 3


def test_an_open_name_closes_when_its_state_is_undone(view, workspace):
    double_click(view.canvas, below(view, "OPEN"))
    editor.type_text("HALF")
    workspace.undo(view.document)
    assert view.canvas.editor is None
    assert not view.document.modified


def test_tab_goes_from_the_new_states_name_to_the_condition(view):
    drag(view.canvas, rim(view.scene, "OPEN"), below(view, "OPEN"))
    editor.type_text("HELD")
    editor.press_keys("Tab")
    editor.type_text("PUSH\n")
    assert transitions(view)[-1] == ("OPEN", "HELD", "PUSH")


def test_escape_drops_a_drag(view):
    before, curve = view.document.to_bytes(), arrow(view.scene, "SHUT", "OPEN").curve
    for start in (rim(view.scene, "OPEN"), label_text(arrow(view.scene, "SHUT", "OPEN")), header(view.scene, "OPEN")):
        drag(view.canvas, start, below(view, "OPEN"), drop=False)
        key(view.canvas, Key.Key_Escape)
        release(view.canvas, below(view, "OPEN"))
    assert view.document.to_bytes() == before
    assert arrow(view.scene, "SHUT", "OPEN").curve.via == pytest.approx(curve.via)


@pytest.mark.parametrize(("end", "expected"), [("end", ("OPEN", "JAMMED")), ("start", ("JAMMED", "SHUT"))])
def test_either_end_is_reconnected_and_the_condition_stays(view, end, expected):
    item = arrow(view.scene, "OPEN", "SHUT")
    click(view.canvas, label_text(item))
    drag(view.canvas, point_at(getattr(item.curve, end)), header(view.scene, "JAMMED"))
    assert transitions(view)[-1] == (*expected, "PULL")


def test_an_end_dropped_on_nothing_changes_nothing_and_says_so(view):
    item, before = arrow(view.scene, "OPEN", "SHUT"), transitions(view)
    click(view.canvas, label_text(item))
    drag(view.canvas, point_at(item.curve.end), below(view, "SHUT"))
    assert transitions(view) == before
    assert view.canvas.bubble.isVisible()


def test_a_bend_is_saved_and_comes_back(view, workspace, show):
    item = arrow(view.scene, "OPEN", "SHUT")
    wanted = item.curve.via + 90j
    drag(view.canvas, label_text(item), label_text(item) + QPointF(0, 90))
    reopened = show(ChartView(workspace, Document.from_bytes(view.document.to_bytes())))
    assert arrow(reopened.scene, "OPEN", "SHUT").curve.via == pytest.approx(wanted, abs=2)


def test_a_moved_state_takes_its_curves_along(view):
    loop, card = arrow(view.scene, "SHUT", "SHUT"), state(view.scene, "SHUT")
    offset, top = loop.curve.via - card.box.centre, card.box.top
    drag(view.canvas, header(view.scene, "SHUT"), below(view, "SHUT"))
    assert card.box.top == pytest.approx(top + 220, abs=10)
    assert loop.curve.via - card.box.centre == pytest.approx(offset, abs=0.5)
    assert view.document.content.chart.states[0].position.y > 0


def test_a_condition_is_completed_in_place(view):
    double_click(view.canvas, label_text(arrow(view.scene, "OPEN", "SHUT")))
    editor.type_text("pu")
    assert view.canvas.completion.names == ["PUSH", "PULL"]
    editor.press_keys("Return")
    editor.type_text("[aj")
    editor.press_keys("Tab")
    editor.type_text("]\n")
    assert transitions(view)[-1] == ("OPEN", "SHUT", "PUSH[ajar]")


@pytest.mark.parametrize("text", ["1", "", "  "])
def test_a_condition_can_be_set_back_to_one(view, text):
    double_click(view.canvas, label_text(arrow(view.scene, "SHUT", "OPEN")))
    type_text(view.canvas, text)
    assert transitions(view)[0] == ("SHUT", "OPEN", "1")
    assert arrow(view.scene, "SHUT", "OPEN").sketch.text == "1"


def test_keys_change_a_priority_and_the_numbers_follow(view):
    loop = arrow(view.scene, "SHUT", "SHUT")
    click(view.canvas, label_text(loop))
    key(view.canvas, Key.Key_Up, ALT)
    assert leaving(view, "SHUT") == ["OPEN", "SHUT", "JAMMED"]
    key(view.canvas, Key.Key_0)
    assert leaving(view, "SHUT") == ["SHUT", "OPEN", "JAMMED"]
    key(view.canvas, Key.Key_Up, ALT)
    assert [arrow(view.scene, "SHUT", name).label.number for name in ("SHUT", "OPEN", "JAMMED")] == [
        "<0>",
        "<1>",
        "<2>",
    ]


def test_a_number_dropped_on_a_rival_takes_its_place(view):
    number = arrow(view.scene, "SHUT", "OPEN").label.number_rect().center()
    drag(view.canvas, number, label_text(arrow(view.scene, "OPEN", "SHUT")))
    assert leaving(view, "SHUT") == ["OPEN", "JAMMED", "SHUT"]
    drag(view.canvas, number, label_text(arrow(view.scene, "SHUT", "SHUT")))
    assert leaving(view, "SHUT") == ["JAMMED", "SHUT", "OPEN"]


def test_a_rename_in_place_takes_the_transitions_along_and_refuses_a_taken_name(view):
    double_click(view.canvas, header(view.scene, "OPEN"))
    type_text(view.canvas, "SHUT")
    assert view.canvas.editor is not None
    assert "SHUT" in view.canvas.bubble.text()
    type_text(view.canvas, "WIDE")
    assert transitions(view)[-1] == ("WIDE", "SHUT", "PULL")


def test_the_menu_makes_a_state_initial(view):
    choose(view.canvas, header(view.scene, "OPEN"), "Make Initial")
    assert names(view)[0] == "OPEN"
    assert [item.sketch.name for item in view.scene.states.values() if item.sketch.initial] == ["OPEN"]


def test_the_plus_adds_an_action_and_a_new_name_makes_its_algorithm(view):
    card = state(view.scene, "SHUT")
    click(view.canvas, card.mapToScene(card.add_button().center()))
    editor.type_text("latch")
    editor.press_keys("Tab")
    editor.type_text("AL\n\n")
    assert actions(view, "SHUT") == [("latch", "ALARM")]
    assert view.document.content.algorithms[-1].name == "latch"


def test_an_action_gets_no_event_that_was_only_offered(view):
    card = state(view.scene, "SHUT")
    click(view.canvas, card.mapToScene(card.add_button().center()))
    editor.type_text("latch")
    editor.press_keys("Tab", "Return")
    assert actions(view, "SHUT") == [("latch", "")]


def test_an_actions_cells_are_edited_in_place(view):
    double_click(view.canvas, action_cell(view.scene, "OPEN", 0, 1))
    type_text(view.canvas, "")
    double_click(view.canvas, action_cell(view.scene, "JAMMED", 0, 0))
    type_text(view.canvas, "doopen1")
    assert actions(view, "OPEN")[0] == ("doOPEN0", "")
    assert actions(view, "JAMMED") == [("doOPEN1", "ALARM")]


def test_actions_are_reordered_by_drag_and_by_key(view):
    first, second = actions(view, "OPEN")
    drag(view.canvas, action_cell(view.scene, "OPEN", 0), action_cell(view.scene, "OPEN", 1))
    assert actions(view, "OPEN") == [second, first]
    key(view.canvas, Key.Key_Up, ALT)
    assert actions(view, "OPEN") == [first, second]


def test_an_action_is_dragged_to_another_state(view):
    drag(view.canvas, action_cell(view.scene, "OPEN", 0), header(view.scene, "JAMMED"))
    assert actions(view, "OPEN") == [("doOPEN1", "")]
    assert actions(view, "JAMMED") == [("doOPEN0", "MOVED"), ("", "ALARM")]


def test_the_cross_removes_an_action(view):
    row = action_row(view.scene, "OPEN", 0)
    place = row.mapToScene(row.remove_button().center())
    hover(view.canvas, place)
    click(view.canvas, place)
    assert actions(view, "OPEN") == [("doOPEN1", "")]


def test_deleting_a_state_deletes_its_transitions(view):
    choose(view.canvas, header(view.scene, "OPEN"), "Delete")
    assert names(view) == ["SHUT", "JAMMED"]
    assert leaving(view, "SHUT") == ["JAMMED", "SHUT"]
    assert len(view.scene.arrows) == 2


def test_copied_states_are_pasted_with_their_transitions(view):
    click(view.canvas, header(view.scene, "SHUT"))
    click(view.canvas, header(view.scene, "OPEN"), keys=SHIFT)
    choose(view.canvas, header(view.scene, "OPEN"), "Copy")
    choose(view.canvas, below(view, "SHUT"), "Paste")
    shut, opened = names(view)[3:]
    assert leaving(view, shut) == [opened, shut]
    assert {element.name for element in view.selected} == {shut, opened}


def test_a_duplicate_lands_on_free_canvas(view):
    choose(view.canvas, header(view.scene, "OPEN"), "Duplicate")
    *others, copy = view.scene.boxes()
    assert len(others) == 3
    assert not any(map(copy.meets, others))


def test_the_s_key_adds_a_state_clear_of_the_others(view):
    view.canvas.setFocus()
    QTest.keyClick(view.canvas, Key.Key_S)
    *others, added = view.scene.boxes()
    assert len(others) == 3
    assert not any(map(added.meets, others))


def test_a_faulty_condition_gets_a_badge_and_the_problem_leads_to_it(view, workspace):
    item = arrow(view.scene, "OPEN", "SHUT")
    double_click(view.canvas, label_text(item))
    type_text(view.canvas, "PULL[<b>forse]")
    workspace.check_now()
    [problem] = view.scene.problems_of(item.key)
    assert "&lt;b&gt;" in item.label.toolTip()
    view.scene.clearSelection()
    view.reveal(problem.element)
    assert item.isSelected()


def test_a_state_that_is_only_named_is_drawn_and_can_be_added(workspace, show, tmp_path):
    path = door(tmp_path)
    path.write_text(path.read_text().replace('Destination="JAMMED"', 'Destination="GONE"'))
    view = show(ChartView(workspace, workspace.open(path)))
    assert state(view.scene, "GONE").sketch.missing
    choose(view.canvas, header(view.scene, "GONE"), "Add This State")
    assert names(view)[-1] == "GONE"


def test_a_chart_without_coordinates_stays_as_shown_when_one_state_moves(workspace, show, tmp_path):
    path = door(tmp_path)
    path.write_text(path.read_text().replace(' x="', ' a="').replace(' y="', ' b="'))
    view = show(ChartView(workspace, workspace.open(path)))
    assert not view.document.modified
    before = state(view.scene, "SHUT").box
    drag(view.canvas, header(view.scene, "JAMMED"), header(view.scene, "JAMMED") + QPointF(80, 90))
    assert all(each.position for each in view.document.content.chart.states)
    assert state(view.scene, "SHUT").box == pytest.approx(before, abs=0.1)


def test_the_menus_duplicate_cut_paste_and_lay_out(view):
    def count():
        return len(view.scene.states)

    before, first = count(), next(iter(view.scene.states.values()))
    place = first.mapToScene(first.header().center())
    choose(view.canvas, place, "Duplicate")
    assert count() == before + 1
    choose(view.canvas, place, "Cut")
    assert count() == before
    choose(view.canvas, view.scene.content_rect().topLeft() - QPointF(20, 20), "Paste")
    assert count() == before + 1
    choose(view.canvas, view.scene.content_rect().topLeft() - QPointF(20, 20), "Lay Out")
    assert view.workspace.history.stack(view.document).undoText() == "Lay Out"


def test_the_menus_add_a_loop_and_reset_a_curve(view):
    choose(view.canvas, header(view.scene, "OPEN"), "Add Self-Loop")
    assert transitions(view)[-1][:2] == ("OPEN", "OPEN")
    view.commit()
    item = arrow(view.scene, "OPEN", "SHUT")
    before = item.curve.via
    drag(view.canvas, label_text(item), label_text(item) + QPointF(0, 150))
    choose(view.canvas, label_text(item), "Reset Curve")
    assert abs(item.curve.via - before) < 60
