"""The stage that finds the movements. It also reads the neighbours' hours near midnight."""

from datetime import date

import polars as pl

from taxitrace.columns.lake import SOURCES
from taxitrace.columns.tracks import POINTS, UNREADABLE_ROWS
from taxitrace.extract import extraction
from taxitrace.extract.facts import movement_facts
from taxitrace.lake.inputs import Inputs
from taxitrace.lake.parquet import scan_frame
from taxitrace.lake.track_files import UNREADABLE_NAME, TrackFile
from taxitrace.runs.stages import EXTRACT
from taxitrace.tasks.caching import StageInput, Tables, stage_task

_NOT_BY_MOVEMENT = ("point_outcomes", "rejects")


@stage_task(EXTRACT)
def extract(given: StageInput) -> Tables:
    """A movement belongs to the day of its runway time, and a point to the day of its own time."""
    store, inputs, airport = given.run.job.store, given.run.inputs, given.airport
    suffixes = _suffixes(inputs)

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
    movements = seen.movements.filter(on_the_day("runway_time"))
    is_own = pl.col("movement_id").is_in(movements["movement_id"].implode())
    points = points.hstack(seen.point_outcomes.drop("source", "line")).filter(on_the_day("time"))
    unreadable = [read(file, UNREADABLE_NAME).collect() for file in inputs.own if file.main_day == inputs.day]
    by_movement = {
        name: frame.filter(is_own) for name, frame in vars(seen).items() if name not in _NOT_BY_MOVEMENT
    }
    return by_movement | {
        "movement_facts": movement_facts(airport, movements),
        "sources": _sources(inputs, suffixes),
        "points": points.with_columns(disposition=_disposition(is_own)),
        "unreadable_rows": pl.concat([UNREADABLE_ROWS.empty(), *unreadable]),
        "rejects": _own_rejects(seen.rejects, points),
    }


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


def _suffixes(inputs: Inputs) -> dict[str, str]:
    """What tells each file from an earlier one of the same name."""
    names = {file.key: file.name for _, file in inputs.parts}
    namesakes = {key: list(names.values())[:index].count(names[key]) for index, key in enumerate(names)}
    return {key: f" ({count + 1})" if count else "" for key, count in namesakes.items()}


def _sources(inputs: Inputs, suffixes: dict[str, str]) -> pl.DataFrame:
    files = {file.key: file for _, file in inputs.parts}
    rows = [row for key, file in files.items() for row in _members(file, suffixes[key], inputs.day)]
    return pl.DataFrame(rows, SOURCES.schema, orient="row")


def _members(file: TrackFile, suffix: str, day: date) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for member in file.members:
        warnings = "\n".join(each for each in file.warnings if each.startswith(f"{member.name}: "))
        day_rows = member.day_rows.get(day, 0)
        rows.append((member.name + suffix, file.sha256, file.bytes, member.rows, day_rows, warnings or None))
    return rows
