"""The views that are tables and forms: a system, a study, an enumeration."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from blockwright.editor.docks.inspector import Inspector
from blockwright.editor.forms.ranges import CHANCE, HIGH, LOW
from blockwright.editor.workbench.status import Toast
from blockwright.model.files.document import Document
from blockwright.model.files.templates import OtherKind
from blockwright.model.study import Semantics, read_study
from support import models
from support.editor import (
    click,
    click_row,
    fill,
    open_page,
    open_row,
    pick,
    pick_path,
    press_button,
    press_keys,
    row_named,
    switch_view,
    texts_of,
    trigger,
    type_text,
)


def mappings(document):
    return {each.source: ".".join(each.target.split(".")[:2]) for each in document.content.mappings}


class TestSystem:
    @pytest.fixture
    def view(self, window, tmp_path):
        open_page(
            window,
            models.application(tmp_path, ["a: E_SR", "b: E_SR"], resources={"One": (["a"], []), "Two": ([], [])}),
        )
        return switch_view(window, "System")

    def test_devices_resources_and_applications_are_made_and_named(self, window, view):
        form = window.findChild(Inspector).form
        press_button(view, "Device")
        fill(form.editor("Name"), "Cabinet\n")
        fill(form.editor("MGR_ID"), '"plc:61499"\n')
        press_button(view, "Resource")
        fill(form.editor("Name"), "Fast\n")
        press_button(view, "Application")
        press_keys("Ctrl+S")

        system = Document.open(view.document.path).content
        device = system.devices[1]
        assert (device.name, device.parameters[0].value) == ("Cabinet", '"plc:61499"')
        assert [each.name for each in device.resources] == ["EMB_RES", "Fast"]
        assert len(system.applications) == 2

    def test_a_block_is_mapped_from_its_cell(self, view):
        click_row(view.blocks, row_named(view.blocks, "b"), column=2)
        trigger(QApplication.activePopupWidget(), "PC.Two")
        assert mappings(view.document) == {"App.a": "PC.One", "App.b": "PC.Two"}
        assert row_named(view.blocks, "b").text(2) == "PC.Two"

    def test_several_blocks_are_mapped_in_one_step(self, view):
        click_row(view.blocks, row_named(view.blocks, "a"))
        click_row(view.blocks, row_named(view.blocks, "b"), modifiers=Qt.KeyboardModifier.ShiftModifier)
        click(view.map_button)
        trigger(QApplication.activePopupWidget(), "PC.Two")
        assert set(mappings(view.document).values()) == {"PC.Two"}
        press_keys("Ctrl+Z")
        assert not view.document.modified

    def test_delete_unmaps_a_block_but_removes_a_resource(self, view):
        click_row(view.blocks, row_named(view.blocks, "a"))
        press_keys("Del")
        click_row(view.devices, row_named(view.devices, "Two"))
        press_keys("Del")
        system = view.document.content
        assert (system.mappings, len(system.applications[0].network.instances)) == ((), 2)
        assert [each.name for each in system.devices[0].resources] == ["One"]

    def test_a_resource_opens_as_a_network(self, window, view):
        open_row(view.devices, "One")
        assert (window.pages.current.view_title, window.pages.view.trail.path) == ("Network", ("PC", "One"))

    def test_the_inspector_maps_a_block_of_the_network(self, window, view):
        window.workspace.reveal(view.document, view.document.content.applications[0].network.instances[1])
        pick(window.findChild(Inspector).form.editor("Resource"), "PC.One")
        assert mappings(view.document)["App.b"] == "PC.One"


def type_into(table, name, column, text):
    row = next(row for row in range(table.rowCount()) if table.item(row, 0).text() == name)
    click(table.viewport(), table.visualItemRect(table.item(row, column)).center())
    table.setFocus()
    table.editItem(table.item(row, column))
    press_keys("Ctrl+A", "Backspace")
    type_text(f"{text}\n")


class TestStudy:
    @pytest.fixture
    def view(self, window, boiler):
        open_page(window, boiler / "Controller.fbt")
        return switch_view(window, "Study")

    def test_the_form_writes_a_study_beside_the_model(self, view, boiler):
        pick(view.form.editor("Semantics"), "cyclic")
        fill(view.form.editor("Tick"), "20ms\n")
        type_into(view.ranges, "pressure", LOW, "0")
        type_into(view.ranges, "pressure", HIGH, "400")
        type_into(view.ranges, "relief", CHANCE, "0,25")
        fill(view.adder.editor("Add a range"), "COUNTER")
        view.adder.commit()
        type_into(view.ranges, "counter", HIGH, "10")
        press_keys("Ctrl+S")

        study = read_study(boiler / "Controller.toml")
        assert (study.semantics, study.tick, study.chances) == (Semantics.CYCLIC, 20_000_000, {"relief": 0.25})
        assert study.ranges == {"pressure": (0, 400), "counter": (-32768, 10)}
        assert view.text_view.editor.toPlainText() == study.text

    @pytest.mark.parametrize(
        ("name", "column", "text"), [("pressure", HIGH, "70000"), ("pressure", LOW, "low"), ("relief", CHANCE, "2")]
    )
    def test_a_value_that_does_not_fit_is_refused(self, window, view, name, column, text):
        type_into(view.ranges, name, column, text)
        assert text in window.findChild(Toast).text.text()
        assert window.workspace.unsaved(view.document) == []

    def test_a_tick_with_no_unit_is_refused_at_its_field(self, window, view):
        fill(view.form.editor("Tick"), "soon\n")
        assert any("must be a time" in text for text in texts_of(view, QLabel))
        assert window.workspace.unsaved(view.document) == []

    def test_a_range_with_an_unquoted_path_is_changed_in_place(self, window, boiler):
        models.study(boiler / "Boiler.fbt", "[ranges]\ncylinder.pressure = [0, 400]  # bar")
        open_page(window, boiler / "Boiler.fbt")
        view = switch_view(window, "Study")
        type_into(view.ranges, "cylinder.pressure", HIGH, "500")
        assert view.text_view.document.text.endswith("[ranges]\ncylinder.pressure = [0, 500]  # bar\n")

    def test_the_text_drives_the_form_and_shares_the_undo_stack_of_the_model(self, window, view):
        view.text_view.editor.setFocus()
        press_keys("Ctrl+End")
        type_text("fairness = fals")
        window.commit()
        assert not view.form.isEnabled()
        type_text("e")
        window.commit()
        assert view.form.isEnabled() and not view.form.editor("Fairness").isChecked()
        press_keys("Ctrl+Z", "Ctrl+Z")
        assert window.workspace.unsaved(view.document) == []

    def test_the_root_is_chosen_among_the_applications(self, window, tmp_path):
        system = open_page(window, models.application(tmp_path, ["a: E_SR"])).document
        pick(switch_view(window, "Study").form.editor("Root"), "App")
        assert window.workspace.studies.study(system).root == "App"

    def test_a_library_folder_brings_its_types(self, window, boiler, tmp_path):
        (tmp_path / "plant").mkdir()
        document = open_page(window, models.composite(tmp_path / "plant", "Top", ["tap: Valve"])).document
        assert window.workspace.project.find("Valve", document) is None
        switch_view(window, "Study")
        trigger(window, "Add a Library Folder")
        pick_path(window, boiler)
        assert window.workspace.project.find("Valve", document).document.path == boiler / "Valve.fbt"
        assert '"../boiler"' in window.workspace.studies.text(document).text


def test_an_enumeration_gains_and_loses_values(window, tmp_path):
    document = Document.new(OtherKind.ENUMERATION, "Mode", tmp_path / "Mode.dtp")
    window.workspace.add(document)
    window.opener.show(document)
    form = window.pages.view.form
    for name in ("OFF", "MANUAL", "AUTO"):
        fill(form.editor("Add"), f"{name}\n")
    fill(form.editor("0"), "\n")
    assert document.content.values == ("MANUAL", "AUTO")
