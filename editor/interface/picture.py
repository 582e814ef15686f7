"""The picture of a block, which follows its interface as that is edited."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QResizeEvent, QTransform
from PySide6.QtWidgets import QFrame, QGraphicsView

from blockwright.editor.canvas.scene import Diagram
from blockwright.editor.network.preview import block_scene
from blockwright.editor.theme import theme
from blockwright.model.elements import BlockType

_LARGEST_ZOOM = 1.4
_MARGIN = 24


class BlockPicture(QGraphicsView):
    def __init__(self) -> None:
        super().__init__()
        self.diagram: Diagram | None = None
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setInteractive(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Picture of the block")

    def show_block(self, block: BlockType) -> None:
        diagram = block_scene(block, theme.colors)
        self.setScene(diagram)
        self.diagram = diagram
        self.setBackgroundBrush(theme.colors.canvas)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        if self.diagram:
            whole = self.diagram.content_rect().adjusted(-_MARGIN, -_MARGIN, _MARGIN, _MARGIN)
            zoom = min(_LARGEST_ZOOM, self.width() / whole.width(), self.height() / whole.height())
            self.setSceneRect(whole)
            self.setTransform(QTransform.fromScale(zoom, zoom))
