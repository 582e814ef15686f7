"""Replacing awkward values by their positions in a list, where there are only a few.

A REAL set point, or a STRING that names a mode, is then no obstacle to a checker that has only small integers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product
from typing import TypeAlias

from blockwright.engine.passes.flat import Cell, Flat
from blockwright.engine.passes.intervals import Interval, Intervals, size
from blockwright.engine.passes.terms import Term, below
from blockwright.model.datatypes import INT, limits
from blockwright.model.values import format_value

MOST_VALUES = 64  # of a cell
MOST_CASES = 1024  # of one operation

Table: TypeAlias = dict[Term, Term]  # each constant that a term can be, and when it is


def tabulated(flat: Flat, ranges: Mapping[Term, Interval], awkward: Callable[[Term], bool]) -> Flat:
    """With as few awkward terms as tables allow. Every other term keeps its meaning and its shape."""
    updates = [(cell, value) for _, rule in flat.rules() for cell, value in rule.updates.items() if awkward(cell)]
    values = {term: [flat.terms.const(term.type, cell.initial)] for term, cell in flat.cells.items() if awkward(term)}
    if not any(map(awkward, flat.every_term())):
        return flat
    intervals = Intervals(ranges)
    while True:
        tables = _Tables(flat, intervals, awkward, values)
        grown = {cell: list(known) for cell, known in values.items()}
        for cell, value in updates:
            table = tables.table(value) if cell in grown else None
            if table is not None:
                grown[cell] += (constant for constant in table if constant not in grown[cell])
            if table is None or len(grown[cell]) > MOST_VALUES:
                grown.pop(cell, None)
        if grown == values:
            return tables.applied()
        values = grown


class _Tables:
    def __init__(
        self, flat: Flat, intervals: Intervals, awkward: Callable[[Term], bool], values: Mapping[Term, list[Term]]
    ) -> None:
        self._flat, self._terms = flat, flat.terms
        self._intervals = intervals
        self._awkward = awkward
        self._values = values
        self._plain: dict[Term, Term] = {}  # each term that has been seen, in terms of the new cells
        self._tables: dict[Term, Table | None] = {}

    def applied(self) -> Flat:
        cells = [self._cell(cell) for term, cell in self._flat.cells.items() if len(self._values.get(term, ())) != 1]
        return self._flat.rewritten(self._rewritten, {cell.term: cell for cell in cells}, self._update)

    def _position(self, cell: Term) -> Term:
        return self._terms.var(INT, cell.name)

    def _cell(self, cell: Cell) -> Cell:
        if cell.term not in self._values:
            return cell
        labels = tuple(format_value(constant.value, constant.type) for constant in self._values[cell.term])
        bounds = 0, len(labels) - 1
        return replace(cell, term=self._position(cell.term), declared=0, initial=0, bounds=bounds, labels=labels)

    def _update(self, cell: Term, value: Term) -> tuple[Term, Term]:
        if cell not in self._values:
            return cell, self._rewritten(value)
        table = self.table(value)
        assert table is not None
        positions = {self._terms.const(INT, self._values[cell].index(key)): when for key, when in table.items()}
        return self._position(cell), self._chain(positions)

    def _chain(self, table: Table) -> Term:
        *earlier, (result, _) = table.items()
        for constant, when in reversed(earlier):
            result = self._terms.choice(when, constant, result)
        return result

    def table(self, term: Term) -> Table | None:
        self._rewritten(term)
        return self._tables[term] if term in self._tables else self._enumerated(term)

    def _enumerated(self, term: Term) -> Table | None:
        """The table of a plain term, from its interval."""
        plain = self._plain[term]
        if plain.is_const:
            return {plain: self._terms.true}
        low, high = interval = self._intervals.of(term)
        if not limits(term.type) or size(interval) > MOST_CASES:
            return None
        return {self._terms.const(term.type, n): self._terms.compare("eq", plain, n) for n in range(low, high + 1)}

    def _rewritten(self, root: Term) -> Term:
        for term in below([root], self._plain):
            self._plain[term] = self._terms.rebuilt(term, [self._plain[arg] for arg in term.args])
            if self._awkward(term) or any(map(self._awkward, term.args)):
                table = self._tabulate(term)
                if table is not None:
                    self._plain[term] = self._chain(table)
                if self._awkward(term):
                    self._tables[term] = table
        return self._plain[root]

    def _tabulate(self, term: Term) -> Table | None:
        terms = self._terms
        if term.is_const:
            return {term: terms.true}
        if term in self._values:
            known = self._values[term]
            if len(known) == 1:
                return {known[0]: terms.true}
            return {constant: terms.compare("eq", self._position(term), n) for n, constant in enumerate(known)}
        tables = [self.table(arg) for arg in term.args]
        complete = [table for table in tables if table is not None]
        if not tables or len(complete) < len(tables) or math.prod(map(len, complete)) > MOST_CASES:
            return None
        if term.op == "if":
            condition = self._plain[term.args[0]]
            sides = (condition, complete[1]), (terms.negation(condition), complete[2])
            cases = [(key, terms.all(side, when)) for side, table in sides for key, when in table.items()]
        else:
            cases = [
                (terms.apply(term.op, term.type, [key for key, _ in case]), terms.all(*(when for _, when in case)))
                for case in product(*(table.items() for table in complete))
            ]
        result: Table = {}
        for key, when in cases:
            if when is not terms.false:
                result[key] = terms.any(result.get(key, terms.false), when)
        return result or None
