"""What a writer gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from blockwright.engine.formulas import Formula, Property
from blockwright.exporters.encoding import Inexpressible


@dataclass(frozen=True, slots=True)
class Output:
    files: Mapping[str, str]  # by suffix
    refused: Mapping[int, Inexpressible]  # the properties that the target cannot say, by position
    remarks: tuple[str, ...] = ()


def translated(
    properties: Sequence[Property], translate: Callable[[Formula], str]
) -> tuple[dict[int, str], dict[int, Inexpressible]]:
    """Each property in the target's language, or why it has no form there, by position."""
    lines: dict[int, str] = {}
    refused: dict[int, Inexpressible] = {}
    for position, asked in enumerate(properties):
        try:
            lines[position] = translate(asked.formula)
        except Inexpressible as error:
            refused[position] = error
    return lines, refused


def reason(error: Inexpressible) -> str:
    return " ".join(filter(None, (error.diagnostics[0].message, error.diagnostics[0].hint)))


def left_out(asked: Property, error: Inexpressible) -> str:
    return f"The property '{asked.text}' is left out. {reason(error)}"
