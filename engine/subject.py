"""A model together with what is asked of it: the input of every lowering."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from blockwright.model.assembly import resolve
from blockwright.model.codes import ignored_by
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.resolved import Block, Host, alike
from blockwright.model.study import Semantics, Study, study_for


@dataclass(frozen=True, slots=True)
class Subject:
    study: Study
    root: Block
    name: str
    warnings: tuple[Diagnostic, ...] = ()
    remarks: tuple[str, ...] = ()  # choices that were made for the user, such as which application runs
    hosts: Mapping[str, Host] = field(default_factory=dict)  # by "Device.Resource"

    @property
    def semantics(self) -> Semantics:
        return self.study.semantics or Semantics.EVENT

    @property
    def left_out(self) -> tuple[str, ...]:
        """Remarks on what the study says that this execution model passes over."""
        if self.semantics is Semantics.SYNC or not (self.study.faults or self.study.chances):
            return ()
        return (f"The study's faults and chances apply only under sync, so under {self.semantics} they are left out.",)

    def under(self, semantics: Semantics) -> Subject:
        return replace(self, study=replace(self.study, semantics=semantics))

    def behaves_as(self, other: Subject) -> bool:
        """Whether the two differ only in their drawing, their properties and the choice of execution model."""
        ours, theirs = (replace(it.study, properties=(), semantics=None) for it in (self, other))
        return ours == theirs and alike(self.root, other.root)


def load(
    path: Path, *, root: str | None = None, semantics: Semantics | None = None, libraries: Iterable[Path] = ()
) -> Subject:
    """Reads a model or a study. The arguments go before what the study says."""
    return subject_of(*open_model(path, root, semantics, libraries))


def open_model(
    path: Path, root: str | None, semantics: Semantics | None, libraries: Iterable[Path]
) -> tuple[Project, Document, Study]:
    study = study_for(path)
    study.require_model()
    study = replace(
        study,
        root=root or study.root,
        semantics=semantics or study.semantics,
        libraries=(*libraries, *study.libraries),
    )
    project = Project(study.model, study.libraries)
    return project, project.open(study.model), study


def subject_of(project: Project, document: Document, study: Study) -> Subject:
    root = resolve(project.namespace(document), study.root, study.replace)
    ignored = ignored_by(study)
    warnings = tuple(warning for warning in root.warnings if warning.code not in ignored)
    return Subject(study, root.block, root.name, warnings, root.remarks, root.hosts)
