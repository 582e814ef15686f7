"""The checked code of a basic or simple block or a function, and the stages that the engine runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

from blockwright.model.code import TRUE, Arm, Body, Const, Expr, Place, Stmt, Var
from blockwright.model.datatypes import DataType
from blockwright.model.diagnostics import Diagnostic, InputError, Severity
from blockwright.model.elements import Action, Algorithm, BlockKind, Instance, Transition, WireKind
from blockwright.model.project.declarations import declared_in, is_generic
from blockwright.model.project.faces import Face, declared_face, instance_face
from blockwright.model.project.generics import whole_face
from blockwright.model.project.namespace import Namespace
from blockwright.model.resolved import Block, Branch, Deed, Nature, Slot, Stage
from blockwright.model.st.compiler import check_routine, compile_algorithm, compile_condition
from blockwright.model.st.functions import standard_function
from blockwright.model.st.inner import inner_slots
from blockwright.model.st.scope import UNKNOWN, Compiled, Condition, InnerBlock, Routine, Scope

_T = TypeVar("_T")

CODED_KINDS = (BlockKind.BASIC, BlockKind.SIMPLE, BlockKind.FUNCTION)
_IDLE = "START"


class Plan(NamedTuple):
    """A state and its actions, as names."""

    name: str
    actions: tuple[Action, ...]


def behaviour_of(home: Namespace, face: Face | None = None) -> Behaviour:
    """`face` gives the generic pins their types. Without it they stay generic, and code that uses them is let be."""
    declared = declared_face(home)
    if face is None or face.signature == declared.signature:
        return home.remember(Behaviour, lambda: Behaviour(home, declared))
    return home.remember((Behaviour, face.signature), lambda: Behaviour(home, face))


class Behaviour(Scope):
    def __init__(self, namespace: Namespace, face: Face) -> None:
        assert namespace.block_type is not None
        self.namespace = namespace
        self.type = namespace.block_type
        self.face = face
        self._declarations = declared_in(namespace)
        self._algorithms: dict[object, Compiled[Body]] = {}
        self._conditions: dict[object, Compiled[Condition]] = {}
        self._inner: dict[str, InnerBlock] = {}

    # What the checker asks.

    def variable(self, name: str) -> Expr | None:
        key = name.lower()
        if (slot := self._slots.get(key)) is not None:
            return Var(slot.type, slot.name)
        if "." not in key:
            return self._declarations.variable(name)
        return Var(UNKNOWN, name) if key.partition(".")[0] in self.missing_adapters else None

    def datatype(self, name: str) -> DataType | None:
        return self.namespace.datatype(name)

    def routine(self, name: str) -> Routine | None:
        if self.type.kind is BlockKind.FUNCTION and name.lower() == self.type.name.lower():
            return self._declarations.function()
        method = self._methods.get(name.lower())
        if method is None or not any(method.name == each.name for each in self.type.methods):
            # An algorithm that is called SQRT hides neither the function nor an internal block of that name.
            hides = standard_function(name.upper()) or self.block(name)
            return self.namespace.routine(name) or (None if hides else method)
        return method

    def block(self, name: str) -> InnerBlock | None:
        instance = next((each for each in self.type.internal_blocks if each.name.lower() == name.lower()), None)
        if instance is None:
            return None
        if instance.name not in self._inner:
            self._inner[instance.name] = InnerBlock(instance.name, self._inner_block(instance))
        return self._inner[instance.name]

    def names(self) -> Iterable[str]:
        callable_ = (*(each.name for each in self.type.internal_blocks), *(each.name for each in self.type.methods))
        variables = (*(slot.name for slot in self._slots.values()), *(each.name for each in self.type.constants))
        return [*variables, *callable_, *self.namespace.names()]

    @cached_property
    def _slots(self) -> dict[str, Slot]:
        signature = self.face.signature
        return {slot.name.lower(): slot for slot in (*self._internals, *signature.outputs, *signature.inputs)}

    @cached_property
    def _internals(self) -> tuple[Slot, ...]:
        return tuple(self._declarations.of(variable).slot for variable in self.type.internals)

    @cached_property
    def missing_adapters(self) -> dict[str, str]:
        """The type that each such pin lacks."""
        pins = self.face.pins
        return {pin.name.lower(): pin.type_name for pin in pins if pin.kind is WireKind.ADAPTER and not pin.adapter}

    @cached_property
    def _methods(self) -> dict[str, Routine]:
        """4diac lets code call an algorithm as it would a method."""
        algorithms = self.type.algorithms if self.type.kind is not BlockKind.FUNCTION else ()
        methods = (method for method in (*algorithms, *self.type.methods) if method.language == "ST")
        return {method.name.lower(): self._as_routine(method, method.text) for method in methods}

    def _as_routine(self, method: Algorithm, text: str) -> Routine:
        return Routine(
            method.name, text, self, self.namespace.origin(f"method {method.name}", method, method.text_line)
        )

    def _inner_block(self, instance: Instance) -> Block | None:
        face = instance_face(self.namespace, instance)
        if face.home is None or face.home.block_type is None or face.home.block_type.kind not in CODED_KINDS:
            return None
        with declared_in(face.home).defining(face.home.content, face.home.content.name) as sound:
            if not sound or face.open_pins:
                return None
            inner = behaviour_of(face.home, whole_face(face))
            if inner.obstacle or inner.errors:
                return None
            block = inner.resolved
        inputs = {slot.name.lower(): slot for slot in block.signature.inputs}
        for parameter in instance.parameters:
            if (slot := inputs.get(parameter.name.lower())) is not None:
                given = self._declarations.value(parameter.value, slot.type, "a parameter", parameter).value
                inputs[slot.name.lower()] = slot if given is None else replace(slot, initial=given.value)
        return replace(block, signature=replace(block.signature, inputs=tuple(inputs.values())))

    # The checked texts.

    def _compiled(self, algorithm: Algorithm) -> Compiled[Body]:
        """An algorithm, a method or a function's body."""
        text = algorithm.text
        if self.type.kind is BlockKind.FUNCTION and (function := self._declarations.function()):
            return self._adopted(check_routine(replace(function, text=text)), text)
        if any(algorithm.node is method.node for method in self.type.methods):
            return self._adopted(check_routine(self._as_routine(algorithm, text)), text)
        origin = self.namespace.origin(f"algorithm {algorithm.name}", algorithm, algorithm.text_line)
        temporaries = [self._declarations.of(variable).slot for variable in algorithm.temporaries]
        return self._adopted(compile_algorithm(text, self, origin, temporaries), text)

    def _compiled_condition(self, transition: Transition) -> Compiled[Condition]:
        text = transition.condition
        origin = self.namespace.origin(f"transition {transition.source} -> {transition.destination}", transition)
        return self._adopted(compile_condition(text, self._events, self, origin), text)

    def code(self, algorithm: Algorithm) -> Compiled[Body]:
        if algorithm.node not in self._algorithms:
            is_text = algorithm.language == "ST"
            self._algorithms[algorithm.node] = self._compiled(algorithm) if is_text else Compiled(None)
        return self._algorithms[algorithm.node]

    def condition(self, transition: Transition) -> Compiled[Condition]:
        if transition.node not in self._conditions:
            self._conditions[transition.node] = self._compiled_condition(transition)
        return self._conditions[transition.node]

    def _adopted(self, checked: Compiled[_T], text: str) -> Compiled[_T]:
        if not checked.diagnostics:
            return checked
        return replace(checked, diagnostics=self.namespace.adopt(checked.diagnostics, text))

    @cached_property
    def _events(self) -> tuple[str, ...]:
        return tuple(event.name for event in self.face.signature.event_inputs)

    # The chart.

    @cached_property
    def has_chart(self) -> bool:
        """FBDK runs a basic block that has no ECC as others run a simple block."""
        return self.type.kind is BlockKind.BASIC and self.type.chart is not None and bool(self.type.chart.states)

    @property
    def transitions(self) -> tuple[Transition, ...]:
        return self.type.chart.transitions if self.type.chart and self.has_chart else ()

    @cached_property
    def plans(self) -> tuple[Plan, ...]:
        """The ECC's states, or without one a state for each input event."""
        drawn = tuple(Plan(state.name, state.actions) for state in self.type.chart.states) if self.type.chart else ()
        if self.has_chart:
            return drawn
        by_event = {plan.name.lower(): plan.actions for plan in drawn}
        events = self.type.interface.event_inputs
        return tuple(
            Plan(event.name, by_event.get(event.name.lower()) or (self._usual_action(position),))
            for position, event in enumerate(events)
        )

    def _usual_action(self, position: int) -> Action:
        """The algorithm of the event's name or the only one, then the output event opposite or the last one."""
        pins, algorithms = self.type.interface, self.type.algorithms
        event, outputs = pins.event_inputs[position], [output.name for output in pins.event_outputs]
        algorithm = self.algorithm_named(event.name)
        if len(algorithms) == 1 and not any(self.algorithm_named(other.name) for other in pins.event_inputs):
            algorithm = algorithms[0]
        output = outputs[min(position, len(outputs) - 1)] if outputs else ""
        output = f"{event.name}O" if f"{event.name}O" in outputs else output
        return Action(algorithm.name if algorithm else "", output, node=event.node, line=event.line)

    @cached_property
    def _algorithm_names(self) -> dict[str, Algorithm]:
        return {algorithm.name.lower(): algorithm for algorithm in reversed(self.type.algorithms)}

    def algorithm_named(self, name: str) -> Algorithm | None:
        return self._algorithm_names.get(name.strip().lower())

    def output_named(self, name: str) -> str | None:
        """An output event's declared spelling."""
        pin = self.face.pin(name.strip(), False, WireKind.EVENT)
        if pin is not None and pin.kind is WireKind.EVENT:
            return pin.name
        return name if "." in name and name.lower().partition(".")[0] in self.missing_adapters else None

    @cached_property
    def positions(self) -> dict[str, int]:
        """Of the states, by their names in lower case."""
        return {plan.name.lower(): position for position, plan in reversed(list(enumerate(self.plans)))}

    @cached_property
    def used(self) -> tuple[Algorithm, ...]:
        """The algorithms that some action runs."""
        if self.type.kind is BlockKind.FUNCTION:
            return self.type.algorithms
        names = {action.algorithm.strip().lower() for plan in self.plans for action in plan.actions}
        return tuple(algorithm for algorithm in self.type.algorithms if algorithm.name.lower() in names)

    def running_texts(self) -> Iterator[Compiled[Body] | Compiled[Condition]]:
        yield from map(self.code, self.used)
        yield from map(self.condition, self.transitions)

    # What the engine gets.

    @cached_property
    def errors(self) -> tuple[Diagnostic, ...]:
        """Those in the texts that run, and in the names by which the chart refers to things."""
        in_texts = (found for checked in self.running_texts() for found in checked.diagnostics)
        return (*self.dangling_names(), *(found for found in in_texts if found.severity is Severity.ERROR))

    def dangling_names(self) -> Iterator[Diagnostic]:
        unknown = self.namespace.unknown
        outputs = [event.name for event in self.face.signature.event_outputs]
        for plan in self.plans:
            for action in plan.actions:
                place = f"An action of the state '{plan.name}'"
                if action.algorithm.strip() and self.algorithm_named(action.algorithm) is None:
                    known = [algorithm.name for algorithm in self.type.algorithms]
                    yield unknown(action, f"{place} runs", action.algorithm, "algorithm", known)
                if action.output.strip() and self.output_named(action.output) is None:
                    yield unknown(action, f"{place} sends", action.output, "output event", outputs)
        for transition in self.transitions:
            for verb, name in (("starts at", transition.source), ("leads to", transition.destination)):
                if name.lower() not in self.positions:
                    yield unknown(transition, f"A transition {verb}", name, "state", [p.name for p in self.plans])

    @cached_property
    def obstacle(self) -> str:
        """Why it cannot run although nothing need be wrong with it, or ""."""
        for algorithm in self.used:
            if algorithm.language != "ST":
                return f"its algorithm {algorithm.name} is written in {algorithm.language}"
        if not self.has_chart and not any(algorithm.text.strip() for algorithm in self.used):
            return "" if self.type.kind is BlockKind.SIMPLE and (self.used or self.type.chart) else "it has no body"
        for type_name in self.missing_adapters.values():
            return f"its adapter type {type_name} is missing"
        for checked in self.running_texts():
            for found in checked.diagnostics:
                if found.code in ("unknown-type", "not-runnable"):
                    return found.message[0].lower() + found.message[1:].rstrip(".")
        for variable in (*self.type.interface.inputs, *self.type.interface.outputs, *self.type.internals):
            declared = self._declarations.of(variable)
            if not declared.has_value and all(found.severity is Severity.WARNING for found in declared.diagnostics):
                return f"the initial value of {variable.name} is not known"
        return self._lacking_declaration() or ("" if self.errors else self._lacking_type())

    def _lacking_declaration(self) -> str:
        """Judged by the type as it is declared: an instance's wires only guess at a pin whose type is missing."""
        declared = behaviour_of(self.namespace)
        for checked in declared.running_texts():
            for use in checked.uses:
                pin = None if use.local else declared.face.pin(use.name)
                if pin is not None and pin.type == UNKNOWN:
                    return f"the type {pin.type_name} of its pin {pin.name} is missing or faulty"
                inner = self.block(use.name.partition(".")[0])
                if inner is not None and inner.block is None:
                    return f"its internal block {inner.name} cannot run"
        return ""

    def _lacking_type(self) -> str:
        for checked in self.running_texts():
            code = checked.value.guard if isinstance(checked.value, Condition) else checked.value
            if code is None or any(isinstance(part, Expr) and is_generic(part.type) for part in parts_of(code)):
                return "its code uses something whose type is missing or faulty"
        return ""

    @cached_property
    def resolved(self) -> Block:
        """Only for a behaviour with no errors and no obstacle."""
        internals = [slot for slot in self._internals if not is_generic(slot.type)]
        for instance in self.type.internal_blocks:
            inner = self.block(instance.name)
            internals += inner_slots(inner) if inner and inner.block else ()
        nature, stages = (Nature.BASIC, self._chart()) if self.has_chart else (Nature.SIMPLE, self._answers())
        return Block(
            self.type.name, nature, self.face.signature, self.namespace.document.path, tuple(internals), stages
        )

    def _chart(self) -> tuple[Stage, ...]:
        branches: list[list[Branch]] = [[] for _ in self.plans]
        for transition in self.transitions:
            source, destination = (self.positions[name.lower()] for name in (transition.source, transition.destination))
            condition = self.condition(transition).value
            assert condition is not None
            place = self._place(self.plans[source].name, self.plans[destination].name, transition.line)
            branches[source].append(Branch(destination, condition.events, condition.guard, place, transition.condition))
        return tuple(
            Stage(plan.name, self._deeds(plan), tuple(out)) for plan, out in zip(self.plans, branches, strict=True)
        )

    def _answers(self) -> tuple[Stage, ...]:
        idle = _IDLE
        while idle.lower() in self.positions:
            idle = f"_{idle}"
        branches = tuple(
            Branch(position, (plan.name,), TRUE, self._place(idle, plan.name, self.type.line), plan.name)
            for position, plan in enumerate(self.plans, 1)
        )
        return Stage(idle, (), branches), *(Stage(plan.name, self._deeds(plan), branches) for plan in self.plans)

    def _place(self, source: str, destination: str, line: int) -> Place:
        return Place(f"transition {source} -> {destination}", str(self.namespace.document.path or ""), line)

    def _deeds(self, plan: Plan) -> tuple[Deed, ...]:
        deeds = []
        for action in plan.actions:
            algorithm = self.algorithm_named(action.algorithm) if action.algorithm.strip() else None
            body = () if algorithm is None else self._body(algorithm)
            deeds.append(Deed(body, self.output_named(action.output) or ""))
        return tuple(deeds)

    def _body(self, algorithm: Algorithm) -> Body:
        checked = self._call(algorithm) if self.type.kind is BlockKind.FUNCTION else self.code(algorithm)
        if checked.value is None:
            raise InputError(*checked.diagnostics)
        return checked.value

    def _call(self, body: Algorithm) -> Compiled[Body]:
        """A function that is placed as a block is called with its pins."""
        pins, name = self.type.interface, self.type.name
        arguments = [f"{variable.name} := {variable.name}" for variable in (*pins.inputs, *pins.in_outs)]
        arguments += [f"{variable.name} => {variable.name}" for variable in pins.outputs if variable.name]
        result = f"{name} := " if any(not variable.name for variable in pins.outputs) else ""
        origin = self.namespace.origin(f"function {name}", body, body.text_line)
        return compile_algorithm(f"{result}{name}({', '.join(arguments)});", self, origin)


def parts_of(code: Expr | Body) -> Iterator[Expr | Stmt | Arm]:
    """Every expression and statement in some code."""
    waiting: list[object] = [code]
    while waiting:
        part = waiting.pop()
        if isinstance(part, tuple):
            waiting += part
        elif isinstance(part, Expr | Stmt | Arm):
            yield part
            if not isinstance(part, Const):
                waiting += (getattr(part, field.name) for field in fields(part))
