"""A type that grouping makes, through undo, Save and Save As."""

import pytest

from blockwright.model.edits import general
from blockwright.model.files.document import Document
from support import canvas as on
from support import models
from support.editor import back_to, dialogs, open_page, pick_path, press_keys, snapshot, trigger, type_text
from support.networks import middle


@pytest.fixture
def top(window, tmp_path):
    path = models.composite(tmp_path, "Top", ["a: E_CTU", "b: E_SWITCH"], ["a.CUO -> b.EI"])
    return open_page(window, path).document


def group(window):
    view = window.pages.view
    on.click(view.canvas, middle(view, "a"))
    press_keys("Ctrl+G")
    type_text("Pair\n")
    back_to(window)
    assert not dialogs(window)


def blocks(path):
    return [each.name for each in Document.open(path).content.network.instances]


def test_undo_leaves_no_empty_type_behind_and_frees_its_name(window, top, tmp_path):
    before = snapshot(tmp_path)
    group(window)
    press_keys("Ctrl+Z", "Ctrl+Shift+S")
    assert snapshot(tmp_path) == before
    group(window)
    press_keys("Ctrl+Z", "Ctrl+Y", "Ctrl+S")
    assert (blocks(top.path), blocks(tmp_path / "Pair.fbt")) == (["b", "Pair"], ["a"])


def test_undo_does_not_empty_a_type_that_was_saved(window, top, tmp_path):
    group(window)
    press_keys("Ctrl+S", "Ctrl+Z", "Ctrl+Shift+S")
    assert (blocks(top.path), blocks(tmp_path / "Pair.fbt")) == (["a", "b"], ["a"])


@pytest.mark.parametrize("how", ["edited", "used"])
def test_undo_spares_a_type_that_the_user_has_adopted(window, top, tmp_path, how):
    group(window)
    pair = window.workspace.find(tmp_path / "Pair.fbt")
    if how == "edited":
        window.workspace.apply(general.set_comment(pair, pair.content, "mine"))
    else:
        window.workspace.open(models.composite(tmp_path, "Other", ["one: Pair"]))
    press_keys("Ctrl+Z", "Ctrl+Shift+S")
    assert (blocks(top.path), blocks(pair.path)) == (["a", "b"], ["a"])


def test_save_as_writes_the_new_type_too_and_keeps_the_history(window, top, tmp_path):
    group(window)
    trigger(window, "Save As")
    pick_path(window, tmp_path / "Copy.fbt")
    assert (blocks(tmp_path / "Copy.fbt"), blocks(tmp_path / "Pair.fbt")) == (["b", "Pair"], ["a"])
    press_keys("Ctrl+Z", "Ctrl+S")
    assert blocks(tmp_path / "Copy.fbt") == blocks(tmp_path / "Top.fbt") == ["a", "b"]
