"""The differential test at length: every engine against the explicit checker, on many random networks.

    python tools/differential.py LOG.jsonl [--first 0] [--networks 1000] [--engine NAME]...

The log gets a line for each network and engine, and a run goes on from what the log already holds. A network of more
than 1,000 states is passed over, and does not count. `--networks 0` only sums the log up.
The exit status is 1 if it holds a fault.
"""

import argparse
import itertools
import json
import sys
from collections import Counter, defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.differential import ENGINES, compare


def records(log):
    return [json.loads(line) for line in log.read_text(encoding="utf-8").splitlines()] if log.exists() else []


def extend(log, first, networks, engines):
    done = {(record["seed"], record["engine"]) for record in records(log)}
    for seed in itertools.count(first):
        if networks == 0:
            return
        if not (left := [engine for engine in engines if (seed, engine) not in done]):
            networks -= 1
            continue
        with TemporaryDirectory() as folder:
            comparisons = compare(Path(folder), seed, left)
        networks -= bool(comparisons)
        with log.open("a", encoding="utf-8") as lines:
            for engine, comparison in comparisons.items():
                print(json.dumps({"seed": seed, "engine": engine, **vars(comparison)}), file=lines)


def sum_up(log):
    tallies, faults = defaultdict(Counter), []
    for record in records(log):
        tallies[record["engine"]].update(record["tally"], networks=1, faults=len(record["faults"]))
        faults += record["faults"]
    columns = ("networks", "asked", "true", "false", "traces", "faults")
    print(f"{'':8}" + "".join(f"{column:>10}" for column in columns))
    for engine, tally in tallies.items():
        print(f"{engine:8}" + "".join(f"{tally[column]:>10,}" for column in columns))
    for fault in faults:
        print(fault)
    return bool(faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("log", type=Path)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--networks", type=int, default=1000)
    parser.add_argument("--engine", action="append", choices=ENGINES)
    options = parser.parse_args()
    extend(options.log, options.first, options.networks, options.engine or ENGINES)
    sys.exit(sum_up(options.log))


if __name__ == "__main__":
    main()
