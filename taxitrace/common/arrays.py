"""Array types, and the decorators for compiled inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from taxitrace.common.cache import machine_code_folder

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NO_C_ENTRY: dict[str, Any] = {"no_cfunc_wrapper": True}


def union(*values: IntArray) -> IntArray:
    """Sorted. On short arrays it takes a fifth of the time of `np.union1d`."""
    return np.array(sorted({each for array in values for each in array.tolist()}), np.int64)


def compiled(function: _Function) -> _Function:
    """Compile with Numba on first call, cached on disk, keeping the function's signature for mypy."""
    return _cached(function, nogil=False)


def lengthy(function: _Function) -> _Function:
    """As `compiled`, but other threads run meanwhile. For a short call, changing threads costs more."""
    return _cached(function, nogil=True)


def _cached(function: _Function, nogil: bool) -> _Function:
    import numba

    folder, given = machine_code_folder(function.__module__), vars(numba.config)["CACHE_DIR"]
    vars(numba.config)["CACHE_DIR"] = str(folder)  # read once, as the function is decorated
    try:
        return cast(_Function, numba.njit(nogil=nogil, cache=folder is not None, **_NO_C_ENTRY)(function))
    finally:
        vars(numba.config)["CACHE_DIR"] = given


def inner(function: _Function) -> _Function:
    """For a function that only compiled code calls, and that allocates nothing.

    With no Python entry and no reference counting, it compiles and runs faster. It is inlined, because a
    call would copy every array's header in the tuples that it takes.
    """
    import numba

    options: dict[str, Any] = {
        "no_cpython_wrapper": True,
        "_nrt": False,
        "error_model": "numpy",
        "forceinline": True,
    }
    return cast(_Function, numba.njit(**options, **_NO_C_ENTRY)(function))
