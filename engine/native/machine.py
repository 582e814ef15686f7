"""From LLVM's text to functions that Python can call."""

from __future__ import annotations

import atexit
import ctypes
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import count
from typing import Any

from blockwright.engine.native.ir import Module
from blockwright.engine.threads import Poll, aside, in_background

_SECONDS_A_CHARACTER = 4e-6  # to optimise
_IN_A_HURRY = ("always_inliner", "sroa", "sccp", "simplify_cfg", "sroa", "aggressive_dce", "global_dead_code_eliminate")
_NAMES = count()

_compiling = threading.Lock()
atexit.register(_compiling.acquire)


class Uncompilable(Exception):
    """The interpreter has to do the work. The message is a clause that says why."""


def wanted() -> bool | None:
    """Whether BLOCKWRIGHT_NATIVE says to compile always or never. None leaves it to the size of the job."""
    return {"always": True, "never": False}.get(os.environ.get("BLOCKWRIGHT_NATIVE", "").lower())


def has_compiled() -> bool:
    return bool(_jit.cache_info().currsize)


def address(buffer: Any) -> int:
    """Where an `array` or a contiguous numpy array begins."""
    return int(buffer.buffer_info()[0] if hasattr(buffer, "buffer_info") else buffer.ctypes.data)


class Library:
    """The exported functions of a module. Each takes integers and arrays, and lets other threads run.

    At first it is compiled in a hurry. Once it has run for as long as optimising takes, that is done in the background.
    """

    def __init__(self, module: Module, poll: Poll = lambda: None, optimised: bool = False) -> None:
        self._exported = tuple((name, len(it.parameters)) for name, it in module.functions.items() if it.exported)
        self._text = module.text()
        self._patience = len(self._text) * _SECONDS_A_CHARACTER
        self._optimised = optimised or not self._patience
        self._better: Future[_Code] | None = None
        self._code = aside(partial(_linked, self._text, self._exported, self._optimised), poll)

    def call(self, name: str, *arguments: Any) -> int:
        if self._better and self._better.done() and not self._better.exception():
            self._code = self._better.result()
        code, began = self._code, time.monotonic()
        result = int(code.functions[name](*(it if isinstance(it, int) else address(it) for it in arguments)))
        self._patience -= time.monotonic() - began
        if self._patience < 0 and not self._optimised:
            self._optimised = True
            self._better = in_background(partial(_linked, self._text, self._exported, True))
        return result


@dataclass(frozen=True, slots=True)
class _Code:
    functions: dict[str, Callable[..., int]]
    memory: object  # the functions are there for as long as this is held


def is_busy() -> bool:
    """Whether a compile is running. Python's exit waits for it, since LLVM would crash without its memory."""
    return _compiling.locked()


@cache
def _jit() -> Any:
    from llvmlite import binding

    if ctypes.sizeof(ctypes.c_void_p) != 8:
        raise RuntimeError("it needs a 64-bit Python")
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.create_lljit_compiler(suppress_errors=True)


@cache
def _target(level: int) -> Any:
    from llvmlite import binding

    cpu, features = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(cpu, features, opt=level, reloc="pic", codemodel="small")


@lru_cache(maxsize=64)
def _linked(text: str, exported: tuple[tuple[str, int], ...], optimised: bool) -> _Code:
    try:
        with _compiling:
            from llvmlite import binding

            jit = _jit()
            builder = binding.JITLibraryBuilder().add_object_img(_object(text, optimised)).add_current_process()
            for name, _ in exported:
                builder.export_symbol(name)
            memory = builder.link(jit, f"library{next(_NAMES)}")
    except (ImportError, OSError, RuntimeError) as error:
        raise Uncompilable(f"the compiler does not work here ({error})") from None
    types = {name: ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * parameters) for name, parameters in exported}
    return _Code({name: function(memory[name]) for name, function in types.items()}, memory)


def _object(text: str, optimised: bool) -> bytes:
    from llvmlite import binding

    target = _target(2 if optimised else 0)
    module = binding.parse_assembly(text, binding.create_context())
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.slp_vectorization = False
    builder = binding.create_pass_builder(target, tuning)
    passes = builder.getModulePassManager() if optimised else binding.create_new_module_pass_manager()
    for name in () if optimised else _IN_A_HURRY:
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, builder)
    return bytes(target.emit_object(module))
