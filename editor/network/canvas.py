"""What the pointer, the keys and a dropped type do on a network."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QDragEnterEvent, QDragLeaveEvent, QDragMoveEvent, QDropEvent, QHelpEvent, QKeyEvent
from PySide6.QtWidgets import QMenu, QToolTip

from blockwright.editor.canvas.arranging import grid_point
from blockwright.editor.canvas.drawing import READABLE
from blockwright.editor.canvas.gestures import OVERLAY, Gesture, Pointer
from blockwright.editor.canvas.scene import Node
from blockwright.editor.canvas.view import Canvas
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.figures import BlockFigure, PinKey
from blockwright.editor.network.fitting import best_pin, loose_end, refuses
from blockwright.editor.network.frames import FrameItem
from blockwright.editor.network.gestures import DragSegment, DrawWire, ResizeFrame
from blockwright.editor.network.menus import fill_menu
from blockwright.editor.network.parts import Port
from blockwright.editor.network.popups import NoteEditor, TypeSearch
from blockwright.editor.network.routing.paths import nearest_segment
from blockwright.editor.network.scene import NetworkScene, Piece
from blockwright.editor.network.tips import tip_for
from blockwright.editor.network.wires import WireItem
from blockwright.editor.view import TYPE_MIME
from blockwright.editor.widgets import plain_tip
from blockwright.model.datatypes import Enumeration
from blockwright.model.elements import Instance, WireKind
from blockwright.model.geometry import LINE
from blockwright.model.project.index import PLACEABLE, Entry
from blockwright.model.rules.connections import why_not_inside

if TYPE_CHECKING:
    from blockwright.editor.network.view import NetworkView

_PIN_REACH = 8.0
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier


class NetworkCanvas(Canvas):
    diagram: NetworkScene

    def __init__(self, view: NetworkView) -> None:
        super().__init__(view.scene)
        self._view = view
        self.commands = view.commands
        self.search: TypeSearch | None = None
        self.note_editor: NoteEditor | None = None
        self.ghost: BlockItem | None = None
        self._lit: set[WireItem] = set()
        self.placeholder = "Drag a block here from the library, or just type its name"
        self.setAcceptDrops(True)
        self.setAccessibleName("Network")

    def port_at(self, pointer: Pointer) -> Port | None:
        """The pin whose glyph, parameter or mark is under the pointer."""
        if self.zoom < READABLE:
            return None
        if isinstance(block := pointer.item, BlockItem):
            inside = pointer.point - block.pos()
            if port := next((port for port, box in block.values.items() if box.contains(inside)), None):
                return port
        return self.diagram.port_near(pointer.point, _PIN_REACH) or self._view.live.port_marked_at(pointer.point)

    # The pointer

    def gesture_at(self, pointer: Pointer) -> Gesture | None:
        item = pointer.item
        if self.zoom >= READABLE and (port := self.diagram.port_near(pointer.point, _PIN_REACH)):
            wire = self._wire_held_at(port)
            return DrawWire(
                self, port if wire is None else wire.destination if port.key.is_source else wire.source, wire
            )
        if isinstance(item, WireItem) and item.path:
            return DragSegment(self, item, pointer)
        if isinstance(item, FrameItem) and item.handle().contains(pointer.point - item.pos()):
            return ResizeFrame(self, item, pointer)
        return None

    def _wire_held_at(self, port: Port) -> WireItem | None:
        """The wire that a drag from this pin picks up: the selected one, or the only one that the pin can have."""
        wires = self.diagram.wires_at(port)
        selected = [wire for wire in wires if wire.isSelected()]
        if len(selected) == 1 and len(self.diagram.selectedItems()) == 1:
            return selected[0]
        takes_one = port.key.kind is not WireKind.EVENT and not port.key.is_source
        return wires[0] if takes_one and wires else None

    def commit_move(self, nodes: Sequence[Node]) -> None:
        self.commands.move(nodes)

    def hover(self, pointer: Pointer | None) -> None:
        port = self.diagram.port_near(pointer.point, _PIN_REACH) if pointer and self.zoom >= READABLE else None
        item = pointer.item if pointer else None
        wires = self.diagram.wires_at(port) if port else [item] if isinstance(item, WireItem) else []
        lit = self.diagram.net_of(wires)
        for wire in lit ^ self._lit:
            wire.set_lit(wire in lit)
        self._lit = lit
        shape = Qt.CursorShape.ArrowCursor
        if pointer and not self.read_only:
            shape = Qt.CursorShape.CrossCursor if port else _cursor_over(pointer)
        self.viewport().setCursor(shape)

    def double_click(self, pointer: Pointer) -> None:
        item, port = pointer.item, self.port_at(pointer)
        if port is not None and self._view.live.running:
            self._view.pin_activated.emit(port.key.end)
        elif port is not None and port.takes_parameter:
            self.edit_parameter(port)
        elif isinstance(item, BlockItem) and not item.name_box().contains(pointer.point - item.pos()):
            self.open_block(item)
        elif isinstance(item, FrameItem) and not item.title_box().contains(pointer.point - item.pos()):
            self.edit_comment(item)
        elif isinstance(item, WireItem):
            if not self.read_only:
                self.commands.bend([item])
        elif isinstance(item, Piece):
            self.rename(item)
        else:
            self.search_block(pointer.point)

    def fill_menu(self, menu: QMenu, pointer: Pointer) -> None:
        fill_menu(self._view, menu, pointer)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ToolTip or not isinstance(event, QHelpEvent):
            return super().viewportEvent(event)
        pointer = self.pointer(event.pos())
        port = self.port_at(pointer)
        piece = port.host if port else pointer.item
        text = tip_for(piece, port, self._view.live) if isinstance(piece, Piece) else ""
        QToolTip.showText(event.globalPos(), plain_tip(text), self.viewport())
        return True

    # The keys

    def event(self, event: QEvent) -> bool:
        is_f2 = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_F2 and not event.modifiers()
        if is_f2 and event.type() == QEvent.Type.ShortcutOverride and len(self.diagram.selectedItems()) == 1:
            event.accept()  # the name is edited in place, not in the window's dialog
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        selected = self.diagram.selected_pieces()
        only = selected[0] if len(selected) == 1 and not self.gesture else None
        if only and event.key() == Qt.Key.Key_F2:
            self.rename(only)
        elif isinstance(only, BlockItem) and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.open_block(only)
        elif event.text().isidentifier() and not event.modifiers() & _COMMAND_KEYS and not self.gesture:
            self.search_block(self.insertion_point(), event.text())
        else:
            super().keyPressEvent(event)

    # Editing in place

    def open_block(self, block: BlockItem) -> None:
        if isinstance(block.element, Instance):
            self._view.go_inside(block.element)
        elif (face := self.diagram.wiring.faces.get(block.figure.name)) and face.found:
            self._view.workspace.reveal(face.found.document)

    def rename(self, piece: Piece) -> None:
        if self.read_only or piece.element is None or isinstance(piece, WireItem):
            return
        if isinstance(piece, FrameItem) and not piece.name:
            self.edit_comment(piece)
            return
        box = piece.title_box() if isinstance(piece, FrameItem) else piece.name_box()
        name = piece.name if isinstance(piece, FrameItem) else piece.figure.name
        self.edit_text(box.translated(piece.pos()), name, partial(self.commands.rename, piece.element))

    def edit_parameter(self, port: Port) -> None:
        block, pin = port.host, port.figure
        if self.read_only or not isinstance(block, BlockItem):
            return
        end = self.diagram.wiring.setting(port.key.block, pin.name)
        words: tuple[str, ...] = ("TRUE", "FALSE") if pin.type_name == "BOOL" else ()
        if end and isinstance(end.type, Enumeration):
            words = tuple(f"{end.type.name}#{value}" for value in end.type.values)
        area = port.beside(max(70, block.values[port].width() if port in block.values else 0), LINE, 6)
        accept = partial(self.commands.set_parameter, block, pin.name)
        hint = pin.initial or pin.type_name
        self.edit_text(area.translated(block.pos()), pin.parameter, accept, completions=words, placeholder=hint)

    def edit_comment(self, piece: Piece) -> None:
        if piece.element is not None:
            area = piece.scene_outline() if isinstance(piece, Node) else QRectF(self.insertion_point(), QSizeF(1, 1))
            self._write_note(area, piece.element.comment, partial(self.commands.set_comment, piece.element))

    def add_comment(self, point: QPointF) -> None:
        self._write_note(QRectF(point, QSizeF(1, 1)), "", partial(self.commands.add_comment, point))

    def _write_note(self, area: QRectF, text: str, accept: Callable[[str], str]) -> None:
        if self.note_editor:
            self.note_editor.commit()
            self.note_editor.deleteLater()
        self.note_editor = None if self.read_only else NoteEditor(self, area, text, accept)

    # Choosing a type

    def search_block(self, point: QPointF, text: str = "", wired_to: PinKey | None = None) -> None:
        """Offer types to add there. With a loose wire, only those that it fits."""
        project, document, wiring = self._view.workspace.project, self._view.document, self.diagram.wiring
        loose = loose_end(wiring, wired_to) if wired_to else None

        @cache
        def fitting_pin(name: str) -> str | None:
            pin = best_pin(wiring, loose, project.face(name, document))
            return None if pin is None else f"{'to' if pin.is_input else 'from'} {pin.name or 'its result'}"

        def add(entry: Entry) -> None:
            self.commands.add_block(entry.full_name, point, wired_to)

        if wired_to:
            self._search(point, f"A block for {wired_to.end}", text, lambda entry: fitting_pin(entry.full_name), add)
        else:
            self._search(point, "Add a block", text, _origin, add)

    def search_type_for(self, blocks: Sequence[BlockItem]) -> None:
        instances = [block.element for block in blocks if isinstance(block.element, Instance)]
        if instances:
            corner = blocks[0].pos() + blocks[0].type_box().bottomLeft()
            self._search(
                corner, "Change the type to", "", _origin, lambda e: self.commands.change_type(instances, e.full_name)
            )

    def _search(
        self,
        point: QPointF,
        prompt: str,
        text: str,
        describe: Callable[[Entry], str | None],
        choose: Callable[[Entry], None],
    ) -> None:
        if self.read_only:
            return
        if self.search:
            self.search.dismiss()
            self.search.deleteLater()
        document = self._view.document
        catalogue = self._view.workspace.project.catalogue(document)
        entries = (each for each in catalogue if each.kind in PLACEABLE and each.name != document.content.name)
        self.search = TypeSearch(self, prompt, entries, describe, choose)
        self.search.open(self.mapFromScene(point), text)

    # A type from the library

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self._drop_ghost()
        if self.read_only or not (name := _dragged_type(event)):
            event.ignore()
            return
        project, document = self._view.workspace.project, self._view.document
        verdict = why_not_inside(project, document, name)
        if verdict and refuses(verdict):
            self.say(verdict.message, self.mapToScene(event.position().toPoint()))
        else:
            self.ghost = BlockItem(self.diagram, BlockFigure.of("", project.face(name, document)))
            self.ghost.setOpacity(0.65)
            self.ghost.setZValue(OVERLAY)
            self.diagram.addItem(self.ghost)
        event.acceptProposedAction()
        self._follow_drag(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        event.setAccepted(self.ghost is not None)
        self._follow_drag(event)

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        self._drop_ghost()

    def dropEvent(self, event: QDropEvent) -> None:
        self._follow_drag(event)
        ghost = self.ghost
        self._drop_ghost()
        if ghost:
            event.acceptProposedAction()
            self.setFocus()
            self.commands.add_block(_dragged_type(event), ghost.pos())

    def _follow_drag(self, event: QDropEvent) -> None:
        if self.ghost:
            self.ghost.setPos(grid_point(self.mapToScene(event.position().toPoint()) - self.ghost.outline().center()))

    def _drop_ghost(self) -> None:
        if self.ghost:
            self.diagram.removeItem(self.ghost)
            self.ghost = None


def _cursor_over(pointer: Pointer) -> Qt.CursorShape:
    item = pointer.item
    if isinstance(item, WireItem) and item.path:
        is_level = nearest_segment(item.path, (pointer.point.x(), pointer.point.y())) % 2
        return Qt.CursorShape.SizeVerCursor if is_level else Qt.CursorShape.SizeHorCursor
    if isinstance(item, FrameItem) and item.handle().contains(pointer.point - item.pos()):
        return Qt.CursorShape.SizeFDiagCursor
    return Qt.CursorShape.ArrowCursor


def _origin(entry: Entry) -> str:
    return entry.package or entry.origin.value


def _dragged_type(event: QDropEvent) -> str:
    return bytes(event.mimeData().data(TYPE_MIME).data()).decode(errors="replace")
