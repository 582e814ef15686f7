"""How many slots an encoding gives a queue when the user has not said."""

from __future__ import annotations

from random import Random

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.passes.slicing import completed
from blockwright.engine.steps import Move
from blockwright.engine.system import Role, System

FEWEST, MOST = 4, 32
_STEPS = 2000


def likely_slots(system: System) -> int:
    """Twice what a random run needs. It is only a guess: an encoding says when it was too few."""
    queues = [position for position, variable in enumerate(system.variables) if variable.role is Role.QUEUE]
    if not queues:
        return FEWEST
    interpreter, luck = Interpreter(system), Random(0)
    step, longest = interpreter.start(), 0
    for _ in range(_STEPS):
        longest = max(longest, *(len(held) for queue in queues if isinstance(held := step.state[queue], tuple)))
        enabled = interpreter.enabled(step.state)
        if not enabled or 2 * longest >= MOST:
            break
        step = interpreter.step(step, completed(system, Move(luck.choice(enabled))))
    return min(max(2 * longest, FEWEST), MOST)
