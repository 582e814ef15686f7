"""Going inside, breadcrumbs, back and forward, the project tree, the library and the palette."""

import shutil

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QPushButton, QToolButton

from blockwright.editor.docks.library import Library
from blockwright.editor.docks.project_tree import ProjectTree
from blockwright.editor.workbench.palette import rank
from blockwright.editor.workbench.status import Toast
from blockwright.editor.workbench.welcome import examples
from blockwright.model.edits import general, networks
from blockwright.model.elements import Point
from blockwright.resources import EXAMPLES
from support import dialects, models
from support.editor import (
    click,
    click_row,
    context_menu,
    drop,
    fill,
    item_centre,
    open_page,
    open_row,
    pick_path,
    press_button,
    press_keys,
    row_named,
    switch_view,
    tree_items,
    trigger,
    type_text,
)


def place(window):
    page = window.pages.current
    return page.document.title, page.view.trail.path, page.view_title


def crumbs(window):
    QApplication.processEvents()
    buttons = sorted(window.pages.current.breadcrumbs.findChildren(QToolButton), key=QToolButton.x)
    return [each.text() for each in buttons if each.isVisible()]


def instance(document, name):
    return next(each for _, network in document.networks() for each in network.instances if each.name == name)


@pytest.fixture
def root(window, boiler):
    return open_page(window, boiler / "Boiler.fbt").document


def test_a_view_knows_which_instance_it_shows(window, root):
    network = window.pages.view
    for name in ("compFI_1", "compFI_2"):
        network.go_inside(instance(root, name))
        assert place(window) == ("FlowIndicator.fbt", (name,), "Chart")
        assert window.pages.root is root
    assert len(window.pages.all()) == 2


def test_breadcrumbs_back_and_forward(window, root):
    window.workspace.show_instance(root, ["controller"])
    switch_view(window, "Algorithms")
    assert crumbs(window) == ["Boiler", "controller"]
    press_button(window.pages.current.breadcrumbs, "Boiler")
    visited = [place(window)]
    for keys in ("Alt+Left", "Alt+Left", "Alt+Right"):
        press_keys(keys)
        visited.append(place(window))
    assert visited == [
        ("Boiler.fbt", (), "Network"),
        ("Controller.fbt", ("controller",), "Algorithms"),
        ("Controller.fbt", ("controller",), "Chart"),
        ("Controller.fbt", ("controller",), "Algorithms"),
    ]


def test_going_up_selects_the_block_that_was_left(window, root):
    window.workspace.show_instance(root, ["valve"])
    press_keys("Alt+Up")
    assert [each.name for each in window.workspace.selection.elements] == ["valve"]


def test_the_trail_follows_a_rename_and_a_deletion(window, root):
    window.workspace.show_instance(root, ["valve"])
    window.workspace.rename(root, instance(root, "valve"), "tap")
    assert place(window) == ("Valve.fbt", ("tap",), "Chart")
    window.workspace.apply(general.delete(root, [instance(root, "tap")]))
    assert place(window) == ("Valve.fbt", (), "Chart")


def test_undoing_the_subapplication_on_show_goes_out_of_it(window, tmp_path):
    system = open_page(window, models.application(tmp_path, ["latch: E_SR"])).document
    window.workspace.apply(
        networks.add_subapplication(system, system.content.applications[0].network, Point(0, 900), "cell")
    )
    window.workspace.show_instance(system, ["App", "cell"])
    assert place(window) == ("Plant.sys", ("App", "cell"), "Network")
    press_keys("Ctrl+Z")
    assert place(window) == ("Plant.sys", ("App",), "Network")


def test_a_deep_trail_folds_its_middle_into_a_menu(window, tmp_path):
    for level in range(7):
        models.composite(tmp_path, f"L{level}", [f"in{level}: L{level + 1}"] * (level < 6))
    root = open_page(window, tmp_path / "L0.fbt").document
    window.workspace.show_instance(root, [f"in{level}" for level in range(6)])
    press_keys("Shift")
    assert crumbs(window) == ["L0", "…", "in3", "in4", "in5"]


def test_a_missing_type_has_no_inside(window, tmp_path):
    root = open_page(window, models.composite(tmp_path, "Top", ["ghost: Nowhere"])).document
    window.pages.view.go_inside(instance(root, "ghost"))
    assert "Nowhere" in window.findChild(Toast).text.text()
    assert window.pages.document is root


def test_a_folder_opens_as_a_tree_that_leads_into_files(qtbot, window, boiler):
    tree = window.findChild(ProjectTree).tree
    trigger(window, "Open Folder")
    pick_path(window, boiler.parent)
    qtbot.waitUntil(lambda: tree.topLevelItemCount() == 1)
    assert {item.text(0) for item in tree_items(tree) if not item.childCount()} == {
        path.name for path in boiler.iterdir()
    }

    open_row(tree, "Boiler.fbt")
    click_row(tree, row_named(tree, "Boiler.fbt"))
    tree.setFocus()
    press_keys("Right")
    qtbot.waitUntil(lambda: row_named(tree, "Boiler.fbt").childCount() == 6)
    open_row(tree, "cylinder")

    assert place(window) == ("Cylinder.fbt", ("cylinder",), "Chart")
    assert window.workspace.project.folder == boiler.parent


def test_the_tree_filters_and_marks_unsaved_files(qtbot, window, root):
    panel = window.findChild(ProjectTree)
    window.workspace.apply(general.set_comment(root, root.content, "changed"))
    fill(panel.search, "r.fbt boiler")
    qtbot.waitUntil(lambda: "Boiler.fbt •" in [item.text(0) for item in tree_items(panel.tree)])
    assert "Valve.fbt" not in [item.text(0) for item in tree_items(panel.tree)]


def test_delete_in_a_panel_leaves_the_diagram_alone(window, root):
    window.workspace.reveal(root, instance(root, "valve"))
    window.findChild(ProjectTree).tree.setFocus()
    press_keys("Del")
    assert not root.modified
    window.pages.view.setFocus()
    press_keys("Del")
    assert len(root.content.network.instances) == 5


class TestLibrary:
    def test_a_type_is_found_and_placed_by_keys(self, window, root):
        press_keys("Ctrl+T")
        type_text("e_sr\n")
        assert root.content.network.instances[-1].type_name == "E_SR"

    def test_what_it_drags_is_taken_by_the_canvas(self, window, root):
        tree = window.findChild(Library).tree
        drop(window.pages.view.canvas.viewport(), QPoint(300, 60), tree.mimeData([row_named(tree, "Valve")]))
        assert [each.type_name for each in root.content.network.instances].count("Valve") == 2

    def test_a_built_in_type_opens_with_no_project(self, window):
        library = window.findChild(Library)
        fill(library.search, "E_CTU")
        trigger(
            context_menu(library.tree.viewport(), item_centre(library.tree, row_named(library.tree, "E_CTU"))),
            "Open Type",
        )
        assert (window.pages.document.content.name, window.pages.current.view_title) == ("E_CTU", "Chart")
        assert window.pages.tabText(window.pages.currentIndex()) == "E_CTU"


class TestPalette:
    def test_it_runs_a_command(self, window, root):
        press_keys("Ctrl+Shift+P")
        type_text("sel all\n")
        assert len(window.workspace.selection.elements) == 6 + 16

    def test_it_opens_a_file_and_goes_to_an_element(self, window, root):
        press_keys("Ctrl+P")
        type_text("controller.f\n")
        press_keys("Ctrl+P")
        type_text("do_")
        press_keys("Down", "Return")
        assert [each.name for each in window.workspace.selection.elements] == ["DO_CLOSE"]

    def test_better_matches_rank_first(self):
        assert [rank("sa", text) for text in ("Save", "Quick Save", "Usages", "Search", "Open")] == [0, 1, 2, 3, None]


def test_every_example_opens_from_the_welcome_page(window):
    welcome = window.pages.currentWidget()
    for example in examples():
        trigger(window, "Welcome")
        click(next(each for each in welcome.findChildren(QPushButton) if each.accessibleName() == example.name))
        assert window.pages.document.path == example.model.path
        assert example.model.content.comment


@pytest.mark.parametrize("width", [1500, 1250, 1100])
def test_no_breadcrumb_is_clipped(qtbot, window, tmp_path, width):
    name = "theVeryLongNameOfAnInnerBlock"
    models.composite(tmp_path, "Inner")
    models.composite(tmp_path, "Middle", [f"{name}: Inner"])
    root = open_page(window, models.composite(tmp_path, "TheOutermostNetwork", ["middleOfIt: Middle"])).document
    window.workspace.show_instance(root, ["middleOfIt", name])
    window.resize(width, 800)
    qtbot.wait(50)
    bar = window.pages.current.breadcrumbs
    shown = [each for each in bar.findChildren(QToolButton) if each.isVisible()]
    assert all(each.width() >= each.sizeHint().width() and bar.rect().contains(each.geometry()) for each in shown)
    assert min(each.x() for each in shown) == 0
    assert max(shown, key=QToolButton.x).text().startswith("the")


def test_the_palettes_button_stays_in_a_narrow_window(qtbot, window, root):
    window.resize(1200, 800)
    qtbot.wait(50)
    assert [each.isVisible() for each in window.findChildren(QToolButton) if each.text() == "Commands"] == [True]


def test_tabs_of_the_same_name_tell_their_folders(window, boiler, tmp_path):
    for folder in (boiler, shutil.copytree(boiler, tmp_path / "old" / "boiler"), EXAMPLES / "boiler"):
        open_page(window, folder / "Valve.fbt")

    def titles():
        return [window.pages.tabText(window.pages.indexOf(page)) for page in window.pages.all()]

    assert titles() == ["Valve.fbt (boiler)", "Valve.fbt (old)", "Valve.fbt (example)"]
    press_keys("Ctrl+W", "Ctrl+W")
    assert titles() == ["Valve.fbt"]


def test_a_standard_block_is_entered_and_not_its_namesake(window, tmp_path):
    root = open_page(window, dialects.shadowing(tmp_path)).document
    for name, is_built_in in (("standard", True), ("own", False)):
        window.workspace.show_instance(root, [name])
        assert window.pages.view.read_only is is_built_in
