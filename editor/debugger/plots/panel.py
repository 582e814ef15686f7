"""The timeline and the plots of the debugger's run."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, QSize, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QToolBar, QWidget

from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.debugger.plots.lanes import Lane
from blockwright.editor.debugger.plots.plot import Plot
from blockwright.editor.debugger.plots.timeline import Timeline
from blockwright.editor.debugger.run import Run
from blockwright.editor.theme import icon
from blockwright.editor.widgets import ElidedLabel, column, popup_menu, row, surface, tool_button
from blockwright.engine.debug.channels import Channel, title_of
from blockwright.engine.debug.outline import Entry, Kind

_CATCH_UP = 0.025  # seconds at a time, for a signal that is plotted late


class PlotsPanel(QWidget):
    def __init__(
        self, debugger: Debugger, fill_menu: Callable[[QMenu, Entry], None], choose: Callable[[], None]
    ) -> None:
        super().__init__()
        self._debugger = debugger
        self._fill_menu = fill_menu
        self._entries: list[Entry] = []
        self.plot, self.timeline, self.title = Plot(), Timeline(), ElidedLabel()
        self._actions = QToolBar(iconSize=QSize(18, 18))
        self._strip = surface("notice", row(self.title, margin=6))
        tools = row(
            tool_button("plus", "Choose Signals", choose),
            self.timeline,
            tool_button("magnify-minus-outline", "Zoom Out", partial(self.plot.zoom, -2)),
            tool_button("magnify-plus-outline", "Zoom In", partial(self.plot.zoom, 2)),
            tool_button("arrow-expand-horizontal", "Show the Whole Run", self.plot.show_whole_run),
            self._actions,
            margin=2,
            spacing=2,
        )
        self.setLayout(
            column(self._strip, surface("header", tools), row(self.plot, self.plot.scroller, spacing=0), spacing=0)
        )
        self._catching_up = QTimer(self, singleShot=True, interval=0)
        self._catching_up.timeout.connect(self._show_moment)
        self.plot.sought.connect(debugger.seek)
        self.plot.removed.connect(debugger.toggle_plot)
        self.plot.menu_requested.connect(self._open_menu)
        self.plot.span_changed.connect(self._show_span)
        self.timeline.actionTriggered.connect(self._follow_timeline)
        debugger.opened.connect(self.plot.start_again)
        debugger.opened.connect(self._show_moment)  # a checker's run opens at its last step
        debugger.replaced.connect(self._show_lanes)
        debugger.setup_changed.connect(self._show_lanes)
        debugger.moved.connect(self._show_moment)
        debugger.actions_changed.connect(self._show_actions)
        self._show_actions()
        self._show_lanes()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_moment()

    def _show_actions(self) -> None:
        self._actions.addActions(self._debugger.actions)
        self._actions.setVisible(bool(self._debugger.actions))

    def _show_lanes(self) -> None:
        run = self._debugger.run
        self._strip.setVisible(bool(run and run.title))
        if run is None:
            self._entries = []
            self.plot.show_lanes(())
            return
        channels = list(filter(None, map(run.outline.channel_named, run.setup.plotted or ())))
        columns = run.session.columns
        columns.keep(channels)
        self._entries = [_entry(run, channel) for channel in channels]
        self.title.setText(run.title)
        self.plot.sheet.loop = run.loop
        self.plot.show_lanes([Lane(it, title_of(it, run.session.system), columns[it].envelope) for it in channels])
        self._show_moment()

    def _show_moment(self) -> None:
        run = self._debugger.run
        if run is None or not self.isVisible():
            return
        session, outline = run.session, run.outline
        if not session.columns.catch_up(_CATCH_UP):
            self._catching_up.start()
        readings = [
            ("●" if outline.happened(it) else "") if it.kind is Kind.EVENT else outline.text(it) for it in self._entries
        ]
        self.timeline.setMaximum(session.last)
        self.timeline.setPageStep(max(1, session.last // 10))
        self.timeline.setValue(session.step.number)
        self.timeline.incidents = [number for number, _ in session.history.incidents]
        self.plot.show_moment(session.step.number, session.last, readings)

    def _show_span(self) -> None:
        self.timeline.in_view = self.plot.sheet.span
        self.timeline.update()

    def _follow_timeline(self) -> None:
        self._debugger.seek(self.timeline.sliderPosition())

    def _open_menu(self, name: str, at: QPoint) -> None:
        names, menu = [lane.channel.name for lane in self.plot.sheet.lanes], popup_menu(self)
        index = names.index(name)
        self._fill_menu(menu, self._entries[index])
        menu.addSeparator()
        for text, picture, other in (("Move Up", "arrow-up", index - 1), ("Move Down", "arrow-down", index + 1)):
            if 0 <= other < len(names):
                menu.addAction(icon(picture), text, partial(self._swap, name, names[other]))
        menu.popup(at)

    def _swap(self, one: str, other: str) -> None:
        if run := self._debugger.run:
            run.setup.plotted = [{one: other, other: one}.get(name, name) for name in run.setup.plotted or ()]
            self._debugger.setup_changed.emit()


def _entry(run: Run, channel: Channel) -> Entry:
    entry = run.outline.find(channel.name.removesuffix("@"))
    assert entry
    return entry
