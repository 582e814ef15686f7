"""What leads to a hazard: its minimal cut sets, and the faults by how much each adds to its number."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from blockwright.analysis.report.wording import kind_text, members_text, rounded_text, share_text
from blockwright.editor.theme import faded, icon, theme, ui_font
from blockwright.editor.trees import Row, Tree
from blockwright.editor.widgets import button, column, label, plain_tip, row

if TYPE_CHECKING:
    from blockwright.analysis.safety.cutsets import CutSet, CutSets
    from blockwright.analysis.safety.ranking import Ranking

_SHARE = Qt.ItemDataRole.UserRole
_FIGURE_WIDTH = 62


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


class Causes(QWidget):
    replay_requested = Signal(object)  # a CutSet

    def __init__(self) -> None:
        super().__init__()
        self.sets: Tree[CutSet] = Tree("Faults", "Kind", "Hazard at")
        self.ranks: Tree[str] = Tree("Fault", "Without it", "Change")
        self.sets_note, self.ranks_note = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.replay = button("Replay", self._replay_current, "play-outline")
        self.replay.setToolTip("Open the selected cut set's run in the debugger")
        for tree, name, wide in ((self.sets, "Cut sets", 0), (self.ranks, "Ranking", 2)):
            tree.setAccessibleName(name)
            tree.setRootIsDecorated(False)
            tree.header().setStretchLastSection(False)
            tree.header().setMinimumSectionSize(84)
            tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
            tree.header().setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        self.sets.setItemDelegate(QStyledItemDelegate(self))
        self.ranks.setItemDelegate(_Bars(self))
        self.sets.opened.connect(self._replay_current)
        heading = label("RANKING", "section")
        heading.setMinimumHeight(self.replay.sizeHint().height())
        left = column(row(label("MINIMAL CUT SETS", "section"), None, self.replay), self.sets, self.sets_note)
        both = row(left, column(heading, self.ranks, self.ranks_note), spacing=24)
        both.setContentsMargins(0, 8, 0, 0)
        both.setStretch(0, 1)
        both.setStretch(1, 1)
        self.setLayout(both)

    def show_cut_sets(self, found: CutSets | None, note: str) -> None:
        """`note` stands in for what was not found."""
        self.sets.clear()
        self.sets_note.setText(found.summary if found else note)
        for each in found.sets if found else ():
            grave = len(each.faults) <= 1
            mark = icon("alert-octagon", "error") if grave else icon("set-center", "muted")
            tip = "\n".join(f"{name} strikes in tick {at}" for name, at in zip(each.faults, each.strikes, strict=True))
            cells = members_text(each), kind_text(each), f"tick {each.trace.steps[-1].number:,}"
            line = self.sets.add(None, each, mark, *cells, tip=tip)
            for at in (0, 1) if grave else ():
                line.setForeground(at, theme.colors.error)
                line.setFont(at, ui_font(self.font().pixelSize(), bold=True))
        self.sets.select_first()
        self.replay.setEnabled(self.sets.topLevelItemCount() > 0)

    def show_ranking(self, found: Ranking | None, note: str) -> None:
        from blockwright.analysis.results import precision_text, value_text

        self.ranks.clear()
        self.ranks_note.setText("The result again, with each fault in turn taken out." if found else note)
        for each in found.faults if found else ():
            line = Row(each.fault, [each.fault, rounded_text(each.without), share_text(each)])
            line.setToolTip(
                1, plain_tip(f"{value_text(each.without)}\n{precision_text(each.without) or each.without.reason}")
            )
            line.setData(2, _SHARE, each.share)
            self.ranks.addTopLevelItem(line)

    def _replay_current(self) -> None:
        if chosen := self.sets.value(self.sets.currentItem()):
            self.replay_requested.emit(chosen)
