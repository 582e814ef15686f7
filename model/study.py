"""A study: what is asked of a model, kept in a TOML file beside it."""

from __future__ import annotations

import json
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import TypeAlias, TypeVar

from blockwright.model.datatypes import MILLISECOND
from blockwright.model.diagnostics import InputError, did_you_mean, refusal
from blockwright.model.files.disk import is_file, is_folder, nearest_file, read_text
from blockwright.model.values import parse_duration

SUFFIX = ".toml"

Limit: TypeAlias = int | float | str  # a string is a literal, such as T#5s
Choice = TypeVar("Choice", bound=StrEnum)


class Semantics(StrEnum):
    EVENT = "event"
    SYNC = "sync"
    CYCLIC = "cyclic"
    INTERLEAVED = "interleaved"


MEANINGS = {
    Semantics.EVENT: "Events wait in a queue, and one block runs at a time, as in FORTE.",
    Semantics.SYNC: "All blocks take one step together in each tick.",
    Semantics.CYCLIC: "Blocks take turns in a fixed order, as in a PLC's scan.",
    Semantics.INTERLEAVED: "Blocks run in any order, and an event can be lost.",
}


class Environment(StrEnum):
    CALM = "calm"
    EAGER = "eager"


@dataclass(frozen=True, slots=True)
class Fault:
    at: tuple[str, ...]
    stuck: str | None = None
    probability: float | None = None
    rate: float | None = None  # per hour, in place of the probability
    repair: float = 0.0


@dataclass(frozen=True, slots=True)
class Study:
    model: Path
    file: Path | None = None
    root: str | None = None
    semantics: Semantics | None = None
    libraries: tuple[Path, ...] = ()
    start: tuple[str, ...] = ()
    tick: int = MILLISECOND
    environment: Environment = Environment.CALM
    fairness: bool = True
    assume: tuple[str, ...] = ()
    final: str = ""
    properties: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    ranges: Mapping[str, tuple[Limit, Limit]] = field(default_factory=dict)
    chances: Mapping[str, float] = field(default_factory=dict)
    faults: Mapping[str, Fault] = field(default_factory=dict)
    replace: Mapping[str, str] = field(default_factory=dict)
    text: str = field(default="", compare=False, repr=False)

    def refusal(self, about: str, message: str, hint: str = "") -> InputError:
        """An error at the first line that mentions `about`."""
        word = re.compile(rf"^[^#]*(?<![\w.]){re.escape(about)}(?!\w)", re.IGNORECASE)
        line = next((number for number, text in enumerate(self.text.splitlines(), 1) if word.match(text)), None)
        return refusal("bad-study", message, hint, self.file, line)

    def require_model(self) -> None:
        if self.file and not is_file(self.model) and not is_folder(self.model):
            hint = nearest_file(self.model) or "Its path starts at the study."
            raise self.refusal("model", f"The model '{self.model}' does not exist.", hint)


def study_for(path: Path) -> Study:
    """The study at `path`, or that of the model at `path`: the one beside it, or else the defaults."""
    if path.suffix.lower() == SUFFIX:
        return read_study(path)
    return study_beside(path) if is_file(path) else Study(path)


def study_beside(model: Path) -> Study:
    beside = _in_any_case(model.with_name(model.stem + SUFFIX))
    return replace(read_study(beside), model=model) if is_file(beside) else Study(model)


def read_study(path: Path) -> Study:
    return parse_study(read_text(path), path)


def new_study_text(model_name: str) -> str:
    return f'model = {json.dumps(model_name, ensure_ascii=False)}\nsemantics = "sync"\n'


def parse_study(text: str, file: Path | None) -> Study:
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        cause = str(error).replace(place[0], "") if place else str(error)
        hint = "Write a path with / between its folders." if "\\" in cause else ""
        line = int(place[1]) if place else len(text.splitlines())
        raise refusal("bad-study", f"This is not valid TOML: {cause}.", hint, file, line) from None
    return _Reader(Study(Path(), file, text=text)).study(table)


def _in_any_case(path: Path) -> Path:
    """A file named on a system that ignores letter case is found on one that does not."""
    try:
        if path.exists():
            return path
        return next((near for near in path.parent.iterdir() if near.name.lower() == path.name.lower()), path)
    except (OSError, ValueError):
        return path


class _Reader:
    def __init__(self, blank: Study) -> None:
        self._blank = blank
        self._refusal = blank.refusal

    def study(self, table: Mapping[str, object]) -> Study:
        readers: dict[str, Callable[[str, object], object]] = {
            "model": self._path,
            "root": self._text,
            "semantics": lambda key, value: self._choice(key, value, Semantics),
            "libraries": lambda key, value: tuple(self._path(key, text) for text in self._texts(key, value)),
            "start": self._texts,
            "tick": self._duration,
            "environment": lambda key, value: self._choice(key, value, Environment),
            "fairness": self._flag,
            "assume": self._texts,
            "final": self._text,
            "properties": self._texts,
            "ignore": self._texts,
            "ranges": lambda key, value: self._by_path(key, value, self._range),
            "chances": lambda key, value: self._by_path(key, value, self._probability),
            "faults": lambda key, value: {name: self._fault(name, v) for name, v in self._table(key, value).items()},
            "replace": lambda key, value: self._by_path(key, value, self._text),
        }
        fields = self._fields(table, readers, "a study")
        if "model" not in fields or table.get("model") == "":
            raise self._refusal("model", "The study names no model.", 'Add a line such as model = "Boiler.fbt".')
        return replace(self._blank, **fields)  # type: ignore[arg-type]

    def _fault(self, name: str, value: object) -> Fault:
        readers: dict[str, Callable[[str, object], object]] = {
            "at": self._texts,
            "stuck": self._literal,
            "probability": self._probability,
            "rate": self._rate,
            "repair": self._probability,
        }
        fields = self._fields(self._table(name, value), readers, f"the fault '{name}'")
        if not fields.get("at"):
            raise self._refusal(f"faults.{name}", f"The fault '{name}' is on no output.", 'Add at = "block.output".')
        if ("probability" in fields) == ("rate" in fields):
            message = f"The fault '{name}' needs either a probability for each tick or a rate per hour."
            raise self._refusal(f"faults.{name}", message)
        return Fault(**fields)  # type: ignore[arg-type]

    def _fields(
        self, table: Mapping[str, object], readers: Mapping[str, Callable[[str, object], object]], owner: str
    ) -> dict[str, object]:
        fields: dict[str, object] = {}
        for key, value in table.items():
            if key.lower() not in readers:
                hint = did_you_mean(key, readers) or f"The keys are {', '.join(readers)}."
                raise self._refusal(key, f"'{key}' is not a key of {owner}.", hint)
            if key.lower() in fields:
                raise self._refusal(key, f"'{key}' is given twice in {owner}.")
            fields[key.lower()] = readers[key.lower()](key, value)
        return fields

    def _by_path(self, key: str, value: object, read: Callable[[str, object], object]) -> dict[str, object]:
        def leaves(prefix: str, table: Mapping[str, object]) -> Iterator[tuple[str, object]]:
            for name, inner in table.items():  # TOML nests a path that has no quotes around it
                yield from leaves(f"{prefix}{name}.", inner) if isinstance(inner, dict) else [(prefix + name, inner)]

        return {path: read(path, leaf) for path, leaf in leaves("", self._table(key, value))}

    def _wrong(self, key: str, value: object, wanted: str, hint: str = "") -> InputError:
        found = json.dumps(value, ensure_ascii=False, default=str)
        misplaced = key.lower() in Study.__slots__ and not wanted.startswith(("a text", "a table", "true", "one of"))
        hint = "A key of the study itself goes above the first [table]." if misplaced and key != "tick" else hint
        return self._refusal(key, f"'{key}' must be {wanted}, not {found}.", hint)

    def _table(self, key: str, value: object) -> Mapping[str, object]:
        if not isinstance(value, dict):
            raise self._wrong(key, value, "a table")
        return value

    def _text(self, key: str, value: object) -> str:
        if not isinstance(value, str):
            raise self._wrong(key, value, "a text in quotes")
        return value.strip()

    def _texts(self, key: str, value: object) -> tuple[str, ...]:
        return tuple(self._text(key, item) for item in (value if isinstance(value, list) else [value]))

    def _literal(self, key: str, value: object) -> str:
        return str(value).upper() if isinstance(value, int | float) else self._text(key, value)

    def _path(self, key: str, value: object) -> Path:
        folder = self._blank.file.parent if self._blank.file else Path()
        return _in_any_case(folder / self._text(key, value).replace("\\", "/"))

    def _flag(self, key: str, value: object) -> bool:
        if not isinstance(value, bool):
            raise self._wrong(key, value, "true or false")
        return value

    def _choice(self, key: str, value: object, choices: type[Choice]) -> Choice:
        try:
            return choices(self._text(key, value).lower())
        except ValueError:
            hint = did_you_mean(str(value), choices)
            raise self._wrong(key, value, f"one of {', '.join(choices)}", hint) from None

    def _duration(self, key: str, value: object) -> int:
        try:
            duration = parse_duration(value) if isinstance(value, str) else 0
        except ValueError:
            duration = 0
        if duration <= 0:
            raise self._wrong(key, value, 'a time above zero with its unit, such as "10ms"')
        return duration

    def _range(self, key: str, value: object) -> tuple[Limit, Limit]:
        match value:
            case [int() | float() | str() as low, int() | float() | str() as high]:
                return low, high
        raise self._wrong(key, value, "a range such as [0, 10]")

    def _probability(self, key: str, value: object) -> float:
        return self._number(key, value, 1, "a probability from 0 to 1")

    def _rate(self, key: str, value: object) -> float:
        return self._number(key, value, 1e300, "a number of failures per hour, 0 or more")

    def _number(self, key: str, value: object, most: float, wanted: str) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= most:
            raise self._wrong(key, value, wanted)
        return float(value)
