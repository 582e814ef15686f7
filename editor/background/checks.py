"""Keeps the problems of the open files up to date. In a project of any size, the window does not wait for that."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from blockwright.editor.background.checker import Finding, Request, check, diagnostics_of
from blockwright.editor.background.child import Child
from blockwright.editor.background.mirror import Snapshot
from blockwright.editor.runner import Task
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored

if TYPE_CHECKING:
    from blockwright.editor.workspace import Workspace

_PAUSE_MS = 200
_LIGHT = 32_000  # bytes of models, which are checked sooner than a child process starts


class Checks(QObject):
    ended = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.found: dict[Stored, list[Diagnostic]] = {}
        self._workspace = workspace
        self._pending = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pending.timeout.connect(self.start)
        self._child: Child | None = None
        self._task: Task | None = None
        self._is_due = False  # something changed while the child was at work
        self._epoch = 0
        self._sent: list[object] = []
        workspace.project_changed.connect(self._start_afresh)
        workspace.document_opened.connect(self._soon)
        workspace.document_changed.connect(self._soon)

    @property
    def has_seen_all(self) -> bool:
        """Whether each open file has been checked at least once. Until then, no problems means nothing."""
        return all(document in self.found for document in self._workspace.documents)

    def start(self) -> None:
        self._pending.stop()
        if self._task:
            self._is_due = True
        elif self._workspace.outweighs(_LIGHT):
            self._ask_child()
        else:
            self.run_here()

    def run_here(self) -> None:
        """Checks on this thread, however long that takes."""
        self._pending.stop()
        if self._task:
            self._task.cancel()
        for document in list(self._workspace.documents):
            self._publish(document, self._workspace.diagnose(document))
        self.ended.emit()

    def close(self) -> None:
        self._pending.stop()
        if self._task:
            self._task.cancel()
        self._dismiss_child()

    def _soon(self) -> None:
        self._pending.start()

    def _start_afresh(self) -> None:
        self._epoch += 1
        self._soon()

    def _ask_child(self) -> None:
        if self._child is None:
            try:
                self._child = Child()
            except OSError:
                self.run_here()
                return
            close = self._child.close
            self.destroyed.connect(lambda: close())
        documents, child = self._workspace.own_documents, self._child
        job = partial(check, self._request(documents))
        done = partial(self._take, {document: document.revision for document in documents})
        self._is_due = False
        self._task = self._workspace.runner.start("Looking for problems", lambda _: child.do(job), done)
        self._task.finished.connect(self._retire)

    def _request(self, documents: list[Stored]) -> Request:
        studies, numbers = self._workspace.studies, {document: number for number, document in enumerate(documents)}
        sent: list[object] = [(document, document.path) for document in documents]
        self._epoch += sent != self._sent
        self._sent = sent
        studied = [each for each in documents if isinstance(each, Document) and len(studies.family(each)) > 1]
        return Request(
            Snapshot.of(self._workspace.project, documents),
            self._epoch,
            {numbers[each]: studies.ignored(each) for each in studied},
            {numbers[each]: numbers[model] for each in documents if (model := studies.model_of(each)) in numbers},
        )

    def _retire(self) -> None:
        task, self._task = self._task, None
        if task and task.cancelled:
            self._dismiss_child()
        elif self._is_due:
            self._soon()

    def _dismiss_child(self) -> None:
        if self._child:
            self._child.close()
            self._child = None

    def _take(self, revisions: dict[Stored, int], found: dict[int, list[Finding]] | None) -> None:
        if found is None:  # whatever ended the child will show itself here, where it can be reported
            self._dismiss_child()
            self.run_here()
            return
        answers = {document: found.get(number) for number, document in enumerate(revisions)}
        for document in list(self._workspace.documents):
            if (findings := answers.get(document)) is not None:
                if document.revision == revisions[document]:
                    self._publish(document, diagnostics_of(document, findings))
            elif not (self._is_due or self._pending.isActive()):
                self._publish(document, self._workspace.diagnose(document))
        self.ended.emit()

    def _publish(self, document: Stored, found: list[Diagnostic]) -> None:
        if _identities(found) != _identities(self.found.setdefault(document, [])):
            self.found[document] = found
            self._workspace.diagnostics_changed.emit(document)


def _identities(diagnostics: list[Diagnostic]) -> list[tuple[Diagnostic, object]]:
    """Elements that look alike are equal, so their nodes are compared too."""
    return [(each, each.element and each.element.node) for each in diagnostics]
