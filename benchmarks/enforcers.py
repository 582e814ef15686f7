"""Each example's steps and time with and without its enforcer, and the synthesis of a contract of 1,000 rules.

Both runs of an example get the same stimuli or the same virtual time. A time is the least CPU time of a few runs,
without loading and lowering.
"""

from __future__ import annotations

import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from blockwright.engine.run import Plan, Run
from blockwright.engine.subject import Subject
from blockwright.exporters.enforced import into
from blockwright.exporters.enforcer import Enforcer
from blockwright.model.contracts import parse_contract, read_contract
from blockwright.model.contracts.warnings import warnings_of
from blockwright.model.study import read_study
from blockwright.resources import EXAMPLES

ROUNDS = 3
REPEATS = 100  # of an example's stimuli
VIRTUAL_TIME = "T#5m"
RULES = 1000
CONTRACTS = {
    "conveyor/Conveyor.toml": ("EnforcerA", "EnforcerB"),
    "temperature/Temperature.toml": ("SoftStart",),
    "capping/Capping.toml": ("CapFirst",),
    "blinking/Blinking.toml": ("HalfSpeed",),
}


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def measured(subject: Subject, plan: Plan) -> tuple[int, float]:
    run, steps = Run(subject, plan), []
    taken = seconds(lambda: steps.extend(step.number for step in run.steps()))
    return steps[-1], taken


def plan_for(study: Path, scratch: Path) -> Plan:
    if not study.with_suffix(".csv").exists():
        return Plan.parsed((), None, 0, VIRTUAL_TIME, 0)
    header, *rows = study.with_suffix(".csv").read_text(encoding="utf-8").splitlines()
    stimuli = scratch / "stimuli.csv"
    stimuli.write_text("\n".join([header, *rows * REPEATS]), encoding="utf-8")
    return Plan.parsed((), stimuli, 0, None, 0)


def examples(scratch: Path) -> None:
    print(f"{'':12}{'steps':>8}{'with':>8}{'ratio':>7}{'ms':>8}{'with':>8}{'ratio':>7}")
    for name, contracts in CONTRACTS.items():
        path = EXAMPLES / name
        both = into([read_contract(path.with_name(f"{it}.contract")) for it in contracts], read_study(path), None)
        assert both.before and both.after
        plan = plan_for(path, scratch)
        rounds = [(measured(both.before, plan), measured(both.after, plan)) for _ in range(ROUNDS)]
        (steps, taken), (more_steps, more_taken) = map(min, zip(*rounds, strict=True))
        times = f"{1000 * taken:8.0f}{1000 * more_taken:8.0f}{more_taken / taken:7.2f}"
        print(f"{path.stem:12}{steps:8,}{more_steps:8,}{more_steps / steps:7.2f}{times}")


def large_contract() -> str:
    """Ten rules in each state, of all four kinds."""
    rng, states = random.Random(1), RULES // 10
    lines = ["contract Large", *(f"action A{n}(v{n}: INT)" for n in range(5)), "initial s0"]
    for number in range(RULES):
        action, verb = number % 5, rng.choice(["forward", "forward", "discard", "replace", "buffer"])
        guard = f"v{action} {'>' if number % 10 < 5 else '<='} {rng.randrange(100)}"
        rest = f" with A{action}(v{action} := 0)" if verb == "replace" else ""
        lines.append(f"s{number // 10} -> s{rng.randrange(states)} {verb} A{action}[{guard}]{rest}")
    return "\n".join(lines)


def synthesis() -> None:
    text = large_contract()

    def once() -> tuple[float, float, float]:
        reading = seconds(lambda: parse_contract(text))
        contract = parse_contract(text)
        return reading, seconds(lambda: Enforcer(contract).xml()), seconds(lambda: warnings_of(contract))

    reading, writing, warning = map(min, zip(*(once() for _ in range(ROUNDS)), strict=True))
    print(f"{RULES:,} rules: reading {reading:.2f} s, synthesis {writing:.2f} s, warnings {warning:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        examples(Path(folder))
    synthesis()
