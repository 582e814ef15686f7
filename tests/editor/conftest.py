import shutil

import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QApplication
from pytestqt.qtbot import QtBot

from blockwright.editor.theme import LIGHT, theme
from blockwright.editor.workspace import Workspace
from blockwright.resources import EXAMPLES


class PatientBot(QtBot):
    """On a busy machine one turn of the event loop can outlast a short wait, and a layout takes several."""

    def wait(self, ms):
        super().wait(ms)
        for _ in range(10):
            QApplication.processEvents()

    def waitUntil(self, callback, *, timeout=60_000):
        super().waitUntil(callback, timeout=timeout)


@pytest.fixture
def qtbot(qapp, request):
    return PatientBot(request)


@pytest.fixture(autouse=True)
def _light_theme_afterwards():
    yield
    if theme.colors is not LIGHT:
        theme.use(LIGHT)


@pytest.fixture
def workspace(qapp):
    workspace = Workspace()
    yield workspace
    workspace.deleteLater()


@pytest.fixture
def show(qtbot):
    """Shows a lone widget as the active window."""

    def show(widget, width=1100, height=750):
        qtbot.addWidget(widget)
        widget.resize(width, height)
        widget.show()
        widget.activateWindow()
        qtbot.waitUntil(widget.isActiveWindow)
        return widget

    return show


@pytest.fixture
def home(tmp_path_factory):
    """Where the windows of one test keep their settings and journals."""
    return tmp_path_factory.mktemp("home")


@pytest.fixture
def new_window(qtbot, home):
    """Starts an editor. Those of one test share their settings, as runs by one user do."""
    from blockwright.editor.window import Window

    windows = []

    def new_window():
        window = Window(QSettings(str(home / "settings.ini"), QSettings.Format.IniFormat), home / "journal")
        windows.append(window)
        window.resize(1500, 950)
        window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow)
        return window

    yield new_window
    while popup := QApplication.activePopupWidget():
        popup.close()
    for window in windows:
        window.shut_down()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def window(new_window):
    return new_window()


@pytest.fixture
def boiler(tmp_path):
    """The folder of a copy of the boiler example."""
    return shutil.copytree(EXAMPLES / "boiler", tmp_path / "boiler")
