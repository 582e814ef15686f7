"""The formats that a model can be exported to as text, for the command line and the editor alike."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from blockwright.engine.lowering import lower
from blockwright.engine.passes.flat import Unencodable
from blockwright.engine.questions import intended_end, resolve
from blockwright.engine.subject import Subject
from blockwright.engine.system import Role, System
from blockwright.exporters import fboot, prism, prolog, smv
from blockwright.exporters.encoding import Encoding, Request, Target, encoded, inexpressible, with_overflow
from blockwright.exporters.output import Output, left_out, reason
from blockwright.exporters.slots import likely_slots
from blockwright.model.code import Apply, Expr, any_of, compare
from blockwright.model.datatypes import UINT


@dataclass(frozen=True, slots=True)
class Options:
    slots: int | None = None  # of a queue
    approximate: bool = False  # a condition that cannot be encoded becomes a free choice


@dataclass(frozen=True, slots=True)
class Stop:
    """The exported model takes no step from a state of the system in which the condition holds."""

    system: System
    condition: Expr
    remark: str  # the one that says so


@dataclass(frozen=True, slots=True)
class Export:
    files: Mapping[str, str]  # by suffix, the format's own first
    remarks: tuple[str, ...] = ()  # what the user should know, as sentences
    stop: Stop | None = None


@dataclass(frozen=True, slots=True)
class Format:
    name: str
    title: str
    suffix: str
    export: Callable[[Subject, Sequence[str], Options], Export]  # given properties

    def write(self, subject: Subject, properties: Sequence[str]) -> Mapping[str, str]:
        """Each file's text by suffix. Raises `InputError`."""
        return self.export(subject, properties, Options()).files


def _for_checker(
    target: Target, write: Callable[[Encoding], Output], subject: Subject, properties: Sequence[str], options: Options
) -> Export:
    """A study's property that the target cannot say is left out with a remark. Any other is an error."""
    study, plain = subject.study, lower(subject)
    system = with_overflow(plain)
    asked = [resolve(text, system, study.final) for text in properties]
    slots, final = options.slots or likely_slots(plain), intended_end(study.final, system)
    request = Request(system, asked, study.fairness, slots, final, approximate=options.approximate)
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
    return Export(output.files, (*encoding.caveats(), *output.remarks, *remarks), _stop(plain, encoding))


def _stop(system: System, encoding: Encoding) -> Stop | None:
    """None also where the encoding has runs of its own, of which the system can say nothing."""
    if not encoding.stop or encoding.approximations:
        return None
    queues = [variable.var for variable in system.variables if variable.role is Role.QUEUE]
    # A step that takes one entry and adds several can need a slot more than either state shows.
    full = (compare("ge", Apply(UINT, "queue_length", (queue,)), encoding.request.slots) for queue in queues)
    return Stop(system, any_of(system.out_of_range, *full), encoding.stop)


def _boot_files(subject: Subject, properties: Sequence[str], options: Options) -> Export:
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
