"""Logged flights in the shape of `movements`, for the analyses that need no route."""

import polars as pl


def with_logged(movements: pl.DataFrame, logged: pl.DataFrame, roll_s: float) -> pl.DataFrame:
    """Each flight once: its track if that is whole or the log has no taxi time, and else its logged row.

    `logged` has the columns of `logged_movements` and `logged_taxi_times`. A logged take-off is the
    lift-off, so its roll starts `roll_s` earlier. All its time beyond the unimpeded counts as queueing.
    """
    is_timed = pl.col("queue_s").is_not_null()
    tracks = movements.select(
        "movement_id", is_whole="complete", seen_runway="runway", seen_type="aircraft_type"
    )
    logged = logged.join(tracks, on="movement_id", how="left", maintain_order="left")
    logged = logged.filter(pl.col("is_whole").is_null() | (~pl.col("is_whole") & is_timed))
    runway_time = pl.coalesce(pl.col("atot") - pl.duration(milliseconds=round(1000 * roll_s)), "aldt")
    queue_s = pl.when(kind="departure").then("queue_s")
    rows = logged.select(
        "movement_id",
        "flight_id",
        "kind",
        *(["day"] if "day" in logged.columns else []),
        aircraft_type=pl.coalesce("seen_type", "aircraft_type"),
        runway=pl.coalesce("seen_runway", "runway"),
        gate="stand",
        start_time=pl.min_horizontal(pl.when(is_timed).then("aobt"), runway_time),
        runway_time=runway_time,
        end_time=pl.coalesce("atot", pl.when(is_timed).then("aibt"), "aldt"),
        complete=is_timed,
        hold_s=queue_s,
        # Only a wait beyond the spread of unimpeded times shows that the runway was pressed.
        queue_s=(queue_s - pl.col("unimpeded_sd_s")).clip(0),
        runway_queue_s=queue_s,
        taxi_sd_s=pl.when(is_timed).then("unimpeded_sd_s"),
    )
    tracked = movements.join(rows, on="movement_id", how="anti", maintain_order="left")
    in_utc = (each.with_columns(pl.col(pl.Datetime).dt.convert_time_zone("UTC")) for each in (tracked, rows))
    return pl.concat(in_utc, how="diagonal_relaxed").drop_nulls("runway")
