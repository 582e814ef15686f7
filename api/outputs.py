"""What a command and its function both write or say."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from blockwright.model.diagnostics import did_you_mean, refusal
from blockwright.model.files.disk import spare, write_all

if TYPE_CHECKING:
    from blockwright.engine.subject import Subject


def write_export(
    subject: Subject,
    kind: str,
    output: Path,
    properties: Sequence[str],
    slots: int | None,
    say: Callable[[str], None],
    approximate: bool = False,
) -> tuple[Path, ...]:
    """Writes `output` and the files that go beside it, all or none."""
    from blockwright.analysis import exporting
    from blockwright.exporters.formats import FORMATS, Options

    if kind not in FORMATS:
        hint = did_you_mean(kind, FORMATS) or f"Choose one of {', '.join(FORMATS)}."
        raise refusal("bad-value", f"There is no format '{kind}'.", hint)
    if output.is_dir():
        raise refusal("unwritable", "This is a folder.", "Give the output the name of a file.", output)
    chosen = FORMATS[kind]
    exported = exporting.exported(chosen, subject, properties, Options(slots, approximate))
    files: dict[Path, str] = {}
    for suffix, text in exported.files.items():
        if suffix != chosen.suffix and output.suffix.lower() == suffix:
            hint = f"Give the output a name that ends in {chosen.suffix}."
            raise refusal("unwritable", "This name is that of the file written beside the model.", hint, output)
        path = output if suffix == chosen.suffix else output.with_suffix(suffix)
        spare(path, subject.study.model, subject.study.file)
        files[path] = text
    write_all(files)
    for remark in exported.remarks:
        say(remark)
    return tuple(files)
