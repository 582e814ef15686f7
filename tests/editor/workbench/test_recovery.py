"""A crash, an unexpected exception and long work leave the user's documents safe."""

import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QTimer

from blockwright.editor.workbench.guard import Guard
from blockwright.editor.workbench.recovery import offer_recovery
from blockwright.editor.workbench.status import Progress, Toast
from blockwright.model.diagnostics import refusal
from blockwright.model.edits import general
from blockwright.model.elements import BlockKind
from blockwright.model.files.document import Document
from blockwright.model.study import read_study
from support.editor import answer, click, dialog, dialogs, open_page, press_keys, snapshot

# It goes on editing until it is killed, and says when its journal first holds something.
CHILD = """
import itertools, sys
from pathlib import Path
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication
from blockwright.editor.window import Window
from blockwright.model.edits import general, texts
from blockwright.model.elements import BlockKind
from blockwright.model.files.document import Document

home, folder = map(Path, sys.argv[1:])
application = QApplication([])
window = Window(QSettings(str(home / "child.ini"), QSettings.Format.IniFormat), home / "journal")
workspace = window.workspace
window.opener.open(folder / "Boiler.fbt")
boiler = window.pages.document
workspace.rename(boiler, boiler.content.network.instances[0], "tap")
workspace.apply(texts.set_key(workspace.studies.text(boiler), ("tick",), "7ms"))
workspace.create(Document.new(BlockKind.BASIC, "Pump", folder / "Pump.fbt"))
numbers = itertools.count()

def type_on():
    workspace.apply(general.set_comment(boiler, boiler.content, f"typed {next(numbers)}"))
    if window.journal.file.exists():
        print("journalled", flush=True)

timer = QTimer(interval=20, timeout=type_on)
timer.start()
QTimer.singleShot(60_000, application, lambda: application.exit(1))
application.exec()
"""


def comment(window, text):
    document = window.pages.document
    window.workspace.apply(general.set_comment(document, document.content, text))


def crash(window):
    """Leaves the journal behind, unlocked, as a process that died does."""
    window.journal.write()
    left = window.journal.file.read_bytes()
    window.shut_down()
    window.journal.file.write_bytes(left)


def test_the_work_of_a_killed_editor_is_recovered(new_window, home, boiler):
    before = snapshot(boiler)
    with subprocess.Popen([sys.executable, "-c", CHILD, home, boiler], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "journalled\n"
            window = new_window()
            offer_recovery(window)
            assert dialogs(window) == [], "the work of an editor that still runs was offered"
        finally:
            child.kill()
    assert snapshot(boiler) == before

    offer_recovery(window)
    answer(window, "Recover")
    assert snapshot(boiler) == before
    press_keys("Ctrl+Shift+S")

    plant = Document.open(boiler / "Boiler.fbt").content
    assert (plant.network.instances[0].name, plant.comment[:6]) == ("tap", "typed ")
    assert read_study(boiler / "Boiler.toml").tick == 7_000_000
    assert Document.open(boiler / "Pump.fbt").content.kind is BlockKind.BASIC
    assert read_study(boiler / "Pump.toml").semantics == "sync"
    window.shut_down()
    assert list((home / "journal").iterdir()) == []


@pytest.mark.parametrize(("reply", "asked_again"), [("Later", True), ("Discard", False)])
def test_recovery_can_be_put_off_or_declined(new_window, boiler, reply, asked_again):
    window = new_window()
    open_page(window, boiler / "Valve.fbt")
    comment(window, "lost")
    crash(window)
    window = new_window()
    offer_recovery(window)
    answer(window, reply)
    offer_recovery(window)
    assert (bool(dialogs(window)), window.workspace.documents) == (asked_again, [])


def test_recovered_work_does_not_silently_replace_a_file_that_changed_since(new_window, boiler):
    window = new_window()
    open_page(window, boiler / "Valve.fbt")
    comment(window, "before the crash")
    crash(window)
    (boiler / "Valve.fbt").write_text('<FBType Name="Valve" Comment="newer"/>')

    window = new_window()
    offer_recovery(window)
    answer(window, "Recover")
    press_keys("Ctrl+S")

    assert window.pages.document.content.comment == "before the crash"
    assert dialog(window).question == "Valve.fbt changed on disk"


def test_saved_work_leaves_nothing_to_recover(new_window, boiler):
    window = new_window()
    open_page(window, boiler / "Valve.fbt")
    comment(window, "safe")
    window.journal.write()
    press_keys("Ctrl+S")
    crash(window)
    assert new_window().journal.leftovers() == []


def test_a_damaged_journal_is_passed_over(window, home):
    (home / "journal").mkdir()
    (home / "journal" / "cut.json").write_text('[{"path": ')
    offer_recovery(window)
    assert dialogs(window) == []


def test_a_journal_that_cannot_be_written_is_reported(window, home, boiler):
    (home / "journal").write_text("not a folder")
    open_page(window, boiler / "Valve.fbt")
    comment(window, "unprotected")
    assert not window.journal.write()
    assert "crash" in window.findChild(Toast).text.text()


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_exception_shows_one_message_and_the_document_can_be_saved(qtbot, window, boiler):
    Guard(window)
    open_page(window, boiler / "Valve.fbt")
    comment(window, "kept")
    for _ in range(3):
        QTimer.singleShot(0, lambda: 1 / 0)
    qtbot.wait(50)
    assert [each.question for each in dialogs(window)] == ["Something went wrong"]
    answer(window, "Save All")
    assert Document.open(boiler / "Valve.fbt").content.comment == "kept"


class TestRunner:
    def test_work_runs_on_another_thread_and_its_result_arrives_on_ours(self, qtbot, window):
        threads = []
        window.runner.start(
            "Counting",
            lambda _: threading.current_thread(),
            lambda it: threads.extend([it, threading.current_thread()]),
        )
        qtbot.waitUntil(lambda: bool(threads))
        assert [each is threading.main_thread() for each in threads] == [False, True]
        assert window.runner.tasks == []

    def test_progress_is_shown_and_cancel_stops_the_work(self, qtbot, window):
        stopped, results = threading.Event(), []

        def work(task):
            try:
                while not stopped.wait(0.01):
                    task.report(1, 4, "states")
            finally:
                stopped.set()

        window.runner.start("Exploring", work, results.append)
        progress = window.findChild(Progress)
        qtbot.waitUntil(lambda: progress.isVisible() and progress.text.text() == "Exploring: states")
        assert progress.bar.value() * 4 == progress.bar.maximum()
        click(progress.cancel)
        assert stopped.wait(10)
        qtbot.wait(20)
        assert (results, window.runner.tasks) == ([], [])

    def test_bad_input_becomes_a_dialog(self, qtbot, window):
        def work(_):
            raise refusal("unreadable", "It is <b>cut</b> off.")

        window.runner.start("Reading", work, print)
        qtbot.waitUntil(lambda: bool(dialogs(window)))
        assert (dialog(window).question, dialog(window).detail) == ("Reading", "It is <b>cut</b> off.")
