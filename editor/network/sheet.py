"""The scene that blocks are painted on, with or without a network around them."""

from __future__ import annotations

from collections.abc import Callable

from blockwright.editor.canvas.scene import Diagram
from blockwright.editor.network.parts import Port
from blockwright.editor.theme import Colors


class Sheet(Diagram):
    def __init__(self, colors: Colors) -> None:
        super().__init__(colors)
        self.fits: Callable[[Port], bool] | None = None

    def light_pins(self, fits: Callable[[Port], bool] | None) -> None:
        """Ring the pins that fit and dim the others. Only pins in view are asked about."""
        self.fits = fits
        self.update()
