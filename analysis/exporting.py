"""An export, with what a quick check can add: that its assumptions can hold, and whether it ever stops early."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from blockwright.analysis.budget import Budget, Limits
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.formulas import Atom, reachable
from blockwright.engine.lowering import lower
from blockwright.engine.subject import Subject
from blockwright.exporters.formats import Export, Format, Options

_A_GLANCE = Limits(states=20_000, seconds=5)


def exported(kind: Format, subject: Subject, properties: Sequence[str], options: Options | None = None) -> Export:
    """The remark that the model can stop is left out once it is proved that it never does. Raises `InputError`."""
    if subject.study.assume:
        from blockwright.analysis.inputs import require_possible  # most exports need no numpy

        require_possible(subject, lower(subject))
    export = kind.export(subject, properties, options or Options())
    if (stop := export.stop) is None:
        return export
    from blockwright.analysis.builtin import Inquiry

    inquiry = Inquiry(stop.system, [reachable(Atom(stop.condition))], fairness=False, needed=1)
    if inquiry.run(EngineName.EXPLICIT, Budget(_A_GLANCE)).answers[0].result is not False:
        return export
    return replace(export, remarks=tuple(remark for remark in export.remarks if remark != stop.remark))
