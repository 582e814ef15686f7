"""The searches on a graph, as kernels. Each ends early, with no result, once `stop` is raised.

The edges of node n are those from `offsets[n]` up to `offsets[n + 1]`, and those into it likewise by `starts`.
"""

from __future__ import annotations

from blockwright.engine.native.kernels import Bytes, Ints, Words, raised

ENDLESS = 1 << 61  # a cost without a bound; two of them still fit in 64 bits


def count_marked(stop: Bytes, size: int, offsets: Words, marked: Bytes, counts: Ints) -> int:
    for node in range(size):
        count = 0
        for edge in range(offsets[node], offsets[node + 1]):
            count += marked[edge]
        counts[node] = count
        if raised(stop):
            break
    return 0


def sweep(stop: Bytes, size: int, offsets: Words, targets: Ints, through: Bytes, reached: Bytes) -> int:
    """Marks the nodes in `through` that lead to a reached one, going down and up the numbers by turns.

    That needs no edges backwards, and few passes in most graphs. Gives 0 if it has finished, and 1 if it gave up.
    """
    work, changed, down = 0, 1, 1
    while changed and work < 4 * (size + offsets[size]):
        changed, work = 0, work + size
        for position in range(size):
            node = position + down * (size - 1 - 2 * position)
            if through[node] and not reached[node]:
                for edge in range(offsets[node], offsets[node + 1]):
                    work += 1
                    if reached[targets[edge]]:
                        reached[node] = changed = 1
                        break
                if raised(stop):
                    return 0
        down = 1 - down
    return changed


def invert(stop: Bytes, size: int, offsets: Words, targets: Ints, starts: Words, into: Ints, as_edges: int) -> int:
    """Lists the edges by their targets: each one's source or, with `as_edges`, its number. `starts` has 2 to spare."""
    for edge in range(offsets[size]):
        starts[targets[edge] + 2] += 1
        if raised(stop):
            return 0
    for node in range(size):
        starts[node + 2] += starts[node + 1]
    for node in range(size):
        for edge in range(offsets[node], offsets[node + 1]):
            into[starts[targets[edge] + 1]] = node + as_edges * (edge - node)
            starts[targets[edge] + 1] += 1
        if raised(stop):
            break
    return 0


def widen(stop: Bytes, size: int, starts: Words, sources: Ints, through: Bytes, length: Ints, queue: Ints) -> int:
    """Breadth first and backwards, from the nodes whose length is 0 to those whose length is -1."""
    count = done = 0
    for node in range(size):
        if not length[node]:
            queue[count] = node
            count += 1
    while done < count and not raised(stop):
        node = queue[done]
        done += 1
        for edge in range(starts[node], starts[node + 1]):
            source = sources[edge]
            if length[source] < 0 and through[source]:
                length[source], queue[count] = length[node] + 1, source
                count += 1
    return 0


def _sum(cost: int, weight: int) -> int:
    """A weight may be the longest TIME, to which nothing can be added."""
    return min(cost + min(weight, ENDLESS), ENDLESS)


def _before(cost: Words, length: Ints, one: int, other: int) -> int:
    if cost[one] == cost[other]:
        return length[one] < length[other]
    return cost[one] < cost[other]


def _rise(heap: Ints, places: Ints, cost: Words, length: Ints, node: int, place: int) -> int:
    """The heap begins at 1."""
    while place > 1 and _before(cost, length, node, heap[place // 2]):
        heap[place] = heap[place // 2]
        places[heap[place]] = place
        place //= 2
    heap[place], places[node] = node, place
    return 0


def _remove_first(heap: Ints, places: Ints, cost: Words, length: Ints, count: int) -> int:
    place = 1
    while 2 * place < count:
        child = 2 * place
        if child + 1 < count and _before(cost, length, heap[child + 1], heap[child]):
            child += 1
        heap[place] = heap[child]
        places[heap[place]], place = place, child
    if count > 1:
        _rise(heap, places, cost, length, heap[count], place)
    return 0


def settle(
    stop: Bytes,
    size: int,
    starts: Words,
    sources: Ints,
    edges: Ints,
    weights: Words,
    through: Bytes,
    cost: Words,
    length: Ints,
    heap: Ints,
    places: Ints,
) -> int:
    """As `widen`, by the least cost and then the fewest edges. This is Dijkstra's search."""
    count = 0
    for node in range(size):
        if not length[node]:
            count += 1
            heap[count], places[node] = node, count
    while count and not raised(stop):
        node = heap[1]
        _remove_first(heap, places, cost, length, count)
        count -= 1
        for edge in range(starts[node], starts[node + 1]):
            source, total = sources[edge], _sum(cost[node], weights[edges[edge]])
            if not through[source]:
                continue
            if length[source] < 0:
                count += 1
                places[source] = count
            elif total > cost[source] or (total == cost[source] and length[node] + 1 >= length[source]):
                continue
            cost[source], length[source] = total, length[node] + 1
            _rise(heap, places, cost, length, source, places[source])
    return 0


def condense(
    stop: Bytes,
    size: int,
    offsets: Words,
    targets: Ints,
    inside: Bytes,
    component: Ints,
    order: Ints,
    lowest: Ints,
    path: Ints,
    visits: Ints,
    cursors: Ints,
) -> int:
    """Tarjan's search, with stacks of its own. Lists the nodes inside by their components, and gives their number.

    The nodes that have no component yet wait at the far end of `order`.
    """
    visit = count = listed = 0
    waiting = size
    for root in range(size):
        depth, node = 0, root
        if not inside[root] or lowest[root]:
            continue
        while (node >= 0 or depth) and not raised(stop):
            if node >= 0:
                visit, waiting = visit + 1, waiting - 1
                lowest[node], order[waiting] = visit, node
                path[depth], visits[depth], cursors[depth] = node, visit, offsets[node]
                depth += 1
            top, edge, node = path[depth - 1], cursors[depth - 1], -1
            while node < 0 and edge < offsets[top + 1]:
                successor = targets[edge]
                edge += 1
                if inside[successor] and not lowest[successor]:
                    node = successor
                elif inside[successor]:
                    lowest[top] = min(lowest[top], lowest[successor])
            cursors[depth - 1] = edge
            if node >= 0:
                continue
            depth -= 1
            if lowest[top] < visits[depth]:
                lowest[path[depth - 1]] = min(lowest[path[depth - 1]], lowest[top])
                continue
            while component[top] < 0:
                member = order[waiting]
                component[member], lowest[member], order[listed] = count, size, member
                listed, waiting = listed + 1, waiting + 1
            count += 1
    return listed


def lengthen(
    stop: Bytes, listed: int, order: Ints, offsets: Words, targets: Ints, weights: Words, component: Ints, totals: Words
) -> int:
    """The greatest cost from each component, whose total stands one above its number."""
    for position in range(listed):
        node = order[position]
        own = component[node] + 1
        for edge in range(offsets[node], offsets[node + 1]):
            other = component[targets[edge]] + 1
            if other != own:
                totals[own] = max(totals[own], _sum(totals[other], weights[edge]))
            elif weights[edge]:
                totals[own] = ENDLESS
        if raised(stop):
            break
    return 0


def mark_fair(
    stop: Bytes,
    listed: int,
    order: Ints,
    component: Ints,
    offsets: Words,
    targets: Ints,
    commands: Ints,
    all_offsets: Words,
    all_commands: Ints,
    owed: Bytes,
    streak: Ints,
    taken: Ints,
    fair: Bytes,
) -> int:
    """Marks each component that has an edge, and takes every `owed` command which all its nodes have enabled.

    A command is enabled where the whole graph has an edge of it. Commands index their arrays from 1.
    """
    first = 0
    while first < listed and not raised(stop):
        own, end, cyclic = component[order[first]], first, 0
        for edge in range(all_offsets[order[first]], all_offsets[order[first] + 1]):
            streak[all_commands[edge] + 1] = first
        while end < listed and component[order[end]] == own and not raised(stop):
            node = order[end]
            for edge in range(offsets[node], offsets[node + 1]):
                if component[targets[edge]] == own:
                    taken[commands[edge] + 1], cyclic = own + 1, 1
            for edge in range(all_offsets[node], all_offsets[node + 1]):
                if streak[all_commands[edge] + 1] == end:
                    streak[all_commands[edge] + 1] = end + 1
            end += 1
        for edge in range(all_offsets[order[first]], all_offsets[order[first] + 1]):
            command = all_commands[edge] + 1
            if owed[command] and streak[command] == end and taken[command] != own + 1:
                cyclic = 0
        fair[own], first = cyclic, end
    return 0
