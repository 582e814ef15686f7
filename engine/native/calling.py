"""Runs a kernel that stands alone: as Python at first, and as machine code once that pays."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from blockwright.engine.native.ir import Module
from blockwright.engine.native.kernels import Kernel, include, signature
from blockwright.engine.native.machine import Library, Uncompilable, has_compiled, wanted
from blockwright.engine.threads import Poll, aside

# Elements that a kernel goes through as Python before it is compiled, and that either form does in a moment.
_PATIENCE, _PATIENCE_ONCE_LOADED = 1_500_000, 30_000
_BRIEF, _BRIEF_COMPILED = 100_000, 2_000_000
_TYPES = {"Words": (np.int64,), "Ints": (np.int32,), "Bytes": (np.bool_, np.uint8)}

_spent: Counter[Kernel] = Counter()
_libraries: dict[Kernel, Library] = {}


def call(kernel: Kernel, elements: int, poll: Poll, *arguments: Any) -> int:
    """The kernel's first parameter is a flag that asks it to end, which is raised if `poll` raises."""
    poll()
    stop = np.zeros(1, np.uint8)
    given = (stop, *arguments)
    for value, kind in zip(given, signature(kernel).values(), strict=True):
        if kind != "int" and not (value.dtype in _TYPES[kind] and value.flags.c_contiguous):
            raise TypeError(f"{kernel.__name__} needs {kind}, not {value.dtype}")
    library = _library(kernel, elements, poll)

    def work() -> int:
        if library:
            return library.call(kernel.__name__, *given)
        return kernel(*(value if isinstance(value, int) else value.data for value in given))

    return work() if elements < (_BRIEF_COMPILED if library else _BRIEF) else aside(work, poll, lambda: stop.fill(1))


def _library(kernel: Kernel, elements: int, poll: Poll) -> Library | None:
    _spent[kernel] += elements
    if wanted() is False:
        return None
    if kernel not in _libraries and (
        wanted() or _spent[kernel] > (_PATIENCE_ONCE_LOADED if has_compiled() else _PATIENCE)
    ):
        module = Module()
        include(module, kernel, exported=True)
        with suppress(Uncompilable):
            _libraries[kernel] = Library(module, poll, optimised=elements > _BRIEF_COMPILED * 4)
    return _libraries.get(kernel)
