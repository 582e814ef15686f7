"""The arguments that several commands share, and opening what they name."""

from __future__ import annotations

import glob
import re
import sys
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blockwright.model.diagnostics import InputError, one_of
from blockwright.model.files.disk import is_file
from blockwright.model.study import Semantics

if TYPE_CHECKING:
    from blockwright.engine.subject import Subject


def choosing(choices: type[StrEnum], what: str) -> Callable[[str], StrEnum]:
    """A parser that, unlike typer's own, suggests the nearest choice."""

    def parse(given: str) -> StrEnum:
        try:
            return one_of(choices, given, what)
        except InputError as error:
            raise typer.BadParameter(f"{error.diagnostics[0].message} {error.diagnostics[0].hint}") from None

    return parse


File = Annotated[Path, typer.Argument(metavar="FILE", help="A model file or a study.", show_default=False)]
Root = Annotated[
    str | None, typer.Option("--root", metavar="App.Sub", help="What runs; by default the first application.")
]
SemanticsOption = Annotated[
    Semantics | None,
    typer.Option(
        "--semantics",
        parser=choosing(Semantics, "execution model"),
        metavar="|".join(Semantics),
        help="The execution model; by default the study's, or event.",
    ),
]
Libraries = Annotated[list[Path] | None, typer.Option("--lib", metavar="DIR", help="A folder of types. Repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Write JSON.")]


def say(*lines: object) -> None:
    """Writes to standard error, where all but results goes."""
    for line in lines:
        print(line, file=sys.stderr)


def missing_library(error: BaseException) -> str:
    """A sentence if an import failed for want of a system library, as Qt's does on a bare server; else ""."""
    lacking = isinstance(error, ImportError) and re.search(r"^lib\S*\.so\b|DLL load|Library not loaded", str(error))
    return f"A system library is missing: {error}." if lacking and not isinstance(error, ModuleNotFoundError) else ""


def expanded(paths: Iterable[Path]) -> list[Path]:
    """On Windows the shell leaves `*` and `?` to the program. A pattern that matches nothing stays as it is."""

    def matches(path: Path) -> list[Path]:
        if not {"*", "?"} & set(str(path)) or is_file(path):
            return []
        return sorted(map(Path, glob.glob(str(path).replace("[", "[[]"))))  # noqa: PTH207

    return [match for path in paths for match in matches(path) or [path]]


def open_subject(
    file: Path, root: str | None, semantics: Semantics | None, libraries: Iterable[Path] | None
) -> Subject:
    from blockwright.engine.subject import load

    subject = load(file, root=root, semantics=semantics, libraries=libraries or ())
    say(*subject.remarks, *subject.left_out)
    return subject
