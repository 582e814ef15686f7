"""The report's appendix of runs. One that several results share stands there once."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from blockwright.analysis.report.markup import Markup, line, table, tag
from blockwright.analysis.results import trace_lines
from blockwright.analysis.verdicts import Trace

_STEP = re.compile(r"\s*(\d+)\s+(\S+)\s*(.*)", re.DOTALL)


@dataclass(slots=True)
class _Run:
    number: int
    eventful: set[int]  # the steps in which a fault strikes or is repaired
    uses: list[str] = field(default_factory=list)


class Runs:
    def __init__(self) -> None:
        self._runs: dict[tuple[str, ...], _Run] = {}

    def link(self, trace: Trace, use: str) -> Markup:
        """Takes the run in. `use` says what it shows."""
        eventful = {step.number for step in trace.steps if step.move and step.move.chances}
        run = self._runs.setdefault(tuple(trace_lines(trace)), _Run(len(self._runs) + 1, eventful))
        run.uses.append(use)
        return tag("a", f"Run {run.number}", href=f"#run-{run.number}")

    def appendix(self) -> list[Markup]:
        return [
            tag(
                "div",
                tag("h3", f"Run {run.number}"),
                tag("p.note", f"{'; '.join(run.uses)}."),
                table(["Step", "Time", "What happens"], _rows(lines, run.eventful), "steps"),
                id=f"run-{run.number}",
            )
            for lines, run in self._runs.items()
        ]


def _rows(lines: tuple[str, ...], eventful: set[int]) -> Iterator[Markup]:
    for text in lines:
        if step := _STEP.fullmatch(text):
            yield line(*step.groups(), style="struck" if int(step[1]) in eventful else "")
        else:
            yield line("", "", tag("i", text.strip().replace(", which --json has", "")))
