"""The standard library: the files under resources/library, and the regular blocks, which are made on demand."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache, lru_cache, reduce
from importlib.resources import files
from importlib.resources.abc import Traversable

from blockwright.model.builtin import families, functions, memories, services
from blockwright.model.builtin.drafts import Draft, Series, tree, variables, xml
from blockwright.model.conversions import common_type
from blockwright.model.datatypes import Array, DataType, Generic
from blockwright.model.resolved import Service

LARGEST_SIZE = 255  # of AND_n and its kin

_TABLES = {
    "Timers": memories.timers,
    "Counters": memories.counters,
    "Edges and bistables": memories.edges_and_bistables,
    "Arithmetic": functions.arithmetic,
    "Numerical": functions.numerical,
    "Comparison": functions.comparison,
    "Selection": functions.selection,
    "Bits": functions.bits,
    "Strings": functions.strings,
    "Arrays": functions.arrays,
    "Structures": functions.structures,
    "Conversion": functions.conversion,
    "Inputs and outputs": services.inputs_and_outputs,
}
_SERIES = (*families.SERIES, *services.SERIES)
_SIZE = re.compile(r"(?<=_)(0|[1-9][0-9]{0,2})(?=_|$)")


def _key(name: str) -> str:
    key = name.upper()
    return key if key.startswith(families.RENUMBERED + "F_SEL_E_") else key.rpartition("::")[2]


@cache
def _folders() -> dict[str, list[Traversable]]:
    library = files("blockwright.resources") / "library"
    return {name.title(): sorted((library / name).iterdir(), key=_stem) for name in ("events", "timers")}


def _stem(file: Traversable) -> str:
    return file.name.rpartition(".")[0]


@cache
def _files() -> dict[str, Traversable]:
    return {_stem(file).upper(): file for folder in _folders().values() for file in folder}


@cache
def _drafts() -> dict[str, Draft]:
    return dict(entry for table in (*_TABLES.values(), functions.older_conversion) for entry in table())


@cache
def _series() -> dict[str, Series]:
    return {series.pattern: series for series in _SERIES}


@lru_cache(maxsize=4096)
def _draft(key: str) -> Draft | None:
    series, sizes = _series().get(_SIZE.sub("{}", key)), [int(size) for size in _SIZE.findall(key)]
    if series is None or len(sizes) != series.pattern.count("{}"):
        return _drafts().get(key)
    return series.draft(*sizes) if all(series.least <= size <= LARGEST_SIZE for size in sizes) else None


@cache
def names() -> dict[str, tuple[str, ...]]:
    """The types to offer, by category. `source` also knows other sizes, and the spellings of older tools."""
    listed = {category: [_stem(file) for file in folder] for category, folder in _folders().items()}
    for category, table in _TABLES.items():
        listed.setdefault(category, []).extend(name for name, _ in table())
    for series in _SERIES:
        listed.setdefault(series.category, []).extend(series.pattern.format(*sizes) for sizes in series.listed)
    return {category: tuple(members) for category, members in listed.items()}


def source(name: str) -> bytes | None:
    """The 4diac XML of a block, adapter or function type, named in any letter case, with or without a package."""
    key = _key(name)
    if key in _files():
        return _files()[key].read_bytes()
    draft = _draft(key)
    return xml(tree(key.rpartition("::")[2], draft)) if draft else None


def service(name: str) -> Service | None:
    """Which of the engine's own behaviours a type has."""
    key = _key(name)
    link = re.fullmatch("(PUBLISH|SUBSCRIBE)_[0-9]+", key)
    if link:
        return Service(link[1])
    key = key.removeprefix("RT_") if key == "RT_E_CYCLE" else key
    return next((each for each in Service if each.value == key and key.startswith("E_")), None)


def output_type(name: str, pin: str, inputs: Mapping[str, DataType]) -> DataType | None:
    """The type of a generic output, from those of the inputs by their declared names.

    None where the inputs do not decide it, as for F_LEN and SUBSCRIBE_1: then the wire's destination does.
    """
    key = _key(name)
    draft = _draft(key)
    if key == "GET_AT_INDEX":
        array = inputs.get("IN_ARRAY")
        return array.element if isinstance(array, Array) else None
    if key == "SET_AT_INDEX":
        return inputs.get("IN_ARRAY")
    if key in ("E_D_FF_ANY", "E_D_FF_ANY_TMIN"):
        return inputs.get("D")
    if draft is None or not draft.algorithms:
        return None
    generic, declared = variables(draft.outputs).get(pin, ""), variables(draft.inputs)
    sources = [each for each, datatype in declared.items() if datatype == generic or key == "F_MOD"]
    if re.fullmatch(r"F_MUX_\d+_\d+", key):
        sources = [each for each in sources if each.endswith(pin.removeprefix("OUT"))]
    known = [inputs[each] for each in sources if each in inputs and not isinstance(inputs[each], Generic)]
    return reduce(lambda a, b: common_type(a, b) or a, known) if known else None
