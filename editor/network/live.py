"""What a running model shows on its network: values, states, travelling events and marks.

Names are those of the network shown, in any letter case: `block`, `block.PIN`, `block.adapter.PIN` or a border's `PIN`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import NamedTuple

from PySide6.QtCore import QMarginsF, QObject, QPointF, QRectF, Qt, QVariantAnimation
from PySide6.QtGui import QPainter, QPainterPath
from PySide6.QtWidgets import QGraphicsEllipseItem, QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from blockwright.editor.canvas.drawing import READABLE, detail, font, pen, text_width
from blockwright.editor.canvas.gestures import OVERLAY
from blockwright.editor.network.blocks import BlockItem
from blockwright.editor.network.parts import Port, fitting_font, label, paint_labels
from blockwright.editor.network.scene import Host, NetworkScene
from blockwright.editor.network.wires import WireItem
from blockwright.editor.theme import faded, icon
from blockwright.model.elements import WireKind

_LONGEST_VALUE = 110.0
_MARK, _PILL, _GAP = 15.0, 14.0, 6.0


class Mark(Enum):
    """Its caption, its icon and the name of its colour."""

    FAULT = "Can fail", "flash-outline", "warning"
    FAILED = "Has failed", "flash", "error"
    BREAKPOINT = "Breakpoint", "octagon", "error"
    STAND_IN = "Stand-in", "help", "warning"
    FORCED = "Forced", "lock", "warning"
    WATCHED = "Watched", "eye", "accent"


class _Facts(NamedTuple):
    """All that is shown on one block or border pin. A mark with no port is on the block."""

    values: tuple[tuple[Port, str], ...]
    marks: tuple[tuple[Port | None, Mark], ...]
    state: str
    active: bool
    doubled: frozenset[Port] = frozenset()  # their values stand right beside them already


class Live(QObject):
    """Each call replaces what the last call of that name showed."""

    def __init__(self, scene: NetworkScene) -> None:
        super().__init__(scene)
        self._scene = scene
        self._values: dict[str, str] = {}
        self._states: dict[str, str] = {}
        self._active: set[str] = set()
        self._marks: dict[str, Mapping[str, Mark]] = {}
        self.notes: Mapping[str, Iterable[str]] = {}  # more lines for a marked name's tooltip, in lower case
        self._overlays: dict[Host, _Overlay] = {}
        self._ports: dict[str, list[Port]] | None = None
        self.travelling: list[tuple[WireItem, QGraphicsEllipseItem]] = []
        self._animation = QVariantAnimation(self, startValue=0.0, endValue=1.0)
        self._animation.valueChanged.connect(self._advance)
        self._animation.finished.connect(self._arrive)
        scene.redrawn.connect(self._follow_scene)

    @property
    def running(self) -> bool:
        return bool(self._values or self._states)

    def show_values(self, values: Mapping[str, str]) -> None:
        self._values = dict(values)
        self._show()

    def show_states(self, states: Mapping[str, str]) -> None:
        self._states = {name.lower(): state for name, state in states.items()}
        self._show()

    def set_active(self, blocks: Iterable[str]) -> None:
        self._active = {name.lower() for name in blocks}
        self._show()

    def set_marks(self, marks: Mapping[str, Mark], layer: str = "") -> None:
        """Layers let several features mark pins without wiping out each other's marks."""
        self._marks[layer] = dict(marks)
        self._show()

    def port_marked_at(self, point: QPointF) -> Port | None:
        """The pin whose mark is at that point of the scene."""
        marks = ((port, box, host) for host, overlay in self._overlays.items() for port, box in overlay.marked())
        return next((port for port, box, host in marks if box.contains(point - host.scenePos())), None)

    def send_events(self, outputs: Iterable[str], milliseconds: int = 350) -> None:
        """Let a dot run along each wire of these event outputs."""
        self._arrive()
        ports = (port for name in outputs for port in self._ports_named(name) if port.figure.kind is not WireKind.DATA)
        colors = self._scene.colors
        for wire in dict.fromkeys(wire for port in ports for wire in self._scene.wires_at(port)):
            dot = QGraphicsEllipseItem(-4.5, -4.5, 9, 9)
            dot.setPen(pen(faded(colors.active, 0.3), 6))
            dot.setBrush(colors.active)
            dot.setZValue(OVERLAY)
            self._scene.addItem(dot)
            self.travelling.append((wire, dot))
        if self.travelling:
            self._advance(0.0)
            self._animation.setDuration(max(1, milliseconds))
            self._animation.start()

    def clear(self) -> None:
        """End the run. Marks on named layers stay."""
        self._values, self._states, self._active = {}, {}, set()
        self._marks.pop("", None)
        self._arrive()
        self._show()

    def facts_at(self, host: Host, port: Port | None) -> list[str]:
        """What is shown on a pin, or with None on the block itself, in words."""
        if host not in self._overlays:
            return []
        facts = self._overlays[host].facts
        lines = [f"Now: {text}" for at, text in facts.values if at is port]
        lines += [f"State: {facts.state}"] if port is None and facts.state else []
        lines += [mark.value[0] for at, mark in facts.marks if at is port]
        return lines + list(self.notes.get((port.key.end if port else host.figure.name).lower(), ()))

    def _advance(self, share: float) -> None:
        for wire, dot in self.travelling:
            end = wire.source if share < 0.5 else wire.destination
            dot.setPos(wire.curve.pointAtPercent(share) if wire.path else end.point)

    def _arrive(self) -> None:
        self._animation.stop()
        while self.travelling:
            self._scene.removeItem(self.travelling.pop()[1])

    def _follow_scene(self) -> None:
        self._ports = None
        self._arrive()
        self._show()

    def _ports_named(self, name: str) -> list[Port]:
        """The ports of that name, or else those of the adapter that it is a pin of."""
        if self._ports is None:
            self._ports = {}
            for key, port in self._scene.ports.items():
                self._ports.setdefault(key.end.lower(), []).append(port)
        if name.lower() in self._ports:
            return self._ports[name.lower()]
        around = self._ports.get(name.rpartition(".")[0].lower(), [])
        return [port for port in around if port.figure.kind is WireKind.ADAPTER]

    def _show(self) -> None:
        texts: defaultdict[QGraphicsItem, dict[Port, str]] = defaultdict(dict)
        for name, text in self._values.items():
            for port in self._ports_named(name):
                if port.figure.kind is WireKind.ADAPTER:
                    parts = texts[port.host].get(port), f"{name.rpartition('.')[2]}={text}"
                    texts[port.host][port] = " ".join(filter(None, parts))
                else:
                    texts[port.host][port] = text
        marks: defaultdict[QGraphicsItem, list[tuple[Port | None, Mark]]] = defaultdict(list)
        blocks = {block.figure.name.lower(): block for block in self._scene.blocks.values()}
        for name, mark in (pair for layer in self._marks.values() for pair in layer.items()):
            for port in self._ports_named(name):
                marks[port.host].append((port, mark))
            if name.lower() in blocks:
                marks[blocks[name.lower()]].append((None, mark))
        before, self._overlays = self._overlays, {}
        hosts: list[Host] = [*self._scene.blocks.values(), *self._scene.border_pins.values()]
        for host in hosts:
            name = host.figure.name.lower() if isinstance(host, BlockItem) else ""
            doubled = frozenset(port for port in texts[host] if self._is_doubled(port, texts))
            state, active = self._states.get(name, ""), name in self._active
            facts = _Facts(tuple(texts[host].items()), tuple(marks[host]), state, active, doubled)
            if any(facts):
                self._overlays[host] = before.pop(host) if host in before else _Overlay(self._scene, host)
                self._overlays[host].show_facts(facts)
        for overlay in before.values():
            if overlay.scene():
                self._scene.removeItem(overlay)

    def _is_doubled(self, port: Port, texts: Mapping[QGraphicsItem, Mapping[Port, str]]) -> bool:
        """Whether the wire into a pin is too short to show the same value at both of its ends."""
        text = texts[port.host][port]
        for wire in () if port.key.is_source else self._scene.wires_at(port):
            gap = port.point - wire.source.point
            if abs(gap.y()) < _PILL and texts.get(wire.source.host, {}).get(wire.source) == text:
                return 0 < gap.x() < 2 * (_pill_width(text) + _GAP) + 2
        return False


def _pill_width(text: str) -> float:
    return min(text_width(text[:80], font(10)), _LONGEST_VALUE) + 9


class _Overlay(QGraphicsItem):
    def __init__(self, scene: NetworkScene, host: Host) -> None:
        super().__init__(host)
        self._scene = scene
        self._host = host
        self.facts = _Facts((), (), "", False)
        self.pills: list[tuple[QRectF, str]] = []
        self._marks: list[tuple[QRectF, Mark]] = []
        self._bounds = QRectF()

    def marked(self) -> list[tuple[Port, QRectF]]:
        return [(port, box) for (port, _), (box, _) in zip(self.facts.marks, self._marks, strict=True) if port]

    def show_facts(self, facts: _Facts) -> None:
        if facts == self.facts:
            return
        self.prepareGeometryChange()
        self.facts, self.pills, self._marks = facts, [], []
        gaps: defaultdict[Port | None, float] = defaultdict(lambda: _GAP)
        for port, mark in facts.marks:
            box = port.beside(_MARK, _MARK, gaps[port]) if port else QRectF(gaps[None] - 19, 3, _MARK, _MARK)
            gaps[port] += (_MARK + 1) * (1 if port else -1)
            self._marks.append((box, mark))
        for port, text in facts.values:
            if port in facts.doubled:
                continue
            width = _pill_width(text)
            written = self._host.values.get(port) if isinstance(self._host, BlockItem) else None
            self.pills.append((port.beside(max(width, written.width() if written else 0), _PILL, gaps[port]), text))
        if facts.state and isinstance(self._host, BlockItem):
            neck = self._host.type_box()  # inside the block, where no wire and no caption can be
            self.pills.append(
                (QRectF(neck.left() + 1, neck.center().y() - _PILL / 2, neck.width() - 2, _PILL), facts.state)
            )
        self._bounds = self._host.boundingRect()
        for box, _ in (*self.pills, *self._marks):
            self._bounds |= box + QMarginsF(1, 1, 1, 1)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        return QPainterPath()

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        colors = self._scene.colors
        if self.facts.active and isinstance(self._host, BlockItem):
            painter.strokePath(self._host.body_path(), pen(faded(colors.active, 0.22), 8))
            painter.strokePath(self._host.body_path(), pen(colors.active, 2.2))
        if detail(painter) < READABLE:
            return
        for box, text in self.pills:
            quiet = text == "FALSE"
            painter.setPen(pen(colors.border if quiet else faded(colors.active, 0.7)))
            painter.setBrush(colors.panel if quiet else colors.active_fill)
            painter.drawRoundedRect(box, 4, 4)
            room = box.adjusted(3, 0, -3, 0)
            face = fitting_font([text], room.width(), 10) if text is self.facts.state else font(10)
            line = label(text, face, room, Qt.AlignmentFlag.AlignHCenter, "muted" if quiet else "text")
            paint_labels(painter, [line], colors)
        for box, mark in self._marks:
            _, name, token = mark.value
            painter.setPen(pen(getattr(colors, token)))
            painter.setBrush(colors.panel)
            painter.drawEllipse(box)
            icon(name, token).paint(painter, QRectF(box.topLeft() + QPointF(2, 2), box.size() * 0.75).toRect())
