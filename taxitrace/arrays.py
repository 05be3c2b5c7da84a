"""Array types, and the decorator for compiled inner loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with Numba on first call, cached on disk, keeping the function's signature for mypy."""
    import numba

    return cast(_Function, numba.njit(cache=True, nogil=True)(function))
