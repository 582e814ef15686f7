"""The same stimuli under two execution models, and the first point at which they part.

Steps are not comparable, since the models cut a run up differently. What each block does is: the states that it
enters, the events that it sends and its outputs, in its own order.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import zip_longest

from blockwright.engine.flatten import Flat
from blockwright.engine.run import Plan, Run
from blockwright.engine.subject import Subject
from blockwright.engine.system import Happening
from blockwright.engine.traces.records import Recorder
from blockwright.model.study import Semantics
from blockwright.model.values import format_value

DEFAULT_STEPS = 2000


@dataclass(frozen=True, slots=True)
class Deed:
    step: int
    text: str


@dataclass(frozen=True, slots=True)
class Conduct:
    semantics: Semantics
    steps: int
    complete: bool  # the run came to rest, and was not cut off
    deeds: dict[str, list[Deed]]  # by instance


@dataclass(frozen=True, slots=True)
class Difference:
    instance: str
    position: int  # how many deeds of the block agree before it
    ours: Deed | None  # None where the block does nothing more
    theirs: Deed | None


def conduct(subject: Subject, plan: Plan) -> Conduct:
    unbounded = plan.steps is None and plan.until is None
    run = Run(subject, replace(plan, steps=DEFAULT_STEPS) if unbounded else plan)
    recorder, system = Recorder(run.system), run.system
    outputs = defaultdict(list)
    for path, signal in recorder.signals.items():
        if not signal.is_input:
            outputs[signal.instance].append((path, signal))
    deeds: dict[str, list[Deed]] = defaultdict(list)
    clock = system.clock and run.simulator.interpreter.position[system.clock.name]
    leaves = {path for path, node in Flat(subject.root).nodes.items() if not node.has_network}
    settled, previous = False, None
    for step in run.steps():
        notes = [it for it in step.notes if it.kind in (Happening.FIRED, Happening.EMITTED)]
        states, values = recorder.states(step), recorder.values(step)
        for instance in dict.fromkeys(it.instance for it in notes if it.instance in leaves):
            sent = [it.detail for it in notes if it.instance == instance and it.kind is Happening.EMITTED]
            parts = [f"enters {states[instance]}"] if instance in states else []
            parts += [f"sends {', '.join(sent)}"] if sent else []
            parts += (f"{it.name} = {format_value(values[path], it.value.type)}" for path, it in outputs[instance])
            deeds[instance].append(Deed(step.number, ", ".join(parts)))
        still = [value for position, value in enumerate(step.state) if position != clock]
        if settled := subject.semantics is Semantics.SYNC and still == previous and not (notes or run.script.rows):
            break
        previous = still
    number = run.simulator.current.number
    at_rest = subject.semantics is not Semantics.SYNC and number != run.limit and run.simulator.deadline() is None
    return Conduct(subject.semantics, number, settled or at_rest, deeds)


def first_difference(ours: Conduct, theirs: Conduct) -> Difference | None:
    """The earliest in our run. What a run that was cut off might still have done is no difference."""
    found = []
    for instance in {**ours.deeds, **theirs.deeds}:
        for position, (one, other) in enumerate(
            zip_longest(ours.deeds.get(instance, ()), theirs.deeds.get(instance, ()))
        ):
            if (one is None and not ours.complete) or (other is None and not theirs.complete):
                break
            if one is None or other is None or one.text != other.text:
                found.append(Difference(instance, position, one, other))
                break
    last = ours.steps + 1
    return min(
        found, key=lambda it: (it.ours.step if it.ours else last, it.theirs.step if it.theirs else 0), default=None
    )
