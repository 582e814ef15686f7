"""The reachable states: those that satisfy a query in a table, and beside it the graph, if that is small."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import islice

from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QDialog, QHeaderView, QSplitter

from blockwright.analysis.budget import Budget, Limits, Stopped
from blockwright.analysis.drawing import reachability
from blockwright.analysis.query import Match, Query
from blockwright.editor.checking.checker import Checker
from blockwright.editor.checking.graph import GraphCanvas, Sketch, sketch
from blockwright.editor.checking.writing import PropertyField
from blockwright.editor.dialogs import sentences
from blockwright.editor.runner import Task
from blockwright.editor.theme import icon
from blockwright.editor.trees import Row, Tree
from blockwright.editor.widgets import Placeholder, button, column, label, row, surface
from blockwright.engine.subject import Subject
from blockwright.model.diagnostics import InputError
from blockwright.model.values import format_value
from blockwright.model.wording import plural

_MOST_ROWS, _MOST_COLUMNS = 1000, 40


@dataclass(frozen=True, slots=True)
class _Answer:
    subject: Subject
    query: Query
    matches: list[Match]
    summary: str
    drawn: Sketch | None
    too_large: str


def _answer(subject: Subject, text: str, show: list[str], limits: Limits, task: Task) -> _Answer | str:
    try:
        query = Query(subject, text, show, Budget(limits, *task.watchers()))
    except Stopped as stop:
        return str(stop)
    drawn, too_large = None, ""
    try:
        drawn = sketch(reachability(query), with_values=bool(show))
    except InputError as error:
        too_large = sentences(error)
    summary = f"{query.count:,} of {plural(query.states, 'state')} under {subject.semantics}"
    if drawn:
        summary += f"; {plural(sum(it.is_deadlock for it in drawn.graph.vertices), 'deadlock')} in the graph"
    cut = f"The first {_MOST_ROWS:,} are listed." if query.count > _MOST_ROWS else ""
    doubt = f"Undecided: {query.doubt}" if query.doubt else "Double-click a state for a shortest run to it."
    summary = " ".join(filter(None, (f"{summary}.", cut, doubt)))
    return _Answer(subject, query, list(islice(query.matches(), _MOST_ROWS)), summary, drawn, too_large)


class StatesWindow(QDialog):
    """It stays open beside the main window, where a state's run is shown."""

    def __init__(self, checker: Checker) -> None:
        super().__init__(checker.window)
        self.setWindowTitle("Reachable States")
        self.resize(1180, 760)
        self._checker = checker
        self._answer: _Answer | None = None
        self._asked_of: Subject | None = None
        self._task: Task | None = None
        self.where = PropertyField("Where", "All states; or a condition, such as deadlock", checker.names)
        self.shown = PropertyField("Show", "All values; or names, with ; between", checker.names)
        for field in (self.where, self.shown):
            field.returnPressed.connect(self.find_states)
        self.list: Tree[int] = Tree("State")
        self.list.setRootIsDecorated(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.opened.connect(self._open_row)
        self.list.currentItemChanged.connect(self._reveal)
        self._empty = Placeholder(self.list, "")
        self.graph = GraphCanvas()
        self.graph.opened.connect(self._open)
        self.status = label("", "muted", wrap=True)
        self.status.setMargin(8)

        find = button("Find", self.find_states, "magnify", primary=True)
        bar = row(label("Where"), self.where, label("Show"), self.shown, find, margin=8, spacing=8)
        bar.setStretch(1, 3)
        bar.setStretch(3, 2)
        splitter = QSplitter()
        splitter.addWidget(self.list)
        splitter.addWidget(self.graph)
        splitter.setSizes([440, 740])
        whole = column(surface("header", bar), splitter, self.status, spacing=0)
        whole.setStretch(1, 1)
        self.setLayout(whole)
        checker.changed.connect(self._follow)

    def come_forward(self) -> None:
        self.show()
        self.raise_()
        self.activateWindow()
        self.where.setFocus()
        self.find_states()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._task and not event.spontaneous():
            self._task.cancel()
        super().hideEvent(event)

    def _follow(self) -> None:
        asked, checker = self._asked_of, self._checker
        if asked and not (asked.semantics is checker.semantics and checker.is_current(asked)):
            self._clear("The model has changed. Press Find to list its states again.")

    def _clear(self, why: str) -> None:
        if task := self._task:
            self._task = None
            task.cancel()
        self._answer = self._asked_of = None
        self.list.clear()
        self._empty.clear()
        self.graph.show_sketch(None)
        self.status.setText(why)

    def find_states(self) -> None:
        checker = self._checker
        checker.window.commit()
        self._clear("Listing the states" if checker.model else "Open a model first.")
        if checker.model is None:
            return
        try:
            subject = checker.subject()
        except InputError as error:
            self._refuse(error)
            return
        self._asked_of = subject
        show = [name.strip() for name in self.shown.text().split(";") if name.strip()]
        work = partial(_answer, subject, self.where.text().strip() or "TRUE", show, checker.limits)
        self._task = checker.window.runner.start("Listing the states", work, self._take, self._refuse)
        self._task.progressed.connect(self._tell)
        self._task.finished.connect(self._finish)

    def _tell(self, _: float, text: str) -> None:
        self.status.setText(f"Listing the states: {text}")

    def _finish(self) -> None:
        if self._task and self._task.cancelled:
            self.status.setText("The search was cancelled.")
        self._task = None

    def _refuse(self, error: InputError) -> None:
        self._clear(sentences(error))

    def _take(self, answer: _Answer | str) -> None:
        if isinstance(answer, str):
            self._clear(f"Undecided: {answer}")
            return
        self._answer = answer
        self.graph.show_sketch(answer.drawn, answer.too_large)
        self.status.setText(answer.summary)
        self._empty.setText("None was found." if answer.query.doubt else "No reachable state satisfies it.")
        types, matches = answer.query.types, answer.matches
        blocks = [block for match in matches[:1] for block in match.states if block not in types][:_MOST_COLUMNS]
        names = list(types)[:_MOST_COLUMNS]
        self.list.setColumnCount(1 + len(blocks) + len(names))
        self.list.setHeaderLabels(["State", *(block or answer.subject.name for block in blocks), *names])
        dead = {it.number for it in answer.drawn.graph.vertices if it.is_deadlock} if answer.drawn else set()
        for match in matches:
            mark = icon("close-octagon-outline", "error") if match.state in dead else icon("circle-small", "muted")
            values = (format_value(match.values[name], types[name]) for name in names)
            self.list.add(None, match.state, mark, f"{match.state}", *map(match.states.__getitem__, blocks), *values)

    def _reveal(self) -> None:
        state = self.list.value(self.list.currentItem())
        if state is not None and self.graph.boxes:
            self.graph.reveal([self.graph.boxes[state]])

    def _open_row(self, item: Row[int]) -> None:
        assert item.value is not None
        self._open(item.value)

    def _open(self, state: int) -> None:
        if (answer := self._answer) and (model := self._checker.model):
            moves = answer.query.way_to(state)
            self._checker.debugger.open_run(model, answer.subject, answer.query.system, moves, f"State {state}")
