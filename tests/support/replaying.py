"""Makes the moves of a trace again."""

from blockwright.engine.interpreter import Interpreter
from blockwright.engine.simulator import allows


def replay(system, moves):
    """The steps from step 0. Raises `ValueError` at a move that the system does not allow."""
    interpreter = Interpreter(system)
    steps = [interpreter.start()]
    for move in moves:
        if not move.before and not allows(interpreter, steps[-1], move):
            raise ValueError(f"step {len(steps)} cannot be '{system.commands[move.command].name}'")
        steps.append(interpreter.step(steps[-1], move))
    return steps
