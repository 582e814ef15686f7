"""The context menus of a network."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QMenu

from blockwright.editor.canvas.gestures import Pointer
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.figures import BORDER
from blockwright.editor.network.parts import Port
from blockwright.editor.network.scene import Piece
from blockwright.editor.network.wires import WireItem
from blockwright.editor.widgets import make_action
from blockwright.model.elements import BlockKind, Instance

if TYPE_CHECKING:
    from blockwright.editor.network.view import NetworkView


def fill_menu(view: NetworkView, menu: QMenu, pointer: Pointer) -> None:
    port = view.canvas.port_at(pointer)
    piece = port.host if port else pointer.item
    piece = piece if isinstance(piece, Piece) else None
    entries = _Entries(view, menu)
    if port is not None:
        view.scene.select([port.host])
        entries.for_pin(port)
    elif piece is not None:
        entries.for_selection(piece)
    else:
        entries.for_sheet(pointer.point)
    name = port.key.end if port else piece.figure.name if isinstance(piece, BlockItem) else ""
    menu.addSeparator()
    view.extend_menu(menu, piece.element if piece else None, name)


class _Entries:
    def __init__(self, view: NetworkView, menu: QMenu) -> None:
        self._view = view
        self._canvas = view.canvas
        self._commands = view.commands
        self._menu = menu

    def for_sheet(self, point: QPointF) -> None:
        self._edit("Add Block…", "shape-square-plus", partial(self._canvas.search_block, point))
        if self._view.holds_subapplications:
            self._edit("Add Subapplication", "group", partial(self._commands.add_subapplication, point))
        self._edit("Add Comment", "note-plus-outline", partial(self._canvas.add_comment, point))
        self._menu.addSeparator()
        self._edit("Paste\tCtrl+V", "content-paste", partial(self._view.paste_at, point))
        self._add("Select All\tCtrl+A", "select-all", self._view.select_all)
        self._menu.addSeparator()
        self._edit("Lay Out\tCtrl+L", "auto-fix", self._view.lay_out)
        self._add("Fit to View\tCtrl+0", "fit-to-screen-outline", self._canvas.fit)

    def for_pin(self, port: Port) -> None:
        wires = self._view.scene.wires_at(port)
        if port.takes_parameter:
            self._edit("Set Parameter", "pencil-outline", partial(self._canvas.edit_parameter, port))
        if port.figure.parameter and isinstance(port.host, BlockItem):
            self._edit("Clear Parameter", "eraser", partial(self._commands.set_parameter, port.host, port.key.pin, ""))
        if self._view.scene.border and port.key.block != BORDER and not port.figure.stray:
            self._edit("Make Interface Pin", "export", partial(self._commands.make_pin, port))
        if wires:
            self._add("Select Wires", "vector-polyline", partial(self._view.scene.select, wires))
            elements = [wire.element for wire in wires if wire.element]
            self._edit("Disconnect", "lan-disconnect", partial(self._commands.delete, elements))
        if port.key.block == BORDER and not port.figure.stray:
            self._edit("Delete Pin\tDel", "trash-can-outline", self._view.delete)

    def for_selection(self, piece: Piece) -> None:
        selected = self._view.scene.selected_pieces()
        if isinstance(piece, WireItem):
            self._for_wires(piece, [each for each in selected if isinstance(each, WireItem)])
        elif isinstance(piece, BlockItem):
            self._for_blocks(piece, self._view.selected_blocks())
        if len(selected) == 1 and piece.element:
            self._edit("Edit Comment", "comment-edit-outline", partial(self._canvas.edit_comment, piece))
        self._canvas.arrange_menu(self._menu)
        self._menu.addSeparator()
        if self._view.scene.selected_nodes():
            self._edit("Cut\tCtrl+X", "content-cut", self._view.cut)
            self._add("Copy\tCtrl+C", "content-copy", self._view.copy)
            self._edit("Duplicate\tCtrl+D", "content-duplicate", self._view.duplicate)
        self._edit("Delete\tDel", "trash-can-outline", self._view.delete)

    def _for_wires(self, wire: WireItem, wires: list[WireItem]) -> None:
        if wire.path:
            self._edit("Show as Labels", "label-outline", partial(self._commands.show_as_labels, wires, True))
        else:
            self._edit("Show as Line", "vector-polyline", partial(self._commands.show_as_labels, wires, False))
        if any(each.figure.bends for each in wires):
            self._edit("Reroute", "routes", partial(self._commands.bend, wires))
        self._add("Go to Source", "ray-start-arrow", partial(self._canvas.reveal, [wire.source.host]))
        self._add("Go to Destination", "ray-end-arrow", partial(self._canvas.reveal, [wire.destination.host]))

    def _for_blocks(self, block: BlockItem, blocks: list[BlockItem]) -> None:
        if not block.figure.missing:
            self._add("Go Inside\tEnter", "arrow-down-right", partial(self._canvas.open_block, block))
        if not isinstance(block.element, Instance):
            return
        if block.element.type_name:
            self._edit("Change Type…", "swap-horizontal", partial(self._canvas.search_type_for, blocks))
        self._menu.addSeparator()
        if self._view.holds_subapplications:
            self._edit("Group as Subapplication", "group", self._view.group_as_subapplication)
        self._edit("Group as Composite Type…", "graph-outline", self._view.group_as_composite)
        self._edit("Frame as Group", "select-group", partial(self._commands.frame, blocks))
        if len(blocks) == 1 and block.figure.kind in (BlockKind.COMPOSITE, BlockKind.SUBAPPLICATION):
            self._edit("Expand", "ungroup", partial(self._commands.expand, block.element))
        self._menu.addSeparator()

    def _add(self, text: str, icon: str, slot: Callable[[], object]) -> None:
        self._menu.addAction(make_action(self._menu, text, slot, icon))

    def _edit(self, text: str, icon: str, slot: Callable[[], object]) -> None:
        if not self._view.read_only:
            self._add(text, icon, slot)
