"""The border between a script and the private code: arguments on the way in, records and errors on the way out."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from blockwright.api.results import Diagnostic, Error, Model, Step
from blockwright.model import diagnostics
from blockwright.model.diagnostics import InputError, one_of, refusal
from blockwright.model.study import Semantics

if TYPE_CHECKING:
    from blockwright.engine.subject import Subject

AnyPath: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = AnyPath | Iterable[AnyPath]
Texts: TypeAlias = str | Iterable[str]
Literal: TypeAlias = bool | int | float | str


def paths_of(given: Paths) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))


def texts_of(given: Texts) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def literal_of(value: Literal) -> str:
    return str(value).upper() if isinstance(value, bool) else str(value)


def stimuli_of(given: AnyPath | Iterable[Mapping[str, Literal]] | None) -> Path | list[dict[str, str]] | None:
    if given is None or isinstance(given, str | os.PathLike):
        return None if given is None else Path(given)
    return [{name: literal_of(value) for name, value in row.items()} for row in given]


def semantics_of(given: str | None) -> Semantics | None:
    return None if given is None else one_of(Semantics, given, "execution model")


def not_negative(**numbers: float | None) -> None:
    for name, number in numbers.items():
        if number is not None and not number >= 0:
            raise refusal("bad-value", f"'{name}' must be 0 or more, not {number}.")


def subject_in(model: Model) -> Subject:
    if not isinstance(model, Model):
        raise TypeError(f"This needs a Model, not {type(model).__name__}. Call load() on the file first.")
    return model._subject


def remark(*lines: object) -> None:
    """What a command says on standard error."""
    for line in lines:
        logging.getLogger("blockwright").warning("%s", line)


@contextmanager
def public_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Error(*public_diagnostics(error.diagnostics)) from None


def public_diagnostics(found: Iterable[diagnostics.Diagnostic]) -> tuple[Diagnostic, ...]:
    return tuple(
        Diagnostic(
            severity=it.severity.value, code=it.code, message=it.message, hint=it.hint, file=it.file, line=it.line
        )
        for it in found
    )


def public_model(subject: Subject) -> Model:
    remark(*subject.remarks, *subject.left_out)
    return Model(
        name=subject.name,
        file=subject.study.model,
        semantics=subject.semantics.value,
        properties=subject.study.properties,
        warnings=public_diagnostics(subject.warnings),
        _subject=subject,
    )


def public_step(record: Mapping[str, Any]) -> Step:
    """From the JSON record, so that a script and `--json` cannot disagree."""
    return Step(
        step=record["step"],
        time_ms=record["time_ms"],
        received=record["received"],
        emitted=tuple(record["emitted"]),
        states=record["states"],
        values=record["values"],
        failed=tuple(record.get("failed", ())),
        lost=tuple(record.get("lost", ())),
    )
