"""Working the debugger as a user does."""

import shutil

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from blockwright.editor.debugger.feature import Docks, debugger_of
from blockwright.editor.debugger.signals import VALUE
from support import ROOT
from support.editor import click, item_centre, press_keys, trigger


def example(folder, name):
    return shutil.copytree(ROOT / "resources" / "examples" / name, folder / name)


class Bench:
    """A window with one model open."""

    def __init__(self, window, path):
        self.window = window
        self.workspace = window.workspace
        self.document = self.workspace.open(path)
        self.workspace.reveal(self.document)
        self.debugger = debugger_of(window)
        self.docks = self.debugger.findChild(Docks)
        QApplication.processEvents()

    @property
    def session(self):
        return self.debugger.run.session

    @property
    def number(self):
        return self.session.step.number

    @property
    def view(self):
        return self.window.pages.view

    @property
    def plot(self):
        return self.docks.plots.plot

    @property
    def status(self):
        return self.docks.commands.status.text()

    def step(self, count=1):
        self.window.activateWindow()  # with no window system, a closed menu gives the keyboard to nobody
        press_keys(*["F8"] * count)

    def state(self, instance):
        outline = self.debugger.run.outline
        return outline.text(outline.find(instance))

    def choose(self, choice, text):
        """Opens a toolbar's list, and goes to an entry by key."""
        click(choice)
        for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * choice.findText(text), Qt.Key.Key_Return):
            QTest.keyClick(choice.view(), key)
        self.window.activateWindow()
        QApplication.processEvents()

    def row(self, path):
        """The signal's row, found through the search field."""
        self.docks.search.setText(path)
        return next(row for row in self.docks.signals.rows() if row.value.path == path)

    def click_signal(self, path, column=VALUE):
        tree = self.docks.signals
        click(tree.viewport(), item_centre(tree, self.row(path), column))

    def signal_menu(self, path, entry):
        tree = self.docks.signals
        at = item_centre(tree, self.row(path))
        QApplication.sendEvent(
            tree.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, tree.mapToGlobal(at))
        )
        trigger(QApplication.activePopupWidget(), entry)
        self.window.activateWindow()

    def open_tab(self, widget):
        bar = self.docks.tabs.tabBar()
        click(bar, bar.tabRect(self.docks.tabs.indexOf(widget)).center())

    def on_plot(self, step):
        return QPoint(round(self.plot.sheet.x_of(step)), 10)

    def plotted(self, name):
        return list(self.session.columns[self.debugger.run.outline.channel_named(name)].values)


def texts(tree, *columns):
    return [tuple(row.text(column) for column in columns) for row in tree.rows()]
