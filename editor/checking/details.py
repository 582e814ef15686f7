"""One verdict in full: what it means, what it rests on, and the way to its run."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QWidget

from blockwright.analysis.results import precision_text, value_text
from blockwright.analysis.verdicts import Trace, Verdict
from blockwright.editor.checking.checker import Finding
from blockwright.editor.checking.table import look_of
from blockwright.editor.theme import icon
from blockwright.editor.widgets import button, column, label, row, scrolling, surface
from blockwright.engine.system import Happening
from blockwright.model.wording import plural

_DEALINGS = (Happening.RECEIVED, Happening.EMITTED)
_NAMED = 3


def run_told(verdict: Verdict, trace: Trace) -> str:
    last = len(trace.steps) - 1
    kind = "A witness" if verdict.result is True else "A counterexample"
    if trace.loop is None:
        return f"{kind} has {plural(last, 'step')}." if last else "It is settled in step 0."
    ending = "nothing more can happen" if trace.loop == last else f"it goes back to step {trace.loop}, for ever"
    return f"{kind} has {plural(last, 'step')}, and then {ending}."


def _stand_ins_told(trace: Trace) -> str:
    """A simulation has them answer, so a run in which one does not is puzzling."""
    names = list(trace.system.stand_ins)
    involved = {it.instance for step in trace.steps for it in step.notes if it.kind in _DEALINGS}.intersection(names)
    listed = [name for name in names if name in involved and name]
    if not listed:
        return ""
    more = f" and {len(listed) - _NAMED} more" if len(listed) > _NAMED else ""
    return f"A check lets a stand-in send anything, or nothing at all: here {', '.join(listed[:_NAMED])}{more}."


def _meaning(verdict: Verdict) -> str:
    if verdict.trace:
        return " ".join(filter(None, (run_told(verdict, verdict.trace), _stand_ins_told(verdict.trace))))
    if not isinstance(verdict.result, bool) or verdict.reason:
        return ""
    return "It is proved for this model." if verdict.result else "It is disproved, and there is no run to show for it."


class Details(QWidget):
    def __init__(self, show_run: Callable[[], object], save_run: Callable[[], object]) -> None:
        super().__init__()
        self._mark = QLabel()
        self.heading, self.text, self.assumed = label("", "heading"), label(wrap=True), label("", "muted", wrap=True)
        self._engine = label("", "muted")
        for each in (self.text, self.assumed):
            each.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._run = QWidget()
        showing, saving = button("Show Run", show_run, "bug-play-outline"), button("Save as Stimuli…", save_run)
        self._run.setLayout(row(showing, saving, None))
        top = row(self._mark, self.heading, None, self._engine)
        body = surface("panel", column(top, self.text, self._run, self.assumed, None, margin=10))
        self.setLayout(column(scrolling(body)))
        self.setMinimumWidth(280)

    def tell(self, heading: str, text: str, mark: tuple[str, str] = ("information-outline", "muted")) -> None:
        self._mark.setPixmap(icon(*mark).pixmap(18, 18))
        self.heading.setText(heading)
        self.text.setText(text)
        self.text.setVisible(bool(text))
        self._engine.clear()
        self.assumed.clear()
        self._run.hide()

    def explain(self, finding: Finding) -> None:
        verdict = finding.verdict
        warnings = (f"Warning: {it}" for it in verdict.warnings)
        lines = (_meaning(verdict), verdict.reason, precision_text(verdict), *warnings)
        heading = f"{value_text(verdict).capitalize()} under {finding.subject.semantics}"
        look = look_of(verdict)
        self.tell(heading, "\n".join(filter(None, lines)), (look.icon, look.ink))
        self._engine.setText(f"by {verdict.engine}")
        self.assumed.setText("\n".join(f"Assumed: {it}" for it in verdict.assumptions))
        self._run.setVisible(verdict.trace is not None)
