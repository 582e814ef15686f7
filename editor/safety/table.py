"""The table of a study's faults, and of the inputs that have a chance or could be given one."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

from PySide6.QtWidgets import QHeaderView, QMenu, QStyledItemDelegate

from blockwright.analysis.safety.wording import chance_text, effect_text, likelihood_text, repair_text
from blockwright.editor.debugger.places import Places
from blockwright.editor.dialogs import ask_text
from blockwright.editor.forms.ranges import keys_of
from blockwright.editor.navigation import Target, parts_of
from blockwright.editor.safety.dialog import read_number
from blockwright.editor.safety.faults import Faults
from blockwright.editor.theme import icon, theme
from blockwright.editor.trees import Row, Tree
from blockwright.editor.widgets import Placeholder, make_action, plain_tip
from blockwright.editor.workspace import Workspace
from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject
from blockwright.model.datatypes import BOOL
from blockwright.model.edits import texts
from blockwright.model.edits.edit import Edit, combine
from blockwright.model.edits.faults import keys_in, remove_fault
from blockwright.model.files.document import Document
from blockwright.model.study import Study

NAME, AT, EFFECT, LIKELIHOOD, REPAIR = range(5)


class Item(NamedTuple):
    name: str
    is_fault: bool


class FaultTable(Tree[Item]):
    def __init__(self, workspace: Workspace, model: Document, faults: Faults) -> None:
        super().__init__("Name", "At", "Effect", "How often", "Repair")
        self._workspace, self._model, self._faults = workspace, model, faults
        self._subject: Subject | None = None
        self.setAccessibleName("Faults and chances")
        self.setRootIsDecorated(False)
        self.setItemDelegate(QStyledItemDelegate(self))
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        Placeholder(self, "Nothing can fail yet. Right-click an output in the network, or press Add Fault.")
        self.opened.connect(self._edit)
        self.menu_requested.connect(self._offer)

    def show_study(self, study: Study, subject: Subject | None) -> None:
        """Without a subject, as while the model has an error, only what the study says is listed."""
        self._subject, current = subject, self.value(self.currentItem())
        self.clear()
        for name, fault in study.faults.items():
            cells = name, ", ".join(fault.at), effect_text(fault), likelihood_text(fault), repair_text(fault)
            self.add(None, Item(name, True), icon("flash-outline", "warning"), *cells)
        for name, chance in study.chances.items():
            cells = name, "An input", "TRUE, or an event", chance_text(chance), ""
            self.add(None, Item(name, False), icon("dice-multiple-outline", "accent"), *cells)
        given = {name.lower() for name in study.chances}
        for name in _takers(Flat(subject.root)) if subject else ():
            if name.lower() not in given:
                cells = name, "An input", "", "Open: give it a chance", ""
                line = self.add(None, Item(name, False), icon("dice-multiple-outline", "muted"), *cells)
                for column in range(AT, REPAIR):
                    line.setForeground(column, theme.colors.muted)
        for line in self.rows():
            for column in range(self.columnCount()):
                line.setToolTip(column, plain_tip(line.text(column)))
            if line.value == current:
                self.setCurrentItem(line)

    def remove_selected(self) -> None:
        text = self._workspace.studies.text(self._model)
        removals = (
            partial(remove_fault, text, name) if is_fault else partial(self._set_chance, name, "")
            for name, is_fault in self.selected_values()
        )
        self._workspace.apply(combine("Remove", *removals))

    def _edit(self, line: Row[Item]) -> None:
        assert line.value
        name, column = line.value.name, self.currentColumn()
        if not line.value.is_fault:
            chance = self._workspace.studies.study(self._model).chances.get(name, "")
            hint = "The probability that it comes, or is TRUE, in each tick. With none it is open to any choice."
            ask_text(self.window(), f"Chance of {name}", hint, str(chance), "Set", partial(self._store_chance, name))
        elif form := self._faults.ask(self._model, name):
            field = (form.name, form.at, form.stuck, form.likelihood, form.repair)[column]
            form.start_at(field if field.isEnabled() else form.likelihood)

    def _store_chance(self, name: str, text: str) -> str:
        return self._workspace.attempt(partial(self._set_chance, name, text))

    def _set_chance(self, name: str, text: str) -> Edit:
        study = self._workspace.studies.text(self._model)
        keys = keys_of(study, keys_in(study, "chances")[0], name)
        return texts.set_key(study, keys, read_number(text, "chance")) if text else texts.remove_key(study, keys)

    def _offer(self, menu: QMenu, line: Row[Item] | None) -> None:
        if line and line.value and line.value.is_fault:
            self._faults.fill(menu, self._model, line.value.name)
            if self._subject:
                show = partial(self._show_output, self._subject, line.value.name)
                menu.addAction(make_action(menu, "Show in the Network", show, "graph-outline"))
        elif line:
            menu.addAction(make_action(menu, "Set Chance…", partial(self._edit, line), "pencil-outline"))
        menu.addSeparator()
        menu.addAction(make_action(menu, "Add Fault…", partial(self._faults.ask, self._model), "flash-outline"))

    def _show_output(self, subject: Subject, name: str) -> None:
        flat, wanted = Flat(subject.root), subject.study.faults[name].at[0].lower()
        holders = [path for path in flat.nodes if wanted.startswith(f"{path.lower()}.")]
        Places(self._workspace, self._model, subject).show(holders[-2] if holders[1:] else "")
        if page := self._faults.window.pages.current:
            parts = {part.name.lower(): part for part in parts_of(page.trail.end.subject)}
            block = parts.get(holders[-1].rpartition(".")[2].lower()) if holders else None
            self._workspace.go(Target(page.trail, block, view="Network"))


def _takers(flat: Flat) -> Iterator[str]:
    """What the environment drives and a chance could: events and BOOLs."""
    for node, is_input in product(flat.nodes.values(), (True, False)):
        flags = (pin for pin in node.data_pins(is_input) if flat.slot(pin).type == BOOL)
        yield from (pin.path for pin in (*node.event_pins(is_input), *flags) if flat.is_external(pin))
