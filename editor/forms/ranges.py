"""The table of a study's ranges and chances: every input of the root, and the variables that were given a range."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from blockwright.editor.theme import icon, theme
from blockwright.editor.widgets import plain_tip
from blockwright.editor.workspace import Workspace
from blockwright.engine.flatten import Flat
from blockwright.engine.system import join
from blockwright.model.datatypes import BOOL, LREAL, REAL, DataType, Value, limits
from blockwright.model.diagnostics import InputError, did_you_mean, refusal
from blockwright.model.edits import texts
from blockwright.model.edits.edit import Edit, combine
from blockwright.model.files.document import Document
from blockwright.model.files.text import TextDocument
from blockwright.model.study import Limit, Study
from blockwright.model.values import format_value, parse_value

NAME, TYPE, LOW, HIGH, CHANCE = range(5)
_ROW_HEIGHT = 26
_FIRST_REAL_RANGE = (0, 100)


class Quantity(NamedTuple):
    name: str
    type: DataType | None = None  # None for an event, and for a name that the model does not have
    is_input: bool = False

    @property
    def takes_chance(self) -> bool:
        return self.is_input and self.type in (None, BOOL)

    @property
    def takes_range(self) -> bool:
        return (
            self.type is not None
            and self.type != BOOL
            and (self.type in (REAL, LREAL) or limits(self.type) is not None)
        )


def quantities(flat: Flat) -> Iterator[Quantity]:
    """The root's inputs, then every variable by its path and by its type's name."""
    yield from (Quantity(name, None, True) for name in flat.root.events(is_input=True))
    yield from (Quantity(slot.name, slot.type, True) for slot in flat.root.block.signature.inputs)
    for node in flat.nodes.values():
        for slot in node.slots.values():
            yield Quantity(join(node.path, slot.name), slot.type)
            if node.path:
                yield Quantity(f"{node.block.name.rpartition('::')[2]}.{slot.name}", slot.type)


def keys_of(text: TextDocument, table: str, name: str) -> tuple[str, ...]:
    """Where a path stands in the file: without quotes around it, TOML makes it tables inside tables."""
    keys, rest, inner = [table], name, tomllib.loads(text.text).get(table, {})
    while rest not in inner and "." in rest and isinstance(inner.get(rest.partition(".")[0]), dict):
        first, _, rest = rest.partition(".")
        keys.append(first)
        inner = inner[first]
    return (*keys, rest) if rest in inner else (table, name)


class RangesTable(QTableWidget):
    def __init__(self, workspace: Workspace, model: Document) -> None:
        super().__init__(0, 5)
        self._workspace = workspace
        self._model = model
        self._study = Study(Path())
        self._known: dict[str, Quantity] = {}
        self._shown: list[Quantity] = []
        self.setAccessibleName("Ranges and chances")
        self.setHorizontalHeaderLabels(["Name", "Type", "From", "To", "Chance"])
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setDefaultSectionSize(64)
        header.setHighlightSections(False)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.setWordWrap(False)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemChanged.connect(self._store)

    @property
    def candidates(self) -> tuple[str, ...]:
        shown = {each.name.lower() for each in self._shown}
        return tuple(each.name for key, each in self._known.items() if each.takes_range and key not in shown)

    def show_study(self, study: Study) -> None:
        self._study = study
        # While the model has an error, the names from before it still serve.
        with suppress(InputError):
            known: dict[str, Quantity] = {}
            for each in quantities(Flat(self._workspace.studies.subject(self._model).root)):
                known.setdefault(each.name.lower(), each)
            self._known = known
        shown = {
            key: each for key, each in self._known.items() if each.is_input and (each.takes_range or each.takes_chance)
        }
        for name in (*study.ranges, *study.chances):
            shown[name.lower()] = self._known.get(name.lower(), Quantity(name))._replace(name=name)
        self._shown = list(shown.values())
        self.blockSignals(True)
        self.setRowCount(len(self._shown))
        for row, quantity in enumerate(self._shown):
            self._show_row(row, quantity)
        self.blockSignals(False)
        self.setFixedHeight(len(self._shown) * _ROW_HEIGHT + self.horizontalHeader().sizeHint().height() + 2)

    def _show_row(self, row: int, quantity: Quantity) -> None:
        name, study = quantity.name, self._study
        low, high = study.ranges.get(name, ("", ""))
        ranged, chanced = quantity.takes_range or name in study.ranges, quantity.takes_chance or name in study.chances
        kind = str(quantity.type or ("Event" if quantity.is_input else "?"))
        cells = ((name, False), (kind, False), (low, ranged), (high, ranged), (study.chances.get(name, ""), chanced))
        for at, (value, editable) in enumerate(cells):
            if (item := self.item(row, at)) is None:
                self.setItem(row, at, item := QTableWidgetItem())
            item.setText(str(value) if editable or at < LOW else "–")
            item.setForeground(theme.colors.text if editable or at == NAME else theme.colors.muted)
            flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
            item.setFlags(flags | Qt.ItemFlag.ItemIsEditable if editable else flags)
            if at == NAME:
                item.setIcon(icon("import" if quantity.is_input else "variable", "data" if quantity.type else "event"))
                item.setToolTip(plain_tip(f"{name}, an input of the root" if quantity.is_input else name))

    def add(self, name: str) -> str:
        """Gives a variable its type's whole range, for the user to narrow; or returns why not."""
        quantity = self._known.get(name.lower())
        if quantity is None or not quantity.takes_range:
            return f"'{name}' is no number of the model. {did_you_mean(name, self.candidates)}".strip()
        quantity = next((each for each in self._shown if each.name.lower() == name.lower()), quantity)
        if quantity.name not in self._study.ranges:
            self._workspace.apply(lambda: self._set("ranges", quantity.name, list(_widest(quantity))))
        self.setCurrentCell(self._shown.index(quantity), LOW)
        self.setFocus()
        return ""

    def remove_selected(self) -> None:
        names = {self._shown[index.row()].name for index in self.selectedIndexes()}
        edits = [self._set(table, name, None) for name in names for table in ("ranges", "chances")]
        self._workspace.apply(combine("Remove Range", *edits))

    def _store(self, item: QTableWidgetItem) -> None:
        quantity, at, text = self._shown[item.row()], item.column(), item.text().strip()
        self._workspace.apply(lambda: self._chance(quantity, text) if at == CHANCE else self._range(quantity, at, text))
        self.show_study(self._study)

    def _chance(self, quantity: Quantity, text: str) -> Edit:
        chance = _number(text)
        if text and not (isinstance(chance, int | float) and 0 <= chance <= 1):
            raise refusal("bad-study", f"'{text}' is not a probability from 0 to 1.")
        return self._set("chances", quantity.name, chance if text else None)

    def _range(self, quantity: Quantity, at: int, text: str) -> Edit:
        if not text:
            return self._set("ranges", quantity.name, None)
        ends = list(self._study.ranges.get(quantity.name) or _widest(quantity))
        ends[at - LOW] = _number(text)
        if quantity.type:
            low, high = (_value(end, quantity.type) for end in ends)
            if isinstance(low, int | float) and isinstance(high, int | float) and low > high:
                ends = [ends[at - LOW]] * 2  # the other end gives way, so the ends can be typed in either order
        return self._set("ranges", quantity.name, ends)

    def _set(self, table: str, name: str, value: Limit | list[Limit] | None) -> Edit:
        text = self._workspace.studies.text(self._model)
        keys = keys_of(text, table, name)
        return texts.remove_key(text, keys) if value is None else texts.set_key(text, keys, value)


def _widest(quantity: Quantity) -> tuple[Limit, Limit]:
    if quantity.type is None or (ends := limits(quantity.type)) is None:
        return _FIRST_REAL_RANGE
    return _number(format_value(ends[0], quantity.type)), _number(format_value(ends[1], quantity.type))


def _number(text: str) -> Limit:
    """Anything else stays a literal, such as T#5s."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text.replace(",", "."))
    return text


def _value(limit: Limit, datatype: DataType) -> Value:
    try:
        return parse_value(str(limit), datatype)
    except ValueError as error:
        raise refusal("bad-study", f"{limit} is not a value of {datatype}.", str(error)) from None
