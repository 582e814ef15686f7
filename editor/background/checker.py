"""Checking the open files, as a job for a child process."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from blockwright.editor.background.mirror import Mirror, Snapshot, nodes_of
from blockwright.editor.studies import diagnose_study, ignored_beside
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.rules import diagnose


@dataclass(frozen=True, slots=True)
class Request:
    """The numbers are places in the snapshot."""

    snapshot: Snapshot
    epoch: int  # it changes whenever more has changed than the content of open documents
    ignored: Mapping[int, frozenset[str]]  # the codes to leave out, for each model with an open study
    studies: Mapping[int, int]  # each study to check, with its model


class Finding(NamedTuple):
    """A diagnostic that can leave its process: its element is a number."""

    diagnostic: Diagnostic
    element: int | None


def findings_of(document: Stored, diagnostics: Iterable[Diagnostic]) -> list[Finding]:
    numbers = {node: number for number, node in enumerate(nodes_of(document))}
    return [
        Finding(replace(each, element=None), numbers.get(each.element.node) if each.element else None)
        for each in diagnostics
    ]


def diagnostics_of(document: Stored, findings: list[Finding]) -> list[Diagnostic]:
    """For a document with the same content as that in which they were found."""
    nodes = nodes_of(document) if findings else []
    return [
        replace(diagnostic, element=document.element(nodes[number]))
        if isinstance(document, Document) and number is not None
        else diagnostic
        for diagnostic, number in findings
    ]


def _answer(mirror: Mirror, request: Request) -> Iterator[tuple[int, list[Finding]]]:
    for number, document in enumerate(mirror.documents):
        if isinstance(document, Document):
            ignored = request.ignored.get(number)
            if ignored is None:
                ignored = ignored_beside(document.path) if document.path else frozenset()
            yield number, findings_of(document, diagnose(mirror.project, document, ignored))
        elif number in request.studies:
            model = mirror.model(request.studies[number])
            yield number, findings_of(document, diagnose_study(mirror.project, document, model))


_mirrors: dict[int, Mirror] = {}  # the last one, under its epoch, which the child keeps between checks


def check(request: Request) -> dict[int, list[Finding]]:
    if request.epoch in _mirrors:
        _mirrors[request.epoch].follow(request.snapshot)
    else:
        _mirrors.clear()
        _mirrors[request.epoch] = Mirror(request.snapshot)
    return dict(_answer(_mirrors[request.epoch], request))
