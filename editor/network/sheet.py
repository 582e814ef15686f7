"""The scene that blocks are painted on, with or without a network around them."""

from __future__ import annotations

from collections.abc import Callable

from blockwright.editor.canvas.scene import Diagram
from blockwright.editor.network.parts import Port
from blockwright.editor.theme import Colors
from blockwright.model.diagnostics import Diagnostic


class Sheet(Diagram):
    def __init__(self, colors: Colors) -> None:
        super().__init__(colors)
        self.verdict: Callable[[Port], Diagnostic | None] | None = None
        self.has_handles = True  # on selected wires; not where a selection only points something out

    def light_pins(self, verdict: Callable[[Port], Diagnostic | None] | None) -> None:
        """Ring the pins that a wire may go to and dim the others. Only pins in view are asked about."""
        self.verdict = verdict
        self.update()
