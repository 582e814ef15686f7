"""A small reachability graph, with its deadlocks marked: as plain data, laid out, or as a picture."""

from __future__ import annotations

import html
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pygraphviz

from blockwright.analysis.budget import Budget
from blockwright.analysis.counting import states_where
from blockwright.analysis.explicit.space import NO_COMMAND, Label
from blockwright.analysis.query import Query
from blockwright.engine.formulas import fired
from blockwright.engine.system import System
from blockwright.model.diagnostics import refusal
from blockwright.model.values import format_value

_ENDINGS = {"svg": b"</svg>", "png": b"IEND", "pdf": b"%%EOF", "dot": b"}"}
FORMATS = tuple(_ENDINGS)
MOST_STATES = 300
MOST_ARCS = 1500
_MOST_VALUES = 6  # in one state; `--show` chooses others
_MOST_CAPTIONED = 100  # arcs; with more, captions and curves round the boxes can keep dot busy for minutes
_POINTS = 72  # for each inch
_FONT = "Helvetica"
_INK, _FAINT, _MATCH, _DEAD, _DEAD_INK = "#1f2933", "#7b8794", "#dcebfb", "#fde0dd", "#c0272d"

Point = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Vertex:
    number: int
    heading: str
    states: str
    values: tuple[str, ...]  # of those that differ between the states
    is_deadlock: bool
    is_match: bool  # and not every state is one


@dataclass(frozen=True, slots=True)
class Arc:
    source: int
    target: int
    lines: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Reachability:
    vertices: tuple[Vertex, ...]
    arcs: tuple[Arc, ...]


@dataclass(frozen=True, slots=True)
class Course:
    """Where an arc runs."""

    curve: tuple[Point, ...]  # a start, and three points for each cubic piece
    tip: Point
    caption: Point | None  # its centre


def reachability(query: Query) -> Reachability:
    """Raises `InputError` if the graph is too large to draw."""
    space = query.space
    if space.size > MOST_STATES or not space.exhausted:
        message = f"The graph has {space.size:,} states{'' if space.exhausted else ' or more'}, too many to draw."
        raise refusal("too-large", message, f"The most is {MOST_STATES}.")
    dead, _ = states_where(space, query.deadlock, False, Budget())
    matches = list(map(query.describer(), range(space.size)))
    varying = [name for name in query.types if len({repr(match.values[name]) for match in matches}) > 1]
    vertices = []
    for number, match in enumerate(matches):
        heading = f"{number}" + " start" * (number == 0) + " deadlock" * bool(dead[number])
        states = "  ".join(f"{instance}@{state}" for instance, state in match.states.items())
        values = (f"{name} = {format_value(match.values[name], query.types[name])}" for name in varying[:_MOST_VALUES])
        chosen = bool(query.matching[number] and not query.matching.all())
        vertices.append(Vertex(number, heading, states, tuple(values), bool(dead[number]), chosen))
    edges = space.edges()
    captions: defaultdict[tuple[int, int], dict[str, None]] = defaultdict(dict)
    for source in range(space.size):
        for edge in range(edges.offsets[source], edges.offsets[source + 1]):
            if (label := edges.table[edges.labels[edge]]).command != NO_COMMAND:
                captions[source, int(edges.targets[edge])][_caption(query.system, label)] = None
        if len(captions) > MOST_ARCS:
            raise refusal("too-large", f"The graph has over {MOST_ARCS:,} arrows, too many to draw.")
    few = len(captions) <= _MOST_CAPTIONED
    return Reachability(tuple(vertices), tuple(Arc(*ends, tuple(it) if few else ()) for ends, it in captions.items()))


def _caption(system: System, label: Label) -> str:
    transitions = [
        f"{machine.instance or system.name}: {machine.states[edge.source]} → {machine.states[edge.destination]}"
        for machine in system.machines.values()
        for edge in machine.edges
        if fired(machine.instance, edge) in label.happened
    ]
    return ", ".join(transitions) or system.commands[label.command].name


def _empty(drawn: Reachability) -> pygraphviz.AGraph:
    graph = pygraphviz.AGraph(directed=True, strict=False, bgcolor="white", pad=0.2, ranksep=0.35)
    if len(drawn.arcs) > _MOST_CAPTIONED:
        graph.graph_attr.update(splines="line", nslimit=1, nslimit1=1, mclimit=0.1)
    return graph


def _ranking(drawn: Reachability) -> list[bool]:
    """Which arcs decide the rows. In a large graph only those that lead a step further from the start do."""
    depths = {0: 0}
    for arc in drawn.arcs:  # they are in the order of a search by breadth
        depths.setdefault(arc.target, depths[arc.source] + 1)
    small = len(drawn.arcs) <= _MOST_CAPTIONED
    return [small or depths[arc.target] > depths[arc.source] for arc in drawn.arcs]


def picture(query: Query, kind: str) -> bytes:
    """The graph of a query in one of the `FORMATS`. Matches are blue, unless all states match; deadlocks are red."""
    drawn = reachability(query)
    graph = _empty(drawn)
    graph.node_attr.update(shape="box", style="rounded,filled", fontname=_FONT, fontsize=10, color=_FAINT)
    graph.edge_attr.update(fontname=_FONT, fontsize=9, color=_FAINT, fontcolor=_INK, arrowsize=0.7)
    for vertex in drawn.vertices:
        heading, *lines = map(html.escape, filter(None, (vertex.heading, vertex.states, *vertex.values)))
        fill = _DEAD if vertex.is_deadlock else _MATCH if vertex.is_match else "white"
        graph.add_node(vertex.number, label=f"<{'<br/>'.join((f'<b>{heading}</b>', *lines))}>", fillcolor=fill)
        if vertex.is_deadlock or vertex.number == 0:
            graph.get_node(vertex.number).attr.update(color=_DEAD_INK if vertex.is_deadlock else _INK, penwidth=2)
    for arc, ranks in zip(drawn.arcs, _ranking(drawn), strict=True):
        label = f"< {'<br/> '.join(map(html.escape, arc.lines))}>" if arc.lines else ""
        graph.add_edge(arc.source, arc.target, label=label, constraint=ranks)
    drawing = bytes(graph.string().encode() if kind == "dot" else graph.draw(format=kind, prog="dot"))
    # The picture comes through a temporary file, and on a full disk is cut short in silence.
    if _ENDINGS[kind] not in drawing[-16:]:
        raise refusal("unwritable", "The graph could not be drawn in full.", "Is there room for temporary files?")
    return drawing


def laid_out(
    drawn: Reachability, boxes: Sequence[Point], captions: Sequence[Point]
) -> tuple[list[Point], list[Course]]:
    """The centre of each vertex and the course of each arc, given their texts' widths and heights. y runs down."""
    graph = _empty(drawn)
    graph.node_attr.update(shape="box", label="", fixedsize=True)
    for vertex, (width, height) in zip(drawn.vertices, boxes, strict=True):
        graph.add_node(vertex.number, width=width / _POINTS, height=height / _POINTS)
    for arc, ranks, (width, height) in zip(drawn.arcs, _ranking(drawn), captions, strict=True):
        room = f'<<TABLE BORDER="0"><TR><TD WIDTH="{math.ceil(width)}" HEIGHT="{math.ceil(height)}"></TD></TR></TABLE>>'
        graph.add_edge(arc.source, arc.target, label=room if arc.lines else "", constraint=ranks)
    graph.layout("dot")
    centres = [_point(graph.get_node(vertex.number).attr["pos"]) for vertex in drawn.vertices]
    courses = []
    for arc in drawn.arcs:
        placed = graph.get_edge(arc.source, arc.target).attr
        tip, *curve = map(_point, placed["pos"].removeprefix("e,").split())
        courses.append(Course(tuple(curve), tip, _point(placed["lp"]) if arc.lines else None))
    return centres, courses


def _point(text: str) -> Point:
    x, y = map(float, text.split(","))
    return x, -y
