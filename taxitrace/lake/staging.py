"""A staged partition: a day's result in the making. Nobody sees it until it is published."""

import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.columns.lake import PARTITION, lake_tables
from taxitrace.lake.disk import Record, read_record, share, write_record
from taxitrace.lake.parquet import scan_frame, write_frame
from taxitrace.lake.store import Store


class StageOutput(Record):
    """What one task hands to the next. It is written after the stage's last table."""

    stage: str
    key: str  # of all that the tables were made from
    tables: dict[str, str]  # each file's hash
    scenario: str | None = None  # its tables are parts, which a later stage merges

    def published(self) -> "StageOutput":
        """Without the tables that only pass from stage to stage, which the catalogue does not list."""
        return self.model_copy(
            update={"tables": {name: sha256 for name, sha256 in self.tables.items() if name in lake_tables()}}
        )

    def file(self, table: str) -> Path:
        """From the partition's folder."""
        return Path(f"parts/{self.stage}" if self.scenario else "", f"{table}.parquet")


class StoredTables(Mapping[str, pl.DataFrame]):
    """One day's tables, each read when first asked for, without the columns that name the day."""

    def __init__(self, paths: Mapping[str, Path]) -> None:
        self.paths = paths
        self._frames: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._frames:
            labels = [each.name for each in PARTITION]
            self._frames[name] = scan_frame(self.paths[name]).drop(labels, strict=False).collect()
        return self._frames[name]

    def __contains__(self, name: object) -> bool:
        return name in self.paths

    def __iter__(self) -> Iterator[str]:
        return iter(self.paths)

    def __len__(self) -> int:
        return len(self.paths)


@dataclass(frozen=True)
class StagedPartition:
    """Use it only under the day's lock."""

    store: Store
    airport: str
    day: date
    simulated: bool
    folder: Path

    @classmethod
    def new(cls, store: Store, airport: str, day: date, simulated: bool) -> "StagedPartition":
        return cls(store, airport, day, simulated, store.day_folder(airport, day) / uuid.uuid4().hex[:16])

    def read(self, *outputs: StageOutput) -> StoredTables:
        return StoredTables({name: self.folder / each.file(name) for each in outputs for name in each.tables})

    def write(
        self, stage: str, key: str, tables: Mapping[str, pl.DataFrame], scenario: str | None = None
    ) -> StageOutput:
        output = StageOutput(stage=stage, key=key, tables={}, scenario=scenario)
        frames = tables if scenario else {name: self._labelled(name, frame) for name, frame in tables.items()}
        hashes = {name: write_frame(self.folder / output.file(name), frame) for name, frame in frames.items()}
        output = output.model_copy(update={"tables": hashes})
        write_record(_marker(self.folder, stage), output)
        return output

    def reuse(self, stage: str, key: str) -> StageOutput | None:
        """Link in the stage's tables from an earlier run that had this key, published or not."""
        for folder in (self.store.link(self.airport, self.day), *self.folder.parent.glob("*/")):
            output = read_record(_marker(folder, stage), StageOutput)
            if output is None or output.key != key:
                continue
            files = [output.file(name) for name in output.tables]
            if all((folder / file).is_file() for file in files):
                for file in files:
                    share(folder / file, self.folder / file)
                write_record(_marker(self.folder, stage), output)
                return output
        return None

    def _labelled(self, name: str, frame: pl.DataFrame) -> pl.DataFrame:
        if (table := lake_tables().get(name)) is None:
            return frame
        return table.with_former_names(table.conform(frame)).select(
            pl.repeat(self.airport, pl.len()).alias("airport"),
            pl.repeat(self.day, pl.len()).alias("day"),
            pl.all(),
            pl.repeat(self.simulated, pl.len()).alias("simulated"),
        )


def _marker(folder: Path, stage: str) -> Path:
    return folder / f"{stage}.stage.json"
