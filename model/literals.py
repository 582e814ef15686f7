"""The literals of IEC 61131-3: reading one, and writing one. What cannot be read raises `ValueError`."""

from __future__ import annotations

import math
import re
import struct
from datetime import date, timedelta
from fractions import Fraction

from blockwright.model.datatypes import (
    DATE,
    ELEMENTARY,
    LTIME,
    MILLISECOND,
    STRING,
    TIME,
    TIME_OF_DAY,
    WSTRING,
    Elementary,
    Family,
    Value,
)

# A number with no type name takes the type of what it meets. Neither of these leaves the type checker.
INTEGER_LITERAL = Elementary("an integer", Family.SIGNED, 256)
REAL_LITERAL = Elementary("a real number", Family.REAL, 64)

SECOND = 1000 * MILLISECOND
DAY = 86_400 * SECOND
UNITS = {"d": DAY, "h": 3600 * SECOND, "m": 60 * SECOND, "s": SECOND, "ms": MILLISECOND, "us": 1000, "ns": 1}
PREFIXES = {**ELEMENTARY, "T": TIME, "LT": LTIME, "D": DATE, "LD": DATE}

_EPOCH = date(1970, 1, 1)
_LONGEST_NUMBER = 200  # digits; even in base 16 such an integer converts to a float
_BASED = re.compile(r"([+-]?)(2#|8#|10#|16#|0x|0b)([0-9a-f]+)")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?")
_BASES = {"2#": 2, "8#": 8, "10#": 10, "16#": 16, "0x": 16, "0b": 2}
_DURATION_PART = re.compile(r"([0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(ms|us|ns|min|d|h|m|s)")
_DATE = re.compile(r"([0-9]{1,4})-([0-9]{1,2})-([0-9]{1,2})")
_DAYTIME = re.compile(r"([0-9]{1,2}):([0-9]{1,2})(?::([0-9]{1,2}(?:\.[0-9]{1,30})?))?")
_ESCAPES = {"$": "$", "'": "'", '"': '"', "L": "\n", "N": "\n", "P": "\f", "R": "\r", "T": "\t"}
_ESCAPE = {"'": re.compile(r"\$([0-9a-fA-F]{2}|.)"), '"': re.compile(r"\$([0-9a-fA-F]{4}|.)")}
_WRITTEN_ESCAPES = {"$": "$$", "\n": "$N", "\f": "$P", "\r": "$R", "\t": "$T"}
_SINGLE = struct.Struct("<f")


def to_single(number: float) -> float:
    """The nearest 32-bit number."""
    try:
        rounded: float = _SINGLE.unpack(_SINGLE.pack(number))[0]
    except OverflowError:
        return math.copysign(math.inf, number)
    return rounded


def read_number(text: str) -> int | float:
    """`12`, `-1_000`, `16#FF`, `1.5E3`, and C's `0xFF`, `0b101` and `1.5f`."""
    plain = text.replace("_", "").lower()
    if len(plain) > _LONGEST_NUMBER:
        raise ValueError(f"A number of {len(plain)} digits is too long.")
    if based := _BASED.fullmatch(plain):
        base = _BASES[based[2]]
        if all(int(digit, 16) < base for digit in based[3]):
            return int(based[1] + based[3], base)
    elif _DECIMAL.fullmatch(plain := plain.removesuffix("f") if "." in plain else plain):
        number = float(plain) if "." in plain or "e" in plain else int(plain)
        if abs(number) == math.inf:
            raise ValueError(f"{text} is too large for any type.")
        return number
    raise ValueError(f"'{text}' is not a number.")


def read_duration(text: str) -> int:
    """Nanoseconds, from what follows `T#`: `1h30m`, `-2.5s`."""
    plain = re.sub(r"[\s_]", "", text).lower().replace("µ", "u")
    digits = plain[1:] if plain.startswith(("+", "-")) else plain
    parts = _DURATION_PART.findall(digits)
    if digits != "0" and (not parts or "".join(amount + unit for amount, unit in parts) != digits):
        raise ValueError(f"'{text}' is not a duration. Write one such as T#500ms or T#1h30m.")
    total = round(sum(Fraction(amount) * UNITS["m" if unit == "min" else unit] for amount, unit in parts))
    return -total if plain.startswith("-") else total


def _read_day(text: str) -> int:
    found = _DATE.fullmatch(text)
    try:
        if found:
            return (date(int(found[1]), int(found[2]), int(found[3])) - _EPOCH).days * DAY
    except ValueError:
        pass
    raise ValueError(f"'{text}' is not a date. Write one such as D#2024-12-31.")


def _read_daytime(text: str) -> int:
    found = _DAYTIME.fullmatch(text)
    if not found or int(found[1]) > 23 or int(found[2]) > 59 or Fraction(found[3] or 0) >= 60:
        raise ValueError(f"'{text}' is not a time of day. Write one such as TOD#23:59:30.")
    return int((int(found[1]) * 3600 + int(found[2]) * 60 + Fraction(found[3] or 0)) * SECOND)


def _read_date(text: str, datatype: Elementary) -> int:
    if datatype == DATE:
        return _read_day(text)
    if datatype == TIME_OF_DAY:
        return _read_daytime(text)
    day, _, daytime = re.sub("[Tt ]", "-", text).rpartition("-")
    return _read_day(day or text) + _read_daytime(daytime)


def is_quoted(text: str) -> bool:
    return len(text) > 1 and text[0] in "'\"" and text[-1] == text[0]


def read_string(text: str) -> str:
    """What stands between the quotes, with `$` escapes undone. One that means nothing stays as it is."""

    def unescape(escape: re.Match[str]) -> str:
        code = escape[1]
        if len(code) == 1:
            return _ESCAPES.get(code.upper(), escape[0])
        return "\ufffd" if 0xD800 <= int(code, 16) <= 0xDFFF else chr(int(code, 16))

    return _ESCAPE[text[0]].sub(unescape, text[1:-1])


def read_as(text: str, datatype: Elementary) -> Value:
    """What follows a type's name and `#`. It is not yet compared with the type's limits."""
    match datatype.family:
        case Family.DURATION:
            return read_duration(text)
        case Family.DATE:
            return _read_date(text, datatype)
        case Family.STRING:
            return read_string(text) if is_quoted(text) else text
        case Family.CHAR:
            return _read_character(text, datatype)
        case Family.BOOL if text.upper() in ("TRUE", "FALSE", "1", "0"):
            return text.upper() in ("TRUE", "1")
        case Family.BOOL:
            raise ValueError(f"'{text}' is not a BOOL. Write TRUE, FALSE, 1 or 0.")
        case Family.REAL if text.lower() in ("nan", "inf", "-inf"):
            return float(text)
        case Family.REAL:
            return float(read_number(text))
    number = read_number(text)
    if number != int(number):
        raise ValueError(f"{text} is not a whole number, as {datatype} needs.")
    return int(number)


def _read_character(text: str, datatype: Elementary) -> str:
    if not is_quoted(text):
        code = read_number(text)
        if isinstance(code, int) and 0 <= code < 1 << datatype.bits:
            return read_string(f'"${code:04X}"')
    elif len(character := read_string(text)) == 1:
        return character
    raise ValueError(f"{text} is not one character.")


def read_literal(text: str) -> tuple[Elementary, Value] | None:
    """The type and the value of a number, a string or a typed literal; None if the type before `#` is a user's."""
    if is_quoted(text):
        return (STRING if text[0] == "'" else WSTRING), read_string(text)
    prefix, mark, rest = text.partition("#")
    if mark and not prefix.isdigit():
        datatype = PREFIXES.get(prefix.upper())
        return (datatype, read_as(rest, datatype)) if datatype else None
    number = read_number(text)
    return (INTEGER_LITERAL if isinstance(number, int) else REAL_LITERAL), number


def write_duration(nanoseconds: int) -> str:
    """What follows `T#`."""
    rest, parts = abs(nanoseconds), []
    for unit, size in UNITS.items():
        amount, rest = divmod(rest, size)
        if amount:
            parts.append(f"{amount}{unit}")
    return ("-" if nanoseconds < 0 else "") + ("".join(parts) or "0s")


def write_real(number: float, bits: int) -> str:
    """The shortest text that reads back as the same number of that width."""
    if not math.isfinite(number):
        return str(number)
    if bits == 32:
        shortened = (float(f"{number:.{digits}g}") for digits in range(1, 10))
        number = next((each for each in shortened if to_single(each) == number), number)
    mantissa, _, exponent = repr(float(number)).partition("e")
    return (mantissa if "." in mantissa else mantissa + ".0") + (f"E{int(exponent)}" if exponent else "")


def _write_date(nanoseconds: int, datatype: Elementary) -> str:
    days, rest = divmod(nanoseconds, DAY)
    seconds, fraction = divmod(rest, SECOND)
    daytime = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}" + f".{fraction:09}".rstrip(".0")
    if datatype == TIME_OF_DAY:
        return f"TOD#{daytime}"
    day = (_EPOCH + timedelta(days)).isoformat()
    return f"D#{day}" if datatype == DATE else f"DT#{day}-{daytime}"


def _write_string(text: str, bits: int) -> str:
    quote = "'" if bits == 8 else '"'

    def escape(character: str) -> str:
        if character == quote:
            return "$" + quote
        if character < " " and character not in _WRITTEN_ESCAPES:
            return f"${ord(character):0{bits // 4}X}"
        return _WRITTEN_ESCAPES.get(character, character)

    return quote + "".join(map(escape, text)) + quote


def write_literal(value: Value, datatype: Elementary) -> str:
    """A value as a user would write it where its type is known."""
    if isinstance(value, str):
        return _write_string(value, datatype.bits)
    assert not isinstance(value, tuple)
    match datatype.family:
        case Family.BOOL:
            return "TRUE" if value else "FALSE"
        case Family.REAL:
            return write_real(value, datatype.bits)
        case Family.DURATION:
            return ("LT#" if datatype == LTIME else "T#") + write_duration(int(value))
        case Family.DATE:
            return _write_date(int(value), datatype)
        case Family.BITS if value >= 0:
            return f"16#{int(value):0{datatype.bits // 4}X}"
    return str(int(value))
