"""The stage that finds the movements and their rows of the log. It also reads the hours around midnight."""

from dataclasses import replace

import polars as pl

from taxitrace.columns.lake import SOURCES
from taxitrace.columns.tracks import POINTS, UNREADABLE_ROWS
from taxitrace.extract import extraction
from taxitrace.extract.facts import movement_facts, with_addresses, with_wake_groups
from taxitrace.lake.parquet import scan_frame
from taxitrace.lake.track_files import UNREADABLE_NAME, TrackFile
from taxitrace.logs.joined import with_tracks, without_tracks
from taxitrace.logs.matching import require_same_clock
from taxitrace.runs.stages import EXTRACT
from taxitrace.tasks.caching import StageInput, Tables, stage_task
from taxitrace.tasks.log import log_tables, logged_rows, near_movements

_NOT_BY_MOVEMENT = ("point_outcomes", "rejects")


@stage_task(EXTRACT)
def extract(given: StageInput) -> Tables:
    """A movement belongs to the day of its runway time, and a point to the day of its own time."""
    store, inputs, airport = given.run.job.store, given.run.inputs, given.airport
    suffixes = inputs.suffixes

    def read(file: TrackFile, name: str) -> pl.LazyFrame:
        frame = scan_frame(store.file_folder(airport.code, file.key) / name)
        return frame.with_columns(pl.col("source") + suffixes[file.key])

    def on_the_day(column: str) -> pl.Expr:
        return pl.col(column).dt.convert_time_zone(airport.timezone).dt.date() == inputs.day

    in_window = pl.col("time").is_between(inputs.window.first, inputs.window.last)
    parts = [read(file, f"{day}.parquet").filter(in_window) for day, file in inputs.parts]
    # A file that an earlier version read may lack a column.
    points = pl.concat([POINTS.empty().lazy(), *parts], how="diagonal").collect()
    seen = extraction.extract(points, airport, given.settings.extract)
    logged: Tables = {}
    if inputs.has_log:
        filled, logged = _with_log(given, seen.movements, on_the_day("runway_time"))
        seen = replace(
            seen, movements=filled, runway_occupancy=with_wake_groups(seen.runway_occupancy, filled)
        )
    movements = seen.movements.filter(on_the_day("runway_time"))
    is_own = pl.col("movement_id").is_in(movements["movement_id"].implode())
    points = points.hstack(seen.point_outcomes.drop("source", "line")).filter(on_the_day("time"))
    main_files = (file for day, file in inputs.parts if day == file.main_day == inputs.day)
    unreadable = [read(file, UNREADABLE_NAME).collect() for file in main_files]
    by_movement = {
        name: frame.filter(is_own) for name, frame in vars(seen).items() if name not in _NOT_BY_MOVEMENT
    }
    return by_movement | {
        **logged,
        "movement_facts": with_addresses(movement_facts(airport, movements), seen.points),
        "sources": pl.DataFrame(inputs.sources(), SOURCES.schema, orient="row"),
        "points": points.with_columns(disposition=_disposition(is_own)),
        "unreadable_rows": pl.concat([UNREADABLE_ROWS.empty(), *unreadable]),
        "rejects": _own_rejects(seen.rejects, points),
    }


def _with_log(given: StageInput, movements: pl.DataFrame, on_the_day: pl.Expr) -> tuple[pl.DataFrame, Tables]:
    """The movements as the log fills them, and the log's tables. A matched flight has its track's day."""
    rows = logged_rows(given)
    require_same_clock(movements.filter(on_the_day), without_tracks(rows.filter(pl.col("reason").is_null())))
    movements, logged = with_tracks(given.airport, movements, near_movements(given, rows))
    days = movements.select(
        "movement_id", day=pl.col("runway_time").dt.convert_time_zone(given.airport.timezone).dt.date()
    )
    return movements, log_tables(given, rows, logged.update(days, on="movement_id"))


def _disposition(is_own: pl.Expr) -> pl.Expr:
    """Null for a point that nothing accounts for, which the data checks then refuse."""
    return pl.coalesce(
        pl.when(is_own).then(pl.lit("movement")),
        pl.when(pl.col("movement_id").is_not_null()).then(pl.lit("neighbouring_day")),
        pl.when(pl.col("reject_id").is_not_null()).then(pl.lit("reject")),
        pl.when(pl.col("quality") == "duplicate").then(pl.lit("duplicate")),
    )


def _own_rejects(rejects: pl.DataFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Each with its rows of this day."""
    counts = points.group_by("reject_id").len("points")
    return rejects.drop("points").join(counts, on="reject_id", maintain_order="left")
