"""Properties in the part of PRISM's language that Storm reads too.

Storm has no path quantifiers, so "on no path" is "with a probability of at most 0, however the scheduler chooses".
"""

from __future__ import annotations

from blockwright.engine import formulas as f
from blockwright.engine.formulas import Formula
from blockwright.engine.passes.terms import Term
from blockwright.exporters import text
from blockwright.exporters.encoding import Encoding, inexpressible, steps_of
from blockwright.exporters.linear import unbounded
from blockwright.exporters.prism.model import Model
from blockwright.exporters.text import COMPARISONS, Binding, Phrase

_NEGATED = {"lt": "ge", "le": "gt", "gt": "le", "ge": "lt"}


def needs_fairness(encoding: Encoding) -> bool:
    """Whether some property can be broken by a path that neglects an action for ever."""

    def is_live(node: Formula) -> bool:
        match node:
            case f.ForAll(f.Eventually(_, None) | f.Until(_, _, None)) | f.Exists(f.Always(_, None)):
                return True
        return isinstance(node, f.ForAll | f.Exists) and not f.is_ctl(node)

    nodes = (node for asked in encoding.request.properties for node in f.subformulas(asked.formula))
    return bool(encoding.fair_actions) and any(map(is_live, nodes))


class Properties:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._encoding = model.encoding
        self.only_prism = False  # some property needed a path quantifier
        self.only_storm = False  # some property asks for a long-run share where there are choices

    def line(self, formula: Formula) -> str:
        """Raises `Inexpressible`."""
        lead = int(self._model.is_sync)  # the turns from the initial state to step 0
        return self._measure(formula, lead) if isinstance(formula, f.Measure) else self._state(formula, lead).text

    def in_steps(self, formula: Formula) -> str:
        """Holds in those of the system's own states in which the state formula does."""
        return self._sometime(self._state(formula, 0), int(self._model.is_sync))

    def _measure(self, measure: f.Measure, lead: int) -> str:
        match measure:
            case f.Probability(path):
                operator, body = "P", self._path(path, lead)
            case f.ExpectedTicks(goal):
                operator, body = 'R{"ticks"}', self._path(f.Eventually(goal), lead)
            case _:
                if not isinstance(measure.operand, f.Atom) and self._model.stride > 1:
                    raise inexpressible("PRISM can give the long-run share only of a condition on one state.")
                operator, body = "S", self._state(measure.operand, 0).at(Binding.ATOM)
        optimum = "" if self._model.is_deterministic else measure.optimum
        if measure.threshold is None:
            if optimum is None:
                hint = "Ask for the least or the greatest, such as Pmin or Pmax, or give each input a chance."
                raise inexpressible("The answer depends on what the environment chooses.", hint)
            self.only_storm |= operator == "S" and bool(optimum)
            return f"{operator}{optimum}=? [ {body} ]"
        # A plain bound must hold for every scheduler. That the best one meets it is that not all of them miss it.
        op, value = measure.threshold.op, repr(measure.threshold.value)
        if optimum and (optimum == "max") == (op in ("gt", "ge")):
            return f"!({operator}{COMPARISONS[_NEGATED[op]]}{value} [ {body} ])"
        return f"{operator}{COMPARISONS[op]}{value} [ {body} ]"

    def _state(self, formula: Formula, lead: int) -> Phrase:
        """A state formula, to be judged `lead` turns before a state of the system."""
        match formula:
            case f.Atom(expr):
                atom = self._model.condition(self._encoding.atom(expr))
                return _operator("P>=1", f"X {atom.at(Binding.ATOM)}") if lead else Phrase(atom.at(Binding.ATOM))
            case f.Not(operand):
                return text.negated(self._state(operand, lead))
            case f.And(left, right) | f.Or(left, right):
                symbol = "&" if isinstance(formula, f.And) else "|"
                return text.junction(symbol, (self._state(left, lead), self._state(right, lead)))
            case f.Exists(path) if f.is_ctl(formula):
                return self._exists(path, lead)
            case f.ForAll(path) if f.is_ctl(formula):
                return self._for_all(path, lead)
        assert isinstance(formula, f.ForAll)
        return self._surely(formula.operand, lead)

    def _exists(self, path: Formula, lead: int) -> Phrase:
        match path:
            case f.Always(operand, None):
                return text.negated(self._surely(f.Eventually(f.negated(operand)), lead))
        return text.negated(_operator("P<=0", self._path(path, lead)))

    def _for_all(self, path: Formula, lead: int) -> Phrase:
        match path:
            case f.Next(operand):
                return text.negated(self._exists(f.Next(f.negated(operand)), lead))
            case f.Always(operand, bound):
                return text.negated(self._exists(f.Eventually(f.negated(operand), bound), lead))
            case f.Eventually(operand, f.Bound() as bound):
                return text.negated(self._exists(f.Always(f.negated(operand), bound), lead))
            case f.Until(left, right, f.Bound() as bound):
                broken = f.Until(f.negated(right), f.both(f.negated(left), f.negated(right)), bound)
                return self._state(f.And(f.Not(f.Exists(broken)), f.ForAll(f.Eventually(right, bound))), lead)
        return self._surely(path, lead)

    def _surely(self, path: Formula, lead: int) -> Phrase:
        """On every fair path, where a path of probability 0 can be the one that fails."""
        simple = f.is_ctl(f.ForAll(path))
        body = self._path(path, lead) if simple else "X " * lead + self._linear(unbounded(path)).at(Binding.ATOM)
        if fair := [self._fair(position) for position in self._encoding.fair_actions]:
            body = f"{text.negated(text.junction('&', fair)).text} | ({body})"
        self.only_prism |= self._model.has_chances
        return _operator("A" if self._model.has_chances else "P>=1", body)

    def _fair(self, position: int) -> Phrase:
        terms = self._encoding.flat.terms
        waiting: Term = terms.negation(self._encoding.flat.actions[position].guard)
        served = text.junction("|", (self._model.was_taken(position), self._model.condition(waiting)))
        return Phrase(f"G (F {served.at(Binding.ATOM)})", Binding.CHOICE)

    def _path(self, path: Formula, lead: int) -> str:
        """One temporal operator over state formulas."""
        stride = self._model.stride
        if isinstance(path, f.Next):
            later, goal = lead + stride, self._state(path.operand, 0).at(Binding.ATOM)
            return f"X {goal}" if later == 1 else f"true U[{later},{later}] {goal}"
        assert isinstance(path, f.Eventually | f.Always | f.Until)
        steps = steps_of(path.bound)
        turns = None if steps is None else lead + steps * stride
        if turns is not None and turns >= (1 << 31) - 1:
            raise inexpressible(f"A bound of {steps:,} steps is more than PRISM can count.")
        bound = "" if turns is None else f"<={turns}"
        if isinstance(path, f.Until):
            left, right = self._state(path.left, 0), self._state(path.right, 0)
            return f"{self._whenever(left, lead)} U{bound} {self._sometime(right, lead)}"
        operand = self._state(path.operand, 0)
        if isinstance(path, f.Eventually):
            return f"F{bound} {self._sometime(operand, lead)}"
        if turns is None:
            return f"G {self._whenever(operand, lead)}"
        # Storm has no bounded G, and before a lower bound it does not test the left of U where the right holds.
        holds = self._whenever(operand, lead)
        return f"{holds} U[{turns},{turns}] {holds}"

    def _at_step(self, lead: int) -> Phrase | None:
        return self._model.at_step if lead or self._model.stride > 1 else None

    def _sometime(self, goal: Phrase, lead: int) -> str:
        step = self._at_step(lead)
        return (text.junction("&", (step, goal)) if step else goal).at(Binding.ATOM)

    def _whenever(self, condition: Phrase, lead: int) -> str:
        step = self._at_step(lead)
        return (text.junction("|", (text.negated(step), condition)) if step else condition).at(Binding.ATOM)

    def _linear(self, path: Formula) -> Phrase:
        """An LTL formula with no bounds, from a state of the system."""
        match path:
            case _ if f.is_ctl(path):
                return self._state(path, 0)
            case f.Not(operand):
                return text.negated(self._linear(operand))
            case f.And(left, right) | f.Or(left, right):
                return text.junction("&" if isinstance(path, f.And) else "|", map(self._linear, (left, right)))
            case f.Next(operand):
                stride = self._model.stride
                body = "X (" * stride + self._linear(operand).text + ")" * stride
            case f.Eventually(operand):
                body = f"F {self._sometime(self._linear(operand), 0)}"
            case f.Always(operand):
                body = f"G {self._whenever(self._linear(operand), 0)}"
            case f.Until(left, right):
                body = f"{self._whenever(self._linear(left), 0)} U {self._sometime(self._linear(right), 0)}"
        return Phrase(body, Binding.CHOICE)


def _operator(name: str, path: str) -> Phrase:
    return Phrase(f"{name} [ {path} ]", Binding.SUM)
