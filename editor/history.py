"""Undo and redo: a stack for each document, and steps that span several."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from blockwright.model.diagnostics import refusal
from blockwright.model.edits.edit import Edit
from blockwright.model.files.stored import Stored


class _Step:
    """Edits that are undone together. It stands on the stack of every document that it touches."""

    def __init__(self, edit: Edit, owners: list[Stored], merge: Hashable) -> None:
        self.edits = [edit]
        self.owners = owners
        self.merge = merge
        self.applied = True
        self.is_severed = False


class _Entry(QUndoCommand):
    """A step's place on one stack. Whichever entry is reached first does the work."""

    def __init__(self, step: _Step) -> None:
        super().__init__(step.edits[0].label)
        self.step = step

    def undo(self) -> None:
        if self.step.applied:
            self.step.applied = False
            for edit in reversed(self.step.edits):
                edit.undo()

    def redo(self) -> None:
        if not self.step.applied:
            self.step.applied = True
            for edit in self.step.edits:
                edit.apply()


class History(QObject):
    """`owner` names the document on whose stack another's edits go, as a study's go on its model's."""

    changed = Signal()

    def __init__(self, owner: Callable[[Stored], Stored], parent: QObject) -> None:
        super().__init__(parent)
        self._owner = owner
        self._stacks: dict[Stored, QUndoStack] = {}
        self._open_step: _Step | None = None

    def stack(self, document: Stored) -> QUndoStack:
        owner = self._owner(document)
        if owner not in self._stacks:
            self._stacks[owner] = QUndoStack(self)
        return self._stacks[owner]

    def record(self, edit: Edit, merge: Hashable = None) -> None:
        """Remembers an edit that has just been applied."""
        owners = list(dict.fromkeys(map(self._owner, edit.documents)))
        last = self._open_step
        if merge is not None and last and (last.merge, last.owners) == (merge, owners):
            last.edits.append(edit)
            return
        self._open_step = _Step(edit, owners, merge)
        for owner in owners:
            self.stack(owner).push(_Entry(self._open_step))
        self.changed.emit()

    def seal(self) -> None:
        """Makes the next edit a step of its own."""
        self._open_step = None

    def undo(self, document: Stored) -> None:
        for stack in self._stacks_to_move(document, offset=-1):
            stack.undo()
        self.changed.emit()

    def redo(self, document: Stored) -> None:
        for stack in self._stacks_to_move(document, offset=0):
            stack.redo()
        self.changed.emit()

    def companions(self, *documents: Stored) -> list[Stored]:
        """The documents, then all that share a step with one, however indirectly. They are saved all or none."""
        found, seen = list(dict.fromkeys(map(self._owner, documents))), set()
        for member in found:
            for step in [step for step in self._steps(member) if step not in seen and not step.is_severed]:
                seen.add(step)
                found.extend([owner for owner in step.owners if owner not in found and owner in self._stacks])
        return found

    def sever(self, document: Stored) -> None:
        """For a document that becomes another file: the steps that it shares can no longer be undone or redone."""
        for step in self._steps(self._owner(document)):
            step.is_severed |= len(step.owners) > 1

    def edits(self, document: Stored) -> list[Edit]:
        """All that can be undone or redone there."""
        return [edit for step in self._steps(self._owner(document)) for edit in step.edits]

    def _steps(self, owner: Stored) -> list[_Step]:
        stack = self._stacks.get(owner)
        return [step for index in range(stack.count()) if (step := _step_at(stack, index))] if stack else []

    def forget(self, document: Stored) -> None:
        self.seal()
        if stack := self._stacks.pop(self._owner(document), None):
            stack.clear()
            stack.deleteLater()
        self.changed.emit()

    def _stacks_to_move(self, document: Stored, offset: int) -> list[QUndoStack]:
        self.seal()
        step = _step_at(self.stack(document), self.stack(document).index() + offset)
        if step is None:
            return []
        if step.is_severed:
            raise refusal("history", f"'{step.edits[0].label}' changed several files, which Save As has parted since.")
        for owner in step.owners:
            stack = self._stacks.get(owner)
            if stack is None or _step_at(stack, stack.index() + offset) is not step:
                raise refusal(
                    "history",
                    f"'{step.edits[0].label}' also changed {owner.title}, which has been edited or closed since.",
                    "Undo the later changes there first." if offset and stack else "",
                )
        return [self._stacks[owner] for owner in step.owners]


def _step_at(stack: QUndoStack, index: int) -> _Step | None:
    entry = stack.command(index) if index >= 0 else None
    return entry.step if isinstance(entry, _Entry) else None
