"""The formats that a model can be exported to as text, for the command line and the editor alike."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from blockwright.engine.lowering import lower
from blockwright.engine.passes.flat import Unencodable
from blockwright.engine.questions import intended_end, resolve
from blockwright.engine.subject import Subject
from blockwright.exporters import fboot, prism, prolog, smv
from blockwright.exporters.encoding import Encoding, Request, Target, encoded, inexpressible, with_overflow
from blockwright.exporters.output import Output, left_out, reason
from blockwright.exporters.slots import likely_slots


@dataclass(frozen=True, slots=True)
class Export:
    files: Mapping[str, str]  # by suffix, the format's own first
    remarks: tuple[str, ...] = ()  # what the user should know, as sentences


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    title: str
    suffix: str
    export: Callable[[Subject, Sequence[str], int | None], Export]  # given properties, and the slots of a queue

    def write(self, subject: Subject, properties: Sequence[str]) -> Mapping[str, str]:
        """Each file's text by suffix. Raises `InputError`."""
        return self.export(subject, properties, None).files


def _for_checker(
    target: Target, write: Callable[[Encoding], Output], subject: Subject, properties: Sequence[str], slots: int | None
) -> Export:
    """A study's property that the target cannot say is left out with a remark. Any other is an error."""
    study, plain = subject.study, lower(subject)
    system = with_overflow(plain)
    asked = [resolve(text, system, study.final) for text in properties]
    request = Request(system, asked, study.fairness, slots or likely_slots(plain), intended_end(study.final, system))
    try:
        encoding = encoded(replace(request, whole=True), target)
        output = write(encoding)
    except Unencodable:  # the fault may lie in data that nothing depends on
        encoding = encoded(request, target)
        output = write(encoding)
    for position, error in output.refused.items():
        if properties[position] not in study.properties:
            raise inexpressible(f"The property '{properties[position]}' cannot be exported. {reason(error)}")
    remarks = [left_out(asked[position], error) for position, error in output.refused.items()]
    return Export(output.files, (*encoding.caveats(), *output.remarks, *remarks))


def _boot_files(subject: Subject, properties: Sequence[str], slots: int | None) -> Export:
    """The first device's file has the plain suffix, and each other's has the device's name before it."""
    boot = fboot.Boot(subject)
    devices = boot.devices()
    first, *others = devices
    suffixes = {first: fboot.SUFFIX} | {device: f".{device}{fboot.SUFFIX}" for device in others}
    which = [f"The file is for {first}. Those for {', '.join(others)} are beside it."] if others else []
    return Export({suffixes[device]: text for device, text in devices.items()}, (*boot.remarks, *which))


FORMATS: dict[str, Format] = {
    each.name: each
    for each in (
        Format("prism", "PRISM and Storm", ".prism", partial(_for_checker, prism.PRISM, prism.write)),
        Format("smv", "NuSMV and nuXmv", ".smv", partial(_for_checker, smv.SMV, smv.write)),
        Format("prolog", "SWI-Prolog", ".pl", partial(_for_checker, prolog.PROLOG, prolog.write)),
        Format("fboot", "4diac FORTE boot file", fboot.SUFFIX, _boot_files),
    )
}
