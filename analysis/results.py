"""A report as JSON, and as lines for a person to read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, replace

from blockwright.analysis.verdicts import Report, Trace, Verdict
from blockwright.engine.steps import Step
from blockwright.engine.system import Happening, System
from blockwright.engine.traces.records import Recorder
from blockwright.engine.traces.text import Narrator
from blockwright.model.wording import plural

_LONGEST_SHOWN = 60  # steps; of a longer trace, both ends
_MARGIN = " " * 11


def as_json(report: Report) -> dict[str, object]:
    return {"states": report.states, "deadlocks": report.deadlocks, "results": list(map(verdict_json, report.verdicts))}


def verdict_json(verdict: Verdict) -> dict[str, object]:
    return {
        "property": verdict.property,
        "result": json_number(verdict.result),
        "engine": verdict.engine,
        "trace": verdict.trace and trace_json(verdict.trace),
        "loop": verdict.trace and verdict.trace.loop,
        "reason": verdict.reason,
        "warnings": verdict.warnings,
        "assumptions": verdict.assumptions,
        "error": verdict.error,
        "estimate": verdict.estimate and asdict(verdict.estimate),
        "title": verdict.title,
    }


def json_number(number: float | None) -> float | str | None:
    """JSON has no infinite numbers."""
    return "Infinity" if number == math.inf else "-Infinity" if number == -math.inf else number


def trace_json(trace: Trace) -> list[dict[str, object]]:
    recorder = Recorder(trace.system)
    return [recorder.record(step) | {"fired": _inputs_fired(trace.system, step)} for step in trace.steps]


def _inputs_fired(system: System, step: Step) -> list[str]:
    """The events that the environment sent in this step."""
    move = step.move
    events = ((path, control) for path, control in system.controls.items() if control.is_event and control.external)
    return [
        path
        for path, control in events
        if move and (control.command == move.command or any(move.picks.get(it.name) for it in control.variables))
    ]


def result_text(result: bool | float | None) -> str:
    if result is None or isinstance(result, bool):
        return {None: "undecided", True: "true", False: "false"}[result]
    return f"{result:.15g}" if 1 - 1e-6 < result < 1 else f"{result:.9g}"  # a reliability must not read as 1


def value_text(verdict: Verdict) -> str:
    """The result, marked if it is an estimate or only a bound."""
    estimate = verdict.estimate
    if estimate is None:
        return result_text(verdict.result)
    if isinstance(verdict.result, bool):
        return f"~{result_text(verdict.result)}"
    if estimate.hits == estimate.runs:
        return f">{estimate.low:.9g}"
    return f"~{verdict.result:.4g}" if estimate.hits else f"<{estimate.high:.3g}"


def precision_text(verdict: Verdict) -> str:
    if estimate := verdict.estimate:
        span = f"between {estimate.low:.6g} and {estimate.high:.6g}"
        return f"This is an estimate: with {100 * estimate.confidence:.10g}% confidence the value is {span}."
    return f"The relative error is at most {verdict.error:.2g}." if verdict.error else ""


def trace_lines(trace: Trace) -> list[str]:
    """One line a step, and one for how a trace without end goes on."""
    narrator, lines = Narrator(Recorder(trace.system)), []
    for step in trace.steps:
        line = narrator.line(step)
        extras = [f"{path} is lost" for path in step.paths(Happening.LOST)]
        taken = step.paths(Happening.RECEIVED) if trace.system.semantics != "sync" else []
        if fired := [path for path in _inputs_fired(trace.system, step) if path not in taken]:
            extras.append(f"given {', '.join(fired)}")
        said = len(line.split()) > 2  # more than the step's number and its time
        if step.move and not said and not extras:
            extras.append(trace.system.commands[step.move.command].name)
        lines.append(line + (("; " if said else "  ") + "; ".join(extras) if extras else ""))
    if len(lines) > _LONGEST_SHOWN:
        half = _LONGEST_SHOWN // 2
        lines[half:-half] = [f"  ...  {len(lines) - 2 * half:,} more steps, which --json has"]
    last = len(trace.steps) - 1
    if trace.loop == last:
        lines.append("  Nothing more can happen.")
    elif trace.loop is not None:
        repeated = f"Step {last} repeats" if trace.loop + 1 == last else f"Steps {trace.loop + 1} to {last} repeat"
        lines.append(f"  {repeated} for ever.")
    return lines


def verdict_lines(verdict: Verdict, witness: bool = True) -> Iterator[str]:
    """`witness` shows the trace of a true property too."""
    heading = f"{verdict.title}: {verdict.property}" if verdict.title else " ".join(verdict.property.split())
    yield f"{value_text(verdict):<10} {heading}  [{verdict.engine}]"
    details = [verdict.reason, *(f"warning: {warning}" for warning in verdict.warnings)]
    details.append(precision_text(verdict))
    if verdict.trace and (witness or verdict.result is not True):
        details += trace_lines(verdict.trace)
    yield from (_MARGIN + line for line in details if line)


def report_lines(report: Report, semantics: str) -> Iterator[str]:
    """Of a health check, only what is not in order is listed."""
    passed = [verdict for verdict in report.verdicts if verdict.title and verdict.result is True]
    last_reason = ""
    for verdict in report.verdicts:
        if not (verdict.title and verdict.result is True):
            repeats = verdict.result is None and verdict.reason == last_reason
            yield from verdict_lines(replace(verdict, reason="For the same reason.") if repeats else verdict)
            last_reason = verdict.reason
    if report.verdicts[0].title:
        yield f"Health check: {len(passed)} of {len(report.verdicts)} checks passed."
    assumptions = dict.fromkeys(assumption for verdict in report.verdicts for assumption in verdict.assumptions)
    yield from (f"Assumed: {assumption}" for assumption in assumptions)
    counts = ((report.states, "state"), (report.deadlocks, "deadlock"))
    counted = [plural(count, noun) for count, noun in counts if count is not None]
    yield f"Under {semantics}" + (f": {', '.join(counted)}." if counted else ".")
