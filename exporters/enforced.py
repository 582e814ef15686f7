"""All that `enforce` writes: the blocks, a copy of the project with them wired in, and the modification sequences."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from blockwright.engine.flatten import Flat
from blockwright.engine.subject import Subject, subject_of
from blockwright.exporters import fboot
from blockwright.exporters.enforcer import enforcer_documents, is_generated
from blockwright.exporters.ledger import Ledger
from blockwright.exporters.modification import modification
from blockwright.exporters.project_copy import ProjectCopy
from blockwright.model.contracts import Contract
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.edits.enforcing import Rewiring, enforcers_in, integrate, take_out
from blockwright.model.edits.enforcing.removing import is_enforcer
from blockwright.model.files.disk import read_bytes, write_all
from blockwright.model.files.document import Document
from blockwright.model.project import Project
from blockwright.model.project.folders import absolute
from blockwright.model.resolved import Nature
from blockwright.model.study import Study
from blockwright.model.wording import plural

_WAYS = ("apply", "undo")


@dataclass(slots=True)
class Enforced:
    files: dict[Path, bytes | str] = field(default_factory=dict)  # those that are new or changed
    copies: dict[Path, bytes] = field(default_factory=dict)  # the rest of the project
    stale: list[Path] = field(default_factory=list)  # sequences of an earlier run
    remarks: list[str] = field(default_factory=list)
    rewiring: Rewiring = field(default_factory=Rewiring)
    before: Subject | None = None  # with no enforcer, as far as they come out
    after: Subject | None = None

    def write(self) -> None:
        write_all(self.copies | self.files, [path for path in self.stale if path not in self.files])


def blocks_alone(contracts: Sequence[Contract], folder: Path, name: str = "") -> Enforced:
    return Enforced(_blocks(enforcer_documents(contracts, folder, name), folder))


def _blocks(documents: Iterable[Document], folder: Path) -> dict[Path, bytes | str]:
    files: dict[Path, bytes | str] = {folder / f"{it.content.name}.fbt": it.to_bytes() for it in documents}
    for path in files:
        other = False
        with suppress(InputError):
            other = bool(there := read_bytes(path))  # also if it turns out to be no model that can be read
            other = not is_generated(Document.from_bytes(there).content)
        if other:
            message = "This file holds something that is no enforcer made from a contract."
            raise refusal("unwritable", message, "Rename the contract, or choose another folder.", path)
    return files


def into(
    contracts: Sequence[Contract], study: Study, folder: Path | None, name: str = "", replacing: Sequence[str] = ()
) -> Enforced:
    """With no contracts it only takes enforcers out, and with no folder it makes no files."""
    project = Project(study.model, study.libraries)
    document = project.open(study.model)
    before = subject_of(project, document, study)
    types = enforcer_documents(contracts, project.folder, name)
    hidden: list[Path] = []

    def provide() -> None:
        hidden.extend(path for each in types if (path := _add_type(project, document, each)))

    integration = integrate(project, document, contracts, study.root, name, replacing, provide)
    integration.edit.apply()
    after = subject_of(project, document, study)
    result = Enforced(rewiring=integration.rewiring, before=_bare(study) or before, after=after)
    result.remarks += (*before.remarks, *map(str, integration.rewiring.warnings))
    if folder is None:
        return result
    assert project.folder
    used = (node.block.file for node in Flat(before.root).nodes.values())
    copy = ProjectCopy(project.folder, study, filter(None, used), folder)
    result.copies = copy.files()
    for path in hidden:
        result.copies.pop(copy.place_of(path), None)
    _add_contracts(result, [it.file for it in contracts if it.file], copy, folder)
    result.files = _blocks(types, folder) | {copy.place_of(study.model): document.to_bytes()}
    _add_sequences(result, before, folder, study.model.stem, [each.content.name for each in types])
    if originals := {absolute(path) for path in (*result.copies, *result.files)}.intersection(copy.sources):
        message = "The output would replace this file of the application."
        raise refusal("unwritable", message, "Choose another folder for the output.", min(originals))
    ledger = Ledger(folder)
    written = result.copies | result.files
    for path, backup, data in ledger.backups(written):
        result.copies[backup] = data
        result.remarks.append(f"{path} holds changes, and is written over. It is kept as {backup.name}.")
    result.copies[ledger.path] = ledger.with_(written)
    return result


def _bare(study: Study) -> Subject | None:
    """The application with all enforcers taken out, if it has any. What an earlier one stopped is no yardstick."""
    project = Project(study.model, study.libraries)
    document = project.open(study.model)
    with suppress(InputError):  # one that was wired by hand may not come out
        if paths := [it.path for it in enforcers_in(project, document, study.root)]:
            take_out(project, document, paths, study.root).edit.apply()
            return subject_of(project, document, study)
    return None


def _add_contracts(result: Enforced, paths: Sequence[Path], copy: ProjectCopy, folder: Path) -> None:
    """One that is in the output folder already stays as it is, though the project has one of its name."""
    for path in paths:
        if absolute(folder) not in absolute(path).parents and absolute(path) not in copy.sources:
            result.copies[folder / path.name] = read_bytes(path)
    given = set(map(absolute, paths)).difference(copy.sources)
    result.copies = {path: data for path, data in result.copies.items() if absolute(path) not in given}


def _add_type(project: Project, document: Document, enforcer: Document) -> Path | None:
    """Makes the project use a new enforcer. Returns the file of an earlier one of that name in the project."""
    name, earlier = enforcer.content.name, None
    if found := project.find(name, document):
        if not is_enforcer(project.face(name, document)):
            message = f"There is a type '{name}' already, and it is no enforcer."
            raise refusal("duplicate-name", message, "Give the contract another name.", found.document.path)
        if found.document.path and project.folder in absolute(found.document.path).parents:
            earlier = found.document.path
    project.add(Document.from_bytes(enforcer.to_bytes(), earlier) if earlier else enforcer)
    return earlier


def _add_sequences(result: Enforced, before: Subject, folder: Path, stem: str, types: Sequence[str]) -> None:
    assert result.after
    with suppress(OSError):
        starts = tuple(f"{stem}.{way}." for way in _WAYS)
        result.stale = [it for it in folder.iterdir() if it.name.startswith(starts) and it.suffix == fboot.SUFFIX]
    try:
        old, new = (fboot.Boot(_as_application(subject), without_crossing=True) for subject in (before, result.after))
        sequences = modification(old, new, types), modification(new, old, types)
    except InputError as error:
        result.remarks.append(f"There is no modification sequence. {error.diagnostics[0].message}")
        return
    for way, devices in zip(_WAYS, sequences, strict=True):
        for device, text in devices.items():
            result.files[folder / f"{stem}.{way}{f'.{device}' if len(devices) > 1 else ''}{fboot.SUFFIX}"] = text
    if crossing := list(dict.fromkeys((*old.crossing, *new.crossing))):
        result.remarks.append(
            f"FORTE has no wires between resources, so the sequences take {plural(len(crossing), 'wire')} to be "
            f"missing there, such as {crossing[0]}."
        )
    if result.after.root.nature is not Nature.WIRING:
        result.remarks.append(
            f"FORTE cannot change the inside of a composite, so the sequences are for the network of "
            f"{result.after.name} deployed as an application."
        )
    if same := [it for it in types if any(it in resource.blocks.values() for resource in old.resources.values())]:
        result.remarks.append(
            f"FORTE has only the {same[0]} that it was built with. For a running device, give it a new name."
        )


def _as_application(subject: Subject) -> Subject:
    return replace(subject, root=replace(subject.root, nature=Nature.WIRING), study=replace(subject.study, start=()))
