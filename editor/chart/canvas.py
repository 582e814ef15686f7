"""The canvas of any state machine. A subclass makes the edits, in whatever kind of document holds the machine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import QGraphicsItem, QGraphicsView, QMenu

from blockwright.editor.canvas.arranging import GRID
from blockwright.editor.canvas.drawing import pen
from blockwright.editor.canvas.gestures import Gesture, Pointer
from blockwright.editor.canvas.overlays import Accept
from blockwright.editor.canvas.scene import Node
from blockwright.editor.canvas.view import Canvas
from blockwright.editor.chart.arrows import ArrowItem, LabelItem
from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.gestures import Bend, DrawArrow, Reconnect, Reprioritise
from blockwright.editor.chart.marks import point_at, rect_of, spot
from blockwright.editor.chart.placement import vacancy
from blockwright.editor.chart.scene import MachineScene, Part
from blockwright.editor.chart.states import StateItem
from blockwright.editor.text.completion import Completion, Vocabulary
from blockwright.editor.theme import icon
from blockwright.model.geometry import STATE_LINE

_NEW_STATE = complex(90, STATE_LINE)
_HANDLE_REACH = 9.0  # on the screen
_EDIT_KEYS = (Qt.Key.Key_F2, Qt.Key.Key_Return, Qt.Key.Key_Enter)


class MachineCanvas(Canvas):
    label_noun = "Condition"
    label_example = "1"  # what an empty label's editor shows

    def __init__(self, machine: MachineScene) -> None:
        super().__init__(machine)
        self.machine = machine
        self.completion: Completion | None = None
        self._rim_handle: QPointF | None = None
        self._on_tab: Callable[[], None] | None = None
        self._edited: Part | None = None
        self._just_drawn: ArrowItem | None = None
        machine.redrawn.connect(self._drop_orphaned_editor)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)

    # The edits, which a subclass makes. Each brings the scene up to date; a text is a refusal.

    def add_state(self, box: Box) -> StateItem | None:
        raise NotImplementedError

    def add_arrow(self, source: StateItem, destination: StateItem | Box, via: complex) -> ArrowItem | None:
        """A box stands for a new state."""
        raise NotImplementedError

    def reconnect(self, arrow: ArrowItem, source: StateItem, destination: StateItem, via: complex) -> None:
        raise NotImplementedError

    def store_places(self, states: Sequence[StateItem], arrows: Sequence[ArrowItem]) -> None:
        """Records that these are where the scene now shows them."""
        raise NotImplementedError

    def rename(self, state: StateItem, name: str) -> str:
        raise NotImplementedError

    def set_label(self, arrow: ArrowItem, text: str) -> str:
        raise NotImplementedError

    def set_priority(self, arrow: ArrowItem, priority: int) -> None:
        raise NotImplementedError

    def set_initial(self, state: StateItem) -> None:
        raise NotImplementedError

    def label_vocabulary(self) -> Vocabulary:
        raise NotImplementedError

    # Commands

    def draw_state(self, point: QPointF | None = None) -> None:
        box = self.new_state_box(self.insertion_point() if point is None else point)
        if state := self.add_state(Box.around(box.centre + vacancy(box, self.machine.boxes()), box.size)):
            self.edit(state)

    def draw_arrow(self, source: StateItem, destination: StateItem | Box, via: complex) -> None:
        """Then asks for what the drag could not say: a new state's name, and the condition."""
        if arrow := self.add_arrow(source, destination, via):
            self._just_drawn = arrow
            if isinstance(destination, Box):
                self.edit(arrow.destination)
                self._on_tab = partial(self.edit, arrow)
            else:
                self.edit(arrow)

    def edit(self, part: Part) -> None:
        """Opens a part's text where it stands."""
        if self.read_only:
            return
        self.machine.select([part])
        if isinstance(part, StateItem):
            self.open_editor(part.mapRectToScene(part.header()), part.sketch.name, partial(self.rename, part))
        elif isinstance(part, ArrowItem):
            area = rect_of(part.label.box).adjusted(-40, 0, 40, 0)
            self.open_editor(
                area, part.sketch.text, partial(self.set_label, part), self.label_vocabulary(), self.label_example
            )

    def open_editor(
        self,
        area: QRectF,
        text: str,
        accept: Accept,
        vocabulary: Vocabulary | None = None,
        placeholder: str = "",
        on_tab: Callable[[], None] | None = None,
    ) -> None:
        editor = self.edit_text(area, text, accept, placeholder=placeholder)
        editor.installEventFilter(self)
        self.completion = Completion(editor, vocabulary) if vocabulary else None
        self._on_tab, self._edited = on_tab, self.only_part()

    def _drop_orphaned_editor(self) -> None:
        """An undo can take away the part whose text is open."""
        if self.editor and self._edited and self.machine.part(self._edited.key) is not self._edited:
            self.editor.dismiss()

    def shift_order(self, by: int) -> None:
        """Moves the selected arrow up or down among those from its state."""
        if isinstance(arrow := self.only_part(), ArrowItem):
            self._try_priority(arrow, arrow.priority + by)

    def straighten(self, arrow: ArrowItem) -> None:
        self.machine.bend(arrow, self.machine.new_curve(arrow.source.box, arrow.destination.box, arrow).via)
        self.store_places([], [arrow])

    def _try_priority(self, arrow: ArrowItem, priority: int) -> None:
        if priority != arrow.priority and 0 <= priority < len(self.machine.leaving(arrow.source)):
            self.set_priority(arrow, priority)

    # Look-up

    def only_part(self) -> Part | None:
        chosen = self.machine.chosen()
        return chosen[0] if len(chosen) == 1 else None

    def part_at(self, pointer: Pointer) -> Part | None:
        return pointer.item if isinstance(pointer.item, Part) else None

    def state_at(self, point: QPointF) -> StateItem | None:
        return next((item for item in self.machine.items(point) if isinstance(item, StateItem)), None)

    def new_state_box(self, centre: QPointF) -> Box:
        corner = spot(centre) - _NEW_STATE / 2
        return Box.around(
            complex(round(corner.real / GRID), round(corner.imag / GRID)) * GRID + _NEW_STATE / 2, _NEW_STATE
        )

    def _with_handles(self) -> ArrowItem | None:
        """A new arrow has none until it is clicked, since the drag for the way back starts right at its head."""
        arrow = self.only_part()
        return arrow if isinstance(arrow, ArrowItem) and arrow is not self._just_drawn else None

    def _end_at(self, point: QPointF) -> tuple[ArrowItem, bool] | None:
        """The selected arrow, if the point is on one of its handles, and whether that is its head."""
        if arrow := self._with_handles():
            distance, head = min(
                (abs(spot(point) - arrow.curve.end), True), (abs(spot(point) - arrow.curve.start), False)
            )
            if distance <= _HANDLE_REACH / self.zoom:
                return arrow, head
        return None

    # The mouse

    def gesture_at(self, pointer: Pointer) -> Gesture | None:
        part, end = self.part_at(pointer), self._end_at(pointer.point)
        self._just_drawn = self._rim_handle = None
        self.viewport().update()
        if end:
            return Reconnect(self, end[0], pointer, head=end[1])
        if isinstance(part, StateItem) and part.on_rim(pointer.point):
            return DrawArrow(self, part, pointer)
        if isinstance(part, ArrowItem):
            on_number = part.label.number_rect().contains(pointer.point)
            rivals = len(self.machine.leaving(part.source)) > 1
            return (Reprioritise if on_number and rivals else Bend)(self, part, pointer)
        return None

    def item_at(self, point: QPointF) -> QGraphicsItem | None:
        item = super().item_at(point)
        return item.arrow if isinstance(item, LabelItem) else item

    def commit_move(self, nodes: Sequence[Node]) -> None:
        self.store_places([node for node in nodes if isinstance(node, StateItem)], self.machine.touching(nodes))

    def hover(self, pointer: Pointer | None) -> None:
        part = self.part_at(pointer) if pointer and not self.read_only else None
        on_end = bool(pointer and not self.read_only and self._end_at(pointer.point))
        handle = None
        if pointer and isinstance(part, StateItem) and part.on_rim(pointer.point) and not on_end:
            handle = point_at(part.box.border(spot(pointer.point) - part.box.centre))
        if handle != self._rim_handle:
            self._rim_handle = handle
            self.viewport().update()
        self.machine.point_out(hovered=part)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor if on_end or handle else Qt.CursorShape.ArrowCursor)

    def double_click(self, pointer: Pointer) -> None:
        if part := self.part_at(pointer):
            self.edit(part)
        elif not self.read_only:
            self.draw_state(pointer.point)

    def fill_menu(self, menu: QMenu, pointer: Pointer) -> None:
        part = self.only_part()
        if self.read_only:
            return
        if isinstance(part, StateItem):
            initial = menu.addAction(icon("ray-start-arrow"), "Make Initial", partial(self.set_initial, part))
            initial.setEnabled(not part.sketch.initial)
            menu.addAction(icon("replay"), "Add Self-Loop", partial(self._add_loop, part))
        elif isinstance(part, ArrowItem):
            menu.addAction(icon("pencil-outline"), f"Edit {self.label_noun}\tF2", partial(self.edit, part))
            self.order_menu(
                menu, "Raise Priority", "Lower Priority", part.priority, len(self.machine.leaving(part.source))
            )
            menu.addAction(icon("vector-curve"), "Reset Curve", partial(self.straighten, part))
        elif not self.machine.chosen():
            menu.addAction(icon("shape-rectangle-plus"), "Add State", partial(self.draw_state, pointer.point))
        self.arrange_menu(menu)

    def order_menu(self, menu: QMenu, up: str, down: str, index: int, count: int) -> None:
        menu.addAction(icon("arrow-up"), f"{up}\tAlt+Up", partial(self.shift_order, -1)).setEnabled(index > 0)
        menu.addAction(icon("arrow-down"), f"{down}\tAlt+Down", partial(self.shift_order, 1)).setEnabled(
            index < count - 1
        )

    def _add_loop(self, state: StateItem) -> None:
        self.draw_arrow(state, state, self.machine.new_curve(state.box, state.box).via)

    # The keys

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent) and self._command(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if command := self._command(event):
            command()
        else:
            super().keyPressEvent(event)

    def _command(self, event: QKeyEvent) -> Callable[[], None] | None:
        part, key = self.only_part(), event.key()
        if part is None or self.read_only or self.gesture or self.editor:
            return None
        if event.modifiers() & Qt.KeyboardModifier.AltModifier and key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            return partial(self.shift_order, -1 if key == Qt.Key.Key_Up else 1)
        if event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier):
            return None
        if isinstance(part, ArrowItem) and Qt.Key.Key_0 <= key <= Qt.Key.Key_9:
            return partial(self._try_priority, part, key - Qt.Key.Key_0)
        return partial(self.edit, part) if key in _EDIT_KEYS else None

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Tab in an open editor goes on to the next text."""
        pressed = (
            event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Tab
        )
        if not (pressed and self.editor and watched is self.editor):
            return super().eventFilter(watched, event)
        following = self._on_tab
        self.editor.commit(insist=True)
        if following and self.editor is None:
            following()
        return True

    def drawForeground(self, painter: QPainter, rect: QRectF | QRect) -> None:
        handles = [self._rim_handle] if self._rim_handle else []
        if arrow := self._with_handles():
            handles += [point_at(arrow.curve.start), point_at(arrow.curve.end)]
        painter.setPen(pen(self.machine.colors.selection, 1.6 / self.zoom))
        painter.setBrush(self.machine.colors.block)
        for handle in () if self.read_only or self.gesture else handles:
            painter.drawEllipse(handle, 4 / self.zoom, 4 / self.zoom)
        super().drawForeground(painter, rect)
