"""Edits of a study's faults and chances. They touch only what changes, so comments and spellings stay."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import asdict

from blockwright.model.diagnostics import Span, refusal
from blockwright.model.edits import texts
from blockwright.model.edits.edit import Edit, Log, combine
from blockwright.model.edits.study_mentions import toml_entries
from blockwright.model.files.text import TextDocument
from blockwright.model.study import Fault, parse_study

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_DOTTED = re.compile(r"^[ \t]*(faults)[ \t]*\.", re.IGNORECASE | re.MULTILINE)
_KEY_PART = re.compile(r"""[\w-]+|"[^"\n]*"|'[^'\n]*'""")


def keys_in(study: TextDocument, *keys: str) -> tuple[str, ...]:
    """The keys in the letter case that the study has them in."""
    table: object = tomllib.loads(study.text)
    spelt = []
    for key in keys:
        known = table if isinstance(table, Mapping) else {}
        spelt.append(key if key in known else next((each for each in known if each.lower() == key.lower()), key))
        table = known.get(spelt[-1])
    return tuple(spelt)


def set_fault(study: TextDocument, name: str, fault: Fault, replacing: str = "") -> Edit:
    """Adds a fault, or changes the one called `replacing`. Properties that mention that follow its new name."""
    faults = parse_study(study.text, study.path).faults
    if name != replacing or not name:
        if not _NAME.fullmatch(name):
            hint = "Use letters, digits and _, and start with a letter."
            raise refusal("edit", f"'{name}' cannot be the name of a fault." if name else "A fault needs a name.", hint)
        if any(other.lower() == name.lower() for other in faults if other != replacing):
            raise refusal("edit", f"There is already a fault called '{name}'.")
    old, new = _settings(faults[replacing]) if replacing else {}, _settings(fault)

    def changes() -> Iterator[Edit]:
        for key in {**new, **old}:
            keys = keys_in(study, "faults", name, key)
            if key not in new:
                yield texts.remove_key(study, keys)
            elif new[key] != old.get(key):
                yield texts.set_key(study, keys, new[key])

    def give_name(log: Log) -> None:
        if replacing:
            texts.write(log, study, study.text if replacing == name else _renamed(study.text, replacing, name))
        elif dotted := _DOTTED.search(study.text):  # tomlkit would put a new header in the midst of such keys
            texts.write(log, study, f"{study.text.rstrip()}\n\n[{dotted[1]}.{name}]\n")

    label = "Change Fault" if replacing else "Add Fault"
    return combine(label, Edit(label, give_name, [study]), lambda: combine(label, *changes()))


def remove_fault(study: TextDocument, name: str) -> Edit:
    return combine("Remove Fault", texts.remove_key(study, keys_in(study, "faults", name)))


def _settings(fault: Fault) -> dict[str, texts.Setting]:
    values = asdict(fault) | {"at": fault.at[0] if len(fault.at) == 1 else fault.at, "repair": fault.repair or None}
    return {key: value for key, value in values.items() if value is not None}


def _renamed(text: str, old: str, new: str) -> str:
    for start, end in sorted(_mentions(text, old), reverse=True):
        text = text[:start] + new + text[end:]
    return text


def _mentions(text: str, name: str) -> Iterator[Span]:
    atom = re.compile(rf"\bfailed\s*\(\s*({re.escape(name)})\s*\)", re.IGNORECASE)
    for keys, span, is_key in toml_entries(text):
        if not is_key:
            yield from (Span(*match.span(1)) for match in atom.finditer(text, *span))
        elif keys[0].lower() == "faults" and keys[1:2] == (name,):
            parts = list(_KEY_PART.finditer(text, *span))  # the last of `keys`; a header above has the first
            if len(parts) >= len(keys) - 1:
                yield Span(*parts[1 - len(keys)].span())
