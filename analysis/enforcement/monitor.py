"""A contract's rules as a watcher of one block in a transition system.

It is made from the parsed rules alone, and sees only the actions that the block takes and sends, and whether the
block has come to rest. It knows nothing of how an enforcer is generated, and changes nothing that the block does.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from enum import Enum

from blockwright.engine.system import Happening, Note, Part, Role, System, Variable, join
from blockwright.engine.walk import Rewriter, walk
from blockwright.model.code import (
    FALSE,
    TRUE,
    Apply,
    Arm,
    Body,
    Const,
    Expr,
    If,
    Stmt,
    Temp,
    Var,
    all_of,
    any_of,
    assign,
    choice,
    compare,
    negation,
    when,
)
from blockwright.model.contracts import Action, Contract, Rule, Verb
from blockwright.model.contracts.pins import IN, OUT
from blockwright.model.datatypes import BOOL, UINT, DataType, Family, Value, default, family_of

_PATIENCE = 8  # transitions in a row that neither take nor send an action

Data = Mapping[str, Expr]


class Breach(Enum):
    NONE = ""
    UNCALLED_FOR = "It sends an action where the rules send none."
    WRONG = "It sends another action, or other data, than the rules do."
    WITHHELD = "It comes to rest without sending an action that the rules send."
    RESTLESS = f"It takes more than {_PATIENCE} transitions in a row without taking or sending an action."
    LOST = "An action that the rules forward is lost, because it comes while the block is busy or has another."

    @property
    def code(self) -> int:
        return list(Breach).index(self)

    @staticmethod
    def of(code: Value) -> Breach:
        return next(breach for breach in Breach if breach.code == code)


def same(one: Expr, other: Expr) -> Expr:
    """A REAL that is not a number equals nothing, but is handed on like any other."""
    if family_of(one.type) is Family.REAL:
        return any_of(compare("eq", one, other), all_of(compare("ne", one, one), compare("ne", other, other)))
    return compare("eq", one, other)


def given(expr: Expr, data: Data) -> Expr:
    return Rewriter(lambda it: data[it.name] if isinstance(it, Var) else it).expr(expr)


def _plus(number: Expr, op: str = "add") -> Expr:
    return Apply(UINT, op, (number, Const(UINT, 1)))


def _first(arms: list[Arm], otherwise: Body = ()) -> Body:
    return (If(tuple(arms), otherwise),) if arms else otherwise


class Monitor:
    """It follows `depth` buffered actions. With less than the capacity, it is right only until `overflowed` is set."""

    def __init__(self, contract: Contract, system: System, instance: str, depth: int) -> None:
        self.contract, self._plain, self._instance = contract, system, instance
        self._variables: list[Variable] = []
        self.kinds = {action: number for number, action in enumerate(contract.actions, 1)}
        self.states = {state: number for number, state in enumerate(contract.states)}
        self.stored = list(dict.fromkeys(rule.action for rule in contract.buffering))
        self.state = self._number("state", len(self.states) - 1)
        self.held = self._number("held", depth)
        self.slots = [self._slot(f"slot {at}", self.stored) for at in range(depth if self.stored else 0)]
        # What the last action calls for and the block has yet to send. Only sending it changes the state.
        self.due, self._due_data = self._slot("due", list(contract.actions))
        self._due_state = self._number("due state", len(self.states) - 1)
        self.due_as_it_came = self._declare("due as it came", BOOL, Role.CONTROL)
        self.silent = self._number("silent", _PATIENCE)
        self._intervened = self._declare("intervened", BOOL, Role.INPUT)
        self.unsound = self._number("unsound", len(Breach) - 1)
        self.opaque = self._number("opaque", len(Breach) - 1)
        self.overflowed = self._declare("overflowed", BOOL, Role.INPUT)
        machine = system.machines[instance]
        eventless = [edge for edge in machine.edges if not edge.events]
        self.busy = any_of(*(all_of(compare("eq", machine.state, it.source), it.guard) for it in eventless))
        self._inputs, self._outputs = (
            {name: system.signals[join(instance, name + side)].value for name in contract.data} for side in (IN, OUT)
        )
        # What happened in this step.
        self._came = {action: self._temp(f"came {action.name}", BOOL) for action in contract.actions}
        self._lost = {action: self._temp(f"lost {action.name}", BOOL) for action in contract.actions}
        self._sent, self._twice = self._temp("sent", UINT), self._temp("sent twice", BOOL)
        self._sent_data = {name: self._temp(f"sent.{name}", it) for name, it in contract.data.items()}
        self._moved, self._was_busy = self._temp("moved", BOOL), self._temp("was busy", BOOL)

    def _declare(self, name: str, datatype: DataType, role: Role, most: int | None = None) -> Var:
        bounds = None if most is None else (0, most)
        name = f"{self._instance}#contract {name}"
        self._variables.append(Variable(name, datatype, default(datatype), role, self._instance, bounds))
        return self._variables[-1].var

    def _number(self, name: str, most: int) -> Var:
        return self._declare(name, UINT, Role.CONTROL, most)

    def _slot(self, name: str, actions: list[Action]) -> tuple[Var, dict[str, Var]]:
        """Room for one action. Its kind is 0, and its data the defaults, while it is empty."""
        types = {datum: datatype for action in actions for datum, datatype in action.data.items()}
        kind = self._declare(name, UINT, Role.INPUT, len(self.kinds))
        return kind, {datum: self._declare(f"{name}.{datum}", it, Role.INPUT) for datum, it in types.items()}

    def _temp(self, name: str, datatype: DataType) -> Temp:
        return Temp(datatype, f"{self._instance}#contract step {name}")

    def system(self) -> System:
        """The same system with the monitor's variables after its own. The same moves run on both."""
        before, after = tuple(self._before()), when(compare("eq", self.unsound, 0), tuple(self._after()))
        marker = Rewriter(on_stmt=lambda it: (it, *self._marks(it)))

        def watched(part: Part) -> Part:
            if not any(self._marks(it) for it in walk(part.body) if isinstance(it, Note)):
                return part
            return Part(part.name, (*before, *marker.body(part.body), *after))

        plain = self._plain
        commands = tuple(replace(it, parts=tuple(map(watched, it.parts))) for it in plain.commands)
        variables = (*plain.variables, *self._variables)
        return replace(plain, variables=variables, start=tuple(map(watched, plain.start)), commands=commands)

    def _before(self) -> Iterator[Stmt]:
        temps = (*self._came.values(), *self._lost.values(), *self._sent_data.values())
        yield from (assign(it, default(it.type)) for it in (*temps, self._sent, self._twice, self._moved))
        # Only in lock-step is an event shown to a block that is busy.
        yield assign(self._was_busy, self.busy if self._plain.semantics == "sync" else FALSE)

    def _marks(self, note: Stmt) -> Body:
        if not isinstance(note, Note) or note.instance != self._instance:
            return ()
        if note.kind is Happening.FIRED:
            return (assign(self._moved, True),)
        side = OUT if note.kind is Happening.EMITTED else IN
        action = next((it for it in self.contract.actions if it.name + side == note.detail), None)
        if action and note.kind is Happening.EMITTED:
            data = (assign(self._sent_data[name], self._outputs[name]) for name in action.data)
            return assign(self._twice, compare("ne", self._sent, 0)), assign(self._sent, self.kinds[action]), *data
        flags = {Happening.RECEIVED: self._came, Happening.LOST: self._lost}.get(note.kind)
        return (assign(flags[action], True),) if action and flags else ()

    def _after(self) -> Iterator[Stmt]:
        taken, earlier = self._temp("taken", UINT), self._temp("earlier state", UINT)
        arrived = all_of(any_of(*self._came.values()), negation(self._was_busy))
        yield from (assign(taken, 0), assign(earlier, self.state))
        if self._plain.semantics == "sync":  # receivers read what the outputs hold when the tick is over
            yield from (assign(sent, self._outputs[name]) for name, sent in self._sent_data.items())
        yield from when(arrived, self._take(taken))
        yield from when(self._twice, self._breach(Breach.UNCALLED_FOR, self._is_obeying()))
        yield from when(compare("ne", self._sent, 0), self._judge_output())
        waiting = self._temp("release waits", BOOL)
        yield assign(waiting, any_of(*map(self.is_releasable, range(len(self.slots)))))
        yield from when(negation(self.busy), self._judge_rest(waiting))
        yield from self._judge_losses(taken, earlier, waiting)
        quiet = all_of(negation(arrived), compare("eq", self._sent, 0))
        restless = compare("eq", self.silent, _PATIENCE)
        counted = when(restless, self._breach(Breach.RESTLESS, TRUE), (assign(self.silent, _plus(self.silent)),))
        yield from when(all_of(self.busy, quiet), when(self._moved, counted), (assign(self.silent, 0),))

    def _is_obeying(self) -> Expr:
        """Every action so far has met a forward rule."""
        return negation(self._intervened)

    def _breach(self, breach: Breach, is_opaque: Expr) -> Body:
        return assign(self.unsound, breach.code), *when(is_opaque, self._obscure(breach))

    def _obscure(self, breach: Breach) -> Body:
        return when(compare("eq", self.opaque, 0), (assign(self.opaque, breach.code),))

    def _take(self, taken: Temp) -> Body:
        """The first rule of the state whose guard holds. With none, the action is discarded."""
        unmatched = (assign(self._intervened, True),)
        arms = []
        for state, rules in self.contract.leaving.items():
            own = [
                Arm(
                    all_of(self._came[rule.action], given(rule.guard, self._inputs)),
                    (assign(taken, self.kinds[rule.action]), *self._apply(rule)),
                )
                for rule in rules
            ]
            arms.append(Arm(compare("eq", self.state, self.states[state]), _first(own, unmatched)))
        return _first(arms)

    def _apply(self, rule: Rule) -> Iterator[Stmt]:
        if rule.verb is not Verb.FORWARD:
            yield assign(self._intervened, True)
        if rule.sent is None:
            yield assign(self.state, self.states[rule.destination])
        else:
            yield assign(self.due, self.kinds[rule.sent])
            yield assign(self._due_state, self.states[rule.destination])
            yield assign(self.due_as_it_came, rule.verb is Verb.FORWARD)
            for name in rule.sent.data:
                value = self._inputs[name] if rule.verb is Verb.FORWARD else given(rule.results[name], self._inputs)
                yield assign(self._due_data[name], value)
        if rule.verb is Verb.BUFFER:
            arms = []
            for at, (kind, data) in enumerate(self.slots):
                stores = (assign(data[name], self._inputs[name]) for name in rule.action.data)
                body = (assign(kind, self.kinds[rule.action]), *stores, assign(self.held, at + 1))
                arms.append(Arm(compare("eq", self.held, at), body))
            yield from _first(arms, (assign(self.overflowed, True),))

    def meets(self, rule: Rule, data: Data) -> Expr:
        """Whether this is the first rule of its state for an action of its kind with this data."""
        rivals = (negation(given(it.guard, data)) for it in self.contract.rivals(rule))
        return all_of(given(rule.guard, data), *rivals)

    def releases(self, at: int, state: Expr) -> Iterator[tuple[Rule, Expr]]:
        """Each forward rule, and whether it would release the action in a slot."""
        kind, data = self.slots[at]
        for rule in self.contract.rules:
            if rule.verb is Verb.FORWARD and rule.action in self.stored:
                is_there = compare("eq", state, self.states[rule.source]), compare("eq", kind, self.kinds[rule.action])
                yield rule, all_of(*is_there, self.meets(rule, data))

    def is_releasable(self, at: int) -> Expr:
        return any_of(*(condition for _, condition in self.releases(at, self.state)))

    def _is_sent(self, kind: Expr, data: Data) -> Expr:
        checks = (
            any_of(compare("ne", kind, self.kinds[it]), all_of(*(same(self._sent_data[n], data[n]) for n in it.data)))
            for it in self.contract.actions
            if it.data and it.data.keys() <= data.keys()
        )
        return all_of(compare("eq", self._sent, kind), *checks)

    def _settle(self) -> Body:
        return tuple(
            assign(it, default(it.type))
            for it in (self.due, *self._due_data.values(), self._due_state, self.due_as_it_came)
        )

    def _judge_output(self) -> Body:
        """What is due goes first, and then the oldest action that can be released."""
        paid = (assign(self.state, self._due_state), *self._settle())
        wrong = self._breach(Breach.WRONG, self.due_as_it_came)
        arms = [Arm(compare("ne", self.due, 0), when(self._is_sent(self.due, self._due_data), paid, wrong))]
        oldest = self._temp("oldest", UINT)
        for at, (kind, data) in enumerate(self.slots):
            moves = [
                Arm(it, (assign(self.state, self.states[r.destination]),)) for r, it in self.releases(at, self.state)
            ]
            released = (*_first(moves), assign(oldest, at), assign(self.held, _plus(self.held, "sub")))
            judged = when(self._is_sent(kind, data), released, self._breach(Breach.WRONG, FALSE))
            arms.append(Arm(self.is_releasable(at), judged))
        otherwise = self._breach(Breach.UNCALLED_FOR, self._is_obeying())
        return assign(oldest, len(self.slots)), *_first(arms, otherwise), *self._close_up(oldest)

    def _close_up(self, gap: Temp) -> Iterator[Stmt]:
        rows = [[kind, *data.values()] for kind, data in self.slots]
        for at, row in enumerate(rows):
            blank: list[Expr] = [Const(it.type, default(it.type)) for it in row]
            following = rows[at + 1] if at + 1 < len(rows) else blank
            for own, later in zip(row, following, strict=True):
                yield assign(own, choice(compare("le", gap, at), later, own))

    def _judge_rest(self, waiting: Expr) -> Body:
        """A forwarded action that is swallowed counts as never sent, so later output is judged without it."""
        swallowed = (*self._obscure(Breach.WITHHELD), *self._settle())
        owes = any_of(compare("ne", self.due, 0), waiting)
        return when(self.due_as_it_came, swallowed, when(owes, self._breach(Breach.WITHHELD, FALSE)))

    def _judge_losses(self, taken: Expr, earlier: Expr, waiting: Expr) -> Body:
        """The data of an event that was cleared unread is not known, and nor is the state after releases to come."""
        losses = []
        for rule in self.contract.rules:
            if rule.verb is Verb.FORWARD:
                action, source = rule.action, self.states[rule.source]
                unread = all_of(self._came[action], compare("ne", taken, self.kinds[action]))
                lost = any_of(self._lost[action], all_of(unread, self.meets(rule, self._inputs)))
                there = any_of(compare("eq", self.state, source), compare("eq", earlier, source), waiting)
                losses.append(all_of(lost, there))
        return when(any_of(*losses), self._obscure(Breach.LOST)) if self._plain.semantics != "event" else ()

    def value_in(self, variable: Var, state: tuple[Value, ...]) -> Value:
        return state[len(self._plain.variables) + [it.name for it in self._variables].index(variable.name)]
