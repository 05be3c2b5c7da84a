"""A log beside tracks. The log fills what the tracks missed, and overrules nothing that they saw."""

import polars as pl

from taxitrace.airport.model import Airport
from taxitrace.common.aircraft import aircraft_facts
from taxitrace.logs import values
from taxitrace.logs.matching import airline_names, airline_of, match_tracks


def without_tracks(logged: pl.DataFrame) -> pl.DataFrame:
    """Rows of a log, with the further columns of `logged_movements`."""
    stated = pl.coalesce(airline_of(pl.col("callsign")), "airline", airline_of(pl.col("flight_id")))
    return logged.with_columns(
        airline=stated, matched_by=pl.lit(None, pl.String), gave_stand=False, gave_type=False
    )


def with_tracks(
    airport: Airport, movements: pl.DataFrame, logged: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The movements with the log's stands and types where they had none, and the log with its tracks' ids.

    `logged` comes from `without_tracks`. Its stands and runways are spelled as the layout spells them.
    """
    logged = logged.with_columns(
        stand=_as_in(pl.col("stand"), list(airport.stand_by_name)),
        runway=_as_in(pl.col("runway"), list(airport.directions)),
    )
    seen = movements.select(
        track_id="movement_id", gate="gate", track_type="aircraft_type", callsign_seen="flight_id"
    )
    pairs = match_tracks(movements, logged).rename({"movement_id": "track_id", "logged_id": "movement_id"})
    logged = logged.drop("matched_by").join(
        pairs.join(seen, on="track_id"), on="movement_id", how="left", maintain_order="left"
    )
    types = pl.concat([logged["track_type"], logged["aircraft_type"]]).drop_nulls().unique()
    known = [each for each in types if aircraft_facts(each).known]
    is_matched, airline = pl.col("track_id").is_not_null(), airline_of(pl.col("callsign_seen"))
    names = airline_names(logged.select(airline=airline, airline_logged="airline"))
    lacks_type = pl.col("track_type").is_null() | (
        ~pl.col("track_type").is_in(known) & pl.col("aircraft_type").is_in(known)
    )
    logged = logged.with_columns(
        movement_id=pl.coalesce("track_id", "movement_id"),
        airline=pl.col("airline").replace(names),
        gave_stand=is_matched
        & pl.col("gate").is_null()
        & pl.col("stand").is_in(list(airport.stand_by_name)).fill_null(False),
        gave_type=is_matched & lacks_type.fill_null(False) & pl.col("aircraft_type").is_not_null(),
    )
    given = logged.filter(is_matched).select(
        "movement_id",
        gate=pl.when("gave_stand").then("stand"),
        aircraft_type=pl.when("gave_type").then("aircraft_type"),
    )
    return movements.update(given, on="movement_id"), logged.drop(seen.columns)


def _as_in(name: pl.Expr, names: list[str]) -> pl.Expr:
    """`A 05` is the layout's `A5`, if no other of its names could be meant."""
    spellings = pl.DataFrame({"name": names}, {"name": pl.String}).with_columns(
        key=values.stand_key(pl.col("name"))
    )
    unique = spellings.filter(pl.col("key").is_unique())
    return pl.coalesce(
        values.stand_key(name).replace_strict(unique["key"], unique["name"], default=None), name
    )
