"""The cost of a frame of the plots over a million steps, against one over ten thousand. It may be at most twice that.

Both runs are the boiler's, with the debugger's first five plots. A frame is one change of the view and its repaint.
"""

from __future__ import annotations

import os
import statistics
import sys
import time
from collections.abc import Callable

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtWidgets import QApplication

from blockwright.editor.debugger.plots.lanes import Lane
from blockwright.editor.debugger.plots.plot import Plot
from blockwright.editor.workspace import EXAMPLES
from blockwright.engine.debug.channels import telling_first
from blockwright.engine.debug.session import Session
from blockwright.engine.subject import load

SIZES = (10_000, 1_000_000)
LIMIT = 2.0
FRAMES = 40


def plotted_run(steps: int) -> tuple[Session, Plot]:
    session = Session(load(EXAMPLES / "boiler" / "Boiler.toml"))
    channels = telling_first(session.system, " ".join(session.subject.study.properties))[:5]
    session.columns.keep(channels)
    session.columns.take(session.step)
    session.run(steps)
    plot = Plot()
    plot.resize(1400, 260)
    plot.show()
    plot.show_lanes([Lane(channel, channel.name, session.columns[channel].envelope) for channel in channels])
    plot.show_moment(steps, steps, ())
    return session, plot


def scrub(session: Session, plot: Plot, frame: int) -> None:
    plot.show_whole_run()
    session.seek(session.last * frame // FRAMES)
    plot.show_moment(session.step.number, session.last, ())


def pan(session: Session, plot: Plot, frame: int) -> None:
    plot.show_whole_run()
    plot.zoom(4, about=0)
    plot.pan(session.last * frame / FRAMES / 2)


def run_on(session: Session, plot: Plot, frame: int) -> None:
    session.seek(session.last)
    session.run(10)
    plot.show_whole_run()
    plot.show_moment(session.last, session.last, ())


def cost(gesture: Callable[[Session, Plot, int], None], session: Session, plot: Plot, frame: int) -> float:
    start = time.process_time()
    gesture(session, plot, frame)
    QApplication.processEvents()
    return time.process_time() - start


def main() -> int:
    QApplication.instance() or QApplication([])
    runs = [plotted_run(steps) for steps in SIZES]
    QApplication.processEvents()
    worst = 0.0
    for name, gesture in (("dragging the cursor", scrub), ("panning", pan), ("running on", run_on)):
        frames = [[cost(gesture, *run, frame) for run in runs] for frame in range(FRAMES)]
        short, long = map(statistics.median, zip(*frames, strict=True))
        worst = max(worst, long / short)
        print(f"{name:<20} {short * 1000:6.1f} ms {long * 1000:6.1f} ms   ratio {long / short:.2f} (at most {LIMIT})")
    return int(worst > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
