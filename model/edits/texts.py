"""Edits of studies and contracts."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping, MutableMapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import tomlkit
from tomlkit.exceptions import ParseError, TOMLKitError
from tomlkit.items import Array, InlineTable

from blockwright.model.diagnostics import refusal
from blockwright.model.edits.edit import Edit, Log
from blockwright.model.files.encodings import plain_line_ends
from blockwright.model.files.text import TextDocument

Setting: TypeAlias = "str | bool | int | float | Sequence[Setting] | Mapping[str, Setting]"
_Table = MutableMapping[str, object]
_LINE_WIDTH = 100
_CAPTIONED = re.compile(r"^(?<=\n)(\n?(?:[ \t]*#.*\n)+)([ \t]*\[.+)$", re.MULTILINE)  # comment lines, and a header


@dataclass(slots=True)
class _Writing:
    document: TextDocument
    text: str

    def __call__(self) -> None:
        self.document.write(self.text)


def restate(edits: Iterable[Edit], document: TextDocument, change: Callable[[str], str]) -> None:
    """Changes a text as it is, and as it will be after any undo or redo of these edits."""
    document.write(change(document.text))
    for action in (action for edit in edits for step in edit.steps for action in (step.forward, step.backward)):
        if isinstance(action, _Writing) and action.document is document:
            action.text = change(action.text)


def write(log: Log, document: TextDocument, text: str) -> None:
    text = plain_line_ends(text)
    if text != document.text:
        log.do(document, _Writing(document, text), _Writing(document, document.text))


def set_text(document: TextDocument, text: str) -> Edit:
    return Edit("Edit Text", lambda log: write(log, document, text), [document])


def set_key(document: TextDocument, keys: Sequence[str], value: Setting) -> Edit:
    """Sets a TOML key, making the tables that lead to it. Comments and all other lines stay."""

    def change(table: _Table) -> None:
        for depth, key in enumerate(keys[:-1], 1):
            if key not in table:
                inline = isinstance(table, InlineTable)
                table[key] = tomlkit.inline_table() if inline else tomlkit.table(is_super_table=depth < len(keys) - 1)
            inner = table[key]
            if not isinstance(inner, MutableMapping):
                raise refusal("edit", f"'{key}' is not a table in the study.", file=document.path)
            table = inner
        _assign(table, keys[-1], value)

    return _toml_edit(f"Set {keys[-1]}", document, change)


def remove_key(document: TextDocument, keys: Sequence[str]) -> Edit:
    """A table that this leaves with neither keys nor comments goes too."""
    return _toml_edit(f"Remove {keys[-1]}", document, lambda table: _remove(table, keys))


def _toml_edit(label: str, document: TextDocument, change: Callable[[_Table], None]) -> Edit:
    def plan(log: Log) -> None:
        try:
            toml = tomlkit.parse(document.text)
        except TOMLKitError as error:
            line = error.line if isinstance(error, ParseError) else None
            raise refusal(
                "edit", f"The study is not valid TOML: {error}.", "Mend its text first.", document.path, line
            ) from error
        change(toml)
        write(log, document, _with_captions(document.text, tomlkit.dumps(toml), change))

    return Edit(label, plan, [document])


def _with_captions(before: str, after: str, change: Callable[[_Table], None]) -> str:
    """Keeps a comment above its header. To tomlkit it ends the table before, so it would go or move with that."""
    captions = {header: caption for caption, header in _CAPTIONED.findall(before) if header in after.split("\n")}
    if all(caption + header in after for header, caption in captions.items()):
        return after
    bare = _CAPTIONED.sub(lambda match: match[2] if match[2] in captions else match[0], before)
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):  # what looks like a header may be inside a string
        change(toml := tomlkit.parse(bare))
        text = tomlkit.dumps(toml)
        for header, caption in captions.items():
            above, found, below = text.partition(f"\n{header}\n")
            text = f"{above.rstrip()}\n{caption}{header}\n{below}" if found else text
        if tomllib.loads(text) == tomllib.loads(after):
            return text
    return after


def _assign(table: _Table, key: str, value: Setting) -> None:
    old = table.get(key)
    if isinstance(value, Mapping) and isinstance(old, MutableMapping):
        for gone in [name for name in old if name not in value]:
            del old[gone]
        for name, inner in value.items():
            _assign(old, name, inner)
    elif isinstance(value, Sequence) and not isinstance(value, str):
        if not isinstance(old, Array):
            table[key] = []
        array = table[key]
        assert isinstance(array, Array)
        _assign_items(array, list(value))
    elif old != value or isinstance(old, bool) != isinstance(value, bool):
        table[key] = value


def _assign_items(array: Array, values: list[Setting]) -> None:
    """Item by item, so that those which stay keep their comments."""
    for index, value in enumerate(values):
        while index < len(array) and array[index] not in values[index:] and value in array[index:]:
            del array[index]
        if index == len(array) or (array[index] != value and array[index] in values[index:]):
            array.insert(index, value)
        elif array[index] != value:
            array[index] = value
    while len(array) > len(values):
        del array[len(array) - 1]
    if "\n" not in (text := array.as_string()) and len(text) > _LINE_WIDTH:
        array.multiline(True)


def _remove(table: _Table, keys: Sequence[str]) -> None:
    inner = table.get(keys[0])
    if len(keys) == 1:
        table.pop(keys[0], None)
    elif isinstance(inner, MutableMapping) and keys[1] in inner:
        _remove(inner, keys[1:])
        if not inner and keys[0] in table and "#" not in tomlkit.dumps({keys[0]: inner}):
            del table[keys[0]]
