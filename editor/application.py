"""Starting the editor."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QMessageLogContext, QSettings, QStandardPaths, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from blockwright.editor.window import Window
from blockwright.editor.workbench.guard import Guard
from blockwright.editor.workbench.recovery import offer_recovery
from blockwright.resources import EXAMPLES

FIRST_EXAMPLE = EXAMPLES / "boiler" / "Boiler.fbt"


def start(path: Path | None) -> Window:
    """Shows a window with a file, a study or a folder in it; or, with none, the boiler."""
    QApplication.setOrganizationName("Blockwright")
    QApplication.setApplicationName("Blockwright")
    data = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation))
    window = Window(QSettings(), data / "journal")
    Guard(window)
    window.show()
    # From the event loop, when the views know their size and the guard can show a message.
    QTimer.singleShot(0, window, lambda: window.opener.open(path or FIRST_EXAMPLE))
    QTimer.singleShot(0, window, lambda: offer_recovery(window))
    return window


def _connect(give_up: Callable[[str], None]) -> QApplication:
    """Qt aborts when it cannot reach the display, after a message that this turns into ours."""
    said: list[str] = []

    def listen(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            give_up(f"The display cannot be opened. Qt says: {said[0] if said else message}")
            os._exit(2)
        said.append(message)

    qInstallMessageHandler(listen)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    return application


def run(path: Path | None, give_up: Callable[[str], None]) -> int:
    """Runs the editor to its end. `give_up` tells the user why there can be no window."""
    application = _connect(give_up)
    window = start(path)
    # Python sees Ctrl+C only while it runs, so it gets a turn now and then.
    heartbeat = QTimer(window, interval=300)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    return application.exec()
