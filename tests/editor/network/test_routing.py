"""The router, with no canvas."""

import random
from itertools import combinations, pairwise

import pytest

from blockwright.editor.network.routing.paths import STUB, bends_of, bent_path, corners, with_segment_at
from blockwright.editor.network.routing.router import Request, Router

WIDTH, HEIGHT = 120, 126


def place(router, key, x, y):
    router.set_obstacle(key, [(x - STUB, y - 6, x + WIDTH + STUB, y + HEIGHT + 6)])


def segments(path):
    return [tuple(map(sorted, zip(a, b, strict=True))) for a, b in pairwise(corners(path))]


def enters(path, x, y):
    return any(x1 < x + WIDTH and x < x2 and y1 < y + HEIGHT and y < y2 for (x1, x2), (y1, y2) in segments(path))


def meetings(one, other):
    """The length of each stretch that two paths have in common; a crossing has length 0."""
    for ax, ay in segments(one):
        for bx, by in segments(other):
            across, down = min(ax[1], bx[1]) - max(ax[0], bx[0]), min(ay[1], by[1]) - max(ay[0], by[0])
            if across >= 0 and down >= 0:
                yield across + down


def routed(*requests, blocks=()):
    router = Router()
    for index, corner in enumerate(blocks):
        place(router, f"block {index}", *corner)
    for index, request in enumerate(requests):
        router.set_wire(index, request)
    router.solve()
    return router


def test_a_free_wire_is_straight_or_steps_once_in_the_middle():
    router = routed(Request((0, 0), (200, 0), "a"), Request((0, 50), (200, 90), "b"))
    assert corners(router.paths[0]) == [(0, 0), (200, 0)]
    assert corners(router.paths[1]) == [(0, 50), (100, 50), (100, 90), (200, 90)]


@pytest.mark.parametrize("drop", [150, -150])
def test_a_bundle_neither_overlaps_nor_crosses(drop):
    router = routed(*(Request((0, 18 * row), (200, 18 * row + drop), row) for row in range(8)))
    assert not any(list(meetings(*pair)) for pair in combinations(router.paths.values(), 2))


def test_two_wires_that_swap_rows_cross_without_running_together():
    router = routed(Request((0, 0), (200, 18), "a"), Request((0, 18), (200, 0), "b"))
    assert set(meetings(*router.paths.values())) == {0}


def test_a_fan_out_shares_its_trunk_and_marks_the_branch():
    router = routed(Request((0, 0), (200, 100), "a"), Request((0, 0), (260, 200), "a"))
    assert router.paths[0][2] == router.paths[1][2]
    assert router.junctions(0) == ((router.paths[0][2], 100),)


def test_saved_bends_are_followed_until_a_block_stands_on_them():
    router = routed(Request((0, 0), (600, 40), "a", (30, 300, 50)))
    saved = [(0, 0), (30, 0), (30, 300), (550, 300), (550, 40), (600, 40)]
    assert corners(router.paths[0]) == saved
    place(router, "block", 200, 250)
    assert router.solve() == {0}
    assert not enters(router.paths[0], 200, 250)
    router.set_obstacle("block", ())
    router.solve()
    assert corners(router.paths[0]) == saved


@pytest.mark.parametrize(("index", "coordinate"), [(1, -60), (2, 77), (3, 130)])
def test_a_dragged_path_survives_being_saved(index, coordinate):
    path = with_segment_at((0, 0, 100, 40, 200), index, coordinate)
    assert coordinate in path
    assert bent_path((0, 0), (200, 40), bends_of(path)) == path


def test_a_wire_that_is_walled_in_still_joins_its_pins():
    router = Router()
    router.set_obstacle("walls", [(-50, -50, 50, -40), (-50, 40, 50, 50), (-50, -50, -40, 50), (40, -50, 50, 50)])
    router.set_wire("w", Request((0, 0), (300, 100), "a"))
    router.solve()
    assert corners(router.paths["w"])[:: len(router.paths["w"]) - 2] == [(0, 0), (300, 100)]


@pytest.mark.parametrize("seed", range(3))
def test_wires_avoid_blocks_and_each_other_also_after_moves(seed):
    chance = random.Random(seed)
    router, blocks = Router(), {}
    rows = [(block, row) for block in range(25) for row in range(6)]
    wires = list(zip(chance.sample(rows, 45), chance.sample(rows, 45), strict=True))
    for moving in (range(25), *([chance.randrange(25)] for _ in range(8))):
        for block in moving:
            blocks[block] = block % 5 * 300 + chance.randrange(40), block // 5 * 240 + chance.randrange(40)
            place(router, block, *blocks[block])
        ends = {
            index: ((blocks[a][0] + WIDTH, blocks[a][1] + 18 * (1 + i)), (blocks[b][0], blocks[b][1] + 18 * (1 + j)))
            for index, ((a, i), (b, j)) in enumerate(wires)
        }
        for index, (source, destination) in ends.items():
            router.set_wire(index, Request(source, destination, index))
        router.solve()
        for index, path in router.paths.items():
            assert (corners(path)[0], corners(path)[-1]) == ends[index]
            assert path[0] < path[2] and path[-3] < path[-1]
            assert not any(enters(path, *corner) for corner in blocks.values())
        assert not any(any(meetings(*pair)) for pair in combinations(router.paths.values(), 2))
