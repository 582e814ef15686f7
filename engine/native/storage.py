"""Machine code that reads and writes the variables of a `Layout`."""

from __future__ import annotations

from blockwright.engine.native import arithmetic
from blockwright.engine.native.ir import Function, double, integer
from blockwright.engine.native.kernels import Words, include, with_attributes
from blockwright.engine.native.layout import Field, Layout, Queue, is_compound, is_real, is_signed, size
from blockwright.model.datatypes import DataType, Value

# What a system's functions return in place of a result.
TROUBLE = -1  # only the interpreter can take this step
NARROW = -2  # a queue needs more words than the state has

# The first words of the scratch memory, which also holds the temporaries.
ROUNDS = 0  # of all loops in this step
ROOM = 1  # the words that the state has


def constant(out: Function, layout: Layout, value: Value, datatype: DataType) -> str:
    if isinstance(value, tuple):
        return out.module.data(layout.to_bytes(value, datatype))
    if isinstance(value, str):
        return str(layout.number(value))
    return double(value) if isinstance(value, float) or is_real(datatype) else integer(value)


def read(out: Function, base: str, field: Field) -> str:
    place = out.at(base, field.word)
    if is_compound(field.type):
        return place
    value = out.load(place)
    if field.bits < 64:
        value = out.op("add", out.op("and", out.op("lshr", value, field.shift), (1 << field.bits) - 1), field.low)
    return arithmetic.real_of(out, value, field.type) if is_real(field.type) else value


def write(out: Function, base: str, field: Field, value: str) -> None:
    place = out.at(base, field.word)
    if is_compound(field.type):
        out.copy(place, value, size(field.type))
        return
    if is_real(field.type):
        value = arithmetic.bits_of(out, value, field.type)
    if field.bits < 64:
        value, mask = out.op("sub", value, field.low), (1 << field.bits) - 1
        if field.high is not None:  # a wrong bound must never merge two states
            with out.when(out.op("icmp ugt", value, field.high - field.low)):
                out.give(TROUBLE)
        others = out.op("and", out.load(place), integer(~(mask << field.shift)))
        value = out.op("or", others, out.op("shl", out.op("and", value, mask), field.shift))
    out.store(place, value)


def read_member(out: Function, place: str, datatype: DataType) -> str:
    """Of an array or a structure."""
    if is_compound(datatype):
        return place
    narrow = f"i{8 * size(datatype)}"
    value = out.cast("sext" if is_signed(datatype) else "zext", out.load(place, narrow), narrow, "i64")
    return arithmetic.real_of(out, value, datatype) if is_real(datatype) else value


def write_member(out: Function, place: str, datatype: DataType, value: str) -> None:
    if is_compound(datatype):
        out.copy(place, value, size(datatype))
        return
    narrow = f"i{8 * size(datatype)}"
    value = arithmetic.bits_of(out, value, datatype) if is_real(datatype) else value
    out.store(place, out.cast("trunc", value, "i64", narrow), narrow)


def head(out: Function, queue: Queue) -> str:
    return out.op("and", read(out, "%state", queue.head), (1 << queue.bits) - 1)


def push(out: Function, layout: Layout, queue: Queue, length: str, entry: int) -> None:
    """The queue holds `length` entries, and is not full."""
    short = out.op("icmp ult", length, queue.per_word)
    with out.when(short):
        placed = out.op("shl", entry, out.op("mul", length, queue.bits))
        write(out, "%state", queue.head, out.op("or", read(out, "%state", queue.head), placed))
    with out.when(out.op("xor", short, "true", "i1"), rarely=True):
        include(out.module, _push_tail)
        room = out.op("sub", out.load(out.at("%scratch", ROOM)), layout.fixed + queue.lane)
        status = out.call("_push_tail", *_tail(out, layout, queue, length), f"i64 {entry}", f"i64 {room}")
        with out.when(out.op("icmp ne", status, 0)):
            out.give(NARROW)
    write(out, "%state", queue.length, out.op("add", length, 1))


def pop(out: Function, layout: Layout, queue: Queue) -> None:
    length = read(out, "%state", queue.length)
    write(out, "%state", queue.head, out.op("lshr", read(out, "%state", queue.head), queue.bits))
    with out.when(out.op("icmp ugt", length, queue.per_word), rarely=True):
        include(out.module, _pop_tail)
        moved = out.call("_pop_tail", *_tail(out, layout, queue, length))
        write(out, "%state", queue.head, out.op("or", read(out, "%state", queue.head), moved))
    write(out, "%state", queue.length, out.op("sub", length, 1))


def _tail(out: Function, layout: Layout, queue: Queue, length: str) -> list[str]:
    start = out.at("%whole", layout.fixed + queue.lane)
    return [f"ptr {start}", f"i64 {len(layout.queues)}", f"i64 {queue.bits}", f"i64 {length}"]


@with_attributes("noinline")
def _push_tail(tail: Words, lanes: int, bits: int, length: int, entry: int, room: int) -> int:
    per_word = 64 // bits
    word = (length // per_word - 1) * lanes
    if word >= room:
        return 1
    tail[word] |= entry << length % per_word * bits
    return 0


@with_attributes("noinline")
def _pop_tail(tail: Words, lanes: int, bits: int, length: int) -> int:
    """Moves every entry up by one. Gives the one that leaves the tail, at its place in the first word."""
    per_word = 64 // bits
    word, moved = (length - 1) // per_word, 0
    while word:
        word -= 1
        old = tail[word * lanes]
        tail[word * lanes] = old >> bits | moved
        moved = (old & (1 << bits) - 1) << (per_word - 1) * bits
    return moved
