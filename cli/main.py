"""The entry point: the list of commands, and how a failure becomes a message and an exit status."""

from __future__ import annotations

import errno
import io
import os
import re
import sys
from collections.abc import Callable
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from blockwright.cli.check import check
from blockwright.cli.compare import compare
from blockwright.cli.cutsets import cutsets
from blockwright.cli.edit import edit
from blockwright.cli.enforce import enforce
from blockwright.cli.examples import examples
from blockwright.cli.export import export
from blockwright.cli.layout import layout
from blockwright.cli.options import missing_library, say
from blockwright.cli.query import query
from blockwright.cli.report import report
from blockwright.cli.simulate import simulate
from blockwright.cli.sweep import sweep
from blockwright.cli.validate import validate
from blockwright.model.diagnostics import InputError

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141
_UsageError: Any = typer.BadParameter.__base__  # typer has no public name for it

COMMANDS: list[Callable[..., None]] = [
    edit,
    validate,
    simulate,
    check,
    query,
    compare,
    sweep,
    report,
    cutsets,
    export,
    enforce,
    layout,
    examples,
]

app = typer.Typer(
    help="A workbench for IEC 61499 function blocks. With a FILE or with nothing, it opens the editor.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Status 1 means "false", so no failure may end with it, as an uncaught exception would."""

    @wraps(command)
    def run(**arguments: object) -> None:
        try:
            try:
                command(**arguments)
            finally:
                sys.stdout.flush()
        except (typer.Exit, typer.BadParameter):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get("BLOCKWRIGHT_TRACEBACK"):
                raise
            raise typer.Exit(_report(error)) from None

    return run


def _report(error: BaseException) -> int:
    if isinstance(error, OSError):  # Python would try the unwritten output again on its way out
        sys.stdout = io.StringIO()
    match error:
        case BrokenPipeError():
            return PIPE_CLOSED
        case OSError(errno=errno.EINVAL, filename=None) if os.name == "nt":  # a closed pipe, as Windows tells it
            return PIPE_CLOSED
        case KeyboardInterrupt():
            say("Interrupted.")
            return INTERRUPTED
        case InputError():
            say(error)
        case OSError():
            say(f"{error.filename or 'standard output'}: error: {error.strerror or error}.")
        case ImportError() if missing_library(error):
            say(f"error: {missing_library(error)}")
        case MemoryError():
            say("error: There is not enough memory for this model.")
        case _:
            say(f"error: A fault in Blockwright itself: {error!r}. Set BLOCKWRIGHT_TRACEBACK=1 to see where.")
    return BAD_INPUT


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"Blockwright {version('blockwright')}")
        raise typer.Exit


@app.callback()
def _before_a_command(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


for _command in COMMANDS:
    app.command()(_guarded(_command))


def _with_command(arguments: list[str]) -> list[str]:
    """`blockwright FILE` is `blockwright edit FILE`, unless FILE looks like a misspelt command."""
    if not arguments:
        return ["edit"]
    first, names = arguments[0], [command.__name__ for command in COMMANDS]
    if first in names or first in ("-h", "--help", "--version"):
        return arguments
    misspelt = get_close_matches(first.lower(), names) and not Path(first).suffix and not Path(first).exists()
    return arguments if misspelt else ["edit", *arguments]


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack the letters of a user's names
            stream.reconfigure(errors="backslashreplace")
    try:
        given = _with_command(sys.argv[1:] if arguments is None else arguments)
        sys.exit(app(given, prog_name="blockwright", standalone_mode=False) or 0)
    except _UsageError as error:
        command = error.ctx.command_path if error.ctx else "blockwright"
        message = re.sub(r"(?<![.?])$", ".", " ".join(error.format_message().split()))
        say(f"error: {message} See '{command} --help'.")
        sys.exit(BAD_INPUT)
    except OSError as error:  # while writing the help, which no command's guard sees
        sys.exit(_report(error))
    except SystemExit as end:
        if end.code == 1 and isinstance(end.__context__, BrokenPipeError):  # typer's own answer to that
            sys.exit(PIPE_CLOSED)
        raise
