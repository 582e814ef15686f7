"""The plots as a widget: a click goes to that step, the wheel zooms, and the view follows the run."""

from __future__ import annotations

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QMouseEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QFrame, QGraphicsView, QScrollBar

from blockwright.editor.debugger.plots.lanes import Lane
from blockwright.editor.debugger.plots.sheet import LANE_HEIGHT, Sheet
from blockwright.editor.theme import theme
from blockwright.editor.widgets import plain_tip

_FEWEST_STEPS, _FIRST_STEPS, _MOST_UNASKED = 8, 30, 160  # in view
_ZOOM_STEP = 1.3


class Plot(QGraphicsView):
    sought = Signal(int)
    removed = Signal(str)
    menu_requested = Signal(str, QPoint)
    span_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._scene = pg.GraphicsScene(parent=self)
        self.sheet = Sheet(theme.colors)
        self._scene.addItem(self.sheet)
        self.setScene(self._scene)
        self.number = 0
        self.whole = False  # the view grows with the run
        self._chosen = False  # the user has zoomed
        self._grip: float | None = None  # the step by which the plot is being dragged
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setMouseTracking(True)
        self.setMinimumHeight(70)
        self.setAccessibleName("Plots")
        self.scroller = QScrollBar(Qt.Orientation.Vertical)
        self.scroller.setSingleStep(LANE_HEIGHT)
        self.scroller.valueChanged.connect(self._scroll)
        theme.changed.connect(self._follow_theme)
        self._follow_theme()
        self.start_again()

    def start_again(self) -> None:
        self.whole = self._chosen = False
        self._show(-0.5, _FIRST_STEPS)

    def show_lanes(self, lanes: Sequence[Lane]) -> None:
        self.sheet.lanes, self.sheet.readings, self.sheet.hovered = lanes, (), None
        self._fit_scroller()
        self.sheet.update()

    def show_moment(self, number: int, last: int, readings: Sequence[str]) -> None:
        """The view stays where it is for as long as the cursor is in it."""
        moved, self.number = number != self.number, number
        self.sheet.last, self.sheet.readings = last, readings
        self.sheet.moment = number
        first, end = self.sheet.span
        steps = end - first if self._chosen else min(max(_FIRST_STEPS, last * 1.03 + 1), _MOST_UNASKED)
        if self.whole:
            self._show(-0.5, max(last + 1, _FEWEST_STEPS))
        elif moved and not first <= number <= first + steps * 0.98:
            self._show(number - steps * (0.98 if number > first else 0.1), steps)
        else:
            self._show(first, steps)

    def show_whole_run(self) -> None:
        self.whole = self._chosen = True
        self._show(-0.5, max(self.sheet.last + 1, _FEWEST_STEPS))

    def zoom(self, notches: float, about: float | None = None) -> None:
        first, end = self.sheet.span
        about = min(max(self.number, first), end) if about is None else about
        widest = max(self.sheet.last * 1.03 + 1, _FIRST_STEPS)
        steps = min(max((end - first) / _ZOOM_STEP**notches, _FEWEST_STEPS), widest)
        self.whole, self._chosen = False, True
        self._show(about - (about - first) * steps / (end - first), steps)

    def pan(self, steps: float) -> None:
        first, end = self.sheet.span
        self.whole = False
        self._show(first + steps, end - first)

    def _show(self, first: float, steps: float) -> None:
        first = max(-0.5, min(first, self.sheet.last + 0.5 - steps * 0.9))
        self.sheet.show_span(first, first + steps)
        self.span_changed.emit()

    def _scroll(self, pixels: int) -> None:
        self.sheet.scrolled = pixels
        self.sheet.update()

    def _fit_scroller(self) -> None:
        room = round(self.sheet.field().height())
        self.scroller.setRange(0, max(0, self.sheet.least_height() - room))
        self.scroller.setPageStep(room)
        self.scroller.setVisible(self.scroller.maximum() > 0 and self.scroller.parentWidget() is not None)

    def _follow_theme(self) -> None:
        self.sheet.use(theme.colors)
        self.setBackgroundBrush(theme.colors.panel)

    def _in_field(self, point: QPointF) -> bool:
        return point.x() >= self.sheet.field().left()

    def _seek(self, point: QPointF) -> None:
        self.sought.emit(max(0, min(round(self.sheet.step_at(point.x())), self.sheet.last)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setSceneRect(self.viewport().rect())
        self.sheet.setGeometry(self.sceneRect())
        self._fit_scroller()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point, sheet = event.position(), self.sheet
        left, index = event.button() == Qt.MouseButton.LeftButton, sheet.lane_at(point)
        if event.button() == Qt.MouseButton.MiddleButton or (
            left and event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        ):
            self._grip = sheet.step_at(point.x())
        elif left and self._in_field(point):
            self._seek(point)
        elif left and index is not None and sheet.remove_button(list(sheet.rows())[index]).contains(point):
            self.removed.emit(sheet.lanes[index].channel.name)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._grip is not None:
            self.pan(self._grip - self.sheet.step_at(point.x()))
        elif event.buttons() & Qt.MouseButton.LeftButton and self._in_field(point):
            self._seek(point)
        else:
            self._hover(None if self._in_field(point) else self.sheet.lane_at(point))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def _hover(self, index: int | None) -> None:
        if index != self.sheet.hovered:
            self.sheet.hovered = index
            self.sheet.setToolTip("" if index is None else plain_tip(self.sheet.lanes[index].title))
            self.sheet.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn, (first, end) = event.angleDelta(), self.sheet.span
        if not self._in_field(event.position()):
            self.scroller.setValue(self.scroller.value() - turn.y() // 4)
        elif abs(turn.x()) > abs(turn.y()) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.pan((turn.x() or turn.y()) / -1200 * (end - first))
        else:
            self.zoom(turn.y() / 120, self.sheet.step_at(event.position().x()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key
        targets: dict[int, int] = {
            key.Key_Left: self.number - 1,
            key.Key_Right: self.number + 1,
            key.Key_Home: 0,
            key.Key_End: self.sheet.last,
        }
        if event.key() in targets:
            self.sought.emit(targets[event.key()])
        elif event.key() in (key.Key_Plus, key.Key_Minus):
            self.zoom(1 if event.key() == key.Key_Plus else -1)
        else:
            event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if (index := self.sheet.lane_at(QPointF(event.pos()))) is not None:
            self.menu_requested.emit(self.sheet.lanes[index].channel.name, event.globalPos())
