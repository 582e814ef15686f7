"""Running the passes for one target, so that its writer meets only what it can say."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeGuard

from blockwright.engine import formulas
from blockwright.engine.formulas import Formula, Happened, Property
from blockwright.engine.passes.assuming import assumed
from blockwright.engine.passes.clocking import Clocks, limits_in
from blockwright.engine.passes.flat import Cell, Flat, Unencodable, unencodable
from blockwright.engine.passes.flattening import flattened
from blockwright.engine.passes.freeing import freed
from blockwright.engine.passes.intervals import Facts, Interval, Intervals, size
from blockwright.engine.passes.observing import observed
from blockwright.engine.passes.pruning import pruned, without_idle_choices
from blockwright.engine.passes.ranges import choice_ranges, first_raised, inferred
from blockwright.engine.passes.reducing import reduced
from blockwright.engine.passes.resting import resting
from blockwright.engine.passes.scaling import hides_overflow, scaled
from blockwright.engine.passes.slicing import sliced
from blockwright.engine.passes.tabulating import tabulated
from blockwright.engine.passes.terms import Poll, Term, below
from blockwright.engine.system import Role, System, Variable
from blockwright.engine.walk import Rewriter
from blockwright.exporters.text import local_name, words
from blockwright.model.code import FALSE, Apply, Const, Expr, Place, any_of
from blockwright.model.datatypes import BOOL, limits
from blockwright.model.diagnostics import Diagnostic, Severity

ITERATIONS = (4, 16, 64, 512)  # the unrollings that are tried in turn
_PROVABLE = 64  # beyond so many iterations, showing from ranges that a loop ends takes too long
NARROW = 256  # values; a variable with no more is cheap for any checker
INTEGER_OPERATORS = words(
    """const var pick if eq ne lt le gt ge and or xor not add sub mul div mod neg abs min max shl shr convert"""
)

_NEVER = formulas.Atom(FALSE)
OVERFLOW = Variable("#overflow", BOOL, False, Role.CONTROL)


@dataclass(frozen=True, slots=True)
class Target:
    name: str
    writable: Callable[[Term, Interval], bool]  # a term with values in that interval, whatever its operands
    widest: int | None = None  # a variable with more values is held to the study's range for it
    scales: bool = True  # durations are counted in a larger unit
    finds_deadlocks: bool = False  # it needs to see transitions fire, and the intended end, whatever the properties
    shows: Callable[[Variable], bool] = lambda variable: not variable.transient


@dataclass(frozen=True, slots=True)
class Request:
    system: System
    properties: Sequence[Property] = ()
    fairness: bool = True
    slots: int = 8
    final: Formula = _NEVER
    whole: bool = False  # for people: it keeps the data that nothing depends on, where that is cheap
    approximate: bool = False  # a condition that the target cannot compute becomes a free choice
    remarks: tuple[str, ...] = ()  # for the head of the file


@dataclass(frozen=True, slots=True)
class Encoding:
    request: Request
    flat: Flat  # total: some action is enabled in every state
    ranges: Facts  # of the cells and the choices
    literals: Mapping[Expr, Term]  # what the properties' atoms are made of, with AND, OR and NOT
    out_of_range: Term  # a claim is broken, or a queue has outgrown its slots
    bounded: bool  # it takes no step from a state that breaks a claim
    dropped: tuple[str, ...]  # the variables that nothing depends on, and that are left out

    @property
    def fair_actions(self) -> list[int]:
        """The positions of those that fairness says something of."""
        actions = self.flat.actions
        if not self.request.fairness or sum(action.command is not None for action in actions) < 2:
            return []
        return [position for position, action in enumerate(actions) if action.fair]

    def atom(self, expr: Expr) -> Term:
        if not _is_connective(expr):
            return self.flat.terms.const(BOOL, expr.value) if isinstance(expr, Const) else self.literals[expr]
        return self.flat.terms.apply(expr.op, BOOL, [self.atom(arg) for arg in expr.args])

    def is_constant(self, cell: Term) -> bool:
        """A number that never changes, which a writer declares as a constant."""
        fixed = cell in self.ranges and size(self.ranges[cell]) == 1
        return fixed and not cell.is_bool and self.flat.cells[cell].role is not Role.STATE

    def symbolic(self) -> set[Term]:
        """The ECC states that are only set to constants and tested against them, and so can be written by name."""
        flat = self.flat
        updates = (update for _, rule in flat.rules() for update in rule.updates.items())
        computed = {term for cell, value in updates if not value.is_const for term in (cell, value)}
        for term in below(flat.roots()):
            computed.update(() if term.op in ("eq", "ne") and term.args[1].is_const else term.args)
        states = (cell for cell in flat.cells.values() if cell.role is Role.STATE and cell.term not in computed)
        return {cell.term for cell in states if 0 < len(cell.labels) == len(set(cell.labels))}

    def preface(self) -> list[str]:
        """Paragraphs for the head of the file."""
        system = self.request.system
        paragraphs = [f"{system.name}, under the {system.semantics} execution model. Written by Blockwright."]
        paragraphs += (f"Assumed: {sentence}" for sentence in system.assumptions)
        return [*paragraphs, *self.request.remarks, *self.caveats()]

    @property
    def approximations(self) -> tuple[str, ...]:
        """Each way in which the encoding allows more than the system that it was given."""
        places = dict.fromkeys(choice.guesses for choice in self.flat.choices.values() if choice.guesses)
        return (f"A condition that cannot be encoded is a free choice in {', '.join(places)}.",) if places else ()

    @property
    def stop(self) -> str:
        """When the model takes no further step although the system would, or ""."""
        causes = [cell.limit for cell in self.flat.cells.values() if cell.limit]
        causes += ["a variable leaves the study's range for it"] * self.bounded
        if not causes:
            return ""
        return (
            f"The model stops, with out_of_range true, once {' or '.join(dict.fromkeys(causes))}. "
            "Nothing is clamped. Other results hold only if out_of_range is unreachable."
        )

    def caveats(self) -> list[str]:
        """Each way in which the encoding is not quite the model."""
        loose = (*self.request.system.approximations, *self.approximations)
        paragraphs = [f"Over-approximated: {sentence}" for sentence in loose]
        paragraphs += ['So only a "true" of a property about every path carries over to the model.'] * bool(loose)
        paragraphs += filter(None, [self.stop])
        if self.dropped:
            paragraphs.append(
                f"Left out, since no guard, property or range depends on them: {', '.join(self.dropped)}."
            )
        return paragraphs


class Inexpressible(Unencodable):
    """A property that the target's logic cannot say. The model itself may be fine."""


def inexpressible(message: str, hint: str = "") -> Inexpressible:
    return Inexpressible(Diagnostic(Severity.ERROR, "unencodable", message, hint))


def steps_of(bound: formulas.Bound | None) -> int | None:
    if bound and bound.timed:
        hint = "Give the bound in steps, or use the built-in checker."
        message = "A bound in time cannot be exported inside LTL, nor, where timers are not exact, on AG, EF or E[U]."
        raise inexpressible(message, hint)
    return bound.limit if bound else None


def with_overflow(system: System) -> System:
    """The system whose `out_of_range` is also true where an encoding's queue overflows, to resolve properties on."""
    if not any(variable.role is Role.QUEUE for variable in system.variables):
        return system
    broken = any_of(system.out_of_range, OVERFLOW.var)
    return replace(system, variables=(*system.variables, OVERFLOW), out_of_range=broken)


def encoded(request: Request, target: Target, poll: Poll | None = None) -> Encoding:
    """Raises `Unencodable`. `poll` is called now and then, and may raise to stop."""
    encoding = _encoded(_untimed(request), target, poll)
    encoding.flat.terms.poll = None
    return encoding


def _encoded(request: Request, target: Target, poll: Poll | None) -> Encoding:
    own = [formulas.Atom(formulas.fired()), request.final] if target.finds_deadlocks else []
    asked = formulas.atoms([*(each.formula for each in request.properties), *own])
    system, meanings = observed(request.system, formulas.happenings(asked))
    told = Rewriter(lambda expr: meanings[expr] if isinstance(expr, Happened) else expr)
    atoms = {literal: told.expr(literal) for atom in asked for literal in _literals(atom)}
    shown = [variable.var for variable in system.variables if request.whole and target.shows(variable)]
    system = sliced(system, [*atoms.values(), *shown])

    flat, stops = _unrolled(system, list(atoms.values()), request.slots, target, poll)
    ranges = inferred(flat, stops)
    intervals = Intervals(ranges)

    def writable(term: Term) -> bool:
        return target.writable(term, intervals.of(term)) and (term.op != "pick" or limits(term.type) is not None)

    def welcome(cell: Cell) -> bool:
        cheap = target.widest is None or not request.properties or size(intervals.of(cell.term)) <= NARROW
        return request.whole and cheap and not cell.transient

    if flat.unit > 1 and hides_overflow(pruned(flat, welcome, writable), intervals):
        return _encoded(request, replace(target, scales=False), poll)
    smaller = tabulated(flat, ranges, lambda term: not target.writable(term, intervals.of(term)))
    if smaller is not flat:
        flat = smaller
        ranges = inferred(flat, stops)
        intervals = Intervals(ranges)
    before = flat = _without_spare_flags(flat, ranges)
    flat = pruned(flat, welcome, writable)
    if request.approximate and not all(map(writable, flat.every_term())):
        flat = freed(flat, lambda term: _is_foreign(term) and not writable(term), partial(_place_of, flat))
        ranges = inferred(flat, stops)
        intervals = Intervals(ranges)
        flat = pruned(flat, welcome, writable)
    if flawed := [term for term in flat.every_term() if not writable(term)]:
        raise _refusal(flat, min(flawed, key=lambda term: term.is_const), target)
    flat = without_idle_choices(assumed(flat))

    broken = flat.terms.any(flat.watched[system.out_of_range], flat.overflow)
    kept = {cell.variable for cell in flat.cells.values()} | {variable.name for variable in system.variables} - {
        cell.variable for cell in before.cells.values()
    }
    return Encoding(
        request,
        resting(flat, broken if stops else flat.overflow),
        ranges | choice_ranges(flat),
        {atom: flat.watched[expr] for atom, expr in atoms.items()},
        broken,
        bool(stops),
        tuple(v.name for v in request.system.variables if v.name not in kept and v.role is Role.DATA),
    )


def _untimed(request: Request) -> Request:
    timed = [each.formula for each in request.properties if any(True for _ in limits_in(each.formula))]
    if not timed:
        return request
    clocks = Clocks(request.system, timed)
    properties = [replace(each, formula=clocks.untimed(each.formula)) for each in request.properties]
    system = clocks.system_for(each.formula for each in properties)
    return replace(request, system=system, properties=properties, remarks=(clocks.remark,))


def _is_foreign(term: Term) -> bool:
    """It is not a matter of integers, so no range in the study would make it writable."""
    return term.op not in INTEGER_OPERATORS or not limits(term.type)


def _is_connective(expr: Expr) -> TypeGuard[Apply]:
    return isinstance(expr, Apply) and expr.op in ("and", "or", "not")


def _literals(atom: Expr) -> list[Expr]:
    return [literal for arg in atom.args for literal in _literals(arg)] if _is_connective(atom) else [atom]


def _unrolled(system: System, watch: list[Expr], slots: int, target: Target, poll: Poll | None) -> tuple[Flat, Facts]:
    """The flat form with each loop unrolled as far as the ranges show that it can go, and where the model stops."""
    for iterations in ITERATIONS:
        flat = flattened(system, watch, slots, iterations, poll)
        flat.terms.poll = poll
        flat = reduced(flat)
        marker = flat.terms.var(BOOL, OVERFLOW.name)
        cells = {term: cell for term, cell in flat.cells.items() if term is not marker}
        flat = flat.rewritten(flat.terms.substitution({marker: flat.overflow}), cells)
        flat = scaled(flat) if target.scales else flat
        loops = [term for term, cell in flat.cells.items() if cell.limit and cell.role is not Role.QUEUE]
        stops = {} if loops and iterations > _PROVABLE else _stops(flat, target)
        unbounded = first_raised(flat, stops, loops) if loops and iterations <= _PROVABLE else next(iter(loops), None)
        if unbounded is None:
            return flat, stops
        place = unbounded.place
    construct = f"a loop is not known to end within {_PROVABLE} iterations, so it cannot be unrolled"
    raise unencodable(construct, "Give it a constant bound, or its variables [ranges] in the study.", place)


def _stops(flat: Flat, target: Target) -> Facts:
    """The study's ranges on the cells that would be too wide without them."""
    if target.widest is None or not flat.system.claims:
        return {}
    ranges = inferred(flat)
    inside = Intervals(ranges).given(flat.watched[flat.system.out_of_range], False)
    wide = (term for term in flat.cells if term in ranges and size(ranges[term]) > target.widest)
    return {term: inside.of(term) for term in wide if inside.of(term) != ranges[term]} if inside else {}


def _without_spare_flags(flat: Flat, ranges: Facts) -> Flat:
    spare = {term: flat.terms.false for term, cell in flat.cells.items() if cell.limit and ranges[term] == (0, 0)}
    cells = {term: cell for term, cell in flat.cells.items() if term not in spare}
    return flat.rewritten(flat.terms.substitution(spare), cells)


def _refusal(flat: Flat, term: Term, target: Target) -> Unencodable:
    """For the first term, operands first, that the target cannot say."""
    hint = "Use an integer type there, or the built-in checker. 'export --approximate' makes a guard a free choice."
    if term.op not in INTEGER_OPERATORS or (term.op == "convert" and not limits(term.type)):
        what = f"the conversion to {term.type}" if term.op == "convert" else f"{term.op.upper()} on {term.args[0].type}"
        return unencodable(f"{what} cannot be written in {target.name}", hint, _place_of(flat, term))
    owner = flat.cells.get(term) or flat.choices.get(term)
    what = f"the {term.type} '{local_name(owner.name, owner.instance)}'" if owner else f"a {term.type} value"
    if limits(term.type):
        construct = f"{what} can outgrow the integers of {target.name}"
        hint = "Give the variables a range under [ranges] in the study."
    else:
        construct = f"{what} can have too many values to list, and {target.name} has no such type"
    place = _place_of(flat, term)
    return unencodable(construct, hint, place, "" if place or not owner else owner.instance)


def _place_of(flat: Flat, term: Term) -> Place | None:
    """The transition whose guard reads the term, or else the code that computes with it."""
    for _, rule in flat.rules():
        if term in (read := below([rule.guard])):
            states = (flat.cells[each] for each in read if each in flat.cells and flat.cells[each].role is Role.STATE)
            if state := next(states, None):
                return Place(f"transition {rule.title.rpartition(': ')[2]}", instance=state.instance)
    return term.place or next((user.place for user in below(flat.roots()) if term in user.args and user.place), None)
