"""Many short random runs of a system as machine code, with the luck that `random.Random(seed)` would give them."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from random import Random

from blockwright.engine.native import luck
from blockwright.engine.native.code import Writer, weight
from blockwright.engine.native.kernels import Naturals, Words, copy, include
from blockwright.engine.native.layout import Layout
from blockwright.engine.native.machine import Library, Uncompilable
from blockwright.engine.native.storage import ROUNDS, TROUBLE
from blockwright.engine.system import Chance, System
from blockwright.engine.threads import Poll
from blockwright.model.code import Expr, assign
from blockwright.model.datatypes import Value

_GOES_ON, _HIT, _MISSED = range(3)
_REDRAW = 1
_RUNS, _STEPS, _HITS, _DRAWING = range(2, 6)  # words of the scratch memory
_FUEL = 20_000_000  # nodes of code in one call


def _outcome(state: Words, whole: Words, scratch: Words) -> int:
    raise NotImplementedError


def _tick(state: Words, whole: Words, scratch: Words, tape: Naturals) -> int:
    raise NotImplementedError


def _sample(state: Words, start: Words, width: int, scratch: Words, tape: Naturals, bound: int, fuel: int) -> int:
    """Goes on with the runs that are left, for as long as the fuel lasts."""
    while scratch[_RUNS] and fuel > 0:
        scratch[ROUNDS] = outcome = _GOES_ON
        if not scratch[_DRAWING]:
            outcome = _outcome(state, state, scratch)
        if outcome < 0:
            return TROUBLE
        if outcome != _GOES_ON or scratch[_STEPS] == bound:
            scratch[_HITS] += outcome == _HIT
            scratch[_RUNS], scratch[_STEPS] = scratch[_RUNS] - 1, 0
            copy(state, start, width)
        else:
            scratch[_DRAWING] = _tick(state, state, scratch, tape)
            if scratch[_DRAWING] < 0:
                return TROUBLE
            scratch[_STEPS] += scratch[_DRAWING] != _REDRAW
        fuel -= 1 + scratch[ROUNDS]
    return 0


class _SampleWriter(Writer):
    def __init__(self, system: System, hold: Expr, goal: Expr) -> None:
        super().__init__(Layout(system.variables, packed=False), {}, weight(system))
        out = self.begin(_outcome)
        with out.when(self.seen(goal, self.truth)):
            out.give(_HIT)
        out.give(out.select(self.seen(hold, self.truth), _GOES_ON, _MISSED))
        out, (command,) = self.begin(_tick), system.commands
        for pick in command.picks:
            if pick.chance is not None:
                self.assign(pick.variable, out.cast("zext", self._drawn(pick.chance), "i1", "i64"))
            elif pick.bounds:
                self.run((assign(pick.variable, pick.bounds[0]),))
        with out.when(out.op("xor", self.seen(command.assume, self.truth), "true", "i1")):
            out.give(_REDRAW)
        self.run_parts(command.parts)
        include(self.module, _sample, exported=True)

    def _drawn(self, probability: float) -> str:
        return luck.strikes(self.out, probability, luck.streamed_fraction, "ptr %tape")

    def strikes(self, chance: Chance) -> str:
        return self._drawn(chance.probability)


class CompiledSampler:
    """The system has one command, and no queue. Raises `Uncompilable`."""

    def __init__(self, system: System, start: Sequence[Value], hold: Expr, goal: Expr, poll: Poll) -> None:
        self._writer = writer = _SampleWriter(system, hold, goal)
        if writer.refusal:
            raise Uncompilable(writer.refusal)
        self._library = Library(writer.module, poll)
        self._start = writer.layout.encode(start)
        self._fuel = max(1, _FUEL // (1 + weight(system)))
        self._poll = poll

    def hits(self, bound: int, runs: int, seed: int) -> int | None:
        """None if a step is one that only the interpreter can take."""
        state, scratch = self._start[:], array("q", bytes(8 * self._writer.scratch))
        tape, scratch[_RUNS] = array("I", Random(seed).getstate()[1]), runs
        while scratch[_RUNS]:
            self._poll()
            if self._library.call("_sample", state, self._start, len(state), scratch, tape, bound, self._fuel):
                return None
        return scratch[_HITS]
