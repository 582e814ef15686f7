"""`blockwright [FILE]`."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from blockwright.cli.options import missing_library, say

_DISPLAY_VARIABLES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def edit(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A model, a study or a folder; by default the boiler example."),
    ] = None,
) -> None:
    """Open the editor. The word `edit` can be left out."""

    def give_up(reason: str) -> None:
        group = context.find_root().command
        names = [name for name in getattr(group, "commands", ()) if name != context.info_name]
        say(f"error: {reason}", f"These commands need no display: {', '.join(names)}. See 'blockwright --help'.")

    if sys.platform not in ("win32", "darwin") and not any(map(os.environ.get, _DISPLAY_VARIABLES)):
        give_up("There is no display, so the editor cannot open.")
        raise typer.Exit(2)
    try:
        from blockwright.editor.application import run
    except ImportError as error:
        if not missing_library(error):
            raise
        give_up(missing_library(error))
        raise typer.Exit(2) from None
    raise typer.Exit(run(file, give_up))
