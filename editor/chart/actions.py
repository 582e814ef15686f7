"""The gestures on the actions of an ECC's states."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from blockwright.editor.canvas.gestures import MoveNodes, Pointer
from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.gestures import MachineGesture
from blockwright.editor.chart.marks import spot
from blockwright.editor.chart.states import RowItem, StateItem
from blockwright.model.geometry import ACTION_LINE, STATE_LINE

if TYPE_CHECKING:
    from blockwright.editor.chart.ecc_canvas import ChartCanvas


class AddAction(MoveNodes):
    """A click on a state's plus. A drag from there still moves the state."""

    def __init__(self, canvas: ChartCanvas, state: StateItem, pointer: Pointer) -> None:
        super().__init__(canvas, state, pointer)
        self._add = partial(canvas.add_action, state)

    def click(self, pointer: Pointer) -> None:
        self._add()


class MoveAction(MachineGesture):
    """Takes an action to another row, of its own state or of another."""

    canvas: ChartCanvas

    def __init__(self, canvas: ChartCanvas, row: RowItem, pointer: Pointer) -> None:
        super().__init__(canvas, row, pointer)
        self.row = row
        self._place: tuple[StateItem, int] | None = None

    def move(self, pointer: Pointer) -> None:
        caption = " → ".join(filter(None, self.row.cells))
        self._place = None
        box = Box.around(spot(pointer.point), complex(self.row.state.box.size.real, ACTION_LINE))
        if state := self.aim(pointer):
            top, last = state.box.top + STATE_LINE + 2, len(state.rows) - (state is self.row.state)
            index = max(0, min(int((pointer.point.y() - top) // ACTION_LINE), last))
            self._place = state, index
            box = Box.around(complex(state.box.centre.real, top + (index + 0.5) * ACTION_LINE), box.size)
        self.ghost.become(box=box, caption=caption)

    def finish(self, pointer: Pointer) -> None:
        if self._place and self._place != (self.row.state, self.row.index):
            self.canvas.move_action(self.row, *self._place)


class RemoveAction(MoveAction):
    """A click on an action's cross."""

    def click(self, pointer: Pointer) -> None:
        self.canvas.remove_action(self.row)
