"""E_DELAY, E_RDELAY and E_CYCLE: one timer, and the three ways of telling when it expires."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

from blockwright.engine.flatten import Node, Pin
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.system import Actor, Command, Control, Happening, Note, Part, Pick, Role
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
    converted,
    negation,
    when,
)
from blockwright.model.datatypes import LINT, MILLISECOND, TIME, UINT
from blockwright.model.operators import fold
from blockwright.model.resolved import Service

TIMERS = (Service.DELAY, Service.RESTARTABLE_DELAY, Service.CYCLE)

# An expired timer has not yet taken the news from its queue or flag. Only a free timer becomes overdue.
STOPPED, RUNNING, EXPIRED, OVERDUE = range(4)
_STATUSES = ("stopped", "running", "expired", "overdue")
_NEVER = 2**63 - 1


def _op(op: str, left: Expr, right: Expr | int) -> Expr:
    if (op, right) in (("mul", 1), ("div", 1), ("add", 0)):
        return left
    return fold(Apply(left.type, op, (left, right if isinstance(right, Expr) else Const(left.type, right))))


def expiry_column(instance: str) -> str:
    return f"expire({instance})"


def combined(op: str, terms: Sequence[Expr]) -> Expr:
    """A balanced tree, so that a thousand timers make no deep expression."""
    half = len(terms) // 2
    return _op(op, combined(op, terms[:half]), combined(op, terms[half:])) if half else terms[0]


class Timer:
    def __init__(self, builder: Builder, node: Node, delay: Expr) -> None:
        self._builder = builder
        self.node = node
        self.cyclic = node.block.service is Service.CYCLE
        self.restartable = node.block.service is Service.RESTARTABLE_DELAY
        constants = None if builder.running else builder.flat.constants(Pin(node.path, "DT", True))
        self._delays = {self._legal(Const(delay.type, value)) for value in constants or ()}
        self.asked = next(iter(self._delays)) if len(self._delays) == 1 else self._legal(delay)

    def _legal(self, delay: Expr) -> Expr:
        """A delay is never negative, and a cycle always lets time pass."""
        delay = fold(converted(delay, LINT))
        least = Const(LINT, MILLISECOND if self.cyclic else 0)
        return choice(fold(compare("gt", delay, 0)), delay, least)

    @cached_property
    def period(self) -> Expr:
        """The delay with which the timer was started, whatever DT has become since."""
        if isinstance(self.asked, Const):
            return self.asked
        return self._builder.declare(f"{self.node.path}#period", LINT, 0, Role.TIMER, self.node.path)

    def remember_period(self) -> Body:
        return (assign(self.period, self.asked),) if isinstance(self.period, Var) else ()

    def known_delays(self) -> list[int] | None:
        values = [delay.value for delay in self._delays if isinstance(delay, Const)]
        return [value for value in values if isinstance(value, int)] or None

    def counter(self, unit: int) -> Var:
        delays = self.known_delays()
        bounds = (0, max(1, -(-max(delays) // unit))) if delays else None
        return self._builder.declare(f"{self.node.path}#remaining", LINT, 0, Role.TIMER, self.node.path, bounds=bounds)

    def in_ticks(self, delay: Expr) -> Expr:
        tick = self._builder.study.tick
        return _op("max", _op("div", _op("add", delay, tick - 1), tick), 1)

    def in_lock_step(self, present: Mapping[str, Expr], expire: Body) -> Iterator[Stmt]:
        """One tick under `sync`: first the count, then START, then STOP."""
        left = self.counter(self._builder.study.tick)
        again = (assign(left, self.in_ticks(self.period)),) if self.cyclic else ()
        count = (assign(left, _op("sub", left, 1)), *when(compare("eq", left, 0), (*expire, *again)))
        yield from when(compare("gt", left, 0), count)
        start = (*(self.remember_period() if self.cyclic else ()), assign(left, self.in_ticks(self.asked)))
        for event, body in (("START", start), ("STOP", (assign(left, 0),))):
            yield from when(present.get(event, FALSE), self.heeding(event, compare("eq", left, 0), body))

    def heeding(self, event: str, stopped: Expr, body: Body) -> Body:
        """A timer that runs ignores START, unless it is restartable, and one that does not run ignores STOP."""
        heeds = negation(stopped) if event == "STOP" else TRUE if self.restartable else stopped
        return when(heeds, body, (Note(Happening.IGNORED, self.node.path, event),))


class Timers:
    """Timers that may expire at any moment. The subclasses keep time."""

    def __init__(self, builder: Builder, timers: list[Timer], may_be_overdue: bool = False) -> None:
        self._builder = builder
        self.timers = {timer.node: timer for timer in timers}
        labels = _STATUSES if may_be_overdue else _STATUSES[:OVERDUE]
        self.status = {
            node: builder.selector(f"{node.path}#timer", labels, Role.TIMER, node.path) for node in self.timers
        }
        self._may_be_overdue = may_be_overdue

    def has(self, node: Node, status: int) -> Expr:
        return FALSE if status == OVERDUE and not self._may_be_overdue else compare("eq", self.status[node], status)

    def runs(self, node: Node) -> Expr:
        return any_of(self.has(node, RUNNING), self.has(node, OVERDUE))

    def react(self, node: Node, event: str) -> Body:
        timer = self.timers[node]
        if event == "STOP":
            body = (*self._withdraw(node), assign(self.status[node], STOPPED))
        else:
            body = (*(self._withdraw(node) if timer.restartable else ()), *timer.remember_period(), *self._arm(node))
        return timer.heeding(event, self.has(node, STOPPED), body)

    def take_expiry(self, node: Node) -> Body:
        """A STOP that came after the expiry ends the cycle, but does not withdraw this one EO."""
        after = self._arm(node) if self.timers[node].cyclic else (assign(self.status[node], STOPPED),)
        return when(self.has(node, EXPIRED), after)

    def expire(self, node: Node) -> Body:
        return *self._withdraw(node), assign(self.status[node], EXPIRED)

    def _arm(self, node: Node) -> Body:
        return (assign(self.status[node], RUNNING),)

    def _withdraw(self, node: Node) -> Body:
        return ()

    def around(self, body: Body) -> Body:
        """A whole step, in which a timer may be started or stopped."""
        return body

    def add_free_commands(self, may_expire: Callable[[Node], Expr], announce: Callable[[Node], Body]) -> None:
        """Fairness must make a running timer expire. Where its command is not enabled all the while, or where a
        restart may rightly put it off for ever, it is becoming overdue that is fair."""
        for node in self.timers:
            parts = (Part(node.path, (*self.expire(node), *announce(node))),)
            length = converted(self.timers[node].period, TIME) if self._builder.subject.semantics == "event" else None
            now = all_of(self.has(node, RUNNING), may_expire(node))
            fair = not self._may_be_overdue
            self._builder.add(Command(f"{node.path} expires", Actor.TIME, now, parts, fair=fair, elapses=length))
            if self._may_be_overdue:
                age = (Part(node.path, (assign(self.status[node], OVERDUE),)),)
                late = all_of(self.has(node, OVERDUE), may_expire(node))
                self._builder.add(
                    Command(f"{node.path} is overdue", Actor.TIME, self.has(node, RUNNING), age, fair=True)
                )
                self._builder.add(
                    Command(f"{node.path} expires late", Actor.TIME, late, parts, fair=True, elapses=length)
                )


class CountedTimers(Timers):
    """Timers whose state holds the time that remains, in units of `unit` nanoseconds."""

    def __init__(self, builder: Builder, timers: list[Timer], unit: int) -> None:
        super().__init__(builder, timers)
        self._unit = unit
        self._left = {timer.node: timer.counter(unit) for timer in timers}

    def _units(self, timer: Timer) -> Expr:
        return timer.in_ticks(timer.period)

    def _arm(self, node: Node) -> Body:
        return *super()._arm(node), assign(self._left[node], self._units(self.timers[node]))

    def _withdraw(self, node: Node) -> Body:
        return (assign(self._left[node], 0),)

    @property
    def any_runs(self) -> Expr:
        return any_of(*map(self.runs, self.timers))

    @cached_property
    def gap(self) -> Expr:
        """The units until the next deadline."""
        most = max((self._builder.variables[left.name].bounds or (0, _NEVER))[1] for left in self._left.values())
        return combined("min", [choice(self.runs(node), left, Const(LINT, most)) for node, left in self._left.items()])

    def due(self, node: Node) -> Expr:
        return all_of(self.runs(node), compare("eq", self._left[node], 0))

    def length(self, units: Expr) -> Expr:
        return fold(converted(_op("mul", units, self._unit), TIME))

    def pass_time(self, units: Expr) -> Body:
        passed = Temp(LINT, "#passed")
        body: list[Stmt] = [assign(passed, units), *self._builder.advance_clock(self.length(passed))]
        for node, left in self._left.items():
            body += when(self.runs(node), (assign(left, _op("sub", left, passed)),))
        return tuple(body)

    def expire_all_due(self, announce: Callable[[Node], Body]) -> Body:
        return tuple(it for node in self.timers for it in when(self.due(node), (*self.expire(node), *announce(node))))

    def add_pause(self, announce: Callable[[Node], Body] | None = None) -> None:
        asked = self._builder.declare("#pause", LINT, 0, Role.INPUT, transient=True)
        body = self.pass_time(_op("div", _op("add", asked, self._unit - 1), self._unit))
        parts = (Part("", (*body, *(self.expire_all_due(announce) if announce else ()))),)
        self._builder.pause = self._builder.add(Command("time passes", Actor.ENVIRONMENT, TRUE, parts, (Pick(asked),)))


class ExactTimers(CountedTimers):
    """Time jumps to the next deadline. Equal deadlines keep the order in which they were set."""

    def __init__(self, builder: Builder, timers: list[Timer]) -> None:
        delays = [timer.known_delays() for timer in timers]
        unit = math.gcd(*(delay for known in delays for delay in known or [1])) or 1
        super().__init__(builder, timers, unit)
        self._ranked = len(timers) > 1
        self._freed = Temp(UINT, "#freed")
        self.expiring: Expr = FALSE  # another timer has the deadline that has just come
        if self._ranked:
            places = (0, len(timers))
            self._rank = {
                node: builder.declare(f"{node.path}#rank", UINT, 0, Role.TIMER, node.path, bounds=places)
                for node in self.timers
            }
            self._count = builder.declare("#timers", UINT, 0, Role.TIMER, bounds=places)
            self.expiring = builder.flag("#expiring", Role.CONTROL)

    def _units(self, timer: Timer) -> Expr:
        return _op("div", timer.period, self._unit)

    def _arm(self, node: Node) -> Body:
        if not self._ranked:
            return super()._arm(node)
        return (
            *super()._arm(node),
            assign(self._count, _op("add", self._count, 1)),
            assign(self._rank[node], self._count),
        )

    def _withdraw(self, node: Node) -> Body:
        if not self._ranked:
            return super()._withdraw(node)
        return *super()._withdraw(node), assign(self._freed, self._rank[node]), assign(self._rank[node], 0)

    @cached_property
    def _close_ranks(self) -> Body:
        """Ranks stay 1, 2, ... with no gap, so that equal situations are equal states."""
        body: list[Stmt] = [assign(self._count, _op("sub", self._count, 1))]
        for rank in self._rank.values():
            body += when(compare("gt", rank, self._freed), (assign(rank, _op("sub", rank, 1)),))
        return when(compare("ne", self._freed, 0), tuple(body))

    def around(self, body: Body) -> Body:
        return (assign(self._freed, 0), *body, *self._close_ranks) if self._ranked else body

    def add_jump(self, at_rest: Expr, announce: Callable[[Node], Body]) -> None:
        if not self.timers:
            return
        body = self.pass_time(self.gap)
        if self._ranked:
            first, last = Temp(UINT, "#first"), Const(UINT, len(self.timers))
            earliest = combined("min", [choice(self.due(node), rank, last) for node, rank in self._rank.items()])
            arms = (
                Arm(compare("eq", rank, first), (*self.expire(it), *announce(it))) for it, rank in self._rank.items()
            )
            more = assign(self.expiring, any_of(*map(self.due, self.timers)))
            body = self.around((*body, assign(first, earliest), If(tuple(arms)), more))
        else:
            body = (*body, *self.expire_all_due(announce))
        guard = any_of(self.expiring, all_of(at_rest, self.any_runs))
        length = self.length(self.gap)
        self._builder.add(Command("next deadline", Actor.TIME, guard, (Part("", body),), fair=True, elapses=length))

    def add_early_expiries(self, announce: Callable[[Node], Body]) -> None:
        """Lets a stimulus make a running timer expire now."""
        for node in self.timers:
            parts = (Part(node.path, self.around(when(self.runs(node), (*self.expire(node), *announce(node))))),)
            command = self._builder.add(Command(f"{node.path} expires", Actor.ENVIRONMENT, TRUE, parts))
            self._builder.controls[expiry_column(node.path)] = Control(is_event=True, command=command)

    @property
    def settled(self) -> Expr:
        return negation(self.expiring)
