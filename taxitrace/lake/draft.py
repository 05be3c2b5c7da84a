"""A day's result in the making. Nobody sees it until it is whole and checked."""

import json
import uuid
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from taxitrace.columns.lake import DAYS, lake_tables
from taxitrace.errors import UserError
from taxitrace.lake.day_data import DayData, StoredTables
from taxitrace.lake.disk import Record, read_record, share, write_record
from taxitrace.lake.fingerprints import code_digest, digest, version
from taxitrace.lake.inputs import Inputs
from taxitrace.lake.job import Job
from taxitrace.lake.layouts import read_layout
from taxitrace.lake.parquet import scan_frame, write_frame
from taxitrace.lake.results import MANIFEST_NAME, Manifest, Result, publish
from taxitrace.lake.stages import STAGES, Stage, Tables
from taxitrace.progress import progress


class _Finished(Record):
    """Written after a stage's last table, so a stage that was cut short has none."""

    key: str
    tables: dict[str, str]  # each file's hash


class Draft(Record):
    """Use it only under the day's lock."""

    job: Job
    folder: Path
    inputs: Inputs
    basis: dict[str, str]

    @classmethod
    def start(cls, job: Job) -> "Draft":
        inputs = job.inputs()
        if not inputs.own:
            raise UserError(f"The lake has no tracks of {job}. Give that day's files.")
        folder = job.store.day_folder(job.layout.code, job.day) / uuid.uuid4().hex[:16]
        return cls(job=job, folder=folder, inputs=inputs, basis=job.basis(inputs))

    def run(self, stage: Stage) -> None:
        """Take the stage's tables from an earlier run that had the same inputs, or else make them."""
        key = self._key(stage)
        tables = None if self.job.force else self._reuse(stage, key)
        if tables is None:
            progress.info("%s: %s", self.job, stage.name)
            tables = self._write(stage.run(self._day_data(stage)))

        else:
            progress.info("%s: %s is unchanged", self.job, stage.name)
        write_record(_marker(self.folder, stage.name), _Finished(key=key, tables=tables))

    def publish(self) -> None:
        job, hashes = self.job, self._hashes(*(stage.name for stage in STAGES))
        tables = StoredTables(self._paths(hashes))
        settings = {"tracks": job.settings.tracks.model_dump(mode="json")} | job.settings_read(*STAGES)
        machine_dependent = _cut_short(tables)
        day = {
            "variant": job.variant,
            "timezone": job.layout.timezone,
            "layout_sha256": job.layout.sha256,
            "settings": json.dumps(settings),
            "seed": job.settings.plan.seed,
            "version": version(),
            "code_sha256": code_digest(),
            "machine_dependent": machine_dependent,
        }
        manifest = Manifest(
            layout=job.layout,
            day=job.day,
            variant=job.variant,
            simulated=self.inputs.simulated,
            basis=self.basis,
            settings=settings,
            version=version(),
            published=datetime.now(UTC),
            machine_dependent=machine_dependent,
            tables=hashes | self._write({DAYS.name: pl.DataFrame([day], DAYS.schema)}),
            files=tuple(file.name for file in self.inputs.own),
            counts=_counts(tables),
            totals=tuple(tables["totals"].filter(kind="all").to_dicts()),
        )
        write_record(self.folder / MANIFEST_NAME, manifest)
        publish(job.store, Result(self.folder, manifest))

    def _key(self, stage: Stage) -> str:
        """By what the stage reads, so that a change which leaves its input tables alone stops before it."""
        return digest(
            self._hashes(*stage.after) if stage.after else self.inputs.digest,
            self.job.settings_digest(stage),
            self.job.history_digest(stage, self.inputs.simulated),
            stage.reads_policies and self.job.policies_digest(),
            self.job.layout.sha256,
            code_digest(),
        )

    def _reuse(self, stage: Stage, key: str) -> dict[str, str] | None:
        standing = self.job.store.link(self.job.layout.code, self.job.day)
        for folder in (standing, *self.folder.parent.glob("*/")):
            finished = read_record(_marker(folder, stage.name), _Finished)
            if finished is None or finished.key != key:
                continue
            sources = [folder / f"{name}.parquet" for name in finished.tables]
            if all(source.is_file() for source in sources):
                for source in sources:
                    share(source, self.folder / source.name)
                return finished.tables
        return None

    def _day_data(self, stage: Stage) -> DayData:
        job = self.job
        return DayData(
            airport=read_layout(job.store, job.layout),
            day=job.day,
            settings=job.settings,
            tables=StoredTables(self._paths(self._hashes(*stage.after))),
            history={name: self._history(stage, name) for name in stage.history},
            progress=lambda step: progress.info("%s: %s %s", job, stage.name, step),
            store=job.store,
            inputs=self.inputs,
        )

    def _history(self, stage: Stage, name: str) -> pl.DataFrame:
        empty = lake_tables()[name].empty().lazy().with_columns(day=pl.lit(self.job.day))
        days = [scan_frame(result.path(name)) for result in self.job.history(stage, self.inputs.simulated)]
        return (
            pl.concat([empty, *days], how="diagonal_relaxed").select(empty.collect_schema().names()).collect()
        )

    def _write(self, tables: Tables) -> dict[str, str]:
        catalogue, hashes = lake_tables(), {}
        for name, frame in tables.items():
            labelled = (
                catalogue[name]
                .conform(frame)
                .select(
                    pl.repeat(self.job.layout.code, pl.len()).alias("airport"),
                    pl.repeat(self.job.day, pl.len()).alias("day"),
                    pl.all(),
                    pl.repeat(self.inputs.simulated, pl.len()).alias("simulated"),
                )
            )
            hashes[name] = write_frame(self.folder / f"{name}.parquet", labelled)
        return hashes

    def _hashes(self, *stages: str) -> dict[str, str]:
        finished = (_Finished.model_validate_json(_marker(self.folder, name).read_bytes()) for name in stages)
        return {name: sha256 for each in finished for name, sha256 in each.tables.items()}

    def _paths(self, hashes: dict[str, str]) -> dict[str, Path]:
        return {name: self.folder / f"{name}.parquet" for name in hashes}


def _marker(folder: Path, stage: str) -> Path:
    return folder / f"{stage}.stage.json"


def _counts(tables: Tables) -> dict[str, int]:
    kinds = tables["movements"]["kind"]
    outcomes = tables["slots"]["outcome"].to_list() if "slots" in tables else []
    return {
        "arrivals": int((kinds == "arrival").sum()),
        "departures": int((kinds == "departure").sum()),
        "rejects": tables["rejects"].height,
        "unplanned": tables["unplanned"]["movement_id"].n_unique(),
        "slots_applied": sum(each != "no_such_departure" for each in outcomes),
        "slots_unmet": sum(each != "kept" for each in outcomes),
    }


def _cut_short(tables: Tables) -> bool:
    """Whether a solver's time limit decided any figure. A table says so in one of these columns."""
    catalogue = lake_tables()
    return any(
        (tables[name][column].cast(pl.Int64) > 0).any()
        for name in tables
        for column in ("horizons_time_limit", "machine_dependent")
        if column in catalogue[name].schema
    )
