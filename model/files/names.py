"""The names that Blockwright gives to, or accepts for, something new."""

from __future__ import annotations

import re
from collections.abc import Iterable

from blockwright.model.diagnostics import refusal

_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def check_name(name: str, taken: Iterable[str] = ()) -> None:
    """Refuses what is no identifier, or is taken in any letter case."""
    if not _IDENTIFIER.fullmatch(name):
        message = f"'{name}' is not a valid name." if name else "A name is needed."
        raise refusal("invalid-name", message, "Use letters, digits and underscores, and start with a letter.")
    for other in taken:
        if other.lower() == name.lower():
            raise refusal("duplicate-name", f"The name '{other}' is already in use here.", "Choose another.")


def fresh_name(base: str, taken: Iterable[str]) -> str:
    """`base` if it is free, and otherwise the next number: `valve_1`, or `S3` after `S2`."""
    used = {name.lower() for name in taken}
    base = re.sub(r"[^A-Za-z0-9_]+", "_", base)
    if not _IDENTIFIER.fullmatch(base):
        base = f"N{base}"
    if base.lower() not in used:
        return base
    stem = base.rstrip("0123456789")
    digits = base[len(stem) :]
    number = int(digits) + 1 if digits else 1
    stem = stem if digits else f"{stem.rstrip('_')}_"
    while f"{stem}{number:0{len(digits)}}".lower() in used:
        number += 1
    return f"{stem}{number:0{len(digits)}}"


def chosen_name(name: str, base: str, taken: Iterable[str]) -> str:
    """The user's name once checked, or a fresh one."""
    if not name:
        return fresh_name(base, taken)
    check_name(name, taken)
    return name
