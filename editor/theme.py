"""The editor's colours, fonts and icons. Views paint with `theme.colors` and repaint on `theme.changed`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import qtawesome
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True, slots=True)
class Colors:
    """Colours by purpose. They are shared, so copy one before changing it."""

    # Window
    window: QColor
    panel: QColor
    border: QColor
    hover: QColor
    text: QColor
    muted: QColor
    icon: QColor
    accent: QColor
    on_accent: QColor
    # Diagrams
    canvas: QColor
    grid: QColor
    block: QColor
    block_header: QColor
    block_border: QColor
    state: QColor
    note: QColor
    event: QColor
    data: QColor
    adapter: QColor
    guide: QColor
    # What a thing is doing. A `_fill` is the tint behind text.
    selection: QColor
    selection_fill: QColor
    active: QColor
    active_fill: QColor
    success: QColor
    success_fill: QColor
    warning: QColor
    warning_fill: QColor
    error: QColor
    error_fill: QColor
    # Code
    keyword: QColor
    type_name: QColor
    function: QColor
    number: QColor
    string: QColor
    comment: QColor
    current_line: QColor
    match: QColor
    # Plots, in an order that colour-blind readers can tell apart
    series: tuple[QColor, ...]


_SHADES = {  # light, dark
    "window": ("#f3f4f7", "#1b1e24"),
    "panel": ("#ffffff", "#22262e"),
    "border": ("#d9dde4", "#363c48"),
    "hover": ("#e8ebf0", "#2e343f"),
    "text": ("#1d2330", "#e2e6ee"),
    "muted": ("#626c7e", "#98a2b3"),
    "icon": ("#434c5e", "#c3cad7"),
    "accent": ("#2563eb", "#6ea2ff"),
    "on_accent": ("#ffffff", "#0e1524"),
    "canvas": ("#fafbfd", "#171a1f"),
    "grid": ("#d8dde6", "#2c313b"),
    "block": ("#ffffff", "#282d37"),
    "block_header": ("#edf1f8", "#323947"),
    "block_border": ("#6b778c", "#7a869b"),
    "state": ("#e9f0fd", "#2a3750"),
    "note": ("#fff8d9", "#3a3622"),
    "event": ("#c2410c", "#fb9a5b"),
    "data": ("#2f6aa8", "#74b2f0"),
    "adapter": ("#7c3aed", "#b79cff"),
    "guide": ("#db2777", "#f472b6"),
    "selection": ("#2563eb", "#6ea2ff"),
    "selection_fill": ("#dce8fe", "#2a3f66"),
    "active": ("#0a8754", "#3ddc97"),
    "active_fill": ("#d3f5e3", "#17452f"),
    "success": ("#15803d", "#5ad48a"),
    "success_fill": ("#e1f6e8", "#1b3a28"),
    "warning": ("#a15c07", "#f2bb4b"),
    "warning_fill": ("#fdf2d5", "#40341a"),
    "error": ("#cf222e", "#ff7b7b"),
    "error_fill": ("#fde6e7", "#482327"),
    "keyword": ("#7c2fd0", "#c99cff"),
    "type_name": ("#0e7490", "#5fd0e0"),
    "function": ("#1d4ed8", "#82b1ff"),
    "number": ("#b4500a", "#f5b075"),
    "string": ("#15773a", "#98d982"),
    "comment": ("#6b7485", "#8892a3"),
    "current_line": ("#f2f5fb", "#292e38"),
    "match": ("#ffe9a3", "#5c4d1a"),
}
_SERIES = (
    ("#0072b2", "#56b4e9"),
    ("#d55e00", "#ff9552"),
    ("#009e73", "#3fd6a8"),
    ("#b0509a", "#e69ad0"),
    ("#b88200", "#f0d060"),
    ("#5b4bd6", "#a79bff"),
    ("#3a9bc4", "#9fe0f5"),
    ("#5c6470", "#b9c0cc"),
)


def _colors(dark: bool) -> Colors:
    named = {name: QColor(shades[dark]) for name, shades in _SHADES.items()}
    return Colors(series=tuple(QColor(shades[dark]) for shades in _SERIES), **named)


LIGHT = _colors(dark=False)
DARK = _colors(dark=True)

# qtawesome reads an icon's QColor at each paint, so changing these in place recolours every icon.
_inks: dict[str, QColor] = {}
_DISABLED_INK = QColor(138, 147, 163, 130)


class Theme(QObject):
    """The colours in use. There is one, `theme`, as Qt has one palette for the whole application."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colors = LIGHT

    def use(self, colors: Colors) -> None:
        self.colors = colors
        for token, ink in _inks.items():
            ink.setRgba(getattr(colors, token).rgba())
        QApplication.setPalette(palette(colors))
        self.changed.emit()


theme = Theme()


def palette(colors: Colors) -> QPalette:
    role = QPalette.ColorRole
    result = QPalette(colors.window, colors.window)
    for color, roles in (
        (colors.panel, (role.Base, role.Button, role.ToolTipBase, role.Light)),
        (colors.window, (role.Window, role.AlternateBase)),
        (colors.border, (role.Mid, role.Midlight, role.Dark)),
        (colors.text, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText, role.HighlightedText)),
        (colors.muted, (role.PlaceholderText,)),
        (colors.selection_fill, (role.Highlight,)),
        (colors.accent, (role.Accent, role.Link, role.LinkVisited)),
    ):
        for each in roles:
            result.setColor(each, color)
    for each in (role.Text, role.WindowText, role.ButtonText):
        result.setColor(QPalette.ColorGroup.Disabled, each, faded(colors.muted, 0.6))
    return result


def faded(color: QColor, opacity: float) -> QColor:
    result = QColor(color)
    result.setAlphaF(opacity)
    return result


@cache
def _family(*wanted: str, otherwise: QFontDatabase.SystemFont) -> str:
    installed = set(QFontDatabase.families())
    return next((name for name in wanted if name in installed), QFontDatabase.systemFont(otherwise).family())


def ui_font(pixels: int = 13, *, bold: bool = False) -> QFont:
    """Sized in device-independent pixels, so that a diagram measures the same on every screen and in a picture."""
    wanted = ("Segoe UI", "Inter", "Noto Sans", "Open Sans", "Liberation Sans")
    font = QFont(_family(*wanted, otherwise=QFontDatabase.SystemFont.GeneralFont))
    font.setPixelSize(pixels)
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return font


def code_font(pixels: int = 13) -> QFont:
    wanted = ("Cascadia Mono", "Consolas", "Menlo", "JetBrains Mono", "DejaVu Sans Mono")
    font = QFont(_family(*wanted, otherwise=QFontDatabase.SystemFont.FixedFont))
    font.setStyleHint(QFont.StyleHint.Monospace)
    font.setPixelSize(pixels)
    return font


@cache
def icon(name: str, token: str = "icon") -> QIcon:
    """The Material Design icon of that name, in the colour `token` of whichever theme is in use when it is painted."""
    result: QIcon = qtawesome.icon(f"mdi6.{name}", color=_ink(token), color_disabled=_DISABLED_INK)
    return result


def _ink(token: str) -> QColor:
    return _inks.setdefault(token, QColor(getattr(theme.colors, token)))
