"""A whole simulation, from a subject and a plan to its steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from blockwright.engine.lowering import Purpose, lower
from blockwright.engine.native.leaping import Leaper
from blockwright.engine.script import DEFAULT_LIMIT, END_OF_TIME, Row, Script, firing, read_stimuli
from blockwright.engine.simulator import Simulator
from blockwright.engine.steps import Step, Trouble
from blockwright.engine.subject import Subject
from blockwright.engine.system import within
from blockwright.model.diagnostics import refusal
from blockwright.model.stimuli import Records
from blockwright.model.study import Semantics
from blockwright.model.values import parse_duration

_STAND_INS_NAMED = 8
_TOLD_OF_EACH = 5  # steps with an incident at one place; the rest are only counted


@dataclass(frozen=True, slots=True)
class Plan:
    fire: tuple[str, ...] = ()
    stimuli: Path | Records | None = None
    steps: int | None = None  # None is the default limit, and 0 is no limit
    until: int | None = None  # nanoseconds
    seed: int = 0

    @classmethod
    def parsed(
        cls, fire: Iterable[str], stimuli: Path | Records | None, steps: int | None, until: str | None, seed: int
    ) -> Plan:
        try:
            time = None if until is None else parse_duration(until)
        except ValueError:
            time = -1
        if time is not None and time < 0:
            raise refusal("bad-value", f"'{until}' is not a time to run until.", "Write it as 500ms, 2h or T#1m30s.")
        return cls(tuple(fire), stimuli, steps, time, seed)


def _tell(step: Step, counts: Counter[Trouble], say: Callable[[str], None]) -> None:
    counts.update(dict.fromkeys(((it.code, it.place) for it in step.incidents), 1))
    told: Counter[Trouble] = Counter()
    for incident in step.incidents:
        trouble = incident.code, incident.place
        told[trouble] += 1
        if max(counts[trouble], told[trouble]) <= _TOLD_OF_EACH:
            say(incident.describe(step.number))


class Run:
    def __init__(self, subject: Subject, plan: Plan) -> None:
        self.plan = plan
        self.system = system = lower(subject, Purpose.RUN)
        self._sync = subject.semantics is Semantics.SYNC
        rows = [firing(system, name) for name in plan.fire]
        rows += read_stimuli(plan.stimuli, system) if plan.stimuli is not None else ()
        if self._sync and subject.study.start and rows and rows[0].tick is None:
            rows.insert(0, Row())  # the start events have the first tick to themselves
        self._stimulated = bool(rows) or plan.stimuli is not None
        self.limit = DEFAULT_LIMIT if plan.steps is None else plan.steps or None
        self.simulator = Simulator(system, plan.seed)
        self.script = Script(self.simulator, rows)
        self.remarks = [*self._stand_ins(), *self._beyond_ranges(rows)]

    def _stand_ins(self) -> Iterator[str]:
        by_reason: dict[str, list[str]] = {}
        for instance, reason in self.system.stand_ins.items():
            by_reason.setdefault(reason, []).append(instance or self.system.name)
        for reason, names in by_reason.items():
            more = f" and {len(names) - _STAND_INS_NAMED} more" if len(names) > _STAND_INS_NAMED else ""
            yield f"A stand-in runs for {', '.join(names[:_STAND_INS_NAMED])}{more}: {reason.rstrip('.')}."

    def _beyond_ranges(self, rows: list[Row]) -> Iterator[str]:
        for path, control in self.system.controls.items():
            if control.bounds and not all(
                within(row.values[path], control.bounds) for row in rows if path in row.values
            ):
                yield f"warning: The stimuli take {path} outside the range that the study assumes. [out-of-range]"

    def steps(self, say: Callable[[str], None] = lambda warning: None, every: bool = True) -> Iterator[Step]:
        """From step 0, telling of incidents. Nothing is kept, so memory stays flat.

        Without `every`, compiled code may take steps unseen, though never the last or one with an incident to tell.
        """
        ticks_on = not self._stimulated or self.plan.steps is not None or self.plan.until is not None
        counts: Counter[Trouble] = Counter()  # of steps
        leaper = None if every else Leaper(self.script, lambda trouble: counts[trouble] >= _TOLD_OF_EACH)
        for step in chain([self.simulator.current], self.script.run(self.limit, self.plan.until, ticks_on)):
            if step.incidents:
                _tell(step, counts, say)
            yield step
            if leaper and (ticks_on or self.script.rows or not self._sync):
                leaper.leap(self.limit, self.plan.until)
        for (code, _), count in (counts + leaper.unheard if leaper else counts).items():
            if count > _TOLD_OF_EACH:
                say(f"warning: {count - _TOLD_OF_EACH:,} more like one above were left out. [{code}]")
        if leaper and leaper.remark:
            say(leaper.remark)

    def closing_remarks(self) -> list[str]:
        number = self.simulator.current.number
        if (
            number == self.limit
            and self.plan.steps is None
            and not (self._sync and self._stimulated and not self.script.rows)
        ):
            return [f"Stopped at the limit of {number:,} steps. --steps sets another, and --steps 0 lifts it."]
        if number == self.limit and not self._sync and (self.simulator.choices() or self.script.rows):
            return [f"Stopped at the limit of {number:,} steps, with more to do."]
        following = self.simulator.deadline() or self.simulator.time + (self.system.tick or 0)
        if number != self.limit and END_OF_TIME < following <= (self.plan.until or following):
            return ["Stopped because the virtual time cannot pass 290 years."]
        if number == 0 and not self._sync and not self._stimulated:
            return ["Nothing happened: no event starts the network. Give --fire, --stimuli, or `start` in the study."]
        return []
