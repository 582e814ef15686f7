"""The way from the root down to what a page shows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QToolButton, QWidget

from blockwright.editor.navigation import Stop, Target, Trail
from blockwright.editor.theme import icon
from blockwright.editor.widgets import ElidedLabel, clear_layout, make_action, plain_caption, plain_tip, popup_menu, row
from blockwright.editor.workspace import Workspace
from blockwright.model.files.document import Document

_CRUMBS_SHOWN = 4
_NARROWEST = 120
_CHEVRON = 14
_FOLD = "…"


class Breadcrumbs(QWidget):
    """Where room is short, the middle folds into a menu, then the root, and at last the final name is shortened."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._trail: Trail | None = None
        self._row = row(spacing=0)
        self.setLayout(self._row)
        self.setMinimumWidth(_NARROWEST)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def show_trail(self, trail: Trail) -> None:
        self._trail = trail
        clear_layout(self._row)
        crumbs = [
            self._crumb(_text_of(stop), partial(self._go, trail, index)) for index, stop in enumerate(trail.stops)
        ]
        last = crumbs[-1]
        last.setEnabled(False)
        last.setProperty("last", True)  # a style sheet's font for a state would not count in the size
        fold = self._crumb(_FOLD, lambda: self._offer(trail, folded))

        def shown(skipped: range) -> list[QToolButton]:
            return [*crumbs[: skipped.start], fold, *crumbs[skipped.stop :]] if skipped else crumbs

        count = len(crumbs)
        choices = [range(1, stop) for stop in range(max(1, count - _CRUMBS_SHOWN + 1), count)] + [range(count - 1)]
        folded = next((each for each in choices if _width_of(shown(each)) <= self.width()), choices[-1])
        if (excess := _width_of(shown(folded)) - self.width()) > 0:
            _shorten(last, _text_of(trail.end), excess)
        for index, crumb in enumerate(shown(folded)):
            if index:
                self._row.addWidget(QLabel(pixmap=icon("chevron-right", "muted").pixmap(_CHEVRON, _CHEVRON)))
            self._row.addWidget(crumb)
        for crumb in {fold, *crumbs}.difference(shown(folded)):
            crumb.deleteLater()
        if trail.end.instance is not None and isinstance(trail.end.document, Document):
            self._row.addWidget(ElidedLabel(f" {trail.end.document.content.name}", "muted"))
        self._row.addStretch(1)
        for child in self.findChildren(QWidget):
            if self._row.indexOf(child) >= 0:
                child.show()  # at once, or the row would flicker

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            QTimer.singleShot(0, self, self._refit)  # the layout is at work now, and would not see the change

    def _refit(self) -> None:
        if self._trail:
            self.show_trail(self._trail)

    def _crumb(self, text: str, slot: Callable[[], object]) -> QToolButton:
        crumb = QToolButton(self)
        crumb.hide()
        crumb.setText(plain_caption(text))
        crumb.setToolTip(plain_tip(text))
        crumb.setProperty("role", "crumb")
        crumb.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        crumb.clicked.connect(lambda: slot())
        return crumb

    def _offer(self, trail: Trail, indices: range) -> None:
        menu = popup_menu(self)
        for index in indices:
            text = plain_caption(_text_of(trail.stops[index]))
            menu.addAction(make_action(menu, text, partial(self._go, trail, index)))
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _go(self, trail: Trail, index: int) -> None:
        self._workspace.go(Target(trail.up_to(index + 1)))


def _width_of(crumbs: list[QToolButton]) -> int:
    return sum(crumb.sizeHint().width() for crumb in crumbs) + _CHEVRON * (len(crumbs) - 1)


def _shorten(crumb: QToolButton, text: str, excess: int) -> None:
    metrics = QFontMetrics(crumb.font())
    width = metrics.horizontalAdvance(text) - excess - 2
    crumb.setText(plain_caption(metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, width)))


def _text_of(stop: Stop) -> str:
    return stop.name or (stop.document.content.name if isinstance(stop.document, Document) else stop.document.title)
