"""What the window says without asking: messages, refusals, and the progress of long work."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QFrame, QLabel, QProgressBar, QWidget

from blockwright.editor.runner import Task
from blockwright.editor.theme import icon
from blockwright.editor.widgets import label, row, tool_button

if TYPE_CHECKING:
    from blockwright.editor.window import Window

_MESSAGE_MS = 5000
_TOAST_MS = 7000
_QUIET_MS = 250  # work that ends sooner shows no progress, which would only flicker
_BAR_STEPS = 1000


def install(window: Window) -> None:
    bar = window.statusBar()
    bar.setSizeGripEnabled(False)
    bar.setMinimumHeight(26)
    window.workspace.said.connect(lambda text: bar.showMessage(text, _MESSAGE_MS))
    window.workspace.refused.connect(Toast(window).say)
    window.runner.started.connect(lambda task: Progress(window, task))


class Toast(QFrame):
    """A refusal, shown over the page for a while. It takes no focus, so the user can go straight on."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.setProperty("surface", "toast")
        self.text = label(wrap=True)
        self._over = window.pages
        self._timer = QTimer(self, singleShot=True, interval=_TOAST_MS)
        self._timer.timeout.connect(self.hide)
        close = tool_button("close", "Dismiss", self.hide)
        close.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        line = row(QLabel(pixmap=icon("alert", "warning").pixmap(20, 20)), self.text, close, margin=8, spacing=10)
        line.setStretch(1, 1)
        self.setLayout(line)
        self.hide()

    def say(self, text: str) -> None:
        self.text.setText(text)
        area = self._over.geometry()
        width = min(self.fontMetrics().size(0, text).width() + 100, 640, area.width() - 32)
        self.resize(width, self.heightForWidth(width))
        self.move(area.center().x() - width // 2, area.bottom() - self.height() - 24)
        self.show()
        self.raise_()
        self._timer.start()


class Progress(QWidget):
    def __init__(self, window: Window, task: Task) -> None:
        super().__init__(window.statusBar())
        self._task = task
        self.text = label(task.title, "muted")
        self.bar = QProgressBar(textVisible=False, maximum=0)
        self.bar.setFixedWidth(140)
        self.cancel = tool_button("close-circle-outline", "Cancel", task.cancel, text=True)
        self.cancel.setIconSize(QSize(15, 15))
        self.setLayout(row(None, self.text, self.bar, self.cancel))
        window.statusBar().insertPermanentWidget(0, self)
        self.hide()
        QTimer.singleShot(_QUIET_MS, self, self.show)
        task.progressed.connect(self._show_progress)
        task.finished.connect(self.deleteLater)

    def _show_progress(self, share: float, text: str) -> None:
        self.text.setText(f"{self._task.title}: {text}" if text else self._task.title)
        self.bar.setMaximum(_BAR_STEPS if share >= 0 else 0)
        self.bar.setValue(round(share * _BAR_STEPS))
