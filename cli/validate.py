"""`blockwright validate`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blockwright.cli.junit import Case, write_junit
from blockwright.cli.options import Json, Libraries, expanded, say
from blockwright.model.diagnostics import Diagnostic, Severity
from blockwright.model.files.disk import spare
from blockwright.model.wording import plural

if TYPE_CHECKING:
    from blockwright.engine.validation import Report


def validate(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Models, studies, contracts or folders.", show_default=False)
    ],
    as_json: Json = False,
    libraries: Libraries = None,
    ignore: Annotated[
        list[str] | None, typer.Option("--ignore", metavar="CODE", help="Switch a code off. Repeatable.")
    ] = None,
    junit: Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Also write JUnit XML.")] = None,
) -> None:
    """Find what is wrong or suspect in models and studies."""
    from blockwright.engine import validation
    from blockwright.model.codes import known_codes

    codes = known_codes(code for given in ignore or () for code in given.split(","))
    report = validation.validate(expanded(paths), libraries or (), codes)
    if junit is not None:
        spare(junit, *report.files)
        _write_junit(junit, report)
    errors, warnings = report.count(Severity.ERROR), report.count(Severity.WARNING)
    if as_json:
        print(json.dumps({"files": len(report.files), "diagnostics": list(map(_as_json, report.diagnostics))}))
    elif not report.usable:
        say(*report.diagnostics)
    else:
        totals = plural(len(report.files), "file"), plural(errors, "error"), plural(warnings, "warning")
        print(*report.diagnostics, "{}: {}, {}".format(*totals), sep="\n")
    raise typer.Exit(2 if not report.usable else 1 if errors else 0)


def _as_json(found: Diagnostic) -> dict[str, str | int]:
    return {
        "severity": found.severity.value,
        "code": found.code,
        "file": str(found.file or ""),
        "line": found.line or 1,
        "message": found.message,
        "hint": found.hint,
    }


def _write_junit(path: Path, report: Report) -> None:
    """One case for each file. It fails if the file has an error."""
    by_file: dict[Path | None, list[Diagnostic]] = {file: [] for file in report.files}
    for found in report.diagnostics:
        by_file.setdefault(found.file, []).append(found)

    def lines(diagnostics: list[Diagnostic], severity: Severity) -> str:
        return "\n".join(str(found) for found in diagnostics if found.severity is severity)

    cases = (
        Case(str(file), failure=lines(found, Severity.ERROR), output=lines(found, Severity.WARNING))
        for file, found in by_file.items()
    )
    write_junit(path, "validate", cases)
