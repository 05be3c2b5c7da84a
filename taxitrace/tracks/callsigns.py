"""Gives every point an id."""

import polars as pl

_CALLSIGN_HOLDS_FOR = "30m"


def fill_flight_ids(points: pl.DataFrame, callsigns: pl.DataFrame) -> pl.DataFrame:
    """A row with no callsign takes its transponder's nearest one in time, else the address itself.

    Transponders send their callsign less often than their position, so the first rows often lack it.
    `callsigns` are the messages that had one and no position.
    """
    if not points["flight_id"].has_nulls():
        return points
    rows = points.select("time", "aircraft_id", "flight_id").with_row_index()
    address = pl.col("aircraft_id").str.to_uppercase().alias("address")  # feeds differ in case
    unnamed = rows.filter(pl.col("flight_id").is_null()).select("index", "time", "aircraft_id", address)
    unnamed = unnamed.sort("time")
    named = pl.concat([rows.drop("index"), callsigns.select(rows.columns[1:])]).drop_nulls()
    named = named.select("time", address, "flight_id").join(unnamed, on="address", how="semi")
    named = named.sort("time", "flight_id")
    nearest = unnamed.join_asof(
        named,
        on="time",
        by="address",
        strategy="nearest",
        tolerance=_CALLSIGN_HOLDS_FOR,
        check_sortedness=False,
    )
    ids = nearest["flight_id"].fill_null(nearest["aircraft_id"])
    return points.with_columns(points["flight_id"].scatter(nearest["index"], ids))
