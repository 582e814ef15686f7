"""Checks open files in a child process. On a thread, the work would take turns with each repaint for Python's lock."""

from __future__ import annotations

import pickle
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from blockwright.editor.background.mirror import Mirror, Snapshot, nodes_of
from blockwright.editor.studies import diagnose_study
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.rules import diagnose


@dataclass(frozen=True, slots=True)
class Request:
    """The numbers are places in the snapshot."""

    snapshot: Snapshot
    epoch: int  # it changes whenever more has changed than the content of open documents
    ignored: Mapping[int, frozenset[str]]  # each model to check, with the codes to leave out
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


class Checker:
    """The window's side. The child lives on between checks, and ends by itself when the window's process does."""

    def __init__(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],  # -P: not from the working folder
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def ask(self, request: Request) -> dict[int, list[Finding]] | None:
        """Waits for the answer. None if the child has ended."""
        questions, answers = self._child.stdin, self._child.stdout
        assert questions and answers
        try:
            pickle.dump(request, questions)
            questions.flush()
            found: dict[int, list[Finding]] = pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        return found

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with suppress(OSError):
                pipe.close()


def _answer(mirror: Mirror, request: Request) -> Iterator[tuple[int, list[Finding]]]:
    for number, document in enumerate(mirror.documents):
        if isinstance(document, Document):
            yield number, findings_of(document, diagnose(mirror.project, document, request.ignored[number]))
        elif number in request.studies:
            model = mirror.documents[request.studies[number]]
            assert isinstance(model, Document)
            yield number, findings_of(document, diagnose_study(mirror.project, document, model))


def _requests() -> Iterator[Request]:
    with suppress(EOFError):
        while True:
            yield pickle.load(sys.stdin.buffer)


def serve() -> None:
    mirror, epoch = None, -1
    for request in _requests():
        if mirror and request.epoch == epoch:
            mirror.follow(request.snapshot)
        else:
            mirror, epoch = Mirror(request.snapshot), request.epoch
        pickle.dump(dict(_answer(mirror, request)), sys.stdout.buffer)
        sys.stdout.buffer.flush()
