"""`blockwright enforce`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from blockwright.cli.options import say


def enforce(
    contracts: Annotated[list[Path], typer.Argument(metavar="CONTRACT...", show_default=False)],
    folder: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Where the blocks go.")],
) -> None:
    """Write each contract's enforcer as a basic block."""
    from blockwright.exporters.enforcer import enforcer_documents
    from blockwright.model.contracts import read_contract
    from blockwright.model.contracts.warnings import warnings_of
    from blockwright.model.files.disk import write_all

    read = list(map(read_contract, contracts))
    say(*(warning for contract in read for warning in warnings_of(contract)))
    files = {folder / f"{it.content.name}.fbt": it.to_bytes() for it in enforcer_documents(read, folder)}
    write_all(files)
    print(*files, sep="\n")
