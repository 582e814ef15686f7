"""Draws a sketch of a state machine. It needs no window, and knows nothing of documents."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence

from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene

from blockwright.editor.canvas.scene import Diagram, Node
from blockwright.editor.chart.arrows import ArrowItem
from blockwright.editor.chart.curves import Box, Curve, carried, curve_of, free_via, is_usable
from blockwright.editor.chart.placement import place_labels
from blockwright.editor.chart.sketch import Activity, Sketch
from blockwright.editor.chart.states import RowItem, StateItem
from blockwright.editor.theme import Colors
from blockwright.model.diagnostics import Diagnostic

Part = StateItem | RowItem | ArrowItem


class MachineScene(Diagram):
    takes_rows = False  # whether a state offers a button that adds a row
    arrow_type = ArrowItem

    def __init__(self, colors: Colors) -> None:
        super().__init__(colors)
        self.sketch = Sketch()
        self.states: dict[Hashable, StateItem] = {}
        self.arrows: dict[Hashable, ArrowItem] = {}
        self.activity = Activity()
        self.hovered: QGraphicsItem | None = None
        self.target: QGraphicsItem | None = None  # where the present drag would end
        self.reordered: ArrowItem | None = None  # whose priority is being dragged
        self._problems: Mapping[Hashable, Sequence[Diagnostic]] = {}
        self._vias: dict[ArrowItem, complex] = {}  # while the states stand where the sketch has them
        self.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.selectionChanged.connect(self._repaint)

    # What is shown

    def show_sketch(self, sketch: Sketch) -> None:
        """Items outlive an edit, and so the selection does."""
        if sketch == self.sketch:
            self.restore()
            return
        self.sketch = sketch
        self.hovered = None
        self.blockSignals(True)
        self._show_states()
        self._show_arrows()
        self._route()
        self.blockSignals(False)
        self._describe()
        self.redrawn.emit()
        self.selectionChanged.emit()

    def restore(self) -> None:
        """Takes back what a gesture has moved."""
        if moved := [state for state in self.states.values() if abs(state.box.centre - state.sketch.box.centre) > 0.01]:
            for state in moved:
                state.show_sketch(state.sketch)
        if moved or any(arrow.curve.via != via for arrow, via in self._vias.items()):
            self._route()

    def show_problems(self, problems: Mapping[Hashable, Sequence[Diagnostic]]) -> None:
        self._problems = problems
        self._describe()

    def show_activity(self, activity: Activity) -> None:
        if activity != self.activity:
            self.activity = activity
            self._describe()

    def point_out(self, hovered: QGraphicsItem | None = None, target: QGraphicsItem | None = None) -> None:
        if (hovered, target) != (self.hovered, self.target):
            self.hovered, self.target = hovered, target
            self.update()

    # Look-up

    def part(self, key: Hashable) -> Part | None:
        rows = (state.rows[key] for state in self.states.values() if key in state.rows)
        return self.states.get(key) or self.arrows.get(key) or next(rows, None)

    def chosen(self) -> list[Part]:
        """The selection in the sketch's order. A selected state stands for its rows too."""
        rows = [row for state in self.states.values() if not state.isSelected() for row in state.rows.values()]
        parts: list[Part] = [*self.states.values(), *rows, *self.arrows.values()]
        return [part for part in parts if part.isSelected()]

    def problems_of(self, key: Hashable) -> Sequence[Diagnostic]:
        return self._problems.get(key, ())

    def leaving(self, state: StateItem) -> list[ArrowItem]:
        return [arrow for arrow in self.arrows.values() if arrow.source is state]

    def touching(self, states: Collection[Node]) -> list[ArrowItem]:
        return [arrow for arrow in self.arrows.values() if arrow.source in states or arrow.destination in states]

    def is_rival(self, arrow: ArrowItem) -> bool:
        return self.reordered is not None and self.reordered.source is arrow.source

    def boxes(self) -> list[Box]:
        return [state.box for state in self.states.values()]

    # Geometry

    def new_curve(self, source: Box, destination: Box, instead_of: ArrowItem | None = None) -> Curve:
        curves = [arrow.curve for arrow in self.arrows.values() if arrow is not instead_of]
        return curve_of(source, destination, free_via(source, destination, self.boxes(), curves))

    def bend(self, arrow: ArrowItem, via: complex) -> None:
        if is_usable(via, arrow.source.box, arrow.destination.box):
            arrow.follow(curve_of(arrow.source.box, arrow.destination.box, via))
            self._place_labels([arrow])

    def nodes_moved(self, nodes: Sequence[Node]) -> None:
        arrows = self.touching(nodes)
        for arrow in arrows:
            source, destination = arrow.source.box, arrow.destination.box
            before = arrow.source.sketch.box.centre, arrow.destination.sketch.box.centre
            via = carried(self._vias[arrow], before, (source.centre, destination.centre))
            usable = is_usable(via, source, destination)
            arrow.follow(curve_of(source, destination, via) if usable else self.new_curve(source, destination, arrow))
        boxes = [node.box for node in nodes if isinstance(node, StateItem)]
        covered = [arrow for arrow in self.arrows.values() if any(map(arrow.label.box.meets, boxes))]
        self._place_labels([*arrows, *covered])

    def _show_states(self) -> None:
        before, self.states = self.states, {}
        for sketch in self.sketch.states:
            if sketch.key not in before:
                before[sketch.key] = StateItem(self, sketch)
                self.addItem(before[sketch.key])
            self.states[sketch.key] = before.pop(sketch.key)
            self.states[sketch.key].show_sketch(sketch)
        for state in before.values():
            self.removeItem(state)

    def _show_arrows(self) -> None:
        before, self.arrows = self.arrows, {}
        counts: Counter[Hashable] = Counter()
        for sketch in self.sketch.arrows:
            arrow = self.arrows[sketch.key] = (
                before.pop(sketch.key) if sketch.key in before else self.arrow_type(self, sketch)
            )
            arrow.sketch, arrow.priority = sketch, counts[sketch.source]
            arrow.source, arrow.destination = self.states[sketch.source], self.states[sketch.destination]
            arrow.label.measure()
            counts[sketch.source] += 1
            if arrow.scene() is not self:
                self.addItem(arrow)
                self.addItem(arrow.label)
        for arrow in before.values():
            self.removeItem(arrow.label)
            self.removeItem(arrow)

    def _route(self) -> None:
        """Arrows keep the points that they came with, unless they would be hidden there. The others fit in between."""
        curves: dict[ArrowItem, Curve] = {}
        for arrow in self.arrows.values():
            via, source, destination = arrow.sketch.via, arrow.source.box, arrow.destination.box
            twins = (curve.via for other, curve in curves.items() if _same_ends(arrow, other))
            if via is not None and is_usable(via, source, destination) and all(abs(twin - via) > 3 for twin in twins):
                curves[arrow] = curve_of(source, destination, via)
        boxes = self.boxes()
        for arrow in sorted(self.arrows.values(), key=lambda arrow: arrow.source is arrow.destination):
            if arrow not in curves:
                ends = arrow.source.box, arrow.destination.box
                curves[arrow] = curve_of(*ends, free_via(*ends, boxes, list(curves.values())))
            arrow.follow(curves[arrow])
        self._vias = {arrow: curve.via for arrow, curve in curves.items()}
        self._place_labels(self.arrows.values())

    def _place_labels(self, moved: Collection[ArrowItem]) -> None:
        arrows = list(self.arrows.values())
        boxes = place_labels(
            [arrow.curve for arrow in arrows],
            [arrow.label.size for arrow in arrows],
            [box for state in self.states.values() for box in state.obstacles()],
            [None if arrow in moved else arrow.label.box for arrow in arrows],
        )
        for arrow, box in zip(arrows, boxes, strict=True):
            if arrow in moved:
                arrow.label.place(box)

    def _describe(self) -> None:
        for state in self.states.values():
            state.describe()
        for arrow in self.arrows.values():
            arrow.describe()
        self.update()

    def _repaint(self) -> None:
        self.update()


def _same_ends(one: ArrowItem, other: ArrowItem) -> bool:
    return {one.source, one.destination} == {other.source, other.destination}
