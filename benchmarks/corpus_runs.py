"""Runs every application of a corpus for 10,000 steps or to rest, and says why where it cannot.

.venv/bin/python benchmarks/corpus_runs.py CORPUS [SEMANTICS]
"""

import sys
from collections import Counter, deque
from pathlib import Path

from blockwright.engine.run import Plan, Run
from blockwright.engine.subject import subject_of
from blockwright.model.diagnostics import InputError
from blockwright.model.elements import SystemDefinition
from blockwright.model.project import Project
from blockwright.model.study import Semantics, Study

STEPS = 10_000


def outcome(project: Project, path: Path, root: str, semantics: Semantics) -> tuple[str, str]:
    try:
        subject = subject_of(project, project.open(path), Study(path, root=root, semantics=semantics))
        run = Run(subject, Plan(steps=STEPS))
        [last] = deque(run.steps(), maxlen=1)
    except InputError as error:
        return "refused", error.diagnostics[0].message
    kind = "ran on" if last.number == STEPS else "came to rest" if last.number else "had no start event"
    return kind, f"{last.number:,} steps, {len(run.system.stand_ins)} stand-ins"


def main(corpus: Path, semantics: Semantics) -> None:
    counts: Counter[str] = Counter()
    for path in sorted(path for path in corpus.rglob("*") if path.suffix.lower() == ".sys"):
        project = Project(path)
        system = project.open(path).content
        for application in system.applications if isinstance(system, SystemDefinition) else ():
            kind, detail = outcome(project, path, application.name, semantics)
            counts[kind] += 1
            print(f"{path.relative_to(corpus)} {application.name}: {kind}: {detail}", flush=True)
    print(f"{counts.total()} applications:", ", ".join(f"{count} {kind}" for kind, count in counts.most_common()))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Semantics(sys.argv[2] if len(sys.argv) > 2 else "event"))
