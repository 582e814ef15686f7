"""The form for a sweep, and its plot."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSpinBox, QWidget

from blockwright.analysis.safety.sweep import Sweep, as_csv
from blockwright.analysis.safety.variation import MOST_POINTS, Axis
from blockwright.analysis.safety.wording import curve_remarks
from blockwright.editor.theme import theme
from blockwright.editor.widgets import button, column, label, row, tool_button
from blockwright.model.files.disk import write_atomically

if TYPE_CHECKING:
    from blockwright.editor.safety.plot import Plot

_LEAST_HEIGHT = 200


class Curves(QWidget):
    name_chosen = Signal()

    def __init__(self, start: Callable[[], object], save: Callable[[], object]) -> None:
        super().__init__()
        self.curve: Sweep | None = None
        self.plot: Plot | None = None
        self._units: dict[str, str] = {}
        self.name = QComboBox(editable=True, minimumContentsLength=14, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.name.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.name.setToolTip("A fault, a chance, a parameter or the horizon. Several, with commas, vary together.")
        self.name.activated.connect(self.name_chosen)
        self.first, self.last = QLineEdit(), QLineEdit()
        self.count = QSpinBox(minimum=2, maximum=MOST_POINTS, suffix=" points")
        self.logarithmic = QCheckBox("Logarithmic")
        for field, name in ((self.name, "Vary"), (self.first, "From"), (self.last, "To"), (self.count, "Points")):
            field.setAccessibleName(name)
        for field in (self.first, self.last):
            field.setMaximumWidth(84)
            field.returnPressed.connect(start)
        self.count.lineEdit().returnPressed.connect(start)
        self.save = tool_button("content-save-outline", "Save the Curve…", save)
        self.unit = label(role="muted")
        self.note = label(role="muted", wrap=True)
        self._empty = label(role="muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        words = (label(text, "muted") for text in ("Vary", "from", "to", "in"))
        fields = zip(words, (self.name, self.first, self.last, self.count), strict=True)
        go = button("Plot", start, "chart-bell-curve-cumulative")
        form = row(*(part for pair in fields for part in pair), self.logarithmic, go, None, self.save)
        form.insertWidget(form.indexOf(self.last) + 1, self.unit)
        self._column = column(form, self._empty, self.note)
        self._column.setStretch(1, 1)
        self._column.setContentsMargins(0, 8, 0, 0)
        self.setLayout(self._column)
        self.name.currentTextChanged.connect(self._show_unit)

    def showEvent(self, event: QShowEvent) -> None:
        """The plot's room is taken from the table above for just as long as this tab is in view."""
        self.setMinimumHeight(_LEAST_HEIGHT)

    def hideEvent(self, event: QHideEvent) -> None:
        self.setMinimumHeight(1)

    @property
    def axis(self) -> Axis:
        first, last = (field.text().strip().replace(",", ".") for field in (self.first, self.last))
        return Axis(self.name.currentText().strip(), first, last, self.count.value(), self.logarithmic.isChecked())

    def offer(self, units: dict[str, str]) -> None:
        """What can be varied, each with its unit."""
        self._units, names = units, list(units)
        if names != [self.name.itemText(at) for at in range(self.name.count())]:
            chosen = self.name.currentText()
            self.name.clear()
            self.name.addItems(names)
            self.name.setCurrentIndex(max(self.name.findText(chosen), 0))
        self._show_unit()

    def _show_unit(self) -> None:
        self.unit.setText(self._units.get(self.name.currentText().partition(",")[0].strip(), ""))
        self.unit.setVisible(bool(self.unit.text()))

    def show_axis(self, axis: Axis) -> None:
        self.name.setCurrentText(axis.name)
        self.first.setText(axis.first)
        self.last.setText(axis.last)
        self.count.setValue(axis.count)
        self.logarithmic.setChecked(axis.logarithmic)

    def show_curve(self, curve: Sweep | None, note: str) -> None:
        """`note` stands in for a curve."""
        self.curve = curve
        if curve and self.plot is None:
            from blockwright.editor.safety.plot import Plot  # pyqtgraph is slow to import

            self.plot = Plot()
            self._column.insertWidget(1, self.plot.widget, 1)
        if self.plot:
            self.plot.widget.setVisible(curve is not None)
            if curve:
                self.plot.show(curve, theme.colors)
        self._empty.setText(note)
        self._empty.setVisible(curve is None)
        self.save.setEnabled(curve is not None)
        self.note.setText(" ".join(curve_remarks(curve)) if curve else "")
        self.note.setVisible(bool(self.note.text()))


def save_curve(path: Path, curve: Sweep) -> None:
    """As a table or as a picture, by the suffix. Raises `InputError`."""
    from blockwright.editor.safety.plot import draw_curves

    if path.suffix.lower() == ".csv":
        write_atomically(path, as_csv(curve))
    else:
        draw_curves(path, curve)
