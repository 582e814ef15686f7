"""The form in which a fault is added or changed."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from blockwright.analysis.safety.wording import duration_text
from blockwright.editor.dialogs import FormDialog
from blockwright.editor.text.completion import Completion, Suggestion
from blockwright.editor.widgets import column, label, row
from blockwright.editor.workspace import Workspace, explain
from blockwright.engine.flatten import Flat
from blockwright.engine.lowering.terms import Terms, per_tick
from blockwright.engine.subject import Subject
from blockwright.model.datatypes import DataType, default
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.edits import texts
from blockwright.model.edits.edit import combine
from blockwright.model.edits.faults import keys_in, set_fault
from blockwright.model.files.document import Document
from blockwright.model.study import Fault, Semantics
from blockwright.model.values import format_value

PER_TICK, PER_HOUR = "probability in each tick", "failures per hour"


def outputs_of(subject: Subject) -> dict[str, DataType | None]:
    """All that can fail, by path, with its type; None for an event."""
    flat = Flat(subject.root)
    found: dict[str, DataType | None] = {}
    for node in flat.nodes.values():
        found |= {pin.path: None for pin in node.event_pins(False)}
        found |= {pin.path: flat.slot(pin).type for pin in node.data_pins(False)}
    return found


def read_number(text: str, what: str, most: float = 1) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    if not (0 <= number <= most and math.isfinite(number)):
        wanted = "a number from 0 to 1" if most == 1 else "a number, 0 or more"
        raise refusal("bad-study", f"The {what} must be {wanted}, such as 0.001 or 1e-6.")
    return number


class FaultDialog(FormDialog):
    """Changes the fault called `name`, or else adds one, at the output `at` if that is known."""

    def __init__(
        self, parent: QWidget, workspace: Workspace, model: Document, subject: Subject, name: str = "", at: str = ""
    ) -> None:
        self._workspace, self._model, self._subject, self._replacing = workspace, model, subject, name
        self._outputs = outputs_of(subject)
        self._types = {path.lower(): datatype for path, datatype in self._outputs.items()}
        faults = subject.study.faults
        fault = faults[name] if name else _like_the_last(faults, at)
        self.at, self.name = QLineEdit(", ".join(fault.at), placeholderText="block.output"), QLineEdit(name)
        self.stuck = QLineEdit(fault.stuck or "")
        likelihood = fault.rate if fault.probability is None else fault.probability
        self.likelihood = QLineEdit(repr(likelihood) if name else "", placeholderText="Such as 1e-4")
        self.unit = QComboBox()
        self.unit.addItems([PER_TICK, PER_HOUR])
        self.unit.setCurrentText(PER_TICK if fault.rate is None else PER_HOUR)
        self.repair = QLineEdit(repr(fault.repair) if fault.repair else "", placeholderText="Never")
        self.use_sync = QCheckBox(f"Change the study from {subject.semantics} to sync, where faults apply")
        self.use_sync.setChecked(True)
        self._effect, self._meaning = label(role="muted"), label(role="muted")
        body = column(self._form(), self.use_sync, spacing=12)
        super().__init__(parent, "Edit Fault" if name else "Add Fault", "Change" if name else "Add", body, self._store)
        self.setMinimumWidth(520)
        self.use_sync.setVisible(subject.semantics is not Semantics.SYNC)
        Completion(self.at, self._vocabulary)
        self.at.textChanged.connect(self._follow_outputs)
        self.likelihood.textChanged.connect(self._explain_likelihood)
        self.unit.currentTextChanged.connect(self._explain_likelihood)
        self._follow_outputs()
        self._explain_likelihood()
        self.open()
        self.start_at(self.likelihood if fault.at else self.at)

    def start_at(self, field: QLineEdit) -> None:
        field.setFocus()
        field.selectAll()

    def _form(self) -> QFormLayout:
        form = QFormLayout(horizontalSpacing=14, verticalSpacing=10)
        rows: tuple[tuple[str, QLineEdit, tuple[QWidget, ...], QWidget | None], ...] = (
            ("Output", self.at, (), label("Several, with commas, fail together: a common cause.", "muted")),
            ("Name", self.name, (), None),
            ("Stuck at", self.stuck, (), self._effect),
            ("How often", self.likelihood, (self.unit,), self._meaning),
            ("Repair", self.repair, (), label("The probability in each tick that it clears again.", "muted")),
        )
        for caption, field, beside, hint in rows:
            field.setAccessibleName(caption)
            title = label(caption)
            title.setContentsMargins(0, 4, 0, 0)
            title.setAlignment(Qt.AlignmentFlag.AlignTop)
            form.addRow(title, column(row(field, *beside), *filter(None, [hint]), spacing=3))
        return form

    def _vocabulary(self, before: str) -> list[Suggestion]:
        return [
            Suggestion(path[len(before) :], str(datatype or "Event"), "export", "data" if datatype else "event")
            for path, datatype in self._outputs.items()
            if path.lower().startswith(before.lower())
        ]

    def _paths(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, re.split(r"[\s,;]+", self.at.text()))))

    def _follow_outputs(self) -> None:
        """A name and a value that are left empty take what their fields suggest."""
        paths = self._paths()
        datatype = next((found for path in paths if (found := self._types.get(path.lower()))), None)
        only_events = bool(paths) and not datatype and all(path.lower() in self._types for path in paths)
        self.stuck.setEnabled(not only_events)
        self.stuck.setPlaceholderText(format_value(default(datatype), datatype) if datatype else "")
        typed = f"The {datatype} that its readers get" if datatype else "What its readers get"
        self._effect.setText("An event has no value: it is lost." if only_events else f"{typed} once it has failed.")
        self.name.setPlaceholderText(self._replacing or _free_name(paths, self._subject.study.faults))

    def _explain_likelihood(self) -> None:
        tick = self._subject.study.tick
        text = f"A tick is {duration_text(tick)}"
        try:
            fault = self._with_likelihood(Fault(()))
        except InputError:
            fault = Fault(())
        self._meaning.setText(f"{text}, so that is {per_tick(fault, tick):.3g} in each." if fault.rate else f"{text}.")

    def _with_likelihood(self, fault: Fault) -> Fault:
        if self.unit.currentText() == PER_HOUR:
            return replace(fault, rate=read_number(self.likelihood.text(), "rate", 1e300))
        return replace(fault, probability=read_number(self.likelihood.text(), "probability"))

    def _fault(self) -> Fault:
        if not self._paths():
            raise refusal("bad-study", "Name the output that can fail.")
        stuck = (_filled(self.stuck) or None) if self.stuck.isEnabled() else None
        repair = read_number(self.repair.text().strip() or "0", "probability of repair")
        return self._with_likelihood(Fault(self._paths(), stuck, repair=repair))

    def _store(self) -> str:
        name, text = _filled(self.name), self._workspace.studies.text(self._model)
        try:
            fault = self._fault()
            alone = replace(self._subject.study, faults={name: fault}, ranges={}, chances={}, start=())
            Terms(alone, Flat(self._subject.root))
            edit = set_fault(text, name, fault, self._replacing)
        except InputError as error:
            return explain(error)
        if self.use_sync.isVisible() and self.use_sync.isChecked():
            edit = combine(edit.label, edit, texts.set_key(text, keys_in(text, "semantics"), str(Semantics.SYNC)))
        return self._workspace.attempt(edit)


def _filled(field: QLineEdit) -> str:
    return field.text().strip() or field.placeholderText()


def _like_the_last(faults: Mapping[str, Fault], at: str) -> Fault:
    """A study's faults tend to come from one source, and so in one unit."""
    by_rate = bool(faults) and list(faults.values())[-1].rate is not None
    return Fault((at,) if at else (), rate=0.0 if by_rate else None)


def _free_name(paths: tuple[str, ...], faults: Mapping[str, Fault]) -> str:
    if not paths:
        return ""
    block, _, pin = paths[0].rpartition(".")
    stems = (
        ["common"] if len(paths) > 1 else [re.sub(r"\W", "_", it, flags=re.ASCII) for it in (block or pin, paths[0])]
    )
    taken = {name.lower() for name in faults}
    numbered = (f"{stems[-1]}_{number}" for number in count(2))
    return next(name for names in (stems, numbered) for name in names if name.lower() not in taken)
