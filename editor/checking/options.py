"""The engine and the limits of the editor's checks, which are remembered from one start to the next."""

from __future__ import annotations

from typing import NamedTuple

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QComboBox, QFormLayout, QSpinBox

from blockwright.analysis.budget import MEGABYTE, Limits
from blockwright.analysis.verdicts import EngineName
from blockwright.editor.checking.checker import Checker
from blockwright.editor.dialogs import FormDialog
from blockwright.editor.widgets import column, label

_ENGINES = {
    EngineName.AUTO: "Chooses an engine for each property",
    EngineName.EXPLICIT: "Lists every reachable state",
    EngineName.SOLVER: "z3, for data with too many values to list",
    EngineName.NUSMV: "NuSMV, for CTL and LTL",
    EngineName.PROLOG: "SWI-Prolog, for CTL",
    EngineName.STORM: "Storm, for probabilities too",
    EngineName.PRISM: "PRISM, for probabilities too",
    EngineName.ESTIMATE: "Estimates a bounded probability from random runs",
}
_MOST = 2**31 - 1


class _Limit(NamedTuple):
    title: str
    suffix: str
    unit: int = 1


_LIMITS = {
    "seconds": _Limit("Time", " s"),
    "states": _Limit("States", ""),
    "memory": _Limit("Memory", " MB", MEGABYTE),
    "depth": _Limit("The solver's longest run", " steps"),
    "runs": _Limit("Runs of an estimate", ""),
}


def remembered_limits(settings: QSettings) -> Limits:
    def read(name: str) -> int:
        kept = str(settings.value(f"checking/{name}"))
        return min(max(int(kept), 1), _MOST) * _LIMITS[name].unit if kept.isdecimal() else int(getattr(Limits(), name))

    return Limits(read("states"), read("seconds"), read("memory"), read("depth"), runs=read("runs"))


def engine_choice(checker: Checker) -> QComboBox:
    choice = QComboBox()
    choice.setAccessibleName("Engine")
    choice.setToolTip("The engine that decides the properties")
    for position, (name, tip) in enumerate(_ENGINES.items()):
        choice.addItem(name)
        choice.setItemData(position, tip, Qt.ItemDataRole.ToolTipRole)

    def choose(name: str) -> None:
        checker.engine = EngineName(name)
        checker.window.settings.setValue("checking/engine", name)

    choice.currentTextChanged.connect(choose)
    choice.setCurrentText(str(checker.window.settings.value("checking/engine", EngineName.AUTO.value)))
    return choice


def ask_limits(checker: Checker) -> None:
    form, boxes = QFormLayout(), {}
    for name, limit in _LIMITS.items():
        boxes[name] = box = QSpinBox(minimum=1, maximum=_MOST, suffix=limit.suffix)
        box.setGroupSeparatorShown(True)
        box.setAccessibleName(limit.title)
        box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        box.setValue(int(getattr(checker.limits, name) // limit.unit))
        form.addRow(limit.title, box)

    def submit() -> str:
        for name, box in boxes.items():
            checker.window.settings.setValue(f"checking/{name}", box.value())
        checker.limits = remembered_limits(checker.window.settings)
        return ""

    note = label(
        "At a limit, what is still open is undecided, and the verdict says how far it got.", "muted", wrap=True
    )
    FormDialog(checker.window, "Limits of a Check", "Set", column(note, form, spacing=12), submit).open()
