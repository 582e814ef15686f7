"""The ECC's canvas: a state machine's gestures as edits of a block type, and the actions on its states."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from lxml.etree import _Element as Node
from PySide6.QtWidgets import QMenu

from blockwright.editor.canvas.gestures import Gesture, MoveNodes, Pointer
from blockwright.editor.chart.actions import AddAction, MoveAction, RemoveAction
from blockwright.editor.chart.arrows import ArrowItem
from blockwright.editor.chart.canvas import MachineCanvas
from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.ecc import ChartScene
from blockwright.editor.chart.marks import spot
from blockwright.editor.chart.scene import Part
from blockwright.editor.chart.states import RowItem, StateItem
from blockwright.editor.text.completion import Vocabulary
from blockwright.editor.text.names import Names
from blockwright.editor.theme import icon, theme
from blockwright.model.edits import charts, general
from blockwright.model.edits.edit import Edit, combine
from blockwright.model.elements import Action, Element, Point, State, Transition
from blockwright.model.files.names import fresh_name
from blockwright.model.layout import needs_layout

if TYPE_CHECKING:
    from blockwright.editor.chart.view import ChartView

_E = TypeVar("_E", bound=Element)


class ChartCanvas(MachineCanvas):
    machine: ChartScene

    def __init__(self, view: ChartView) -> None:
        super().__init__(ChartScene(view.document, theme.colors))
        self._view = view
        self._document = view.document
        self.placeholder = "Double-click to add the first state"

    # Between the scene and the document

    def element_of(self, part: Part) -> Element | None:
        """None for a state that is only named."""
        return self._document.element(part.key) if isinstance(part.key, Node) else None

    def chosen_elements(self) -> list[Element]:
        return [element for part in self.machine.chosen() if (element := self.element_of(part))]

    def in_file(self, place: complex) -> Point:
        return self._document.chart_scale.to_file(place.real, place.imag)

    def keeping_places(self, edit: Edit) -> Edit:
        """A chart that had no coordinates gets those that the user sees, before anything is placed among them."""
        chart = self.machine.chart
        if not chart or not needs_layout(chart.states):
            return edit
        return combine(
            edit.label, self._move(list(self.machine.states.values()), list(self.machine.arrows.values())), edit
        )

    def _move(self, states: Sequence[StateItem], arrows: Sequence[ArrowItem]) -> Edit:
        places: dict[Part, complex] = {state: spot(state.pos()) for state in states}
        places |= {arrow: arrow.curve.via for arrow in arrows}
        moves = [(self.element_of(part), self.in_file(place)) for part, place in places.items()]
        return general.move(self._document, [(element, point) for element, point in moves if element])

    def _the(self, kind: type[_E], part: Part) -> _E:
        element = self.element_of(part)
        assert isinstance(element, kind)
        return element

    def _names(self) -> Names:
        return Names(self._view.workspace.project, self._document)

    # States and transitions

    def add_state(self, box: Box) -> StateItem | None:
        edit = charts.add_state(self._document, self.in_file(complex(box.left, box.top)))
        return self._created_state(edit) if self._view.apply(self.keeping_places(edit)) else None

    def _created_state(self, edit: Edit) -> StateItem:
        return next(self.machine.states[node] for node in edit.created if node in self.machine.states)

    def add_arrow(self, source: StateItem, destination: StateItem | Box, via: complex) -> ArrowItem | None:
        def transition(name: str) -> Edit:
            return charts.add_transition(self._document, source.sketch.name, name, position=self.in_file(via))

        if isinstance(destination, Box):
            name = fresh_name("S1", [state.sketch.name for state in self.machine.states.values()])
            state = charts.add_state(self._document, self.in_file(complex(destination.left, destination.top)), name)
            edit = combine("Add State", state, lambda: transition(name))
        else:
            edit = transition(destination.sketch.name)
        before = set(self.machine.arrows)
        self._view.apply(self.keeping_places(edit))
        return next((arrow for key, arrow in self.machine.arrows.items() if key not in before), None)

    def reconnect(self, arrow: ArrowItem, source: StateItem, destination: StateItem, via: complex) -> None:
        transition = self._the(Transition, arrow)
        ends = charts.reconnect_transition(self._document, transition, source.sketch.name, destination.sketch.name)
        place = general.move(self._document, [(transition, self.in_file(via))])
        self._view.apply(self.keeping_places(combine(ends.label, ends, place)))

    def store_places(self, states: Sequence[StateItem], arrows: Sequence[ArrowItem]) -> None:
        self._view.apply(self.keeping_places(self._move(states, arrows)))
        self.machine.restore()

    def rename(self, state: StateItem, name: str) -> str:
        return self._view.workspace.rename(self._document, self._the(State, state), name.strip())

    def set_label(self, arrow: ArrowItem, text: str) -> str:
        transition = self._the(Transition, arrow)
        return self._view.workspace.attempt(charts.set_condition(self._document, transition, text.strip() or "1"))

    def set_priority(self, arrow: ArrowItem, priority: int) -> None:
        self._view.apply(charts.set_priority(self._document, self._the(Transition, arrow), priority))

    def set_initial(self, state: StateItem) -> None:
        self._view.apply(charts.set_initial(self._document, self._the(State, state)))

    def label_vocabulary(self) -> Vocabulary:
        return self._names().in_conditions

    def _declare(self, state: StateItem) -> None:
        edit = charts.add_state(self._document, self.in_file(spot(state.pos())), state.sketch.name)
        self._view.apply(self.keeping_places(edit))

    # Actions

    def add_action(self, state: StateItem) -> None:
        if not state.sketch.missing and self._view.apply(charts.add_action(self._document, self._the(State, state))):
            self.edit_cell(list(state.rows.values())[-1], 0)

    def remove_action(self, row: RowItem) -> None:
        self._view.apply(general.delete(self._document, [self._the(Action, row)]))

    def move_action(self, row: RowItem, state: StateItem, index: int) -> None:
        action = self._the(Action, row)
        if state is row.state:
            self._view.apply(general.reorder(self._document, action, index))
        elif not state.sketch.missing:
            added = charts.add_action(self._document, self._the(State, state), action.algorithm, action.output, index)
            self._view.apply(combine("Move Action", added, general.delete(self._document, [action])))

    def edit_cell(self, row: RowItem, column: int) -> None:
        names = self._names()
        self.machine.select([row])
        self.open_editor(
            row.mapRectToScene(row.room_to_type(column)),
            row.cells[column],
            partial((self._set_algorithm, self._set_output)[column], row),
            (names.algorithms, names.output_events)[column],
            ("Algorithm", "Output event")[column],
            None if column else partial(self.edit_cell, row, 1),
        )
        if self.completion and not row.cells[column]:
            self.completion.show_all()

    def _set_algorithm(self, row: RowItem, text: str) -> str:
        """A name that no algorithm has yet makes one."""
        name, known = text.strip(), self._names().algorithm(text.strip())
        edit = charts.set_action(self._document, self._the(Action, row), algorithm=known.name if known else name)
        if name and not known:
            edit = combine("Add Algorithm", charts.add_algorithm(self._document, name), edit)
        return self._view.workspace.attempt(edit)

    def _set_output(self, row: RowItem, text: str) -> str:
        return self._view.workspace.attempt(
            charts.set_action(self._document, self._the(Action, row), output=text.strip())
        )

    def open_algorithm(self, row: RowItem) -> None:
        if algorithm := self._names().algorithm(row.sketch.left):
            self._view.workspace.reveal(self._document, algorithm)

    # What an ECC adds to the gestures

    def edit(self, part: Part) -> None:
        if isinstance(part, RowItem) and not self.read_only:
            self.edit_cell(part, int(bool(part.sketch.right and not part.sketch.left)))
        elif not (isinstance(part, StateItem) and part.sketch.missing):
            super().edit(part)

    def shift_order(self, by: int) -> None:
        row = self.only_part()
        if isinstance(row, RowItem) and 0 <= row.index + by < len(row.state.rows):
            self.move_action(row, row.state, row.index + by)
        else:
            super().shift_order(by)

    def gesture_at(self, pointer: Pointer) -> Gesture | None:
        part = self.part_at(pointer)
        if isinstance(part, StateItem) and part.add_button().contains(part.mapFromScene(pointer.point)):
            return AddAction(self, part, pointer)
        if not isinstance(part, RowItem):
            return super().gesture_at(pointer)
        if part.state.isSelected() and len(self.machine.selected_nodes()) > 1:
            return MoveNodes(self, part.state, pointer)
        on_button = part.remove_button().contains(part.mapFromScene(pointer.point))
        return (RemoveAction if on_button else MoveAction)(self, part, pointer)

    def double_click(self, pointer: Pointer) -> None:
        row = self.part_at(pointer)
        if isinstance(row, RowItem) and not self.read_only:
            self.edit_cell(row, int(row.mapFromScene(pointer.point).x() >= row.cell(1).left()))
        elif not self.editor:
            super().double_click(pointer)

    def fill_menu(self, menu: QMenu, pointer: Pointer) -> None:
        part = self.only_part()
        if isinstance(part, StateItem) and part.sketch.missing:
            menu.addAction(icon("shape-rectangle-plus"), "Add This State", partial(self._declare, part))
            return
        if isinstance(part, RowItem) and self._names().algorithm(part.sketch.left):
            menu.addAction(icon("code-braces"), "Open Algorithm", partial(self.open_algorithm, part))
        if isinstance(part, RowItem) and not self.read_only:
            menu.addAction("Set Algorithm", partial(self.edit_cell, part, 0))
            menu.addAction("Set Output Event", partial(self.edit_cell, part, 1))
            self.order_menu(menu, "Move Up", "Move Down", part.index, len(part.state.rows))
        if isinstance(part, StateItem) and not self.read_only:
            menu.addAction(icon("playlist-plus"), "Add Action\tA", partial(self.add_action, part))
        super().fill_menu(menu, pointer)
        self._view.finish_menu(menu, self.element_of(part) if part else None)
