"""An ECC as a state machine's sketch. Its keys are the elements' nodes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable

from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.placement import vacancy
from blockwright.editor.chart.scene import MachineScene
from blockwright.editor.chart.sketch import ArrowSketch, RowSketch, Sketch, StateSketch
from blockwright.editor.theme import Colors
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import BlockType, Chart, Point, State, Transition
from blockwright.model.files.document import Document
from blockwright.model.geometry import state_shape
from blockwright.model.layout import chart_positions, needs_layout

_FIRST_NAME = re.compile(r"[^\W\d]\w*(\.\w+)?")


class ChartScene(MachineScene):
    """The ECC of a document. It needs no view, so it serves for pictures too."""

    takes_rows = True

    def __init__(self, document: Document, colors: Colors) -> None:
        super().__init__(colors)
        self.document = document
        self._laid_out: dict[Hashable, Point] = {}  # kept, so that an edit of a text moves nothing
        self.refresh()

    @property
    def chart(self) -> Chart | None:
        return self.document.content.chart if isinstance(self.document.content, BlockType) else None

    def refresh(self) -> None:
        chart, block = self.chart, self.document.content
        self.show_sketch(self._sketch(block, chart) if chart and isinstance(block, BlockType) else Sketch())

    def show_diagnostics(self, diagnostics: Iterable[Diagnostic]) -> None:
        problems: dict[Hashable, list[Diagnostic]] = defaultdict(list)
        for diagnostic in diagnostics:
            if diagnostic.element:
                problems[diagnostic.element.node].append(diagnostic)
        self.show_problems(problems)

    def _sketch(self, block: BlockType, chart: Chart) -> Sketch:
        places = self._places(chart)
        boxes: dict[Hashable, Box] = {}
        for state in sorted(chart.states, key=lambda state: state.node not in places):
            box = _box(state, places.get(state.node, 0j))
            boxes[state.node] = box if state.node in places else _beside(box, boxes.values())
        states = [
            StateSketch(
                state.node,
                state.name,
                boxes[state.node],
                initial=state is chart.states[0],
                rows=tuple(RowSketch(action.node, action.algorithm, action.output) for action in state.actions),
                comment=state.comment,
            )
            for state in chart.states
        ]
        keys = {state.name.lower(): state.key for state in reversed(states)}
        for transition in chart.transitions:
            for name in (transition.source, transition.destination):
                if name.lower() not in keys:
                    keys[name.lower()] = name
                    box = _box(State(name, node=transition.node), places.get(transition.node, 0j) + 60 + 30j)
                    boxes[name] = _beside(box, boxes.values())
                    states.append(StateSketch(name, name, boxes[name], missing=True, comment="There is no such state."))
        arrows = [
            ArrowSketch(
                transition.node,
                keys[transition.source.lower()],
                keys[transition.destination.lower()],
                transition.condition.strip(),
                _leading_event(block, transition),
                places.get(transition.node),
                transition.comment,
            )
            for transition in chart.transitions
        ]
        return Sketch(tuple(states), tuple(arrows))

    def _places(self, chart: Chart) -> dict[Hashable, complex]:
        parts: list[State | Transition] = [*chart.states, *chart.transitions]
        if not needs_layout(chart.states):
            scale = self.document.chart_scale
            # Some tools write 0, 0 for a transition that they have not placed.
            placed = (part for part in parts if isinstance(part, State) or part.position != (0, 0))
            return {part.node: complex(*scale.to_pixels(part.position)) for part in placed if part.position}
        if any(state.node not in self._laid_out for state in chart.states):
            self._laid_out = dict(chart_positions(chart).items())
        return {node: complex(*point) for node, point in self._laid_out.items()}


def _box(state: State, corner: complex) -> Box:
    shape = state_shape(state)
    return Box(corner.real, corner.imag, corner.real + shape.width, corner.imag + shape.height)


def _beside(box: Box, others: Iterable[Box]) -> Box:
    return Box.around(box.centre + vacancy(box, list(others)), box.size)


def _leading_event(block: BlockType, transition: Transition) -> str:
    """An adapter's pin counts as an event where it stands alone or before a bracket. This only picks a colour."""
    text = transition.condition.strip()
    found = _FIRST_NAME.match(text)
    if found is None:
        return ""
    if found[1]:
        return found[0] if text[found.end() :].lstrip()[:1] in ("", "[") else ""
    return found[0] if any(event.name.lower() == found[0].lower() for event in block.interface.event_inputs) else ""
