"""What `Script` and `Simulator` do between two stimuli, as a kernel.

The functions with no body are written for each system by `runner.py`. A negative result is TROUBLE.
"""

from __future__ import annotations

from blockwright.engine.native.kernels import Naturals, Words, copy, local
from blockwright.engine.native.luck import DRAWN, KEY, MOST_DRAWN, below
from blockwright.engine.native.storage import ROUNDS

CLEAN = 6  # a word of the scratch memory: the state is that after a whole step

_FUEL = 50_000_000  # nodes of code in loops, after which a batch ends early

# Given for each system.
CHOICES = 0  # the commands by which the network steps
DEADLINES = 0  # those by which time does
CHANCY = 0  # whether a step can draw a chance
LOOPS = 0  # the nodes of the longest one
SCALARS = 0  # words of the state that are worth keeping in registers; all of its scalars, or none


def next_choice(state: Words, whole: Words, scratch: Words, start: int) -> int:
    """The first enabled choice from `start` on, or CHOICES."""
    raise NotImplementedError


def next_deadline(state: Words, whole: Words, scratch: Words, start: int) -> int:
    raise NotImplementedError


def gap(state: Words, whole: Words, scratch: Words, deadline: int) -> int:
    """The nanoseconds until it."""
    raise NotImplementedError


def now(state: Words, whole: Words, scratch: Words) -> int:
    raise NotImplementedError


def act(state: Words, whole: Words, scratch: Words, tape: Naturals, command: int) -> int:
    """Takes a choice, with its chances."""
    raise NotImplementedError


def expire(state: Words, whole: Words, scratch: Words, tape: Naturals, deadline: int) -> int:
    raise NotImplementedError


def finish(state: Words, whole: Words, scratch: Words, bins: Words) -> int:
    """Looks at the claims, the breakpoints and the plotted values after a step."""
    raise NotImplementedError


def _pass_time(state: Words, whole: Words, scratch: Words, tape: Naturals, horizon: int) -> int:
    """Lets the timers with the next deadline expire. 0 if there is none before the horizon."""
    first = -1
    while True:
        deadline = next_deadline(state, whole, scratch, 0)
        if deadline == DEADLINES:
            return first >= 0
        wait = gap(state, whole, scratch, deadline)
        moment = now(state, whole, scratch) + wait
        if deadline < 0 or wait < 0 or moment < 0:
            return 0
        if first >= 0 and moment != first:
            return 1
        first = moment
        if moment >= horizon or expire(state, whole, scratch, tape, deadline):
            return 0


def _chosen(state: Words, whole: Words, scratch: Words, tape: Naturals, first: int) -> int:
    count, choice = 0, first
    while choice < CHOICES:
        if choice < 0:
            return choice
        count += 1
        choice = next_choice(state, whole, scratch, choice + 1)
    if count > 1 or CHANCY:
        for _ in range(below(scratch, tape, count)):
            first = next_choice(state, whole, scratch, first + 1)
    return first


def _step(state: Words, whole: Words, scratch: Words, tape: Naturals, bins: Words, horizon: int) -> int:
    """0 if the step is the interpreter's to take, or there is none."""
    choice = next_choice(state, whole, scratch, 0)
    if DEADLINES and choice == CHOICES and _pass_time(state, whole, scratch, tape, horizon):
        choice = next_choice(state, whole, scratch, 0)
    if choice < 0 or choice == CHOICES:
        return 0
    if CHOICES > 1 or CHANCY:
        scratch[DRAWN] = 0
        choice = _chosen(state, whole, scratch, tape, choice)
    before = now(state, whole, scratch)
    if act(state, whole, scratch, tape, choice) or ((CHOICES > 1 or CHANCY) and scratch[DRAWN] > MOST_DRAWN):
        return 0
    if now(state, whole, scratch) != before and now(state, whole, scratch) >= horizon:
        return 0
    return finish(state, whole, scratch, bins) == 0


def take_steps(whole: Words, scratch: Words, tape: Naturals, bins: Words, steps: int, horizon: int) -> int:
    """Gives the number of steps that it took. Time stays short of `horizon`."""
    state = whole
    if SCALARS:
        state = local(SCALARS)
        copy(state, whole, SCALARS)
    done = spent = scratch[CLEAN] = 0
    while done < steps and spent < _FUEL:
        if LOOPS:
            scratch[ROUNDS] = 0
        if not _step(state, whole, scratch, tape, bins, horizon):
            return done
        scratch[KEY] += 1
        done += 1
        if LOOPS:
            spent += scratch[ROUNDS] * LOOPS
    copy(whole, state, SCALARS)
    scratch[CLEAN] = 1
    return done
