"""The transition system after the passes: scalar cells, and rules whose updates all read the old state."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from blockwright.engine.passes.terms import Term, Terms, below
from blockwright.engine.system import Role, System
from blockwright.model.code import Expr, Place
from blockwright.model.datatypes import Value
from blockwright.model.diagnostics import Diagnostic, InputError, Severity


@dataclass(frozen=True, slots=True)
class Cell:
    """A scalar variable, an element or a member of a variable, or a slot of a queue."""

    term: Term  # its value before a step; the term's name is the cell's, such as `tank.levels[2]`
    variable: str  # the one of the system that it is, or lies in
    role: Role
    instance: str
    declared: Value  # before step 0
    initial: Value  # after step 0
    bounds: tuple[int, int] | None = None  # true by construction
    labels: tuple[str, ...] = ()
    transient: bool = False
    limit: str = ""  # of a flag that says that the encoding is too small: a phrase for what outgrew it
    unit: int = 1  # `Flat.unit`, if it holds a duration

    @property
    def name(self) -> str:
        return self.term.name


@dataclass(frozen=True, slots=True)
class Choice:
    """A scalar of a `Pick`, or whether a `Chance` strikes."""

    term: Term
    variable: str  # the picked variable, or "" for a `Chance`, whose name is the term's
    instance: str = ""
    position: tuple[int, ...] = ()  # inside an array or a structure
    bounds: tuple[Value, Value] | None = None
    chance: float | None = None
    guesses: str = ""  # where the condition is that it stands in for, if the system has no such choice

    @property
    def name(self) -> str:
        return self.term.name


@dataclass(frozen=True, slots=True)
class Rule:
    title: str  # the labels of the cases and arms that lead to it
    guard: Term
    updates: Mapping[Term, Term]  # by cell; the others keep their values


@dataclass(frozen=True, slots=True)
class Block:
    """A `Part`. Where its action is enabled, the guard of exactly one rule holds."""

    name: str
    rules: tuple[Rule, ...]

    @property
    def written(self) -> list[Term]:
        return list(dict.fromkeys(cell for rule in self.rules for cell in rule.updates))


@dataclass(frozen=True, slots=True)
class Action:
    """A `Command`."""

    name: str
    command: int | None  # None for the step of a state that has no other
    guard: Term
    blocks: tuple[Block, ...]
    choices: tuple[Choice, ...]
    assume: Term
    fair: bool = False

    def roots(self) -> Iterator[Term]:
        yield from (self.guard, self.assume)
        for block in self.blocks:
            for rule in block.rules:
                yield from (rule.guard, *rule.updates.values())


@dataclass(frozen=True, slots=True)
class Flat:
    system: System
    terms: Terms
    cells: Mapping[Term, Cell]
    actions: tuple[Action, ...]
    watched: Mapping[Expr, Term]  # the expressions that were asked for, and `System.out_of_range`
    unit: int = 1  # the nanoseconds that a duration of 1 stands for

    def roots(self) -> list[Term]:
        return [*(term for action in self.actions for term in action.roots()), *self.watched.values()]

    def every_term(self) -> list[Term]:
        """The cells and all that is computed, operands first."""
        return below([*self.cells, *self.roots()])

    def rules(self) -> Iterator[tuple[Action, Rule]]:
        return ((action, rule) for action in self.actions for block in action.blocks for rule in block.rules)

    @property
    def choices(self) -> dict[Term, Choice]:
        return {choice.term: choice for action in self.actions for choice in action.choices}

    @property
    def overflow(self) -> Term:
        """A queue or a loop has outgrown the encoding, so this state is not one of the system's."""
        return self.terms.any(*(cell.term for cell in self.cells.values() if cell.limit))

    def rewritten(
        self,
        change: Callable[[Term], Term],
        cells: Mapping[Term, Cell] | None = None,
        update: Callable[[Term, Term], tuple[Term, Term]] | None = None,
    ) -> Flat:
        """With each term changed, without the rules that then never apply, and with only these cells."""
        kept = self.cells if cells is None else cells

        def new_rule(rule: Rule) -> Rule:
            if update:
                pairs = (update(cell, value) for cell, value in rule.updates.items())
            else:
                pairs = ((cell, change(value)) for cell, value in rule.updates.items() if cell in kept)
            return Rule(rule.title, change(rule.guard), {cell: value for cell, value in pairs if cell in kept})

        def new_block(block: Block) -> Block:
            rules = map(new_rule, block.rules)
            return Block(block.name, tuple(rule for rule in rules if rule.guard is not self.terms.false))

        actions = tuple(
            replace(old, guard=change(old.guard), assume=change(old.assume), blocks=tuple(map(new_block, old.blocks)))
            for old in self.actions
        )
        watched = {expr: change(term) for expr, term in self.watched.items()}
        return replace(self, cells=kept, actions=actions, watched=watched)


class Unencodable(InputError):
    """The model holds something that a formal back end has no way to say."""


def unencodable(construct: str, hint: str, place: Place | None = None, instance: str = "") -> Unencodable:
    """`construct` is a sentence, with no capital and no stop. The message begins with the block."""
    instance = instance or (place.instance if place else "")
    where = ", ".join(filter(None, (f"block '{instance}'" if instance else "the root", place.what if place else "")))
    file, line = (Path(place.file), place.line or None) if place and place.file else (None, None)
    return Unencodable(Diagnostic(Severity.ERROR, "unencodable", f"In {where}: {construct}.", hint, file, line))
