"""The gestures that only a network has."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF

from blockwright.editor.canvas.arranging import grid_point, on_grid
from blockwright.editor.canvas.gestures import SNAP_REACH, Gesture, Pointer, Select
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.figures import BORDER
from blockwright.editor.network.fitting import refuses
from blockwright.editor.network.frames import FrameItem
from blockwright.editor.network.parts import Port
from blockwright.editor.network.routing.paths import nearest_segment, plain_path, with_segment_at
from blockwright.editor.network.wires import DraftWire, WireItem
from blockwright.model.diagnostics import Diagnostic, Severity
from blockwright.model.elements import Connection, Frame
from blockwright.model.geometry import LINE
from blockwright.model.rules.connections import why_not

if TYPE_CHECKING:
    from blockwright.editor.network.canvas import NetworkCanvas

_MAGNET = 14.0  # on the screen


class DrawWire(Gesture):
    """Drags a new wire from a pin, or one end of an old wire while the other stays at `anchor`."""

    canvas: NetworkCanvas

    def __init__(self, canvas: NetworkCanvas, anchor: Port, wire: WireItem | None = None) -> None:
        super().__init__(canvas)
        self._scene = canvas.diagram
        self._anchor = anchor
        self._wire = wire
        self._replacing = wire.element if wire and isinstance(wire.element, Connection) else None
        self._verdict = cache(self._judge)
        self._draft: DraftWire | None = None

    def move(self, pointer: Pointer) -> None:
        draft = self._draft or self._begin()
        target = self._target(pointer)
        verdict = self._verdict(target) if target else None
        loose = target.spot if target else (round(pointer.point.x()), round(pointer.point.y()))
        ends = (self._anchor.spot, loose) if self._anchor.key.is_source else (loose, self._anchor.spot)
        is_adrift = isinstance(pointer.item, BlockItem) and (target is None or refuses(verdict))
        draft.show_path(plain_path(*ends) if is_adrift else self._scene.router.sketch(*ends), refused=refuses(verdict))
        makes_pin = target is None and self._makes_pin(pointer)
        if self._scene.border:
            self._scene.border.invite(not self._anchor.key.is_source if makes_pin else None)
        if target and verdict:
            self._explain(verdict, target)
        elif makes_pin:
            self.canvas.say(f"Make an {'output' if self._anchor.key.is_source else 'input'} for it", refusal=False)
        else:
            self.canvas.hush()

    def clean_up(self) -> None:
        super().clean_up()
        if self._draft:
            self._scene.light_pins(None)
            if self._scene.border:
                self._scene.border.invite(None)
            if self._wire:
                self._wire.setOpacity(1)

    def finish(self, pointer: Pointer) -> None:
        if target := self._target(pointer):
            verdict = self._verdict(target)
            if verdict and refuses(verdict):
                self._explain(verdict, target)
            else:
                self.canvas.commands.connect(self._anchor.key.kind, *self._ends(target), self._replacing)
        elif self._makes_pin(pointer):
            self.canvas.commands.make_pin(self._anchor)
        elif self._wire is None and pointer.item is not self._anchor.host and not isinstance(pointer.item, BlockItem):
            self.canvas.search_block(pointer.point, wired_to=self._anchor.key)
            if self._draft and self.canvas.search:
                self.canvas.search.keep_in_sight(self._draft)

    def click(self, pointer: Pointer) -> None:
        self._scene.select([self._wire or self._anchor.host])

    def _explain(self, verdict: Diagnostic, target: Port) -> None:
        """On the outer side of the pin, so that the block's other pins stay in sight."""
        text = verdict.wording
        self.canvas.say(text, target.point, refusal=refuses(verdict), leftwards=not target.key.is_source)

    def _begin(self) -> DraftWire:
        self._draft = DraftWire(self._scene.colors, self._anchor.key.kind)
        self.preview(self._draft)
        self.canvas.hover(None)
        self._scene.light_pins(self._verdict)
        if self._wire:
            self._wire.setOpacity(0.2)
        return self._draft

    def _ends(self, target: Port) -> tuple[str, str]:
        """An end that stays keeps its spelling, which may reach into a structure."""
        old = self._replacing
        if old and self._wire and target in (self._wire.source, self._wire.destination) and target is not self._anchor:
            return old.source, old.destination
        if self._anchor.key.is_source:
            return old.source if old else self._anchor.key.end, target.key.end
        return target.key.end, old.destination if old else self._anchor.key.end

    def _judge(self, target: Port) -> Diagnostic | None:
        verdict = why_not(self._scene.wiring, *self._ends(target), replacing=self._replacing)
        # Names alone cannot tell apart the two sides of an in-out pin, nor an event from a variable of its name.
        own, other = self._anchor.key, target.key
        if not refuses(verdict) and (own.is_source == other.is_source or own.kind is not other.kind):
            return Diagnostic(Severity.ERROR, "wire", "A wire runs from an output to an input of the same kind.")
        return verdict

    def _target(self, pointer: Pointer) -> Port | None:
        """The pin under the pointer; or, anywhere else on another block, its nearest pin that fits."""
        port = self._scene.port_near(pointer.point, max(LINE / 2, _MAGNET / self.canvas.zoom))
        if port is not None:
            return None if port is self._anchor else port
        block = pointer.item
        if not isinstance(block, BlockItem) or block is self._anchor.host:
            return None
        facing = [port for port in block.ports if port.key.is_source != self._anchor.key.is_source]
        facing.sort(key=lambda port: abs(port.point.y() - pointer.point.y()))
        if facing and abs(facing[0].point.y() - pointer.point.y()) <= LINE / 2:
            return facing[0]
        return min(facing, key=lambda port: (refuses(self._verdict(port)), bool(self._verdict(port))), default=None)

    def _makes_pin(self, pointer: Pointer) -> bool:
        border = self._scene.border
        return bool(
            border and self._wire is None and self._anchor.key.block != BORDER and border.is_under(pointer.point)
        )


class DragSegment(Select):
    """Slides one segment of a wire. It stops short of blocks, where the router would not let it stay."""

    canvas: NetworkCanvas

    def __init__(self, canvas: NetworkCanvas, wire: WireItem, pointer: Pointer) -> None:
        super().__init__(canvas, wire, pointer)
        self._wire = wire
        self._original = wire.path
        self._index = nearest_segment(wire.path, (pointer.point.x(), pointer.point.y()))

    def move(self, pointer: Pointer) -> None:
        wanted = pointer.point.y() if self._index % 2 else pointer.point.x()
        rows = (self._original[1], self._original[-2]) if self._index % 2 else ()
        level = (row for row in rows if abs(row - wanted) <= SNAP_REACH / self.canvas.zoom)
        coordinate = next(level, on_grid(wanted)) if pointer.snaps else round(wanted)
        path = with_segment_at(self._original, self._index, coordinate)
        if self.canvas.diagram.router.is_clear(path):
            self._wire.show_path(path)
            self.canvas.hush()
        else:
            self.canvas.say("A block is in the way.", refusal=False)

    def finish(self, pointer: Pointer) -> None:
        path = self._wire.path
        self.cancel()
        if path != self._original:
            self.canvas.commands.bend([self._wire], path)

    def cancel(self) -> None:
        self._wire.show_path(self._original, self.canvas.diagram.router.junctions(self._wire))


class ResizeFrame(Select):
    canvas: NetworkCanvas

    def __init__(self, canvas: NetworkCanvas, frame: FrameItem, pointer: Pointer) -> None:
        super().__init__(canvas, frame, pointer)
        self._frame = frame
        self._original = frame.outline()
        self._grip = frame.scene_outline().bottomRight() - pointer.point

    def move(self, pointer: Pointer) -> None:
        corner: QPointF = pointer.point + self._grip
        corner = (grid_point(corner) if pointer.snaps else corner) - self._frame.pos()
        self._frame.set_box(QRectF(self._original.topLeft(), corner))

    def finish(self, pointer: Pointer) -> None:
        box = self._frame.scene_outline()
        self.cancel()
        if isinstance(self._frame.element, Frame) and box != self._frame.scene_outline():
            self.canvas.commands.resize(self._frame.element, box)

    def cancel(self) -> None:
        self._frame.set_box(self._original)
