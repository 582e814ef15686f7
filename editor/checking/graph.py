"""The reachability graph on a canvas."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.analysis.drawing import Arc, Course, Point, Reachability, Vertex, laid_out
from blockwright.editor.canvas.drawing import READABLE, arrow_head, detail, font, pen
from blockwright.editor.canvas.gestures import Pointer
from blockwright.editor.canvas.scene import Diagram, Node
from blockwright.editor.canvas.view import Canvas
from blockwright.editor.theme import Colors, theme
from blockwright.editor.widgets import plain_tip

_LETTER, _LINE, _PADDING = 6.7, 15.0, 8.0  # of the 11 pixel code font, which a worker thread cannot measure


@dataclass(frozen=True, slots=True)
class Sketch:
    graph: Reachability
    texts: Sequence[Sequence[str]]  # each vertex's lines
    centres: Sequence[Point]
    courses: Sequence[Course]


def _size(lines: Sequence[str], padding: float = 0) -> Point:
    return max(map(len, lines), default=0) * _LETTER + 2 * padding, len(lines) * _LINE + padding


def _centred(lines: Sequence[str], padding: float = 0) -> QRectF:
    width, height = _size(lines, padding)
    return QRectF(-width / 2, -height / 2, width, height)


def sketch(graph: Reachability, with_values: bool) -> Sketch:
    texts = [list(filter(None, (it.heading, it.states, *(it.values if with_values else ())))) for it in graph.vertices]
    boxes, captions = [_size(lines, _PADDING) for lines in texts], [_size(arc.lines) for arc in graph.arcs]
    return Sketch(graph, texts, *laid_out(graph, boxes, captions))


def _colors(item: QGraphicsItem) -> Colors:
    scene = item.scene()
    return scene.colors if isinstance(scene, Diagram) else theme.colors


class StateBox(Node):
    def __init__(self, vertex: Vertex, lines: Sequence[str], centre: Point) -> None:
        super().__init__()
        self.vertex = vertex
        self._lines = lines
        self._box = _centred(lines, _PADDING)
        self.setToolTip(plain_tip("\n".join(vertex.values)))
        self.setPos(*centre)

    def outline(self) -> QRectF:
        return self._box

    def boundingRect(self) -> QRectF:
        return self._box.adjusted(-3, -3, 3, 3)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors, vertex = _colors(self), self.vertex
        ink = colors.error if vertex.is_deadlock else colors.text
        border = colors.selection if self.isSelected() else colors.error if vertex.is_deadlock else colors.block_border
        painter.setPen(pen(border, 2.5 if self.isSelected() else 2 if vertex.is_deadlock or not vertex.number else 1))
        matched = colors.selection_fill if vertex.is_match else colors.block
        painter.setBrush(colors.error_fill if vertex.is_deadlock else matched)
        painter.drawRoundedRect(self._box, 6, 6)
        if detail(painter) < READABLE:
            painter.setFont(font(24, bold=True))
            painter.setPen(ink)
            painter.drawText(self._box, Qt.AlignmentFlag.AlignCenter, f"{vertex.number}")
            return
        line = QRectF(self._box.left(), self._box.top() + _PADDING / 2, self._box.width(), _LINE)
        for position, text in enumerate(self._lines):
            painter.setFont(font(11, mono=True) if position else font(11, bold=True))
            painter.setPen(colors.text if position else ink)
            painter.drawText(line.translated(0, position * _LINE), Qt.AlignmentFlag.AlignCenter, text)


class _Arrow(QGraphicsItem):
    def __init__(self, arc: Arc, course: Course) -> None:
        super().__init__()
        self.setZValue(-1)
        start, *points = (QPointF(*point) for point in course.curve)
        self._curve = QPainterPath(start)
        for position in range(0, len(points), 3):
            self._curve.cubicTo(*points[position : position + 3])
        tip = QPointF(*course.tip)
        self._head = arrow_head(tip, tip - points[-1], 10)
        self._text = "\n".join(arc.lines)
        self._caption = _centred(arc.lines).translated(*course.caption) if course.caption else QRectF()

    def boundingRect(self) -> QRectF:
        return (self._curve.boundingRect() | self._head.boundingRect() | self._caption).adjusted(-2, -2, 2, 2)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = _colors(self)
        painter.setPen(pen(colors.block_border))
        painter.drawPath(self._curve)
        painter.setBrush(colors.block_border)
        painter.drawPolygon(self._head)
        if detail(painter) >= READABLE:
            painter.setFont(font(11, mono=True))
            painter.setPen(colors.muted)
            painter.drawText(self._caption, Qt.AlignmentFlag.AlignCenter, self._text)


class GraphCanvas(Canvas):
    opened = Signal(int)  # the state that was double-clicked

    def __init__(self) -> None:
        super().__init__(Diagram(theme.colors))
        self.read_only = True
        self.setAccessibleName("Reachability graph")
        self.boxes: list[StateBox] = []

    def show_sketch(self, drawn: Sketch | None, otherwise: str = "") -> None:
        self.boxes = []
        self.diagram.clear()
        self.placeholder = otherwise
        if drawn:
            self.boxes = list(map(StateBox, drawn.graph.vertices, drawn.texts, drawn.centres))
            for item in (*self.boxes, *map(_Arrow, drawn.graph.arcs, drawn.courses)):
                self.diagram.addItem(item)
        self.diagram.redrawn.emit()
        self.fit()

    def double_click(self, pointer: Pointer) -> None:
        if isinstance(pointer.item, StateBox):
            self.opened.emit(pointer.item.vertex.number)
