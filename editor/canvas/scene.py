"""The scene and the movable box that both kinds of diagram build on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from PySide6.QtCore import QRectF, Signal
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene

from blockwright.editor.theme import Colors


class Node(QGraphicsItem):
    """A box that can be selected and moved. The canvas handles the mouse, so items get no events."""

    def __init__(self) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)

    def outline(self) -> QRectF:
        """What the eye takes for the box, in its own coordinates."""
        raise NotImplementedError

    def scene_outline(self) -> QRectF:
        return self.outline().translated(self.scenePos())

    def caption(self) -> str:
        """The name to show while the diagram is too small for its texts."""
        return ""

    def followers(self) -> Iterable[Node]:
        """The nodes that move when this one does."""
        return ()


class Diagram(QGraphicsScene):
    """A drawing that needs no view. Emit `redrawn` after bringing it up to date with its document."""

    redrawn = Signal()

    def __init__(self, colors: Colors) -> None:
        super().__init__()
        self.colors = colors

    def set_colors(self, colors: Colors) -> None:
        self.colors = colors
        self.update()
        self.redrawn.emit()

    def content_rect(self) -> QRectF:
        return self.itemsBoundingRect()

    def nodes(self) -> list[Node]:
        return [item for item in self.items() if isinstance(item, Node)]

    def selected_nodes(self) -> list[Node]:
        return [item for item in self.selectedItems() if isinstance(item, Node)]

    def select(self, items: Iterable[QGraphicsItem]) -> None:
        """Make these the selection, with one `selectionChanged`."""
        wanted, before = set(items), set(self.selectedItems())
        if wanted == before:
            return
        self.blockSignals(True)
        for item in wanted ^ before:
            item.setSelected(item in wanted)
        self.blockSignals(False)
        self.selectionChanged.emit()

    def nodes_moved(self, nodes: Sequence[Node]) -> None:
        """Called in each frame of a drag, and when one is cancelled, so that edges can follow."""

    def straightening(self, nodes: Sequence[Node]) -> Iterable[float]:
        """The vertical shifts of these nodes at which one of their edges runs straight. A drag snaps to them."""
        return ()
