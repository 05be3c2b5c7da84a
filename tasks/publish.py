"""The task that makes a staged partition the day's result, in one step."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime

import polars as pl

from taxitrace.columns.lake import DAYS, lake_tables
from taxitrace.extract.caveats import count_caveats
from taxitrace.lake import results
from taxitrace.lake.catalogue import refresh_catalogue
from taxitrace.lake.failures import clear_failure
from taxitrace.lake.results import Manifest, Result
from taxitrace.lake.staging import StageOutput
from taxitrace.runs import summary
from taxitrace.runs.fingerprints import version
from taxitrace.tasks.caching import DayRun, Tables
from taxitrace.tasks.retries import lake_task


@lake_task("publish")
def publish(day: DayRun, outputs: Sequence[StageOutput], missing: dict[str, str]) -> None:
    """`missing` says why each optional stage that is not among the outputs failed."""
    job, tables = day.job, day.partition.read(*outputs)
    manifest = Manifest(
        layout=job.layout,
        day=job.day,
        variant=job.variant,
        simulated=day.inputs.simulated,
        fingerprints=day.fingerprints,
        settings=job.settings.model_dump(mode="json", include={"tracks", "flights"})
        | job.settings_read("json"),
        version=version(),
        published=datetime.now(UTC),
        machine_dependent=hit_time_limit(tables),
        tables={name: sha256 for each in outputs for name, sha256 in each.tables.items()},
        files=tuple(file.name for file in day.inputs.own),
        counts=counts(tables),
        **(summary.Gains.of(tables) if day.inputs.has_tracks else summary.Gains((), (), ()))._asdict(),
        missing=missing,
        gain_method=results.GAIN_METHOD,
    )
    described = day.partition.write("publish", "", {DAYS.name: _day_row(manifest)})
    manifest = manifest.model_copy(update={"tables": manifest.tables | described.tables})
    results.publish(job.store, Result(day.partition.folder, manifest))
    if job.variant is None:
        clear_failure(job.store, job.layout.code, job.day)
    if not job.store.catalogue.exists():  # it need not wait for the end of a first backfill
        refresh_catalogue(job.store)


def _day_row(made: Manifest) -> pl.DataFrame:
    row = {
        "variant": made.variant,
        "timezone": made.layout.timezone,
        "layout_sha256": made.layout.sha256 or None,
        "settings": json.dumps(made.settings),
        "seed": made.settings["plan"]["seed"],
        "version": made.version,
        "code_sha256": made.fingerprints["code"],
        "machine_dependent": made.machine_dependent,
        "missing": summary.missing(made),
        "outdated_gains": made.has_outdated_gains,
    }
    return pl.DataFrame([row], DAYS.schema)


def counts(tables: Tables) -> dict[str, int]:
    """`arrivals` and `departures` include the flights that only the log has."""
    found = _track_counts(tables) if "movements" in tables else {"rejects": 0, "unplanned": 0}
    kinds = [tables["movements"]["kind"]] if "movements" in tables else []
    if "logged_movements" in tables:
        log_only = tables["logged_movements"].filter(pl.col("matched_by").is_null())
        kinds.append(log_only["kind"])
        found |= {
            "matched": tables["logged_movements"].height - log_only.height,
            "log_only": log_only.height,
            "set_aside": tables["log_rows"]["reason"].count(),
        }
    return {f"{kind}s": int((pl.concat(kinds) == kind).sum()) for kind in ("arrival", "departure")} | found


def _track_counts(tables: Tables) -> dict[str, int]:
    outcomes = tables["slots"]["outcome"].to_list() if "slots" in tables else []
    return {
        "rejects": tables["rejects"].height,
        **count_caveats(tables["movements"], tables["rejects"]),
        "unplanned": tables["unplanned"]["movement_id"].n_unique(),
        "slots_applied": sum(each != "no_such_departure" for each in outcomes),
        "slots_unmet": sum(each != "kept" for each in outcomes),
    }


def hit_time_limit(tables: Tables) -> bool:
    """Whether a solver's time limit decided any figure. A table says so in one of these columns."""
    catalogue = lake_tables()
    return any(
        (tables[name][column].cast(pl.Int64) > 0).any()
        for name in tables
        for column in ("horizons_time_limit", "machine_dependent")
        if column in catalogue[name].schema
    )
