"""Modules and commands, and how they are laid out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from fractions import Fraction

from blockwright.exporters.text import comment, folded

INDENT = "    "


def probability(chance: float) -> Fraction:
    """The decimal that the user wrote, so that a checker in exact mode computes with that."""
    return Fraction(repr(chance))


def _written(weight: Fraction) -> str:
    with localcontext(prec=400):
        digits = Decimal(weight.numerator) / weight.denominator
    if Fraction(digits) == weight:
        return f"{digits:f}"
    return f"{weight.numerator}.0/{weight.denominator}.0"


@dataclass(slots=True)
class Module:
    name: str
    about: str = ""
    declarations: list[str] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)

    def declare(self, declaration: str, remark: str = "") -> None:
        self.declarations.append(INDENT + declaration)
        if remark:
            self.declarations += comment("//", remark, INDENT)

    def heading(self, text: str) -> None:
        self.declarations += ["", *comment("//", text, INDENT)] if self.declarations else comment("//", text, INDENT)

    def command(self, label: str, guard: Sequence[str], updates: Sequence[str], title: str = "") -> None:
        self.random(label, guard, [(Fraction(1), updates)], title)

    def random(
        self, label: str, guard: Sequence[str], outcomes: Sequence[tuple[Fraction, Sequence[str]]], title: str = ""
    ) -> None:
        """A command. The weights of its outcomes are scaled to add up to 1."""
        if title:
            self.commands += ["", *comment("//", title, INDENT)]
        lines = folded(guard or ["true"], " & ", f"{INDENT}[{label}] ", INDENT * 2)
        lines[-1] += " -> "
        total = sum(weight for weight, _ in outcomes)
        for position, (weight, updates) in enumerate(outcomes):
            if len(outcomes) > 1:
                lines.append(f"{INDENT * 2}{'+' if position else ' '} {_written(weight / total)} : ")
            elif len(lines[-1]) + len(" & ".join(updates)) > 100:
                lines.append(INDENT * 2)
            lines[-1:] = folded(updates or ["true"], " & ", lines[-1], INDENT * 3)
        self.commands += [*(line.rstrip() for line in lines[:-1]), lines[-1] + ";"]

    def lines(self) -> list[str]:
        gap = [""] if self.declarations and self.commands and self.commands[0] else []
        about = comment("//", self.about) if self.about else []
        return [*about, f"module {self.name}", *self.declarations, *gap, *self.commands, "endmodule"]
