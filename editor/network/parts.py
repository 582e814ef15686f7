"""What the items of a network have in common: pins, labels and problem badges."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPolygonF
from PySide6.QtWidgets import QGraphicsItem

from blockwright.editor.canvas.drawing import elided, font, pen, text_width
from blockwright.editor.network.figures import BORDER, PinFigure, PinKey
from blockwright.editor.network.fitting import refuses
from blockwright.editor.severities import draw_severity, severity_color, worst
from blockwright.editor.theme import Colors, faded
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.elements import Element, WireKind

if TYPE_CHECKING:
    from blockwright.editor.network.sheet import Sheet

TEXT_SIZE = 11
_SMALLEST_TEXT = 9


class Part:
    """Mixed into an item that stands for an element of the model."""

    element: Element | None = None
    problems: Sequence[Diagnostic] = ()

    def problem_color(self, colors: Colors) -> QColor:
        return severity_color(worst(self.problems), colors)

    def paint_problems(self, painter: QPainter, centre: QPointF, colors: Colors) -> None:
        if self.problems:
            draw_severity(painter, centre, worst(self.problems), colors)


@dataclass(frozen=True, slots=True, eq=False)
class Port:
    """A pin where it is drawn. Wires leave a source to the right, and enter a destination from the left."""

    host: QGraphicsItem
    key: PinKey
    figure: PinFigure
    offset: QPointF

    @property
    def point(self) -> QPointF:
        return self.host.pos() + self.offset

    @property
    def spot(self) -> tuple[float, float]:
        point = self.point
        return round(point.x()), round(point.y())

    @property
    def takes_parameter(self) -> bool:
        pin = self.figure
        is_input = self.key.block != BORDER and pin.is_input and pin.kind is WireKind.DATA
        return is_input and (not pin.wired or bool(pin.parameter))

    def beside(self, width: float, height: float, gap: float) -> QRectF:
        """A box on the side that wires use, in the host's coordinates."""
        left = self.offset.x() + (gap if self.key.is_source else -gap - width)
        return QRectF(left, self.offset.y() - height / 2, width, height)


class Label(NamedTuple):
    text: str
    font: QFont
    baseline: QPointF
    token: str  # the name of its colour


def label(text: str, face: QFont, box: QRectF, side: Qt.AlignmentFlag, token: str = "text") -> Label:
    """A line of text, centred in the height of `box` and elided to its width."""
    text = elided(text, face, box.width(), Qt.TextElideMode.ElideMiddle)
    spare = box.width() - text_width(text, face)
    share = {Qt.AlignmentFlag.AlignLeft: 0.0, Qt.AlignmentFlag.AlignRight: 1.0}.get(side, 0.5)
    return Label(text, face, QPointF(box.left() + spare * share, box.center().y() + 0.36 * face.pixelSize()), token)


def fitting_font(texts: Sequence[str], width: float, size: int, *, bold: bool = False, italic: bool = False) -> QFont:
    """The largest font up to `size` in which the texts fit side by side: a small word beats half a word."""
    faces = [font(each, bold=bold, italic=italic) for each in range(size, _SMALLEST_TEXT - 1, -1)]
    return next((face for face in faces if sum(text_width(text, face) for text in texts) <= width), faces[-1])


def paint_labels(painter: QPainter, labels: Iterable[Label], colors: Colors) -> None:
    face, token = None, ""
    for each in labels:
        if each.font is not face:
            painter.setFont(face := each.font)
        if each.token != token:
            painter.setPen(getattr(colors, token := each.token))
        painter.drawText(each.baseline, each.text)


def kind_color(kind: WireKind, colors: Colors) -> QColor:
    color: QColor = getattr(colors, kind.value)
    return color


def pin_glyph(kind: WireKind, is_input: bool, centre: QPointF) -> QPainterPath:
    """An event is a triangle and data a disc; a socket has a slot, and a plug the prong that fits it."""
    path = QPainterPath()
    if kind is WireKind.DATA:
        path.addEllipse(centre, 3.3, 3.3)
        return path
    if kind is WireKind.EVENT:
        points = [(-3.5, -4.2), (4.0, 0.0), (-3.5, 4.2)]
    elif is_input:
        points = [(-5, -5), (4, -5), (4, 5), (-5, 5), (-5, 2), (0, 2), (0, -2), (-5, -2)]
    else:
        points = [(-4, -5), (1, -5), (1, -2), (6, -2), (6, 2), (1, 2), (1, 5), (-4, 5)]
    path.addPolygon(QPolygonF([centre + QPointF(x, y) for x, y in points]))
    path.closeSubpath()
    return path


class PinGlyphs:
    """The pins of one item, gathered into a few paths. A pin with a wire or a value is filled."""

    def __init__(self, ports: Sequence[Port]) -> None:
        self._ports = ports
        self._paths: dict[tuple[str, bool], QPainterPath] = {}
        for port in ports:
            self._paths.setdefault(_style(port), QPainterPath()).addPath(_glyph(port))

    def paint(self, painter: QPainter, sheet: Sheet) -> None:
        colors = sheet.colors
        if sheet.verdict is None:
            for style, path in self._paths.items():
                _paint_glyph(painter, path, style, colors)
            return
        opacity = painter.opacity()
        for port in self._ports:
            verdict = sheet.verdict(port)
            if refuses(verdict):
                painter.setOpacity(0.3 * opacity)
            else:
                color = colors.warning if verdict else colors.success
                painter.setPen(pen(color, 1.4, Qt.PenStyle.DotLine if verdict else Qt.PenStyle.SolidLine))
                painter.setBrush(faded(color, 0.1 if verdict else 0.25))
                painter.drawEllipse(port.offset, 8, 8)
            _paint_glyph(painter, _glyph(port), _style(port), colors)
            painter.setOpacity(opacity)


def _glyph(port: Port) -> QPainterPath:
    return pin_glyph(port.figure.kind, not port.key.is_source, port.offset)


def _style(port: Port) -> tuple[str, bool]:
    figure = port.figure
    return "error" if figure.stray else figure.kind.value, figure.wired or bool(figure.parameter)


def _paint_glyph(painter: QPainter, path: QPainterPath, style: tuple[str, bool], colors: Colors) -> None:
    token, filled = style
    color = getattr(colors, token)
    painter.setPen(pen(color))
    painter.setBrush(color if filled else colors.block)
    painter.drawPath(path)


def rounded_path(points: Sequence[QPointF], radius: float, *, closed: bool = False) -> QPainterPath:
    """Straight horizontal and vertical lines through the points, with rounded corners."""
    if closed:
        start = (points[0] + points[1]) / 2
        points = [start, *points[1:], points[0], start]
    path = QPainterPath(points[0])
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        into, out = corner - before, after - corner
        reach = min(radius, into.manhattanLength() / 2, out.manhattanLength() / 2)
        if reach:
            path.lineTo(corner - into * (reach / into.manhattanLength()))
            path.quadTo(corner, corner + out * (reach / out.manhattanLength()))
        else:
            path.lineTo(corner)
    path.lineTo(points[-1])
    if closed:
        path.closeSubpath()
    return path
