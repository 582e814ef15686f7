"""A run as a picture, in the look of the debugger's plots. It needs no display."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QGraphicsScene, QGraphicsView

from blockwright.editor.canvas.drawing import font
from blockwright.editor.debugger.plots.lanes import Lane
from blockwright.editor.debugger.plots.sheet import AXIS_HEIGHT, NUMBER_HEIGHT, Sheet
from blockwright.editor.pictures import ensure_application, save_picture
from blockwright.editor.theme import LIGHT
from blockwright.engine.debug.channels import Channel, Shape, is_inner_input, telling_first, title_of
from blockwright.engine.debug.columns import Envelope, thinned
from blockwright.engine.interpreter import Interpreter
from blockwright.engine.steps import Step
from blockwright.engine.system import System
from blockwright.engine.traces.records import Recorder
from blockwright.model.values import format_duration

_FOLLOWED = 200  # signals, of which the lanes are chosen once the run is over
_MOST_LANES = 24
_WIDTH = 1300
_HEADING = 44


def draw_trace(path: Path, recorder: Recorder, steps: Iterable[Step]) -> None:
    system = recorder.system
    channels = [it for it in telling_first(system) if not is_inner_input(it, system)]
    envelopes, last = thinned(Interpreter(system), channels[:_FOLLOWED], steps)
    followed = list(zip(channels, envelopes, strict=False))
    chosen = sorted(followed, key=lambda pair: not _changes(pair[1]))[:_MOST_LANES]
    remark = ""
    if len(chosen) < len(channels):
        remark = (
            f" · {len(chosen)} of {len(channels):,} signals: the outermost that change. A CSV or VCD trace has all."
        )
    order = {channel.instance: rank for rank, (channel, _) in reversed(list(enumerate(followed)))}
    lanes = [_lane(system, *pair) for pair in sorted(chosen, key=lambda pair: order[pair[0].instance])]
    time = format_duration(last.time).removeprefix("T#")
    ensure_application()
    scene = _scene(lanes, last.number, system.name, f"{system.semantics} · {last.number:,} steps · {time}{remark}")
    view = QGraphicsView(scene)  # never shown: pyqtgraph's axis measures itself in a view
    save_picture(view.scene(), path)


def _changes(envelope: Envelope) -> bool:
    return bool(np.any(envelope.low != envelope.high) or np.any(envelope.low != envelope.low[0]))


def _lane(system: System, channel: Channel, envelope: Envelope) -> Lane:
    return Lane(
        channel, title_of(channel, system), lambda _first, _last, bins: envelope.merged(-(-len(envelope.low) // bins))
    )


def _scene(lanes: list[Lane], last: int, title: str, summary: str) -> QGraphicsScene:
    scene, sheet = QGraphicsScene(), Sheet(LIGHT)
    sheet.lanes, sheet.last = lanes, last
    scene.addItem(sheet)
    spare = sum(lane.channel.shape is Shape.NUMBER for lane in lanes) * NUMBER_HEIGHT // 2
    sheet.setGeometry(QRectF(0, _HEADING, _WIDTH, sheet.least_height() + spare + AXIS_HEIGHT))
    sheet.show_span(-0.5, last + 0.5)
    for text, face, ink, top in ((title, font(15, bold=True), LIGHT.text, 0), (summary, font(12), LIGHT.muted, 21)):
        line = scene.addSimpleText(text, face)
        line.setBrush(ink)
        line.setPos(10, top)
    return scene
