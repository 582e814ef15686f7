"""An unexpected exception becomes a message, and the work can still be saved."""

from __future__ import annotations

import sys
import traceback
from functools import partial
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication

from blockwright.editor import dialogs
from blockwright.model.diagnostics import InputError

if TYPE_CHECKING:
    from blockwright.editor.window import Window


class Guard(QObject):
    """Catches what no other code did. Edits are all or nothing, so the documents can still be saved."""

    _caught = Signal(object)

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[str] = set()
        self._showing = False
        self._previous = sys.excepthook
        # Queued, because the exception may have come from a paint event or from another thread.
        self._caught.connect(self._show, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = self._catch
        window.closing.connect(self._stand_down)

    def _stand_down(self) -> None:
        sys.excepthook = self._previous

    def _catch(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        self._caught.emit(error)

    def _show(self, error: BaseException) -> None:
        window = self._window
        if isinstance(error, KeyboardInterrupt):
            window.close()
            return
        if isinstance(error, InputError):
            window.report("This cannot be done", error)
            return
        details = "".join(traceback.format_exception(error))
        # A fault in painting comes again with every frame, and must not bury the Save command under dialogs.
        if self._showing or details in self._seen:
            window.workspace.say(f"Unexpected error: {error}")
            return
        self._seen.add(details)
        self._showing = True
        answers: dict[str, dialogs.Answer] = {
            "Save All": partial(window.saver.save, window.workspace.documents),
            "Copy Details": partial(QApplication.clipboard().setText, details),
            "Continue": None,
        }
        detail = "This is a fault in Blockwright, not in your files. Your work is still here and can be saved."
        dialogs.ask(window, "Something went wrong", detail, answers, details).finished.connect(self._dismissed)
        window.journal.write()

    def _dismissed(self) -> None:
        self._showing = False
