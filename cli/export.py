"""`blockwright export`."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from blockwright.cli.options import File, Libraries, Root, SemanticsOption, open_subject, say, spare
from blockwright.model.diagnostics import refusal

if TYPE_CHECKING:
    from blockwright.engine.subject import Subject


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

Format = Annotated[Kind, typer.Argument(metavar="FORMAT", case_sensitive=False, help=f"One of {', '.join(Kind)}.")]
Output = Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="The file to write.", show_default=False)]
Properties = Annotated[
    list[str] | None,
    typer.Option("-p", "--property", metavar="PROPERTY", help="Replaces the study's properties. Repeatable."),
]
Slots = Annotated[
    int | None, typer.Option("--slots", min=1, metavar="N", help="Under event, the entries that a queue has room for.")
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
        subject = open_subject(file, root, semantics, libraries)
        _write_text(kind, subject, properties or subject.study.properties, slots, file, output)


def _write_text(
    kind: Kind, subject: Subject, properties: Sequence[str], slots: int | None, file: Path, output: Path
) -> None:
    from blockwright.exporters.formats import FORMATS
    from blockwright.model.files.disk import write_all

    if output.is_dir():
        raise refusal("unwritable", "This is a folder.", "Give -o the name of a file.", output)
    if subject.study.assume:
        from blockwright.analysis.inputs import require_possible
        from blockwright.engine.lowering import lower

        require_possible(subject, lower(subject))
    chosen = FORMATS[kind]
    exported = chosen.export(subject, properties, slots)
    files: dict[Path, str] = {}
    for suffix, text in exported.files.items():
        if suffix != chosen.suffix and output.suffix.lower() == suffix:
            hint = f"Give -o a name that ends in {chosen.suffix}."
            raise refusal("unwritable", "This name is that of the file written beside the model.", hint, output)
        path = output if suffix == chosen.suffix else output.with_suffix(suffix)
        spare(path, file, subject.study.model, subject.study.file)
        files[path] = text
    write_all(files)
    say(*exported.remarks)
