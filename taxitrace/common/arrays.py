"""Array types, and the decorators for compiled inner loops."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable, Iterator
from enum import Enum, EnumType
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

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

    dispatcher: Any = numba.njit(nogil=nogil, **_NO_C_ENTRY)(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        try:
            dispatcher._cache = _cache_type()(function)
        except RuntimeError:  # neither the install nor the home folder can be written
            if folder := _private_temporary_folder():
                vars(numba.config)["CACHE_DIR"] = os.environ["NUMBA_CACHE_DIR"] = str(folder)
                dispatcher._cache = _cache_type()(function)
    return cast(_Function, dispatcher)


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


def load_compiler() -> None:
    """The first call of any compiled function loads Numba's tables, which takes half a second."""
    compiled(_nothing)()


def _nothing() -> None:
    pass


def _private_temporary_folder() -> Path | None:
    """The cache holds code that is run, so nobody else may be able to write to it."""
    try:
        folder = Path(tempfile.gettempdir(), f"taxitrace-numba-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700 else None


@cache
def _cache_type() -> Any:
    """Numba's own cache notices an edit only in the function's file, and no public option changes that."""
    from numba.core.caching import FunctionCache, IndexDataCacheFile

    class Files(IndexDataCacheFile):
        """Numba writes its index before the code, under a name that other code may have, and takes no lock.

        So each file says what it holds.
        """

        def save(self, key: Any, data: Any) -> None:
            super().save(key, ((self._source_stamp, key), data))  # type: ignore[no-untyped-call]

        def load(self, key: Any) -> Any:
            found = super().load(key)  # type: ignore[no-untyped-call]
            return found[1] if found and found[0] == (self._source_stamp, key) else None

    class Cache(FunctionCache):
        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)  # type: ignore[no-untyped-call]
            self._cache_file.__class__ = Files

        def _index_key(self, signature: Any, codegen: Any) -> Any:
            frozen = [*_frozen(self._py_func, set()), *_field_names(getattr(signature, "args", signature))]
            digest = hashlib.sha256(repr(frozen).encode()).hexdigest()
            return *super()._index_key(signature, codegen), digest  # type: ignore[no-untyped-call]

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
            except (AttributeError, ImportError):  # an earlier version's index names a class that is gone
                self.flush()  # type: ignore[no-untyped-call]
                return None

    return Cache


def _frozen(value: Any, seen: set[Any], names: tuple[str, ...] = ()) -> Iterator[object]:
    """All that Numba builds into the machine code: the code, its constants, and those of its callees.

    `names` are the attributes that may be asked of a module.
    """
    if hasattr(value, "py_func"):
        yield sorted(value.targetoptions.items())
        yield from _frozen(value.py_func, seen)
    elif isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        names = tuple(_names(value.__code__))
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [value.__globals__[name] for name in names if name in value.__globals__]
        yield from _frozen((value.__code__, value.__defaults__, *cells, *used), seen, names)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _frozen(value.co_consts, seen)
    elif isinstance(value, ModuleType) and (value, names) not in seen:
        seen.add((value, names))
        yield from _frozen(tuple(vars(value)[name] for name in names if name in vars(value)), seen, names)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for each in value:
            yield from _frozen(each, seen, names)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, EnumType):
        yield dict(value.__members__)
    elif isinstance(value, type):
        yield value.__name__, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, int | float | complex | str | bytes | Enum | np.generic | np.dtype | None):
        yield value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _names(each)


def _field_names(types: Any) -> Iterator[object]:
    """Numba tells named tuples apart by their class and their fields' types, not by the fields' order."""
    for each in types:
        yield getattr(each, "instance_class", None) and getattr(each, "fields", None)
        yield from _field_names(getattr(each, "types", ()))
