"""One batch of cells becomes typed rows, each with the reason why it gives no point, if there is one."""

from dataclasses import dataclass

import polars as pl

from taxitrace.files.dates import DateReader
from taxitrace.tracks import values
from taxitrace.tracks.headers import Columns
from taxitrace.tracks.times import read_times, split_off_zones, time_fault

SWAPPED = "latitude out of range: latitude and longitude may be swapped"
_PAIR = r"^[^\d-]*(-?\d+(?:\.\d+)?|-?\d+,\d+)\s*[,; ]\s*(-?\d+(?:[.,]\d+)?)[^\d]*$"


@dataclass(frozen=True)
class TypedRows:
    rows: pl.DataFrame
    blanked: dict[str, int]  # optional values that could not be read, by role


def type_rows(batch: pl.DataFrame, columns: Columns, date_reader: DateReader) -> TypedRows:
    cells = _cells(batch, columns)
    decimal_commas = values.has_decimal_commas(cells["latitude"])
    # readsb and its relatives write "ground" for the altitude.
    grounded = cells["altitude"].eq_missing("ground") if cells["altitude"].dtype == pl.String else False
    times, zones = split_off_zones(cells["time"])
    rows = read_times(times, cells["date"] if "date" in columns.index else None, date_reader).with_columns(
        zone=zones,
        line=batch["line"].cast(pl.Int64),
        flight_id=values.callsign(cells["flight_id"]),
        aircraft_id=values.name(cells["aircraft_id"]),
        aircraft_type=values.name(cells["aircraft_type"]).str.to_uppercase(),
        latitude=values.degrees(cells["latitude"], "NS"),
        longitude=values.degrees(cells["longitude"], "EW"),
        altitude_ft=values.quantity(cells["altitude"], decimal_commas) * columns.feet_per_unit,
        groundspeed_kt=values.quantity(cells["groundspeed"], decimal_commas) * columns.knots_per_unit,
        on_ground=pl.when(grounded).then(True).otherwise(values.flag(cells["on_ground"])),
    )
    rows = rows.with_columns(fault=_faults(rows, cells, batch["fault"], columns))
    usable = rows["fault"].is_null()
    lost = {
        "altitude": rows["altitude_ft"].is_null() & (grounded ^ True),
        "groundspeed": rows["groundspeed_kt"].is_null(),
        "on_ground": rows["on_ground"].is_null(),
    }
    blanked = {role: int((empty & usable & cells[role].is_not_null()).sum()) for role, empty in lost.items()}
    return TypedRows(rows, blanked)


def _cells(batch: pl.DataFrame, columns: Columns) -> dict[str, pl.Series]:
    absent = pl.repeat(None, batch.height, dtype=pl.String, eager=True)
    optional = ("flight_id", "aircraft_id", "aircraft_type", "altitude", "groundspeed", "on_ground")
    cells = dict.fromkeys(optional, absent)
    cells |= {role: values.without_placeholders(batch[role]) for role in columns.index}
    if "position" in cells:
        position = cells["position"].cast(pl.String)
        pair = position.str.extract_groups(_PAIR).struct.unnest()
        # Letters could be hemispheres or "POINT(lon lat)": neither may be read as a plain pair.
        plain = ~position.str.contains("[A-Z]").fill_null(False)
        cells["latitude"], cells["longitude"] = (
            half.zip_with(plain, position).fill_null(position) for half in pair
        )
    return cells


def _faults(rows: pl.DataFrame, cells: dict[str, pl.Series], shape: pl.Series, columns: Columns) -> pl.Series:
    latitude, longitude = pl.col("latitude").abs(), pl.col("longitude").abs()
    unnamed = pl.col("flight_id").is_null() & pl.col("aircraft_id").is_null() & (not columns.is_one_flight)
    sound = pl.col("clock_us").is_not_null() & (latitude <= 90) & (longitude <= 180) & ~unnamed
    reason = (
        pl.when(pl.col("clock_us").is_null())
        .then(time_fault(pl.col("time_cell")))
        .when("no_position")
        .then(pl.lit("no position"))
        .when(latitude.is_null())
        .then(pl.lit("unreadable latitude"))
        .when(longitude.is_null())
        .then(pl.lit("unreadable longitude"))
        .when((latitude > 90) & (latitude <= 180) & (longitude <= 90))
        .then(pl.lit(SWAPPED))
        .when((latitude > 90) | (longitude > 180))
        .then(pl.lit("the position is not in degrees of latitude and longitude"))
        .otherwise(pl.lit("no flight id"))
    )
    no_position = cells["latitude"].is_null() | cells["longitude"].is_null()
    faulty = (
        rows.with_columns(time_cell=cells["time"], no_position=no_position)
        .with_row_index()
        .filter(~sound.fill_null(False) & shape.is_null())
        .select("index", reason.alias("reason"))
    )
    return shape.clone().scatter(faulty["index"], faulty["reason"])
