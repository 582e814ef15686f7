"""Where a state's variables lie in an array of 64-bit words.

Scalars come first, each in some bits of one word. Arrays and structures follow, as bytes with no gaps. Last are the
queues' tails, a word of each in turn, so a state whose queues are short ends in zeros that need not be stored.
A string is its position in a table, which is enough to copy it and to test it for equality.
"""

from __future__ import annotations

import struct
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import islice

from blockwright.engine.system import Role, Variable
from blockwright.model.datatypes import (
    BOOL,
    REAL,
    UDINT,
    ULINT,
    Array,
    DataType,
    Elementary,
    Family,
    Structure,
    Value,
    family_of,
    limits,
)

_Reader = Callable[["array[int]"], Value]


def is_real(datatype: DataType) -> bool:
    return family_of(datatype) is Family.REAL


def is_text(datatype: DataType) -> bool:
    return family_of(datatype) in (Family.STRING, Family.CHAR)


def is_compound(datatype: DataType) -> bool:
    return isinstance(datatype, Array | Structure)


def is_signed(datatype: DataType) -> bool:
    return family_of(datatype) in (Family.SIGNED, Family.DURATION)


def members(datatype: DataType) -> list[DataType]:
    if isinstance(datatype, Array):
        return [datatype.element] * datatype.length
    return [field.type for field in datatype.fields] if isinstance(datatype, Structure) else []


@cache
def codes(datatype: DataType) -> str:
    """Its scalars in the notation of `struct`."""
    if isinstance(datatype, Array):
        return codes(datatype.element) * datatype.length
    if is_compound(datatype):
        return "".join(map(codes, members(datatype)))
    if not isinstance(datatype, Elementary) or is_text(datatype):
        return "I"
    if is_real(datatype):
        return "f" if datatype == REAL else "d"
    code = {1: "?", 8: "B", 16: "H", 32: "I", 64: "Q"}[datatype.bits]
    return code.lower() if is_signed(datatype) else code


@cache
def size(datatype: DataType) -> int:
    """Bytes."""
    return struct.calcsize("=" + codes(datatype))


def words(datatype: DataType) -> int:
    return -(-size(datatype) // 8)


@dataclass(frozen=True, slots=True)
class Field:
    """The value is `low` plus the number in those bits; a compound one begins at the word."""

    type: DataType
    word: int
    shift: int = 0
    bits: int = 64
    low: int = 0
    high: int | None = None  # where the lowering's bounds made it narrower than its type


@dataclass(frozen=True, slots=True)
class Queue:
    """Each word holds `per_word` entries, the oldest lowest, and zeros where there are none."""

    length: Field
    head: Field  # the first word
    lane: int  # its place among the tails
    bits: int
    capacity: int

    @property
    def per_word(self) -> int:
        return 64 // self.bits


class Layout:
    """`packed` gives a scalar the fewest bits, which suits a search; otherwise it has a word, which suits a run."""

    def __init__(self, variables: Sequence[Variable], packed: bool, left_out: Collection[str] = ()) -> None:
        self.variables = variables
        self.fields: dict[str, Field] = {}
        self.queues: dict[str, Queue] = {}
        self._packed = packed
        self._used: list[int] = []  # bits of each word
        self._texts: list[str] = []
        self._numbers: dict[str, int] = {}
        stored = [variable for variable in variables if variable.name not in left_out]
        for variable in stored:
            if variable.role is Role.QUEUE:
                assert isinstance(variable.type, Array) and variable.bounds
                capacity, bits = variable.type.length, max(1, variable.bounds[1].bit_length())
                length, head = self._place(UDINT, (0, capacity)), self._place(ULINT, None)
                self.queues[variable.name] = Queue(length, head, len(self.queues), bits, capacity)
            elif not is_compound(variable.type):
                self.fields[variable.name] = self._place(variable.type, variable.bounds)
        self.scalars = self.fixed = max(1, len(self._used))  # words
        for variable in stored:
            if is_compound(variable.type) and variable.role is not Role.QUEUE:
                self.fields[variable.name] = Field(variable.type, self.fixed)
                self.fixed += words(variable.type)
        longest = max(((it.capacity - 1) // it.per_word for it in self.queues.values()), default=0)
        self.widest = self.fixed + longest * len(self.queues)

    def _place(self, datatype: DataType, bounds: tuple[int, int] | None) -> Field:
        low, high = bounds or limits(datatype) or (0, (1 << 8 * size(datatype)) - 1)
        bits = (high - low).bit_length()
        if not self._packed or bits == 64:
            self._used.append(64)
            return Field(datatype, len(self._used) - 1)
        recent = range(max(0, len(self._used) - 8), len(self._used))
        word = next((word for word in recent if self._used[word] + max(bits, 1) <= 64), len(self._used))
        if word == len(self._used):
            self._used.append(0)
        self._used[word] += bits
        return Field(datatype, word, self._used[word] - bits, bits, low, high if bounds else None)

    def number(self, text: str) -> int:
        if text not in self._numbers:
            self._numbers[text] = len(self._texts)
            self._texts.append(text)
        return self._numbers[text]

    def to_bytes(self, value: Value, datatype: DataType) -> bytes:
        """As it lies inside an array or a structure."""
        return struct.pack("=" + codes(datatype), *self._scalars(value))

    def _scalars(self, value: Value) -> Iterator[Value]:
        if isinstance(value, tuple):
            for item in value:
                yield from self._scalars(item)
        else:
            yield self.number(value) if isinstance(value, str) else value

    def to_words(self, value: Value, datatype: DataType) -> Sequence[int]:
        """As it lies in a field that has its words to itself."""
        if isinstance(value, int) and not is_real(datatype):
            return (value % (1 << 64),)
        return array("Q", self.to_bytes(value, datatype).ljust(8 * words(datatype), b"\0"))

    def encode(self, state: Sequence[Value]) -> array[int]:
        """All of the `widest` words. Raises `ValueError` for a value that its field cannot hold."""
        out = array("Q", bytes(8 * self.widest))
        for variable, value in zip(self.variables, state, strict=True):
            if field := self.fields.get(variable.name):
                self._write(out, field, value)
            elif queue := self.queues.get(variable.name):
                assert isinstance(value, tuple)
                self._write(out, queue.length, len(value))
                for position, entry in enumerate(value):
                    assert isinstance(entry, int)
                    word, shift = self._entry(queue, position)
                    out[word] |= entry << shift
        return out

    def width(self, state: Sequence[Value]) -> int:
        """The words that it needs. Zeros may be entries of a queue, so they do not tell."""
        pairs = ((self.queues.get(it.name), value) for it, value in zip(self.variables, state, strict=True))
        ends = (self._entry(it, len(value) - 1)[0] for it, value in pairs if it and isinstance(value, tuple) and value)
        return max(self.fixed, max(ends, default=0) + 1)

    def _write(self, out: array[int], field: Field, value: Value) -> None:
        for word, number in enumerate(self.to_words(value, field.type), field.word):
            number = (number - field.low) % (1 << 64)
            if number >> field.bits:
                raise ValueError(f"{value!r} is outside its bounds")
            out[word] |= number << field.shift

    def _entry(self, queue: Queue, position: int) -> tuple[int, int]:
        word, place = divmod(position, queue.per_word)
        return self.fixed + (word - 1) * len(self.queues) + queue.lane if word else queue.head.word, place * queue.bits

    def decode(self, data: bytes, rest: Sequence[Value]) -> tuple[Value, ...]:
        """The variables that were left out have their values in `rest`."""
        numbers, state = array("Q", data), list(rest)
        for position, read in self._readers:
            state[position] = read(numbers)
        return tuple(state)

    @cached_property
    def _readers(self) -> list[tuple[int, _Reader]]:
        readers = []
        for position, variable in enumerate(self.variables):
            if field := self.fields.get(variable.name):
                readers.append((position, self._reader(field)))
            elif queue := self.queues.get(variable.name):
                readers.append((position, partial(self._entries, queue)))
        return readers

    def _reader(self, field: Field) -> _Reader:
        datatype, number = field.type, partial(_number, field)
        if is_compound(datatype):
            unpack = struct.Struct("=" + codes(datatype)).unpack_from
            return lambda numbers: self._nested(iter(unpack(numbers, 8 * field.word)), datatype)
        if is_real(datatype):
            unpack = struct.Struct("=" + codes(datatype)).unpack_from
            return lambda numbers: float(unpack(struct.pack("=Q", number(numbers)))[0])
        if is_text(datatype):
            return lambda numbers: self._texts[number(numbers)]
        if is_signed(datatype) and field.bits == 64:
            return lambda numbers: (number(numbers) ^ 1 << 63) - (1 << 63)
        return (lambda numbers: bool(number(numbers))) if datatype == BOOL else number

    def _entries(self, queue: Queue, numbers: array[int]) -> Value:
        places = (self._entry(queue, position) for position in range(_number(queue.length, numbers)))
        return tuple(numbers[word] >> shift & (1 << queue.bits) - 1 for word, shift in places)

    def _nested(self, scalars: Iterator[Value], datatype: DataType) -> Value:
        if isinstance(datatype, Array) and not (is_compound(datatype.element) or is_text(datatype.element)):
            return tuple(islice(scalars, datatype.length))
        if is_compound(datatype):
            return tuple(self._nested(scalars, member) for member in members(datatype))
        value = next(scalars)
        return self._texts[value] if is_text(datatype) and isinstance(value, int) else value


def _number(field: Field, numbers: array[int]) -> int:
    return (numbers[field.word] >> field.shift & (1 << field.bits) - 1) + field.low
