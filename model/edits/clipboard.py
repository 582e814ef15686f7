"""Copying blocks and states as text, and pasting them into any document."""

from __future__ import annotations

from collections.abc import Iterable

from lxml import etree
from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.diagnostics import InputError
from blockwright.model.edits import charts, habits, imports, wires
from blockwright.model.edits.change import Change, clone, edit
from blockwright.model.edits.general import top_left
from blockwright.model.edits.networks import names_in
from blockwright.model.edits.scanning import rename_in_header
from blockwright.model.files import tags
from blockwright.model.files.dialects import Dialect
from blockwright.model.files.document import Document
from blockwright.model.files.markup import Source
from blockwright.model.files.names import fresh_name
from blockwright.model.files.reader import Reader
from blockwright.model.files.scale import Scale
from blockwright.model.project.wiring import is_literal

# A clipping is a network or a chart in the standard's XML and scale, with every wire's ends by name.
_BLOCKS, _STATES = "CopiedBlocks", "CopiedStates"
_CONTENTS = {_BLOCKS: "blocks", _STATES: "states"}
_LENGTHS = ("width", "height", "dx1", "dy", "dx2")


def copy(document: Document, elements: Iterable[e.Element]) -> str:
    """Blocks and frames with the wires among them, or states with their transitions and algorithms. Else ""."""
    chosen = [found for element in elements if (found := document.element(element.node))]
    first = next((element for element in chosen if isinstance(element, e.Instance | e.Frame | e.State)), None)
    parent = document.parent(first) if first else None
    nodes = {element.node for element in chosen}
    if isinstance(parent, e.Network):
        clipping = _copy_blocks(document, parent, nodes)
    elif isinstance(parent, e.Chart):
        clipping = _copy_states(document, parent, nodes)
    else:
        return ""
    for declaration in imports.needed_by(document, clipping):
        etree.SubElement(clipping, "Import", declaration=declaration)
    etree.indent(clipping)
    return etree.tostring(clipping, encoding="unicode")


def holds(text: str) -> str | None:
    """ "blocks", "states" or None."""
    clipping = _parsed(text)
    return None if clipping is None else _CONTENTS[clipping.tag]


@edit("Paste")
def paste(change: Change, network: e.Network | None, text: str, position: e.Point | None = None) -> None:
    """Blocks go into the network and states into the chart, with their top left corner at `position`."""
    clipping = _parsed(text)
    if clipping is None:
        raise change.refuse("The clipboard holds neither blocks nor states.")
    if (clipping.tag == _BLOCKS) != (network is not None):
        raise change.refuse(f"The clipboard holds {_CONTENTS[clipping.tag]}, which do not belong here.")
    scale = change.document.chart_scale if network is None else change.document.scale
    _arrange(clipping, Scale().factor / scale.factor, position)
    imports.add_imports(change, (node.get("declaration", "") for node in clipping.iterchildren("Import")))
    if network is None:
        _paste_states(change, clipping)
    else:
        _paste_blocks(change, network, clipping)


@edit("Duplicate")
def duplicate(change: Change, elements: Iterable[e.Element], offset: e.Point) -> None:
    document = change.document
    placed = [change.now(item) for item in elements if isinstance(item, e.Instance | e.Frame | e.State)]
    if not placed:
        raise change.refuse("Select blocks or states to duplicate.")
    parent = document.parent(placed[0])
    corner = top_left(item.position for item in placed)
    position = e.Point(corner.x + offset.x, corner.y + offset.y)
    for node in change.run(
        paste(document, parent if isinstance(parent, e.Network) else None, copy(document, placed), position)
    ):
        change.announce(node)


def _copy_blocks(document: Document, network: e.Network, nodes: set[Node]) -> Node:
    clipping, ratio = etree.Element(_BLOCKS), document.scale.factor / Scale().factor
    frames = [frame for frame in network.frames if frame.node in nodes]
    groups = {frame.name for frame in frames if frame.name}
    instances = [block for block in network.instances if block.node in nodes or block.group in groups]
    placed: list[e.Instance | e.Frame] = [*instances, *frames]
    for element in placed:
        node = _clip(clipping, element.node, element.position, ratio)
        group = tags.attribute_node(node, "GroupName")
        if group is not None:
            node.remove(group)
        if isinstance(element, e.Instance) and element.group in groups:
            node.set("group", element.group)
    names = {block.name.lower() for block in instances}
    for wire in network.connections:
        if wires.block_at(wire.destination) in names and (
            wires.block_at(wire.source) in names or is_literal(wire.source)
        ):
            node = _clip(clipping, wire.node, None, ratio)
            node.attrib.update({"kind": wire.kind.value, "Source": wire.source, "Destination": wire.destination})
    return clipping


def _copy_states(document: Document, chart: e.Chart, nodes: set[Node]) -> Node:
    clipping, ratio = etree.Element(_STATES), document.chart_scale.factor / Scale().factor
    states = [state for state in chart.states if state.node in nodes]
    names = {state.name.lower() for state in states}
    for state in states:
        _clip(clipping, state.node, state.position, ratio)
    for transition in chart.transitions:
        if {transition.source.lower(), transition.destination.lower()} <= names:
            _clip(clipping, transition.node, transition.position, ratio).set("Condition", transition.condition)
    used = {action.algorithm.lower() for state in states for action in state.actions}
    block = document.content
    for algorithm in block.algorithms if isinstance(block, e.BlockType) else ():
        if algorithm.name.lower() in used:
            node = _clip(clipping, algorithm.node, None, ratio)
            if algorithm.language == "ST":
                for code in list(node.iterchildren(*tags.CODE)):
                    node.remove(code)
                node.set("text", algorithm.text)
    return clipping


def _clip(clipping: Node, original: Node, position: e.Point | None, ratio: float) -> Node:
    node = clone(original)
    clipping.append(node)
    if position:
        node.attrib.update({"x": str(position.x), "y": str(position.y)})
    _transform(node, ratio, e.Point(0, 0))
    return node


def _arrange(clipping: Node, ratio: float, position: e.Point | None) -> None:
    reader = Reader(Dialect.FORDIAC_3)
    boxes = clipping.iterchildren(*tags.INSTANCES, *tags.FRAMES, "ECState")
    corner = top_left(reader.frame(node).position for node in boxes)
    shift = e.Point(position.x - corner.x * ratio, position.y - corner.y * ratio) if position else e.Point(0, 0)
    for node in clipping.iterchildren(etree.Element):
        _transform(node, ratio, shift)


def _transform(node: Node, ratio: float, shift: e.Point) -> None:
    for name, offset in (("x", shift.x), ("y", shift.y), *((name, 0) for name in _LENGTHS)):
        try:
            node.set(name, f"{float(node.get(name, '')) * ratio + offset:.2f}".rstrip("0").rstrip("."))
        except ValueError:
            continue


def _paste_blocks(change: Change, network: e.Network, clipping: Node) -> None:
    taken = names_in(change.document, network)
    names: dict[str, str] = {}
    for copied in (*clipping.iterchildren(*tags.FRAMES), *clipping.iterchildren(*tags.INSTANCES)):
        position = Reader(Dialect.FORDIAC_3).frame(copied).position
        node = clone(copied)
        group = str(node.attrib.pop("group", ""))
        if node.tag != "Comment":
            _name_afresh(node, taken, names)
        change.announce(change.put(network.node, node))
        if node.tag in tags.INSTANCES:
            habits.identify(change, node)
            if change.document.dialect is not Dialect.NXT or not node.get("Namespace"):
                habits.set_namespace(change, node)
            change.set_attribute(node, "GroupName", names.get(group.lower(), ""))
        if position:
            change.set_position(node, position)
    for copied in clipping.iterchildren("Connection"):
        node = clone(copied)
        kind = next((kind for kind in e.WireKind if kind == node.get("kind")), None)
        source, destination = (_pasted_end(node.get(name, ""), names) for name in ("Source", "Destination"))
        if kind and source and destination:
            del node.attrib["kind"]
            wires.set_ends(change, wires.put_wire(change, network.node, kind, node), source, destination)


def _pasted_end(end: str, names: dict[str, str]) -> str:
    """Some tools write a parameter as a wire from a literal."""
    if name := names.get(wires.block_at(end) or ""):
        return f"{name}.{end.partition('.')[2]}"
    return end if is_literal(end) else ""


def _paste_states(change: Change, clipping: Node) -> None:
    taken = [state.name for state in charts.states_of(change)]
    algorithms = {
        node.get("Name", "").lower(): _paste_algorithm(change, node) for node in clipping.iterchildren("Algorithm")
    }
    names: dict[str, str] = {}
    for node in map(clone, clipping.iterchildren("ECState")):
        _name_afresh(node, taken, names)
        for action in node.iterchildren("ECAction"):
            if (name := algorithms.get(action.get("Algorithm", "").lower())) is not None:
                action.set("Algorithm", name)
        change.announce(change.put(charts.chart_node(change), node))
    for node in map(clone, clipping.iterchildren("ECTransition")):
        for end in ("Source", "Destination"):
            node.set(end, names.get(node.get(end, "").lower(), node.get(end, "")))
        change.put(charts.chart_node(change), node)


def _paste_algorithm(change: Change, copied: Node) -> str:
    """Its name in this block. An algorithm with the same name and text is shared."""
    block, node = charts.block_of(change), clone(copied)
    old = node.get("Name", "")
    is_structured_text = "text" in node.attrib
    text = str(node.attrib.pop("text", "")) or Reader(Dialect.FORDIAC_3).algorithm(node).text
    for algorithm in block.algorithms:
        if wires.same(algorithm.name, old) and algorithm.text == text:
            return algorithm.name
    name = fresh_name(old, [routine.name for routine in (*block.algorithms, *block.methods)])
    node.set("Name", name)
    habits.identify(change, change.put(charts.body_of(change), node))
    if is_structured_text:
        habits.add_code(change, node, rename_in_header(text, old, name))
    return name


def _name_afresh(node: Node, taken: list[str], names: dict[str, str]) -> None:
    old = node.get("Name", "")
    names[old.lower()] = name = fresh_name(old, taken)
    taken.append(name)
    node.set("Name", name)


def _parsed(text: str) -> Node | None:
    if not text.lstrip().startswith((f"<{_BLOCKS}>", f"<{_STATES}>")):
        return None
    try:
        return Source.of(text.encode(errors="replace"), None).parse()
    except InputError:
        return None
