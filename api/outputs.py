"""What a command and its function both write or say."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from blockwright.model.diagnostics import did_you_mean, refusal
from blockwright.model.files.disk import spare, write_all

if TYPE_CHECKING:
    from blockwright.engine.steps import Step
    from blockwright.engine.subject import Subject

_TOLD_OF_EACH = 5  # incidents at one place; the rest are only counted


def with_incidents_told(steps: Iterable[Step], say: Callable[[str], None]) -> Iterator[Step]:
    counts: Counter[tuple[str, object]] = Counter()
    for step in steps:
        for incident in step.incidents:
            counts[incident.code, incident.place] += 1
            if counts[incident.code, incident.place] <= _TOLD_OF_EACH:
                say(incident.describe(step.number))
        yield step
    for (code, _), count in counts.items():
        if count > _TOLD_OF_EACH:
            say(f"warning: {count - _TOLD_OF_EACH:,} more like one above were left out. [{code}]")


def write_export(
    subject: Subject, kind: str, output: Path, properties: Sequence[str], slots: int | None, say: Callable[[str], None]
) -> tuple[Path, ...]:
    """Writes `output` and the files that go beside it, all or none."""
    from blockwright.exporters.formats import FORMATS

    if kind not in FORMATS:
        hint = did_you_mean(kind, FORMATS) or f"Choose one of {', '.join(FORMATS)}."
        raise refusal("bad-value", f"There is no format '{kind}'.", hint)
    if output.is_dir():
        raise refusal("unwritable", "This is a folder.", "Give the output the name of a file.", output)
    if subject.study.assume:
        from blockwright.analysis.inputs import require_possible
        from blockwright.engine.lowering import lower

        require_possible(subject, lower(subject))
    chosen = FORMATS[kind]
    exported = chosen.export(subject, properties, slots)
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
