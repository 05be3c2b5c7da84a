"""A log's times and dates as they are written. `clock.py` turns them into instants.

A time as written is `clock_s` (seconds since 1970 on the writer's clock, or since midnight where `dated`
is false) and `offset_s` (that clock's lead on UTC; null where the cell does not say).
"""

import datetime as dt
import re

import polars as pl

from taxitrace.files.dates import DateReader
from taxitrace.files.faults import FileError

DAY_S = 86_400
_EXCEL_1970 = 25_569  # Excel counts days from 30 December 1899
_EXCEL_DAYS = (29_221, 73_051)  # 1980 and 2100
_EXCEL_TIME_OF_DAY = {"1899-12-30": 0, "1899-12-31": 0, "1900-01-01": 1, "1904-01-01": 0}  # days to add
_LAST_HOUR = 47
_NUMBER = r"^\d*[.,]?\d+(E-\d+)?$"
_WEEKDAY = r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[.,]* +"
_COMPACT = r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d)?($|[^\d])"
_NO_COLON = r"(^|[/.-]\d+ |[A-Z]{3} ?\d+ )(\d\d)(\d\d)( ?(?:Z|L|LT|UTC)?(?: ?\(?\+\d\)?)?)$"
_WRITTEN = (
    r"^(?:(?<date>.*?\d日?)(?:T|_|:|,? +|日))??(?<half_before>午前|午後|上午|下午)? ?"
    r"(?<hour>\d{1,2})[:H時](?<minute>[0-5]\d)分?(?::?(?<second>[0-5]\d(?:[.,]\d+)?)秒?)?"
    r" ?(?<half>[AP])?(?:\.?M\.?)? ?(?<zone>Z|UTC|GMT)?(?:LT?)? ?"
    r"(?:(?<sign>[-+])(?<hours>[01]\d):?(?<minutes>[0-5]\d)?|\(?(?<days>[-+]\d)\)?)?$"
)


def read_times(cells: pl.Series, dates: DateReader | None) -> pl.DataFrame:
    """`clock_s` is null where there is no readable time. With no `dates`, it is only the time of day."""
    text = pl.col("text")
    distinct = cells.drop_nulls().unique().to_frame("cell").with_columns(text=_bare(pl.col("cell")))
    distinct = distinct.with_columns(text=_numbers_spelt_out(distinct["text"]))
    spelt = text.str.replace(_COMPACT, "${1} ${2}:${3}:${4}${5}").str.replace(r":($|[^\d])", "${1}")
    spelt = pl.when(text.str.contains(":")).then(text).otherwise(spelt)
    parts = distinct.select(
        "cell", spelt.str.replace(_NO_COLON, "${1}${2}:${3}${4}").str.extract_groups(_WRITTEN)
    ).unnest("text")
    date = pl.col("date")
    excel_days = date.replace_strict(_EXCEL_TIME_OF_DAY, default=None, return_dtype=pl.Int64)
    parts = parts.with_columns(
        date=pl.when(excel_days.is_null()).then(date),
        days=pl.coalesce(pl.col("days").cast(pl.Int64), excel_days, 0),
    )
    midnight_s = pl.when(date.is_null()).then(0).otherwise(read_dates(parts["date"], dates) if dates else 0)
    written = parts.select(
        "cell",
        clock_s=midnight_s + pl.col("days") * DAY_S + _since_midnight_s(),
        dated=date.is_not_null(),
        offset_s=_offset_s(),
    )
    return cells.to_frame("cell").join(written, on="cell", how="left", maintain_order="left")


def read_dates(cells: pl.Series, dates: DateReader) -> pl.Series:
    """Each date's midnight, in seconds since 1970. A time of day after the date is passed over."""
    distinct = cells.drop_nulls().unique()
    texts = [_date_text(each) for each in distinct.to_frame().select(_bare(pl.first())).to_series()]
    known = dates.read(texts)
    days = pl.Series([known[text] for text in texts], dtype=pl.Date).cast(pl.Int64)
    return cells.replace_strict(distinct, days * DAY_S, default=None, return_dtype=pl.Int64)


def looks_like_dates(cells: pl.Series) -> bool:
    sample = cells.drop_nulls().head(500)
    if sample.is_empty() or sample.str.contains(r"[1-9]\d?:\d\d").any():
        return False
    try:
        return 2 * read_dates(sample, DateReader(None, None)).null_count() < len(sample)
    except FileError:  # it is only unclear whether the day comes first
        return True


def _bare(cell: pl.Expr) -> pl.Expr:
    unmarked = cell.str.replace(r'^="(.*)"$', "${1}").str.strip_prefix("'")
    return unmarked.str.to_uppercase().str.replace(_WEEKDAY, "")


def _date_text(text: str) -> str:
    text = re.sub(r"[T ]+\d\d?:\d\d.*|(?<=\d{5})[.,]\d+$", "", text)
    if re.fullmatch(r"\d{1,2}([, '’.]\d{3}){1,2}", text):  # a number with its thousands marked
        text = re.sub(r"\D", "", text)
    if text.isdecimal() and _EXCEL_DAYS[0] <= int(text) <= _EXCEL_DAYS[1]:
        return str(dt.date(1970, 1, 1) + dt.timedelta(days=int(text) - _EXCEL_1970))
    return text


def _numbers_spelt_out(texts: pl.Series) -> pl.Series:
    """A number may be HHMM, HHMMSS, HH.MM, Excel's days or Unix time. The whole column shows which."""
    numeric = texts.filter(texts.str.contains(r"^[\d., '’]+$"))
    if numeric.str.contains(r"^(\d{1,3}|[12][., '’]\d{3})$").all():
        texts = texts.str.replace(r"^(\d)[., '’](\d{3})$", "${1}${2}")  # HHMM with its thousands marked
    text = pl.col("text")
    number = (
        pl.when(text.str.contains(_NUMBER)).then(text.str.replace(",", ".")).cast(pl.Float64, strict=False)
    )
    frame = texts.to_frame("text").with_columns(number=number)
    number = pl.col("number")
    middle, has_fractions, is_hh_mm = frame.select(
        middle=number.median(),
        has_fractions=(number % 1 > 0).mean() > 0.2,
        is_hh_mm=text.filter(number.is_not_null()).str.contains(r"^\d\d?([.,][0-5]\d?)?$").all(),
    ).row(0)
    if middle is None or middle > 1.9e13 or 1.9e11 < middle < 2.1e11:  # none, or as 201402281008
        return texts.str.replace(r"^(\d+)[.,]0+$", "${1}")
    if middle > 3e8:
        seconds = number / 1000 if middle > 3e11 else number
        is_whole = text.str.contains(r"^\d{9}")
        spelt = _from_seconds(pl.when(is_whole & seconds.is_between(3e8, 4.1e9)).then(seconds), "%F %TZ")
    elif has_fractions and is_hh_mm:
        spelt = _from_digits((number * 100).round() * 100)
    elif has_fractions and middle < 2:
        spelt = _from_seconds(pl.when(number < 2).then((number - _EXCEL_1970 + 1) * DAY_S), "%F %T")
    elif has_fractions:
        spelt = _from_seconds(
            pl.when(number.is_between(*_EXCEL_DAYS)).then((number - _EXCEL_1970) * DAY_S), "%F %T"
        )
    else:
        has_seconds = middle > _LAST_HOUR * 100 + 59 or texts.str.contains(r"^0\d{5}$").any()
        spelt = _from_digits(number if has_seconds else number * 100)
    return frame.select(pl.when(number.is_null()).then(text).otherwise(spelt)).to_series()


def _from_seconds(seconds: pl.Expr, form: str) -> pl.Expr:
    return pl.from_epoch(seconds.round().cast(pl.Int64), "s").dt.to_string(form)


def _from_digits(hhmmss: pl.Expr) -> pl.Expr:
    digits = pl.when((hhmmss % 1 == 0) & (hhmmss < 1e6)).then(hhmmss).cast(pl.Int64).cast(pl.String)
    return digits.str.zfill(6).str.replace(r"(\d\d)(\d\d)(\d\d)", "${1}:${2}:${3}")


def _since_midnight_s() -> pl.Expr:
    hour, half = pl.col("hour").cast(pl.Int64, strict=False), pl.coalesce("half", "half_before")
    hour = (
        pl.when(half.is_null() & (hour <= _LAST_HOUR))
        .then(hour)
        .when(hour <= 12)
        .then(hour % 12 + 12 * half.is_in(["P", "午後", "下午"]).cast(pl.Int64))
    )
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64, strict=False).fill_null(0).round()
    return hour * 3600 + pl.col("minute").cast(pl.Int64, strict=False) * 60 + second.cast(pl.Int64)


def _offset_s() -> pl.Expr:
    hours, minutes = (pl.col(part).cast(pl.Int64, strict=False) for part in ("hours", "minutes"))
    stated = pl.when(pl.col("sign") == "-").then(-1).otherwise(1) * (hours * 3600 + minutes.fill_null(0) * 60)
    return pl.coalesce(stated, pl.when(pl.col("zone").is_not_null()).then(0))
