"""Plugs faults, the Safety tab and the report into the window. The analyses are imported when first needed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from blockwright.editor.debugger.places import runnable_root
from blockwright.editor.navigation import Target, Trail
from blockwright.editor.page import ViewKind
from blockwright.editor.safety.faults import Faults
from blockwright.editor.workbench.views import runs
from blockwright.model.files.document import Document

if TYPE_CHECKING:
    from blockwright.editor.safety.view import SafetyView
    from blockwright.editor.window import Window

SAFETY_VIEW = "Safety"


def install(window: Window) -> None:
    faults = Faults(window)

    def make_view(_workspace: object, document: Document, _owner: object) -> SafetyView:
        from blockwright.editor.safety.view import SafetyView

        return SafetyView(window, faults, document)

    def report() -> None:
        from blockwright.editor.safety.reporting import ask_for_report

        if model := _model(window):
            ask_for_report(window, model)

    def add_fault() -> None:
        if model := _model(window):
            faults.ask(model)

    window.pages.add_view(ViewKind(SAFETY_VIEW, "flash-outline", make_view, runs, whole=True))
    window.menu("Model").addSeparator()
    actions = [
        window.command("Model", "Add &Fault…", add_fault, "flash-outline"),
        window.command("Model", "Faults and Ha&zards", lambda: _show(window), "alert-octagon-outline", "Ctrl+Shift+H"),
        window.command("Model", "Safet&y Report…", report, "file-chart-outline"),
    ]

    def update() -> None:
        for action in actions:
            action.setEnabled(_model(window) is not None)

    window.pages.current_changed.connect(update)
    update()


def show_causes(window: Window, text: str) -> None:
    """Analyses a property of the current model in its Safety tab."""
    from blockwright.editor.safety.view import SafetyView

    _show(window)
    if isinstance(view := window.pages.view, SafetyView):
        view.hazard.setText(text)
        view.tabs.setCurrentWidget(view.causes)
        view.analyse()


def _model(window: Window) -> Document | None:
    """The one from which the user went inside, unless its own Safety tab is in view."""
    page = window.pages.current
    if page is None:
        return None
    model = runnable_root(Trail.at(page.document) if page.view_title == SAFETY_VIEW else page.trail)
    return model if model and runs(model, None) else None


def _show(window: Window) -> None:
    if model := _model(window):
        window.workspace.go(Target(Trail.at(model), view=SAFETY_VIEW))
