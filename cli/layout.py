"""`blockwright layout`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from blockwright.cli.options import File, Libraries, say
from blockwright.model.files.disk import spare


def layout(
    file: File,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="OUT", help="Where to write; it may be the model itself.")
    ],
    libraries: Libraries = None,
) -> None:
    """Write the same file with its networks and its ECC laid out."""
    from blockwright.model.files.disk import write_atomically
    from blockwright.model.layout import lay_out, pins_from
    from blockwright.model.project import Project
    from blockwright.model.study import study_for

    study = study_for(file)
    study.require_model()
    spare(output, study.file, is_model=True)
    project = Project(study.model, (*(libraries or ()), *study.libraries))
    document = project.open(study.model)
    edit = lay_out(document, pins_from(project, document))
    edit.apply()
    write_atomically(output, document.to_bytes())
    if not edit.changed:
        say(f"{study.model.name} has nothing that needs laying out, so it was written as it is.")
