"""Shows the moment of a run on the canvas that is in view."""

from __future__ import annotations

from collections.abc import Hashable

from PySide6.QtCore import QObject
from shiboken6 import isValid

from blockwright.editor.chart.scene import MachineScene
from blockwright.editor.chart.sketch import Activity, Outlook
from blockwright.editor.chart.view import ChartView
from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.debugger.run import Run
from blockwright.editor.network.live import Mark
from blockwright.editor.network.view import NetworkView
from blockwright.engine.debug.breakpoints import Trigger
from blockwright.engine.debug.outline import Entry, Kind
from blockwright.engine.script import fault_column
from blockwright.engine.steps import Step
from blockwright.engine.system import Happening

_DEEDS = (Happening.FIRED, Happening.RECEIVED, Happening.EMITTED)


class LiveCanvases(QObject):
    def __init__(self, debugger: Debugger) -> None:
        super().__init__(debugger)
        self._debugger = debugger
        self._lit: ChartView | NetworkView | None = None
        self._animated: Step | None = None
        for signal in (
            debugger.moved,
            debugger.replaced,
            debugger.setup_changed,
            debugger.window.pages.current_changed,
        ):
            signal.connect(self.update)

    def update(self) -> None:
        if self._debugger.busy:
            return
        run, view = self._debugger.run, self._debugger.window.pages.view
        instance = run.places.instance_at(view.trail) if run and view else None
        if self._lit is not view or instance is None:
            self._darken()
        if run is None or instance is None:
            return
        if isinstance(view, ChartView) and instance in run.session.system.machines:
            view.scene.show_activity(activity(run, instance, view.scene))
            self._lit = view
        elif isinstance(view, NetworkView):
            self._light_network(run, instance, view)
            self._lit = view

    def _darken(self) -> None:
        view, self._lit = self._lit, None
        if isinstance(view, ChartView) and isValid(view):
            view.scene.show_activity(Activity())
        elif isinstance(view, NetworkView) and isValid(view):
            view.live.clear()

    def _light_network(self, run: Run, instance: str, view: NetworkView) -> None:
        outline, step = run.outline, run.session.step
        own = outline.inside(instance)
        blocks = [entry for entry in own if entry.kind is Kind.BLOCK]
        inner = [pin for block in blocks for pin in outline.inside(block.path)]
        pins = {
            pin.path[len(instance) :].removeprefix("."): pin for pin in (*own, *inner) if pin.kind is not Kind.BLOCK
        }
        stepped = {note.instance for note in step.notes if note.kind in _DEEDS}
        view.live.show_values({name: outline.text(pin) for name, pin in pins.items() if pin.kind is Kind.DATA})
        view.live.show_states({block.name: state for block in blocks if (state := outline.text(block))})
        view.live.set_active(it.name for it in blocks if any(f"{path}.".startswith(f"{it.path}.") for path in stepped))
        view.live.set_marks(_marks(run, {**pins, **{block.name: block for block in blocks}}))
        if step is not self._animated:
            self._animated = step
            sources = (name for name, pin in pins.items() if pin.is_input == (pin.instance == instance))
            sent = [name for name in sources if outline.happened(pins[name])]
            view.live.send_events(sent, self._debugger.player.travel_time)


def _marks(run: Run, entries: dict[str, Entry]) -> dict[str, Mark]:
    """A pin has room for one, and the later in this order wins."""
    session, setup = run.session, run.setup
    stops = (
        point for point, enabled in setup.breakpoints.items() if enabled and point.trigger is not Trigger.CONDITION
    )
    faults = session.subject.study.faults.items()
    failed = (
        at for name, it in faults if name in session.system.faults and session.value(fault_column(name)) for at in it.at
    )
    marked = {
        path.lower(): mark
        for mark, paths in (
            (Mark.WATCHED, setup.watches),
            (Mark.STAND_IN, session.system.stand_ins),
            (Mark.BREAKPOINT, (str(point) if point.trigger is Trigger.EVENT else point.instance for point in stops)),
            (Mark.FORCED, session.held),
            (Mark.FAILED, failed),
        )
        for path in paths
    }
    return {name: marked[entry.path.lower()] for name, entry in entries.items() if entry.path.lower() in marked}


def activity(run: Run, instance: str, scene: MachineScene) -> Activity:
    """States go by name and transitions by source and priority, so a chart that is being edited still shows."""
    session, names = run.session, run.session.system.machines[instance].states
    states = {item.sketch.name: key for key, item in scene.states.items()}
    arrows = {(item.source.sketch.name, item.priority): key for key, item in scene.arrows.items()}
    fired = session.fired(instance)
    outlooks: dict[Hashable, Outlook] = {
        arrows.get((names[edge.source], edge.priority)): (
            Outlook.NEXT if session.takes_next(edge) else Outlook.HOLDS if holds else Outlook.FAILS
        )
        for edge, holds in session.guards(instance)
    }
    points = [point for point, enabled in run.setup.breakpoints.items() if enabled and point.instance == instance]
    stops = [states.get(point.name) for point in points if point.trigger is Trigger.STATE]
    stops += [arrows.get((point.name, point.priority)) for point in points if point.trigger is Trigger.TRANSITION]
    return Activity(
        states.get(names[session.state(instance)]),
        frozenset([arrows.get((names[fired.source], fired.priority))] if fired else ()),
        outlooks,
        frozenset(stops),
    )
