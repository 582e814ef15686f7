"""Which study belongs to which open model. A study is edited, undone, saved and closed with its model."""

from __future__ import annotations

import json
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from blockwright.engine.flatten import Flat
from blockwright.engine.lowering.terms import Terms
from blockwright.engine.subject import Subject, subject_of
from blockwright.model.codes import ignored_by
from blockwright.model.contracts import SUFFIX as CONTRACT_SUFFIX
from blockwright.model.diagnostics import Diagnostic, InputError
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.project import Project
from blockwright.model.study import SUFFIX as STUDY_SUFFIX
from blockwright.model.study import Study, new_study_text, parse_study, read_study, study_for

if TYPE_CHECKING:
    from blockwright.editor.workspace import Workspace


def is_study_file(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == STUDY_SUFFIX


def parsed(text: TextDocument) -> Study:
    return parse_study(text.text, text.path or Path(text.title))


def relative(path: Path, start: Path) -> str:
    """A path as a study in the folder `start` names it."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def ignored_beside(model: Path) -> frozenset[str]:
    """The warnings that a model's study on disk switches off; with none, those that all studies of its folder do."""
    try:
        own = study_for(model)
        studies = [own] if own.file else [read_study(path) for path in model.parent.glob("*") if is_study_file(path)]
        return frozenset.intersection(*map(ignored_by, studies)) if studies else frozenset()
    except InputError:
        return frozenset()


def diagnose_study(project: Project, text: Stored, model: Document | None) -> list[Diagnostic]:
    """The first fault in a study: in its syntax, or in what it says of the model."""
    try:
        if isinstance(text, TextDocument) and is_study_file(text.path):
            study = parsed(text)
            Project(None, study.libraries)
            ignored_by(study)
            if model:
                _check_names(project, model, study)
    except InputError as error:
        return list(error.diagnostics)
    return []


def _check_names(project: Project, model: Document, study: Study) -> None:
    if not (study.root or study.start or study.ranges or study.chances or study.faults or study.replace):
        return
    try:
        subject = subject_of(project, model, study)
    except InputError as error:
        # What is wrong inside a model is listed for the model.
        if not any(each.element for each in error.diagnostics):
            raise study.refusal("root", error.diagnostics[0].message, error.diagnostics[0].hint) from None
    else:
        Terms(study, Flat(subject.root))


class Studies:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._models: dict[Stored, Document] = {}
        self._in_use: dict[Document, TextDocument] = {}
        self._blank: dict[Stored, str] = {}  # the first text of each study that was made only to be looked at
        self._unopened: dict[Path, TextDocument] = {}

    def text(self, model: Document) -> TextDocument:
        """The study in use. A model that has none gets a blank one, which is saved only if it is edited."""
        if model not in self._in_use:
            path = _path_of(model)
            text = TextDocument.new(_blank_text(path), path.with_suffix(STUDY_SUFFIX))
            self._blank[text] = text.text
            self.use(model, text)
        return self._in_use[model]

    def study(self, model: Document) -> Study:
        """As it is now, saved or not. Raises InputError."""
        return parsed(self.text(model))

    def subject(self, model: Document) -> Subject:
        """The model and its study as they are now, for the engine. Raises InputError."""
        return subject_of(self._workspace.project, model, self.study(model))

    def create(self, model: Document) -> None:
        """A study of the model's name that is there already is taken into use, never replaced."""
        if model in self._in_use:
            return
        path = _path_of(model)
        own = path.with_suffix(STUDY_SUFFIX)
        if own.is_file():
            self._use_file(model, own)
        else:
            self.use(model, TextDocument.new(new_study_text(path.name), own))

    def use(self, model: Document, text: TextDocument) -> None:
        self._models[text] = model
        self._in_use[model] = text
        self._workspace.keep(text)
        self.update_libraries()

    def look_beside(self, model: Document) -> None:
        """Takes the study of the model's own name into use, even a faulty one: it can be mended here."""
        if model.path is None or model in self._in_use:
            return
        try:
            path = study_for(model.path).file
        except InputError as error:
            path = error.diagnostics[0].file
        if path:
            self._use_file(model, path)

    def _use_file(self, model: Document, path: Path) -> None:
        try:
            self.use(model, self._read(path))
        except InputError as error:
            self._workspace.refuse(str(error))

    def open(self, path: Path) -> TextDocument:
        """Opens a study together with the model that it names, if it is in a state to name one."""
        text = self._read(path)
        try:
            model = self._workspace.open(parsed(text).model)
        except InputError as error:
            self._workspace.keep(text)
            self._workspace.refuse(str(error))
        else:
            if isinstance(model, Document):
                self.use(model, text)
                self._workspace.announce([text])
        return text

    def model_of(self, text: Stored) -> Document | None:
        return self._models.get(text)

    def other_owner(self, model: Path) -> Path | None:
        """The model, on disk or open, whose study has the name that the study of a new `model` would get."""
        with suppress(InputError):
            text = self._read(model.with_suffix(STUDY_SUFFIX))
            named = parsed(text).model
            if not self.is_blank(text) and (named.exists() or self._workspace.find(named)):
                return named
        return None

    def owner(self, document: Stored) -> Stored:
        return self._models.get(document, document)

    def family(self, document: Stored) -> list[Stored]:
        """A model and its open studies, given any of them."""
        owner = self.owner(document)
        return [owner, *(text for text, model in self._models.items() if model is owner)]

    def is_blank(self, text: Stored) -> bool:
        return isinstance(text, TextDocument) and self._blank.get(text) == text.text

    def follow_move(self, model: Document) -> None:
        """A blank study has no file to move with its model."""
        text, path = self._in_use.get(model), _path_of(model)
        if text and self.is_blank(text):
            text.path = path.with_suffix(STUDY_SUFFIX)
            text.restore(_blank_text(path).encode())
            self._blank[text] = text.text

    def saved(self, text: Stored) -> None:
        self._blank.pop(text, None)

    def forget(self, document: Stored) -> None:
        family = self.family(document)
        for member in family:
            self._models.pop(member, None)
            self._blank.pop(member, None)
        self._unopened.clear()
        for model in [model for model, text in self._in_use.items() if model in family or text in family]:
            del self._in_use[model]
            if model not in family:  # Plant.sys and Plant.fbt share Plant.toml, and the one that stays needs it
                self.look_beside(model)
        self.update_libraries()

    def in_project(self) -> list[TextDocument]:
        """Every study that an edit must see: the open ones, and those beside the project's files."""
        texts = [each for each in self._workspace.documents if isinstance(each, TextDocument)]
        for path in self.files():
            with suppress(InputError):
                text = self._read(path)
                parsed(text)
                texts.append(text)
        return [text for text in dict.fromkeys(texts) if is_study_file(text.path)]

    def with_contracts(self) -> list[TextDocument]:
        """Those studies and the project's contracts, open or not: all texts that can name a part of a model."""
        opened = (each for each in self._workspace.documents if isinstance(each, TextDocument))
        contracts = [each for each in opened if each.path and each.path.suffix.lower() == CONTRACT_SUFFIX]
        for path in self._workspace.project.contracts():
            with suppress(InputError):
                contracts.append(self._read(path))
        return [*self.in_project(), *dict.fromkeys(contracts)]

    def files(self, suffixes: Collection[str] = (STUDY_SUFFIX,)) -> list[Path]:
        """The studies, or other texts, in and above the folders of the project's models."""
        top = self._workspace.project.folder
        if top is None:
            return []
        folders, found = {top}, list[Path]()
        for folder in {path.parent for path in self._workspace.project.files()}:
            while folder not in folders and folder.is_relative_to(top):
                folders.add(folder)
                folder = folder.parent
        for folder in folders:
            with suppress(OSError):
                found += (path for path in folder.iterdir() if path.suffix.lower() in suffixes)
        return sorted(found)

    def ignored(self, model: Document) -> frozenset[str]:
        with suppress(InputError):
            if model in self._in_use and not self.is_blank(self._in_use[model]):
                return ignored_by(self.study(model))
        return ignored_beside(model.path) if model.path else frozenset()

    def update_libraries(self) -> None:
        """Lets the project see the libraries of the studies in use. A study in mid-edit changes nothing."""
        with suppress(InputError):
            named = [folder for text in self._in_use.values() for folder in parsed(text).libraries]
            self._workspace.set_libraries(named)

    def _read(self, path: Path) -> TextDocument:
        if isinstance(text := self._workspace.find(path), TextDocument):
            return text
        if path not in self._unopened or self._unopened[path].changed_on_disk():
            self._unopened[path] = TextDocument.open(path)
        return self._unopened[path]


def _path_of(model: Document) -> Path:
    return model.path or Path(f"{model.content.name}.fbt")


def _blank_text(model: Path) -> str:
    return f"model = {json.dumps(model.name, ensure_ascii=False)}\n"
