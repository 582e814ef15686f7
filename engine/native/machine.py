"""From LLVM's text to functions that Python can call."""

from __future__ import annotations

import ctypes
import os
from functools import cache, lru_cache
from itertools import count
from typing import Any

from blockwright.engine.native.ir import Module
from blockwright.engine.threads import Poll, aside

_LARGE = 400_000  # characters of text, beyond which thorough optimising costs more than it saves
_NAMES = count()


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
    """The exported functions of a module. Each takes integers and arrays, and lets other threads run."""

    def __init__(self, module: Module, poll: Poll = lambda: None) -> None:
        exported = {name: len(it.parameters) for name, it in module.functions.items() if it.exported}
        text = module.text()
        self._code = aside(lambda: _linked(text, tuple(exported)), poll)
        self._functions = {
            name: ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * parameters)(self._code[name])
            for name, parameters in exported.items()
        }

    def call(self, name: str, *arguments: Any) -> int:
        return int(self._functions[name](*(it if isinstance(it, int) else address(it) for it in arguments)))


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
def _linked(text: str, exported: tuple[str, ...]) -> Any:
    """The code stays in memory for as long as the result is held."""
    try:
        from llvmlite import binding

        jit = _jit()
        builder = binding.JITLibraryBuilder().add_object_img(_object(text)).add_current_process()
        for name in exported:
            builder.export_symbol(name)
        return builder.link(jit, f"library{next(_NAMES)}")
    except (ImportError, OSError, RuntimeError) as error:
        raise Uncompilable(f"the compiler does not work here ({error})") from None


def _object(text: str) -> bytes:
    from llvmlite import binding

    level = 1 if len(text) > _LARGE else 2
    target = _target(level)
    module = binding.parse_assembly(text, binding.create_context())
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    tuning = binding.create_pipeline_tuning_options(speed_level=level)
    tuning.loop_unrolling = tuning.slp_vectorization = False
    passes = binding.create_pass_builder(target, tuning)
    passes.getModulePassManager().run(module, passes)
    return bytes(target.emit_object(module))
