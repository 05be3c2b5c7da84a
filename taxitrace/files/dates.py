"""Calendar dates, in cells and in file names."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable

from taxitrace.files.faults import FileError, excerpt

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEARS = range(1971, 2100)
_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.年]?)(\d\d)(?:\2|月)(\d\d)(?=(?:\d\d){0,3}(?!\d))")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_MIDNIGHT = re.compile(r"[T ]0?0:00.*")


def date_in_name(name: str) -> dt.date | None:
    """As in trk20211007_12_18.csv or adsb-2021-10-07.csv. The last part of a path that has one counts."""
    for part in reversed(name.split("/")):
        for year, _, month, day in _IN_NAME.findall(part):
            if date := _date(int(year), int(month), int(day)):
                return date
    return None


class DateReader:
    """Reads one file's dates, and remembers whether it puts the day or the month first."""

    def __init__(self, day_first: bool | None, expected: dt.date | None, table: str = "tracks") -> None:
        """`table` is the table of the settings that holds `day_first`."""
        self._day_first, self._table = day_first, table
        self._expected = expected

    def read(self, texts: Iterable[str]) -> dict[str, dt.date | None]:
        readings = {text: _readings(text) for text in texts}
        in_doubt = {text: pair for text, pair in readings.items() if pair[0] != pair[1]}
        if self._day_first is None and in_doubt:
            self._day_first = self._decide(in_doubt)
        return {text: pair[0 if self._day_first else 1] for text, pair in readings.items()}

    def _decide(self, readings: dict[str, tuple[dt.date | None, dt.date | None]]) -> bool:
        day_first, month_first = zip(*readings.values(), strict=True)
        if self._expected and (self._expected in day_first) != (self._expected in month_first):
            return self._expected in day_first
        if (None in day_first) != (None in month_first):
            return None in month_first
        raise FileError(
            f"the date {excerpt(min(readings))} is ambiguous: the day or the month may come first. "
            "Give the day with --date YYYY-MM-DD, "
            f"or set `day_first` under [{self._table}] in taxitrace.toml."
        )


def _readings(text: str) -> tuple[dt.date | None, dt.date | None]:
    """The date with the day first and with the month first: the same twice where its form leaves no doubt."""
    text = _MIDNIGHT.sub("", unicodedata.normalize("NFKC", text)).lower().strip()
    compact = _COMPACT.fullmatch(text)
    parts = list(compact.groups()) if compact else re.findall(r"[0-9]{1,5}", text)
    numbers = [int(part) for part in parts]
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]{3,}", text) if word[:3] in _MONTHS]
    date = None
    if len(months) == 1 and len(numbers) == 2:
        day, year = reversed(numbers) if len(parts[0]) == 4 else numbers
        date = _date(year, months[0], day)
    elif len(numbers) == 3 and len(parts[0]) == 4:
        date = _date(*numbers)
    elif len(numbers) == 3:
        first, second, year = numbers
        date = _date(year, second, first)
        if "." not in text:  # no country writes month.day.year
            return date, _date(year, first, second)
    return date, date


def _date(year: int, month: int, day: int) -> dt.date | None:
    year += 2000 if year < 100 else 0
    try:
        return dt.date(year, month, day) if year in _YEARS else None
    except ValueError:
        return None
