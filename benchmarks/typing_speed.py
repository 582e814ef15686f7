"""The cost of a keystroke in 6,500 lines of Structured Text, against that in 50. It may be at most twice as high.

A keystroke is the key's events, highlighting, completion and the repaint. Storing and checking the text wait for a
pause in typing. What the window's own process spends on them is reported apart.
"""

from __future__ import annotations

import os
import statistics
import sys
import time

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from blockwright.editor.text.algorithms import AlgorithmsView
from blockwright.editor.workspace import Workspace
from blockwright.model.diagnostics import Span
from blockwright.model.edits import charts, interfaces
from blockwright.model.elements import BlockKind
from blockwright.model.files.document import Document

SIZES = (50, 6500)
LIMIT = 2.0
ROUNDS = 7
TYPED = "level := MAX(level, 3) + 1; // up\n"


def open_editor(lines: int) -> AlgorithmsView:
    text = "".join(
        f"IF level > {n} THEN (* stage {n} *)\n\tlevel := level - {n % 7};\nELSE\n\tlevel := level + 1;\nEND_IF;\n"
        for n in range(lines // 5)
    )
    document, workspace = Document.new(BlockKind.BASIC, "Long"), Workspace()
    workspace.add(document)
    workspace.apply(interfaces.add_pin(document, document.content, interfaces.Section.INTERNALS, "level", "INT"))
    workspace.apply(charts.add_algorithm(document, "work", text))
    workspace.check_now()
    view = AlgorithmsView(workspace, document)
    view.resize(1100, 700)
    view.show()
    assert view.current
    middle = view.current.text.index(f"IF level > {lines // 10} ")
    view.reveal(view.current, Span(middle, middle))
    return view


def type_a_line(view: AlgorithmsView) -> tuple[float, float]:
    """CPU seconds of this process for each keystroke, and for the pause after the line."""
    view.activateWindow()
    QApplication.processEvents()
    start = time.process_time()
    for character in TYPED:
        if character == "\n":
            QTest.keyClick(view.editor, Qt.Key.Key_Return)
        else:
            QTest.keyClicks(view.editor, character)
        QApplication.processEvents()
    typed = time.process_time()
    view.commit()
    view.workspace.checks.start()
    while view.workspace.runner.tasks:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    return (typed - start) / len(TYPED), time.process_time() - typed


def main() -> int:
    QApplication.instance() or QApplication([])
    views = [open_editor(lines) for lines in SIZES]
    rounds = [[type_a_line(view) for view in views] for _ in range(ROUNDS)]
    costs = []
    for lines, samples in zip(SIZES, zip(*rounds, strict=True), strict=True):
        key, pause = map(statistics.median, zip(*samples, strict=True))
        costs.append(key)
        print(
            f"{lines:>6,} lines: {key * 1000:6.2f} ms a keystroke, {pause * 1000:7.1f} ms in the window after a pause"
        )
    print(f"ratio {costs[1] / costs[0]:.2f} (at most {LIMIT})")
    return int(costs[1] > LIMIT * costs[0])


if __name__ == "__main__":
    sys.exit(main())
