"""A system's run as machine code.

It keeps no notes and makes no records. It only skips steps, and stops before any that somebody wants to hear of, so
the interpreter remains the one that says what happened.
"""

from __future__ import annotations

import math
import threading
import time
from array import array
from collections import Counter
from collections.abc import Callable, Sequence

from blockwright.engine.formulas import Happened, happenings
from blockwright.engine.native import arithmetic, luck, stepping
from blockwright.engine.native.code import Writer, weight
from blockwright.engine.native.kernels import include
from blockwright.engine.native.layout import Layout
from blockwright.engine.native.machine import Library
from blockwright.engine.native.storage import ROOM
from blockwright.engine.observation import observer
from blockwright.engine.simulator import luck_key
from blockwright.engine.steps import Step, Stop, Trouble, lost_place
from blockwright.engine.system import Actor, Chance, Command, Happening, Note, System
from blockwright.engine.walk import Rewriter, walk
from blockwright.model.code import Apply, Expr, Place, Temp, all_of, assign, compare, negation
from blockwright.model.datatypes import BOOL

_FOR_EVER = (1 << 63) - 1  # nanoseconds

_TIME, _BIN, _LEFT, _WIDTH, _STOPPING = range(7, 12)  # words of the scratch memory
_IN_REGISTERS = 48  # scalars
_BATCH_SECONDS = 0.005
_BATCH_NODES = 500_000_000  # at most, should the steps begin to run all of the code


class _RunWriter(Writer):
    def __init__(self, system: System, stops: Sequence[Stop], plotted: Sequence[Expr]) -> None:
        super().__init__(Layout(system.variables, packed=False), {}, weight(system))
        self._system = system
        self.sites: dict[Trouble, int] = {}  # where each has its three words: muted, count, key of the last step
        self.previous: dict[Expr, int] = {}  # where each condition that must rise has its last truth
        asked = happenings([*(stop.condition for stop in stops), *plotted])
        self._flags = {happened: Temp(BOOL, f"#happened {number}") for number, happened in enumerate(asked)}
        choices, deadlines = (
            [it for it in system.commands if it.actor is actor] for actor in (Actor.NETWORK, Actor.TIME)
        )
        code = list(walk(it for command in (*choices, *deadlines) for part in command.parts for it in part.body))
        self._chancy = any(isinstance(it, Chance) and it.probability for it in code) or any(
            pick.chance is not None for command in choices for pick in command.picks
        )
        self._write_questions(choices, deadlines)
        self._write_commands(choices, deadlines)
        self._write_finish(stops, plotted)
        self.in_registers = self.is_small and self.layout.scalars <= _IN_REGISTERS
        scalars = self.layout.scalars if self.in_registers else 0
        sizes = {"CHOICES": len(choices), "DEADLINES": len(deadlines), "SCALARS": scalars}
        include(self.module, stepping.take_steps, True, CHANCY=self._chancy, LOOPS=self.longest_round, **sizes)

    def _write_questions(self, choices: Sequence[Command], deadlines: Sequence[Command]) -> None:
        for stub, commands in ((stepping.next_choice, choices), (stepping.next_deadline, deadlines)):
            self.begin(stub)
            self.first_holding([command.guard for command in commands], "%start")
        out = self.begin(stepping.gap)
        for number in self.cases("%deadline", range(len(deadlines))):
            elapses = deadlines[number].elapses
            out.give(self.seen(elapses, self.value) if elapses else 0)
        out, clock = self.begin(stepping.now), self._system.clock
        out.give(self.value(clock) if clock else out.load(out.at("%scratch", _TIME)))

    def _write_commands(self, choices: Sequence[Command], deadlines: Sequence[Command]) -> None:
        self.begin(stepping.expire)
        for number in self.cases("%deadline", range(len(deadlines))):
            self.run_parts(deadlines[number].parts)
        out = self.begin(stepping.act)
        for control in self._system.controls.values():
            self.run(tuple(assign(event, False) for event in control.variables if control.is_event))
        for number in self.cases("%command", range(len(choices))):
            command = choices[number]
            if command.elapses and not self._system.clock:
                time_so_far = out.at("%scratch", _TIME)
                out.store(time_so_far, out.op("add", out.load(time_so_far), self.seen(command.elapses, self.value)))
            for pick in command.picks:
                if pick.chance is not None:
                    self.assign(pick.variable, out.cast("zext", self._drawn(pick.chance), "i1", "i64"))
            self.run_parts(command.parts)

    def _write_finish(self, stops: Sequence[Stop], plotted: Sequence[Expr]) -> None:
        out = self.begin(stepping.finish)
        for claim in self._system.claims:
            inside = all_of(compare("ge", claim.value, claim.low), compare("le", claim.value, claim.high))
            with out.when(self._rises(negation(inside)), rarely=True):
                self.incident("out-of-range", None)
        with out.when(self._is_set(_STOPPING)):
            for stop in stops:
                self.give_up(self._rises(stop.condition) if stop.rising else self._holds(stop.condition))
        if plotted:
            with out.when(self._is_set(_WIDTH)):
                self._write_plots(plotted)
        self.run(tuple(assign(flag, False) for flag in self._flags.values()))

    def _is_set(self, word: int) -> str:
        return self.out.op("icmp ne", self.out.load(self.out.at("%scratch", word)), 0)

    def _write_plots(self, plotted: Sequence[Expr]) -> None:
        out = self.out
        first, left = out.load(out.at("%scratch", _BIN)), out.op("sub", out.load(out.at("%scratch", _LEFT)), 1)
        for number, expr in enumerate(plotted):
            value = self.seen(self._plain(expr), self.value)
            for side, join in enumerate(("minnum", "maxnum")):
                place = out.at(out.at("%bins", first), 2 * number + side)
                operands = f"double {out.load(place, 'double')}", f"double {value}"
                out.store(place, out.external("double", f"llvm.{join}.f64", *operands), "double")
        full = out.op("icmp eq", left, 0)
        out.store(out.at("%scratch", _LEFT), out.select(full, out.load(out.at("%scratch", _WIDTH)), left))
        out.store(out.at("%scratch", _BIN), out.select(full, out.op("add", first, 2 * len(plotted)), first))

    def _plain(self, expr: Expr) -> Expr:
        return Rewriter(lambda node: self._flags[node] if isinstance(node, Happened) else node).expr(expr)

    def _holds(self, condition: Expr) -> str:
        return self.seen(self._plain(condition), self.truth)

    def _rises(self, condition: Expr) -> str:
        out, holds = self.out, self._holds(condition)
        self.previous[condition] = self.previous.get(condition) or self.reserve(1)
        place = out.at("%scratch", self.previous[condition])
        was_false = out.op("icmp eq", out.load(place), 0)
        out.store(place, out.cast("zext", holds, "i1", "i64"))
        return out.op("and", holds, was_false, "i1")

    def note(self, note: Note) -> None:
        self.run(tuple(assign(flag, True) for happened, flag in self._flags.items() if happened.matches(note)))
        if note.kind is Happening.LOST:
            self.incident("event-lost", lost_place(note))

    def _drawn(self, probability: float) -> str:
        return luck.strikes(self.out, probability, luck.fraction, "ptr %scratch", "ptr %tape")

    def strikes(self, chance: Chance) -> str:
        return self._drawn(chance.probability) if self._chancy else "false"

    def incident(self, code: str, place: Place | None) -> None:
        out = self.out
        self.sites[code, place] = self.sites.get((code, place)) or self.reserve(3)
        muted, count, last = (out.at("%scratch", self.sites[code, place] + word) for word in range(3))
        self.give_up(out.op("icmp eq", out.load(muted), 0))
        key = out.load(out.at("%scratch", luck.KEY))
        out.store(
            count, out.op("add", out.load(count), out.cast("zext", out.op("icmp ne", out.load(last), key), "i1", "i64"))
        )
        out.store(last, key)


class Runner:
    """Raises `Uncompilable`. The steps that it gives have a state, and no notes or move."""

    def __init__(self, system: System, stops: Sequence[Stop], plotted: Sequence[Expr]) -> None:
        for node in walk(plotted):
            if isinstance(node, Apply):
                arithmetic.require(node)  # a step that is taken again must not stop short
        self._system, self._stops, self.plotted = system, stops, plotted
        self._writer = writer = _RunWriter(system, stops, plotted)
        self.refusal = writer.refusal
        self._library = Library(writer.module, optimised=writer.in_registers)
        self._truths = {word: observer(system, condition) for condition, word in writer.previous.items()}
        self._tape = luck.new_tape()
        self._state, self._scratch, self._bins = array("Q"), array("q"), array("d", [0])
        self._batch, self._most = 1024, max(1024, _BATCH_NODES // (1 + weight(system)))
        self._lock = threading.Lock()  # a window may plot while its worker goes through the run

    def fits(self, stops: Sequence[Stop], plotted: Sequence[Expr]) -> bool:
        return stops == self._stops and set(plotted) <= set(self.plotted)

    def leap(
        self, start: Step, seed: int, most: float, horizon: float, seconds: float, muted: Callable[[Trouble], bool]
    ) -> tuple[Step, Counter[Trouble]]:
        """The step before the last one that it could take, which leaves at least that one to the interpreter.

        It takes at most `most` steps, and goes on for about `seconds`. It counts the steps with a muted incident.
        """
        with self._lock:
            self._load(start, seed, muted)
            return self._leap(start, most, horizon, seconds)

    def _leap(self, start: Step, most: float, horizon: float, seconds: float) -> tuple[Step, Counter[Trouble]]:
        self._scratch[_STOPPING] = 1
        marks, done, end = [(0, self._saved())], 0, time.monotonic() + seconds
        while True:
            began, size = time.monotonic(), int(min(self._batch, most - done))
            done += self._take(size, int(min(horizon, _FOR_EVER)))
            if not self._scratch[stepping.CLEAN] or done == most or time.monotonic() > end:
                break
            quick = time.monotonic() - began < _BATCH_SECONDS
            self._batch = min(self._batch * 2, self._most) if quick else max(1, self._batch // 2)
            marks = [marks[-1], (done, self._saved())]
        if done < 2:
            return start, Counter()
        base, (self._state, self._scratch) = next(mark for mark in reversed(marks) if mark[0] < done)
        luck.forget(self._scratch)
        self._take_all(done - 1 - base)
        counts = Counter({trouble: self._scratch[word + 1] for trouble, word in self._writer.sites.items()})
        return self._step(start.number + done - 1, start), +counts

    def repeat(self, start: Step, seed: int, steps: int, width: int = 0) -> tuple[Step, array[float]]:
        """Takes steps again that a leap has skipped.

        Gives the last and, with a `width`, each plotted value's least and greatest in each bin that they touch.
        """
        with self._lock:
            self._load(start, seed, lambda trouble: True)
            if width:
                first, last = (start.number + 1) // width, (start.number + steps) // width
                self._bins = array("d", [math.nan]) * (2 * len(self.plotted) * (last - first + 1))
                self._scratch[_WIDTH], self._scratch[_LEFT] = width, width - (start.number + 1) % width
            self._take_all(steps)
            return self._step(start.number + steps, start), self._bins

    def _take_all(self, steps: int) -> None:
        while steps:
            steps -= self._take(steps, _FOR_EVER)
            assert self._scratch[stepping.CLEAN], "a step that was taken before cannot be taken again"

    def _take(self, steps: int, horizon: int) -> int:
        return self._library.call("take_steps", self._state, self._scratch, self._tape, self._bins, steps, horizon)

    def _saved(self) -> tuple[array[int], array[int]]:
        return self._state[:], self._scratch[:]

    def _load(self, step: Step, seed: int, muted: Callable[[Trouble], bool]) -> None:
        writer, key = self._writer, luck_key(seed, step.number)
        self._state = writer.layout.encode(step.state)
        self._scratch = scratch = array("q", bytes(8 * writer.scratch))
        scratch[ROOM], scratch[luck.KEY], scratch[_TIME] = len(self._state), key, step.time
        for word, truth in self._truths.items():
            scratch[word] = bool(truth(step))
        for trouble, word in writer.sites.items():
            scratch[word], scratch[word + 2] = muted(trouble), key - 1

    def _step(self, number: int, like: Step) -> Step:
        layout, clock = self._writer.layout, self._system.clock
        moment = array("q", self._state.tobytes())[layout.fields[clock.name].word] if clock else self._scratch[_TIME]
        return Step(number, moment, layout.decode(self._state.tobytes(), like.state))
