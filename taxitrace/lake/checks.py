"""Data checks. A day that fails one is not published."""

from collections.abc import Iterator, Mapping
from datetime import date

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.columns.lake import lake_tables
from taxitrace.common.errors import UserError

Tables = Mapping[str, pl.DataFrame]
Offenders = Iterator[tuple[str, str, pl.DataFrame]]  # a table, what is wrong, and the rows

_DAY_S = 25 * 3600
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "taxi_distance_m": (0, 100_000),
    "taxi_time_s": (0, _DAY_S),
    "gate_hold_s": (0, _DAY_S),
}
_RANGED_TABLES = ("points", "movements", "plans", "plan_points")
_REQUIRED = {
    "movements": ("movement_id", "kind", "runway", "runway_time", "complete"),
    "plans": ("scenario", "movement_id", "runway", "runway_time", "taxi_distance_m", "taxi_time_s"),
    "points": ("source", "line", "time", "latitude", "longitude", "disposition"),
}
_EXAMPLES = 3


def require_sound(tables: Tables, day: date, airport: Airport) -> None:
    checks = [_keys(tables), _links(tables), _sources(tables)]
    checks += [_values(tables), _movements(tables, day, airport), _rows(tables)] if "points" in tables else []
    checks += [_logged(tables)] if "log_rows" in tables else []
    faults = [_describe(name, fault, rows) for check in checks for name, fault, rows in check if rows.height]
    if faults:
        heading = "It did not pass the data checks and was not published. Check its files:"
        raise UserError("\n  ".join([heading, *faults]))


def _keys(tables: Tables) -> Offenders:
    catalogue = lake_tables()
    for name, frame in tables.items():
        if key := catalogue[name].key:
            # Comparing hashes first takes a fraction of the memory.
            hashes = frame.select(key).hash_rows()
            in_order = hashes.sort()
            alike = frame.filter(hashes.is_in(in_order.filter(in_order == in_order.shift()).implode()))
            yield name, "share a key", alike.filter(alike.select(key).is_duplicated())


def _values(tables: Tables) -> Offenders:
    for name, columns in _REQUIRED.items():
        for column in columns:
            yield name, f"have no {column}", tables[name].filter(pl.col(column).is_null())
    for name in _RANGED_TABLES:
        for column, (low, high) in _RANGES.items():
            if column in tables[name].columns:
                outside = tables[name].filter(~pl.col(column).is_between(low, high))
                yield name, f"have a {column} outside {low} to {high}", outside


def _movements(tables: Tables, day: date, airport: Airport) -> Offenders:
    start, on_runway, end = pl.col("start_time"), pl.col("runway_time"), pl.col("end_time")
    is_measured = pl.all_horizontal(pl.col("taxi_distance_m", "taxi_time_s").is_not_null())
    rules = {
        "are complete, but have no taxi distance or time": is_measured | ~pl.col("complete"),
        "are neither arrival nor departure": pl.col("kind").is_in(["arrival", "departure"]),
        "have their times out of order": on_runway.is_between(start, end),
        "belong to another day": on_runway.dt.convert_time_zone(airport.timezone).dt.date() == day,
        "use a runway that the layout lacks": pl.col("runway").is_in(list(airport.directions)),
    }
    for fault, rule in rules.items():
        yield "movements", fault, tables["movements"].filter(~rule)


def _links(tables: Tables) -> Offenders:
    ids = pl.concat(
        tables[name]["movement_id"] for name in ("movements", "logged_movements") if name in tables
    )
    is_known = pl.col("movement_id").is_in(ids.implode()).fill_null(False)
    for name, frame in tables.items():
        if "movement_id" in frame.columns and name != "movements":
            is_own = (
                pl.col("disposition") == "movement"
                if name == "points"
                else pl.col("movement_id").is_not_null()
            )
            yield name, "name no movement of the day", frame.filter(is_own & ~is_known)
    if "plans" in tables:
        both = tables["unplanned"].join(tables["plans"], on=["scenario", "movement_id"], how="semi")
        yield "unplanned", "are also planned", both


def _logged(tables: Tables) -> Offenders:
    logged, key = tables["logged_movements"], ["source", "line", "kind"]
    yield "logged_movements", "have no runway time", logged.filter(pl.coalesce("atot", "aldt").is_null())
    yield "logged_movements", "share a row of the log", logged.filter(pl.struct(key).is_duplicated())
    counted = tables["log_rows"].filter(disposition="movement")
    yield "log_rows", "are in no movement", counted.join(logged, on=key, how="anti")


def _rows(tables: Tables) -> Offenders:
    points = tables["points"]
    both = tables["unreadable_rows"].join(points, on=["source", "line"], how="semi")
    yield "unreadable_rows", "are also points", both
    rejected = points.filter(pl.col("reject_id").is_not_null())
    yield "points", "are in a movement and in a reject", rejected.filter(pl.col("movement_id").is_not_null())
    yield "points", "name no reject of the day", rejected.join(tables["rejects"], on="reject_id", how="anti")


def _sources(tables: Tables) -> Offenders:
    """Every input row is accounted for once."""
    disposed = tables["row_fates"].group_by(name="source").agg(disposed=pl.sum("rows"))
    counted = tables["sources"].join(disposed, on="name", how="full", coalesce=True)
    differ = pl.col("day_rows").fill_null(0) != pl.col("disposed").fill_null(0)
    yield "sources", "have rows that are not accounted for exactly once", counted.filter(differ)


def _describe(name: str, fault: str, rows: pl.DataFrame) -> str:
    keys = rows.select(lake_tables()[name].key or rows.columns).unique(maintain_order=True).head(_EXAMPLES)
    examples = "; ".join(" ".join(map(str, key)) for key in keys.iter_rows())
    return f"{rows.height:,} of `{name}` {fault}, such as {examples}."
