"""Groups and free comments."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from PySide6.QtCore import QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPainterPath
from PySide6.QtWidgets import QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import READABLE, detail, font, pen, text_width
from blockwright.editor.canvas.scene import Node
from blockwright.editor.network.parts import TEXT_SIZE, Part, label, paint_labels
from blockwright.editor.network.routing.obstacles import Box
from blockwright.editor.network.sheet import Sheet
from blockwright.editor.theme import faded

TITLE = 22.0
SMALLEST = QSizeF(72, 27)
_INSET = 7.0
_HANDLE = 12.0
_WRAP = Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextExpandTabs
_LONGEST_TEXT = 4000


class FrameItem(Part, Node):
    """With a name it is a group, which holds blocks; without, a comment."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self._sheet = sheet
        self._box = QRectF()
        self._text_font = font(TEXT_SIZE)
        self.name = self.text = ""
        self.members: list[Node] = []

    def set_content(self, name: str, text: str) -> None:
        self.name, self.text = name, text.strip()[:_LONGEST_TEXT]
        self.setZValue(-6 if name else -3)
        self.update()

    def set_box(self, box: QRectF) -> None:
        """Take that place in the item's coordinates, and more where the text or the members need it."""
        self.prepareGeometryChange()
        box = QRectF(box.topLeft(), box.size().expandedTo(SMALLEST))
        for member in self.members:
            box |= member.scene_outline().translated(-self.pos()) + QMarginsF(0, TITLE, 8, 8)
        self._box = box
        if self.text and not self.members:
            for size in (TEXT_SIZE, TEXT_SIZE - 1, TEXT_SIZE - 2):
                self._text_font = font(size)
                needed = QFontMetricsF(self._text_font).boundingRect(self.text_box(), _WRAP, self.text).size()
                if needed.height() <= self.text_box().height() and needed.width() <= self.text_box().width():
                    return
            lacking = (needed - self.text_box().size()).expandedTo(QSizeF(0, 0))
            self._box.setSize(box.size() + lacking)

    def outline(self) -> QRectF:
        return self._box

    def followers(self) -> Iterable[Node]:
        return self.members

    def caption(self) -> str:
        return self.name or self.text

    def title_box(self) -> QRectF:
        return QRectF(self._box.topLeft(), QSizeF(self._box.width(), TITLE if self.name else 0))

    def text_box(self) -> QRectF:
        return self._box.adjusted(_INSET, self.title_box().height() + 4, -_INSET, -4)

    def handle(self) -> QRectF:
        """The corner by which it is resized."""
        return QRectF(self._box.bottomRight() - QPointF(_HANDLE, _HANDLE), QSizeF(_HANDLE + 3, _HANDLE + 3))

    def obstacles(self) -> Iterator[Box]:
        if not self.name:
            box = self.scene_outline().toAlignedRect()
            yield box.left() - 5, box.top() - 5, box.right() + 6, box.bottom() + 6

    def boundingRect(self) -> QRectF:
        return self._box + QMarginsF(4, 8, 8, 4)

    def shape(self) -> QPainterPath:
        """A group that holds blocks is taken by its title or its edge, so that a rubber band can start inside."""
        path = QPainterPath()
        path.addRect(self._box + QMarginsF(3, 3, 3, 3))
        if self.members:
            path.addRect(self._box.adjusted(4, TITLE, -_HANDLE, -4))
        return path

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = self._sheet.colors
        edge = faded(colors.block_border if self.name else colors.warning, 0.5)
        painter.setPen(pen(colors.selection, 1.7) if self.isSelected() else pen(edge))
        painter.setBrush(faded(colors.block_border, 0.07) if self.name else colors.note)
        painter.drawRoundedRect(self._box, 5, 5)
        if self.isSelected():
            corner = self._box.bottomRight() - QPointF(3, 3)
            for reach in (4, 8):
                painter.drawLine(corner - QPointF(reach, 0), corner - QPointF(0, reach))
        if detail(painter) >= READABLE:
            self._paint_text(painter)
        self.paint_problems(painter, self._box.topRight(), colors)

    def _paint_text(self, painter: QPainter) -> None:
        colors = self._sheet.colors
        if self.name:
            box, face = self.title_box().adjusted(_INSET, 1, -_INSET, 0), font(TEXT_SIZE, bold=True)
            labels = [label(self.name, face, box, Qt.AlignmentFlag.AlignLeft, "muted")]
            box.setLeft(box.left() + text_width(self.name, face) + 10)
            if self.members and box.width() > 30:
                labels.append(label(self.text, font(TEXT_SIZE), box, Qt.AlignmentFlag.AlignLeft, "muted"))
            paint_labels(painter, labels, colors)
        if not self.members:
            painter.setFont(self._text_font)
            painter.setPen(colors.text)
            painter.drawText(self.text_box(), _WRAP, self.text)
