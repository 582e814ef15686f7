"""An edit is planned once, as a list of small reversible steps. Undo and redo only replay them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from lxml.etree import _Element as Node

from blockwright.model.diagnostics import refusal
from blockwright.model.files.document import Document
from blockwright.model.files.stored import Stored


@dataclass(frozen=True, slots=True)
class Step:
    document: Stored
    generation: int
    forward: Callable[[], object]
    backward: Callable[[], object]


@dataclass(slots=True)
class Log:
    """What a plan has done so far."""

    steps: list[Step] = field(default_factory=list)
    created: list[Node] = field(default_factory=list)
    made: list[Document] = field(default_factory=list)

    def do(self, document: Stored, forward: Callable[[], object], backward: Callable[[], object]) -> None:
        forward()
        self.steps.append(Step(document, document.generation, forward, backward))


class Edit:
    """One step of undo, in any number of documents."""

    def __init__(self, label: str, plan: Callable[[Log], object], documents: Iterable[Stored] = ()) -> None:
        self.label = label
        self.plan = plan
        self._meant_for = tuple(documents)
        self._log: Log | None = None
        self.applied = False

    @property
    def documents(self) -> tuple[Stored, ...]:
        """Those that it was made for and, once applied, all others that it changed."""
        return tuple(dict.fromkeys((*self._meant_for, *(step.document for step in self.steps))))

    @property
    def created(self) -> tuple[Node, ...]:
        return tuple(self._log.created) if self._log else ()

    @property
    def made(self) -> tuple[Document, ...]:
        """New types that it added to the project. Undo leaves them whole, since they may be saved or used by then."""
        return tuple(self._log.made) if self._log else ()

    @property
    def changed(self) -> bool:
        return bool(self.steps)

    @property
    def steps(self) -> list[Step]:
        return self._log.steps if self._log else []

    def apply(self) -> None:
        """The first time it may refuse with an `InputError`, and has then changed nothing."""
        if self.applied:
            return
        if self._log is None:
            self._log = self._planned()
        else:
            self._check_generations()
            for step in self.steps:
                step.forward()
        self.applied = True
        _notify(self.steps)

    def undo(self) -> None:
        if not self.applied:
            return
        self._check_generations()
        _take_back(self.steps)
        self.applied = False
        _notify(self.steps)

    def _planned(self) -> Log:
        log = Log()
        try:
            self.plan(log)
        except BaseException:
            _take_back(log.steps)
            _notify(log.steps)  # the plan may have asked the project about a state that is gone now
            raise
        return log

    def _check_generations(self) -> None:
        for step in self.steps:
            if step.generation != step.document.generation:
                raise refusal("edit", f"'{step.document.title}' was read from disk again after '{self.label}'.")


def combine(label: str, *parts: Edit | Callable[[], Edit]) -> Edit:
    """All of the parts or none. A function is called when its turn comes, so it sees what the earlier parts did."""

    def plan(log: Log) -> None:
        for part in parts:
            edit = part if isinstance(part, Edit) else part()
            own = edit._log = Log()  # so that a later part can ask what this one created
            try:
                edit.plan(own)
            finally:
                log.steps += own.steps
                log.created += own.created
                log.made += own.made

    return Edit(label, plan, (document for part in parts if isinstance(part, Edit) for document in part.documents))


def _take_back(steps: list[Step]) -> None:
    for step in reversed(steps):
        step.backward()


def _notify(steps: list[Step]) -> None:
    for document in dict.fromkeys(step.document for step in steps):
        document.notify()
