"""The small widgets that float above a canvas."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap, QTransform
from PySide6.QtWidgets import QCompleter, QFrame, QHBoxLayout, QLabel, QLineEdit, QToolButton, QWidget

from blockwright.editor.canvas.drawing import font, hairline
from blockwright.editor.theme import Colors, faded, icon
from blockwright.editor.widgets import ANY_LENGTH

if TYPE_CHECKING:
    from blockwright.editor.canvas.view import Canvas

Accept = Callable[[str], str | None]


def keep_inside(widget: QWidget, corner: QPoint) -> None:
    """Move a widget as near to `corner` as its parent allows."""
    parent = widget.parentWidget()
    assert parent is not None
    x = max(2, min(corner.x(), parent.width() - widget.width() - 2))
    y = max(2, min(corner.y(), parent.height() - widget.height() - 2))
    widget.move(x, y)


def is_leaving(event: QFocusEvent) -> bool:
    """Whether the user has turned to something else in the window; a popup or another window is only a pause."""
    pauses = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)
    return event.lostFocus() and event.reason() not in pauses


def editor_style(selector: str, colors: Colors) -> str:
    return (
        f"{selector} {{ background: {colors.panel.name()}; color: {colors.text.name()}; min-height: 0;"
        f"border: 2px solid {colors.accent.name()}; border-radius: 4px; padding: 0 3px; }}"
    )


class Bubble(QLabel):
    """A sentence beside the pointer, most often why something is refused."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setWordWrap(True)
        self.hide()
        self._timer = QTimer(self, singleShot=True, interval=6000)
        self._timer.timeout.connect(self.hide)

    def say(self, text: str, at: QPoint, colors: Colors, *, refusal: bool, leftwards: bool) -> None:
        fill, edge = (colors.error_fill, colors.error) if refusal else (colors.panel, colors.border)
        style = f"background: {fill.name()}; color: {colors.text.name()}; border: 1px solid {edge.name()};"
        style += "border-radius: 6px; padding: 5px 8px;"
        if (text, style) != (self.text(), self.styleSheet()):
            self.setStyleSheet(style)
            self.setText(text)
            width = min(380, self.fontMetrics().size(0, text).width() + 34)
            self.resize(width, self.heightForWidth(width))
        keep_inside(self, at + QPoint(-14 - self.width() if leftwards else 14, 18))
        self.show()
        self.raise_()
        self._timer.start()


class LineEditor(QLineEdit):
    """Edits one text where it stands. Enter and leaving commit it, and Escape drops it."""

    def __init__(self, canvas: Canvas, area: QRectF, text: str, accept: Accept, completions: Iterable[str]) -> None:
        super().__init__(text, canvas)
        self._canvas = canvas
        self._area = area
        self._original = text
        self._accept: Accept | None = accept
        self.setMaxLength(ANY_LENGTH)
        self.setText(text)
        self.setStyleSheet(editor_style("QLineEdit", canvas.diagram.colors))
        if words := list(completions):
            completer = QCompleter(words, self)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            self.setCompleter(completer)
        self.textChanged.connect(self.place)
        self.selectAll()

    def place(self) -> None:
        self.setFont(font(max(12, round(12 * self._canvas.zoom))))
        area = self._canvas.mapFromScene(self._area).boundingRect()
        metrics = self.fontMetrics()
        needed = metrics.horizontalAdvance(self.text()[:200] or self.placeholderText()) + 28
        self.resize(min(max(area.width(), needed, 70), self._canvas.width() - 4), metrics.height() + 10)
        keep_inside(self, area.center() - self.rect().center())

    def commit(self, *, insist: bool = False) -> None:
        """Hand the text over. A refusal is shown, and with `insist` the editor stays open for another try."""
        accept, self._accept = self._accept, None
        if accept is None:
            return
        refusal = accept(self.text()) if self.text() != self._original else None
        if refusal and insist:
            self._accept = accept
        else:
            self.dismiss()
        if refusal:
            self._canvas.say(refusal, self._area.bottomLeft())

    def dismiss(self) -> None:
        self._accept = None
        if self._canvas.editor is self:
            self._canvas.editor = None
            self._canvas.hush()
        if self.hasFocus():
            self._canvas.setFocus()
        self.hide()
        self.deleteLater()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.commit(insist=True)
        elif event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        else:
            super().keyPressEvent(event)
        event.accept()  # an unused key must not reach the canvas

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if is_leaving(event):
            self.commit()


class Minimap(QWidget):
    """The whole diagram in small, with the part in view framed. A press or a drag goes there."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._picture: QPixmap | None = None
        self._transform = QTransform()
        self.setFixedSize(176, 116)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Minimap")
        self.hide()

    def invalidate(self) -> None:
        self._picture = None
        self.update()

    def _render(self) -> QPixmap:
        diagram = self._canvas.diagram
        whole = self._canvas.extent.adjusted(-1, -1, 1, 1)
        scale = min((self.width() - 16) / whole.width(), (self.height() - 16) / whole.height())
        self._transform = QTransform.fromTranslate(self.width() / 2, self.height() / 2).scale(scale, scale)
        self._transform.translate(-whole.center().x(), -whole.center().y())
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(diagram.colors.panel)
        ink = faded(diagram.colors.block_border, 0.5)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for node in diagram.nodes():
                painter.fillRect(self._transform.mapRect(node.scene_outline()), ink)
        return picture

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None:
            self._picture = self._render()
        colors = self._canvas.diagram.colors
        edge = QRectF(self.rect()).adjusted(0, 0, -1, -1)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(hairline(colors.border))
            painter.drawRect(edge)
            painter.setPen(hairline(colors.accent))
            painter.setBrush(faded(colors.accent, 0.1))
            painter.drawRect(self._transform.mapRect(self._canvas.visible_rect()).intersected(edge))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._go_to(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._go_to(event.position())

    def _go_to(self, point: QPointF) -> None:
        self._canvas.centerOn(self._transform.inverted()[0].map(point))


class ZoomBar(QFrame):
    """Zoom out, the present zoom, zoom in, and fit."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.setObjectName("zoomBar")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(2, 2, 2, 2)
        self._row.setSpacing(0)
        self._button("Zoom out", canvas.zoom_out).setIcon(icon("minus"))
        self._level = self._button("Actual size", lambda: canvas.zoom_to(1.0))
        self._level.setFixedWidth(54)
        self._button("Zoom in", canvas.zoom_in).setIcon(icon("plus"))
        self._button("Fit to view", canvas.fit).setIcon(icon("fit-to-screen-outline"))

    def _button(self, tip: str, action: Callable[[], None]) -> QToolButton:
        button = QToolButton(self, autoRaise=True)
        button.setToolTip(tip)
        button.setAccessibleName(tip)
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        button.clicked.connect(lambda: action())
        self._row.addWidget(button)
        return button

    def show_zoom(self, zoom: float) -> None:
        self._level.setText(f"{zoom:.0%}")

    def use(self, colors: Colors) -> None:
        self.setStyleSheet(
            f"#zoomBar {{ background: {colors.panel.name()}; border: 1px solid {colors.border.name()};"
            "border-radius: 6px; } QToolButton { padding: 2px; }"
        )
        self.adjustSize()
