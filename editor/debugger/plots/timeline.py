"""The whole run as one bar: where the cursor is, what the plots have in view, and where something went wrong."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractSlider, QSizePolicy

from blockwright.editor.canvas.drawing import pen
from blockwright.editor.theme import faded, theme

_INSET = 9.0


class Timeline(QAbstractSlider):
    """Its value is a step. `actionTriggered` tells that the user moved it."""

    def __init__(self) -> None:
        super().__init__(orientation=Qt.Orientation.Horizontal, maximum=0)
        self.in_view = (0.0, 0.0)
        self.incidents: Sequence[int] = ()
        self.setFixedHeight(26)
        self.setMinimumWidth(80)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")
        self.setToolTip("Click or drag to go to a step")

    def x_of(self, step: float) -> float:
        return _INSET + (self.width() - 2 * _INSET) * min(max(step / max(self.maximum(), 1), 0.0), 1.0)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.setSliderPosition(
                round((event.position().x() - _INSET) / (self.width() - 2 * _INSET) * self.maximum())
            )

    def paintEvent(self, event: QPaintEvent) -> None:
        colors, middle, at = theme.colors, self.height() / 2, self.x_of(self.value())
        left, right = map(self.x_of, self.in_view)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            if self.in_view[0] > 0 or self.in_view[1] < self.maximum():
                painter.setBrush(faded(colors.accent, 0.18))
                painter.drawRoundedRect(QRectF(left - 2, middle - 8, right - left + 4, 16), 3, 3)
            for end, color in ((self.width() - _INSET, colors.border), (at, colors.accent)):
                painter.setBrush(color)
                painter.drawRoundedRect(QRectF(_INSET, middle - 2, end - _INSET, 4), 2, 2)
            painter.setBrush(colors.warning)
            for x in {round(self.x_of(step)) for step in self.incidents}:
                painter.drawPolygon(
                    [QPointF(x, middle - 3), QPointF(x - 3.5, middle - 10), QPointF(x + 3.5, middle - 10)]
                )
            painter.setPen(pen(colors.accent, 2.4 if self.hasFocus() else 1.6))
            painter.setBrush(colors.panel)
            painter.drawEllipse(QPointF(at, middle), 5.5, 5.5)
