"""The items of one network, kept in step with its document by comparing figures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from statistics import median_low

from PySide6.QtCore import QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtWidgets import QGraphicsItem

from blockwright.editor.canvas.arranging import grid_point, united
from blockwright.editor.canvas.scene import Node
from blockwright.editor.navigation import ancestors
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.border import BorderItem, BorderPin, rail_width, rows_near
from blockwright.editor.network.figures import BORDER, Figures, PinKey, WireFigure
from blockwright.editor.network.frames import FrameItem
from blockwright.editor.network.parts import Port
from blockwright.editor.network.placement import Placement, to_scene
from blockwright.editor.network.routing.paths import corners
from blockwright.editor.network.routing.router import Request, Router
from blockwright.editor.network.sheet import Sheet
from blockwright.editor.network.wires import WireItem, tag_box
from blockwright.editor.theme import Colors
from blockwright.model.diagnostics import Diagnostic
from blockwright.model.edits.mapped import mappings_of, path_of
from blockwright.model.elements import BlockType, Element, Instance, Network, Point
from blockwright.model.files.document import Document
from blockwright.model.geometry import LINE
from blockwright.model.project import Project
from blockwright.model.project.wiring import Wiring

Host = BlockItem | BorderPin
Piece = Host | WireItem | FrameItem

_EMPTY_ROOM = QRectF(0, 0, 40 * LINE, 22 * LINE)
_LANE = 8  # the room that the border leaves for each wire that reaches it


class NetworkScene(Sheet):
    def __init__(self, project: Project, document: Document, network: Network, colors: Colors) -> None:
        super().__init__(colors)
        self.document = document
        self.blocks: dict[Hashable, BlockItem] = {}  # by node, or by name where there is no element
        self.wires: dict[Hashable, WireItem] = {}
        self.frames: dict[Hashable, FrameItem] = {}
        self.border_pins: dict[PinKey, BorderPin] = {}
        self.border: BorderItem | None = None
        self.ports: dict[PinKey, Port] = {}
        self.placement = Placement(document.scale)
        self.router: Router[WireItem] = Router()
        self._wires_at: defaultdict[PinKey, list[WireItem]] = defaultdict(list)
        self._room = QRectF()
        self._rooms: dict[Hashable, QRectF] = {}  # the room that was given, for each that was needed
        self.wiring: Wiring
        self.show_network(project, network)

    def show_network(self, project: Project, network: Network) -> None:
        """Bring the items up to date. Those whose figures are as before are left alone."""
        self.wiring = project.wiring(self.document, network)
        figures = Figures(self.wiring, self.document.scale.factor, self._resources(network))
        self._show_blocks(figures, network)
        self._show_frames(network)
        self._show_border(figures, self.document.parent(network))
        self._show_wires(figures)
        self._route(self.wires.values())
        if self.border:
            self.border.enclose([y for wire in self.wires.values() if wire.path for _, y in corners(wire.path)])
        self.redrawn.emit()

    def start_afresh(self) -> None:
        """Let the next update shrink the border and guess positions anew."""
        self._room = QRectF()
        self._rooms.clear()
        self.placement.forget()

    # Looking things up

    def block(self, name: str) -> BlockItem:
        return next(block for block in self.blocks.values() if block.figure.name == name)

    def port(self, end: str, is_source: bool) -> Port:
        return next(port for key, port in self.ports.items() if (key.end, key.is_source) == (end, is_source))

    def wires_at(self, port: Port) -> list[WireItem]:
        return self._wires_at.get(port.key, [])

    def net_of(self, wires: Sequence[WireItem]) -> set[WireItem]:
        """These wires, and all that share a pin with them, and so on."""
        net, waiting = set(wires), list(wires)
        seen: set[PinKey] = set()
        while waiting:
            wire = waiting.pop()
            for key in {wire.figure.source, wire.figure.destination} - seen:
                seen.add(key)
                waiting += self._wires_at[key]
                net.update(self._wires_at[key])
        return net

    def pieces(self) -> Iterator[Piece]:
        for items in (self.border_pins, self.blocks, self.frames, self.wires):
            yield from items.values()

    def selected_pieces(self) -> list[Piece]:
        """In the order of the file, so that a copy keeps it."""
        return [piece for piece in self.pieces() if piece.isSelected()] if self.selectedItems() else []

    def piece_for(self, element: Element | None) -> Piece | None:
        """The item of an element, or of the nearest thing around it that is drawn here."""
        for each in (element, *ancestors(self.document, element)) if element else ():
            found = self.blocks.get(each.node) or self.wires.get(each.node) or self.frames.get(each.node)
            pins = (pin for pin in self.border_pins.values() if pin.element and pin.element.node is each.node)
            if piece := found or next(pins, None):
                return piece
        return None

    def hosts_near(self, point: QPointF, reach: float) -> list[Host]:
        area = QRectF(point, point) + QMarginsF(reach, reach, reach, reach)
        near = self.items(area, Qt.ItemSelectionMode.IntersectsItemBoundingRect)
        return [item for item in near if isinstance(item, Host)]

    def port_near(self, point: QPointF, reach: float) -> Port | None:
        distances = [
            (max(abs(port.point.x() - point.x()), abs(port.point.y() - point.y())), port)
            for host in self.hosts_near(point, reach)
            for port in host.ports
        ]
        distance, port = min(distances, key=lambda pair: pair[0], default=(0.0, None))
        return port if distance <= reach else None

    def show_problems(self, diagnostics: Iterable[Diagnostic]) -> None:
        found: defaultdict[Piece | None, list[Diagnostic]] = defaultdict(list)
        for diagnostic in diagnostics:
            found[self.piece_for(diagnostic.element)].append(diagnostic)
        for piece in self.pieces():
            if piece.problems or piece in found:
                piece.problems = found.get(piece, [])
                piece.update()

    # Following a drag

    def nodes_moved(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            if isinstance(node, BlockItem | FrameItem):
                self.router.set_obstacle(node, node.obstacles())
        self._route(self._wires_of(nodes))

    def straightening(self, nodes: Sequence[Node]) -> Iterator[float]:
        moving: set[QGraphicsItem] = set(nodes)
        for wire in self._wires_of(nodes):
            rise = wire.destination.spot[1] - wire.source.spot[1]
            if wire.path and (wire.source.host in moving) != (wire.destination.host in moving):
                yield rise if wire.source.host in moving else -rise

    def _wires_of(self, nodes: Sequence[Node]) -> set[WireItem]:
        ports = (port for node in nodes if isinstance(node, BlockItem) for port in node.ports)
        return {wire for port in ports for wire in self.wires_at(port)}

    def _route(self, wires: Iterable[WireItem]) -> None:
        for wire in wires:
            figure = wire.figure
            if figure.labels:
                wire.show_tags(figure.labels)
                self.router.set_wire(wire, None)
                self.router.set_obstacle(wire, wire.obstacles())
            else:
                self.router.set_obstacle(wire, ())
                self.router.set_wire(wire, Request(wire.source.spot, wire.destination.spot, figure.net, figure.bends))
        for wire in self.router.solve():
            wire.show_path(self.router.paths[wire], self.router.junctions(wire))

    # Following the document

    def _resources(self, network: Network) -> dict[str, str]:
        prefix = f"{path_of(self.document, network)}.".lower()
        return {
            mapping.source[len(prefix) :].lower(): mapping.resource
            for mapping in mappings_of(self.document)
            if mapping.source.lower().startswith(prefix)
        }

    def _drop(self, item: QGraphicsItem) -> None:
        self.router.set_obstacle(item, ())
        self.removeItem(item)

    def _show_blocks(self, figures: Figures, network: Network) -> None:
        before, self.blocks = self.blocks, {}
        for key, (element, figure) in figures.blocks.items():
            block = self.blocks[key] = before.pop(key) if key in before else BlockItem(self, figure)
            block.element = element
            if block.figure != figure:
                block.set_figure(figure)
        for block in before.values():
            self._drop(block)
        for key, point in self.placement.place(network, self.blocks).items():
            block = self.blocks[key]
            block.setPos(point)
            self.router.set_obstacle(block, block.obstacles())
            if block.scene() is None:
                self.addItem(block)
        self.ports = {port.key: port for block in reversed(self.blocks.values()) for port in block.ports}

    def _show_frames(self, network: Network) -> None:
        before, self.frames = self.frames, {}
        groups: defaultdict[str, list[Node]] = defaultdict(list)
        for block in self.blocks.values():
            if isinstance(block.element, Instance) and block.element.group:
                groups[block.element.group].append(block)
        for frame in network.frames:
            item = self.frames[frame.node] = before.pop(frame.node) if frame.node in before else FrameItem(self)
            item.element, item.members = frame, groups.get(frame.name, [])
            size = to_scene(self.document.scale, frame.size or Point(0, 0))
            item.setPos(to_scene(self.document.scale, frame.position or Point(0, 0)))
            item.set_content(frame.name, frame.comment)
            item.set_box(QRectF(0, 0, size.x(), size.y()))
            self.router.set_obstacle(item, item.obstacles())
            if item.scene() is None:
                self.addItem(item)
        for item in before.values():
            self._drop(item)

    def _show_border(self, figures: Figures, owner: Element | None) -> None:
        before, self.border_pins = self.border_pins, {}
        widths = {side: rail_width([pin for pin in figures.border if pin.is_input == side]) for side in (True, False)}
        for figure in figures.border:
            key = figure.key(BORDER)
            pin = self.border_pins[key] = before.pop(key) if key in before else BorderPin(self, figure)
            pin.set_figure(figure, widths[figure.is_input])
            declared = self.wiring.border.pin(figure.name, figure.is_input, figure.kind)
            pin.element = declared.element if declared else None
            self.ports[key] = pin.ports[0]
            if pin.scene() is None:
                self.addItem(pin)
        for pin in before.values():
            self._drop(pin)
        if self.border is None and (figures.border or isinstance(owner, BlockType | Instance)):
            self.border = BorderItem(self)
            self.addItem(self.border)
        if self.border is not None:
            room = self._place_border_pins([figure for _, figure in figures.wires])
            self.border.set_frame(getattr(owner, "name", ""), room, widths[True], widths[False])
            self.router.set_obstacle(self.border, self.border.obstacles())

    def _place_border_pins(self, wires: list[WireFigure]) -> QRectF:
        """Put each pin level with what it is wired to, as far as their order allows. Returns the room inside."""
        partners: defaultdict[PinKey, list[float]] = defaultdict(list)
        margins = {True: 3.0 * LINE, False: 3.0 * LINE}
        for wire in wires:
            for own, other in ((wire.source, wire.destination), (wire.destination, wire.source)):
                if own.block == BORDER and other.block != BORDER:
                    partners[own].append(self.ports[other].spot[1])
        for key in partners:
            margins[key.is_source] = min(margins[key.is_source] + _LANE, 12 * LINE)
        content = united(item.sceneBoundingRect() for item in (*self.blocks.values(), *self.frames.values()))
        for wire in wires:
            for key, text in zip((wire.source, wire.destination), wire.labels or (), strict=False):
                tag = tag_box(self.ports[key], text)
                if key.block == BORDER:
                    margins[key.is_source] = max(margins[key.is_source], tag.width() + 3 * LINE)
                else:
                    content |= tag.translated(self.ports[key].host.pos())
        room = content + QMarginsF(margins[True], 2 * LINE, margins[False], 3 * LINE)
        # It would jump at each edit if it kept to the blocks, so it shrinks only back to a size it had, as for an undo.
        if content.isNull():
            room = _EMPTY_ROOM if self._room.isNull() else self._room
        else:
            room = self._rooms.setdefault(room.getCoords(), self._room | room)
        room = QRectF(grid_point(room.topLeft()), grid_point(room.bottomRight()))
        for is_source in (True, False):
            keys = [key for key in self.border_pins if key.is_source == is_source]
            wishes = [median_low(partners[key]) if key in partners else None for key in keys]
            for key, y in zip(keys, rows_near(wishes, room.top() + LINE), strict=True):
                self.border_pins[key].setPos(room.left() if is_source else room.right(), y)
                room.setSize(room.size().expandedTo(QSizeF(0, y + LINE - room.top())))
        self._room = room
        return room

    def _show_wires(self, figures: Figures) -> None:
        before, self.wires = self.wires, {}
        self._wires_at.clear()
        for connection, figure in figures.wires:
            source, destination = self.ports[figure.source], self.ports[figure.destination]
            wire = before.pop(connection.node, None)
            if wire is None:
                wire = WireItem(self, figure, source, destination)
                self.addItem(wire)
            wire.element, wire.figure, wire.source, wire.destination = connection, figure, source, destination
            self.wires[connection.node] = wire
            self._wires_at[figure.source].append(wire)
            self._wires_at[figure.destination].append(wire)
        for wire in before.values():
            self.router.set_wire(wire, None)
            self._drop(wire)
