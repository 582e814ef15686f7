"""What the writers of checkers' languages share: safe names, safe comments, and brackets where they are needed."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from enum import IntEnum

from blockwright.engine.passes.flat import Cell, Choice
from blockwright.engine.system import Role
from blockwright.model.datatypes import Enumeration
from blockwright.model.values import format_duration

LINE = 118
LONGEST_INLINE = 120  # a longer expression gets a name, which keeps the text linear in the number of terms


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def printable(text: str) -> str:
    """One line of ASCII, which cannot end a comment, whatever a checker takes for a line break."""
    return "".join(
        letter if " " <= letter <= "~" else letter.encode("unicode_escape").decode("ascii")
        for letter in " ".join(text.split())
    )


def comment(marker: str, text: str, indent: str = "") -> list[str]:
    start = f"{indent}{marker} "
    lines = textwrap.wrap(printable(text), LINE, initial_indent=start, subsequent_indent=start, break_on_hyphens=False)
    return lines or [start.rstrip()]


def folded(pieces: Iterable[str], separator: str, first: str, indent: str) -> list[str]:
    """The pieces joined by the separator, in lines that break only between them."""
    lines = [first]
    for position, piece in enumerate(pieces):
        lines[-1] += separator if position else ""
        if len(lines[-1]) + len(piece) > LINE and len(lines[-1]) > len(indent):
            lines[-1:] = lines[-1].rstrip(), indent
        lines[-1] += piece
    return lines


def identifier(text: str) -> str:
    """Letters, digits and underscores that recall the text. It may be empty, or start with a digit."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode("ascii")
    return "_".join(re.findall(r"\w+", re.sub(r"\[-(?=\d)", "[m", plain)))


def local_name(name: str, instance: str) -> str:
    return name.removeprefix(instance).lstrip(".")


def postfixed(local: str, instance: str) -> str:
    """`open` in `cell.valve` is `open_valve_cell`. An underscore of the user's in the path is doubled."""
    steps = (identifier(step.replace("_", "__")) for step in reversed(instance.split(".")))
    return "_".join(filter(None, (identifier(local), *steps)))


def flat_name(thing: Cell | Choice) -> str:
    if isinstance(thing, Cell) and thing.role is Role.STATE:
        return postfixed("s", thing.instance)
    local = local_name(thing.name, thing.instance)
    return postfixed(re.sub(r"#\d+$", "", local), thing.instance)


def labels_of(cell: Cell) -> tuple[str, ...]:
    """What the values 0, 1, ... stand for."""
    return cell.labels or (cell.term.type.values if isinstance(cell.term.type, Enumeration) else ())


def meaning(cell: Cell) -> str:
    """What a reader must know of a cell's values, or ""."""
    notes = [f"true once {cell.limit}"] if cell.limit else []
    if labels_of(cell) and (cell.role is not Role.QUEUE or cell.name.endswith("[0]")):
        notes.append(", ".join(f"{value}: {label}" for value, label in enumerate(labels_of(cell))))
    if cell.unit > 1:
        notes.append(f"in units of {format_duration(cell.unit)}")
    return "; ".join(notes)


class Names:
    """Hands out identifiers: the wanted one where it is free and allowed, else one that is close to it."""

    def __init__(self, reserved: Collection[str], mend: Callable[[str], str] = str) -> None:
        self._taken = set(reserved)
        self._mend = mend
        self._given: dict[Hashable, str] = {}
        self._counts: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        stem = self._mend(identifier(wanted))
        if not stem[:1].isalpha():
            stem = f"v_{stem}"
        name = stem
        while name in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        self._taken.add(name)
        return name

    def of(self, key: Hashable, wanted: str) -> str:
        """The same name each time for the same key."""
        if key not in self._given:
            self._given[key] = self.fresh(wanted)
        return self._given[key]


class Binding(IntEnum):
    """How tightly an expression holds together. The checkers agree on this much."""

    CHOICE = 0
    JUNCTION = 1
    COMPARISON = 2
    NOT = 3
    SUM = 4
    PRODUCT = 5
    ATOM = 6


@dataclass(frozen=True, slots=True)
class Phrase:
    text: str
    binding: Binding = Binding.ATOM
    opposite: Phrase | None = None  # what it is the negation of

    def at(self, least: Binding) -> str:
        """As an operand in a place that needs at least this binding."""
        return self.text if self.binding >= least else f"({self.text})"


def number(text: str) -> Phrase:
    return Phrase(text, Binding.SUM if text.startswith("-") else Binding.ATOM)


def arithmetic(left: Phrase, symbol: str, right: Phrase) -> Phrase:
    if symbol in "+-":
        return Phrase(f"{left.at(Binding.SUM)} {symbol} {right.at(Binding.PRODUCT)}", Binding.SUM)
    return Phrase(f"{left.at(Binding.ATOM)} {symbol} {right.at(Binding.ATOM)}", Binding.PRODUCT)


COMPARISONS = {"eq": "=", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}


def comparison(left: Phrase, op: str, right: Phrase, gap: str = " ") -> Phrase:
    return Phrase(f"{left.at(Binding.SUM)}{gap}{COMPARISONS[op]}{gap}{right.at(Binding.SUM)}", Binding.COMPARISON)


def junction(symbol: str, operands: Iterable[Phrase]) -> Phrase:
    first, *rest = operands
    if not rest:
        return first
    return Phrase(f" {symbol} ".join(operand.at(Binding.NOT) for operand in (first, *rest)), Binding.JUNCTION)


def negated(operand: Phrase) -> Phrase:
    if operand.opposite:
        return operand.opposite
    return Phrase(f"!{operand.at(Binding.ATOM)}", Binding.NOT, operand)


def conditional(condition: Phrase, then: Phrase, otherwise: Phrase) -> Phrase:
    return Phrase(f"{condition.at(Binding.SUM)} ? {then.at(Binding.SUM)} : {otherwise.at(Binding.SUM)}", Binding.CHOICE)
