"""The contract's canvas: a state machine's gestures as edits of a text."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from blockwright.editor.canvas.gestures import Pointer
from blockwright.editor.chart.arrows import ArrowItem
from blockwright.editor.chart.canvas import MachineCanvas
from blockwright.editor.chart.curves import Box
from blockwright.editor.chart.scene import Part
from blockwright.editor.chart.states import StateItem
from blockwright.editor.contract.arrows import STYLES
from blockwright.editor.contract.reading import words_of
from blockwright.editor.contract.scene import MOST_DRAWN, ContractScene, point_of
from blockwright.editor.text.completion import Vocabulary
from blockwright.editor.theme import icon, theme
from blockwright.model.contracts import Verb
from blockwright.model.edits import contracts
from blockwright.model.edits.contract_outline import RuleLine
from blockwright.model.edits.edit import Edit, combine
from blockwright.model.elements import Point
from blockwright.model.files.names import fresh_name

if TYPE_CHECKING:
    from blockwright.editor.contract.view import ContractView


def index_of(arrow: ArrowItem) -> int:
    assert isinstance(arrow.key, int)
    return arrow.key


class ContractCanvas(MachineCanvas):
    machine: ContractScene
    label_noun = "Rule"
    label_example = "forward Action[guard]"

    def __init__(self, view: ContractView) -> None:
        super().__init__(ContractScene(view.document.text, theme.colors, MOST_DRAWN))
        self._view = view
        self._document = view.document
        self.setAccessibleName("Contract diagram")

    def show_text(self) -> None:
        if self._document.text != self.machine.outline.text:
            self.cancel_gesture()
            self.machine.show_text(self._document.text)
        large = f"More than {MOST_DRAWN} rules are edited as text only"
        self.placeholder = large if self.machine.too_large else "Double-click to add the first state"
        self.read_only = self.machine.too_large

    # Between the scene and the text

    def chosen_states(self) -> list[str]:
        return [part.sketch.name for part in self.machine.chosen() if isinstance(part, StateItem)]

    def chosen_rules(self) -> list[int]:
        return [index_of(part) for part in self.machine.chosen() if isinstance(part, ArrowItem)]

    def rule_of(self, arrow: ArrowItem) -> RuleLine:
        return self.machine.outline.rules[index_of(arrow)]

    def keeping_places(self, *edits: Edit) -> Edit:
        """What has no place in the text gets the one that the user sees, before anything changes around it."""
        return combine(edits[0].label, contracts.place(self._document, *self.machine.places()), *edits)

    def _fresh_state(self) -> str:
        return fresh_name(contracts.FIRST_STATE, self.machine.outline.states)

    # States and rules

    def add_state(self, box: Box) -> StateItem | None:
        name = self._fresh_state()
        self._view.apply(self.keeping_places(contracts.add_state(self._document, name, Point(box.left, box.top))))
        return self.machine.states.get(name)

    def add_arrow(self, source: StateItem, destination: StateItem | Box, via: complex) -> ArrowItem | None:
        """It forwards the first action that the state has no rule for."""
        outline, edits = self.machine.outline, []
        if isinstance(destination, Box):
            name = self._fresh_state()
            edits.append(contracts.add_state(self._document, name, Point(destination.left, destination.top)))
        else:
            name = destination.sketch.name
        handled = {self.rule_of(arrow).action.lower() for arrow in self.machine.leaving(source)}
        action = min(outline.actions, key=lambda action: action.lower() in handled, default="Action")
        label = f"{Verb.FORWARD} {action}"
        edits.append(contracts.add_rule(self._document, source.sketch.name, name, label, point_of(via)))
        if not self._view.apply(self.keeping_places(*edits)):
            return None
        arrow = self.machine.leaving(source)[-1]
        self.ensureVisible(arrow.label.boundingRect(), 0, 0)
        return arrow

    def reconnect(self, arrow: ArrowItem, source: StateItem, destination: StateItem, via: complex) -> None:
        ends = source.sketch.name, destination.sketch.name
        self._view.apply(
            self.keeping_places(contracts.reconnect(self._document, index_of(arrow), *ends, point_of(via)))
        )

    def store_places(self, states: Sequence[StateItem], arrows: Sequence[ArrowItem]) -> None:
        self._view.apply(contracts.place(self._document, *self.machine.places()))
        self.machine.restore()

    def rename(self, state: StateItem, name: str) -> str:
        edit = contracts.rename_state(self._document, state.sketch.name, name.strip())
        if not (reason := self._view.workspace.attempt(edit)):
            self.machine.select([self.machine.states[name.strip().lower()]])
        return reason

    def set_label(self, arrow: ArrowItem, text: str) -> str:
        return self._view.workspace.attempt(contracts.set_label(self._document, index_of(arrow), text))

    def set_priority(self, arrow: ArrowItem, priority: int) -> None:
        source = arrow.source
        if self._view.apply(contracts.set_priority(self._document, index_of(arrow), priority)):
            self.machine.select([self.machine.leaving(source)[priority]])

    def set_initial(self, state: StateItem) -> None:
        self._view.apply(self.keeping_places(contracts.set_initial(self._document, state.sketch.name)))

    def set_verb(self, verb: Verb) -> None:
        """Of the selected rules. One that starts to replace its action then asks with what."""
        arrow = self.only_part()
        asks = verb is Verb.REPLACE and isinstance(arrow, ArrowItem) and self.rule_of(arrow).verb is not verb
        if self._view.apply(contracts.set_verb(self._document, self.chosen_rules(), verb)) and arrow and asks:
            self.edit(arrow)
            if self.editor:
                self.editor.end(False)
                self.editor.cursorWordBackward(True)

    def delete(self) -> None:
        states, rules = self.chosen_states(), self.chosen_rules()
        if states or rules:
            self.machine.clearSelection()
            self._view.apply(self.keeping_places(contracts.delete(self._document, states, rules)))

    def label_vocabulary(self) -> Vocabulary:
        return lambda _: words_of(self.machine.outline, whole=False)

    def fill_menu(self, menu: QMenu, pointer: Pointer) -> None:
        part: Part | None = self.only_part()
        if isinstance(part, StateItem):
            menu.addAction(icon("form-textbox"), "Rename\tF2", partial(self.edit, part))
        if rules := [self.machine.outline.rules[index] for index in self.chosen_rules()]:
            for verb, style in STYLES.items():
                text = f"{verb.capitalize()}\t{verb[0].upper()}"
                entry = menu.addAction(icon(style.icon, style.token), text, partial(self.set_verb, verb))
                entry.setEnabled(any(rule.verb is not verb for rule in rules))
            menu.addSeparator()
        if isinstance(part, ArrowItem) and (action := self.rule_of(part).action):
            known = {name.lower() for name in self.machine.outline.actions}
            if action.lower() not in known:
                menu.addAction(icon("flash"), f"Declare {action}…", partial(self._view.ask_action, action))
        super().fill_menu(menu, pointer)
        self._view.finish_menu(menu)
