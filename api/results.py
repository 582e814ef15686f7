"""What scripts get back. These stay the same when the records behind them change."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from blockwright.model import diagnostics

if TYPE_CHECKING:
    from blockwright.engine.subject import Subject


@dataclass(frozen=True, kw_only=True)
class Diagnostic:
    """An error or a warning about an input."""

    severity: str
    code: str
    message: str
    hint: str
    file: Path | None
    line: int | None

    def __str__(self) -> str:
        severity = diagnostics.Severity(self.severity)
        return str(diagnostics.Diagnostic(severity, self.code, self.message, self.hint, self.file, self.line))


class Error(Exception):
    """Input that cannot be used, or output that cannot be written: where a command ends with status 2."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """A root with its study, as the files were when it was loaded."""

    name: str
    file: Path
    semantics: str
    properties: tuple[str, ...]
    warnings: tuple[Diagnostic, ...]
    _subject: Subject = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Step:
    """A line of `simulate --json`."""

    step: int
    time_ms: float
    received: str | None
    emitted: tuple[str, ...]
    states: Mapping[str, str]
    values: Mapping[str, Any]  # JSON values, whose types only the script's author knows
    failed: tuple[str, ...]
    lost: tuple[str, ...]


def _no_truth(result: object, instead: str) -> NoReturn:
    """An object is true by default, so `assert check(model)` would pass whatever the verdicts are."""
    raise TypeError(f"A {type(result).__name__} is neither true nor false. Test its .{instead}.")


@dataclass(frozen=True, kw_only=True)
class Validation:
    """What `validate` found."""

    files: tuple[Path, ...]
    diagnostics: tuple[Diagnostic, ...]
    passed: bool

    def __bool__(self) -> NoReturn:
        _no_truth(self, "passed")


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The answer to one property. A `result` of None is undecided."""

    property: str
    result: bool | float | None
    engine: str
    trace: tuple[Step, ...] | None = field(repr=False)
    loop: int | None
    error: float | None
    interval: tuple[float, float] | None
    reason: str
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]

    def __bool__(self) -> NoReturn:
        _no_truth(self, "result")


@dataclass(frozen=True, kw_only=True)
class Report:
    """What `check` found."""

    verdicts: tuple[Verdict, ...]
    states: int | None
    passed: bool

    def __bool__(self) -> NoReturn:
        _no_truth(self, "passed")


@dataclass(frozen=True, kw_only=True)
class Enforcement:
    """What `enforce` wrote, and what it proved if it was asked to."""

    files: tuple[Path, ...]
    proofs: Report | None
    buffers: tuple[Verdict, ...]

    def __bool__(self) -> NoReturn:
        _no_truth(self, "proofs.passed")
