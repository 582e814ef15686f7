"""A queue as a length and a bounded number of slots. The slots that are not in use hold 0."""

from __future__ import annotations

from dataclasses import dataclass

from blockwright.engine.passes.flat import Cell
from blockwright.engine.passes.terms import Term, Terms
from blockwright.engine.system import Role, Variable
from blockwright.model.datatypes import BOOL, INT, Array


def capacity(queue: Variable) -> int:
    assert isinstance(queue.type, Array)
    return queue.type.length


def queue_cells(terms: Terms, queue: Variable, slots: int) -> list[Cell]:
    """The cells of a queue, in the order of `Slots.terms`."""
    assert isinstance(queue.type, Array) and isinstance(queue.initial, tuple)
    slots = min(max(slots, len(queue.initial), 1), capacity(queue))
    owner = queue.name, Role.QUEUE, queue.instance
    limit = f"the event queue holds more than {slots} entries"
    bounds = (0, queue.bounds[1]) if queue.bounds else None
    length, entries = len(queue.initial), (*queue.initial, *(0,) * slots)[:slots]
    return [
        Cell(terms.var(BOOL, f"{queue.name}#overflow"), *owner, False, False, limit=limit),
        Cell(terms.var(INT, f"{queue.name}#length"), *owner, length, length, (0, slots)),
        *(
            Cell(terms.var(queue.type.element, f"{queue.name}[{slot}]"), *owner, entry, entry, bounds, queue.labels)
            for slot, entry in enumerate(entries)
        ),
    ]


@dataclass(frozen=True, slots=True)
class Slots:
    overflow: Term  # an entry that the real queue has room for found no slot
    length: Term
    entries: tuple[Term, ...]

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.overflow, self.length, *self.entries

    def full(self, terms: Terms) -> Term:
        return self._has(terms, len(self.entries))

    def _has(self, terms: Terms, count: int) -> Term:
        """The length is that, said of the length before the step where the two differ by a constant."""
        base, offset = _shift(self.length)
        return terms.compare("eq", base, count - offset)

    def _longer(self, terms: Terms, change: int) -> Term:
        base, offset = _shift(self.length)
        offset += change
        return terms.apply("add" if offset >= 0 else "sub", INT, (base, terms.const(INT, abs(offset))))

    def pushed(self, terms: Terms, entry: int) -> Slots:
        """With one more entry. Where there was no slot for it, the length exceeds the slots until `settled`."""
        entries = tuple(
            terms.choice(self._has(terms, slot), terms.const(old.type, entry), old)
            for slot, old in enumerate(self.entries)
        )
        return Slots(self.overflow, self._longer(terms, 1), entries)

    def outgrown(self, terms: Terms) -> Slots:
        return Slots(terms.any(self.overflow, self.full(terms)), self.length, self.entries)

    def popped(self, terms: Terms) -> Slots:
        return Slots(self.overflow, self._longer(terms, -1), (*self.entries[1:], terms.const(self.entries[0].type, 0)))

    def settled(self, terms: Terms) -> Slots:
        """As it is stored at the end of a step."""
        if _shift(self.length)[0].op == "var" and _shift(self.length)[1] <= 0:
            return self
        length = terms.apply("min", INT, (self.length, terms.const(INT, len(self.entries))))
        return Slots(self.overflow, length, self.entries)


def _shift(length: Term) -> tuple[Term, int]:
    if length.op in ("add", "sub") and isinstance(amount := length.args[1].value, int) and length.args[1].is_const:
        return length.args[0], amount if length.op == "add" else -amount
    return length, 0
