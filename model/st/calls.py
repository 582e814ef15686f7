"""Checking calls. A method, a function or an internal block is inlined where it is called."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from blockwright.model.code import Assign, Body, Const, Expr, Inline, Stmt, Temp, Var
from blockwright.model.conversions import Fit, conversion
from blockwright.model.datatypes import DataType, default
from blockwright.model.diagnostics import did_you_mean
from blockwright.model.resolved import Signature, Slot
from blockwright.model.st import syntax as s
from blockwright.model.st.functions import FUNCTION_NAMES, StandardFunction, standard_function
from blockwright.model.st.inner import is_callable, run_to_rest
from blockwright.model.st.operations import is_unknown, settled, unknown
from blockwright.model.st.parser import parse_source
from blockwright.model.st.scope import UNKNOWN, InnerBlock, Routine, UseKind
from blockwright.model.st.statements import Statements

MOST_CALLS = 5000  # inlined into one text, counting the calls inside calls

_INPUT, _OUTPUT, _IN_OUT = "VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT"
_CALLS = "#calls"


@dataclass(frozen=True, slots=True)
class _Parameter:
    name: str
    section: str
    type: DataType
    initial: Expr
    node: s.Declaration | None = None


@dataclass(frozen=True, slots=True)
class _Code:
    body: Body
    result: Expr | None = None


def _misuse(message: str, node: s.Node, hint: str = "") -> s.TextError:
    return s.TextError("st-call", message, node.span, hint)


def _pins(signature: Signature) -> list[_Parameter]:
    inputs, outputs = ({slot.name: slot for slot in slots} for slots in (signature.inputs, signature.outputs))

    def pin(slot: Slot) -> _Parameter:
        section = _OUTPUT if slot.name not in inputs else _IN_OUT if slot.name in outputs else _INPUT
        return _Parameter(slot.name, section, slot.type, Const(slot.type, slot.initial))

    return [pin(slot) for slot in (inputs | outputs).values() if slot.name]


class Checker(Statements):
    """Checks any text."""

    def call(self, node: s.Call) -> Expr:
        code = self._call(node)
        if code.result is None:
            raise _misuse("This call gives no value.", node, "Make it a statement of its own.")
        return Inline(code.result.type, code.body, code.result) if code.body else code.result

    def invocation(self, node: s.Call) -> Body:
        code = self._call(node)
        if code.result is None or isinstance(code.result, Temp | Const):
            return code.body
        result = settled(code.result)
        return (*code.body, Assign(self.temporary("unused", result.type), result))

    def _call(self, node: s.Call) -> _Code:
        names = s.path_of(node.callee)
        if names is None:
            raise _misuse("Only a function, a method or an internal block can be called.", node.callee)
        names = names[len(names) > 1 and names[0].text.upper() == "THIS" :]
        name = s.dotted(names)
        standard = standard_function(name.text.rpartition("::")[2].upper())
        routine = self.scope.routine(name.text)
        # A project may wrap a standard function in one of the same name.
        if routine and not (standard and (routine.name, routine.text) in self.callers):
            self.use(routine.name, UseKind.CALL, name.span)
            return self._inline(routine, node)
        if len(names) < 3 and (inner := self.scope.block(names[0].text)):
            self.use(inner.name, UseKind.CALL, names[0].span)
            return self._inner(inner, names[1] if len(names) > 1 else None, node)
        if standard:
            return _Code((), self._standard(standard, name.text.upper(), node))
        variable = self.scope.variable(name.text)
        if variable and is_unknown(variable):
            return self._unchecked(node)
        hint = did_you_mean(name.text, (*FUNCTION_NAMES, *self.scope.names()))
        raise s.TextError("unknown-function", f"There is no function or method '{name.text}'.", name.span, hint)

    def _unchecked(self, node: s.Call) -> _Code:
        """A call of something whose absence is reported elsewhere. Its arguments still count as uses."""
        values = [
            self.target(each.value).value if each.is_output else settled(self.expression(each.value, UNKNOWN))
            for each in node.arguments
        ]
        return _Code((), unknown(*values))

    def _standard(self, function: StandardFunction, name: str, node: s.Call) -> Expr:
        given: dict[int, s.Expression] = {}
        for count, argument in enumerate(node.arguments):
            position = function.position(argument.name.text) if argument.name else count
            if position is None or position in given or argument.is_output:
                message = f"{name} has no such input, or it is given twice."
                raise _misuse(message, argument, f"Its inputs are {', '.join(function.inputs) or 'none'}.")
            given[position] = argument.value
        wanted = max(len(function.inputs), len(given)) if function.extensible else len(function.inputs)
        if sorted(given) != list(range(wanted)):
            inputs = ", ".join(function.inputs) + ", ..." * function.extensible
            raise _misuse(f"{name} takes ({inputs}), and this call gives {len(given)}.", node)
        values = [self.expression(given[position]) for position in range(wanted)]
        return (
            unknown(*values) if is_unknown(*values) else self.in_order(values, partial(function.build, self.at(node)))
        )

    def _match(self, name: str, parameters: Sequence[_Parameter], node: s.Call) -> dict[str, s.Argument]:
        """The arguments by their parameters' names. Unnamed ones go to the inputs, the in-outs, then the outputs."""
        by_name = {parameter.name.lower(): parameter for parameter in parameters}
        in_order = sorted(parameters, key=lambda parameter: (_INPUT, _IN_OUT, _OUTPUT).index(parameter.section))
        given: dict[str, s.Argument] = {}
        for count, argument in enumerate(node.arguments):
            if argument.name is None and count >= len(in_order):
                raise _misuse(f"{name} takes {len(in_order)} arguments, and this is one more.", argument)
            written = argument.name.text if argument.name else in_order[count].name
            parameter = by_name.get(written.lower())
            if parameter is None:
                hint = did_you_mean(written, (each.name for each in parameters))
                raise _misuse(f"{name} has no parameter '{written}'.", argument, hint)
            if parameter.name in given:
                raise _misuse(f"'{parameter.name}' is given twice.", argument)
            if argument.name and argument.is_output != (parameter.section == _OUTPUT):
                arrow = "=>" if parameter.section == _OUTPUT else ":="
                raise _misuse(f"'{parameter.name}' of {name} is passed with {arrow}.", argument)
            given[parameter.name] = argument
        return given

    def _copy_out(self, value: Expr, argument: s.Argument) -> Body:
        here = self.at(argument)
        if argument.negated and not is_unknown(value):
            value = here.bitwise("not", [value])
        return self.stored(argument.value, lambda it: here.coerce(value, it, "the variable that takes this output"))

    def _inner(self, inner: InnerBlock, event: s.Name | None, node: s.Call) -> _Code:
        block = inner.block
        if block is None:
            return self._unchecked(node)
        if not is_callable(block):
            message = f"'{inner.name}' is a {block.nature} block, and only a basic or a simple one can be called."
            raise s.TextError("unknown-function", message, node.callee.span)
        events = [trigger.name for trigger in block.signature.event_inputs]
        chosen = [each for each in events if event is None or each.lower() == event.text.lower()]
        if len(chosen) != 1:
            message = f"Name one of the input events of {block.name}: {', '.join(events) or 'it has none'}."
            raise _misuse(message, node.callee)
        pins = _pins(block.signature)
        given = self._match(inner.name, pins, node)
        values, before, after = list[Stmt](), list[Stmt](), list[Stmt]()
        for pin in pins:
            variable = Var(pin.type, f"{inner.name}.{pin.name}")
            if pin.name in given and pin.section != _OUTPUT:
                value = self.value(given[pin.name].value, pin.type, f"the input {pin.name}")
                before.append(Assign(variable, self.once(pin.name, value, values)))
            if pin.name in given and pin.section != _INPUT:
                after += self._copy_out(variable, given[pin.name])
        return _Code((*values, *before, *run_to_rest(inner.name, block, chosen[0]), *after))

    def _inline(self, routine: Routine, node: s.Call) -> _Code:
        key = (routine.name, routine.text)
        if key in self.callers:
            chain = " -> ".join(name for name, _ in (*self.callers[self.callers.index(key) :], key))
            raise s.TextError("st-recursion", f"'{routine.name}' calls itself: {chain}.", node.span, "Use a loop.")
        self.counts[_CALLS] += 1
        if self.counts[_CALLS] > MOST_CALLS:
            raise s.TextError("st-limit", f"With the calls inside calls, there are over {MOST_CALLS:,}.", node.span)
        callee = Checker(routine.text, routine.scope, routine.origin, (*self.callers, key), self.counts)
        unit, parameters = callee.heading(routine)
        self._pass_on_errors(callee, routine, node)
        given = self._match(routine.name, parameters, node)
        before: list[Stmt] = []
        for parameter in parameters:
            argument = given.get(parameter.name)
            if parameter.section == _IN_OUT:
                callee.bind(s.Name(parameter.name), self._by_reference(parameter, argument, node, before))
            elif parameter.section == _INPUT and argument:
                value = self.value(argument.value, parameter.type, f"the input {parameter.name} of {routine.name}")
                before += callee.receive(parameter, value)
            else:
                before += callee.receive(parameter, parameter.initial)
        code = callee.routine_body(routine, unit)
        self._pass_on_errors(callee, routine, node)
        self.uses += (replace(use, span=node.span, indirect=True) for use in callee.uses if not use.local)
        after = (
            self._copy_out(callee.locals[parameter.name.lower()].value, given[parameter.name])
            for parameter in parameters
            if parameter.section == _OUTPUT and parameter.name in given
        )
        return _Code((*before, *code.body, *(it for body in after for it in body)), code.result)

    @staticmethod
    def _pass_on_errors(callee: Checker, routine: Routine, node: s.Call) -> None:
        """The routine's own check reports its faults in full. The caller only says that it cannot run."""
        for error in callee.errors:
            if error.code in ("st-recursion", "st-limit"):
                raise s.TextError(error.code, error.message.partition(": ")[2], node.span, error.hint)
            code = error.code if error.code == "unknown-function" else "st-call"
            raise s.TextError(code, f"'{routine.name}' cannot be called. {error.message}", node.span)

    def _by_reference(self, parameter: _Parameter, given: s.Argument | None, node: s.Call, setup: list[Stmt]) -> Expr:
        if given is None or isinstance(given.value, s.Partial):
            raise _misuse(f"The in-out parameter '{parameter.name}' needs a variable.", given or node)
        self.expression(given.value)
        variable = self.target(given.value).value
        if conversion(variable.type, parameter.type) is not Fit.SAME:
            raise _misuse(f"The in-out '{parameter.name}' is {parameter.type}, and this is {variable.type}.", given)
        return self.pinned(variable, setup)

    def heading(self, routine: Routine) -> tuple[s.Unit, list[_Parameter]]:
        """The routine's tree and its parameters. It stands in this checker's text."""
        unit = s.Unit("", None, None, (), ())
        with self.recovering():
            units = parse_source(routine.text).units
            bare = routine.name.rpartition("::")[2].lower()
            unit = next((each for each in units if each.name and each.name.text.lower() == bare), units[0])
        parameters = []
        for node in unit.declarations:
            if node.section in (_INPUT, _OUTPUT, _IN_OUT):
                datatype = self.declared_type(node.type)
                parameters.append(
                    _Parameter(node.name.text, node.section, datatype, self.initial_value(node, datatype), node)
                )
        return unit, parameters or _pins(routine.signature or Signature())

    def receive(self, parameter: _Parameter, value: Expr) -> Body:
        """Gives a parameter its value. A generic one takes the value's type."""
        if parameter.node:
            return self.declare(parameter.node, value.type, value)
        return self.declare_slot(parameter.name, value)

    def routine_body(self, routine: Routine, unit: s.Unit) -> _Code:
        """The code of a routine whose parameters have their values."""
        declared = (slot.type for slot in (routine.signature or Signature()).outputs if not slot.name)
        datatype = self.declared_type(unit.result) if unit.result else next(declared, None)
        body: list[Stmt] = []
        result = None
        if datatype:
            result = self.temporary("result", datatype)
            body.append(Assign(result, Const(datatype, default(datatype))))
            with self.recovering():
                self.bind(unit.name or s.Name(routine.name), result)
        for node in unit.declarations:
            if node.section not in (_INPUT, _OUTPUT, _IN_OUT):
                body += self.declare(node, self.declared_type(node.type))
        return _Code((*body, *self.returning(unit.body)), result)
