"""The panel that proves enforcers. A verdict is shown only while nothing that it rests on has changed."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHeaderView, QSplitter, QWidget

from blockwright.editor.contract.placing import Wish, rehearsal
from blockwright.editor.contract.reading import says_the_same
from blockwright.editor.contract.sites import Site, enforcer_type, running_enforcers, sites_in, source_of
from blockwright.editor.debugger.feature import debugger_of
from blockwright.editor.navigation import Target, Trail
from blockwright.editor.runner import Task
from blockwright.editor.theme import icon
from blockwright.editor.trees import Row, Tree
from blockwright.editor.widgets import ElidedLabel, Placeholder, button, column, label, row, scrolling, surface
from blockwright.editor.workspace import is_contract
from blockwright.engine.subject import Subject, subject_of
from blockwright.exporters.enforcer import Enforcer
from blockwright.model.contracts import Contract, parse_contract
from blockwright.model.diagnostics import InputError, refusal
from blockwright.model.edits.wires import within
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored
from blockwright.model.files.text import TextDocument
from blockwright.model.study import Semantics, Study

if TYPE_CHECKING:
    from blockwright.analysis.enforcement import Proof, Proofs
    from blockwright.editor.window import Window

_VERDICTS = {
    True: ("proved", "check-circle-outline", "success"),
    False: ("fails", "close-circle-outline", "error"),
    None: ("undecided", "help-circle-outline", "warning"),
}

Provable = TextDocument | Site  # a contract on its own, or a model with the enforcers in it


@dataclass(frozen=True, slots=True)
class _Question:
    title: str  # what is proved, which the study's root can make less than what is on show
    contracts: tuple[Contract, ...]
    semantics: Semantics | None
    application: Subject | None = None
    before: Subject | None = None


class ProofsPanel(QWidget):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window = window
        self._workspace = workspace = window.workspace
        self._target: Provable | None = None
        self._asked: _Question | None = None  # None once an edit has made the verdicts stale
        self._proofs: tuple[Proof, ...] = ()
        self._summary = ""
        self._task: Task | None = None
        self._blocks: dict[str, Document] = {}  # by their contracts' texts; made only to show runs on
        self.title = ElidedLabel()
        self.semantics = QComboBox()
        self.semantics.setAccessibleName("Execution model")
        self.semantics.addItems(["usual execution model", *Semantics])
        self.list: Tree[Proof] = Tree("Claim", "Verdict")
        self.list.setRootIsDecorated(False)
        self.list.setHeaderHidden(True)
        self.list.header().setStretchLastSection(False)
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._empty = Placeholder(self.list, "")
        self.detail = label("", "muted", wrap=True)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._again = button("Prove Again", self._prove_again, "check-decagram-outline")
        bar = row(self.title, self.semantics, self._again, margin=6)
        bar.setStretch(0, 1)
        halves = QSplitter()
        halves.addWidget(self.list)
        halves.addWidget(scrolling(surface("panel", column(self.detail, margin=8))))
        halves.setSizes([6200, 3800])
        whole = column(surface("panel", bar), halves, spacing=0)
        whole.setStretch(1, 1)
        self.setLayout(whole)
        area = Qt.DockWidgetArea.BottomDockWidgetArea
        self.dock = window.add_dock("Proofs", self, area, "check-decagram-outline", visible=False)
        self.list.opened.connect(self._open)
        self.list.currentItemChanged.connect(self._explain)
        self.semantics.activated.connect(self._prove_again)
        workspace.document_changed.connect(self._note_edit)
        workspace.project_changed.connect(self._note_edit)
        workspace.document_closed.connect(self._forget)
        self._show()

    def prove(self, target: Provable) -> None:
        self._window.commit()
        if self._task:
            self._task.cancel()
        try:
            question = self._question(target)
        except InputError as error:
            self._window.report("Nothing can be proved yet", error)
            return
        self._target, self._asked, self._proofs, self._summary = target, question, (), question.title
        self._task = self._window.runner.start("Proving", partial(_decide, question), self._take)
        self._task.finished.connect(self._retire)
        self._window.show_dock(self.dock)
        self._show()

    def _prove_again(self) -> None:
        if self._target:
            self.prove(self._target)

    def _question(self, target: Provable) -> _Question:
        chosen = Semantics(self.semantics.currentText()) if self.semantics.currentIndex() else None
        if isinstance(target, TextDocument):
            return _Question(f"{target.title} on its own", (parse_contract(target.text, target.path),), chosen)
        workspace, model = self._workspace, target.document
        study = workspace.studies.study(model)
        semantics = chosen or debugger_of(self._window).semantics_of(model)
        _check_is_run(target, study)
        study = replace(study, root=study.root or target.root, semantics=semantics)
        subject = subject_of(workspace.project, model, study)
        running = Site(model, subject.name if study.root or subject.name != model.content.name else None)
        contracts = {it.name: it for it in running_enforcers(workspace.project, model, subject).values()}
        if not contracts:
            raise refusal("no-enforcer", f"{running} holds no enforcer.", "Use Contract › Put Enforcer In first.")
        before = None
        with suppress(InputError):  # one that was wired by hand may not come out
            if placed := tuple(each.path for each in target.enforcers(workspace.project)):
                bare = rehearsal(workspace, target, Wish(replacing=placed))
                before = subject_of(bare.project, bare.site.document, study)
        return _Question(str(running), tuple(contracts.values()), semantics, subject, before)

    def _retire(self) -> None:
        self._task = None
        self._show()

    def _take(self, found: Proofs) -> None:
        self._proofs, self._summary = found.proofs, f"{self._summary}, under {found.semantics}"
        self._show()
        looks = [(row, _look_of(row.value)) for row in self.list.rows() if row.value]
        if doubtful := [(row, look) for row, look in looks if look != _VERDICTS[True]]:
            self.list.setCurrentItem(min(doubtful, key=lambda it: it[1] != _VERDICTS[False])[0])

    def _note_edit(self, document: Stored | None = None) -> None:
        """A model's verdicts are about the blocks in it, which an edit of a contract's text leaves as they are."""
        target, asked = self._target, self._asked
        if isinstance(target, TextDocument):
            stands = asked is not None and says_the_same(target.text, asked.contracts[0])
        else:
            stands = is_contract(document) or (document is None and self._runs_the_same())
        if not stands:
            self._asked = None
            if self._task:
                self._task.cancel()
        self._show()

    def _runs_the_same(self) -> bool:
        """Files were saved, opened or closed, which mostly changes nothing."""
        before = self._asked and self._asked.application
        with suppress(InputError):
            if before and isinstance(self._target, Site):
                return subject_of(self._workspace.project, self._target.document, before.study).behaves_as(before)
        return False

    def _forget(self, closed: Stored) -> None:
        if closed is (self._target.document if isinstance(self._target, Site) else self._target):
            self._target, self._asked, self._proofs, self._summary = None, None, (), ""
            if self._task:
                self._task.cancel()
            self._show()

    def _show(self) -> None:
        target, chosen = self._target, self.list.value(self.list.currentItem())
        self.title.setText(self._summary)
        self._again.setEnabled(target is not None)
        self._empty.setText("Proving…" if self._task else "Contract › Prove decides whether an enforcer is right.")
        self.list.clear()
        for proof in self._proofs:
            said, *mark = _look_of(proof) if self._asked else ("stale", "circle-outline", "muted")
            said += " · double-click for the run" if self._asked and proof.verdict.trace else ""
            item = self.list.add(None, proof, icon(*mark), proof.verdict.title, said, tip=proof.verdict.reason)
            if proof is chosen:
                self.list.setCurrentItem(item)
        self._explain()

    def _explain(self) -> None:
        notes = self._outdated()
        if self._asked and (proof := self.list.value(self.list.currentItem())):
            verdict = proof.verdict
            notes += [verdict.reason, *verdict.warnings, *(f"Assumed: {each}" for each in verdict.assumptions)]
        if self._proofs and isinstance(self._target, TextDocument):
            notes.append("Progress can be proved once the enforcer is in a network.")
        self.detail.setText("\n".join(filter(None, notes)))

    def _outdated(self) -> list[str]:
        if not (self._asked and self._asked.application):
            return []
        return [
            f"These verdicts are for an earlier version of {source[0].name}: replace the enforcer."
            for contract in self._asked.contracts
            if (source := source_of(self._workspace, contract)) and not says_the_same(source[1], contract)
        ]

    def _open(self, item: Row[Proof]) -> None:
        proof = item.value
        if not (self._asked and proof and (trace := proof.verdict.trace)):
            return
        target, moves = self._target, [step.move for step in trace.steps[1:]]
        model = target.document if proof.in_application and isinstance(target, Site) else self._block_of(proof)
        if isinstance(target, TextDocument):
            self._window.opener.show(target)
        else:
            self._window.opener.show(model)
        title = f"A run against “{proof.verdict.title}”. {proof.verdict.reason}"
        debugger_of(self._window).open_run(model, proof.subject, trace.system, moves, title, trace.loop)

    def _block_of(self, proof: Proof) -> Document:
        """The enforcer's type, or for a contract on its own a read-only block."""
        assert self._asked
        workspace, target = self._workspace, self._target
        if isinstance(target, Site) and (found := enforcer_type(workspace.project, target.document, proof.contract)):
            return found[0]
        contract = next(each for each in self._asked.contracts if each.name == proof.contract)
        if contract.text not in self._blocks:
            self._blocks[contract.text] = Document.from_bytes(Enforcer(contract).xml())
        workspace.go(Target(Trail.at(self._blocks[contract.text])))
        return self._blocks[contract.text]


def _check_is_run(target: Site, study: Study) -> None:
    """Another application's verdicts would be taken for this one's."""
    others = [site.root for site in sites_in(target.document) if site.root and target.root and site != target]
    if study.root and any(within(study.root, other) for other in others):
        message = f"The study runs {study.root}, so a proof would say nothing about {target.root}."
        raise refusal("no-enforcer", message, f"In the Study view, set the root to {target.root} or clear it.")


def _look_of(proof: Proof) -> tuple[str, str, str]:
    """The rules say what a full buffer does, so an overflow is only a warning."""
    from blockwright.analysis.enforcement import Claim

    result = proof.verdict.result
    if result is False and proof.claim is Claim.NO_OVERFLOW:
        return "it can", "alert-outline", "warning"
    if result and proof.verdict.warnings:
        return "proved, with a warning", "alert-circle-check-outline", "warning"
    return _VERDICTS[None if result is None else bool(result)]


def _decide(question: _Question, task: Task) -> Proofs:
    from blockwright.analysis.enforcement import prove

    progress, cancelled = task.watchers()
    return prove(
        question.contracts,
        question.application,
        semantics=question.semantics,
        before=question.before,
        progress=progress,
        cancelled=cancelled,
    )
