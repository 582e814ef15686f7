"""The model as Prolog clauses: a state is a term with one argument for each block, and a step is a production rule."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from blockwright.engine.passes.assuming import values_of
from blockwright.engine.passes.flat import Action, Block, Cell, Choice, Rule
from blockwright.engine.passes.intervals import Intervals
from blockwright.engine.passes.terms import Term, leaves
from blockwright.engine.system import Role
from blockwright.exporters.encoding import Encoding, Target
from blockwright.exporters.prolog.goals import Clause, atom, literal, writable
from blockwright.exporters.text import Names, comment, flat_name, folded, identifier, local_name, meaning, printable

INDENT = "    "

PROLOG = Target("Prolog", writable, scales=False, finds_deadlocks=True)


class Program:
    def __init__(self, encoding: Encoding) -> None:
        self.encoding = encoding
        self._flat = flat = encoding.flat
        self._intervals = Intervals(encoding.ranges)
        self._notes = [term for term, cell in flat.cells.items() if cell.role is Role.NOTE]
        self._blocks: dict[str, list[Cell]] = {}
        for cell in flat.cells.values():
            if cell.role is not Role.NOTE:
                self._blocks.setdefault(cell.instance, []).append(cell)
        self._symbols = {term: flat.cells[term].labels for term in encoding.symbolic()}
        self._names = names = Names(())
        things: list[Cell | Choice] = [*flat.cells.values(), *flat.choices.values()]
        self._variables = {thing.term: self._variable(flat_name(thing)) for thing in things}
        self._next = {term: self._variable(f"{self._variables[term]}_next") for term in flat.cells}
        self._whole = {block: self._variable(block or "root") for block in self._blocks}
        self._state = names.fresh("State")
        self._conditions: dict[Term, int] = {}

    def _variable(self, name: str) -> str:
        stem = identifier(name)
        plain = stem[:1].isalpha() and not re.fullmatch(r"[tT][\d_]+", stem)  # those are a clause's temporaries
        return self._names.fresh(stem[0].upper() + stem[1:] if plain else f"V_{stem}")

    def condition(self, term: Term) -> str:
        if term.is_const:
            return literal(term.value)
        return f"condition({self._conditions.setdefault(term, len(self._conditions) + 1)})"

    def _clause(self) -> Clause:
        return Clause(self._variables, self._symbols, self._intervals)

    # Patterns.

    def _pattern(self, values: Mapping[Term, str], others: Mapping[str, str] | None = None) -> list[str]:
        """The arguments of a state term. Blocks with none of these cells are `others`, or anything."""

        def argument(block: str, cells: Sequence[Cell]) -> str:
            if not any(cell.term in values for cell in cells):
                return others[block] if others else "_"
            fields = (f"{atom(self._field(cell))}({values.get(cell.term, '_')})" for cell in cells)
            return f"{atom(block or 'root')}({', '.join(fields)})"

        return [argument(block, cells) for block, cells in self._blocks.items()] or ["none"]

    @staticmethod
    def _field(cell: Cell) -> str:
        return "state" if cell.role is Role.STATE else identifier(local_name(cell.name, cell.instance)) or "value"

    def _reading(self, read: Collection[Term]) -> list[str]:
        return self._pattern({term: self._variables[term] for term in read})

    def _changing(self, read: Collection[Term], updates: Mapping[Term, str]) -> tuple[list[str], list[str]]:
        """The state before and after."""
        touched = [cells for cells in self._blocks.values() if any(c.term in read or c.term in updates for c in cells)]
        old = {cell.term: self._variables[cell.term] for cells in touched for cell in cells}
        before = {term: "_" if term in updates and term not in read else name for term, name in old.items()}
        return self._pattern(before, self._whole), self._pattern({**old, **updates}, self._whole)

    def _written(
        self, name: str, arguments: Sequence[str], states: Sequence[Sequence[str]], goals: Sequence[str]
    ) -> list[str]:
        lines = [f"{name}({', '.join(arguments)},"]
        for state in states:
            lines += folded(state, ", ", f"{INDENT * 2}s(", INDENT * 3)
            lines[-1] += "),"
        lines[-1] = lines[-1][:-1] + (") :-" if goals else ").")
        lines += (f"{INDENT}{goal}," for goal in goals)
        return [*lines[:-1], lines[-1][:-1] + "."]

    # Rules.

    def _begin(self, action: Action, clause: Clause) -> str:
        """Adds the goals that enable the action and make its choices, and returns the list of those."""
        clause.require(action.guard)
        for choice in action.choices:
            name, values = self._variables[choice.term], values_of(choice)
            clause.goals.append(
                f"member({name}, [false, true])"
                if choice.term.is_bool
                else f"between({values[0]}, {values[-1]}, {name})"
            )
        clause.require(action.assume)
        return f"[{', '.join(self._variables[choice.term] for choice in action.choices)}]"

    def _happened(self, values: Mapping[Term, str], otherwise: str) -> str:
        return f"[{', '.join(values.get(term, otherwise) for term in self._notes)}]"

    def _production(self, position: int, action: Action, rule: Rule) -> list[str]:
        clause, terms = self._clause(), self._flat.terms
        early = terms.true if leaves([rule.guard], "pick") else rule.guard
        clause.require(early)
        picks = self._begin(action, clause)
        clause.require(rule.guard if early is terms.true else terms.true)
        updates = {cell: clause.stored(cell, value) for cell, value in rule.updates.items()}
        arguments = str(position), atom(printable(rule.title)), picks, self._happened(updates, "false")
        return self._written("tran", arguments, self._changing(clause.read, updates), list(dict.fromkeys(clause.goals)))

    def _joint_production(self, position: int, action: Action) -> Iterator[list[str]]:
        """All blocks step at once: each has a predicate that gives its next values from the old state."""
        clause = self._clause()
        picks = self._begin(action, clause)
        clause.goals.insert(0, "")
        updates: dict[Term, str] = {}
        parts = [block for block in action.blocks if block.written]
        for block in parts:
            updates.update({term: self._next[term] for term in block.written})
            nexts = ", ".join(self._next[term] for term in block.written)
            clause.goals.append(
                f"once(part({atom(f'{action.name}: {block.name}')}, {picks}, [{nexts}], {self._state}))"
            )
        before, after = self._changing(clause.read, updates)
        clause.goals[0] = "\n".join(folded(before, ", ", f"{self._state} = s(", INDENT * 2)) + ")"
        arguments = str(position), "''", picks, self._happened(updates, "false"), self._state
        yield self._written("tran", arguments, [after], clause.goals)
        for block in parts:
            for rule in block.rules:
                yield [*comment("%", f"{block.name}: {rule.title}".strip(": ")), *self._part(action, block, rule)]

    def _part(self, action: Action, block: Block, rule: Rule) -> list[str]:
        clause = self._clause()
        clause.require(rule.guard)
        nexts = [clause.stored(c, rule.updates[c]) if c in rule.updates else clause.value(c) for c in block.written]
        picks = (self._variables[choice.term] if choice.term in clause.read else "_" for choice in action.choices)
        arguments = atom(f"{action.name}: {block.name}"), f"[{', '.join(picks)}]", f"[{', '.join(nexts)}]"
        return self._written("part", arguments, [self._reading(clause.read)], clause.goals)

    def _rules(self) -> Iterator[list[str]]:
        for position, action in enumerate(self._flat.actions):
            yield [f"action({position}, {atom(printable(action.name))})."]
            if len(action.blocks) == 1:
                yield from (self._production(position, action, rule) for rule in action.blocks[0].rules)
            else:
                yield from self._joint_production(position, action)

    # The rest.

    def _initial(self) -> list[str]:
        clause, terms = self._clause(), self._flat.terms
        values = {term: clause.stored(term, terms.const(term.type, c.initial)) for term, c in self._flat.cells.items()}
        return self._written("initial", [self._happened(values, "")], [self._pattern(values)], [])

    def _accessors(self) -> Iterator[str]:
        for cell in (cell for cells in self._blocks.values() for cell in cells):
            state = f"s({', '.join(self._pattern({cell.term: 'Value'}))})"
            if cell.role is Role.STATE and cell.term in self._symbols:
                yield f"ecc_state({atom(cell.instance)}, {state}, Value)."
            elif cell.role is Role.STATE:
                names = ", ".join(map(atom, cell.labels))
                yield f"ecc_state({atom(cell.instance)}, {state}, Name) :- nth0(Value, [{names}], Name)."
            else:
                yield from comment("%", meaning(cell)) if meaning(cell) else ()
                yield f"variable({atom(cell.name)}, {state}, Value)."

    def _condition_clause(self, term: Term, number: int) -> list[str]:
        clause = self._clause()
        clause.require(term)
        happened = self._happened({note: self._variables[note] for note in clause.read}, "_")
        return self._written("condition", [str(number), happened], [self._reading(clause.read)], clause.goals)

    def sections(self) -> Iterator[list[str]]:
        """The clauses. Call it last, since they hold those that `condition` asked for."""
        yield ["% ---- The state after step 0, and what happened in that step ----"]
        yield self._initial()
        yield ["% ---- Production rules: tran(Action, Rule, Picks, Happened, Before, After) ----"]
        yield from self._rules()
        yield [f"fair({position})." for position in self.encoding.fair_actions]
        yield ["% ---- Looking into a state ----"]
        yield list(self._accessors())
        yield from (self._condition_clause(term, number) for term, number in self._conditions.items())
