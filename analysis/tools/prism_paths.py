"""Shortest paths in the graph that PRISM exports. Its explicit engine gives no traces of its own."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from blockwright.analysis.tools.prism_runs import Valuation

OPTIONS = ("-exportstates", "graph.sta", "-exporttrans", "graph.tra")
_LISTED = re.compile(r"^(\d+):\(", re.MULTILINE)


def listing(condition: str) -> str:
    """The property that prints the states in which the condition holds."""
    return f"filter(print, true, {condition})"


def paths(folder: Path, initial: str, goals: Sequence[str]) -> list[list[Valuation] | None]:
    """From what PRISM printed for the `listing` of the initial state, and for that of each goal."""
    first = int(_LISTED.findall(initial)[0])
    previous = _breadth_first(folder / "graph.tra", first)
    ways = []
    for goal in goals:
        ends = set(map(int, _LISTED.findall(goal)))
        way = [state for state in previous if state in ends][:1]
        while way and way[-1] != first:
            way.append(previous[way[-1]])
        ways.append(way[::-1])
    values = _valuations(folder / "graph.sta", {state for way in ways for state in way})
    return [[values[state] for state in way] or None for way in ways]


def _breadth_first(file: Path, first: int) -> dict[int, int]:
    """Each state with the one before it, nearest first."""
    successors = defaultdict(list)
    with file.open(encoding="utf-8") as text:
        rows = (line.split() for line in text if not line.startswith("#"))
        target = len(next(rows)) - 1  # where there are choices, the head counts them and each row names one
        for row in rows:
            successors[int(row[0])].append(int(row[target]))
    previous, order = {first: first}, [first]
    for state in order:
        for successor in successors[state]:
            if successor not in previous:
                previous[successor] = state
                order.append(successor)
    return previous


def _valuations(file: Path, wanted: set[int]) -> dict[int, Valuation]:
    with file.open(encoding="utf-8") as text:
        lines = (line.strip() for line in text if not line.startswith("#"))
        names = next(lines).strip("()").split(",")
        rows = (line.split(":") for line in lines)
        return {
            int(number): dict(zip(names, map(_number, values.strip("()").split(",")), strict=True))
            for number, values in rows
            if int(number) in wanted
        }


def _number(text: str) -> int:
    return int(text == "true") if text in ("true", "false") else int(text)
