"""What leads to a hazard: its minimal cut sets, and the faults by how much each adds to its number."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPalette
from PySide6.QtWidgets import QGridLayout, QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from blockwright.analysis.safety.wording import kind_text, members_text, rounded_text, share_text
from blockwright.editor.theme import faded, icon, theme
from blockwright.editor.trees import Tree
from blockwright.editor.widgets import button, column, label, plain_tip, row

if TYPE_CHECKING:
    from blockwright.analysis.safety.cutsets import CutSet, CutSets
    from blockwright.analysis.safety.ranking import Ranking

_SHARE = _GRAVE = Qt.ItemDataRole.UserRole
_FIGURE_WIDTH = 84


class _Bars(QStyledItemDelegate):
    """A share as a figure with a bar beside it. A negative one has another colour."""

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().paint(painter, option, index)
        if isinstance(share := index.data(_SHARE), float):
            track = QRectF(option.rect).adjusted(_FIGURE_WIDTH, 0, -8, 0)
            track = QRectF(track.left(), track.center().y() - 4, max(track.width(), 0), 8)
            painter.fillRect(track, faded(theme.colors.border, 0.5))
            track.setWidth(track.width() * min(abs(share), 1))
            painter.fillRect(track, theme.colors.accent if share >= 0 else theme.colors.warning)


class _GraveInRed(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        if index.sibling(index.row(), 0).data(_GRAVE):
            option.font.setBold(index.column() < 2)
            option.palette.setColor(QPalette.ColorRole.Text, theme.colors.error)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        if index.sibling(index.row(), 0).data(_GRAVE):  # under a style sheet, an item's own background is not drawn
            painter.fillRect(option.rect, theme.colors.error_fill)
        super().paint(painter, option, index)


class Causes(QWidget):
    replay_requested = Signal(object)  # a CutSet

    def __init__(self) -> None:
        super().__init__()
        self.sets: Tree[CutSet] = Tree("Faults", "Kind", "Hazard at")
        self._listed: CutSets | None = None
        self.ranks: Tree[str] = Tree("Fault", "Without it", "Change")
        self.sets_note, self.ranks_note = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.replay = button("Replay", self._replay_current, "play-outline")
        self.replay.setToolTip("Open the run of the selected cut set, or of the first, in the debugger")
        for tree, name, wide in ((self.sets, "Cut sets", 0), (self.ranks, "Ranking", 2)):
            tree.setAccessibleName(name)
            tree.setRootIsDecorated(False)
            tree.header().setStretchLastSection(False)
            tree.header().setMinimumSectionSize(84)
            tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            tree.header().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        self.sets.setItemDelegate(_GraveInRed(self))
        self.ranks.setItemDelegate(_Bars(self))
        self.sets.opened.connect(self._replay_current)
        self.sets.setMinimumHeight(80)
        grid = QGridLayout(self)
        grid.setHorizontalSpacing(24)
        grid.setVerticalSpacing(2)
        grid.setContentsMargins(0, 8, 0, 0)
        titled = row(column(label("MINIMAL CUT SETS", "section"), self.sets_note, spacing=2), self.replay)
        titled.setStretch(0, 1)
        grid.addLayout(titled, 0, 0)
        grid.addLayout(column(label("RANKING", "section"), self.ranks_note, None, spacing=2), 0, 1)
        grid.addWidget(self.sets, 1, 0)
        grid.addWidget(self.ranks, 1, 1)
        for at in (0, 1):
            grid.setColumnStretch(at, 1)
        grid.setRowStretch(1, 1)

    def show_cut_sets(self, found: CutSets | None, note: str) -> None:
        """`note` stands in for what was not found."""
        self.sets_note.setText(" ".join((found.summary, *found.remarks)) if found else note)
        if found is not None and found is self._listed:
            return  # the selection stays while other results come in
        self._listed = found
        self.sets.clear()
        for each in found.sets if found else ():
            grave = len(each.faults) <= 1
            mark = icon("alert-octagon", "error") if grave else icon("set-center", "muted")
            tip = "\n".join(f"{name} strikes in tick {at}" for name, at in zip(each.faults, each.strikes, strict=True))
            cells = members_text(each), kind_text(each), f"tick {each.trace.steps[-1].number:,}"
            self.sets.add(None, each, mark, *cells, tip=tip).setData(0, _GRAVE, grave)
        self.replay.setEnabled(self.sets.topLevelItemCount() > 0)

    def show_ranking(self, found: Ranking | None, note: str) -> None:
        from blockwright.analysis.results import precision_text, value_text

        self.ranks.clear()
        self.ranks_note.setText("The result again, with each fault in turn taken out." if found else note)
        for each in found.faults if found else ():
            cells = each.fault, rounded_text(each.without), share_text(each)
            line = self.ranks.add(None, each.fault, icon("flash-outline", "warning"), *cells)
            line.setToolTip(
                1, plain_tip(f"{value_text(each.without)}\n{precision_text(each.without) or each.without.reason}")
            )
            line.setData(2, _SHARE, each.share)

    def _replay_current(self) -> None:
        if chosen := self.sets.value(self.sets.currentItem() or self.sets.topLevelItem(0)):
            self.replay_requested.emit(chosen)
