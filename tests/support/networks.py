"""Small and large networks, and places on their canvas."""

import random
from itertools import pairwise

from PySide6.QtCore import QPointF

from blockwright.editor.network.routing.paths import corners
from support.models import service


def write_network(path, inside, interface="", tag="SubAppType"):
    """A subapplication type, or with the tag FBType a composite, from the XML of its two parts."""
    lists = ("InterfaceList", "FBNetwork") if tag == "FBType" else ("SubAppInterfaceList", "SubAppNetwork")
    parts = "".join(f"<{name}>\n{text}</{name}>\n" for name, text in zip(lists, (interface, inside), strict=True))
    path.write_text(f'<?xml version="1.0"?>\n<{tag} Name="{path.stem}">\n{parts}</{tag}>\n', encoding="utf-8")
    return path


def block(name, type_name, x, y, inside=""):
    return f'<FB Name="{name}" Type="{type_name}" x="{x}" y="{y}">{inside}</FB>\n'


def wires(kind, *pairs):
    """Each is `source -> destination`, perhaps followed by XML attributes."""
    rows = (pair.split(" ", 3) for pair in pairs)
    text = "".join(f'<Connection Source="{a}" Destination="{b}" {"".join(more)}/>\n' for a, _, b, *more in rows)
    return f"<{kind}Connections>\n{text}</{kind}Connections>\n"


def cell(folder):
    """Two stages with wires between, and a third below them with none."""
    for name, outputs in (("Stage", ["OUT: INT", "OK: STRING"]), ("Lean", ["OK: STRING"])):
        inputs = ["IN: INT", "ON: STRING"] if name == "Stage" else ["ON: STRING"]
        service(folder, name, takes=["REQ", "STOP"], sends=["CNF"], inputs=inputs, outputs=outputs)
    inside = block("a", "Stage", 0, 0) + block("b", "Stage", 2000, 300) + block("c", "Stage", 2000, 1500)
    inside += wires("Event", "GO -> a.REQ", "a.CNF -> b.REQ") + wires("Data", 'a.OUT -> b.IN Comment="level"')
    interface = '<SubAppEventInputs><SubAppEvent Name="GO"/></SubAppEventInputs>\n'
    return write_network(folder / "Cell.sub", inside, interface)


def plant(folder, blocks, wire_count, *, far=0.05, seed=1):
    """Blocks on a jittered grid. Most wires join neighbours, and the share `far` joins any two."""
    chance = random.Random(seed)
    inputs, outputs = ["IN1", "IN2", "IN3"], ["OUT1", "OUT2"]
    pins = {"inputs": [f"{pin}: INT" for pin in inputs], "outputs": [f"{pin}: INT" for pin in outputs]}
    service(folder, "Unit", takes=["INIT", "REQ"], sends=["INITO", "CNF"], **pins)
    columns = round(blocks**0.5 + 0.5)
    inside = ""
    for index in range(blocks):
        row, column = divmod(index, columns)
        inside += block(
            f"u{index}", "Unit", column * 1500 + 50 * chance.randrange(4), row * 1200 + 50 * chance.randrange(4)
        )
    ends = {}
    while len(ends) < wire_count:
        source = chance.randrange(blocks)
        step = chance.choice([1, 1, 1, 1, 1, 1 + columns, 1 - columns, columns])
        destination = chance.randrange(blocks) if chance.random() < far else source + step
        if 0 <= destination < blocks and (source % columns < columns - 1 or step == columns):
            pin = chance.choice(["INIT", "REQ", *inputs])
            ends[f"u{destination}.{pin}"] = f"u{source}.{chance.choice(outputs if pin in inputs else ['INITO', 'CNF'])}"
    for kind, is_data in (("Event", False), ("Data", True)):
        inside += wires(kind, *(f"{a} -> {b}" for b, a in ends.items() if b[-1].isdigit() == is_data))
    return write_network(folder / "Plant.sub", inside)


def output(view, end):
    return view.scene.port(end, True).point


def input_(view, end):
    return view.scene.port(end, False).point


def middle(view, name):
    """A point of the block's neck, away from its pins."""
    item = view.scene.block(name)
    return item.pos() + item.type_box().center()


def wire(view, source, destination):
    ends = (source, destination)
    return next(each for each in view.scene.wires.values() if (each.element.source, each.element.destination) == ends)


def segment(item, index):
    """The middle of a wire's segment, counted from 0."""
    (x1, y1), (x2, y2) = list(pairwise(corners(item.path)))[index]
    return QPointF((x1 + x2) / 2, (y1 + y2) / 2)


def connections(view):
    return [f"{each.source} -> {each.destination}" for each in view.network.connections]


def instance(view, name):
    return next(each for each in view.network.instances if each.name == name)
