"""A form that is described as data, and keeps its widgets, and so the focus, while only the values change."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QCompleter, QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from blockwright.editor.widgets import ANY_LENGTH, ElidedLabel, clear_layout, label, plain_caption, plain_tip

ON = "on"  # the value of a switch that is set
_MOST_LINES = 12  # a longer text scrolls


class Input(Enum):
    LINE = auto()  # its choices are completions
    TEXT = auto()
    CHOICE = auto()
    SWITCH = auto()


@dataclass(frozen=True, slots=True)
class Field:
    """`change` takes the new value and returns why it is refused, or "". Without it the field is only shown."""

    label: str
    value: str
    change: Callable[[str], str] | None = None
    input: Input = Input.LINE
    choices: tuple[str, ...] = ()
    placeholder: str = ""  # what an empty value means
    section: str = ""
    tip: str = ""

    @property
    def shape(self) -> Hashable:
        return self.label, self.change is None, self.input, self.choices, self.placeholder, self.section

    @property
    def identity(self) -> Hashable:
        """While this stays the same, a text that is being typed still applies."""
        return self.section, self.label, self.value


class _TextBox(QPlainTextEdit):
    editingFinished = Signal()

    def __init__(self) -> None:
        super().__init__(tabChangesFocus=True)
        self.setProperty("role", "field")
        self.document().setDocumentMargin(1)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        QTimer.singleShot(0, self, self._fit)  # the form's layout is at work now, and would not see the change

    def _fit(self) -> None:
        block, lines = self.document().begin(), 0
        while block.isValid() and lines < _MOST_LINES:
            self.blockBoundingRect(block)  # a paragraph is wrapped only once somebody asks for its size
            block, lines = block.next(), lines + block.lineCount()
        self.setFixedHeight(min(max(lines, 3), _MOST_LINES) * (self.fontMetrics().lineSpacing() + 1) + 16)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.editingFinished.emit()


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form must not edit the model


class _Row:
    def __init__(self, field: Field) -> None:
        self.field = field
        self.widget = self._widget(field)
        self.widget.setAccessibleName(field.label)
        self.widget.setToolTip(plain_tip(field.tip))
        self.refusal = label(role="error", wrap=True)
        self.refusal.hide()
        self._shown = ""
        self.show(field.value)

    def _widget(self, field: Field) -> QWidget:
        if field.input is Input.SWITCH:
            switch = QCheckBox(plain_caption(field.placeholder))
            switch.setEnabled(field.change is not None)
            switch.clicked.connect(lambda: self.commit())
            return switch
        if field.change is None:
            return ElidedLabel()
        if field.input is Input.CHOICE:
            choice = _Choice(minimumContentsLength=8)
            choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            for each in field.choices:
                choice.addItem(each or field.placeholder, each)
            choice.activated.connect(lambda: self.commit())
            return choice
        editor = _TextBox() if field.input is Input.TEXT else QLineEdit(maxLength=ANY_LENGTH)
        editor.setPlaceholderText(field.placeholder)
        editor.editingFinished.connect(lambda: self.commit())
        if isinstance(editor, QLineEdit) and field.choices:
            completer = QCompleter(list(field.choices), editor, caseSensitivity=Qt.CaseSensitivity.CaseInsensitive)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            editor.setCompleter(completer)
        return editor

    @property
    def value(self) -> str:
        match self.widget:
            case QLineEdit():
                return self.widget.text().strip()
            case QPlainTextEdit():
                return self.widget.toPlainText()
            case QComboBox():
                return str(self.widget.currentData())
            case QCheckBox():
                return ON if self.widget.isChecked() else ""
        return self.field.value

    @property
    def is_typed_in(self) -> bool:
        return self.value != self._shown

    def show(self, value: str) -> None:
        match self.widget:
            case QLineEdit():
                self.widget.setText(value)
                self.widget.setCursorPosition(len(value) if self.widget.hasFocus() else 0)
            case QPlainTextEdit():
                self.widget.setPlainText(value)
            case QComboBox():
                if self.widget.findData(value) < 0:
                    self.widget.addItem(value, value)
                self.widget.setCurrentIndex(self.widget.findData(value))
            case QCheckBox():
                self.widget.setChecked(value == ON)
            case ElidedLabel():
                self.widget.setText(" ".join(value.split()) or self.field.placeholder)
                self.widget.setToolTip(plain_tip(self.field.tip or value))
        # A widget may normalise what it is given, and that alone is no edit.
        self._shown = self.value
        self.refusal.hide()

    def type_in(self, draft: str) -> None:
        if isinstance(self.widget, QLineEdit):
            self.widget.clear()
            self.widget.insert(draft)
        elif isinstance(self.widget, QPlainTextEdit):
            self.widget.clear()
            self.widget.insertPlainText(draft)

    def commit(self) -> None:
        value, before = self.value, self._shown
        if value == before or self.field.change is None:
            self.refusal.hide()
            return
        self._shown = value
        reason = self.field.change(value)
        if reason:
            self._shown = before
            if isinstance(self.widget, QComboBox | QCheckBox):
                self.show(self.field.value)
        self.refusal.setText(reason)
        self.refusal.setVisible(bool(reason) and not self.widget.isHidden())


class Form(QWidget):
    def __init__(self, label_width: int) -> None:
        super().__init__()
        self._label_width = label_width
        self._key: Hashable = None
        self._rows: list[_Row] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(6)
        self._grid.setColumnStretch(1, 1)

    def editor(self, caption: str) -> QWidget:
        return next(row.widget for row in self._rows if row.field.label == caption)

    def show_fields(self, key: Hashable, fields: Sequence[Field]) -> None:
        """`key` tells what the fields belong to."""
        if key == self._key and [row.field.shape for row in self._rows] == [field.shape for field in fields]:
            for row, field in zip(self._rows, fields, strict=True):
                before, row.field = row.field, field
                if field.value != before.value:
                    row.show(field.value)
            return
        focused = next((row.field.label for row in self._rows if row.widget.hasFocus()), None)
        same_subject, self._key = key == self._key, key
        drafts = {row.field.identity: row.value for row in self._rows if same_subject and row.is_typed_in}
        self._rebuild(fields)
        for row in self._rows:
            if row.field.identity in drafts:
                row.type_in(drafts[row.field.identity])
            if same_subject and row.field.label == focused:
                row.widget.setFocus()

    def commit(self) -> None:
        for row in list(self._rows):
            row.commit()

    def revert(self) -> None:
        """Drops what was typed and not accepted."""
        for row in self._rows:
            row.show(row.field.value)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A field with nothing typed in it leaves Undo and Redo to the window."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride):
            return False
        travels = event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo)
        return travels and not any(row.is_typed_in for row in self._rows)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.revert()
        else:
            super().keyPressEvent(event)

    def _rebuild(self, fields: Sequence[Field]) -> None:
        for row in self._rows:
            row.widget.blockSignals(True)  # hiding it takes its focus away, which would commit it again
        clear_layout(self._grid)
        self._rows = [_Row(field) for field in fields]
        section, line = "", 0
        for row in self._rows:
            if row.field.section != section:
                section = row.field.section
                heading = label(section.upper(), "section")
                heading.setContentsMargins(0, 10 if line else 0, 0, 0)
                self._grid.addWidget(heading, line, 0, 1, 2)
                line += 1
            row.widget.installEventFilter(self)
            caption = ElidedLabel(row.field.label, "muted")
            caption.setFixedSize(self._label_width, self.fontMetrics().height() + 10)
            caption.setToolTip(plain_tip(row.field.tip or row.field.label))
            self._grid.addWidget(caption, line, 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(row.widget, line, 1)
            self._grid.addWidget(row.refusal, line + 1, 0, 1, 2)
            line += 2
