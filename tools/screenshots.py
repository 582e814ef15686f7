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

from blockwright.editor.navigation import Target, Trail
from blockwright.editor.window import Window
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
    while window.runner.tasks:
        QTest.qWait(50)
    export = next(each for each in window.findChildren(QDialog) if each.isVisible())
    capture(export, "export")
    export.reject()
    workspace.go(Target(Trail.at(boiler), view="Study"))
    capture(window, "study")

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


def main() -> None:
    application = QApplication(sys.argv[:1])
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        window = Window(QSettings(str(Path(home) / "settings.ini"), QSettings.Format.IniFormat), Path(home))
        window.setGeometry(0, 0, 1560, 940)
        window.show()
        tour(window)
        window.shut_down()
    application.quit()


if __name__ == "__main__":
    main()
