import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage, QPainter

from blockwright.editor.chart.marks import point_at
from blockwright.editor.contract.arrows import STYLES
from blockwright.editor.contract.scene import MOST_DRAWN
from blockwright.editor.contract.view import ContractView
from blockwright.editor.docks.problems import Problems
from blockwright.editor.docks.project_tree import ProjectTree
from blockwright.editor.pictures import export_picture
from blockwright.editor.workbench.recovery import offer_recovery
from blockwright.model.contracts import Verb, read_contract
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.files.text import TextDocument
from support import canvas as mouse
from support.contract_pages import click_line_end, code, label, middle, open_contract, rim
from support.editor import (
    answer,
    back_to,
    dialog,
    make_document,
    open_page,
    open_row,
    press_keys,
    tree_items,
    type_text,
)

CODE = """\
contract Guard // holds ticks back
action Done(Pass: BOOL)
action Tick
initial idle

idle -> busy forward Done[NOT Pass] // the first failure
idle -> idle forward Tick
busy -> busy buffer Tick
busy -> idle discard Done
"""
PLACES = "\n//@ Places on the canvas\n//@ idle (0, 0)\n//@ busy (300, 0)\n"
EMPTY = QPointF(180, 200)


@pytest.fixture
def alone(workspace, show, tmp_path):
    """Shows a text in a view with no window around it, which is much quicker to make."""

    def alone(text):
        document = TextDocument.from_bytes(text.encode(), tmp_path / "Guard.contract")
        workspace.keep(document)
        view = show(ContractView(workspace, document))
        view.setFocus()
        return view

    return alone


@pytest.fixture
def view(request, alone, tmp_path):
    """In the window if the test asks for that too."""
    windowed = "window" in request.fixturenames
    view = (
        open_contract(request.getfixturevalue("window"), tmp_path, CODE + PLACES) if windowed else alone(CODE + PLACES)
    )
    view.canvas.zoom_to(1.0)
    view.canvas.centerOn(190, 60)
    return view


def undoes_in_one_step(view):
    view.workspace.undo(view.document)
    return view.document.text == view.editor.text() == CODE + PLACES


def test_the_canvas_tells_the_kinds_apart_and_marks_releases(view):
    headings = [arrow.sketch.heading for arrow in view.scene.arrows.values()]
    assert headings == ["forward", "forward · release", "buffer", "discard"]
    assert [state.sketch.initial for state in view.scene.states.values()] == [True, False]


def test_each_kind_of_line_differs_without_its_colour(alone):
    view = alone("initial a\na -> b forward T\n//@ a (0, 0) -> b (200, 15)\n//@ b (320, 0)\n")
    mouse.click(view.canvas, label(view, 0))
    inked = set()
    for verb in Verb:
        view.canvas.set_verb(verb)
        image = QImage(400, 40, QImage.Format.Format_ARGB32)
        image.fill(0)
        with QPainter(image) as painter:
            view.scene.arrows[0].paint(painter, None)
        inked.add(tuple(any(image.pixelColor(x, y).alpha() for y in range(40)) for x in range(100, 300)))
    assert len(inked) == len({style.sign for style in STYLES.values()}) == 4


def test_a_double_click_adds_a_state_and_asks_for_its_name(view):
    mouse.double_click(view.canvas, EMPTY)
    type_text("paused\n")
    assert view.scene.states["paused"].scene_outline().contains(EMPTY)
    assert code(view) == CODE
    assert "//@ paused (" in view.editor.text()


def test_a_drag_from_the_rim_adds_a_rule_and_asks_for_its_label(view):
    mouse.drag(view.canvas, rim(view, "busy"), middle(view, "idle"))
    type_text("replace Tick with Done(Pass := TRUE)\n")
    assert code(view) == CODE + "busy -> idle replace Tick with Done(Pass := TRUE)\n"
    assert view.canvas.editor is None


def test_a_drag_to_empty_canvas_makes_the_state_too_and_tab_goes_on_to_the_label(view):
    mouse.drag(view.canvas, rim(view, "busy"), EMPTY)
    type_text("halted")
    press_keys("Tab")
    type_text("Done[Pass]\n")
    assert code(view) == CODE + "busy -> halted forward Done[Pass]\n"
    assert "unused" not in view.document.text


def test_a_moved_state_and_a_bent_arrow_are_where_they_were_after_saving(view, window):
    mouse.drag(view.canvas, middle(view, "busy"), middle(view, "busy") + QPointF(0, 120))
    mouse.drag(view.canvas, label(view, 3), label(view, 3) + QPointF(-40, 70))
    corner, via, path = view.scene.states["busy"].pos(), view.scene.arrows[3].curve.via, view.document.path
    assert (corner - QPointF(300, 120)).manhattanLength() < 10
    press_keys("Ctrl+S", "Ctrl+W")
    assert len(read_contract(path).rules) == 4
    again = open_page(window, path).view
    assert (code(again), again.scene.states["busy"].pos(), again.scene.arrows[3].curve.via) == (CODE, corner, via)


def test_a_contract_without_places_gets_them_only_when_its_drawing_changes(alone):
    view = alone(CODE)
    idle = view.scene.states["idle"].pos()
    mouse.click(view.canvas, label(view, 3))
    press_keys("B")
    assert view.document.text == CODE.replace("discard", "buffer")
    mouse.drag(view.canvas, middle(view, "busy"), middle(view, "busy") + QPointF(60, 40))
    assert (view.scene.states["idle"].pos() - idle).manhattanLength() <= 1
    assert set(view.scene.outline.places) == {"idle", "busy"}


def test_an_end_is_dragged_to_another_state(view):
    mouse.click(view.canvas, label(view, 3))
    mouse.drag(view.canvas, point_at(view.scene.arrows[3].curve.end), middle(view, "busy"))
    assert code(view) == CODE.replace("busy -> idle", "busy -> busy")
    assert undoes_in_one_step(view)


def test_a_number_dropped_on_a_rival_takes_its_priority(view):
    mouse.drag(view.canvas, view.scene.arrows[1].label.number_rect().center(), label(view, 0))
    assert code(view).splitlines()[5:7] == CODE.splitlines()[6:4:-1]
    assert view.canvas.only_part().sketch.text == "forward Tick"
    press_keys("Alt+Down")
    assert code(view) == CODE


@pytest.mark.parametrize(("key", "rule"), [("F", "forward Done"), ("B", "buffer Done"), ("D", "discard Done")])
def test_a_letter_sets_the_kind(view, key, rule):
    mouse.click(view.canvas, label(view, 3))
    press_keys(key)
    assert code(view) == CODE.replace("discard Done", rule)


def test_replace_asks_with_what(view):
    mouse.choose(view.canvas, label(view, 3), "Replace")
    back_to(view.window())
    assert view.canvas.editor.selectedText() == "Done"
    view.canvas.editor.setFocus()
    type_text("Tick\n")
    assert code(view) == CODE.replace("discard Done", "replace Done with Tick")


def test_a_state_is_renamed_in_place_and_a_taken_name_refused(view):
    mouse.click(view.canvas, middle(view, "busy"))
    press_keys("F2")
    type_text("IDLE\n")
    assert "already in use" in view.canvas.bubble.text()
    mouse.type_text(view.canvas, "working")
    assert view.document.text == (CODE + PLACES).replace("busy", "working")
    assert undoes_in_one_step(view)


def test_the_menu_makes_a_state_initial(view):
    mouse.choose(view.canvas, middle(view, "busy"), "Make Initial")
    assert code(view) == CODE.replace("initial idle", "initial busy")


def test_delete_takes_a_state_with_its_rules_and_leaves_their_comments(view, window):
    mouse.click(view.canvas, middle(view, "busy"))
    press_keys("Del")
    assert code(view).splitlines()[5:] == ["// the first failure", "idle -> idle forward Tick"]
    assert not view.scene.chosen()
    assert undoes_in_one_step(view)


def test_copy_paste_and_duplicate(view, window):
    mouse.click(view.canvas, middle(view, "busy"))
    press_keys("Ctrl+C", "Ctrl+V")
    assert view.canvas.chosen_states() == ["busy_1"]
    press_keys("Ctrl+D")
    assert code(view) == CODE + "busy_1 -> busy_1 buffer Tick\nbusy_2 -> busy_2 buffer Tick\n"
    boxes = view.scene.boxes()
    assert not any(boxes[-1].meets(other) for other in boxes[:-1])


def test_lay_out_is_one_step_and_leaves_the_code(view, window):
    press_keys("Ctrl+L")
    assert code(view) == CODE
    assert view.document.text != CODE + PLACES
    assert undoes_in_one_step(view)


def test_an_unknown_action_is_marked_and_declared_from_the_menu(view, qtbot):
    mouse.double_click(view.canvas, label(view, 3))
    type_text("Reset\n")
    qtbot.waitUntil(lambda: any(it.severity is Severity.ERROR for it in view.scene.problems_of(3)))
    assert view.scene.arrows[1].sketch.releases
    mouse.choose(view.canvas, label(view, 3), "Declare Reset…")
    answer(view, "Add")
    assert "action Tick\naction Reset\n" in view.document.text
    qtbot.waitUntil(lambda: not view.scene.problems_of(3))


def test_the_keys_add_a_state_and_an_action(view):
    press_keys("S", "Return", "A")
    dialog(view)
    type_text("Go(n: Nope)\n")
    assert "Nope" in dialog(view).refusal.text()
    press_keys("Ctrl+A")
    type_text("Go(n: INT)\n")
    assert (list(view.scene.outline.actions), list(view.scene.states)) == (
        ["Done", "Tick", "Go"],
        ["idle", "busy", "s0"],
    )


def test_typing_draws_and_shows_problems_in_both_halves(view, qtbot):
    click_line_end(view, 9)
    type_text("\nbusy -> far forward Done[Pas]")
    qtbot.waitUntil(lambda: any("'Pas'" in it.message for it in view.scene.problems_of(4)))
    assert "'Pas'" in view.editor.marks[0].problem.message
    assert not any(view.scene.states["far"].box.meets(box) for box in view.scene.boxes()[:2])
    assert view.canvas.chosen_rules() == [4]
    press_keys("Left")
    type_text("s")
    qtbot.waitUntil(lambda: not any(it.problem.severity is Severity.ERROR for it in view.editor.marks))


def test_editing_keys_in_the_text_leave_the_canvas_alone(view, window):
    mouse.click(view.canvas, middle(view, "busy"))
    click_line_end(view, 1)
    press_keys("Backspace")
    type_text("sad")
    view.commit()
    assert view.document.text == (CODE + PLACES).replace("back\n", "bacsad\n")


def test_a_state_that_is_retyped_keeps_its_place(view):
    view.editor.setPlainText(CODE.replace("busy", "working") + PLACES)
    view.commit()
    assert (list(view.scene.states), view.scene.states["working"].pos()) == (["idle", "working"], QPointF(300, 0))


def test_a_selected_rule_brings_the_cursor_to_its_line(view):
    mouse.click(view.canvas, label(view, 2))
    assert view.editor.textCursor().block().text() == "busy -> busy buffer Tick"


def test_a_new_contract_is_sound_listed_and_saved(window, tmp_path, qtbot):
    make_document(window, tmp_path, "Gate", None)
    assert isinstance(window.pages.view, ContractView)
    window.workspace.check_now()
    assert not window.pages.view.diagnostics
    press_keys("Ctrl+S")
    assert read_contract(tmp_path / "Gate.contract").name == "Gate"
    tree = window.findChild(ProjectTree).tree
    qtbot.waitUntil(lambda: "Gate.contract" in [item.text(0) for item in tree_items(tree)])


def test_contracts_in_a_folder_of_their_own_are_listed_and_checked(window, tmp_path, qtbot):
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules" / "Faulty.CONTRACT").write_text(CODE + "idle -> idle forward Tock\n")
    window.opener.open(tmp_path)
    tree = window.findChild(ProjectTree).tree
    qtbot.waitUntil(lambda: "Faulty.CONTRACT" in [item.text(0) for item in tree_items(tree)])
    press_keys("Ctrl+Shift+B")
    qtbot.waitUntil(lambda: any("Tock" in it.diagnostic.message for it in window.findChild(Problems).problems()))
    open_row(tree, "Faulty.CONTRACT")
    assert isinstance(window.pages.view, ContractView)


def test_unsaved_work_comes_back_after_a_crash(view, window, new_window):
    mouse.click(view.canvas, label(view, 3))
    press_keys("B")
    window.journal.write()
    left = window.journal.file.read_bytes()
    window.shut_down()
    window.journal.file.write_bytes(left)
    later = new_window()
    offer_recovery(later)
    answer(later, "Recover")
    assert later.pages.view.scene.arrows[3].sketch.verb is Verb.BUFFER


@pytest.mark.parametrize("text", ["", "->", "a ->\n-> b\na -> b\ninitial", "(* open\na -> b", "a - > b replace"])
def test_any_text_opens_and_a_state_can_be_tried(alone, text):
    view = alone(text)
    view.workspace.check_now()
    assert view.diagnostics
    press_keys("S")
    assert ("s0" in view.scene.states) is ("(*" not in text)


def test_a_very_large_contract_is_edited_as_text(alone):
    rules = "".join(f"s{n} -> s{n + 1} forward T\n" for n in range(MOST_DRAWN + 1))
    view = alone(f"contract Long\naction T\ninitial s0\n{rules}")
    mouse.double_click(view.canvas, EMPTY)
    assert not (view.scene.states or view.document.modified)
    assert "text only" in view.canvas.placeholder


@pytest.mark.parametrize(("format_", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_pictures(qapp, tmp_path, format_, start):
    (tmp_path / "G.contract").write_text(CODE)
    export_picture(tmp_path / "G.contract", tmp_path / "out", format_)
    picture = (tmp_path / "out").read_bytes()
    assert picture.startswith(start)
    assert format_ != "svg" or all(word in picture for word in (b"busy", b"Done[NOT Pass]", b">release<"))


def test_no_picture_is_made_of_a_faulty_contract_or_over_its_file(qapp, tmp_path):
    path = tmp_path / "G.contract"
    path.write_text(CODE + "idle -> idle forward Tock\n")
    with pytest.raises(InputError, match="Tock"):
        export_picture(path, tmp_path / "out.svg", "svg")
    with pytest.raises(InputError, match="input"):
        export_picture(path, path, "svg")
