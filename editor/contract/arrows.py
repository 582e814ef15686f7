"""A rule as an arrow. Its kind shows four times over: in the line, a sign, a word and a colour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath
from PySide6.QtWidgets import QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import arrow_head, font, pen, text_width
from blockwright.editor.chart.arrows import ArrowItem, LabelItem, path_of, wrapped
from blockwright.editor.chart.marks import point_at
from blockwright.editor.chart.sketch import ArrowSketch
from blockwright.editor.theme import Colors, faded
from blockwright.model.contracts import Verb

if TYPE_CHECKING:
    from blockwright.editor.chart.scene import MachineScene

RELEASES = "It also releases a buffered action."
_LINE = 15.0
_SIGN = 16.0
_PADDING = 5.0
_HEAD = 10.0

Strokes = Sequence[Sequence[complex]]


class Style(NamedTuple):
    meaning: str
    icon: str
    token: str  # a colour of the theme
    dashes: tuple[float, ...]
    sign: Strokes

    def ink(self, colors: Colors) -> QColor:
        ink: QColor = getattr(colors, self.token)
        return ink


STYLES = {
    Verb.FORWARD: Style(
        "The action passes unchanged.", "arrow-right", "data", (), ((-5, 5), (1.5 - 3.5j, 5, 1.5 + 3.5j))
    ),
    Verb.DISCARD: Style(
        "The action goes no further.",
        "close",
        "muted",
        (1.2, 2.2),
        ((-3.5 - 3.5j, 3.5 + 3.5j), (-3.5 + 3.5j, 3.5 - 3.5j)),
    ),
    Verb.REPLACE: Style(
        "Another action is sent in its place.",
        "swap-horizontal",
        "event",
        (7, 2, 1.2, 2),
        ((-5 - 2j, 5 - 2j, 2 - 5j), (5 + 2j, -5 + 2j, -2 + 5j)),
    ),
    Verb.BUFFER: Style(
        "The action waits until a rule forwards it.",
        "tray-full",
        "adapter",
        (4.5, 3),
        ((-5 - 3j, -5 + 4.5j, 5 + 4.5j, 5 - 3j), (-2.8 + 1.5j, 2.8 + 1.5j), (-2.8 - 1.5j, 2.8 - 1.5j)),
    ),
}
_UNKNOWN = Style("", "", "error", (), ())


@dataclass(frozen=True, slots=True)
class RuleSketch(ArrowSketch):
    verb: Verb | None = None  # None while the text gives none
    releases: bool = False

    @property
    def style(self) -> Style:
        return STYLES[self.verb] if self.verb else _UNKNOWN

    @property
    def heading(self) -> str:
        return f"{self.verb or '?'}{' · release' if self.releases else ''}"

    @property
    def body(self) -> str:
        return self.text[len(self.verb or "") :].strip()


def draw_line(
    painter: QPainter, path: QPainterPath, heading: QPointF, style: Style, ink: QColor, width: float, heads: int
) -> None:
    """An arrow whose path stops three pixels short of its tip. A release has two heads."""
    stroke = pen(ink, width)
    if style.dashes:
        stroke.setDashPattern([length * 1.5 / width for length in style.dashes])
    painter.strokePath(path, stroke)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawPolygon(arrow_head(path.currentPosition() + heading * 3, heading, _HEAD + width - 1))
    if heads > 1:
        tip, tail = (path.pointAtPercent(path.percentAtLength(max(0.0, path.length() - it))) for it in (6.5, 16))
        painter.drawPolygon(arrow_head(tip, tip - tail, _HEAD + width - 1))


def draw_sign(painter: QPainter, centre: QPointF, style: Style, ink: QColor) -> None:
    painter.setPen(pen(ink, 1.4))
    for stroke in style.sign:
        painter.drawPolyline([centre + point_at(point) for point in stroke])


class RuleArrow(ArrowItem):
    sketch: RuleSketch

    def __init__(self, diagram: MachineScene, sketch: ArrowSketch) -> None:
        super().__init__(diagram, sketch)
        self.label = RuleLabel(self)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        style = self.sketch.style
        ink, width = self.emphasis() or (style.ink(self.diagram.colors), 1.5)
        heads = 1 + self.sketch.releases
        draw_line(painter, path_of(self.curve), point_at(self.curve.heading), style, ink, width, heads)


class RuleLabel(LabelItem):
    """The kind of rule, above its action."""

    arrow: RuleArrow

    def _body(self) -> list[str]:
        sketch = self.arrow.sketch
        action, *replacement = sketch.body.partition(" with ") if sketch.verb is Verb.REPLACE else (sketch.body,)
        values = "".join(replacement)
        parts = [action, *(values.replace(", ", ",\n").splitlines() if len(wrapped(values, "")) > 1 else [values])]
        return [line for part in parts if part for line in wrapped(part, "")]

    def measure(self) -> None:
        lines = self._body()
        heading = _SIGN + text_width(self.arrow.sketch.heading, font(11, bold=True))
        width = max([heading, *(text_width(line, font(12)) for line in lines)])
        self.size = complex(self.number_rect().width() + width + 2 * _PADDING, (1 + len(lines)) * _LINE + 5)

    def paint_text(self, painter: QPainter, colors: Colors, number_ink: QColor) -> None:
        sketch, number = self.arrow.sketch, self.number_rect()
        painter.setPen(pen(faded(colors.block_border, 0.3)))
        painter.drawLine(number.topRight(), number.bottomRight())
        painter.setFont(font(11))
        painter.setPen(number_ink)
        painter.drawText(number, Qt.AlignmentFlag.AlignCenter, self.number)
        at = number.topRight() + QPointF(_PADDING, 13.5)
        draw_sign(painter, at + QPointF(6, -4), sketch.style, sketch.style.ink(colors))
        painter.setFont(font(11, bold=True))
        painter.drawText(at + QPointF(_SIGN, 0), sketch.heading)
        painter.setFont(font(12))
        painter.setPen(colors.text)
        for index, line in enumerate(self._body(), 1):
            painter.drawText(at + QPointF(0, index * _LINE), line)


_KEY = (*((verb.value, style, 1) for verb, style in STYLES.items()), ("release", STYLES[Verb.FORWARD], 2))
_SAMPLE = 36.0


def key_cells() -> list[QRectF]:
    edges = [0.0]
    for word, _, _ in _KEY:
        edges.append(edges[-1] + _SAMPLE + text_width(word, font(11)) + 19)
    return [QRectF(left, 0, right - left, 22) for left, right in pairwise(edges)]


def draw_key(painter: QPainter, colors: Colors) -> None:
    """What the lines mean, in one row that starts at the origin."""
    painter.setFont(font(11))
    for (word, style, heads), cell in zip(_KEY, key_cells(), strict=True):
        path = QPainterPath(QPointF(cell.left(), cell.center().y()))
        path.lineTo(cell.left() + _SAMPLE - 3, cell.center().y())
        draw_line(painter, path, QPointF(1, 0), style, style.ink(colors), 1.5, heads)
        painter.setPen(colors.muted)
        painter.drawText(cell.adjusted(_SAMPLE + 5, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, word)
