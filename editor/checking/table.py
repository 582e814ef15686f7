"""Properties in rows, and their verdicts in a column for each execution model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from PySide6.QtCore import QEvent, QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt, Signal, SignalInstance
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidgetItem

from blockwright.analysis.results import precision_text, value_text
from blockwright.analysis.verdicts import Verdict
from blockwright.editor.checking.checker import Finding, Ledger
from blockwright.editor.theme import code_font, icon, theme, ui_font
from blockwright.editor.trees import Row, Tree
from blockwright.editor.widgets import plain_tip
from blockwright.engine.subject import Subject
from blockwright.model.study import Semantics

Currency = Callable[[Subject], bool]  # whether what was found in it still holds

STALE, UNCHECKED = "stale", "not checked"
_MODELS = list(Semantics)
_INK, _FILL = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_PILL_HEIGHT, _PILL_PADDING, _NARROWEST = 18, 9, 84

Index = QModelIndex | QPersistentModelIndex


class Entry(NamedTuple):
    property: str
    of_health: bool = False


class Look(NamedTuple):
    icon: str
    ink: str
    fill: str


_STALE_LOOK, _UNCHECKED_LOOK = Look("history", "muted", "hover"), Look("circle-outline", "muted", "")


def look_of(verdict: Verdict) -> Look:
    """A "true" that has a warning, or rests on an estimate, does not look like a proof."""
    if verdict.result is None:
        return Look("help-circle-outline", "warning", "warning_fill")
    if verdict.result is False:
        return Look("close-circle-outline", "error", "error_fill")
    if verdict.warnings or verdict.estimate:
        return Look("approximately-equal" if verdict.estimate else "alert-circle-outline", "warning", "warning_fill")
    if verdict.result is True:
        return Look("check-circle-outline", "success", "success_fill")
    return Look("percent-circle-outline", "accent", "selection_fill")


def _said(verdict: Verdict) -> str:
    estimate = verdict.estimate
    if estimate and not isinstance(verdict.result, bool) and 0 < estimate.hits < estimate.runs:
        return f"{value_text(verdict)} ({estimate.low:.3g} to {estimate.high:.3g})"
    return value_text(verdict)


class _Pills(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.text = ""

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width = option.fontMetrics.horizontalAdvance(index.data() or "") + 4 * _PILL_PADDING
        return QSize(max(width, _NARROWEST), _PILL_HEIGHT + 6)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if not (text := index.data()):
            return
        pill = QRectF(0, 0, option.fontMetrics.horizontalAdvance(text) + 2 * _PILL_PADDING, _PILL_HEIGHT)
        pill.moveCenter(QRectF(option.rect).center())
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if fill := index.data(_FILL):
            tree = self.parent()
            marked = isinstance(tree, Tree) and tree.currentIndex() == index
            painter.setPen(getattr(theme.colors, index.data(_INK)) if marked else Qt.PenStyle.NoPen)
            painter.setBrush(getattr(theme.colors, fill))
            painter.drawRoundedRect(pill, _PILL_HEIGHT / 2, _PILL_HEIGHT / 2)
        painter.setPen(getattr(theme.colors, index.data(_INK)))
        painter.drawText(pill, Qt.AlignmentFlag.AlignCenter, text)
        painter.restore()


class VerdictTable(Tree[Entry]):
    """A model's column shows while the toolbar has that model, or it holds a verdict that is not stale."""

    edit_requested = Signal()
    removal_requested = Signal()

    def __init__(self) -> None:
        super().__init__("Property", *_MODELS)
        self.setAccessibleName("Verdicts")
        self.setRootIsDecorated(False)
        self.setMinimumWidth(240)
        self.header().setStretchLastSection(False)
        self.header().setSectionsMovable(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._semantics = Semantics.EVENT
        pills = _Pills(self)
        for position in range(1, self.columnCount()):
            self.setItemDelegateForColumn(position, pills)
            self.headerItem().setTextAlignment(position, Qt.AlignmentFlag.AlignCenter)

    def event(self, event: QEvent) -> bool:
        """F2 and Delete are the window's shortcuts elsewhere."""
        requests: dict[int, SignalInstance] = {
            Qt.Key.Key_F2: self.edit_requested,
            Qt.Key.Key_Delete: self.removal_requested,
        }
        if not (isinstance(event, QKeyEvent) and event.key() in requests):
            return super().event(event)
        if event.type() == QEvent.Type.KeyPress:
            requests[event.key()].emit()
        event.accept()
        return True

    @property
    def entry(self) -> Entry | None:
        return self.value(self.currentItem())

    @property
    def semantics(self) -> Semantics:
        """That of the cell that was clicked, or else the toolbar's."""
        position = self.currentColumn()
        return _MODELS[position - 1] if position > 0 and not self.isColumnHidden(position) else self._semantics

    def choose(self, entry: Entry | None, position: int = 0) -> None:
        if item := next((each for each in self.rows() if entry and each.value == entry), None):
            self.setCurrentItem(item, position)

    def fill(self, properties: list[str], ledger: Ledger, is_current: Currency, semantics: Semantics) -> None:
        chosen, position, scrolled = self.entry, self.currentColumn(), self.verticalScrollBar().value()
        position = max(position, 0) if semantics is self._semantics else 0
        self._semantics = semantics
        self.blockSignals(True)
        self.clear()
        books = [*(ledger.asked.get(text, {}) for text in properties), *ledger.health.values()]
        shown = {semantics, *(model for book in books for model, it in book.items() if is_current(it.subject))}
        for number, model in enumerate(_MODELS, 1):
            self.setColumnHidden(number, model not in shown)
        for text in dict.fromkeys(properties):
            self._add(None, Entry(text), text, ledger.asked.get(text, {}), is_current).setFont(0, code_font(12))
        if ledger.health:
            self._add_health(ledger.health, is_current)
        self.choose(chosen, position)
        self.blockSignals(False)
        self.verticalScrollBar().setValue(scrolled)

    def _add_health(self, health: Mapping[str, Mapping[Semantics, Finding]], is_current: Currency) -> None:
        """Only what is not in order is listed."""
        findings = [(text, model, it) for text, book in health.items() for model, it in book.items()]
        faulty = [(text, it) for text, _, it in findings if it.verdict.result is not True]
        _, model, first = findings[0]
        title = f"Health check under {model}: {len(findings) - len(faulty)} of {len(findings)} passed"
        heading = self.add(
            None, None, icon("heart-pulse", "muted"), title + " (stale)" * (not is_current(first.subject))
        )
        heading.setFont(0, ui_font(12, bold=True))
        heading.setFirstColumnSpanned(True)
        heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
        for text, finding in faulty:
            self._add(heading, Entry(text, of_health=True), finding.verdict.title, health[text], is_current)
        heading.setExpanded(True)

    def _add(
        self,
        parent: QTreeWidgetItem | None,
        entry: Entry,
        title: str,
        book: Mapping[Semantics, Finding],
        is_current: Currency,
    ) -> Row[Entry]:
        item = self.add(parent, entry, icon(*_UNCHECKED_LOOK[:2]), title, tip=entry.property)
        for position, model in enumerate(_MODELS, 1):
            finding = book.get(model)
            if finding is None:
                text, look = UNCHECKED, _UNCHECKED_LOOK
            elif not is_current(finding.subject):
                text, look = STALE, _STALE_LOOK
            else:
                verdict = finding.verdict
                text, look = _said(verdict), look_of(verdict)
                notes = (verdict.reason, precision_text(verdict), *verdict.warnings)
                item.setToolTip(position, plain_tip("\n".join(filter(None, notes))))
            item.setText(position, text)
            item.setData(position, _INK, look.ink)
            item.setData(position, _FILL, look.fill)
            if model is self._semantics:
                item.setIcon(0, icon(look.icon, look.ink))
        return item
