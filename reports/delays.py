"""A day's worst taxis, and the flights that delayed others most. The page and `explain` share them."""

import polars as pl

from taxitrace.reports.day_view import DayView
from taxitrace.reports.timeline import KEPT_NO_REASONS, kept_no_reasons, known_flights


def missing_reasons(day: DayView) -> str | None:
    """Why the two lists may name nobody for a flight that was held."""
    if kept_no_reasons(day):
        return KEPT_NO_REASONS
    return day.hours and f"Who held whom is known only for the flights of the planned hours, {day.hours}."


def worst_taxis(day: DayView) -> pl.DataFrame:
    """Each tracked flight that has an additional taxi time, the longest first, with who held it longest."""
    names = known_flights(day).select(other_movement_id="movement_id", held_most_by="name")
    holders = (
        day.table("explained_waits")
        .group_by("movement_id", "other_movement_id", maintain_order=True)
        .agg(pl.sum("duration_s"))
        .join(names, on="other_movement_id", maintain_order="left")
        .group_by("movement_id")
        .agg(
            pl.col("held_most_by").get(pl.col("duration_s").arg_max()),
            traffic_wait_s=pl.sum("duration_s").round(3),
        )
    )
    added = (
        day.table("additional_times")
        .select("movement_id", "additional_s", "basis")
        .drop_nulls("additional_s")
    )
    return (
        day.movements.select("movement_id", "flight_id", "kind", "runway_time", "taxi_time_s")
        .join(added.with_columns(pl.col("additional_s").round(3)), on="movement_id")
        .join(holders, on="movement_id", how="left")
        .sort("additional_s", "movement_id", descending=[True, False])
    )


def delaying_flights(day: DayView) -> pl.DataFrame:
    """The rows of `delays_caused`, the longest first."""
    caused = day.table("delays_caused").select("movement_id", "flights_held", "delay_s", "runway_delay_s")
    flights = day.table("acdm_movements").select("movement_id", "flight_id", "kind")
    return (
        flights.join(day.movements.select("movement_id", "runway_time"), on="movement_id", how="left")
        .join(caused, on="movement_id")
        .sort("delay_s", "movement_id", descending=[True, False])
    )
