"""Plugs the debugger into the window."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QDockWidget, QSplitter, QTabWidget, QWidget

from blockwright.editor.canvas.view import Canvas
from blockwright.editor.debugger.commands import Commands
from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.debugger.explanations import Explanations, Incidents
from blockwright.editor.debugger.lists import Breakpoints, NextList, Watches
from blockwright.editor.debugger.live import LiveCanvases
from blockwright.editor.debugger.menus import Menus
from blockwright.editor.debugger.signals import SignalTree
from blockwright.editor.widgets import column, label, row, search_field, surface

if TYPE_CHECKING:
    from blockwright.editor.debugger.plots.panel import PlotsPanel
    from blockwright.editor.window import Window

_PLOTS_HEIGHT = 270
_BOTTOM, _RIGHT = Qt.DockWidgetArea.BottomDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea


def install(window: Window) -> None:
    Docks(Debugger(window))


def debugger_of(window: Window) -> Debugger:
    debugger = window.findChild(Debugger)
    assert debugger is not None
    return debugger


class Docks(QObject):
    """The debugger's panels. They come forward when a run opens, and give way again when it stops."""

    def __init__(self, debugger: Debugger) -> None:
        super().__init__(debugger)
        self._debugger = debugger
        self._window = window = debugger.window
        self.explanations, self.incidents = Explanations(debugger), Incidents(debugger)
        self.menus = Menus(debugger, self.explanations)
        self.commands = Commands(debugger, self.menus)
        LiveCanvases(debugger)
        self.signals = SignalTree(debugger, self.menus)
        self.search = search_field("Find a signal")
        self.search.textChanged.connect(self.signals.search)
        self.next, self.watches, self.breakpoints = (
            NextList(debugger),
            Watches(debugger, self.menus),
            Breakpoints(debugger),
        )
        self.tabs = QTabWidget(usesScrollButtons=False)
        self.plots: PlotsPanel | None = None
        self._no_plots = label("Step or run the model to plot its signals.", "muted")
        self._no_plots.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._plots_column = column(self._no_plots)
        self._run_dock = window.add_dock("Run", self._run_panel(), _RIGHT, "bug-outline", visible=False)
        self._plots_dock = window.add_dock("Plots", surface("panel", self._plots_column), _BOTTOM, "chart-line", False)
        self._incidents_dock = window.add_dock("Incidents", self.incidents, _BOTTOM, "alert-outline", False)
        self._why_dock = window.add_dock("Why", self.explanations, _BOTTOM, "help-circle-outline", False)
        self._in_front: list[QDockWidget] = []  # the other panels that were on show before the run
        self.explanations.answered.connect(self._show_answer)
        self.incidents.counted.connect(self._count_incidents)
        debugger.opened.connect(self._come_forward)
        debugger.stopped.connect(self._give_way)
        debugger.replaced.connect(self._follow_run)

    def _run_panel(self) -> QWidget:
        for title, widget in (("Next", self.next), ("Watch", self.watches), ("Breakpoints", self.breakpoints)):
            self.tabs.addTab(widget, title)
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(surface("panel", column(row(self.search, margin=6), self.signals, spacing=0)))
        splitter.addWidget(surface("panel", column(self.tabs)))
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([500, 230])
        return splitter

    def _follow_run(self) -> None:
        running = self._debugger.run is not None
        if running and self.plots is None:
            from blockwright.editor.debugger.plots.panel import PlotsPanel  # pyqtgraph is slow to import

            self.plots = PlotsPanel(self._debugger, self.menus.fill, self._choose_signals)
            self._plots_column.addWidget(self.plots)
        self._no_plots.setVisible(not running)
        if self.plots:
            self.plots.setVisible(running)

    def _come_forward(self) -> None:
        """A diagram that was wholly in view stays so, in the room that the panels leave."""
        view = self._window.pages.view
        canvas = view.findChild(Canvas) if view else None
        if canvas and canvas.visible_rect().contains(canvas.extent):
            QTimer.singleShot(0, canvas, partial(_keep_in_view, canvas))
        self._in_front = [it for it in self._window.panels.docks if not it.visibleRegion().isEmpty()]
        for dock in (self._run_dock, self._plots_dock):
            self._window.show_dock(dock)
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        height = max(self._plots_dock.height(), min(_PLOTS_HEIGHT, self._window.height() // 3))
        self._window.resizeDocks([self._plots_dock], [height], Qt.Orientation.Vertical)

    def _give_way(self) -> None:
        """With no run these panels are empty. A panel that the user has brought forward since stays there."""
        own = (self._run_dock, self._plots_dock, self._incidents_dock, self._why_dock)
        shown = [dock for dock in own if not dock.visibleRegion().isEmpty()]
        covered = {other for dock in shown for other in self._window.tabifiedDockWidgets(dock)}
        for dock in own:
            dock.hide()
        for dock in covered.intersection(self._in_front).difference(own):
            dock.raise_()

    def _choose_signals(self) -> None:
        self._window.show_dock(self._run_dock)
        self.search.setFocus()
        self._window.workspace.say("Click the chart icon beside a signal to plot it.")

    def _show_answer(self) -> None:
        self._window.show_dock(self._why_dock)

    def _count_incidents(self, count: int) -> None:
        """The panel appears behind the one on show, with the number in its tab."""
        self._incidents_dock.setWindowTitle(f"Incidents ({count:,})" if count else "Incidents")
        if count and self._incidents_dock.isHidden():
            beside = (self._plots_dock, *self._window.tabifiedDockWidgets(self._plots_dock))
            in_front = next((dock for dock in beside if not dock.visibleRegion().isEmpty()), self._plots_dock)
            self._incidents_dock.show()
            in_front.raise_()


def _keep_in_view(canvas: Canvas) -> None:
    QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    if not canvas.visible_rect().contains(canvas.extent):
        canvas.fit()
