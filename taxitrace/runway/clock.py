"""The times of a flight list or a file of slots, to seconds and back."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from taxitrace.files.lists import Row
from taxitrace.runway.sequencing import Span

_DAY_S = 86_400.0
_TIME_OF_DAY = re.compile(r"([0-4]?\d):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[T\s]+(\d\d?)(:.*)")
_BETWEEN_WINDOWS = re.compile(r"\s*[;|,]\s*|(?<!\d{4}-\d\d-\d\d)\s+(?=\d)")


@dataclass(frozen=True)
class Clock:
    """Reads times as seconds since midnight, or since `midnight` where they may carry a date."""

    in_seconds: bool = False  # the times are plain numbers
    midnight: datetime | None = None
    day_starts_s: float = 0.0  # earlier times of day belong to the next day

    @classmethod
    def like(cls, texts: Sequence[str]) -> "Clock":
        """The clock of a list with these times. One that is silent for half a day may pass midnight."""
        if first := _dated(texts[0]):
            return cls(midnight=datetime.combine(first.date(), time(), first.tzinfo))
        times_s = sorted(each for each in map(_time_of_day_s, texts) if not math.isnan(each))
        for before_s, after_s in itertools.pairwise(times_s):
            if after_s - before_s > _DAY_S / 2 and times_s[-1] < _DAY_S:
                return cls(day_starts_s=(before_s + after_s) / 2)
        return cls()

    @property
    def notes(self) -> list[str]:
        if not self.day_starts_s:
            return []
        return ["The list is read as passing midnight. If it does not, give each time its date."]

    def read(self, row: Row, column: str) -> float | None:
        return self._read(row, column, row.cells[column]) if column in row.cells else None

    def read_windows(self, row: Row, column: str) -> tuple[Span, ...]:
        """Such as `09:10-09:15 09:30-09:35`, or `09:10-09:15; 09:30-09:35`."""
        windows = []
        for window in filter(None, _BETWEEN_WINDOWS.split(_dashed(row.cells.get(column, "")))):
            ends = window.split("/") if "/" in window else window.split("-")
            if len(ends) != 2:
                raise row.wrong(column, "Write it as 09:10-09:15 09:30-09:35, or with / between dated times.")
            from_s, to_s = (self._read(row, column, end) for end in ends)
            if to_s < from_s:
                raise row.wrong(column, "A window ends after it starts. Write five past midnight as 24:05.")
            windows.append((from_s, to_s))
        return tuple(windows)

    def _read(self, row: Row, column: str, text: str) -> float:
        if self.in_seconds:
            if not abs(seconds := row.parse_number(column, text)) < 1e10:
                raise row.wrong(column, "Give seconds, as in the column earliest_s.")
            return seconds
        if self.midnight is None:
            if math.isnan(seconds := _time_of_day_s(text)):
                raise row.wrong(
                    column,
                    "Write every time as 09:30 or 09:30:15, or every one as 2024-05-13 09:30. "
                    "For plain seconds, name the column earliest_s.",
                )
            return seconds + _DAY_S * (seconds < self.day_starts_s)
        instant = _dated(text)
        if instant is None and not math.isnan(seconds := _time_of_day_s(text)):
            instant = self.midnight + timedelta(seconds=seconds)
        if instant is None or (instant.tzinfo and not self.midnight.tzinfo):
            raise row.wrong(column, "Write it as 09:30, 09:30:15 or 2024-05-13 09:30, like the first time.")
        zone = self.midnight.tzinfo or UTC
        instant = instant.replace(tzinfo=instant.tzinfo or zone)
        return instant.timestamp() - self.midnight.replace(tzinfo=zone).timestamp()

    def write(self, seconds: float) -> str | float:
        """In the form that was read, to the second."""
        if self.in_seconds:
            return round(seconds, 3)
        whole = math.floor(seconds + 0.5)
        if self.midnight is not None:
            return (self.midnight + timedelta(seconds=whole)).isoformat(" ")
        if self.day_starts_s or whole < 0:
            whole %= int(_DAY_S)
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def _dashed(text: str) -> str:
    return re.sub(r"\s*(?:[-–]|\bto\b)\s*", "-", text)


def _time_of_day_s(text: str) -> float:
    """NaN if it is none. Hours from 24 are the next day's."""
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        return math.nan
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + 12 * (match[4].lower() == "p")
    return 3600.0 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))


def _dated(text: str) -> datetime | None:
    if not (match := _DATE.fullmatch(text)):
        return None
    year, month, day, hour, rest = match.groups()
    try:
        return datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{rest}")
    except ValueError:
        return None
