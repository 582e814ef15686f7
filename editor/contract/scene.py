"""A contract's text as a state machine's sketch. A state's key is its name in lower case, and a rule's its index."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable

from lxml import etree
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.placement import vacancy
from blockwright.editor.chart.scene import MachineScene
from blockwright.editor.chart.sketch import Sketch, StateSketch
from blockwright.editor.contract.arrows import RELEASES, STYLES, RuleArrow, RuleSketch, draw_key, key_cells
from blockwright.editor.contract.reading import releasing_lines
from blockwright.editor.theme import LIGHT, Colors
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.edits.contract_outline import Outline, outline_of
from blockwright.model.elements import Chart, Point, State, Transition
from blockwright.model.geometry import state_shape
from blockwright.model.layout import chart_positions

MOST_DRAWN = 100  # rules; each edit of more would keep the user waiting
_NODE = etree.Element("State")

Places = tuple[dict[str, Point], dict[int, Point]]
_Route = tuple[str, str, int]  # the ends of an arrow, and which of those between them it is


class ContractScene(MachineScene):
    """It needs no view, so it serves for pictures too."""

    arrow_type = RuleArrow

    def __init__(self, text: str, colors: Colors, most: float = math.inf) -> None:
        super().__init__(colors)
        self.outline = outline_of("")
        self._most = most
        self._laid_out: tuple[dict[str, Point], dict[_Route, Point]] = {}, {}  # so that a new label moves nothing
        self._releasing: Collection[int] = ()
        self.show_text(text)

    @property
    def too_large(self) -> bool:
        return len(self.outline.rules) > self._most

    def show_text(self, text: str) -> None:
        self.outline = outline_of(text)
        self._releasing = () if self.too_large else releasing_lines(text)
        self.show_sketch(Sketch() if self.too_large else self._sketch())

    def show_diagnostics(self, diagnostics: Iterable[Diagnostic]) -> None:
        """A problem that points at a state's name is the state's, and any other in a rule's line the rule's."""
        outline = self.outline
        states = {(token.start, token.end): key for key, tokens in outline.mentions.items() for token in tokens}
        rules = {rule.statement.line: index for index, rule in enumerate(outline.rules)}
        problems: dict[Hashable, list[Diagnostic]] = defaultdict(list)
        for each in diagnostics:
            problems[states.get(each.span or (0, 0), rules.get(each.line or 0))].append(each)
        self.show_problems(problems)

    def places(self) -> Places:
        """Of the states and the arrows, as they are shown."""
        return (
            {state.sketch.name: Point(state.x(), state.y()) for state in self.states.values()},
            {index: point_of(arrow.curve.via) for index, arrow in enumerate(self.arrows.values())},
        )

    def _sketch(self) -> Sketch:
        outline = self.outline
        corners, vias = self._wanted_places()
        boxes: dict[str, Box] = {}
        for key in sorted(outline.states, key=lambda key: key not in corners):
            box = _box(outline.states[key], corners.get(key) or self._free_corner(key, boxes))
            shift = 0 if key in corners else vacancy(box, list(boxes.values()))
            boxes[key] = Box.around(box.centre + shift, box.size)
        states = (StateSketch(key, name, boxes[key], key == outline.initial) for key, name in outline.states.items())
        return Sketch(tuple(states), tuple(self._arrow(index, vias.get(index)) for index in range(len(outline.rules))))

    def _arrow(self, index: int, via: Point | None) -> RuleSketch:
        rule = self.outline.rules[index]
        releases = rule.statement.line in self._releasing
        notes = [STYLES[rule.verb].meaning if rule.verb else "", RELEASES if releases else ""]
        notes += (comment.text for comment in rule.statement.comments)
        label, comment = self.outline.label(index), "\n".join(filter(None, notes))
        return RuleSketch(index, *rule.ends, label, "", via and complex(*via), comment, rule.verb, releases)

    def _wanted_places(self) -> Places:
        outline = self.outline
        if outline.places:
            return dict(outline.places), {index: via for index, via in enumerate(outline.vias) if via}
        routes = _routes(outline)
        if (set(outline.states), set(routes.values())) != (set(self._laid_out[0]), set(self._laid_out[1])):
            corners, vias = laid_out(outline)
            self._laid_out = corners, {routes[index]: via for index, via in vias.items()}
        return self._laid_out[0], {index: self._laid_out[1][route] for index, route in routes.items()}

    def _free_corner(self, key: str, boxes: dict[str, Box]) -> Point:
        """A state that was typed stays where it is, or takes the place of one that went, or goes by a neighbour."""
        gone = (state for state in self.sketch.states if state.key not in self.outline.states)
        if before := self.states[key].sketch if key in self.states else next(gone, None):
            return Point(before.box.left, before.box.top)
        near = (boxes[end] for rule in self.outline.rules if key in rule.ends for end in rule.ends if end in boxes)
        neighbour = next(near, Box(0, 0, 0, 0))
        return Point(neighbour.right + 200, neighbour.top)


class _KeyItem(QGraphicsItem):
    def boundingRect(self) -> QRectF:
        return key_cells()[0] | key_cells()[-1]

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        draw_key(painter, LIGHT)


def contract_picture(text: str) -> ContractScene:
    """In the light theme, above the key to its lines."""
    scene, key = ContractScene(text, LIGHT), _KeyItem()
    key.setPos(scene.content_rect().bottomLeft() + QPointF(10, 6))
    scene.addItem(key)
    return scene


def point_of(place: complex) -> Point:
    return Point(place.real, place.imag)


def laid_out(outline: Outline) -> Places:
    """As an ECC of the same shape would be. Loops get no point, and so go to whichever side of their state is free."""
    if not outline.states:
        return {}, {}
    states = {key: State(name, node=etree.Element("State")) for key, name in outline.states.items()}
    transitions = [
        Transition(*rule.ends, outline.label(index), node=etree.Element("Transition"))
        for index, rule in enumerate(outline.rules)
    ]
    found = chart_positions(Chart(tuple(states.values()), tuple(transitions), node=_NODE))
    return (
        {key: found[state.node] for key, state in states.items()},
        {index: found[transitions[index].node] for index in _routes(outline)},
    )


def _routes(outline: Outline) -> dict[int, _Route]:
    """Of the rules that are no loops."""
    counts: Counter[tuple[str, str]] = Counter()
    routes: dict[int, _Route] = {}
    for index, rule in enumerate(outline.rules):
        if len(set(rule.ends)) > 1:
            routes[index] = (*rule.ends, counts[rule.ends])
            counts[rule.ends] += 1
    return routes


def _box(name: str, corner: Point) -> Box:
    shape = state_shape(State(name, node=_NODE))
    return Box(corner.x, corner.y, corner.x + shape.width, corner.y + shape.height)
