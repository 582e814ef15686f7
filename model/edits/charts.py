"""Edits of a block's behaviour: states, transitions, actions and algorithms."""

from __future__ import annotations

from lxml.etree import _Element as Node

from blockwright.model import elements as e
from blockwright.model.edits import general, habits
from blockwright.model.edits.change import Change, edit
from blockwright.model.edits.wires import same
from blockwright.model.files import tags
from blockwright.model.files.names import chosen_name


def block_of(change: Change) -> e.BlockType:
    block = change.document.content
    if not isinstance(block, e.BlockType) or block.kind not in (e.BlockKind.BASIC, e.BlockKind.SIMPLE):
        raise change.refuse("Only a basic or a simple block has states, algorithms and internal variables.")
    return block


def body_of(change: Change) -> Node:
    return change.section(block_of(change).node, "BasicFB", "SimpleFB")


def chart_node(change: Change) -> Node:
    """A simple block has its states right in its body."""
    body = body_of(change)
    return body if body.tag == "SimpleFB" else change.section(body, "ECC")


def states_of(change: Change) -> tuple[e.State, ...]:
    chart = block_of(change).chart
    return chart.states if chart else ()


@edit("Add State")
def add_state(change: Change, position: e.Point, name: str = "") -> None:
    taken = [state.name for state in states_of(change)]
    name = chosen_name(name, "S1" if taken else "START", taken)
    change.set_position(change.announce(change.add(chart_node(change), "ECState", {"Name": name})), position)


@edit("Make Initial State")
def set_initial(change: Change, state: e.State) -> None:
    change.run(general.reorder(change.document, state, 0))
    if states_of(change)[0].node is not state.node:
        message = "In nxtSTUDIO and EcoStruxure the initial state is the one named START."
        raise change.refuse(message, "Rename that state first.")


@edit("Add Transition")
def add_transition(
    change: Change, source: str, destination: str, condition: str = "1", position: e.Point | None = None
) -> None:
    """It has the lowest priority of those that leave its source."""
    start, end = _state(change, source), _state(change, destination)
    if block_of(change).kind is e.BlockKind.SIMPLE:
        raise change.refuse("A simple block has no transitions.")
    node = change.add(chart_node(change), "ECTransition", {"Source": start.name, "Destination": end.name})
    change.set_source_text(change.announce(node), "Condition", condition.strip() or "1")
    change.set_position(node, position or _between(change, start, end))


@edit("Edit Condition")
def set_condition(change: Change, transition: e.Transition, text: str) -> None:
    """An empty condition is `1`, which always holds."""
    transition = change.now(transition)
    if text != transition.condition:
        change.set_source_text(transition.node, "Condition", text.strip() or "1")


@edit("Reconnect Transition")
def reconnect_transition(change: Change, transition: e.Transition, source: str, destination: str) -> None:
    """With a new source it comes last there, so that it hides none of that state's transitions."""
    transition = change.now(transition)
    start, end = _state(change, source), _state(change, destination)
    if same(transition.source, source) and same(transition.destination, destination):
        return
    change.set(transition.node, "Source", start.name)
    change.set(transition.node, "Destination", end.name)
    change.set_position(transition.node, _between(change, start, end))
    if not same(transition.source, source):
        rivals = _leaving(transition.node, source)
        change.put_at(transition.node, rivals, len(rivals))


@edit("Change Priority")
def set_priority(change: Change, transition: e.Transition, index: int) -> None:
    """0 is the highest among the transitions that leave the same state."""
    transition = change.now(transition)
    change.put_at(transition.node, _leaving(transition.node, transition.source), index)


@edit("Add Action")
def add_action(change: Change, state: e.State, algorithm: str = "", output: str = "", index: int | None = None) -> None:
    node = change.announce(change.add(change.now(state).node, "ECAction"))
    change.set_optional(node, "Algorithm", algorithm.strip())
    change.set_optional(node, "Output", output.strip())
    if index is not None:
        change.put_at(node, state.node.iterchildren("ECAction"), index)


@edit("Edit Action")
def set_action(change: Change, action: e.Action, *, algorithm: str | None = None, output: str | None = None) -> None:
    node = change.now(action).node
    for name, value in (("Algorithm", algorithm), ("Output", output)):
        if value is not None:
            change.set_optional(node, name, value.strip())


@edit("Add Algorithm")
def add_algorithm(change: Change, name: str = "", text: str = "") -> None:
    node = _new_routine(change, "Algorithm", name, "ALG1")
    habits.add_code(change, node, text)
    general.list_algorithms(change, node)


@edit("Add Method")
def add_method(change: Change, name: str = "", text: str = "") -> None:
    node = _new_routine(change, "Method", name, "METHOD1")
    habits.add_code(change, node, text or f"METHOD {node.get('Name')}\n\nEND_METHOD\n")


@edit("Edit Code")
def set_code(change: Change, algorithm: e.Algorithm, text: str) -> None:
    algorithm = change.now(algorithm)
    code = tags.child(algorithm.node, *tags.CODE)
    if text == algorithm.text:
        return
    if code is None:
        habits.add_code(change, algorithm.node, text)
    elif code.tag in ("FBD", "LD"):
        raise change.refuse(f"'{algorithm.name}' is a diagram in {code.tag}, which cannot be edited as text.")
    elif "Text" in code.attrib and not tags.text_in(code).strip():
        change.set_source_text(code, "Text", text)
    else:
        change.set_optional(code, "Text", "")
        change.set_text(code, text)


def _new_routine(change: Change, tag: str, name: str, base: str) -> Node:
    block = block_of(change)
    name = chosen_name(name, base, [routine.name for routine in (*block.algorithms, *block.methods)])
    node = change.announce(change.add(body_of(change), tag, {"Name": name}))
    habits.identify(change, node)
    return node


def _state(change: Change, name: str) -> e.State:
    state = next((state for state in states_of(change) if same(state.name, name)), None)
    if state is None:
        raise change.refuse(f"There is no state '{name}'.")
    return state


def _leaving(transition: Node, source: str) -> list[Node]:
    chart = transition.getparent()
    assert chart is not None
    return [node for node in chart.iterchildren("ECTransition") if same(node.get("Source", ""), source)]


def _between(change: Change, start: e.State, end: e.State) -> e.Point:
    """Midway, and to the left of the way so that a transition back gets another place. A loop goes above."""
    first, second = start.position or e.Point(0, 0), end.position or e.Point(0, 0)
    unit = 1 / change.document.chart_scale.factor
    across, down = second.x - first.x, second.y - first.y
    length = max(abs(across), abs(down))
    aside = (20 * down / length, -20 * across / length) if length else (0, -60)
    return e.Point(first.x + across / 2 + (30 + aside[0]) * unit, first.y + down / 2 + (12 + aside[1]) * unit)
