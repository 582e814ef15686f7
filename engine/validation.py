"""Validates files, folders and studies. A study is checked by lowering it, which is why this is in the engine."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from blockwright.engine.threads import uncollected
from blockwright.model import contracts
from blockwright.model.assembly import resolve
from blockwright.model.codes import identity, ignored_by
from blockwright.model.contracts.warnings import diagnose_text
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, refusal
from blockwright.model.elements import SystemDefinition
from blockwright.model.files.disk import is_folder, read_text
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.folders import Folders, absolute
from blockwright.model.rules import diagnose
from blockwright.model.study import SUFFIX, Study, read_study

_NAMES_A_MODEL = re.compile(r"^\s*model\s*=", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Report:
    files: tuple[Path, ...]
    diagnostics: tuple[Diagnostic, ...]
    usable: bool  # false if only files were named, and none of them could be read

    def count(self, severity: Severity) -> int:
        return sum(found.severity is severity for found in self.diagnostics)


class _Settings(NamedTuple):
    libraries: tuple[Path, ...] = ()
    ignore: frozenset[str] = frozenset()


def validate(paths: Sequence[Path], libraries: Iterable[Path] = (), ignore: Collection[str] = ()) -> Report:
    """A file that is named also gets the errors in the types that it runs with."""
    validation = _Validation(tuple(libraries))
    with uncollected():  # all that is read stays in use to the end, so looking for garbage would only cost time
        for path in paths:
            validation.add(path)
        diagnostics = tuple(found for found in validation.diagnostics() if found.code not in ignore)
    return Report(tuple(validation.shown.values()), diagnostics, validation.usable)


class _Validation:
    def __init__(self, libraries: tuple[Path, ...]) -> None:
        self.shown: dict[Path, Path] = {}  # each file to check, and how the user would spell it
        self.usable = False
        self._libraries = libraries
        self._tops: dict[Path, Path | None] = {}  # the folder that was named for each file
        self._projects: dict[tuple[Path | None, tuple[Path, ...]], Project] = {}
        self._folders = Folders()
        self._studies: dict[Path, list[Study]] = {}
        self._project(None, ())

    def add(self, path: Path) -> None:
        top = self._folders.absolute(path)
        if not is_folder(top):
            self.shown.setdefault(top, path)
            self._tops.setdefault(top, None)
            return
        project = self._project(top, ())
        files = [*project.files(), *filter(self._is_study, project.studies()), *project.contracts()]
        if not files:
            raise refusal("unreadable", "This folder holds no IEC 61499 file.", "Name a project's folder.", path)
        self.usable = True
        for file in files:
            with suppress(InputError):  # with all of them open, none is read a second time for its name
                if file.suffix.lower() not in (SUFFIX, contracts.SUFFIX):
                    project.open(file)
        depth = len(top.parts)
        for file in files:
            self.shown.setdefault(file, path.joinpath(*file.parts[depth:]) if file.parts[:depth] == top.parts else file)
            self._tops.setdefault(file, top)

    def diagnostics(self) -> Iterator[Diagnostic]:
        distinct: dict[Hashable, Diagnostic] = {}
        for file in self.shown:
            judge = {SUFFIX: self._of_study, contracts.SUFFIX: self._of_contract}.get(file.suffix.lower())
            for found in (judge or self._of_model)(file):
                distinct.setdefault(identity(found), found)
        for found in distinct.values():
            yield replace(found, file=self.shown.get(found.file, found.file)) if found.file else found

    def _project(self, top: Path | None, libraries: tuple[Path, ...]) -> Project:
        if (top, libraries) not in self._projects:
            self._projects[top, libraries] = Project(top, (*self._libraries, *libraries))
        return self._projects[top, libraries]

    def _is_study(self, file: Path) -> bool:
        """A folder may hold other TOML files."""
        if any(model.stem.lower() == file.stem.lower() for model in self._folders.listing(file.parent).files):
            return True
        try:
            return bool(_NAMES_A_MODEL.search(read_text(file)))
        except InputError:
            return False

    def _settings(self, file: Path) -> _Settings:
        """Those of a model's own study. A type with none goes by the studies beside it, where they agree."""
        folder = file.parent
        if folder not in self._studies:
            self._studies[folder] = list(filter(None, map(_sound_study, self._folders.listing(folder).studies)))
        if not (studies := self._studies[folder]):
            return _Settings()
        own = [study for study in studies if study.file and study.file.stem.lower() == file.stem.lower()]
        if not own and self._folders.is_shared(folder):
            return _Settings()
        studies = own or studies
        libraries = tuple(dict.fromkeys(each for study in studies for each in study.libraries if each.is_dir()))
        return _Settings(libraries, frozenset.intersection(*map(ignored_by, studies)))

    def _of_model(self, file: Path) -> Iterator[Diagnostic]:
        top, settings = self._tops[file], self._settings(file)
        project = self._project(top, settings.libraries)
        try:
            document = project.open(file)
        except InputError as error:
            yield from error.diagnostics
            return
        self.usable = True
        yield from diagnose(project, document, settings.ignore)
        if top is None:
            yield from (found for found in self._in_used_types(project, document) if found.code not in settings.ignore)
            for study in self._folders.listing(file.parent).studies:
                if study.stem.lower() == file.stem.lower() and study not in self.shown:
                    yield from self._of_study(study)

    def _of_contract(self, file: Path) -> Iterator[Diagnostic]:
        try:
            text = read_text(file)
        except InputError as error:
            yield from error.diagnostics
            return
        self.usable = True
        ignore = self._settings(file).ignore
        yield from (found for found in diagnose_text(text, file) if found.code not in ignore)

    def _in_used_types(self, project: Project, document: Document) -> Iterator[Diagnostic]:
        content = document.content
        roots = [each.name for each in content.applications] if isinstance(content, SystemDefinition) else []
        for root in roots or [""]:
            try:
                resolve(project.namespace(document), root)
            except InputError as error:
                yield from (found for found in error.diagnostics if found.file not in self.shown)

    def _of_study(self, file: Path) -> Iterator[Diagnostic]:
        try:
            study = read_study(file)
        except InputError as error:
            yield from error.diagnostics
            return
        self.usable = True
        ignore: frozenset[str] = frozenset()
        found: list[Diagnostic] = []
        try:
            ignore = ignored_by(study)
            self._judge_study(study, self._tops.get(file), found)
        except InputError as error:
            found += error.diagnostics
        # What is wrong in a file that has its own turn is said then.
        elsewhere = (
            each for each in found if each.file in (None, file) or absolute(each.file or file) not in self.shown
        )
        yield from (replace(each, file=each.file or file) for each in elsewhere if each.code not in ignore)

    def _judge_study(self, study: Study, top: Path | None, found: list[Diagnostic]) -> None:
        from blockwright.engine import questions
        from blockwright.engine.lowering import lower
        from blockwright.engine.subject import subject_of

        study.require_model()
        project = self._project(top, study.libraries)
        document = project.open(absolute(study.model))
        found += diagnose(project, document)
        try:
            subject = subject_of(project, document, study)
        except InputError as error:
            wrong = error.diagnostics[0]
            if wrong.code not in ("unknown-root", "bad-study"):
                raise
            key = "replace" if wrong.code == "bad-study" else "root" if study.root else "model"
            at_key = study.refusal(key, wrong.message, wrong.hint).diagnostics[0]
            raise InputError(replace(at_key, code=wrong.code)) from None
        found += subject.warnings
        system = lower(subject)
        for text in (*study.properties, *filter(None, [study.final])):
            try:
                questions.resolve(text, system)
            except InputError as error:
                line = next((n for n, row in enumerate(study.text.splitlines(), 1) if text in row), None)
                found += (replace(each, file=study.file, line=line) for each in error.diagnostics)


def _sound_study(file: Path) -> Study | None:
    try:
        study = read_study(file)
        ignored_by(study)
    except InputError:
        return None
    return study
