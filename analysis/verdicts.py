"""What an engine is asked and what it answers, and the verdicts that the user gets. All are plain data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from blockwright.analysis.budget import Budget
from blockwright.engine.formulas import Property
from blockwright.engine.steps import Move, Step
from blockwright.engine.system import System


class EngineName(StrEnum):
    AUTO = "auto"
    EXPLICIT = "explicit"
    SOLVER = "solver"
    STORM = "storm"
    PRISM = "prism"
    NUSMV = "nusmv"
    PROLOG = "prolog"
    ESTIMATE = "estimate"


@dataclass(frozen=True, slots=True)
class Run:
    """A counterexample or a witness. None among the moves is a step of a state that has no successor."""

    moves: tuple[Move | None, ...]
    loop: int | None = None  # after the last step the run is where it was after this one, and goes round for ever


@dataclass(frozen=True, slots=True)
class Estimate:
    """A probability from random runs. With no hit the result is `high`, and with no miss `low`."""

    hits: int
    runs: int
    low: float
    high: float
    confidence: float  # that such an interval holds the true value
    seed: int


@dataclass(frozen=True, slots=True)
class Answer:
    """What an engine found for the system as it was given. `analysis.trust` decides how much of it stands."""

    result: bool | float | None
    run: Run | None = None
    reason: str = ""  # why it is undecided, or how it was decided; whole sentences
    approximations: tuple[str, ...] = ()  # each way in which the encoding allows more than the system does
    allows_for_timers: bool = False  # it holds in the exact system, though this one has `approximations`
    bounded: bool = False  # the encoding holds only the states that are within the study's ranges
    error: float | None = None  # how far a number can be from the true one, relative to it
    too_large: bool = False  # it is undecided because the model could not be encoded, built or solved
    estimate: Estimate | None = None


# An engine gets the system lowered for checking, the properties, and whether fairness holds. It gives an answer
# for each, undecided at a limit or where it cannot take the property. A missing tool is an `InputError`.
Engine: TypeAlias = Callable[[System, Sequence[Property], bool, Budget], list[Answer]]


@dataclass(frozen=True, slots=True)
class Trace:
    """A run as the simulator replayed it."""

    system: System  # the one that the steps' states and moves belong to
    steps: tuple[Step, ...]  # from step 0
    loop: int | None = None  # as in `Run`; the last step's own number if nothing more can happen


@dataclass(frozen=True, slots=True)
class Verdict:
    property: str
    result: bool | float | None  # None is undecided
    engine: str
    trace: Trace | None = None
    reason: str = ""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()  # what the result rests on
    error: float | None = None
    title: str = ""  # in a health check, the property in plain words
    estimate: Estimate | None = None


@dataclass(frozen=True, slots=True)
class Report:
    verdicts: tuple[Verdict, ...]
    states: int | None = None  # of the unreduced graph without labels, if all of it was built
    deadlocks: int | None = None  # among those states, if a property asked
    remarks: tuple[str, ...] = ()  # what `auto` chose, and why

    @property
    def status(self) -> int:
        """The exit status of the command: a false property outweighs an undecided one."""
        if any(verdict.result is False for verdict in self.verdicts):
            return 1
        return 3 if any(verdict.result is None for verdict in self.verdicts) else 0
