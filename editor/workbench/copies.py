"""Writing documents to a new place, together with the files that they need there."""

from __future__ import annotations

from functools import partial
from itertools import count
from pathlib import Path

from blockwright.editor.studies import parsed, relative
from blockwright.editor.workspace import Workspace, is_installed
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.edits import texts
from blockwright.model.edits.renaming import duplicate_type, set_declared_name
from blockwright.model.files.disk import read_bytes, write_all
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.study import SUFFIX as STUDY_SUFFIX
from blockwright.resources import EXAMPLES


def example_folder(document: Stored) -> Path:
    assert document.path is not None
    path = document.path.resolve()
    return EXAMPLES / path.relative_to(EXAMPLES).parts[0] if EXAMPLES in path.parent.parents else path.parent


def copy_example(workspace: Workspace, example: Path, chosen: Path) -> list[Stored]:
    """Writes an example as it is now, and moves its open documents there. No file is ever replaced."""
    _refuse_installation(chosen)
    folder = _free_folder(chosen, example.name)
    files = {path: read_bytes(path, allow_empty=True) for path in example.rglob("*") if path.is_file()}
    moved = {
        document: document.path.resolve()
        for document in workspace.documents
        if document.path and document.path.resolve().is_relative_to(example)
    }
    written = [document for document in moved if not workspace.studies.is_blank(document)]
    files.update({moved[document]: document.to_bytes() for document in written})
    write_all({folder / path.relative_to(example): data for path, data in files.items()})
    for document, path in moved.items():
        document.path = folder / path.relative_to(example)
    for document in written:
        document.save()
    workspace.open_project(folder)
    return written


def save_copy(workspace: Workspace, document: Stored, path: Path) -> None:
    """Writes a document and its study under another name. A type that is named like its file stays so."""
    _refuse_installation(path)
    if open_there := workspace.find(path):
        raise refusal("unwritable", f"{open_there.title} is open here.", "Close it first, or choose another name.")
    files = {path: document.to_bytes()}
    if isinstance(document, Document):
        if _takes_name(document, path):
            files[path] = duplicate_type(document, path.stem, path).to_bytes()
        study_path = path.with_suffix(STUDY_SUFFIX)
        if study := study_for_copy(workspace, document, path):
            if study_path.exists() and study_path.read_bytes() != study.to_bytes():
                hint = "Choose another name, or delete that file first."
                raise refusal("unwritable", f"The study would replace {study_path.name}.", hint)
            files[study_path] = study.to_bytes()
    write_all(files)
    workspace.refresh_project()


def go_on_in_copy(workspace: Workspace, document: Stored, path: Path) -> None:
    """Makes an open document the copy that `save_copy` wrote, with all that can be undone in it."""
    edits, moves = workspace.history.edits(document), {document: path}
    if isinstance(document, Document):
        if _takes_name(document, path):
            set_declared_name(document, path.stem).apply()  # it follows from the file, so it is no step to undo
        if not workspace.studies.is_blank(study := workspace.studies.text(document)):
            texts.restate(edits, study, partial(_repointed, study.path, path))
            moves[study] = path.with_suffix(STUDY_SUFFIX)
    for each, place in moves.items():
        each.moved_to(place)
    if isinstance(document, Document):
        workspace.studies.follow_move(document)
    workspace.add(document)
    workspace.announce(moves)


def _takes_name(document: Document, path: Path) -> bool:
    named_like_file = document.path is None or document.path.stem.lower() == document.content.name.lower()
    return named_like_file and path.stem.isascii() and path.stem.isidentifier() and path.stem != document.content.name


def _repointed(old: Path | None, model: Path, text: str) -> str:
    """An earlier text of a study, for the copy. One that was in mid-edit and does not parse stays as it was."""
    try:
        return _pointing_at(model, TextDocument.new(text, old)).text
    except InputError:
        return text


def study_for_copy(workspace: Workspace, model: Document, path: Path) -> TextDocument | None:
    """The model's study, if it has one, made to name a copy at `path` and to find the same libraries from there."""
    if workspace.read_only(model) or workspace.studies.is_blank(original := workspace.studies.text(model)):
        return None
    return _pointing_at(path, original)


def _pointing_at(path: Path, original: TextDocument) -> TextDocument:
    copy = TextDocument.from_bytes(original.to_bytes(), path.with_suffix(STUDY_SUFFIX))
    texts.set_key(copy, ("model",), path.name).apply()
    if libraries := parsed(original).libraries:
        texts.set_key(copy, ("libraries",), [relative(folder, path.parent) for folder in libraries]).apply()
    return copy


def _free_folder(chosen: Path, name: str) -> Path:
    numbered = (chosen / (name if number == 1 else f"{name} {number}") for number in count(1))
    return chosen if _is_free(chosen) else next(filter(_is_free, numbered))


def _is_free(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.glob("*")))


def _refuse_installation(path: Path) -> None:
    if is_installed(path):
        raise refusal("unwritable", "That folder belongs to the program.", "Choose one of your own.")
