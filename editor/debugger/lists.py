"""The debugger's short lists: what comes next, the watches and the breakpoints."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QLineEdit, QMenu, QStyledItemDelegate, QTreeWidgetItem, QWidget

from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.debugger.menus import Menus
from blockwright.editor.debugger.run import Run
from blockwright.editor.text.completion import Completion, Suggestion
from blockwright.editor.theme import icon
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import Placeholder, column, label, make_action, plain_tip, row
from blockwright.editor.workspace import explain
from blockwright.engine.debug.breakpoints import Breakpoint, Trigger
from blockwright.engine.debug.outline import Kind
from blockwright.model.diagnostics import InputError

Value = TypeVar("Value")

_MOST_WAITING = 60


class NextList(Tree[int]):
    """The blocks that may step, if there is a choice, and the events that wait. A click on a block steps it."""

    def __init__(self, debugger: Debugger) -> None:
        super().__init__(details=True)
        self._debugger = debugger
        self._shown: object = None
        self.setRootIsDecorated(False)
        self.setAccessibleName("What comes next")
        self.setTextElideMode(Qt.TextElideMode.ElideLeft)  # a path ends with what tells it from the others
        Placeholder(self, "No event is waiting.")
        self.itemClicked.connect(self._choose)
        debugger.moved.connect(self._update)
        debugger.replaced.connect(self._update)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose(self.currentItem())
        else:
            super().keyPressEvent(event)

    def _update(self) -> None:
        run = self._debugger.run
        if self._debugger.busy or not self.isVisible():
            return
        choices = run.session.choices() if run and not run.session.fixed else {}
        waiting = run.session.waiting() if run else []
        if (choices, waiting) == self._shown:
            return
        self._shown = choices, waiting
        self.clear()
        for command, name in choices.items() if len(choices) > 1 else ():
            self.add(None, command, icon("play", "active"), name, "click to step", tip=f"{name} may step next")
        for path, where in waiting[:_MOST_WAITING]:
            self.add(None, None, icon("flash", "event"), path, where, tip=path)
        if len(waiting) > _MOST_WAITING:
            self.add(None, None, icon("dots-horizontal", "muted"), f"{len(waiting) - _MOST_WAITING:,} more")

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if (command := self.value(item)) is not None:
            self._debugger.player.choose(command)


class EditableList(QWidget, Generic[Value]):
    """A list with a field for an expression to add. Delete removes the selected row."""

    def __init__(self, debugger: Debugger, prompt: str, empty: str) -> None:
        super().__init__()
        self.debugger = debugger
        self.list: Tree[Value] = Tree(details=True)
        self.list.setRootIsDecorated(False)
        Placeholder(self.list, empty)
        self.field = QLineEdit(placeholderText=prompt)
        self.field.setAccessibleName(prompt)
        self.completion = Completion(self.field, self._vocabulary)
        self.refusal = label(role="error", wrap=True)
        self.refusal.hide()
        self.setLayout(column(self.list, row(column(self.refusal, self.field), margin=6), spacing=0))
        self.field.returnPressed.connect(self._submit)
        self.field.textEdited.connect(self.refusal.hide)
        self.list.menu_requested.connect(self._fill_menu)
        debugger.replaced.connect(self._rebuild)
        debugger.setup_changed.connect(self._rebuild)

    def fill(self, run: Run) -> None:
        raise NotImplementedError

    def add(self, run: Run, text: str) -> str:
        """Returns why not, or ""."""
        raise NotImplementedError

    def remove(self, value: Value) -> None:
        raise NotImplementedError

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Delete and self.list.hasFocus():
            if event.type() == QEvent.Type.KeyPress:
                for value in self.list.selected_values():
                    self.remove(value)
            event.accept()
            return True
        return super().event(event)

    def _rebuild(self) -> None:
        self.list.clear()
        if run := self.debugger.run:
            self.fill(run)

    def _submit(self) -> None:
        def add(run: Run) -> None:
            self.refusal.setText(self.add(run, text))
            self.refusal.setVisible(bool(self.refusal.text()))
            if not self.refusal.text():
                self.field.clear()

        if text := self.field.text().strip():
            self.debugger.then(add)

    def _fill_menu(self, menu: QMenu, item: QTreeWidgetItem | None) -> None:
        if (value := self.list.value(item)) is not None:
            menu.addAction(make_action(menu, "Remove", partial(self.remove, value), "trash-can-outline"))

    def _vocabulary(self, owner: str) -> list[Suggestion]:
        run = self.debugger.run
        block = run.outline.find(owner[:-1]) if run else None
        if run is None or block is None:
            return []
        if owner.endswith("@"):
            machine = run.session.system.machines.get(block.path)
            return [
                Suggestion(name, "state", "state-machine", "accent") for name in (machine.states if machine else ())
            ]
        looks = {Kind.BLOCK: ("chip", "data"), Kind.EVENT: ("flash", "event")}
        return [Suggestion(it.name, it.type_name, *looks.get(it.kind, ())) for it in run.outline.inside(block.path)]


class Watches(EditableList[str]):
    def __init__(self, debugger: Debugger, menus: Menus) -> None:
        super().__init__(debugger, "Watch an expression", "Nothing is watched.")
        self._menus = menus
        self._readers: list[tuple[QTreeWidgetItem, Callable[[], str]]] = []
        self.list.setItemDelegate(QStyledItemDelegate(self.list))
        self.list.menu_requested.connect(self._offer_more)
        debugger.moved.connect(self._read)

    def fill(self, run: Run) -> None:
        self._readers = []
        for text in run.setup.watches:
            try:
                read = run.session.watch(text)
            except InputError as error:
                self.list.add(None, text, icon("alert", "warning"), text, "?", tip=explain(error))
            else:
                self._readers.append((self.list.add(None, text, icon("eye-outline", "accent"), text, tip=text), read))
        self._read()

    def add(self, run: Run, text: str) -> str:
        try:
            run.session.watch(text)
        except InputError as error:
            return explain(error)
        if text not in run.setup.watches:
            self.debugger.toggle_watch(text)
        return ""

    def remove(self, value: str) -> None:
        self.debugger.toggle_watch(value)

    def _read(self) -> None:
        for item, read in self._readers if self.debugger.run else ():
            if (text := read()) != item.text(1):
                item.setText(1, text if len(text) < 24 else f"{text[:22]}…")
                item.setToolTip(1, plain_tip(text[:2000]))

    def _offer_more(self, menu: QMenu, item: QTreeWidgetItem | None) -> None:
        run, text = self.debugger.run, self.list.value(item)
        if run and text and (entry := run.outline.find(text)):
            self._menus.fill(menu, entry)


class Breakpoints(EditableList[Breakpoint]):
    def __init__(self, debugger: Debugger) -> None:
        super().__init__(debugger, "Break when this becomes true", "Right-click a state, a transition or an event.")
        self.list.itemChanged.connect(self._enable_soon)
        self.list.opened.connect(self._show_place)

    def fill(self, run: Run) -> None:
        self.list.blockSignals(True)
        for point, enabled in run.setup.breakpoints.items():
            gone = enabled and point not in run.session.breakpoints
            picture = icon("alert", "warning") if gone else icon("octagon", "error" if enabled else "muted")
            tip = "The model no longer has this." if gone else str(point)
            item = self.list.add(None, point, picture, str(point), point.trigger.value, tip=tip)
            item.setCheckState(0, Qt.CheckState.Checked if enabled else Qt.CheckState.Unchecked)
        self.list.blockSignals(False)

    def add(self, run: Run, text: str) -> str:
        entry = run.outline.find(text)
        if entry and entry.kind is Kind.EVENT:
            return self.debugger.set_breakpoint(Breakpoint(Trigger.EVENT, entry.instance, entry.name), True)
        return self.debugger.set_breakpoint(Breakpoint(Trigger.CONDITION, "", text), True)

    def remove(self, value: Breakpoint) -> None:
        self.debugger.set_breakpoint(value, None)

    def _enable_soon(self, item: QTreeWidgetItem) -> None:
        """Not at once: the list is rebuilt in answer, and Qt is still using the row."""
        if point := self.list.value(item):
            QTimer.singleShot(
                0, self, partial(self.debugger.set_breakpoint, point, item.checkState(0) == Qt.CheckState.Checked)
            )

    def _show_place(self, item: QTreeWidgetItem) -> None:
        run, point = self.debugger.run, self.list.value(item)
        if run and point:
            run.places.show(point.instance)
