"""Stimulus files: CSV as people and spreadsheets write it, read into cells of text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from blockwright.model.diagnostics import InputError, did_you_mean, refusal

Records: TypeAlias = Sequence[Mapping[str, str]]

_SEPARATORS = ",;\t|"
_TITLE_LINES = 20
_COMMENT = re.compile(r"#+\s|#$")  # a spreadsheet's errors, such as #N/A and ####, are cells


@dataclass(frozen=True, slots=True)
class Table:
    file: Path | None
    columns: tuple[str, ...]  # in their declared spelling
    rows: tuple[tuple[int, tuple[str, ...]], ...]  # each with its line, and a cell for each column


def parse_table(text: str, known: Collection[str], file: Path | None = None) -> Table:
    """The header is the first line that names only `known` columns; what stands above it is a title."""
    spellings = {name.lower(): name for name in known}
    readings = [_rows(text, separator, file) for separator in _SEPARATORS]

    def fit(cells: list[str]) -> tuple[bool, int]:
        named = [cell.lower() in spellings for cell in cells if cell]
        return all(named), sum(named)

    candidates = [(rows, at) for rows in readings for at in range(min(len(rows), _TITLE_LINES))]
    if not candidates:
        raise refusal("bad-stimuli", "The file has no header.", "Its first line names the inputs.", file)
    rows, at = max(candidates, key=lambda it: (*fit(it[0][it[1]][1]), -it[1], len(it[0][it[1]][1])))
    line, header = rows[at]
    used = [position for position, cell in enumerate(header) if cell]
    columns = [spellings.get(header[position].lower(), header[position]) for position in used]
    for position, name in enumerate(columns):
        if name.lower() not in spellings:
            raise _no_input(name, known, file, line)
        if name in columns[:position]:
            raise refusal("bad-stimuli", f"The column '{name}' is there twice.", "Remove one.", file, line)
    body = []
    for line, cells in rows[at + 1 :]:
        if stray := next((cell for position, cell in enumerate(cells) if cell and position not in used), None):
            hint = "With commas between cells, write a decimal point or put the number in quotes."
            raise refusal("bad-stimuli", f"The cell '{stray}' is in no named column.", hint, file, line)
        body.append((line, tuple(cells[position] if position < len(cells) else "" for position in used)))
    return Table(file, tuple(columns), tuple(body))


def table_of(records: Records, known: Collection[str]) -> Table:
    """Rows that a script gives, each with the cells that it names. A row's number stands for its line."""
    spellings = {name.lower(): name for name in known}
    for name in (name for record in records for name in record if name.lower() not in spellings):
        raise _no_input(name, known)
    rows = [{spellings[name.lower()]: cell for name, cell in record.items()} for record in records]
    columns = tuple(dict.fromkeys(name for row in rows for name in row))
    return Table(None, columns, tuple(enumerate((tuple(row.get(name, "") for name in columns) for row in rows), 1)))


def _no_input(name: str, known: Collection[str], file: Path | None = None, line: int | None = None) -> InputError:
    return refusal("bad-stimuli", f"'{name}' is not an input.", did_you_mean(name, known), file, line)


def _rows(text: str, separator: str, file: Path | None) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != "\t")
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise refusal("bad-stimuli", f"This is not CSV: {error}.", file=file, line=reader.line_num) from None
    return [(line, cells) for line, cells in rows if any(cells) and not _COMMENT.match(cells[0])]
