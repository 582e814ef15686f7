"""A step as a plain record, shared by the simulator, the checkers, the editor and the trace files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from blockwright.engine.system import Edge, Happening, Machine, Note
from blockwright.model.code import Expr, Place
from blockwright.model.datatypes import Value

FORCE = -1  # the command of a move that only writes its picks


Trouble = tuple[str, Place | None]  # the code and the place of an incident


def lost_place(note: Note) -> Place:
    return Place(f"event {note.detail}", instance=note.instance)


@dataclass(frozen=True, slots=True)
class Move:
    """All the choices of one step. A list of moves replays a run on the system that it came from."""

    command: int  # a position in `System.commands`, or FORCE
    picks: Mapping[str, Value] = field(default_factory=dict)  # by variable
    chances: frozenset[str] | None = frozenset()  # the `Chance`s that strike; None leaves them to the seed
    before: tuple[Move, ...] = ()  # in a run, stimuli and deadlines take no step of their own


@dataclass(frozen=True, slots=True)
class Incident:
    """Something that went wrong in a step and did not stop the run."""

    code: str
    message: str
    place: Place | None = None

    def describe(self, step: int) -> str:
        place = self.place or Place("")
        where = " of ".join(filter(None, (place.what, place.instance)))
        file = ":".join(str(part) for part in (place.file, place.line) if part)
        text = f"warning: step {step}{where and ', ' + where}: {self.message} [{self.code}]"
        return f"{file}: {text}" if file else text


@dataclass(frozen=True, slots=True)
class Stop:
    """A step is wanted if the condition holds after it; if `rising`, only where it did not before."""

    condition: Expr  # it may ask what happened in the step
    rising: bool = False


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

    def fired(self, machine: Machine) -> Edge | None:
        """The transition that a block took."""
        own = (it.detail for it in self.notes if it.kind is Happening.FIRED and it.instance == machine.instance)
        detail = next(own, None)
        return next((edge for edge in machine.edges if edge.detail == detail), None) if detail else None
