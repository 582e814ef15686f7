"""The places in a study that refer to something in its model. The text is read as it stands, so that it can be kept."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from blockwright.model import elements as e
from blockwright.model.diagnostics import InputError, Span
from blockwright.model.edits.lookup import Declared, Lookup
from blockwright.model.edits.scanning import StudyScanner
from blockwright.model.files.document import Document
from blockwright.model.files.text import TextDocument
from blockwright.model.project.folders import absolute

_STRING = r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*\''''
_KEY_PART = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_KEY = rf"{_KEY_PART}(?:[ \t]*\.[ \t]*{_KEY_PART})*"
_TOML = re.compile(
    rf"\#[^\n]*|(?P<table>^[ \t]*\[+[ \t]*{_KEY}[ \t]*\]+)|(?P<key>{_KEY})[ \t]*="
    rf"|(?P<string>{_STRING})|(?P<bracket>[][{{}}])",
    re.DOTALL | re.MULTILINE,
)
_EXPRESSIONS = ("start", "assume", "final", "properties", "replace", "ranges")
_KEYED_BY_PATH = ("ranges", "chances", "replace")


def study_mentions(lookup: Lookup, study: TextDocument, fallback: Document) -> Iterator[tuple[Span, Declared]]:
    """`fallback` is the model of a study that has no file to count from."""
    entries = list(toml_entries(study.text))
    values = {
        keys[0].lower(): study.text[slice(*span)] for keys, span, is_key in entries if len(keys) == 1 and not is_key
    }
    model = _model(lookup, study, values.get("model", ""), fallback)
    if model is None:
        return
    top = Declared(model, model.content)
    root = _root(lookup, top, values.get("root", ""))
    for keys, span, is_key in entries:
        section, text = keys[0].lower(), study.text[slice(*span)]
        if is_key and section in _KEYED_BY_PATH and len(keys) > 1:
            # The key's own text is the end of a path, whose start may stand in a table's header.
            own = re.sub(r"""["']""", " ", text)
            count = min(len(_parts(text)), len(keys) - 1)
            if len(_parts(text)) == len(keys):
                own = re.sub(r"^[^.]*\.", lambda match: " " * len(match[0]), own)
            lead = "".join(f"{key}." for key in keys[1 : len(keys) - count])
            found = StudyScanner(lookup, root, lead + own)
            shift = span.start - len(lead)
            yield from ((Span(at.start + shift, at.end + shift), what) for at, what in found if at.start >= len(lead))
        elif not is_key and (
            section in (*_EXPRESSIONS, "root") or (section == "faults" and keys[-1].lower() in ("at", "stuck"))
        ):
            blanked = re.sub(r"\\.", "  ", text.replace('\\"', ' "'))
            found = StudyScanner(lookup, top if section == "root" else root, blanked)
            yield from ((Span(at.start + span.start, at.end + span.start), what) for at, what in found)


def toml_entries(text: str) -> Iterator[tuple[tuple[str, ...], Span, bool]]:
    """Each key and each string's content, with the whole key that it belongs to."""
    table: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    nesting: list[tuple[str, ...]] = []
    position = 0
    while match := _TOML.search(text, position):
        position = match.end()
        if match["table"] and nesting:  # an array inside an array
            nesting.append(keys)
            position = text.index("[", match.start()) + 1
        elif match["table"]:
            name = match["table"].strip(" \t[]")
            table = keys = _parts(name)
            start = match.start() + match["table"].index(name)
            yield keys, Span(start, start + len(name)), True
        elif match["key"]:
            keys = (*(nesting[-1] if nesting else table), *_parts(match["key"]))
            yield keys, Span(*match.span("key")), True
        elif match["string"] and keys:
            quote = 3 if match["string"].startswith(('"""', "'''")) else 1
            yield keys, Span(match.start() + quote, match.end() - quote), False
        elif match["bracket"] in ("[", "{"):
            nesting.append(keys)
        elif match["bracket"] and nesting:
            keys = nesting.pop()


def _parts(key: str) -> tuple[str, ...]:
    return tuple(part.strip("\"'") for part in re.findall(_KEY_PART, key))


def _model(lookup: Lookup, study: TextDocument, name: str, fallback: Document) -> Document | None:
    if study.path is None:
        return fallback
    path = absolute(study.path.parent / Path(re.sub(r"\\+", "/", name)))
    known = (*filter(None, [fallback.path]), *lookup.project.files())
    with suppress(InputError, ValueError):
        return lookup.project.load(next((each for each in known if str(each).lower() == str(path).lower()), path))
    return None


def _root(lookup: Lookup, top: Declared, name: str) -> Declared:
    if not name and isinstance(top.element, e.SystemDefinition):
        name = next(iter(lookup.project.roots(top.document)), "")
    for part in filter(None, name.strip().split(".")):
        top = lookup.member(top, part, e.Instance) or top
    return top
