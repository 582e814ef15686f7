"""Turns what the user did on the canvas, in pixels, into edits of the document."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from lxml.etree import _Element as XmlNode
from PySide6.QtCore import QMarginsF, QPointF, QRectF
from shiboken6 import isValid

from blockwright.editor.background.layouts import find_boxes
from blockwright.editor.canvas.arranging import grid_point, united
from blockwright.editor.canvas.scene import Node
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.figures import BlockFigure, PinKey
from blockwright.editor.network.fitting import best_pin, loose_end
from blockwright.editor.network.frames import TITLE, FrameItem
from blockwright.editor.network.parts import Port
from blockwright.editor.network.placement import to_scene
from blockwright.editor.network.routing.paths import Path, bends_of
from blockwright.editor.network.scene import NetworkScene
from blockwright.editor.network.wires import WireItem
from blockwright.editor.workspace import Change, explain, is_installed
from blockwright.model.diagnostics import InputError, Severity
from blockwright.model.dot import Box
from blockwright.model.edits import clipboard, general, grouping, interfaces, networks
from blockwright.model.edits.edit import Edit, combine
from blockwright.model.edits.expanding import expand
from blockwright.model.elements import AdapterPin, Connection, Element, Frame, Instance, Network, Point, WireKind
from blockwright.model.files.document import Document
from blockwright.model.files.names import check_name, fresh_name
from blockwright.model.files.text import TextDocument
from blockwright.model.geometry import LINE
from blockwright.model.layout import place_network
from blockwright.model.project import Project
from blockwright.model.rules.parameters import check_parameter

if TYPE_CHECKING:
    from blockwright.editor.network.view import NetworkView

_NOTE = QPointF(11 * LINE, 3 * LINE)
_COPY_OFFSET = QPointF(2 * LINE, 2 * LINE)


class Commands:
    """Each method is one undo step. Those that return a text return the refusal, or "" when done."""

    def __init__(self, view: NetworkView) -> None:
        self._view = view

    @property
    def _scene(self) -> NetworkScene:
        return self._view.scene

    @property
    def _document(self) -> Document:
        return self._view.document

    @property
    def _project(self) -> Project:
        return self._view.workspace.project

    @property
    def _network(self) -> Network:
        return self._view.network

    @property
    def _studies(self) -> list[TextDocument]:
        return self._view.workspace.studies.in_project()

    # Blocks

    def add_block(self, type_name: str, corner: QPointF, wired_to: PinKey | None = None) -> None:
        """With `wired_to`, the pin of the new block that fits best is put at `corner` and wired to that one."""
        face = self._project.face(type_name, self._document)
        block = BlockItem(self._scene, BlockFigure.of("", face))
        pin = best_pin(self._scene.wiring, loose_end(self._scene.wiring, wired_to), face) if wired_to else None
        if pin:
            corner = corner - next(
                port.offset for port in block.ports if port.figure[:3] == (pin.name, pin.kind, pin.is_input)
            )
        name = fresh_name(type_name.rpartition("::")[2], networks.names_in(self._document, self._network))
        position = self._to_file(self._free_place(block, grid_point(corner)))
        parts = [networks.add_instance(self._document, self._network, type_name, position, name, self._project)]
        if pin and wired_to:
            ends = (wired_to.end, f"{name}.{pin.name}")
            parts.append(self._connection(pin.kind, *(ends if wired_to.is_source else ends[::-1])))
        self._place("Add Block", *parts)

    def add_subapplication(self, corner: QPointF) -> None:
        position = self._to_file(grid_point(corner))
        self._place("Add Subapplication", networks.add_subapplication(self._document, self._network, position))

    def change_type(self, instances: Sequence[Instance], type_name: str) -> None:
        before = len(self._network.connections)
        edits = (networks.change_type(self._project, self._document, each, type_name) for each in instances)
        if self._view.apply(combine("Change Type", *edits)) and (lost := before - len(self._network.connections)):
            self._view.workspace.say(f"Wires removed because they do not fit {type_name}: {lost}")

    def set_parameter(self, block: BlockItem, pin: str, value: str) -> str:
        owner = block.element
        if not isinstance(owner, Instance | AdapterPin):
            return f"'{block.figure.name}' is not declared in this network."
        problems = check_parameter(self._scene.wiring, block.figure.name, pin, value) if value.strip() else []
        if errors := [problem for problem in problems if problem.severity is Severity.ERROR]:
            return explain(InputError(*errors))
        return self._view.workspace.attempt(networks.set_parameter(self._document, owner, pin, value, self._project))

    def rename(self, element: Element, name: str) -> str:
        return self._view.workspace.rename(self._document, element, name.strip())

    def move(self, nodes: Sequence[Node]) -> None:
        """A block that is dropped on a group joins it, and one that is dragged out leaves it."""
        carried = {follower for node in nodes for follower in node.followers()}
        moved = [node for node in nodes if node not in carried and isinstance(node, BlockItem | FrameItem)]
        for key, block in self._scene.blocks.items():
            if block.element is None and block in moved:
                self._scene.placement.remember(key, block)
        joining: defaultdict[str, list[Instance]] = defaultdict(list)
        for node in moved:
            if isinstance(node.element, Instance) and (group := self._group_under(node)) != node.element.group:
                joining[group].append(node.element)
        parts = [networks.set_group(self._document, members, group) for group, members in joining.items()]
        positions = [(node.element, self._position_of(node)) for node in moved if node.element]
        if not (positions and self._place("Move", *parts, general.move(self._document, positions))):
            self._view.refresh()

    def lay_out(self) -> None:
        view, network, workspace = self._view, self._network, self._view.workspace
        sides = {block.element.node: block.figure.sides for block in self._scene.blocks.values() if block.element}

        def place(boxes: dict[XmlNode, Box]) -> None:
            if self._document not in workspace.documents or not isValid(view):
                return
            if self._document.element(network.node) is not network:
                workspace.refuse("The network was edited while it was being laid out, and so stays as it is.")
                return
            self._scene.start_afresh()
            view.apply(place_network(self._document, network, boxes))
            view.canvas.fit()

        find_boxes(workspace.runner, self._document, network, sides, place)

    # Wires

    def connect(self, kind: WireKind, source: str, destination: str, replacing: Connection | None) -> None:
        if replacing is None:
            self._view.apply(self._connection(kind, source, destination))
        else:
            self._view.apply(networks.reconnect(self._document, replacing, source, destination, self._project))

    def make_pin(self, port: Port) -> None:
        key = port.key
        self._view.apply(interfaces.pin_from_wire(self._project, self._document, self._network, key.end, key.is_source))

    def bend(self, wires: Sequence[WireItem], path: Path = ()) -> None:
        """With no path, the wires find their own way again."""
        bends = [round(length / self._document.scale.factor, 2) for length in bends_of(path)]
        edits = (networks.set_bends(self._document, each, bends) for each in _connections(wires))
        self._view.apply(combine("Bend Wire" if path else "Reroute", *edits))

    def show_as_labels(self, wires: Sequence[WireItem], labels: bool) -> None:
        edits = (networks.set_visible(self._document, each, not labels) for each in _connections(wires))
        self._view.apply(combine("Show as Labels" if labels else "Show as Line", *edits))

    # Groups and comments

    def add_comment(self, corner: QPointF, text: str) -> str:
        position, size = self._to_file(grid_point(corner)), self._to_file(_NOTE)
        self._place("Add Comment", networks.add_frame(self._document, self._network, position, size, text))
        return ""

    def set_comment(self, element: Element, text: str) -> str:
        return self._view.workspace.attempt(general.set_comment(self._document, element, text))

    def frame(self, blocks: Sequence[BlockItem]) -> None:
        box = united(block.sceneBoundingRect() for block in blocks) + QMarginsF(LINE, TITLE + 6, LINE, LINE)
        name = fresh_name("Group", networks.names_in(self._document, self._network))
        members = [block.element for block in blocks if isinstance(block.element, Instance)]
        edit = networks.add_frame(self._document, self._network, *self._bounds(box), name=name, members=members)
        self._place("Add Group", edit)

    def resize(self, frame: Frame, box: QRectF) -> None:
        self._place("Resize", networks.resize_frame(self._document, frame, *self._bounds(box)))

    # Hierarchy

    def group_as_subapplication(self, instances: Sequence[Instance]) -> None:
        edit = grouping.group_as_subapplication(
            self._project, self._document, self._network, instances, studies=self._studies
        )
        self._place(edit.label, edit)

    def group_as_composite(self, instances: Sequence[Instance], type_name: str) -> str:
        beside = self._document.path
        path = None if beside is None or is_installed(beside) else beside.with_name("type.fbt")
        try:
            check_name(type_name)
            path = path and path.with_stem(type_name)
            edit, _ = grouping.group_as_composite(
                self._project, self._document, self._network, instances, type_name, path, self._studies
            )
        except InputError as error:
            return explain(error)
        whole = self._with_guesses(edit.label, edit)
        if reason := self._view.workspace.attempt(whole):
            return reason
        self._select_created(whole)
        return ""

    def expand(self, instance: Instance) -> None:
        edit = expand(self._project, self._document, instance, self._studies)
        if self._place(edit.label, edit) and (made := [each.content.name for each in edit.made]):
            self._view.workspace.say(f"Made {' and '.join(made)} to offer the adapter's pins one by one")

    # The clipboard

    def paste(self, text: str, corner: QPointF) -> None:
        taken = {(block.x(), block.y()) for block in self._scene.blocks.values()}
        corner = grid_point(corner)
        while (corner.x(), corner.y()) in taken:
            corner += _COPY_OFFSET
        self._place("Paste", clipboard.paste(self._document, self._network, text, self._to_file(corner)))

    def duplicate(self, elements: Sequence[Element]) -> None:
        self._place("Duplicate", clipboard.duplicate(self._document, elements, self._to_file(_COPY_OFFSET)))

    def delete(self, elements: Sequence[Element]) -> None:
        self._view.apply(general.delete(self._document, elements))

    # Shared steps

    def _connection(self, kind: WireKind, source: str, destination: str) -> Edit:
        return networks.connect(self._document, self._network, kind, source, destination, self._project)

    def _place(self, label: str, *parts: Change) -> bool:
        """Make an edit that gives coordinates, and select what it creates."""
        edit = self._with_guesses(label, *parts)
        if done := self._view.apply(edit):
            self._select_created(edit)
        return done and edit.changed

    def _with_guesses(self, label: str, *parts: Change) -> Edit:
        """Coordinates mean something only beside the others, so those that were guessed for display are written too."""
        guessed = self._scene.placement.unwritten(self._scene.blocks)
        positions = [(block.element, self._to_file(block.pos())) for block in guessed if block.element]
        return combine(label, general.move(self._document, positions), *parts)

    def _select_created(self, edit: Edit) -> None:
        found = (self._scene.blocks.get(node) or self._scene.frames.get(node) for node in edit.created)
        if created := [item for item in found if item]:
            self._scene.select(created)

    def _to_file(self, point: QPointF) -> Point:
        return self._document.scale.to_file(point.x(), point.y())

    def _bounds(self, box: QRectF) -> tuple[Point, Point]:
        return self._to_file(box.topLeft()), self._to_file(box.bottomRight() - box.topLeft())

    def _position_of(self, node: BlockItem | FrameItem) -> Point:
        """A coordinate that did not change on the screen keeps its digits."""
        new, old = self._to_file(node.pos()), getattr(node.element, "position", None)
        if old is None:
            return new
        shown = to_scene(self._document.scale, old)
        return Point(old.x if shown.x() == node.x() else new.x, old.y if shown.y() == node.y() else new.y)

    def _group_under(self, node: Node) -> str:
        centre = node.scene_outline().center()
        frames = reversed(self._scene.frames.values())
        return next((frame.name for frame in frames if frame.name and frame.scene_outline().contains(centre)), "")

    def _free_place(self, block: BlockItem, corner: QPointF) -> QPointF:
        """The corner itself, or the first place below it where the block covers no other."""
        while covered := [
            other.scene_outline().bottom()
            for other in self._scene.items(block.outline().translated(corner))
            if isinstance(other, BlockItem)
        ]:
            corner = grid_point(QPointF(corner.x(), max(corner.y(), *covered) + LINE))
        return corner


def _connections(wires: Sequence[WireItem]) -> list[Connection]:
    return [wire.element for wire in wires if isinstance(wire.element, Connection)]
