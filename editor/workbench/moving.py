"""Saving a renamed type under its new name: 4diac finds a type by the name of its file."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from blockwright.editor.studies import parsed, relative
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import texts
from blockwright.model.edits.edit import Edit, combine
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored, save_all
from blockwright.model.files.text import TextDocument


def save_and_move(workspace: Workspace, documents: list[Stored]) -> list[Stored]:
    """Saves all or none, and returns what was written. A file whose new name is taken stays where it is."""
    moves: dict[Stored, Path] = {}
    edits: list[Edit] = []
    for model in (each for each in documents if isinstance(each, Document)):
        if model.path is None:
            continue
        own = _moves_of(workspace, model, model.path)
        moves |= own
        for study in _studies_of(workspace, model, moving=bool(own)):
            assert study.path is not None
            path = own.get(model, model.path)
            if own or not parsed(study).model.exists():  # an undo may have brought back an old name
                edits.append(texts.set_key(study, ("model",), relative(path, study.path.parent)))
    # This follows from where the files are, so it is no step of the user's to undo.
    pointing = combine("Follow the Model", *edits)
    pointing.apply()
    written = list(dict.fromkeys([*documents, *moves, *(pointing.documents if pointing.changed else ())]))
    try:
        save_all(written, moves)
    except InputError:
        pointing.undo()
        raise
    for document in moves:
        if isinstance(document, Document):
            workspace.studies.follow_move(document)
            workspace.add(document)
    workspace.announce(pointing.documents)
    return written


def _moves_of(workspace: Workspace, model: Document, old: Path) -> dict[Stored, Path]:
    new = model.fitting_path
    if new is None:
        return {}
    moves: dict[Stored, Path] = {model: new}
    for study in _studies_of(workspace, model, moving=True):
        if study.path and study.path.with_suffix("") == old.with_suffix(""):
            moves[study] = study.path.with_stem(new.stem)
    return {} if any(path.exists() or workspace.find(path) for path in moves.values()) else moves


def _studies_of(workspace: Workspace, model: Document, *, moving: bool) -> list[TextDocument]:
    """The open ones, and for a move also the others that name the model. One that does not parse is left alone."""
    studies, found = workspace.studies, []
    for text in studies.in_project() if moving else studies.family(model)[1:]:
        with suppress(InputError):
            if isinstance(text, TextDocument) and not studies.is_blank(text):
                named = parsed(text).model.resolve()
                if studies.model_of(text) is model or named == model.path:
                    found.append(text)
    return found
