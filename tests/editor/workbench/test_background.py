"""In a large project, checks, renames and searches for usages leave the window's thread free, and find the same."""

import threading
from collections import Counter

import pytest
from PySide6.QtGui import QImage

from blockwright.editor import workspace as workspace_module
from blockwright.editor.background import checks, layouts
from blockwright.editor.background.checker import diagnostics_of, findings_of
from blockwright.editor.background.mirror import Mirror, Snapshot
from blockwright.editor.docks.problems import Problems
from blockwright.editor.docks.search import Search
from blockwright.editor.workbench import disk_watch, export, opening, picture_menu
from blockwright.editor.workbench.status import Progress, Toast
from blockwright.model.edits import charts, general, networks
from blockwright.model.elements import Connection, Point, WireKind
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.rules import diagnose
from support import CORPUS, models, needs_corpus
from support.editor import (
    answer,
    click,
    click_row,
    dialog,
    dialogs,
    open_page,
    press_keys,
    snapshot,
    switch_view,
    tree_items,
    type_text,
)
from support.networks import plant


@pytest.fixture
def large(boiler):
    (boiler / "Ballast.fbt").write_text(f'<FBType Name="Ballast" Comment="{"x" * 300_000}"/>')
    return boiler


@pytest.fixture
def settle(qtbot, window):
    def settle():
        window.workspace.checks.start()
        qtbot.waitUntil(lambda: not window.runner.tasks, timeout=120_000)

    return settle


def found(workspace):
    return [
        (each.code, each.message, each.span, each.element and each.element.node)
        for document in workspace.documents
        for each in workspace.diagnostics(document)
    ]


def test_a_child_process_finds_the_same_problems_in_unsaved_work(window, large, settle, monkeypatch):
    workspace = window.workspace
    models.study(large / "Boiler.fbt", '[ranges]\n"cylinder.presure" = [0, 400]')
    boiler = open_page(window, large / "Boiler.fbt").document
    valve = open_page(window, large / "Valve.fbt").document
    with monkeypatch.context() as patch:
        patch.setattr(workspace_module, "diagnose", lambda *_: pytest.fail("checked on the window's thread"))
        settle()
        assert ["presure" in message for _, message, *_ in found(workspace)] == [True]
        workspace.apply(networks.add_instance(boiler, boiler.content.network, "Nowhere", Point(0, 0)))
        workspace.apply(general.delete(valve, valve.content.interface.outputs))
        settle()
    theirs = found(workspace)
    assert {"unknown-type", "unknown-name"} <= {code for code, *_ in theirs}
    workspace.check_now()
    assert found(workspace) == theirs


def test_an_answer_about_an_older_text_is_dropped_and_marks_follow_the_typing(qtbot, window, large, settle):
    workspace, valve = window.workspace, open_page(window, large / "Valve.fbt").document
    view = switch_view(window, "Algorithms")
    workspace.apply(charts.set_code(valve, view.current, "flow := first;"))
    workspace.checks.start()
    workspace.apply(charts.set_code(valve, view.current, "flow := second;"))
    seen = []
    workspace.diagnostics_changed.connect(lambda _: seen.extend(each.message for each in workspace.diagnostics(valve)))
    qtbot.waitUntil(lambda: bool(seen), timeout=120_000)
    assert "second" in seen[0] and "first" not in "".join(seen)

    press_keys("Ctrl+Home")
    type_text("   ")
    view.commit()
    assert [mark.cursor.selectedText() for mark in view.editor.marks] == ["second"]


def test_a_check_can_be_cancelled_and_the_next_one_works(window, large, settle):
    valve = open_page(window, large / "Valve.fbt").document
    window.workspace.apply(charts.set_code(valve, valve.content.algorithms[0], "flow := ;"))
    window.workspace.checks.start()
    click(window.findChild(Progress).cancel)
    assert (window.runner.tasks, found(window.workspace)) == ([], [])
    settle()
    assert [code for code, *_ in found(window.workspace)] == ["st-syntax"]


def test_there_is_no_all_clear_before_the_first_check(window, large, settle):
    summary = window.findChild(Problems).summary
    open_page(window, large / "Valve.fbt")
    assert summary.text() == "Not checked yet"
    settle()
    assert summary.text() == "No problems"


def test_problems_are_found_even_if_the_child_has_ended(window, large, settle, monkeypatch):
    start = checks.Child

    def ended():
        child = start()
        child.close()
        return child

    monkeypatch.setattr(checks, "Child", ended)
    valve = open_page(window, large / "Valve.fbt").document
    window.workspace.apply(charts.set_code(valve, valve.content.algorithms[0], "flow := ;"))
    settle()
    assert [code for code, *_ in found(window.workspace)] == ["st-syntax"]


@needs_corpus
@pytest.mark.parametrize("folder", ["fbme", "gofb", "fb2smv", "4diac-compliance"])
def test_a_problem_found_in_a_copy_points_at_the_same_element(folder):
    count = 0
    for path in sorted((CORPUS / folder).rglob("*.fbt"))[:25]:
        project = Project(path)
        document = project.open(path)
        mirror = Mirror(Snapshot.of(project, [document]))
        findings = findings_of(mirror.documents[0], diagnose(mirror.project, mirror.documents[0]))
        assert diagnostics_of(document, findings) == diagnose(project, document), path
        count += len(findings)
    assert count


@pytest.fixture
def cylinder(window, large, monkeypatch):
    monkeypatch.setattr(checks, "_LIGHT", 10**9)
    return open_page(window, large / "Cylinder.fbt").document


def test_a_rename_reads_on_another_thread_and_is_one_step(window, large, cylinder, settle, read_here):
    before = snapshot(large)
    assert window.workspace.rename(cylinder, cylinder.content.interface.outputs[0], "bar") == ""
    assert not cylinder.modified
    settle()
    assert "Boiler.fbt" in read_here and "Ballast.fbt" not in read_here
    press_keys("Ctrl+S")
    assert "cylinder.pressure" not in (large / "Boiler.fbt").read_text() + (large / "Boiler.toml").read_text()
    press_keys("Ctrl+Z", "Ctrl+S")
    assert snapshot(large) == before


def test_a_taken_name_is_refused_at_once_and_a_cancelled_rename_changes_nothing(qtbot, window, cylinder):
    pin = cylinder.content.interface.outputs[0]
    assert "already" in window.workspace.rename(cylinder, pin, "venting")
    window.workspace.rename(cylinder, pin, "bar")
    click(window.findChild(Progress).cancel)
    qtbot.waitUntil(lambda: not any(each.name.startswith("Renaming") for each in threading.enumerate()))
    qtbot.wait(50)
    assert not any(map(window.workspace.unsaved, window.workspace.documents))


def test_a_use_that_is_made_during_the_search_is_renamed_too(window, large, cylinder, settle):
    workspace, path = window.workspace, models.composite(large, "Twin", ["one: Cylinder", "two: Controller"])
    workspace.rename(cylinder, cylinder.content.interface.outputs[0], "bar")
    twin = workspace.open(path)
    workspace.apply(networks.connect(twin, twin.content.network, WireKind.DATA, "one.pressure", "two.pressure"))
    settle()
    assert [wire.source for wire in twin.content.network.connections] == ["one.bar"]


def test_a_rename_of_what_was_deleted_meanwhile_says_so(window, cylinder, settle):
    pin = cylinder.content.interface.outputs[0]
    window.workspace.rename(cylinder, pin, "bar")
    window.workspace.apply(general.delete(cylinder, [pin]))
    settle()
    assert "no longer" in window.findChild(Toast).text.text()


def test_usages_found_on_another_thread_lead_to_their_place(window, cylinder, settle):
    window.workspace.reveal(cylinder, cylinder.content.interface.outputs[0])
    press_keys("Shift+F12")
    settle()
    results = window.findChild(Search).list
    assert {"Cylinder.fbt", "Boiler.fbt", "Boiler.toml"} <= {item.text(0) for item in tree_items(results)}
    wires = [item for item in tree_items(results) if item.value and isinstance(item.value.element, Connection)]
    click_row(results, wires[0])
    assert [wire.source for wire in window.workspace.selection.elements] == ["cylinder.pressure"]


def test_a_large_network_is_laid_out_by_a_child_as_it_would_be_here(qtbot, window, tmp_path, monkeypatch):
    document = open_page(window, plant(tmp_path, 12, 20)).document
    press_keys("Ctrl+L")
    expected = document.to_bytes()
    press_keys("Ctrl+Z")
    monkeypatch.setattr(layouts, "_LIGHT", 10)
    monkeypatch.setattr(layouts, "network_boxes", lambda *_: pytest.fail("laid out on the window's thread"))
    press_keys("Ctrl+L")
    qtbot.waitUntil(lambda: document.modified, timeout=120_000)
    assert document.to_bytes() == expected

    press_keys("Ctrl+Z", "Ctrl+L")
    window.workspace.apply(general.delete(document, document.content.network.instances[:1]))
    edited = document.to_bytes()
    qtbot.waitUntil(lambda: not window.runner.tasks, timeout=120_000)
    assert document.to_bytes() == edited and "was edited" in window.findChild(Toast).text.text()


@pytest.fixture
def read_here(monkeypatch):
    """The names of the models that the window's thread reads."""
    names, read = [], Document.open

    def noting(path):
        if threading.current_thread() is threading.main_thread():
            names.append(path.name)
        return read(path)

    monkeypatch.setattr(Document, "open", noting)
    return names


@pytest.mark.parametrize("name", ["Boiler.fbt", "Safety.toml"])
def test_a_file_of_a_large_project_is_read_on_another_thread(qtbot, window, large, read_here, monkeypatch, name):
    monkeypatch.setattr(opening, "_LIGHT_PROJECT", 200_000)
    window.opener.open(large / name)
    assert window.pages.document is None
    qtbot.waitUntil(lambda: window.pages.document is not None, timeout=120_000)
    assert (window.pages.document.title, window.workspace.project.folder, read_here) == ("Boiler.fbt", large, [])
    assert window.workspace.studies.text(window.pages.document).path == (large / name).with_suffix(".toml")


def test_a_large_file_can_be_cancelled_and_leaves_unsaved_work_alone(qtbot, window, large, monkeypatch):
    monkeypatch.setattr(opening, "_LIGHT_FILE", 200_000)
    monkeypatch.setattr(checks, "_LIGHT", 10**9)
    valve = open_page(window, large / "Valve.fbt").document
    window.workspace.rename(valve, valve.content.algorithms[0], "unsaved")
    window.opener.open(large / "Ballast.fbt")
    click(window.findChild(Progress).cancel)
    assert (window.runner.tasks, window.pages.document) == ([], valve)
    window.opener.open(large / "Ballast.fbt")
    qtbot.waitUntil(lambda: window.pages.document is not valve, timeout=120_000)
    assert window.workspace.project.find("Valve", window.pages.document).definition.algorithms[0].name == "unsaved"


def test_a_large_file_that_is_damaged_is_reported(qtbot, window, tmp_path):
    (tmp_path / "Torn.fbt").write_text(f'<FBType Name="Torn" Comment="{"x" * 500_000}">')
    window.opener.open(tmp_path / "Torn.fbt")
    qtbot.waitUntil(lambda: bool(dialogs(window)), timeout=120_000)
    assert dialog(window).question == "Torn.fbt cannot be opened"


def test_an_export_is_compiled_on_another_thread(qtbot, window, boiler, monkeypatch):
    threads, compile_ = [], export.subject_of
    monkeypatch.setattr(export, "subject_of", lambda *args: threads.append(threading.get_ident()) or compile_(*args))
    open_page(window, boiler / "Boiler.fbt")
    press_keys("Ctrl+Shift+E")
    qtbot.waitUntil(lambda: bool(dialog(window).texts), timeout=120_000)
    assert threads and threading.get_ident() not in threads


def test_the_work_of_the_window_does_not_grow_with_the_files_that_a_rename_changes(window, boiler, monkeypatch):
    for number in range(12):
        models.composite(boiler, f"User{number}", ["one: Valve"])
    page, counts = open_page(window, boiler / "Valve.fbt"), Counter()
    monkeypatch.setattr(page.view, "refresh", lambda: counts.update(["refresh"]))
    monkeypatch.setattr(disk_watch, "_marks_in", lambda _: counts.update(["scan"]) or {})
    window.workspace.rename(page.document, page.document.content, "Tap")
    assert len(window.workspace.models) == 14
    assert counts == {"refresh": 1}
    press_keys("Ctrl+W")
    answer(window, "Don't Save")
    assert (window.workspace.documents, counts["scan"]) == ([], 2)


def test_an_export_beside_the_models_is_no_change_of_the_project(window, boiler):
    open_page(window, boiler / "Boiler.fbt")
    changes, watch = [], window.findChild(disk_watch.DiskWatch)
    window.workspace.project_changed.connect(lambda: changes.append(True))
    (boiler / "Boiler.prism").write_text("dtmc")
    watch.look()
    assert not changes
    models.composite(boiler, "Newcomer")
    watch.look()
    assert changes


def test_a_large_picture_is_compressed_in_the_background_unless_that_is_cancelled(qtbot, window, boiler, monkeypatch):
    monkeypatch.setattr(picture_menu, "_LIGHT", 1000)
    scene = open_page(window, boiler / "Valve.fbt").view.picture()
    for name in ("dropped.png", "kept.png"):
        picture_menu.write_picture(window, scene, boiler / name)
    window.runner.tasks[0].cancel()
    qtbot.waitUntil(lambda: not window.runner.tasks, timeout=120_000)
    assert [path.name for path in boiler.glob("*.png")] == ["kept.png"]
    assert not QImage(str(boiler / "kept.png")).isNull()
