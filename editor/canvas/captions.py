"""Names on a diagram that is too small for its own texts, as on a map: always of one size, and where there is room."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from blockwright.editor.canvas.drawing import elided, font, text_width
from blockwright.editor.canvas.scene import Node
from blockwright.editor.theme import Colors, faded

_SIZE = 10
_HEIGHT = 13
_WIDEST = 140
_GAP = 3
_MOST = 150  # more names than this hide the diagram that they explain


def captions_of(nodes: Iterable[Node], to_screen: QTransform) -> list[tuple[QRectF, str]]:
    """Each stands in its node, or else above it. One that would cover an earlier one is left out."""
    named = [node for node in nodes if node.caption()]
    return list(_placed(named, to_screen)) if len(named) <= _MOST else []


def _placed(nodes: list[Node], to_screen: QTransform) -> Iterator[tuple[QRectF, str]]:
    rows: defaultdict[int, list[QRectF]] = defaultdict(list)
    for node in sorted(nodes, key=lambda node: (not node.isSelected(), node.y(), node.x())):
        text, outline = elided(node.caption(), font(_SIZE), _WIDEST), to_screen.mapRect(node.scene_outline())
        width = text_width(text, font(_SIZE)) + 2 * _GAP
        fits = width <= outline.width() + 2 * _GAP and outline.height() >= _SIZE
        top = outline.top() - (1 if fits else _HEIGHT - 2)
        box = QRectF(outline.center().x() - width / 2, top, width, _HEIGHT)
        row = int(box.top() // _HEIGHT)
        if not any(box.intersects(other) for near in (row - 1, row, row + 1) for other in rows[near]):
            rows[row].append(box)
            yield box, text


def paint_captions(painter: QPainter, captions: Iterable[tuple[QRectF, str]], colors: Colors) -> None:
    painter.setFont(font(_SIZE))
    painter.setPen(colors.text)
    for box, text in captions:
        painter.fillRect(box.adjusted(2, 2, -2, -2), faded(colors.canvas, 0.6))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
