"""The picture of an interface: the block, with its WITH lines and the types of its pins, as the standard draws it."""

from __future__ import annotations

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import font, pen, text_width
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.figures import BlockFigure, PinFigure
from blockwright.editor.network.parts import TEXT_SIZE, Label, Port, kind_color, label, paint_labels
from blockwright.editor.network.sheet import Sheet
from blockwright.editor.theme import Colors
from blockwright.model.elements import AdapterPin, BlockKind, BlockType, Instance, Interface, Variable, WireKind
from blockwright.model.geometry import LINE

_COLUMN = 11.0  # from one WITH line to the next
_LONGEST_TYPE = 220.0


def block_scene(block: BlockType | Instance, colors: Colors) -> Sheet:
    """The interface of a type, or of an inline subapplication."""
    sheet = Sheet(colors)
    kind = block.kind if isinstance(block, BlockType) else BlockKind.SUBAPPLICATION
    item = BlockItem(sheet, BlockFigure("", block.name, _pins(block.interface or Interface()), kind))
    item.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable, False)
    sheet.addItem(_Leads(sheet, item))
    sheet.addItem(item)
    return sheet


def _pins(interface: Interface) -> tuple[PinFigure, ...]:
    pins = []
    for is_input, events, variables, adapters in (
        (True, interface.event_inputs, interface.inputs, interface.sockets),
        (False, interface.event_outputs, interface.outputs, interface.plugs),
    ):
        pins += [PinFigure(each.name, WireKind.EVENT, is_input, "Event", with_=each.with_) for each in events]
        pins += [PinFigure(each.name, WireKind.DATA, is_input, _type_of(each)) for each in variables]
        pins += [PinFigure(each.name, WireKind.DATA, is_input, _type_of(each)) for each in interface.in_outs]
        pins += [PinFigure(each.name, WireKind.ADAPTER, is_input, _type_of(each)) for each in adapters]
    return tuple(pin._replace(wired=True) for pin in pins)


def _type_of(pin: Variable | AdapterPin) -> str:
    name = pin.type_name.rpartition("::")[2]
    return f"{name}[{pin.array_size}]" if isinstance(pin, Variable) and pin.array_size else name


class _Leads(QGraphicsItem):
    """A line from each pin to its type. An upright with squares joins an event to the data that it carries."""

    def __init__(self, sheet: Sheet, block: BlockItem) -> None:
        super().__init__()
        self._sheet = sheet
        self._leads: list[tuple[Port, QPointF]] = []
        self._uprights = QPainterPath()
        self._squares = QPainterPath()
        self._labels: list[Label] = []
        self._bounds = block.boundingRect()
        self.setZValue(-1)
        for is_source in (False, True):
            self._add_side([port for port in block.ports if port.key.is_source == is_source], 1 if is_source else -1)

    def _add_side(self, ports: list[Port], outwards: int) -> None:
        reach = _COLUMN + 3
        for event in ports:
            names = {name.lower() for name in event.figure.with_}
            carried = [p for p in ports if p.figure.kind is WireKind.DATA and p.figure.name.lower() in names]
            if carried:
                marks = [port.offset + QPointF(outwards * reach, 0) for port in (event, *carried)]
                self._uprights.moveTo(marks[0])
                self._uprights.lineTo(marks[-1])
                for mark in marks:
                    self._squares.addRect(QRectF(mark, mark) + QMarginsF(2.5, 2.5, 2.5, 2.5))
                reach += _COLUMN
        face = font(TEXT_SIZE)
        for port in ports:
            self._leads.append((port, port.offset + QPointF(outwards * (reach + 4), 0)))
            box = port.beside(min(text_width(port.figure.type_name, face) + 1, _LONGEST_TYPE), LINE, reach + 9)
            self._labels.append(label(port.figure.type_name, face, box, Qt.AlignmentFlag.AlignHCenter, "muted"))
            self._bounds |= box

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = self._sheet.colors
        for port, end in self._leads:
            painter.setPen(pen(kind_color(port.figure.kind, colors), 1.2))
            painter.drawLine(port.offset, end)
        painter.strokePath(self._uprights, pen(colors.block_border, 1.1))
        painter.setPen(pen(colors.block_border, 1.1))
        painter.setBrush(colors.block)
        painter.drawPath(self._squares)
        paint_labels(painter, self._labels, colors)
