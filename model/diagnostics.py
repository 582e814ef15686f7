"""What is wrong with a user's input, as data."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    from blockwright.model.elements import Element

_Choice = TypeVar("_Choice", bound=StrEnum)


class Severity(StrEnum):
    ERROR = "error"  # the model has no meaning
    WARNING = "warning"  # never stops a run or an export


class Span(NamedTuple):
    """Offsets into an algorithm, a condition or another text of the user's."""

    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Diagnostic:
    severity: Severity
    code: str
    message: str
    hint: str = ""
    file: Path | None = None
    line: int | None = None
    element: Element | None = None
    span: Span | None = None

    @property
    def wording(self) -> str:
        """The message with its hint, for where the place is plain to see."""
        return f"{self.message} {self.hint}".strip()

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part)
        text = " ".join(filter(None, (f"{self.severity}:", self.message, self.hint, f"[{self.code}]")))
        return f"{place}: {text}" if place else text


class InputError(Exception):
    """Input that cannot be used. A command ends on it with status 2, and the editor shows it."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def refusal(code: str, message: str, hint: str = "", file: Path | None = None, line: int | None = None) -> InputError:
    """An `InputError` with one diagnostic, to raise."""
    return InputError(Diagnostic(Severity.ERROR, code, message, hint, file, line))


def one_of(choices: type[_Choice], given: str, what: str) -> _Choice:
    """The choice that a user named, in any letter case."""
    try:
        return choices(given.lower())
    except ValueError:
        hint = did_you_mean(given, choices) or f"Choose one of {', '.join(choices)}."
        raise refusal("bad-value", f"There is no {what} '{given}'.", hint) from None


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name that is most like `name` in any letter case, or "" when none is near."""
    spellings = {candidate.lower(): candidate for candidate in known}
    return next((spellings[near] for near in get_close_matches(name.lower(), spellings, n=1)), "")


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint that names the nearest known name, or "" when none is near."""
    return f"Did you mean '{near}'?" if (near := nearest(name, known)) else ""
