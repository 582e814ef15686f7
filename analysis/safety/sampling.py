"""Random runs of a system, of which only the number that come to a goal is kept."""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from blockwright.engine.codegen import Context
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.native.machine import Uncompilable, wanted
from blockwright.engine.native.sampler import CompiledSampler
from blockwright.engine.system import System
from blockwright.engine.threads import Poll
from blockwright.model.code import Expr

_POLL_EVERY = 1024  # steps
_FEW = 10_000  # steps, which are not worth compiling for

# From a step bound, a number of runs and a seed, to the number of hits.
Sampler = Callable[[int, int, int], int]


def sampler(system: System, hold: Expr, goal: Expr, poll: Poll, say: Callable[[str], None]) -> Sampler:
    """A run hits if `goal` is true in one of the steps 0 to the bound, and `hold` in each step before that one.

    The system has one command, which is always enabled. Each of its picks has a chance or only one value, and they
    are drawn again until `assume` holds. The two conditions read only variables. `poll` may raise, to stop it all.
    """
    interpreter = Interpreter(system)
    (command,) = system.commands
    start, tick, assume = interpreter.start().state, interpreter.body(0), interpreter.assume(0)
    holds, reached = interpreter.function(hold), interpreter.function(goal)
    picks = [(interpreter.position[pick.variable.name], pick) for pick in command.picks]
    coins = [(at, pick.chance) for at, pick in picks if pick.chance is not None]
    fixed = [(at, pick.bounds[0]) for at, pick in picks if pick.chance is None and pick.bounds]

    def interpreted(bound: int, runs: int, seed: int) -> int:
        random, count, unpolled = Random(seed).random, 0, 0

        def strikes(_: str, probability: float) -> bool:
            return random() < probability

        for _ in range(runs):
            state, steps = list(start), 0
            while not (hit := bool(reached(state))) and steps < bound and holds(state):
                for at, value in fixed:
                    state[at] = value
                while True:
                    if (unpolled := unpolled + 1) >= _POLL_EVERY:
                        unpolled = 0
                        poll()
                    for at, chance in coins:
                        state[at] = random() < chance
                    if assume(state):
                        break
                tick(state, context := Context(strikes))
                unpolled += context.effort - 1
                steps += 1
            count += hit
        return count

    compiled: CompiledSampler | None = None
    may_compile, asked = wanted() is not False, 0

    def hits(bound: int, runs: int, seed: int) -> int:
        nonlocal compiled, may_compile, asked
        asked += runs * (bound + 1)
        if may_compile and (wanted() or asked > _FEW):
            may_compile = False
            try:
                compiled = CompiledSampler(system, start, hold, goal, poll)
            except Uncompilable as reason:
                say(f"The runs were interpreted, not compiled: {reason}.")
        count = compiled.hits(bound, runs, seed) if compiled else None
        return interpreted(bound, runs, seed) if count is None else count

    return hits
