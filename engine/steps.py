"""A step as a plain record, shared by the simulator, the checkers, the editor and the trace files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from blockwright.engine.system import Happening, Note
from blockwright.model.code import Place
from blockwright.model.datatypes import Value


@dataclass(frozen=True, slots=True)
class Move:
    """All the choices of one step. A list of moves replays a run on the system that it came from."""

    command: int  # a position in `System.commands`
    picks: Mapping[str, Value] = field(default_factory=dict)  # by variable
    chances: frozenset[str] | None = frozenset()  # the `Chance`s that strike; None leaves them to the seed


@dataclass(frozen=True, slots=True)
class Incident:
    """Something that went wrong in a step and did not stop the run."""

    code: str
    message: str
    place: Place | None = None


@dataclass(frozen=True, slots=True)
class Step:
    number: int
    time: int  # nanoseconds
    state: tuple[Value, ...]  # after the step, in the order of `System.variables`
    notes: tuple[Note, ...] = ()
    incidents: tuple[Incident, ...] = ()
    move: Move | None = None  # None in step 0

    def paths(self, kind: Happening) -> list[str]:
        return [note.path for note in self.notes if note.kind is kind]
