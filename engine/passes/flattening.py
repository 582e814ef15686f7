"""From a transition system to its flat form, by way of splitting, queue expansion and simultaneous updates."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from blockwright.engine.passes.flat import Action, Block, Cell, Choice, Flat, Rule, unencodable
from blockwright.engine.passes.queues import Slots, queue_cells
from blockwright.engine.passes.simultaneous import Context, Outcome, evaluated, outcomes
from blockwright.engine.passes.splitting import Tree, assembled, scalars, scalars_of, value_at
from blockwright.engine.passes.terms import Poll, Term, Terms
from blockwright.engine.system import Chance, Command, Part, Pick, Role, System, Variable, join
from blockwright.engine.walk import written
from blockwright.model.code import Expr, Place, Var
from blockwright.model.datatypes import BOOL

MOST_CELLS = 100_000


def flattened(
    system: System,
    watch: Iterable[Expr] = (),
    slots: int = 8,
    iterations: int = 8,
    poll: Poll | None = None,
) -> Flat:
    """The flat form, with a term for each scalar expression in `watch`. Every type and operator is kept.

    A queue gets at most `slots` slots, and a loop goes round at most `iterations` times once the state could have
    ended it. A step that needs more sets a cell that has a `limit`: see `Flat.overflow`. `poll` may raise to stop.
    """
    return _Flattening(system, slots, iterations).flat(watch, poll)


class _Flattening:
    def __init__(self, system: System, slots: int, iterations: int) -> None:
        self._system = system
        self._terms = Terms()
        self._iterations = iterations
        self._variables = {variable.name: variable for variable in system.variables}
        self._cells: dict[Term, Cell] = {}
        self._before = {variable.name: self._split(variable, slots) for variable in system.variables}
        self._choices: dict[tuple[str, Pick], Choice] = {}
        self._coins: dict[Term, Choice] = {}

    def flat(self, watch: Iterable[Expr], poll: Poll | None) -> Flat:
        self._terms.poll = poll
        self._start()
        actions = tuple(self._action(position, command) for position, command in enumerate(self._system.commands))
        self._terms.place = Place("a property")
        watched = {expr: self._scalar(expr, self._before) for expr in (*watch, self._system.out_of_range)}
        self._terms.poll = None
        return Flat(self._system, self._terms, self._cells, actions, watched)

    def _split(self, variable: Variable, slots: int) -> Tree:
        if variable.role is Role.QUEUE:
            cells = queue_cells(self._terms, variable, slots)
            self._cells.update((cell.term, cell) for cell in cells)
            return tuple(cell.term for cell in cells)
        terms = []
        for name, datatype, position in scalars(variable.name, variable.type):
            term, value = self._terms.var(datatype, name), value_at(variable.initial, position)
            terms.append(term)
            owner = variable.name, variable.role, variable.instance
            self._cells[term] = Cell(term, *owner, value, value, variable.bounds, variable.labels, variable.transient)
            if len(self._cells) > MOST_CELLS:
                construct = f"'{variable.name}' ({variable.type}) takes the model past {MOST_CELLS:,} values"
                raise unencodable(construct, "Make the array smaller.", instance=variable.instance)
        return assembled(variable.type, iter(terms))

    def _context(self, before: Mapping[str, Tree]) -> Context:
        return Context(self._terms, before, self._iterations, self._strikes)

    def _strikes(self, chance: Chance) -> Term:
        term = self._terms.pick(BOOL, chance.name)
        self._coins[term] = Choice(term, "", chance=chance.probability)
        return term

    def _scalar(self, expr: Expr, before: Mapping[str, Tree]) -> Term:
        term, cut = evaluated(self._context(before), expr)
        if cut:
            raise unencodable("a condition calls a loop that has no constant bound", "", cut[0][1])
        assert isinstance(term, Term)
        return term

    def _start(self) -> None:
        """Step 0 makes no choice, so its terms are all constants."""
        constants = {term: self._terms.const(term.type, cell.declared) for term, cell in self._cells.items()}

        def fixed(tree: Tree) -> Tree:
            return constants[tree] if isinstance(tree, Term) else tuple(map(fixed, tree))

        before = {name: fixed(tree) for name, tree in self._before.items()}
        for part in self._system.start:
            (rule,) = self._block(part, before, {}).rules
            for term, value in rule.updates.items():
                assert value.is_const
                self._cells[term] = replace(self._cells[term], initial=value.value)

    def _pick(self, pick: Pick) -> list[Choice | Term]:
        """For each scalar its choice, or its value where there is nothing to choose."""
        variable = self._variables[pick.variable.name]
        if pick.chance is not None and not 0 < pick.chance < 1:
            return [self._terms.const(BOOL, pick.chance >= 1)]
        if pick.bounds and pick.bounds[0] == pick.bounds[1]:
            return [self._terms.const(variable.type, pick.bounds[0])]
        found: list[Choice | Term] = []
        for name, datatype, position in scalars(variable.name, variable.type):
            if (name, pick) not in self._choices:
                others = sum(other == name for other, _ in self._choices)
                term = self._terms.pick(datatype, f"{name}#{others}" if others else name)
                choice = Choice(term, variable.name, variable.instance, position, pick.bounds, pick.chance)
                self._choices[name, pick] = choice
            found.append(self._choices[name, pick])
        return found

    def _action(self, position: int, command: Command) -> Action:
        self._terms.place = None
        self._coins = {}
        choices: list[Choice] = []
        picked: dict[Var, Tree] = {}
        for pick in command.picks:
            found = self._pick(pick)
            choices += (each for each in found if isinstance(each, Choice))
            terms = (each.term if isinstance(each, Choice) else each for each in found)
            picked[pick.variable] = assembled(pick.variable.type, terms)
        before = {**self._before, **{variable.name: tree for variable, tree in picked.items()}}
        guard, assume = self._scalar(command.guard, self._before), self._scalar(command.assume, before)

        # A picked variable is written by the part that writes it anyway, by the only part, or by one of its own.
        parts, blocks = command.parts, []
        for part in parts:
            names = written(part.body)
            mine = {
                variable: picked.pop(variable) for variable in list(picked) if len(parts) == 1 or variable.name in names
            }
            blocks.append(self._block(part, before, mine))
        if picked:
            blocks.append(self._block(Part("#inputs", ()), before, picked))
        choices += self._coins.values()
        return Action(command.name, position, guard, tuple(blocks), tuple(choices), assume, command.fair)

    def _block(self, part: Part, before: Mapping[str, Tree], writes: Mapping[Var, Tree]) -> Block:
        self._terms.place = None
        return Block(
            part.name, tuple(self._rule(part, way) for way in outcomes(self._context(before), part.body, writes))
        )

    def _rule(self, part: Part, outcome: Outcome) -> Rule:
        updates: dict[Term, Term] = {}
        for name, tree in outcome.writes.items():
            values = scalars_of(tree)
            if self._variables[name].role is Role.QUEUE:
                values = list(Slots(values[0], values[1], tuple(values[2:])).settled(self._terms).terms)
            pairs = zip(scalars_of(self._before[name]), values, strict=True)
            updates.update((cell, value) for cell, value in pairs if value is not cell)
        for condition, place in outcome.cut:
            flag = self._loop_flag(part, place)
            updates[flag] = self._terms.any(updates.get(flag, flag), condition)
        return Rule(": ".join(outcome.labels), outcome.guard, updates)

    def _loop_flag(self, part: Part, place: Place | None) -> Term:
        self._terms.place = place
        name = join(part.name, f"#loop {place}")
        flag = self._terms.var(BOOL, name)
        limit = f"a loop goes round more than {self._iterations} times"
        self._cells.setdefault(flag, Cell(flag, name, Role.CONTROL, part.name, False, False, limit=limit))
        return flag
