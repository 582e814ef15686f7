"""A whole simulation, from a subject and a plan to its steps."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from blockwright.engine.lowering import Purpose, lower
from blockwright.engine.script import DEFAULT_LIMIT, Row, Script, firing, read_stimuli
from blockwright.engine.simulator import Simulator
from blockwright.engine.steps import Step
from blockwright.engine.subject import Subject
from blockwright.engine.system import within
from blockwright.model.diagnostics import refusal
from blockwright.model.stimuli import Records
from blockwright.model.study import Semantics
from blockwright.model.values import parse_duration

_STAND_INS_NAMED = 8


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

    def steps(self) -> Iterator[Step]:
        """From step 0. Nothing is kept, so memory stays flat."""
        yield self.simulator.current
        ticks_on = not self._stimulated or self.plan.steps is not None or self.plan.until is not None
        yield from self.script.run(self.limit, self.plan.until, ticks_on)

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
        if number == 0 and not self._sync and not self._stimulated:
            return ["Nothing happened: no event starts the network. Give --fire, --stimuli, or `start` in the study."]
        return []
