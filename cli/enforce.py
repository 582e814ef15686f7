"""`blockwright enforce`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from blockwright.cli.options import say
from blockwright.model.diagnostics import refusal


def enforce(
    contracts: Annotated[list[Path], typer.Argument(metavar="CONTRACT...", show_default=False)],
    folder: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Where the blocks go.")],
) -> None:
    """Write each contract's enforcer as a basic block."""
    from blockwright.exporters.enforcer import Enforcer
    from blockwright.model.contracts import read_contract
    from blockwright.model.files.disk import write_all

    files: dict[Path, bytes] = {}
    for contract in map(read_contract, contracts):
        if any(path.stem.lower() == contract.name.lower() for path in files):
            raise refusal("bad-contract", f"Another contract is also called '{contract.name}'.", file=contract.file)
        enforcer = Enforcer(contract)
        say(*enforcer.remarks())
        files[folder / f"{contract.name}.fbt"] = enforcer.xml()
    write_all(files)
    print(*files, sep="\n")
