"""What makes a model meaningless, and what makes it suspect. Each rule is written once, for all who ask."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from blockwright.model.diagnostics import Diagnostic
    from blockwright.model.files.document import Document
    from blockwright.model.project import Project


def diagnose(project: Project, document: Document, ignore: Collection[str] = ()) -> list[Diagnostic]:
    """All that is wrong in one document, by line, less the codes in `ignore`."""
    from blockwright.model.rules.documents import check  # which needs the project, and the project needs the rules

    return [found for found in check(project.namespace(document)) if found.code not in ignore]
