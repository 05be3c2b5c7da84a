"""Array types, and the decorators for compiled inner loops."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_NO_C_ENTRY: dict[str, Any] = {"no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Compile with Numba on first call, cached on disk, keeping the function's signature for mypy."""
    import numba

    # Numba names its cache after the function, and would not notice that a callee in another file changed.
    if callees := _imported_code(function.__globals__):
        function.__qualname__ += "_" + hashlib.sha256(b"".join(map(_source, sorted(callees)))).hexdigest()[:8]
    return cast(_Function, numba.njit(cache=True, nogil=True, **_NO_C_ENTRY)(function))


def inner(function: _Function) -> _Function:
    """For a function that only compiled code calls, and that allocates nothing.

    With no Python entry and no reference counting, it compiles and runs faster.
    """
    import numba

    options: dict[str, Any] = {"no_cpython_wrapper": True, "_nrt": False, "error_model": "numpy"}
    return cast(_Function, numba.njit(**options, **_NO_C_ENTRY)(function))


def _imported_code(names: dict[str, Any]) -> set[str]:
    """The other files whose compiled functions a module can reach."""
    files: set[str] = set()
    modules = [names]
    for module in modules:
        for value in list(module.values()):
            callee = getattr(value, "py_func", None) if type(value).__module__.startswith("numba") else None
            if callee and callee.__globals__ is not names and callee.__code__.co_filename not in files:
                files.add(callee.__code__.co_filename)
                modules.append(callee.__globals__)
    return files


@cache
def _source(file: str) -> bytes:
    return Path(file).read_bytes()
