"""LLVM assembly to machine code that Python can call."""

import ctypes
import os
import weakref
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base.errors import OptionError
from sbmlmicro.jit.code import INT, REAL, Function, Module

_C_TYPES: dict[str, Any] = {REAL: ctypes.c_double, INT: ctypes.c_int64}

# llvmlite holds a lock during each call. A child that was forked during another thread's call
# would wait for that lock for ever, so a fork waits for the call.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: llvm.ffi.lib._lock.__enter__(),
        after_in_parent=lambda: llvm.ffi.lib._lock.__exit__(),
        after_in_child=lambda: llvm.ffi.lib._lock.__exit__(),
    )


@dataclass(frozen=True)
class Processor:
    name: str
    features: str
    width: int  # doubles in one vector

    @property
    def has_fma(self) -> bool:
        return "+fma" in self.features.split(",")


BASELINE = Processor("generic", "", 2)


def processor() -> Processor:
    """This machine's processor, unless `SBMLMICRO_CPU=baseline` asks for generic code."""
    choice = os.environ.get("SBMLMICRO_CPU") or "host"
    if choice not in ("host", "baseline"):
        raise OptionError(f"SBMLMICRO_CPU must be `host` or `baseline`, not `{choice}`")
    return _host() if choice == "host" else BASELINE


@cache
def _host() -> Processor:
    try:
        features = llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot ask on every system
        return BASELINE
    width = 8 if features.get("avx512f") else 4 if features.get("avx") else 2
    return Processor(llvm.get_host_cpu_name(), features.flatten(), width)


class _Code:
    """Owns machine code. The garbage collector would free an engine and its context in any order,
    and LLVM crashes if the context goes first."""

    def __init__(self, engine: Any, context: Any) -> None:
        self.address_of = engine.get_function_address
        weakref.finalize(self, _free, engine, context).atexit = False


def _free(engine: Any, context: Any) -> None:
    engine.close()
    context.close()


class Compiled:
    """A compiled function. It runs without the GIL, and takes NumPy arrays for pointers."""

    def __init__(self, code: _Code, fn: Function) -> None:
        self._code = code
        self.address: int = code.address_of(fn.name)
        result = _C_TYPES[fn.result[0]] if fn.result else None
        parameters = [_C_TYPES.get(type_, ctypes.c_void_p) for type_, _ in fn.parameters]
        self._call = ctypes.CFUNCTYPE(result, *parameters)(self.address)

    def __call__(self, *args: NDArray[Any] | float) -> Any:
        return self._call(*[_address(a) if isinstance(a, np.ndarray) else a for a in args])


def _address(array: NDArray[Any]) -> int:
    assert array.flags.c_contiguous
    return array.ctypes.data


def compile_module(module: Module, target: Processor, effort: int = 2) -> dict[str, Compiled]:
    """The module's exported functions by name. `effort` is LLVM's optimisation level."""
    code = _engine(module.assembly(), target, effort)
    return {fn.name: Compiled(code, fn) for fn in module.functions if fn.exported}


@lru_cache(maxsize=64)
def _engine(assembly: str, target: Processor, effort: int) -> _Code:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple = llvm.get_process_triple()
    machine = llvm.Target.from_triple(triple).create_target_machine(
        target.name, target.features, opt=effort, jit=True
    )
    module = llvm.parse_assembly(assembly, context := llvm.create_context())
    module.triple, module.data_layout = triple, str(machine.target_data)
    module.verify()
    if effort:
        _optimise(module, machine, effort)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return _Code(engine, context)


def _optimise(module: Any, machine: Any, effort: int) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=effort)
    # The code is written in vectors already, and these passes only cost time.
    options.loop_vectorization = options.slp_vectorization = False
    options.loop_unrolling = options.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, options)
    passes = builder.getModulePassManager() if effort > 1 else llvm.create_new_module_pass_manager()
    if effort == 1:  # variables to registers, and little more
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
    passes.run(module, builder)
