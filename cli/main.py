"""The entry point: the list of commands, and how a failure becomes a message and an exit status."""

from __future__ import annotations

import sys

import typer

from blockwright.model.diagnostics import InputError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
