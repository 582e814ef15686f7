"""Types that an edit made on its way, as grouping does. They come and go with it, until the user adopts them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from blockwright.model.edits.edit import Edit
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored

if TYPE_CHECKING:
    from blockwright.editor.workspace import Workspace


def has_file(document: Stored) -> bool:
    return document.path is not None and document.path.exists()


def types_used_by(document: Document) -> set[str]:
    """In lower case."""
    return {each.type_name.lower() for _, network in document.networks() for each in network.instances}


@dataclass(slots=True)
class _Made:
    document: Document
    edit: Edit
    revision: int
    is_there: bool = False


class MadeTypes:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._made: list[_Made] = []

    def note(self, edit: Edit) -> None:
        self._made += (_Made(document, edit, document.revision) for document in edit.made)

    def follow_history(self) -> None:
        workspace = self._workspace
        for made in [each for each in self._made if each.is_there != each.edit.applied]:
            made.is_there, document = made.edit.applied, made.document
            if has_file(document):
                continue
            if made.is_there and not (document.path and workspace.find(document.path)):
                workspace.add(document)
            elif not made.is_there and document in workspace.documents and not self._is_adopted(made):
                workspace.close(document)

    def _is_adopted(self, made: _Made) -> bool:
        """Whether it has been edited, or is in use by now without that edit."""
        workspace, name = self._workspace, made.document.content.name.lower()
        is_edited = made.document.revision != made.revision or len(workspace.unsaved(made.document)) > 1
        return is_edited or any(name in types_used_by(model) for model in workspace.models)
