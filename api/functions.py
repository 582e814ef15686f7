"""What the commands do, as functions. Each imports what it needs when it is called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from blockwright.api import crossing
from blockwright.api.crossing import AnyPath, Literal, Paths, Texts, public_errors, remark
from blockwright.api.results import Model, Report, Step, Validation, Verdict
from blockwright.model.diagnostics import Severity, one_of, refusal

if TYPE_CHECKING:
    from blockwright.analysis import verdicts
    from blockwright.engine.run import Run


def load(file: AnyPath, *, root: str | None = None, semantics: str | None = None, libraries: Paths = ()) -> Model:
    """Reads a model or a study. The arguments go before what the study says."""
    from blockwright.engine import subject
    from blockwright.model.study import Semantics

    with public_errors():
        chosen = None if semantics is None else one_of(Semantics, semantics, "execution model")
        loaded = subject.load(Path(file), root=root, semantics=chosen, libraries=crossing.paths_of(libraries))
    return crossing.public_model(loaded)


def validate(paths: Paths, *, libraries: Paths = (), ignore: Texts = ()) -> Validation:
    """The errors and warnings of files, studies and folders. A file that cannot be read is one of the errors."""
    from blockwright.engine import validation
    from blockwright.model.codes import known_codes

    with public_errors():
        if not (named := crossing.paths_of(paths)):
            raise refusal("unreadable", "There is nothing to validate: the list of paths is empty.")
        report = validation.validate(named, crossing.paths_of(libraries), known_codes(crossing.texts_of(ignore)))
    passed = report.usable and not report.count(Severity.ERROR)
    return Validation(files=report.files, diagnostics=crossing.public_diagnostics(report.diagnostics), passed=passed)


def simulate(
    model: Model,
    *,
    fire: Texts = (),
    stimuli: AnyPath | Iterable[Mapping[str, Literal]] | None = None,
    steps: int | None = None,
    until: str | None = None,
    seed: int = 0,
) -> Iterator[Step]:
    """The steps of a run, from step 0. Each is worked out when it is asked for."""
    from blockwright.engine.run import Plan, Run

    subject = crossing.subject_in(model)
    with public_errors():
        crossing.not_negative(steps=steps)
        run = Run(subject, Plan.parsed(crossing.texts_of(fire), crossing.stimuli_of(stimuli), steps, until, seed))
    remark(*run.remarks)
    return _steps(run)


def _steps(run: Run) -> Iterator[Step]:
    from blockwright.engine.traces.records import Recorder

    recorder = Recorder(run.system)
    with public_errors():
        for step in run.steps(remark):
            yield crossing.public_step(recorder.record(step))
    remark(*run.closing_remarks())


def check(
    model: Model,
    properties: Texts | None = None,
    *,
    engine: str = "auto",
    max_states: int | None = None,
    max_seconds: float | None = None,
) -> Report:
    """A verdict for each property: by default the study's, and with none the health check's."""
    from blockwright.analysis.budget import Limits
    from blockwright.analysis.check import check as decide
    from blockwright.analysis.verdicts import EngineName

    subject, limits = crossing.subject_in(model), Limits()
    asked = model.properties if properties is None else crossing.texts_of(properties)
    limits = limits if max_states is None else replace(limits, states=max_states)
    limits = limits if max_seconds is None else replace(limits, seconds=max_seconds)
    with public_errors():
        crossing.not_negative(max_states=max_states, max_seconds=max_seconds)
        report = decide(subject, asked, one_of(EngineName, engine, "engine"), limits)
    remark(*report.remarks)
    return Report(verdicts=tuple(map(_verdict, report.verdicts)), states=report.states, passed=report.status == 0)


def _verdict(verdict: verdicts.Verdict) -> Verdict:
    from blockwright.engine.traces.records import Recorder

    trace = verdict.trace
    return Verdict(
        property=verdict.property,
        result=verdict.result,
        engine=str(verdict.engine),
        trace=tuple(map(crossing.public_step, map(Recorder(trace.system).record, trace.steps))) if trace else None,
        loop=trace.loop if trace else None,
        reason=verdict.reason,
        warnings=tuple(verdict.warnings),
        assumptions=tuple(verdict.assumptions),
    )


def export(model: Model, format: str, output: AnyPath, *, properties: Texts | None = None) -> tuple[Path, ...]:
    """Writes the model for another tool, and returns the files, `output` first."""
    from blockwright.api.outputs import write_export

    subject = crossing.subject_in(model)
    asked = model.properties if properties is None else crossing.texts_of(properties)
    with public_errors():
        return write_export(subject, format.lower(), Path(output), asked, None, remark)
