"""Small and large ECCs, and places on their canvas."""

import random

from PySide6.QtCore import QPointF

from blockwright.editor.chart.marks import rect_of
from support.models import basic


def door(folder):
    """Three states in a row. SHUT has three ways out."""
    return basic(
        folder,
        "Door",
        {"SHUT": [], "OPEN": [("count := count + 1;", "MOVED"), ("ajar := TRUE;", "")], "JAMMED": [("", "ALARM")]},
        [
            "SHUT -> OPEN: PUSH[force > 2]",
            "SHUT -> JAMMED: PUSH[force > 0]",
            "SHUT -> SHUT: PULL",
            "OPEN -> SHUT: PULL",
        ],
        takes=["PUSH force", "PULL"],
        sends=["MOVED count ajar", "ALARM"],
        inputs=["force: INT"],
        outputs=["count: INT", "ajar: BOOL"],
    )


def crowded(folder, seed=1, columns=4, rows=3, transitions=48):
    """States on a grid with transitions at random, most of them between neighbours."""
    chance = random.Random(seed)
    cells = [(column, row) for row in range(rows) for column in range(columns)]
    names = {cell: f"STEP_{index}" for index, cell in enumerate(cells)}
    conditions = ["1", "TICK", "RESET", "TICK[level > {}]", "TICK[level < {} AND NOT held]", "[held]"]
    arrows = []
    for index in range(transitions):
        source = cells[index % len(cells)]
        nearness = [
            1 / (1 + abs(x - source[0]) + abs(y - source[1])) ** 3 if (x, y) != source else 0.05 for x, y in cells
        ]
        [destination] = chance.choices(cells, nearness)
        arrows.append(
            f"{names[source]} -> {names[destination]}: {chance.choice(conditions).format(chance.randrange(99))}"
        )
    states = {name: [("level := level + 1;", "DONE")] * chance.randrange(3) for name in names.values()}
    path = basic(
        folder,
        "Crowded",
        states,
        arrows,
        takes=["TICK", "RESET"],
        sends=["DONE"],
        internals=["level: INT", "held: BOOL"],
    )
    text = path.read_text(encoding="utf-8")
    for index, (column, row) in enumerate(cells):
        text = text.replace(
            f'"STEP_{index}" x="{index * 1500}" y="0"', f'"STEP_{index}" x="{column * 2300}" y="{row * 1700}"'
        )
    path.write_text(text, encoding="utf-8")
    return path


def state(scene, name):
    return next(item for item in scene.states.values() if item.sketch.name == name)


def arrow(scene, source, destination):
    ends = (source, destination)
    return next(
        item for item in scene.arrows.values() if (item.source.sketch.name, item.destination.sketch.name) == ends
    )


def header(scene, name):
    item = state(scene, name)
    return item.mapToScene(item.header().center())


def rim(scene, name):
    """Just below the state, from where a drag draws a transition."""
    outline = state(scene, name).scene_outline()
    return QPointF(outline.center().x(), outline.bottom() + 3)


def label_text(item):
    return QPointF(item.label.box.right - 5, rect_of(item.label.box).center().y())


def action_row(scene, name, index):
    return list(state(scene, name).rows.values())[index]


def action_cell(scene, name, index, column=0):
    row = action_row(scene, name, index)
    return row.mapToScene(QPointF(row.cell(column).left() + 8, row.cell(column).center().y()))


def collisions(scene):
    """The labels that meet another label or a state."""
    labels = [item.label.box for item in scene.arrows.values()]
    return [box for index, box in enumerate(labels) if any(map(box.meets, [*labels[:index], *scene.boxes()]))]
