"""Generates the states with machine code. They get the numbers that the interpreter would give them."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blockwright.analysis.budget import OUT_OF_MEMORY, Budget, Stopped
from blockwright.analysis.explicit import exploring as x
from blockwright.analysis.explicit.graph import Mask
from blockwright.analysis.explicit.interpreted import Interpreted, State
from blockwright.analysis.explicit.program import Program
from blockwright.analysis.explicit.space import Edges
from blockwright.analysis.verdicts import EngineName
from blockwright.engine.native.machine import Library, Uncompilable
from blockwright.engine.native.storage import NARROW, ROOM
from blockwright.engine.steps import Move
from blockwright.engine.threads import Poll
from blockwright.model.code import Expr

_STEPS_A_SECOND = 5_000_000
_BATCH_WORDS = 1 << 17
_IN_A_ROW = 8  # batches between two looks at the limits
_MANY = 8_000  # waiting states
_TESTED_AT_ONCE = 1 << 20  # states
_MOST = (1 << 31) - 1  # states, and edges
_JUDGING = 16, 2  # bytes for each state and each edge that are left for judging the graph


def _words(count: int) -> array[int]:
    """With room after them, so that what two cores write never shares a line of the cache."""
    return array("q", bytes(8 * count + 256))


def _lengthened(old: NDArray[Any], used: int, length: int) -> NDArray[Any]:
    """The new part is zeros, which take no memory until they are written."""
    new = np.zeros((length, *old.shape[1:]), old.dtype)
    new[:used] = old[:used]
    return new


class Compiled:
    """Raises `Uncompilable`, at first or from `grow`."""

    def __init__(self, interpreted: Interpreted, remarks: list[str]) -> None:
        self._remarks = remarks
        self.system = system = interpreted.system
        self._interpreted = interpreted
        self._first = interpreted.state(0)
        self._program = program = Program(system, self._first, interpreted.watched)
        self._call = program.library.call
        self._plans = program.plans(system, interpreted.choices, interpreted.whole)
        self._table = list(interpreted.first_labels)
        self._tests: dict[Expr, tuple[Library, array[int], str]] = {}
        self._making, self._filing = _words(16), _words(16)
        self._scratch, self._label = _words(program.scratch), _words(program.label_words)
        self._recent = np.zeros(x.RECENT, np.int64), np.zeros(x.RECENT, np.uint32)
        self._making[x.LABELS], self._making[x.LABEL_BITS], self._filing[x.SLOT_BITS] = len(self._table), 1, 1
        self._label_keys, self._label_slots = np.zeros((2, program.label_words), np.int64), np.zeros(2, np.int64)
        self._slots, self._offsets, self._sampling = np.zeros(2, np.int64), np.zeros(2, np.int64), np.zeros(1, np.bool_)
        self._targets, self._labels = np.zeros(0, np.int32), np.zeros(0, np.uint8)
        try:
            words = np.array(program.layout.encode(self._first), np.uint64)
        except ValueError as error:
            raise Uncompilable(str(error)) from None
        self._states = words[None, : program.layout.width(self._first)]
        self._new_batches()
        self._call("begin", self._filing, self._states, self._slots, self._stride)

    @property
    def size(self) -> int:
        return self._filing[x.SIZE]

    @property
    def exhausted(self) -> bool:
        return self._filing[x.CLOSED] == self.size

    @property
    def memory(self) -> int:
        tables = self._slots.nbytes + self._label_slots.nbytes + self._label_keys.nbytes + 512 * self._making[x.LABELS]
        return tables + self.size * (8 * self._stride + 9) + self._filing[x.EDGES] * (4 + self._labels.itemsize)

    @property
    def _stride(self) -> int:
        return int(self._states.shape[1])

    def state(self, number: int) -> State:
        return self._program.layout.decode(self._states[number].tobytes(), self._first)

    def holds(self, condition: Expr, poll: Poll) -> Mask:
        if condition not in self._tests:
            self._tests[condition] = self._program.test(condition, poll)
        (library, scratch, refusal), truths = self._tests[condition], np.zeros(self.size, np.bool_)
        for first in range(0, self.size, _TESTED_AT_ONCE):
            poll()
            end = min(first + _TESTED_AT_ONCE, self.size)
            if library.call("test_all", self._states, scratch, truths, first, end, self._stride):
                if refusal:
                    self._remarks.append(f"A condition is interpreted, not compiled: {refusal}.")
                return self._interpreted.truths(condition, map(self.state, range(self.size)), self.size, poll)
        return truths

    def edges(self) -> Edges:
        closed, size = self._filing[x.CLOSED], self.size
        count = self._offsets[closed + 1 : size + 1] = self._offsets[closed]
        self._table += map(self._program.label, self._label_keys[len(self._table) : self._making[x.LABELS]].tolist())
        unfinished = self._sampling[:size].copy()
        unfinished[closed:] = True
        return Edges(self._offsets[: size + 1], self._targets[:count], self._labels[:count], self._table[:], unfinished)

    def move(self, source: int, target: int, label: int) -> Move | None:
        return self._interpreted.move_between(self.state(source), self.state(target), self._table[label])

    def grow(self, budget: Budget, effort: float) -> None:
        enough = self._making[x.STEPS] + effort * _STEPS_A_SECOND / (1 + self._stride // 8)

        def poll(more: int = 0) -> None:
            memory = self.memory + self.size * _JUDGING[0] + self._filing[x.EDGES] * _JUDGING[1] + more
            budget.poll(EngineName.EXPLICIT, f"{self.size:,} states", self.size, memory)

        try:
            with ThreadPoolExecutor(1) as helper:
                while not self.exhausted and self._making[x.STEPS] < enough:
                    poll()
                    self._advance(helper, budget.limits.states + 1 - self.size, poll)
        except MemoryError:
            raise Stopped(OUT_OF_MEMORY) from None

    def _advance(self, helper: ThreadPoolExecutor, room: int, poll: Callable[[int], None]) -> None:
        """A batch or more. Where many states wait, one core makes a batch while the other files the one before."""
        alone = self.size - self._making[x.SOURCE] < _MANY or room < _IN_A_ROW * self._room
        room = min(room, self._room)
        self._reserve(room if alone else _IN_A_ROW * room, poll)
        if alone:
            graph = self._slots, self._offsets, self._targets, self._labels
            status = self._call("alternate", *self._for_making(0), room, self._filing, *graph, *self._recent)
        else:
            status = self._side_by_side(helper, room)
        if status == NARROW:
            self._widen(poll)
        elif status < 0:
            raise Uncompilable(self._interpreted.trouble_in(self.state(self._making[x.LAST_TRIED])))

    def _side_by_side(self, helper: ThreadPoolExecutor, room: int) -> int:
        count = self._make(0, room)
        for turn in range(_IN_A_ROW):
            if count < 0:
                break
            end, last = self._making[x.SOURCE], turn == _IN_A_ROW - 1
            self._making[x.KNOWN] = self.size
            following = None if last else helper.submit(self._call, "make", *self._for_making(turn + 1), room)
            try:
                self._call("file", *self._for_filing(), self._batches[turn % 2], count, end, self._stride)
            finally:
                count = following.result() if following else 0
        return count

    def _make(self, turn: int, room: int) -> int:
        self._making[x.KNOWN] = self.size
        return self._call("make", *self._for_making(turn), room)

    def _for_making(self, turn: int) -> tuple[object, ...]:
        tables = self._plans, self._sampling, self._label_keys, self._label_slots, self._label
        return self._making, self._states, self._scratch, *tables, self._batches[turn % 2]

    def _for_filing(self) -> tuple[object, ...]:
        graph = self._offsets, self._targets, self._labels, self._sampling
        return self._filing, self._states, self._slots, *graph, *self._recent

    def _new_batches(self) -> None:
        self._scratch[ROOM] = self._stride
        self._room = max(1, _BATCH_WORDS // (x.HEAD + self._stride))
        self._batches = np.zeros((2, self._room * (x.HEAD + self._stride)), np.int64)

    def _widen(self, poll: Callable[[int], None]) -> None:
        layout = self._program.layout
        stride = min(layout.widest, self._stride + max(len(layout.queues), (self._stride - layout.fixed) // 2))
        poll(8 * stride * self.size)
        wider = np.zeros((len(self._states), stride), np.uint64)
        wider[: self.size, : self._stride] = self._states[: self.size]
        self._states = wider
        self._new_batches()

    def _reserve(self, records: int, poll: Callable[[int], None]) -> None:
        """Makes sure that so many more records fit, and that the labels do for a while. The kernels rely on it."""
        making, filing, edges = self._making, self._filing, self._filing[x.EDGES]
        most_states, most_edges = self.size + records, edges + 2 * records
        if max(most_states, most_edges) > _MOST:
            raise Stopped("The graph has too many edges to be numbered.")
        if most_states > len(self._states):
            poll(8 * self._stride * self.size)
            self._states = _lengthened(self._states, self.size, 3 * most_states)
            self._offsets = _lengthened(self._offsets, self.size + 1, 3 * most_states + 1)
            self._sampling = _lengthened(self._sampling, self.size, 3 * most_states)
        if most_edges > len(self._targets):
            poll(4 * edges)
            self._targets = _lengthened(self._targets, edges, 3 * most_edges)
            self._labels = _lengthened(self._labels, edges, 3 * most_edges)
        if 3 * most_states > 2 * len(self._slots):
            poll(16 * len(self._slots))
            self._slots, filing[x.SLOT_BITS] = self._spread(self._slots, most_states)
        if making[x.LABELS] >= making[x.LABEL_ROOM]:
            making[x.LABEL_ROOM] = room = max(256, 2 * making[x.LABEL_ROOM])
            self._label_keys = _lengthened(self._label_keys, making[x.LABELS], room)
            self._label_slots, making[x.LABEL_BITS] = self._spread(self._label_slots, 2 * room)
            if room - 1 > np.iinfo(self._labels.dtype).max:
                poll(4 * edges)
                self._labels = _lengthened(
                    self._labels[:edges].astype(np.min_scalar_type(room - 1)), edges, len(self._targets)
                )
        filing[x.LABEL_BYTES] = self._labels.itemsize

    def _spread(self, slots: NDArray[np.int64], count: int) -> tuple[NDArray[np.int64], int]:
        bits = (3 * count // 2).bit_length()
        larger = np.zeros(1 << bits, np.int64)
        self._call("spread", slots, len(slots), larger, bits)
        return larger, bits
