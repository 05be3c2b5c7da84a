"""Numbers as a reader sees them. Each is also a template filter, and shows a missing value as a dash."""

import math
from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import wraps
from typing import Any

MISSING = "–"
_SPACE = "\N{NO-BREAK SPACE}"


def _signed(magnitude: Callable[[float], str]) -> Callable[[float | None], str]:
    """Extend a format of positive numbers to missing and negative ones. What rounds to zero has no sign."""

    @wraps(magnitude)
    def format_value(value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        shown = magnitude(abs(value)).replace(" ", _SPACE)
        return f"−{shown}" if value < 0 and any(digit in shown for digit in "123456789") else shown

    return format_value


@_signed
def number(value: float) -> str:
    """1,234"""
    return f"{value:,.0f}"


@_signed
def decimal(value: float) -> str:
    """1,234.5"""
    return f"{value:,.1f}"


@_signed
def percent(value: float) -> str:
    """12.3 gives 12.3%."""
    return f"{value:,.1f}%"


@_signed
def distance(metres: float) -> str:
    """850 m, 12.3 km or 3,810 km."""
    if round(metres) < 1000:
        return f"{metres:.0f} m"
    return f"{metres / 1000:,.{1 if metres < 999_950 else 0}f} km"


@_signed
def metres(value: float) -> str:
    """2,850 m, where a tenth of a kilometre would hide the difference."""
    return f"{value:,.0f} m"


@_signed
def duration(seconds: float) -> str:
    """45 s, 7 min 05 s or 8 h 41 min."""
    whole = round(seconds)
    if whole < 60:
        return f"{whole} s"
    if whole < 3600:
        return f"{whole // 60} min {whole % 60:02} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours:,} h {minutes:02} min"


@_signed
def mass(kilograms: float) -> str:
    """850 kg or 12.3 t."""
    return f"{kilograms:.0f} kg" if round(kilograms) < 1000 else f"{kilograms / 1000:,.1f} t"


@_signed
def file_size(size_bytes: float) -> str:
    """12 kB or 3.4 MB."""
    return f"{math.ceil(size_bytes / 1e3)} kB" if size_bytes < 999e3 else f"{size_bytes / 1e6:,.1f} MB"


def rough_duration(seconds: float) -> str:
    """4.5 min, 95 min or 12 h."""
    if seconds >= 36_000:
        return f"{number(seconds / 3600)}{_SPACE}h"
    return f"{(decimal if seconds < 600 else number)(seconds / 60)}{_SPACE}min"


def clock(time: datetime | None) -> str:
    """17:04:30, in the value's own zone. `DayView` holds every time in the airport's."""
    return MISSING if time is None else f"{time:%H:%M:%S}"


def long_date(day: date) -> str:
    """Thursday 7 October 2021"""
    return f"{day:%A} {day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    """Thu 2021-10-07"""
    return f"{day:%a}{_SPACE}{day}"


def text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return MISSING if value is None or value == "" else str(value)


def words(name: str | None) -> str:
    """`go_around` gives Go around."""
    return name.replace("_", " ").capitalize() if name else MISSING


def sentence(phrase: str) -> str:
    """With a capital, and the rest as it is."""
    return phrase[:1].upper() + phrase[1:]


def terminal(name: str | None) -> str:
    return name or "other stands"


def plural(count: float, noun: str, nouns: str | None = None) -> str:
    """1 flight, 1,200 flights."""
    return f"{number(count)} {noun if count == 1 else nouns or noun + 's'}"


def listed(items: Iterable[str]) -> str:
    """a, b and c"""
    *rest, last = [*items] or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


FILTERS: dict[str, Callable[..., str]] = {
    "number": number,
    "decimal": decimal,
    "percent": percent,
    "distance": distance,
    "duration": duration,
    "mass": mass,
    "clock": clock,
    "long_date": long_date,
    "text": text,
    "words": words,
    "terminal": terminal,
    "plural": plural,
    "listed": listed,
}
