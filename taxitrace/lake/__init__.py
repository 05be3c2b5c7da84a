"""The lake: Parquet partitions by airport and day, under a DuckDB catalogue. `open_lake` reads it."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from taxitrace.lake.reader import Lake, open_lake

__all__ = ["Lake", "open_lake"]


def __getattr__(name: str) -> Any:
    """Imported on first use, as finding that a day is unchanged needs neither DuckDB nor Polars."""
    if name not in __all__:
        raise AttributeError(name)
    from taxitrace.lake import reader

    return getattr(reader, name)
