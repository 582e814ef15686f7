"""What can be done to a pin, a block, a state or a transition of the run, wherever it is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from blockwright.editor.chart.arrows import ArrowItem
from blockwright.editor.chart.states import StateItem
from blockwright.editor.chart.view import ChartView
from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.debugger.explanations import Explanations
from blockwright.editor.debugger.run import Run
from blockwright.editor.dialogs import ask_text
from blockwright.editor.network.view import NetworkView
from blockwright.editor.view import MenuContext, View
from blockwright.editor.widgets import make_action
from blockwright.engine.debug.breakpoints import Breakpoint, Trigger
from blockwright.engine.debug.outline import Entry, Kind
from blockwright.engine.system import join
from blockwright.model.elements import Event, Variable
from blockwright.model.files.stored import Stored


class Menus(QObject):
    def __init__(self, debugger: Debugger, explanations: Explanations) -> None:
        super().__init__(debugger)
        self._debugger = debugger
        self._explanations = explanations
        debugger.workspace.menu_requested.connect(self._extend)
        debugger.window.pages.view_opened.connect(self._listen)

    def fill(self, menu: QMenu, entry: Entry) -> None:
        debugger, run, path = self._debugger, self._debugger.run, entry.path
        if run is None:
            return
        add = partial(_add, menu)
        if entry.kind is Kind.BLOCK:
            add("Show Inside", "arrow-right-bottom", partial(run.places.show, path))
        elif entry.kind is Kind.EVENT:
            if run.outline.can_give(entry):
                add("Fire", "flash", partial(debugger.fire, path))
            self._offer_breakpoint(menu, run, Breakpoint(Trigger.EVENT, entry.instance, entry.name))
        elif run.outline.can_give(entry):
            add("Set Value…", "pencil-outline", partial(self.ask_value, entry))
            if path in run.session.held:
                add("Release", "lock-open-outline", partial(debugger.release, path))
            else:
                add("Force Value…", "lock-outline", partial(self.ask_value, entry, hold=True))
        if channel := run.outline.channel(entry):
            plotted = channel.name in (run.setup.plotted or ())
            text = "Remove from Plots" if plotted else "Plot State" if entry.kind is Kind.BLOCK else "Plot"
            add(text, "chart-line", partial(debugger.toggle_plot, channel.name))
        if entry.kind is Kind.DATA:
            add(
                "Stop Watching" if path in run.setup.watches else "Watch",
                "eye-outline",
                partial(debugger.toggle_watch, path),
            )
            add("Why This Value?", "help-circle-outline", partial(self._explanations.of_value, path))

    def activate(self, entry: Entry) -> None:
        """What a double click does: an event fires, a BOOL flips, and another value is asked for."""
        run = self._debugger.run
        if run is None or not run.outline.can_give(entry):
            return
        if entry.kind is Kind.EVENT:
            self._debugger.fire(entry.path)
        elif entry.type_name == "BOOL":
            self._debugger.set_value(entry.path, "FALSE" if run.session.value(entry.path) else "TRUE")
        else:
            self.ask_value(entry)

    def ask_value(self, entry: Entry, *, hold: bool = False) -> None:
        if run := self._debugger.run:
            verb = "Force" if hold else "Set"
            hint = f"A value of type {entry.type_name}." + " It is set again before every step, until released." * hold
            submit = partial(self._debugger.set_value, entry.path, hold=hold)
            ask_text(self._debugger.window, f"{verb} {entry.path}", hint, run.outline.text(entry), verb, submit)

    def toggle_breakpoint_here(self) -> None:
        """On the selected state or transition."""
        view = self._debugger.window.pages.view
        part = view.canvas.only_part() if isinstance(view, ChartView) else None
        if view is None or not isinstance(part, StateItem | ArrowItem):
            self._debugger.workspace.refuse("Select a state or a transition to break on.")
            return

        def toggle(run: Run) -> None:
            if (instance := run.places.instance_at(view.trail)) is not None:
                self._debugger.toggle_breakpoint(_breakpoint(instance, part))

        self._debugger.then(toggle)

    def _offer_breakpoint(self, menu: QMenu, run: Run, point: Breakpoint) -> None:
        text = "Remove Breakpoint" if point in run.setup.breakpoints else "Add Breakpoint"
        _add(menu, text, "octagon-outline", partial(self._debugger.toggle_breakpoint, point))

    def _extend(self, menu: QMenu, context: MenuContext) -> None:
        run, view, element = self._debugger.run, context.view, context.element
        instance = run.places.instance_at(view.trail) if run else None
        part = view.scene.part(element.node) if element and isinstance(view, ChartView) else None
        menu.addSeparator()
        if run is None or instance is None:
            if isinstance(part, StateItem | ArrowItem):
                _add(menu, "Add Breakpoint", "octagon-outline", self.toggle_breakpoint_here)
        elif isinstance(part, StateItem | ArrowItem):
            point = _breakpoint(instance, part)
            self._offer_breakpoint(menu, run, point)
            if isinstance(part, ArrowItem):
                why = partial(self._explanations.of_transition, instance, point.name, point.priority)
                _add(menu, "Why Did This Not Fire?", "help-circle-outline", why)
        else:
            name = context.name or (element.name if isinstance(element, Variable | Event) else "")
            if name and (entry := run.outline.find(join(instance, name))):
                self.fill(menu, entry)

    def _listen(self, view: View[Stored]) -> None:
        if isinstance(view, NetworkView):
            view.pin_activated.connect(self._activate_pin)

    def _activate_pin(self, name: str) -> None:
        run, view = self._debugger.run, self._debugger.window.pages.view
        instance = run.places.instance_at(view.trail) if run and view else None
        if run and instance is not None and (entry := run.outline.find(join(instance, name))):
            self.activate(entry)


def _breakpoint(instance: str, part: StateItem | ArrowItem) -> Breakpoint:
    if isinstance(part, StateItem):
        return Breakpoint(Trigger.STATE, instance, part.sketch.name)
    return Breakpoint(Trigger.TRANSITION, instance, part.source.sketch.name, part.priority)


def _add(menu: QMenu, text: str, icon: str, slot: Callable[[], object]) -> None:
    menu.addAction(make_action(menu, text, slot, icon))
