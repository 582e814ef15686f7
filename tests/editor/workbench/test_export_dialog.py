"""The export dialog writes exactly what it previews."""

import pytest
from PySide6.QtGui import QImage

from blockwright.exporters.formats import FORMATS
from blockwright.model.edits import networks
from support import models
from support.editor import answer, click, dialog, open_page, pick, pick_path, press_button, press_keys


def export_dialog(qtbot, window, row=0):
    press_keys("Ctrl+Shift+E")
    form = dialog(window)
    click(form.formats.viewport(), form.formats.visualItemRect(form.formats.item(row)).center())
    qtbot.waitUntil(lambda: not window.runner.tasks, timeout=30_000)
    return form


@pytest.mark.parametrize("row", range(len(FORMATS)), ids=list(FORMATS))
def test_each_format_writes_its_preview(qtbot, window, boiler, tmp_path, row):
    open_page(window, boiler / "Boiler.fbt")
    form = export_dialog(qtbot, window, row)
    suffixes = list(form.texts)
    previews = [form.files.widget(index).toPlainText() for index in range(form.files.count())]
    assert ("Boiler" if suffixes == [".fboot"] else "controller") in previews[0]
    press_button(form, "Save")
    pick_path(window, tmp_path / f"out{suffixes[0]}")
    assert [(tmp_path / f"out{suffix}").read_text(encoding="utf-8") for suffix in suffixes] == previews


def test_it_exports_the_root_as_it_is_now_under_the_chosen_semantics(qtbot, window, boiler):
    root = open_page(window, boiler / "Boiler.fbt").document
    window.workspace.apply(networks.set_parameter(root, root.content.network.instances[-1], "threshold", "271"))
    window.workspace.show_instance(root, ["valve"])
    form = export_dialog(qtbot, window)
    synchronous = form.texts[".prism"]
    assert "271" in synchronous and "module controller" in synchronous
    pick(form.semantics, "cyclic")
    qtbot.waitUntil(lambda: not window.runner.tasks, timeout=30_000)
    assert form.texts[".prism"] != synchronous


def test_a_properties_file_is_not_replaced_unasked(qtbot, window, boiler):
    (boiler / "out.props").write_text("mine")
    open_page(window, boiler / "Boiler.fbt")
    press_button(export_dialog(qtbot, window), "Save")
    pick_path(window, boiler / "out.prism")
    answer(window, "Cancel")
    assert (boiler / "out.props").read_text() == "mine"
    assert not (boiler / "out.prism").exists()


def test_a_model_with_an_error_says_why_in_place_of_a_preview(qtbot, window, tmp_path):
    open_page(window, models.basic(tmp_path, "Bad", {"START": [("x := ;", "")]}, internals=["x: INT"]))
    form = export_dialog(qtbot, window)
    assert form.message.isVisible() and "Bad.fbt" in form.message.text()


def test_a_picture_is_made_of_the_view_in_front(qtbot, window, boiler):
    open_page(window, boiler / "Controller.fbt")
    press_button(export_dialog(qtbot, window, len(FORMATS) + 1), "Save")
    pick_path(window, boiler / "chart.png")
    assert QImage(boiler / "chart.png").width() > 500


def test_no_line_of_the_preview_runs_out_of_sight(qtbot, window, boiler):
    open_page(window, boiler / "Boiler.fbt")
    preview = export_dialog(qtbot, window).files.currentWidget()
    qtbot.wait(20)
    assert preview.document().lineCount() > preview.blockCount()
    assert preview.horizontalScrollBar().maximum() == 0
