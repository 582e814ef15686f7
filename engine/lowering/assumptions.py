"""Which of a study's assumptions bind the environment when it acts for some blocks and not for the others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from blockwright.engine.flatten import Pin
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.walk import Rewriter, mentioned
from blockwright.model.code import FALSE, Apply, Expr, Var, all_of
from blockwright.model.datatypes import BOOL
from blockwright.model.graphs import closure


class Assumptions:
    def __init__(self, builder: Builder, offered: Mapping[Pin, Var], events: Iterable[Pin]) -> None:
        fired = {pin: Var(BOOL, f"{pin.path}#fired") for pin in events}
        self._events = {variable.name: pin for pin, variable in fired.items()}
        self._owners = {variable.name: pin.instance for pin, variable in (*offered.items(), *fired.items())}
        whole = builder.assumed(offered, fired)
        self._terms = whole.args if isinstance(whole, Apply) and whole.op == "and" else (whole,)

    def on_one_act(self, path: str, present: Mapping[Pin, Expr]) -> Expr:
        """All but those that concern only other blocks and their events, which would forbid this one to act."""
        names = {name for name, owner in self._owners.items() if owner == path}
        foreign = self._tied_to(set(self._events)) - self._tied_to(names)
        return self._given(present, (term for term in self._terms if not mentioned([term]) & foreign))

    def on_pins_of(self, paths: set[str], present: Mapping[Pin, Expr]) -> Expr:
        """Those that speak of these blocks. The others' data stays as it is, and their events are absent."""
        return self._given(present, (term for term in self._terms if self._blocks_in(term) & paths))

    def may_forbid(self, paths: set[str]) -> bool:
        """Whether these blocks could be left with nothing that they may do, for want of another block's event."""
        foreign = {name for name, pin in self._events.items() if pin.instance not in paths}
        return any(self._blocks_in(term) & paths and mentioned([term]) & foreign for term in self._terms)

    def _blocks_in(self, term: Expr) -> set[str]:
        return {self._owners[name] for name in mentioned([term])}

    def _tied_to(self, names: set[str]) -> set[str]:
        groups = [mentioned([term]) for term in self._terms]
        return closure(names, lambda name: (other for group in groups if name in group for other in group))

    def _given(self, present: Mapping[Pin, Expr], terms: Iterable[Expr]) -> Expr:
        def known(expr: Expr) -> Expr:
            pin = self._events.get(expr.name) if isinstance(expr, Var) else None
            return expr if pin is None else present.get(pin, FALSE)

        return all_of(*map(Rewriter(known).expr, terms))
