"""Turning sequential statements into simultaneous updates, by running them on terms. Loops are unrolled on the way.

A part becomes one rule for each way through its `Switch`es up to an ECC's transition, so that a transition stays
a thing of its own. All other branches are merged into `if` terms.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from blockwright.engine.passes.flat import unencodable
from blockwright.engine.passes.queues import Slots
from blockwright.engine.passes.splitting import Tree, chosen, constant, converted, element, scalars_of, selections
from blockwright.engine.passes.terms import Term, Terms, conjuncts
from blockwright.engine.system import Chance, Note, Pop, Push, Switch
from blockwright.engine.walk import walk
from blockwright.model.code import (
    Apply,
    Assign,
    Body,
    Const,
    Expr,
    If,
    Index,
    Inline,
    Leave,
    Loop,
    Member,
    Place,
    Section,
    Stmt,
    Temp,
    Var,
)
from blockwright.model.datatypes import Array, default, limits

MOST_ITERATIONS = 20_000  # of a loop whose end does not depend on the state
MOST_TERMS = 2_000_000
MOST_WAYS = 64

Store: TypeAlias = dict[Var | Temp, Tree]
Branch: TypeAlias = tuple[Callable[[], Term], Callable[[], None], str]  # its condition, its effect and its label


@dataclass(frozen=True, slots=True)
class Context:
    """What the code is run in."""

    terms: Terms
    before: Mapping[str, Tree]  # each variable's value, by name
    iterations: int  # how often a loop goes round after the state could have ended it
    strikes: Callable[[Chance], Term]


@dataclass(slots=True)
class Outcome:
    """One way through a part."""

    guard: Term
    labels: list[str] = field(default_factory=list)
    writes: dict[str, Tree] = field(default_factory=dict)
    cut: list[tuple[Term, Place | None]] = field(default_factory=list)  # when a loop needs more iterations


def outcomes(context: Context, body: Body, writes: Mapping[Var, Tree]) -> Iterator[Outcome]:
    """Each way through the body, in the order of the text. `writes` count as its first statements."""
    pending: list[tuple[int, ...]] = [()]
    forks = _forks(body)
    while pending:
        run = _Run(context, forks, pending.pop(), dict(writes.items()))
        try:
            run.body(body)
        except _Fork as fork:
            pending += [(*run.decisions, way) for way in reversed(range(fork.ways))]
        except _Impossible:
            continue
        else:
            yield run.finished()


def evaluated(context: Context, expr: Expr) -> tuple[Tree, list[tuple[Term, Place | None]]]:
    """The value of an expression over the state, and the conditions under which a loop in it was cut."""
    run = _Run(context, set(), (), {})
    return run.value(expr), run.outcome.cut


def _forks(body: Body) -> set[int]:
    """The identities of the statements that are, or hold, a `Switch` or an ECC's transitions."""

    def is_fork(node: object) -> bool:
        return isinstance(node, Switch) or (isinstance(node, If) and any(arm.label for arm in node.arms))

    return {id(node) for node in walk(body) if isinstance(node, If | Switch) and any(map(is_fork, walk([node])))}


class _Fork(Exception):
    """The run met a fork that its decisions do not cover."""

    def __init__(self, ways: int) -> None:
        self.ways = ways


class _Impossible(Exception):
    """No state takes the way that was decided."""


class _Run:
    def __init__(self, context: Context, forks: set[int], decisions: tuple[int, ...], store: Store) -> None:
        self._context = context
        self._terms = context.terms
        self._forks = forks
        self.decisions = decisions
        self._undone = iter(decisions)
        self._forking = True
        self._ways = 1
        self._known: dict[Term, Term] = {}  # what the guard so far implies
        self._store = store
        self._path = self._terms.true  # under which control is here, given the guard
        self._exits: list[tuple[str, Term, Store]] = []  # the `Leave`s whose sections have not ended yet
        self.outcome = Outcome(self._terms.true)

    def finished(self) -> Outcome:
        self.outcome.writes = {key.name: tree for key, tree in self._store.items() if isinstance(key, Var)}
        return self.outcome

    # Expressions.

    def scalar(self, expr: Expr) -> Term:
        term = self.value(expr)
        assert isinstance(term, Term)
        return term

    def value(self, expr: Expr) -> Tree:
        tree = self._value(expr)
        return self._known.get(tree, tree) if isinstance(tree, Term) else tree

    def _value(self, expr: Expr) -> Tree:
        match expr:
            case Const():
                return constant(self._terms, expr.type, expr.value)
            case Var() | Temp():
                return self._read(expr)
            case Member():
                return self._branches(expr.base)[expr.position]
            case Index(base=Expr(type=Array() as array)):
                return element(self._terms, array, self._branches(expr.base), self.scalar(expr.index))
            case Inline():
                forking, self._forking, place = self._forking, False, self._terms.place
                self.body(expr.body)
                self._forking, self._terms.place = forking, place
                return self.value(expr.result)
            case Apply():
                return self._apply(expr)
        raise AssertionError(expr)

    def _read(self, key: Var | Temp, store: Store | None = None) -> Tree:
        found = (self._store if store is None else store).get(key)
        if found is not None:
            return found
        if isinstance(key, Var):
            return self._context.before[key.name]
        return constant(self._terms, key.type, default(key.type))

    def _branches(self, expr: Expr) -> tuple[Tree, ...]:
        tree = self.value(expr)
        assert isinstance(tree, tuple)
        return tree

    def _apply(self, expr: Apply) -> Tree:
        terms = self._terms
        match expr.op, expr.args:
            case "queue_length", (queue,):
                return terms.apply("convert", expr.type, (self._slots(queue).length,))
            case "queue_head", (queue,):
                return terms.apply("convert", expr.type, (self._slots(queue).entries[0],))
            case "if", (condition, then, otherwise):
                return self._conditional(self.scalar(condition), then, otherwise)
            case "convert", (source,):
                return converted(terms, self.value(source), source.type, expr.type)
        values = [self.value(arg) for arg in expr.args]
        scalars = [value for value in values if isinstance(value, Term)]
        if len(scalars) == len(values):
            return terms.apply(expr.op, expr.type, scalars)
        if expr.op not in ("eq", "ne"):
            raise unencodable(f"'{expr.op}' on {expr.args[0].type} cannot be split into elements", "", terms.place)
        same = terms.all(*(terms.compare("eq", *pair) for pair in zip(*map(scalars_of, values), strict=True)))
        return same if expr.op == "eq" else terms.negation(same)

    def _conditional(self, condition: Term, then: Expr, otherwise: Expr) -> Tree:
        """Only the side that is chosen runs, which matters where it calls a method."""
        results: list[Tree] = []
        self._merge(
            [(lambda: condition, lambda: results.append(self.value(then)), "")],
            lambda: results.append(self.value(otherwise)),
        )
        return chosen(self._terms, condition, results[0], results[-1])

    def _slots(self, queue: Expr) -> Slots:
        overflow, length, *entries = scalars_of(self.value(queue))
        return Slots(overflow, length, tuple(entries))

    # Statements.

    def body(self, body: Body) -> None:
        for statement in body:
            if self._path is self._terms.false:
                return
            self._terms.place = statement.place or self._terms.place
            self._statement(statement)

    def _statement(self, node: Stmt) -> None:
        match node:
            case Assign():
                value = self.value(node.value)
                self._write(node.target, lambda _: value)
            case If():
                arms = [(partial(self.scalar, a.condition), partial(self.body, a.body), a.label) for a in node.arms]
                idle = "no transition" if any(arm.label for arm in node.arms) else ""
                self._branch(node, arms, partial(self.body, node.otherwise), idle)
            case Switch():
                self._switch(node)
            case Chance():
                self._merge([(partial(self._context.strikes, node), partial(self.body, node.body), "")], lambda: None)
            case Section():
                self._section(node)
            case Leave():
                self._exits.append((node.label, self._path, dict(self._store)))
                self._path = self._terms.false
            case Loop():
                self._loop(node)
            case Push():
                self._push(node)
            case Pop():
                self._store[node.queue] = self._slots(node.queue).popped(self._terms).terms
            case _:
                assert isinstance(node, Note)

    def _write(self, target: Expr, change: Callable[[Tree], Tree]) -> None:
        match target:
            case Var() | Temp():
                self._store[target] = change(self._read(target))
                return
            case Member():
                selected = [(target.position, self._terms.true)]
            case Index(base=Expr(type=Array() as array)):
                selected = selections(self._terms, array, self.scalar(target.index))
            case _:
                raise AssertionError(target)

        def inside(tree: Tree) -> Tree:
            assert isinstance(tree, tuple)
            branches = list(tree)
            for position, condition in selected:
                branches[position] = chosen(self._terms, condition, change(tree[position]), tree[position])
            return tuple(branches)

        self._write(target.base, inside)

    def _push(self, node: Push) -> None:
        terms, slots = self._terms, self._slots(node.queue)
        assert isinstance(node.queue.type, Array)
        if len(slots.entries) < node.queue.type.length:
            self._store[node.queue] = slots.outgrown(terms).pushed(terms, node.entry).terms
            return

        def push() -> None:
            self._store[node.queue] = slots.pushed(terms, node.entry).terms

        self._merge([(partial(slots.full, terms), partial(self.body, node.overflow), "")], push)

    def _switch(self, node: Switch) -> None:
        selector = self.scalar(node.selector)
        cases = [
            (partial(self._terms.compare, "eq", selector, value), partial(self.body, case), label)
            for value, (case, label) in enumerate(zip(node.cases, node.labels, strict=True))
        ]
        if self._forking:
            way = (
                int(selector.value) if selector.is_const and isinstance(selector.value, int) else self._way(len(cases))
            )
            self._take((*cases[way][:2], "") if selector.is_const else cases[way])
        else:
            self._merge(cases[:-1], cases[-1][1])

    def _branch(self, node: If, arms: Sequence[Branch], otherwise: Callable[[], None], idle: str) -> None:
        if not (self._forking and id(node) in self._forks):
            self._merge(arms, otherwise)
            return
        way = self._way(len(arms) + 1)
        for condition, _, _ in arms[:way]:
            self._require(self._terms.negation(condition()))
        self._take(arms[way] if way < len(arms) else (lambda: self._terms.true, otherwise, idle))
        self._forking &= not idle

    def _way(self, ways: int) -> int:
        way = next(self._undone, None)
        if way is None:
            raise _Fork(ways)
        self._ways *= ways
        return way

    def _take(self, branch: Branch) -> None:
        condition, effect, label = branch
        self._require(condition())
        labels = self.outcome.labels
        if labels and label.startswith(f"{labels[-1]} "):  # a transition's label repeats its state
            labels.pop()
        labels += filter(None, [label])
        effect()
        self._forking &= self._ways <= MOST_WAYS  # forks one after another multiply

    def _require(self, condition: Term) -> None:
        terms = self._terms
        self.outcome.guard = terms.all(self.outcome.guard, condition)
        if self.outcome.guard is terms.false:
            raise _Impossible
        for fact in conjuncts(condition):
            self._known[fact], self._known[terms.negation(fact)] = terms.true, terms.false
            if fact.op == "eq" and fact.args[1].is_const and limits(fact.args[1].type):
                self._known[fact.args[0]] = fact.args[1]

    def _merge(self, arms: Sequence[Branch], otherwise: Callable[[], None]) -> None:
        """Runs the first arm whose condition holds."""
        terms, entry, exits = self._terms, self._path, len(self._exits)
        forking, self._forking = self._forking, False
        ends: list[tuple[Term, Term, Store]] = []
        for evaluate, effect, _ in (*arms, (lambda: terms.true, otherwise, "")):
            condition = evaluate()
            if condition is terms.false:
                continue
            path, store = self._path, self._store
            self._path, self._store = terms.all(path, condition), dict(store)
            if not condition.is_const and self._path is terms.false:
                self._path, self._store = path, store
                continue
            effect()
            ends.append((condition, self._path, self._store))
            if condition is terms.true:
                break
            self._path, self._store = terms.all(path, terms.negation(condition)), store
        alive = [(condition, store) for condition, path, store in ends if path is not terms.false]
        self._join(alive)
        self._path = entry if len(self._exits) == exits else terms.any(*(path for _, path, _ in ends))
        self._forking = forking and len(self._exits) == exits

    def _join(self, stores: Sequence[tuple[Term, Store]]) -> None:
        """Continues with the first store whose condition holds, and else with the last."""
        if not stores:
            return
        joined = stores[-1][1]
        for condition, store in reversed(stores[:-1]):
            joined = {
                key: chosen(self._terms, condition, self._read(key, store), self._read(key, joined))
                for key in store | joined
            }
        self._store = joined

    def _section(self, node: Section) -> None:
        entry, outer = self._path, self._exits
        self._exits = []
        self.body(node.body)
        arrivals = [(path, store) for label, path, store in self._exits if label == node.label]
        onward = [leaving for leaving in self._exits if leaving[0] != node.label]
        if self._path is not self._terms.false:
            arrivals.append((self._path, self._store))
        self._join(arrivals)
        self._path = self._terms.any(*(path for path, _ in arrivals)) if onward else entry
        self._exits = outer + onward

    def _loop(self, node: Loop) -> None:
        terms, uncertain = self._terms, 0
        self._forking = False
        for _ in range(MOST_ITERATIONS):
            exits = len(self._exits)
            self.body(node.body)
            if self._path is terms.false:
                return
            uncertain += len(self._exits) > exits
            if uncertain > self._context.iterations:
                self.outcome.cut.append((self._path, node.place or terms.place))
                return
            if len(terms) > MOST_TERMS:
                break
        raise unencodable("a loop is too long to unroll", "Give it a small constant bound.", node.place or terms.place)
