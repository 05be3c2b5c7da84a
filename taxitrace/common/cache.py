"""Where things that can be made again are kept between runs."""

import hashlib
import os
import re
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)


def cache_folder() -> Path:
    """For what belongs to no lake."""
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "taxitrace"  # noqa: PTH111


@cache
def machine_code_folder(module: str) -> Path | None:
    """A folder for a module's compiled code, or None if none can be written.

    Numba notices an edit only in a function's own file, but it builds imported constants and functions into
    the code. So the folder's name is a hash of the module and of all that it imports from its own package.
    """
    reached = [module]
    for name in reached:
        reached += sorted(_own_imports(name).difference(reached))
    key = hashlib.sha256("".join(map(_source, reached)).encode()).hexdigest()[:16]
    for root in _roots(module):
        with suppress(OSError):
            (folder := root / f"numba-{key}").mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


@cache
def _source(module: str) -> str:
    return Path(str(sys.modules[module].__file__)).read_text("utf-8")


@cache
def _own_imports(module: str) -> set[str]:
    names = set()
    for parent, listed in _IMPORT.findall(_source(module)):
        names |= {parent, *(f"{parent}.{each}".lstrip(".") for each in re.findall(r"[\w.]+", listed))}
    package = module.partition(".")[0]
    return {name for name in names if name.partition(".")[0] == package and name in sys.modules}


def _roots(module: str) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield Path(str(sys.modules[module].__file__)).with_name("__pycache__")
    yield cache_folder()
    with suppress(OSError):
        (shared := Path(tempfile.gettempdir(), f"taxitrace-numba-{os.getuid()}")).mkdir(0o700, exist_ok=True)
        # The cache holds code that is run, so nobody else may be able to write to it.
        if (status := shared.lstat()).st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            yield shared
