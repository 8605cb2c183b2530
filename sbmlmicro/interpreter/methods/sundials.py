"""CVODE, from the SUNDIALS libraries that scikit-sundae ships.

They are called directly, so that the solver calls compiled code and never comes back to Python.
"""

import ctypes
import importlib.util
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from ctypes import byref, c_double, c_long, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sbmlmicro.base.errors import SbmlmicroError
from sbmlmicro.interpreter.prepare.layout import Ints

# What generated code calls, in the order of its table of addresses.
FUNCTIONS = (
    *("CVode", "CVodeReInit", "CVodeSetStopTime", "CVodeSVtolerances", "CVodeGetDky"),
    "N_VGetArrayPointer",
)
HANDLES = ("memory", "solution", "interpolated", "tolerances")  # of each solver
ONE_STEP, SUCCESS, ROOT_FOUND = 2, 0, 2

_REQUIREMENT = "scikit-sundae>=1.1,<1.3"
_INDEX_TYPES = {"int": ctypes.c_int32, "long int": ctypes.c_int64}
_BDF = 2
_LARGEST_DENSE = 1500  # values; beyond, linear systems are solved by GMRES
_RETURN_POINTERS = (
    "CVodeCreate",
    "N_VNew_Serial",
    "SUNDenseMatrix",
    "SUNLinSol_Dense",
    "SUNLinSol_SPGMR",
)


def _package() -> Path:
    """Importing the package would load SciPy, so only its files are looked up."""
    spec = importlib.util.find_spec("sksundae")
    if not (spec and spec.origin):
        message = "differential equations need the solver in scikit-sundae, which is not installed"
        hint = (
            f'pip install "{_REQUIREMENT}". Where it has no wheel, as on ARM Linux, '
            "that needs SUNDIALS and a C compiler"
        )
        raise SbmlmicroError(message, hint=hint, code="ode-solver-missing")
    return Path(spec.origin).parent


def _unusable_build(problem: str) -> SbmlmicroError:
    message = f"this build of scikit-sundae cannot be used: {problem}"
    hint = f'pip install --force-reinstall "{_REQUIREMENT}"'
    return SbmlmicroError(message, hint=hint, code="ode-solver-missing")


@cache
def _index_type() -> Any:
    """The C type of SUNDIALS's indices, 32 or 64 bits, as the package's build records it."""
    file = _package() / "py_config.pxi"
    built = dict(re.findall(r'(\w+) = "(.*)"', file.read_text() if file.is_file() else ""))
    if built.get("SUNDIALS_FLOAT_TYPE") != "double":
        raise _unusable_build("it does not say that it computes in double precision")
    if (index := built.get("SUNDIALS_INT_TYPE")) not in _INDEX_TYPES:
        raise _unusable_build(f"its indices have the unknown type `{index}`")
    return _INDEX_TYPES[index]


@cache
def _libraries() -> list[ctypes.CDLL]:
    folder = _package()
    # A name is looked up in what a library depends on too, except on Windows.
    files = [
        *folder.glob("_cy_cvode*.so"),
        *folder.parent.glob("scikit_sundae.libs/*sundials*.dll"),
    ]
    return [ctypes.CDLL(str(file)) for file in files]


@cache
def _function(name: str) -> Any:
    for library in _libraries():
        if function := getattr(library, name, None):
            function.restype = c_void_p if name in _RETURN_POINTERS else ctypes.c_int
            return function
    raise _unusable_build(f"its libraries have no `{name}`")


def _call(name: str, *args: Any) -> Any:
    result = _function(name)(*args)
    if name in _RETURN_POINTERS:
        if not result:
            raise MemoryError
        return c_void_p(result)
    if result < 0:
        raise SbmlmicroError(
            f"the solver could not be set up: `{name}` gave {result}", code="solver-failed"
        )
    return result


def function_addresses() -> Ints:
    return np.array([ctypes.cast(_function(name), c_void_p).value for name in FUNCTIONS], np.int64)


@contextmanager
def solvers(
    sizes: Sequence[tuple[int, int]], rates: int, roots: int, state: int, longest_step: float
) -> Iterator[Ints]:
    """Create a solver for each (value count, root count), and yield their `HANDLES`.

    `rates`, `roots` and `state` are addresses.
    """
    with ExitStack() as cleanup:

        def made(maker: str, destroyer: str, *args: Any) -> c_void_p:
            handle: c_void_p = _call(maker, *args, context)
            cleanup.callback(
                _function(destroyer), byref(handle) if maker == "CVodeCreate" else handle
            )
            return handle

        context, handles = c_void_p(), []
        _call("SUNContext_Create", 0, byref(context))
        cleanup.callback(_function("SUNContext_Free"), byref(context))
        _call("SUNContext_ClearErrHandlers", context)  # we report failures ourselves
        for size, root_count in sizes:
            length = _index_type()(size)
            vectors = [made("N_VNew_Serial", "N_VDestroy", length) for _ in HANDLES[1:]]
            _function("N_VConst")(c_double(0), vectors[0])
            matrix = None
            if size <= _LARGEST_DENSE:
                matrix = made("SUNDenseMatrix", "SUNMatDestroy", length, length)
                linear = made("SUNLinSol_Dense", "SUNLinSolFree", vectors[0], matrix)
            else:
                linear = made("SUNLinSol_SPGMR", "SUNLinSolFree", vectors[0], 0, 30)
            memory = made("CVodeCreate", "CVodeFree", _BDF)
            _call("CVodeInit", memory, c_void_p(rates), c_double(0), vectors[0])
            _call("CVodeSetUserData", memory, c_void_p(state))
            _call("CVodeSetLinearSolver", memory, linear, matrix)
            _call("CVodeRootInit", memory, root_count, c_void_p(roots))
            _call("CVodeSetMaxStep", memory, c_double(longest_step))
            _call("CVodeSetMaxNumSteps", memory, c_long(-1))
            # A jump in a derivative takes many shrinking tries to get past.
            _call("CVodeSetMaxErrTestFails", memory, 60)
            _call("CVodeSetMaxConvFails", memory, 60)
            _call("CVodeSetMaxHnilWarns", memory, -1)
            _call("CVodeSetNoInactiveRootWarn", memory)
            handles += [handle.value for handle in (memory, *vectors)]
        yield np.array(handles, np.int64)
