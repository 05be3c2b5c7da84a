"""Reads times as they are written. `clock.py` then turns them into instants.

A time as written is `clock_us` (microseconds since 1970 on the writer's clock, or since midnight where
`dated` is false) and `offset_s` (that clock's lead on UTC; null where the text does not say).
"""

import polars as pl

from taxitrace.files.dates import DateReader

SECOND_US = 1_000_000
HOUR_US = 3600 * SECOND_US
DAY_US = 24 * HOUR_US

_SCHEMA = pl.Schema({"clock_us": pl.Int64, "dated": pl.Boolean, "offset_s": pl.Int32})
_EARLIEST_S, _LATEST_S = 315_532_800, 4_102_444_800  # 1980 and 2100
_LAST_HOUR = 47
_ISO_FORMATS = ("%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f")
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "JST": 9}
_ABBREVIATION = r"(\d|[AP]M) ?([A-Z]{1,4}T)$"
_WEEKDAY = r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[.,]* +"
_COMPACT = r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d)($|[^\d])"
_FRACTION_AFTER_ZONE = r"Z(\.\d+)$"  # Flightradar24's granular export
_WRITTEN = (
    r"^(?:(?<date>.*?\d日?)(?:T|_|,? +|日))?(?<half_before>午前|午後)? ?"
    r"(?<hour>\d{1,2})[:時](?<minute>[0-5]?\d)[:分](?<second>(?:[0-5]?\d|60)(?:[.,]\d+)?)秒?"
    r" ?(?<half>AM|PM)? ?(?<zone>Z|UTC|GMT|JST)? ?(?:(?<sign>[-+])(?<hours>[01]?\d):?(?<minutes>[0-5]\d)?)?$"
)


def read_times(times: pl.Series, dates: pl.Series | None, date_reader: DateReader) -> pl.DataFrame:
    """`clock_us` is null where there is no readable time. `dates` is a column of its own, if any."""
    written = _typed(times) if times.dtype != pl.String else _from_text(times, date_reader)
    if dates is None or written["dated"].all():
        return written
    midnight_us = _midnights(dates.cast(pl.String), date_reader)
    clock_us = pl.col("clock_us") + pl.when("dated").then(0).otherwise(midnight_us)
    return written.with_columns(clock_us=clock_us, dated=True)


def split_off_zones(times: pl.Series) -> tuple[pl.Series, pl.Expr | pl.Series]:
    """The times without an abbreviation such as EDT at their end, and those abbreviations."""
    if times.dtype != pl.String or not times.str.ends_with("T").any():
        return times, pl.lit(None, pl.String)
    return times.str.replace(_ABBREVIATION, "${1}"), times.str.extract(_ABBREVIATION, 2)


def time_fault(time: pl.Expr) -> pl.Expr:
    """Why a cell gave no time. Saving from a spreadsheet is the usual way to lose a part of it."""
    text = time.cast(pl.String)
    advice = "; export it again with the times in full"
    return (
        pl.when(text.is_null())
        .then(pl.lit("no time"))
        .when(text.str.contains(r"^\d\d?:\d\d[.,]\d+$"))
        .then(pl.lit("the time has lost its hours" + advice))
        .when(text.str.contains(r"(^|[ T])\d\d?:\d\d( ?[AP]M|Z)?$"))
        .then(pl.lit("the time has no seconds" + advice))
        .when(text.str.contains(r"^\d[.,]\d+[eE]\+?\d+$"))
        .then(pl.lit("the time was rounded" + advice))
        .when(text.str.contains(r"^\d+([.,]\d*)?$"))
        .then(pl.lit("the time is a number, but not a Unix time; write it as 2021-10-07 14:00:02"))
        .otherwise(pl.lit("unreadable time"))
    )


def _typed(times: pl.Series) -> pl.DataFrame:
    if isinstance(times.dtype, pl.Datetime):
        return _dated(times.dt.epoch("us"), is_utc=times.dtype.time_zone is not None)
    return _from_number(times.cast(pl.Float64))


def _dated(clock_us: pl.Series, *, is_utc: bool) -> pl.DataFrame:
    plausible = pl.col("clock_us").is_between(_EARLIEST_S * SECOND_US, _LATEST_S * SECOND_US)
    return clock_us.to_frame("clock_us").select(
        pl.when(plausible).then("clock_us"), dated=True, offset_s=pl.lit(0 if is_utc else None, pl.Int32)
    )


def _from_number(numbers: pl.Series) -> pl.DataFrame:
    """Unix time in seconds, milli-, micro- or nanoseconds: between 1980 and 2100 they do not overlap."""
    number = pl.first()
    clock_us = pl.coalesce(
        pl.when(number.is_between(_EARLIEST_S * per_s, _LATEST_S * per_s)).then(number * (1e6 / per_s))
        for per_s in (1.0, 1e3, 1e6, 1e9)
    )
    return _dated(numbers.to_frame().select(clock_us.round().cast(pl.Int64)).to_series(), is_utc=True)


def _from_text(times: pl.Series, date_reader: DateReader) -> pl.DataFrame:
    """Neighbouring rows mostly share their time, so each run of equal cells is read once."""
    runs = times.rle().struct.unnest()["value"]
    written = _quickly(runs)
    odd = (written["clock_us"].is_null() & runs.is_not_null()).arg_true()
    if len(odd):
        spellings = runs.gather(odd).to_frame("text")
        distinct = spellings.unique()
        parsed = distinct.hstack(_any_form(distinct["text"], date_reader))
        rest = spellings.join(parsed, on="text", how="left", maintain_order="left")
        written = pl.DataFrame([column.scatter(odd, rest[column.name]) for column in written])
    return written[times.rle_id()]


def _quickly(times: pl.Series) -> pl.DataFrame:
    """The cells that are in the same machine-made form as the middle one."""
    sample = times.slice(len(times) // 2, 1)
    for form in _ISO_FORMATS:
        for zone in ("", "%#z"):
            if sample.str.to_datetime(form + zone, strict=False).is_not_null().any():
                return _typed(times.str.to_datetime(form + zone, time_unit="us", strict=False, cache=False))
    if sample.str.contains(r"^\d{9,}(\.\d*)?$").any():
        return _from_epoch_text(times)
    clock_us = times.str.to_time("%H:%M:%S%.f", strict=False, cache=False).cast(pl.Int64) // 1000
    return clock_us.to_frame("clock_us").with_columns(dated=False, offset_s=pl.lit(None, pl.Int32))


def _from_epoch_text(times: pl.Series) -> pl.DataFrame:
    # 1.63361E+09 is what a spreadsheet leaves of a time: it is hours out.
    whole = times.str.contains(r"^(\d+([.,]\d*)?|\d[.,]\d{9,}[eE]\+?\d+)$").fill_null(False)
    numbers = times.set(~whole, None).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return _from_number(numbers)


def _any_form(times: pl.Series, date_reader: DateReader) -> pl.DataFrame:
    text = times.str.normalize("NFKC").str.to_uppercase().str.strip_prefix("'").str.replace(_WEEKDAY, "")
    text = text.str.replace(_FRACTION_AFTER_ZONE, "${1}Z")
    parts = text.str.replace(_COMPACT, "${1} ${2}:${3}:${4}${5}").str.extract_groups(_WRITTEN).struct.unnest()
    dated = pl.col("date").is_not_null()
    midnight_us = pl.when(dated).then(_midnights(parts["date"], date_reader)).otherwise(0)
    written = parts.select(clock_us=midnight_us + _since_midnight_us(), dated=dated, offset_s=_offset_s())
    epoch = _from_epoch_text(text.str.replace_all(r"[, .'](\d{3})[, .'](\d{3})[, .'](\d{3})", "${1}${2}${3}"))
    is_epoch = epoch["clock_us"].is_not_null()
    return pl.DataFrame(
        [epoch[name].zip_with(is_epoch, written[name].cast(_SCHEMA[name])) for name in _SCHEMA]
    )


def _midnights(dates: pl.Series, date_reader: DateReader) -> pl.Series:
    known = date_reader.read(dates.drop_nulls().unique())
    days = dates.replace_strict(
        pl.Series(list(known), dtype=pl.String), pl.Series(list(known.values()), dtype=pl.Date), default=None
    )
    return days.cast(pl.Int64) * DAY_US


def _since_midnight_us() -> pl.Expr:
    hour, half = pl.col("hour").cast(pl.Int64, strict=False), pl.coalesce("half", "half_before")
    hour = (
        pl.when(half.is_null() & (hour <= _LAST_HOUR))
        .then(hour)
        .when(hour <= 12)
        .then(hour % 12 + 12 * half.is_in(["PM", "午後"]).cast(pl.Int64))
    )
    second = pl.col("second").str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    minute = pl.col("minute").cast(pl.Int64, strict=False)
    return hour * HOUR_US + minute * 60 * SECOND_US + (second * SECOND_US).round().cast(pl.Int64)


def _offset_s() -> pl.Expr:
    hours, minutes = (pl.col(part).cast(pl.Int32, strict=False) for part in ("hours", "minutes"))
    stated = pl.when(pl.col("sign") == "-").then(-1).otherwise(1) * (hours * 3600 + minutes.fill_null(0) * 60)
    return stated.fill_null(pl.col("zone").replace_strict(_ZONE_HOURS, default=None) * 3600)
