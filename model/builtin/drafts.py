"""A block type in a few short strings, and its 4diac XML."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from lxml import etree

from blockwright.model.files.scale import Scale

Node = etree._Element

_EVENT = re.compile(r"(\w+)(?:\(([^)]*)\))?")
_VARIABLE = re.compile(r"(\w*):(\w+)(?:\[(\d+)\])?(?:=(\S+))?")


@dataclass(frozen=True, slots=True)
class Draft:
    """Events are written `REQ(A,B) RESET`, with `(*)` for all data on that side, and variables `A:INT=1 B:TIME[4]`."""

    comment: str
    event_inputs: str = "REQ(*)"
    event_outputs: str = "CNF(*)"
    inputs: str = ""
    outputs: str = ""
    internals: str = ""
    algorithms: Mapping[str, str] = field(default_factory=dict)  # with no spokes, a simple block's, by input event
    spokes: Sequence[Spoke] = ()
    is_function: bool = False


Entries = Iterator[tuple[str, Draft]]


@dataclass(frozen=True, slots=True)
class Spoke:
    """A state that an ECC enters from START, and leaves for START at once."""

    name: str
    conditions: Sequence[str]
    actions: Sequence[tuple[str, str]]  # algorithm and output event


@dataclass(frozen=True, slots=True)
class Series:
    category: str
    pattern: str  # the name, with {} for each size
    draft: Callable[..., Draft]  # from the sizes
    listed: Iterable[tuple[int, ...]]  # the sizes that the type library shows
    least: int = 2


def numbered(template: str, count: int, first: int = 1) -> list[str]:
    return [template.format(number) for number in range(first, first + count)]


def numbered_pins(template: str, count: int, first: int = 1) -> str:
    return " ".join(numbered(template, count, first))


def of_sizes(*sizes: int) -> list[tuple[int, ...]]:
    return [(size,) for size in sizes]


def variables(text: str) -> dict[str, str]:
    """The names and the types in a draft's list."""
    return {found[1]: found[2] for found in _VARIABLE.finditer(text)}


def _add(parent: Node, tag: str, **attributes: str) -> Node:
    return etree.SubElement(parent, tag, {name: value for name, value in attributes.items() if value})


def _add_events(interface: Node, tag: str, events: str, data: str) -> None:
    section = _add(interface, tag)
    for name, listed in _EVENT.findall(events):
        event = _add(section, "Event", Name=name, Type="EInit" if name in ("INIT", "INITO") else "Event")
        for variable in variables(data) if listed == "*" else re.findall(r"\w+", listed):
            etree.SubElement(event, "With", Var=variable)


def _add_variables(parent: Node, tag: str, text: str) -> None:
    section = _add(parent, tag)
    for name, datatype, size, initial in _VARIABLE.findall(text):
        declaration = etree.SubElement(section, "VarDeclaration", Name=name, Type=datatype)
        declaration.attrib.update({key: text for key, text in (("ArraySize", size), ("InitialValue", initial)) if text})


def _at(x: float, y: float) -> dict[str, str]:
    point = Scale().to_file(x, y)
    return {"x": str(round(point.x)), "y": str(round(point.y))}


def _add_chart(body: Node, spokes: Sequence[Spoke]) -> None:
    """START stands on the left, and the other states in a column on the right."""
    chart, pitch = _add(body, "ECC"), 120
    middle = 60 + pitch * (len(spokes) - 1) / 2
    reach = 360 + 20 * len(spokes)
    _add(chart, "ECState", Name="START", **_at(40, middle + 12))
    for row, spoke in enumerate(spokes):
        state = _add(chart, "ECState", Name=spoke.name, **_at(reach, 60 + pitch * row))
        for algorithm, output in spoke.actions:
            _add(state, "ECAction", Algorithm=algorithm, Output=output)
    for row, spoke in enumerate(spokes):
        x, y = 0.35 * 80 + 0.65 * reach, 0.35 * middle + 0.65 * (60 + pitch * row) + 26
        for rank, condition in enumerate(spoke.conditions):
            place = _at(x, y - 18 - 30 * rank)
            _add(chart, "ECTransition", Source="START", Destination=spoke.name, Condition=condition, **place)
        _add(chart, "ECTransition", Source=spoke.name, Destination="START", Condition="1", **_at(x, y + 18))


def _add_code(parent: Node, text: str) -> None:
    _add(parent, "ST").text = etree.CDATA(text)


def _function_text(name: str, draft: Draft) -> str:
    outputs = variables(draft.outputs)
    lines = [f"FUNCTION {name}" + (f" : {outputs.pop('')}" if "" in outputs else "")]
    for section, declared in (("VAR_INPUT", variables(draft.inputs)), ("VAR_OUTPUT", outputs)):
        if declared:
            lines += [section, *(f"    {pin} : {datatype};" for pin, datatype in declared.items()), "END_VAR"]
    return "\n".join([*lines, draft.algorithms["REQ"], "END_FUNCTION"])


def tree(name: str, draft: Draft) -> Node:
    root = etree.Element("Function" if draft.is_function else "FBType", Name=name, Comment=draft.comment)
    interface = _add(root, "InterfaceList")
    _add_events(interface, "EventInputs", draft.event_inputs, draft.inputs)
    _add_events(interface, "EventOutputs", draft.event_outputs, draft.outputs)
    _add_variables(interface, "InputVars", draft.inputs)
    _add_variables(interface, "OutputVars", draft.outputs)
    if draft.is_function:
        _add_code(_add(root, "FunctionBody"), _function_text(name, draft))
    elif draft.algorithms or draft.spokes:
        body = _add(root, "BasicFB" if draft.spokes else "SimpleFB")
        _add_variables(body, "InternalVars", draft.internals)
        if draft.spokes:
            _add_chart(body, draft.spokes)
        for algorithm in () if draft.spokes else draft.algorithms:
            answer = draft.event_outputs.partition("(")[0]
            _add(_add(body, "ECState", Name=algorithm), "ECAction", Algorithm=algorithm, Output=answer)
        for algorithm, text in draft.algorithms.items():
            _add_code(_add(body, "Algorithm", Name=algorithm), text)
    for section in list(root.iter("EventInputs", "EventOutputs", "InputVars", "OutputVars", "InternalVars")):
        if len(section) == 0 and (parent := section.getparent()) is not None:
            parent.remove(section)
    return root


def xml(root: Node) -> bytes:
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
