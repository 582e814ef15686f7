"""Makes the manual's screenshots in docs/images from the real window.

With no screen: QT_QPA_PLATFORM=xcb xvfb-run -a -s "-screen 0 1600x1000x24" .venv/bin/python tools/screenshots.py
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from blockwright.analysis.safety.variation import Axis
from blockwright.editor.checking.panel import Properties
from blockwright.editor.checking.table import Entry
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.navigation import Target, Trail
from blockwright.editor.safety.view import SafetyView
from blockwright.editor.window import Window
from blockwright.model.study import Semantics
from blockwright.resources import EXAMPLES

IMAGES = Path(__file__).parents[1] / "docs" / "images"
BOILER_TICKS = 55


def capture(widget: QWidget, name: str) -> None:
    QTest.qWait(700)
    if not widget.grab().save(str(IMAGES / f"{name}.png")):
        sys.exit(f"{name}.png could not be written to {IMAGES}")


def command(window: Window, text: str, times: int = 1) -> None:
    action = next(each for each in window.all_commands() if each.iconText() == text)
    for _ in range(times):
        QTest.qWait(10)
        action.trigger()


def tour(window: Window) -> None:
    workspace = window.workspace
    command(window, "Light Theme")
    capture(window, "welcome")

    window.opener.open(EXAMPLES / "boiler" / "Boiler.fbt")
    boiler = window.pages.document
    assert boiler is not None
    command(window, "Export")
    finish(window)
    export = next(each for each in window.findChildren(QDialog) if each.isVisible())
    capture(export, "export")
    export.reject()
    workspace.go(Target(Trail.at(boiler), view="Study"))
    capture(window, "study")

    workspace.show_instance(boiler, ["controller"])
    command(window, "Fit to View")
    capture(window, "controller")

    workspace.go(Target(Trail.at(boiler), view="Network"))
    command(window, "Step", BOILER_TICKS)
    command(window, "Fit to View")
    capture(window, "editor")
    workspace.show_instance(boiler, ["controller"])
    command(window, "Dark Theme")
    command(window, "Fit to View")
    capture(window, "editor-dark")
    command(window, "Stop")

    command(window, "Light Theme")
    command(window, "Reset Panels")
    window.opener.open(EXAMPLES / "blink" / "Blink.sys")
    command(window, "Next View of This Tab")
    capture(window, "system")
    checking(window)


def finish(window: Window) -> None:
    while window.runner.tasks:
        QTest.qWait(50)


def checking(window: Window) -> None:
    window.opener.open(EXAMPLES / "two_alu" / "TwoAlu.fbt")
    panel = window.findChild(Properties)
    assert panel is not None
    command(window, "Check Under Each Execution Model")
    finish(window)
    panel.list.choose(Entry("AG NOT deadlock"), panel.list.columnCount() - 1)
    command(window, "Fit to View")
    capture(window, "properties")
    panel.checker.debugger.use_semantics(Semantics.INTERLEAVED)
    command(window, "Show Reachable States")
    finish(window)
    assert panel.states is not None
    capture(panel.states, "states")
    panel.states.close()


def enforcer(window: Window) -> None:
    """A stop that waits in the buffer while the belt is loaded."""
    window.opener.open(EXAMPLES / "conveyor" / "Conveyor.sys")
    debugger = debugger_of(window)
    window.opener.open(EXAMPLES / "conveyor" / "EnforcerA.contract")
    command(window, "Put Enforcer In")
    next(each for each in window.findChildren(QDialog) if each.isVisible()).accept()
    debugger.then(lambda _: None)
    for running, event in ((True, "Button"), (True, "Supply"), (False, "Button")):
        debugger.give("Floor.Run", running)
        debugger.fire(f"Floor.{event}")
        while debugger.run and not debugger.run.session.is_idle():
            command(window, "Step")
    command(window, "Step Back")
    window.opener.open(EXAMPLES / "conveyor" / "EnforcerA.contract")
    command(window, "Fit to View")
    capture(window, "contract")
    command(window, "Stop")


def safety(window: Window) -> None:
    window.opener.open(EXAMPLES / "boiler" / "Safety.toml")
    command(window, "Faults and Hazards")
    view = window.pages.view
    assert isinstance(view, SafetyView)
    view.analyse()
    view.curves.show_axis(Axis("indicator2", "1e-4", "1e4", 9, logarithmic=True))
    view.plot()
    while window.runner.tasks:
        QTest.qWait(50)
    capture(view, "safety")
    view.tabs.setCurrentWidget(view.curves)
    capture(view, "safety-curve")


def main() -> None:
    application = QApplication(sys.argv[:1])
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        window = Window(QSettings(str(Path(home) / "settings.ini"), QSettings.Format.IniFormat), Path(home))
        window.setGeometry(0, 0, 1560, 940)
        window.show()
        tour(window)
        enforcer(window)
        command(window, "Reset Panels")
        safety(window)
        window.shut_down()
    application.quit()


if __name__ == "__main__":
    main()
