"""A log's rows as the lake keeps them: by local day, and joined with those of other files."""

from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from taxitrace.airport.identity import find_airport
from taxitrace.logs.read import TIMES, FlightList, NotALogError, describe_set_aside

_SAME_FLIGHT = timedelta(minutes=30)  # between the runway times that two exports give one flight
_FEWEST_TO_PLACE = 10  # movements that all start or end at one other airport
_ID_LENGTH = 32
_FACTS = ("runway", "stand", "aircraft_type", *TIMES, "origin", "destination", "route", "callsign", "de_iced")


def require_runway_times(flights: FlightList, name: str, airport: str) -> None:
    """A list of planned flights is no log of what happened, and nor is another airport's log."""
    movements = flights.movements
    if not movements.select(pl.coalesce("atot", "aldt").count()).item():
        raise NotALogError(
            "\n".join(
                [f"{name}: it has no actual take-off or landing time, as `atot` or `aldt`.", *flights.notes]
            )
        )
    here = movements.select(pl.when(kind="departure").then("origin").otherwise("destination")).to_series()
    codes = here.drop_nulls().unique()
    is_one_place = len(codes) == 1 and here.count() >= max(_FEWEST_TO_PLACE, movements.height / 2)
    if is_one_place and (other := find_airport(codes[0])) and (own := find_airport(airport)) and other != own:
        raise NotALogError(f"{name}: it is a log of {other['icao']}, not of {airport}. Check --airport.")


def rows_by_day(flights: FlightList, timezone: str) -> tuple[pl.DataFrame, list[str]]:
    """Every row, with its `day` and runway `time`, or a `reason` to set it aside. Also notes for the user.

    A row that is set aside, and has no day with a movement, counts on the day with most.
    """
    is_reversed = (pl.col("aobt") > pl.col("atot")) | (pl.col("aibt") < pl.col("aldt"))
    reversed_rows = flights.movements.filter(is_reversed).group_by("source").agg(pl.len(), pl.min("line"))
    notes = [
        f"{source}: {count:,} of its block times lie on the wrong side of the runway time, "
        f"as on line {line}, and are left empty."
        for source, count, line in reversed_rows.sort("source").iter_rows()
    ]
    runway_time = pl.coalesce("atot", "aldt")
    movements = flights.movements.with_columns(
        pl.when(~is_reversed.fill_null(False)).then(pl.col("aobt", "aibt")),
        reason=pl.when(runway_time.is_null()).then(pl.lit("no_runway_time")),
        time=pl.coalesce(runway_time, *TIMES),
    )
    notes += describe_set_aside(movements.drop_nulls("reason"))
    rows = pl.concat([movements, flights.set_aside], how="diagonal").sort("source", "line", "kind")
    rows = rows.with_columns(day=pl.col("time").dt.convert_time_zone(timezone).dt.date())
    days = pl.col("day").filter(pl.col("reason").is_null())
    return rows.with_columns(
        day=pl.when(pl.col("day").is_in(days.implode())).then("day").otherwise(days.mode().min())
    ), notes


def join_files(rows: pl.DataFrame, overlapping: Sequence[tuple[int, int]]) -> pl.DataFrame:
    """Sets aside the rows that another file has too, and gives the others their `movement_id`.

    `file` numbers the files in the order that they came in. Of two equal rows the earlier stays. Where two
    files are `overlapping` exports of the same hours, a flight that they give differently is the later one's.
    """
    rows = rows.sort("file", "source", "line", "kind").with_row_index()
    place = pl.format("{}, line {}", "source", "line")
    same = ["kind", "flight_id", *_FACTS]
    live = rows.filter(pl.col("reason").is_null()).with_columns(place=place)
    repeats = live.select(
        "index", reason=pl.lit("duplicate"), detail=pl.col("place").first().over(same)
    ).filter(live.select(pl.col("file") > pl.col("file").min().over(same)).to_series())
    # A flight with no id is known by its stand.
    live = live.join(repeats, on="index", how="anti").with_columns(name=pl.coalesce("flight_id", "stand"))
    pairs = pl.DataFrame(
        overlapping, {"file": rows.schema["file"], "file_later": rows.schema["file"]}, orient="row"
    )
    replaced = (
        live.join(live, on=["kind", "name"], suffix="_later")
        .join(pairs, on=["file", "file_later"], how="semi")
        .filter((pl.col("time") - pl.col("time_later")).abs() <= _SAME_FLIGHT)
        .sort("file_later", "line_later")
        .select("index", reason=pl.lit("replaced"), detail="place_later")
        .unique("index", keep="last")
    )
    rows = rows.update(pl.concat([repeats, replaced]), on="index").drop("index", "file")
    name = pl.col("flight_id").fill_null("unknown").str.replace_all(r"\W", "_").str.head(_ID_LENGTH)
    letter = pl.col("kind").str.head(1).str.to_uppercase()
    stem = pl.format("{}-{}-{}-log", name, letter, pl.col("time").dt.to_string("%Y%m%dT%H%M%S"))
    rows = rows.with_columns(movement_id=pl.when(pl.col("reason").is_null()).then(stem))
    number = pl.col("line").cum_count().over("movement_id")
    return rows.with_columns(
        movement_id=pl.when(number > 1)
        .then(pl.format("{}-{}", "movement_id", number))
        .otherwise("movement_id")
    )
