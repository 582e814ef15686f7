"""Values to and from the text of stimuli, studies, traces and the editor's fields."""

from __future__ import annotations

import math
from typing import TypeAlias

from blockwright.model.datatypes import Array, DataType, Elementary, Enumeration, Family, Structure, Value
from blockwright.model.literals import PREFIXES, read_duration, write_duration, write_literal, write_real

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json]"


def parse_value(text: str, datatype: DataType) -> Value:
    """The value that a text stands for in a type, or a `ValueError` that says why there is none."""
    # The type checker writes values into its messages, so it is imported late.
    from blockwright.model.st.compiler import compile_value
    from blockwright.model.st.scope import Origin, Scope

    compiled = compile_value(text, datatype, Scope(), Origin(""))
    if compiled.value is None:
        problem = compiled.diagnostics[-1]
        raise ValueError(f"{problem.message} {problem.hint}".strip())
    return compiled.value.value


def parse_duration(text: str) -> int:
    """Nanoseconds, from `10ms` or `T#2h`."""
    prefix, _, rest = text.strip().partition("#")
    named = PREFIXES.get(prefix.upper())
    return read_duration(rest if named and named.family is Family.DURATION else text.strip())


def format_duration(nanoseconds: int) -> str:
    return "T#" + write_duration(nanoseconds)


def format_value(value: Value, datatype: DataType) -> str:
    """A Structured Text literal, which `parse_value` reads back."""
    match datatype, value:
        case Elementary() as elementary, _:
            return write_literal(value, elementary)
        case Enumeration(values=names), int(position):
            return names[position]
        case Array(element=element), tuple(items):
            return "[" + ", ".join(format_value(item, element) for item in items) + "]"
        case Structure(fields=fields), tuple(items):
            members = (f"{f.name} := {format_value(item, f.type)}" for f, item in zip(fields, items, strict=True))
            return "(" + ", ".join(members) + ")"
    return str(value)


def to_json(value: Value, datatype: DataType) -> Json:
    """Times, dates, enumerated values, infinities and NaN become strings. A REAL has no more digits than it holds."""
    match datatype, value:
        case Array(element=element), tuple(items):
            return [to_json(item, element) for item in items]
        case Structure(fields=fields), tuple(items):
            return {field.name: to_json(item, field.type) for field, item in zip(fields, items, strict=True)}
        case ((Enumeration() | Elementary(family=Family.DURATION | Family.DATE)), _):
            return format_value(value, datatype)
        case Elementary(family=Family.BOOL), _:
            return bool(value)
        case Elementary(family=Family.REAL, bits=bits), float(number):
            return float(write_real(number, bits)) if math.isfinite(number) else str(number)
    assert not isinstance(value, tuple)
    return value
