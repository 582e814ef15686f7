"""A system: its applications, its devices with their resources, and which block runs where."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QHeaderView, QMenu, QSplitter, QTreeWidgetItem, QWidget

from blockwright.editor.kinds import RESOURCE, SEVERITIES, look_of
from blockwright.editor.navigation import Part, Stop, Target, Trail, trail_to
from blockwright.editor.theme import icon
from blockwright.editor.trees import Row, Tree
from blockwright.editor.view import MenuContext, View
from blockwright.editor.widgets import (
    Placeholder,
    column,
    label,
    make_action,
    plain_caption,
    plain_tip,
    popup_menu,
    row,
    search_field,
    surface,
    tool_button,
)
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Span
from blockwright.model.edits import general, mapped, systems
from blockwright.model.edits.edit import Edit, combine
from blockwright.model.elements import (
    Device,
    Element,
    Instance,
    Mapping,
    Network,
    Point,
    SystemDefinition,
)
from blockwright.model.files.document import Document
from blockwright.model.wording import plural

if TYPE_CHECKING:
    from lxml.etree import _Element as Node

_DEVICE_PITCH = 260  # pixels between new devices, for the tools that draw them
_RESOURCE_COLUMN = 2
_NOT_MAPPED = "Not mapped"


def resource_names(document: Document) -> list[str]:
    return [name for name, _ in mapped.resource_networks(document)]


def add_mapping_choices(menu: QMenu, workspace: Workspace, document: Document, blocks: list[Instance]) -> None:
    paths = [mapped.path_of(document, block) for block in blocks]
    present = {mapped.resource_of(document, path) for path in paths}

    def map_to(resource: str) -> None:
        edits = (systems.set_mapping(document, path, resource) for path in paths)
        workspace.apply(combine("Map" if resource else "Unmap", *edits))

    for resource in [*resource_names(document), ""]:
        action = make_action(menu, plain_caption(resource) or _NOT_MAPPED, partial(map_to, resource))
        action.setCheckable(True)
        action.setChecked(present == {resource})
        menu.addAction(action)


def offer_mapping(menu: QMenu, context: MenuContext) -> None:
    """In the context menu of an application's block, wherever it is shown."""
    view, block = context.view, context.element
    document = view.document
    if isinstance(document, Document) and isinstance(block, Instance) and mapped.path_of(document, block):
        selected = [each for each in view.selected if isinstance(each, Instance)]
        blocks = selected if any(each.node is block.node for each in selected) else [block]
        add_mapping_choices(menu.addMenu(RESOURCE.icon, "Map To"), view.workspace, document, blocks)


class SystemView(View[Document]):
    """A device that is a file of its own shows only its resources."""

    def __init__(self, workspace: Workspace, document: Document, owner: Node | None = None) -> None:
        super().__init__(workspace, document, owner)
        self.applications: Tree[Element] = Tree(details=True)
        self.devices: Tree[Element] = Tree(details=True)
        self.blocks: Tree[Element] = Tree("Block", "Type", "Runs on")
        self._trees = (self.applications, self.devices, self.blocks)
        self._rows: dict[Node, Row[Element]] = {}
        self._refreshing = False
        self.applications.setRootIsDecorated(False)
        self.blocks.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.blocks.itemClicked.connect(self._offer_resources)
        for tree in self._trees:
            tree.setSelectionMode(Tree.SelectionMode.ExtendedSelection)
            tree.setExpandsOnDoubleClick(False)
            tree.itemSelectionChanged.connect(partial(self._follow_selection, tree))
            tree.opened.connect(self._open)
            tree.menu_requested.connect(self._fill_menu)
        Placeholder(self.applications, "An application is a network of blocks. Add one to start drawing.")
        Placeholder(self.devices, "A device holds resources, and each resource runs the blocks that are mapped to it.")
        Placeholder(self.blocks, "The blocks of every application are listed here, to be mapped to resources.")
        self.setLayout(column(surface("canvas", column(self._arrange(), margin=14))))
        self.setFocusProxy(self.applications)
        self.refresh()

    def _arrange(self) -> QWidget:
        add_resource = tool_button("plus", "Resource", self.add_resource, text=True)
        if not isinstance(self.document.content, SystemDefinition):
            return _card("Resources", self.devices, add_resource)
        self.search = search_field("Filter blocks")
        self.search.setMaximumWidth(200)
        self.search.textChanged.connect(self.blocks.filter)
        self.map_button = tool_button("map-marker-outline", "Map To…", self._map_selection, text=True)
        applications = _card(
            "Applications", self.applications, tool_button("plus", "Application", self.add_application, text=True)
        )
        devices = _card(
            "Devices", self.devices, tool_button("plus", "Device", self.add_device, text=True), add_resource
        )
        top = QWidget()
        top.setLayout(row(applications, devices, spacing=14))
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.setObjectName("cards")
        splitter.addWidget(top)
        splitter.addWidget(_card("Mapping", self.blocks, self.map_button, self.search))
        splitter.setSizes([240, 400])
        return splitter

    # Showing

    def refresh(self) -> None:
        self._refreshing = True
        folded = {node for node, item in self._rows.items() if item.childCount() and not item.isExpanded()}
        scrolled = [tree.verticalScrollBar().value() for tree in self._trees]
        selected = [item.value.node for item in self._rows.values() if item.isSelected() and item.value]
        self._rows.clear()
        for tree in self._trees:
            tree.clear()
        self._fill()
        for tree in self._trees:
            tree.expandAll()
        for node in folded & self._rows.keys():
            self._rows[node].setExpanded(False)
        for node in filter(self._rows.__contains__, selected):
            self._rows[node].setSelected(True)
        for tree, position in zip(self._trees, scrolled, strict=True):
            tree.verticalScrollBar().setValue(position)
        self._refreshing = False

    def _fill(self) -> None:
        content = self.document.content
        if isinstance(content, Device):
            for resource in content.resources:
                self._add(self.devices, None, resource, resource.type_name)
        if not isinstance(content, SystemDefinition):
            return
        places = {each.source.lower(): each.resource for each in content.mappings}
        load = Counter(place.lower() for place in places.values())
        for application in content.applications:
            size = plural(len(application.network.instances), "block")
            self.applications.add(None, application, look_of(application).icon, application.name, size)
            self._rows[application.node] = list(self.applications.rows())[-1]
            if application.network.instances:
                top = self.blocks.add(None, None, look_of(application).icon, application.name)
                self._add_blocks(top, application.network, application.name, places, "")
        for device in content.devices:
            parent = self._add(self.devices, None, device, device.type_name)
            for resource in device.resources:
                number = load[f"{device.name}.{resource.name}".lower()]
                self._add(self.devices, parent, resource, f"{resource.type_name} · {number} mapped")
        self.blocks.filter(self.search.text())

    def _add_blocks(
        self, parent: Row[Element], network: Network, path: str, places: dict[str, str], outer: str
    ) -> None:
        for block in network.instances:
            own = places.get(f"{path}.{block.name}".lower(), "")
            shown = own or (f"{outer}, with its subapplication" if outer else _NOT_MAPPED)
            item = self._add(self.blocks, parent, block, block.type_name or "Subapplication", shown)
            item.setIcon(_RESOURCE_COLUMN, RESOURCE.icon if own else icon("chevron-down", "muted"))
            if block.network:
                self._add_blocks(item, block.network, f"{path}.{block.name}", places, own or outer)

    def _add(self, tree: Tree[Element], parent: Row[Element] | None, part: Part, *details: str) -> Row[Element]:
        self._rows[part.node] = tree.add(parent, part, look_of(part).icon, part.name, *details, tip=part.comment)
        return self._rows[part.node]

    def show_diagnostics(self) -> None:
        for item in self._rows.values():
            if item.value:
                item.setIcon(0, look_of(item.value).icon)
                item.setToolTip(0, plain_tip(item.value.comment))
        for diagnostic in reversed(self.diagnostics):
            if diagnostic.element and (marked := self._row_of(diagnostic.element)):
                marked.setIcon(0, SEVERITIES[diagnostic.severity].icon)
                marked.setToolTip(0, plain_tip(diagnostic.message))

    def _row_of(self, element: Element) -> Row[Element] | None:
        if isinstance(element, Mapping):
            blocks = (item for item in self._rows.values() if isinstance(item.value, Instance))
            source = element.source.lower()
            return next(
                (item for item in blocks if item.value and mapped.path_of(self.document, item.value).lower() == source),
                None,
            )
        return self._rows.get(element.node)

    def reveal(self, element: Element | None, span: Span | None = None) -> None:
        if element and (item := self._row_of(element)):
            item.treeWidget().setCurrentItem(item)
            item.treeWidget().setFocus()
        if isinstance(element, Mapping):
            self.select([element])  # even with no row: a mapping of a block that is gone can only be deleted

    # Editing

    def add_application(self) -> None:
        self._add_part(systems.add_application(self.document))

    def add_device(self) -> None:
        """With its first resource, since a device runs nothing without one."""
        content = self.document.content
        assert isinstance(content, SystemDefinition)
        x, y = self.document.scale.to_file(_DEVICE_PITCH * (len(content.devices) + 0.5), _DEVICE_PITCH / 2)
        device = systems.add_device(self.document, Point(x, y))
        self._add_part(combine(device.label, device, lambda: systems.add_resource(self.document, self._devices()[-1])))

    def add_resource(self) -> None:
        chosen = [
            each if isinstance(each, Device) else self.document.parent(each) for each in self.devices.selected_values()
        ]
        device = next(iter([*chosen, *reversed(self._devices())]), None)
        if isinstance(device, Device):
            self._add_part(systems.add_resource(self.document, device))
        else:
            self.add_device()

    def _devices(self) -> list[Device]:
        content = self.document.content
        if isinstance(content, SystemDefinition):
            return list(content.devices)
        return [content] if isinstance(content, Device) else []

    def _add_part(self, edit: Edit) -> None:
        if self.apply(edit):
            self.reveal(self.document.element(edit.created[0]))

    def delete(self) -> None:
        """In the mapping table it unmaps: a block is deleted where it is drawn."""
        blocks = [each for each in self.selected if isinstance(each, Instance)]
        unmap = (systems.set_mapping(self.document, mapped.path_of(self.document, block), "") for block in blocks)
        if self.selected:
            self.apply(combine("Unmap", *unmap) if blocks else general.delete(self.document, self.selected))

    def select_all(self) -> None:
        next((tree for tree in self._trees if tree.hasFocus()), self.blocks).selectAll()

    def _follow_selection(self, tree: Tree[Element]) -> None:
        if self._refreshing:
            return
        self._refreshing = True
        for other in self._trees:
            if other is not tree:
                other.clearSelection()
        self._refreshing = False
        self.select(tree.selected_values())

    def _offer_resources(self, item: QTreeWidgetItem, at: int) -> None:
        if at == _RESOURCE_COLUMN and self.blocks.value(item):
            cell = self.blocks.visualRect(self.blocks.indexFromItem(item, at))
            self._pop_up_resources(self.blocks.viewport().mapToGlobal(cell.bottomLeft()))

    def _map_selection(self) -> None:
        self._pop_up_resources(self.map_button.mapToGlobal(self.map_button.rect().bottomLeft()))

    def _pop_up_resources(self, at: QPoint) -> None:
        blocks = [each for each in self.blocks.selected_values() if isinstance(each, Instance)]
        if not resource_names(self.document):
            self.workspace.refuse("There is no resource to map to. Add a device first.")
        elif not blocks:
            self.workspace.refuse("Select the blocks to map.")
        else:
            menu = popup_menu(self)
            add_mapping_choices(menu, self.workspace, self.document, blocks)
            menu.popup(at)

    def _open(self, item: QTreeWidgetItem) -> None:
        part = self.blocks.value(item)
        if isinstance(part, Instance):
            self.workspace.reveal(self.document, part)
        elif isinstance(part, Part):
            above = trail_to(self.document, part)
            self.workspace.go(Target(Trail((*above.stops, Stop(self.document, part.node, part.name))), view="Network"))

    def _fill_menu(self, menu: QMenu, item: QTreeWidgetItem | None) -> None:
        if item is None or not (part := self.blocks.value(item)):
            return
        is_block = isinstance(part, Instance)
        menu.addAction(
            make_action(menu, "Show in Its Network" if is_block else "Open", partial(self._open, item), "open-in-app")
        )
        if isinstance(part, Device):
            menu.addAction(make_action(menu, "Add Resource", self.add_resource, "plus"))
        if not is_block:
            menu.addAction(make_action(menu, "Delete", self.delete, "trash-can-outline"))
        self.extend_menu(menu, part)


def _card(title: str, tree: Tree[Element], *tools: QWidget) -> QWidget:
    heading = row(label(title, "heading"), None, *tools, spacing=4)
    heading.setContentsMargins(6, 0, 0, 0)
    return surface("card", column(heading, tree, margin=8))
