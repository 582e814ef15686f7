"""`blockwright examples`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from blockwright.cli.options import say
from blockwright.model.files.disk import read_bytes, write_all
from blockwright.resources import EXAMPLES


def examples(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the copies go.")]) -> None:
    """Copy the examples to a folder. A file that is already there is kept."""
    copies = {folder / path.relative_to(EXAMPLES): path for path in sorted(EXAMPLES.rglob("*")) if path.is_file()}
    kept = [copy for copy, path in copies.items() if copy.is_file() and copy.read_bytes() != read_bytes(path)]
    write_all({copy: read_bytes(path) for copy, path in copies.items() if not copy.is_file()})
    say(*(f"Kept {copy}, which differs from the example." for copy in kept))
    for name in dict.fromkeys(copy.parent for copy in copies):
        print(name)
