"""From a text to checked code. Nothing here raises: what is wrong comes back as diagnostics."""

from __future__ import annotations

import re
from collections.abc import Iterable

from blockwright.model.code import Body, Const, Expr, Stmt
from blockwright.model.datatypes import BOOL, DataType, standard_type
from blockwright.model.diagnostics import Span
from blockwright.model.resolved import Slot
from blockwright.model.st import syntax as s
from blockwright.model.st.calls import Checker
from blockwright.model.st.conditions import ConditionChecker
from blockwright.model.st.constants import ConstantChecker
from blockwright.model.st.operations import settled
from blockwright.model.st.parser import parse_expression, parse_source, parse_type
from blockwright.model.st.scope import Compiled, Condition, Origin, Routine, Scope
from blockwright.model.st.tokens import Kind, tokenize

# FBDK lets Java stand inside <ST>. These are looked for among the tokens of a text that does not parse.
_JAVA = re.compile(
    r"\bnew [\w .]+ [(\[]|\b(?:System|Math|java) \.|\btry \{|\bcatch \(|\binstanceof\b|\( (?:int|float|double) \) \w"
    r"|(?:^|[;{}] )(?:int|long|float|double|boolean|String) \w+ [=;]"
)


def compile_algorithm(text: str, scope: Scope, origin: Origin, temporaries: Iterable[Slot] = ()) -> Compiled[Body]:
    """`temporaries` are those that the file declares outside the text."""
    checker = Checker(text, scope, origin)
    body: list[Stmt] = []
    with checker.recovering():
        unit = _only_unit(text)
        declared = {node.name.text.lower() for node in unit.declarations}
        for slot in temporaries:
            if slot.name.lower() not in declared:
                body += checker.declare_slot(slot.name, Const(slot.type, slot.initial))
        for node in unit.declarations:
            body += checker.declare(node, checker.declared_type(node.type))
        body += checker.returning(unit.body)
    return checker.compiled(tuple(body))


def _only_unit(text: str) -> s.Unit:
    try:
        first, *others = parse_source(text).units
    except s.TextError as error:
        code = " ".join(token.text for token in tokenize(text) if token.kind not in (Kind.COMMENT, Kind.STRING))
        if error.code == "st-syntax" and _JAVA.search(code):
            raise s.TextError("other-language", "The code holds Java or C, which cannot be run.", error.span) from None
        raise
    if others:
        raise s.TextError("st-syntax", f"Expected the end after END_{first.kind}, but more follows.", others[0].span)
    return first


def check_routine(routine: Routine) -> Compiled[Body]:
    """A method or a function on its own, with its parameters at their initial values."""
    checker = Checker(routine.text, routine.scope, routine.origin, ((routine.name, routine.text),))
    body: list[Stmt] = []
    with checker.recovering():
        unit, parameters = checker.heading(routine)
        for parameter in parameters:
            body += checker.receive(parameter, parameter.initial)
        body += checker.routine_body(routine, unit).body
    return checker.compiled(tuple(body))


def compile_condition(text: str, events: Iterable[str], scope: Scope, origin: Origin) -> Compiled[Condition]:
    """A transition's condition, given the block's input events."""
    checker = ConditionChecker(text, events, scope, origin)
    with checker.recovering():
        return checker.compiled(checker.check())
    return checker.compiled(None)


def compile_expression(text: str, scope: Scope, origin: Origin, expected: DataType | None = None) -> Compiled[Expr]:
    checker = Checker(text, scope, origin)
    with checker.recovering():
        return check_expression(parse_expression(text), text, scope, origin, expected)
    return checker.compiled(None)


def check_expression(
    tree: s.Expression, text: str, scope: Scope, origin: Origin, expected: DataType | None = BOOL
) -> Compiled[Expr]:
    """An expression that is already parsed, as part of `text`."""
    checker = Checker(text, scope, origin)
    with checker.recovering():
        if expected == BOOL:
            return checker.compiled(checker.condition(tree))
        value = checker.value(tree, expected, "the value") if expected else settled(checker.expression(tree))
        return checker.compiled(value)
    return checker.compiled(None)


def compile_value(text: str, datatype: DataType, scope: Scope, origin: Origin) -> Compiled[Const]:
    """A parameter or an initial value. For a generic type, the constant has the type of what is written."""
    checker = ConstantChecker(text, scope, origin)
    with checker.recovering():
        return checker.compiled(checker.check(datatype))
    return checker.compiled(None)


def compile_type(type_name: str, array_size: str, scope: Scope, origin: Origin) -> Compiled[DataType]:
    """A declaration's Type and ArraySize, which is a length, bounds such as `0..7, 1..2`, or `*`."""
    scalar = array_size.strip() in ("", "0")
    if scalar and (standard := standard_type(type_name)):
        return Compiled(standard)
    checker = Checker(type_name, scope, origin)
    with checker.recovering():
        whole = Span(0, len(type_name))
        node = s.TypeName(s.Name(type_name.strip(), span=whole))
        if "[" in type_name and not standard_type(type_name):
            node = _declared(type_name, type_name)
        if not scalar:
            node = s.TypeName(node.name, node.length, _dimensions(array_size) + node.dimensions)
        return checker.compiled(checker.datatype(node))
    return checker.compiled(None)


def _dimensions(size: str) -> tuple[s.Range, ...]:
    if re.fullmatch("[0-9]{1,18}", size):
        return (s.Range(parse_expression(size)),)
    return _declared(f"ARRAY[{size.strip().strip('[]')}] OF BOOL", size).dimensions


def _declared(text: str, written: str) -> s.TypeName:
    try:
        return parse_type(text)
    except s.TextError as error:
        message = f"'{written}' is not an array's size or type."
        raise s.TextError(
            "bad-value", message, s.NOWHERE, "Write a length such as 8, or bounds such as 0..7."
        ) from error
