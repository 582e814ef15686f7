"""What the commands do, as functions. Each imports what it needs when it is called."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from blockwright.api import crossing
from blockwright.api.crossing import AnyPath, Literal, Paths, Texts, public_errors, remark
from blockwright.api.results import Enforcement, Model, Report, Step, Validation, Verdict
from blockwright.model.diagnostics import Severity, one_of, refusal

if TYPE_CHECKING:
    from blockwright.analysis import verdicts
    from blockwright.analysis.budget import Limits
    from blockwright.engine.run import Run


def load(file: AnyPath, *, root: str | None = None, semantics: str | None = None, libraries: Paths = ()) -> Model:
    """Reads a model or a study. The arguments go before what the study says."""
    from blockwright.engine import subject

    with public_errors():
        chosen = crossing.semantics_of(semantics)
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
    from blockwright.analysis.check import check as decide
    from blockwright.analysis.verdicts import EngineName

    subject = crossing.subject_in(model)
    asked = model.properties if properties is None else crossing.texts_of(properties)
    with public_errors():
        limits = _limits(max_states, max_seconds)
        report = decide(subject, asked, one_of(EngineName, engine, "engine"), limits)
    remark(*report.remarks)
    return Report(verdicts=tuple(map(_verdict, report.verdicts)), states=report.states, passed=report.status == 0)


def _limits(states: int | None, seconds: float | None) -> Limits:
    from blockwright.analysis.budget import Limits

    crossing.not_negative(max_states=states, max_seconds=seconds)
    limits = Limits() if states is None else Limits(states=states)
    return limits if seconds is None else replace(limits, seconds=seconds)


def _verdict(verdict: verdicts.Verdict) -> Verdict:
    from blockwright.engine.traces.records import Recorder

    trace = verdict.trace
    return Verdict(
        property=verdict.property,
        result=verdict.result,
        engine=str(verdict.engine),
        trace=tuple(map(crossing.public_step, map(Recorder(trace.system).record, trace.steps))) if trace else None,
        loop=trace.loop if trace else None,
        error=verdict.error,
        interval=(verdict.estimate.low, verdict.estimate.high) if verdict.estimate else None,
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


def enforce(
    contracts: Paths,
    folder: AnyPath,
    *,
    into: AnyPath | None = None,
    root: str | None = None,
    semantics: str | None = None,
    libraries: Paths = (),
    prove: bool = False,
    max_states: int | None = None,
    max_seconds: float | None = None,
) -> Enforcement:
    """Writes the contracts' enforcers to a folder, and with `into` a copy of that application with them wired in."""
    from blockwright.api.enforcing import write_enforcers

    with public_errors():
        limits = _limits(max_states, max_seconds)
        if not (paths := crossing.paths_of(contracts)):
            raise refusal("bad-contract", "There is nothing to enforce: the list of contracts is empty.")
        if root and into is None:
            raise refusal("bad-value", "A root is a part of an application.", "Name the application with `into`.")
        done = write_enforcers(
            paths,
            Path(folder),
            remark,
            application=None if into is None else Path(into),
            root=root,
            semantics=crossing.semantics_of(semantics),
            libraries=crossing.paths_of(libraries),
        )
        files = tuple(done.result.files)
        if not prove:
            return Enforcement(files=files, proofs=None, buffers=())
        proofs = done.prove(limits=limits)
    verdicts = [
        (it.claim, replace(_verdict(it.verdict), property=f"{it.claim} {it.contract}".strip())) for it in proofs.proofs
    ]
    claims = tuple(verdict for claim, verdict in verdicts if claim != "no-overflow")
    buffers = tuple(verdict for claim, verdict in verdicts if claim == "no-overflow")
    return Enforcement(
        files=files, proofs=Report(verdicts=claims, states=None, passed=proofs.status == 0), buffers=buffers
    )
