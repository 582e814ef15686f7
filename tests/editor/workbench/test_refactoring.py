"""Undo across documents, renaming everywhere, duplicating a type, usages and search."""

import pytest

from blockwright.editor.docks.search import Search
from blockwright.editor.workbench.status import Toast
from blockwright.model.edits import general
from blockwright.model.elements import Algorithm, Connection
from blockwright.model.files.document import Document
from blockwright.model.study import read_study
from support.editor import (
    answer,
    back_to,
    click_row,
    dialog,
    open_page,
    press_keys,
    snapshot,
    tree_items,
    trigger,
    type_text,
)


def rename(window, element, name):
    window.workspace.reveal(window.pages.document, element)
    trigger(window, "Rename")
    form = dialog(window)
    type_text(f"{name}\n")
    back_to(window)
    return form


def comment(window, document, text):
    window.workspace.apply(general.set_comment(document, document.content, text))


def users_of_pressure(files):
    return {"Cylinder.fbt", *(name for name, data in files.items() if b"cylinder.pressure" in data)}


@pytest.fixture
def cylinder(window, boiler):
    """Its pin `pressure` is also named in Boiler.fbt and Boiler.toml, which are not open."""
    document = open_page(window, boiler / "Cylinder.fbt").document
    rename(window, document.content.interface.outputs[0], "bar")
    return document


def test_each_tab_undoes_its_own_edits(window, boiler):
    valve = open_page(window, boiler / "Valve.fbt").document
    comment(window, valve, "first")
    voter = open_page(window, boiler / "Voter1oo2.fbt").document
    comment(window, voter, "second")
    open_page(window, boiler / "Valve.fbt")
    press_keys("Ctrl+Z")
    assert (valve.modified, voter.modified) == (False, True)
    press_keys("Ctrl+Y")
    assert valve.content.comment == "first"


def test_edits_with_one_merge_key_are_one_step(workspace, boiler):
    valve = workspace.open(boiler / "Valve.fbt")
    for text in ("a", "ab", "abc"):
        workspace.apply(general.set_comment(valve, valve.content, text), merge="typing")
    workspace.undo(valve)
    assert not valve.modified
    workspace.redo(valve)
    assert valve.content.comment == "abc"


def test_a_rename_is_saved_in_all_files_and_undone_in_one_step(window, boiler):
    before = snapshot(boiler)
    document = open_page(window, boiler / "Cylinder.fbt").document
    rename(window, document.content.interface.outputs[0], "bar")
    assert snapshot(boiler) == before

    press_keys("Ctrl+S")
    changed = {name for name, data in snapshot(boiler).items() if data != before[name]}
    assert changed == users_of_pressure(before)
    assert "cylinder.pressure" not in (boiler / "Boiler.fbt").read_text() + (boiler / "Boiler.toml").read_text()

    press_keys("Ctrl+Z", "Ctrl+S")
    assert snapshot(boiler) == before


def test_a_rename_can_be_undone_from_any_file_that_it_changed(window, boiler, cylinder):
    open_page(window, boiler / "Boiler.fbt")
    press_keys("Ctrl+Z")
    assert not any(map(window.workspace.unsaved, window.workspace.documents))


def test_a_rename_waits_for_later_edits_in_another_file_to_be_undone(window, boiler, cylinder):
    network = window.workspace.find(boiler / "Boiler.fbt")
    comment(window, network, "later")
    press_keys("Ctrl+Z")
    assert "Boiler.fbt" in window.findChild(Toast).text.text()
    assert cylinder.content.interface.outputs[0].name == "bar"

    window.workspace.undo(network)
    press_keys("Ctrl+Z")
    assert not (cylinder.modified or network.modified)


def test_discarding_a_rename_discards_it_everywhere(window, cylinder):
    press_keys("Ctrl+W")
    answer(window, "Don't Save")
    assert window.workspace.documents == []


def test_a_refused_name_keeps_the_dialog_open(window, boiler):
    document = open_page(window, boiler / "Boiler.fbt").document
    form = rename(window, document.content.network.instances[0], "CYLINDER")
    assert form.isVisible() and "already" in form.refusal.text()
    assert not document.modified


def test_a_rename_follows_the_project_of_the_tab_in_front(window, boiler, tmp_path):
    valve = open_page(window, boiler / "Valve.fbt").document
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "Lone.fbt").write_text('<FBType Name="Lone"/>')
    open_page(window, tmp_path / "elsewhere" / "Lone.fbt")
    window.pages.setCurrentWidget(window.pages.page_of(valve))

    rename(window, None, "Tap")
    press_keys("Ctrl+S")

    assert Document.open(boiler / "Boiler.fbt").content.network.instances[0].type_name == "Tap"


def test_a_renamed_type_moves_to_a_file_of_its_name_with_its_studies_and_back(window, boiler):
    (boiler / "other.toml").write_text('model = "Boiler.fbt"\n')
    before = snapshot(boiler)
    open_page(window, boiler / "Boiler.fbt")
    rename(window, None, "Kettle")
    press_keys("Ctrl+S")
    assert snapshot(boiler).keys() ^ before.keys() == {"Boiler.fbt", "Boiler.toml", "Kettle.fbt", "Kettle.toml"}
    assert {read_study(path).model.name for path in boiler.glob("*.toml")} == {"Kettle.fbt"}
    assert window.pages.tabText(window.pages.currentIndex()) == "Kettle.fbt"

    press_keys("Ctrl+Z", "Ctrl+S")
    assert snapshot(boiler) == before


def test_a_renamed_type_never_replaces_another_file(window, boiler):
    (boiler / "Tap.fbt").write_text("the user's own")
    open_page(window, boiler / "Valve.fbt")
    rename(window, None, "Tap")
    press_keys("Ctrl+S")
    assert (boiler / "Tap.fbt").read_text() == "the user's own"
    assert Document.open(boiler / "Valve.fbt").content.name == "Tap"


def test_a_duplicated_type_bears_its_new_name_inside(window, boiler):
    original = open_page(window, boiler / "Controller.fbt").document
    trigger(window, "Duplicate Type")
    dialog(window)
    type_text("Governor\n")
    back_to(window)
    press_keys("Ctrl+S")
    copy = Document.open(boiler / "Governor.fbt").content
    assert (copy.name, copy.chart) == ("Governor", original.content.chart)
    assert b'"Controller"' not in (boiler / "Governor.fbt").read_bytes()


def test_usages_lead_into_other_files(window, boiler):
    document = open_page(window, boiler / "Cylinder.fbt").document
    window.workspace.reveal(document, document.content.interface.outputs[0])
    press_keys("Shift+F12")
    results = window.findChild(Search).list
    assert {item.text(0) for item in tree_items(results) if item.childCount()} == users_of_pressure(snapshot(boiler))

    click_row(
        results, next(item for item in tree_items(results) if item.value and isinstance(item.value.element, Connection))
    )

    assert window.pages.document.title == "Boiler.fbt"
    assert [wire.source for wire in window.workspace.selection.elements] == ["cylinder.pressure"]


def test_search_finds_code_in_a_file_that_is_not_open_and_leads_to_it(qtbot, window, boiler):
    open_page(window, boiler / "Boiler.fbt")
    press_keys("Ctrl+Shift+F")
    type_text("WARNING :=\n")
    results = window.findChild(Search).list
    qtbot.waitUntil(lambda: results.topLevelItemCount() > 0)

    click_row(results, tree_items(results)[1])

    (algorithm,) = window.workspace.selection.elements
    assert isinstance(algorithm, Algorithm) and algorithm.name == "setAlarm"
    assert window.pages.view.editor.textCursor().selectedText() == "warning :="
