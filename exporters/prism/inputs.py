"""The environment's turn: modules that set a step's choices, all at once and before any block moves.

Each input has a module of its own, so n inputs take a sum of commands and not a product. A checker's scheduler
chooses among the commands, and only then do their probabilities apply: free inputs never see this step's chances.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

from blockwright.engine.passes.assuming import Group, combinations, count_of, groups
from blockwright.engine.passes.flat import Action, Choice, unencodable
from blockwright.engine.passes.intervals import Interval
from blockwright.engine.passes.terms import Term, Terms
from blockwright.exporters.prism.expressions import Store
from blockwright.exporters.prism.modules import Module, probability
from blockwright.exporters.prism.numbers import ZERO, Arithmetic, Value, literal
from blockwright.exporters.text import Names, flat_name
from blockwright.model.code import Place

MOST_LISTED = 256  # values of an input that get a command each; a wider one is chosen digit by digit
BASE = 16
MOST_CONDITIONS = 8

Uses = list[tuple[str, Group]]  # the choices of one module, as each action that makes some of them needs them


@dataclass(frozen=True, slots=True)
class Input:
    """Where the model holds a choice: in one variable, or as its least value plus digits, capped at its greatest."""

    choice: Choice
    interval: Interval
    stores: tuple[Store, ...]

    def read(self, arithmetic: Arithmetic) -> Value:
        if len(self.stores) == 1:
            return self.stores[0].read(arithmetic)
        total = ZERO
        for place, store in enumerate(self.stores):
            total = arithmetic.add(total, arithmetic.multiply(store.read(arithmetic), literal(BASE**place)))
        low, high = map(literal, self.interval)
        return arithmetic.known(arithmetic.extreme("min", arithmetic.add(total, low), high), self.interval)

    def value(self, state: Mapping[str, int]) -> int:
        if len(self.stores) == 1:
            return self.stores[0].value(state)
        total = sum(state[store.name] * BASE**place for place, store in enumerate(self.stores))
        return int(min(self.interval[0] + total, self.interval[1]))


class Inputs:
    def __init__(
        self, terms: Terms, actions: Sequence[tuple[str, Action]], ranges: Mapping[Term, Interval], names: Names
    ) -> None:
        """Each action comes with the label of the turn that makes its choices."""
        self._terms, self._names = terms, names
        self._modules = _by_module(terms, actions)
        self.inputs: dict[Term, Input] = {}
        for uses in self._modules:
            alone = all(len(group.choices) == 1 and group.condition is terms.true for _, group in uses)
            same = len({group.choices[0].bounds for _, group in uses}) == 1
            for choice in {choice.term: choice for _, group in uses for choice in group.choices}.values():
                self.inputs[choice.term] = self._input(choice, ranges[choice.term], alone and same)

    def _input(self, choice: Choice, interval: Interval, free: bool) -> Input:
        name = self._names.fresh(flat_name(choice))
        if not free or count_of(choice) <= MOST_LISTED:
            return Input(choice, interval, (Store(name, interval, interval[0], choice.term.is_bool),))
        stores: list[Store] = []
        rest = count_of(choice) - 1
        while rest:
            stores.append(Store(self._names.fresh(f"{name}_digit{len(stores)}"), (0, min(rest, BASE - 1)), 0))
            rest //= BASE
        return Input(choice, interval, tuple(stores))

    def modules(self, tick: str, guard: Callable[[Term], list[str]]) -> Iterator[Module]:
        for uses in self._modules:
            inputs = list({c.term: self.inputs[c.term] for _, group in uses for c in group.choices}.values())
            if len(inputs[0].stores) > 1:
                for place, store in enumerate(inputs[0].stores):
                    module = self._module([store], f"Hexadecimal digit {place} of the input {inputs[0].choice.name}.")
                    for (label, _), digit in product(uses, range(store.interval[1] + 1)):
                        module.command(label, [], [store.set_to(digit)])
                    module.command(tick, [], [store.set_to(store.initial)])
                    yield module
                continue
            stores = [each.stores[0] for each in inputs]
            module = self._module(stores, f"The environment sets {', '.join(each.choice.name for each in inputs)}.")
            for label, group in uses:
                self._choose(module, label, group, guard)
            module.command(tick, [], [store.set_to(store.initial) for store in stores])
            yield module

    def _module(self, stores: Sequence[Store], about: str) -> Module:
        module = Module(self._names.fresh(f"input_{stores[0].name}"), about)
        for store in stores:
            module.declare(store.declaration())
        return module

    def _choose(self, module: Module, label: str, group: Group, guard: Callable[[Term], list[str]]) -> None:
        terms = self._terms
        free = [choice for choice in group.choices if choice.chance is None]
        random = [choice for choice in group.choices if choice.chance is not None]
        for chosen, rest in combinations(terms, free, group.condition):
            outcomes = [
                (weight_of(random, drawn), allowed, self._updates(chosen | drawn))
                for drawn, allowed in combinations(terms, random, rest)
            ]
            # Which outcomes the assumption allows can depend on the state, and with that what each one's share is.
            conditions = [each for each in dict.fromkeys(allowed for _, allowed, _ in outcomes) if not each.is_const]
            if len(conditions) > MOST_CONDITIONS:
                construct = "it ties too many chances to the state"
                raise unencodable(construct, "Split it into several assumptions.", Place("the study's assume"))
            for truths in product((True, False), repeat=len(conditions)):
                holds = dict(zip(conditions, truths, strict=True))
                case = terms.all(*(each if truth else terms.negation(each) for each, truth in holds.items()))
                possible = [(weight, updates) for weight, allowed, updates in outcomes if holds.get(allowed, True)]
                if possible and case is not terms.false:
                    module.random(label, guard(case), possible)

    def _updates(self, values: Mapping[Term, Term]) -> list[str]:
        return [self.inputs[term].stores[0].set_to(value.integer) for term, value in values.items()]


def weight_of(choices: Sequence[Choice], drawn: Mapping[Term, Term]) -> Fraction:
    chances = ((probability(choice.chance or 0), drawn[choice.term].value) for choice in choices)
    return math.prod((chance if true else 1 - chance for chance, true in chances), start=Fraction(1))


def _by_module(terms: Terms, actions: Sequence[tuple[str, Action]]) -> list[Uses]:
    """Choices that any action's assumption ties together share a module, since a variable has only one."""
    modules: list[tuple[set[Term], Uses]] = []
    for label, action in actions:
        for group in filter(lambda group: group.choices, groups(terms, action)):
            held = {choice.term for choice in group.choices}
            met = [module for module in modules if module[0] & held]
            modules = [module for module in modules if not module[0] & held]
            modules.append(
                (held.union(*(own for own, _ in met)), [*(u for _, uses in met for u in uses), (label, group)])
            )
    return [_one_for_each_label(terms, uses) for _, uses in modules]


def _one_for_each_label(terms: Terms, uses: Uses) -> Uses:
    merged: dict[str, Group] = {}
    for label, group in uses:
        old = merged.get(label, Group((), terms.true))
        merged[label] = Group(old.choices + group.choices, terms.all(old.condition, group.condition))
    return list(merged.items())
