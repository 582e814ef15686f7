"""`blockwright export`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from blockwright.cli.options import File, Libraries, Root, SemanticsOption, choosing, open_subject, say
from blockwright.cli.searching import Properties


class Kind(StrEnum):
    PRISM = "prism"
    SMV = "smv"
    PROLOG = "prolog"
    FBOOT = "fboot"
    SVG = "svg"
    PNG = "png"
    PDF = "pdf"


class Diagram(StrEnum):
    NETWORK = "network"
    CHART = "chart"
    INTERFACE = "interface"


_PICTURES = (Kind.SVG, Kind.PNG, Kind.PDF)

Format = Annotated[
    Kind, typer.Argument(metavar="FORMAT", parser=choosing(Kind, "format"), help=f"One of {', '.join(Kind)}.")
]
Output = Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="The file to write.", show_default=False)]
Slots = Annotated[
    int | None, typer.Option("--slots", min=1, metavar="N", help="Under event, the entries that a queue has room for.")
]
Approximate = Annotated[
    bool, typer.Option("--approximate", help="Make a guard that the format cannot compute a free choice.")
]
DiagramOption = Annotated[
    Diagram | None,
    typer.Option("--diagram", case_sensitive=False, help="What a picture shows; by default the first that exists."),
]


def export(
    kind: Format,
    file: File,
    output: Output,
    properties: Properties = None,
    slots: Slots = None,
    approximate: Approximate = False,
    diagram: DiagramOption = None,
    root: Root = None,
    semantics: SemanticsOption = None,
    libraries: Libraries = None,
) -> None:
    """Write a model for another tool, or as a picture."""
    if kind in _PICTURES:
        from blockwright.editor.pictures import Drawing, export_picture

        drawing = Drawing(diagram) if diagram else None
        say(*export_picture(file, output, kind.value, root=root, libraries=libraries or (), drawing=drawing))
    else:
        from blockwright.api.outputs import write_export

        subject = open_subject(file, root, semantics, libraries)
        write_export(subject, kind, output, properties or subject.study.properties, slots, say, approximate)
