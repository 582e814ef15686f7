"""From a model to the transition system: one lowering for each execution model."""

from __future__ import annotations

from collections.abc import Callable

from blockwright.engine.lowering.builder import Builder, Purpose
from blockwright.engine.lowering.cyclic import Cyclic
from blockwright.engine.lowering.event import Queued
from blockwright.engine.lowering.interleaved import Interleaved
from blockwright.engine.lowering.sync import Synchronous
from blockwright.engine.subject import Subject
from blockwright.engine.system import System
from blockwright.model.study import Semantics

__all__ = ["Purpose", "lower"]

_LOWERINGS: dict[Semantics, Callable[[Builder], System]] = {
    Semantics.EVENT: lambda builder: Queued(builder).system(),
    Semantics.SYNC: lambda builder: Synchronous(builder).system(),
    Semantics.CYCLIC: lambda builder: Cyclic(builder).system(),
    Semantics.INTERLEAVED: lambda builder: Interleaved(builder).system(),
}


def lower(subject: Subject, purpose: Purpose = Purpose.CHECK) -> System:
    """Raises `InputError` where the study does not fit the model."""
    return _LOWERINGS[subject.semantics](Builder(subject, purpose))
