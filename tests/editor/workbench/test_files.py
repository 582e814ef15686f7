"""Making, opening, saving and closing documents, and the questions that keep work from being lost."""

import pytest
from PySide6.QtCore import QMimeData, QPoint, QUrl
from PySide6.QtWidgets import QPushButton

from blockwright.editor.workbench.new_document import TEMPLATES
from blockwright.editor.workspace import INSTALLATION
from blockwright.model.contracts import read_contract
from blockwright.model.edits import general, texts
from blockwright.model.elements import BlockKind
from blockwright.model.files.document import Document
from blockwright.model.study import Semantics, read_study
from blockwright.resources import EXAMPLES
from support.editor import (
    answer,
    back_to,
    caption,
    click,
    dialog,
    dialogs,
    drop,
    make_document,
    open_page,
    pick_path,
    press_button,
    press_keys,
    snapshot,
    trigger,
    type_text,
)


def comment(window, text, document=None):
    document = document or window.pages.document
    assert window.workspace.apply(general.set_comment(document, document.content, text))


def comment_on_disk(path):
    return Document.open(path).content.comment


def buttons_of(page):
    return [caption(each) for each in page.findChildren(QPushButton) if each.isVisible()]


@pytest.mark.parametrize("template", TEMPLATES, ids=lambda template: template.look.noun)
def test_a_new_document_of_each_kind_shows_every_view_and_is_saved_with_its_study(window, tmp_path, template):
    make_document(window, tmp_path, "Fresh", template.kind)
    page = window.pages.current
    for _ in range(page.switcher.count()):
        press_keys("Ctrl+E")
    assert len(page.views) == page.switcher.count()
    assert snapshot(tmp_path) == {}

    press_keys("Ctrl+S")

    saved = tmp_path / f"Fresh{template.suffix}"
    assert (Document.open(saved).content if template.kind else read_contract(saved)).name == "Fresh"
    assert (tmp_path / "Fresh.toml").exists() == template.runs
    if template.runs:
        study = read_study(tmp_path / "Fresh.toml")
        assert (study.semantics, study.model.name) == (Semantics.SYNC, f"Fresh{template.suffix}")
    assert not window.isWindowModified()


@pytest.mark.parametrize(("name", "reason"), [("valve", "already exists"), ("2nd", "not a valid name"), ("", "needed")])
def test_a_new_document_never_takes_a_bad_or_used_name(window, boiler, name, reason):
    form = make_document(window, boiler, name, BlockKind.COMPOSITE)
    assert form.isVisible()
    assert reason in form.refusal.text()
    assert window.workspace.documents == []


def test_open_asks_for_a_file_and_remembers_it(new_window, boiler):
    window = new_window()
    press_keys("Ctrl+O")
    pick_path(window, boiler / "Valve.fbt")
    assert window.pages.document.content.name == "Valve"
    window.shut_down()

    again = new_window()
    click(next(each for each in again.findChildren(QPushButton) if each.accessibleName() == "Valve.fbt"))
    assert again.pages.document.path == boiler / "Valve.fbt"


def test_a_study_opens_its_model_and_is_the_one_in_use(window, boiler):
    (boiler / "other.toml").write_text('model = "Boiler.fbt"\nsemantics = "cyclic"\n')
    page = open_page(window, boiler / "other.toml")
    assert page.document.path.name == "Boiler.fbt"
    assert window.workspace.studies.study(page.document).semantics is Semantics.CYCLIC


def test_a_study_that_names_no_model_opens_as_text_to_be_mended(window, tmp_path):
    (tmp_path / "broken.toml").write_text("model = \n")
    assert open_page(window, tmp_path / "broken.toml").view_title == "Text"


def test_a_file_dropped_on_the_window_is_opened(window, boiler):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(boiler / "Valve.fbt")])
    drop(window, QPoint(700, 10), mime)
    assert window.pages.document.content.name == "Valve"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Missing.fbt", None),
        ("Empty.fbt", b""),
        ("Cut.fbt", b'<FBType Name="Cut"><InterfaceL'),
        ("Page.fbt", b"<html><b>hello</b></html>"),
        ("photo.png", b"\x89PNG\r\n\x1a\n\0\0\0"),
        ("Missing.toml", None),
    ],
)
def test_a_bad_file_gives_one_dialog_that_names_it(window, tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    window.opener.open(tmp_path / name)
    assert [name in each.detail for each in dialogs(window)] == [True]
    assert window.pages.all() == []


@pytest.mark.parametrize(
    ("reply", "saved", "is_open"), [("Save", True, False), ("Don't Save", False, False), ("Cancel", False, True)]
)
@pytest.mark.parametrize("keys", ["Ctrl+W", "Ctrl+Q"])
def test_closing_asks_about_unsaved_work(window, boiler, keys, reply, saved, is_open):
    open_page(window, boiler / "Valve.fbt")
    comment(window, "changed")
    assert window.pages.tabText(window.pages.currentIndex()) == "Valve.fbt •"

    press_keys(keys)
    answer(window, reply)

    assert (comment_on_disk(boiler / "Valve.fbt") == "changed") == saved
    assert (bool(window.pages.all()) if keys == "Ctrl+W" else window.isVisible()) == is_open


def test_discarded_work_is_gone_when_the_file_is_opened_again(window, boiler):
    before = open_page(window, boiler / "Valve.fbt").document.to_bytes()
    comment(window, "changed")
    press_keys("Ctrl+W")
    answer(window, "Don't Save")
    assert open_page(window, boiler / "Valve.fbt").document.to_bytes() == before


def test_an_edit_that_was_undone_needs_no_question(window, boiler):
    open_page(window, boiler / "Valve.fbt")
    comment(window, "changed")
    press_keys("Ctrl+Z", "Ctrl+W")
    assert (dialogs(window), window.pages.all(), window.workspace.documents) == ([], [], [])


def test_looking_at_a_study_that_does_not_exist_writes_none(window, boiler):
    before = snapshot(boiler)
    document = open_page(window, boiler / "Valve.fbt").document
    window.workspace.reveal(window.workspace.studies.text(document))
    press_keys("Ctrl+Shift+S", "Ctrl+W")
    assert (dialogs(window), snapshot(boiler)) == ([], before)


def test_a_failed_save_changes_no_file_and_keeps_the_window_open(window, boiler):
    document = open_page(window, boiler / "Valve.fbt").document
    comment(window, "changed")
    window.workspace.apply(texts.set_key(window.workspace.studies.text(document), ("tick",), "5ms"))
    (boiler / "Valve.toml").mkdir()
    before = snapshot(boiler)

    press_keys("Ctrl+Q")
    answer(window, "Save")

    assert dialog(window).question == "Nothing was saved"
    assert snapshot(boiler) == before
    assert window.isVisible() and document.modified


def test_saving_a_network_saves_the_new_type_that_it_uses(window, boiler):
    open_page(window, boiler / "Boiler.fbt")
    make_document(window, boiler, "Pump", BlockKind.BASIC)
    open_page(window, boiler / "Boiler.fbt").view.insert_type("Pump")
    press_keys("Ctrl+S")
    assert Document.open(boiler / "Pump.fbt").content.name == "Pump"


def test_save_as_gives_the_copy_its_own_name_and_study_and_leaves_the_original(window, boiler):
    before = snapshot(boiler)
    open_page(window, boiler / "Boiler.fbt")
    comment(window, "changed")

    trigger(window, "Save As")
    pick_path(window, boiler / "Kettle.fbt")

    copy = window.pages.document
    assert (copy.path.name, copy.content.name, copy.content.comment, copy.modified) == (
        "Kettle.fbt",
        "Kettle",
        "changed",
        False,
    )
    study = read_study(boiler / "Kettle.toml")
    assert (study.model.name, study.ranges) == ("Kettle.fbt", read_study(boiler / "Boiler.toml").ranges)
    assert before.items() <= snapshot(boiler).items()


def test_revert_goes_back_to_the_saved_file(window, boiler):
    document = open_page(window, boiler / "Valve.fbt").document
    comment(window, "changed")
    trigger(window, "Revert to Saved")
    answer(window, "Revert")
    assert document.to_bytes() == (boiler / "Valve.fbt").read_bytes()


class TestChangedOnDisk:
    @pytest.fixture
    def path(self, window, boiler):
        open_page(window, boiler / "Valve.fbt")
        comment(window, "mine")
        other = Document.open(boiler / "Valve.fbt")
        general.set_comment(other, other.content, "theirs").apply()
        other.save()
        return other.path

    @pytest.mark.parametrize(("reply", "kept"), [("Overwrite", "mine"), ("Cancel", "theirs")])
    def test_saving_asks(self, window, path, reply, kept):
        press_keys("Ctrl+S")
        answer(window, reply)
        assert comment_on_disk(path) == kept

    @pytest.mark.parametrize(("reply", "kept"), [("Reload", "theirs"), ("Keep Mine", "mine")])
    def test_the_page_asks_by_itself(self, qtbot, window, path, reply, kept):
        page = window.pages.current
        qtbot.waitUntil(lambda: reply in buttons_of(page))
        press_button(page, reply)
        press_keys("Ctrl+S")
        assert (page.document.content.comment, comment_on_disk(path)) == (kept, kept)
        assert (buttons_of(page), dialogs(window)) == ([], [])

    def test_a_deleted_file_can_be_written_again(self, qtbot, window, path):
        path.unlink()
        qtbot.waitUntil(lambda: "Close" in buttons_of(window.pages.current))
        press_keys("Ctrl+S")
        assert comment_on_disk(path) == "mine"


def test_a_type_that_appears_on_disk_is_found(qtbot, window, boiler):
    valve = (boiler / "Valve.fbt").read_bytes()
    (boiler / "Valve.fbt").unlink()
    document = open_page(window, boiler / "Boiler.fbt").document

    def codes():
        return {each.code for each in window.workspace.diagnostics(document)}

    qtbot.waitUntil(lambda: "unknown-type" in codes())
    (boiler / "Valve.fbt").write_bytes(valve)
    qtbot.waitUntil(lambda: "unknown-type" not in codes())


class TestInstalledFiles:
    @pytest.fixture(autouse=True)
    def _installation_stays_as_it_is(self):
        before = snapshot(EXAMPLES / "boiler")
        yield
        assert snapshot(EXAMPLES / "boiler") == before

    def test_saving_an_example_takes_all_its_files_to_a_folder(self, window, tmp_path):
        root = open_page(window, EXAMPLES / "boiler" / "Boiler.fbt").document
        window.workspace.show_instance(root, ["valve"])
        comment(window, "changed")

        press_keys("Ctrl+S")
        pick_path(window, tmp_path)

        assert snapshot(tmp_path).keys() == snapshot(EXAMPLES / "boiler").keys()
        assert comment_on_disk(tmp_path / "Valve.fbt") == "changed"
        assert (root.path, window.workspace.project.folder) == (tmp_path / "Boiler.fbt", tmp_path)
        press_keys("Ctrl+Z", "Ctrl+S")
        assert snapshot(tmp_path) == snapshot(EXAMPLES / "boiler")

    def test_an_example_replaces_nothing_in_the_chosen_folder(self, window, boiler):
        (boiler / "Valve.fbt").write_text("the user's own")
        before = snapshot(boiler)
        open_page(window, EXAMPLES / "boiler" / "Boiler.fbt")
        press_keys("Ctrl+S")
        pick_path(window, boiler.parent)
        assert snapshot(boiler) == before
        assert window.pages.document.path == boiler.parent / "boiler 2" / "Boiler.fbt"

    def test_the_installation_cannot_be_chosen(self, window):
        open_page(window, EXAMPLES / "boiler" / "Boiler.fbt")
        comment(window, "changed")
        press_keys("Ctrl+S")
        pick_path(window, INSTALLATION)
        assert "belongs to the program" in dialog(window).detail

    def test_a_built_in_type_is_read_only_and_can_be_duplicated(self, window, boiler):
        root = open_page(window, boiler / "Boiler.fbt").document
        window.opener.show(window.workspace.project.find("E_SR", root).document)
        built_in = window.pages.document
        before = built_in.to_bytes()
        assert "built in" in window.workspace.attempt(general.set_comment(built_in, built_in.content, "changed"))
        assert built_in.to_bytes() == before

        press_button(window.pages.current, "Duplicate Type")
        dialog(window)
        type_text("Latch\n")
        back_to(window)
        press_keys("Ctrl+S")

        latch = Document.open(boiler / "Latch.fbt").content
        assert (latch.name, latch.chart) == ("Latch", built_in.content.chart)


def test_save_as_keeps_what_can_be_undone_in_the_model_and_its_study(window, boiler, tmp_path):
    before, workspace = snapshot(boiler), window.workspace
    document = open_page(window, boiler / "Boiler.fbt").document
    first = document.content.comment
    comment(window, "changed")
    study = workspace.studies.text(document)
    slower = study.text.replace('"1s"', '"5s"')
    for text in ("model = [half typed", slower):
        workspace.apply(texts.set_text(study, text))

    trigger(window, "Save As")
    pick_path(window, boiler / "Kettle.fbt")
    assert read_study(boiler / "Kettle.toml").tick != read_study(boiler / "Boiler.toml").tick
    assert not any(each.modified or each.changed_on_disk() for each in workspace.documents)
    press_keys("Ctrl+Z", "Ctrl+Z", "Ctrl+Z", "Ctrl+S")

    kettle = Document.open(boiler / "Kettle.fbt").content
    assert (kettle.name, kettle.comment) == ("Kettle", first)
    assert (boiler / "Kettle.toml").read_bytes() == before["Boiler.toml"].replace(b"Boiler.fbt", b"Kettle.fbt")
    assert before.items() <= snapshot(boiler).items()
    assert open_page(window, boiler / "Boiler.fbt").document.content.name == "Boiler"


def test_save_as_inside_an_instance_leaves_the_instance_its_type(window, boiler):
    root = open_page(window, boiler / "Boiler.fbt").document
    window.workspace.show_instance(root, ["valve"])
    comment(window, "changed")
    trigger(window, "Save As")
    pick_path(window, boiler / "Tap.fbt")
    assert window.pages.root is window.pages.document and window.pages.document.content.name == "Tap"
    assert window.workspace.project.find("Valve", root).definition.comment != "changed"
    assert not (boiler / "Tap.toml").exists()
