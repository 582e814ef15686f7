"""A small reachability graph as a picture, with its deadlocks marked."""

from __future__ import annotations

import html
from collections import defaultdict

import pygraphviz

from blockwright.analysis.budget import Budget
from blockwright.analysis.counting import states_where
from blockwright.analysis.explicit.space import NO_COMMAND, Label
from blockwright.analysis.query import Match, Query
from blockwright.engine.formulas import fired
from blockwright.engine.system import System
from blockwright.model.diagnostics import refusal
from blockwright.model.values import format_value

FORMATS = ("svg", "png", "pdf", "dot")
MOST_STATES = 300
_MOST_VALUES = 6  # in one state; `--show` chooses others
_FONT = "Helvetica"
_INK, _FAINT, _MATCH, _DEAD, _DEAD_INK = "#1f2933", "#7b8794", "#dcebfb", "#fde0dd", "#c0272d"


def picture(query: Query, kind: str) -> bytes:
    """The graph of a query in one of the `FORMATS`. Matches are blue, unless all states match; deadlocks are red."""
    space = query.space
    if space.size > MOST_STATES or not space.exhausted:
        message = f"The graph has {space.size:,} states{'' if space.exhausted else ' or more'}, too many to draw."
        raise refusal("too-large", message, f"The most is {MOST_STATES}.")
    dead, _ = states_where(space, query.deadlock, False, Budget())
    matches = list(map(query.describer(), range(space.size)))
    varying = [name for name in query.types if len({repr(match.values[name]) for match in matches}) > 1]
    graph = pygraphviz.AGraph(directed=True, strict=False, bgcolor="white", pad=0.2, ranksep=0.35)
    graph.node_attr.update(shape="box", style="rounded,filled", fontname=_FONT, fontsize=10, color=_FAINT)
    graph.edge_attr.update(fontname=_FONT, fontsize=9, color=_FAINT, fontcolor=_INK, arrowsize=0.7)
    for match in matches:
        number = match.state
        fill = _DEAD if dead[number] else _MATCH if query.matching[number] and not query.matching.all() else "white"
        values = (f"{name} = {format_value(match.values[name], query.types[name])}" for name in varying[:_MOST_VALUES])
        heading = f"{number}" + " start" * (number == 0) + " deadlock" * bool(dead[number])
        graph.add_node(number, label=_label(heading, match, list(values)), fillcolor=fill)
        if dead[number] or number == 0:
            graph.get_node(number).attr.update(color=_DEAD_INK if dead[number] else _INK, penwidth=2)
    edges = space.edges()
    captions: defaultdict[tuple[int, int], dict[str, None]] = defaultdict(dict)
    for source in range(space.size):
        for edge in range(edges.offsets[source], edges.offsets[source + 1]):
            if (label := edges.table[edges.labels[edge]]).command != NO_COMMAND:
                captions[source, int(edges.targets[edge])][_caption(query.system, label)] = None
    for (source, target), lines in captions.items():
        graph.add_edge(source, target, label=f"< {'<br/> '.join(map(html.escape, lines))}>")
    return bytes(graph.string().encode() if kind == "dot" else graph.draw(format=kind, prog="dot"))


def _label(heading: str, match: Match, values: list[str]) -> str:
    states = "  ".join(f"{instance}@{state}" for instance, state in match.states.items())
    return f"<<b>{heading}</b>" + "".join(f"<br/>{html.escape(line)}" for line in (states, *values) if line) + ">"


def _caption(system: System, label: Label) -> str:
    transitions = [
        f"{machine.instance or system.name}: {machine.states[edge.source]} → {machine.states[edge.destination]}"
        for machine in system.machines.values()
        for edge in machine.edges
        if fired(machine.instance, edge) in label.happened
    ]
    return ", ".join(transitions) or system.commands[label.command].name
