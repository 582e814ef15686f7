"""`validate` on a folder of real projects against lxml's time to parse it, and on ten times its largest file.

Usage: validate.py [FOLDER]. Each figure is the least CPU time of a few fresh processes, without their imports.
It also prints what opens, parses and resolves in each dialect.
"""

from __future__ import annotations

import copy
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from lxml import etree

from blockwright.engine.validation import validate
from blockwright.model.diagnostics import InputError
from blockwright.model.elements import BlockType
from blockwright.model.project import Project
from blockwright.model.rules import diagnose

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
ROUNDS = 2
PARSE_LIMIT = 25
GROWTH = 10
GROWTH_LIMIT = 12.5  # for both time and memory


def parser() -> etree.XMLParser:
    return etree.XMLParser(load_dtd=False, resolve_entities=False, no_network=True)


def work(job: str, path: Path, *libraries: Path) -> None:
    """Prints the CPU seconds and the added peak memory of one job."""
    files = Project(path).files() if job == "parse" else []
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    if job == "parse":
        reader = parser()
        for file in files:
            etree.parse(str(file), reader)
    else:
        validate([path], libraries)
    print(json.dumps([time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before]))


def measured(*jobs: tuple[str | Path, ...]) -> list[tuple[float, float]]:
    """The jobs take turns, so that a busy spell of the machine falls on all of them."""
    runs: list[list[list[float]]] = [[] for _ in jobs]
    for _ in range(ROUNDS):
        for job, results in zip(jobs, runs, strict=True):
            command = [sys.executable, __file__, "--job", *map(str, job)]
            results.append(json.loads(subprocess.run(command, check=True, capture_output=True).stdout))
    return [(min(run[0] for run in results), min(run[1] for run in results) / 1024) for results in runs]


def multiplied(system: Path, times: int, folder: Path) -> Path:
    """A system with each application, device and mapping that many times, under new names."""
    tree = etree.parse(str(system), parser())
    root = tree.getroot()
    originals = [node for node in root if node.tag in ("Application", "Device", "Mapping")]
    for number in range(1, times):
        for node in map(copy.deepcopy, originals):
            for attribute in ("From", "To") if node.tag == "Mapping" else ("Name",):
                node.set(attribute, f"C{number}_{node.get(attribute)}")
            root.append(node)
    path = folder / str(times) / system.name
    path.parent.mkdir()
    tree.write(str(path), encoding="UTF-8", xml_declaration=True)
    return path


def print_dialects(corpus: Path) -> None:
    project = Project(corpus)
    rows: dict[str, Counter[str]] = defaultdict(Counter)
    for path in project.files():
        try:
            document = project.open(path)
        except InputError:
            rows["Not opened"]["files"] += 1
            continue
        row, content = rows[document.dialect.value], document.content
        row.update(("files", "opened"))
        broken = {found.element for found in diagnose(project, document) if found.code == "st-syntax"}
        if isinstance(content, BlockType):
            code = [each for each in (*content.algorithms, *content.methods) if each.language == "ST"]
            texts = [*code, *(content.chart.transitions if content.chart else ())]
            row.update(texts=len(texts), parsed=sum(text not in broken for text in texts))
        for _, network in document.networks():
            wiring = project.wiring(document, network)
            faces = [wiring.faces[name] for name, instance in wiring.instances.items() if instance.type_name]
            row.update(instances=len(faces), resolved=sum(not face.missing for face in faces))
    print("| Dialect | Files | Opened | Code parsed | Types resolved |\n|---|--:|--:|--:|--:|")
    for name, row in (*sorted(rows.items()), ("All", sum(rows.values(), Counter[str]()))):
        code, types = f"{row['parsed']:,} of {row['texts']:,}", f"{row['resolved']:,} of {row['instances']:,}"
        print(f"| {name} | {row['files']:,} | {row['opened']:,} | {code} | {types} |")


def main(corpus: Path) -> bool:
    if not corpus.is_dir():
        sys.exit(f"There is no folder {corpus}. Name a folder of IEC 61499 projects.")
    (parsing, _), (validating, _) = measured(("parse", corpus), ("validate", corpus))
    ratio = validating / parsing
    print(f"lxml {parsing:.2f} s, validate {validating:.2f} s: {ratio:.1f} times (at most {PARSE_LIMIT})")
    systems = (file for file in Project(corpus).files() if file.suffix.lower() == ".sys")
    largest = max(systems, key=lambda file: file.stat().st_size)
    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(1) as elsewhere:  # a job's peak memory starts at that of this process
            paths = [elsewhere.submit(multiplied, largest, times, Path(folder)).result() for times in (1, GROWTH)]
        small, large = measured(*(("validate", path, largest.parent) for path in paths))
        for path, (seconds, megabytes) in zip(paths, (small, large), strict=True):
            print(f"{path.stat().st_size / 1e6:.1f} MB of {largest.name}: {seconds:.2f} s, {megabytes:.0f} MB")
    slower, bigger = large[0] / small[0], large[1] / small[1]
    print(f"{GROWTH} times the file: {slower:.1f} times the time, {bigger:.1f} the memory (at most {GROWTH_LIMIT})\n")
    print_dialects(corpus)
    return ratio <= PARSE_LIMIT and max(slower, bigger) <= GROWTH_LIMIT


if __name__ == "__main__":
    if sys.argv[1:2] == ["--job"]:
        work(sys.argv[2], *map(Path, sys.argv[3:]))
    else:
        sys.exit(0 if main(Path(sys.argv[1]) if sys.argv[1:] else CORPUS) else 1)
