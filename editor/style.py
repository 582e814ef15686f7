"""Dresses Qt's own widgets in the theme."""

from __future__ import annotations

from dataclasses import fields
from string import Template

from PySide6.QtGui import QColor, QIcon
from PySide6.QtWidgets import QApplication

from blockwright.editor.theme import Colors, faded, ui_font
from blockwright.editor.workspace import INSTALLATION

_ICONS = INSTALLATION / "icons"


def logo() -> QIcon:
    return QIcon(str(_ICONS / "blockwright.svg"))


def use_base_style() -> None:
    """Fusion follows the palette on every platform, which the native styles do not."""
    if not QApplication.windowIcon().isNull():
        return
    QApplication.setStyle("Fusion")
    QApplication.setFont(ui_font(12))
    QApplication.setWindowIcon(logo())


def style_sheet(colors: Colors) -> str:
    values = {field.name: getattr(colors, field.name) for field in fields(colors)}
    values["disabled"] = faded(colors.muted, 0.6)
    names = {name: value.name(QColor.NameFormat.HexArgb) for name, value in values.items() if isinstance(value, QColor)}
    template = Template((INSTALLATION / "editor.qss").read_text(encoding="utf-8"))
    return template.substitute(names, icons=_ICONS.as_posix())
