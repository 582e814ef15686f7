"""Parameters, initial values and the cells of stimuli: constants of a known type, read leniently and kept exact."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from blockwright.model.code import Apply, Const, Expr
from blockwright.model.conversions import Fit, admits, conversion
from blockwright.model.datatypes import (
    BIT_STRINGS,
    DINT,
    INT,
    LINT,
    LREAL,
    STRING,
    UINT,
    ULINT,
    WHOLE,
    Array,
    DataType,
    Elementary,
    Enumeration,
    Family,
    Generic,
    default,
    family_of,
)
from blockwright.model.diagnostics import Span
from blockwright.model.literals import PREFIXES, read_as
from blockwright.model.st import syntax as s
from blockwright.model.st.calls import Checker
from blockwright.model.st.expressions import out_of_range
from blockwright.model.st.operations import cast, holds, is_unknown, is_untyped, natural_type, settled
from blockwright.model.st.parser import parse_expression
from blockwright.model.st.printer import show
from blockwright.model.st.scope import UNKNOWN
from blockwright.model.values import format_value


class ConstantChecker(Checker):
    def check(self, datatype: DataType) -> Const:
        text = self.text.strip()
        span = Span(0, len(self.text))
        if not text and family_of(datatype) is not Family.STRING:
            raise s.TextError("bad-value", f"A value of {datatype} is missing.", span)
        try:
            return self._constant(parse_expression(self.text), datatype)
        except s.TextError as error:
            if datatype == UNKNOWN:
                return Const(UNKNOWN, 0)
            if error.code == "st-limit":
                raise
            if node := _loosely(text, datatype, span, error):
                return self._constant(node, datatype)
            if error.code == "bad-value":
                raise
            message = f"'{text if len(text) < 60 else text[:57] + '...'}' is not a value of {datatype}."
            if isinstance(datatype, Elementary) and datatype.family in _EXAMPLES and not error.hint.startswith("Did"):
                raise s.TextError("bad-value", message, error.span, _EXAMPLES[datatype.family]) from None
            hint = (
                f"Write one of {', '.join(datatype.values[:20])}." if isinstance(datatype, Enumeration) else str(error)
            )
            raise s.TextError("bad-value", message, error.span, hint) from None

    def _constant(self, node: s.Expression, datatype: DataType) -> Const:
        value = self.value(node, datatype, "")
        if is_unknown(value) or (isinstance(value, Apply) and is_unknown(*value.args)):
            return Const(UNKNOWN, 0) if isinstance(datatype, Generic) else Const(datatype, default(datatype))
        if not isinstance(value, Const):
            raise s.TextError("bad-value", f"'{show(node)}' is not constant.", node.span)
        return value

    def value(self, node: s.Expression, datatype: DataType, role: str) -> Expr:
        """Where code gets a warning for a value that does not fit, a constant gets an error."""
        value = self.expression(node, datatype)
        if is_unknown(value):
            return value
        if isinstance(datatype, Generic):
            return _for_generic(value, datatype, node)
        if is_untyped(value) and holds(datatype, value):
            return cast(value, datatype)
        source, target = family_of(value.type), family_of(datatype)
        character = source is Family.STRING and target is Family.CHAR
        if conversion(natural_type(value), datatype) is Fit.INCOMPATIBLE and not character:
            raise self.at(node).refuse(f"It is {value.type}.")
        value, result = settled(value), cast(value, datatype)
        if isinstance(value, Const) and isinstance(result, Const) and _changed(value, result):
            shown = self.text[node.span.start : node.span.end] or format_value(value.value, value.type)
            if isinstance(value.value, str):
                raise s.TextError("bad-value", f"{shown} is longer than {datatype} allows.", node.span)
            if source is Family.REAL and target in WHOLE and isinstance(value.value, float) and value.value % 1:
                raise s.TextError("bad-value", f"{shown} is not a whole number, as {datatype} needs.", node.span)
            raise out_of_range(shown, datatype, node)
        return result


_EXAMPLES = {
    Family.BOOL: "Write TRUE, FALSE, 1 or 0.",
    Family.DURATION: "Write one such as T#500ms.",
    Family.REAL: "Write a number such as 2.5.",
    **dict.fromkeys(WHOLE, "Write a whole number."),
}


def _changed(before: Const, after: Const) -> bool:
    """Rounding to a real type is no change, but overflowing is."""
    if isinstance(after.value, float) and isinstance(before.value, int | float):
        return math.isinf(after.value) and not math.isinf(before.value)
    if isinstance(before.value, tuple) and isinstance(after.value, tuple):
        return isinstance(after.type, Array) and conversion(before.type, after.type) is Fit.NARROWING
    return before.value != after.value


def _for_generic(value: Expr, generic: Generic, node: s.Expression) -> Expr:
    """An untyped number takes the first type that holds it and that the pin admits."""
    if is_untyped(value):
        for datatype in (INT, DINT, LINT, UINT, ULINT, *BIT_STRINGS, LREAL):
            if admits(generic, datatype) and holds(datatype, value):
                return cast(value, datatype)
    value = settled(value)
    if not admits(generic, value.type):
        raise s.TextError("bad-value", f"{generic} cannot take {value.type}.", node.span)
    return value


def _loosely(text: str, datatype: DataType, span: Span, error: s.TextError) -> s.Expression | None:
    """Spellings that tools accept beyond the standard's: a string with no quotes, `10ms`, a list with no brackets."""
    if isinstance(datatype, Array) and not text.startswith("["):
        with suppress(s.TextError):
            return parse_expression(f"[{text}]")
    if isinstance(datatype, Generic) and admits(datatype, STRING) and error.code != "bad-value":
        datatype = STRING
    if not isinstance(datatype, Elementary):
        return None
    datatype = replace(datatype, length=None)
    prefix, mark, rest = text.partition("#")
    named = PREFIXES.get(prefix.upper()) if mark else None
    if datatype.family is Family.CHAR and len(text) == 1:
        return s.Literal(datatype, text, span=span)
    with suppress(ValueError):
        return s.Literal(
            datatype, read_as(rest if named and named.family is datatype.family else text, datatype), span=span
        )
    return None
