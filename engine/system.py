"""The transition system: what every execution model is lowered to, and all that any consumer reads.

A state is the values of the variables. Step 0 is `start`, run on the initial values. Each later step is:

1. choose a command whose guard holds;
2. choose its picks, so that `assume` holds; the free ones first, and then those with a chance;
3. run its parts, all at once: a part sees its own writes and the picks, and the old value of all else.
   No two parts write the same variable.

A state in which no command is enabled repeats for ever. The system is plain data, and can be pickled.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from blockwright.model.code import FALSE, TRUE, Body, Expr, Place, Stmt, Var
from blockwright.model.datatypes import DataType, Value


class Role(StrEnum):
    STATE = "state"  # the position of a block's ECC state
    EVENT = "event"  # under sync, an output event of the last tick
    DATA = "data"  # a block's input, output or internal variable
    INPUT = "input"  # what the environment last picked
    BUFFER = "buffer"  # a connection's copy of an output
    FLAG = "flag"  # an input event that waits
    CONTROL = "control"  # whose turn it is, who is busy
    QUEUE = "queue"
    TIMER = "timer"
    CLOCK = "clock"
    FAULT = "fault"
    NOTE = "note"  # that something happened in the last step, where a property asks


@dataclass(frozen=True, slots=True)
class Variable:
    name: str  # unique in any letter case; a path such as `cell.valve.open`, with `#` in those the lowering adds
    type: DataType
    initial: Value
    role: Role
    instance: str = ""  # the block that owns it
    bounds: tuple[int, int] | None = None  # true by construction, unlike a study's claim
    labels: tuple[str, ...] = ()  # what the values 0, 1, ... stand for
    transient: bool = False  # no step reads what an earlier one left here, so it is state only if a property names it

    @property
    def var(self) -> Var:
        return Var(self.type, self.name)


@dataclass(frozen=True, slots=True)
class Switch(Stmt):
    """Runs the case at the selector's value, which is always one of 0, 1, ... len(cases) - 1."""

    selector: Expr
    cases: tuple[Body, ...]
    labels: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Chance(Stmt):
    """Runs its body with a probability. A step reaches each `name` at most once.

    Only in a run, where the user may decide a chance, can the probability be 0 or 1.
    """

    name: str
    probability: float
    body: Body


# A queue is a variable with the role QUEUE. Its value is a tuple of its entries, oldest first, and its type
# an array as long as its capacity. Its `bounds` and `labels` describe one entry. Only `Push`, `Pop` and the
# operators `queue_length` and `queue_head` touch it, and `Pop` never meets an empty one. Nothing depends
# on the head of an empty one, though a term that reads it may be evaluated alone.
@dataclass(frozen=True, slots=True)
class Push(Stmt):
    queue: Var
    entry: int
    overflow: Body  # runs instead when the queue is full


@dataclass(frozen=True, slots=True)
class Pop(Stmt):
    queue: Var


class Happening(StrEnum):
    RECEIVED = "received"  # an input event was taken
    EMITTED = "emitted"
    FIRED = "fired"  # a transition; the detail is "source state position:priority"
    ACTIVE = "active"  # the block had its turn, or took the step
    LOST = "lost"
    IGNORED = "ignored"


@dataclass(frozen=True, slots=True)
class Note(Stmt):
    """Says what happened. It changes no state: it labels the step."""

    kind: Happening
    instance: str
    detail: str = ""  # the pin, unless the kind says otherwise
    reason: str = ""  # why an event was lost

    @property
    def path(self) -> str:
        return join(self.instance, self.detail)


@dataclass(frozen=True, slots=True)
class Pick:
    """The environment's choice of a value, of any in the variable's type unless `bounds` narrows it."""

    variable: Var
    bounds: tuple[Value, Value] | None = None
    chance: float | None = None  # that a BOOL is TRUE


@dataclass(frozen=True, slots=True)
class Part:
    name: str  # an instance's path, where the part is one block's
    body: Body


class Actor(StrEnum):
    NETWORK = "network"  # blocks step
    TIME = "time"  # a timer expires, or time passes
    ENVIRONMENT = "environment"  # a root input, or a stand-in's output; a simulator takes these only when told to


@dataclass(frozen=True, slots=True)
class Command:
    name: str
    actor: Actor
    guard: Expr  # over the state, never over picks
    parts: tuple[Part, ...]
    picks: tuple[Pick, ...] = ()
    assume: Expr = TRUE  # over the picks and the state
    fair: bool = False  # weakly: on a fair path it is again and again either taken or not enabled
    elapses: Expr | None = None  # nanoseconds, from the state before; an upper bound where timers are approximated


@dataclass(frozen=True, slots=True)
class Edge:
    """An ECC transition."""

    source: int
    priority: int
    destination: int
    events: tuple[str, ...]
    guard: Expr  # over the values that the block holds now
    enabled: Expr  # the block's next step takes it; under sync this may read picks
    place: Place
    text: str = ""

    @property
    def detail(self) -> str:
        return f"{self.source}:{self.priority}"


@dataclass(frozen=True, slots=True)
class Machine:
    """A basic or simple block's ECC."""

    instance: str
    type_name: str
    state: Var
    states: tuple[str, ...]
    edges: tuple[Edge, ...]
    simple: bool = False  # its states are the lowering's own, and traces leave them out


@dataclass(frozen=True, slots=True)
class Signal:
    """A data pin or an internal variable, as traces and properties see it."""

    instance: str
    name: str
    value: Expr
    is_input: bool = False


@dataclass(frozen=True, slots=True)
class EventPin:
    instance: str
    name: str
    is_input: bool
    present: Expr | None = None  # where the state itself says that it happened in the last step, as under sync
    wiring: bool = False  # a subapplication's pin, which traces leave out


@dataclass(frozen=True, slots=True)
class Control:
    """How a stimulus reaches a pin: through the variables that it sets, or for an event through a command."""

    is_event: bool
    variables: tuple[Var, ...] = ()
    command: int | None = None
    external: bool = False  # it is the environment's: a root input or a stand-in's output
    bounds: tuple[Value, Value] | None = None


@dataclass(frozen=True, slots=True)
class Claim:
    """A study's range on something other than an input. Nothing is clamped to it."""

    path: str
    value: Expr
    low: Value
    high: Value


@dataclass(frozen=True, slots=True)
class System:
    name: str
    semantics: str
    variables: tuple[Variable, ...]
    start: tuple[Part, ...]
    commands: tuple[Command, ...]
    machines: Mapping[str, Machine] = field(default_factory=dict)  # by instance
    signals: Mapping[str, Signal] = field(default_factory=dict)  # by path
    events: Mapping[str, EventPin] = field(default_factory=dict)  # by path
    controls: Mapping[str, Control] = field(default_factory=dict)  # by path
    faults: Mapping[str, Var] = field(default_factory=dict)  # by the study's name
    claims: tuple[Claim, ...] = ()
    out_of_range: Expr = FALSE  # some claim does not hold in this state
    clock: Var | None = None  # the virtual time, where the system keeps it; `now` is already replaced by it
    pause: int | None = None  # in a run, the command that lets time pass short of a deadline; it picks the nanoseconds
    tick: int | None = None  # nanoseconds in a step under sync, and in a round under cyclic
    stand_ins: Mapping[str, str] = field(default_factory=dict)  # why each cannot run, by instance
    approximations: tuple[str, ...] = ()  # each way in which it allows more than the simulator does, as a sentence
    assumptions: tuple[str, ...] = ()  # what a "true" rests on, as sentences


def join(instance: str, name: str) -> str:
    """The path of something in an instance. The root's own have bare names."""
    return f"{instance}.{name}" if instance and name else instance or name


def within(value: Value, bounds: tuple[Value, Value]) -> bool:
    low, high = bounds
    assert isinstance(value, int | float) and isinstance(low, int | float) and isinstance(high, int | float)
    return low <= value <= high


def fault_chance(fault: str, fails: bool) -> str:
    """The name of the `Chance` by which a fault strikes, or is repaired."""
    return f"{fault} strikes" if fails else f"{fault} is repaired"
