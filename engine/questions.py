"""From the text of a property, an assumption or a watch to a formula or an expression over a system."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Literal

from blockwright.engine import formulas as f
from blockwright.engine.formulas import Atom, Formula, Property
from blockwright.engine.paths import Paths, spelt
from blockwright.engine.system import System
from blockwright.model import properties as p
from blockwright.model.code import FALSE, Expr, any_of, compare
from blockwright.model.datatypes import BOOL, Family
from blockwright.model.diagnostics import Diagnostic, InputError, Severity, Span
from blockwright.model.st import syntax as s
from blockwright.model.st.compiler import check_expression
from blockwright.model.st.scope import Origin

_RELATIONS: dict[str, Literal["lt", "le", "gt", "ge"]] = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
_OPTIMA: dict[str, Literal["min", "max"]] = {"MIN": "min", "MAX": "max"}


def expression(text: str, system: System) -> Expr:
    """The value of an expression over paths in one step. It can hold `Happened` leaves."""
    with _refusing(text):
        return _Reading(text, system).expression(p.parse_property(text), truth=False)


def condition(text: str, system: System) -> Expr:
    with _refusing(text):
        return _Reading(text, system).expression(p.parse_property(text), truth=True)


def intended_end(final: str, system: System) -> Formula:
    """The study's `final`."""
    return Atom(condition(final, system) if final else FALSE)


def resolve(text: str, system: System, final: str = "") -> Property:
    end = intended_end(final, system)
    with _refusing(text):
        return _Reading(text, system, end).property(p.parse_property(text))


@contextmanager
def _refusing(text: str) -> Iterator[None]:
    try:
        yield
    except s.TextError as error:
        message = f"In '{' '.join(text.split())}': {error.message}"
        raise InputError(Diagnostic(Severity.ERROR, error.code, message, error.hint, span=error.span)) from None


def _misuse(message: str, node: s.Node, hint: str = "") -> s.TextError:
    return s.TextError("property", message, node.span, hint)


def _is_plain(node: s.Node) -> bool:
    """Whether it is Structured Text alone, with none of the nodes that properties add."""
    pending = [node]
    while pending:
        node = pending.pop()
        if isinstance(node, p.NamedAtom | p.Transition | p.Implies | p.PathFormula | p.Quantified | p.Measured):
            return False
        pending += s.children(node)
    return True


def _path_of(node: s.Expression) -> str:
    match node:
        case s.Name(text):
            return text
        case s.Dot(base, member):
            return f"{_path_of(base)}.{member.text}"
    raise _misuse("The path of a block must stand before '@'.", node)


class _Reading:
    def __init__(self, text: str, system: System, final: Formula | None = None) -> None:
        self._text = text
        self._system = system
        self._final = final or Atom(FALSE)
        self._paths = Paths(system, self._atom)
        self._premises: list[f.Premise] = []
        self._depth = 0  # of the temporal operators around what is being read
        self._warnings: list[str] = []

    def property(self, tree: s.Expression) -> Property:
        formula = self._measure(tree) if isinstance(tree, p.Measured) else self._formula(tree)
        premises, warnings = tuple(dict.fromkeys(self._premises)), tuple(dict.fromkeys(self._warnings))
        if isinstance(formula, f.Measure) or f.is_ctl(formula):
            return Property(self._text, formula, None, premises, warnings)
        equal = f.ctl_equal(formula)
        branches = any(isinstance(node, f.ForAll | f.Exists) for node in f.subformulas(formula))
        if branches and not equal:
            raise _mixed(tree)
        return Property(self._text, equal or f.ForAll(formula), None if branches else formula, premises, warnings)

    def expression(self, node: s.Expression, truth: bool) -> Expr:
        compiled = check_expression(node, self._text, self._paths, Origin(""), None)
        if compiled.value is None:
            problem = next(found for found in compiled.diagnostics if found.severity is Severity.ERROR)
            raise s.TextError(problem.code, problem.message, problem.span or node.span, problem.hint)
        if truth and compiled.value.type != BOOL:
            raise _misuse(
                f"'{self._source(node.span)}' is of type {compiled.value.type}, not BOOL.",
                node,
                "Compare it with something.",
            )
        self._warnings += (found.message for found in compiled.diagnostics if found.code == "st-suspect")
        return compiled.value

    def _atom(self, node: s.Expression) -> Expr:
        if isinstance(node, p.InState):
            block = p.Path(_path_of(node.block), span=node.block.span) if node.block else None
            machine = self._paths.machine(block, node.span)
            return compare("eq", machine.state, self._paths.state(machine, node.state))
        formula = self._formula(node)
        if not isinstance(formula, Atom):
            raise _misuse(f"'{self._source(node.span)}' is about later steps, so it has no value here.", node)
        return formula.expr

    def _source(self, span: Span) -> str:
        return self._text[span.start : span.end]

    def _formula(self, node: s.Expression) -> Formula:
        match node:
            case _ if _is_plain(node):
                pass
            case s.Unary("NOT", operand):
                return f.negated(self._formula(operand))
            case s.Binary("AND" | "OR" as op, left, right):
                return (f.both if op == "AND" else f.either)(self._formula(left), self._formula(right))
            case s.Binary("XOR" | "<>" | "=" as op, left, right) if self._looks_ahead(node):
                first, second = self._formula(left), self._formula(right)
                second = second if op == "=" else f.negated(second)
                return f.either(f.both(first, second), f.both(f.negated(first), f.negated(second)))
            case p.Implies(premise, conclusion):
                assumed = self._formula(premise)
                if f.is_ctl(assumed):
                    self._premises.append(self._premise(self._source(premise.span), assumed))
                return f.either(f.negated(assumed), self._formula(conclusion))
            case p.PathFormula():
                return self._path_formula(node)
            case p.Quantified():
                return self._quantified(node)
            case p.NamedAtom():
                return self._named(node)
            case p.Transition():
                return self._transition(node)
            case p.Measured():
                raise _misuse("A probability or an expectation must be a property of its own.", node)
        return Atom(self.expression(node, truth=True))

    def _premise(self, text: str, formula: Formula) -> f.Premise:
        if self._depth:
            return f.Premise(f.reachable(formula), f"'{text}' is never true, so the implication says nothing.")
        hint = "To ask it of every step, write AG (p -> q)."
        return f.Premise(formula, f"'{text}' is false in step 0, so the implication says nothing. {hint}")

    @contextmanager
    def _in_later_steps(self) -> Iterator[None]:
        self._depth += 1
        yield
        self._depth -= 1

    def _looks_ahead(self, node: s.Node) -> bool:
        if isinstance(node, p.NamedAtom | p.Transition):
            return not isinstance(self._formula(node), Atom)
        return isinstance(node, p.PathFormula) or any(map(self._looks_ahead, s.children(node)))

    def _path_formula(self, node: p.PathFormula) -> Formula:
        with self._in_later_steps():
            first, *rest = map(self._formula, node.operands)
        bound = self._bound(node.limit) if node.limit else None
        if node.op == "X" and bound:
            raise _misuse("X is about the next step alone, and takes no bound.", node)
        if node.op == "U":
            return f.Until(first, rest[0], bound)
        return f.Next(first) if node.op == "X" else (f.Eventually if node.op == "F" else f.Always)(first, bound)

    def _quantified(self, node: p.Quantified) -> Formula:
        path = self._path_formula(node.path)
        if all(map(f.is_ctl, f.operands(path))):
            return f.ForAll(path) if node.every else f.Exists(path)
        if node.every and (equal := f.ctl_equal(path)):
            return equal
        raise _mixed(node)

    def _bound(self, limit: p.Limit) -> f.Bound:
        amount, system = limit.amount, self._system
        if not (isinstance(amount, s.Literal) and type(amount.value) is int and amount.value >= limit.strict):
            raise _misuse("A bound is a whole number of steps, or a time such as T#500ms, and not below 0.", limit)
        most = amount.value - limit.strict
        if amount.type.family is not Family.DURATION:
            return f.Bound(most)
        if system.semantics == "interleaved":
            raise _misuse("Under interleaved no time passes, so a bound cannot be a time.", limit, "Count steps.")
        return f.Bound(most // system.tick) if system.semantics == "sync" and system.tick else f.Bound(most, timed=True)

    def _named(self, node: p.NamedAtom) -> Formula:
        system, path = self._system, node.path
        match node.word:
            case "deadlock":
                return f.deadlock(self._final)
            case "out_of_range":
                return Atom(system.out_of_range)
            case "failed":
                return Atom(system.faults[spelt(path.text if path else "", system.faults, "fault {}", node.span)])
            case "active":
                return Atom(any_of(*map(f.active, self._paths.within(path))))
            case "stuck":
                blocks = [block for block in self._paths.within(path) if block in system.machines]
                if not blocks:
                    raise _misuse("There are no transitions in that block, so it cannot be stuck.", node)
                return f.stuck(blocks, self._final)
        happened = f.event_lost if node.word == "event_lost" else f.event_ignored
        if path is None:
            return Atom(happened())
        inputs = [name for name, pin in system.events.items() if pin.is_input]
        name = spelt(path.text, (*inputs, *self._paths.instances), "input event or block {}", path.span)
        if name in inputs:
            pin = system.events[name]
            boundary = len(self._paths.inside(pin.instance)) > 1  # it can lose an event, but never reads one
            if pin.wiring or (boundary and node.word == "event_ignored"):
                self._warnings.append(f"'{name}' only passes events on, so {node.word} is never true of it.")
            return Atom(happened(pin.instance, pin.name))
        return Atom(any_of(*map(happened, self._paths.within(path))))

    def _transition(self, node: p.Transition) -> Formula:
        machine = self._paths.machine(node.block, node.span)
        edges = self._paths.edges(machine, node)
        if node.word == "fired":
            return Atom(any_of(*(f.fired(machine.instance, edge) for edge in edges)))
        return reduce(f.either, (f.enabled(self._system, machine, edge) for edge in edges))

    def _measure(self, node: p.Measured) -> Formula:
        letter, optimum, threshold = node.word[0], _OPTIMA.get(node.word[1:]), self._threshold(node)
        if not optimum and not threshold and (inputs := open_inputs(self._system)):
            message = f"The answer depends on the open inputs ({', '.join(inputs)}), so there is no one number."
            raise _misuse(message, node, f"Ask for {letter}min or {letter}max, or give each input a chance.")
        with self._in_later_steps():
            operand = self._formula(node.operand)
        simple = isinstance(operand, f.Temporal) and all(map(f.is_ctl, f.operands(operand)))
        match letter, operand:
            case "P", _ if simple:
                return f.Probability(operand, optimum, threshold)
            case "T", f.Eventually(goal, None) if simple:
                return f.ExpectedTicks(goal, optimum, threshold)
            case "S", _ if f.is_ctl(operand):
                return f.LongRun(operand, optimum, threshold)
        shapes = {"P": "[F p], [G p], [X p] or [p U q]", "T": "[F p], with no bound", "S": "[p]"}
        raise _misuse(f"After {node.word.capitalize()} comes {shapes[letter]}.", node.operand)

    def _threshold(self, node: p.Measured) -> f.Threshold | None:
        if node.threshold is None:
            return None
        value = node.threshold.value if isinstance(node.threshold, s.Literal) else None
        if not isinstance(value, int | float) or (value > 1 and node.word[0] != "T"):
            raise _misuse("A probability lies between 0 and 1.", node.threshold)
        return f.Threshold(_RELATIONS[node.op], float(value))


def _mixed(node: s.Node) -> s.TextError:
    hint = "Put A or E before each G, F, X and U. 'deadlock', 'stuck' and, next to an input, 'enabled' are CTL."
    return _misuse("This mixes CTL and LTL.", node, hint)


def open_inputs(system: System) -> list[str]:
    """The inputs that the environment chooses freely: they have no chance, and more than one value."""
    picks = (pick for command in system.commands for pick in command.picks if pick.chance is None)
    return list(dict.fromkeys(pick.variable.name for pick in picks if not pick.bounds or len(set(pick.bounds)) > 1))
