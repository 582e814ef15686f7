"""Which of a study's assumptions bind the environment when it acts for some blocks and not for the others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from blockwright.engine.flatten import Pin
from blockwright.engine.lowering.builder import Builder
from blockwright.engine.walk import Rewriter, mentioned
from blockwright.model.code import FALSE, Expr, Var, all_of, conjuncts
from blockwright.model.datatypes import BOOL
from blockwright.model.graphs import closure


class Assumptions:
    def __init__(self, builder: Builder, offered: Mapping[Pin, Var], events: Iterable[Pin]) -> None:
        fired = {pin: Var(BOOL, f"{pin.path}#fired") for pin in events}
        self._events = {variable.name: pin for pin, variable in fired.items()}
        owners = {variable.name: pin.instance for pin, variable in (*offered.items(), *fired.items())}
        self._names = {term: mentioned([term]) for term in conjuncts(builder.assumed(offered, fired))}
        self._owners = {name: owners[name] for names in self._names.values() for name in names}
        self._tied_to_events = self._tied_to(name for name in self._owners if name in self._events)

    def on_one_act(self, path: str, present: Mapping[Pin, Expr]) -> Expr:
        """All but those that concern only other blocks and their events, which would forbid this one to act."""
        foreign = self._tied_to_events - self._tied_to(name for name, owner in self._owners.items() if owner == path)
        return self._given(present, (term for term, names in self._names.items() if not names & foreign))

    def on_pins_of(self, paths: set[str], present: Mapping[Pin, Expr]) -> Expr:
        """Those that speak of these blocks. The others' data stays as it is, and their events are absent."""
        return self._given(present, self._about(paths))

    def may_forbid(self, path: str) -> bool:
        """Whether this block could be left with nothing that it may do, for want of another block's event."""
        names = (name for term in self._about({path}) for name in self._names[term])
        return any(name in self._events and self._owners[name] != path for name in names)

    def _about(self, paths: set[str]) -> list[Expr]:
        return [term for term, names in self._names.items() if any(self._owners[name] in paths for name in names)]

    def _tied_to(self, names: Iterable[str]) -> set[str]:
        return closure(names, lambda name: (it for group in self._names.values() if name in group for it in group))

    def _given(self, present: Mapping[Pin, Expr], terms: Iterable[Expr]) -> Expr:
        def known(expr: Expr) -> Expr:
            pin = self._events.get(expr.name) if isinstance(expr, Var) else None
            return expr if pin is None else present.get(pin, FALSE)

        return all_of(*map(Rewriter(known).expr, terms))
