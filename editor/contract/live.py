"""In a run: each enforcer's state and buffer in a panel and on its contract's canvas, and its actions in the plots."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from blockwright.editor.chart.sketch import Activity
from blockwright.editor.contract.reading import says_the_same
from blockwright.editor.contract.sites import running_enforcers
from blockwright.editor.contract.view import ContractView
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.debugger.run import Run, Setup
from blockwright.editor.theme import icon
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import ElidedLabel, Placeholder, column, plain_tip, row, surface, tool_button
from blockwright.engine.system import join
from blockwright.exporters.enforcer import Enforcer, Standing
from blockwright.model.contracts import Contract
from blockwright.model.values import format_value

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_MOST_LISTED = 200  # buffered actions


class LiveContracts(QWidget):
    def __init__(self, window: Window, open_contract: Callable[[Contract], object]) -> None:
        super().__init__()
        self._window = window
        self._debugger = debugger = debugger_of(window)
        self._contracts: dict[str, Contract] = {}  # by instance
        self._enforcers: dict[str, Enforcer] = {}
        self._greeted: list[tuple[Setup, str]] = []  # plotted once, so that a lane which the user removes stays away
        self.instance = QComboBox()
        self.instance.setAccessibleName("Enforcer")
        self.instance.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.state, self.taken, self.filling = ElidedLabel(role="heading"), ElidedLabel(), ElidedLabel()
        self.buffer: Tree[int] = Tree(details=True)
        self.buffer.setAccessibleName("Buffer, oldest first")
        self.buffer.setRootIsDecorated(False)
        self._empty = Placeholder(self.buffer, "")
        self._tools = [
            tool_button(
                "shield-check-outline", "Open the Contract", lambda: open_contract(self._contracts[self._path])
            ),
            tool_button("chart-timeline", "Plot Actions In against Out", self.plot),
        ]
        facts = QFormLayout(verticalSpacing=3)
        for caption, field in (("State", self.state), ("Taken", self.taken), ("Buffer", self.filling)):
            facts.addRow(caption, field)
        bar = row(self.instance, *self._tools, spacing=2)
        bar.setStretch(0, 1)
        self.setLayout(column(surface("panel", column(bar, facts, margin=8)), self.buffer, spacing=0))
        area = Qt.DockWidgetArea.LeftDockWidgetArea
        self.dock = window.add_dock("Contract", self, area, "shield-check-outline", visible=False)
        debugger.replaced.connect(self._follow_run)
        for signal in (debugger.moved, window.pages.current_changed, self.instance.activated):
            signal.connect(self._show)
        window.workspace.document_changed.connect(self._show)
        self._follow_run()

    @property
    def _path(self) -> str:
        return next(iter(list(self._contracts)[max(self.instance.currentIndex(), 0) :]), "")

    def plot(self) -> None:
        if run := self._debugger.run:
            self._plot(run, self._path, with_data=True)

    def _plot(self, run: Run, path: str, *, with_data: bool) -> None:
        """Above the other lanes, each input over its output."""
        actions = self._contracts[path].actions
        names = (name for action in actions for name in (action.name, *(action.data if with_data else ())))
        pins = [*(f"{name}_{side}" for name in names for side in "IO"), *["held"] * with_data]
        lanes = [lane for pin in pins if run.outline.channel_named(lane := join(path, pin))]
        run.setup.plotted = list(dict.fromkeys([*lanes, *(run.setup.plotted or ())]))
        self._debugger.setup_changed.emit()

    def _follow_run(self) -> None:
        run, before, chosen = self._debugger.run, self._contracts, self.instance.currentText()
        found = running_enforcers(self._window.workspace.project, run.model, run.session.subject) if run else {}
        self._contracts = {path: it for path, it in found.items() if run and path in run.session.system.machines}
        self._enforcers = {path: Enforcer(contract) for path, contract in self._contracts.items()}
        self.instance.clear()
        self.instance.addItems([path or contract.name for path, contract in self._contracts.items()])
        self.instance.setCurrentText(chosen)
        for control in (self.instance, *self._tools):
            control.setEnabled(bool(self._contracts))
        for path in reversed(self._contracts):
            if run and not any(setup is run.setup and seen == path for setup, seen in self._greeted):
                self._greeted.append((run.setup, path))
                self._plot(run, path, with_data=False)
        if bool(before) != bool(self._contracts):
            self.dock.setVisible(bool(self._contracts))
            self.dock.raise_()
        self._show()

    def _standing(self, run: Run, path: str) -> Standing:
        session = run.session
        state = session.system.machines[path].states[session.state(path)]
        return self._enforcers[path].standing(state, lambda name: session.value(join(path, name)))

    def _show(self) -> None:
        if self._debugger.busy:
            return
        run = self._debugger.run if self._contracts else None
        if isinstance(view := self._window.pages.view, ContractView):
            view.scene.show_activity(self._activity(run, view) if run else Activity())
        self.buffer.clear()
        if run:
            self._describe(self._contracts[self._path], self._standing(run, self._path))
        else:
            self._empty.setText("Run a model that holds an enforcer.")
            for field in (self.state, self.taken, self.filling):
                field.clear()

    def _describe(self, contract: Contract, standing: Standing) -> None:
        rule = standing.rule
        verb = "release" if standing.releasing or not rule else rule.verb
        self.state.setText(standing.state)
        self.taken.setText(f"{verb} {contract.text[slice(*rule.label_span)]}" if rule else "—")
        self.taken.setToolTip(plain_tip(contract.text[slice(*rule.span)] if rule else ""))
        dropped = f", {standing.dropped} dropped" if standing.dropped else ""
        self.filling.setText(f"{len(standing.buffer)} of {contract.capacity}{dropped}")
        self._empty.setText("No action waits.")
        for place, held in enumerate(standing.buffer[:_MOST_LISTED]):
            data = ", ".join(f"{name} = {format_value(it, held.action.data[name])}" for name, it in held.values.items())
            self.buffer.add(None, place, icon("flash", "event"), held.action.name, data, tip=data)

    def _activity(self, run: Run, view: ContractView) -> Activity:
        """Of the chosen enforcer or else the first, if it was made from the text that is on show."""
        for path in (self._path, *self._contracts):
            if says_the_same(view.document.text, contract := self._contracts[path]):
                standing = self._standing(run, path)
                fired = [contract.rules.index(standing.rule)] if standing.rule else []
                return Activity(standing.state.lower(), frozenset(fired))
        return Activity()
