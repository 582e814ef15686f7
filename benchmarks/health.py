"""Runs the health check on every distinct basic block of a folder whose code is Structured Text.

    python benchmarks/health.py FOLDER [--seconds 10] [--jobs 1] [-o RESULTS.jsonl]

A block counts as decided when every check on it is true or false. The seconds are processor time.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import os
import random
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path

from blockwright.analysis.budget import Limits
from blockwright.analysis.check import check
from blockwright.engine.subject import Subject, subject_of
from blockwright.model.diagnostics import InputError
from blockwright.model.project import Project
from blockwright.model.resolved import Block, Nature
from blockwright.model.study import Study


@dataclass
class Outcome:
    file: str
    seconds: float = 0.0
    engines: list[str] = field(default_factory=list)
    false: list[str] = field(default_factory=list)
    undecided: dict[str, str] = field(default_factory=dict)


def fingerprint(block: Block) -> bytes:
    """The same for copies of a block that differ in their name, place, layout or comments."""
    stages = [(it.name, it.deeds, [(b.destination, b.events, b.guard) for b in it.branches]) for it in block.stages]
    return hashlib.sha256(repr((block.signature, block.internals, stages)).encode()).digest()


def distinct_blocks(folder: Path, left_out: Counter[str]) -> Iterator[Subject]:
    seen = set()
    projects: dict[Path, Project] = {}
    for path in sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".fbt"):
        if b"<BasicFB" not in path.read_bytes().replace(b"\0", b""):
            continue
        project = projects.get(path.parent) or projects.setdefault(path.parent, Project(path))
        try:
            subject = subject_of(project, project.open(path), Study(path))
        except InputError:
            left_out["with errors"] += 1
            continue
        if subject.root.nature is not Nature.BASIC:
            left_out["with no ECC, or code that is not Structured Text"] += 1
        elif (key := fingerprint(subject.root)) in seen:
            left_out["copies"] += 1
        else:
            seen.add(key)
            yield replace(subject, warnings=())


def examine(subject: Subject, seconds: float) -> Outcome:
    outcome, began = Outcome(str(subject.study.model)), time.process_time()
    try:
        verdicts = check(subject, limits=Limits(seconds=seconds, clock=time.process_time)).verdicts
    except InputError as error:
        outcome.undecided["all"] = str(error)
    else:
        outcome.engines = sorted({verdict.engine for verdict in verdicts})
        outcome.false = [verdict.property for verdict in verdicts if verdict.result is False]
        outcome.undecided = {verdict.property: verdict.reason for verdict in verdicts if verdict.result is None}
    outcome.seconds = round(time.process_time() - began, 2)
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "-o", "--output", type=Path, default=os.devnull, help="each block's findings, one JSON object a line"
    )
    options = parser.parse_args()

    left_out: Counter[str] = Counter()
    blocks, outcomes = list(distinct_blocks(options.folder, left_out)), []
    random.Random(0).shuffle(blocks)  # so the lines of a run that was cut short are a fair sample
    print(
        f"{len(blocks):,} distinct blocks; left out: {', '.join(f'{n:,} {why}' for why, n in left_out.items())}",
        flush=True,
    )
    with ProcessPoolExecutor(options.jobs) as pool, options.output.open("w", encoding="utf-8") as output:
        for outcome in pool.map(partial(examine, seconds=options.seconds), blocks):
            outcomes.append(outcome)
            print(json.dumps(asdict(outcome)), file=output, flush=True)

    decided = [it for it in outcomes if not it.undecided]
    idle = [it for it in outcomes if any("No transition can ever fire" in reason for reason in it.undecided.values())]
    print(
        f"{len(decided):,} decided ({len(decided) / max(len(outcomes), 1):.1%}) in at most {options.seconds:g} s each"
    )
    print(f"{sum('solver' in it.engines for it in decided):,} of them needed the solver")
    print(f"{len(idle):,} are undecided because no transition can ever fire")
    kinds = {
        "a deadlock": "deadlock",
        "a lost event": "event_lost",
        "an unreachable state": "EF @",
        "a dead transition": "fired(",
    }
    for finding, mark in kinds.items():
        print(f"{sum(any(mark in text for text in it.false) for it in outcomes):,} have {finding}")


if __name__ == "__main__":
    main()
