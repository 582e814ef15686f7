"""How errors and warnings are marked, in diagrams and in text."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPainter

from blockwright.editor.canvas.drawing import draw_badge
from blockwright.editor.theme import Colors
from blockwright.model.diagnostics import Diagnostic, Severity


def worst(problems: Iterable[Diagnostic]) -> Severity:
    return Severity.ERROR if any(problem.severity is Severity.ERROR for problem in problems) else Severity.WARNING


def describe(problems: Iterable[Diagnostic]) -> str:
    return "\n".join(problem.wording for problem in problems)


def severity_color(severity: Severity, colors: Colors) -> QColor:
    return colors.error if severity is Severity.ERROR else colors.warning


def draw_severity(painter: QPainter, centre: QPointF, severity: Severity, colors: Colors) -> None:
    draw_badge(painter, centre, "×" if severity is Severity.ERROR else "!", severity_color(severity, colors))
