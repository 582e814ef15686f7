"""Which type may flow into which. Assignments, arguments, parameters and wires all ask here."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum

from blockwright.model.datatypes import (
    GENERIC,
    LINT,
    SIGNED,
    WHOLE,
    Array,
    DataType,
    Elementary,
    Enumeration,
    Family,
    Generic,
    Structure,
    family_of,
    limits,
)

OPEN_ARRAY = "ARRAY[*] OF "  # starts the name of the generic type of an array with open bounds

_TEXT = frozenset({Family.STRING, Family.CHAR})


class Fit(IntEnum):
    """From best to worst."""

    SAME = 0
    WIDENING = 1  # every value survives
    NARROWING = 2  # it runs, and some values change: a warning
    INCOMPATIBLE = 3


def admits(generic: Generic, datatype: DataType) -> bool:
    """Whether a pin of a generic type can take this type. A generic type that is not the standard's takes all."""
    if isinstance(datatype, Generic):
        return True
    if generic.name.startswith(OPEN_ARRAY):
        return isinstance(datatype, Array)
    if generic.name == "ANY" or generic.name not in GENERIC:
        return True
    if isinstance(datatype, Elementary):
        return datatype.family in GENERIC[generic.name]
    return generic.name == "ANY_DERIVED" or (generic.name == "ANY_STRUCT" and isinstance(datatype, Structure))


def conversion(source: DataType, target: DataType) -> Fit:
    """How a value of one type fits into another when no conversion is written."""
    if source is target or source == target:
        return Fit.SAME
    match source, target:
        case Elementary() as a, Elementary() as b:
            return _elementary(a, b)
        case (Generic() as generic, other) | (other, Generic() as generic):
            return Fit.SAME if admits(generic, other) else Fit.INCOMPATIBLE
        case Array() as a, Array() as b:
            whole = Fit.WIDENING if a.length <= b.length else Fit.NARROWING
            return max(whole, conversion(a.element, b.element))
        case Structure() as a, Structure() as b if _same_layout(a, b):
            return Fit.WIDENING
        case Enumeration() as a, Enumeration() as b if _same_name(a, b) and a.values == b.values:
            return Fit.WIDENING
    return Fit.INCOMPATIBLE


def _same_name(a: Structure | Enumeration, b: Structure | Enumeration) -> bool:
    return a.name.rpartition("::")[2].lower() == b.name.rpartition("::")[2].lower()


def _same_layout(a: Structure, b: Structure) -> bool:
    """Projects carry copies of one type, which may differ in package or initial values."""
    layouts = [[(field.name.lower(), field.type) for field in each.fields] for each in (a, b)]
    return _same_name(a, b) and layouts[0] == layouts[1]


def _elementary(source: Elementary, target: Elementary) -> Fit:
    families = {source.family, target.family}
    if families <= _TEXT:
        if source.family is Family.STRING and target.family is Family.CHAR:
            return Fit.INCOMPATIBLE
        cut = target.length is not None and source.length is not None and source.length > target.length
        return _widening_if(source.bits <= target.bits and not cut)
    if families == {Family.DURATION}:
        return Fit.WIDENING
    if Family.BOOL in families:
        return _widening_if(target.family is Family.BITS) if families & WHOLE else Fit.INCOMPATIBLE
    if families <= WHOLE:
        return _widening_if(_holds(target, source))
    if families <= WHOLE | {Family.REAL}:
        return _widening_if(target.family is Family.REAL and source.bits < target.bits)
    return Fit.INCOMPATIBLE


def _widening_if(lossless: bool) -> Fit:
    return Fit.WIDENING if lossless else Fit.NARROWING


def _holds(wide: DataType, narrow: DataType) -> bool:
    outer, inner = limits(wide), limits(narrow)
    return outer is not None and inner is not None and outer[0] <= inner[0] and inner[1] <= outer[1]


def common_type(a: DataType, b: DataType) -> DataType | None:
    """The type in which an operation on values of these two computes, or None if they do not go together."""
    if a == b:
        return a
    if isinstance(a, Generic) or isinstance(b, Generic):
        return b if isinstance(a, Generic) else a
    forward, backward = conversion(a, b), conversion(b, a)
    if min(forward, backward) is Fit.INCOMPATIBLE:
        return None
    if isinstance(a, Elementary) and isinstance(b, Elementary):
        if a.family in _TEXT:
            strings = [each for each in (a, b) if each.family is Family.STRING] or [a, b]
            return replace(max(strings, key=lambda each: each.bits), length=None)
        if (a.family is Family.REAL) != (b.family is Family.REAL):
            return a if a.family is Family.REAL else b
    if Family.BOOL in (family_of(a), family_of(b)):
        return b if family_of(a) is Family.BOOL else a
    if Fit.WIDENING in (forward, backward):
        return a if backward is Fit.WIDENING else b
    if family_of(a) in WHOLE:
        return next((wide for wide in SIGNED if _holds(wide, a) and _holds(wide, b)), LINT)
    return None
