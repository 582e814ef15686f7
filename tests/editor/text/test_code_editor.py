import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextCursor

from blockwright.editor.text.algorithms import AlgorithmsView
from blockwright.editor.text.languages import STRUCTURED_TEXT, TOML
from blockwright.editor.text.plain import TextView
from blockwright.editor.theme import DARK, theme
from blockwright.model.diagnostics import Span
from blockwright.model.edits import charts
from support.charts import door
from support.editor import click, double_click, fill, press_button, press_keys, type_text
from support.models import basic, study


@pytest.fixture
def open_code(workspace, show):
    def open_code(path):
        view = show(AlgorithmsView(workspace, workspace.open(path)))
        view.editor.setFocus()
        return view

    return open_code


@pytest.fixture
def view(open_code, tmp_path):
    return open_code(door(tmp_path))


def code(view, index=0):
    view.commit()
    return view.document.content.algorithms[index].text


def put(view, text):
    view.apply(charts.set_code(view.document, view.current, text))


def inks(language, *lines):
    state, found = 0, []
    for line in lines:
        stretches, state = language.read(line, state)
        found += [(line[start:end], ink) for start, end, ink in stretches]
    return found


def test_structured_text_is_coloured_across_lines():
    assert inks(STRUCTURED_TEXT, "if x > T#2s (* a", "IF", "b *) y := MAX(1, '(*');", "END_IF") == [
        ("if", "keyword"),
        ("T#2s", "number"),
        ("(* a", "comment"),
        ("IF", "comment"),
        ("b *)", "comment"),
        ("MAX", "function"),
        ("1", "number"),
        ("'(*'", "string"),
        ("END_IF", "keyword"),
    ]


def test_a_study_is_coloured():
    expected = [("[ranges]", "keyword"), ("a", "function"), ('"#"', "string"), ("# b", "comment")]
    assert inks(TOML, "[ranges]", 'a = "#" # b') == expected


def test_colours_follow_the_theme_without_an_edit(view):
    put(view, "IF ajar THEN END_IF;")
    revision = view.document.revision
    theme.use(DARK)
    assert view.editor.document().firstBlock().layout().formats()[0].format.foreground().color() == DARK.keyword
    view.commit()
    assert view.document.revision == revision


def test_typing_reaches_the_model_after_a_pause_and_is_undone(view, workspace, qtbot):
    press_keys("Ctrl+End")
    type_text(" ajar := 0;")
    qtbot.waitUntil(lambda: view.document.modified)
    assert code(view) == "count := count + 1; ajar := 0;"
    workspace.undo(view.document)
    assert view.editor.text() == "count := count + 1;"


def test_switching_algorithms_loses_no_typing(view):
    type_text("(* a *)")
    click(view.list.viewport(), view.list.visualItemRect(view.list.item(1)).center())
    assert view.editor.text() == "ajar := TRUE;"
    assert [code(view, 0), code(view, 1)] == ["(* a *)count := count + 1;", "ajar := TRUE;"]


def test_line_ends_and_odd_characters_survive_an_edit(open_code, tmp_path):
    view = open_code(basic(tmp_path, "Odd", {"A": [("// a\u00a0b 😀\r\ncount := 1;", "")]}))
    press_keys("Ctrl+End")
    type_text(";")
    view.commit()
    assert "// a\u00a0b 😀&#13;&#10;count := 1;;".encode() in view.document.to_bytes()


def test_an_error_is_underlined_as_one_types_and_goes_when_mended(open_code, tmp_path, qtbot):
    view = open_code(basic(tmp_path, "Odd", {"A": [("// 😀\r\n", "")]}, outputs=["count: INT"]))
    press_keys("Ctrl+End")
    type_text("count := cuont;")
    qtbot.waitUntil(lambda: bool(view.editor.marks))
    assert [mark.cursor.selectedText() for mark in view.editor.marks] == ["cuont"]
    assert "count" in view.pane.problem.text()
    press_keys(*["Backspace"] * 6)
    type_text("1;")
    qtbot.waitUntil(lambda: not view.editor.marks)


def test_completion_offers_the_blocks_names_and_takes_the_chosen_one(view):
    press_keys("Ctrl+A")
    type_text("fo")
    assert view.editor.completion.names == ["force", "FOR"]
    press_keys("Down", "Up", "Return")
    assert view.editor.text() == "force"
    assert view.editor.completion.names == []


def test_completion_is_silent_in_comments_and_opens_on_request(view):
    press_keys("Ctrl+A", "Delete", "Ctrl+Space")
    assert view.editor.completion.names[:3] == ["force", "count", "ajar"]
    press_keys("Esc")
    type_text("// fo")
    assert view.editor.completion.names == []


def test_completion_knows_members_and_temporaries(open_code, tmp_path):
    members = '<VarDeclaration Name="speed" Type="INT"/><VarDeclaration Name="on" Type="BOOL"/>'
    (tmp_path / "Motor.dtp").write_text(f'<DataType Name="Motor"><StructuredType>{members}</StructuredType></DataType>')
    text = "VAR_TEMP zeta, zulu : INT; END_VAR "
    view = open_code(basic(tmp_path, "Drive", {"A": [(text, "")]}, internals=["left: Motor"]))
    press_keys("Ctrl+End")
    type_text("left.")
    assert view.editor.completion.names == ["speed", "on"]
    press_keys("Tab")
    type_text(" := z")
    assert view.editor.completion.names == ["zeta", "zulu"]


def test_lines_are_indented_and_commented(view):
    press_keys("Ctrl+A")
    type_text("IF ajar THEN\ncount := 0;\nEND_IF;\n")
    assert code(view) == "IF ajar THEN\n\tcount := 0;\nEND_IF;\n"
    press_keys("Ctrl+A", "Tab", "Ctrl+/")
    assert code(view) == "\t// IF ajar THEN\n\t// \tcount := 0;\n\t// END_IF;\n"
    press_keys("Ctrl+/", "Shift+Tab")
    assert code(view) == "IF ajar THEN\n\tcount := 0;\nEND_IF;\n"


def test_f12_and_a_ctrl_click_go_to_the_definition(view, workspace):
    targets = []
    workspace.navigation_requested.connect(targets.append)
    put(view, "VAR_TEMP n : INT; END_VAR\nn := count;")
    press_keys("Ctrl+End", "Left", "Left", "F12")
    assert targets[-1].element.node is view.document.content.interface.outputs[0].node
    line = QTextCursor(view.editor.document().lastBlock())
    click(view.editor.viewport(), view.editor.cursorRect(line).center(), Qt.KeyboardModifier.ControlModifier)
    assert targets[-1].span == Span(9, 10)


def test_find_steps_through_the_hits_and_wraps(view):
    put(view, "count := 1;\nCOUNT := counter;")
    press_keys("Ctrl+Home", "Ctrl+F")
    type_text("count")
    finder = view.pane.finder
    assert finder.count.text() == "1 of 3"
    press_keys("Shift+Return")
    assert finder.count.text() == "3 of 3"
    click(finder.whole_words)
    click(finder.match_case)
    assert finder.count.text() == "1 of 1"


def test_replace_takes_both_texts_literally_and_is_one_undo_step(view, workspace):
    put(view, "a.b axb a.b a.b")
    press_keys("Ctrl+Home", "Ctrl+H")
    type_text("a.b")
    fill(view.pane.finder.replacement, r"\1a.b")
    press_keys("Return")
    assert code(view) == r"\1a.b axb a.b a.b"
    press_button(view, "Replace All")
    assert code(view) == r"\1\1a.b axb \1a.b \1a.b"
    workspace.undo(view.document)
    assert code(view) == r"\1a.b axb a.b a.b"


def test_an_algorithm_is_added_named_and_written(view):
    view.tools[0].trigger()
    type_text("reset\n")
    type_text("count := 0;")
    assert (view.document.content.algorithms[2].name, code(view, 2).startswith("count := 0;")) == ("reset", True)


def test_a_rename_in_the_list_follows_into_the_actions(view):
    double_click(view.list.viewport(), view.list.visualItemRect(view.list.item(0)).center())
    type_text("tally\n")
    assert view.document.content.chart.states[1].actions[0].algorithm == "tally"


def test_another_language_is_shown_as_not_runnable(open_code, tmp_path):
    path = door(tmp_path)
    path.write_text(path.read_text().replace("<ST ", '<Other Language="Java" ', 1))
    view = open_code(path)
    assert view.notice.isVisible()
    assert "Java" in view.notice.text()
    view.reveal(view.document.content.algorithms[1], Span(0, 4))
    assert not view.notice.isVisible()
    assert view.editor.textCursor().selectedText() == "ajar"


def test_a_study_is_edited_as_text_and_its_faults_are_marked(workspace, show, tmp_path, qtbot):
    view = show(TextView(workspace, workspace.open(study(door(tmp_path)))))
    view.editor.setFocus()
    press_keys("Ctrl+End")
    type_text('semantics = "sinc"')
    qtbot.waitUntil(lambda: bool(view.editor.marks))
    assert view.document.text.endswith('semantics = "sinc"')
    assert view.editor.marks[0].cursor.block().text() == 'semantics = "sinc"'


def test_a_check_that_ends_while_a_name_is_typed_loses_no_letter(view, workspace):
    view.add_algorithm()
    type_text("tal")
    workspace.check_now()
    type_text("ly\n")
    assert view.current.name == "tally"


def test_typing_after_a_click_in_the_list_goes_into_that_algorithm(view):
    click(view.list.viewport(), view.list.visualItemRect(view.list.item(1)).center())
    type_text("count := 0;")
    assert code(view, 1) == "count := 0;ajar := TRUE;"
