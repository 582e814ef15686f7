"""The numbers that `random.Random(key)` gives, so that a compiled run and an interpreted one have one luck.

A run seeds the Mersenne Twister anew for each step. Seeding is a chain of 1,247 multiplications, so it is done for
`_LANES` steps side by side, which the processor's vector units take at once.
"""

from __future__ import annotations

import math
from array import array

from blockwright.engine.native.ir import Function
from blockwright.engine.native.kernels import Kernel, Naturals, Words, include, with_attributes

# Words of the scratch memory.
KEY = 2  # of this step; its sign plays no part
DRAWN = 3  # numbers in this step
_SEEDED = 4  # the key of the first lane
_READY = 5

MOST_DRAWN = 227  # later numbers need the twister's second pass, and a step that draws them is interpreted

_LANES = 64
_SIZE, _FAR = 624, 397
_TABLE = (_SIZE + 2) * _LANES  # a row for each word of the twister and two for the keys; then its constant start


def new_tape() -> array[int]:
    table = [19650218]
    for position in range(1, _SIZE):
        table.append((1812433253 * (table[-1] ^ table[-1] >> 30) + position) & 0xFFFFFFFF)
    return array("I", bytes(4 * _TABLE)) + array("I", table)


def _absorb(tape: Naturals, row: int, before: int, turn: int) -> int:
    start = tape[_TABLE + row]
    for lane in range(_LANES):
        last = tape[before * _LANES + lane]
        key = tape[(_SIZE + turn % 2) * _LANES + lane]
        tape[row * _LANES + lane] = (start ^ (last ^ last >> 30) * 1664525) + key
    return 0


def _stir(tape: Naturals, row: int, before: int) -> int:
    for lane in range(_LANES):
        last = tape[before * _LANES + lane]
        tape[row * _LANES + lane] = (tape[row * _LANES + lane] ^ (last ^ last >> 30) * 1566083941) - row
    return 0


@with_attributes("noinline")
def _seed(tape: Naturals, first: int) -> int:
    for lane in range(_LANES):
        key = max(first + lane, -first - lane)
        tape[lane] = tape[_TABLE]
        tape[_SIZE * _LANES + lane] = tape[(_SIZE + 1) * _LANES + lane] = key
        if key >> 32:
            tape[(_SIZE + 1) * _LANES + lane] = (key >> 32) + 1
    for row in range(1, _SIZE):
        _absorb(tape, row, row - 1, row - 1)
    for lane in range(_LANES):
        last = tape[(_SIZE - 1) * _LANES + lane]
        tape[_LANES + lane] = (tape[_LANES + lane] ^ (last ^ last >> 30) * 1664525) + tape[(_SIZE + 1) * _LANES + lane]
    for row in range(2, _SIZE):
        _stir(tape, row, row - 1)
    _stir(tape, 1, _SIZE - 1)
    for lane in range(_LANES):
        tape[lane] = 0x80000000
    return 0


def _twisted(word: int, following: int, far: int) -> int:
    joined = word & 0x80000000 | following & 0x7FFFFFFF
    return far ^ joined >> 1 ^ (joined & 1) * 0x9908B0DF


def _tempered(number: int) -> int:
    number ^= number >> 11
    number ^= number << 7 & 0x9D2C5680
    number ^= number << 15 & 0xEFC60000
    return number ^ number >> 18


def _next(scratch: Words, tape: Naturals) -> int:
    lane = scratch[KEY] - scratch[_SEEDED]
    if lane < 0 or lane >= _LANES or not scratch[_READY]:
        _seed(tape, scratch[KEY])
        scratch[_SEEDED], scratch[_READY], lane = scratch[KEY], 1, 0
    at = min(scratch[DRAWN], MOST_DRAWN - 1) * _LANES + lane
    scratch[DRAWN] += 1
    return _tempered(_twisted(tape[at], tape[at + _LANES], tape[at + _FAR * _LANES]))


def forget(scratch: array[int]) -> None:
    """For scratch memory that was put back to an earlier moment, which the tape was not."""
    scratch[_READY] = 0


@with_attributes("noinline")
def fraction(scratch: Words, tape: Naturals) -> int:
    """`random()`, times 2 to the 53."""
    return _next(scratch, tape) >> 5 << 26 | _next(scratch, tape) >> 6


def below(scratch: Words, tape: Naturals, count: int) -> int:
    """The position that `choice` takes among so many."""
    bits = 0
    while count >> bits:
        bits += 1
    while scratch[DRAWN] <= MOST_DRAWN:
        number = _next(scratch, tape) >> 32 - bits
        if number < count:
            return number
    return 0


@with_attributes("noinline")
def _twist(twister: Naturals) -> int:
    for at in range(_SIZE - _FAR):
        twister[at] = _twisted(twister[at], twister[at + 1], twister[at + _FAR])
    for at in range(_SIZE - _FAR, _SIZE - 1):
        twister[at] = _twisted(twister[at], twister[at + 1], twister[at + _FAR - _SIZE])
    twister[_SIZE - 1] = _twisted(twister[_SIZE - 1], twister[0], twister[_FAR - 1])
    twister[_SIZE] = 0
    return 0


@with_attributes("noinline")
def streamed_fraction(twister: Naturals) -> int:
    """As `fraction`, from one long stream. `twister` is the middle of what `Random.getstate` gives."""
    if twister[_SIZE] == _SIZE:
        _twist(twister)
    at = twister[_SIZE]
    twister[_SIZE] = at + 2
    return _tempered(twister[at]) >> 5 << 26 | _tempered(twister[at + 1]) >> 6


def strikes(out: Function, probability: float, source: Kernel, *arguments: str) -> str:
    """The i1 of `random() < probability`, with one of the two kernels for `random()`."""
    include(out.module, source)
    return out.op("icmp slt", out.call(source.__name__, *arguments), math.ceil(probability * 2**53))
