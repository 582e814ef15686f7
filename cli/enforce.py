"""`blockwright enforce`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated

import typer

from blockwright.analysis.budget import MEGABYTE
from blockwright.cli.options import Json, Libraries, Root, SemanticsOption, expanded, say
from blockwright.cli.searching import DEFAULT, MaxMemory, MaxSeconds, MaxStates, limits_of, watching

Contracts = Annotated[list[Path] | None, typer.Argument(metavar="CONTRACT...", show_default=False)]
Folder = Annotated[Path | None, typer.Option("-o", "--output", metavar="DIR", help="Where the files go.")]
Into = Annotated[
    Path | None, typer.Option("--into", metavar="FILE", help="Wire the enforcer into a copy of this model or study.")
]
Name = Annotated[str, typer.Option("--name", metavar="TYPE", help="The composite's name, for several contracts.")]
Replace = Annotated[
    list[str] | None, typer.Option("--replace", metavar="NAME", help="An enforcer to take out first. Repeatable.")
]
Remove = Annotated[
    list[str] | None, typer.Option("--remove", metavar="NAME", help="Only take this enforcer out. Repeatable.")
]
Prove = Annotated[bool, typer.Option("--prove", help="Decide soundness, transparency, overflow and progress.")]
Blocks = Annotated[
    list[Path] | None, typer.Option("--block", metavar="FILE", help="Prove this block, not a new one. Repeatable.")
]


def enforce(
    contracts: Contracts = None,
    folder: Folder = None,
    into: Into = None,
    name: Name = "",
    replace: Replace = None,
    remove: Remove = None,
    prove: Prove = False,
    blocks: Blocks = None,
    as_json: Json = False,
    states: MaxStates = DEFAULT.states,
    seconds: MaxSeconds = DEFAULT.seconds,
    memory: MaxMemory = DEFAULT.memory // MEGABYTE,
    root: Root = None,
    semantics: SemanticsOption = None,
    libraries: Libraries = None,
) -> None:
    """Turn contracts into enforcer blocks, wire them into an application, and prove the result."""
    from blockwright.api.enforcing import write_enforcers

    paths, replacing = expanded(contracts or []), [*(replace or ()), *(remove or ())]
    misuses = (
        (not paths and not remove, "CONTRACT...", "Name a contract, or an enforcer to --remove."),
        (not folder and not prove, "--output", "Name the folder for the files, or ask only to --prove."),
        ((replacing or root) and not into, "--into", "Name the application."),
        (name and len(paths) < 2, "--name", "It is for several contracts. One enforcer has its contract's name."),
        (blocks and (into or folder or not prove), "--block", "It goes with --prove, and with neither --into nor -o."),
    )
    for is_wrong, option, message in misuses:
        if is_wrong:
            raise typer.BadParameter(message, param_hint=option)
    done = write_enforcers(
        paths,
        folder,
        say,
        application=into,
        root=root,
        semantics=semantics,
        libraries=libraries or (),
        name=name,
        replacing=replacing,
    )
    for line in done.result.rewiring.lines():
        say(line)
    files = list(map(str, done.result.files))
    if files and not as_json:
        print(*files, sep="\n")
    proofs = None
    if prove:
        with watching() as (progress, cancelled):
            proofs = done.prove(blocks or (), limits_of(states, seconds, memory), progress, cancelled)
    if as_json:
        written = {"files": files, "enforcer": done.result.rewiring.enforcer or None}
        print(json.dumps(written | (proofs.as_json() if proofs else {})))
    elif proofs:
        print(*proofs.lines(), sep="\n")
    raise typer.Exit(proofs.status if proofs else 0)
