"""What every page with a canvas does alike."""

from __future__ import annotations

from typing import Generic, TypeVar

from blockwright.editor.canvas.view import Canvas
from blockwright.editor.view import Shown_co, View

Canvas_co = TypeVar("Canvas_co", bound=Canvas, covariant=True)


class DiagramView(View[Shown_co], Generic[Shown_co, Canvas_co]):
    canvas: Canvas_co

    def commit(self) -> None:
        if self.canvas.editor:
            self.canvas.editor.commit()

    def select_all(self) -> None:
        self.canvas.select_all()

    def zoom_in(self) -> None:
        self.canvas.zoom_in()

    def zoom_out(self) -> None:
        self.canvas.zoom_out()

    def zoom_reset(self) -> None:
        self.canvas.zoom_to(1.0)

    def zoom_fit(self) -> None:
        self.canvas.fit()
