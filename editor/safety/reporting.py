"""Making the report from the window."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

from blockwright.analysis.report.findings import Findings, Request, gather
from blockwright.analysis.report.page import Materials
from blockwright.editor.checking.options import remembered_limits
from blockwright.editor.dialogs import ask, choose_new_file, sentences
from blockwright.editor.runner import Task
from blockwright.editor.safety.assessment import Assessment
from blockwright.editor.safety.report_file import materials_of, require_writable, write_report
from blockwright.editor.workspace import is_installed
from blockwright.model.diagnostics import InputError
from blockwright.model.files.document import Document

if TYPE_CHECKING:
    from blockwright.editor.window import Window


def folder_for(model: Document) -> Path:
    return Path.home() if model.path is None or is_installed(model.path) else model.path.parent


def ask_for_report(window: Window, model: Document) -> None:
    window.commit()
    suggestion = folder_for(model) / f"{Path(model.title).stem}-safety.html"
    choose_new_file(window, "Safety Report", suggestion, lambda output: _make_report(window, model, output))


def _make_report(window: Window, model: Document, output: Path) -> None:
    """It has the curves that were plotted in the Safety tab, as well as the usual ones."""
    workspace, title = window.workspace, "The report was not made"
    try:
        subject, study = workspace.studies.subject(model), workspace.studies.text(model)
        materials = materials_of(
            workspace.project, model, None if workspace.studies.is_blank(study) else study, subject
        )
        require_writable(output, materials)
    except InputError as error:
        window.report(title, error)
        return
    request, plotted = Request(subject, subject.study.properties, limits=remembered_limits(window.settings)), {}
    for view in window.pages.views():
        if view.document is model and (assessment := view.findChild(Assessment)):
            assessment.follow(subject)
            plotted = assessment.curves()

    def work(task: Task) -> Findings:
        return gather(request, *task.watchers(), plotted)

    window.runner.start("Report", work, partial(_deliver, window, materials, output), partial(window.report, title))


def _deliver(window: Window, materials: Materials, output: Path, findings: Findings) -> None:
    def choose_another() -> None:
        choose_new_file(window, "Safety Report", output, lambda other: _deliver(window, materials, other, findings))

    try:
        require_writable(output, materials)
        write_report(output, findings, materials)
    except InputError as error:
        ask(window, "The report was not saved", sentences(error), {"Save Elsewhere…": choose_another, "Cancel": None})
    else:
        show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(output))
        ask(window, "The report is ready", str(output), {"Open": show, "Close": None})
