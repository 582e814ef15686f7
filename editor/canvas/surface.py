"""An endless sheet that can be zoomed and panned."""

from __future__ import annotations

import math
from collections.abc import Iterable

from PySide6.QtCore import QEvent, QPoint, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QNativeGestureEvent,
    QPainter,
    QPolygonF,
    QResizeEvent,
    QShowEvent,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsView

from blockwright.editor.canvas.arranging import GRID, united
from blockwright.editor.canvas.drawing import hairline
from blockwright.editor.canvas.scene import Diagram

SMALLEST_ZOOM, LARGEST_ZOOM = 0.02, 4.0
_ZOOM_STEP = 1.25
_FIT_MARGIN = 36
_SHEET = 1e7
_CRISP = 0.49  # lines at whole coordinates then run through the middle of pixels, yet points still round to them
_DOT_SPACING = 16  # the least, on the screen


class Surface(QGraphicsView):
    """The wheel scrolls, and with Ctrl zooms about the pointer. It fits its diagram when first shown."""

    moved = Signal()  # another part of the sheet is in view

    def __init__(self, diagram: Diagram) -> None:
        super().__init__(diagram)
        self.diagram = diagram
        self._placed = False
        self._fitted = False  # it then stays so when the view's size changes, until the user moves or edits something
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTransformationAnchor(QGraphicsView.ViewportAnchor.NoAnchor)
        self.setSceneRect(-_SHEET, -_SHEET, 2 * _SHEET, 2 * _SHEET)

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    def visible_rect(self) -> QRectF:
        return self.mapToScene(self.viewport().rect()).boundingRect()

    def zoom_in(self) -> None:
        self.zoom_to(self.zoom * _ZOOM_STEP)

    def zoom_out(self) -> None:
        self.zoom_to(self.zoom / _ZOOM_STEP)

    def zoom_to(self, zoom: float, about: QPoint | None = None) -> None:
        """Zoom so that what is at `about` in the viewport, by default its middle, stays there."""
        self._placed, self._fitted = True, False
        about = self.viewport().rect().center() if about is None else about
        anchor = self.mapToScene(about)
        zoom = min(max(zoom, SMALLEST_ZOOM), LARGEST_ZOOM)
        self.setTransform(QTransform(zoom, 0, 0, zoom, _CRISP, _CRISP))
        self.pan_by(about - self.mapFromScene(anchor))
        self.moved.emit()

    def pan_by(self, shift: QPoint) -> None:
        """Move the sheet by so many pixels of the screen."""
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() - shift.x())
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() - shift.y())

    def fit(self) -> None:
        """Show the whole diagram, at no more than its actual size."""
        whole = self.diagram.content_rect()
        self._show(self.viewport().rect().toRectF() if whole.isEmpty() else whole, 1.0)
        self._fitted = not whole.isEmpty()

    def reveal(self, items: Iterable[QGraphicsItem]) -> None:
        """Select these items, and bring them into view at a size that can be read."""
        items = list(items)
        self.diagram.select(items)
        area = united(item.sceneBoundingRect() for item in items)
        if items and not (self._placed and self.zoom >= 0.5 and self.visible_rect().contains(area)):
            self._show(area, self.zoom if self.zoom >= 0.5 else 1.0)

    def _show(self, area: QRectF, largest: float) -> None:
        room = self.viewport().rect().adjusted(_FIT_MARGIN, _FIT_MARGIN, -_FIT_MARGIN, -_FIT_MARGIN)
        self.zoom_to(min(largest, room.width() / max(area.width(), 1), room.height() / max(area.height(), 1)))
        self.centerOn(area.center())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._placed:
            self.fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        fitted = self._fitted
        super().resizeEvent(event)
        if fitted:
            self.fit()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        super().scrollContentsBy(dx, dy)
        self._fitted = False
        self.moved.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom_to(self.zoom * _ZOOM_STEP ** (event.angleDelta().y() / 120), event.position().toPoint())
            return
        shift = event.angleDelta() * 0.6 if event.pixelDelta().isNull() else event.pixelDelta()
        sideways = event.modifiers() & Qt.KeyboardModifier.ShiftModifier and not shift.x()
        self.pan_by(shift.transposed() if sideways else shift)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.zoom_to(self.zoom * (1 + event.value()), event.position().toPoint())
            return True
        return super().viewportEvent(event)

    def drawBackground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        colors = self.diagram.colors
        painter.fillRect(rect, colors.canvas)
        step = 2 * GRID * 2 ** max(0, math.ceil(math.log2(_DOT_SPACING / (2 * GRID * self.zoom))))
        _draw_dots(painter, QRectF(rect), step, colors.grid)


def _draw_dots(painter: QPainter, area: QRectF, step: float, color: QColor) -> None:
    columns = range(math.floor(area.left() / step), math.ceil(area.right() / step) + 1)
    view = painter.worldTransform()  # a dot that falls between two pixels would be drawn as a dash
    row = QPolygonF([QPointF(round(column * step * view.m11() + view.dx()), 0) for column in columns])
    dot = hairline(color)
    dot.setWidth(2)
    painter.save()
    painter.setWorldTransform(QTransform())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setPen(dot)
    for index in range(math.floor(area.top() / step), math.ceil(area.bottom() / step) + 1):
        painter.drawPoints(row.translated(0, round(index * step * view.m22() + view.dy())))
    painter.restore()
