"""What a stage is given."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.lake import PARTITION
from taxitrace.lake.inputs import Inputs
from taxitrace.lake.parquet import scan_frame
from taxitrace.lake.store import Store
from taxitrace.settings import Settings


class StoredTables(Mapping[str, pl.DataFrame]):
    """One day's tables, each read when first asked for, without the columns that name the day."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        self.paths = paths
        self._frames: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._frames:
            self._frames[name] = scan_frame(self.paths[name]).drop(each.name for each in PARTITION).collect()
        return self._frames[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)


@dataclass(frozen=True, eq=False)
class DayData:
    airport: Airport
    day: date
    settings: Settings
    tables: StoredTables  # of the stages in `Stage.after`
    history: Mapping[str, pl.DataFrame]  # `Stage.history` over the earlier days, with a column `day`
    progress: Callable[[str], None]
    store: Store
    inputs: Inputs
