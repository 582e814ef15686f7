"""Every block, pin and variable of the run, with its value at the moment on show."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QIcon, QKeyEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QMenu, QStyledItemDelegate, QTreeWidgetItem

from blockwright.editor.debugger.controller import Debugger
from blockwright.editor.debugger.menus import Menus
from blockwright.editor.debugger.run import Run
from blockwright.editor.theme import icon, theme, ui_font
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import ANY_LENGTH, Placeholder, plain_tip
from blockwright.engine.debug.outline import Entry, Kind

NAME, VALUE, PLOT = range(3)
_MOST_FOUND = 300
_STAND_IN = ("help-box-outline", "warning")
_LOOKS = {
    (Kind.BLOCK, False): ("chip", "data"),
    (Kind.EVENT, True): ("flash-outline", "event"),
    (Kind.EVENT, False): ("flash", "event"),
    (Kind.DATA, True): ("import", "data"),
    (Kind.DATA, False): ("variable", "data"),
    (Kind.FAULT, False): ("flash-alert-outline", "warning"),
}


class SignalTree(Tree[Entry]):
    """A block's rows are made when it is opened, and only the rows in view are kept up to date.

    A click in the value column fires an event, flips a BOOL or edits a value; one in the last column plots.
    """

    def __init__(self, debugger: Debugger, menus: Menus) -> None:
        super().__init__()
        self._debugger = debugger
        self._menus = menus
        self._query = ""
        self.editor: QLineEdit | None = None
        self.setColumnCount(3)
        self.setIndentation(12)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # paths differ at their ends
        self.setItemDelegate(QStyledItemDelegate(self))
        self.setAccessibleName("Signals")
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(20)
        self.header().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(PLOT, 26)
        Placeholder(self, "Step or run the model to see its signals.")
        self.itemExpanded.connect(self._populate)
        self.itemCollapsed.connect(self.refresh)
        self.itemClicked.connect(self._click)
        self.menu_requested.connect(self._fill_menu)
        self.verticalScrollBar().valueChanged.connect(self.refresh)
        debugger.replaced.connect(self._rebuild)
        for signal in (debugger.moved, debugger.setup_changed, theme.changed):
            signal.connect(self.refresh)

    def search(self, query: str) -> None:
        self._query = query.strip()
        self._rebuild()

    def _rebuild(self) -> None:
        opened = {row.value.path for row in self.rows() if row.value and row.isExpanded()}
        scrolled, run = self.verticalScrollBar().value(), self._debugger.run
        self._close_editor()
        self.clear()
        if run is None:
            return
        outline = run.outline
        if self._query:
            self._add_entries(None, islice(outline.search(self._query), _MOST_FOUND), whole=True)
        else:
            given: dict[str, list[Entry]] = {}
            for entry in outline.environment():
                given.setdefault(entry.instance, []).append(entry)
            inner = [entry for entry in outline.inside("") if not entry.is_input]
            state = [outline.root] if outline.channel(outline.root) else []
            self._add_group("Inputs", given.pop("", []))
            for instance, entries in given.items():
                self._add_group(instance, entries, f"{instance}\nA stand-in: {run.session.system.stand_ins[instance]}")
            self._add_group("Faults", outline.faults)
            self._add_group("Model", state + inner)
        for row in self.rows():
            if row.value and row.value.path in opened:
                row.setExpanded(True)
        self.verticalScrollBar().setValue(scrolled)
        self.refresh()

    def _add_group(self, title: str, entries: list[Entry], stand_in_tip: str = "") -> None:
        if entries:
            group = self.add(None, None, icon(*_STAND_IN) if stand_in_tip else QIcon(), title, tip=stand_in_tip)
            group.setFont(NAME, ui_font(12, bold=True))
            group.setFirstColumnSpanned(True)
            self._add_entries(group, entries)
            group.setExpanded(True)

    def _add_entries(self, parent: QTreeWidgetItem | None, entries: Iterable[Entry], *, whole: bool = False) -> None:
        run = self._debugger.run
        for entry in entries:
            reason = run.session.system.stand_ins.get(entry.path) if run and entry.kind is Kind.BLOCK else None
            tip = " : ".join(filter(None, (entry.path, entry.type_name))) + (
                f"\nA stand-in: {reason}" if reason else ""
            )
            name = entry.path if whole and entry.instance else entry.name
            look = _STAND_IN if reason else _LOOKS[entry.kind, entry.is_input]
            row = self.add(parent, entry, icon(*look), name, tip=tip)
            if entry.kind is Kind.BLOCK and entry.path:
                row.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
                row.setFirstColumnSpanned(bool(run and not run.outline.channel(entry)))

    def _populate(self, item: QTreeWidgetItem) -> None:
        entry, run = self.value(item), self._debugger.run
        if entry and run and not item.childCount():
            self._add_entries(item, run.outline.inside(entry.path))
        self.refresh()

    def _in_view(self) -> Iterator[QTreeWidgetItem]:
        item = self.itemAt(QPoint(1, 1))
        while item and self.visualItemRect(item).top() < self.viewport().height():
            yield item
            item = self.itemBelow(item)

    def refresh(self) -> None:
        run = self._debugger.run
        if run and self.isVisible():
            pending = {path for path, _ in run.session.waiting()}
            for item in self._in_view():
                if entry := self.value(item):
                    self._show_value(run, item, entry, entry.path in pending)

    def _show_value(self, run: Run, item: QTreeWidgetItem, entry: Entry, pending: bool) -> None:
        outline, colors = run.outline, theme.colors
        text, ink, mark = (
            outline.text(entry),
            colors.text,
            ("lock", "warning") if entry.path in run.session.held else None,
        )
        if entry.kind is Kind.EVENT:
            text, ink = ("Fire", colors.accent) if outline.can_give(entry) else ("", ink)
            mark = (
                ("circle-medium", "active") if outline.happened(entry) else ("timer-sand", "muted") if pending else None
            )
        channel = outline.channel(entry)
        plotted = channel and channel.name in (run.setup.plotted or ())
        shown = f"{text} {ink.name()} {mark} {plotted}"
        if item.data(VALUE, Qt.ItemDataRole.UserRole) == shown:
            return
        item.setData(VALUE, Qt.ItemDataRole.UserRole, shown)
        item.setText(VALUE, text[:200])
        item.setToolTip(VALUE, plain_tip(text[:2000]))
        item.setForeground(VALUE, ink)
        item.setIcon(VALUE, icon(*mark) if mark else QIcon())
        if channel:
            item.setIcon(PLOT, icon("chart-box", "accent") if plotted else icon("chart-line", "block_border"))
            item.setToolTip(PLOT, "Remove from the plots" if plotted else "Plot")

    def _click(self, item: QTreeWidgetItem, column: int) -> None:
        entry, run = self.value(item), self._debugger.run
        if entry is None or run is None:
            return
        if column == PLOT and (channel := run.outline.channel(entry)):
            self._debugger.toggle_plot(channel.name)
        elif column == VALUE and entry.kind is Kind.BLOCK:
            run.places.show(entry.path)
        elif column == VALUE and entry.kind is Kind.DATA and entry.type_name != "BOOL":
            if run.outline.can_give(entry):
                self._edit(item, entry, run.outline.text(entry))
        elif column == VALUE:
            self._menus.activate(entry)

    def _edit(self, item: QTreeWidgetItem, entry: Entry, text: str) -> None:
        def accept() -> None:
            if refusal := self._debugger.set_value(entry.path, editor.text().strip()):
                self._debugger.workspace.refuse(refusal)
            else:
                self._close_editor()

        self._close_editor()
        editor = self.editor = QLineEdit(self.viewport(), maxLength=ANY_LENGTH)
        editor.setText(text)
        editor.setGeometry(self.visualRect(self.indexFromItem(item, VALUE)))
        editor.returnPressed.connect(accept)
        editor.installEventFilter(self)
        editor.show()
        editor.setFocus()
        editor.selectAll()

    def _close_editor(self) -> None:
        editor, self.editor = self.editor, None
        if editor:
            if editor.hasFocus():
                self.setFocus()
            editor.hide()
            editor.deleteLater()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is not self.editor:
            return super().eventFilter(watched, event)
        key = event.key() if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress else None
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.editor.returnPressed.emit()
            return True
        if key == Qt.Key.Key_Escape or event.type() == QEvent.Type.FocusOut:
            self._close_editor()
        return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        columns: dict[int, int] = {Qt.Key.Key_Return: VALUE, Qt.Key.Key_Enter: VALUE, Qt.Key.Key_Space: PLOT}
        if event.key() in columns and (item := self.currentItem()):
            self._click(item, columns[event.key()])
        else:
            super().keyPressEvent(event)

    def _fill_menu(self, menu: QMenu, item: QTreeWidgetItem | None) -> None:
        if entry := self.value(item):
            self._menus.fill(menu, entry)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setColumnWidth(VALUE, round(self.width() * 0.36))
        self.refresh()
