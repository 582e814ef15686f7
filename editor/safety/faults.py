"""What can be done to a fault wherever it is shown, and its badge on the canvas."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu

from blockwright.analysis.safety.wording import effect_text, likelihood_text
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.debugger.places import Places, runnable_root
from blockwright.editor.debugger.run import Run
from blockwright.editor.network.live import Mark
from blockwright.editor.network.view import NetworkView
from blockwright.editor.safety.dialog import FaultDialog, outputs_of
from blockwright.editor.theme import icon
from blockwright.editor.view import MenuContext
from blockwright.editor.widgets import make_action, plain_caption, popup_menu
from blockwright.engine.debug.session import Session
from blockwright.engine.flatten import Flat
from blockwright.engine.script import fault_column
from blockwright.engine.subject import Subject
from blockwright.engine.system import join
from blockwright.model.diagnostics import InputError
from blockwright.model.edits.edit import combine
from blockwright.model.edits.faults import remove_fault
from blockwright.model.elements import Event, Variable
from blockwright.model.files.document import Document
from blockwright.model.study import Fault, Study

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_LAYER = "faults"


class Faults(QObject):
    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.window = window
        self._workspace = workspace = window.workspace
        self._debugger = debugger = debugger_of(window)
        self._sites: dict[str, list[str]] = {}  # the faults at each pin or block of the network in view
        self._marked: tuple[NetworkView, dict[str, Mark]] | None = None
        self._locate_soon = QTimer(self, singleShot=True, interval=0)
        self._locate_soon.timeout.connect(self._locate)
        for signal in (workspace.document_changed, workspace.project_changed, window.pages.current_changed):
            signal.connect(self._note_change)
        for signal in (debugger.moved, debugger.replaced):
            signal.connect(self._mark)
        workspace.menu_requested.connect(self._extend)
        debugger.add_action("Strike or Repair a Fault…", "flash-alert-outline", self._offer_all)

    # Editing

    def ask(self, model: Document, name: str = "", at: str = "") -> FaultDialog | None:
        """Opens the form for the fault of that name, or for a new one."""
        self.window.commit()
        try:
            subject = self._workspace.studies.subject(model)
        except InputError as error:
            self.window.report("Faults need a model and a study without errors", error)
            return None
        return FaultDialog(self.window, self._workspace, model, subject, name, at)

    def remove(self, model: Document, *names: str) -> None:
        text = self._workspace.studies.text(model)
        self._workspace.apply(combine("Remove Fault", *(partial(remove_fault, text, name) for name in names)))

    def fill(self, menu: QMenu, model: Document, name: str) -> None:
        if (run := self._debugger.run) and run.model is model:
            self._offer_toggle(menu, run, name)
        _add(menu, f"Edit Fault {name}…", "pencil-outline", partial(self.ask, model, name))
        _add(menu, f"Remove Fault {name}", "flash-off-outline", partial(self.remove, model, name))

    def _extend(self, menu: QMenu, context: MenuContext) -> None:
        element, model = context.element, runnable_root(context.view.trail)
        name = context.name or (element.name if isinstance(element, Variable | Event) else "")
        if not name or model is None or self._workspace.read_only(model):
            return
        try:
            subject = self._workspace.studies.subject(model)
        except InputError:
            if isinstance(context.view, NetworkView):  # the entry then says what is in the way
                _add(menu, "Add Fault…", "flash-outline", partial(self.ask, model))
            return
        instance = Places(self._workspace, model, subject).instance_at(context.view.trail)
        if instance is None:
            return
        wanted = join(instance, name).lower()
        outputs = [path for path in outputs_of(subject) if wanted in (path.lower(), path.lower().rpartition(".")[0])]
        menu.addSeparator()
        if [path.lower() for path in outputs] == [wanted]:
            _add(menu, "Add Fault…", "flash-outline", partial(self.ask, model, at=outputs[0]))
        elif outputs:
            inner = menu.addMenu(icon("flash-outline"), "Add Fault")
            for path in outputs:
                _add(inner, f"{path[len(wanted) + 1 :]}…", "", partial(self.ask, model, at=path))
        for fault, paths in _outputs_by_fault(subject.study).items():
            if any(path == wanted or path.startswith(f"{wanted}.") for path in paths):
                self.fill(menu, model, fault)

    # In the debugger

    def _offer_all(self, run: Run) -> None:
        if not run.session.system.faults:
            has_faults = bool(run.session.subject.study.faults)
            reason = "Faults apply only under sync." if has_faults else "Right-click an output to add a fault first."
            self._workspace.refuse(reason)
            return
        menu = popup_menu(self.window)
        for name in run.session.system.faults:
            self._offer_toggle(menu, run, name)
        menu.popup(QCursor.pos())

    def _offer_toggle(self, menu: QMenu, run: Run, name: str) -> None:
        if name in run.session.system.faults:
            failed = _has_failed(run, name)
            text, look = (f"Repair {name}", "wrench-outline") if failed else (f"Strike {name}", "flash")
            _add(menu, text, look, partial(self._set_failed, name, not failed))

    def _set_failed(self, name: str, failed: bool) -> None:
        """A fault changes only in a tick, so that tick is taken at once."""

        def change(session: Session) -> None:
            session.give(fault_column(name), failed)
            session.forward()

        self._debugger.freely(change)
        self._workspace.say(f"{name} {'struck' if failed else 'was repaired'} in this tick.")

    # Badges

    def _note_change(self) -> None:
        self._locate_soon.start()

    def _locate(self) -> None:
        view, self._sites = self.window.pages.view, {}
        if isinstance(view, NetworkView) and (model := runnable_root(view.trail)):
            with suppress(InputError):
                if not self._workspace.read_only(model) and (faults := self._workspace.studies.study(model).faults):
                    subject = self._workspace.studies.subject(model)
                    instance = Places(self._workspace, model, subject).instance_at(view.trail)
                    self._sites = {} if instance is None else fault_sites(subject, instance)
            view.live.notes = {site: [_note(it, faults[it]) for it in names] for site, names in self._sites.items()}
        self._mark()

    def _mark(self) -> None:
        """The debugger itself marks a pin that has failed, but not the blocks around it."""
        view, run = self.window.pages.view, self._debugger.run
        if not isinstance(view, NetworkView) or self._locate_soon.isActive():
            return
        marks: dict[str, Mark] = {}
        blocks = {block.figure.name.lower() for block in view.scene.blocks.values()} if self._sites else ()
        for site, names in self._sites.items():
            if not (run and run.model is view.trail.root and any(_has_failed(run, name) for name in names)):
                marks[site] = Mark.FAULT
            elif site in blocks:
                marks[site] = Mark.FAILED
        if (view, marks) != self._marked:
            self._marked = view, marks
            view.live.set_marks(marks, _LAYER)


def fault_sites(subject: Subject, instance: str) -> dict[str, list[str]]:
    """The faults at each pin of the instance's network, in lower case. One deeper down is at the block around it."""
    prefix, nodes = f"{instance}.".lower().lstrip("."), {path.lower() for path in Flat(subject.root).nodes}
    sites: dict[str, list[str]] = {}
    for fault, paths in _outputs_by_fault(subject.study).items():
        for local in (path.removeprefix(prefix) for path in paths if path.startswith(prefix)):
            names = local.split(".")
            deeper = len(names) > 2 and prefix + ".".join(names[:2]) in nodes
            sites.setdefault(names[0] if deeper else local, []).append(fault)
    return sites


def _outputs_by_fault(study: Study) -> dict[str, list[str]]:
    return {name: [path.lower() for path in fault.at] for name, fault in study.faults.items()}


def _note(name: str, fault: Fault) -> str:
    return f"{name}: {effect_text(fault)}, {likelihood_text(fault)}"


def _has_failed(run: Run, name: str) -> bool:
    return name in run.session.system.faults and bool(run.session.value(fault_column(name)))


def _add(menu: QMenu, text: str, icon_name: str, slot: Callable[[], object]) -> None:
    menu.addAction(make_action(menu, plain_caption(text), slot, icon_name))
