"""Work that is typed or edited, and not saved yet, shows and survives what happens around it."""

import shutil

import pytest
from PySide6.QtWidgets import QLineEdit

from blockwright.editor.docks.project_tree import ProjectTree
from blockwright.editor.fields import Field, Form, Input
from blockwright.editor.forms.ranges import HIGH
from blockwright.model.edits import general, texts
from blockwright.model.elements import BlockKind
from blockwright.model.study import read_study
from support.editor import (
    fill,
    make_document,
    open_page,
    pick_path,
    press_keys,
    snapshot,
    switch_view,
    tree_items,
    trigger,
    type_text,
)


def set_tick(window, study):
    assert window.workspace.apply(texts.set_key(study, ("tick",), "7ms"))


def listed(window):
    return {item.text(0) for item in tree_items(window.findChild(ProjectTree).tree)}


def test_the_project_panel_lists_the_study_of_every_new_document(qtbot, window, tmp_path):
    for name in ("First", "Second"):
        make_document(window, tmp_path, name, BlockKind.BASIC)
    qtbot.waitUntil(lambda: {"First.toml •", "Second.toml •"} <= listed(window))


def test_the_project_panel_lists_a_blank_study_only_while_it_is_edited(qtbot, window, boiler):
    model = open_page(window, boiler / "Controller.fbt").document
    set_tick(window, window.workspace.studies.text(model))
    qtbot.waitUntil(lambda: "Controller.toml •" in listed(window))
    window.workspace.undo(model)
    qtbot.waitUntil(lambda: not any(name.startswith("Controller.toml") for name in listed(window)))


def test_save_as_keeps_the_work_on_a_study_that_it_does_not_copy(window, boiler):
    shutil.copy(boiler / "Boiler.toml", boiler / "Other.toml")
    open_page(window, boiler / "Other.toml")
    other = window.workspace.find(boiler / "Other.toml")
    set_tick(window, other)
    open_page(window, boiler / "Boiler.toml")
    trigger(window, "Save As")
    pick_path(window, boiler / "Copy.fbt")
    assert window.pages.document.title == "Copy.fbt"
    assert other in window.workspace.documents
    assert other.modified


def test_a_new_document_does_not_take_the_study_of_another_model(window, boiler):
    shutil.copy(boiler / "Boiler.toml", boiler / "Night.toml")
    form = make_document(window, boiler, "Night", BlockKind.BASIC)
    assert "belongs to Boiler.fbt" in form.refusal.text()
    assert not window.workspace.documents


def test_a_new_document_keeps_the_study_that_was_written_for_it(window, tmp_path):
    study = 'model = "Pump.fbt"\ntick = "7ms"\n'
    (tmp_path / "Pump.toml").write_text(study)
    make_document(window, tmp_path, "Pump", BlockKind.BASIC)
    press_keys("Ctrl+S")
    assert (tmp_path / "Pump.fbt").exists()
    assert (tmp_path / "Pump.toml").read_text() == study


def test_a_study_is_still_saved_after_a_namesake_of_its_model_was_closed(window, boiler):
    (boiler / "Boiler.sys").write_text('<System Name="Site"/>')
    model = open_page(window, boiler / "Boiler.fbt").document
    window.saver.close_page(open_page(window, boiler / "Boiler.sys"))
    set_tick(window, window.workspace.studies.text(model))
    window.saver.save([model])
    assert "7ms" in (boiler / "Boiler.toml").read_text()


def test_saving_takes_the_range_that_is_being_typed(window, boiler):
    open_page(window, boiler / "Boiler.fbt")
    table = switch_view(window, "Study").ranges
    name = next(iter(read_study(boiler / "Boiler.toml").ranges))
    row = next(row for row in range(table.rowCount()) if table.item(row, 0).text() == name)
    table.setFocus()
    table.editItem(table.item(row, HIGH))
    press_keys("Ctrl+A")
    type_text("777")
    trigger(window, "Save")
    assert read_study(boiler / "Boiler.toml").ranges[name][1] == 777


@pytest.mark.parametrize("kind", [Input.LINE, Input.TEXT])
def test_a_form_keeps_what_is_being_typed_when_other_fields_change(show, kind):
    form, taken = show(Form(80)), []
    comment = Field("Comment", "old", lambda text: taken.append(text) or "", kind)
    form.show_fields("block", [comment])
    fill(form.editor("Comment"), "half")
    form.show_fields("block", [comment, Field("Pin", "")])
    type_text(" done")
    form.commit()
    assert taken == ["half done"]


def test_a_form_does_not_cut_a_long_value_short(show):
    form, value = show(Form(80)), "1, " * 20_000 + "1"
    form.show_fields("array", [Field("Initial value", value, lambda _: "")])
    assert form.findChild(QLineEdit).text() == value


def rename_flow(window, boiler):
    valve = open_page(window, boiler / "Valve.fbt").document
    window.workspace.rename(valve, valve.content.interface.outputs[0], "stream")
    return valve, open_page(window, boiler / "Boiler.fbt").document


def test_save_as_does_not_take_back_an_unsaved_rename_in_other_files(window, boiler):
    valve, original = rename_flow(window, boiler)
    trigger(window, "Save As")
    pick_path(window, boiler / "Copy.fbt")
    assert "Boiler.fbt stays open" in window.statusBar().currentMessage()
    press_keys("Ctrl+Shift+S")
    assert all("stream" in path.read_text() for path in (valve.path, original.path, boiler / "Copy.fbt"))


def test_save_as_keeps_the_steps_that_follow_a_saved_rename(window, boiler):
    _, model = rename_flow(window, boiler)
    press_keys("Ctrl+S")
    before = snapshot(boiler)
    window.workspace.apply(general.set_comment(model, model.content, "later"))
    trigger(window, "Save As")
    pick_path(window, boiler / "Copy.fbt")
    press_keys("Ctrl+Z", "Ctrl+Z", "Ctrl+Shift+S")
    text = (boiler / "Copy.fbt").read_text()
    assert "valve.stream" in text and '"later"' not in text
    assert before.items() <= snapshot(boiler).items()
