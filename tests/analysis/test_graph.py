"""The searches on arrays, against networkx."""

import random

import networkx as nx
import numpy as np
import pytest

from blockwright.analysis.explicit.cycles import Duties, fair_components, fair_cycle
from blockwright.analysis.explicit.graph import ENDLESS, Graph, offsets_of


@pytest.fixture(params=range(30))
def drawn(request, monkeypatch):
    """A graph with a weight and a command on each edge, some nodes that are inside, and the same for networkx."""
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", "always" if request.param % 2 else "never")
    draw = random.Random(request.param)
    size = draw.choice((5, 30, 400))
    back = draw.choice((2, 2, 16))
    rows = [
        [max(0, min(size - 1, node + draw.randint(-back, 32 - back))) for _ in range(draw.randint(1, 3))]
        for node in range(size)
    ]
    graph = Graph(offsets_of(np.array(list(map(len, rows)))), np.array([it for row in rows for it in row], np.int32))
    weights, commands = (np.array(draw.choices(pool, k=len(graph.targets))) for pool in ((0, 0, 0, 2, 5), (0, 1, 2)))
    commands = commands.astype(np.int32)
    inside = np.array([draw.random() < 0.8 for _ in rows])
    peer = nx.MultiDiGraph()
    peer.add_nodes_from(range(size))
    edges = zip(graph.sources.tolist(), graph.targets.tolist(), weights.tolist(), strict=True)
    peer.add_weighted_edges_from(edge for edge in edges if inside[edge[0]])
    return graph, weights, commands, inside, peer


def test_shortest_and_cheapest_ways(drawn):
    graph, weights, _, inside, peer = drawn
    for routes, weight in (
        (graph.shortest(~inside, inside), None),
        (graph.cheapest(~inside, inside, weights), weights),
    ):
        goals = set(np.flatnonzero(~inside).tolist())
        expected = goals and nx.multi_source_dijkstra_path_length(
            peer.reverse(), goals, weight="none" if weight is None else "weight"
        )
        assert {node: cost for node, cost in enumerate(routes.cost.tolist()) if cost >= 0} == dict(expected)
        assert set(np.flatnonzero(graph.reaching(~inside, inside)).tolist()) == set(expected)
        for node in expected:
            assert sum(1 if weight is None else weight[edge] for edge in routes.edges(node)) == expected[node]


def test_components(drawn):
    graph, _, _, inside, peer = drawn
    component = graph.components(inside).number
    found = {frozenset(np.flatnonzero(component == number).tolist()) for number in range(component.max() + 1)}
    assert found == set(
        map(frozenset, nx.strongly_connected_components(peer.subgraph(np.flatnonzero(inside).tolist())))
    )


def test_dearest_ways(drawn):
    graph, weights, _, inside, peer = drawn
    cycles = {start for start, end, weight in peer.edges(data="weight") if weight and nx.has_path(peer, end, start)}
    best = dict.fromkeys(peer, 0) | dict.fromkeys(cycles, ENDLESS)
    changed = True
    while changed:
        changed = False
        for start, end, weight in reversed(list(peer.edges(data="weight"))):
            if min(weight + best[end], ENDLESS) > best[start]:
                best[start], changed = min(weight + best[end], ENDLESS), True
    assert graph.dearest(inside, weights).tolist() == list(best.values())


def test_a_fair_cycle_is_a_cycle_and_is_fair(drawn):
    graph, _, commands, inside, _ = drawn
    duties = Duties((True, True, False), graph, commands)
    component = fair_components(graph, commands, inside, duties)
    for node in np.flatnonzero(component >= 0):
        cycle = fair_cycle(graph, commands, component == component[node], duties, node)
        nodes = graph.sources[cycle].tolist()
        assert nodes[0] == node and graph.targets[cycle].tolist() == [*nodes[1:], node] and inside[nodes].all()
        assert all(it in commands[cycle] or not duties.enabled(it)[nodes].all() for it in (0, 1))


def test_a_component_is_fair_unless_it_starves_a_command(drawn):
    graph, _, commands, inside, peer = drawn
    edges = list(zip(graph.sources.tolist(), graph.targets.tolist(), commands.tolist(), strict=True))
    expected = set()
    for nodes in nx.strongly_connected_components(peer.subgraph(np.flatnonzero(inside).tolist())):
        taken = {command for source, target, command in edges if source in nodes and target in nodes}
        always = {it for it in (0, 1) if nodes <= {source for source, _, command in edges if command == it}}
        expected |= nodes if taken and always <= taken else set()
    component = fair_components(graph, commands, inside, Duties((True, True, False), graph, commands))
    assert set(np.flatnonzero(component >= 0).tolist()) == expected


def test_a_way_that_zigzags_through_the_numbers_is_found():
    way = random.Random(0).sample(range(500), 500)
    after = dict(zip(way, [*way[1:], way[-1]], strict=True))
    graph = Graph(np.arange(501), np.array([after[node] for node in range(500)], np.int32))
    through = ~graph.mask_of(way[100])
    assert set(np.flatnonzero(graph.reaching(graph.mask_of(way[-1]), through)).tolist()) == set(way[101:])


@pytest.mark.parametrize("way", ["never", "always"])
def test_the_longest_durations_do_not_wrap_round(way, monkeypatch):
    monkeypatch.setenv("BLOCKWRIGHT_NATIVE", way)
    graph = Graph(np.arange(4), np.array([1, 2, 2], np.int32))
    weights, inside = np.array([2**63 - 1, 5, 0]), np.array([True, True, False])
    assert graph.dearest(inside, weights).tolist() == [ENDLESS, 5, 0]
    routes = graph.cheapest(~inside, inside, weights)
    assert routes.cost.tolist() == [ENDLESS, 5, 0] and list(routes.edges(0)) == [0, 1]
