"""Boxes placed by Graphviz's `dot`. No text of the user's ever reaches it: nodes are numbers with sizes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lxml.etree import _Element as Node

_POINTS = 72  # for each inch; a point stands for a pixel
_SLOT = 9  # the pitch at which an edge can meet a node's side
# dot's time grows much faster than the number of ranks that all edges cross together. Past this many,
# the longest edges are left out, and past the second figure it does not run at all.
_SPAN_BUDGET = 2_500
_NODE_LIMIT = 1_500

_Ports = tuple[float | None, float | None]


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @classmethod
    def around(cls, boxes: Iterable[Box], margin: float = 0) -> Box:
        boxes = list(boxes) or [cls(0, 0, 0, 0)]
        left, top = min(box.x for box in boxes) - margin, min(box.y for box in boxes) - margin
        right, bottom = max(box.x + box.width for box in boxes), max(box.y + box.height for box in boxes)
        return cls(left, top, right + margin - left, bottom + margin - top)


@dataclass(frozen=True, slots=True)
class Picture:
    """Boxes in an area whose corner is the origin."""

    boxes: dict[Node, Box]
    width: float
    height: float

    @classmethod
    def of(cls, boxes: dict[Node, Box], margin: float = 0) -> Picture:
        bounds = Box.around(boxes.values(), margin)
        return cls(cls(boxes, 0, 0).moved(-bounds.x, -bounds.y), bounds.width, bounds.height)

    def moved(self, across: float, down: float) -> dict[Node, Box]:
        return {node: box._replace(x=box.x + across, y=box.y + down) for node, box in self.boxes.items()}


def packed(pictures: Sequence[Picture], gap: float, aspect: float) -> Picture:
    """In rows, in the order given."""
    area = sum((picture.width + gap) * (picture.height + gap) for picture in pictures)
    width = max([math.sqrt(area * aspect), *(picture.width for picture in pictures)])
    boxes: dict[Node, Box] = {}
    x = y = right = bottom = 0.0
    for picture in pictures:
        if x and x + picture.width > width:
            x, y = 0, bottom + gap
        boxes |= picture.moved(x, y)
        right, bottom = max(right, x + picture.width), max(bottom, y + picture.height)
        x += picture.width + gap
    return Picture(boxes, right, bottom)


class _Edge(NamedTuple):
    tail: int
    head: int
    ports: _Ports  # heights on the tail's right side and on the head's left
    weight: int


@dataclass(slots=True)
class Graph:
    """Where edges form a cycle, those that lead back to a node added earlier give way."""

    across: bool
    rank_gap: float
    node_gap: float
    cluster_margin: float = 0
    _numbers: dict[Node, int] = field(default_factory=dict)
    _sizes: list[tuple[float, float]] = field(default_factory=list)
    _clusters: dict[Node, list[int]] = field(default_factory=dict)
    _edges: list[_Edge] = field(default_factory=list)

    def add_node(self, node: Node, width: float, height: float, cluster: Node | None = None) -> None:
        self._numbers[node] = len(self._sizes)
        self._sizes.append((width, height))
        if cluster is not None:
            self._clusters.setdefault(cluster, []).append(self._numbers[node])

    def add_edge(self, tail: Node, head: Node, ports: _Ports = (None, None), weight: int = 1) -> None:
        if tail is not head:
            self._edges.append(_Edge(self._numbers[tail], self._numbers[head], ports, weight))

    def pictures(self) -> list[Picture]:
        """One for each connected part."""
        import networkx

        whole = networkx.Graph()
        whole.add_nodes_from(range(len(self._sizes)))
        whole.add_edges_from((edge.tail, edge.head) for edge in self._edges)
        for members in self._clusters.values():
            networkx.add_path(whole, members)
        nodes, clustered = list(self._numbers), {number for members in self._clusters.values() for number in members}
        return [
            Picture.of(
                {nodes[number]: box for number, box in self._boxes(sorted(part))},
                0 if clustered.isdisjoint(part) else self.cluster_margin,
            )
            for part in networkx.connected_components(whole)
        ]

    def _boxes(self, part: list[int]) -> Iterator[tuple[int, Box]]:
        if len(part) == 1:
            yield part[0], Box(0, 0, *self._sizes[part[0]])
            return
        members = set(part)
        edges, ranks = _without_cycles(part, [edge for edge in self._edges if edge.tail in members])
        yield from self._in_columns(ranks) if len(part) > _NODE_LIMIT else self._by_dot(part, edges, ranks)

    def _in_columns(self, ranks: dict[int, int]) -> Iterator[tuple[int, Box]]:
        pitch = max(self._sizes[number][0] for number in ranks) + self.rank_gap
        heights: dict[int, float] = {}
        for number, rank in ranks.items():
            yield number, Box(rank * pitch, heights.get(rank, 0), *self._sizes[number])
            heights[rank] = heights.get(rank, 0) + self._sizes[number][1] + self.node_gap

    def _by_dot(self, part: list[int], edges: list[_Edge], ranks: dict[int, int]) -> Iterator[tuple[int, Box]]:
        from pygraphviz import AGraph

        edges = _affordable(edges, ranks)
        busiest = max(Counter(ranks[edge.tail] for edge in edges if any(edge.ports)).values(), default=0)
        graph = AGraph(directed=True, strict=False, rankdir="LR" if self.across else "TB", splines="none")
        graph.graph_attr.update(
            ranksep=(self.rank_gap + 4 * min(busiest, 16)) / _POINTS,  # wires run side by side between the ranks
            nodesep=self.node_gap / _POINTS,
            nslimit=5,
            mclimit=4 if len(edges) < 200 else 0.5,
        )
        ported = {end for edge in edges if edge.ports != (None, None) for end in (edge.tail, edge.head)}
        for number in part:
            width, height = self._sizes[number]
            if number in ported:
                graph.add_node(number, shape="plain", label=_slotted(width, height))
            else:
                graph.add_node(
                    number, shape="box", label="", fixedsize=True, width=width / _POINTS, height=height / _POINTS
                )
        for index, members in enumerate(self._clusters.values()):
            if members[0] in ranks:
                graph.add_subgraph(members, name=f"cluster{index}", margin=round(self.cluster_margin))
        for edge in edges:
            ports = {
                end: f"s{int(y // _SLOT)}" for end, y in zip(("tailport", "headport"), edge.ports, strict=True) if y
            }
            graph.add_edge(edge.tail, edge.head, weight=edge.weight, **ports)
        graph.layout("dot")
        for number in part:
            x, y = map(float, graph.get_node(number).attr["pos"].split(","))
            width, height = self._sizes[number]
            yield number, Box(x - width / 2, -y - height / 2, width, height)


def _slotted(width: float, height: float) -> str:
    """A node as a column of cells, so that dot knows in which order its pins come."""
    cell = f'<TR><TD PORT="s{{}}" WIDTH="{math.ceil(width)}" HEIGHT="{_SLOT}"></TD></TR>'
    rows = "".join(cell.format(row) for row in range(math.ceil(height / _SLOT)))
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{rows}</TABLE>>'


def _without_cycles(part: list[int], edges: list[_Edge]) -> tuple[list[_Edge], dict[int, int]]:
    """The edges with those that close a cycle turned round, and a rank for each node that agrees with them."""
    import networkx

    graph = networkx.DiGraph()
    fed = {edge.head for edge in edges}
    graph.add_nodes_from(sorted(part, key=fed.__contains__))
    graph.add_edges_from((edge.tail, edge.head) for edge in edges)
    order = {number: index for index, number in enumerate(reversed(list(networkx.dfs_postorder_nodes(graph))))}
    forward = [
        edge if order[edge.tail] < order[edge.head] else _Edge(edge.head, edge.tail, (None, None), 1) for edge in edges
    ]
    ranks = dict.fromkeys(part, 0)
    for edge in sorted(forward, key=lambda edge: order[edge.tail]):
        ranks[edge.head] = max(ranks[edge.head], ranks[edge.tail] + 1)
    # A node that nothing feeds stands just before the first node that it feeds.
    heads = {edge.head for edge in forward}
    for edge in sorted(forward, key=lambda edge: -ranks[edge.head]):
        if edge.tail not in heads:
            ranks[edge.tail] = ranks[edge.head] - 1
    return forward, ranks


def _affordable(edges: list[_Edge], ranks: dict[int, int]) -> list[_Edge]:
    """Edges between neighbouring ranks always stay, and the others by length while the budget lasts."""
    spent, dropped = 0, set()
    for edge in sorted(edges, key=lambda edge: ranks[edge.head] - ranks[edge.tail]):
        spent += ranks[edge.head] - ranks[edge.tail] - 1
        if spent > _SPAN_BUDGET:
            dropped.add(edge)
    return [edge for edge in edges if edge not in dropped]
