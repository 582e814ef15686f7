"""Dropping the data that reaches no guard, property or range claim."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from blockwright.engine.steps import Move
from blockwright.engine.system import Chance, Command, Note, Part, Pop, Push, Role, Switch, System, within
from blockwright.engine.walk import mentioned, root_of, walk
from blockwright.model.code import Arm, Assign, Body, Expr, If, Inline, Leave, Loop, Section, Stmt, Temp, Var
from blockwright.model.datatypes import default


def sliced(system: System, keep: Iterable[Expr] = ()) -> System:
    """The system with only what its behaviour, its notes, its claims and the expressions in `keep` depend on.

    A transient variable that `keep` names becomes part of the state.
    """
    keep = tuple(keep)
    cone = _Cone(system, keep)
    names, named = cone.variables, mentioned(keep)

    def stays(expr: Expr | None) -> bool:
        return expr is None or mentioned([expr]) <= names

    def command(old: Command) -> Command:
        picks = tuple(pick for pick in old.picks if pick.variable.name in names)
        return replace(old, parts=cone.parts(old.parts), picks=picks)

    return replace(
        system,
        variables=tuple(
            replace(variable, transient=False) if variable.name in named else variable
            for variable in system.variables
            if variable.name in names
        ),
        start=cone.parts(system.start),
        commands=tuple(map(command, system.commands)),
        signals={path: signal for path, signal in system.signals.items() if stays(signal.value)},
        events={path: pin for path, pin in system.events.items() if stays(pin.present)},
        controls={path: way for path, way in system.controls.items() if all(map(stays, way.variables))},
        faults={name: fault for name, fault in system.faults.items() if stays(fault)},
        clock=system.clock if stays(system.clock) else None,
    )


def completed(system: System, move: Move) -> Move:
    """A move of a slice as a move of the whole system: each pick that was dropped gets a value that it may have."""
    picks = dict(move.picks)
    for pick in system.commands[move.command].picks:
        value = default(pick.variable.type) if pick.chance is None else pick.chance >= 1
        if pick.bounds is not None and not within(value, pick.bounds):
            value = pick.bounds[0]
        picks.setdefault(pick.variable.name, value)
    return replace(move, picks=picks)


class _Cone:
    """The variables and temporaries that matter, grown until the code that writes them needs no more."""

    def __init__(self, system: System, keep: tuple[Expr, ...]) -> None:
        self.variables = {variable.name for variable in system.variables if variable.role in (Role.STATE, Role.QUEUE)}
        self._temporaries: set[str] = set()
        self._need(*keep, system.out_of_range, *(claim.value for claim in system.claims))
        for command in system.commands:
            self._need(command.guard, command.assume, *filter(None, [command.elapses]))
        for machine in system.machines.values():
            self._need(machine.state, *(expr for edge in machine.edges for expr in (edge.guard, edge.enabled)))
        parts = (*system.start, *(part for command in system.commands for part in command.parts))
        size = -1
        while size < (size := len(self.variables) + len(self._temporaries)):
            self.parts(parts)

    def parts(self, parts: tuple[Part, ...]) -> tuple[Part, ...]:
        return tuple(Part(part.name, self._body(part.body)) for part in parts)

    def _need(self, *nodes: Expr) -> None:
        for node in walk(nodes):
            if isinstance(node, Var):
                self.variables.add(node.name)
            elif isinstance(node, Temp):
                self._temporaries.add(node.name)

    def _writes(self, statement: Assign) -> bool:
        root = root_of(statement.target)
        assert isinstance(root, Var | Temp)
        return root.name in (self.variables if isinstance(root, Var) else self._temporaries)

    def _acts(self, *nodes: Expr | Stmt) -> bool:
        """Whether the code, calls included, does anything that matters."""
        return any(
            isinstance(node, Note | Push | Pop) or (isinstance(node, Assign) and self._writes(node))
            for node in walk(nodes)
        )

    def _calls(self, *exprs: Expr) -> bool:
        return any(isinstance(node, Inline) and self._acts(node) for node in walk(exprs))

    def _body(self, body: Body) -> Body:
        # Backwards, since a need spreads against the flow of data: most chains then close in one pass.
        kept = [self._statement(statement) for statement in reversed(body)]
        return tuple(statement for statement in reversed(kept) if statement is not None)

    def _statement(self, node: Stmt) -> Stmt | None:
        match node:
            case Assign():
                if not self._writes(node) and not self._calls(node.target, node.value):
                    return None
                self._need(node.target, node.value)
            case If():
                return self._if(node)
            case Switch():
                cases = tuple(map(self._body, node.cases))
                if not any(cases):
                    return None
                self._need(node.selector)
                return replace(node, cases=cases)
            case Section() | Chance():
                escapes = _leaves(node.body) - {node.label if isinstance(node, Section) else ""}
                return replace(node, body=self._body(node.body)) if escapes or self._acts(node) else None
            case Loop():
                return replace(node, body=self._body(node.body))
            case Push():
                return replace(node, overflow=self._body(node.overflow))
        return node

    def _if(self, node: If) -> If | None:
        arms = [Arm(arm.condition, self._body(arm.body), arm.label) for arm in node.arms]
        otherwise = self._body(node.otherwise)
        while arms and not (otherwise or arms[-1].body or arms[-1].label or self._calls(arms[-1].condition)):
            arms.pop()
        self._need(*(arm.condition for arm in arms))
        return If(tuple(arms), otherwise, place=node.place) if arms or otherwise else None


def _leaves(body: Body) -> set[str]:
    """The labels of the sections around this code that it may leave."""
    labels: set[str] = set()
    for node in body:
        match node:
            case Leave():
                labels.add(node.label)
            case Section():
                labels |= _leaves(node.body) - {node.label}
            case Loop() | Chance():
                labels |= _leaves(node.body)
            case If():
                labels = labels.union(_leaves(node.otherwise), *(_leaves(arm.body) for arm in node.arms))
            case Switch():
                labels = labels.union(*map(_leaves, node.cases))
    return labels
