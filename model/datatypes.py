"""The data types of IEC 61131-3, and how Python holds their values."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import Enum
from typing import TypeAlias

# Durations and dates are whole nanoseconds, an enumerated value is its position, a character is a
# string of one, and an array or a structure is a tuple. Values are immutable, so states can share them.
Value: TypeAlias = "bool | int | float | str | tuple[Value, ...]"


class Family(Enum):
    BOOL = "bool"
    SIGNED = "signed"
    UNSIGNED = "unsigned"
    BITS = "bits"
    REAL = "real"
    DURATION = "duration"
    DATE = "date"
    CHAR = "char"
    STRING = "string"


@dataclass(frozen=True, slots=True)
class Elementary:
    name: str
    family: Family
    bits: int
    length: int | None = None  # of a string such as STRING[60]

    def __str__(self) -> str:
        return self.name if self.length is None else f"{self.name}[{self.length}]"


@dataclass(frozen=True, slots=True)
class Enumeration:
    name: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Array:
    """One dimension. An array of several is an array of arrays."""

    element: DataType
    low: int
    high: int

    @property
    def length(self) -> int:
        return self.high - self.low + 1

    def __str__(self) -> str:
        return f"ARRAY[{self.low}..{self.high}] OF {self.element}"


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    type: DataType
    initial: Value


@dataclass(frozen=True, slots=True)
class Structure:
    name: str
    fields: tuple[Field, ...]

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, slots=True)
class Generic:
    """ANY, ANY_NUM and their kin: a pin whose wires or parameter decide its type. It never reaches the engine."""

    name: str

    def __str__(self) -> str:
        return self.name


DataType: TypeAlias = Elementary | Enumeration | Array | Structure | Generic

BOOL = Elementary("BOOL", Family.BOOL, 1)
SINT = Elementary("SINT", Family.SIGNED, 8)
INT = Elementary("INT", Family.SIGNED, 16)
DINT = Elementary("DINT", Family.SIGNED, 32)
LINT = Elementary("LINT", Family.SIGNED, 64)
USINT = Elementary("USINT", Family.UNSIGNED, 8)
UINT = Elementary("UINT", Family.UNSIGNED, 16)
UDINT = Elementary("UDINT", Family.UNSIGNED, 32)
ULINT = Elementary("ULINT", Family.UNSIGNED, 64)
BYTE = Elementary("BYTE", Family.BITS, 8)
WORD = Elementary("WORD", Family.BITS, 16)
DWORD = Elementary("DWORD", Family.BITS, 32)
LWORD = Elementary("LWORD", Family.BITS, 64)
REAL = Elementary("REAL", Family.REAL, 32)
LREAL = Elementary("LREAL", Family.REAL, 64)
TIME = Elementary("TIME", Family.DURATION, 64)
STRING = Elementary("STRING", Family.STRING, 8)
WSTRING = Elementary("WSTRING", Family.STRING, 16)
CHAR = Elementary("CHAR", Family.CHAR, 8)
WCHAR = Elementary("WCHAR", Family.CHAR, 16)
LTIME = Elementary("LTIME", Family.DURATION, 64)
DATE = Elementary("DATE", Family.DATE, 64)
TIME_OF_DAY = Elementary("TIME_OF_DAY", Family.DATE, 64)
DATE_AND_TIME = Elementary("DATE_AND_TIME", Family.DATE, 64)

SIGNED = (SINT, INT, DINT, LINT)
UNSIGNED = (USINT, UINT, UDINT, ULINT)
BIT_STRINGS = (BYTE, WORD, DWORD, LWORD)
WHOLE = frozenset({Family.SIGNED, Family.UNSIGNED, Family.BITS})

# Dates are held in nanoseconds anyway, so the long date types are the short ones under another name.
ELEMENTARY: dict[str, Elementary] = {
    **{datatype.name: datatype for datatype in (BOOL, *SIGNED, *UNSIGNED, *BIT_STRINGS, REAL, LREAL)},
    **{datatype.name: datatype for datatype in (TIME, LTIME, STRING, WSTRING, CHAR, WCHAR)},
    **dict.fromkeys(("DATE", "LDATE"), DATE),
    **dict.fromkeys(("TIME_OF_DAY", "TOD", "LTIME_OF_DAY", "LTOD"), TIME_OF_DAY),
    **dict.fromkeys(("DATE_AND_TIME", "DT", "LDATE_AND_TIME", "LDT"), DATE_AND_TIME),
}

_INTEGERS = frozenset({Family.SIGNED, Family.UNSIGNED})

# The families of elementary types that each generic type admits.
GENERIC: dict[str, frozenset[Family]] = {
    "ANY": frozenset(Family),
    "ANY_ELEMENTARY": frozenset(Family),
    "ANY_MAGNITUDE": _INTEGERS | {Family.REAL, Family.DURATION},
    "ANY_NUM": _INTEGERS | {Family.REAL},
    "ANY_REAL": frozenset({Family.REAL}),
    "ANY_INT": _INTEGERS,
    "ANY_SIGNED": frozenset({Family.SIGNED}),
    "ANY_UNSIGNED": frozenset({Family.UNSIGNED}),
    "ANY_BIT": frozenset({Family.BOOL, Family.BITS}),
    "ANY_DURATION": frozenset({Family.DURATION}),
    "ANY_DATE": frozenset({Family.DATE}),
    "ANY_CHARS": frozenset({Family.STRING, Family.CHAR}),
    "ANY_STRING": frozenset({Family.STRING}),
    "ANY_CHAR": frozenset({Family.CHAR}),
    "ANY_DERIVED": frozenset(),
    "ANY_STRUCT": frozenset(),
}

MILLISECOND = 1_000_000

_SIZED_STRING = re.compile(r"(W?STRING)\s*[\[(]\s*([0-9]{1,9})\s*[\])]")


def standard_type(name: str) -> DataType | None:
    """The elementary or generic type of this name in any letter case, such as `int` or `STRING[60]`."""
    name = name.strip().upper()
    if name in ELEMENTARY:
        return ELEMENTARY[name]
    if name in GENERIC:
        return Generic(name)
    sized = _SIZED_STRING.fullmatch(name)
    return replace(ELEMENTARY[sized[1]], length=int(sized[2])) if sized else None


def family_of(datatype: DataType) -> Family | None:
    return datatype.family if isinstance(datatype, Elementary) else None


def limits(datatype: DataType) -> tuple[int, int] | None:
    """The least and the greatest value of a type that is held as an integer or a BOOL, else None."""
    match datatype:
        case Enumeration(values=values):
            return 0, len(values) - 1
        case Elementary(family=Family.SIGNED | Family.DURATION, bits=bits):
            return -(1 << bits - 1), (1 << bits - 1) - 1
        case Elementary(family=Family.BOOL | Family.UNSIGNED | Family.BITS | Family.DATE, bits=bits):
            return 0, (1 << bits) - 1
    return None


def default(datatype: DataType) -> Value:
    """What a variable of this type holds when nothing else is declared."""
    match datatype:
        case Array(element=element):
            return (default(element),) * datatype.length
        case Structure(fields=fields):
            return tuple(field.initial for field in fields)
        case Elementary(family=Family.BOOL):
            return False
        case Elementary(family=Family.REAL):
            return 0.0
        case Elementary(family=Family.STRING):
            return ""
        case Elementary(family=Family.CHAR):
            return "\0"
    return 0
