"""The column catalogue. Schemas, data checks and the manual's table pages all come from it."""

import importlib
import pkgutil
from functools import cache

from taxitrace.columns.base import Table


@cache
def all_tables() -> dict[str, Table]:
    """Every table that a module of this package declares, by name."""
    modules = [importlib.import_module(f"{__name__}.{info.name}") for info in pkgutil.iter_modules(__path__)]
    return {
        value.name: value for module in modules for value in vars(module).values() if isinstance(value, Table)
    }
