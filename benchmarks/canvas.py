"""The cost of a frame of dragging, and of panning, among 1,000 blocks against that among 10. It may be at most twice.

A frame is one mouse move with the rerouting and the repaint that follow, at actual size. Both networks have the same
blocks, spacing and wires for each block. The window is as large as the 10 blocks, so that it is full in both cases.
Opening a network of 362 blocks and 852 wires, and an edit in it, are reported beside.
"""

from __future__ import annotations

import math
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
sys.path.append(str(Path(__file__).parents[1] / "tests"))

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from blockwright.editor.network.view import NetworkView
from blockwright.editor.workspace import Workspace
from support.networks import middle, plant

SIZES = (10, 1000)
LIMIT = 2.0
ROUNDS = 7
FRAMES = 40
WIRES_FOR_EACH_BLOCK = 2.35  # as in the largest public network
PLAIN = Qt.KeyboardModifier.NoModifier


def open_view(path: Path) -> NetworkView:
    workspace = Workspace()
    workspace.open_project(path)
    view = NetworkView(workspace, workspace.open(path))
    view.resize(1100, 640)
    view.show()
    QApplication.processEvents()
    return view


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    QApplication.processEvents()
    return time.process_time() - start


def frame_cost(view: NetworkView, block: str, button: Qt.MouseButton) -> float:
    """The mean over one circle of the mouse, which starts and ends on the block."""
    canvas, point = view.canvas, middle(view, block)
    canvas.centerOn(point + QPointF(130, 0))
    start = canvas.mapFromScene(point)
    QTest.mousePress(canvas.viewport(), button, PLAIN, start)
    QApplication.processEvents()
    total = 0.0
    for frame in range(1, FRAMES + 1):
        angle = math.tau * frame / FRAMES
        at = start + QPoint(round(60 * math.sin(angle)), round(30 - 30 * math.cos(angle)))
        total += seconds(lambda at=at: QTest.mouseMove(canvas.viewport(), at))
    canvas.cancel_gesture()
    QTest.mouseRelease(canvas.viewport(), button, PLAIN, start)
    return total / FRAMES


def typical_block(view: NetworkView, wire_count: int) -> str:
    """Of the blocks with that many wires, the one nearest the middle."""
    centre = view.scene.content_rect().center()

    def rank(name: str) -> tuple[int, float]:
        return abs(wires_at(view, name) - wire_count), (middle(view, name) - centre).manhattanLength()

    return min((each.name for each in view.network.instances), key=rank)


def wires_at(view: NetworkView, name: str) -> int:
    return sum(len(view.scene.wires_at(port)) for port in view.scene.block(name).ports)


def main() -> int:
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        views = [open_view(plant(Path(folder), size, round(size * WIRES_FOR_EACH_BLOCK), far=0)) for size in SIZES]
        blocks = ["u5", typical_block(views[1], wires_at(views[0], "u5"))]
        ratios = []
        for view in views:
            view.workspace.check_now()
            view.canvas.zoom_to(1.0)
        for gesture, button in (("dragging", Qt.MouseButton.LeftButton), ("panning", Qt.MouseButton.MiddleButton)):
            rounds = [[frame_cost(*each, button) for each in zip(views, blocks, strict=True)] for _ in range(ROUNDS)]
            few, many = (statistics.median(costs) for costs in zip(*rounds, strict=True))
            ratios.append(many / few)
            print(f"{gesture}: {few * 1e3:.2f} ms among 10 blocks, {many * 1e3:.2f} ms among 1,000: {many / few:.2f}x")
        largest = plant(Path(folder), 362, 852)
        print(f"opening 362 blocks and 852 wires: {seconds(lambda: views.append(open_view(largest))):.2f} s")
        view = views[-1]
        view.workspace.check_now()
        view.scene.select([view.scene.block("u180")])
        print(f"moving one of them by a key: {seconds(lambda: QTest.keyClick(view.canvas, Qt.Key.Key_Right)):.2f} s")
    application.closeAllWindows()
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
