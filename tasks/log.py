"""The stage that takes a day's movements from its flight logs, and what `extract` shares with it."""

from itertools import combinations

import polars as pl

from taxitrace.columns.lake import SOURCES
from taxitrace.columns.logs import LOG_ROWS, LOGGED_MOVEMENTS, LOGGED_TAXI_TIMES
from taxitrace.columns.movements import MOVEMENTS
from taxitrace.lake.parquet import scan_frame
from taxitrace.logs.days import join_files
from taxitrace.logs.joined import without_tracks
from taxitrace.runs.stages import LOG
from taxitrace.runway.logged_flights import with_logged
from taxitrace.tasks.caching import StageInput, Tables, stage_task

# With the neighbouring days' hours near midnight. It passes to the next stage, and is not published.
AROUND_THE_DAY = "logged_around_the_day"


@stage_task(LOG)
def log(given: StageInput) -> Tables:
    """A movement belongs to the day of its runway time."""
    rows = logged_rows(given)
    sources = pl.DataFrame(given.run.inputs.sources(), SOURCES.schema, orient="row")
    return log_tables(given, rows, near_movements(given, rows)) | {SOURCES.name: sources}


def logged_rows(given: StageInput) -> pl.DataFrame:
    """Those of the day and of its neighbours, from every log."""
    store, inputs = given.run.job.store, given.run.inputs
    files = list(
        {file.key: file for _, file in sorted(inputs.logs, key=lambda part: part[0] != inputs.day)}.values()
    )
    numbers, suffixes = {file.key: number for number, file in enumerate(files)}, inputs.suffixes
    parts = [
        scan_frame(store.file_folder(given.airport.code, file.key) / f"{day}.parquet").with_columns(
            pl.col("source") + suffixes[file.key], day=pl.lit(day), file=pl.lit(numbers[file.key])
        )
        for day, file in inputs.logs
    ]
    overlapping = [
        pair for pair in combinations(range(len(files)), 2) if files[pair[0]].overlaps(files[pair[1]])
    ]
    return join_files(pl.concat(parts, how="diagonal").collect(), overlapping)


def near_movements(given: StageInput, rows: pl.DataFrame) -> pl.DataFrame:
    window = given.run.inputs.window
    return without_tracks(
        rows.filter(pl.col("reason").is_null(), pl.col("time").is_between(window.first, window.last))
    )


def log_tables(given: StageInput, rows: pl.DataFrame, logged: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The `day` of each of the `logged` movements is the one that it counts on."""
    own = logged.filter(day=given.day).sort("time", "movement_id")
    kept = own.select(*LOG_ROWS.key, disposition=pl.lit("movement"))
    rows = rows.filter(day=given.day).join(kept, on=LOG_ROWS.key, how="left", maintain_order="left")
    other = (
        pl.when(pl.col("reason").is_null()).then(pl.lit("neighbouring_day")).otherwise(pl.lit("set_aside"))
    )
    return {
        LOGGED_MOVEMENTS.name: own,
        LOG_ROWS.name: rows.with_columns(pl.col("disposition").fill_null(other)),
        AROUND_THE_DAY: LOGGED_MOVEMENTS.conform(logged),
    }


def all_movements(tables: Tables, movements: pl.DataFrame | None, roll_s: float) -> pl.DataFrame:
    """The tracked `movements`, if the day has any, with what its log adds to them."""
    movements = MOVEMENTS.empty() if movements is None else movements
    if LOGGED_MOVEMENTS.name not in tables:
        return movements
    logged = tables[LOGGED_MOVEMENTS.name].join(
        tables[LOGGED_TAXI_TIMES.name], on="movement_id", how="left", maintain_order="left"
    )
    return with_logged(movements, logged, roll_s)
