"""Checking and simulating beside Storm, NuSMV, SWI-Prolog and FORTE, each as a whole process with its compiling.

.venv/bin/python benchmarks/speed.py [peers] [scaling] [corpus] [start] [--forte PROGRAM] [--corpus FOLDER]
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import rings
from processes import PROGRAM, Cost, forte, measured

from blockwright.resources import EXAMPLES

MIXER = rings.MODELS / "mixer"
MODULI = (7, 11, 13, 19)
APPLICATIONS = (
    ("4diac-opcua/OPCUATests.sys", "fastWrite"),
    ("4diac-systemtests/SystemTests.sys", "Timing"),
    ("4diac-systemtests/SystemTests.sys", "MultiDevice"),
)
INTERPRETED_STEPS, COMPILED_STEPS = 200_000, 100_000_000
STORM = "import stormpy, sys; print(stormpy.build_model(stormpy.parse_prism_program(sys.argv[1])).nr_states)"


def ours(*arguments: object, **environment: str) -> Cost:
    """The middle one of three runs."""
    return sorted((measured(PROGRAM, *arguments, **environment) for _ in range(3)), key=lambda it: it.seconds)[1]


def states(check: Cost) -> int:
    report = json.loads(check.output[check.output.index("{") :])
    if not all(result["result"] is True for result in report["results"]):
        sys.exit(f"A property did not come out true: {report}")
    return int(report["states"])


def compared(job: str, own: Cost, name: str, peer: Callable[[], Cost] | None, expected: str, must: float) -> bool:
    """Whether the ratio is reached. The peer's output must show that it did the same job."""
    print(f"{job:<34} {'Blockwright':<11} {own}", flush=True)
    if peer is None:
        print(f"{'':<34} {name} is not at hand, so there is no ratio.")
        return True
    cost = peer()
    if not re.search(expected, cost.output):
        sys.exit(f"{name} did not print {expected}:\n{cost.output[-2000:]}")
    speed, memory = cost.seconds / own.seconds, own.megabytes / cost.megabytes
    print(f"{'':<34} {name:<11} {cost}   {speed:.1f} times as fast (must {must:g}), in {memory:.2f} of the memory")
    return speed >= must and (name != "Storm" or memory <= 0.5)


def on_path(program: str, *arguments: object) -> Callable[[], Cost] | None:
    return (lambda: measured(program, *arguments)) if shutil.which(program) else None


def peers(folder: Path, options: argparse.Namespace) -> bool:
    own = ours("check", MIXER / "Ring6.toml", "--json")
    storm = on_path(sys.executable, "-c", STORM, MIXER / "Ring6.prism") if importlib.util.find_spec("stormpy") else None
    reached = [compared(f"Ring6, {states(own):,} states", own, "Storm", storm, rf"\b{states(own)}\b", 5)]

    own, nusmv = ours("check", MIXER / "Ring5.toml", "--json"), on_path("NuSMV", MIXER / "Ring5.smv")
    reached.append(compared(f"Ring5, {states(own):,} states", own, "NuSMV", nusmv, "is true", 8))

    study = rings.alus(folder, 4)
    measured(PROGRAM, "export", "prolog", study, "-o", folder / "alus.pl")
    own, prolog = (
        ours("check", study, "--json", "--count"),
        on_path(
            "swipl", "-g", "aggregate_all(count, state(_, _), N), print(N), nl", "-t", "halt", "-l", folder / "alus.pl"
        ),
    )
    reached.append(compared(f"8 ALUs, {states(own):,} states", own, "SWI-Prolog", prolog, rf"\b{states(own)}\b", 30))

    own = ours("simulate", rings.MODELS / "counters.sys", "--fire", "b0.EI", "--steps", 0, "--last", "--json")
    if '"outer.CV": 2000' not in own.output:
        sys.exit(f"The counters did not end at 2000: {own.output}")
    runtime = (
        (lambda: forte(options.forte, rings.MODELS / "counters.fboot", "R", "outer.CV", "2000"))
        if options.forte
        else None
    )
    return all([*reached, compared("counters, 200 million events", own, "FORTE", runtime, "2000", 1)])


def scaling(folder: Path, options: argparse.Namespace) -> bool:
    """For each state, leaving aside what a ring of a few states costs when it is compiled too."""
    base = ours("check", rings.mixers(folder, 3), "--json", BLOCKWRIGHT_NATIVE="always")
    print(f"{states(base):>12,} states {base}")
    for modulus in MODULI:
        cost = measured(PROGRAM, "check", rings.mixers(folder, modulus), "--json", "--max-memory", 12000)
        time, memory = cost.seconds - base.seconds, cost.megabytes - base.megabytes
        count = states(cost)
        print(
            f"{count:>12,} states {cost}   {time / count * 1e9:4.0f} ns and {memory / count * 2**20:3.0f} bytes each",
            flush=True,
        )
    return True


def corpus(folder: Path, options: argparse.Namespace) -> bool:
    if not options.corpus.is_dir():
        print(f"There is no corpus at {options.corpus}.")
        return True
    for file, root in APPLICATIONS:
        run = "simulate", options.corpus / file, "--root", root, "--last", "--json", "--steps"
        slow, same = (
            measured(PROGRAM, *run, INTERPRETED_STEPS, BLOCKWRIGHT_NATIVE="never"),
            measured(PROGRAM, *run, INTERPRETED_STEPS),
        )
        if slow.output.splitlines()[-1] != same.output.splitlines()[-1]:
            sys.exit(f"{file} ends differently when it is compiled.")
        rates = INTERPRETED_STEPS / slow.seconds, COMPILED_STEPS / measured(PROGRAM, *run, COMPILED_STEPS).seconds
        speeds = f"{rates[0]:7,.0f} interpreted, {rates[1]:11,.0f} compiled"
        print(f"{root:<14} steps a second: {speeds}, {rates[1] / rates[0]:,.0f} times as many", flush=True)
    return True


def start(folder: Path, options: argparse.Namespace) -> bool:
    """Small jobs, as they are and with the compiler switched off."""
    for job in (
        ("--help",),
        ("validate", EXAMPLES / "boiler"),
        ("simulate", EXAMPLES / "boiler" / "Boiler.fbt", "--steps", 1),
        ("check", EXAMPLES / "two_alu" / "TwoAlu.toml"),
    ):
        usual, without = ours(*job), ours(*job, BLOCKWRIGHT_NATIVE="never")
        print(f"{job[0]:<10} {usual}   {usual.seconds / without.seconds:.2f} of the time without the compiler")
    return True


def main() -> int:
    parts = {part.__name__: part for part in (peers, scaling, corpus, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--forte", type=Path, help="a release build of 4diac FORTE")
    parser.add_argument("--corpus", type=Path, default=Path(__file__).parents[2] / "shared" / "corpus")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        reached = [parts[name](Path(folder), options) for name in options.parts or parts]
    return int(not all(reached))


if __name__ == "__main__":
    sys.exit(main())
