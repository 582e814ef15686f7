"""The breadth-first search as kernels.

States and labels are kept whole, in the order in which they were found, and every look-up compares all their words:
a hash only says where to look. Successors are made in batches, so that the memory which their look-ups need can be
asked for well before it is read. The functions with no body are written for each system by `compiled.py`.
"""

from __future__ import annotations

from blockwright.engine.native.kernels import Bytes, Ints, Naturals, Words, copy, prefetch, shifted, with_attributes
from blockwright.engine.native.storage import ROOM, ROUNDS

# Words of the scratch memory: how the chances of a step fall, and how many it met.
FALLS, MET = 2, 3
REFUSED = 1  # what `take` gives for picks that the assumptions rule out

# The words of `making`: where the next successor comes from, and what there is room for.
SOURCE, COMMAND, ROW, LUCK, KNOWN, STEPS, LABELS, LABEL_BITS, LABEL_ROOM, LAST_TRIED = range(10)
# The words of `filing`.
SIZE, CLOSED, EDGES, SLOT_BITS, LABEL_BYTES = range(5)

HEAD = 2  # words before the state in a batch's record: its source and label, and its hash
RECENT = 1 << 12  # edges that are remembered, so that most duplicates are dropped
REPEATS = 1  # the label of a state that has no successor

_AHEAD = 16  # records
_LOW = 0xFFFFFFFF

# Given for each system.
COMMANDS = 0
LABEL_WORDS = 0
STRIDE = 0  # words in a state, or 0 if that grows with its queues
CHANCY = 0
ROUND = 0  # the steps that a round of a loop counts as


def next_enabled(state: Words, whole: Words, scratch: Words, start: int) -> int:
    """The first enabled command from `start` on, or COMMANDS."""
    raise NotImplementedError


def take(state: Words, whole: Words, scratch: Words, tape: Words, command: int, picks: Words) -> int:
    """Makes a step in place, and writes its label to `tape`."""
    raise NotImplementedError


def test(state: Words, whole: Words, scratch: Words) -> int:
    raise NotImplementedError


def _hash(key: Words, width: int) -> int:
    """Zeros at the end change nothing, so states keep their slots when they are widened."""
    total = 0
    for word in range(width):
        mixed = key[word] * (0x9E3779B97F4A7C15 + word * 0x2545F4914F6CDD1C)
        total += (mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93
    return total


def _number(keys: Words, slots: Words, bits: int, width: int, count: int, key: Words, code: int) -> int:
    """The key's position among the `count` known ones, to which a new one is added.

    A slot has the upper half of a hash above a position plus one.
    """
    place = code >> 64 - bits
    while slots[place]:
        if not (slots[place] ^ code) >> 32:
            number, difference = (slots[place] & _LOW) - 1, 0
            for word in range(width):
                difference |= keys[number * width + word] ^ key[word]
            if not difference:
                return number
        place = place + 1 & (1 << bits) - 1
    slots[place] = code >> 32 << 32 | count + 1
    copy(shifted(keys, count * width), key, width)
    return count


def spread(old: Words, count: int, new: Words, bits: int) -> int:
    """Moves slots to a larger table."""
    for position in range(count):
        if old[position]:
            place = old[position] >> 64 - bits
            while new[place]:
                place = place + 1 & (1 << bits) - 1
            new[place] = old[position]
    return 0


def _next_luck(falls: int, met: int) -> int:
    """The next way in which chances can fall, the last one changing fastest; 0 after all of them."""
    while met:
        met -= 1
        falls ^= 1 << met
        if falls >> met & 1:
            break
    return falls


@with_attributes("noinline")
def make(
    making: Words,
    states: Words,
    scratch: Words,
    plans: Words,
    sampling: Bytes,
    label_keys: Words,
    label_slots: Words,
    label: Words,
    batch: Words,
    room: int,
) -> int:
    """Fills a batch with successors. Gives their number, or with nothing done TROUBLE or NARROW.

    `plans` has for each command where its rows of picks start, their number, their width, and whether they are all.
    """
    stride = STRIDE
    if not STRIDE:
        stride = scratch[ROOM]
    source, command, row, falls = making[SOURCE], making[COMMAND], making[ROW], making[LUCK]
    count, work, end = 0, 0, min(making[KNOWN], source + room)
    while source < end and count < room and work < 16 * room and making[LABELS] < making[LABEL_ROOM]:
        before, record = shifted(states, source * stride), shifted(batch, count * (HEAD + stride))
        scratch[ROUNDS] = 0
        making[LAST_TRIED] = source
        if not row and not falls:
            command = next_enabled(before, before, scratch, command)
            if command < 0:
                return command
            if command == COMMANDS:
                source, command = source + 1, 0
                continue
            if not plans[4 * command + 3]:
                sampling[source] = 1
        plan, after = shifted(plans, 4 * command), shifted(record, HEAD)
        copy(after, before, stride)
        scratch[FALLS], scratch[MET] = falls, 0
        status = take(after, after, scratch, label, command, shifted(plans, plan[0] + row * plan[2]))
        if status < 0:
            return status
        if status != REFUSED:
            known, code = making[LABELS], _hash(label, LABEL_WORDS)
            number = _number(label_keys, label_slots, making[LABEL_BITS], LABEL_WORDS, known, label, code)
            making[LABELS] = max(known, number + 1)
            record[0], record[1] = number << 32 | source, _hash(after, stride)
            count += 1
        work += 1 + scratch[ROUNDS] * ROUND
        if CHANCY:
            falls = _next_luck(falls, scratch[MET])
        if not falls:
            row += 1
            if row == plan[1]:
                command, row = command + 1, 0
    making[STEPS] += work + source - making[SOURCE]
    making[SOURCE], making[COMMAND], making[ROW], making[LUCK] = source, command, row, falls
    return count


def _put(labels: Bytes, edge: int, width: int, label: int) -> int:
    labels[edge * width] = label
    for byte in range(1, width):
        labels[edge * width + byte] = label >> 8 * byte
    return 0


def _close(filing: Words, offsets: Words, targets: Ints, labels: Bytes, sampling: Bytes, end: int) -> int:
    """The states before `end` have all their edges."""
    for state in range(filing[CLOSED], end):
        if offsets[state] == filing[EDGES] and not sampling[state]:
            targets[filing[EDGES]] = state
            _put(labels, filing[EDGES], filing[LABEL_BYTES], REPEATS)
            filing[EDGES] += 1
        offsets[state + 1] = filing[EDGES]
    filing[CLOSED] = end
    return 0


@with_attributes("noinline")
def file(
    filing: Words,
    states: Words,
    slots: Words,
    offsets: Words,
    targets: Ints,
    labels: Bytes,
    sampling: Bytes,
    recent: Words,
    sources: Naturals,
    batch: Words,
    count: int,
    end: int,
    stride: int,
) -> int:
    """Numbers a batch's states and adds its edges. `end` is the first state that may have more successors."""
    if STRIDE:
        stride = STRIDE
    bits, size, step = filing[SLOT_BITS], filing[SIZE], HEAD + stride
    for position in range(-2 * _AHEAD, count):
        if position + 2 * _AHEAD < count:
            prefetch(slots, batch[(position + 2 * _AHEAD) * step + 1] >> 64 - bits)
        if position + _AHEAD >= 0 and position + _AHEAD < count:
            code = batch[(position + _AHEAD) * step + 1]
            place = code >> 64 - bits
            while slots[place] and (slots[place] ^ code) >> 32:
                place = place + 1 & (1 << bits) - 1
            prefetch(states, ((slots[place] & _LOW) - 1) * stride)
        if position < 0:
            continue
        record = shifted(batch, position * step)
        source, label = record[0] & _LOW, record[0] >> 32
        if source > filing[CLOSED]:
            _close(filing, offsets, targets, labels, sampling, source)
        target = _number(states, slots, bits, stride, size, shifted(record, HEAD), record[1])
        size = max(size, target + 1)
        edge, place = label << 32 | target, (target + 61 * label) % RECENT
        if recent[place] != edge or sources[place] != source + 1:
            recent[place], sources[place] = edge, source + 1
            targets[filing[EDGES]] = target
            _put(labels, filing[EDGES], filing[LABEL_BYTES], label)
            filing[EDGES] += 1
    filing[SIZE] = size
    return _close(filing, offsets, targets, labels, sampling, end)


def begin(filing: Words, states: Words, slots: Words, stride: int) -> int:
    """Files the first state, which is in its place."""
    code = _hash(states, stride)
    slots[code >> 64 - filing[SLOT_BITS]] = code >> 32 << 32 | 1
    filing[SIZE] = 1
    return 0


def alternate(
    making: Words,
    states: Words,
    scratch: Words,
    plans: Words,
    sampling: Bytes,
    label_keys: Words,
    label_slots: Words,
    label: Words,
    batch: Words,
    room: int,
    filing: Words,
    slots: Words,
    offsets: Words,
    targets: Ints,
    labels: Bytes,
    recent: Words,
    sources: Naturals,
) -> int:
    """Makes and files about `room` successors on one core, however few states wait at a time."""
    enough = making[STEPS] + room
    while making[STEPS] < enough and making[SOURCE] < filing[SIZE] and making[LABELS] < making[LABEL_ROOM]:
        making[KNOWN], left = filing[SIZE], enough - making[STEPS]
        count = make(making, states, scratch, plans, sampling, label_keys, label_slots, label, batch, left)
        if count < 0:
            return count
        end = making[SOURCE]
        file(
            filing, states, slots, offsets, targets, labels, sampling, recent, sources, batch, count, end, scratch[ROOM]
        )
    return 0


def test_all(states: Words, scratch: Words, truths: Bytes, first: int, end: int, stride: int) -> int:
    for number in range(first, end):
        scratch[ROUNDS] = 0
        truth = test(shifted(states, number * stride), shifted(states, number * stride), scratch)
        if truth < 0:
            return truth
        truths[number] = truth
    return 0
