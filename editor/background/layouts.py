"""Laying out a large network in a child process, since Graphviz keeps Python's lock for as long as it works."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from lxml.etree import _Element as Node

from blockwright.editor.background.child import Child
from blockwright.editor.background.mirror import nodes_of
from blockwright.editor.runner import Runner
from blockwright.model.dot import Box
from blockwright.model.elements import Network
from blockwright.model.files.document import Document
from blockwright.model.files.scale import Scale
from blockwright.model.geometry import Pins
from blockwright.model.layout import network_boxes

_LIGHT = 100  # blocks, which are laid out sooner than a child process starts


def find_boxes(
    runner: Runner,
    document: Document,
    network: Network,
    sides: Mapping[Node, Pins],
    done: Callable[[dict[Node, Box]], object],
) -> None:
    """`done` is called at once for a small network. For a large one, the document may have changed by then."""

    def here() -> None:
        done(network_boxes(document, network, lambda block: sides.get(block.node), document.scale))

    if len(network.instances) <= _LIGHT:
        here()
        return
    try:
        child = Child()
    except OSError:
        here()
        return
    nodes = nodes_of(document)
    numbered = {number: sides[node] for number, node in enumerate(nodes) if node in sides}
    job = partial(_boxes_in_copy, document.to_bytes(), nodes.index(network.node), numbered, document.scale)

    def take(boxes: dict[int, Box] | None) -> None:
        if boxes is None:
            here()
        else:
            done({nodes[number]: box for number, box in boxes.items()})

    runner.start("Laying out", lambda _: child.do(job), take).finished.connect(lambda: child.close())


def _boxes_in_copy(data: bytes, place: int, sides: dict[int, Pins], scale: Scale) -> dict[int, Box]:
    document = Document.from_bytes(data)
    nodes = nodes_of(document)
    numbers, network = {node: number for number, node in enumerate(nodes)}, document.element(nodes[place])
    assert isinstance(network, Network)
    known = {nodes[number]: pins for number, pins in sides.items()}
    boxes = network_boxes(document, network, lambda block: known.get(block.node), scale)
    return {numbers[node]: box for node, box in boxes.items()}
