"""The model in the PRISM language.

Under sync it follows Bhatti's rules: a module for each block, all of whose commands carry the label `t`, and one state
before tick 0. Under the other execution models any step may write any variable, so one module holds them all.

A step of the system may take several turns: the environment's, those that compute helper variables, and `t`.
Only `t` changes a cell, so between two steps every atom stays as it was after the first.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from blockwright.engine.passes.assuming import combinations
from blockwright.engine.passes.flat import Action, Block, Cell, Choice, Rule, unencodable
from blockwright.engine.passes.intervals import Interval, Intervals, hull, size, within
from blockwright.engine.passes.terms import Term, conjuncts, leaves
from blockwright.engine.system import Role
from blockwright.exporters.encoding import INTEGER_OPERATORS, NARROW, Encoding, Target
from blockwright.exporters.prism.expressions import Expressions, Formulas, Store
from blockwright.exporters.prism.inputs import Inputs, weight_of
from blockwright.exporters.prism.modules import Module
from blockwright.exporters.prism.numbers import EXACT, INTEGERS, UNIT, UNIT_VARIABLE, Arithmetic, Value, literal
from blockwright.exporters.text import Binding, Names, Phrase, comment, flat_name, meaning, words
from blockwright.model.datatypes import limits

TICK = "t"
MOST_COINS = 4  # in one command; more are tossed in the environment's turn
MOST_COMMANDS = 200_000

RESERVED = words(
    """A C E F G I P R S T U W X B LRA Pmax Pmin Pmaxmax Pmaxmin Pminmax Pminmin Rmax Rmin Rmaxmax Rmaxmin Rminmax
    Rminmin Smax Smin Tmax Tmin LRAmax LRAmin MP HOA bool ceil clock const ctmc ctmdp deadlock double dtmc
    endinit endinvariant endmodule endobservables endplayer endrewards endsystem false filter floor formula func
    global init int invariant label log ma max maxmax maxmin mdp min minmax minmin mod module multi
    nondeterministic observable observables player pomdp popta pow prob probabilistic pta quantile rate rewards
    round smg stochastic system true abs sin cos sqrt exp t"""
)

# Storm finds these words inside a name too.
_MISREAD = re.compile(r"end(?=module|rewards|init|system|observables|player|invariant)")


def _writable(term: Term, interval: Interval) -> bool:
    if term.op not in INTEGER_OPERATORS or not limits(term.type):
        return False
    return within(interval, EXACT) and (bool(term.args) or size(interval) <= size(INTEGERS))


PRISM = Target("PRISM", _writable, NARROW, shows=lambda variable: not variable.transient or variable.role is Role.EVENT)


class Model:
    """`tracks_actions` keeps the action that was taken in a variable, for properties that speak of fairness."""

    def __init__(self, encoding: Encoding, tracks_actions: bool = False) -> None:
        self.encoding = encoding
        self._flat = flat = encoding.flat
        self._terms = flat.terms
        self.is_sync = flat.system.semantics == "sync"
        self._names = names = Names(RESERVED | {UNIT, UNIT_VARIABLE}, lambda name: _MISREAD.sub("end_", name))
        self._formulas = Formulas(names)
        self._math = Arithmetic(self._formulas.shorten)

        commands = (self._split_at_faults(action) for action in flat.actions if action.command is not None)
        self._actions = list(map(self._with_early_coins, commands))
        self._rest = next((action for action in flat.actions if action.command is None), None)
        blocks = self._actions[0].blocks if self.is_sync else ()
        self._block_modules = [(block, Module(names.fresh(self._module_name(block)))) for block in blocks]
        self.stores = {term: self._store(cell) for term, cell in flat.cells.items()}
        self.labels = [names.fresh("inputs" if self.is_sync else f"do_{action.name}") for action in self._actions]
        early = [replace(action, choices=tuple(filter(_is_early, action.choices))) for action in self._actions]
        self.inputs = Inputs(self._terms, list(zip(self.labels, early, strict=True)), encoding.ranges, names)
        self._turn, self.action_variable = names.fresh("turn"), names.fresh("action")
        self._started, self._rest_label = names.fresh("started"), names.fresh("rest")

        box = {term: store.interval for term, store in self.stores.items()}
        self._intervals = Intervals(box | {term: each.interval for term, each in self.inputs.inputs.items()})
        reads = {term: store.read(self._math) for term, store in self.stores.items()}
        reads |= {term: Value(Phrase(self.stores[term].name), box[term]) for term in self._constants()}
        self._helpers: list[tuple[Store, Value]] = []
        self._state = Expressions(reads, self._intervals, self._math, names)
        reads |= {term: each.read(self._math) for term, each in self.inputs.inputs.items()}
        self._step = Expressions(reads, self._intervals, self._math, names, self._helpers)

        for action in self._actions:  # writing each rule once shows how many helpers there are
            for block in action.blocks:
                for rule in block.rules:
                    self._outcomes(action, rule)
        self._stages = max((store.stage for store, _ in self._helpers), default=0)
        self._chooses = bool(self.inputs.inputs) or (not self.is_sync and (tracks_actions or self._stages > 0))
        self.stride = 1 + self._chooses + self._stages
        machines = (store for term, store in self.stores.items() if flat.cells[term].role is Role.STATE)
        self._pacemaker = None if self.stride > 1 or self._rest else next(machines, None)

    # What the properties need.

    @property
    def is_deterministic(self) -> bool:
        return len(self._actions) <= 1 and all(choice.chance is not None for choice in self._flat.choices.values())

    @property
    def has_chances(self) -> bool:
        return any(choice.chance is not None for choice in self._flat.choices.values())

    @property
    def at_step(self) -> Phrase | None:
        """Holds in just the states that are the system's; None if all are."""
        return Phrase('"step"') if self.is_sync or self.stride > 1 else None

    def condition(self, term: Term) -> Phrase:
        return self._state.value(term).phrase

    def was_taken(self, position: int) -> Phrase:
        return Phrase(f"{self.action_variable}={position + 1}", Binding.COMPARISON)

    @property
    def turn_variable(self) -> str | None:
        """It is 0 in the system's states."""
        return self._turn if self.stride > 1 else None

    # Variables.

    def _module_name(self, block: Block) -> str:
        return "inputs_read" if block.name == "#inputs" else block.name or self._flat.system.name

    def _store(self, cell: Cell) -> Store:
        name, interval = self._names.fresh(flat_name(cell)), self.encoding.ranges[cell.term]
        assert isinstance(cell.declared, int) and isinstance(cell.initial, int)
        if cell.role is Role.STATE:
            interval = hull(interval, (-self.is_sync, len(cell.labels) - 1))
            return Store(name, interval, -1 if self.is_sync else cell.initial)
        interval = (0, 1) if cell.term.is_bool else interval
        declared = self.is_sync and within((cell.declared, cell.declared), interval)
        return Store(name, interval, int(cell.declared if declared else cell.initial), cell.term.is_bool)

    def _constants(self) -> list[Term]:
        fixed = filter(self.encoding.is_constant, self.stores)
        return [term for term in fixed if within(self.stores[term].interval, INTEGERS)]

    def _declare(self, module: Module, cells: Sequence[Cell]) -> None:
        heading = ""
        for cell in cells:
            title = _HEADINGS.get(cell.role, "") if self.is_sync else cell.instance or self._flat.system.name
            if title != heading and title:
                module.heading(title)
            heading = title
            module.declare(self.stores[cell.term].declaration(), self._meaning(cell))

    def _meaning(self, cell: Cell) -> str:
        offset = self.stores[cell.term].offset
        return "; ".join(filter(None, (meaning(cell), f"the value less {offset}" if offset else "")))

    # Commands.

    def _split_at_faults(self, action: Action) -> Action:
        """A fault either strikes or clears. In one command both coins are tossed, which doubles the work for each."""
        terms = self._terms

        def halves(rule: Rule) -> Iterator[Rule]:
            flag = next((cell for cell in rule.updates if self._flat.cells[cell].role is Role.FAULT), None)
            if flag is None or len(self._coins(action, rule)) < 2:
                yield rule
                return
            for value, there in ((terms.false, terms.negation(flag)), (terms.true, flag)):
                given = terms.substitution({flag: value})
                updates = {cell: given(update) for cell, update in rule.updates.items()}
                yield Rule(rule.title, terms.all(rule.guard, there), updates)

        blocks = (
            Block(block.name, tuple(it for rule in block.rules for it in halves(rule))) for block in action.blocks
        )
        return replace(action, blocks=tuple(blocks))

    def _with_early_coins(self, action: Action) -> Action:
        """A `Chance` is tossed by the command that it is in, unless a guard reads it or the command has too many."""
        early: set[Term] = set()
        for rule in (rule for block in action.blocks for rule in block.rules):
            coins = self._coins(action, rule)
            early.update(leaves([rule.guard], "pick"), (coin.term for coin in coins if len(coins) > MOST_COINS))
        if not early:
            return action
        return replace(action, choices=tuple(_tossed_early(c) if c.term in early else c for c in action.choices))

    def _coins(self, action: Action, rule: Rule) -> list[Choice]:
        late = [choice for choice in action.choices if not _is_early(choice)]
        read = set(leaves(rule.updates.values(), "pick")) if late else ()
        return [coin for coin in late if coin.term in read]

    def _guard(self, condition: Term, expressions: Expressions | None = None) -> list[str]:
        return [(expressions or self._step).value(term).phrase.at(Binding.NOT) for term in conjuncts(condition)]

    def _outcomes(self, action: Action, rule: Rule) -> tuple[list[str], list[tuple[Fraction, list[str]]]]:
        """A rule's guard, and its updates for each way that its coins can fall."""
        guard, outcomes = self._guard(rule.guard), []
        coins = self._coins(action, rule)
        intervals = self._intervals.given(rule.guard)
        for fallen, _ in combinations(self._terms, coins, self._terms.true):
            substitute, updates = self._terms.substitution(fallen), []
            for cell, update in sorted(rule.updates.items(), key=lambda pair: _rank(self._flat.cells[pair[0]])):
                store, new = self.stores[cell], substitute(update)
                if new is cell or self.encoding.is_constant(cell):
                    continue
                value = self._step.value(new)
                updates.append(store.update(self._math, value))
                if not store.is_bool:
                    guard += self._in_range(value, (intervals or self._intervals).of(new), store)
            outcomes.append((weight_of(coins, fallen), updates))
        return list(dict.fromkeys(guard)), outcomes

    def _in_range(self, value: Value, interval: Interval, store: Store) -> Iterator[str]:
        """PRISM checks a command's updates in unreachable states too. No reachable one fails these conditions."""
        low, high = store.interval
        for op, end, beyond in (("ge", low, interval[0] < low), ("le", high, interval[1] > high)):
            if beyond:
                yield self._math.compare(value, op, literal(end)).phrase.at(Binding.NOT)

    def _block_module(self, block: Block, module: Module, cells: list[Cell]) -> Module:
        cells.sort(key=_rank)
        machine = self._flat.system.machines.get(block.name)
        module.about = f"{block.name or 'The root'}: {machine.type_name}" if machine else ""
        self._declare(module, cells)
        state = next((cell for cell in cells if cell.role is Role.STATE), None)
        first = [
            self.stores[cell.term].set_to(cell.initial)
            for cell in cells
            if isinstance(cell.initial, int)
            and (cell.role is Role.EVENT or cell.initial != self.stores[cell.term].initial)
        ]
        before = f"({self.stores[state.term].name}=-1)" if state else f"!{self._started}"
        module.command(TICK, [before], first, "tick 0")
        for rule in block.rules:
            guard, outcomes = self._outcomes(self._actions[0], rule)
            located = state and any(term.op == "eq" and term.args[0] is state.term for term in conjuncts(rule.guard))
            module.random(
                TICK, guard if located else [self._started, *guard], outcomes, rule.title or "each later tick"
            )
        self._clear_notes(module, cells, [])
        return module

    def _clear_notes(self, module: Module, cells: Sequence[Cell], guard: list[str]) -> None:
        cleared = [self.stores[cell.term].set_to(0) for cell in cells if cell.role is Role.NOTE]
        if self._rest and (cleared or guard):
            module.command(self._rest_label, guard, cleared, "no step is possible, so the state repeats")

    def _sync_modules(self, cells: Sequence[Cell]) -> Iterator[Module]:
        writers = {term: block.name for block, _ in self._block_modules for term in block.written}
        owned: dict[str, list[Cell]] = {}
        for cell in cells:
            owned.setdefault(writers.get(cell.term, cell.instance), []).append(cell)
        for block, module in self._block_modules:
            if block.name in owned:
                yield self._block_module(block, module, owned.pop(block.name))
        if owned:
            idle = Block("#unchanging", (Rule("", self._terms.true, {}),))
            others = [cell for group in owned.values() for cell in group]
            yield self._block_module(idle, Module(self._names.fresh("unchanging")), others)

    def _network_module(self, cells: Sequence[Cell]) -> Module:
        module = Module(self._names.fresh(self._flat.system.name))
        self._declare(module, sorted(cells, key=lambda cell: cell.instance))
        for position, (label, action) in enumerate(zip(self.labels, self._actions, strict=True)):
            taken = (
                [self.was_taken(position).at(Binding.NOT)] if self._chooses else self._guard(action.guard, self._state)
            )
            for rule in self._joint_rules(action):
                guard, outcomes = self._outcomes(action, rule)
                title = ": ".join(filter(None, (action.name, rule.title)))
                module.random(TICK if self._chooses else label, list(dict.fromkeys(taken + guard)), outcomes, title)
        if self._rest:
            self._clear_notes(
                module, cells, [] if self._chooses else self._guard(self._rest.guard, self._state) or ["true"]
            )
        return module

    def _joint_rules(self, action: Action) -> Iterator[Rule]:
        if math.prod(len(block.rules) for block in action.blocks) > MOST_COMMANDS:
            raise unencodable(f"the step '{action.name}' needs more than {MOST_COMMANDS:,} commands", "")
        for rules in product(*(block.rules for block in action.blocks)):
            title = "; ".join(filter(None, (rule.title for rule in rules)))
            updates = {cell: value for rule in rules for cell, value in rule.updates.items()}
            yield Rule(title, self._terms.all(*(rule.guard for rule in rules)), updates)

    def _turns_module(self) -> Module:
        module = Module(self._names.fresh("turns"), "Whose turn it is. The system's own states are those of turn 0.")
        turn = Store(self._turn, (-self.is_sync, self.stride - 1), -self.is_sync)
        action = Store(self.action_variable, (0, len(self._actions)), 0)
        module.declare(turn.declaration())
        if self.is_sync:
            module.command(TICK, [f"({turn.name}=-1)"], [turn.set_to(0)], "tick 0")
        else:
            module.declare(action.declaration(), ", ".join(f"{n}: {a.name}" for n, a in enumerate(self._actions, 1)))
        for store, _ in self._helpers:
            module.declare(store.declaration())

        def at(number: int) -> list[str]:
            waits = self.is_sync and number == 0
            return [f"({turn.name}={number})", *(self._guard(self._actions[0].guard, self._state) if waits else ())]

        for position, (label, each) in enumerate(zip(self.labels, self._actions, strict=True) if self._chooses else ()):
            guard = [f"({turn.name}=0)", *self._guard(each.guard, self._state)]
            updates = [turn.set_to(1), *([] if self.is_sync else [action.set_to(position + 1)])]
            module.command(label, guard, updates, "the environment picks its inputs" if self.is_sync else each.name)
        for stage in range(1, self._stages + 1):
            updates = [store.update(self._math, value) for store, value in self._helpers if store.stage == stage]
            number = self._chooses + stage
            module.command("", at(number - 1), [turn.set_to(number), *updates], "parts of long computations")
        resets = [turn, *([] if self.is_sync else [action]), *(store for store, _ in self._helpers)]
        updates = [store.set_to(0 if store is turn else store.initial) for store in resets]
        module.command(TICK, at(self.stride - 1), updates, "the blocks take their step")
        if self._rest:
            guard = [f"({turn.name}=0)", *self._guard(self._rest.guard, self._state)]
            module.command(self._rest_label, guard, [], "no step is possible, so the state repeats")
        return module

    def text(self, remarks: Sequence[str] = ()) -> str:
        """The model. Call it last, since it holds the formulas that `condition` made."""
        constants = self._constants()
        cells = [cell for term, cell in self._flat.cells.items() if not self.encoding.is_constant(term)]
        modules = list(self._sync_modules(cells)) if self.is_sync else [self._network_module(cells)]
        modules += self.inputs.modules(TICK, lambda condition: self._guard(condition, self._state))
        if self.stride > 1 or (self.is_sync and not self._pacemaker):
            modules.append(self._turns_module())
        if not any(module.declarations for module in modules):
            modules[0].declare(f"{self._turn} : bool init false;", "the language needs a variable")

        pace = self._pacemaker.name if self._pacemaker else self._turn
        step = f"{self._turn}=0" if self.stride > 1 else self._started if self.is_sync else "true"
        broken = self.condition(self.encoding.out_of_range).at(Binding.NOT)
        formulas = [f"formula {self._started} = {pace}>=0;"] if self.is_sync else []
        if self._math.used_doubles:
            formulas.append(f"formula {UNIT} = max({UNIT_VARIABLE}, 1.0);")
            modules[-1].declare(f"{UNIT_VARIABLE} : [0..1] init 1;", "keeps Storm from rounding large numbers")
            modules[-1].command("", [f"({UNIT_VARIABLE}=0)"], [f"({UNIT_VARIABLE}'=1)"], "never; so it is no constant")
        sections = [
            [line for paragraph in (*self.encoding.preface(), *remarks) for line in comment("//", paragraph)],
            ["dtmc" if self.is_deterministic else "mdp"],
            [self._constant(term) for term in constants],
            [*formulas, *self._formulas.lines],
            *(module.lines() for module in modules),
            [f'label "step" = {step};', f'label "out_of_range" = {f"{self._started} & " * self.is_sync}{broken};'],
            ['rewards "ticks"', f"    {step} : 1;", "endrewards"],
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    def _constant(self, term: Term) -> str:
        store, remark = self.stores[term], self._meaning(self._flat.cells[term])
        lines = [f"const int {store.name} = {literal(store.initial).phrase.text};"]
        return "\n".join(lines + (comment("//", remark) if remark else []))


_HEADINGS = {
    Role.STATE: "",
    Role.EVENT: "output events",
    Role.DATA: "outputs and internal variables",
    Role.NOTE: "what happened in the last tick, for the properties",
}


def _rank(cell: Cell) -> int:
    """The state comes first, then events, then data."""
    return list(_HEADINGS).index(cell.role) if cell.role in _HEADINGS else len(_HEADINGS)


def _is_early(choice: Choice) -> bool:
    """Whether it is made in the environment's turn."""
    return bool(choice.variable) or choice.chance is None


def _tossed_early(choice: Choice) -> Choice:
    return replace(choice, variable=choice.variable or choice.name)
